//! Simulation: a design and a library compiled to flat tables, and the kernel that runs them.

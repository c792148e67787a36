//! Writes the branch models, a design and a test bench.

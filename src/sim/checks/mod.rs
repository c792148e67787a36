//! Timing checks, unknowns and contention: all that takes an edge off the quick path.

mod contention;
mod limits;
mod resolve;
mod trace;

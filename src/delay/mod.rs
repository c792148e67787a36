//! The delay equations, as pure functions. Times are in picoseconds and loads in femtofarads.

pub(crate) mod effective;
pub(crate) mod effort;
mod grid;
pub(crate) mod ladder;
pub(crate) mod madsen;
pub(crate) mod nassif;
mod paper;
mod response;
pub(crate) mod taper;
pub(crate) mod wire;

pub(crate) use grid::Grid;
pub(crate) use paper::{BranchParameters, Regions, SharedSlopes};
pub(crate) use response::{Knee, Lanes, Plane, Response};

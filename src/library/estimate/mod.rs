//! Quick estimates of a cell's delay. The equations are in [`crate::delay`]; this module applies them to cells.

mod cell;
mod constants;
mod discharge;
pub(crate) mod effort;
mod excitation;
mod pessimistic;
mod schematic;
pub(crate) mod stages;

pub(crate) use cell::EstimatedCell;
pub(crate) use constants::{Constants, Device};
pub(crate) use pessimistic::pessimistic_arcs;
pub(crate) use schematic::{Netlist, Schematic};

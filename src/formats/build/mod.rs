//! What all netlist readers share: the flat design under construction, gates, ports, the hierarchy and its limits.

mod builder;
mod cover;
mod finish;
mod hierarchy;
mod lower;
mod macros;
mod nets;
mod ports;
mod stages;
mod warnings;

pub(super) use builder::{Bit, Builder, Built, Wire};
pub(super) use cover::Cube;
pub(super) use hierarchy::{Hierarchy, MAX_DEPTH, MAX_INSTANCES, Unit, too_large};
pub(super) use lower::{Function, Lowering};
pub(super) use nets::Nets;
pub(super) use ports::{Matcher, Ports, check_width};

//! An event-driven gate-level timing simulator in which every edge has a slope.
#![allow(dead_code)]

#[doc(hidden)]
pub mod cli;
mod diagnostic;
mod formats;
mod logic;
mod netlist;
mod sim;
mod units;

pub use diagnostic::Diagnostic;
pub use logic::Logic;
pub use netlist::{Design, Edge, NetId, Sink};
pub use units::{Capacitance, Time};

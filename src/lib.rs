//! An event-driven gate-level timing simulator in which every edge has a slope.
#![allow(dead_code)]

#[doc(hidden)]
pub mod cli;
mod delay;
mod diagnostic;
mod formats;
mod library;
mod logic;
mod netlist;
mod random;
mod report;
mod sim;
mod spice;
mod units;

pub use diagnostic::Diagnostic;
pub use library::Library;
pub use logic::Logic;
pub use netlist::{Design, Edge, NetId, Sink};
pub use sim::{Fight, Init, Model, OnViolation, Options, Simulator, Violation};
pub use units::{Capacitance, Time};

//! An event-driven gate-level timing simulator in which every edge has a slope.
//!
//! Load a [`Library`] and a [`Design`], build a [`Simulator`], then drive inputs, advance time and read nets. A
//! [`Sink`] receives every edge.
//!
//! ```
//! use slewsim::{Design, Library, Logic, Options, Simulator, Time};
//!
//! let library = Library::builtin("sky130_fd_sc_hd", None)?;
//! let verilog = "module top (input a, output y); sky130_fd_sc_hd__inv_1 u (.A(a), .Y(y)); endmodule";
//! let design = Design::from_verilog(verilog, None, &library)?;
//! let (a, y) = (design.net("a")?, design.net("y")?);
//!
//! let mut simulator = Simulator::new(&design, &library, &Options::default())?;
//! simulator.drive(a, Logic::Zero, Time::ZERO)?;
//! simulator.advance_to(Time::from_ps(1000.0))?;
//! simulator.drive(a, Logic::One, Time::from_ps(80.0))?;
//! simulator.advance_to(Time::from_ps(1005.0))?;
//! assert_eq!(simulator.value(y), Logic::One);
//! simulator.advance_to(Time::from_ps(1100.0))?;
//! assert_eq!(simulator.value(y), Logic::Zero);
//! # Ok::<(), slewsim::Diagnostic>(())
//! ```

mod check;
#[doc(hidden)]
pub mod cli;
mod delay;
mod diagnostic;
mod formats;
mod library;
mod logic;
mod netlist;
mod pattern;
mod random;
mod report;
mod sim;
mod spice;
mod units;

pub use diagnostic::Diagnostic;
pub use formats::sdf::SdfCorner;
pub use library::Library;
pub use logic::Logic;
pub use netlist::{Design, Edge, NetId, Sink};
pub use sim::{Fight, Init, Model, OnViolation, Options, Simulator, Violation};
pub use units::{Capacitance, Time};

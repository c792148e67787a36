//! An event-driven gate-level timing simulator in which every edge has a slope.
//!
//! Load a [`Library`] and a [`Design`], build a [`Simulator`], then drive inputs, advance time and read nets. A
//! [`Sink`] receives every edge. These have an example each:
//!
//! | to | see |
//! | --- | --- |
//! | play a `.stim` file or a VCD, and get activity and causes | [`Testbench`] |
//! | get the margins, and the shortest period of each clock | [`Simulator::margins`] |
//! | get the energy that the supply gives | [`Simulator::energy`] |
//! | trace an X back to its origin | [`Simulator::why_unknown`] |
//! | write VCD, FST or SAIF | [`Waveform`] |
//! | run static timing with an SDC | [`StaticTiming`] |
//! | map and size | [`Optimized`] |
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
//!
//! # A reactive test bench
//!
//! A stimulus file cannot wait for the design. Rust can: this bench is the other side of a four-phase handshake, and
//! answers each change of `request` 200 ps later. A sink counts the rounds.
//!
//! ```
//! use slewsim::{Design, Diagnostic, Edge, Library, Logic, NetId, Options, Simulator, Sink, Time};
//!
//! struct Rises(NetId, usize);
//!
//! impl Sink for Rises {
//!     fn edges(&mut self, edges: &[Edge]) -> Result<(), Diagnostic> {
//!         self.1 += edges.iter().filter(|edge| edge.net == self.0 && edge.value == Logic::One).count();
//!         Ok(())
//!     }
//! }
//!
//! let library = Library::builtin("sky130_fd_sc_hd", None)?;
//! let verilog = "module source (input go, acknowledge, output request); assign request = go & ~acknowledge; endmodule";
//! let design = Design::from_verilog(verilog, None, &library)?;
//! let (go, acknowledge, request) = (design.net("go")?, design.net("acknowledge")?, design.net("request")?);
//! let (step, slope) = (Time::from_ps(5.0), Time::from_ps(80.0));
//!
//! let mut rounds = Rises(request, 0);
//! let mut simulator = Simulator::new(&design, &library, &Options::default())?;
//! simulator.attach(&mut rounds);
//! simulator.drive(go, Logic::Zero, slope)?;
//! simulator.drive(acknowledge, Logic::Zero, slope)?;
//! simulator.advance_to(Time::from_ps(1000.0))?;
//! simulator.drive(go, Logic::One, slope)?;
//!
//! for level in [Logic::One, Logic::Zero].repeat(3) {
//!     let deadline = simulator.now() + Time::from_ps(500.0);
//!     while simulator.value(request) != level {
//!         assert!(simulator.now() < deadline, "the design does not answer");
//!         simulator.advance_to(simulator.now() + step)?;
//!     }
//!     simulator.advance_to(simulator.now() + Time::from_ps(200.0))?;
//!     simulator.drive(acknowledge, level, slope)?;
//! }
//! assert_eq!(rounds.1, 3);
//! # Ok::<(), Diagnostic>(())
//! ```

mod analysis;
mod cell_type;
mod check;
#[doc(hidden)]
pub mod cli;
#[cfg(unix)]
mod cosim;
mod delay;
mod diagnostic;
mod formats;
mod ids;
mod library;
mod logic;
mod netlist;
mod optimize;
mod pattern;
mod random;
mod report;
mod sim;
mod spice;
mod sta;
mod text;
mod transition;
mod truth;
mod units;
mod varint;
mod wire_load;

pub use analysis::optimize::{OptimizeOptions, Optimized};
pub use analysis::testbench::{Testbench, TestbenchOptions};
pub use analysis::timing::{StaticTiming, TimingModel, TimingOptions};
pub use analysis::waveform::Waveform;
pub use diagnostic::Diagnostic;
pub use formats::sdf::SdfCorner;
pub use library::Library;
pub use logic::Logic;
pub use netlist::{Design, Edge, NetId, Sink};
pub use sim::play::Miss;
pub use sim::{
    Arrivals, CheckedPath, ClockMargins, Endpoint, Energy, Fight, Hop, Init, Margin, Margins,
    Model, NetActivity, OnViolation, Options, OutputDelay, PathMargins, PeriodLimit, Reason,
    Simulator, StrayData, Violation,
};
pub use units::{Capacitance, Time};

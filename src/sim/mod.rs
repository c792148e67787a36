//! Simulation: a design and a library compiled to flat tables, and the kernel that runs them.
//!
//! `docs/architecture.md` says what each part may use, and follows one edge from the queue to the waveform.

mod arrival;
mod buses;
mod cell_nodes;
mod checks;
mod circuit;
#[cfg(unix)]
pub(crate) mod clock_latency;
pub(crate) mod clocks;
mod compile;
pub(crate) mod datasheet;
mod gates;
mod ids;
mod inputs;
mod kernel;
#[cfg(unix)]
pub(crate) mod lookahead;
mod models;
mod nodes;
mod observers;
mod options;
#[cfg(unix)]
mod output_log;
pub(crate) mod pace;
mod paths;
pub(crate) mod play;
mod queue;
mod registers;
mod results;
pub(crate) mod retime;
mod simulator;
mod sleep;
mod state;
#[cfg(unix)]
pub(crate) mod tentative;
mod units;

pub use options::{Init, Model, OnViolation, Options};
pub use results::activity::NetActivity;
pub use results::energy::Energy;
pub use results::explain::Hop;
pub use results::findings::{Fight, Violation};
pub use results::margins::{
    Arrivals, CheckedPath, ClockMargins, Endpoint, Margin, Margins, OutputDelay, PathMargins,
    PeriodLimit, StrayData,
};
pub(crate) use results::measure;
pub use results::unknowns::Reason;
pub use simulator::Simulator;
pub(crate) use simulator::{MAX_LISTED, compile};
pub(crate) use state::Compiled;

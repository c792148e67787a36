//! Simulation: a design and a library compiled to flat tables, and the kernel that runs them.
//!
//! Each folder uses only those before it: `state`, `compile`, `models`, `checks`, `run`, `results`.

mod cell_nodes;
mod checks;
pub(crate) mod clocks;
mod compile;
pub(crate) mod datasheet;
#[cfg(unix)]
pub(crate) mod lookahead;
mod models;
mod options;
#[cfg(test)]
mod oracle;
pub(crate) mod pace;
pub(crate) mod play;
mod results;
pub(crate) mod retime;
mod run;
mod simulator;
mod state;

pub use options::{Init, Model, OnViolation, Options};
pub use results::activity::NetActivity;
pub(crate) use results::energy::{Energy, Part};
pub use results::explain::Hop;
pub(crate) use results::findings::Reason;
pub use results::findings::{Fight, Violation};
pub(crate) use results::measure;
pub use simulator::Simulator;
pub(crate) use simulator::{MAX_LISTED, compile};
pub(crate) use state::circuit::Circuit as Compiled;

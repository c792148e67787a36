//! The search: carries the earliest and the latest arrivals from the startpoints to every vertex, and walks back.
//!
//! Times are counted from the clock edge of their tag, so that a long period costs no precision.

mod arrivals;
mod clock_paths;
mod clock_sources;
mod crpr;
mod exceptions;
mod propagate;
mod startpoints;
mod tags;
mod trace;

pub(super) use self::arrivals::{
    ArrivalId, Arrivals, Borrowing, LatchData, StartKind, Startpoint, external_latency_ps,
};
pub(super) use self::clock_paths::ClockPathCache;
pub(super) use self::crpr::{ClockArrival, Credit, Crpr, CrprPath};
pub(super) use self::exceptions::Visit;
pub(super) use self::propagate::{arrivals, clock_insertions_ps};
pub(super) use self::trace::{PathVertex, Predecessor, Tracer};

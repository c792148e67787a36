//! What the public API tells of a run's margins.

use crate::netlist::NetId;
use crate::units::Time;

/// How close a run has come to failing its timing checks, and how fast its clocks could have been.
///
/// All of it holds for the run's stimulus only: a path that no edge took counts for nothing.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Margins {
    /// The least of all.
    pub least: PathMargins,
    /// The least of the paths that the capturing clock launched.
    pub within_clocks: PathMargins,
    /// The least of the paths from inputs and forced nets. The stimulus sets their timing.
    pub from_inputs: PathMargins,
    /// The least of the paths that another clock launched.
    pub between_clocks: PathMargins,
    /// The least of the paths that start in a loop of gates.
    pub from_loops: PathMargins,
    /// The inputs and rings whose edges have clocked registers, by name.
    pub clocks: Vec<ClockMargins>,
    /// The number of [endpoints](crate::Simulator::endpoints).
    pub endpoint_count: usize,
    /// How many of them have seen their data go from one level to the other.
    pub endpoints_moved: usize,
    /// Data that came after the clock's edge which should have captured it, the latest first.
    pub late_data: Vec<StrayData>,
    /// Data that outran the clock's edge which launched it, and was captured by that same edge. The earliest is first.
    pub early_data: Vec<StrayData>,
}

/// The least margins of some paths. There is none of a kind that was never checked.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct PathMargins {
    /// Of setup and recovery.
    pub setup: Option<Margin>,
    /// Of hold and removal.
    pub hold: Option<Margin>,
}

/// How one edge fared in one check.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Margin {
    /// The time that it had to spare.
    pub slack: Time,
    /// What the edge was, and where.
    pub path: CheckedPath,
}

/// An edge that has reached a timing check.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CheckedPath {
    /// `setup`, `hold`, `recovery`, `removal`, `width` or `period`.
    pub check: &'static str,
    /// The register or the input that launched it. A clock's pulse has none.
    pub startpoint: Option<String>,
    /// The instance and its pin, such as `u1/r3/D`.
    pub endpoint: String,
    /// The net on that pin. [`Simulator::explain`](crate::Simulator::explain) gives the path for this net and time.
    pub net: Option<NetId>,
    /// When it came.
    pub time: Time,
    /// The nets that the two registers drive, which synthesis is more likely to have left their names.
    pub(crate) startpoint_output: Option<NetId>,
    pub(crate) endpoint_output: Option<NetId>,
}

/// What a run has shown of one clock.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ClockMargins {
    /// Its net.
    pub name: String,
    /// Its usual period in the run. There is none before it has been both high and low.
    pub period: Option<Time>,
    /// There is none if it launched no path to its own registers, and they check no pulse.
    pub limit: Option<PeriodLimit>,
    /// The edge of an output that came longest after the clock's edge which led to it.
    pub latest_output: Option<OutputDelay>,
}

/// What keeps a clock from being faster.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PeriodLimit {
    /// The period at which the path or the pulse just meets its check, with the run's duty cycle.
    pub shortest_period: Time,
    /// That path or pulse.
    pub path: CheckedPath,
    /// Whether latches would borrow time at that period, which is shorter than the run's. Edges then come in another
    /// order and make other glitches, so only a run at that period shows whether it holds.
    pub is_estimate: bool,
}

/// An edge of one of the top's outputs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct OutputDelay {
    /// The output.
    pub net: NetId,
    /// When the edge came.
    pub time: Time,
    /// The time since the edge of the input that led to it.
    pub delay: Time,
}

/// A pin of a register that is checked against a clock.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Endpoint {
    /// The instance and its pin, such as `u1/r3/D`.
    pub name: String,
    /// The net on that pin.
    pub net: Option<NetId>,
    /// Whether it has gone from one level to the other.
    pub has_moved: bool,
    /// Its least margins.
    pub least: PathMargins,
    /// The latest of its data that was checked for setup.
    pub latest: Arrivals,
}

/// The longest times that edges have taken to an endpoint.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Arrivals {
    /// Since the edge at the clock's port that made a register launch them.
    pub from_registers: Option<Time>,
    /// Since the edge of an input, on a path through no register.
    pub from_inputs: Option<Time>,
}

/// Edges that a clock launched, and that reached one of its registers in the wrong cycle.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StrayData {
    /// How many went from this startpoint to this endpoint.
    pub count: u64,
    /// The one with the least slack.
    pub worst: Margin,
}

impl PathMargins {
    pub(super) fn add(&mut self, other: &Self) {
        for (least, new) in [
            (&mut self.setup, &other.setup),
            (&mut self.hold, &other.hold),
        ] {
            if let Some(new) = new
                && least.as_ref().is_none_or(|least| new.slack < least.slack)
            {
                *least = Some(new.clone());
            }
        }
    }
}

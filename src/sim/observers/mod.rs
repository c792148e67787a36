//! What watches a run. An observer is shown the state and cannot change it, so watching changes no edge.

mod activity;
mod energy;
mod history;
pub(crate) mod margins;
mod stream;
mod trail;
mod watch;

pub(crate) use self::activity::Activity;
pub(crate) use self::energy::{Accounts, EnergyMeter, PinCharge, SleepingEnergy, stage_energy_fj};
pub(crate) use self::history::{History, PastEdge, TimedBy};
pub(crate) use self::margins::{MarginMeter, RegisterKind};
pub(crate) use self::stream::EdgeStream;
pub(crate) use self::trail::{Suspect, Trail, WhyUnknown};
pub(crate) use self::watch::Watch;
use crate::logic::Logic;
use crate::sim::ids::NodeId;
use crate::sim::state::State;

/// Those that a run has not asked for cost it one test each.
#[derive(Clone)]
pub(crate) struct Observers {
    pub activity: Activity,
    pub margins: MarginMeter,
    pub stream: EdgeStream,
    pub watch: Watch,
    pub meter: Option<Box<EnergyMeter>>,
    /// These two must see every stage's edges, so a run that has either goes by stages.
    pub history: Option<Box<History>>,
    pub trail: Option<Box<Trail>>,
}

impl Observers {
    /// The present event sends a node towards `value` by some other way than a branch.
    #[inline]
    pub fn note_cause(&mut self, node: NodeId, value: Logic) {
        if let Some(history) = &mut self.history {
            history.note_cause(node, value, None);
        }
    }

    /// A node is heading for `value`, which may be X or Z, because of its inputs.
    #[inline]
    pub fn trace(&mut self, state: &State, node: NodeId, value: Logic) {
        if let Some(trail) = &mut self.trail {
            trail.trace(state, node, value);
        }
    }

    pub fn blame(&mut self, state: &State, node: NodeId, why: WhyUnknown) {
        if let Some(trail) = &mut self.trail {
            trail.blame(state.now_fs(), node, why);
        }
    }
}

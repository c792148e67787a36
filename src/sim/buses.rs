//! Shared nets: which driver moved each last, and the drivers that pull against each other.

use crate::ids::{IndexVec, index_vec};
use crate::library::Polarity;
use crate::netlist::InstanceId;
use crate::sim::ids::{BusId, NodeId};
use crate::sim::state::State;
use crate::sim::units::ps;

/// Enables are inverted inside tri-state cells, so a clean handover overlaps by about a stage's transition. A fight
/// lasts for more than this many.
const HANDOVER_TRANSITIONS: f32 = 2.0;

/// A fight, before it has the design's names on it.
#[derive(Clone, Debug)]
pub(crate) struct Contention {
    pub node: NodeId,
    pub start_fs: i64,
    pub end_fs: i64,
    pub instances: Vec<InstanceId>,
}

#[derive(Clone, Default)]
struct BusState {
    /// The instance that last changed its value, unless the stimulus did.
    mover: Option<InstanceId>,
    /// While it is pulled both ways.
    overlap: Option<Contention>,
}

#[derive(Clone)]
pub(crate) struct Buses {
    buses: IndexVec<BusId, BusState>,
    ended: Vec<Contention>,
}

impl Buses {
    pub fn new(count: usize) -> Self {
        Self {
            buses: index_vec![BusState::default(); count],
            ended: Vec::new(),
        }
    }

    pub fn mover(&self, bus: BusId) -> Option<InstanceId> {
        self.buses[bus].mover
    }

    pub fn set_mover(&mut self, bus: BusId, mover: Option<InstanceId>) {
        self.buses[bus].mover = mover;
    }

    /// Looks at a bus whose drivers may have changed. Returns whether a fight has just ended.
    pub fn watch(&mut self, state: &State, bus: BusId) -> bool {
        let node = state.circuit.buses[bus].node;
        let cells_pulling = |polarity: Polarity| {
            let rivals = state.rivals(node);
            rivals.filter(move |&driver| state.pull(driver).least[polarity] > 0.0)
        };
        let outside = state.nodes.outside(node).to_bool().map(Polarity::pulling);
        let is_pulled =
            |polarity| outside == Some(polarity) || cells_pulling(polarity).next().is_some();
        if Polarity::BOTH.into_iter().all(is_pulled) {
            let drivers = Polarity::BOTH.into_iter().flat_map(cells_pulling);
            let instances = drivers.filter_map(|driver| state.circuit.nodes[driver.stage].instance);
            self.buses[bus].overlap.get_or_insert_with(|| Contention {
                node,
                start_fs: state.now_fs(),
                end_fs: state.now_fs(),
                instances: instances.collect(),
            });
            return false;
        }
        let overlap = self.buses[bus].overlap.take();
        let fight = overlap.and_then(|overlap| as_fight(state, overlap));
        let has_ended = fight.is_some();
        self.ended.extend(fight);
        has_ended
    }

    /// The fights that have ended since the last call.
    pub fn take_ended(&mut self) -> Vec<Contention> {
        std::mem::take(&mut self.ended)
    }

    pub fn ongoing<'a>(&'a self, state: &'a State) -> impl Iterator<Item = Contention> + 'a {
        let overlaps = self.buses.iter().filter_map(|bus| bus.overlap.clone());
        overlaps.filter_map(|overlap| as_fight(state, overlap))
    }
}

/// An overlap up to the present, if it has gone on for longer than a handover does.
fn as_fight(state: &State, overlap: Contention) -> Option<Contention> {
    let transition_ps = state.circuit.nodes[overlap.node].transition_ps;
    let handover_ps = HANDOVER_TRANSITIONS * transition_ps.max(state.constants.nominal_slope_ps);
    (ps(state.now_fs() - overlap.start_fs) > handover_ps).then(|| Contention {
        end_fs: state.now_fs(),
        ..overlap
    })
}

//! The chain of edges that led to one, with the design's names on it.

use super::Results;
use crate::library::Polarity;
use crate::library::switches::BranchPath;
use crate::logic::Logic;
use crate::netlist::NetId;
use crate::sim::circuit::NodeKind;
use crate::sim::ids::NodeId;
use crate::sim::nodes::Flags;
use crate::sim::observers::{PastEdge, TimedBy};
use crate::sim::options::Model;
use crate::units::Time;

/// One edge in a chain of causes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hop {
    /// A net, or an instance and its stage.
    pub node: String,
    /// Its new value.
    pub value: Logic,
    /// The true 50% point, which a negative delay puts before that of the cause.
    pub time: Time,
    /// The full-swing time.
    pub slope_ps: f32,
    /// The instance and its cell, or what else made the edge.
    pub source: String,
    /// The branches that the cause switched on; or, in a model without branches, the pins of the path.
    pub(crate) branch: Option<String>,
    pub(crate) region: Option<String>,
    /// The input slope that timed the edge.
    pub input_slope_ps: Option<f32>,
    /// The load that timed it.
    pub load_ff: Option<f32>,
}

impl Results<'_> {
    /// The edges that led to the net's latest, and that one, in order. The options must ask for causes.
    pub fn explain(&self, net: NetId) -> Vec<Hop> {
        let circuit = self.circuit();
        let history = self.observers.history.as_ref();
        let Some(latest) = history.and_then(|history| history.latest(circuit.shown(net))) else {
            return Vec::new();
        };
        // Where timing is from pin to pin, what happens inside a cell takes no time.
        let is_shown = |edge: &&PastEdge| {
            let is_on_net = circuit.nodes[edge.event.node].net.is_some();
            !self.model.is_pin_to_pin() || is_on_net || edge.cause.is_none()
        };
        let chain = latest.chain().filter(is_shown);
        let mut hops: Vec<Hop> = chain.map(|edge| self.hop(edge)).collect();
        hops.reverse();
        hops
    }

    fn hop(&self, edge: &PastEdge) -> Hop {
        let PastEdge {
            event, timed_by, ..
        } = edge;
        Hop {
            node: self.node_name(event.node),
            value: event.value,
            time: Time::from_fs(event.edge.time_fs),
            slope_ps: event.edge.slope_ps(),
            source: self.maker(edge),
            branch: timed_by.and_then(|timed_by| self.branch_names(timed_by, event.value)),
            region: timed_by.and_then(|timed_by| self.region(timed_by)),
            input_slope_ps: timed_by.map(TimedBy::input_slope_ps),
            load_ff: timed_by.map(|timed_by| timed_by.load_ff),
        }
    }

    fn maker(&self, edge: &PastEdge) -> String {
        if edge.is_cut {
            return "earlier edges, which were not kept".to_owned();
        }
        if edge.cause.is_none() && edge.timed_by.is_none() {
            return "the stimulus".to_owned();
        }
        let node = edge.event.node;
        let stage = edge.timed_by.map_or(node, |timed_by| timed_by.stage);
        match (self.circuit().nodes[node].kind, self.instance_of(stage)) {
            (NodeKind::Wire(_), Some(instance)) => format!("the wire to {}", instance.name),
            (NodeKind::Wire(_), None) => "the wire to the port".to_owned(),
            (_, Some(instance)) => self.instance_and_cell(instance),
            (_, None) => "its drivers".to_owned(),
        }
    }

    fn is_pin_to_pin(&self, stage: NodeId) -> bool {
        self.model.is_pin_to_pin() || self.state.nodes[stage].is(Flags::TABULATED)
    }

    /// The region of its arc that timed an edge, in a model that has regions.
    fn region(&self, timed_by: TimedBy) -> Option<String> {
        if self.model == Model::Simple || self.is_pin_to_pin(timed_by.stage) {
            return None;
        }
        let lanes = &self.circuit().tables.arcs[timed_by.arc].lanes;
        Some(
            match lanes.knees_passed(timed_by.input_slope_ps(), timed_by.load_ff) {
                0 => "fast".to_owned(),
                _ if self.model == Model::Paper => "slow".to_owned(),
                passed => format!("slow {passed}"),
            },
        )
    }

    /// Such as `n A-B`: the type, then the gates from the stage towards the rail.
    fn branch_names(&self, timed_by: TimedBy, value: Logic) -> Option<String> {
        let cell = self.cell_of(self.instance_of(timed_by.stage)?)?;
        let network = &self.circuit().table(timed_by.stage)?.network;
        if self.is_pin_to_pin(timed_by.stage) {
            let from = cell.inputs().nth(timed_by.ruling?.input().into())?;
            let to = cell.pins.get(network.node)?;
            return Some(format!("{} to {}", from.name, to.name));
        }
        let polarity = Polarity::pulling(value == Logic::One);
        let mut on: Vec<&BranchPath> = (network.paths.iter())
            .filter(|path| path.polarity == polarity && path.is_on(timed_by.state.into()))
            .collect();
        let is_switched_on = |path: &&BranchPath| path.gates.contains(&timed_by.on_stage.input());
        if on.iter().any(is_switched_on) {
            on.retain(is_switched_on);
        }
        let names = self.names_in(cell)?;
        let name_of = |&gate: &u8| &*names[network.inputs[usize::from(gate)]];
        let text_of = |path: &BranchPath| Vec::from_iter(path.gates.iter().map(name_of)).join("-");
        let texts: Vec<String> = on.into_iter().map(text_of).collect();
        Some(format!("{} {}", polarity.letter(), texts.join(" | ")))
    }
}

//! The chain of edges that led to one, with the design's names on it.

use crate::library::switches::Switches;
use crate::logic::Logic;
use crate::netlist::NetId;
use crate::sim::options::Model;
use crate::sim::results::Results;
use crate::sim::state::circuit::Kind;
use crate::sim::state::history::{Step, TimedBy};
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
        let latest = self
            .kernel
            .history
            .as_ref()
            .and_then(|history| history.latest[self.kernel.circuit.shown(net)].as_deref());
        let mut chain: Vec<&Step> = latest.into_iter().flat_map(Step::chain).collect();
        // Where timing is from pin to pin, what happens inside a cell takes no time.
        let has_net = |step: &Step| {
            self.kernel.circuit.details[step.event.node as usize]
                .net
                .is_some()
        };
        chain.retain(|step| {
            !self.kernel.model.is_pin_to_pin() || has_net(step) || step.caused_by.cause.is_none()
        });
        chain.into_iter().rev().map(|step| self.hop(step)).collect()
    }

    fn hop(
        &self,
        Step {
            event,
            caused_by,
            is_cut,
            ..
        }: &Step,
    ) -> Hop {
        let (node, basis) = (
            event.node as usize,
            caused_by.answer.map(|answer| answer.basis),
        );
        let driver = self.instance(caused_by.answer.map_or(node, |answer| answer.stage));
        let source = match (
            self.kernel.circuit.details[node].kind,
            driver.map(|(instance, _)| instance),
        ) {
            _ if *is_cut => "earlier edges, which were not kept".to_owned(),
            _ if caused_by.cause.is_none() && caused_by.answer.is_none() => {
                "the stimulus".to_owned()
            }
            (Kind::Wire(_), Some(instance)) => format!("the wire to {}", instance.name),
            (Kind::Wire(_), None) => "the wire to the port".to_owned(),
            (_, Some(instance)) => self.instance_and_cell(instance),
            (_, None) => "its drivers".to_owned(),
        };
        let region = basis
            .and_then(|basis| basis.knees_passed)
            .map(|passed| match passed {
                0 => "fast".to_owned(),
                _ if self.kernel.model == Model::Paper => "slow".to_owned(),
                _ => format!("slow {passed}"),
            });
        Hop {
            node: self.node_name(node),
            value: event.value,
            time: Time::from_fs(event.true_fs),
            slope_ps: event.slope_ps,
            source,
            branch: caused_by
                .answer
                .and_then(|answer| self.branch_names(answer, event.value)),
            region,
            input_slope_ps: basis.map(|basis| basis.input_slope_ps),
            load_ff: basis.map(|basis| basis.load_ff),
        }
    }

    /// Such as `n A-B`: the type, then the gates from the stage towards the rail.
    fn branch_names(
        &self,
        TimedBy {
            stage,
            state,
            arrival,
            basis,
        }: TimedBy,
        value: Logic,
    ) -> Option<String> {
        let (circuit, (_, cell)) = (&self.kernel.circuit, self.instance(stage)?);
        let network = &circuit.tables.stages[circuit.drivers(stage).next()?.1].network;
        if self.kernel.model.is_pin_to_pin() {
            let (from, to) = (
                cell.inputs().nth(basis.pin?.into())?,
                cell.pins.get(network.node)?,
            );
            return Some(format!("{} to {}", from.name, to.name));
        }
        let names = Switches::new(cell, &self.library.process).ok()?.names;
        let polarity = crate::library::Polarity::pulling(value == Logic::One);
        let mut on: Vec<_> = network
            .paths
            .iter()
            .filter(|path| path.polarity == polarity && path.is_on(state.into()))
            .collect();
        if on.iter().any(|path| path.mask >> arrival.input() & 1 == 1) {
            on.retain(|path| path.mask >> arrival.input() & 1 == 1);
        }
        let gates = |gates: &[u8]| {
            gates
                .iter()
                .map(|&gate| &*names[network.inputs[usize::from(gate)]])
                .collect()
        };
        let texts: Vec<Vec<&str>> = on.into_iter().map(|path| gates(&path.gates)).collect();
        let texts: Vec<String> = texts.into_iter().map(|gates| gates.join("-")).collect();
        Some(format!("{} {}", polarity.letter(), texts.join(" | ")))
    }
}

//! What a run found, with the design's names on it.

use std::fmt;

use crate::library::Role;
use crate::library::switches::Switches;
use crate::library::{Cell, PinEdge};
use crate::logic::Logic;
use crate::netlist::InstanceId;
use crate::netlist::{Instance, NetId};
use crate::sim::results::Results;
use crate::sim::state::circuit::Kind;
use crate::sim::state::kernel::Contention;
use crate::sim::state::rules::RawViolation;
use crate::sim::state::trail::{Cause, TrailStep};
use crate::units::Time;

/// A failed timing check.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Violation {
    /// When the second edge reached the cell.
    pub time: Time,
    /// The instance's hierarchical name.
    pub instance: String,
    /// `setup`, `hold`, `recovery`, `removal`, `width` or `period`.
    pub check: &'static str,
    /// The first edge's pin and direction, such as `D rise`.
    pub from: String,
    /// The second edge's.
    pub to: String,
    /// The least time from the first to the second, for their slopes.
    pub limit: Time,
    /// The time that there was, less the limit.
    pub margin: Time,
    /// The net on the pin that is checked against the clock, or on the clock if there is no other.
    pub(crate) net: Option<NetId>,
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            time,
            instance,
            check,
            from,
            to,
            limit,
            margin,
            ..
        } = self;
        write!(
            f,
            "{check} violation at {time} in {instance}: {from} to {to}, limit {limit}, margin {margin}"
        )
    }
}

/// Drivers that pulled one net opposite ways for longer than a handover takes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fight {
    /// When it began.
    pub time: Time,
    /// How long it lasted, or has lasted so far.
    pub duration: Time,
    /// The net's name.
    pub net: String,
    /// The instances in it. The stimulus, which can be one side, is not listed.
    pub drivers: Vec<String>,
}

impl fmt::Display for Fight {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let other = if self.drivers.len() < 2 {
            " and the stimulus"
        } else {
            ""
        };
        write!(
            f,
            "fight at {} on {} for {} between {}{other}",
            self.time,
            self.net,
            self.duration,
            self.drivers.join(", ")
        )
    }
}

/// One step from an unknown net towards the origin of its X.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Reason {
    pub net: String,
    pub time: Time,
    pub text: String,
}

impl Results<'_> {
    pub(in crate::sim) fn instance_and_cell(&self, instance: &Instance) -> String {
        format!(
            "{} ({})",
            instance.name,
            self.design.cell_types[instance.cell_type as usize].shown_name()
        )
    }

    pub(in crate::sim) fn instance(&self, node: usize) -> Option<(&Instance, &Cell)> {
        self.placed(self.kernel.circuit.details[node].instance?)
    }

    fn placed(&self, id: InstanceId) -> Option<(&Instance, &Cell)> {
        let instance = &self.design.instances[id];
        Some((
            instance,
            self.library
                .cell(&self.design.cell_types[instance.cell_type as usize].name)
                .ok()?,
        ))
    }

    /// A net's name, or an instance's followed by that of its stage or open pin.
    pub(in crate::sim) fn node_name(&self, node: usize) -> String {
        let circuit = &self.kernel.circuit;
        let inner = || {
            let (instance, cell) = self.instance(node)?;
            let switches = Switches::new(cell, &self.library.process).ok()?;
            let stage_node = circuit
                .drivers(node)
                .next()
                .map(|(_, table)| circuit.tables.stages[table].network.node);
            let as_input = || {
                let tap = circuit.taps(node).first()?;
                let (_, table) = circuit.drivers(tap.node as usize).next()?;
                circuit.tables.stages[table]
                    .network
                    .inputs
                    .get(usize::from(tap.input))
                    .copied()
            };
            Some(format!(
                "{}/{}",
                instance.name,
                switches.names[stage_node.or_else(as_input)?]
            ))
        };
        circuit.details[node]
            .net
            .map(|net| self.design.net_name(net).to_owned())
            .or_else(inner)
            .unwrap_or_default()
    }

    pub(in crate::sim) fn violation(
        &self,
        &RawViolation {
            gate,
            rule,
            time_fs,
            gap_fs,
            limit_fs,
        }: &RawViolation,
    ) -> Option<Violation> {
        let (instance, cell) = self.placed(self.kernel.circuit.gate_details[gate].instance)?;
        let rule = &self.kernel.circuit.rules[rule];
        let edge = |code: usize| {
            Some(PinEdge {
                pin: cell.inputs().nth(code / 2)?.name.clone(),
                rising: code % 2 == 1,
            })
        };
        let data = rule.edges[usize::from(rule.kind.starts_at_clock())] / 2;
        let (_, net) = cell
            .pins
            .iter()
            .zip(&instance.pins)
            .filter(|(pin, _)| pin.role == Role::Input)
            .nth(data)?;
        Some(Violation {
            time: Time::from_fs(time_fs),
            instance: instance.name.to_string(),
            check: rule.kind.name(),
            from: edge(rule.edges[0])?.to_string(),
            to: edge(rule.edges[1])?.to_string(),
            limit: Time::from_fs(limit_fs),
            margin: Time::from_fs(gap_fs - limit_fs),
            net: *net,
        })
    }

    pub(in crate::sim) fn fight(
        &self,
        Contention {
            node,
            span_fs,
            instances,
        }: &Contention,
    ) -> Fight {
        Fight {
            time: Time::from_fs(span_fs[0]),
            duration: Time::from_fs(span_fs[1] - span_fs[0]),
            net: self.node_name(*node),
            drivers: instances
                .iter()
                .map(|&instance| self.design.instances[instance].name.to_string())
                .collect(),
        }
    }

    /// The way from `net` back to the origin of its X or Z; empty if it has a level. The options must ask for it.
    pub fn why_unknown(&self, net: NetId) -> Vec<Reason> {
        let circuit = &self.kernel.circuit;
        let trail = self
            .kernel
            .trail
            .as_ref()
            .filter(|_| !circuit.nodes[circuit.shown(net)].value.is_known());
        let mut chain = trail
            .map(|trail| trail.chain(circuit.net_nodes[net] as usize))
            .unwrap_or_default();
        // Steps inside cells and along wires are of no use to the reader, except for the last.
        let last = chain.pop();
        chain.retain(|link| {
            circuit.details[link.node].net.is_some()
                && !matches!(circuit.details[link.node].kind, Kind::Wire(_))
        });
        chain.extend(last);
        let reason = |&TrailStep {
                          node,
                          time_fs,
                          cause,
                      }: &TrailStep| {
            let detail = &circuit.details[node];
            let drivers = circuit
                .drivers(node)
                .filter_map(|(stage, _)| self.instance(stage))
                .map(|(instance, _)| self.instance_and_cell(instance));
            let (drivers, net) = (
                drivers.collect::<Vec<_>>().join(", "),
                detail.net.map(|net| &self.design.nets[net]),
            );
            let text = match cause {
                Cause::Input(_) => format!("passed on by {drivers}"),
                Cause::Start => {
                    format!("the loop through {drivers} was never set; reset it, or use --init")
                }
                Cause::Outside if net.is_none() => "the pin is not connected".to_owned(),
                Cause::Outside if net.is_some_and(|net| net.constant.is_some()) => {
                    "it is assigned a constant x".to_owned()
                }
                Cause::Outside
                    if detail.outside == Logic::Z && net.is_some_and(|net| net.port.is_none()) =>
                {
                    "nothing drives it".to_owned()
                }
                Cause::Outside
                    if net
                        .is_some_and(|net| net.port == Some(crate::netlist::Direction::Output)) =>
                {
                    "nothing drives it".to_owned()
                }
                Cause::Outside => "it is an input to which the stimulus gave no level".to_owned(),
                Cause::Floating => format!("it floats, with no drive from {drivers}"),
                Cause::Fight => format!("it is pulled both ways, by {drivers}"),
                Cause::Forced => "the stimulus forced it".to_owned(),
                Cause::Violation => format!("a timing violation in {drivers}"),
            };
            Reason {
                net: self.node_name(node),
                time: Time::from_fs(time_fs),
                text,
            }
        };
        chain.iter().map(reason).collect()
    }
}

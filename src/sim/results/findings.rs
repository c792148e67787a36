//! Violations and fights, with the design's names on them.

use std::fmt;

use super::Results;
use crate::check::InputEdge;
use crate::library::{PinEdge, Role};
use crate::netlist::NetId;
use crate::sim::buses::Contention;
use crate::sim::checks::FailedCheck;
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

impl Results<'_> {
    pub fn violation(&self, failed: FailedCheck) -> Option<Violation> {
        let instance = &self.design.instances[self.circuit().gates[failed.gate].instance];
        let cell = self.cell_of(instance)?;
        let rule = self.state.checks.rule(failed.rule);
        let input = |edge: InputEdge| {
            let pins = cell.pins.iter().zip(&instance.pins);
            let mut inputs = pins.filter(|(pin, _)| pin.role == Role::Input);
            inputs.nth(edge.input.into())
        };
        let text_of = |edge: InputEdge| {
            let (pin, _) = input(edge)?;
            let named = PinEdge {
                pin: pin.name.clone(),
                rising: edge.rising,
            };
            Some(named.to_string())
        };
        let (_, &net) = input(rule.data())?;
        Some(Violation {
            time: Time::from_fs(failed.time_fs),
            instance: instance.name.to_string(),
            check: rule.kind.name(),
            from: text_of(rule.first)?,
            to: text_of(rule.second)?,
            limit: Time::from_fs(failed.limit_fs),
            margin: Time::from_fs(failed.gap_fs - failed.limit_fs),
            net,
        })
    }

    pub fn fight(&self, contention: Contention) -> Fight {
        let instances = contention.instances.into_iter();
        Fight {
            time: Time::from_fs(contention.start_fs),
            duration: Time::from_fs(contention.end_fs - contention.start_fs),
            net: self.node_name(contention.node),
            drivers: instances.map(|id| self.instance_name(id)).collect(),
        }
    }
}

//! The way from an unknown net back to the origin of its X, in words.

use super::Results;
use crate::logic::Logic;
use crate::netlist::{Direction, NetId};
use crate::sim::circuit::NodeKind;
use crate::sim::ids::NodeId;
use crate::sim::observers::{Suspect, WhyUnknown};
use crate::units::Time;

/// One step from an unknown net towards the origin of its X or Z.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reason {
    /// A net, or an instance and its stage or open pin.
    pub net: String,
    /// When it lost its value, or when the reason for that last changed.
    pub time: Time,
    /// Why, for a person to read.
    pub text: String,
}

impl Results<'_> {
    /// It is empty if the net has a level. The options must ask for it.
    pub fn why_unknown(&self, net: NetId) -> Vec<Reason> {
        let circuit = self.circuit();
        let is_known = self.state.nodes[circuit.shown(net)].value.is_known();
        let Some(trail) = self.observers.trail.as_ref().filter(|_| !is_known) else {
            return Vec::new();
        };
        let mut chain = trail.chain(circuit.net_nodes[net]);
        // Steps inside cells and along wires are of no use to the reader, except for the last.
        let origin = chain.pop();
        chain.retain(|suspect| {
            let info = &circuit.nodes[suspect.node];
            info.net.is_some() && !matches!(info.kind, NodeKind::Wire(_))
        });
        let suspects = chain.into_iter().chain(origin);
        suspects.map(|suspect| self.reason(suspect)).collect()
    }

    fn reason(&self, Suspect { node, time_fs, why }: Suspect) -> Reason {
        let drivers: Vec<String> = (self.circuit().drivers(node))
            .filter_map(|driver| self.instance_of(driver.stage))
            .map(|instance| self.instance_and_cell(instance))
            .collect();
        let drivers = drivers.join(", ");
        let text = match why {
            WhyUnknown::Input(_) => format!("passed on by {drivers}"),
            WhyUnknown::Start => {
                format!("the loop through {drivers} was never set; reset it, or use --init")
            }
            WhyUnknown::Outside => self.outside_reason(node).to_owned(),
            WhyUnknown::Floating => format!("it floats, with no drive from {drivers}"),
            WhyUnknown::Fight => format!("it is pulled both ways, by {drivers}"),
            WhyUnknown::Forced => "the stimulus forced it".to_owned(),
            WhyUnknown::Violation => format!("a timing violation in {drivers}"),
        };
        Reason {
            net: self.node_name(node),
            time: Time::from_fs(time_fs),
            text,
        }
    }

    fn outside_reason(&self, node: NodeId) -> &'static str {
        let Some(net) = self.circuit().nodes[node].net else {
            return "the pin is not connected";
        };
        let net = &self.design.nets[net];
        let floats = self.state.nodes.outside(node) == Logic::Z;
        match net.port {
            _ if net.constant.is_some() => "it is assigned a constant x",
            None if floats => "nothing drives it",
            Some(Direction::Output) => "nothing drives it",
            _ => "it is an input to which the stimulus gave no level",
        }
    }
}

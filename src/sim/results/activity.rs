//! Each net's toggles, glitches and switching energy.

use super::Results;
use crate::netlist::NetId;
use crate::sim::ids::NodeId;
use crate::sim::nodes::Flags;

/// What one net has done so far.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct NetActivity {
    /// The net.
    pub net: NetId,
    /// Edges from one level to the other, those of glitches included.
    pub toggles: u64,
    /// Pairs of toggles that descend from one instant of the stimulus.
    pub glitches: u64,
    /// C·V²/2 for its wire and pins. It is zero if no cell drives the net.
    pub toggle_energy_fj: f64,
}

impl Results<'_> {
    /// The counts so far, for each of the netlist's nets.
    pub fn activity(self) -> impl Iterator<Item = NetActivity> {
        let circuit = self.circuit();
        let is_counted =
            move |&net: &NetId| self.state.nodes[circuit.shown(net)].is(Flags::COUNTED);
        let nets = circuit.net_nodes.keys().filter(is_counted);
        nets.map(move |net| {
            let tally = self.observers.activity.tally(circuit.shown(net));
            NetActivity {
                net,
                toggles: tally.toggles,
                glitches: tally.glitches.into(),
                toggle_energy_fj: self.toggle_energy_fj(circuit.net_nodes[net]),
            }
        })
    }

    fn toggle_energy_fj(&self, node: NodeId) -> f64 {
        if self.circuit().drivers(node).next().is_none() {
            return 0.0;
        }
        let [fall_ff, rise_ff] = self.circuit().nodes[node].loads_ff;
        let load_ff = f64::from(fall_ff + rise_ff) / 2.0;
        let volts = self.library.process.supply_v;
        load_ff * volts * volts / 2.0
    }
}

//! Each net's toggles, glitches and switching energy.

use crate::netlist::NetId;
use crate::sim::results::Results;
use crate::sim::state::circuit::flag;
use crate::sim::state::tally::Tally;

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
        let (circuit, volts) = (&self.kernel.circuit, self.library.process.supply_v);
        let counted = circuit
            .net_nodes
            .iter()
            .map(|(net, &node)| (net, node as usize));
        counted
            .filter(|&(net, _)| circuit.nodes[circuit.shown(net)].flags & flag::COUNTED != 0)
            .map(move |(net, node)| {
                let (
                    Tally {
                        toggles, glitches, ..
                    },
                    [fall, rise],
                ) = (
                    self.kernel.tallies[circuit.shown(net)],
                    circuit.details[node].loads_ff,
                );
                let load_ff = if circuit.drivers(node).next().is_some() {
                    f64::from(fall + rise) / 2.0
                } else {
                    0.0
                };
                NetActivity {
                    net,
                    toggles,
                    glitches: glitches.into(),
                    toggle_energy_fj: load_ff * volts * volts / 2.0,
                }
            })
    }
}

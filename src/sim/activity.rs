//! Counts each net's toggles and glitches.
//!
//! Every event belongs to a **beat**: the instant of the stimulus from which it descends. Without delays a net would
//! toggle at most once in a beat, so two toggles in a row of one beat are a glitch. A loop of gates makes beats of its
//! own, one each time round.

use super::Simulator;
use super::circuit::{Circuit, LONG_AGO, flag};
use crate::netlist::NetId;

/// What a node has done so far.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub(super) struct Tally {
    /// The 50% point and the slope of its latest edge that has happened.
    pub last: (i64, f32),
    pub toggles: u64,
    glitches: u32,
    /// The beat of the latest toggle, or 0 if that ended a glitch.
    open: u32,
}

impl Tally {
    pub const NEW: Self = Self { last: (LONG_AGO, 0.0), toggles: 0, glitches: 0, open: 0 };

    /// Counts an edge from one level to the other, and says whether it ends a glitch.
    #[inline(always)]
    pub fn toggle(&mut self, beat: u32, edge: (i64, f32)) -> bool {
        self.last = edge;
        let is_glitch = self.open == beat;
        self.toggles += 1;
        self.glitches = self.glitches.wrapping_add(is_glitch.into());
        self.open = if is_glitch { 0 } else { beat };
        is_glitch
    }

    /// An X or a Z comes between two toggles.
    pub fn interrupt(&mut self, edge: (i64, f32)) {
        (self.last, self.open) = (edge, 0);
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct NetActivity {
    pub net: NetId,
    /// Edges from one level to the other, those of glitches included.
    pub toggles: u64,
    pub glitches: u64,
    /// C·V²/2 for its wire and pins. It is zero if no cell drives the net.
    pub toggle_energy_fj: f64,
}

impl Circuit {
    /// Marks one node of each loop of combinational cells.
    pub(super) fn mark_pacers(&mut self) {
        let is_combinational = |node| self.drivers(node).all(|(_, table)| !self.tables.stages[table].is_sequential);
        for node in self.loop_cuts(is_combinational) {
            self.nodes[node].flags |= flag::PACER;
        }
    }
}

impl Simulator<'_> {
    /// The counts so far, for each of the netlist's nets.
    pub(crate) fn activity(&self) -> impl Iterator<Item = NetActivity> + '_ {
        let (circuit, volts) = (&self.kernel.circuit, self.library.process.supply_v);
        let counted = circuit.net_nodes.iter().map(|(net, &node)| (net, node as usize));
        counted.filter(|&(net, _)| circuit.nodes[circuit.shown(net)].flags & flag::COUNTED != 0).map(
            move |(net, node)| {
                let (Tally { toggles, glitches, .. }, [fall, rise]) =
                    (self.kernel.tallies[circuit.shown(net)], circuit.details[node].loads_ff);
                let load_ff = if circuit.drivers(node).next().is_some() { f64::from(fall + rise) / 2.0 } else { 0.0 };
                NetActivity { net, toggles, glitches: glitches.into(), toggle_energy_fj: load_ff * volts * volts / 2.0 }
            },
        )
    }
}

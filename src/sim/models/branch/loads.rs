//! Weighs the pins on a net, each in its reader's present state.

use wide::f32x4;

use crate::logic::Logic;
use crate::sim::state::circuit::flag;
use crate::sim::state::gates::Pin;
use crate::sim::state::kernel::Kernel;

impl Kernel {
    /// The summed loads of the pins on a node that goes to `level`.
    pub(super) fn weigh(&self, node: usize, level: Logic) -> f32x4 {
        let circuit = &self.circuit;
        let load = |pin: &Pin| {
            circuit.tables.gate_loads_ff[pin.load(circuit.gates[pin.gate as usize].levels, level)]
        };
        circuit.pins[circuit.nodes[node].pins()]
            .iter()
            .map(load)
            .sum()
    }

    /// The same, and tells the readers to expect the edge.
    #[inline(always)]
    pub(super) fn announce_and_weigh(&mut self, node: usize, level: Logic) -> f32x4 {
        let circuit = &mut self.circuit;
        let mut load = |pin: &Pin| {
            let reader = &mut circuit.gates[pin.gate as usize];
            reader.expected |= pin.awaited;
            circuit.tables.gate_loads_ff[pin.load(reader.levels, level)]
        };
        if circuit.nodes[node].flags & flag::CLOCK == 0 {
            return circuit.pins[circuit.nodes[node].pins()]
                .iter()
                .fold(f32x4::ZERO, |sum, pin| sum + load(pin));
        }
        let clock = &self.sleep.clocks[self.sleep.of_node[node] as usize];
        clock
            .others
            .iter()
            .fold(clock.loads_ff[level as usize], |sum, &place| {
                sum + load(&circuit.pins[place as usize])
            })
    }

    /// A cell's outputs are weighed when an edge finds it quiet, unless something else comes before they turn.
    #[inline(always)]
    pub(super) fn weigh_outputs(&mut self, gate: u32) {
        let members = self.circuit.gate_details[gate as usize].members();
        for member in if members.len() > 1 && self.is_quiet(gate) {
            members
        } else {
            0..0
        } {
            let index = self.circuit.members[member] as usize;
            let node = &mut self.circuit.nodes[index];
            if let Some(level) = node
                .target
                .to_bool()
                .filter(|_| node.flags & (flag::SLOW | flag::INNER) == 0)
            {
                node.flags |= flag::WEIGHED;
                self.weights_ff[index] = self.weigh(index, (!level).into()).to_array();
            }
        }
    }

    /// The loads for the turn that a node is about to make.
    pub(super) fn weight(&self, node: usize, level: Logic) -> f32x4 {
        match self.circuit.nodes[node].flags & flag::WEIGHED {
            0 => self.weigh(node, level),
            _ => self.weights_ff[node].into(),
        }
    }

    /// The same, as it makes the turn.
    #[inline(always)]
    pub(super) fn take_weight(&mut self, node: usize, level: Logic) -> f32x4 {
        let flags = self.circuit.nodes[node].flags;
        self.circuit.nodes[node].flags = flags & !flag::WEIGHED;
        let present = if flags & flag::INNER == 0 {
            self.announce_and_weigh(node, level)
        } else {
            f32x4::ZERO
        };
        if flags & flag::WEIGHED == 0 {
            present
        } else {
            self.weights_ff[node].into()
        }
    }
}

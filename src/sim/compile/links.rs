//! Joins the nodes: which feeds which, and through what pin.

use crate::sim::state::circuit::{Circuit, Tap};
use crate::sim::state::gates::Pin;

/// The pins in the order in which they were made, each with the node that feeds it.
#[derive(Default)]
pub(super) struct Links {
    pins: Vec<(u32, Pin)>,
    /// For each of those, where its taps end.
    ends: Vec<u32>,
    taps: Vec<Tap>,
}

impl Links {
    pub fn add(&mut self, source: u32, pin: Pin, taps: impl IntoIterator<Item = Tap>) {
        self.pins.push((source, pin));
        self.taps.extend(taps);
        self.ends.push(self.taps.len() as u32);
    }

    /// Puts each node's pins together, in their order. Counting is much quicker than sorting.
    pub fn lay_out(self, circuit: &mut Circuit) {
        let (mut places, mut end) = (vec![0_u32; circuit.nodes.len()], 0);
        self.pins
            .iter()
            .for_each(|link| places[link.0 as usize] += 1);
        for (node, place) in circuit.nodes.iter_mut().zip(&mut places) {
            node.pins = [end, end + *place];
            [*place, end] = node.pins;
        }
        let mut order = vec![0_u32; self.pins.len()];
        for (link, &(source, _)) in (0..).zip(&self.pins) {
            order[places[source as usize] as usize] = link;
            places[source as usize] += 1;
        }
        circuit.pins = order
            .iter()
            .map(|&link| self.pins[link as usize].1)
            .collect();
        drop(self.pins);
        (circuit.taps, circuit.first_taps) = (Vec::with_capacity(self.taps.len()), vec![0]);
        for link in order.into_iter().map(|link| link as usize) {
            let start = link.checked_sub(1).map_or(0, |before| self.ends[before]);
            circuit
                .taps
                .extend_from_slice(&self.taps[start as usize..self.ends[link] as usize]);
            circuit.first_taps.push(circuit.taps.len() as u32);
        }
    }
}

//! Joins the nodes: which feeds which, and through what pin.

use crate::ids::{IdRange, Idx, IndexVec, index_vec};
use crate::sim::circuit::{Fanout, Pin, Tap};
use crate::sim::ids::{NodeId, PinId};
use crate::sim::nodes::Node;

/// A pin, and the node that feeds it.
struct Link {
    source: NodeId,
    /// Where its taps start.
    first_tap: u32,
}

/// The pins in the order in which they were made.
#[derive(Default)]
pub(super) struct Links {
    links: Vec<Link>,
    pins: Vec<Pin>,
    taps: Vec<Tap>,
}

impl Links {
    pub fn add(&mut self, source: NodeId, pin: Pin, taps: impl IntoIterator<Item = Tap>) {
        self.links.push(Link {
            source,
            first_tap: self.taps.len() as u32,
        });
        self.pins.push(pin);
        self.taps.extend(taps);
    }

    /// Puts each node's pins together, in their order, and tells the nodes where. Counting is much quicker than sorting.
    pub fn lay_out(self, nodes: &mut IndexVec<NodeId, Node>) -> Fanout {
        let mut counts: IndexVec<NodeId, u32> = index_vec![0; nodes.len()];
        for link in &self.links {
            counts[link.source] += 1;
        }
        // Each count becomes the place of the node's next pin.
        let mut next_places = counts;
        let mut start = 0;
        for (node, place) in nodes.iter_mut().zip(&mut next_places) {
            let count = std::mem::replace(place, start);
            node.pins = IdRange::starting_at(PinId::from_usize(start as usize), count as usize);
            start += count;
        }
        let mut order = vec![0_u32; self.links.len()];
        for (index, link) in (0..).zip(&self.links) {
            order[next_places[link.source] as usize] = index;
            next_places[link.source] += 1;
        }
        drop(next_places);
        let mut fanout = Fanout::with_capacity(self.pins.len(), self.taps.len());
        for index in order {
            fanout.push(self.pins[index as usize], self.taps_of(index as usize));
        }
        fanout
    }

    fn taps_of(&self, index: usize) -> &[Tap] {
        let next = self.links.get(index + 1);
        let end = next.map_or(self.taps.len(), |next| next.first_tap as usize);
        &self.taps[self.links[index].first_tap as usize..end]
    }
}

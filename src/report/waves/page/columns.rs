//! The report's edges as a column for each field, which compresses far better than a record for each edge. `run.js`
//! reads them back.

use slotmap::SecondaryMap;

use crate::netlist::NetId;
use crate::report::waves::trace::Kept;
use crate::units::Time;
use crate::varint;

/// The nets of a report, numbered as they first appear.
#[derive(Default)]
pub(super) struct NetNumbers {
    numbers: SecondaryMap<NetId, u32>,
    pub in_order: Vec<NetId>,
}

#[derive(Default)]
pub(super) struct Columns {
    /// Since the edge before.
    times: Vec<u8>,
    nets: Vec<u8>,
    /// The value in two bits, whether the edge ends a glitch, and whether it is shown.
    flags: Vec<u8>,
    slopes: Vec<u8>,
    /// 0 if the cause is left out, 1 if there is none, else 1 more than the distance to it.
    causes: Vec<u8>,
}

impl NetNumbers {
    #[inline]
    pub fn number(&mut self, net: NetId) -> u32 {
        if let Some(&number) = self.numbers.get(net) {
            return number;
        }
        let number = self.in_order.len() as u32;
        self.numbers.insert(net, number);
        self.in_order.push(net);
        number
    }
}

impl Columns {
    /// `edges` are in the order of the stream.
    pub fn new(edges: &[Kept], nets: &mut NetNumbers) -> Self {
        let mut columns = Self::default();
        let mut previous_time = Time::ZERO;
        for (index, Kept { edge, is_shown, .. }) in edges.iter().enumerate() {
            let flags =
                edge.value as u8 | u8::from(edge.ends_glitch) << 2 | u8::from(*is_shown) << 3;
            let cause = distance_to_cause(edges, index).map_or(0, |distance| distance + 1);
            varint::push(&mut columns.times, (edge.time - previous_time).fs() as u64);
            varint::push(&mut columns.nets, nets.number(edge.net).into());
            columns.flags.push(flags);
            varint::push(&mut columns.slopes, edge.slope.fs() as u64);
            varint::push(&mut columns.causes, cause as u64);
            previous_time = edge.time;
        }
        columns
    }

    pub fn in_order(&self) -> [&[u8]; 5] {
        [
            &self.times,
            &self.nets,
            &self.flags,
            &self.slopes,
            &self.causes,
        ]
    }
}

/// How many places before `index` that edge's cause is, if it is among the edges. An edge without one gives 0.
#[inline]
fn distance_to_cause(edges: &[Kept], index: usize) -> Option<usize> {
    let Kept { position, edge, .. } = &edges[index];
    let wanted = position.checked_sub(edge.cause.into())?;
    // The cause is as far back here as in the stream, unless edges between them are left out.
    let farthest = index.saturating_sub(edge.cause as usize);
    if edges[farthest].position == wanted {
        return Some(index - farthest);
    }
    let found = edges[farthest..index].binary_search_by_key(&wanted, |kept| kept.position);
    found.ok().map(|offset| index - farthest - offset)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::logic::Logic;
    use crate::netlist::Edge;

    fn kept(position: u64, cause: u32) -> Kept {
        let mut edge = Edge::new(Time::ZERO, NetId::default(), Logic::One, Time::ZERO);
        edge.cause = cause;
        Kept {
            position,
            edge,
            is_shown: true,
        }
    }

    #[test]
    fn a_cause_is_found_across_edges_that_are_left_out() {
        let edges = [
            kept(2, 0),
            kept(3, 1),
            // Caused by 3, and then by 4, which is left out.
            kept(6, 3),
            kept(7, 3),
            // Caused by 2, and then by an edge before the stream's first.
            kept(9, 7),
            kept(10, 11),
        ];
        let columns = Columns::new(&edges, &mut NetNumbers::default());
        assert_eq!(columns.causes, [1, 2, 2, 0, 5, 0]);
    }
}

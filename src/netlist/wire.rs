//! A net's extracted resistances and capacitances.

use super::InstanceId;

/// A tree of resistors with a grounded capacitor on each node.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct RcTree {
    /// The root, at the net's driver, comes first, and a parent before its children.
    pub nodes: Vec<RcNode>,
    /// Cell pins on the net, each with the index of its node.
    pub terminals: Vec<(Terminal, u32)>,
    /// Ports of the top and of blocks, by their whole names, each with the index of its node.
    pub ports: Vec<(String, u32)>,
    /// Whether the root is the net's driver, and not a port that leads to it.
    pub has_driver: bool,
}

impl RcTree {
    /// One tree of the pieces that a net has in several blocks. They meet at their ports, or failing that at the root.
    pub fn join(pieces: &[Self]) -> Self {
        let mut rest: Vec<&Self> = pieces.iter().collect();
        let mut whole = rest
            .remove(rest.iter().position(|piece| piece.has_driver).unwrap_or(0))
            .clone();
        while !rest.is_empty() {
            let meeting = |piece: &Self| {
                let shared = |(name, here): &(String, u32)| {
                    Some((whole.ports.iter().find(|port| port.0 == *name)?.1, *here))
                };
                piece.ports.iter().find_map(shared)
            };
            let next = rest
                .iter()
                .enumerate()
                .find_map(|(i, piece)| Some((i, meeting(piece)?)));
            let (i, (there, here)) = next.unwrap_or_default();
            whole.graft(rest.remove(i), here, there);
        }
        whole
    }

    /// Hangs another tree, by its node `here`, on the node `there`.
    fn graft(&mut self, piece: &Self, here: u32, there: u32) {
        let mut places = vec![u32::MAX; piece.nodes.len()];
        let mut add = |places: &mut [u32], old: u32, parent: u32, resistance_ohm: f32| {
            places[old as usize] = self.nodes.len() as u32;
            self.nodes.push(RcNode {
                parent,
                resistance_ohm,
                ..piece.nodes[old as usize]
            });
        };
        // The way from there to its own root is turned round.
        add(&mut places, here, there, 0.0);
        let mut child = here;
        while child != 0 {
            let (
                RcNode {
                    parent,
                    resistance_ohm,
                    ..
                },
                place,
            ) = (piece.nodes[child as usize], places[child as usize]);
            add(&mut places, parent, place, resistance_ohm);
            child = parent;
        }
        for (old, node) in (0..).zip(&piece.nodes) {
            if places[old as usize] == u32::MAX {
                let parent = places[node.parent as usize];
                add(&mut places, old, parent, node.resistance_ohm);
            }
        }
        self.terminals.extend(
            piece
                .terminals
                .iter()
                .map(|&(terminal, node)| (terminal, places[node as usize])),
        );
        self.ports.extend(
            piece
                .ports
                .iter()
                .map(|(name, node)| (name.clone(), places[*node as usize])),
        );
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct RcNode {
    /// The root is its own parent, at no resistance.
    pub parent: u32,
    pub resistance_ohm: f32,
    /// Without cell pins.
    pub capacitance_ff: f32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Terminal {
    pub instance: InstanceId,
    /// Index into the cell type's pins.
    pub pin: u32,
}

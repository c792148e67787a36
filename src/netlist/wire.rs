//! A net's extracted resistances and capacitances.

use std::fmt;

use serde::Serialize;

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
    /// The prefix of the block whose file has given the root. The top's is empty.
    pub block: String,
    /// Where it leaves the blocks whose files have given it.
    pub exits: Vec<Exit>,
    /// Those of its terminals that its file leaves out, and that no port leads to. They are at the root.
    pub strays: Vec<Terminal>,
}

/// A block's port, as that block's own file has it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Exit {
    /// The block's prefix.
    pub block: String,
    pub is_input: bool,
    pub node: u32,
}

impl RcTree {
    /// One tree of the pieces that a net has in several blocks. They meet at their ports. A wire between those that no file has given counts as none.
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
            let (i, (there, here)) = next.unwrap_or_else(|| {
                let there = whole.node_towards(&rest[0].block, false);
                let here = rest[0].node_towards(&whole.block, true);
                (0, (there.unwrap_or(0), here.unwrap_or(0)))
            });
            whole.graft(rest.remove(i), here, there);
        }
        whole
    }

    /// The port that leads to something which the tree does not reach. `name` is that one's whole name, and
    /// `drives` whether the edges come from there.
    pub fn node_towards(&self, name: &str, drives: bool) -> Option<u32> {
        let inward = self.ports.iter().filter_map(|(port, node)| {
            let block = &port[..=port.rfind('/')?];
            // Where a block's own file has been read, its ports lead to nothing more.
            let is_read = self.exits.iter().any(|exit| exit.block == block);
            (name.starts_with(block) && !is_read).then_some((block.len(), *node))
        });
        let outward = self
            .exits
            .iter()
            .filter(|exit| !name.starts_with(&exit.block));
        let entrance = inward.max_by_key(|&(length, _)| length);
        let exit = outward.min_by_key(|exit| (exit.is_input != drives, exit.block.len()));
        entrance
            .map(|(_, node)| node)
            .or(exit.map(|exit| exit.node))
    }

    /// The same wire, driven at another node.
    pub fn rooted_at(&self, node: u32) -> Self {
        let mut turned = Self {
            nodes: vec![RcNode::default()],
            strays: self.strays.clone(),
            ..Self::default()
        };
        turned.graft(self, node, 0);
        turned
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
        self.exits.extend(piece.exits.iter().map(|exit| Exit {
            node: places[exit.node as usize],
            ..exit.clone()
        }));
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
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

/// How much of a design its SPEF files cover. The fields' names are those of the JSON form, and must stay.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct WireCoverage {
    /// Those that the files give, and all that join two pins or ports.
    pub nets: [usize; 2],
    /// Those of the first whose wire does not reach every pin and port.
    pub partial: usize,
}

impl fmt::Display for WireCoverage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [given, all] = self.nets;
        write!(f, "{given} of {all} nets")?;
        if self.partial > 0 {
            write!(f, ", {} of them only in part", self.partial)?;
        }
        Ok(())
    }
}

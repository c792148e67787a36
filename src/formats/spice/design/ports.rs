//! Works out which nodes are nets of the design, and which way its ports face, since SPICE says neither.

use rustc_hash::FxHashSet;

use super::flatten::Flattener;
use crate::formats::build::{Bit, Builder, Built};
use crate::netlist::Direction;

/// Nets by their roots.
#[derive(Default)]
pub(super) struct Uses {
    /// By a transistor's gate or a cell's input.
    pub read: FxHashSet<Bit>,
    /// By a cell or one of the deck's sources.
    pub driven: FxHashSet<Bit>,
    pub ports: FxHashSet<Bit>,
}

impl Uses {
    /// Whether anything other than channels is on a net.
    pub fn is_seen(&self, net: Bit) -> bool {
        [&self.read, &self.driven, &self.ports]
            .iter()
            .any(|set| set.contains(&net))
    }
}

impl<'a> Flattener<'a> {
    /// `ports` are the top subcircuit's. If the deck is the top, every net that nothing drives is an input, and
    /// every net that nothing reads is an output.
    pub fn conclude(mut self, ports: Option<Vec<Bit>>) -> Built<'a, Builder<'a>> {
        let levels = std::mem::take(&mut self.levels);
        self.levels = levels
            .into_iter()
            .map(|(bit, level)| (self.builder.root(bit), level))
            .collect();
        let transistors = self.active_transistors();
        let mut uses = Uses {
            read: transistors
                .iter()
                .map(|transistor| transistor.nodes[1])
                .collect(),
            ..Uses::default()
        };
        for &(bit, direction) in &self.pins {
            let set = if direction == Direction::Input {
                &mut uses.read
            } else {
                &mut uses.driven
            };
            set.insert(self.builder.root(bit));
        }
        let sources: FxHashSet<Bit> = self
            .sources
            .iter()
            .map(|&bit| self.builder.root(bit))
            .collect();
        uses.driven.extend(&sources);
        uses.ports = ports
            .iter()
            .flatten()
            .map(|&bit| self.builder.root(bit))
            .collect();
        let stages = self.decompose(&transistors, &uses)?;

        let mut listed: FxHashSet<Bit> = ports.iter().flatten().copied().collect();
        while let Some(mut nets) = self.scopes.pop() {
            let is_top = nets.scope == 0;
            nets.retain(|net| {
                let root = self.builder.root(net.bit);
                let is_driven = stages.contains(&root)
                    || uses.driven.contains(&root) && !sources.contains(&root);
                let is_supply = self.levels.contains_key(&root);
                let is_port = match ports {
                    Some(_) => listed.remove(&net.bit) || sources.contains(&root),
                    None => is_top && (!is_driven || !uses.read.contains(&root)),
                };
                net.port = (is_port && !is_supply).then_some(if is_driven {
                    Direction::Output
                } else {
                    Direction::Input
                });
                // Nodes inside a stack of transistors have no value of their own.
                (is_driven || uses.is_seen(root)) && (!is_supply || uses.read.contains(&root))
            });
            nets.declare(&mut self.builder)?;
        }
        Ok(self.builder)
    }
}

//! The value that a node is heading for when inputs are unknown, when no branch conducts, and when several drive it.

use super::State;
use crate::library::switches::Drive;
use crate::library::{ByPolarity, Polarity};
use crate::logic::Logic;
use crate::sim::circuit::{Driver, NodeKind, Pull, Table};
use crate::sim::ids::NodeId;
use crate::sim::inputs::{self, has};
use crate::sim::nodes::Flags;

/// Cells on a shared net are all meant to drive it, so one overrides another only if it is this many times as strong.
const OVERWHELMING: f32 = 10.0;
/// How many stages back an assumption about an unknown clock is followed.
const ASSUMPTION_DEPTH: usize = 3;

fn among_cells(strengths: ByPolarity<f32>) -> Drive {
    Drive::by_ratio(strengths, OVERWHELMING)
}

/// A level that an unknown clock is taken to have.
#[derive(Clone, Copy)]
struct Assumption {
    clock: NodeId,
    level: Logic,
}

impl State {
    pub fn pull(&self, driver: Driver) -> Pull {
        driver.table.pull(self.nodes[driver.stage].inputs)
    }

    fn summed_pull<'a>(&self, drivers: impl Iterator<Item = Driver<'a>>, start: Pull) -> Pull {
        drivers.fold(start, |sum, driver| sum.plus(self.pull(driver)))
    }

    /// Drivers other than bus keepers, which are made to be overridden.
    pub fn rivals(&self, node: NodeId) -> impl Iterator<Item = Driver<'_>> {
        let drivers = self.circuit.drivers(node);
        drivers.filter(|driver| !driver.table.is_keeper)
    }

    /// The stimulus is as strong as the strongest branch that it meets.
    fn outside_pull(&self, node: NodeId) -> Pull {
        let mut pull = Pull::default();
        let outside = self.nodes.outside(node);
        if outside == Logic::Z {
            return pull;
        }
        let strength = self
            .rivals(node)
            .flat_map(|driver| &driver.table.network.paths)
            .map(|path| path.strength)
            .reduce(f32::max)
            .unwrap_or(1.0);
        match outside.to_bool() {
            Some(is_high) => {
                pull.least[Polarity::pulling(is_high)] = strength;
                pull.most = pull.least;
            }
            None => pull.most = ByPolarity::from_fn(|_| strength),
        }
        pull
    }

    /// The pull of a node's rivals and of the stimulus.
    pub fn total_pull(&self, node: NodeId) -> Pull {
        self.summed_pull(self.rivals(node), self.outside_pull(node))
    }

    /// What the cells on a shared net make of it, without the stimulus and without pull-ups and pull-downs.
    pub fn driven_by_cells(&self, node: NodeId) -> Logic {
        let drivers = self.circuit.drivers(node);
        let strong = drivers.filter(|driver| !driver.table.is_pull);
        let pull = self.summed_pull(strong, Pull::default());
        pull.outcome(among_cells).value(Logic::Z)
    }

    /// Whether a node is a lone stage that [stays](Table::stays) on its course.
    #[inline]
    pub fn stays(&self, id: NodeId) -> bool {
        let NodeKind::Stage(table) = self.circuit.nodes[id].kind else {
            return false;
        };
        let node = &self.nodes[id];
        self.circuit.tables.stages[table].stays(node.inputs, node.target)
    }

    /// The value that a node is heading for, given its inputs now.
    pub fn resolve(&self, id: NodeId) -> Logic {
        match self.circuit.nodes[id].kind {
            NodeKind::Wire(_) => self.nodes[self.circuit.source(id, 0)].value,
            NodeKind::Stage(table) => {
                let table = &self.circuit.tables.stages[table];
                match self.by_own_inputs(id, table) {
                    Logic::X => self.for_either_clock(id, table),
                    value => value,
                }
            }
            NodeKind::Bus(_) => {
                let drivers = self.circuit.drivers(id);
                let keepers = drivers.filter(|driver| driver.table.is_keeper);
                let kept = self.summed_pull(keepers, Pull::default());
                let floating = kept.outcome(Drive::of).value(Logic::Z);
                self.total_pull(id).outcome(among_cells).value(floating)
            }
            NodeKind::Source | NodeKind::Driver { .. } => self.nodes.outside(id),
        }
    }

    /// What a lone stage drives, as far as its table, its inputs and its charge alone decide that.
    pub fn by_own_inputs(&self, id: NodeId, table: &Table) -> Logic {
        let node = &self.nodes[id];
        let floating = if node.is(Flags::TRISTATE) {
            Logic::Z
        } else {
            node.target
        };
        table.outcome(node.inputs).value(floating)
    }

    /// A latch node's value if it is the same for both levels of an unknown clock, or else X. A set may reach the node
    /// directly while the clock is low, and by way of the other latch while it is high.
    pub fn for_either_clock(&self, stage: NodeId, table: &Table) -> Logic {
        let agreed_value = |input: u8| {
            let clock = self.circuit.source(stage, input);
            let under = |level, depth| self.assuming(Assumption { clock, level }, stage, depth);
            // Looking further back costs much, and is worth it only if one level decides the node by itself.
            let (level, value) = [Logic::Zero, Logic::One]
                .into_iter()
                .map(|level| (level, under(level, 0)))
                .find(|(_, value)| value.is_known())?;
            (under(level.opposite(), ASSUMPTION_DEPTH) == value).then_some(value)
        };
        inputs::each(table.clocks & self.nodes[stage].inputs.unknown)
            .find_map(agreed_value)
            .unwrap_or(Logic::X)
    }

    /// What a stage would drive under an assumption, following unknown inputs `depth` stages back in its cell.
    fn assuming(&self, assumption: Assumption, stage: NodeId, depth: usize) -> Logic {
        self.assuming_behind(assumption, stage, depth, false)
    }

    /// Behind an unknown node nothing that is stored can be trusted, since its X may still be on the way round.
    fn assuming_behind(
        &self,
        assumption: Assumption,
        stage: NodeId,
        depth: usize,
        is_behind_unknown: bool,
    ) -> Logic {
        let info = &self.circuit.nodes[stage];
        let NodeKind::Stage(table) = info.kind else {
            return Logic::X;
        };
        let mut inputs = self.nodes[stage].inputs;
        for (input, &source) in (0..).zip(self.circuit.inputs(stage)) {
            let is_doubtful =
                has(inputs.unknown, input) || (is_behind_unknown && self.circuit.stores(source));
            let is_in_cell = self.circuit.nodes[source].instance == info.instance;
            if source == assumption.clock {
                inputs.set(input, assumption.level);
            } else if is_doubtful && is_in_cell && !self.nodes[source].is(Flags::HELD) {
                let value = match depth {
                    0 => Logic::X,
                    _ => self.assuming_behind(assumption, source, depth - 1, true),
                };
                inputs.set(input, value);
            }
        }
        let table = &self.circuit.tables.stages[table];
        table.outcome(inputs).value(Logic::X)
    }
}

//! What a node's branches make of it when inputs are unknown, when none conducts, and when both networks do.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::library::switches::Drive;
use crate::library::{ByPolarity, Polarity};
use crate::logic::Logic;
use crate::sim::state::circuit::{Circuit, Kind, flag};
use crate::sim::state::tables::Table;

/// The bounds of how strongly each network pulls, over every value that unknown inputs could have.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::sim) struct Pull {
    pub least: ByPolarity<f32>,
    pub most: ByPolarity<f32>,
    /// One state that the stage could be in.
    pub state: u16,
}

/// Cells on a shared net are all meant to drive it, so one overrides another only if it is this many times as strong.
const OVERWHELMING: f32 = 10.0;
/// How many stages back an assumption about an unknown clock is followed.
const ASSUMPTION_DEPTH: usize = 3;

/// What a stage makes of its inputs when some are unknown.
#[derive(Clone, Copy)]
pub(in crate::sim) struct Outcome {
    /// With the most pull up that it could have, and with the most pull down.
    drives: [Drive; 2],
    /// One state that it could be in.
    pub state: u16,
}

/// A stage's outcomes by its inputs' levels and unknowns, each worked out when it is first needed.
#[derive(Clone, Debug)]
pub(in crate::sim) struct Memo(Arc<[AtomicU32]>);

impl Memo {
    /// A wider stage would need too much room, and has none.
    const MAX_INPUTS: usize = 7;

    pub fn new(inputs: usize) -> Self {
        Self(
            (0..if inputs <= Self::MAX_INPUTS {
                1 << (2 * inputs)
            } else {
                0
            })
                .map(|_| AtomicU32::new(0))
                .collect(),
        )
    }
}

impl Outcome {
    /// `floating` is the value of a node without drive.
    pub fn value(self, floating: Logic) -> Logic {
        let of = |drive: Drive| {
            if drive == Drive::Off {
                floating
            } else {
                drive.level().map_or(Logic::X, Logic::from)
            }
        };
        if of(self.drives[0]) == of(self.drives[1]) {
            of(self.drives[0])
        } else {
            Logic::X
        }
    }
}

impl Pull {
    fn outcome(self, drive: impl Fn(ByPolarity<f32>) -> Drive) -> Outcome {
        let (up, down) = (
            ByPolarity {
                n: self.least.n,
                p: self.most.p,
            },
            ByPolarity {
                n: self.most.n,
                p: self.least.p,
            },
        );
        Outcome {
            drives: [drive(up), drive(down)],
            state: self.state,
        }
    }

    /// The value that results whatever the unknown inputs are, or X. `floating` is that of a node without drive.
    fn value(self, floating: Logic, drive: impl Fn(ByPolarity<f32>) -> Drive) -> Logic {
        self.outcome(drive).value(floating)
    }

    fn plus(self, other: Self) -> Self {
        let add = |a: ByPolarity<f32>, b: ByPolarity<f32>| ByPolarity {
            n: a.n + b.n,
            p: a.p + b.p,
        };
        Self {
            least: add(self.least, other.least),
            most: add(self.most, other.most),
            ..self
        }
    }
}

impl Table {
    #[inline]
    pub(in crate::sim) fn outcome(&self, state: u16, unknown: u16) -> Outcome {
        const DRIVES: [Drive; 4] = [Drive::Low, Drive::High, Drive::Fight, Drive::Off];
        const KNOWN: u32 = 1 << 31;
        let slot = self
            .memo
            .0
            .get(usize::from(unknown) << self.leaders.len() | usize::from(state));
        if let Some(bits @ KNOWN..) = slot.map(|slot| slot.load(Relaxed)) {
            return Outcome {
                drives: [
                    DRIVES[bits as usize >> 16 & 3],
                    DRIVES[bits as usize >> 18 & 3],
                ],
                state: bits as u16,
            };
        }
        let outcome = self.pull(state, unknown).outcome(Drive::of);
        let bits = KNOWN
            | (outcome.drives[1] as u32) << 18
            | (outcome.drives[0] as u32) << 16
            | u32::from(outcome.state);
        slot.inspect(|slot| slot.store(bits, Relaxed));
        outcome
    }

    /// Whether a lone stage that is heading for `target` is sure to keep its course. A latch with an unknown clock is not.
    #[inline]
    pub(in crate::sim) fn stays(&self, state: u16, unknown: u16, target: Logic) -> bool {
        let value = self
            .outcome(state, unknown)
            .value(if self.network.tristate {
                Logic::Z
            } else {
                target
            });
        value == target && (value != Logic::X || self.clocks & unknown == 0)
    }

    /// Inputs that follow one another through inverters are varied together. That is why a multiplexer with equal
    /// inputs and an unknown select is known.
    fn pull(&self, state: u16, unknown: u16) -> Pull {
        let groups = self
            .leaders
            .iter()
            .enumerate()
            .fold(0, |groups, (input, leader)| {
                groups | (unknown >> input & 1) << leader.0
            });
        let (free, mut guess) = (groups & unknown, 0);
        let mut pull = Pull {
            least: ByPolarity {
                n: f32::INFINITY,
                p: f32::INFINITY,
            },
            ..Pull::default()
        };
        loop {
            pull.state = state | guess;
            for (input, &(leader, inverted)) in self
                .leaders
                .iter()
                .enumerate()
                .filter(|(_, leader)| groups >> leader.0 & 1 == 1)
            {
                pull.state = pull.state & !(1 << input)
                    | (pull.state >> leader & 1 ^ u16::from(inverted)) << input;
            }
            let strengths = self.network.strengths(pull.state.into());
            for polarity in Polarity::BOTH {
                pull.least[polarity] = pull.least[polarity].min(strengths[polarity]);
                pull.most[polarity] = pull.most[polarity].max(strengths[polarity]);
            }
            guess = guess.wrapping_sub(free) & free;
            if guess == 0 {
                return pull;
            }
        }
    }
}

impl Circuit {
    pub(in crate::sim) fn pull(&self, stage: usize, table: usize) -> Pull {
        self.tables.stages[table].pull(self.nodes[stage].state, self.nodes[stage].unknown)
    }

    /// Drivers other than bus keepers, which are made to be overridden.
    pub(in crate::sim) fn rivals(&self, node: usize) -> impl Iterator<Item = (usize, usize)> + '_ {
        self.drivers(node)
            .filter(|&(_, table)| !self.tables.stages[table].is_keeper)
    }

    /// The pull of a node's rivals and of the stimulus, which is as strong as the strongest of them.
    pub(in crate::sim) fn total_pull(&self, node: usize) -> Pull {
        let (mut sum, outside) = (Pull::default(), self.details[node].outside);
        if outside != Logic::Z {
            let paths = self
                .rivals(node)
                .flat_map(|(_, table)| &self.tables.stages[table].network.paths);
            let strength = paths
                .map(|path| path.strength)
                .reduce(f32::max)
                .unwrap_or(1.0);
            let towards = |polarity| {
                outside
                    .to_bool()
                    .map(|high| Polarity::pulling(high) == polarity)
            };
            sum.least = ByPolarity::from_fn(|polarity| {
                if towards(polarity) == Some(true) {
                    strength
                } else {
                    0.0
                }
            });
            sum.most = ByPolarity::from_fn(|polarity| {
                if towards(polarity) == Some(false) {
                    0.0
                } else {
                    strength
                }
            });
        }
        self.rivals(node)
            .map(|(stage, table)| self.pull(stage, table))
            .fold(sum, Pull::plus)
    }

    /// What the cells on a shared net make of it, without the stimulus.
    pub(in crate::sim) fn by_cells(&self, node: usize) -> Logic {
        let pulls = self
            .drivers(node)
            .map(|(stage, table)| self.pull(stage, table));
        pulls
            .fold(Pull::default(), Pull::plus)
            .value(Logic::Z, |pull| Drive::by_ratio(pull, OVERWHELMING))
    }

    /// What a lone stage drives, as far as its table, its inputs and its charge alone decide that.
    pub(in crate::sim) fn by_own_inputs(&self, index: usize, table: usize) -> Logic {
        let node = &self.nodes[index];
        let floating = if node.flags & flag::TRISTATE != 0 {
            Logic::Z
        } else {
            node.target
        };
        self.tables.stages[table]
            .outcome(node.state, node.unknown)
            .value(floating)
    }

    /// Whether a node is a lone stage that [stays](Table::stays) on its course.
    #[inline]
    pub(in crate::sim) fn stays(&self, index: usize) -> bool {
        let (node, Kind::Stage(table)) = (&self.nodes[index], self.details[index].kind) else {
            return false;
        };
        self.tables.stages[table as usize].stays(node.state, node.unknown, node.target)
    }

    /// The value that a node is heading for, given its inputs now.
    pub(in crate::sim) fn resolve(&self, index: usize) -> Logic {
        match self.details[index].kind {
            Kind::Wire(_) => self.nodes[self.inputs(index)[0] as usize].value,
            Kind::Stage(table) => match self.by_own_inputs(index, table as usize) {
                Logic::X => self.for_either_clock(index, table as usize),
                value => value,
            },
            Kind::Bus(_) => {
                let keepers = self
                    .drivers(index)
                    .filter(|&(_, table)| self.tables.stages[table].is_keeper);
                let kept = keepers
                    .map(|(stage, table)| self.pull(stage, table))
                    .fold(Pull::default(), Pull::plus);
                self.total_pull(index)
                    .value(kept.value(Logic::Z, Drive::of), |pull| {
                        Drive::by_ratio(pull, OVERWHELMING)
                    })
            }
            _ => self.details[index].outside,
        }
    }

    /// A latch node's value if it is the same for both levels of an unknown clock, or else X. A set may reach the node
    /// directly while the clock is low, and by way of the other latch while it is high.
    pub(in crate::sim) fn for_either_clock(&self, stage: usize, table: usize) -> Logic {
        let (table, unknown) = (&self.tables.stages[table], self.nodes[stage].unknown);
        let clocks =
            (0..table.leaders.len()).filter(|input| (table.clocks & unknown) >> input & 1 == 1);
        let split = |input: usize| {
            let clock = self.inputs(stage)[input] as usize;
            let under =
                |level: bool, depth| self.assuming((clock, level.into()), stage, depth, false);
            // Looking further back costs much, and is worth it only if one level decides the node by itself.
            let (level, value) = [false, true]
                .into_iter()
                .map(|level| (level, under(level, 0)))
                .find(|found| found.1.is_known())?;
            (under(!level, ASSUMPTION_DEPTH) == value).then_some(value)
        };
        clocks.filter_map(split).next().unwrap_or(Logic::X)
    }

    /// What a stage would drive if one node had a value, following unknown inputs `depth` stages back in its cell.
    /// Behind an unknown node nothing that is stored can be trusted, since its X may still be on the way round.
    fn assuming(
        &self,
        given: (usize, Logic),
        stage: usize,
        depth: usize,
        is_behind_unknown: bool,
    ) -> Logic {
        let Kind::Stage(table) = self.details[stage].kind else {
            return Logic::X;
        };
        let mut node = self.nodes[stage].clone();
        for (input, source) in (0..)
            .zip(self.inputs(stage))
            .map(|(input, &source)| (input, source as usize))
        {
            let is_stored = self
                .drivers(source)
                .any(|(_, table)| self.tables.stages[table].stores.is_some());
            let is_open = node.unknown >> input & 1 == 1 || (is_behind_unknown && is_stored);
            if source == given.0 {
                node.set_input(input, given.1);
            } else if is_open
                && self.nodes[source].flags & flag::HELD == 0
                && self.details[source].instance == self.details[stage].instance
            {
                node.set_input(
                    input,
                    depth
                        .checked_sub(1)
                        .map_or(Logic::X, |depth| self.assuming(given, source, depth, true)),
                );
            }
        }
        self.tables.stages[table as usize]
            .outcome(node.state, node.unknown)
            .value(Logic::X)
    }
}

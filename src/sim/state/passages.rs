//! What one input edge does to a cell that is quiet: which stages it turns round, and which turns which.
//!
//! That depends only on the cell's type and the values of its nodes, so it is worked out once, when it is first needed.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::check::InputEdge;
use crate::logic::Logic;
use crate::sim::state::paths::PinPath;
use crate::sim::state::queue::NONE;
use crate::sim::state::tables::Tables;

/// A cell with more than these stays expanded, since its values would not fit a [`Values`].
pub(in crate::sim) const MAX_INPUTS: usize = 8;
pub(in crate::sim) const MAX_MEMBERS: usize = 24;
/// The [cause](Turn::cause) of a turn that the input's edge makes itself.
pub(in crate::sim) const BY_PIN: u8 = u8::MAX;

/// The values of a cell's signals, which are its inputs and then, from [`MAX_INPUTS`] on, its members.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(in crate::sim) struct Values {
    pub levels: u32,
    pub unknown: u32,
}

impl Values {
    #[inline]
    pub fn add_member(&mut self, member: usize, value: Logic) {
        self.levels |= (value as u32 & 1) << (MAX_INPUTS + member);
        self.unknown |= (value as u32 >> 1) << (MAX_INPUTS + member);
    }

    fn of(self, signal: usize) -> Logic {
        let code = (self.levels >> signal & 1) + 2 * (self.unknown >> signal & 1);
        [Logic::Zero, Logic::One, Logic::X, Logic::Z][code as usize]
    }

    fn toggled(self, signals: u32) -> Self {
        Self {
            levels: self.levels ^ signals,
            ..self
        }
    }
}

/// A stage of a cell type, or the lag of one of its inputs.
#[derive(Clone, Debug)]
pub(in crate::sim) struct Member {
    /// A lag has none.
    pub table: Option<u32>,
    pub is_output: bool,
    /// The signal on each of its inputs.
    pub reads: Vec<usize>,
}

/// A member's inputs and value in one state of its cell.
#[derive(Clone, Copy, Debug)]
pub(in crate::sim) struct Snapshot {
    pub state: u16,
    pub unknown: u16,
    pub value: Logic,
}

impl Member {
    /// Its inputs' levels, and which of them are unknown.
    fn inputs(&self, values: Values) -> (u16, u16) {
        let gather = |bits: u32| {
            self.reads
                .iter()
                .rev()
                .fold(0, |word, signal| word << 1 | (bits >> signal & 1) as u16)
        };
        (
            gather(values.levels & !values.unknown),
            gather(values.unknown),
        )
    }
}

/// A member that a passage turns round.
#[derive(Clone, Copy, Debug)]
pub(in crate::sim) struct Turn {
    /// The stage's arc or, from pin to pin, the one path that fits. A lag has none, and so has an edge without such a path.
    pub arc: u32,
    /// The stage's inputs just after the edge, and [those in series](super::tables::Entry::series) with it.
    pub state: u16,
    pub series: u16,
    /// See [`Arc::with`](super::tables::Arc::with).
    pub with: u16,
    pub member: u8,
    /// The member whose edge turns it, and the input on which that comes.
    pub cause: u8,
    pub input: u8,
    pub level: Logic,
    pub is_output: bool,
    pub is_lag: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::sim) enum Course {
    #[default]
    Unexplored,
    /// The outcome depends on a race inside the cell, or has a glitch or an X.
    ByStages,
    Direct,
    /// It moves no latch and no output, and nor does the opposite edge, which leads back.
    Idle,
}

#[derive(Clone, Copy, Debug, Default)]
pub(in crate::sim) struct Passage {
    /// The row of the state that it leads to.
    pub next: u32,
    first_turn: u32,
    inner_count: u8,
    turn_count: u8,
    /// Whether it turns no output but the first, and its edges inside can be [recalled](super::recall).
    pub is_plain: bool,
    pub course: Course,
}

impl Passage {
    /// Its part of [`Passages::turns`]. A cause comes before its effects, and the outputs last.
    #[inline(always)]
    pub fn turns(self) -> std::ops::Range<usize> {
        self.first_turn as usize..self.first_turn as usize + usize::from(self.turn_count)
    }

    #[inline(always)]
    pub fn inner_turns(self) -> std::ops::Range<usize> {
        self.first_turn as usize..self.first_turn as usize + usize::from(self.inner_count)
    }

    #[inline(always)]
    pub fn output_turns(self) -> std::ops::Range<usize> {
        self.inner_turns().end..self.turns().end
    }
}

/// A cell type that can be collapsed. No member reads an output.
#[derive(Clone, Debug)]
pub(in crate::sim) struct Blueprint {
    pub inputs: usize,
    pub members: Vec<Member>,
    /// If it is timed from pin to pin.
    pub paths: Option<Arc<[PinPath]>>,
    /// The input that clocks it.
    pub clock: Option<u8>,
    pub rows: FxHashMap<Values, u32>,
}

/// Each state that has been met has a row: a passage for each input, and a snapshot for each member.
#[derive(Clone, Debug, Default)]
pub(in crate::sim) struct Passages {
    pub blueprints: Vec<Blueprint>,
    pub all: Vec<Passage>,
    pub snapshots: Vec<Snapshot>,
    /// The state of the row that each place is in.
    values: Vec<Values>,
    pub turns: Vec<Turn>,
}

/// A signal that has moved, with itself and those that led to it as bits.
#[derive(Clone, Copy)]
struct Moved {
    signal: usize,
    lineage: u32,
}

impl Passages {
    #[inline]
    pub fn row(&mut self, blueprint: u32, values: Values) -> u32 {
        let known = self.blueprints[blueprint as usize]
            .rows
            .get(&values)
            .copied();
        known.unwrap_or_else(|| self.add_row(blueprint, values))
    }

    #[cold]
    fn add_row(&mut self, blueprint: u32, values: Values) -> u32 {
        let (blueprint, row) = (&mut self.blueprints[blueprint as usize], self.all.len());
        for (signal, member) in (MAX_INPUTS..).zip(&blueprint.members) {
            let (state, unknown) = member.inputs(values);
            self.snapshots.push(Snapshot {
                state,
                unknown,
                value: values.of(signal),
            });
        }
        let end = row + blueprint.inputs.max(blueprint.members.len());
        self.snapshots.resize(
            end,
            Snapshot {
                state: 0,
                unknown: 0,
                value: Logic::X,
            },
        );
        self.all.resize(end, Passage::default());
        self.values.resize(end, values);
        blueprint.rows.insert(values, row as u32);
        row as u32
    }

    /// Fills in the passage of an edge on `input`, which has a level, from the state of `row`.
    #[cold]
    pub fn explore(&mut self, tables: &Tables, blueprint: u32, row: u32, input: u8) {
        let (plan, values, place) = (
            &self.blueprints[blueprint as usize],
            self.values[row as usize],
            row as usize + usize::from(input),
        );
        let Some((mut turns, after)) = plan.turns(tables, values, input) else {
            self.all[place].course = Course::ByStages;
            return;
        };
        let is_inert = |turns: &[Turn]| {
            let stores = |table: u32| tables.stages[table as usize].stores.is_some();
            turns.iter().all(|turn| {
                !turn.is_output
                    && !plan.members[usize::from(turn.member)]
                        .table
                        .is_some_and(stores)
            })
        };
        let leads_back = || {
            plan.turns(tables, after, input)
                .is_some_and(|back| is_inert(&back.0) && back.1 == values)
        };
        let is_idle = plan.clock == Some(input) && is_inert(&turns) && leads_back();
        turns.sort_by_key(|turn| turn.is_output);
        let inner_count = turns.iter().filter(|turn| !turn.is_output).count() as u8;
        let first_output = plan.members.iter().position(|member| member.is_output);
        let is_usual = |turn: &Turn| Some(turn.member.into()) == first_output && turn.arc != NONE;
        // From pin to pin, only after a lag are the edges inside timed from the one on the pin.
        let is_plain = turns[inner_count.into()..].iter().all(is_usual)
            && (plan.paths.is_none() || inner_count == 0 || turns[0].is_lag);
        let (first_turn, turn_count) = (self.turns.len() as u32, turns.len() as u8);
        self.turns.extend(turns);
        let (next, course) = (
            self.row(blueprint, after),
            if is_idle {
                Course::Idle
            } else {
                Course::Direct
            },
        );
        self.all[place] = Passage {
            next,
            first_turn,
            inner_count,
            turn_count,
            is_plain,
            course,
        };
        if is_idle && self.all[next as usize + usize::from(input)].course == Course::Unexplored {
            self.explore(tables, blueprint, next, input);
        }
    }
}

impl Blueprint {
    /// The turns that an edge on `input` makes and the state after them, if those are the same however its edges race.
    fn turns(&self, tables: &Tables, before: Values, input: u8) -> Option<(Vec<Turn>, Values)> {
        let (mut moved, mut turns) = (
            vec![Moved {
                signal: input.into(),
                lineage: 1 << input,
            }],
            Vec::<Turn>::new(),
        );
        let (mut values, mut done) = (before, 0);
        while let Some(&cause) = moved.get(done) {
            (values, done) = (values.toggled(1 << cause.signal), done + 1);
            for member in 0..self.members.len() {
                let signal = MAX_INPUTS + member;
                if moved.iter().all(|known| known.signal != signal)
                    && let Some(turn) = self.turn(tables, member, cause.signal, values)
                {
                    turns.push(turn);
                    moved.push(Moved {
                        signal,
                        lineage: cause.lineage | 1 << signal,
                    });
                }
            }
        }
        if !(0..self.members.len())
            .all(|member| self.is_sure(tables, member, before, &moved, &turns))
        {
            return None;
        }
        for turn in &mut turns {
            let (Some(paths), Some(table)) =
                (&self.paths, self.members[usize::from(turn.member)].table)
            else {
                continue;
            };
            let edge = InputEdge {
                input,
                rising: values.of(input.into()) == Logic::One,
            };
            let inputs = [values.levels, values.unknown].map(|bits| u16::from(bits as u8));
            let output = tables.stages[table as usize].network.node as u8;
            turn.arc = PinPath::only_one(paths, edge, inputs, output, turn.level).unwrap_or(NONE);
        }
        Some((turns, values))
    }

    /// What the edge on the signal `cause` does to a member, if it takes that from one level to the other.
    fn turn(&self, tables: &Tables, index: usize, cause: usize, values: Values) -> Option<Turn> {
        let member = &self.members[index];
        let input = member.reads.iter().position(|&signal| signal == cause)?;
        let (level, (state, unknown)) = (
            Logic::from(!values.of(MAX_INPUTS + index).to_bool()?),
            member.inputs(values),
        );
        let mut turn = Turn {
            arc: NONE,
            state,
            series: 0,
            with: 0,
            member: index as u8,
            cause: cause
                .checked_sub(MAX_INPUTS)
                .map_or(BY_PIN, |member| member as u8),
            input: input as u8,
            level,
            is_output: member.is_output,
            is_lag: member.table.is_none(),
        };
        if let Some(table) = member.table.map(|table| &tables.stages[table as usize]) {
            let outcome = table.outcome(state, unknown);
            let entry = tables.entries
                [table.first as usize + (input << member.reads.len()) + usize::from(outcome.state)];
            (outcome.value(Logic::X) == level && entry.drive.value() == level).then_some(())?;
            (turn.arc, turn.series, turn.with) = (
                entry.arc,
                entry.series & !unknown,
                tables.arcs[entry.arc as usize].with,
            );
        }
        Some(turn)
    }

    /// Whether a member does what `turns` say, in whatever order the edges on its inputs can come.
    fn is_sure(
        &self,
        tables: &Tables,
        index: usize,
        before: Values,
        moved: &[Moved],
        turns: &[Turn],
    ) -> bool {
        let (member, own) = (&self.members[index], MAX_INPUTS + index);
        let Some(table) = member.table.map(|table| &tables.stages[table as usize]) else {
            return true;
        };
        let moving = |(input, signal): (usize, &usize)| {
            Some((input, *moved.iter().find(|it| it.signal == *signal)?))
        };
        let movers: Vec<(usize, Moved)> =
            member.reads.iter().enumerate().filter_map(moving).collect();
        let turn = turns.iter().find(|turn| usize::from(turn.member) == index);
        let cause = turn.and_then(|turn| {
            movers
                .iter()
                .find(|mover| mover.0 == usize::from(turn.input))
        });
        // Every other edge must be one that the turn's arc has accounted for, or come after the stage's own.
        let is_harmless = |&(input, mover): &(usize, Moved)| match turn.zip(cause) {
            Some((turn, (_, cause))) if cause.lineage >> mover.signal & 1 == 1 => {
                turn.series >> input & 1 == 0
            }
            Some((turn, (_, cause))) if mover.lineage >> own & 1 == 0 => {
                mover.lineage >> cause.signal & 1 == 1 && turn.with >> input & 1 == 1
            }
            _ => true,
        };
        let all = movers
            .iter()
            .fold(0_u32, |bits, (_, mover)| bits | 1 << mover.signal);
        let mut subsets =
            std::iter::successors(Some(all), |&bits| (bits != 0).then(|| (bits - 1) & all));
        let keeps_course = |arrived: u32| {
            let has = |mover: &Moved| arrived >> mover.signal & 1 == 1;
            let is_possible = movers
                .iter()
                .all(|(_, mover)| !has(mover) || mover.lineage & all & !arrived == 0);
            let target = turn
                .filter(|_| cause.is_some_and(|cause| has(&cause.1)))
                .map_or(before.of(own), |turn| turn.level);
            let (state, unknown) = member.inputs(before.toggled(arrived));
            arrived == 0 || !is_possible || table.stays(state, unknown, target)
        };
        movers.iter().all(is_harmless) && subsets.all(keeps_course)
    }
}

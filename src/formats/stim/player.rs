//! Plays a parsed `.stim` program: merges its clocks, repeats and single statements into one stream in time order.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::{Program, Statement, Timed};
use crate::diagnostic::Result;
use crate::netlist::stimulus::{Action, Stimulus};
use crate::random::Random;
use crate::units::Time;

/// The next statement of one pass through a block. The fields are in the order in which passes are compared.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Cursor {
    time: Time,
    /// The places and pass numbers of the enclosing repeats, and last the statement's own place. Comparing these
    /// puts statements of one time in the order in which the file would give them if it were written out.
    path: Vec<u64>,
    block: usize,
    index: usize,
    start: Time,
    /// The passes still to come, or `None` for no end, and the time between them.
    again: (Option<u64>, Time),
}

pub(super) struct Player {
    program: Program,
    generators: Vec<Random>,
    cursors: BinaryHeap<Reverse<Cursor>>,
    now: Time,
    ready: VecDeque<Action>,
}

impl Player {
    pub fn new(program: Program) -> Self {
        let generators = program
            .seeds
            .iter()
            .map(|&seed| Random::new(seed))
            .collect();
        let block = program.blocks.len() - 1;
        let mut player = Self {
            program,
            generators,
            cursors: BinaryHeap::new(),
            now: Time::ZERO,
            ready: VecDeque::new(),
        };
        player.queue(Cursor {
            time: Time::ZERO,
            path: vec![0],
            block,
            index: 0,
            start: Time::ZERO,
            again: (Some(0), Time::ZERO),
        });
        player
    }

    /// Queues a cursor at the time of its statement, if it has one.
    fn queue(&mut self, mut cursor: Cursor) {
        if let Some(timed) = self.program.blocks[cursor.block]
            .statements
            .get(cursor.index)
        {
            cursor.time = cursor.start + timed.offset;
            cursor.path.pop();
            cursor.path.push(timed.order as u64);
            self.cursors.push(Reverse(cursor));
        }
    }

    fn step(&mut self, mut cursor: Cursor) {
        // Passes may overlap, so each starts the next as it begins.
        if let (0, (left @ (None | Some(1..)), period)) = (cursor.index, cursor.again) {
            let mut path = cursor.path.clone();
            path[cursor.path.len() - 2] += 1;
            self.queue(Cursor {
                path,
                start: cursor.start + period,
                again: (left.map(|left| left - 1), period),
                ..cursor
            });
        }
        let statements = &self.program.blocks[cursor.block].statements;
        // Nothing can come between two actions of one time that follow each other in the file, such as a bus's bits.
        while let [
            Timed {
                offset,
                order,
                statement: Statement::Act(action),
            },
            next,
            ..,
        ] = &statements[cursor.index..]
            && (next.offset, next.order) == (*offset, order + 1)
            && matches!(next.statement, Statement::Act(_))
        {
            self.ready.push_back(action.clone());
            cursor.index += 1;
        }
        match statements[cursor.index].statement {
            Statement::Act(ref action) => self.ready.push_back(action.clone()),
            Statement::Random {
                ref nets,
                generator,
                slope,
            } => {
                let random = &mut self.generators[generator];
                self.ready.extend(nets.iter().map(|&net| Action::Drive {
                    net,
                    value: random.bit().into(),
                    slope,
                }));
            }
            Statement::Repeat {
                block,
                count,
                period,
            } => {
                let (path, again) = (
                    [&cursor.path[..], &[0, 0]].concat(),
                    (count.map(|count| count - 1), period),
                );
                self.queue(Cursor {
                    time: cursor.time,
                    path,
                    block,
                    index: 0,
                    start: cursor.time,
                    again,
                });
            }
        }
        self.queue(Cursor {
            index: cursor.index + 1,
            ..cursor
        });
    }
}

impl Stimulus for Player {
    fn next(&mut self, until: Option<Time>) -> Result<Option<(Time, Action)>> {
        while self.ready.is_empty() {
            match self
                .cursors
                .peek()
                .map(|next| next.0.time)
                .filter(|&time| time <= until.unwrap_or(self.program.end))
            {
                Some(time) => self.now = time,
                None => return Ok(None),
            }
            while self
                .cursors
                .peek()
                .is_some_and(|next| next.0.time == self.now)
            {
                self.cursors
                    .pop()
                    .into_iter()
                    .for_each(|Reverse(cursor)| self.step(cursor));
            }
            // An expectation sees every value set at its time, wherever in the file that is.
            let is_expectation = |action: &Action| matches!(action, Action::Expect(_));
            if self.ready.iter().any(is_expectation) {
                self.ready.make_contiguous().sort_by_key(is_expectation);
            }
        }
        Ok(self.ready.pop_front().map(|action| (self.now, action)))
    }

    fn end(&self) -> Time {
        self.program.end
    }
}

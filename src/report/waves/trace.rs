//! Keeps the edges that a picture shows, and those that caused them, in bounded memory.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use slotmap::SecondaryMap;

use super::Row;
use crate::diagnostic::Result;
use crate::logic::Logic;
use crate::netlist::{Edge, NetId, Sink};
use crate::units::Time;

/// A cause that is not shown itself is kept if it is one of this many latest edges,
const REACH: usize = 1 << 20;
/// and at most this many steps from an edge that is shown. In an oscillator the chain has no other end.
const DEPTH: usize = 200;

pub(super) struct Kept {
    /// Its place in the run's stream of edges.
    pub place: u64,
    pub edge: Edge,
    /// If not, it is there as a cause only.
    pub is_shown: bool,
}

/// A net's shown edges are consecutive ones, so that they make a waveform.
#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Before,
    Shown,
    After,
}

pub(crate) struct Trace {
    times: RangeInclusive<Time>,
    limit: usize,
    /// The nets to show, each with its value before its first shown edge.
    nets: SecondaryMap<NetId, (Logic, Phase)>,
    pub(super) kept: Vec<Kept>,
    /// The latest edges, and whether each is kept; `None` if causes are not wanted.
    recent: Option<VecDeque<(Edge, bool)>>,
    count: u64,
    /// The time at which the limit was reached, and how many edges came too late.
    cut: Option<(Time, u64)>,
}

impl Trace {
    pub(super) fn new(
        rows: &[Row],
        times: RangeInclusive<Time>,
        limit: usize,
        causes: bool,
    ) -> Self {
        let nets = rows
            .iter()
            .flat_map(|row| &row.bits)
            .map(|&net| (net, (Logic::X, Phase::Before)))
            .collect();
        Self {
            times,
            limit,
            nets,
            kept: Vec::new(),
            recent: causes.then(VecDeque::new),
            count: 0,
            cut: None,
        }
    }

    pub(super) fn first_value(&self, net: NetId) -> Logic {
        self.nets.get(net).map_or(Logic::X, |state| state.0)
    }

    /// The times that are shown in full, of a run that ended at `end`.
    pub(super) fn span(&self, end: Time) -> (Time, Time) {
        let end = end.min(self.cut.map_or(*self.times.end(), |cut| cut.0));
        (end.min(*self.times.start()), end)
    }

    /// What the limits on rows and edges have cost, and the way round each.
    pub(super) fn omissions(&self, rows_left_out: usize, max_rows: usize) -> Vec<String> {
        let rows = format!(
            "Left out: {rows_left_out} signals after the first {max_rows}. Choose with --nets."
        );
        let edges = self.cut.map(|(time, edges)| {
            format!(
                "Left out: {edges} edges after the first {}, from {time} on. Choose with --from and --to.",
                self.limit
            )
        });
        (rows_left_out > 0)
            .then_some(rows)
            .into_iter()
            .chain(edges)
            .collect()
    }

    fn shows(&mut self, edge: &Edge) -> bool {
        let Some((first, phase)) = self.nets.get_mut(edge.net) else {
            return false;
        };
        // An edge whose 50% point is outside the window may still reach into it.
        let half = Time::from_fs(edge.slope.fs() / 2);
        if *phase == Phase::Before && edge.time + half < *self.times.start() {
            *first = edge.value;
        } else if *phase == Phase::After || edge.time - half > *self.times.end() {
            *phase = Phase::After;
        } else if self.kept.len() < self.limit {
            *phase = Phase::Shown;
            return true;
        } else if edge.time <= *self.times.end() {
            self.cut.get_or_insert((edge.time, 0)).1 += 1;
        }
        false
    }

    /// Keeps the chain behind the edge that is about to be counted, as far as it is not kept already.
    fn keep_causes(&mut self, mut cause: u32) {
        let Some(recent) = &mut self.recent else {
            return;
        };
        let mut back = 0;
        for _ in 0..DEPTH {
            back += cause as usize;
            let found = recent
                .len()
                .checked_sub(back)
                .filter(|_| cause != 0)
                .map(|i| &mut recent[i]);
            let Some((edge, is_kept @ false)) = found else {
                return;
            };
            (*is_kept, cause) = (true, edge.cause);
            self.kept.push(Kept {
                place: self.count - back as u64,
                edge: *edge,
                is_shown: false,
            });
        }
    }
}

impl Sink for Trace {
    fn start(&mut self, values: &[Edge]) -> Result<()> {
        for edge in values {
            self.nets
                .get_mut(edge.net)
                .into_iter()
                .for_each(|state| state.0 = edge.value);
        }
        Ok(())
    }

    fn edges(&mut self, edges: &[Edge]) -> Result<()> {
        for edge in edges {
            let is_shown = self.shows(edge);
            if is_shown {
                self.keep_causes(edge.cause);
                self.kept.push(Kept {
                    place: self.count,
                    edge: *edge,
                    is_shown,
                });
            }
            if let Some(recent) = &mut self.recent {
                if recent.len() == REACH {
                    recent.pop_front();
                }
                recent.push_back((*edge, is_shown));
            }
            self.count += 1;
        }
        Ok(())
    }
}

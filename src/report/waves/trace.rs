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
    /// Its position in the run's stream of edges.
    pub position: u64,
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

#[derive(Clone, Copy)]
struct ChosenNet {
    /// Its value before its first shown edge.
    first_value: Logic,
    phase: Phase,
}

/// Where the limit ended the picture.
#[derive(Clone, Copy)]
struct Cut {
    time: Time,
    edges_left_out: u64,
}

/// The latest edges of the stream, any of which may yet prove to be a cause. One that is kept leaves a `None`.
#[derive(Default)]
struct Recent(VecDeque<Option<Edge>>);

pub(crate) struct Trace {
    times: RangeInclusive<Time>,
    limit: usize,
    nets: SecondaryMap<NetId, ChosenNet>,
    /// The shown edges are in order. A cause comes just before the first of them that needed it.
    pub(super) kept: Vec<Kept>,
    /// `None` if causes are not wanted, or no more can be kept.
    recent: Option<Recent>,
    /// That of the next edge.
    position: u64,
    cut: Option<Cut>,
}

impl Recent {
    #[inline]
    fn push(&mut self, unkept: Option<Edge>) {
        // An edge that is out of reach ends a chain just as one that is kept does. So while all are kept, as they
        // are without a choice of nets or times, none need be remembered.
        if unkept.is_none() && self.0.is_empty() {
            return;
        }
        if self.0.len() == REACH {
            self.0.pop_front();
        }
        self.0.push_back(unkept);
    }

    /// Removes the edge that is `distance` places before the next, unless it is kept already or out of reach.
    #[inline]
    fn take(&mut self, distance: usize) -> Option<Edge> {
        let index = self.0.len().checked_sub(distance)?;
        self.0.get_mut(index)?.take()
    }
}

impl Trace {
    pub(super) fn new(
        rows: &[Row],
        times: RangeInclusive<Time>,
        limit: usize,
        causes: bool,
    ) -> Self {
        let unseen = ChosenNet {
            first_value: Logic::X,
            phase: Phase::Before,
        };
        let bits = rows.iter().flat_map(|row| &row.bits);
        Self {
            times,
            limit,
            nets: bits.map(|&net| (net, unseen)).collect(),
            kept: Vec::new(),
            recent: causes.then(Recent::default),
            position: 0,
            cut: None,
        }
    }

    pub(super) fn first_value(&self, net: NetId) -> Logic {
        self.nets.get(net).map_or(Logic::X, |net| net.first_value)
    }

    /// The times that are shown in full, of a run that ended at `end`.
    pub(super) fn span(&self, end: Time) -> (Time, Time) {
        let end = end.min(self.cut.map_or(*self.times.end(), |cut| cut.time));
        (end.min(*self.times.start()), end)
    }

    /// What the limits on rows and edges have cost, and the way round each.
    pub(super) fn omissions(&self, rows_left_out: usize, max_rows: usize) -> Vec<String> {
        let mut omissions = Vec::new();
        if rows_left_out > 0 {
            omissions.push(format!(
                "Left out: {rows_left_out} signals after the first {max_rows}. Choose with --nets."
            ));
        }
        if let Some(cut) = self.cut {
            omissions.push(format!(
                "Left out: {} edges after the first {}, from {} on. Choose with --from and --to.",
                cut.edges_left_out, self.limit, cut.time
            ));
        }
        omissions
    }

    /// Whether the edge is shown. If not, it may still set a first value, or count as left out.
    #[inline]
    fn admit(&mut self, edge: &Edge) -> bool {
        let Some(net) = self.nets.get_mut(edge.net) else {
            return false;
        };
        // An edge whose 50% point is outside the window may still reach into it.
        let half_slope = Time::from_fs(edge.slope.fs() / 2);
        if net.phase == Phase::Before && edge.time + half_slope < *self.times.start() {
            net.first_value = edge.value;
        } else if net.phase == Phase::After || edge.time - half_slope > *self.times.end() {
            net.phase = Phase::After;
        } else if self.kept.len() < self.limit {
            net.phase = Phase::Shown;
            return true;
        } else if edge.time <= *self.times.end() {
            let cut = self.cut.get_or_insert(Cut {
                time: edge.time,
                edges_left_out: 0,
            });
            cut.edges_left_out += 1;
        }
        false
    }

    /// Keeps the next edge of the stream, and the chain behind it as far as that is not kept already.
    #[inline]
    fn keep(&mut self, edge: &Edge) {
        if let Some(recent) = &mut self.recent {
            // An edge without a cause has 0 there, which leads back to itself: to nothing that can be taken.
            let mut distance = edge.cause as usize;
            for _ in 0..DEPTH {
                let Some(cause) = recent.take(distance) else {
                    break;
                };
                self.kept.push(Kept {
                    position: self.position - distance as u64,
                    edge: cause,
                    is_shown: false,
                });
                distance += cause.cause as usize;
            }
        }
        self.kept.push(Kept {
            position: self.position,
            edge: *edge,
            is_shown: true,
        });
        if self.kept.len() >= self.limit {
            self.recent = None;
        }
    }
}

impl Sink for Trace {
    fn start(&mut self, values: &[Edge]) -> Result<()> {
        for edge in values {
            if let Some(net) = self.nets.get_mut(edge.net) {
                net.first_value = edge.value;
            }
        }
        Ok(())
    }

    fn edges(&mut self, edges: &[Edge]) -> Result<()> {
        for edge in edges {
            let is_shown = self.admit(edge);
            if is_shown {
                self.keep(edge);
            }
            if let Some(recent) = &mut self.recent {
                recent.push((!is_shown).then_some(*edge));
            }
            self.position += 1;
        }
        Ok(())
    }
}

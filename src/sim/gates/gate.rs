//! One instance as a whole.

use std::num::NonZeroU32;

use super::passages::{Passage, PassageId, Row};
use crate::ids::Idx;
use crate::sim::arrival::{Arrival, Shape};
use crate::sim::circuit::Pin;
use crate::sim::ids::NodeId;
use crate::sim::inputs::{InputBits, Inputs};
use crate::sim::queue::{Beat, Round, Ticket};
use crate::sim::units::LONG_AGO;

/// Whether a gate is collapsed, expanded or asleep. For one that is collapsed, it has the time at which the last edge
/// of its latest passage is due.
///
/// It is one number, so that a single comparison tells whether a gate can take a passage now.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Mode(i64);

impl Mode {
    pub(super) const EXPANDED: Self = Self(i64::MAX);
    pub(super) const ASLEEP: Self = Self(i64::MAX - 1);
    pub(super) const QUIET: Self = Self(LONG_AGO);

    #[inline(always)]
    pub(super) fn collapsed(last_due_fs: i64) -> Self {
        debug_assert!(last_due_fs < Self::ASLEEP.0);
        Self(last_due_fs)
    }

    /// It must be collapsed.
    #[inline(always)]
    pub(super) fn until(self, due_fs: i64) -> Self {
        Self::collapsed(self.0.max(due_fs))
    }

    #[inline(always)]
    pub fn is_expanded(self) -> bool {
        self == Self::EXPANDED
    }

    #[inline(always)]
    pub fn is_asleep(self) -> bool {
        self == Self::ASLEEP
    }

    /// Whether it is collapsed and awake, and its latest passage was over before `now_fs`.
    #[inline(always)]
    pub fn is_quiet(self, now_fs: i64) -> bool {
        self.0 < now_fs
    }

    /// Whether it is collapsed and awake, and edges of its latest passage may be still to come.
    #[inline(always)]
    pub fn is_passing(self, now_fs: i64) -> bool {
        (now_fs..Self::ASLEEP.0).contains(&self.0)
    }
}

/// The edge on a pin that began a gate's latest passage. It is all that is needed to work the passage out again.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Trigger {
    pub passage: PassageId,
    /// The time, round and lineage of the event that brought it. There is no room here for its launch.
    pub handled_fs: i64,
    pub round: Round,
    pub beat: Beat,
    pub(super) shown_cause: Option<NonZeroU32>,
    /// Whether the edges inside the gate are recent, and were only summed up.
    pub is_summed: bool,
    /// If so, the edge itself: how long after that event it arrived, its slope and its shape.
    delay_fs: u16,
    slope_ps: f32,
    shape: Shape,
}

impl Trigger {
    /// For a passage whose edges are all written down in their nodes.
    #[inline(always)]
    pub fn new(passage: PassageId, present: &Ticket) -> Self {
        Self {
            passage,
            handled_fs: present.moment.time_fs,
            round: present.moment.round,
            beat: present.lineage.beat,
            shown_cause: present.lineage.shown_cause,
            is_summed: false,
            delay_fs: 0,
            slope_ps: 0.0,
            shape: Shape::GATE,
        }
    }

    /// For one whose inner edges are not. There is none if the edge's 50% point is before the present.
    #[inline(always)]
    pub fn summed(passage: PassageId, present: &Ticket, on_pin: Arrival) -> Option<Self> {
        Some(Self {
            is_summed: true,
            delay_fs: u16::try_from(on_pin.time_fs - present.moment.time_fs).ok()?,
            slope_ps: on_pin.slope_ps(),
            shape: on_pin.shape(),
            ..Self::new(passage, present)
        })
    }

    pub fn on_pin(&self) -> Arrival {
        debug_assert!(self.is_summed);
        let time_fs = self.handled_fs + i64::from(self.delay_fs);
        Arrival::new(time_fs, self.slope_ps, self.shape)
    }
}

/// All that an edge reads of a gate that it does not switch, in one cache line.
#[derive(Clone, Debug)]
#[repr(C, align(64))]
pub(crate) struct Gate {
    pub mode: Mode,
    /// The latest [end](Arrival::end_fs) of the edges on its pins and nodes. While it is expanded, each node's latest
    /// is left out.
    pub active_fs: i64,
    pub trigger: Trigger,
    /// While it is collapsed: the passages from its state.
    pub row: Row,
    /// The node of its first output.
    pub output: Option<NodeId>,
    pub inputs: Inputs,
    /// The inputs that an output's stage reads, and on which an edge may be pending.
    pub expected: InputBits,
    pub has_checks: bool,
}

const _: () = assert!(size_of::<Gate>() == 64);

impl Gate {
    /// Puts it in the state after an edge on a pin, which takes `passage`.
    #[inline(always)]
    pub(super) fn advance(&mut self, pin: &Pin, passage: Passage) {
        debug_assert!(passage.is_possible());
        self.row = passage.next;
        self.inputs.levels ^= pin.bit;
        self.expected &= !pin.bit;
    }

    /// It starts expanded, with all its inputs unknown.
    pub fn new(inputs: usize, output: Option<NodeId>, has_checks: bool) -> Self {
        Self {
            mode: Mode::EXPANDED,
            active_fs: LONG_AGO,
            trigger: Trigger {
                passage: PassageId::from_usize(0),
                handled_fs: LONG_AGO,
                round: Round::FIRST,
                beat: Beat::FIRST,
                shown_cause: None,
                is_summed: false,
                delay_fs: 0,
                slope_ps: 0.0,
                shape: Shape::GATE,
            },
            row: Row::default(),
            output,
            inputs: Inputs::all_unknown(inputs),
            expected: 0,
            has_checks,
        }
    }
}

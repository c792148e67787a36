//! The most time that paths and pulses have needed between two edges of one clock.

use crate::sim::checks::RuleId;
use crate::sim::ids::{GateId, NodeId};
use crate::transition::RiseFall;

/// Over more edges than this, a clock's duty cycle is of little account.
const MOST_EDGES_APART: u32 = 16;

/// A check holds only if two edges of the clock's root are so far apart.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Need {
    pub time_fs: i64,
    /// From the first of the two to the second, and the direction of that.
    pub edges: u32,
    pub last_edge: RiseFall,
    pub gate: GateId,
    pub rule: RuleId,
    /// Where the path starts. A pulse has none.
    pub startpoint: Option<NodeId>,
    /// When the data or the end of the pulse came.
    pub seen_fs: i64,
}

/// The duty cycle is known only at the end of a run, so needs that span part of a cycle are kept apart.
#[derive(Clone, Default)]
pub(super) struct Needs {
    classes: Vec<Option<Need>>,
    /// What the class of whole cycles needs for each.
    cycle_fs: i64,
}

impl Needs {
    pub fn add(&mut self, need: Need) {
        debug_assert!(need.edges > 0);
        let class = if need.edges % 2 == 1 && need.edges < MOST_EDGES_APART {
            need.edges as usize + usize::from(need.last_edge.is_rise())
        } else {
            0
        };
        if class >= self.classes.len() {
            self.classes.resize(class + 1, None);
        }
        let needs_less = |known: Need| {
            let known_fs = i128::from(known.time_fs) * i128::from(need.edges);
            known_fs < i128::from(need.time_fs) * i128::from(known.edges)
        };
        if need.time_fs > 0 && self.classes[class].is_none_or(needs_less) {
            self.classes[class] = Some(need);
            if class == 0 {
                self.cycle_fs = 2 * need.time_fs / i64::from(need.edges);
            }
        }
    }

    /// Whether one is known that takes as much for each cycle.
    #[inline(always)]
    pub fn cover_cycle(&self, time_fs: i64) -> bool {
        time_fs <= self.cycle_fs
    }

    pub fn iter(&self) -> impl Iterator<Item = &Need> {
        self.classes.iter().flatten()
    }
}

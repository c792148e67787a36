//! What each gate has drawn from the supply, and what all have drawn over time.

use std::ops::Range;

use crate::ids::{IndexVec, index_vec};
use crate::sim::ids::GateId;

/// The timeline's steps start this long, and double whenever there would be too many.
const FIRST_STEP_FS: i64 = 1000;
const STEPS: usize = 512;

#[derive(Clone)]
pub(crate) struct Accounts {
    gates_fj: IndexVec<GateId, f64>,
    /// Apart from those, for the gates whose leakage depends on their state.
    leaked_fj: Vec<(GateId, f64)>,
    glitch_fj: f64,
    timeline_fj: [f64; STEPS],
    doublings: u32,
    /// The step that was added to last, and the times that it spans. Nearly every addition goes to the same again.
    current: usize,
    current_fs: Range<i64>,
}

impl Accounts {
    pub(super) fn new(gates: usize) -> Self {
        Self {
            gates_fj: index_vec![0.0; gates],
            leaked_fj: Vec::new(),
            glitch_fj: 0.0,
            timeline_fj: [0.0; STEPS],
            doublings: 0,
            current: 0,
            current_fs: 0..FIRST_STEP_FS,
        }
    }

    pub fn gates_fj(&self) -> &IndexVec<GateId, f64> {
        &self.gates_fj
    }

    pub fn leaked_fj(&self) -> &[(GateId, f64)] {
        &self.leaked_fj
    }

    pub(super) fn add_leakage(&mut self, gate: GateId, fj: f64) {
        self.leaked_fj.push((gate, fj));
    }

    pub fn glitch_fj(&self) -> f64 {
        self.glitch_fj
    }

    /// It ends with the last step that has any.
    pub fn timeline_fj(&self) -> &[f64] {
        let last = self.timeline_fj.iter().rposition(|&fj| fj != 0.0);
        &self.timeline_fj[..last.map_or(0, |last| last + 1)]
    }

    pub fn step_fs(&self) -> i64 {
        FIRST_STEP_FS << self.doublings
    }

    fn step_of(&self, time_fs: i64) -> usize {
        (time_fs.max(0) / self.step_fs()) as usize
    }

    /// Whether two times are in one step of the timeline. They then stay so, since steps only ever merge.
    #[inline(always)]
    pub(super) fn is_one_step(&self, from_fs: i64, to_fs: i64) -> bool {
        let is_current = self.current_fs.start <= from_fs && to_fs < self.current_fs.end;
        is_current || self.step_of(from_fs) == self.step_of(to_fs)
    }

    #[inline(always)]
    pub(super) fn add(&mut self, gate: GateId, time_fs: i64, fj: f64) {
        self.add_to_gate(gate, fj);
        self.add_to_timeline(time_fs, fj);
    }

    #[inline(always)]
    pub(super) fn add_to_gate(&mut self, gate: GateId, fj: f64) {
        self.gates_fj[gate] += fj;
    }

    #[inline(always)]
    pub(super) fn add_to_glitches(&mut self, fj: f64) {
        self.glitch_fj += fj;
    }

    #[inline(always)]
    pub(super) fn add_to_timeline(&mut self, time_fs: i64, fj: f64) {
        if !self.current_fs.contains(&time_fs) {
            self.move_to(time_fs);
        }
        self.timeline_fj[self.current % STEPS] += fj;
    }

    #[cold]
    fn move_to(&mut self, time_fs: i64) {
        while self.step_of(time_fs) >= STEPS {
            self.double_steps();
        }
        self.current = self.step_of(time_fs);
        let start_fs = self.current as i64 * self.step_fs();
        self.current_fs = start_fs..start_fs.saturating_add(self.step_fs());
    }

    #[cold]
    fn double_steps(&mut self) {
        let old_fj = std::mem::replace(&mut self.timeline_fj, [0.0; STEPS]);
        for (step, fj) in old_fj.into_iter().enumerate() {
            self.timeline_fj[step / 2] += fj;
        }
        self.doublings += 1;
    }
}

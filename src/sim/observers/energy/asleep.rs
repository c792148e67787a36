//! Counts what sleeping gates draw by their clocks' edges.
//!
//! A gate that falls asleep says what each fall and each rise of its clock will cost. From then on every edge of the
//! clock puts the sum for all its sleepers on the timeline, and the gate's own account is made up when it wakes. That is
//! right only while the edges keep their slopes, and while all that one leads to falls into one step of the timeline.
//! Any other edge wakes the clock's sleepers.

use super::EnergyMeter;
use crate::ids::{IndexVec, index_vec};
use crate::sim::arrival::Arrival;
use crate::sim::ids::{ClockId, GateId, SleeperId};
use crate::sim::sleep::Sleep;
use crate::transition::RiseFall;

/// A clock's slope may move by this share. A gate's energy then moves by far less.
const SLOPE_TOLERANCE: f32 = 0.01;

/// What one edge of its clock costs while a gate sleeps.
#[derive(Clone, Copy, Default)]
pub(crate) struct SleepingEnergy {
    pub own_fj: f64,
    /// With all that sleeps below it, if it is a buffer.
    pub total_fj: f64,
    /// How long after the edge the last of that is drawn.
    pub span_fs: i64,
}

#[derive(Clone)]
struct ClockEnergy {
    /// The fall and the rise that its sleepers' figures are for.
    usual: [Arrival; 2],
    /// The sums of those figures.
    sleeping_fj: [f64; 2],
    /// The longest span that a sleeper on it has had.
    span_fs: i64,
}

#[derive(Clone)]
pub(super) struct Asleep {
    clocks: IndexVec<ClockId, ClockEnergy>,
    /// For a fall and for a rise of the clock.
    sleepers: IndexVec<SleeperId, [SleepingEnergy; 2]>,
}

impl Asleep {
    pub fn new(sleep: &Sleep) -> Self {
        let clock = ClockEnergy {
            usual: [Arrival::NEVER; 2],
            sleeping_fj: [0.0; 2],
            span_fs: 0,
        };
        Self {
            clocks: index_vec![clock; sleep.clocks().len()],
            sleepers: index_vec![Default::default(); sleep.sleepers().len()],
        }
    }
}

impl EnergyMeter {
    /// Whether a clock's sleepers can be counted for its present edge.
    #[inline]
    pub fn can_count(
        &mut self,
        clock: ClockId,
        direction: RiseFall,
        edge: Arrival,
        now_fs: i64,
    ) -> bool {
        let clock = &mut self.asleep.clocks[clock];
        let usual = &mut clock.usual[direction];
        let is_usual =
            (edge.slope_ps() - usual.slope_ps()).abs() <= SLOPE_TOLERANCE * usual.slope_ps();
        if !is_usual {
            *usual = edge;
        }
        is_usual && self.accounts.is_one_step(now_fs, now_fs + clock.span_fs)
    }

    pub fn usual_edge(&self, clock: ClockId, direction: RiseFall) -> Arrival {
        self.asleep.clocks[clock].usual[direction]
    }

    /// What an edge of a clock costs in the gates that sleep on it.
    #[inline]
    pub fn sleeping_fj(&self, clock: ClockId, direction: RiseFall) -> f64 {
        self.asleep.clocks[clock].sleeping_fj[direction]
    }

    pub fn sleeping_span_fs(&self, clock: ClockId) -> i64 {
        self.asleep.clocks[clock].span_fs
    }

    #[inline]
    pub fn book_clock_edge(&mut self, clock: ClockId, direction: RiseFall, time_fs: i64) {
        let fj = self.sleeping_fj(clock, direction);
        self.accounts.add_to_timeline(time_fs, fj);
        self.leaks
            .note_clock_edge(clock, direction.is_rise(), time_fs);
    }

    /// A gate is to fall asleep at an edge of its clock that has been booked without it. Returns false if it must not,
    /// since what it draws for that edge is not in one step of the timeline.
    pub fn fall_asleep(
        &mut self,
        sleep: &Sleep,
        id: SleeperId,
        energies: [SleepingEnergy; 2],
        direction: RiseFall,
        now_fs: i64,
    ) -> bool {
        if !self
            .accounts
            .is_one_step(now_fs, now_fs + energies[direction].span_fs)
        {
            return false;
        }
        self.asleep.sleepers[id] = energies;
        let clock = &mut self.asleep.clocks[sleep[id].clock];
        for each in RiseFall::BOTH {
            clock.sleeping_fj[each] += energies[each].total_fj;
            clock.span_fs = clock.span_fs.max(energies[each].span_fs);
        }
        self.accounts
            .add_to_timeline(now_fs, energies[direction].total_fj);
        true
    }

    /// A gate wakes after it has missed so many edges, of which the first went in the direction `first`.
    pub fn wake(
        &mut self,
        sleep: &Sleep,
        id: SleeperId,
        gate: GateId,
        missed: u64,
        first: RiseFall,
    ) {
        let energies = self.asleep.sleepers[id];
        let clock = &mut self.asleep.clocks[sleep[id].clock];
        for each in RiseFall::BOTH {
            clock.sleeping_fj[each] -= energies[each].total_fj;
            let count = (missed + u64::from(each == first)) / 2;
            self.accounts
                .add_to_gate(gate, count as f64 * energies[each].own_fj);
        }
    }

    /// A gate that has woken is about to go through one of those edges after all, and so to book it again.
    pub fn uncount(&mut self, id: SleeperId, gate: GateId, direction: RiseFall, time_fs: i64) {
        let energy = self.asleep.sleepers[id][direction];
        self.accounts.add_to_gate(gate, -energy.own_fj);
        self.accounts.add_to_timeline(time_fs, -energy.total_fj);
    }
}

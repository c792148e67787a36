//! Advances a simulation in slices, so that a long run can show its progress, be stopped, or be found endless.

use super::Simulator;
use crate::diagnostic::{Diagnostic, Result};
use crate::units::Time;

/// The watcher is asked after about this much work: edges, or actions of the stimulus.
const STRIDE: u64 = 200_000;
/// An oscillator that would make more edges than this before the stimulus next acts is refused.
const MAX_FREE_EDGES: f64 = 1e12;
/// Edges of loops in a row, with no stimulus between, that show an oscillator.
const FREE_BEATS: u32 = 100_000;

/// Is told the present time now and then, and answers whether the run is to go on.
pub(crate) type Watcher = Box<dyn FnMut(Time) -> bool>;

pub(crate) struct Pace {
    pub watcher: Watcher,
    /// The first slice after an action of the stimulus, which may have woken the whole circuit.
    shortest_fs: i64,
    slices: u64,
    work_when_asked: u64,
    pub is_stopped: bool,
}

impl Default for Pace {
    fn default() -> Self {
        Self {
            watcher: Box::new(|_| true),
            shortest_fs: 0,
            slices: 0,
            work_when_asked: 0,
            is_stopped: false,
        }
    }
}

impl Pace {
    /// Sets the first slice from the inputs' slope.
    pub fn start_from(&mut self, slope: Time) {
        self.shortest_fs = slope.fs().clamp(10_000, 1 << 40) * 100;
    }

    /// Runs to `end`, unless the watcher stops it.
    pub fn advance(&mut self, simulator: &mut Simulator, end: Time) -> Result<()> {
        let (mut slice_fs, first_beat) = (self.shortest_fs, simulator.kernel.beats);
        while !self.is_stopped {
            let (start, before) = (simulator.now(), simulator.transitions());
            simulator.advance_to((start + Time::from_fs(slice_fs)).min(end))?;
            let (now, edges) = (simulator.now(), simulator.transitions() - before);
            self.slices += 1;
            let work = self.slices + simulator.transitions();
            if work - self.work_when_asked >= STRIDE {
                (self.work_when_asked, self.is_stopped) = (work, !(self.watcher)(now));
            }
            if now == end {
                break;
            }
            let to_come = edges as f64 * (end - now).fs() as f64 / slice_fs as f64;
            if simulator.kernel.beats.wrapping_sub(first_beat) >= FREE_BEATS
                && to_come > MAX_FREE_EDGES
            {
                let message = format!(
                    "an oscillator would make {to_come:.0e} edges by {end}, and the limit is 1e12"
                );
                return Err(
                    Diagnostic::error(message).hint("end the run sooner, with `stop` or `--until`")
                );
            }
            slice_fs = if edges < STRIDE {
                slice_fs.saturating_mul(2)
            } else {
                (slice_fs / 2).max(1)
            };
        }
        Ok(())
    }
}

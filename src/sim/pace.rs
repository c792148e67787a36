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
        let latest_beat = |simulator: &Simulator| simulator.kernel.state().queue.latest_beat();
        let first_beat = latest_beat(simulator);
        let mut slice_fs = self.shortest_fs;
        while !self.is_stopped {
            let transitions_before = simulator.transitions();
            let slice_end = simulator.now() + Time::from_fs(slice_fs);
            simulator.advance_to(slice_end.min(end))?;
            self.ask_watcher(simulator);
            if simulator.now() == end {
                break;
            }
            let edges = simulator.transitions() - transitions_before;
            if latest_beat(simulator).since(first_beat) >= FREE_BEATS {
                let slices_left = (end - simulator.now()).fs() as f64 / slice_fs as f64;
                refuse_too_many(edges as f64 * slices_left, end)?;
            }
            slice_fs = if edges < STRIDE {
                slice_fs.saturating_mul(2)
            } else {
                (slice_fs / 2).max(1)
            };
        }
        Ok(())
    }

    /// Counts a slice, and asks the watcher if enough work has been done since it was last asked.
    fn ask_watcher(&mut self, simulator: &Simulator) {
        self.slices += 1;
        let work = self.slices + simulator.transitions();
        if work - self.work_when_asked >= STRIDE {
            self.work_when_asked = work;
            self.is_stopped = !(self.watcher)(simulator.now());
        }
    }
}

fn refuse_too_many(edges: f64, end: Time) -> Result<()> {
    if edges <= MAX_FREE_EDGES {
        return Ok(());
    }
    let message = format!(
        "an oscillator would make {edges:.0e} edges by {end}, and the limit is {MAX_FREE_EDGES:e}"
    );
    Err(Diagnostic::error(message).hint("end the run sooner, with `stop` or `--until`"))
}

//! Decides how far the kernel runs ahead of Icarus, and keeps what is needed to take that back.
//!
//! Most benches act on a clock's edges, and the chip is at rest long before the next. So the kernel bets that no input
//! comes while it is busy, and answers a request with all the writes that follow from it. If an input does come, the
//! kernel goes back to a checkpoint and repeats the inputs since. It then never again runs past that distance from the
//! bench's last action. A bench that answers the chip's own edges has ever new distances, and the betting stops.

use super::signals::{Action, BitId};
use crate::sim::Simulator;
use crate::sim::tentative::Checkpoint;
use crate::units::Time;

/// No bet is on more than this many input slopes, which bounds the edges that are held from the sinks.
const LONGEST_BET_IN_SLOPES: i64 = 1000;
/// The input slope stands for the chip's speed only between these.
const SHARPEST_SLOPE_FS: i64 = 10_000;
const SLOWEST_SLOPE_FS: i64 = 1_000_000;
/// The betting stops when so many have been lost.
const MOST_LOSSES: usize = 12;
/// A checkpoint is taken after this much work, in transitions and requests, and so much more for each node.
const CHECKPOINT_WORK: u64 = 300_000;
const CHECKPOINT_WORK_PER_NODE: u64 = 20;
/// In a larger design, round trips are little beside the simulation, and a checkpoint takes much memory.
const MOST_NODES: usize = 200_000;

/// Something that the kernel has been told to do.
#[derive(Clone, Copy)]
pub(super) enum Command {
    Advance(Time),
    Apply(BitId, Action),
}

pub(super) struct Bets {
    longest: Time,
    /// When the bench last changed anything.
    last_action: Time,
    /// The distances from such an action at which the next has come too soon, in order.
    losses: Vec<Time>,
    checkpoint: Option<Checkpoint>,
    /// The count of transitions at the checkpoint, and all that has been done since.
    transitions_then: u64,
    commands: Vec<Command>,
}

impl Bets {
    /// There are none for a design that is too large.
    pub fn new(simulator: &Simulator, slope: Time) -> Option<Self> {
        let slope_fs = slope.fs().clamp(SHARPEST_SLOPE_FS, SLOWEST_SLOPE_FS);
        (simulator.node_count() <= MOST_NODES).then(|| Self {
            longest: Time::from_fs(slope_fs * LONGEST_BET_IN_SLOPES),
            last_action: Time::ZERO,
            losses: Vec::new(),
            checkpoint: None,
            transitions_then: 0,
            commands: Vec::new(),
        })
    }

    pub fn note(&mut self, command: Command) {
        match (self.commands.last_mut(), command) {
            // Where a run pauses between two inputs makes no difference.
            (Some(last @ Command::Advance(_)), Command::Advance(_)) => *last = command,
            _ => self.commands.push(command),
        }
    }

    pub fn note_action(&mut self, time: Time) {
        self.last_action = time;
    }

    /// Makes ready for a bet from the present, and returns how far that may go.
    pub fn place(&mut self, simulator: &mut Simulator) -> Time {
        let work = simulator.transitions() - self.transitions_then + self.commands.len() as u64;
        let interval = CHECKPOINT_WORK + CHECKPOINT_WORK_PER_NODE * simulator.node_count() as u64;
        if self.checkpoint.is_none() || work > interval {
            self.checkpoint = Some(simulator.checkpoint());
            self.transitions_then = simulator.transitions();
            self.commands.clear();
        }
        simulator.hold_edges();
        let now = simulator.now();
        let mut dangers = self
            .losses
            .iter()
            .map(|&distance| self.last_action + distance);
        let danger = dangers.find(|&danger| danger >= now);
        let furthest = (now + self.longest).min(Time::MAX);
        danger.map_or(furthest, |danger| danger.min(furthest))
    }

    /// The bench has acted at `time`, which the kernel is past. Takes the simulator back to the checkpoint, and
    /// returns the commands that lead from there to where the bet began.
    pub fn lose(&mut self, simulator: &mut Simulator, time: Time) -> &[Command] {
        self.losses.push(time - self.last_action);
        self.losses.sort();
        simulator.restore(self.checkpoint.as_ref().expect("a bet has been placed"));
        &self.commands
    }

    pub fn are_worth_it(&self) -> bool {
        self.losses.len() < MOST_LOSSES
    }
}

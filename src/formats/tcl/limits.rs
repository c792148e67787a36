//! What keeps a script from running for ever and from filling the memory.
//!
//! The accounts belong to the thread, so that a value can give its memory back wherever it is dropped.

use std::cell::Cell;
use std::time::{Duration, Instant};

use cpu_time::ThreadTime;

use super::{Done, Fault, Stop};

/// A fuzzer finds endless loops all the time, and would spend its own on them.
const SCALE: u32 = if cfg!(fuzzing) { 256 } else { 1 };

/// Commands and rounds of loops, for one statement of a file.
const MAX_STEPS: u32 = 20_000_000 / SCALE;
/// A step may take any time, so the same statement has this much of the processor's too.
const MAX_TIME: Duration = Duration::from_millis(7_000 / SCALE as u64);
const MAX_VALUE_BYTES: usize = (128 << 20) / SCALE as usize;
const MAX_HELD_BYTES: usize = (1 << 30) / SCALE as usize;
/// Of commands in commands, and of brackets in brackets.
const MAX_DEPTH: usize = 3_000;
/// Enough for [`MAX_DEPTH`] in a build that is not optimised. Only what is used takes memory.
const STACK_BYTES: usize = 64 << 20;
/// Inside a command, the clock is read after this many items or bytes.
const WORK_BETWEEN_READINGS: usize = 4096;

thread_local! {
    static STEPS: Cell<u32> = const { Cell::new(0) };
    static WORK: Cell<usize> = const { Cell::new(0) };
    static DEPTH: Cell<usize> = const { Cell::new(0) };
    static HELD_BYTES: Cell<usize> = const { Cell::new(0) };
    static TIMER: Cell<Option<Timer>> = const { Cell::new(None) };
}

#[derive(Clone, Copy)]
struct Timer {
    start: ThreadTime,
    /// The time cannot be up before this. The wall's clock is much cheaper to read than the processor's.
    next_reading: Instant,
}

/// Runs a job that has an interpreter on a thread of its own, with fresh accounts and a stack that is deep enough.
pub(crate) fn on_own_thread<T: Send>(job: impl FnOnce() -> T + Send) -> std::io::Result<T> {
    std::thread::scope(|scope| {
        let builder = std::thread::Builder::new().stack_size(STACK_BYTES);
        let outcome = builder.spawn_scoped(scope, job)?.join();
        Ok(outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}

pub(super) fn exceeded(message: String) -> Stop {
    Stop::Limit(Fault::of_command(message).into())
}

/// Starts the count of steps and of time again.
pub(super) fn restart() {
    STEPS.set(0);
    TIMER.set(Some(Timer {
        start: ThreadTime::now(),
        next_reading: Instant::now() + MAX_TIME,
    }));
}

/// Counts a command, or a round of a loop.
pub(crate) fn step() -> Done {
    STEPS.set(STEPS.get() + 1);
    if STEPS.get() > MAX_STEPS {
        return Err(exceeded(format!(
            "the script has not ended after {MAX_STEPS} steps"
        )));
    }
    check_room(0)?;
    check_time()
}

/// For the loops inside a command, which have handled about this many more items or bytes.
pub(crate) fn pace(work: usize) -> Done {
    check_room(0)?;
    WORK.set(WORK.get() + work);
    if WORK.get() < WORK_BETWEEN_READINGS {
        return Ok(());
    }
    WORK.set(0);
    check_time()
}

fn check_time() -> Done {
    let Some(mut timer) = TIMER
        .get()
        .filter(|timer| Instant::now() >= timer.next_reading)
    else {
        return Ok(());
    };
    let Some(left) = MAX_TIME.checked_sub(timer.start.elapsed()) else {
        return Err(exceeded(format!(
            "the script has not ended after {MAX_TIME:?}"
        )));
    };
    timer.next_reading = Instant::now() + left;
    TIMER.set(Some(timer));
    Ok(())
}

/// To be asked before this much more memory is taken.
pub(super) fn check_room(bytes: usize) -> Done {
    if HELD_BYTES.get().saturating_add(bytes) > MAX_HELD_BYTES {
        let mebibytes = MAX_HELD_BYTES >> 20;
        return Err(exceeded(format!(
            "the script needs more than {mebibytes} MiB"
        )));
    }
    Ok(())
}

/// To be asked before a value of this size is made.
pub(crate) fn check_size(bytes: usize) -> Done {
    if bytes > MAX_VALUE_BYTES {
        return Err(exceeded("the value is too long".to_owned()));
    }
    pace(1)
}

/// One level of recursion, for as long as it lives.
pub(crate) struct Nesting(());

impl Nesting {
    pub fn enter() -> Done<Self> {
        if DEPTH.get() == MAX_DEPTH {
            return Err(exceeded(format!(
                "the script nests more than {MAX_DEPTH} deep"
            )));
        }
        DEPTH.set(DEPTH.get() + 1);
        Ok(Self(()))
    }
}

impl Drop for Nesting {
    fn drop(&mut self) {
        DEPTH.set(DEPTH.get() - 1);
    }
}

/// Memory that counts against the limit for as long as this lives.
#[derive(Default)]
pub(crate) struct Charge(Cell<usize>);

impl Charge {
    pub fn new(bytes: usize) -> Self {
        let charge = Self::default();
        charge.add(bytes);
        charge
    }

    pub fn add(&self, bytes: usize) {
        self.0.set(self.0.get() + bytes);
        HELD_BYTES.set(HELD_BYTES.get() + bytes);
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        HELD_BYTES.set(HELD_BYTES.get() - self.0.get());
    }
}

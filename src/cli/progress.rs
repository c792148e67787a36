//! What a long run owes its user: a progress bar on a terminal, and a clean end on Ctrl-C.

use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::Time;
use crate::formats::ledger::exit_at_once;
use crate::sim::pace::Watcher;

/// The exit status of a program that Ctrl-C has ended.
pub(super) const INTERRUPTED: u8 = 130;
/// A shorter run shows no bar.
const PATIENCE: Duration = Duration::from_millis(500);
/// How long a run has, after a signal, to stop and finish its files.
const GRACE: Duration = Duration::from_millis(800);

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);
/// Is set once the run can stop by itself. It ends the processes that the run has started.
static END_OTHERS: OnceLock<fn()> = OnceLock::new();

/// Makes Ctrl-C and other signals end the program within a second, in any phase.
pub(super) fn handle_signals() {
    // If no handler can be set, a signal ends the program as it would any other.
    let _ = ctrlc::set_handler(|| {
        IS_INTERRUPTED.store(true, Relaxed);
        if let Some(end_others) = END_OTHERS.get() {
            let start = Instant::now();
            end_others();
            std::thread::sleep(GRACE.saturating_sub(start.elapsed()));
        }
        exit_at_once(INTERRUPTED)
    });
}

/// From now on a signal first asks the run to stop, so that its files can be finished.
pub(super) fn catch_interrupts() {
    catch_interrupts_with(|| {});
}

/// The same, and a signal has `end_others` called at once.
pub(super) fn catch_interrupts_with(end_others: fn()) {
    END_OTHERS.get_or_init(|| end_others);
}

pub(super) fn is_interrupted() -> bool {
    IS_INTERRUPTED.load(Relaxed)
}

/// A bar on standard error, which is hidden unless that is a terminal, and is cleared when dropped.
pub(super) fn bar(template: &str) -> ProgressBar {
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(0)
        .with_style(style)
        .with_finish(ProgressFinish::AndClear)
}

/// Shows how far the run has got. It stops the run on Ctrl-C, or once `is_pointless` says so.
pub(super) fn watcher(end: Option<Time>, is_pointless: impl Fn() -> bool + 'static) -> Watcher {
    let start = Instant::now();
    let mut shown = None;
    Box::new(move |now| {
        if start.elapsed() > PATIENCE {
            let template = if end.is_some() {
                "{msg} {wide_bar} {percent}%, {eta} to go"
            } else {
                "{msg} {spinner} {elapsed}"
            };
            let bar = shown.get_or_insert_with(|| bar(template));
            bar.set_length(end.unwrap_or(Time::MAX).fs() as u64);
            bar.set_message(format!("{:.0} ns", now.ps() / 1e3));
            bar.set_position(now.fs() as u64);
        }
        !is_interrupted() && !is_pointless()
    })
}

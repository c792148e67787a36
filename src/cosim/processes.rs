//! The user's command, and all that it starts.
//!
//! The command stays in this process's group, so that it can read the terminal and job control works. What it has
//! started is therefore found by parentage, and orphans are adopted so that they stay within reach.

use std::fs;
use std::io;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, ExitStatus};
use std::sync::{Once, OnceLock};
use std::time::{Duration, Instant};

use rustix::io::Errno;
use rustix::process::{Pid, Signal, WaitOptions, getpgrp, getpid, kill_process};
use rustix::termios::{OptionalActions, Termios, tcgetattr, tcgetpgrp, tcsetattr};

/// How long processes have to end by themselves. `vvp` does not: it takes the signal as a call for its prompt.
const NOTICE: Duration = Duration::from_millis(300);
/// A process that is stuck in the system is not waited for any longer than this.
const DEADLINE: Duration = Duration::from_millis(600);

/// The terminal's modes before the command ran. A prompt that is killed leaves them raw.
static TERMINAL: OnceLock<Termios> = OnceLock::new();

/// The command's own process.
pub(super) struct Running(Pid);

impl Running {
    pub fn start(command: &mut Command) -> io::Result<Self> {
        if let Ok(modes) = tcgetattr(io::stdin()) {
            TERMINAL.get_or_init(|| modes);
        }
        #[cfg(target_os = "linux")]
        let _ = rustix::process::set_child_subreaper(Some(getpid()));
        Ok(Self(Pid::from_child(&command.spawn()?)))
    }

    /// Meanwhile it reaps the orphans that end, since a script may be waiting for one to be gone.
    pub fn wait(self) -> io::Result<ExitStatus> {
        loop {
            match rustix::process::wait(WaitOptions::empty()) {
                Ok(Some((pid, status))) if pid == self.0 => {
                    return Ok(ExitStatus::from_raw(status.as_raw()));
                }
                Ok(_) | Err(Errno::INTR) => {}
                Err(cause) => return Err(cause.into()),
            }
        }
    }
}

struct Process {
    id: Pid,
    parent: Pid,
}

/// From `/proc/PID/stat`, unless it has ended.
fn living_process(entry: fs::DirEntry) -> Option<Process> {
    let id = Pid::from_raw(entry.file_name().to_str()?.parse().ok()?)?;
    let stat = fs::read(entry.path().join("stat")).ok()?;
    // The name, in brackets, may hold anything.
    let after_name = &stat[memchr::memrchr(b')', &stat)? + 1..];
    let mut fields = str::from_utf8(after_name).ok()?.split_whitespace();
    fields.next().filter(|&state| state != "Z")?;
    let parent = Pid::from_raw(fields.next()?.parse().ok()?)?;
    Some(Process { id, parent })
}

/// Parents come first, so that a shell is gone before it can go on to its next command.
fn descendants() -> Vec<Pid> {
    let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
    let mut others: Vec<Process> = entries.filter_map(living_process).collect();
    let mut family = vec![getpid()];
    let mut done = 0;
    while let Some(&parent) = family.get(done) {
        let children = others.extract_if(.., |process| process.parent == parent);
        family.extend(children.map(|child| child.id));
        done += 1;
    }
    family.split_off(1)
}

/// Sends SIGTERM to all that the command has started. A second call only waits for the first.
pub(super) fn ask_all_to_end() {
    static ASKED: Once = Once::new();
    ASKED.call_once(|| {
        for process in descendants() {
            let _ = kill_process(process, Signal::TERM);
        }
    });
}

/// Ends all that the command has started, and puts the terminal back as it was.
pub(crate) fn end_all() {
    let start = Instant::now();
    ask_all_to_end();
    let mut left = descendants();
    while !left.is_empty() && start.elapsed() < DEADLINE {
        std::thread::sleep(Duration::from_millis(10));
        left = descendants();
        for &process in left.iter().filter(|_| start.elapsed() > NOTICE) {
            let _ = kill_process(process, Signal::KILL);
        }
    }
    // From the background, the terminal is another job's.
    if let Some(modes) = TERMINAL.get()
        && tcgetpgrp(io::stdin()) == Ok(getpgrp())
    {
        let _ = tcsetattr(io::stdin(), OptionalActions::Now, modes);
    }
}

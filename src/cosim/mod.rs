//! Standing in for a netlist inside Icarus Verilog, which runs the user's test bench.
//!
//! The user's command runs with a folder of [`tools`] first on its path. Their preprocessor puts a [`shell`] in the
//! place of the netlist's [`sources`], and the plug-in joins each instance of that shell to a [`session`].

mod link;
mod session;
mod shell;
mod sources;
mod tools;

use std::ffi::OsString;
use std::io::Read;
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::process::ExitStatus;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use self::link::Link;
pub(crate) use self::session::{Session, Timing};
use self::shell::Shell;
use self::tools::Tools;
pub(crate) use self::tools::preprocess;
use crate::diagnostic::{Diagnostic, Result};
use crate::library::Library;
use crate::netlist::Design;

/// How often the command is looked at, and new connections are looked for.
const POLL: Duration = Duration::from_millis(2);

pub(crate) struct Cosim<'a> {
    pub design: &'a Design,
    pub library: &'a Library,
    /// The files that the design was read from.
    pub netlists: &'a [PathBuf],
    /// Patterns of nets that the bench can reach, besides those that it names.
    pub probes: &'a [String],
    pub timing: Timing,
    pub must_stop: fn() -> bool,
}

/// What became of the command.
pub(crate) struct Ending<T> {
    pub status: ExitStatus,
    /// A result for each simulator run, in the order of their starts. If there was none, the reason.
    pub runs: Vec<Result<T>>,
}

#[derive(Default)]
struct Progress {
    shells: Vec<Arc<Shell>>,
    compilations: usize,
    /// A file that defines the top and is not the netlist.
    impostor: Option<String>,
    runs: usize,
}

fn lock(progress: &Mutex<Progress>) -> MutexGuard<'_, Progress> {
    progress.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Cosim<'_> {
    /// Runs the command, and calls `simulate` with each run of a simulator and its number, from 1.
    pub fn run<T: Send>(
        &self,
        command: &[OsString],
        keeps_stdout_free: bool,
        simulate: impl Fn(Session, usize) -> Result<T> + Sync,
    ) -> Result<Ending<T>> {
        let (tools, progress) = (Tools::new()?, Mutex::default());
        let mut child = tools.spawn(command, keeps_stdout_free)?;
        let (status, mut runs) = std::thread::scope(|scope| {
            let mut threads = Vec::new();
            let status = loop {
                if (self.must_stop)() {
                    let _ = child.kill();
                }
                let status = child.try_wait().transpose();
                while let Ok((stream, _)) = tools.listener.accept() {
                    threads.push(
                        scope.spawn(|| self.serve(stream, &tools, command, &progress, &simulate)),
                    );
                }
                match status {
                    Some(status) => break status,
                    None => std::thread::sleep(POLL),
                }
            };
            let died = |_| Some(Err(Diagnostic::error("the simulation has crashed")));
            (
                status,
                Vec::from_iter(
                    threads
                        .into_iter()
                        .filter_map(|thread| thread.join().unwrap_or_else(died)),
                ),
            )
        });
        let status = status
            .map_err(|cause| Diagnostic::error(format!("cannot wait for the command: {cause}")))?;
        runs.extend(
            runs.is_empty()
                .then(|| Err(self.why_no_run(&lock(&progress)))),
        );
        Ok(Ending { status, runs })
    }

    /// Answers the preprocessor, which has no result, or a simulator.
    fn serve<T>(
        &self,
        stream: UnixStream,
        tools: &Tools,
        command: &[OsString],
        progress: &Mutex<Progress>,
        simulate: &impl Fn(Session, usize) -> Result<T>,
    ) -> Option<Result<T>> {
        let (mut link, mut line) = (Link::new(stream).ok()?, Vec::new());
        link.receive(&mut line, &self.must_stop).ok()?;
        let line = String::from_utf8_lossy(&line);
        if let Some(folder) = line.strip_prefix("compile ") {
            let mut text = Vec::new();
            link.0
                .get_ref()
                .set_nonblocking(false)
                .and_then(|()| link.0.get_ref().set_read_timeout(None))
                .ok()?;
            link.0.read_to_end(&mut text).ok()?;
            let sorted = sources::Sorted::new(&text, folder.as_ref(), self);
            let (mut progress, mut text) = (lock(progress), sorted.text());
            (progress.compilations, progress.impostor) =
                (progress.compilations + 1, sorted.impostor(self.design));
            if sorted.has_netlist() {
                let shell = Shell::new(
                    self.design,
                    self.library,
                    &sorted.mentions(command),
                    self.probes,
                );
                text.extend(
                    shell
                        .text(self.design, &tools.socket(), progress.shells.len())
                        .bytes(),
                );
                progress.shells.push(shell.into());
            }
            drop(progress);
            return link.send(&text).ok().and(None);
        }
        let ["run", shell, precision, has_cocotb] = line.split(' ').collect::<Vec<_>>()[..] else {
            return None;
        };
        let mut progress = lock(progress);
        progress.runs += 1;
        let (shell, number) = (
            progress.shells.get(shell.parse::<usize>().ok()?)?.clone(),
            progress.runs,
        );
        drop(progress);
        let tick_fs =
            10_i64.checked_pow(u32::try_from(precision.parse::<i32>().ok()? + 15).ok()?)?;
        Some(simulate(
            Session::new(self, &shell, link, tick_fs, has_cocotb == "true"),
            number,
        ))
    }

    fn why_no_run(&self, progress: &Progress) -> Diagnostic {
        let hint = match &progress.impostor {
            _ if !progress.shells.is_empty() => {
                "the netlist was compiled, but no `vvp` ran an instance of it".to_owned()
            }
            Some(file) => format!(
                "it compiled `{}` from `{file}`, which is not the netlist given",
                self.design.name()
            ),
            None if progress.compilations > 0 => {
                "the netlist was not among the files that it compiled".to_owned()
            }
            None => {
                "it did not call the `iverilog` on its PATH; force a new build, as `make -B` does"
                    .to_owned()
            }
        };
        Diagnostic::error("the command never loaded slewsim's plug-in, so nothing was timed")
            .hint(hint)
    }
}

//! Standing in for a netlist inside Icarus Verilog, which runs the user's test bench.
//!
//! The user's command runs with a folder of [`tools`] first on its path. Their preprocessor hands its text to the
//! [`compiler`], which puts a [`shell`] in the place of the netlist's [`sources`]. In the simulator, the plug-in joins
//! each instance of that shell to a [`session`] through the [`link`]. A session turns the bench's values into the
//! kernel's ([`signals`]), times them ([`inputs`]), and keeps the two simulators in step ([`wake`]).

mod ahead;
mod chip;
mod cocotb;
mod compiler;
mod domains;
mod exchange;
mod inputs;
mod link;
mod model_clocks;
mod processes;
mod relay;
mod server;
mod session;
mod shell;
mod signals;
mod sources;
mod tools;
mod untimed;
mod wake;

use std::ffi::OsString;
use std::io;
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::{Command, ExitStatus};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

pub(crate) use self::chip::{Chip, Timing};
use self::chip::{Chips, Load};
use self::compiler::Compiler;
use self::processes::Running;
pub(crate) use self::processes::end_all;
pub(crate) use self::relay::preprocess;
use self::server::Server;
pub(crate) use self::session::Session;
use self::tools::Tools;
use self::untimed::Evidence;
use crate::diagnostic::{Diagnostic, Result};
use crate::sim::Violation;

/// The program around a co-simulation.
#[derive(Clone, Copy)]
pub(crate) struct Host {
    /// Whether a signal has asked for the end.
    pub must_stop: fn() -> bool,
    /// Hears of each violation as it happens.
    pub tell_violation: fn(&Violation),
    pub warn: fn(&Diagnostic),
}

impl Host {
    /// Ctrl-C reaches all processes at once, and another may have died of it before this one's handler has run.
    fn is_about_to_stop(self) -> bool {
        (0..50).any(|_| {
            std::thread::sleep(Duration::from_millis(1));
            (self.must_stop)()
        })
    }
}

pub(crate) struct Cosim<'a> {
    /// The files of the design.
    pub netlists: &'a [PathBuf],
    pub load: Load<'a>,
    /// Patterns of nets that the bench can reach, besides those that it names.
    pub probes: &'a [String],
    pub command: &'a [OsString],
    /// Whether the command's standard output is to go to standard error.
    pub keeps_stdout_free: bool,
    pub host: Host,
}

/// One instance of the netlist in one run of a simulator.
pub(crate) struct BenchRun<'a> {
    /// From 1, in the order of their starts.
    pub number: usize,
    /// The test or the command, and the instance.
    pub label: &'a str,
    /// What differs from plain Icarus.
    pub notes: &'a [String],
    pub chip: &'a Chip,
    pub session: Session<'a>,
}

/// What became of the command.
pub(crate) struct Ending<T> {
    pub status: ExitStatus,
    /// A result for each run, in the order of their starts. If there was none, the reason.
    pub runs: Vec<Result<T>>,
    /// Whether one of those errors is that the design cannot be read.
    pub has_bad_input: bool,
}

fn crash() -> Diagnostic {
    Diagnostic::error("the simulation has crashed")
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Cosim<'_> {
    /// Runs the command, and calls `simulate` with each run of a simulator. `on_start` is called just before.
    pub fn run<T: Send>(
        &self,
        on_start: impl FnOnce(),
        simulate: impl Fn(BenchRun) -> Result<T> + Sync,
    ) -> Result<Ending<T>> {
        // Asking Icarus where its parts are takes several processes, and need not wait for the design.
        let (chips, tools) = std::thread::scope(|scope| {
            let tools = scope.spawn(Tools::new);
            let chips = Chips::new(self.netlists, self.load)?;
            Ok((chips, tools.join().unwrap_or_else(|_| Err(crash()))?))
        })?;
        let server = Server {
            compiler: Compiler::new(
                chips,
                self.probes,
                self.command,
                &tools.path,
                self.host.warn,
            ),
            host: self.host,
            simulate,
            launches: Mutex::default(),
        };
        on_start();
        let ending = server.serve_all(&tools.listener, self.start(&tools)?);
        let mut ending = ending
            .map_err(|cause| Diagnostic::error(format!("cannot wait for the command: {cause}")))?;
        if (self.host.must_stop)()
            || (ending.status.signal().is_some() && self.host.is_about_to_stop())
        {
            end_all();
            return Ok(ending);
        }

        self.account_for_untimed(
            &server.compiler,
            &tools,
            &lock(&server.launches),
            &mut ending,
        );
        Ok(ending)
    }

    /// Adds the reason if nothing was timed, and warns if only some was. `timed` has the ids of those calls of `vvp`.
    fn account_for_untimed<T>(
        &self,
        compiler: &Compiler,
        tools: &Tools,
        timed: &[String],
        ending: &mut Ending<T>,
    ) {
        let mut history = lock(&compiler.history);
        let mut top = None;
        if history.shells.is_empty() && history.errors.is_empty() {
            // A netlist that depends on defines has not been read yet.
            match compiler.chips.get(&compiler.chips.files) {
                Ok(chip) => top = Some(chip.design.name().to_owned()),
                Err(error) if !history.has_compiled => history.errors.push(error),
                Err(_) => {}
            }
        }
        ending.has_bad_input = !history.errors.is_empty();
        ending.runs.extend(history.errors.drain(..).map(Err));
        let evidence = Evidence {
            command: self.command,
            status: ending.status,
            calls: tools.calls(),
            history: &history,
        };
        if ending.runs.is_empty() {
            ending.runs.push(Err(evidence.why_no_run(top.as_deref())));
        } else if ending.runs.iter().any(Result::is_ok) {
            evidence.untimed_runs(timed).iter().for_each(self.host.warn);
        }
    }

    fn start(&self, tools: &Tools) -> Result<Running> {
        let (program, arguments) = self
            .command
            .split_first()
            .ok_or_else(|| Diagnostic::error("there is no command to run"))?;
        let mut command = Command::new(program);
        command.args(arguments);
        tools.lead_path(&mut command);
        if self.keeps_stdout_free {
            command.stdout(io::stderr());
        }
        Running::start(&mut command)
            .map_err(|cause| Diagnostic::io("run", program.as_ref(), &cause))
    }
}

//! Standing in for a netlist inside Icarus Verilog, which runs the user's test bench.
//!
//! The user's command runs with a folder of [`tools`] first on its path. Their preprocessor hands its text to the
//! [`compiler`], which puts a [`shell`] in the place of the netlist's [`sources`]. In the simulator, the plug-in joins
//! each instance of that shell to a [`session`] through the [`link`]. A session turns the bench's values into the
//! kernel's ([`signals`]), times them ([`inputs`]), and keeps the two simulators in step ([`wake`]).

mod chip;
mod compiler;
mod domains;
mod exchange;
mod inputs;
mod link;
mod model_clocks;
mod processes;
mod relay;
mod session;
mod shell;
mod signals;
mod sources;
mod tools;
mod untimed;
mod wake;

use std::ffi::OsString;
use std::io::{self, PipeReader};
use std::os::unix::net::{UnixListener, UnixStream};
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::{Command, ExitStatus};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, poll};

pub(crate) use self::chip::{Chip, Timing};
use self::chip::{Chips, Load};
use self::compiler::Compiler;
use self::exchange::Exchange;
use self::link::Greeting;
use self::processes::Running;
pub(crate) use self::processes::end_all;
use self::relay::Preprocessed;
pub(crate) use self::relay::preprocess;
pub(crate) use self::session::Session;
use self::tools::Tools;
use self::untimed::Evidence;
use crate::diagnostic::{Diagnostic, Result};
use crate::sim::Violation;

/// A connection's thread may read a netlist, so it has as much stack as the main thread.
const STACK_BYTES: usize = 8 << 20;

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
}

fn crash() -> Diagnostic {
    Diagnostic::error("the simulation has crashed")
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The next connection. There is none once the other end of `command_end` is closed and nobody is waiting.
fn accept(listener: &UnixListener, command_end: &PipeReader) -> Option<UnixStream> {
    loop {
        let mut awaited = [
            PollFd::new(listener, PollFlags::IN),
            PollFd::new(command_end, PollFlags::IN),
        ];
        // After an interruption nothing is ready, and it is tried again.
        let _ = poll(&mut awaited, None);
        match listener.accept() {
            Ok((socket, _)) => return socket.set_nonblocking(false).ok().and(Some(socket)),
            Err(_) if !awaited[1].revents().is_empty() => return None,
            Err(_) => {}
        }
    }
}

/// What serves the connections of one command.
struct Server<'a, F> {
    compiler: Compiler<'a>,
    host: Host,
    simulate: F,
    /// For each run so far, the id of its call of `vvp`.
    launches: Mutex<Vec<String>>,
}

impl<T: Send, F: Fn(BenchRun) -> Result<T> + Sync> Server<'_, F> {
    /// Serves until the command and all its simulators have ended.
    fn serve_all(&self, listener: &UnixListener, command: Running) -> io::Result<Ending<T>> {
        let (command_end, while_running) = io::pipe()?;
        std::thread::scope(|scope| {
            let waiter = scope.spawn(move || {
                let _closed_at_the_end = while_running;
                command.wait()
            });
            let mut threads = Vec::new();
            while let Some(socket) = accept(listener, &command_end) {
                let builder = std::thread::Builder::new().stack_size(STACK_BYTES);
                threads.push(builder.spawn_scoped(scope, || self.serve(socket))?);
            }
            let crashed = |_| Some((usize::MAX, Err(crash())));
            let mut runs: Vec<_> = threads
                .into_iter()
                .filter_map(|thread| thread.join().unwrap_or_else(crashed))
                .collect();
            runs.sort_by_key(|(number, _)| *number);
            Ok(Ending {
                status: waiter.join().unwrap_or(Err(io::ErrorKind::Other.into()))?,
                runs: runs.into_iter().map(|(_, result)| result).collect(),
            })
        })
    }

    /// Answers the preprocessor, which has no result, or a simulator, whose run has a number.
    fn serve(&self, socket: UnixStream) -> Option<(usize, Result<T>)> {
        let fields = link::receive_fields(&socket).ok()?;
        if let Some(source) = Preprocessed::from_fields(&fields) {
            relay::reply(&socket, self.compiler.rewrite(&source).as_deref());
            return None;
        }
        let greeting = Greeting::from_fields(&fields)?;
        let mut launches = lock(&self.launches);
        launches.push(greeting.launch.clone());
        let number = launches.len();
        drop(launches);
        Some((number, self.run(&greeting, socket, number)))
    }

    fn run(&self, greeting: &Greeting, socket: UnixStream, number: usize) -> Result<T> {
        let exchange = Exchange::open(greeting, socket)?;
        let compiled = self.compiler.loaded(greeting)?;
        let chip = &compiled.chip;
        let crossings = &compiled.shell.crossings;
        (self.simulate)(BenchRun {
            number,
            label: &greeting.label,
            notes: &compiled.notes,
            chip,
            session: Session::new(chip, crossings, self.host, exchange, greeting.has_cocotb),
        })
    }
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

        let mut history = lock(&server.compiler.history);
        ending.runs.extend(history.errors.drain(..).map(Err));
        let evidence = Evidence {
            command: self.command,
            status: ending.status,
            calls: tools.calls(),
            history: &history,
        };
        if ending.runs.is_empty() {
            let chips = &server.compiler.chips;
            let chip = chips.get(&chips.files).ok();
            ending.runs.push(Err(
                evidence.why_no_run(chip.as_ref().map(|chip| chip.design.name()))
            ));
        } else if ending.runs.iter().any(Result::is_ok) {
            evidence
                .untimed_runs(&lock(&server.launches))
                .iter()
                .for_each(self.host.warn);
        }
        Ok(ending)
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

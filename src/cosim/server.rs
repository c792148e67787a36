//! Takes the connections of a command's preprocessors and simulators, each on a thread of its own.

use std::io::{self, PipeReader};
use std::os::unix::net::{UnixListener, UnixStream};
use std::sync::Mutex;

use rustix::event::{PollFd, PollFlags, poll};

use super::compiler::Compiler;
use super::exchange::Exchange;
use super::link::{self, Greeting};
use super::processes::Running;
use super::relay::{self, Preprocessed};
use super::{BenchRun, Ending, Host, Session, crash, lock};
use crate::diagnostic::Result;

/// A connection's thread may read a netlist, so it has as much stack as the main thread.
const STACK_BYTES: usize = 8 << 20;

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
pub(super) struct Server<'a, F> {
    pub compiler: Compiler<'a>,
    pub host: Host,
    pub simulate: F,
    /// For each run so far, the id of its call of `vvp`.
    pub launches: Mutex<Vec<String>>,
}

impl<T: Send, F: Fn(BenchRun) -> Result<T> + Sync> Server<'_, F> {
    /// Serves until the command and all its simulators have ended.
    pub fn serve_all(&self, listener: &UnixListener, command: Running) -> io::Result<Ending<T>> {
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
                has_bad_input: false,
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
        let crossings = &compiled.shell.crossings.raw;
        (self.simulate)(BenchRun {
            number,
            label: &greeting.label,
            notes: &compiled.notes,
            chip,
            session: Session::new(
                chip,
                crossings,
                self.host,
                exchange,
                greeting.cocotb_results.clone(),
            ),
        })
    }
}

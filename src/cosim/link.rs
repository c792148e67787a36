//! Lines of text over a Unix socket. The program and its plug-in both use this file.
//!
//! The plug-in opens with `run SHELL PRECISION COCOTB`. Each later line is a time in ticks and the signals that have
//! changed, as `INDEX:BITS`; its last is `TIME end`. Each gets one answer: the time at which to ask again, `-` for
//! never, `stop` or `fail`; and then the signals to write.

use std::io::{self, BufRead, BufReader, ErrorKind, Write};
use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};

/// Most answers come sooner than a sleeping process can be woken, so the first wait is a busy one.
const SPIN: Duration = Duration::from_micros(300);
const NAP: Duration = Duration::from_millis(100);

pub(crate) struct Link(pub BufReader<UnixStream>);

fn is_not_ready(error: &io::Error) -> bool {
    matches!(
        error.kind(),
        ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted
    )
}

impl Link {
    pub fn new(stream: UnixStream) -> io::Result<Self> {
        stream.set_read_timeout(Some(NAP))?;
        stream.set_nonblocking(true)?;
        Ok(Self(BufReader::new(stream)))
    }

    pub fn send(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        while !bytes.is_empty() {
            match self.0.get_mut().write(bytes) {
                Ok(count) => bytes = &bytes[count..],
                Err(error) if is_not_ready(&error) => std::thread::yield_now(),
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    /// Reads the next line. It fails if the other side has gone, or once `must_stop` says so.
    pub fn receive(&mut self, line: &mut Vec<u8>, must_stop: &dyn Fn() -> bool) -> io::Result<()> {
        let start = Instant::now();
        line.clear();
        loop {
            let naps = start.elapsed() > SPIN && self.0.get_ref().set_nonblocking(false).is_ok();
            let result = self.0.read_until(b'\n', line);
            if naps {
                self.0.get_ref().set_nonblocking(true)?;
            }
            match result {
                Ok(_) if line.pop() == Some(b'\n') => return Ok(()),
                Ok(_) => return Err(ErrorKind::UnexpectedEof.into()),
                Err(error) if is_not_ready(&error) && !must_stop() => std::thread::yield_now(),
                Err(error) => return Err(error),
            }
        }
    }
}

/// The `INDEX:BITS` words of a line.
pub(crate) fn changes(words: &str) -> impl Iterator<Item = (usize, &str)> {
    words
        .split(' ')
        .filter_map(|word| word.split_once(':'))
        .filter_map(|(index, bits)| Some((index.parse().ok()?, bits)))
}

//! Messages of words between two processes that take turns.
//!
//! Each end has a mailbox in shared memory, which it writes and the other reads. A short message is one cache line. An
//! end that has waited long sleeps on the socket, where a byte wakes it, and where it learns of the other's death.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::time::{Duration, Instant};

use super::memory::{BYTES, Mapping, WORDS, current_core};

/// How long an end stays awake for a message. cocotb takes 55 to 140 µs a cycle, and waking a process takes 40 µs.
const PATIENCE: Duration = Duration::from_micros(400);
/// The clock is read after this many looks at the mailbox.
const LOOKS: u32 = 64;
/// A yield that lasts this long may have given a whole time slice to some third process.
const SLOW_YIELD: Duration = Duration::from_millis(1);
/// After one, so many waits sleep at once: a sleeper that is woken goes ahead of such a process.
const WAITS_WITHOUT_YIELD: u32 = 256;

/// The places of a mailbox's words. The flag has its cache lines to itself, so that reading it is free.
const IS_ASLEEP: usize = 0;
const HEADER: usize = 16;
const BODY: usize = HEADER + 1;
const MAILBOX_WORDS: usize = WORDS / 2;
const CAPACITY: usize = MAILBOX_WORDS - BODY;

/// Announces what is in a mailbox.
#[derive(Clone, Copy)]
struct Header {
    /// Counts the sender's posts, and wraps.
    turn: u16,
    /// Where the sender was running.
    core: u16,
    length: u16,
    /// Whether the message goes on in the next post, once this one is acknowledged.
    has_more: bool,
}

impl Header {
    fn pack(self) -> u64 {
        u64::from(self.turn)
            | u64::from(self.core) << 16
            | u64::from(self.length) << 32
            | u64::from(self.has_more) << 48
    }

    fn unpack(word: u64) -> Self {
        Self {
            turn: word as u16,
            core: (word >> 16) as u16,
            length: (word >> 32) as u16,
            has_more: word >> 48 != 0,
        }
    }
}

/// One end. It must not send twice without receiving.
pub(crate) struct Channel {
    memory: Mapping,
    socket: UnixStream,
    /// Where the two mailboxes start.
    outbox_start: usize,
    inbox_start: usize,
    posted: u16,
    /// The last header that came.
    collected: Header,
    waits_without_yield: u32,
}

impl Channel {
    /// Makes the memory as a new file in `folder`, which the other end is to [open](Self::open).
    pub fn create(folder: &Path, socket: UnixStream) -> io::Result<(Self, PathBuf)> {
        let mut options = File::options();
        options.read(true).write(true).create_new(true).mode(0o600);
        let mut attempt = 0;
        loop {
            let path = folder.join(format!("memory-{}-{attempt}", std::process::id()));
            match options.open(&path) {
                Ok(mut file) => {
                    // With holes in the file, a full disk would be a bus error later and not an error now.
                    file.write_all(&[0; BYTES])?;
                    return Ok((Self::new(&file, socket, 0)?, path));
                }
                Err(error) if error.kind() == ErrorKind::AlreadyExists => attempt += 1,
                Err(error) => return Err(error),
            }
        }
    }

    /// Joins the end that created the file, and removes the file's name.
    pub fn open(path: &Path, socket: UnixStream) -> io::Result<Self> {
        let file = File::options().read(true).write(true).open(path)?;
        fs::remove_file(path)?;
        Self::new(&file, socket, MAILBOX_WORDS)
    }

    fn new(file: &File, socket: UnixStream, outbox_start: usize) -> io::Result<Self> {
        Ok(Self {
            memory: Mapping::new(file)?,
            socket,
            outbox_start,
            inbox_start: MAILBOX_WORDS - outbox_start,
            posted: 0,
            collected: Header::unpack(0),
            waits_without_yield: 0,
        })
    }

    fn outbox(&self) -> &[AtomicU64] {
        &self.memory.words()[self.outbox_start..][..MAILBOX_WORDS]
    }

    fn inbox(&self) -> &[AtomicU64] {
        &self.memory.words()[self.inbox_start..][..MAILBOX_WORDS]
    }

    pub fn send(&mut self, mut message: &[u64]) -> io::Result<()> {
        while message.len() > CAPACITY {
            let (part, rest) = message.split_at(CAPACITY);
            self.post(part, true)?;
            self.collected = self.wait()?;
            message = rest;
        }
        self.post(message, false)
    }

    /// Replaces `message` by the next one. It fails if the other end has gone.
    pub fn receive(&mut self, message: &mut Vec<u64>) -> io::Result<()> {
        message.clear();
        loop {
            self.collected = self.wait()?;
            let body = self.inbox()[BODY..].iter();
            let part = body.take(self.collected.length.into());
            message.extend(part.map(|word| word.load(Relaxed)));
            if !self.collected.has_more {
                return Ok(());
            }
            self.post(&[], false)?;
        }
    }

    fn post(&mut self, part: &[u64], has_more: bool) -> io::Result<()> {
        debug_assert!(part.len() <= CAPACITY);
        self.posted = self.posted.wrapping_add(1);
        let header = Header {
            turn: self.posted,
            core: current_core(),
            length: part.len() as u16,
            has_more,
        };
        let outbox = self.outbox();
        for (slot, &word) in outbox[BODY..].iter().zip(part) {
            slot.store(word, Relaxed);
        }
        // This end stores its header and then loads the flag; `sleep` stores the flag and then loads the header. In
        // one total order, at least one of the two sees the other's store, so no wake is lost.
        outbox[HEADER].store(header.pack(), SeqCst);
        if self.inbox()[IS_ASLEEP].load(SeqCst) != 0 {
            self.socket.write_all(&[0])?;
        }
        Ok(())
    }

    /// The other end's header, if it is a new one.
    #[inline]
    fn look(&self) -> Option<Header> {
        let header = Header::unpack(self.inbox()[HEADER].load(SeqCst));
        (header.turn != self.collected.turn).then_some(header)
    }

    fn wait(&mut self) -> io::Result<Header> {
        // On a shared core the other end cannot run for as long as this one spins.
        let header = if current_core() == self.collected.core {
            self.give_way()
        } else {
            self.spin()
        };
        header.map_or_else(|| self.sleep(), Ok)
    }

    fn spin(&self) -> Option<Header> {
        let mut start = None;
        loop {
            for _ in 0..LOOKS {
                if let Some(header) = self.look() {
                    return Some(header);
                }
                std::hint::spin_loop();
            }
            if start.get_or_insert_with(Instant::now).elapsed() > PATIENCE {
                return None;
            }
        }
    }

    fn give_way(&mut self) -> Option<Header> {
        if self.waits_without_yield > 0 {
            self.waits_without_yield -= 1;
            return None;
        }
        let start = Instant::now();
        let mut header = self.look();
        while header.is_none() {
            std::thread::yield_now();
            header = self.look();
            let waited = start.elapsed();
            if waited > SLOW_YIELD {
                self.waits_without_yield = WAITS_WITHOUT_YIELD;
            }
            if waited > PATIENCE {
                break;
            }
        }
        header
    }

    fn sleep(&mut self) -> io::Result<Header> {
        self.outbox()[IS_ASLEEP].store(1, SeqCst);
        let header = loop {
            if let Some(header) = self.look() {
                break header;
            }
            // A byte may be left over from a wake that was not needed, so one proves nothing.
            match self.socket.read(&mut [0; 64]) {
                Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
                Err(error) if error.kind() != ErrorKind::Interrupted => return Err(error),
                _ => {}
            }
        };
        self.outbox()[IS_ASLEEP].store(0, SeqCst);
        Ok(header)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pair() -> [Channel; 2] {
        let folder = tempfile::tempdir().unwrap();
        let (near, far) = UnixStream::pair().unwrap();
        let (first, path) = Channel::create(folder.path(), near).unwrap();
        let second = Channel::open(&path, far).unwrap();
        assert!(!path.exists());
        [first, second]
    }

    #[test]
    fn messages_of_any_length_arrive_whether_the_other_end_spins_or_sleeps() {
        let [mut asker, mut echo] = pair();
        let echoing = std::thread::spawn(move || {
            let mut message = Vec::new();
            while echo.receive(&mut message).is_ok() {
                if message.len() == 2 {
                    std::thread::sleep(5 * PATIENCE);
                }
                message.reverse();
                echo.send(&message).unwrap();
            }
        });
        let awkward = [2, CAPACITY - 1, CAPACITY, CAPACITY + 1, 3 * CAPACITY, 2];
        // That is enough turns for their count to wrap.
        let short = (0..70_000).map(|turn| turn % 2);
        let mut reply = Vec::new();
        for (turn, length) in awkward.into_iter().chain(short).enumerate() {
            let message: Vec<u64> = (turn as u64..).take(length).collect();
            asker.send(&message).unwrap();
            asker.receive(&mut reply).unwrap();
            assert!(reply.iter().rev().eq(&message));
        }
        drop(asker);
        echoing.join().unwrap();
    }

    #[test]
    fn the_last_message_comes_before_the_news_of_a_death() {
        let [mut living, mut dying] = pair();
        dying.send(&[7]).unwrap();
        drop(dying);
        let mut message = Vec::new();
        living.receive(&mut message).unwrap();
        assert_eq!(message, [7]);
        assert!(living.receive(&mut message).is_err());
    }
}

//! The program's end of the link. Its buffers are used again, so that a round trip allocates nothing.

use std::os::unix::net::UnixStream;

use super::link::{Answer, Channel, Greeting, Request, Verdict};
use super::wake::Tick;
use crate::diagnostic::{Diagnostic, Result};

pub(super) struct Exchange {
    /// There is none once the plug-in expects no more answers.
    channel: Option<Channel>,
    words: Vec<u64>,
    pub tick: Tick,
    /// The latest.
    pub request: Request,
    /// The one that is being made.
    pub answer: Answer,
}

impl Exchange {
    pub fn open(greeting: &Greeting, socket: UnixStream) -> Result<Self> {
        let channel = Channel::open(&greeting.memory, socket);
        let channel = channel.map_err(|cause| Diagnostic::io("map", &greeting.memory, &cause))?;
        let tick = Tick::new(greeting.precision);
        Ok(Self {
            channel: Some(channel),
            words: Vec::new(),
            tick: tick.ok_or_else(|| Diagnostic::error("the bench has an impossible precision"))?,
            request: Request::default(),
            answer: Answer::default(),
        })
    }

    /// Waits for the next request. Says whether one came, which it does unless the simulator has died.
    pub fn receive(&mut self) -> bool {
        let channel = self.channel.as_mut();
        channel.is_some_and(|channel| channel.receive(&mut self.words).is_ok())
            && self.request.decode(&self.words).is_some()
    }

    pub fn send(&mut self, verdict: Verdict) {
        self.answer.verdict = verdict;
        if verdict != Verdict::GoOn {
            self.answer.wake = None;
        }
        self.answer.encode(&mut self.words);
        if let Some(channel) = &mut self.channel {
            // A simulator that has died is found at the next request.
            let _ = channel.send(&self.words);
        }
        if self.request.is_last || verdict == Verdict::HangUp {
            self.channel = None;
        }
    }

    /// Ends a run that is not over. The reason is the program's to tell, so the plug-in says nothing of a lost link.
    pub fn hang_up(&mut self) {
        self.answer.writes.clear();
        self.send(Verdict::HangUp);
    }
}

impl Drop for Exchange {
    fn drop(&mut self) {
        self.hang_up();
    }
}

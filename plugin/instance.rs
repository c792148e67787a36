//! One instance of a shell: when its nets are read, when the program is asked, and when its answers are acted on.
//!
//! The changes of an instant go to the program in one request when the instant is over. A write makes the simulator
//! call back at once, so an instance is only ever shared, and what those callbacks use has cells of its own.

use std::cell::{Cell, RefCell};
use std::io;

use crate::icarus::{self, Occasion, call_back};
use crate::link::{Answer, Channel, Levels, Request, Verdict, Watch};
use crate::signal::Signal;

pub struct Instance {
    signals: Vec<Signal>,
    /// The signals that wait to be read.
    touched: RefCell<Vec<&'static Signal>>,
    /// Whether a callback is on its way for the end of the phase, and for the end of the instant.
    awaits_phase_end: Cell<bool>,
    awaits_instant_end: Cell<bool>,
    readings: RefCell<Readings>,
    conversation: RefCell<Conversation>,
}

/// What has been read in the present instant.
#[derive(Default)]
struct Readings {
    request: Request,
    phase: u32,
    /// The signals that were forced when they were last read.
    forced: Vec<&'static Signal>,
    scratch: Vec<Levels>,
}

struct Conversation {
    /// There is none once the link is lost or the run is over.
    channel: Option<Channel>,
    words: Vec<u64>,
    /// The latest.
    answer: Answer,
    /// How many of its writes have been made.
    writes_made: usize,
    /// The times of the callbacks that are on their way, with the earliest last. Those that a later answer has no use
    /// for are left to come and find nothing due.
    alarms: Vec<u64>,
}

pub fn give_up(cause: &io::Error) {
    eprintln!("error: the link to `slewsim cosim` is lost: {cause}");
    icarus::finish(true);
}

impl Conversation {
    /// Replaces the answer, and with it the writes and the wake that are still to come.
    fn ask(&mut self, request: &Request) {
        self.answer.writes.clear();
        self.answer.wake = None;
        self.writes_made = 0;
        if let Err(cause) = self.exchange(request) {
            self.channel = None;
            return give_up(&cause);
        }
        match std::mem::take(&mut self.answer.verdict) {
            Verdict::GoOn => {}
            Verdict::Stop => icarus::finish(false),
            Verdict::Fail => icarus::finish(true),
            Verdict::HangUp => {
                self.channel = None;
                icarus::finish(true);
            }
        }
    }

    fn exchange(&mut self, request: &Request) -> io::Result<()> {
        let Some(channel) = &mut self.channel else {
            return Ok(());
        };
        request.encode(&mut self.words);
        channel.send(&self.words)?;
        channel.receive(&mut self.words)?;
        let decoded = self.answer.decode(&self.words);
        decoded.ok_or_else(|| io::ErrorKind::InvalidData.into())
    }

    /// When the answer next has something to do.
    fn next_time(&self) -> Option<u64> {
        let write = self.answer.writes.get(self.writes_made);
        let times = write.map(|write| write.time).into_iter();
        times.chain(self.answer.wake).min()
    }
}

impl Instance {
    pub fn new(channel: Channel, signals: Vec<Signal>) -> Self {
        let conversation = Conversation {
            channel: Some(channel),
            words: Vec::new(),
            answer: Answer::default(),
            writes_made: 0,
            alarms: Vec::new(),
        };
        Self {
            signals,
            touched: RefCell::default(),
            awaits_phase_end: false.into(),
            awaits_instant_end: false.into(),
            readings: RefCell::default(),
            conversation: conversation.into(),
        }
    }

    pub fn await_end(&'static self) {
        call_back(Occasion::EndOfSimulation, self, Self::end_simulation);
    }

    /// Starts to watch the nets, at time 0.
    pub fn start(&'static self) {
        for signal in &self.signals {
            if signal.watch != Watch::Nothing {
                let subject = &*Box::leak(Box::new((self, signal)));
                call_back(
                    Occasion::Change(signal.net),
                    subject,
                    |&(instance, signal)| instance.hear(signal),
                );
                self.touch(signal);
            }
        }
        self.await_instant_end();
    }

    fn hear(&'static self, signal: &'static Signal) {
        if signal.expects_echo.replace(false) {
            return;
        }
        self.touch(signal);
        // This callback comes after the events that are active now, and before any that the change itself causes. So
        // a phase holds what the bench has done at one go, before any gate in Icarus could have answered.
        if signal.ends_phase && !self.awaits_phase_end.replace(true) {
            call_back(Occasion::After(0), self, Self::end_phase);
        }
    }

    fn touch(&'static self, signal: &'static Signal) {
        if !signal.is_touched.replace(true) {
            self.touched.borrow_mut().push(signal);
        }
        self.await_instant_end();
    }

    fn await_instant_end(&'static self) {
        if !self.awaits_instant_end.replace(true) {
            call_back(Occasion::EndOfInstant, self, Self::end_instant);
        }
    }

    fn end_phase(&'static self) {
        self.awaits_phase_end.set(false);
        // Values at time 0 are where the circuit starts from, so only the last of them count.
        if icarus::now() > 0 {
            self.read_touched(&mut self.readings.borrow_mut());
        }
    }

    fn read_touched(&self, readings: &mut Readings) {
        let mut touched = self.touched.borrow_mut();
        // Icarus does not always call back for the release of a net that has several drivers.
        let unheard = readings.forced.drain(..);
        touched.extend(unheard.filter(|signal| !signal.is_touched.get()));
        for signal in touched.drain(..) {
            signal.is_touched.set(false);
            signal.report(
                readings.phase,
                &mut readings.request.changes,
                &mut readings.scratch,
            );
            if signal.is_forced() {
                readings.forced.push(signal);
            }
        }
        readings.phase += 1;
    }

    fn end_instant(&'static self) {
        self.awaits_instant_end.set(false);
        let now = icarus::now();
        let readings = &mut *self.readings.borrow_mut();
        self.read_touched(readings);
        readings.phase = 0;
        if readings.request.changes.is_empty() && now > 0 {
            return;
        }
        let conversation = &mut *self.conversation.borrow_mut();
        readings.request.time = now;
        conversation.ask(&readings.request);
        readings.request.changes.clear();
        self.set_alarm(conversation, now);
    }

    /// Nothing can be written after the end of an instant, so the alarm is for the next tick at the soonest.
    fn set_alarm(&'static self, conversation: &mut Conversation, now: u64) {
        let Some(time) = conversation.next_time().map(|time| time.max(now + 1)) else {
            return;
        };
        if conversation.alarms.last().is_none_or(|&set| time < set) {
            conversation.alarms.push(time);
            call_back(Occasion::After(time - now), self, Self::ring);
        }
    }

    fn ring(&'static self) {
        let conversation = &mut *self.conversation.borrow_mut();
        let Some(now) = conversation.alarms.pop() else {
            return;
        };
        debug_assert_eq!(now, icarus::now());
        self.write_due(conversation, now);
        if conversation.answer.wake.is_some_and(|wake| wake <= now) {
            conversation.ask(&Request {
                time: now,
                ..Request::default()
            });
            self.write_due(conversation, now);
        }
        self.set_alarm(conversation, now);
    }

    fn write_due(&'static self, conversation: &mut Conversation, now: u64) {
        let waiting = &conversation.answer.writes[conversation.writes_made..];
        for write in waiting.iter().take_while(|write| write.time <= now) {
            conversation.writes_made += 1;
            let Some(signal) = self.signals.get(write.chunk.signal as usize) else {
                continue;
            };
            let is_written = signal.write(write.chunk.index as usize, write.levels);
            if is_written && signal.watch == Watch::Resolution {
                self.touch(signal);
            }
        }
    }

    fn end_simulation(&'static self) {
        // A simulator that is told to exit in the middle of a write calls this from inside it.
        if let Ok(mut conversation) = self.conversation.try_borrow_mut() {
            conversation.ask(&Request {
                time: icarus::now(),
                is_last: true,
                changes: Vec::new(),
            });
            conversation.channel = None;
        }
    }
}

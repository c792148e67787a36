//! Requests and answers, and their form as words. Times are in the simulator's ticks.

/// A signal passes in chunks of this many bits.
pub(crate) const CHUNK_BITS: usize = 32;

/// What the plug-in is to report of a signal's net.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Watch {
    Nothing,
    /// Only the bench drives it.
    Value,
    /// Only slewsim drives it, but the bench may force it.
    Forces,
    /// Both drive it, so it is also reported after each write.
    Resolution,
}

impl Watch {
    /// In the order of the numbers that a shell has for them.
    pub const ALL: [Self; 4] = [Self::Nothing, Self::Value, Self::Forces, Self::Resolution];
}

/// A part of one of the shell's signals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Chunk {
    pub signal: u32,
    /// Chunk 0 has the rightmost bits.
    pub index: u32,
}

/// The bits of a chunk, as VPI's `s_vpi_vecval` has them: 0, 1, z and x are `a` + 2 `b` = 0, 1, 2 and 3.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Levels {
    pub a: u32,
    pub b: u32,
}

/// What has become of a chunk of a net.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Change {
    pub chunk: Chunk,
    pub levels: Levels,
    /// The bits that a `force` holds.
    pub forced: u32,
    /// Counts within an instant. What the bench does at one go is one phase, and what that causes is a later one.
    pub phase: u32,
}

/// Tells the program how far the bench has got. Without changes it is a wake that the last answer asked for.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Request {
    pub time: u64,
    /// Whether the simulation is over.
    pub is_last: bool,
    /// In the order in which they began.
    pub changes: Vec<Change>,
}

/// A value for a chunk of a reg. A signal's chunks always come together and in order, and the last one writes them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Write {
    /// A request with changes comes when its instant is over, so a write for that instant is made a tick later.
    pub time: u64,
    pub chunk: Chunk,
    pub levels: Levels,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Verdict {
    #[default]
    GoOn,
    Stop,
    /// Stop, with an exit status of 1.
    Fail,
    /// Fail, and ask no more. It may come before the first request.
    HangUp,
}

/// What the plug-in is to do until its next request. That request comes after all the writes that are due by its
/// time, and cancels the others and the wake.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Answer {
    pub verdict: Verdict,
    /// When to ask again if no signal changes before. It is later than the request.
    pub wake: Option<u64>,
    /// In the order of their times.
    pub writes: Vec<Write>,
}

const NEVER: u64 = u64::MAX;

fn join(low: u32, high: u32) -> u64 {
    u64::from(low) | u64::from(high) << 32
}

fn low(word: u64) -> u32 {
    word as u32
}

fn high(word: u64) -> u32 {
    (word >> 32) as u32
}

impl Chunk {
    fn pack(self) -> u64 {
        join(self.signal, self.index)
    }

    fn unpack(word: u64) -> Self {
        Self {
            signal: low(word),
            index: high(word),
        }
    }
}

impl Levels {
    fn pack(self) -> u64 {
        join(self.a, self.b)
    }

    fn unpack(word: u64) -> Self {
        Self {
            a: low(word),
            b: high(word),
        }
    }
}

// Messages are decoded into old ones, so that a round trip allocates nothing.

impl Request {
    pub fn encode(&self, words: &mut Vec<u64>) {
        words.clear();
        words.extend([self.time, self.is_last.into()]);
        for change in &self.changes {
            let marks = join(change.forced, change.phase);
            words.extend([change.chunk.pack(), change.levels.pack(), marks]);
        }
    }

    pub fn decode(&mut self, words: &[u64]) -> Option<()> {
        let (&[time, is_last], changes) = words.split_first_chunk()?;
        self.time = time;
        self.is_last = is_last != 0;
        self.changes.clear();
        self.changes
            .extend(changes.chunks_exact(3).map(|words| Change {
                chunk: Chunk::unpack(words[0]),
                levels: Levels::unpack(words[1]),
                forced: low(words[2]),
                phase: high(words[2]),
            }));
        Some(())
    }
}

impl Answer {
    pub fn encode(&self, words: &mut Vec<u64>) {
        debug_assert!(self.writes.is_sorted_by_key(|write| write.time));
        words.clear();
        words.extend([self.verdict as u64, self.wake.unwrap_or(NEVER)]);
        for write in &self.writes {
            words.extend([write.time, write.chunk.pack(), write.levels.pack()]);
        }
    }

    pub fn decode(&mut self, words: &[u64]) -> Option<()> {
        let (&[verdict, wake], writes) = words.split_first_chunk()?;
        self.verdict = *[Verdict::GoOn, Verdict::Stop, Verdict::Fail, Verdict::HangUp]
            .get(verdict as usize)?;
        self.wake = Some(wake).filter(|&wake| wake != NEVER);
        self.writes.clear();
        self.writes
            .extend(writes.chunks_exact(3).map(|words| Write {
                time: words[0],
                chunk: Chunk::unpack(words[1]),
                levels: Levels::unpack(words[2]),
            }));
        Some(())
    }
}

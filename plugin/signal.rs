//! One of a shell's signals: a net to report on, a reg to write, or both.

use std::cell::{Cell, RefCell};

use crate::icarus::{Object, Vector};
use crate::link::{CHUNK_BITS, Change, Chunk, Levels, Watch};

/// A chunk of a net.
#[derive(Clone, Copy, PartialEq)]
struct State {
    levels: Levels,
    forced: u32,
}

pub struct Signal {
    number: u32,
    pub watch: Watch,
    /// Whether the program needs the order of its changes within an instant.
    pub ends_phase: bool,
    pub net: Vector,
    reg: Vector,
    /// What the program takes each chunk of the net to be, if it has any idea.
    known: RefCell<Vec<Option<State>>>,
    /// The reg's value, which arrives a chunk at a time.
    written: RefCell<Vec<Levels>>,
    /// Whether the next callback is only the echo of a write.
    pub expects_echo: Cell<bool>,
    /// Whether it waits to be read.
    pub is_touched: Cell<bool>,
}

impl Signal {
    pub fn new(number: u32, arguments: &[Object]) -> Option<Self> {
        let &[watch, ends_phase, net, reg] = arguments else {
            return None;
        };
        let net = Vector::new(net);
        let reg = Vector::new(reg);
        Some(Self {
            number,
            watch: *Watch::ALL.get(watch.decimal().parse::<usize>().ok()?)?,
            ends_phase: ends_phase.decimal() != "0",
            net,
            reg,
            known: vec![None; net.chunks()].into(),
            written: vec![Levels::default(); reg.chunks()].into(),
            expects_echo: false.into(),
            is_touched: false.into(),
        })
    }

    pub fn width(&self) -> usize {
        match self.watch {
            Watch::Nothing => self.reg.width(),
            _ => self.net.width(),
        }
    }

    /// Whether a bit was forced when the net was last read.
    pub fn is_forced(&self) -> bool {
        let known = self.known.borrow();
        known.iter().flatten().any(|state| state.forced != 0)
    }

    /// Adds the chunks of the net that are news to the program. `scratch` only lends its memory.
    pub fn report(&self, phase: u32, changes: &mut Vec<Change>, scratch: &mut Vec<Levels>) {
        self.net.read(scratch);
        let mut known = self.known.borrow_mut();
        for (index, (known, &levels)) in known.iter_mut().zip(&*scratch).enumerate() {
            let state = self.state(index, levels);
            if known.replace(state) != Some(state) {
                changes.push(Change {
                    chunk: Chunk {
                        signal: self.number,
                        index: index as u32,
                    },
                    levels: state.levels,
                    forced: state.forced,
                    phase,
                });
            }
        }
    }

    fn state(&self, chunk: usize, levels: Levels) -> State {
        let first_bit = chunk * CHUNK_BITS;
        let width = (self.net.width() - first_bit).min(CHUNK_BITS);
        // VPI does not say what the bits beyond the width are.
        let mask = u32::MAX >> (CHUNK_BITS - width);
        let levels = Levels {
            a: levels.a & mask,
            b: levels.b & mask,
        };
        // A force on an input is just a value.
        let forcible = if self.watch == Watch::Value { 0 } else { width };
        let forced_bits = (0..forcible).filter(|bit| self.net.is_forced(first_bit + bit));
        State {
            levels,
            forced: forced_bits.fold(0, |forced, bit| forced | 1 << bit),
        }
    }

    /// Takes a chunk of the reg's next value. Says whether it was the last, so that the reg was written.
    pub fn write(&self, chunk: usize, levels: Levels) -> bool {
        let mut written = self.written.borrow_mut();
        let Some(slot) = written.get_mut(chunk) else {
            return false;
        };
        *slot = levels;
        if chunk + 1 < written.len() {
            return false;
        }
        self.expects_echo.set(true);
        self.reg.write(&written);
        self.expects_echo.set(false);
        self.known.borrow_mut().fill(None);
        true
    }
}

//! An edge as the next stage sees it: its time, its slope and its shape.

use crate::library::Origin;
use crate::sim::state::circuit::LONG_AGO;
use crate::sim::state::kernel::{ROUNDER, fs};

/// An [`Origin`] in one byte.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::sim) struct Shape(u8);

impl Shape {
    pub const COUNT: usize = 64;
    pub const INNER: Self = Self(0);
    pub const RAMP: Self = Self(1);
    /// That of a usual gate.
    pub const GATE: Self = Self::of_gate(Origin::USUAL_PACING);

    #[inline(always)]
    pub const fn of_gate(pacing: f32) -> Self {
        Self((pacing * Origin::PACING_STEPS + (2.0 + ROUNDER)).to_bits() as u8)
    }

    /// What each one stands for, in order.
    pub fn origins() -> [Origin; Self::COUNT] {
        std::array::from_fn(|i| match Self(i as u8) {
            Self::INNER => Origin::Inner,
            Self::RAMP => Origin::Ramp,
            Self(step) => Origin::Gate {
                pacing: f32::from(step - 2) / Origin::PACING_STEPS,
            },
        })
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        usize::from(self.0) % Self::COUNT
    }
}

/// An edge, and the input that it reaches.
#[derive(Clone, Copy, Debug)]
pub(in crate::sim) struct Arrival {
    /// Its true 50% point, which may be a little before or after the present.
    pub time_fs: i64,
    /// Its slope, shape and input. As two words an arrival travels in registers.
    rest: u64,
}

impl Arrival {
    pub const NEVER: Self = Self::new(LONG_AGO, 1.0, Shape::GATE);

    #[inline(always)]
    pub const fn new(time_fs: i64, slope_ps: f32, shape: Shape) -> Self {
        Self {
            time_fs,
            rest: slope_ps.to_bits() as u64 | (shape.0 as u64) << 32,
        }
    }

    #[inline(always)]
    pub fn on_input(self, input: u8) -> Self {
        Self {
            rest: self.rest & ((1 << 40) - 1) | u64::from(input) << 40,
            ..self
        }
    }

    #[inline(always)]
    pub fn later(self, delay_fs: i64) -> Self {
        Self {
            time_fs: self.time_fs + delay_fs,
            ..self
        }
    }

    #[inline(always)]
    pub fn slope_ps(self) -> f32 {
        f32::from_bits(self.rest as u32)
    }

    #[inline(always)]
    pub fn shape(self) -> Shape {
        Shape((self.rest >> 32) as u8)
    }

    /// All but its time.
    #[inline(always)]
    pub fn form(self) -> u64 {
        self.rest
    }

    #[inline(always)]
    pub fn input(self) -> u8 {
        (self.rest >> 40) as u8
    }

    /// When it is over, with its tail. It is [felt](super::kernel::Kernel::memory_fs) for a while longer.
    #[inline(always)]
    pub fn end_fs(self) -> i64 {
        self.time_fs + fs(self.slope_ps())
    }
}

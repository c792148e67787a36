//! An edge as the next stage sees it: its time, its slope and its shape.

use crate::library::Origin;
use crate::sim::units::{LONG_AGO, ROUNDER, fs};

/// An [`Origin`] in one byte: what made an edge, which decides how long its tail is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Shape(u8);

impl Shape {
    pub const COUNT: usize = 64;
    /// That of a stage inside a cell.
    pub const INNER: Self = Self(0);
    /// That of the stimulus.
    pub const RAMP: Self = Self(1);
    /// That of a usual gate.
    pub const GATE: Self = Self::of_gate(Origin::USUAL_PACING);
    /// From this one on, each stands for a step of a gate's pacing.
    const FIRST_OF_GATE: u8 = 2;

    #[inline(always)]
    pub const fn of_gate(pacing: f32) -> Self {
        let rounded = pacing * Origin::PACING_STEPS + (Self::FIRST_OF_GATE as f32 + ROUNDER);
        Self(rounded.to_bits() as u8)
    }

    /// What each one stands for, in order.
    pub fn origins() -> [Origin; Self::COUNT] {
        std::array::from_fn(|index| match Self(index as u8) {
            Self::INNER => Origin::Inner,
            Self::RAMP => Origin::Ramp,
            Self(step) => Origin::Gate {
                pacing: f32::from(step - Self::FIRST_OF_GATE) / Origin::PACING_STEPS,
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
pub(crate) struct Arrival {
    /// Its true 50% point, which may be a little before or after the present.
    pub time_fs: i64,
    /// Its slope, shape and input, from the lowest bits up. As two words, an arrival travels in registers.
    packed: u64,
}

impl Arrival {
    pub const NEVER: Self = Self::new(LONG_AGO, 1.0, Shape::GATE);
    const SHAPE_SHIFT: u32 = 32;
    const INPUT_SHIFT: u32 = 40;

    #[inline(always)]
    pub const fn new(time_fs: i64, slope_ps: f32, shape: Shape) -> Self {
        Self {
            time_fs,
            packed: slope_ps.to_bits() as u64 | (shape.0 as u64) << Self::SHAPE_SHIFT,
        }
    }

    #[inline(always)]
    pub fn on_input(self, input: u8) -> Self {
        let slope_and_shape = self.packed & ((1 << Self::INPUT_SHIFT) - 1);
        Self {
            packed: slope_and_shape | u64::from(input) << Self::INPUT_SHIFT,
            ..self
        }
    }

    #[inline(always)]
    pub fn at(self, time_fs: i64) -> Self {
        Self { time_fs, ..self }
    }

    #[inline(always)]
    pub fn later(self, delay_fs: i64) -> Self {
        self.at(self.time_fs + delay_fs)
    }

    #[inline(always)]
    pub fn with_slope(self, slope_ps: f32) -> Self {
        Self::new(self.time_fs, slope_ps, self.shape()).on_input(self.input())
    }

    #[inline(always)]
    pub fn slope_ps(self) -> f32 {
        f32::from_bits(self.packed as u32)
    }

    #[inline(always)]
    pub fn shape(self) -> Shape {
        Shape((self.packed >> Self::SHAPE_SHIFT) as u8)
    }

    #[inline(always)]
    pub fn input(self) -> u8 {
        (self.packed >> Self::INPUT_SHIFT) as u8
    }

    /// When it is over, with its tail. It counts as recent for a nominal slope longer.
    #[inline(always)]
    pub fn end_fs(self) -> i64 {
        self.time_fs + fs(self.slope_ps())
    }
}

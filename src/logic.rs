//! The four values a wire can have.

use std::fmt;

/// A wire's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum Logic {
    /// Low.
    Zero = 0,
    /// High.
    One = 1,
    /// Unknown.
    X = 2,
    /// Not driven.
    Z = 3,
}

impl Logic {
    /// Whether a change to `new` is a rising or a falling edge, as Verilog's `posedge` and `negedge` have it.
    pub(crate) fn rises_to(self, new: Self) -> Option<bool> {
        new.to_bool()
            .or(self.to_bool().map(|level| !level))
            .filter(|_| self != new)
    }

    /// The value as a Boolean, unless it is X or Z.
    pub fn to_bool(self) -> Option<bool> {
        match self {
            Self::Zero => Some(false),
            Self::One => Some(true),
            Self::X | Self::Z => None,
        }
    }

    #[inline(always)]
    pub(crate) fn is_known(self) -> bool {
        matches!(self, Self::Zero | Self::One)
    }

    /// The other level. It must be a level itself.
    #[inline(always)]
    pub(crate) fn opposite(self) -> Self {
        debug_assert!(self.is_known());
        Self::from(self != Self::One)
    }

    /// Whether one is low and the other high.
    #[inline(always)]
    pub(crate) fn is_opposite_of(self, other: Self) -> bool {
        // No other two values add up to 1.
        self as u8 + other as u8 == 1
    }

    /// Reads `0`, `1`, `x` or `z`, in either case.
    pub(crate) fn from_char(c: char) -> Option<Self> {
        match c {
            '0' => Some(Self::Zero),
            '1' => Some(Self::One),
            'x' | 'X' => Some(Self::X),
            'z' | 'Z' => Some(Self::Z),
            _ => None,
        }
    }

    pub(crate) fn to_ascii(self) -> u8 {
        b"01xz"[self as usize]
    }
}

impl From<bool> for Logic {
    #[inline(always)]
    fn from(high: bool) -> Self {
        if high { Self::One } else { Self::Zero }
    }
}

impl fmt::Display for Logic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", char::from(self.to_ascii()))
    }
}

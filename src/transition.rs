//! The two directions of an edge, and the two analyses of static timing. Each indexes an array of two.

use std::ops::{Index, IndexMut};

use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum RiseFall {
    Fall,
    Rise,
}

/// The earliest edges, for hold, or the latest, for setup.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum MinMax {
    Min,
    Max,
}

impl RiseFall {
    pub const BOTH: [Self; 2] = [Self::Fall, Self::Rise];

    pub fn is_rise(self) -> bool {
        self == Self::Rise
    }

    pub fn opposite(self) -> Self {
        Self::from(!self.is_rise())
    }

    pub fn name(self) -> &'static str {
        ["fall", "rise"][self]
    }
}

/// The edge that ends at this level.
impl From<bool> for RiseFall {
    fn from(high: bool) -> Self {
        if high { Self::Rise } else { Self::Fall }
    }
}

impl MinMax {
    pub const BOTH: [Self; 2] = [Self::Min, Self::Max];

    pub fn opposite(self) -> Self {
        if self == Self::Min {
            Self::Max
        } else {
            Self::Min
        }
    }

    pub fn name(self) -> &'static str {
        ["min", "max"][self]
    }

    /// The lesser of two figures for `Min`, and the greater for `Max`.
    #[inline]
    pub fn worse(self, a: f32, b: f32) -> f32 {
        if (self == Self::Min) == (b < a) { b } else { a }
    }

    /// Each analysis with each direction.
    pub fn with_edges() -> impl Iterator<Item = (Self, RiseFall)> {
        Self::BOTH
            .into_iter()
            .flat_map(|min_max| RiseFall::BOTH.map(|rise_fall| (min_max, rise_fall)))
    }
}

macro_rules! index_pairs_by {
    ($($index:ty),*) => {$(
        impl<T> Index<$index> for [T; 2] {
            type Output = T;

            #[inline]
            fn index(&self, index: $index) -> &T {
                &self[index as usize]
            }
        }

        impl<T> IndexMut<$index> for [T; 2] {
            #[inline]
            fn index_mut(&mut self, index: $index) -> &mut T {
                &mut self[index as usize]
            }
        }
    )*};
}

index_pairs_by!(RiseFall, MinMax);

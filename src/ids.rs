//! Dense, typed indices: an id of one kind cannot be used in the table of another.

use std::marker::PhantomData;

pub(crate) use index_vec::{Idx, IndexVec, index_vec};

/// Declares an index for an [`IndexVec`]. It takes four bytes, and so does an `Option` of it.
macro_rules! define_id {
    ($(#[$attribute:meta])* $visibility:vis struct $name:ident;) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $visibility struct $name(std::num::NonZeroU32);

        impl $crate::ids::Idx for $name {
            #[inline(always)]
            fn from_usize(index: usize) -> Self {
                assert!(index < u32::MAX as usize, "there are too many items for an id");
                Self(std::num::NonZeroU32::MIN.saturating_add(index as u32))
            }

            #[inline(always)]
            fn index(self) -> usize {
                self.0.get() as usize - 1
            }
        }

        impl std::fmt::Debug for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                write!(f, "{}({})", stringify!($name), $crate::ids::Idx::index(*self))
            }
        }
    };
}
pub(crate) use define_id;

/// Consecutive ids, such as those of the pins on one net.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct IdRange<I> {
    start: u32,
    end: u32,
    kind: PhantomData<I>,
}

impl<I: Idx> IdRange<I> {
    pub const EMPTY: Self = Self {
        start: 0,
        end: 0,
        kind: PhantomData,
    };

    /// From `start` up to `end`, which is left out.
    #[inline(always)]
    pub fn new(start: I, end: I) -> Self {
        debug_assert!(start <= end);
        Self {
            start: start.index() as u32,
            end: end.index() as u32,
            kind: PhantomData,
        }
    }

    #[inline(always)]
    pub fn starting_at(start: I, count: usize) -> Self {
        Self {
            start: start.index() as u32,
            end: (start.index() + count) as u32,
            kind: PhantomData,
        }
    }

    /// All but the first `count`.
    #[inline(always)]
    pub fn skip(self, count: usize) -> Self {
        debug_assert!(count <= self.len());
        Self {
            start: self.start + count as u32,
            ..self
        }
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        (self.end - self.start) as usize
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.start == self.end
    }

    pub fn contains(self, id: I) -> bool {
        self.indices().contains(&id.index())
    }

    /// The id that is `offset` places from the first.
    #[inline(always)]
    pub fn at(self, offset: usize) -> I {
        debug_assert!(offset < self.len());
        I::from_usize(self.start as usize + offset)
    }

    #[inline(always)]
    pub fn iter(self) -> impl DoubleEndedIterator<Item = I> + ExactSizeIterator + Clone {
        self.indices().map(I::from_usize)
    }

    /// The items of a table that have these ids.
    #[inline(always)]
    pub fn of<T>(self, table: &IndexVec<I, T>) -> &[T] {
        &table.raw[self.indices()]
    }

    #[inline(always)]
    fn indices(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

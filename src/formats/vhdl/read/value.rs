//! What expressions come to while a design is flattened.

use std::rc::Rc;

use crate::formats::build::{Bit, Built};
use crate::formats::literal::{MAX_WIDTH, too_wide};
use crate::formats::syntax::Fault;
use crate::logic::Logic;

/// An index range, which may be empty.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Span {
    pub left: i32,
    pub right: i32,
    pub ascends: bool,
}

impl Span {
    /// `0 to length - 1`, which is what an array has when nothing says otherwise.
    pub fn of_length(length: usize) -> Self {
        Self {
            left: 0,
            right: length as i32 - 1,
            ascends: true,
        }
    }

    /// The low end and the high end.
    pub fn bounds(self) -> (i32, i32) {
        if self.ascends {
            (self.left, self.right)
        } else {
            (self.right, self.left)
        }
    }

    pub fn len(self) -> usize {
        let (low, high) = self.bounds();
        if low <= high {
            high.abs_diff(low) as usize + 1
        } else {
            0
        }
    }

    /// How far from the left an index is, if it is inside.
    pub fn position(self, index: i32) -> Option<usize> {
        (self.bounds().0..=self.bounds().1)
            .contains(&index)
            .then(|| index.abs_diff(self.left) as usize)
    }

    /// From left to right.
    pub fn indices(self) -> impl Iterator<Item = i32> {
        crate::netlist::names::indices((self.left, self.right)).take(self.len())
    }
}

impl std::fmt::Display for Span {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{} {} {}",
            self.left,
            if self.ascends { "to" } else { "downto" },
            self.right
        )
    }
}

/// The number of bits in an array of these dimensions, none of which may be beyond the limit itself.
pub(super) fn width<'a>(shape: &[Span], at: &'a str) -> Built<'a, usize> {
    let most = shape
        .iter()
        .try_fold(1_usize, |all, span| all.checked_mul(span.len().max(1)));
    most.filter(|&most| most <= MAX_WIDTH)
        .map(|_| shape.iter().map(|span| span.len()).product())
        .ok_or_else(|| too_wide(at))
}

/// One bit of a value. A Boolean is a bit too.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Lead {
    Fixed(Logic),
    Net(Bit),
}

impl Lead {
    pub fn known(self) -> Option<bool> {
        if let Self::Fixed(value) = self {
            value.to_bool()
        } else {
            None
        }
    }
}

impl From<bool> for Lead {
    fn from(level: bool) -> Self {
        Self::Fixed(level.into())
    }
}

/// A bit, which has no dimensions, or an array of them.
#[derive(Clone, Debug)]
pub(super) struct Array {
    /// The outermost first.
    pub shape: Vec<Span>,
    /// The leftmost first.
    pub leads: Rc<[Lead]>,
}

impl Array {
    pub fn scalar(lead: impl Into<Lead>) -> Self {
        Self {
            shape: Vec::new(),
            leads: Rc::new([lead.into()]),
        }
    }

    pub fn vector(leads: Vec<Lead>) -> Self {
        Self {
            shape: vec![Span::of_length(leads.len())],
            leads: leads.into(),
        }
    }

    /// The element at one index, or with `is_slice` the elements in a range.
    pub fn select<'a>(
        &self,
        part: Span,
        is_slice: bool,
        name: &str,
        at: &'a str,
    ) -> Built<'a, Self> {
        let (&outer, inner) = self
            .shape
            .split_first()
            .ok_or_else(|| Fault::new(at, format!("`{name}` is not an array")))?;
        let size: usize = inner.iter().map(|span| span.len()).product();
        let positions = match (outer.position(part.left), outer.position(part.right)) {
            _ if part.len() == 0 => 0..0,
            (Some(first), Some(last)) if first <= last => first * size..(last + 1) * size,
            _ => {
                return Err(Fault::new(
                    at,
                    format!("this does not fit `{name}({outer})`"),
                ));
            }
        };
        let shape = is_slice
            .then_some(part)
            .into_iter()
            .chain(inner.iter().copied())
            .collect();
        Ok(Self {
            shape,
            leads: self.leads[positions].into(),
        })
    }
}

#[derive(Clone, Debug)]
pub(super) enum Value {
    Integer(i32),
    /// A string, or an enumeration's literal in lower case.
    Text(Rc<str>),
    Bits(Array),
}

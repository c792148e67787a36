//! What a cell's Liberty group says and the cell does not do. It is told for the cells that a design uses.

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Omission {
    pub effect: Effect,
    /// A clause, which follows the name of the cell.
    pub what: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Effect {
    /// A path or a check is missing, so a violation may be too.
    Unchecked,
    /// The delays are not quite the file's.
    Inexact,
    /// Only a simulation lacks it.
    NotSimulated,
}

//! SPICE and CDL: cell netlists, and the device model files that they refer to.

mod cards;
mod cells;
mod expression;
mod models;

pub(crate) use cards::Deck;
pub(crate) use cells::Cells;
pub(crate) use models::Models;

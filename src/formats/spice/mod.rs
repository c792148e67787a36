//! SPICE and CDL: whole designs, cell netlists, and the device model files that they refer to.

mod cards;
mod cells;
mod design;
mod expression;
mod models;
mod parameters;

pub(crate) use cards::Deck;
pub(crate) use cells::{Cells, Dialect};
pub(super) use design::read;
pub(crate) use models::Models;

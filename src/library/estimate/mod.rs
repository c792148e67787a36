//! Quick estimates of a cell's delay. The equations are in [`crate::delay`]; this module applies them to cells.

pub(crate) mod effort;
mod passage;

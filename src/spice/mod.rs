//! Everything that runs ngspice: decks, jobs, and the characterisation built on them.

pub(crate) mod characterize;
mod deck;
mod recipe;
mod runner;
mod signal;
mod waves;

pub(crate) use recipe::{Pdk, Recipe};
pub(crate) use runner::Runner;

//! Everything that runs ngspice: decks, jobs, and the characterisation built on them.

pub(crate) mod characterize;
pub(crate) mod compare;
mod deck;
mod pdk;
mod recipe;
mod reduce;
mod runner;
mod signal;
mod subcircuit;
mod waves;

pub(crate) use pdk::Pdk;
pub(crate) use recipe::Recipe;
pub(crate) use runner::Runner;
pub(crate) use subcircuit::read_subcircuit;

//! The compiled circuit and the state of a run: the data on which the other folders work.

pub(super) mod arrival;
pub(super) mod circuit;
pub(super) mod energy;
pub(super) mod event;
mod expand;
pub(super) mod gates;
pub(super) mod history;
pub(super) mod kernel;
pub(super) mod passages;
pub(super) mod paths;
pub(super) mod pull;
pub(super) mod queue;
pub(super) mod recall;
pub(super) mod rules;
pub(super) mod sleepers;
pub(super) mod tables;
pub(super) mod tally;
pub(super) mod trail;

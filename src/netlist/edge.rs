//! The stream of edges that a simulation produces, and its consumers.

use super::NetId;
use crate::diagnostic::Diagnostic;
use crate::logic::Logic;
use crate::units::Time;

/// A net taking a new value.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Edge {
    /// The 50% crossing.
    pub time: Time,
    /// The net that changes.
    pub net: NetId,
    /// Its new value.
    pub value: Logic,
    /// The full-swing time: the 20-80% time over 0.6. Zero for a starting value, X and Z.
    pub slope: Time,
    /// How many places earlier in the stream the edge that caused this one is; 0 for an edge of the stimulus, or if
    /// causes are not traced.
    pub(crate) cause: u32,
    /// Whether this edge and the net's previous one make a glitch.
    pub(crate) ends_glitch: bool,
}

impl Edge {
    pub(crate) fn new(time: Time, net: NetId, value: Logic, slope: Time) -> Self {
        Self {
            time,
            net,
            value,
            slope,
            cause: 0,
            ends_glitch: false,
        }
    }
}

/// A consumer of edges: a waveform writer, a measurement, a counter.
pub trait Sink {
    /// Receives every net's value at the moment the sink is attached, once, before any edge.
    fn start(&mut self, values: &[Edge]) -> Result<(), Diagnostic> {
        let _ = values;
        Ok(())
    }

    /// Receives the next edges, in time order. Edges of one time may be split over two calls.
    fn edges(&mut self, edges: &[Edge]) -> Result<(), Diagnostic>;
}

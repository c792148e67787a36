//! What a test bench does to a design's nets, as plain data that any stimulus format can produce.

use std::sync::Arc;

use super::NetId;
use crate::diagnostic::{Diagnostic, Result};
use crate::logic::Logic;
use crate::units::{Capacitance, Time};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Action {
    /// An edge on one of the top's inputs. At time 0 it sets the starting value. No slope means the run's default.
    Drive {
        net: NetId,
        value: Logic,
        slope: Option<Time>,
    },
    /// Holds any net at a value, whatever drives it.
    Force {
        net: NetId,
        value: Logic,
        slope: Option<Time>,
    },
    Release {
        net: NetId,
    },
    Expect(Box<Expectation>),
    /// From now on, a recorded run had these values on some outputs.
    Record(Box<Expectation>),
}

/// Values that nets must have.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Expectation {
    /// The nets as the user named them.
    pub name: String,
    /// Leftmost bit first. `None` accepts any value.
    pub bits: Vec<(NetId, Option<Logic>)>,
    pub file: Arc<str>,
    pub line: usize,
}

/// Actions in time order, produced on demand so that a long run needs no more memory than a short one.
pub(crate) trait Stimulus {
    /// The next action and its time, or `None` after the last. `until` is the end of the run, if the user set one:
    /// free-running clocks go on to that time, and nothing later is returned.
    fn next(&mut self, until: Option<Time>) -> Result<Option<(Time, Action)>>;

    /// The time at which the stimulus ends. One that is read as it goes gives zero at first, and the
    /// true time once `next` has returned `None`.
    fn end(&self) -> Time;
}

/// An edge to watch for: on one net, in one direction or in either.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Trigger {
    pub net: NetId,
    pub rising: Option<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Quantity {
    /// From an edge of the first to the next edge of the second.
    Delay(Trigger, Trigger),
    Slope(Trigger),
    Period(Trigger),
    /// From an edge to the net's next.
    Width(Trigger),
}

impl Quantity {
    pub fn nets(self) -> Vec<NetId> {
        match self {
            Self::Delay(from, to) if from.net != to.net => vec![from.net, to.net],
            Self::Delay(only, _) | Self::Slope(only) | Self::Period(only) | Self::Width(only) => {
                vec![only.net]
            }
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Measure {
    pub name: String,
    pub quantity: Quantity,
    /// Earlier edges are passed over.
    pub since: Time,
}

/// Everything that a stimulus file holds.
pub(crate) struct StimulusFile {
    pub stimulus: Box<dyn Stimulus>,
    pub loads: Vec<(NetId, Capacitance)>,
    pub measures: Vec<Measure>,
    pub warnings: Vec<Diagnostic>,
}

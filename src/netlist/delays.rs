//! Fixed delays and limits that were worked out for one design, as an SDF file gives them.

use std::fmt;

use rustc_hash::FxHashMap;
use serde::Serialize;
use slotmap::SecondaryMap;

use super::{InstanceId, NetId, Terminal};
use crate::check::CheckEdges;
use crate::logic::Logic;
use crate::pattern::Pattern;
use crate::transition::MinMax;

/// The changes of an output that can each have a delay, in the order of SDF's lists.
pub(crate) const TRANSITIONS: [[Logic; 2]; 12] = {
    use Logic::{One as H, X, Z, Zero as L};
    [
        [L, H],
        [H, L],
        [L, Z],
        [Z, H],
        [H, Z],
        [Z, L],
        [L, X],
        [X, H],
        [H, X],
        [X, L],
        [X, Z],
        [Z, X],
    ]
};
/// For each of the last six [`TRANSITIONS`], the two among the first six that it could be.
pub(crate) const COULD_BE: [[usize; 2]; 6] = [[0, 2], [0, 3], [1, 4], [1, 5], [2, 4], [3, 5]];

/// A delay in picoseconds for each of the [`TRANSITIONS`] that has one.
pub(crate) type TransitionDelays = [Option<f32>; 12];

/// An instance's entries are in the order of the files, since each may replace or add to those before it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Delays {
    pub paths: SecondaryMap<InstanceId, Vec<PathDelay>>,
    pub limits: SecondaryMap<InstanceId, Vec<CheckLimit>>,
    /// The wires to cells' inputs.
    pub wires: FxHashMap<Terminal, WireDelays>,
    /// The wires to the top's ports.
    pub ports: FxHashMap<NetId, WireDelays>,
    /// The wires to the ports of modules.
    pub crossings: FxHashMap<NetId, Vec<Crossing>>,
    pub coverage: Coverage,
    /// The number of checks that are of another kind, or whose edges cannot be told.
    pub unread_checks: usize,
}

/// A wire that ends at the boundary of a module's instance. It delays all the loads on the other side.
#[derive(Clone, Debug)]
pub(crate) struct Crossing {
    /// What the names inside the instance start with.
    pub prefix: String,
    pub is_inward: bool,
    pub delays: WireDelays,
}

impl Delays {
    /// `owner` is the name of the load's instance.
    fn with_crossings(&self, last: Option<&WireDelays>, net: NetId, owner: &str) -> WireDelays {
        let (mut delays, all) = (
            last.cloned().unwrap_or_default(),
            self.crossings.get(&net).into_iter().flatten(),
        );
        for crossing in
            all.filter(|crossing| owner.starts_with(&crossing.prefix) == crossing.is_inward)
        {
            for pair in delays
                .by_driver
                .iter_mut()
                .map(|known| &mut known.1)
                .chain([&mut delays.usual])
            {
                pair.iter_mut()
                    .zip(crossing.delays.only())
                    .for_each(|(sum, more)| *sum += more);
            }
        }
        delays
    }

    /// All the wire on the way to a pin of the instance `owner`.
    pub fn to_pin(&self, pin: Terminal, net: NetId, owner: &str) -> WireDelays {
        self.with_crossings(self.wires.get(&pin), net, owner)
    }

    /// Whether a file has given any wire on the way to a pin, or without one to the top's port.
    pub fn has_wire(&self, pin: Option<Terminal>, net: NetId) -> bool {
        let has_own = match pin {
            Some(pin) => self.wires.contains_key(&pin),
            None => self.ports.contains_key(&net),
        };
        has_own || self.crossings.contains_key(&net)
    }

    pub fn to_port(&self, net: NetId) -> WireDelays {
        self.with_crossings(self.ports.get(&net), net, "")
    }
}

/// The delays to one load, each for a fall and for a rise, in picoseconds.
#[derive(Clone, Debug, Default)]
pub(crate) struct WireDelays {
    /// From any driver that is not listed.
    pub usual: [f32; 2],
    /// From an instance, or from the top's port.
    pub by_driver: Vec<(Option<InstanceId>, [f32; 2])>,
}

impl WireDelays {
    pub fn of_driver(&self, driver: Option<InstanceId>) -> [f32; 2] {
        self.by_driver
            .iter()
            .find(|known| known.0 == driver)
            .map_or(self.usual, |known| known.1)
    }

    /// The least or the greatest over the drivers.
    pub fn worst(&self, min_max: MinMax) -> [f32; 2] {
        let of_drivers = self.by_driver.iter().map(|known| known.1);
        let worse = |a: [f32; 2], b: [f32; 2]| [0, 1].map(|i| min_max.worse(a[i], b[i]));
        of_drivers.reduce(worse).unwrap_or(self.usual)
    }

    /// The delays on a net that has one driver.
    pub fn only(&self) -> [f32; 2] {
        self.by_driver.last().map_or(self.usual, |known| known.1)
    }
}

/// How much of a file found its place, and how much of the design it covers. Each pair is a part and the whole. The
/// fields' names are those of the JSON form, and must stay.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(crate) struct Coverage {
    /// Of the instances that have an input and an output.
    pub instances: [usize; 2],
    pub paths: [usize; 2],
    pub wires: [usize; 2],
    pub checks: [usize; 2],
}

impl fmt::Display for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [instances, paths, wires, checks] =
            [self.instances, self.paths, self.wires, self.checks]
                .map(|[part, all]| format!("{part} of {all}"));
        write!(
            f,
            "{instances} cells, from {paths} paths, {wires} wires and {checks} checks"
        )
    }
}

/// Which of the paths between two pins an entry is about.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Condition {
    /// A plain `IOPATH`: all of them.
    Any,
    /// `CONDELSE`: the one that applies when no other does.
    Else,
    /// `COND`: the one for these states of the cell's inputs.
    When(Vec<Pattern>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct PathDelay {
    /// A position among the cell's inputs.
    pub input: u8,
    /// The direction of its edge, if that matters.
    pub rising: Option<bool>,
    /// Index into the cell type's pins.
    pub output: u8,
    pub condition: Condition,
    pub delays_ps: TransitionDelays,
    /// `INCREMENT`, as opposed to `ABSOLUTE`.
    pub adds: bool,
}

/// The least time from one edge to another.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct CheckLimit {
    pub check: CheckEdges,
    /// For each edge: the states of the cell's inputs in which it counts.
    pub when: [Vec<Pattern>; 2],
    /// Whether the conditions are all in `when`. One on a net inside the cell's Verilog model is not.
    pub is_on_pins: bool,
    pub limit_ps: f32,
}

//! What static timing is told about a design's surroundings, as an SDC file gives it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Design, Direction, InstanceId, NetId, Terminal};
use crate::transition::MinMax;
use crate::transition::RiseFall;

/// Picoseconds, early and late, and in each for a fall and a rise.
pub(crate) type Figures = [[Option<f32>; 2]; 2];

#[derive(Clone, Debug, Default)]
pub(crate) struct Constraints {
    pub clocks: Vec<Clock>,
    /// Each bit of the top's ports.
    pub ports: Vec<Port>,
    /// Nets that are taken to stay at one level.
    pub cases: FxHashMap<NetId, bool>,
    pub exceptions: Vec<Exception>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Clock {
    pub name: String,
    pub period_ps: f64,
    /// The times of its first fall and its first rise.
    pub edges_ps: [f64; 2],
    /// A virtual clock has none.
    pub sources: Vec<NetId>,
    /// The clock that it is generated from.
    pub master: Option<usize>,
    /// Whether it is timed through its tree. An ideal one has `latency` and `slopes` at every register.
    pub is_propagated: bool,
    pub source_latency: Figures,
    pub latency: Figures,
    pub slopes: Figures,
    /// For hold and for setup.
    pub uncertainty_ps: [f32; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct ClockEdge {
    pub clock: usize,
    pub rising: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Port {
    pub name: String,
    pub net: NetId,
    pub direction: Direction,
    pub input_delays: Vec<PortDelay>,
    pub output_delays: Vec<PortDelay>,
    pub slopes: Figures,
    pub driver: Option<Driver>,
}

#[derive(Clone, Debug)]
pub(crate) struct PortDelay {
    pub edge: Option<ClockEdge>,
    pub delays: Figures,
}

/// A library cell outside the design that drives an input.
#[derive(Clone, Debug)]
pub(crate) struct Driver {
    pub cell: String,
    /// Indices of its pins, where not all arcs are meant.
    pub from: Option<usize>,
    pub to: Option<usize>,
    /// At its input, for a fall and a rise.
    pub slopes_ps: [f32; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Object {
    Clock(usize),
    Port(usize),
    Net(NetId),
    Pin(Terminal),
    Cell(InstanceId),
}

/// Paths that are not timed from one clock edge to the next. An empty `from` or `to` takes any.
#[derive(Clone, Debug)]
pub(crate) struct Exception {
    pub from: FxHashSet<Object>,
    /// A path passes one of each, in order.
    pub through: Vec<FxHashSet<Object>>,
    pub to: FxHashSet<Object>,
    pub min_max: MinMax,
    pub effect: Effect,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Effect {
    False,
    /// The time allowed, in picoseconds.
    Delay(f64),
    /// A multiplier, in periods of the launching clock or of the capturing one.
    Cycles {
        count: f64,
        of_launch: bool,
    },
}

impl Constraints {
    /// None at all.
    pub fn new(design: &Design) -> Self {
        let mut ports = Vec::new();
        for signal in design.scopes.iter().take(1).flat_map(|top| &top.signals) {
            let Some(direction) = signal.port else { continue };
            ports.extend(signal.bits.iter().enumerate().map(|(position, &net)| Port {
                name: signal.bit_name(position),
                net,
                direction,
                input_delays: Vec::new(),
                output_delays: Vec::new(),
                slopes: Figures::default(),
                driver: None,
            }));
        }
        Self { ports, ..Self::default() }
    }
}

impl Clock {
    /// The delay of an edge that is given and not computed: up to the source, and for an ideal clock on through its
    /// tree.
    pub fn latency_ps(&self, min_max: MinMax, rising: bool) -> f32 {
        let of = |figures: &Figures| figures[min_max][RiseFall::from(rising)].unwrap_or(0.0);
        of(&self.source_latency) + if self.is_propagated { 0.0 } else { of(&self.latency) }
    }
}

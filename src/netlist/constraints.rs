//! What static timing is told about a design's surroundings, as an SDC file gives it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Design, Direction, InstanceId, NetId, Terminal};
use crate::diagnostic::Place;
use crate::transition::MinMax;
use crate::transition::RiseFall;
use crate::wire_load::WireLoad;

/// Picoseconds, early and late, and in each for a fall and a rise.
pub(crate) type Figures = [[Option<f32>; 2]; 2];

#[derive(Clone, Debug, Default)]
pub(crate) struct Constraints {
    pub clocks: Vec<Clock>,
    /// Each bit of the top's ports.
    pub ports: Vec<Port>,
    /// Nets that are taken to stay at one level.
    pub cases: FxHashMap<NetId, bool>,
    /// The same for single inputs of cells.
    pub pin_cases: FxHashMap<Terminal, bool>,
    pub exceptions: Vec<Exception>,
    pub unusual_ends: Vec<UnusualEnds>,
    /// Pins and ports that no path passes.
    pub disabled: FxHashSet<Object>,
    /// The pins from and to which an instance is not timed. `None` is any.
    pub disabled_arcs: FxHashMap<InstanceId, Vec<[Option<usize>; 2]>>,
    /// The gates, and the pins of gates, that have no clock-gating check.
    pub without_gating_checks: FxHashSet<Object>,
    /// These take the place of the nets' wires.
    pub net_loads_ff: FxHashMap<NetId, Figures>,
    pub wire_load: Option<WireLoad>,
    /// Factors by [`Derated`], and in each for data and for clocks.
    pub derates: [[Figures; 2]; 3],
    /// By the launching edge and the capturing one: for hold and for setup.
    pub uncertainties_ps: FxHashMap<[ClockEdge; 2], [Option<f32>; 2]>,
}

#[derive(Clone, Copy)]
pub(crate) enum Derated {
    Cell,
    Wire,
    Check,
}

/// How a generated clock follows its master.
#[derive(Clone, Debug)]
pub(crate) struct Generated {
    /// Where the master is looked for.
    pub source: Option<NetId>,
    pub shape: Shape,
    pub inverts: bool,
    /// The master that a query has taken it to have, before the timing graph could tell.
    pub assumed_master: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Shape {
    Divided(f64),
    Multiplied {
        count: f64,
        duty: Option<f64>,
    },
    /// The master's edges, counted from 1, at which it rises, falls and rises again.
    Edges([u32; 3]),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Clock {
    pub name: String,
    pub period_ps: f64,
    /// The times of its first fall and its first rise.
    pub edges_ps: [f64; 2],
    pub sources: Vec<NetId>,
    /// The output ports that it is defined on. There it leaves their nets as they are.
    pub outputs: Vec<usize>,
    pub generated: Option<Generated>,
    /// Whether other clocks have taken all its pins. It keeps its index.
    pub is_removed: bool,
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
    /// Early and late, and in each for a fall and a rise.
    pub drivers: [[Option<Driver>; 2]; 2],
    /// In femtofarads: of the pins outside, and of the wire to them.
    pub loads_ff: [Figures; 2],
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
    /// An instance of a module by its scope, and a bit of one of its signals.
    Module(u32),
    ModulePin {
        scope: u32,
        port: u32,
        bit: u32,
    },
    /// One of the design's cell types.
    LibCell(u32),
}

/// Objects that a path may meet, in one direction or in both.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Points {
    pub objects: FxHashSet<Object>,
    pub edge: Option<RiseFall>,
}

/// Paths that are not timed from one clock edge to the next. An empty `from` or `to` takes any.
#[derive(Clone, Debug)]
pub(crate) struct Exception {
    pub from: Points,
    /// A path passes one of each, in order.
    pub through: Vec<Points>,
    pub to: Points,
    /// The direction of the data at the end.
    pub end_edge: Option<RiseFall>,
    pub min_max: MinMax,
    pub effect: Effect,
}

/// What one `-to` names besides clocks, registers and outputs. Paths end at few such objects, as at a clock's gate.
#[derive(Clone, Debug)]
pub(crate) struct UnusualEnds {
    pub place: Place,
    /// With their names.
    pub objects: Vec<(Object, String)>,
}

impl UnusualEnds {
    pub const HINT: &str = "`-through` takes the pins of gates and of modules";
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Effect {
    False,
    /// False because its clocks are of different groups.
    Unrelated,
    Delay {
        /// The time allowed.
        ps: f64,
        /// Whether it counts from the clock at the startpoint, and the capturing clock has no part in it.
        ignores_latency: bool,
    },
    /// A multiplier, in periods of the launching clock or of the capturing one.
    Cycles {
        count: f64,
        of_launch: bool,
        /// Whether it names neither setup nor hold, and so gives way to one that does.
        is_for_both: bool,
    },
}

impl Constraints {
    /// None at all.
    pub fn new(design: &Design) -> Self {
        let mut ports = Vec::new();
        for signal in design.scopes.iter().take(1).flat_map(|top| &top.signals) {
            let Some(direction) = signal.port else {
                continue;
            };
            ports.extend(signal.bits.iter().enumerate().map(|(position, &net)| Port {
                name: signal.bit_name(position),
                net,
                direction,
                input_delays: Vec::new(),
                output_delays: Vec::new(),
                slopes: Figures::default(),
                drivers: Default::default(),
                loads_ff: Default::default(),
            }));
        }
        Self {
            ports,
            ..Self::default()
        }
    }

    pub fn derate(
        &self,
        kind: Derated,
        is_clock: bool,
        min_max: MinMax,
        rise_fall: RiseFall,
    ) -> f32 {
        self.derates[kind as usize][usize::from(is_clock)][min_max][rise_fall].unwrap_or(1.0)
    }

    /// Takes away the ports' delays that are counted from clocks which are gone.
    pub fn drop_removed_clocks(&mut self) {
        for delays in self
            .ports
            .iter_mut()
            .flat_map(|port| [&mut port.input_delays, &mut port.output_delays])
        {
            delays.retain(|delay| {
                delay
                    .edge
                    .is_none_or(|edge| !self.clocks[edge.clock].is_removed)
            });
        }
    }
}

impl Exception {
    /// Its `-from`, each `-through`, and its `-to`.
    pub fn points(&self) -> impl Iterator<Item = &Points> {
        [&self.from]
            .into_iter()
            .chain(&self.through)
            .chain([&self.to])
    }

    /// Whether it is of the same kind as an earlier one, and on the same paths.
    pub fn replaces(&self, earlier: &Self) -> bool {
        let is_of_kind = match (self.effect, earlier.effect) {
            (Effect::Cycles { is_for_both: a, .. }, Effect::Cycles { is_for_both: b, .. }) => {
                a == b
            }
            (a, b) => std::mem::discriminant(&a) == std::mem::discriminant(&b),
        };
        is_of_kind
            && self.min_max == earlier.min_max
            && self.end_edge == earlier.end_edge
            && self.points().eq(earlier.points())
    }
}

impl ClockEdge {
    pub fn rise_fall(self) -> RiseFall {
        self.rising.into()
    }

    /// The other edge of the same clock.
    pub fn opposite(self) -> Self {
        Self {
            rising: !self.rising,
            ..self
        }
    }
}

impl Points {
    pub fn has(&self, object: Object, rise_fall: RiseFall) -> bool {
        self.edge.is_none_or(|edge| edge == rise_fall) && self.objects.contains(&object)
    }
}

impl Port {
    /// Early and late, and in each for a fall and a rise.
    pub fn load_ff(&self) -> [[f32; 2]; 2] {
        MinMax::BOTH.map(|min_max| {
            RiseFall::BOTH.map(|rise_fall| {
                self.loads_ff
                    .iter()
                    .filter_map(|loads| loads[min_max][rise_fall])
                    .sum()
            })
        })
    }
}

impl Clock {
    pub fn is_virtual(&self) -> bool {
        self.sources.is_empty() && self.outputs.is_empty()
    }

    /// The delay that stands for the tree of an ideal clock.
    pub fn ideal_latency_ps(&self, min_max: MinMax, rise_fall: RiseFall) -> f32 {
        self.latency[min_max][rise_fall]
            .filter(|_| !self.is_propagated)
            .unwrap_or(0.0)
    }
}

//! A characterised cell, as the library file holds it.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::arcs::PinArc;
use super::omission::Omission;
use super::power::Power;
use super::switches::Drive;
use super::{Calibration, CheckKind, Pattern, Polarity};
use crate::check::{CheckEdges, InputEdge};
use crate::delay::{Grid, Response};
use crate::logic::Logic;
use crate::truth::TruthTable;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Cell {
    /// The summed width of its transistors in µm, or a Liberty file's `area`.
    #[serde(rename = "width_um")]
    pub area: f32,
    /// The power that it draws at rest: the mean over its states.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub leakage_nw: Option<f32>,
    /// Whether it was measured on the extraction of its layout.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub extracted: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub calibration: Option<Calibration>,
    /// The signal pins, in the order of positional connections.
    pub pins: Vec<Pin>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stages: Vec<Stage>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub checks: Vec<Check>,
    #[serde(skip)]
    pub tables: Option<Box<Tabulated>>,
    /// A macro is too wide to be one cell, and is placed as one of these for each of its pins. Each has the load, the
    /// arcs and the checks of that pin, and reads the pins that those need. Slice 3 of `RAM` goes by the name `RAM#3`.
    /// A pad is placed so too, and also has its stages and arcs as one cell.
    #[serde(skip)]
    pub slices: Vec<Cell>,
    /// Whether it is one of the further slices that follow those, and own no pin. They take what a pin's own slice
    /// cannot: arcs and checks beyond its [inputs](MAX_SLICE_INPUTS), the checks of a pin that it drives, a pull-up, and the leakage.
    #[serde(skip)]
    pub is_extension: bool,
}

/// The simulator keeps a cell's inputs in a word of this many bits.
pub(crate) const MAX_SLICE_INPUTS: usize = 16;

/// An output that has no function follows a hidden input of its own name and this ending, which a model or a
/// recording drives.
pub(crate) const MODEL: &str = "$model";

/// What a cell from a Liberty file has in place of transistors.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tabulated {
    pub arcs: Vec<PinArc>,
    /// For each of the cell's checks: its limit, over the first edge's slope and the second's.
    pub limits: Vec<Grid>,
    /// For each pin: its load for a fall and for a rise.
    pub loads_ff: Vec<[f32; 2]>,
    /// The same for early edges and for late ones. It may be empty.
    pub load_ranges_ff: Vec<[[f32; 2]; 2]>,
    pub power: Power,
    /// A macro has them all, and its slices none.
    pub omissions: Vec<Omission>,
}

impl Tabulated {
    /// With the loads that the latest edges see.
    pub fn with_late_loads(mut self) -> Self {
        self.loads_ff
            .iter_mut()
            .zip(&self.load_ranges_ff)
            .for_each(|(loads, [_, late])| *loads = *late);
        self
    }

    /// An output's mean delay and mean slope over its arcs.
    pub fn typical(&self, pin: usize, slope_ps: f32, load_ff: f32) -> Option<(f32, f32)> {
        let arcs = || self.arcs.iter().filter(|arc| arc.to == pin);
        let count = arcs().count() as f32;
        let answers = arcs()
            .map(|arc| arc.at(slope_ps, load_ff))
            .map(|(delay, slope)| (delay / count, slope / count));
        answers.reduce(|a, b| (a.0 + b.0, a.1 + b.1))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Role {
    Input,
    Output,
    /// An output that the cell also follows: a bus keeper.
    Inout,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Pin {
    pub name: String,
    pub role: Role,
    /// An input's mean load, or an output's own on a net that another cell drives.
    pub load_ff: f32,
    /// A combinational output's function of the cell's inputs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub truth: Option<TruthTable>,
}

/// A node that drives a transistor's gate or leaves the cell.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Stage {
    pub node: String,
    /// The nodes on its branches' gates. A [`Pattern`] of the stage follows this order.
    pub inputs: Vec<String>,
    /// Whether it is an output that can be left floating.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub tristate: bool,
    /// If the node is part of a latch: its value while the cell stores a 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stores: Option<bool>,
    /// The gates and wiring on the node inside the cell. Arcs include this load; branch kinds do not.
    pub inner_load_ff: f32,
    /// The largest load from outside that was measured.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_load_ff: Option<f32>,
    pub branches: Vec<Branch>,
    /// If it has a function in place of branches: what it does in each state of its inputs.
    #[serde(skip)]
    pub drives: Vec<Drive>,
    /// Whether it is a pad's pull-up or pull-down, which any other driver overrides.
    #[serde(skip)]
    pub is_pull: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub arcs: Vec<Arc>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub loads: Vec<PinLoad>,
}

/// A series path of transistors from a stage to a rail.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Branch {
    #[serde(rename = "type")]
    pub polarity: Polarity,
    /// From the stage towards the rail. A tie has none.
    pub gates: Vec<String>,
    /// A number for each of those transistors, which is the same in every branch of the cell that runs through it.
    pub transistors: Vec<u16>,
    /// Its entry among the process's kinds. A tie has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub kind: Option<String>,
    /// How many of that kind stand in parallel.
    pub scale: f32,
}

/// A stage's measured answer to an edge on one input.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Arc {
    pub input: String,
    /// The stage's inputs just after that edge.
    pub when: Pattern,
    /// Other inputs that move whenever this one does, so that their effect is part of the measurement.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub with: Vec<String>,
    pub fit: Response,
    /// `[a, b]` of the supply energy `a + b·IS²/(IS + OS)`, apart from the load's C·V².
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub energy_fj: Option<[f32; 2]>,
    pub error: FitError,
}

/// A fit's mean and worst delay error, then its mean and worst slope error, in percent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct FitError(pub f32, pub f32, pub f32, pub f32);

/// The load of a whole cell pin, in one state of the stage that accounts for it.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PinLoad {
    pub input: String,
    /// The stage's inputs just after the pin's edge.
    pub when: Pattern,
    /// Charge per volt up to the 50% point, which sets the driver's delay, and from 20% to 80%, which sets its slope;
    /// then how much the first grows with each further nominal slope.
    pub ff: [f32; 3],
    /// The supply energy that the edge takes besides that of the arcs which it sets off.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub energy_fj: Option<f32>,
    /// The part of that which comes through the pin, from its driver.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub driven_fj: Option<f32>,
}

/// The least time from one edge to another.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Check {
    pub kind: CheckKind,
    pub first: PinEdge,
    pub second: PinEdge,
    /// States of the cell's inputs, in pin order, in which the check applies.
    pub when: Vec<Pattern>,
    /// `[a, b, c]` of the limit `a + b·(first slope) + c·(second slope)`.
    pub limit_ps: [f32; 3],
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PinEdge {
    pub pin: String,
    pub rising: bool,
}

impl fmt::Display for PinEdge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} {}",
            self.pin,
            if self.rising { "rise" } else { "fall" }
        )
    }
}

impl Pin {
    /// Whether it is an output that has a level in every state of the inputs.
    pub fn is_plain_logic(&self) -> bool {
        self.truth.as_ref().is_some_and(|truth| !truth.can_float())
    }

    pub fn is_inverter_output(&self) -> bool {
        self.truth.as_ref().is_some_and(TruthTable::is_inverter)
    }
}

impl Cell {
    pub fn inputs(&self) -> impl Iterator<Item = &Pin> {
        self.pins.iter().filter(|pin| pin.role == Role::Input)
    }

    pub fn check_edges(&self) -> impl Iterator<Item = CheckEdges> + '_ {
        let edge = |PinEdge { pin, rising }: &PinEdge| InputEdge {
            input: self
                .inputs()
                .position(|input| input.name == *pin)
                .unwrap_or_default() as u8,
            rising: *rising,
        };
        let edges = move |check: &Check| CheckEdges {
            kind: check.kind,
            edges: [edge(&check.first), edge(&check.second)],
        };
        self.checks.iter().map(edges)
    }

    /// If it is the slice with a pad's pull-up or pull-down, and that is always on: its level.
    pub fn steady_pull(&self) -> Option<Logic> {
        let pull = self
            .stages
            .iter()
            .find(|stage| stage.is_pull && stage.inputs.is_empty())?;
        Some(pull.drives[0].value())
    }

    pub fn is_black_box(&self) -> bool {
        self.pins.iter().any(|pin| pin.name.ends_with(MODEL))
    }

    /// Whether its pins' loads are told apart by the levels of its inputs. A cell that stores, or a very wide one, has
    /// one for each pin and direction: the mean.
    pub fn has_loads_by_state(&self) -> bool {
        const WIDEST: usize = 8;
        let has_loads = self.stages.iter().any(|stage| !stage.loads.is_empty());
        has_loads
            && self.inputs().count() <= WIDEST
            && self.stages.iter().all(|stage| stage.stores.is_none())
    }

    pub fn has_arcs(&self) -> bool {
        self.stages.iter().any(|stage| !stage.arcs.is_empty())
    }

    /// A pin's position among the inputs.
    pub fn input_position(&self, pin: usize) -> usize {
        self.pins[..pin]
            .iter()
            .filter(|pin| pin.role == Role::Input)
            .count()
    }
}

//! Each pin's logical effort and parasitic delay, and the library's τ, read off the delays that the library holds.

use std::collections::BTreeMap;

use super::excitation::{Arrival, Excitation, analyse, later};
use crate::delay::Response;
use crate::delay::effort::Effort;
use crate::diagnostic::{Diagnostic, Result};
use crate::library::arcs::Change;
use crate::library::custom::plainness;
use crate::library::machine::{Machine, Step, bit};
use crate::library::{Cell, Library, Pin, Polarity, Process};

/// A pin's line of delay against load is drawn through the loads that give about these stage efforts.
const STAGE_EFFORTS: [f32; 2] = [2.0, 6.0];

/// The library's plainest inverter, which all efforts are relative to.
#[derive(Clone, Debug)]
pub(crate) struct ReferenceInverter {
    pub inverter: String,
    pub input_ff: f32,
    pub tau_ps: f32,
    /// The inverter's own, whose g is 1.
    pub effort: Effort,
    /// How its slope grows with its load.
    ps_per_ff: f32,
}

/// The effort from an input to an output: the mean of rise and fall, each in its slowest state.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PinEffort {
    /// Indices of the cell's pins.
    pub from: usize,
    pub to: usize,
    pub effort: Effort,
}

/// One way in which a pin drives an output.
struct Way<'a> {
    rising: bool,
    high: bool,
    /// For the input's slope and the load.
    answer: Box<dyn Fn(f32, f32) -> Option<Arrival> + 'a>,
}

impl Library {
    pub(crate) fn inverters(&self) -> impl Iterator<Item = (&String, &Cell)> {
        self.cells
            .with_pins(|pins| pins.len() == 2 && pins.iter().any(Pin::is_inverter_output))
    }
}

impl ReferenceInverter {
    pub fn new(library: &Library) -> Result<Self> {
        let lacks = || {
            Diagnostic::error(format!(
                "library `{}` has no inverter to measure effort by",
                library.name
            ))
        };
        let (name, cell) = library
            .inverters()
            .min_by_key(|(name, cell)| plainness(name, cell))
            .ok_or_else(lacks)?;
        let nominal = library.process.nominal_slope_ps;
        let measure = |[from, _]: [usize; 2], ways: &[Way]| {
            let input_ff = cell.pins[from].load_ff;
            let (unloaded, per_ff) = line(ways, nominal, input_ff);
            let (tau_ps, ps_per_ff) = (per_ff * input_ff, weakness(ways, nominal, input_ff));
            let effort = Effort::from_line(input_ff, unloaded, per_ff, tau_ps);
            Self {
                inverter: name.clone(),
                input_ff,
                tau_ps,
                effort,
                ps_per_ff,
            }
        };
        for_each_pair(library, name, cell, measure)?
            .pop()
            .filter(|inverter| inverter.tau_ps > 0.0)
            .ok_or_else(lacks)
    }

    /// The inverter's delay when it drives four of its kind.
    pub fn fo4_ps(&self) -> f32 {
        self.tau_ps * self.effort.delay(4.0)
    }

    /// An entry for each input and each output that it can drive. `name` is for messages.
    pub fn pin_efforts(
        &self,
        library: &Library,
        name: &str,
        cell: &Cell,
    ) -> Result<Vec<PinEffort>> {
        let nominal = library.process.nominal_slope_ps;
        for_each_pair(library, name, cell, |[from, to], ways| {
            let drive = self.ps_per_ff / weakness(ways, nominal, self.input_ff);
            let (unloaded, per_ff) = line(ways, nominal, self.input_ff * drive.clamp(0.01, 1000.0));
            PinEffort {
                from,
                to,
                effort: Effort::from_line(cell.pins[from].load_ff, unloaded, per_ff, self.tau_ps),
            }
        })
    }
}

/// The mean delay and slope of the output's edges, when the input's edges are as slow as the output's, as in a chain.
fn in_chain(ways: &[Way], nominal: f32, load: f32) -> Arrival {
    let mut edges = [Some((0.0, nominal)); 2];
    for _ in 0..5 {
        let slope = |rising: bool| edges[usize::from(rising)].map_or(nominal, |edge| edge.1);
        edges = [false, true].map(|high| {
            let to_level = ways.iter().filter(|way| way.high == high);
            to_level
                .filter_map(|way| (way.answer)(slope(way.rising), load))
                .reduce(later)
        });
    }
    let count = edges.iter().flatten().count() as f32;
    edges.iter().flatten().fold((0.0, 0.0), |sum, edge| {
        (sum.0 + edge.0 / count, sum.1 + edge.1 / count)
    })
}

/// The delay at no load and its growth per femtofarad, for a gate that drives like an inverter with this input.
fn line(ways: &[Way], nominal: f32, unit_ff: f32) -> (f32, f32) {
    let [light, heavy] = STAGE_EFFORTS.map(|effort| effort * unit_ff);
    let [quick, slow] = [light, heavy].map(|load| in_chain(ways, nominal, load).0);
    let per_ff = (slow - quick) / (heavy - light);
    (quick - per_ff * light, per_ff)
}

/// The output's slope per femtofarad, at loads so heavy that nothing else counts.
fn weakness(ways: &[Way], nominal: f32, unit_ff: f32) -> f32 {
    let slope = |load: f32| {
        ways.iter()
            .filter_map(|way| Some((way.answer)(nominal, load)?.1))
            .sum::<f32>()
    };
    (slope(50.0 * unit_ff) - slope(25.0 * unit_ff)) / (25.0 * unit_ff * ways.len() as f32)
}

fn for_each_pair<T>(
    library: &Library,
    name: &str,
    cell: &Cell,
    measure: impl Fn([usize; 2], &[Way]) -> T,
) -> Result<Vec<T>> {
    let analysed = cell
        .tables
        .is_none()
        .then(|| analyse(library, name, cell))
        .transpose()?;
    let excitations: Vec<Excitation> = analysed
        .iter()
        .flat_map(|(_, machine)| Excitation::all(machine))
        .collect();
    let mut pairs: BTreeMap<[usize; 2], Vec<Way>> = BTreeMap::new();
    for arc in cell.tables.iter().flat_map(|tables| &tables.arcs) {
        if let Change::Drive(high) = arc.change {
            let answer = Box::new(|slope, load| Some(arc.at(slope, load)));
            pairs.entry([arc.from, arc.to]).or_default().push(Way {
                rising: arc.rising,
                high,
                answer,
            });
        }
    }
    for ((cell, machine), excitation) in analysed
        .iter()
        .flat_map(|analysis| excitations.iter().map(move |each| (analysis, each)))
    {
        for output in machine
            .switches
            .outputs()
            .map(|stage| stage.node)
            .filter(|&node| excitation.moves(node))
        {
            let fits: Vec<Response> = excitation
                .steps
                .iter()
                .map(|step| response(&library.process, cell, machine, step))
                .collect();
            let answer = Box::new(move |slope, load| {
                let is_loaded =
                    |i: usize| machine.switches.stages[excitation.steps[i].stage].node == output;
                let step = |i: usize, slope| {
                    fits[i].delay_and_slope(slope, if is_loaded(i) { load } else { 0.0 })
                };
                excitation.arrivals(machine, slope, step)[output]
            });
            let way = Way {
                rising: excitation.is_rising(),
                high: bit(excitation.to, output),
                answer,
            };
            pairs.entry([excitation.pin, output]).or_default().push(way);
        }
    }
    Ok(pairs
        .iter()
        .map(|(&pins, ways)| measure(pins, ways))
        .collect())
}

/// The measured arc that is most like a step. A cell without arcs has its branches' kinds, which act as one.
fn response(process: &Process, cell: &Cell, machine: &Machine, step: &Step) -> Response {
    let (stage, network) = (
        &cell.stages[step.stage],
        &machine.switches.stages[step.stage],
    );
    let arcs = stage
        .arcs
        .iter()
        .filter(|arc| arc.input == stage.inputs[step.input]);
    if let Some(arc) = arcs.min_by_key(|arc| network.arc_distance(arc.when.bits, step.state)) {
        return arc.fit.clone();
    }
    let polarity = Polarity::pulling(network.drive(step.state).level() == Some(true));
    let (mut load_ff, mut response) = (stage.inner_load_ff, Response::default());
    for (branch, path) in stage.branches.iter().zip(&network.paths) {
        let Some(kind) = branch.kind.as_ref().map(|kind| &process.kinds[kind]) else {
            continue;
        };
        if path.polarity == polarity && path.is_on(step.state) {
            let scale = branch.scale * network.strengths(step.state)[polarity] / path.strength;
            response = kind
                .parameters
                .widened(scale)
                .response(process.shared[polarity]);
        } else {
            load_ff += branch.scale * kind.wcap_ff[path.depth_on(step.state).min(1)];
        }
    }
    response.preloaded(load_ff)
}

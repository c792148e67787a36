//! The summary of a simulation. The fields' names are those of the JSON form, and must stay.

mod text;

use std::cmp::Reverse;

use serde::Serialize;
use slotmap::SecondaryMap;

use crate::library::Conditions;
use crate::netlist::WireCoverage;
use crate::netlist::delays::Coverage;
use crate::netlist::stimulus::Quantity;
use crate::netlist::{CellType, Direction};
use crate::report::activity::Activity;
use crate::report::bench::Bench;
use crate::report::explain::Causes;
use crate::report::margins::Margins;
use crate::report::power::Power;
use crate::sim::Reason;
use crate::sim::measure::Reading;
use crate::sim::play::{InputDelay, RunResult};
use crate::{Design, Library, Logic, NetId, Time};

#[derive(Serialize)]
pub(crate) struct Summary {
    /// Only under `cosim`.
    #[serde(flatten)]
    pub bench: Option<Bench>,
    design: String,
    #[serde(flatten)]
    conditions: Conditions,
    model: &'static str,
    cells: usize,
    /// Those of them that drive something, and the rest: fill, decap, tap and diode cells.
    logic_cells: usize,
    fill_cells: usize,
    nets: usize,
    pub(super) end_ps: f64,
    pub(super) transitions: u64,
    /// Nets that are X at the end.
    pub(super) unknown_nets: usize,
    /// The one of them that is most worth asking about.
    #[serde(skip_serializing_if = "Option::is_none")]
    unknown_net: Option<String>,
    pub passed: bool,
    /// Whether the run was stopped before its end.
    interrupted: bool,
    /// Only with an SDF file.
    #[serde(skip_serializing_if = "Option::is_none")]
    annotated: Option<Coverage>,
    /// Only with a SPEF file.
    #[serde(skip_serializing_if = "Option::is_none")]
    spef: Option<WireCoverage>,
    /// Only with an input delay.
    #[serde(flatten)]
    retimed: Option<Retimed>,
    pub(super) activity: Activity,
    /// Only on request.
    #[serde(skip_serializing_if = "Option::is_none")]
    power: Option<Power>,
    pub margins: Margins,
    pub(super) measurements: Vec<Measurement>,
    expectations_checked: u64,
    pub(super) expectations_missed: u64,
    misses: Vec<Listed<Miss>>,
    pub(super) violation_count: u64,
    violations: Vec<Listed<Violation>>,
    fights: Vec<Listed<Fight>>,
    why_x: Vec<Explanation>,
    explain: Vec<Causes>,
}

#[derive(Serialize)]
struct Retimed {
    input_delay_ps: f64,
    clocks: Vec<String>,
}

/// A finding, with its line in the text form.
#[derive(Serialize)]
struct Listed<T> {
    #[serde(flatten)]
    fields: T,
    #[serde(skip)]
    line: String,
}

#[derive(Serialize)]
pub(super) struct Measurement {
    pub(super) name: String,
    pub(super) kind: &'static str,
    pub(super) count: u64,
    pub(super) min_ps: Option<f64>,
    pub(super) mean_ps: Option<f64>,
    pub(super) max_ps: Option<f64>,
    last_ps: Option<f64>,
    nets: Vec<String>,
    /// When each of those intervals ended.
    min_at_ps: Option<f64>,
    max_at_ps: Option<f64>,
    last_at_ps: Option<f64>,
}

#[derive(Serialize)]
struct Miss {
    time_ps: f64,
    net: String,
    expected: String,
    found: String,
    file: String,
    line: usize,
}

#[derive(Serialize)]
struct Violation {
    time_ps: f64,
    instance: String,
    check: &'static str,
    from: String,
    to: String,
    limit_ps: f64,
    margin_ps: f64,
    net: Option<String>,
}

#[derive(Serialize)]
struct Fight {
    time_ps: f64,
    duration_ps: f64,
    net: String,
    drivers: Vec<String>,
}

#[derive(Serialize)]
pub(crate) struct Explanation {
    net: String,
    time_ps: f64,
    value: String,
    /// From the net back to the origin.
    chain: Vec<Step>,
}

#[derive(Serialize)]
struct Step {
    net: String,
    time_ps: f64,
    reason: String,
}

impl Explanation {
    pub fn new(net: &str, time: Time, value: Logic, reasons: Vec<Reason>) -> Self {
        let chain = reasons
            .into_iter()
            .map(|Reason { net, time, text }| Step {
                net,
                time_ps: time.ps(),
                reason: text,
            })
            .collect();
        Self {
            net: net.to_owned(),
            time_ps: time.ps(),
            value: value.to_string(),
            chain,
        }
    }
}

impl Summary {
    pub fn new(design: &Design, library: &Library, result: RunResult) -> Self {
        let nets = design.nets().filter(|&net| !design.nets[net].inside_cell);
        let miss = |crate::sim::play::Miss {
                        time,
                        name,
                        expected,
                        found,
                        file,
                        line,
                    }| Listed {
            line: format!(
                "{file}:{line}: at {time}, expected {name} to be {expected}, found {found}"
            ),
            fields: Miss {
                time_ps: Time::ps(time),
                net: name,
                expected,
                found,
                file,
                line,
            },
        };
        let violation = |found: &crate::Violation| {
            let crate::Violation {
                time,
                instance,
                check,
                from,
                to,
                limit,
                margin,
                net,
            } = found.clone();
            let fields = Violation {
                time_ps: time.ps(),
                instance,
                check,
                from,
                to,
                limit_ps: limit.ps(),
                margin_ps: margin.ps(),
                net: net.map(|net| design.net_name(net).to_owned()),
            };
            Listed {
                fields,
                line: found.to_string(),
            }
        };
        let fight = |found: crate::Fight| Listed {
            line: found.to_string(),
            fields: Fight {
                time_ps: found.time.ps(),
                duration_ps: found.duration.ps(),
                net: found.net,
                drivers: found.drivers,
            },
        };
        let fill_cells = fill_count(design);
        Self {
            bench: None,
            design: design.name().to_owned(),
            conditions: library.conditions(),
            model: result.model.name(),
            cells: design.cell_count(),
            logic_cells: design.cell_count() - fill_cells,
            fill_cells,
            nets: nets.count(),
            end_ps: result.end.ps(),
            transitions: result.transitions,
            unknown_nets: result.unknown_nets,
            unknown_net: None,
            passed: result.expectations_missed == 0 && result.violation_count == 0,
            interrupted: result.is_interrupted,
            annotated: design.delays.as_ref().map(|delays| delays.coverage),
            spef: design.wire_coverage,
            retimed: result
                .input_delay
                .map(|InputDelay { delay, clocks }| Retimed {
                    input_delay_ps: delay.ps(),
                    clocks: clocks
                        .into_iter()
                        .map(|net| design.net_name(net).to_owned())
                        .collect(),
                }),
            activity: Activity::new(design, result.activity),
            power: result
                .energy
                .map(|energy| Power::new(design, energy, result.end)),
            margins: Margins::new(design, &result.margins),
            measurements: Vec::new(),
            expectations_checked: result.expectations_checked,
            expectations_missed: result.expectations_missed,
            misses: result.misses.into_iter().map(miss).collect(),
            violation_count: result.violation_count,
            violations: result.violations.iter().map(violation).collect(),
            fights: result.fights.into_iter().map(fight).collect(),
            why_x: Vec::new(),
            explain: Vec::new(),
        }
    }

    /// Chooses among the nets that end at X: an output, else the net that most cells read. An input explains itself.
    pub fn name_unknown_net(&mut self, design: &Design, value: impl Fn(NetId) -> Logic) {
        if self.unknown_nets == 0 {
            return;
        }
        let unknown = design
            .nets()
            .filter(|&net| !design.nets[net].inside_cell && value(net) == Logic::X);
        let mut pins: SecondaryMap<NetId, usize> = unknown.map(|net| (net, 0)).collect();
        for &net in design
            .instances
            .values()
            .flat_map(|instance| instance.pins.iter().flatten())
        {
            if let Some(count) = pins.get_mut(net) {
                *count += 1;
            }
        }
        let rank = |&(net, &count): &(NetId, &usize)| match design.nets[net].port {
            Some(Direction::Output | Direction::Inout) => (0, Reverse(0)),
            None => (1, Reverse(count)),
            Some(Direction::Input) => (2, Reverse(count)),
        };
        let best = pins.iter().min_by_key(rank);
        self.unknown_net = best.map(|(net, _)| design.net_name(net).to_owned());
    }

    pub fn add(
        &mut self,
        design: &Design,
        readings: &[Reading],
        why_x: Vec<Explanation>,
        explain: Vec<Causes>,
    ) {
        let measurement = |reading: &Reading| {
            let kind = match reading.measure.quantity {
                Quantity::Delay(..) => "delay",
                Quantity::Slope(_) => "slope",
                Quantity::Period(_) => "period",
                Quantity::Width(_) => "width",
            };
            let [min_ps, max_ps, last_ps] =
                [0, 1, 2].map(|i| reading.extremes.map(|extremes| extremes[i].0.ps()));
            let [min_at_ps, max_at_ps, last_at_ps] =
                [0, 1, 2].map(|i| reading.extremes.map(|extremes| extremes[i].1.ps()));
            let nets = reading
                .measure
                .quantity
                .nets()
                .into_iter()
                .map(|net| design.net_name(net).to_owned())
                .collect();
            let (name, mean_ps) = (reading.measure.name.clone(), reading.mean().map(Time::ps));
            Measurement {
                name,
                kind,
                count: reading.count,
                min_ps,
                mean_ps,
                max_ps,
                last_ps,
                nets,
                min_at_ps,
                max_at_ps,
                last_at_ps,
            }
        };
        self.measurements = readings.iter().map(measurement).collect();
        self.why_x = why_x;
        self.explain = explain;
    }
}

/// The number of cells that have no output. A macro's own instance has no pins, but its slices do.
fn fill_count(design: &Design) -> usize {
    let is_fill = |cell: &CellType| {
        cell.shown_name() == cell.name
            && cell
                .pins
                .iter()
                .all(|pin| pin.direction == Direction::Input)
    };
    let by_type: Vec<bool> = design.cell_types.iter().map(is_fill).collect();
    let instances = design.instances.values();
    instances
        .filter(|instance| by_type[instance.cell_type as usize])
        .count()
}

//! The summary of a simulation. The fields' names are those of the JSON form, and must stay.

use serde::Serialize;

use super::activity::Activity;
use super::explain::Causes;
use super::power::Power;
use crate::library::Conditions;
use crate::netlist::delays::Coverage;
use crate::netlist::stimulus::Quantity;
use crate::sim::Reason;
use crate::sim::measure::Reading;
use crate::sim::play::{InputDelay, RunResult};
use crate::{Design, Library, Logic, Time};

/// The text form lists this many of each kind of finding.
const LISTED: usize = 20;

#[derive(Serialize)]
pub(crate) struct Summary {
    design: String,
    #[serde(flatten)]
    conditions: Conditions,
    model: &'static str,
    cells: usize,
    nets: usize,
    pub(super) end_ps: f64,
    pub(super) transitions: u64,
    /// Nets that are X at the end.
    pub(super) unknown_nets: usize,
    pub passed: bool,
    /// Whether the run was stopped before its end.
    interrupted: bool,
    /// Only with an SDF file.
    #[serde(skip_serializing_if = "Option::is_none")]
    annotated: Option<Annotated>,
    /// Only with an input delay.
    #[serde(flatten)]
    retimed: Option<Retimed>,
    pub(super) activity: Activity,
    /// Only on request.
    #[serde(skip_serializing_if = "Option::is_none")]
    power: Option<Power>,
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

/// Each is a part and the whole.
#[derive(Serialize)]
struct Annotated {
    instances: [usize; 2],
    paths: [usize; 2],
    wires: [usize; 2],
    checks: [usize; 2],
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
        Self {
            design: design.name().to_owned(),
            conditions: library.conditions(),
            model: result.model.name(),
            cells: design.cell_count(),
            nets: nets.count(),
            end_ps: result.end.ps(),
            transitions: result.transitions,
            unknown_nets: result.unknown_nets,
            passed: result.expectations_missed == 0 && result.violation_count == 0,
            interrupted: result.is_interrupted,
            annotated: design.delays.as_ref().map(|delays| {
                let Coverage {
                    instances,
                    paths,
                    wires,
                    checks,
                } = delays.coverage;
                Annotated {
                    instances,
                    paths,
                    wires,
                    checks,
                }
            }),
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
        (self.measurements, self.why_x, self.explain) =
            (readings.iter().map(measurement).collect(), why_x, explain);
    }

    pub fn to_text(&self) -> String {
        let Self {
            design,
            conditions,
            model,
            cells,
            nets,
            transitions,
            ..
        } = self;
        let mut lines = vec![
            format!("{design}: {cells} cells, {nets} nets; {conditions}, {model} model"),
            format!(
                "{transitions} transitions in {}",
                Time::from_ps(self.end_ps)
            ),
        ];
        if let Some(Annotated {
            instances,
            paths,
            wires,
            checks,
        }) = self.annotated
        {
            let [instances, paths, wires, checks] =
                [instances, paths, wires, checks].map(|[part, all]| format!("{part} of {all}"));
            lines.insert(
                1,
                format!("annotated: {instances} cells, from {paths} paths, {wires} wires and {checks} checks"),
            );
        }
        if let Some(Retimed {
            input_delay_ps,
            clocks,
        }) = &self.retimed
        {
            let clocks = if clocks.is_empty() {
                "none".to_owned()
            } else {
                clocks.join(", ")
            };
            lines.push(format!(
                "input delay: {}; clocks: {clocks}",
                Time::from_ps(*input_delay_ps)
            ));
        }
        lines.extend(
            self.interrupted
                .then(|| "the run was stopped before its end".to_owned()),
        );
        lines.extend(self.activity.lines());
        lines.extend(self.power.iter().flat_map(Power::lines));
        if self.unknown_nets > 0 {
            lines.push(format!(
                "{} of the nets end at x; `--why-x NET` tells why",
                self.unknown_nets
            ));
        }
        for Measurement {
            name,
            kind,
            count,
            min_ps,
            mean_ps,
            max_ps,
            ..
        } in &self.measurements
        {
            lines.push(match (min_ps, mean_ps, max_ps) {
                (_, Some(only), _) if *count == 1 => format!("{name}: {kind} {only:.1} ps"),
                (Some(min), Some(mean), Some(max)) => {
                    format!("{name}: {kind} {mean:.1} ps, the mean of {count} from {min:.1} to {max:.1} ps")
                }
                _ => format!("{name}: no {kind} was seen"),
            });
        }
        for Explanation {
            net,
            time_ps,
            value,
            chain,
        } in &self.why_x
        {
            lines.push(format!("{net} is {value} at {}", Time::from_ps(*time_ps)));
            lines.extend(chain.iter().map(|step| {
                format!(
                    "  {}, from {}: {}",
                    step.net,
                    Time::from_ps(step.time_ps),
                    step.reason
                )
            }));
        }
        lines.extend(self.explain.iter().flat_map(Causes::lines));
        list(&mut lines, &self.fights, self.fights.len() as u64);
        list(&mut lines, &self.violations, self.violation_count);
        list(&mut lines, &self.misses, self.expectations_missed);
        if self.violation_count > 0 {
            lines.push(format!("timing violations: {}", self.violation_count));
        }
        if self.expectations_checked > 0 {
            lines.push(format!(
                "expectations: {} met, {} missed",
                self.expectations_checked - self.expectations_missed,
                self.expectations_missed
            ));
        }
        lines.join("\n") + "\n"
    }
}

fn list<T>(lines: &mut Vec<String>, findings: &[Listed<T>], count: u64) {
    lines.extend(
        findings
            .iter()
            .take(LISTED)
            .map(|finding| finding.line.clone()),
    );
    lines.extend(
        count
            .checked_sub(LISTED as u64)
            .filter(|&more| more > 0)
            .map(|more| format!("and {more} more; `--json` lists them")),
    );
}

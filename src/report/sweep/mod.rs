//! The results of a sweep: a table with a row for each point. The fields' names are those of the JSON form, which is
//! also the file of a shard, and must stay.

mod axes;
mod columns;
mod panel;
mod plot;
mod series;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::value::RawValue;

pub(crate) use axes::{Axes, Axis, MAX_POINTS};

use self::axes::Point;
use super::summary::Summary;
use crate::Time;
use crate::library::Conditions;
use crate::text::printable;

/// The JSON form's first field. A change that an earlier reader would misread takes a new number.
pub(crate) const FORMAT: &str = "slewsim sweep 1";

#[derive(Serialize, Deserialize)]
pub(crate) struct Table {
    pub format: String,
    pub design: String,
    pub library: String,
    /// Of each of the corners' libraries.
    #[serde(default)]
    pub conditions: Vec<Conditions>,
    pub model: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shard: Option<Shard>,
    pub axes: Axes,
    pub passed: bool,
    /// Whether the sweep was stopped, so that rows are missing.
    pub interrupted: bool,
    pub rows: Vec<Row>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Shard {
    /// Counted from 1.
    pub number: usize,
    pub of: usize,
    /// A hash of everything that the results depend on, which all the shards of one sweep share.
    pub sweep: String,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Row {
    /// The point's place in the whole sweep, from 0.
    pub index: usize,
    pub point: Point,
    pub result: Findings,
}

#[derive(PartialEq, Serialize, Deserialize)]
pub(crate) struct Findings {
    pub passed: bool,
    end_ps: Number,
    transitions: u64,
    violation_count: u64,
    /// That of the worst violation.
    #[serde(deserialize_with = "Option::deserialize")]
    worst_margin_ps: Option<Number>,
    expectations_missed: u64,
    unknown_nets: usize,
    glitches: u64,
    energy_fj: Number,
    /// Whether a slope or a load was far outside the library's range.
    pub extrapolated: bool,
    measurements: Vec<Measurement>,
    /// A shard from before these were measured has none.
    #[serde(default)]
    setup_slack_ps: Option<Number>,
    #[serde(default)]
    hold_slack_ps: Option<Number>,
    #[serde(default)]
    late_edges: Option<u64>,
    #[serde(default)]
    clocks: Vec<Clock>,
}

#[derive(PartialEq, Serialize, Deserialize)]
struct Clock {
    name: String,
    shortest_period_ps: Option<Number>,
    latest_output_ps: Option<Number>,
}

#[derive(PartialEq, Serialize, Deserialize)]
struct Measurement {
    name: String,
    kind: String,
    count: u64,
    #[serde(deserialize_with = "Option::deserialize")]
    min_ps: Option<Number>,
    #[serde(deserialize_with = "Option::deserialize")]
    mean_ps: Option<Number>,
    #[serde(deserialize_with = "Option::deserialize")]
    max_ps: Option<Number>,
}

/// A number that is read back exactly as it was written. `serde_json`'s own reader can be off in the last place, and
/// then a merged table would differ from one made in one run.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) struct Number(pub f64);

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let number = <&RawValue>::deserialize(deserializer)?
            .get()
            .parse::<f64>()
            .ok();
        let number = number.filter(|number| number.abs() < 1e100);
        number
            .map(Self)
            .ok_or_else(|| serde::de::Error::custom("expected a number below 1e100"))
    }
}

impl Shard {
    /// Shards take points in turn, since neighbours take about as long as each other.
    pub fn indices(&self, points: usize) -> impl Iterator<Item = usize> + use<> {
        (self.number - 1..points).step_by(self.of)
    }
}

impl Findings {
    pub fn new(summary: Summary, worst_margin: Option<Time>, extrapolated: bool) -> Self {
        let measurement = |found: super::summary::Measurement| {
            let [min_ps, mean_ps, max_ps] =
                [found.min_ps, found.mean_ps, found.max_ps].map(|ps| ps.map(Number));
            Measurement {
                name: found.name,
                kind: found.kind.to_owned(),
                count: found.count,
                min_ps,
                mean_ps,
                max_ps,
            }
        };
        let margins = &summary.margins;
        let clock = |found: &super::margins::Clock| Clock {
            name: found.name.clone(),
            shortest_period_ps: found.shortest_period_ps.map(Number),
            latest_output_ps: found.latest_output_ps.map(Number),
        };
        Self {
            setup_slack_ps: margins.setup_slack_ps.map(Number),
            hold_slack_ps: margins.hold_slack_ps.map(Number),
            late_edges: Some(margins.late_edges),
            clocks: margins.clocks.iter().map(clock).collect(),
            passed: summary.passed,
            end_ps: Number(summary.end_ps),
            transitions: summary.transitions,
            violation_count: summary.violation_count,
            worst_margin_ps: worst_margin.map(|margin| Number(margin.ps())),
            expectations_missed: summary.expectations_missed,
            unknown_nets: summary.unknown_nets,
            glitches: summary.activity.glitches,
            energy_fj: Number(summary.activity.energy_fj),
            extrapolated,
            measurements: summary.measurements.into_iter().map(measurement).collect(),
        }
    }

    fn clock(&self, name: &str) -> Option<&Clock> {
        self.clocks.iter().find(|clock| clock.name == name)
    }

    fn measurement(&self, name: &str) -> Option<&Measurement> {
        self.measurements.iter().find(|found| found.name == name)
    }
}

impl Table {
    /// Takes these rows, in any order, as its own.
    pub fn with_rows(self, mut rows: Vec<Row>) -> Self {
        rows.sort_by_key(|row| row.index);
        Self {
            passed: rows.iter().all(|row| row.result.passed),
            rows,
            ..self
        }
    }

    /// Whether rows that differ only in this axis exist, and always have the same results.
    pub fn is_unmoved_by(&self, axis: Axis) -> bool {
        let mut firsts = FxHashMap::default();
        let all_agree = self.rows.iter().all(|row| {
            let others = row.index - self.axes.place(row.index, axis) * self.axes.stride(axis);
            **firsts.entry(others).or_insert(&row.result) == row.result
        });
        all_agree && firsts.len() < self.rows.len()
    }

    /// The first measurement of each name. Stimulus files need not have the same ones.
    fn measurements(&self) -> Vec<&Measurement> {
        let mut names = rustc_hash::FxHashSet::default();
        self.rows
            .iter()
            .flat_map(|row| &row.result.measurements)
            .filter(|found| names.insert(&found.name))
            .collect()
    }

    /// The names of the clocks that any row has.
    fn clocks(&self) -> std::collections::BTreeSet<&str> {
        let clocks = self.rows.iter().flat_map(|row| &row.result.clocks);
        clocks.map(|clock| clock.name.as_str()).collect()
    }

    /// What was run, with the values that all points share.
    fn heading(&self) -> String {
        let Self {
            design,
            library,
            model,
            axes,
            ..
        } = self;
        let fixed = Axis::ALL.into_iter().filter(|&axis| axes.len(axis) == 1);
        let fixed: String = fixed
            .map(|axis| format!("; {} {}", axis.name(), axes.label(axis, 0)))
            .collect();
        printable(&format!("{design}: {library}, {model} model{fixed}"))
    }

    /// A line for each of the corners' libraries.
    fn libraries(&self) -> Vec<String> {
        self.conditions
            .iter()
            .map(|conditions| printable(&format!("timed on {conditions}")))
            .collect()
    }

    fn verdict(&self) -> String {
        let passed = self.rows.iter().filter(|row| row.result.passed).count();
        let shard = self
            .shard
            .as_ref()
            .map(|shard| format!("shard {}/{}: ", shard.number, shard.of));
        let stopped = if self.interrupted {
            "; the sweep was stopped before its end"
        } else {
            ""
        };
        format!(
            "{}{passed} of {} points passed{stopped}",
            shard.unwrap_or_default(),
            self.rows.len()
        )
    }
}

//! The arguments that give a sweep its axes: lists of values and ranges.

use std::path::PathBuf;

use rustc_hash::FxHashSet;

use crate::diagnostic::{Diagnostic, Result};
use crate::report::sweep::{Axes, MAX_POINTS, Number};
use crate::{Capacitance, Time};

#[derive(clap::Args)]
#[command(next_help_heading = "Axes")]
pub(super) struct AxisArgs {
    /// .stim files or VCDs; may be repeated
    #[arg(long, value_name = "FILE", num_args = 1.., required = true)]
    pub stim: Vec<PathBuf>,
    /// Seeds for every `random` statement and for --init random, such as 1..16
    #[arg(long, value_name = "LIST", value_parser = seeds, conflicts_with = "seed")]
    seeds: Vec<List>,
    /// Corners of the library, such as ss,tt,ff; or library or Liberty files; or with --sdf, min,typ,max
    #[arg(long, value_name = "LIST", value_delimiter = ',', conflicts_with_all = ["corner", "sdf_corner"])]
    pub corners: Vec<String>,
    /// Slopes of the input edges that have none of their own, such as 20ps,50ps
    #[arg(long, value_name = "LIST", value_parser = times, conflicts_with = "input_slope")]
    input_slopes: Vec<List>,
    /// Loads on each output, in place of those that the stimulus puts there, such as 0..20fF:5fF
    #[arg(long, value_name = "LIST", value_parser = loads)]
    loads: Vec<List>,
    /// Periods of the stimulus's first clock, to which all its times and --until are scaled, such as 1ns..4ns:0.5ns
    #[arg(long, value_name = "LIST", value_parser = times)]
    clock_periods: Vec<List>,
}

/// Values as whole numbers of a small unit, so that a range meets its end exactly.
#[derive(Clone)]
struct List(Vec<u64>);

type Parsed<T> = std::result::Result<T, String>;

/// How many of a list's units make a femtofarad.
const PER_FF: f64 = 1e6;

fn seeds(text: &str) -> Parsed<List> {
    list(text, Some(1), |text| {
        text.parse()
            .map_err(|_| format!("expected a whole number, found `{text}`"))
    })
}

fn times(text: &str) -> Parsed<List> {
    list(text, None, |text| Ok(text.parse::<Time>()?.fs() as u64))
}

fn loads(text: &str) -> Parsed<List> {
    list(text, None, |text| {
        Ok((text.parse::<Capacitance>()?.ff() * PER_FF).round() as u64)
    })
}

/// Reads `A,B,FIRST..LAST:STEP`.
fn list(text: &str, usual_step: Option<u64>, value: impl Fn(&str) -> Parsed<u64>) -> Parsed<List> {
    let mut values = Vec::new();
    for item in text.split(',').map(str::trim) {
        let Some((first, rest)) = item.split_once("..") else {
            values.push(value(item)?);
            continue;
        };
        let (last, step) = rest
            .split_once(':')
            .map_or((rest, None), |(last, step)| (last, Some(step)));
        let (first, last) = (value(first.trim())?, value(last.trim())?);
        let step = step
            .map(|step| value(step.trim()))
            .transpose()?
            .or(usual_step)
            .filter(|&step| step > 0);
        let step = step
            .ok_or_else(|| format!("`{item}` needs a step above zero, as in FIRST..LAST:STEP"))?;
        let steps = last
            .checked_sub(first)
            .ok_or_else(|| format!("`{item}` ends before it starts"))?
            / step;
        if steps >= MAX_POINTS.saturating_sub(values.len()) as u64 {
            return Err(format!(
                "`{item}` goes beyond the limit of {MAX_POINTS} points"
            ));
        }
        values.extend((0..=steps).map(|count| first + count * step));
    }
    Ok(List(values))
}

fn joined(lists: &[List]) -> impl Iterator<Item = u64> + '_ {
    lists.iter().flat_map(|list| list.0.iter().copied())
}

impl AxisArgs {
    pub fn axes(&self) -> Result<Axes> {
        let in_units = |lists, per_unit: f64| {
            joined(lists)
                .map(|value| Number(value as f64 / per_unit))
                .collect()
        };
        let axes = Axes {
            stimuli: self
                .stim
                .iter()
                .map(|path| path.display().to_string())
                .collect(),
            corners: self
                .corners
                .iter()
                .map(|corner| corner.trim().to_owned())
                .collect(),
            loads_ff: in_units(&self.loads, PER_FF),
            input_slopes_ps: in_units(&self.input_slopes, 1e3),
            clock_periods_ps: in_units(&self.clock_periods, 1e3),
            seeds: joined(&self.seeds).collect(),
        };
        if axes.points() > MAX_POINTS {
            let sizes: Vec<_> = axes
                .varied()
                .map(|axis| format!("{} ({})", axes.len(axis), axis.name()))
                .collect();
            let message = format!(
                "the sweep has {} points, and the limit is {MAX_POINTS}",
                sizes.join(" x ")
            );
            return Err(
                Diagnostic::error(message).hint("take larger steps, or make several sweeps of it")
            );
        }
        if joined(&self.clock_periods).any(|period| period == 0) {
            return Err(Diagnostic::error("a clock period must be above zero"));
        }
        for axis in axes.varied() {
            let mut seen = FxHashSet::default();
            let mut labels = (0..axes.len(axis)).map(|place| axes.label(axis, place));
            if let Some(again) = labels.find(|label| !seen.insert(label.clone())) {
                return Err(Diagnostic::error(format!(
                    "the {} `{again}` is given twice",
                    axis.name()
                )));
            }
        }
        Ok(axes)
    }
}

//! A simulation against ngspice. The fields' names are those of the JSON form, and must stay.

use serde::Serialize;

use crate::library::Conditions;
use crate::spice::compare::Score;
use crate::{Design, Model, NetId};

const WORST: usize = 10;

#[derive(Serialize)]
pub(crate) struct Comparison {
    design: String,
    #[serde(flatten)]
    conditions: Conditions,
    model: &'static str,
    #[serde(flatten)]
    total: Errors,
    worst_nets: Vec<Net>,
    /// From the supply, where the model has figures and where ngspice was run.
    energy_fj: Option<f64>,
    ngspice_energy_fj: Option<f64>,
    /// Only if ngspice was run.
    #[serde(flatten)]
    speed: Option<Speed>,
}

#[derive(Serialize)]
struct Speed {
    slewsim_s: f64,
    ngspice_s: f64,
    speed_up: f64,
}

#[derive(Serialize)]
struct Net {
    net: String,
    #[serde(flatten)]
    errors: Errors,
}

/// A share is absent when there are no edges to take it of.
#[derive(Serialize)]
struct Errors {
    ngspice_edges: usize,
    missed: usize,
    extra: usize,
    timing_error_percent: Option<f64>,
    edge_mismatch_percent: Option<f64>,
    slope_error_percent: Option<f64>,
    worst_error_ps: f64,
}

impl From<Score> for Errors {
    fn from(score: Score) -> Self {
        let [
            timing_error_percent,
            edge_mismatch_percent,
            slope_error_percent,
        ] = score.percentages();
        let Score {
            paired,
            missed,
            extra,
            worst_time_error: worst_error_ps,
            ..
        } = score;
        Self {
            ngspice_edges: paired + missed,
            missed,
            extra,
            timing_error_percent,
            edge_mismatch_percent,
            slope_error_percent,
            worst_error_ps,
        }
    }
}

impl Comparison {
    /// `scores` has the worst net first. `seconds` are the simulator's and ngspice's.
    pub fn new(
        design: &Design,
        conditions: Conditions,
        model: Model,
        scores: &[(NetId, Score)],
        [energy_fj, ngspice_energy_fj]: [Option<f64>; 2],
        seconds: Option<(f64, f64)>,
    ) -> Self {
        let net = |&(net, score): &(NetId, Score)| Net {
            net: design.net_name(net).to_owned(),
            errors: score.into(),
        };
        Self {
            design: design.name().to_owned(),
            conditions,
            model: model.name(),
            total: scores.iter().map(|(_, score)| *score).sum::<Score>().into(),
            worst_nets: scores.iter().take(WORST).map(net).collect(),
            energy_fj,
            ngspice_energy_fj,
            speed: seconds.map(|(slewsim_s, ngspice_s)| Speed {
                slewsim_s,
                ngspice_s,
                speed_up: ngspice_s / slewsim_s,
            }),
        }
    }

    pub fn to_text(&self) -> String {
        let percent = |share: Option<f64>| {
            share.map_or_else(|| "-".to_owned(), |share| format!("{share:.2}%"))
        };
        let Self {
            design,
            conditions,
            model,
            total,
            speed,
            ..
        } = self;
        let mut lines = vec![
            format!(
                "{design}: {conditions}, {model} model, against {} edges in ngspice",
                total.ngspice_edges
            ),
            format!("timing error  {}", percent(total.timing_error_percent)),
            format!(
                "edge mismatch {} ({} missed, {} extra)",
                percent(total.edge_mismatch_percent),
                total.missed,
                total.extra
            ),
            format!("slope error   {}", percent(total.slope_error_percent)),
        ];
        if let Some((own, real)) = self.energy_fj.zip(self.ngspice_energy_fj) {
            lines.push(format!(
                "supply energy {own:.1} fJ against {real:.1} fJ ({:+.1}%)",
                100.0 * (own / real - 1.0)
            ));
        }
        if let Some(Speed {
            slewsim_s,
            ngspice_s,
            speed_up,
        }) = speed
        {
            lines.push(format!(
                "speed-up      {speed_up:.0} ({slewsim_s:.4} s against {ngspice_s:.2} s)"
            ));
        }
        lines.push("worst, ps   timing  missed  extra  net".to_owned());
        for Net { net, errors } in &self.worst_nets {
            let timing = percent(errors.timing_error_percent);
            lines.push(format!(
                "{:9.1} {timing:>8} {:7} {:6}  {net}",
                errors.worst_error_ps, errors.missed, errors.extra
            ));
        }
        lines.join("\n") + "\n"
    }
}

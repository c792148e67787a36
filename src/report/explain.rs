//! The chain of edges that led to one. The fields' names are those of the JSON form, and must stay.

use serde::Serialize;

use crate::Time;
use crate::sim::Hop;
use crate::text::aligned;

#[derive(Serialize)]
pub(crate) struct Causes {
    net: String,
    /// The time that was asked about.
    time_ps: f64,
    /// From the stimulus to the net's last edge by then.
    chain: Vec<Stage>,
}

#[derive(Serialize)]
struct Stage {
    node: String,
    value: String,
    time_ps: f64,
    by: String,
    branch: Option<String>,
    region: Option<String>,
    input_slope_ps: Option<f32>,
    load_ff: Option<f32>,
    delay_ps: Option<f64>,
    slope_ps: f32,
}

impl Causes {
    pub fn new(net: &str, time: Time, hops: Vec<Hop>) -> Self {
        let mut before = None;
        let stage = |Hop {
                         node,
                         value,
                         time,
                         slope_ps,
                         source,
                         branch,
                         region,
                         input_slope_ps,
                         load_ff,
                     }| Stage {
            node,
            value: value.to_string(),
            time_ps: time.ps(),
            by: source,
            branch,
            region,
            input_slope_ps,
            load_ff,
            delay_ps: before.replace(time).map(|before| (time - before).ps()),
            slope_ps,
        };
        Self {
            net: net.to_owned(),
            time_ps: time.ps(),
            chain: hops.into_iter().map(stage).collect(),
        }
    }

    pub fn lines(&self) -> Vec<String> {
        const HEAD: [&str; 10] = [
            "time", "node", "to", "branch", "region", "in slope", "load", "delay", "slope", "by",
        ];
        const IS_NUMBER: [bool; 10] = [
            true, false, false, false, false, true, true, true, true, false,
        ];
        let (Some(first), Some(last)) = (self.chain.first(), self.chain.last()) else {
            return vec![format!(
                "{} has had no edge by {}",
                self.net,
                Time::from_ps(self.time_ps)
            )];
        };
        let number =
            |value: Option<f64>| value.map(|value| format!("{value:.1}")).unwrap_or_default();
        let row = |stage: &Stage| {
            [
                number(Some(stage.time_ps)),
                stage.node.clone(),
                stage.value.clone(),
                stage.branch.clone().unwrap_or_default(),
                stage.region.clone().unwrap_or_default(),
                number(stage.input_slope_ps.map(f64::from)),
                stage
                    .load_ff
                    .map(|load| format!("{load:.2}"))
                    .unwrap_or_default(),
                number(stage.delay_ps),
                number(Some(stage.slope_ps.into())),
                stage.by.clone(),
            ]
        };
        let rows: Vec<[String; 10]> = [HEAD.map(str::to_owned)]
            .into_iter()
            .chain(self.chain.iter().map(row))
            .collect();
        let title = format!(
            "{} goes to {} at {}, {:.1} ps after {} (times in ps, loads in fF)",
            self.net,
            last.value,
            Time::from_ps(last.time_ps),
            last.time_ps - first.time_ps,
            first.node
        );
        [title]
            .into_iter()
            .chain(aligned(&rows, IS_NUMBER))
            .collect()
    }
}

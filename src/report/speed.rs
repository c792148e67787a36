//! The benchmark's table.

use serde::Serialize;

use crate::library::Conditions;
use crate::sim::Model;

#[derive(Serialize)]
pub(crate) struct Row {
    model: &'static str,
    transitions: u64,
    cpu_s: f64,
    transitions_per_s: f64,
    /// CPU time over that of the first row.
    ratio: f64,
}

#[derive(Serialize)]
pub(crate) struct Table {
    #[serde(flatten)]
    conditions: Conditions,
    gates: u32,
    models: Vec<Row>,
}

impl Row {
    pub fn new(model: Model, transitions: u64, cpu_s: f64) -> Self {
        Self {
            model: model.name(),
            transitions,
            cpu_s,
            transitions_per_s: transitions as f64 / cpu_s,
            ratio: 1.0,
        }
    }
}

impl Table {
    pub fn new(conditions: Conditions, gates: u32, mut models: Vec<Row>) -> Self {
        let baseline = models.first().map_or(1.0, |row| row.cpu_s);
        models
            .iter_mut()
            .for_each(|row| row.ratio = row.cpu_s / baseline);
        Self {
            conditions,
            gates,
            models,
        }
    }

    pub fn to_text(&self) -> String {
        let mut text = format!(
            "A chain of {} nand2 gates from {}\n",
            self.gates, self.conditions
        );
        text += "model   transitions  CPU time, s  transitions/s  time over simple\n";
        for Row {
            model,
            transitions,
            cpu_s,
            transitions_per_s,
            ratio,
        } in &self.models
        {
            text += &format!(
                "{model:7} {transitions:11} {cpu_s:12.3} {transitions_per_s:14.0} {ratio:17.2}\n"
            );
        }
        text
    }
}

//! Simulates every combination of some axes' values, on all cores.

mod plan;
mod points;
pub(crate) mod shards;

use std::sync::Arc;

pub(crate) use self::plan::Plan;
use super::Warn;
use crate::diagnostic::{Diagnostic, Result};
use crate::report::sweep::{Axis, FORMAT, Shard, Table};
use crate::{Design, Library};

/// All the corners of a sweep have the same nets.
pub(crate) struct Corner {
    pub design: Arc<Design>,
    pub library: Arc<Library>,
}

/// Hears how far a sweep has come, and may stop it.
pub(crate) trait Monitor: Sync {
    fn start(&self, points: usize);
    fn step(&self);
    fn finish(&self);
    /// A function that says whether the sweep is to stop.
    fn stop_test(&self) -> fn() -> bool;
}

impl Plan {
    /// Runs every point, or those of shard K of N.
    pub fn run(
        self,
        shard: Option<(usize, usize)>,
        monitor: &dyn Monitor,
        warn: Warn,
    ) -> Result<Table> {
        let futile: Vec<Axis> = Axis::ALL
            .into_iter()
            .filter(|&axis| self.futility(axis).inspect(&mut *warn).is_some())
            .collect();
        let shard = shard.map(|(number, of)| Shard {
            number,
            of,
            sweep: self.fingerprint(),
        });
        let points = self.axes.points();
        let indices: Vec<usize> = shard.as_ref().map_or_else(
            || (0..points).collect(),
            |shard| shard.indices(points).collect(),
        );
        let rows = points::run(&self, &indices, monitor)?;
        let mut conditions: Vec<_> = self
            .corners
            .iter()
            .map(|corner| corner.library.conditions())
            .collect();
        conditions.dedup();
        let table = Table {
            format: FORMAT.to_owned(),
            design: self.corners[0].design.name().to_owned(),
            library: self.corners[0].library.name().to_owned(),
            conditions,
            model: self.options.model.name().to_owned(),
            shard,
            axes: self.axes,
            passed: true,
            interrupted: rows.len() < indices.len(),
            rows: Vec::new(),
        };
        let table = table.with_rows(rows);
        warn_of_results(&table, &futile, warn);
        Ok(table)
    }
}

/// The `futile` axes have had their warnings.
pub(crate) fn warn_of_results(table: &Table, futile: &[Axis], warn: Warn) {
    let is_whole = table.rows.len() == table.axes.points();
    for axis in table
        .axes
        .varied()
        .filter(|axis| is_whole && !futile.contains(axis) && table.is_unmoved_by(*axis))
    {
        warn(&Diagnostic::warning(format!(
            "the {} changed none of the results",
            axis.name()
        )));
    }
    let mut extrapolated = table.rows.iter().filter(|row| row.result.extrapolated);
    if let Some(first) = extrapolated.next() {
        let (count, first) = (1 + extrapolated.count(), table.axes.describe(first.index));
        let message =
            format!("timing is extrapolated beyond the library's range at {count} of the points");
        warn(&Diagnostic::warning(message).hint(format!("the first has {first}")));
    }
}

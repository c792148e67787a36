//! Folds a sweep's six axes into the two that a plot has room for: a position and a colour.

use std::collections::BTreeMap;

use super::{Axes, Axis, Row, Table};

pub(super) const MAX_SERIES: usize = 8;
/// Beyond this many positions, neighbours share a mark.
const MAX_MARKS: usize = 120;

pub(super) struct Layout<'a> {
    table: &'a Table,
    /// The horizontal axis.
    pub across: Axis,
    /// Each combination of these axes' values is a series.
    pub coloured: Vec<Axis>,
    /// Points that differ only in these share a mark.
    pub folded: Vec<Axis>,
    /// For each series, from left to right, each mark's position and rows.
    groups: Vec<Vec<(f64, Vec<&'a Row>)>>,
}

/// The values of one quantity at one position of one series.
pub(super) struct Mark {
    /// Its place among the positions, of which those without a value have no mark.
    pub rank: usize,
    pub x: f64,
    pub least: f64,
    pub mean: f64,
    pub greatest: f64,
    pub passed: bool,
}

/// The quantity with the most values. Names and seeds have no order, so they go across only if nothing else varies.
fn across(axes: &Axes) -> Axis {
    let quantities = axes
        .varied()
        .filter(|&axis| !axes.quantities(axis).is_empty());
    let names = [Axis::Corner, Axis::Stimulus, Axis::Seed]
        .into_iter()
        .find(|&axis| axes.len(axis) > 1);
    quantities
        .max_by_key(|&axis| axes.len(axis))
        .or(names)
        .unwrap_or(Axis::Stimulus)
}

impl<'a> Layout<'a> {
    pub fn new(table: &'a Table) -> Self {
        let (axes, across) = (&table.axes, across(&table.axes));
        let (mut coloured, mut folded, mut count) = (Vec::new(), Vec::new(), 1);
        for axis in axes.varied().filter(|&axis| axis != across) {
            if axis != Axis::Seed && count * axes.len(axis) <= MAX_SERIES {
                count *= axes.len(axis);
                coloured.push(axis);
            } else {
                folded.push(axis);
            }
        }
        let mut layout = Self {
            table,
            across,
            coloured,
            folded,
            groups: Vec::new(),
        };
        let mut places: Vec<usize> = (0..axes.len(across).max(1)).collect();
        places.sort_by(|&a, &b| layout.x(a).total_cmp(&layout.x(b)));
        // For each place, the rank and the position of the mark that it belongs to.
        let mut marks = vec![(0, 0.0); places.len()];
        for (rank, shared) in places.chunks(places.len().div_ceil(MAX_MARKS)).enumerate() {
            shared
                .iter()
                .for_each(|&place| marks[place] = (rank, layout.x(shared[shared.len() / 2])));
        }
        let mut groups = vec![BTreeMap::new(); count];
        for row in &table.rows {
            let series = layout.coloured.iter().fold(0, |sum, &axis| {
                sum * axes.len(axis) + axes.place(row.index, axis)
            });
            let (rank, x) = marks[axes.place(row.index, across)];
            groups[series]
                .entry(rank)
                .or_insert((x, Vec::new()))
                .1
                .push(row);
        }
        layout
            .folded
            .extend((places.len() > MAX_MARKS).then_some(across));
        layout.groups = groups
            .into_iter()
            .map(|series| series.into_values().collect())
            .collect();
        layout
    }

    /// Whether positions are quantities, between which a line means something.
    pub fn is_continuous(&self) -> bool {
        !self.table.axes.quantities(self.across).is_empty()
    }

    /// The unit of positions, and how many of the table's units it is.
    pub fn unit(&self) -> (&'static str, f64) {
        match self.across {
            Axis::Load => ("fF", 1.0),
            Axis::Period => ("ns", 1e3),
            _ => ("ps", 1.0),
        }
    }

    /// The position of one of the horizontal axis's values.
    pub fn x(&self, place: usize) -> f64 {
        self.table
            .axes
            .quantities(self.across)
            .get(place)
            .map_or(place as f64, |value| value.0 / self.unit().1)
    }

    /// Each series's name. One without rows has none.
    pub fn names(&self) -> Vec<String> {
        let axes = &self.table.axes;
        let name = |row: &Row| {
            let labels = self
                .coloured
                .iter()
                .map(|&axis| axes.label(axis, axes.place(row.index, axis)));
            labels.collect::<Vec<_>>().join(", ")
        };
        self.groups
            .iter()
            .map(|series| {
                series
                    .first()
                    .map(|mark| name(mark.1[0]))
                    .unwrap_or_default()
            })
            .collect()
    }

    /// Each series's marks. `value` gives a row's least, mean and greatest value, if it has any.
    pub fn marks(&self, value: impl Fn(&Row) -> Option<[f64; 3]>) -> Vec<Vec<Mark>> {
        let mark = |(rank, (x, rows)): (usize, &(f64, Vec<&Row>))| {
            let values: Vec<[f64; 3]> = rows.iter().filter_map(|row| value(row)).collect();
            Some(Mark {
                rank,
                x: *x,
                least: values.iter().map(|value| value[0]).reduce(f64::min)?,
                mean: values.iter().map(|value| value[1]).sum::<f64>() / values.len() as f64,
                greatest: values.iter().map(|value| value[2]).reduce(f64::max)?,
                passed: rows.iter().all(|row| row.result.passed),
            })
        };
        self.groups
            .iter()
            .map(|series| series.iter().enumerate().filter_map(mark).collect())
            .collect()
    }
}

//! A sweep's table as aligned text and as CSV.

use super::{Number, Row, Table, printable};
use crate::text::csv_field;

/// A heading, and the cell that a row has under it.
type Column<'a> = (String, Box<dyn Fn(&Row) -> String + 'a>);

fn column<'a, T: ToString>(heading: &str, cell: impl Fn(&Row) -> T + 'a) -> Column<'a> {
    (
        heading.to_owned(),
        Box::new(move |row| cell(row).to_string()),
    )
}

fn rounded(number: Option<Number>) -> String {
    number.map_or("-".to_owned(), |number| format!("{:.1}", number.0))
}

fn exact(number: Option<Number>) -> String {
    number
        .map(|number| number.0.to_string())
        .unwrap_or_default()
}

impl Table {
    /// The headings, then each row's cells.
    fn cells(&self, columns: &[Column]) -> Vec<Vec<String>> {
        let rows = self
            .rows
            .iter()
            .map(|row| columns.iter().map(|column| column.1(row)).collect());
        std::iter::once(columns.iter().map(|column| column.0.clone()).collect())
            .chain(rows)
            .collect()
    }

    /// Those of the text form. A design without registers has none.
    fn margin_columns(&self) -> Vec<Column<'_>> {
        let mut results = self.rows.iter().map(|row| &row.result);
        let mut columns = Vec::new();
        if results
            .clone()
            .any(|result| result.setup_slack_ps.or(result.hold_slack_ps).is_some())
        {
            columns.push(column("setup ps", |row| rounded(row.result.setup_slack_ps)));
            columns.push(column("hold ps", |row| rounded(row.result.hold_slack_ps)));
        }
        if results.any(|result| result.late_edges > Some(0)) {
            columns.push(column("late", |row| row.result.late_edges.unwrap_or(0)));
        }
        for name in self.clocks() {
            let heading = format!("{} shortest ps", printable(name));
            columns.push(column(&heading, move |row| {
                rounded(row.shortest_period_ps(name))
            }));
        }
        columns
    }

    pub fn to_text(&self) -> String {
        let axes = &self.axes;
        let point = |axis: super::Axis| {
            column(axis.name(), move |row| {
                axes.label(axis, axes.place(row.index, axis))
            })
        };
        let mut columns: Vec<Column> = axes.varied().map(point).collect();
        columns.extend([
            column("passed", |row| if row.result.passed { "yes" } else { "NO" }),
            column("transitions", |row| row.result.transitions),
            column("violations", |row| row.result.violation_count),
            column("margin ps", |row| rounded(row.result.worst_margin_ps)),
            column("missed", |row| row.result.expectations_missed),
            column("glitches", |row| row.result.glitches),
            column("energy fJ", |row| rounded(Some(row.result.energy_fj))),
        ]);
        columns.extend(self.margin_columns());
        if self.rows.iter().any(|row| row.result.unknown_nets > 0) {
            columns.push(column("x nets", |row| row.result.unknown_nets));
        }
        for name in self
            .measurements()
            .into_iter()
            .map(|found| found.name.as_str())
        {
            let mut all = self
                .rows
                .iter()
                .filter_map(|row| row.result.measurement(name));
            let has_spread = all.any(|found| found.min_ps != found.max_ps);
            let shown: &[_] = if has_spread {
                &[(0, " min"), (1, " mean"), (2, " max")]
            } else {
                &[(1, "")]
            };
            columns.extend(shown.iter().map(|&(which, word)| {
                column(&format!("{}{word} ps", printable(name)), move |row| {
                    rounded(row.times(name)[which])
                })
            }));
        }
        let cells = self.cells(&columns);
        let width = |i: usize| {
            cells
                .iter()
                .map(|line| line[i].chars().count())
                .max()
                .unwrap_or(0)
        };
        let widths: Vec<usize> = (0..columns.len()).map(width).collect();
        let line = |cells: &Vec<String>| {
            let pad =
                |(cell, width): (&String, &usize)| " ".repeat(width - cell.chars().count()) + cell;
            cells
                .iter()
                .zip(&widths)
                .map(pad)
                .collect::<Vec<_>>()
                .join("  ")
                + "\n"
        };
        let libraries: String = self
            .libraries()
            .into_iter()
            .map(|line| line + "\n")
            .collect();
        format!(
            "{}\n{}{libraries}{}\n",
            self.heading(),
            cells.iter().map(line).collect::<String>(),
            self.verdict()
        )
    }

    pub fn to_csv(&self) -> String {
        let mut columns = vec![
            column("stimulus", |row| {
                csv_field(row.point.stimulus.as_deref().unwrap_or_default())
            }),
            column("corner", |row| {
                csv_field(row.point.corner.as_deref().unwrap_or_default())
            }),
            column("load_ff", |row| exact(row.point.load_ff)),
            column("input_slope_ps", |row| exact(row.point.input_slope_ps)),
            column("clock_period_ps", |row| exact(row.point.clock_period_ps)),
            column("seed", |row| {
                row.point
                    .seed
                    .map(|seed| seed.to_string())
                    .unwrap_or_default()
            }),
            column("passed", |row| row.result.passed),
            column("end_ps", |row| row.result.end_ps.0),
            column("transitions", |row| row.result.transitions),
            column("violation_count", |row| row.result.violation_count),
            column("worst_margin_ps", |row| exact(row.result.worst_margin_ps)),
            column("expectations_missed", |row| row.result.expectations_missed),
            column("unknown_nets", |row| row.result.unknown_nets),
            column("glitches", |row| row.result.glitches),
            column("energy_fj", |row| row.result.energy_fj.0),
            column("extrapolated", |row| row.result.extrapolated),
        ];
        for name in self
            .measurements()
            .into_iter()
            .map(|found| found.name.as_str())
        {
            columns.push(column(&csv_field(&format!("{name}.count")), move |row| {
                row.result
                    .measurement(name)
                    .map(|found| found.count.to_string())
                    .unwrap_or_default()
            }));
            columns.extend(
                ["min", "mean", "max"]
                    .into_iter()
                    .enumerate()
                    .map(|(which, word)| {
                        column(&csv_field(&format!("{name}.{word}_ps")), move |row| {
                            exact(row.times(name)[which])
                        })
                    }),
            );
        }
        // These come last, so that the other columns keep their places.
        columns.extend([
            column("setup_slack_ps", |row| exact(row.result.setup_slack_ps)),
            column("hold_slack_ps", |row| exact(row.result.hold_slack_ps)),
            column("late_edges", |row| {
                row.result
                    .late_edges
                    .map(|count| count.to_string())
                    .unwrap_or_default()
            }),
        ]);
        for name in self.clocks() {
            let heading = |field: &str| csv_field(&format!("{name}.{field}"));
            columns.push(column(&heading("shortest_period_ps"), move |row| {
                exact(row.shortest_period_ps(name))
            }));
            columns.push(column(&heading("latest_output_ps"), move |row| {
                exact(row.latest_output_ps(name))
            }));
        }
        self.cells(&columns)
            .iter()
            .map(|line| line.join(",") + "\n")
            .collect()
    }
}

impl Row {
    fn shortest_period_ps(&self, clock: &str) -> Option<Number> {
        self.result.clock(clock)?.shortest_period_ps
    }

    fn latest_output_ps(&self, clock: &str) -> Option<Number> {
        self.result.clock(clock)?.latest_output_ps
    }

    /// A measurement's least, mean and greatest value.
    pub(super) fn times(&self, name: &str) -> [Option<Number>; 3] {
        self.result.measurement(name).map_or([None; 3], |found| {
            [found.min_ps, found.mean_ps, found.max_ps]
        })
    }
}

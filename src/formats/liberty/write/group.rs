//! Liberty's syntax: nested groups of attributes, and tables in the file's units.

use std::fmt::{self, Display};

use crate::delay::Grid;

/// A slope is a full-swing time. The file's transitions are from 20% to 80% of the swing.
const MEASURED_SHARE: f32 = 0.6;

pub(super) struct Group {
    head: String,
    lines: Vec<String>,
}

pub(super) fn quoted(text: impl Display) -> String {
    format!(
        "\"{}\"",
        text.to_string()
            .replace(|c: char| matches!(c, '"' | '\\') || c.is_control(), "_")
    )
}

/// Picoseconds as nanoseconds, or femtofarads as picofarads.
pub(super) fn thousandths(figure: f32) -> String {
    format!("{:.6}", figure / 1e3)
}

pub(super) fn transition(slope_ps: f32) -> String {
    thousandths(slope_ps * MEASURED_SHARE)
}

/// How a table's first axis, second axis and values are written.
pub(super) type Units<'a> = [&'a dyn Fn(f32) -> String; 3];

impl Group {
    pub fn new(kind: &str, names: &[&str]) -> Self {
        Self {
            head: format!(
                "{kind} ({})",
                names.iter().map(quoted).collect::<Vec<_>>().join(", ")
            ),
            lines: Vec::new(),
        }
    }

    /// An attribute whose value is a number or one of the format's own words.
    pub fn set(&mut self, name: &str, value: impl Display) {
        self.lines.push(format!("{name} : {value};"));
    }

    pub fn set_text(&mut self, name: &str, text: impl Display) {
        self.set(name, quoted(text));
    }

    /// Lines as they are.
    pub fn insert(&mut self, text: impl Display) {
        self.lines
            .extend(text.to_string().lines().map(str::to_owned));
    }

    /// A table whose second axis has one point is written without it.
    pub fn table(
        &mut self,
        kind: &str,
        template: &str,
        grid: &Grid,
        [first, second, value]: Units,
    ) {
        let list = |figures: &[f32], unit: &dyn Fn(f32) -> String| {
            quoted(
                figures
                    .iter()
                    .map(|&figure| unit(figure))
                    .collect::<Vec<_>>()
                    .join(", "),
            )
        };
        let (mut table, is_flat) = (Self::new(kind, &[template]), grid.axes[1].len() == 1);
        table.insert(format!("index_1 ({});", list(&grid.axes[0], first)));
        if !is_flat {
            table.insert(format!("index_2 ({});", list(&grid.axes[1], second)));
        }
        let rows = grid
            .values
            .chunks(grid.axes[usize::from(!is_flat)].len())
            .map(|row| list(row, value));
        table.insert(format!(
            "values ({});",
            rows.collect::<Vec<_>>().join(", \\\n        ")
        ));
        self.insert(table);
    }
}

impl Display for Group {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{} {{", self.head)?;
        self.lines
            .iter()
            .try_for_each(|line| writeln!(f, "  {line}"))?;
        writeln!(f, "}}")
    }
}

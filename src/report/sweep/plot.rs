//! A sweep as SVG: a panel for each measurement and finding, all over the same axis.

use plotters::prelude::*;

use super::panel::{COLOURS, Drawn, FAINT, MARGIN, Panel, Scale};
use super::series::Layout;
use super::{Findings, Table, printable};
use crate::diagnostic::{Diagnostic, Result};
use crate::report::chart::{INK, font};
use crate::text::tail;

const MAX_MEASUREMENTS: usize = 12;
// In pixels.
const PANEL: (u32, u32) = (480, 270);
const LINE: i32 = 21;
/// The width of a character, at most.
const LETTER: i32 = 7;

/// Which points passed.
fn shmoo(layout: &Layout) -> Panel {
    let mut series = layout.marks(|_| Some([0.0; 3]));
    for (line, marks) in (0..).zip(&mut series) {
        marks
            .iter_mut()
            .for_each(|mark| [mark.least, mark.mean, mark.greatest] = [f64::from(-line); 3]);
    }
    Panel {
        title: "passed (dots) and failed (crosses)".to_owned(),
        series,
        scale: Scale::Series,
    }
}

impl Table {
    pub fn to_svg(&self) -> Result<String> {
        let mut text = String::new();
        self.draw(&mut text)
            .map_err(|cause| Diagnostic::error(format!("cannot draw the sweep: {cause}")))?;
        Ok(text)
    }

    /// Any failures come first, then measurements, findings and activity. A finding that never occurs has no panel.
    fn panels(&self, layout: &Layout) -> Vec<Panel> {
        let measured = self
            .measurements()
            .into_iter()
            .take(MAX_MEASUREMENTS)
            .map(|found| Panel {
                title: format!(
                    "{}: {}, ps",
                    tail(&printable(&found.name), 40),
                    printable(&found.kind)
                ),
                series: layout.marks(|row| {
                    let [least, mean, greatest] = row.times(&found.name);
                    Some([least?.0, mean?.0, greatest?.0])
                }),
                scale: Scale::Quantity,
            });
        let panel = |title: &str, scale, value: &dyn Fn(&Findings) -> Option<f64>| {
            let occurs = self
                .rows
                .iter()
                .any(|row| value(&row.result).is_some_and(|value| value != 0.0));
            let series = layout.marks(|row| value(&row.result).map(|value| [value; 3]));
            occurs.then(|| Panel {
                title: title.to_owned(),
                series,
                scale,
            })
        };
        let most_fj = self
            .rows
            .iter()
            .map(|row| row.result.energy_fj.0)
            .fold(0.0, f64::max);
        let (unit, fj) = [("nJ", 1e6), ("pJ", 1e3)]
            .into_iter()
            .find(|unit| most_fj >= unit.1)
            .unwrap_or(("fJ", 1.0));
        let found = [
            panel("timing violations", Scale::Count, &|found| {
                Some(found.violation_count as f64)
            }),
            panel("worst violation's margin, ps", Scale::Quantity, &|found| {
                Some(found.worst_margin_ps?.0)
            }),
            panel("missed expectations", Scale::Count, &|found| {
                Some(found.expectations_missed as f64)
            }),
            panel(
                &format!("switching energy, {unit}"),
                Scale::Quantity,
                &|found| Some(found.energy_fj.0 / fj),
            ),
            panel("glitches", Scale::Count, &|found| {
                Some(found.glitches as f64)
            }),
            panel("transitions", Scale::Count, &|found| {
                Some(found.transitions as f64)
            }),
        ];
        (!self.passed)
            .then(|| shmoo(layout))
            .into_iter()
            .chain(measured)
            .chain(found.into_iter().flatten())
            .collect()
    }

    /// How to read the marks.
    fn key(&self, layout: &Layout) -> String {
        let folded: Vec<&str> = layout.folded.iter().map(|axis| axis.name()).collect();
        let over = if folded.is_empty() {
            String::new()
        } else {
            format!(", over {}", folded.join(" and "))
        };
        let left_out = self.measurements().len().saturating_sub(MAX_MEASUREMENTS);
        let left_out =
            (left_out > 0).then(|| format!(" {left_out} more measurements are only in the table."));
        let crosses = if self.passed {
            ""
        } else {
            " A cross has a point that failed."
        };
        let marks = format!("Marks are means, and bars run from least to greatest{over}.");
        format!(
            "{}. {marks}{crosses}{}",
            self.verdict(),
            left_out.unwrap_or_default()
        )
    }

    fn draw(&self, text: &mut String) -> Drawn {
        let layout = Layout::new(self);
        let (panels, width) = (self.panels(&layout), 2 * PANEL.0);
        let legend = legend(&layout, width as i32);
        let top = legend
            .last()
            .map_or(MARGIN + 2 * LINE, |last| last.1.1 + LINE) as u32;
        let lines = panels.len().div_ceil(2).max(1);
        let (libraries, panels_end) = (self.libraries(), top + PANEL.1 * lines as u32);
        let bottom = 8 + LINE as u32 * libraries.len() as u32;
        let page = SVGBackend::with_string(text, (width, panels_end + bottom)).into_drawing_area();
        page.fill(&WHITE)?;
        page.draw_text(
            &self.heading().chars().take(110).collect::<String>(),
            &font(19, &INK),
            (MARGIN, MARGIN - 2),
        )?;
        page.draw_text(
            &self.key(&layout),
            &font(15, &FAINT),
            (MARGIN, MARGIN + LINE + 2),
        )?;
        for (name, (x, y), colour) in legend {
            colour
                .map(|colour| page.draw(&Circle::new((x - 9, y + 5), 5, colour.filled())))
                .transpose()?;
            page.draw_text(&name, &font(15, &INK), (x, y))?;
        }
        for (panel, area) in panels
            .iter()
            .zip(page.margin(top, bottom, 0, 0).split_evenly((lines, 2)))
        {
            panel.draw(&area, &self.axes, &layout)?;
        }
        for (row, line) in (0..).zip(&libraries) {
            page.draw_text(
                &tail(line, 130),
                &font(15, &FAINT),
                (MARGIN, panels_end as i32 + 4 + row * LINE),
            )?;
        }
        Ok(page.present()?)
    }
}

/// The legend's title and entries, each with its place and colour, wrapped to the page's width.
fn legend(layout: &Layout, width: i32) -> Vec<(String, (i32, i32), Option<RGBColor>)> {
    if layout.coloured.is_empty() {
        return Vec::new();
    }
    let title = layout
        .coloured
        .iter()
        .map(|axis| axis.name())
        .collect::<Vec<_>>()
        .join(", ")
        + ":";
    let entries = layout
        .names()
        .into_iter()
        .zip(COLOURS.map(Some))
        .filter(|entry| !entry.0.is_empty());
    let (mut x, mut y) = (MARGIN, MARGIN + 2 * LINE + 4);
    let place = |(name, colour): (String, _)| {
        let name = tail(&name, 100);
        let length = LETTER * name.chars().count() as i32;
        if x + length > width - MARGIN {
            (x, y) = (2 * MARGIN, y + LINE);
        }
        x += length + 2 * MARGIN;
        (name, (x - length - 2 * MARGIN, y), colour)
    };
    std::iter::once((title, None))
        .chain(entries)
        .map(place)
        .collect()
}

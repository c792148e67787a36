//! One panel of a sweep's plot: its scales, lines and marks.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;

use super::Axes;
use super::series::{Layout, MAX_SERIES, Mark};
use crate::report::chart::{INK, font};
use crate::text::tail;

/// In pixels.
pub(super) const MARGIN: i32 = 16;
pub(super) const FAINT: RGBColor = RGBColor(91, 102, 117);
/// After Okabe and Ito, whose colours stay apart for most colour-blind readers.
pub(super) const COLOURS: [RGBColor; MAX_SERIES] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(40, 40, 40),
    RGBColor(140, 140, 140),
];

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type Drawn = std::result::Result<(), Box<dyn std::error::Error>>;

pub(super) struct Panel {
    pub title: String,
    pub series: Vec<Vec<Mark>>,
    pub scale: Scale,
}

/// What a panel's height stands for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scale {
    Quantity,
    /// Whole things, from zero.
    Count,
    /// Nothing: each series has a line of its own, as in a shmoo plot.
    Series,
}

/// A tick's number, without the noise of binary fractions.
fn tick(value: f64) -> String {
    let value: f64 = (value * 1e9).round() / 1e9;
    if value.abs() >= 1e7 {
        format!("{value:e}")
    } else {
        (value + 0.0).to_string()
    }
}

/// The range of these values, with some room at both ends.
fn span(values: impl Iterator<Item = f64>) -> Range<f64> {
    let (low, high) = values
        .map(|value| (value, value))
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
        .unwrap_or_default();
    let room = if high - low > 1e-6 * high.abs().max(1.0) {
        0.06 * (high - low)
    } else {
        (0.1 * high.abs()).max(1.0)
    };
    low - room..high + room
}

impl Panel {
    pub fn draw(&self, area: &Area, axes: &Axes, layout: &Layout) -> Drawn {
        let (axis, is_continuous) = (layout.across, layout.is_continuous());
        let count = axes.len(axis);
        let across = if is_continuous {
            span((0..count).map(|i| layout.x(i)))
        } else {
            -0.5..count.max(1) as f64 - 0.5
        };
        let values = self
            .series
            .iter()
            .flatten()
            .flat_map(|mark| [mark.least, mark.greatest]);
        let up = match self.scale {
            Scale::Quantity => span(values),
            Scale::Count => span(values.chain([0.0])),
            Scale::Series => 0.5 - self.series.len() as f64..0.5,
        };
        let names = layout.names();
        let height = |&y: &f64| match self.scale {
            Scale::Count | Scale::Series if (y - y.round()).abs() > 1e-6 => String::new(),
            // The legend has the names that do not fit here.
            Scale::Series => names
                .get(-y.round() as usize)
                .filter(|name| name.len() < 11)
                .cloned()
                .unwrap_or_default(),
            _ => tick(y),
        };
        area.draw_text(&self.title, &font(17, &INK), (MARGIN, 12))?;
        let mut chart = ChartBuilder::on(area)
            .margin_top(36)
            .margin_right(20)
            .x_label_area_size(44)
            .y_label_area_size(72)
            .build_cartesian_2d(across, up)?;
        let name = |&x: &f64| match x.round() {
            _ if is_continuous => tick(x),
            place if (x - place).abs() < 1e-6 && (0.0..count as f64).contains(&place) => {
                tail(&axes.label(axis, place as usize), 60 / count.min(8))
            }
            _ => String::new(),
        };
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.08))
            .axis_style(FAINT)
            .x_labels(if is_continuous { 8 } else { count.min(10) + 1 })
            .y_labels(if self.scale == Scale::Series {
                names.len() + 1
            } else {
                6
            })
            .x_label_formatter(&name)
            .y_label_formatter(&height)
            .x_desc(if is_continuous {
                format!("{}, {}", axis.name(), layout.unit().0)
            } else {
                axis.name().to_owned()
            })
            .label_style(font(15, &FAINT))
            .draw()?;
        // Series stand a little apart, or equal values would hide each other.
        let apart = i32::from(self.scale != Scale::Series) * if is_continuous { 1 } else { 4 };
        let has_lines = is_continuous && self.scale != Scale::Series;
        for (i, (marks, colour)) in self.series.iter().zip(COLOURS).enumerate() {
            let aside = (2 * i as i32 + 1 - self.series.len() as i32) * apart;
            let pixel = |x, y| {
                let ((x, y), (left, top)) = (chart.backend_coord(&(x, y)), area.get_base_pixel());
                (x - left + aside, y - top)
            };
            for run in marks
                .chunk_by(|a, b| has_lines && a.rank + 1 == b.rank)
                .filter(|run| run.len() > 1)
            {
                let means: Vec<_> = run.iter().map(|mark| pixel(mark.x, mark.mean)).collect();
                area.draw(&PathElement::new(means, colour.stroke_width(2)))?;
            }
            for mark in marks {
                let [least, mean, greatest] =
                    [mark.least, mark.mean, mark.greatest].map(|y| pixel(mark.x, y));
                if least != greatest {
                    area.draw(&PathElement::new(
                        [least, greatest],
                        colour.mix(0.45).stroke_width(2),
                    ))?;
                }
                if mark.passed {
                    area.draw(&Circle::new(mean, 3, colour.filled()))?;
                } else {
                    area.draw(&Cross::new(mean, 5, colour.stroke_width(2)))?;
                }
            }
        }
        Ok(())
    }
}

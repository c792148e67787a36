//! OS and DT of a cell's branches against the input slope, as in Figure 2 of Dumitru and Nouta.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::chart::{INK, font};
use crate::delay::{Knee, Response};
use crate::diagnostic::{Diagnostic, Result};
use crate::library::{Branch, Cell, Library, Polarity, Process, Stage};

/// The room for one branch's two plots, and for the heading, in pixels.
const FIGURE: (u32, u32) = (800, 300);
const HEADING: u32 = 64;
/// With more figures than this, they go two abreast.
const SINGLE_FILE: usize = 3;
/// A colour for each load, from the lightest.
const COLORS: [RGBColor; 4] = [
    RGBColor(15, 138, 120),
    RGBColor(22, 104, 199),
    RGBColor(137, 72, 190),
    RGBColor(200, 70, 30),
];

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = std::result::Result<(), Box<dyn std::error::Error>>;

/// The branches of a stage that share their parameters.
struct Figure {
    title: String,
    response: Response,
    loads_ff: [f32; 4],
}

#[derive(Clone, Copy)]
enum Quantity {
    Os,
    Dt,
}

impl Quantity {
    fn at(self, response: &Response, slope: f32, load: f32) -> f32 {
        let (dt, os) = response.dt_and_os(slope, load);
        match self {
            Self::Os => os,
            Self::Dt => dt,
        }
    }

    /// OS and DT each have their own critical slope (equations 3 and 5).
    fn knee(self, response: &Response) -> Option<Knee> {
        response
            .knees
            .iter()
            .copied()
            .find(|&Knee(_, _, dt, os)| match self {
                Self::Os => os != 0.0,
                Self::Dt => dt != 0.0,
            })
    }
}

/// Equally spaced loads: for an output, up to a quarter of the largest that was measured; for a stage inside the
/// cell, around the one that it has.
fn loads_ff(stage: &Stage) -> [f32; 4] {
    let step = stage
        .max_load_ff
        .map_or(stage.inner_load_ff / 2.0, |most| {
            (most + stage.inner_load_ff) / 16.0
        })
        .max(0.1);
    let unit = 10_f32.powf(step.log10().floor()) / 2.0;
    [1.0, 2.0, 3.0, 4.0].map(|count| count * (step / unit).round() * unit)
}

fn figures(process: &Process, stage: &Stage) -> Vec<Figure> {
    let mut groups: Vec<(&Branch, Vec<String>)> = Vec::new();
    for branch in &stage.branches {
        let key = |other: &Branch| (other.polarity, other.kind.clone(), other.scale);
        match groups.iter_mut().find(|group| key(group.0) == key(branch)) {
            Some((_, gates)) => gates.push(branch.gates.join(" - ")),
            None => groups.push((branch, vec![branch.gates.join(" - ")])),
        }
    }
    let figure = |(branch, gates): (&Branch, Vec<String>)| {
        let parameters = process
            .kinds
            .get(branch.kind.as_ref()?)?
            .parameters
            .widened(branch.scale);
        let (verb, letter) = (
            if branch.polarity == Polarity::N {
                "falls"
            } else {
                "rises"
            },
            branch.polarity.letter(),
        );
        let more = if gates.len() > 2 {
            format!(" or {} more", gates.len() - 2)
        } else {
            String::new()
        };
        let gates = gates[..gates.len().min(2)].join(" or ");
        Some(Figure {
            title: format!(
                "{} {verb}: {}{letter} branch {gates}{more}",
                stage.node,
                branch.gates.len()
            ),
            response: parameters.response(process.shared[branch.polarity]),
            loads_ff: loads_ff(stage),
        })
    };
    groups.into_iter().filter_map(figure).collect()
}

/// The SVG for a cell: a figure for each kind of branch in each stage, the outputs first.
pub(crate) fn plot(library: &Library, name: &str, cell: &Cell) -> Result<String> {
    let mut stages: Vec<&Stage> = cell.stages.iter().collect();
    stages.sort_by_key(|stage| cell.pins.iter().all(|pin| pin.name != stage.node));
    let figures: Vec<Figure> = stages
        .into_iter()
        .flat_map(|stage| figures(&library.process, stage))
        .collect();
    let Some(&slowest_ps) = library
        .process
        .slopes_ps
        .last()
        .filter(|&&ps| ps > 0.0 && !figures.is_empty())
    else {
        return Err(
            Diagnostic::error(format!("`{name}` has no branches to plot")).hint(
                "ties, fillers and cells that come from a Liberty file have none that switch",
            ),
        );
    };
    let (mut text, title) = (String::new(), format!("{name} in {}", library.conditions()));
    draw(&mut text, &title, &figures, slowest_ps)
        .map_err(|cause| Diagnostic::error(format!("cannot plot `{name}`: {cause}")))?;
    Ok(text)
}

fn draw(text: &mut String, title: &str, figures: &[Figure], slowest_ps: f32) -> Drawn {
    let columns = if figures.len() > SINGLE_FILE { 2 } else { 1 };
    let rows = figures.len().div_ceil(columns);
    let size = (FIGURE.0 * columns as u32, HEADING + FIGURE.1 * rows as u32);
    let page = SVGBackend::with_string(text, size).into_drawing_area();
    page.fill(&WHITE)?;
    page.draw_text(title, &font(22, &INK), (16, 12))?;
    let key = "The paper's model. Dots and dashes mark the critical input slope: fast to its left, slow to its right.";
    page.draw_text(key, &font(15, &INK), (16, 38))?;
    for (figure, area) in figures
        .iter()
        .zip(page.margin(HEADING, 0, 0, 0).split_evenly((rows, columns)))
    {
        area.draw_text(&figure.title, &font(18, &INK), (16, 6))?;
        let (left, right) = area.margin(32, 10, 8, 0).split_horizontally(FIGURE.0 / 2);
        panel(&left, figure, Quantity::Os, slowest_ps)?;
        panel(&right, figure, Quantity::Dt, slowest_ps)?;
    }
    Ok(page.present()?)
}

/// The boundary from no load to a little beyond the heaviest, as far as it lies among the plotted slopes.
fn boundary(knee: Knee, heaviest_ff: f32, slowest_ps: f32) -> Option<[f32; 2]> {
    let [at_zero, at_slowest] = [0.0, slowest_ps].map(|slope| (slope - knee.0) / knee.1);
    let ends = [
        at_zero.min(at_slowest).max(0.0),
        at_zero.max(at_slowest).min(1.08 * heaviest_ff),
    ];
    (ends[0] < ends[1]).then_some(ends)
}

fn panel(
    area: &Area,
    Figure {
        response, loads_ff, ..
    }: &Figure,
    quantity: Quantity,
    slowest_ps: f32,
) -> Drawn {
    let point = |slope: f32, load: f32| (slope, quantity.at(response, slope, load));
    let top = loads_ff
        .iter()
        .flat_map(|&load| [0.0, slowest_ps].map(|slope| point(slope, load).1))
        .fold(1.0, f32::max);
    if !(top * 1.1).is_finite() {
        return Err("its parameters are out of range".into());
    }
    let mut chart = ChartBuilder::on(area)
        .margin_right(58)
        .x_label_area_size(38)
        .y_label_area_size(54)
        .build_cartesian_2d(0.0..slowest_ps, 0.0..top * 1.1)?;
    chart
        .configure_mesh()
        .x_labels(7)
        .y_labels(7)
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.08))
        .x_label_formatter(&|ps| format!("{ps:.0}"))
        .y_label_formatter(&|ps| format!("{ps:.0}"))
        .x_desc("input slope IS, ps")
        .y_desc(match quantity {
            Quantity::Os => "output slope OS, ps",
            Quantity::Dt => "delay time DT, ps",
        })
        .label_style(font(14, &INK))
        .draw()?;

    let knee = quantity.knee(response);
    let mut label_y = i32::MAX;
    for (&load, color) in loads_ff.iter().zip(COLORS) {
        let critical = knee
            .map(|knee| knee.critical_slope(load))
            .filter(|slope| (0.0..=slowest_ps).contains(slope));
        let slopes = [Some(0.0), critical, Some(slowest_ps)]
            .into_iter()
            .flatten();
        chart.draw_series(LineSeries::new(
            slopes.map(|slope| point(slope, load)),
            color.stroke_width(2),
        ))?;
        chart
            .draw_series(critical.map(|slope| Circle::new(point(slope, load), 3, INK.filled())))?;
        // Labels move up where lines end too close together.
        let ((x, y), (left, top)) = (
            chart.backend_coord(&point(slowest_ps, load)),
            area.get_base_pixel(),
        );
        label_y = (y - top).min(label_y - 13);
        let style = font(14, &color).pos(Pos::new(HPos::Left, VPos::Center));
        area.draw_text(
            &format!("{} fF", (load * 100.0).round() / 100.0),
            &style,
            (x - left + 5, label_y),
        )?;
    }
    if let Some((knee, ends)) =
        knee.and_then(|knee| Some((knee, boundary(knee, loads_ff[3], slowest_ps)?)))
    {
        let line = ends.map(|load| point(knee.critical_slope(load), load));
        chart.draw_series(DashedLineSeries::new(line, 5, 4, INK.stroke_width(1)))?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_boundary_stays_inside_the_plot() {
        let [rising, falling, beyond] =
            [(-20.0, 10.0), (150.0, -10.0), (500.0, 1.0)].map(|(p, q)| Knee(p, q, 0.0, 1.0));
        assert_eq!(boundary(rising, 50.0, 100.0), Some([2.0, 12.0]));
        assert_eq!(boundary(falling, 50.0, 100.0), Some([5.0, 15.0]));
        assert_eq!(boundary(beyond, 50.0, 100.0), None);
    }
}

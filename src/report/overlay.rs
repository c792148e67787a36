//! Analogue waveforms with the simulator's ramps over them, as SVG.

use std::ops::Range;

use plotters::prelude::*;

use crate::diagnostic::{Diagnostic, Result};

const WIDTH: u32 = 900;
const PANEL_HEIGHT: u32 = 90;
/// For the legend above and the time axis below.
const MARGINS: [u32; 2] = [26, 36];
const SPICE: RGBColor = RGBColor(150, 160, 175);
const RAMPS: RGBColor = RGBColor(200, 50, 30);

/// One net. Points are picoseconds and shares of the supply.
pub(crate) struct Panel<'a> {
    pub name: &'a str,
    pub spice: Vec<(f64, f64)>,
    pub ramps: Vec<(f64, f64)>,
}

pub(crate) fn overlay(panels: &[Panel], window_ps: Range<f64>) -> Result<String> {
    let mut text = String::new();
    draw(&mut text, panels, window_ps)
        .map_err(|cause| Diagnostic::error(format!("cannot draw the waveforms: {cause}")))?;
    Ok(text)
}

/// The part of a line inside the window, in nanoseconds.
fn clip(points: &[(f64, f64)], window: &Range<f64>) -> Vec<(f64, f64)> {
    let mut inside = Vec::new();
    for pair in points
        .windows(2)
        .filter(|pair| pair[1].0 > window.start && pair[0].0 < window.end)
    {
        let [(t0, v0), (t1, v1)] = [pair[0], pair[1]];
        let at = |time: f64| (time / 1e3, v0 + (v1 - v0) * (time - t0) / (t1 - t0));
        inside.extend(inside.is_empty().then(|| at(t0.max(window.start))));
        inside.push(at(t1.min(window.end)));
    }
    inside
}

fn draw(
    text: &mut String,
    panels: &[Panel],
    window: Range<f64>,
) -> std::result::Result<(), Box<dyn std::error::Error>> {
    let height = PANEL_HEIGHT * panels.len() as u32 + MARGINS[0] + MARGINS[1];
    let page = SVGBackend::with_string(text, (WIDTH, height)).into_drawing_area();
    page.fill(&WHITE)?;
    let font = || ("sans-serif", 16).into_font();
    page.draw_text(
        "ngspice",
        &font().color(&RGBColor(100, 110, 125)),
        (WIDTH as i32 - 170, 8),
    )?;
    page.draw_text("slewsim", &font().color(&RAMPS), (WIDTH as i32 - 90, 8))?;
    let mut rest = page.margin(MARGINS[0], 0, 16, 24);
    for (i, panel) in panels.iter().enumerate() {
        let axis = if i + 1 == panels.len() { MARGINS[1] } else { 0 };
        let (area, below) = rest.split_vertically(PANEL_HEIGHT + axis);
        rest = below;
        let mut chart = ChartBuilder::on(&area)
            .margin_top(14)
            .x_label_area_size(axis)
            .build_cartesian_2d(window.start / 1e3..window.end / 1e3, -0.12..1.12)?;
        chart
            .configure_mesh()
            .disable_y_mesh()
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.08))
            .x_desc("time, ns")
            .label_style(font())
            .draw()?;
        chart.draw_series(LineSeries::new(
            clip(&panel.spice, &window),
            SPICE.stroke_width(4),
        ))?;
        chart.draw_series(LineSeries::new(
            clip(&panel.ramps, &window),
            RAMPS.stroke_width(1),
        ))?;
        area.draw_text(panel.name, &font().color(&BLACK), (0, 2))?;
    }
    Ok(page.present()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_stays_text() {
        let panel = Panel {
            name: "<a>&b",
            spice: vec![(0.0, 0.0), (20.0, 1.0)],
            ramps: Vec::new(),
        };
        let text = overlay(&[panel], 0.0..10.0).unwrap();
        assert!(text.contains("&lt;a&gt;&amp;b") && !text.contains("<a>"));
        assert_eq!(
            clip(&[(0.0, 0.0), (20.0, 1.0)], &(5.0..10.0)),
            [(0.005, 0.25), (0.01, 0.5)]
        );
    }
}

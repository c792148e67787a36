//! Waveforms as an SVG of bounded size, for documents.

use std::io::{self, Write};
use std::ops::RangeInclusive;

use super::shapes::{self, Stretch};
use super::trace::Trace;
use super::{Row, axis};
use crate::logic::Logic;
use crate::netlist::{Edge, NetId};
use crate::text::{escaped, tail};
use crate::units::Time;

const MAX_ROWS: usize = 40;
const MAX_EDGES: usize = 5_000;
/// A longer name loses its start.
const MAX_NAME: usize = 32;

// In pixels.
const WIDTH: f64 = 900.0;
const MARGIN: f64 = 16.0;
const PITCH: f64 = 34.0;
const SWING: f64 = 22.0;
const LINE: f64 = 18.0;
/// The width of a character.
const LETTER: f64 = 7.3;

pub(crate) struct Drawing {
    design: String,
    rows: Vec<Row>,
    rows_left_out: usize,
    pub trace: Trace,
}

/// Where times and levels fall in one row.
struct Lane {
    left: f64,
    top: f64,
    span_ps: (f64, f64),
}

impl Lane {
    fn x(&self, ps: f64) -> f64 {
        let (start, end) = self.span_ps;
        self.left + (WIDTH - MARGIN - self.left) * ((ps - start) / (end - start)).clamp(0.0, 1.0)
    }

    fn y(&self, level: f64) -> f64 {
        self.top + SWING * (1.0 - level)
    }

    /// `corners` are pixels and levels.
    fn path(
        &self,
        class: &str,
        corners: impl IntoIterator<Item = (f64, f64)>,
        is_closed: bool,
    ) -> String {
        let points: Vec<String> = corners
            .into_iter()
            .map(|(x, level)| format!("{x:.1},{:.1}", self.y(level)))
            .collect();
        format!(
            "<path class=\"{class}\" d=\"M{}{}\"/>\n",
            points.join(" "),
            if is_closed { "z" } else { "" }
        )
    }

    fn text(&self, class: &str, x: f64, text: &str) -> String {
        format!(
            "<text class=\"{class}\" x=\"{x:.1}\" y=\"{:.1}\">{}</text>\n",
            self.y(0.5) + 4.0,
            escaped(text)
        )
    }

    fn stretch(&self, Stretch { unknown, corners }: Stretch) -> String {
        let corners: Vec<_> = corners
            .into_iter()
            .map(|(ps, level)| (self.x(ps), level))
            .collect();
        let (left, right) = (corners[0].0, corners[corners.len() - 1].0);
        match unknown {
            Some(Logic::Z) => self.path("z", corners, false),
            Some(_) => self.path(
                "x",
                [(left, 0.0), (left, 1.0), (right, 1.0), (right, 0.0)],
                true,
            ),
            None => {
                let under = corners.iter().copied().chain([(right, 0.0), (left, 0.0)]);
                self.path("under", under, true) + &self.path("wire", corners, false)
            }
        }
    }

    fn words(&self, words: &[shapes::Word]) -> String {
        let mut svg = String::new();
        for (word, next) in words
            .iter()
            .zip(words.iter().skip(1).map(Some).chain([None]))
        {
            let (end, end_slope) =
                next.map_or((f64::INFINITY, 0.0), |next| (next.start, next.slope));
            let (left, right) = (self.x(word.start), self.x(end));
            if right <= left {
                continue;
            }
            // The corners slant as the edges do, unless the word is too short for that.
            let middle = (left + right) / 2.0;
            let inner = [
                self.x(word.start + word.slope / 2.0).min(middle),
                self.x(end - end_slope / 2.0).max(middle),
            ];
            let outline = [
                (left, 0.5),
                (inner[0], 1.0),
                (inner[1], 1.0),
                (right, 0.5),
                (inner[1], 0.0),
                (inner[0], 0.0),
            ];
            svg += &self.path(
                &word
                    .unknown
                    .map_or("bus".to_owned(), |value| value.to_string()),
                outline,
                true,
            );
            if LETTER * word.text.len() as f64 + 4.0 < (right - left + inner[1] - inner[0]) / 2.0 {
                svg += &self.text("value", middle, &word.text);
            }
        }
        svg
    }
}

impl Drawing {
    pub fn new(design: &str, mut rows: Vec<Row>, times: RangeInclusive<Time>) -> Self {
        rows.retain(|row| !row.is_alias);
        let rows_left_out = rows.len().saturating_sub(MAX_ROWS);
        rows.truncate(MAX_ROWS);
        Self {
            design: design.to_owned(),
            trace: Trace::new(&rows, times, MAX_EDGES, false),
            rows,
            rows_left_out,
        }
    }

    pub fn omissions(&self) -> Vec<String> {
        self.trace.omissions(self.rows_left_out, MAX_ROWS)
    }

    fn waveform(&self, bits: &[NetId], lane: &Lane) -> String {
        let edges = self.trace.kept.iter().map(|kept| &kept.edge);
        let &[net] = bits else {
            return lane.words(&shapes::bus(
                bits,
                bits.iter()
                    .map(|&net| self.trace.first_value(net))
                    .collect(),
                edges,
            ));
        };
        let first = Edge::new(
            Time::ZERO - Time::MAX,
            net,
            self.trace.first_value(net),
            Time::ZERO,
        );
        let edges: Vec<Edge> = std::iter::once(first)
            .chain(edges.filter(|edge| edge.net == net).copied())
            .collect();
        shapes::wire(&edges, lane.span_ps)
            .into_iter()
            .map(|stretch| lane.stretch(stretch))
            .collect()
    }

    /// Writes the drawing of a run that ended at `end`. It brings its own background, so it can be read on any page.
    pub fn write(&self, output: &mut impl Write, end: Time) -> io::Result<()> {
        let (start, end) = self.trace.span(end);
        let end = end.max(start + Time::from_ps(1.0));
        let labels: Vec<String> = self
            .rows
            .iter()
            .map(|row| tail(&row.label(), MAX_NAME))
            .collect();
        let left = 2.0 * MARGIN
            + LETTER
                * labels
                    .iter()
                    .map(|label| label.chars().count())
                    .fold(2, usize::max) as f64;
        let lane = |top: f64| Lane {
            left,
            top,
            span_ps: (start.ps(), end.ps()),
        };
        let (notes, bottom) = (self.omissions(), MARGIN + PITCH * self.rows.len() as f64);
        let height = bottom + LINE * (notes.len() + 1) as f64 + 10.0;

        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" \
             viewBox=\"0 0 {WIDTH} {height}\" role=\"img\">\n<title>Waveforms of {}</title>\n<style>\n{}</style>\n\
             <rect class=\"paper\" x=\"0.5\" y=\"0.5\" width=\"{}\" height=\"{}\" rx=\"6\"/>\n",
            escaped(&self.design),
            include_str!("drawing.css"),
            WIDTH - 1.0,
            height - 1.0
        );
        for (time, label) in axis::ticks(
            start,
            end,
            if (end - start).fs() < end.fs() / 1000 {
                4
            } else {
                10
            },
        ) {
            let (x, half) = (
                lane(0.0).x(time.ps()),
                LETTER * label.chars().count() as f64 / 2.0,
            );
            svg += &format!(
                "<path class=\"grid\" d=\"M{x:.1},{}V{bottom}\"/>\n",
                MARGIN / 2.0
            );
            svg += &lane(bottom).text("tick", x.clamp(half + 4.0, WIDTH - half - 4.0), &label);
        }
        for (i, (row, label)) in self.rows.iter().zip(&labels).enumerate() {
            let lane = lane(MARGIN + PITCH * i as f64);
            svg += &format!(
                "<g>\n{}{}</g>\n",
                lane.text("name", left - 12.0, label),
                self.waveform(&row.bits, &lane)
            );
        }
        for (i, note) in notes.iter().enumerate() {
            svg += &lane(bottom + LINE * (i + 1) as f64).text("note", MARGIN, note);
        }
        writeln!(output, "{svg}</svg>")
    }
}

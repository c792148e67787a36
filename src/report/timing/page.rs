//! The report as one page with no script: the summary, the spread of the endpoints, and each path.

use std::ops::Range;

use super::{Report, column_count, figure, figures_of, simulated, verdict};
use crate::sta::results::{Endpoint, PathReport, Point};
use crate::text::escaped;
use crate::transition::{MinMax, RiseFall};

const BINS: usize = 24;
/// So many of the late endpoints are listed, and so many of the early ones.
const LISTED: usize = 200;

impl Report {
    pub fn to_html(&self) -> String {
        let (late, early): (Vec<&Endpoint>, Vec<&Endpoint>) = self
            .endpoints
            .iter()
            .partition(|end| end.timing.min_max == MinMax::Max);
        let slacks_ps = |ends: &[&Endpoint]| -> Vec<f64> {
            ends.iter().filter_map(|end| end.timing.slack_ps).collect()
        };
        let arrivals_ps: Vec<f64> = late.iter().map(|end| end.timing.arrival_ps).collect();
        let charts = [
            histogram("Setup slack", &slacks_ps(&late)),
            histogram("Hold slack", &slacks_ps(&early)),
            histogram("Latest arrival", &arrivals_ps),
        ];
        let mut summary = String::new();
        for line in self.summary() {
            summary += &format!("<dt>{}<dd>{}\n", line.label, escaped(&line.text));
        }
        let mut paths = String::new();
        for (index, path) in self.paths.iter().enumerate() {
            let open = if index == 0 { " open" } else { "" };
            paths += &format!("<details{open}>{}</details>\n", path_details(path));
        }
        format!(
            "<!doctype html>\n<html lang=en><meta charset=utf-8><meta name=viewport content='width=device-width'>\n\
             <title>Timing of {name}</title>\n<style>\n{}</style>\n<h1>Timing of {name}</h1>\n<dl>{summary}</dl>\n\
             <div class=charts>{}</div>\n<h2>Paths</h2>\n{paths}<h2>Endpoints</h2>\n{}{}</html>\n",
            include_str!("page.css"),
            charts.concat(),
            endpoint_table("Latest", &late),
            endpoint_table("Earliest", &early),
            name = escaped(&self.design)
        )
    }
}

fn cells(figures: &[Option<f64>]) -> String {
    figures
        .iter()
        .map(|&ps| format!("<td class=n>{}", figure(ps)))
        .collect()
}

fn class(slack_ps: Option<f64>) -> &'static str {
    if slack_ps.is_some_and(|slack| slack < 0.0) {
        "bad"
    } else {
        "good"
    }
}

/// Counts of times in equal bins, of which none spans 0.
fn histogram(title: &str, times_ps: &[f64]) -> String {
    if times_ps.is_empty() {
        return String::new();
    }
    let least_ps = times_ps.iter().copied().fold(f64::INFINITY, f64::min);
    let greatest_ps = times_ps.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    // One bin is spare, since the first starts at a multiple of the step.
    let step_ps = ((greatest_ps - least_ps) / (BINS - 1) as f64).max(1.0);
    let first_ps = (least_ps / step_ps).floor() * step_ps;
    let mut counts = [0_usize; BINS];
    for time_ps in times_ps {
        let bin = ((time_ps - first_ps) / step_ps) as usize;
        counts[bin.min(BINS - 1)] += 1;
    }

    let tallest = counts.into_iter().max().unwrap_or(1);
    let mut bars = String::new();
    for (bin, count) in counts.into_iter().enumerate() {
        let from_ps = first_ps + bin as f64 * step_ps;
        let to_ps = from_ps + step_ps;
        let class = class(Some(from_ps + step_ps / 2.0));
        let height = 100.0 * count as f64 / tallest as f64;
        bars += &format!(
            "<i class={class} style='height:{height:.1}%' title='{count} from {from_ps:.0} to {to_ps:.0} ps'></i>"
        );
    }
    format!(
        "<figure><figcaption>{title} of {} endpoints; the tallest bar is {tallest}</figcaption>\
         <div class=bars>{bars}</div>\
         <div class=axis><span>{first_ps:.0} ps</span><span>{:.0} ps</span></div></figure>",
        times_ps.len(),
        first_ps + BINS as f64 * step_ps
    )
}

/// A path's heading, its table, and what simulation found.
fn path_details(path: &PathReport) -> String {
    let timing = &path.end.timing;
    let outcome = match timing.slack_ps {
        Some(slack_ps) => format!("slack {slack_ps:.2} ps ({})", verdict(slack_ps)),
        None => format!("arrival {:.2} ps", timing.arrival_ps),
    };
    let mut html = format!(
        "<summary><b class={}>{outcome}</b> {} &rarr; {} <span class=faint>{}, {}</span></summary>\n",
        class(timing.slack_ps),
        escaped(&path.startpoint),
        escaped(&path.end.endpoint),
        path.end.check,
        timing.min_max.name()
    );
    html += &path_table(path);
    if let Some(simulation) = &path.simulation {
        html += &format!("<p>{}</p>", escaped(&simulated(simulation)));
    }
    html
}

fn path_table(path: &PathReport) -> String {
    let columns = column_count(path);
    let span_ps = time_span_ps(path);
    let row = |point| point_row(point, columns, &span_ps);
    let total_row = |time_ps: f64, description: &str| {
        let time = cells(&[Some(time_ps)]);
        format!("<tr class=total><td colspan=7>{description}{time}<td colspan=2>\n")
    };

    let mut html = "<table><tr><th>point<th>cell<th>net<th>edge".to_owned();
    for head in &["load fF", "slope ps", "delay ps", "time ps", "simulated ps"][..columns] {
        html += &format!("<th class=n>{head}");
    }
    html += "<th>\n";
    html.extend(path.points.iter().map(row));
    html += &total_row(path.end.timing.arrival_ps, "data arrival time");
    html.extend(path.required_points.iter().map(row));
    if let Some(required_ps) = path.end.timing.required_ps {
        html += &total_row(required_ps, "data required time");
    }
    html + "</table>"
}

/// The times that a path's bars cover. It holds 0 and is never empty.
fn time_span_ps(path: &PathReport) -> Range<f64> {
    let mut span_ps = 0.0_f64..1.0;
    for point in path.points.iter().chain(&path.required_points) {
        for time_ps in [point.time_ps, point.time_ps - point.delay_ps] {
            span_ps.start = span_ps.start.min(time_ps);
            span_ps.end = span_ps.end.max(time_ps);
        }
    }
    span_ps
}

/// A line of a path, with a bar for its delay.
fn point_row(point: &Point, columns: usize, span_ps: &Range<f64>) -> String {
    let percent = |ps: f64| 100.0 * ps / (span_ps.end - span_ps.start);
    // The bar of a negative delay lies after the line's time.
    let left = percent(point.time_ps - point.delay_ps.max(0.0) - span_ps.start);
    let width = percent(point.delay_ps.abs());
    let bar_class = if point.rise_fall.is_some() {
        "good"
    } else {
        "term"
    };
    format!(
        "<tr><td>{}<td class=faint>{}<td class=faint>{}<td>{}{}\
         <td class=span><i class={bar_class} style='margin-left:{left:.2}%;width:{width:.2}%'></i>\n",
        escaped(&point.name),
        escaped(point.cell.as_deref().unwrap_or_default()),
        escaped(point.net.as_deref().unwrap_or_default()),
        point.rise_fall.map_or("", RiseFall::name),
        cells(&figures_of(point)[..columns])
    )
}

fn endpoint_table(title: &str, endpoints: &[&Endpoint]) -> String {
    let mut rows = String::new();
    for end in endpoints.iter().take(LISTED) {
        let timing = &end.timing;
        rows += &format!(
            "<tr class={}><td>{}<td>{}<td>{}{}\n",
            class(timing.slack_ps),
            escaped(&end.endpoint),
            end.check,
            timing.rise_fall.name(),
            cells(&[Some(timing.arrival_ps), timing.required_ps, timing.slack_ps])
        );
    }
    format!(
        "<details><summary>{title}: the worst {} of {}</summary><table><tr><th>endpoint<th>check<th>edge\
         <th class=n>arrival ps<th class=n>required ps<th class=n>slack ps\n{rows}</table></details>\n",
        endpoints.len().min(LISTED),
        endpoints.len()
    )
}

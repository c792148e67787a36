//! The report as one page with no script: the summary, the spread of the endpoints, and each path.

use super::{Report, figure, simulated, verdict};
use crate::sta::results::{Endpoint, PathReport, Point, Timing};
use crate::text::escaped;

const BINS: usize = 24;
/// Of each corner, so many endpoints are listed.
const LISTED: usize = 200;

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

/// Counts of values in equal bins, of which none spans 0.
fn histogram(title: &str, values: &[f64]) -> String {
    let (Some(low), Some(high)) = (
        values.iter().copied().reduce(f64::min),
        values.iter().copied().reduce(f64::max),
    ) else {
        return String::new();
    };
    let step = ((high - low) / (BINS - 1) as f64).max(1.0);
    let (first, mut counts) = ((low / step).floor() * step, [0_usize; BINS]);
    values
        .iter()
        .for_each(|value| counts[(((value - first) / step) as usize).min(BINS - 1)] += 1);
    let most = counts.into_iter().max().unwrap_or(1);
    let bar = |(i, count): (usize, usize)| {
        let (from, height) = (first + i as f64 * step, 100.0 * count as f64 / most as f64);
        let (class, to) = (class(Some(from + step / 2.0)), from + step);
        format!(
            "<i class={class} style='height:{height:.1}%' title='{count} from {from:.0} to {to:.0} ps'></i>"
        )
    };
    format!(
        "<figure><figcaption>{title} of {} endpoints; the tallest bar is {most}</figcaption><div class=bars>{}</div>\
         <div class=axis><span>{first:.0} ps</span><span>{:.0} ps</span></div></figure>",
        values.len(),
        counts.into_iter().enumerate().map(bar).collect::<String>(),
        first + BINS as f64 * step
    )
}

fn path(path: &PathReport, is_open: bool) -> String {
    let Timing {
        corner,
        arrival_ps,
        required_ps,
        slack_ps,
        ..
    } = path.end.timing;
    let times = || {
        path.points
            .iter()
            .chain(&path.required_points)
            .flat_map(|point| [point.time_ps, point.time_ps - point.delay_ps])
    };
    let (first, last) = (times().fold(0.0, f64::min), times().fold(1.0, f64::max));
    let columns = 4 + usize::from(path.points.iter().any(|point| point.simulated_ps.is_some()));
    let row = |point: &Point| {
        let share = |ps: f64| 100.0 * ps / (last - first);
        let (left, width) = (
            share(point.time_ps - point.delay_ps.max(0.0) - first),
            share(point.delay_ps.abs()),
        );
        let [name, cell, net] = [Some(&point.name), point.cell.as_ref(), point.net.as_ref()]
            .map(|name| escaped(name.map_or("", |name| name)));
        format!(
            "<tr><td>{name}<td class=faint>{cell}<td class=faint>{net}<td>{}{}\
             <td class=span><i class={} style='margin-left:{left:.2}%;width:{width:.2}%'></i>\n",
            point.edge.unwrap_or_default(),
            cells(
                &[
                    point.load_ff,
                    point.slope_ps,
                    Some(point.delay_ps),
                    Some(point.time_ps),
                    point.simulated_ps
                ][..columns]
            ),
            if point.edge.is_some() { "good" } else { "term" }
        )
    };
    let total = |ps: f64, what: &str| {
        format!(
            "<tr class=total><td colspan=7>{what}{}<td colspan=2>\n",
            cells(&[Some(ps)])
        )
    };
    let heads = ["load fF", "slope ps", "delay ps", "time ps", "simulated ps"]
        .map(|head| format!("<th class=n>{head}"));
    let mut rows =
        path.points.iter().map(row).collect::<String>() + &total(arrival_ps, "data arrival time");
    rows.extend(
        path.required_points
            .iter()
            .map(row)
            .chain(required_ps.map(|ps| total(ps, "data required time"))),
    );
    let outcome = slack_ps.map_or_else(
        || format!("arrival {arrival_ps:.2} ps"),
        |ps| format!("slack {ps:.2} ps ({})", verdict(ps)),
    );
    format!(
        "<details{}><summary><b class={}>{outcome}</b> {} &rarr; {} <span class=faint>{}, {corner}</span></summary>\n\
         <table><tr><th>point<th>cell<th>net<th>edge{}<th>\n{rows}</table>{}</details>\n",
        if is_open { " open" } else { "" },
        class(slack_ps),
        escaped(&path.startpoint),
        escaped(&path.end.endpoint),
        path.end.check,
        heads[..columns].concat(),
        path.simulation
            .as_ref()
            .map(|simulation| format!("<p>{}</p>", escaped(&simulated(simulation))))
            .unwrap_or_default()
    )
}

fn endpoints(title: &str, all: &[&Endpoint]) -> String {
    let row = |Endpoint {
                   endpoint,
                   check,
                   timing,
               }: &&Endpoint| {
        let figures = cells(&[Some(timing.arrival_ps), timing.required_ps, timing.slack_ps]);
        format!(
            "<tr class={}><td>{}<td>{check}<td>{}{figures}\n",
            class(timing.slack_ps),
            escaped(endpoint),
            timing.edge
        )
    };
    format!(
        "<details><summary>{title}: the worst {} of {}</summary><table><tr><th>endpoint<th>check<th>edge\
         <th class=n>arrival ps<th class=n>required ps<th class=n>slack ps\n{}</table></details>\n",
        all.len().min(LISTED),
        all.len(),
        all.iter().take(LISTED).map(row).collect::<String>()
    )
}

impl Report {
    pub fn to_html(&self) -> String {
        let [late, early] = ["max", "min"].map(|corner| {
            Vec::from_iter(
                self.endpoints
                    .iter()
                    .filter(|end| end.timing.corner == corner),
            )
        });
        let slacks =
            |ends: &[&Endpoint]| Vec::from_iter(ends.iter().filter_map(|end| end.timing.slack_ps));
        let charts = [
            histogram("Setup slack", &slacks(&late)),
            histogram("Hold slack", &slacks(&early)),
            histogram(
                "Latest arrival",
                &Vec::from_iter(late.iter().map(|end| end.timing.arrival_ps)),
            ),
        ];
        let facts: String = self
            .facts()
            .iter()
            .map(|(label, fact)| format!("<dt>{label}<dd>{}\n", escaped(fact)))
            .collect();
        let paths: String = self
            .paths
            .iter()
            .enumerate()
            .map(|(i, shown)| path(shown, i == 0))
            .collect();
        format!(
            "<!doctype html>\n<html lang=en><meta charset=utf-8><meta name=viewport content='width=device-width'>\n\
             <title>Timing of {name}</title>\n<style>\n{}</style>\n<h1>Timing of {name}</h1>\n<dl>{facts}</dl>\n\
             <div class=charts>{}</div>\n<h2>Paths</h2>\n{paths}<h2>Endpoints</h2>\n{}{}</html>\n",
            include_str!("page.css"),
            charts.concat(),
            endpoints("Latest", &late),
            endpoints("Earliest", &early),
            name = escaped(&self.design)
        )
    }
}

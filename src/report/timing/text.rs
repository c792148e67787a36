//! Paths in the form that timing tools print them, and then the summary.

use super::{Report, figure, simulated, verdict};
use crate::sta::results::{NetEdge, PathReport, Point, Timing};

const WIDTH: usize = 10;

/// A path's table has a column for simulated times if it has any.
struct Table {
    text: String,
    columns: usize,
}

impl Table {
    fn row(&mut self, cells: [String; 5], edge: char, description: &str) {
        let cells: String = cells[..self.columns]
            .iter()
            .map(|cell| format!(" {cell:>0$}", WIDTH - 1))
            .collect();
        self.text += &format!("{cells} {edge} {description}\n");
    }

    fn total(&mut self, ps: f64, description: &str) {
        self.row(
            [None, None, None, Some(ps), None].map(figure),
            ' ',
            description,
        );
    }

    fn rule(&mut self) {
        self.text += &("-".repeat(self.columns * WIDTH + 40) + "\n");
    }

    fn points(&mut self, points: &[Point]) {
        for Point {
            name,
            delay_ps,
            time_ps,
            edge,
            cell,
            slope_ps,
            load_ff,
            simulated_ps,
            ..
        } in points
        {
            let cells = [
                *load_ff,
                *slope_ps,
                Some(*delay_ps),
                Some(*time_ps),
                *simulated_ps,
            ]
            .map(figure);
            let cell = cell
                .as_ref()
                .map(|cell| format!(" ({cell})"))
                .unwrap_or_default();
            self.row(
                cells,
                edge.map_or(' ', |edge| if edge == "rise" { '^' } else { 'v' }),
                &format!("{name}{cell}"),
            );
        }
    }
}

fn path(path: &PathReport) -> String {
    let clocked = |clock: &Option<String>| {
        clock
            .as_ref()
            .map(|name| format!(", clocked by {name}"))
            .unwrap_or_default()
    };
    let (
        end,
        Timing {
            corner,
            arrival_ps,
            required_ps,
            slack_ps,
            ..
        },
    ) = (&path.end, &path.end.timing);
    let text = format!(
        "Startpoint: {}{}\nEndpoint: {} ({}){}\nPath Type: {corner}\n\n",
        path.startpoint,
        clocked(&path.launch_clock),
        end.endpoint,
        end.check,
        clocked(&path.capture_clock)
    );
    let mut table = Table {
        text,
        columns: 4 + usize::from(path.points.iter().any(|point| point.simulated_ps.is_some())),
    };
    table.row(
        ["Load fF", "Slope ps", "Delay ps", "Time ps", "Simulated"].map(str::to_owned),
        ' ',
        "Description",
    );
    table.rule();
    table.points(&path.points);
    table.total(*arrival_ps, "data arrival time");
    if let Some((required, slack)) = required_ps.zip(*slack_ps) {
        table.text += "\n";
        table.points(&path.required_points);
        table.total(required, "data required time");
        table.rule();
        table.total(slack, &format!("slack ({})", verdict(slack)));
    } else {
        table.rule();
        table.text += "(Path is unconstrained)\n";
    }
    table.text.extend(
        path.simulation
            .iter()
            .map(|simulation| simulated(simulation) + "\n"),
    );
    table.text + "\n"
}

fn nets(nets: &[NetEdge]) -> String {
    let line = |cells: [String; 4], rest: String| {
        cells.map(|cell| format!("{cell:>12}")).concat() + "  " + &rest + "\n"
    };
    let row = |NetEdge {
                   net,
                   slope_ps,
                   timing,
               }: &NetEdge| {
        let cells = [
            Some(*slope_ps),
            Some(timing.arrival_ps),
            timing.required_ps,
            timing.slack_ps,
        ]
        .map(figure);
        line(cells, format!("{} {} {net}", timing.corner, timing.edge))
    };
    let head = line(
        ["Slope ps", "Arrival ps", "Required ps", "Slack ps"].map(str::to_owned),
        "Net".to_owned(),
    );
    head + &nets.iter().map(row).collect::<String>() + "\n"
}

impl Report {
    pub fn to_text(&self) -> String {
        let facts = self
            .facts()
            .into_iter()
            .map(|(label, fact)| format!("{label:15}{fact}\n"));
        self.paths
            .iter()
            .map(path)
            .chain(self.nets.as_deref().map(nets))
            .chain(facts)
            .collect()
    }
}

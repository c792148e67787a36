//! Paths in the form that timing tools print them, and then the summary.

use super::{Report, column_count, figure, figures_of, simulated, verdict};
use crate::sta::results::{NetTiming, PathReport, Point};
use crate::transition::RiseFall;

const COLUMN_WIDTH: usize = 10;
/// How far a rule reaches under the descriptions.
const DESCRIPTION_WIDTH: usize = 40;

impl Report {
    pub fn to_text(&self) -> String {
        let mut text: String = self.paths.iter().map(path_text).collect();
        if let Some(nets) = &self.nets {
            text += &nets_text(nets);
        }
        for line in self.summary() {
            text += &format!("{:15}{}\n", line.label, line.text);
        }
        text
    }
}

struct PathTable {
    text: String,
    columns: usize,
}

impl PathTable {
    fn row(&mut self, cells: [String; 5], rise_fall: Option<RiseFall>, description: &str) {
        for cell in &cells[..self.columns] {
            self.text += &format!(" {cell:>0$}", COLUMN_WIDTH - 1);
        }
        let mark = match rise_fall {
            Some(RiseFall::Rise) => '^',
            Some(RiseFall::Fall) => 'v',
            None => ' ',
        };
        self.text += &format!(" {mark} {description}\n");
    }

    /// A row with only a time.
    fn total(&mut self, time_ps: f64, description: &str) {
        let figures = [None, None, None, Some(time_ps), None];
        self.row(figures.map(figure), None, description);
    }

    fn rule(&mut self) {
        self.text += &"-".repeat(self.columns * COLUMN_WIDTH + DESCRIPTION_WIDTH);
        self.text += "\n";
    }

    fn points(&mut self, points: &[Point]) {
        for point in points {
            let description = match &point.cell {
                Some(cell) => format!("{} ({cell})", point.name),
                None => point.name.clone(),
            };
            self.row(figures_of(point).map(figure), point.rise_fall, &description);
        }
    }
}

fn path_text(path: &PathReport) -> String {
    let timing = &path.end.timing;
    let mut table = PathTable {
        text: path_heading(path),
        columns: column_count(path),
    };
    let heads = ["Load fF", "Slope ps", "Delay ps", "Time ps", "Simulated"];
    table.row(heads.map(str::to_owned), None, "Description");
    table.rule();
    table.points(&path.points);
    table.total(timing.arrival_ps, "data arrival time");
    if let (Some(required_ps), Some(slack_ps)) = (timing.required_ps, timing.slack_ps) {
        table.text += "\n";
        table.points(&path.required_points);
        table.total(required_ps, "data required time");
        table.rule();
        table.total(slack_ps, &format!("slack ({})", verdict(slack_ps)));
    } else {
        table.rule();
        table.text += "(Path is unconstrained)\n";
    }
    if let Some(simulation) = &path.simulation {
        table.text += &simulated(simulation);
        table.text += "\n";
    }
    table.text + "\n"
}

fn path_heading(path: &PathReport) -> String {
    let clocked_by = |clock: &Option<String>| match clock {
        Some(name) => format!(", clocked by {name}"),
        None => String::new(),
    };
    format!(
        "Startpoint: {}{}\nEndpoint: {} ({}){}\nPath Type: {}\n\n",
        path.startpoint,
        clocked_by(&path.launch_clock),
        path.end.endpoint,
        path.end.check,
        clocked_by(&path.capture_clock),
        path.end.timing.min_max.name()
    )
}

fn nets_text(nets: &[NetTiming]) -> String {
    let line = |cells: [String; 4], description: &str| {
        let cells = cells.map(|cell| format!("{cell:>12}")).concat();
        format!("{cells}  {description}\n")
    };
    let heads = ["Slope ps", "Arrival ps", "Required ps", "Slack ps"];
    let mut text = line(heads.map(str::to_owned), "Net");
    for net in nets {
        let timing = &net.timing;
        let figures = [
            Some(net.slope_ps),
            Some(timing.arrival_ps),
            timing.required_ps,
            timing.slack_ps,
        ];
        let description = format!(
            "{} {} {}",
            timing.min_max.name(),
            timing.rise_fall.name(),
            net.net
        );
        text += &line(figures.map(figure), &description);
    }
    text + "\n"
}

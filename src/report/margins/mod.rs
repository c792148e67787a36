//! A run's margins. The fields' names are those of the JSON form, and must stay.

mod text;

use serde::Serialize;

use crate::sim::play::MarginResult;
use crate::sim::{self, CheckedPath};
use crate::{Design, NetId, Time};

#[derive(Serialize)]
pub(crate) struct Margins {
    pub setup_slack_ps: Option<f64>,
    pub hold_slack_ps: Option<f64>,
    pub clocks: Vec<Clock>,
    within_clocks: Least,
    from_inputs: Least,
    between_clocks: Least,
    from_loops: Least,
    endpoint_count: usize,
    endpoints_moved: usize,
    endpoints: Vec<Endpoint>,
    /// The number of late edges, and the worst on each path.
    pub late_edges: u64,
    late_data: Vec<StrayData>,
    early_data: Vec<StrayData>,
    /// Only with an SDC file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub static_endpoints: Option<Vec<StaticEndpoint>>,
}

#[derive(Serialize)]
pub(crate) struct Clock {
    pub name: String,
    period_ps: Option<f64>,
    pub shortest_period_ps: Option<f64>,
    limit: Option<Path>,
    /// Whether latches would borrow at that period.
    estimated: bool,
    pub latest_output_ps: Option<f64>,
    latest_output: Option<String>,
    latest_output_at_ps: Option<f64>,
}

#[derive(Serialize)]
struct Least {
    setup: Option<Margin>,
    hold: Option<Margin>,
}

#[derive(Serialize)]
struct Margin {
    slack_ps: f64,
    #[serde(flatten)]
    path: Path,
}

#[derive(Serialize)]
struct Path {
    check: &'static str,
    startpoint: Option<String>,
    endpoint: String,
    net: Option<String>,
    time_ps: f64,
    /// The same, as the text form has them.
    #[serde(skip)]
    from: Option<String>,
    #[serde(skip)]
    to: String,
    #[serde(skip)]
    time: Time,
}

#[derive(Serialize)]
struct Endpoint {
    name: String,
    net: Option<String>,
    moved: bool,
    latest_arrival_ps: Option<f64>,
    #[serde(flatten)]
    least: Least,
}

#[derive(Serialize)]
struct StrayData {
    count: u64,
    #[serde(flatten)]
    worst: Margin,
}

/// One of static timing's worst endpoints. Both arrivals are counted from the edge of the port that starts the path.
#[derive(Serialize)]
pub(crate) struct StaticEndpoint {
    pub endpoint: String,
    /// Of the static path. The simulated one starts at the same kind of thing: a register, or an input.
    pub startpoint: String,
    pub from_input: bool,
    pub slack_ps: Option<f64>,
    pub static_arrival_ps: f64,
    pub simulated_arrival_ps: Option<f64>,
    /// Whether a simulation has a check or an output there at all.
    pub watched: bool,
}

/// Puts a design's names on what a run has found.
struct Namer<'a>(&'a Design);

impl Namer<'_> {
    fn net(&self, net: Option<NetId>) -> Option<String> {
        net.map(|net| self.0.net_name(net).to_owned())
    }

    /// Synthesis makes up the names of instances, but keeps that of what a register holds.
    fn with_output(&self, name: &str, output: Option<NetId>) -> String {
        match output.filter(|&net| !self.0.nets[net].hidden) {
            Some(net) => format!("{name} ({})", self.0.net_name(net)),
            None => name.to_owned(),
        }
    }

    fn path(&self, path: &CheckedPath) -> Path {
        let startpoint = path.startpoint.as_deref();
        Path {
            check: path.check,
            startpoint: path.startpoint.clone(),
            endpoint: path.endpoint.clone(),
            net: self.net(path.net),
            time_ps: path.time.ps(),
            from: startpoint.map(|name| self.with_output(name, path.startpoint_output)),
            to: self.with_output(&path.endpoint, path.endpoint_output),
            time: path.time,
        }
    }

    fn margin(&self, margin: &sim::Margin) -> Margin {
        Margin {
            slack_ps: margin.slack.ps(),
            path: self.path(&margin.path),
        }
    }

    fn least(&self, least: &sim::PathMargins) -> Least {
        Least {
            setup: least.setup.as_ref().map(|margin| self.margin(margin)),
            hold: least.hold.as_ref().map(|margin| self.margin(margin)),
        }
    }

    fn clock(&self, clock: &sim::ClockMargins) -> Clock {
        let limit = clock.limit.as_ref();
        let output = clock.latest_output.as_ref();
        Clock {
            name: clock.name.clone(),
            period_ps: clock.period.map(Time::ps),
            shortest_period_ps: limit.map(|limit| limit.shortest_period.ps()),
            limit: limit.map(|limit| self.path(&limit.path)),
            estimated: limit.is_some_and(|limit| limit.is_estimate),
            latest_output_ps: output.map(|output| output.delay.ps()),
            latest_output: self.net(output.map(|output| output.net)),
            latest_output_at_ps: output.map(|output| output.time.ps()),
        }
    }

    fn endpoint(&self, endpoint: &sim::Endpoint) -> Endpoint {
        Endpoint {
            name: endpoint.name.clone(),
            net: self.net(endpoint.net),
            moved: endpoint.has_moved,
            latest_arrival_ps: endpoint
                .latest
                .from_registers
                .max(endpoint.latest.from_inputs)
                .map(Time::ps),
            least: self.least(&endpoint.least),
        }
    }

    fn strays(&self, all: &[sim::StrayData]) -> Vec<StrayData> {
        let named = |strays: &sim::StrayData| StrayData {
            count: strays.count,
            worst: self.margin(&strays.worst),
        };
        all.iter().take(sim::MAX_LISTED).map(named).collect()
    }
}

impl Margins {
    pub fn new(design: &Design, result: &MarginResult) -> Self {
        let MarginResult { margins, endpoints } = result;
        let namer = Namer(design);
        let slack_ps = |margin: &Option<sim::Margin>| Some(margin.as_ref()?.slack.ps());
        Self {
            setup_slack_ps: slack_ps(&margins.least.setup),
            hold_slack_ps: slack_ps(&margins.least.hold),
            clocks: margins
                .clocks
                .iter()
                .map(|clock| namer.clock(clock))
                .collect(),
            within_clocks: namer.least(&margins.within_clocks),
            from_inputs: namer.least(&margins.from_inputs),
            between_clocks: namer.least(&margins.between_clocks),
            from_loops: namer.least(&margins.from_loops),
            endpoint_count: margins.endpoint_count,
            endpoints_moved: margins.endpoints_moved,
            endpoints: endpoints
                .iter()
                .map(|endpoint| namer.endpoint(endpoint))
                .collect(),
            late_edges: margins.late_data.iter().map(|late| late.count).sum(),
            late_data: namer.strays(&margins.late_data),
            early_data: namer.strays(&margins.early_data),
            static_endpoints: None,
        }
    }
}

//! Sets static timing's worst endpoints beside what a run has made of them, to show the paths that it never took.

use rustc_hash::FxHashMap;

use crate::analysis::Warn;
use crate::analysis::timing::{self, TimingOptions};
use crate::diagnostic::Result;
use crate::library::Library;
use crate::netlist::Design;
use crate::report::margins::StaticEndpoint;
use crate::sim::Simulator;
use crate::sta::results::{PathReport, round};
use crate::transition::MinMax;
use crate::units::Time;

const SHOWN: usize = 10;

/// The worst setup endpoints, the worst first. Nothing of them has been simulated yet. `files` names the SDC and SDF
/// files.
pub(crate) fn find(
    design: &Design,
    library: &Library,
    files: TimingOptions,
    warn: Warn,
) -> Result<Vec<StaticEndpoint>> {
    let options = TimingOptions {
        paths: SHOWN,
        endpoints: false,
        // A simulated clock always goes through its tree.
        propagates_clocks: true,
        ..files
    };
    let report = timing::report(design, library, &options, warn)?;
    let setups = report
        .paths
        .iter()
        .filter(|path| path.end.timing.min_max == MinMax::Max);
    Ok(setups.map(endpoint).collect())
}

fn endpoint(path: &PathReport) -> StaticEndpoint {
    // The terms of the clock come before the first pin, and have no direction.
    let first_pin = path.points.iter().find(|point| point.rise_fall.is_some());
    let input = first_pin.filter(|pin| pin.cell.is_none());
    let clock_edge = path.points.first().filter(|_| path.launch_clock.is_some());
    let start_ps = input.or(clock_edge).map_or(0.0, |point| point.time_ps);
    StaticEndpoint {
        endpoint: path.end.endpoint.clone(),
        startpoint: path.startpoint.clone(),
        from_input: input.is_some(),
        slack_ps: path.end.timing.slack_ps,
        static_arrival_ps: round(path.end.timing.arrival_ps - start_ps),
        simulated_arrival_ps: None,
        watched: false,
    }
}

pub(super) fn add_simulated(
    endpoints: &mut [StaticEndpoint],
    design: &Design,
    simulator: &Simulator,
) {
    let mut at_registers = FxHashMap::default();
    for endpoint in simulator.endpoints() {
        if endpoints
            .iter()
            .any(|wanted| wanted.endpoint == endpoint.name)
        {
            at_registers.insert(endpoint.name, endpoint.latest);
        }
    }
    for endpoint in endpoints {
        let at_output = || simulator.output_arrivals(design.net(&endpoint.endpoint).ok()?);
        let Some(latest) = at_registers
            .get(&endpoint.endpoint)
            .copied()
            .or_else(at_output)
        else {
            continue;
        };
        let arrival = if endpoint.from_input {
            latest.from_inputs
        } else {
            latest.from_registers
        };
        endpoint.watched = true;
        endpoint.simulated_arrival_ps = arrival.map(Time::ps);
    }
}

//! `sta --simulate`: runs the vectors that might exercise a path, and keeps the worst that does.

use crate::diagnostic::Result;
use crate::netlist::Direction;
use crate::sta::results::{PathReport, Simulation, round};
use crate::sta::{Analysis, TimingInputs, TimingPath, Trial};
use crate::{
    Capacitance, Design, Edge, Init, Library, Logic, Model, NetId, Options, Simulator, Sink, Time,
};

/// A design is taken to be at rest after this many times the sum of the path's delay and the nominal slope.
const REST: f64 = 100.0;

/// The edges of one vector.
#[derive(Default)]
struct Record(Vec<Edge>);

impl Sink for Record {
    fn edges(&mut self, edges: &[Edge]) -> Result<()> {
        self.0.extend(edges);
        Ok(())
    }
}

pub(super) fn options(library: &Library) -> Options {
    let model = if library.is_tabulated() {
        Model::Liberty
    } else {
        Model::Branch
    };
    Options {
        model,
        init: Init::Zero,
        trace_causes: true,
        ..Options::default()
    }
}

/// The design with the greatest loads that the constraints give its ports and nets.
pub(super) fn with_loads(
    TimingInputs {
        design,
        constraints,
        ..
    }: TimingInputs,
) -> Design {
    let (mut design, greatest) = (design.clone(), |[fall, rise]: [f32; 2]| {
        Capacitance::from_ff(fall.max(rise).into())
    });
    for (&net, [_, late]) in &constraints.net_loads_ff {
        (design.nets[net].capacitance, design.nets[net].rc_tree) =
            (greatest(late.map(Option::unwrap_or_default)), None);
    }
    constraints
        .ports
        .iter()
        .for_each(|port| design.add_load(port.net, greatest(port.load_ff()[1])));
    design
}

/// Switches the path's first net under each vector. Returns all edges, and the times at which it was switched.
fn play(
    inputs: TimingInputs,
    options: &Options,
    analysis: &Analysis,
    trial: &Trial,
) -> Result<(Vec<Edge>, Vec<Time>)> {
    let (
        TimingInputs {
            design, library, ..
        },
        (first, rising),
    ) = (inputs, trial.edges[0]);
    let pause =
        Time::from_ps((REST * (trial.static_ps.abs() + library.nominal_slope().ps())).max(1.0));
    let (mut record, mut starts, slope) = (
        Record::default(),
        Vec::new(),
        Time::from_ps(trial.slope_ps.into()),
    );
    let mut simulator = Simulator::new(design, library, options)?;
    simulator.attach(&mut record);
    let set = |simulator: &mut Simulator, net: NetId, level: bool| match design.nets[net].port {
        Some(Direction::Input) => simulator.drive(net, level.into(), slope),
        _ => {
            simulator.force(net, level.into(), slope);
            Ok(())
        }
    };
    let inputs = design
        .nets()
        .filter(|&net| design.nets[net].port == Some(Direction::Input));
    for (net, level) in inputs.map(|net| (net, false)).chain(analysis.constants()) {
        set(&mut simulator, net, level)?;
    }
    for vector in &trial.vectors {
        for (net, level) in trial
            .sources
            .iter()
            .copied()
            .zip(vector.iter().copied())
            .chain([(first, !rising)])
        {
            set(&mut simulator, net, level)?;
        }
        simulator.advance_to(simulator.now() + pause)?;
        starts.push(simulator.now());
        set(&mut simulator, first, rising)?;
        simulator.advance_to(simulator.now() + pause)?;
    }
    drop(simulator);
    Ok((record.0, starts))
}

/// The times of the path's edges, if the edge at `last` is the end of exactly that chain of causes.
fn follows(edges: &[Edge], last: usize, path: &[(NetId, bool)]) -> Option<Vec<Time>> {
    let cause = |&at: &usize| {
        at.checked_sub(edges[at].cause as usize)
            .filter(|&cause| cause != at)
    };
    let mut chain = std::iter::successors(Some(last), cause).map(|at| edges[at]);
    let time = |&(net, rising): &(NetId, bool)| {
        chain
            .next()
            .filter(|edge| edge.net == net && edge.value == Logic::from(rising))
            .map(|edge| edge.time)
    };
    let mut times: Vec<Time> = path.iter().rev().map(time).collect::<Option<_>>()?;
    times.reverse();
    Some(times)
}

/// Adds what simulation finds to a path's report.
pub(super) fn run(
    inputs: TimingInputs,
    options: &Options,
    analysis: &Analysis,
    path: &TimingPath,
    shown: &mut PathReport,
) -> Result<()> {
    let (design, trial) = (inputs.design, analysis.trial(path));
    let (edges, starts) = if trial.vectors.is_empty() {
        Default::default()
    } else {
        play(inputs, options, analysis, &trial)?
    };
    // Edges on the nets that the tool has made are not in the stream.
    let seen: Vec<(NetId, bool)> = trial
        .edges
        .iter()
        .copied()
        .filter(|edge| !design.nets[edge.0].hidden)
        .collect();
    let chains = (0..edges.len()).filter_map(|last| follows(&edges, last, &seen));
    let hits = chains.filter_map(|times| {
        let vector = starts
            .iter()
            .rposition(|start| Some(start) <= times.first())?;
        Some((*times.last()? - starts[vector], vector, times))
            .filter(|hit| hit.2[0] == starts[vector] || seen[0] != trial.edges[0])
    });
    let worst = if shown.end.timing.corner == "max" {
        hits.max()
    } else {
        hits.min()
    };
    let (static_ps, vectors_tried) = (trial.static_ps, trial.vectors.len());
    let mut simulation = Simulation {
        static_ps,
        simulated_ps: None,
        vectors_tried,
        vector: Default::default(),
    };
    if let Some((delay, vector, times)) = worst {
        let levels = trial
            .sources
            .iter()
            .zip(trial.vectors.iter().nth(vector).into_iter().flatten());
        simulation.vector = levels
            .map(|(&net, &level)| (design.net_name(net).to_owned(), level.into()))
            .collect();
        simulation.simulated_ps = Some(round(delay.ps()));
        // The first net switches at its static time.
        let mut driven = shown
            .points
            .iter_mut()
            .filter(|point| point.net.is_some())
            .peekable();
        let offset = driven.peek().map_or(0.0, |first| first.time_ps);
        for (&(net, _), time) in seen.iter().zip(times) {
            if let Some(point) =
                driven.find(|point| point.net.as_deref() == Some(design.net_name(net)))
            {
                point.simulated_ps = Some(round(offset + (time - starts[vector]).ps()));
            }
        }
    }
    shown.simulation = Some(simulation);
    Ok(())
}

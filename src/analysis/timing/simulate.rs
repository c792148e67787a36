//! `sta --simulate`: runs the vectors that might exercise a path, and keeps the worst that does.

use std::collections::BTreeMap;

use crate::diagnostic::Result;
use crate::netlist::Direction;
use crate::sta::results::{PathReport, Point, Simulation, round};
use crate::sta::{Analysis, NetTransition, Sensitization, TimingInputs, TimingPath};
use crate::transition::MinMax::{Max, Min};
use crate::{
    Capacitance, Design, Edge, Init, Library, Logic, Model, NetId, Options, Simulator, Sink, Time,
};

/// A design is taken to be at rest after this many times the sum of the path's delay and the nominal slope.
const REST: f64 = 100.0;

/// What the simulation of a path's vectors gave.
#[derive(Default)]
struct Recording {
    edges: Vec<Edge>,
    /// For each vector: when the path's first net was switched.
    starts: Vec<Time>,
}

#[derive(Default)]
struct EdgeList(Vec<Edge>);

impl Sink for EdgeList {
    fn edges(&mut self, edges: &[Edge]) -> Result<()> {
        self.0.extend(edges);
        Ok(())
    }
}

/// An edge that ran down the whole path. These are ordered by their delays.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Traversal {
    delay: Time,
    /// Index into the vectors.
    vector: usize,
    /// At each net of the path, counted from the switching of the first.
    times: Vec<Time>,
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

pub(super) struct PathSimulator<'a> {
    /// With the greatest loads that the constraints give its ports and nets.
    design: Design,
    library: &'a Library,
    analysis: &'a Analysis<'a>,
}

impl<'a> PathSimulator<'a> {
    pub fn new(inputs: TimingInputs<'a>, analysis: &'a Analysis<'a>) -> Self {
        let greater =
            |[fall_ff, rise_ff]: [f32; 2]| Capacitance::from_ff(fall_ff.max(rise_ff).into());
        let mut design = inputs.design.clone();
        for (&net, loads_ff) in &inputs.constraints.net_loads_ff {
            design.nets[net].capacitance = greater(loads_ff[Max].map(Option::unwrap_or_default));
            design.nets[net].rc_tree = None;
        }
        for port in &inputs.constraints.ports {
            design.add_load(port.net, greater(port.load_ff()[Max]));
        }
        Self {
            design,
            library: inputs.library,
            analysis,
        }
    }

    /// Adds what simulation finds to a path's report.
    pub fn add_to_report(&self, path: &TimingPath, report: &mut PathReport) -> Result<()> {
        let sensitization = self.analysis.sensitize(path);
        let recording = self.play(&sensitization)?;

        // Edges on the nets that the tool has made are not recorded.
        let mut visible = sensitization.transitions.clone();
        visible.retain(|transition| !self.design.nets[transition.net].hidden);
        let is_first_visible = visible.first() == sensitization.transitions.first();
        let traversals = (0..recording.edges.len())
            .filter_map(|last| recording.traversal_to(last, &visible))
            // Only the edge that was sent counts, and not a later one on the same net.
            .filter(|traversal| !is_first_visible || traversal.times[0] == Time::ZERO);
        let worst = match report.end.timing.min_max {
            Max => traversals.max(),
            Min => traversals.min(),
        };

        let mut simulation = Simulation {
            static_ps: sensitization.static_ps,
            simulated_ps: None,
            vectors_tried: sensitization.vectors.len(),
            vector: BTreeMap::new(),
        };
        if let Some(worst) = worst {
            simulation.simulated_ps = Some(round(worst.delay.ps()));
            let levels = &sensitization.vectors[worst.vector];
            for (&net, &level) in sensitization.sources.iter().zip(levels) {
                let name = self.design.net_name(net).to_owned();
                simulation.vector.insert(name, level.into());
            }
            self.add_times(&visible, &worst.times, &mut report.points);
        }
        report.simulation = Some(simulation);
        Ok(())
    }

    /// Puts each simulated time on the line at which its net is driven. The first net switches at its static time.
    fn add_times(&self, transitions: &[NetTransition], times: &[Time], points: &mut [Point]) {
        let mut drivers = points
            .iter_mut()
            .filter(|point| point.net.is_some())
            .peekable();
        let start_ps = drivers.peek().map_or(0.0, |first| first.time_ps);
        for (transition, time) in transitions.iter().zip(times) {
            let name = self.design.net_name(transition.net);
            if let Some(point) = drivers.find(|point| point.net.as_deref() == Some(name)) {
                point.simulated_ps = Some(round(start_ps + time.ps()));
            }
        }
    }

    /// Switches the path's first net under each vector in turn.
    fn play(&self, sensitization: &Sensitization) -> Result<Recording> {
        if sensitization.vectors.is_empty() {
            return Ok(Recording::default());
        }
        let design = &self.design;
        let first = sensitization.transitions[0];
        let slope = Time::from_ps(sensitization.slope_ps.into());
        let pause_ps = REST * (sensitization.static_ps.abs() + self.library.nominal_slope().ps());
        let pause = Time::from_ps(pause_ps.max(1.0));
        let is_input = |net: NetId| design.nets[net].port == Some(Direction::Input);
        let set = |simulator: &mut Simulator, net: NetId, level: bool| {
            if is_input(net) {
                return simulator.drive(net, level.into(), slope);
            }
            simulator.force(net, level.into(), slope);
            Ok(())
        };

        let mut edges = EdgeList::default();
        let mut starts = Vec::new();
        let mut simulator = Simulator::new(design, self.library, &options(self.library))?;
        simulator.attach(&mut edges);
        for net in design.nets().filter(|&net| is_input(net)) {
            set(&mut simulator, net, false)?;
        }
        for (net, level) in self.analysis.constants() {
            set(&mut simulator, net, level)?;
        }
        for vector in &sensitization.vectors {
            for (&net, &level) in sensitization.sources.iter().zip(vector) {
                set(&mut simulator, net, level)?;
            }
            set(&mut simulator, first.net, !first.rise_fall.is_rise())?;
            simulator.advance_to(simulator.now() + pause)?;
            starts.push(simulator.now());
            set(&mut simulator, first.net, first.rise_fall.is_rise())?;
            simulator.advance_to(simulator.now() + pause)?;
        }
        drop(simulator);
        Ok(Recording {
            edges: edges.0,
            starts,
        })
    }
}

impl Recording {
    /// There is one if the edge at `last` ends a chain of causes that is exactly the path.
    fn traversal_to(&self, last: usize, path: &[NetTransition]) -> Option<Traversal> {
        let mut chain = std::iter::successors(Some(last), |&effect| self.cause_of(effect));
        let mut times = Vec::new();
        for transition in path.iter().rev() {
            let edge = self.edges[chain.next()?];
            let level = Logic::from(transition.rise_fall.is_rise());
            if edge.net != transition.net || edge.value != level {
                return None;
            }
            times.push(edge.time);
        }
        times.reverse();
        let first = *times.first()?;
        let vector = self.starts.iter().rposition(|&start| start <= first)?;
        for time in &mut times {
            *time = *time - self.starts[vector];
        }
        Some(Traversal {
            delay: *times.last()?,
            vector,
            times,
        })
    }

    /// An edge tells how many edges back its cause is, or 0 if it has none.
    fn cause_of(&self, effect: usize) -> Option<usize> {
        match self.edges[effect].cause as usize {
            0 => None,
            distance => effect.checked_sub(distance),
        }
    }
}

//! Puts names to what an analysis found, and sums it up.

mod nets;
mod path;
mod pulses;
mod warnings;

use rustc_hash::FxHashSet;

use super::Analysis;
use super::ends::{EndKind, PathEnd};
use super::graph::{EdgeId, Pin, VertexId};
use super::results::{Endpoint, Loop, Timing, Totals, round};
use crate::netlist::constraints::Clock;
use crate::transition::MinMax::{self, Max, Min};

impl Analysis<'_> {
    /// Each with its worst check, the worst first.
    pub fn endpoints(&self, min_max: MinMax) -> impl Iterator<Item = Endpoint> {
        self.worst_ends(min_max).map(|end| self.endpoint(end))
    }

    pub fn totals(&self, min_max: MinMax) -> Totals {
        let mut slacks_ps = Vec::new();
        let mut unconstrained = 0;
        for end in self.worst_ends(min_max) {
            match end.slack_ps() {
                Some(slack_ps) => slacks_ps.push(round(slack_ps)),
                None => unconstrained += 1,
            }
        }
        Totals::new(&slacks_ps, unconstrained)
    }

    /// The latest at any endpoint, or 0 if there is none.
    pub fn worst_arrival_ps(&self) -> f64 {
        let arrivals_ps = self.ends[Max].iter().map(|end| end.arrival_ps);
        round(arrivals_ps.reduce(f64::max).unwrap_or(0.0))
    }

    pub fn clocks(&self) -> impl Iterator<Item = &Clock> {
        self.graph.clocks.iter().filter(|clock| !clock.is_removed)
    }

    pub fn loops(&self) -> Vec<Loop> {
        let mut loops = Vec::new();
        for cut_loop in &self.graph.loops {
            let vertices = cut_loop.first_vertices.iter();
            loops.push(Loop {
                cut: self.input_pin_name(cut_loop.cut),
                nets: vertices.map(|&vertex| self.net_name(vertex)).collect(),
                length: cut_loop.length,
            });
        }
        loops
    }

    /// The worst end at each pin, the worst first.
    fn worst_ends(&self, min_max: MinMax) -> impl Iterator<Item = &PathEnd> {
        let mut seen = FxHashSet::default();
        self.ends[min_max]
            .iter()
            .filter(move |end| seen.insert(end.pin))
    }

    fn endpoint(&self, end: &PathEnd) -> Endpoint {
        let check = match (end.kind, end.min_max) {
            (EndKind::Check(kind), _) => kind.name(),
            (EndKind::Output, _) => "output",
            (EndKind::ClockGating, Min) => "clock gating hold",
            (EndKind::ClockGating, Max) => "clock gating setup",
            (EndKind::Loop, _) => "loop",
            (EndKind::PathDelay, _) => "path delay",
        };
        Endpoint {
            endpoint: self.pin_name(end.pin),
            check,
            timing: Timing::new(
                end.min_max,
                end.at.rise_fall,
                end.arrival_ps,
                end.slack_ps(),
            ),
        }
    }

    fn pin_name(&self, pin: Pin) -> String {
        let graph = &self.graph;
        match pin {
            Pin::Port(port) => graph.inputs.constraints.ports[port].name.clone(),
            Pin::Instance(pin) => {
                let instance = &graph.inputs.design.instances[graph.design_instance(pin.instance)];
                let cell_pin = &graph.cell(pin.instance).pins[pin.cell_pin];
                format!("{}/{}", instance.name, cell_pin.name)
            }
        }
    }

    fn input_pin_name(&self, edge: EdgeId) -> String {
        self.pin_name(Pin::Instance(self.graph.input_pin(&self.graph.edges[edge])))
    }

    /// It is empty for an open pin.
    fn net_name(&self, vertex: VertexId) -> String {
        match self.graph.net_of(vertex) {
            Some(net) => self.graph.inputs.design.net_name(net).to_owned(),
            None => String::new(),
        }
    }
}

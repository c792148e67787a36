//! Where paths end, and the time that each has there.
//!
//! [`checks`] goes through all that the library and the constraints demand. Each demand is held against each arrival
//! at its pin, and makes a [`PathEnd`] of it.

mod checks;
mod cycles;
mod gating;
mod latches;
mod path_end;
mod required;

use rustc_hash::FxHashMap;

pub(super) use self::checks::unusual_endpoints;
pub(super) use self::cycles::{since_opposite_edge_ps, waveform_time_ps};
pub(super) use self::path_end::{EndKind, PathEnd, Rank, Required};

use self::cycles::EdgeTimes;
use self::path_end::Capture;
use super::delays::Delays;
use super::graph::{Graph, Pin};
use super::search::{
    Arrivals, Borrowing, ClockPathCache, Credit, Crpr, CrprPath, PathVertex, Tracer, Visit,
};
use super::times::{attoseconds, toward_worse};
use crate::ids::{IndexVec, define_id};
use crate::netlist::constraints::{ClockEdge, Effect, Object};
use crate::transition::MinMax::{self, Max};
use crate::transition::RiseFall;

define_id! {
    /// Among the early ends, or among the late ones.
    pub(super) struct PathEndId;
}

/// By [`MinMax`], each with the worst first.
pub(super) type PathEnds = [IndexVec<PathEndId, PathEnd>; 2];

/// A demand on one direction of the early or the late data at one pin.
#[derive(Clone, Copy)]
struct EndpointCheck {
    pin: Pin,
    kind: EndKind,
    min_max: MinMax,
    rise_fall: RiseFall,
    /// What it adds to the required time, such as a hold time or the negative of a setup time.
    margin_ps: f32,
    /// At a latch's setup check, this is the edge that closes it.
    capture: Option<Capture>,
    latch_opening: Option<Capture>,
    /// The clock edge by which exceptions and uncertainties know it.
    named_edge: Option<ClockEdge>,
}

impl EndpointCheck {
    /// With no clock and no margin.
    fn new(pin: Pin, kind: EndKind, min_max: MinMax, rise_fall: RiseFall) -> Self {
        Self {
            pin,
            kind,
            min_max,
            rise_fall,
            margin_ps: 0.0,
            capture: None,
            latch_opening: None,
            named_edge: None,
        }
    }

    fn captured_by(self, capture: Capture) -> Self {
        Self {
            capture: Some(capture),
            named_edge: Some(capture.clock_edge),
            ..self
        }
    }

    /// What the `-to` of an exception may name. The pin comes first.
    fn visits(&self, graph: &Graph) -> Vec<Visit> {
        let visit = |object| Visit::new(object, self.rise_fall);
        let mut visits = match self.pin {
            Pin::Port(port) => vec![visit(Object::Port(port))],
            Pin::Instance(pin) => vec![
                visit(graph.pin_object(pin)),
                visit(graph.instance_object(pin.instance)),
            ],
        };
        visits.extend(self.named_edge.map(Visit::of_clock));
        visits
    }
}

struct EndFinder<'g> {
    graph: &'g Graph<'g>,
    delays: &'g Delays,
    /// Only its tags change: an endpoint may be the last `-through` of an exception.
    arrivals: &'g mut Arrivals,
    clock_paths: &'g ClockPathCache,
    /// What [`cycles::closest_edges`] gave, by launch and capture.
    closest_edges: FxHashMap<[ClockEdge; 2], [EdgeTimes; 2]>,
    ends: PathEnds,
    borrowing: Borrowing,
}

/// All path ends, and what the latches among them borrow.
pub(super) fn find(
    graph: &Graph,
    delays: &Delays,
    arrivals: &mut Arrivals,
    clock_paths: &ClockPathCache,
) -> (PathEnds, Borrowing) {
    let mut finder = EndFinder {
        graph,
        delays,
        arrivals,
        clock_paths,
        closest_edges: FxHashMap::default(),
        ends: PathEnds::default(),
        borrowing: Borrowing::default(),
    };
    finder.check_all();
    for ends in &mut finder.ends {
        // All data that borrows has a slack of 0, and the latest is the worst of it.
        ends.raw
            .sort_by_cached_key(|end| (end.rank(), attoseconds(-end.arrival_ps)));
    }
    (finder.ends, finder.borrowing)
}

impl EndFinder<'_> {
    /// Makes a path end of each data arrival at the check's pin.
    fn add_ends(&mut self, check: EndpointCheck) {
        let graph = self.graph;
        let EndpointCheck {
            pin,
            min_max,
            rise_fall,
            ..
        } = check;
        let vertex = graph.vertex_of_pin[graph.pin_id(pin)];
        let wire = self
            .delays
            .derated_endpoint_wire(graph, pin, min_max, rise_fall);
        let visits = check.visits(graph);
        for arrival in self.arrivals.ids_at(vertex) {
            let at = PathVertex {
                vertex,
                arrival,
                rise_fall,
            };
            self.add_end(&check, at, wire.delay_ps, &visits);
        }
    }

    fn add_end(&mut self, check: &EndpointCheck, at: PathVertex, wire_ps: f32, visits: &[Visit]) {
        let graph = self.graph;
        let min_max = check.min_max;
        let arrival = self.arrivals.all[at.arrival];
        let tags = &mut self.arrivals.tags;
        let tag = &tags[arrival.tag];
        let time_ps = arrival.times[min_max][at.rise_fall] + wire_ps;
        let is_from_same_port = tag.inout_port.map(Pin::Port) == Some(check.pin);
        if tag.is_clock || !time_ps.is_finite() || is_from_same_port {
            return;
        }
        let launch = if tag.is_from_unclocked_register && check.kind == EndKind::Output {
            // As in OpenSTA, a register without a clock still has to keep to an output's delay.
            check.capture.map(|capture| capture.clock_edge)
        } else {
            tag.clock_edge
        };

        // Of all that is visited here, only the pin counts as a `-through`.
        let final_tag = tags.pass(graph, arrival.tag, &visits[..1]);
        // Hold needs the effects on setup too, since its edge moves with a multicycle path's.
        let mut effects =
            MinMax::BOTH.map(|min_max| tags.effects(graph, final_tag, visits, min_max));
        // As in OpenSTA, a path delay to an output holds even between groups of clocks.
        let is_delay = |effect: &Effect| matches!(effect, Effect::Delay { .. });
        if check.kind == EndKind::Output && effects[min_max].iter().any(is_delay) {
            effects[min_max].retain(|&effect| effect != Effect::Unrelated);
        }
        let is_false = is_false_path(&effects[min_max]);
        // As in OpenSTA, data still goes through a latch if its path is false only for ending there.
        let may_borrow = check.latch_opening.is_some()
            && !is_false_path(&tags.effects(graph, final_tag, &[], Max));
        if is_false && !may_borrow {
            return;
        }

        let (launch_ps, mut required) = self.launch_and_required(check, launch, &effects);
        if required.is_none() && check.kind == EndKind::PathDelay {
            return;
        }
        let mut worst = CrprPath::default();
        if let Some(required) = &mut required {
            worst = self.worst_path_with_credit(at, required.credit(), min_max);
            required.crpr_ps = toward_worse(min_max, worst.credit_ps);
        }
        let mut end = PathEnd {
            pin: check.pin,
            at,
            kind: check.kind,
            min_max,
            launch_ps,
            arrival_ps: launch_ps + f64::from(time_ps)
                - toward_worse(min_max, worst.extra_slack_ps),
            extra_slack_ps: worst.extra_slack_ps,
            required,
        };
        if let (Some(opening), Some(closing)) = (check.latch_opening, required)
            && !closing.is_path_delay
        {
            end.required = Some(self.borrow(&end, opening, closing, wire_ps));
        }
        if !is_false {
            self.ends[min_max].push(end);
        }
    }

    fn worst_path_with_credit(
        &self,
        at: PathVertex,
        credit: Option<Credit>,
        min_max: MinMax,
    ) -> CrprPath {
        let tracer = Tracer::new(self.graph, self.delays, self.arrivals);
        Crpr::new(tracer, self.clock_paths).worst_path(at, credit, min_max)
    }
}

/// `effects` has the one that counts most first.
fn is_false_path(effects: &[Effect]) -> bool {
    matches!(effects.first(), Some(Effect::False | Effect::Unrelated))
}

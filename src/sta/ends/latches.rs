//! Time borrowing. Data that comes after a latch has opened takes the difference from the paths that follow, up to the
//! limit that the closing edge sets.

use super::EndFinder;
use super::cycles::since_opposite_edge_ps;
use super::path_end::{Capture, PathEnd, Required};
use crate::sta::graph::{ArcRole, InstancePin, Pin};
use crate::sta::search::{ClockArrival, Credit, LatchData};
use crate::sta::times::spread_ps;
use crate::transition::MinMax::Max;

impl EndFinder<'_> {
    /// Turns the required time at the `closing` edge into one at the `opening` edge with the time borrowed, and notes
    /// that time for the next search. `wire_ps` is the delay to the data pin.
    pub fn borrow(
        &mut self,
        end: &PathEnd,
        opening: Capture,
        closing: Required,
        wire_ps: f32,
    ) -> Required {
        debug_assert_eq!(end.min_max, Max);
        let Pin::Instance(data_pin) = end.pin else {
            unreachable!("a port is no latch");
        };
        let closing_edge = opening.clock_edge.opposite();
        let edge_ps = closing.edge_ps - since_opposite_edge_ps(&self.graph.clocks, closing_edge);
        let crpr_ps = self
            .worst_path_with_credit(end.at, opening.in_tree.map(Credit::SharedTree), Max)
            .credit_ps;
        let opens_ps = edge_ps + f64::from(opening.latency_ps) + closing.uncertainty_ps + crpr_ps;
        let deadline_ps = closing.time_ps();
        let taken_ps = end.arrival_ps.max(opens_ps).min(deadline_ps);

        // The paths behind the latch get no credit, so what goes on is the latest arrival of all.
        let last_through_ps = deadline_ps + self.doubtful_credit_ps(end, &closing);
        let latest_ps = (end.arrival_ps + end.extra_slack_ps).min(last_through_ps);
        if end.arrival_ps.max(opens_ps).min(last_through_ps) + end.extra_slack_ps > opens_ps {
            let data = LatchData {
                opening: opening.clock_edge,
                rise_fall: end.at.rise_fall,
            };
            // The edge through the latch adds the wire again.
            self.note_borrowing(data_pin, data, (latest_ps - edge_ps) as f32 - wire_ps);
        }
        Required {
            capture: Some(opening),
            edge_ps,
            crpr_ps,
            // The setup time counts only in the deadline.
            margin_ps: 0.0,
            borrowed_ps: Some(taken_ps - opens_ps),
            ..closing
        }
    }

    /// A generated clock gets no credit at a port, or if its source latency is given. That is safe at the latch, but an
    /// early deadline would start the next path too soon. So that path allows for the most that the credit could be.
    fn doubtful_credit_ps(&self, end: &PathEnd, closing: &Required) -> f64 {
        let launch = self.arrivals.tag_of(end.at.arrival).clock_edge;
        let is_generated =
            launch.is_some_and(|launch| self.graph.clocks[launch.clock].generated.is_some());
        match closing.capture.and_then(|capture| capture.in_tree) {
            Some(ClockArrival { at, .. }) if is_generated && closing.crpr_ps == 0.0 => {
                spread_ps(&self.arrivals.all[at.arrival].times, at.rise_fall)
                    .max(0.0)
                    .into()
            }
            _ => 0.0,
        }
    }

    /// Notes it on each edge from the data pin to an output of the latch.
    fn note_borrowing(&mut self, data_pin: InstancePin, data: LatchData, time_ps: f32) {
        let graph = self.graph;
        for &vertex in graph.vertices_of(data_pin.instance) {
            for (id, edge) in graph.fanin_with_ids(vertex) {
                if edge.role == ArcRole::LatchDToQ && graph.input_pin(edge) == data_pin {
                    let on_edge = self.borrowing.entry(id).or_default();
                    let latest_ps = on_edge.entry(data).or_insert(f32::NEG_INFINITY);
                    *latest_ps = latest_ps.max(time_ps);
                }
            }
        }
    }
}

//! The arrival, the slope and the slack of every net.

use crate::ids::IndexVec;
use crate::sta::Analysis;
use crate::sta::ends::waveform_time_ps;
use crate::sta::graph::VertexId;
use crate::sta::results::{NetTiming, Timing, round};
use crate::sta::search::ArrivalId;
use crate::sta::times::{Times, toward_worse};
use crate::transition::MinMax::{self, Max, Min};
use crate::transition::RiseFall::{self, Fall, Rise};

/// A data arrival in one direction.
struct Transition {
    arrival_ps: f64,
    /// It is infinite if no checked path goes through.
    slack_ps: f64,
}

impl Analysis<'_> {
    /// For each net, late and early, rising and falling.
    pub fn nets(&self) -> Vec<NetTiming> {
        let slacks_ps = self.slacks_ps();
        let mut timings = Vec::new();
        for net in self.graph.inputs.design.nets() {
            let vertex = self.graph.vertex_of(net);
            for (min_max, rise_fall) in [(Max, Rise), (Max, Fall), (Min, Rise), (Min, Fall)] {
                let Some(worst) = self.worst_transition(vertex, min_max, rise_fall, &slacks_ps)
                else {
                    continue;
                };
                let slack_ps = worst.slack_ps.is_finite().then_some(worst.slack_ps);
                timings.push(NetTiming {
                    net: self.net_name(vertex),
                    slope_ps: round(self.delays.slopes_ps[vertex][min_max][rise_fall]),
                    timing: Timing::new(min_max, rise_fall, worst.arrival_ps, slack_ps),
                });
            }
        }
        timings
    }

    /// The one with the least slack, and among equals that with the worst arrival.
    fn worst_transition(
        &self,
        vertex: VertexId,
        min_max: MinMax,
        rise_fall: RiseFall,
        slacks_ps: &IndexVec<ArrivalId, Times>,
    ) -> Option<Transition> {
        let transition = |arrival: ArrivalId| {
            let tag = self.arrivals.tag_of(arrival);
            let time_ps = self.arrivals.all[arrival].times[min_max][rise_fall];
            if tag.is_clock || !time_ps.is_finite() {
                return None;
            }
            let launch_ps = tag
                .clock_edge
                .map_or(0.0, |launch| waveform_time_ps(&self.graph.clocks, launch));
            Some(Transition {
                arrival_ps: launch_ps + f64::from(time_ps),
                slack_ps: slacks_ps[arrival][min_max][rise_fall].into(),
            })
        };
        let badness = |transition: &Transition| toward_worse(min_max, transition.arrival_ps);
        let transitions = self.arrivals.ids_at(vertex).filter_map(transition);
        transitions.min_by(|a, b| {
            let by_slack = a.slack_ps.total_cmp(&b.slack_ps);
            by_slack.then(badness(b).total_cmp(&badness(a)))
        })
    }
}

//! Carries the slacks of the path ends back to every vertex. It is OpenSTA's search for required times.

use super::Analysis;
use super::search::{ArrivalId, PathVertex, Predecessor};
use super::times::Times;
use crate::ids::{IndexVec, index_vec};
use crate::transition::MinMax;

impl Analysis<'_> {
    /// For each arrival, the slack of the worst checked path through it, with the credit of its end's worst path. It
    /// is infinite where there is none.
    pub(super) fn slacks_ps(&self) -> IndexVec<ArrivalId, Times> {
        let mut slacks_ps = index_vec![[[f32::INFINITY; 2]; 2]; self.arrivals.all.len()];
        for end in self.ends.iter().flatten() {
            if let Some(slack_ps) = end.slack_ps() {
                lower(&mut slacks_ps, end.at, end.min_max, slack_ps as f32);
            }
        }
        let tracer = self.tracer();
        for &vertex in self.graph.order.iter().rev() {
            for to in tracer.path_vertices(vertex) {
                for min_max in MinMax::BOTH {
                    let slack_ps = slacks_ps[to.arrival][min_max][to.rise_fall];
                    for way in tracer.ways_to(to, min_max) {
                        if let Predecessor::Edge { from, .. } = way.predecessor {
                            let this_way_ps = slack_ps + way.extra_slack_ps as f32;
                            lower(&mut slacks_ps, from, min_max, this_way_ps);
                        }
                    }
                }
            }
        }
        slacks_ps
    }
}

fn lower(slacks_ps: &mut IndexVec<ArrivalId, Times>, at: PathVertex, min_max: MinMax, to_ps: f32) {
    let slack_ps = &mut slacks_ps[at.arrival][min_max][at.rise_fall];
    *slack_ps = slack_ps.min(to_ps);
}

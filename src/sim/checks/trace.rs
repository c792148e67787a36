//! Notes why each node becomes X or Z.

use crate::logic::Logic;
use crate::sim::state::circuit::Kind;
use crate::sim::state::kernel::Kernel;
use crate::sim::state::trail::{Cause, Trail, TrailStep};

impl Kernel {
    pub fn blame(&mut self, node: usize, cause: Cause) {
        let Some(Trail(links)) = &mut self.trail else {
            return;
        };
        let link = TrailStep {
            node,
            time_fs: self.now_fs,
            cause,
        };
        links[node] = [
            link,
            if let Cause::Input(input) = cause {
                links[input][1]
            } else {
                link
            },
        ];
    }

    /// Notes the reason why `node` is heading for `value`, if that is X or Z.
    pub fn trace(&mut self, node: usize, value: Logic) {
        /// A latch's own feedback is at most this many stages long.
        const FEEDBACK: usize = 4;
        if value.is_known() && self.now_fs == 0 {
            // Every node passes through X while the circuit settles. That is no part of its history.
            return self.blame(node, Cause::Start);
        }
        let Some(trail) = self.trail.as_ref().filter(|_| !value.is_known()) else {
            return;
        };
        let circuit = &self.circuit;
        let mut suspects = Vec::new();
        for (stage, table) in circuit.drivers(node) {
            let (state, unknown) = (
                u32::from(circuit.nodes[stage].state),
                u32::from(circuit.nodes[stage].unknown),
            );
            let gates = circuit.tables.stages[table]
                .network
                .suspects(state, unknown);
            suspects.extend(
                circuit
                    .inputs(stage)
                    .iter()
                    .enumerate()
                    .filter(|(i, _)| gates >> i & 1 == 1)
                    .map(|(_, &n)| n as usize),
            );
        }
        let is_new = circuit.nodes[node].target.is_known();
        let is_feedback = |input: usize| {
            !is_new
                && trail
                    .back_from(input)
                    .take(FEEDBACK)
                    .any(|link| link.node == node)
        };
        let cause = match (circuit.details[node].kind, trail.0[node][0].cause) {
            (Kind::Source, _) => Cause::Outside,
            (Kind::Wire(_), _) => Cause::Input(circuit.inputs(node)[0] as usize),
            _ if value == Logic::Z => Cause::Floating,
            (_, Cause::Input(old)) if !is_new && suspects.contains(&old) => return,
            _ if circuit.details[node].outside == Logic::X => Cause::Outside,
            _ if suspects.is_empty() && circuit.total_pull(node).most != Default::default() => {
                Cause::Fight
            }
            _ => match suspects.into_iter().find(|&input| !is_feedback(input)) {
                Some(input) => Cause::Input(input),
                None if self.now_fs == 0 => Cause::Start,
                None => return,
            },
        };
        self.blame(node, cause);
    }
}

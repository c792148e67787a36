//! Watches shared nets for drivers that pull against each other.

use crate::library::Polarity;
use crate::sim::state::kernel::{Contention, Kernel, ps};

impl Kernel {
    pub fn watch_for_fight(&mut self, index: usize, bus: usize) {
        let circuit = &self.circuit;
        let pulling = |polarity: Polarity| {
            let rivals = circuit
                .rivals(index)
                .filter(move |&(stage, table)| circuit.pull(stage, table).least[polarity] > 0.0);
            let outside = circuit.details[index]
                .outside
                .to_bool()
                .filter(|&high| Polarity::pulling(high) == polarity);
            rivals
                .map(|(stage, _)| circuit.details[stage].instance)
                .chain(outside.map(|_| None))
        };
        let is_fight = Polarity::BOTH
            .iter()
            .all(|&polarity| pulling(polarity).next().is_some());
        if is_fight && circuit.buses[bus].fight.is_none() {
            let instances = Polarity::BOTH
                .into_iter()
                .flat_map(pulling)
                .flatten()
                .collect();
            self.circuit.buses[bus].fight = Some((self.now_fs, instances));
        } else if !is_fight {
            self.contentions.extend(self.lasting_fight(index, bus));
            if self.circuit.buses[bus].fight.take().is_some() {
                self.pause();
            }
        }
    }

    /// The present fight on a bus, if it has gone on for longer than a handover does.
    pub fn lasting_fight(&self, index: usize, bus: usize) -> Option<Contention> {
        /// Enables are inverted inside tri-state cells, so a clean handover overlaps by about a stage's transition.
        const TRANSITIONS: f32 = 2.0;
        let (since, instances) = self.circuit.buses[bus].fight.as_ref()?;
        let handover = TRANSITIONS
            * self.circuit.details[index]
                .transition_ps
                .max(1.0 / self.per_nominal_slope);
        (ps(self.now_fs - since) > handover).then(|| Contention {
            node: index,
            span_fs: [*since, self.now_fs],
            instances: instances.clone(),
        })
    }
}

//! Logical effort, as in A. H. Madian's VLSI lecture 4. Delays are in units of τ: what an inverter's delay grows by
//! for each further copy of itself that it drives.

/// How a gate answers one pin.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Effort {
    /// g: the pin's load over that of an inverter of the same drive.
    pub logical: f32,
    /// p: the delay with no load.
    pub parasitic: f32,
}

impl Effort {
    /// From a pin's load and the line `unloaded + per_load·C` of its delay, in any units that agree with `tau`.
    pub fn from_line(input: f32, unloaded: f32, per_load: f32, tau: f32) -> Self {
        Self {
            logical: per_load * input / tau,
            parasitic: unloaded / tau,
        }
    }

    /// d = g·h + p, where the electrical effort h is the load over the pin's own.
    pub fn delay(self, electrical: f32) -> f32 {
        self.logical * electrical + self.parasitic
    }

    /// The frequency, in units of 1/τ, of a ring of such gates. An edge goes round twice in a period.
    pub fn ring_frequency(self, count: usize) -> f32 {
        1.0 / (2.0 * count as f32 * self.delay(1.0))
    }
}

/// Gates in a row.
#[derive(Clone, Copy, Debug)]
pub(crate) struct EffortPath<'a> {
    /// Each gate with its branching effort: all the load on its output over the part that is on the path.
    pub stages: &'a [(Effort, f32)],
    /// The load of the first gate's pin, and that on the last gate.
    pub input: f32,
    pub load: f32,
}

impl EffortPath<'_> {
    /// G.
    pub fn logical(&self) -> f32 {
        self.stages.iter().map(|(gate, _)| gate.logical).product()
    }

    /// B.
    pub fn branching(&self) -> f32 {
        self.stages.iter().map(|(_, branching)| branching).product()
    }

    /// H.
    pub fn electrical(&self) -> f32 {
        self.load / self.input
    }

    /// F = G·B·H, which no choice of sizes changes.
    pub fn effort(&self) -> f32 {
        self.logical() * self.branching() * self.electrical()
    }

    /// P.
    pub fn parasitic(&self) -> f32 {
        self.stages.iter().map(|(gate, _)| gate.parasitic).sum()
    }

    /// The N-th root of F: the path is fastest when all stages bear the same effort.
    pub fn stage_effort(&self) -> f32 {
        self.effort().powf(1.0 / self.stages.len() as f32)
    }

    /// D = N·F^(1/N) + P, the least delay that sizing can reach.
    pub fn least_delay(&self) -> f32 {
        self.stages.len() as f32 * self.stage_effort() + self.parasitic()
    }

    /// Each gate's pin load at that delay: g times its whole load over the stage effort, from the last gate back.
    pub fn ideal_sizes(&self) -> Vec<f32> {
        let (effort, mut next) = (self.stage_effort(), self.load);
        let size = |(gate, branching): &(Effort, f32)| {
            next *= gate.logical * branching / effort;
            next
        };
        let mut sizes: Vec<f32> = self.stages.iter().rev().map(size).collect();
        sizes.reverse();
        sizes
    }
}

/// N·F^(1/N) + N·p: the delay of `count` inverters of parasitic delay p that bear the effort F between them.
pub(crate) fn chain_delay(effort: f32, count: usize, parasitic: f32) -> f32 {
    count as f32 * (effort.powf(1.0 / count as f32) + parasitic)
}

/// The number of stages that bears an effort fastest. Without parasitic delay it is next to ln F.
pub(crate) fn best_stage_count(effort: f32, parasitic: f32) -> usize {
    let delay = |count| chain_delay(effort, count, parasitic.max(0.0));
    (1..)
        .take_while(|&count| count == 1 || delay(count) < delay(count - 1))
        .count()
}

#[cfg(test)]
mod tests {
    use super::*;

    const INVERTER: Effort = Effort {
        logical: 1.0,
        parasitic: 1.0,
    };

    #[track_caller]
    fn assert_all_near(found: &[f32], wanted: &[f32]) {
        let is_near = |(a, b): (&f32, &f32)| (a / b - 1.0).abs() < 1e-5;
        assert!(
            found.len() == wanted.len() && found.iter().zip(wanted).all(is_near),
            "{found:?}"
        );
    }

    #[test]
    fn madians_gates_ring_and_fan_out_of_four() {
        // Gates of the unit inverter's resistance R have pins of 3, 4 and 5 C, and τ is 3 RC.
        let gates = [(3.0, 3.0), (4.0, 6.0), (5.0, 6.0)]
            .map(|(pin, drains)| Effort::from_line(pin, drains, 1.0, 3.0));
        assert_all_near(
            &gates.map(|gate| gate.logical),
            &[1.0, 4.0 / 3.0, 5.0 / 3.0],
        );
        assert_all_near(
            &[gates[0].delay(4.0), gates[0].ring_frequency(31)],
            &[5.0, 1.0 / (4.0 * 31.0)],
        );
    }

    #[test]
    fn madians_three_stage_path() {
        let gate = |logical, parasitic| Effort { logical, parasitic };
        let stages = [
            (gate(4.0 / 3.0, 2.0), 3.0),
            (gate(5.0 / 3.0, 3.0), 2.0),
            (gate(5.0 / 3.0, 2.0), 1.0),
        ];
        let path = EffortPath {
            stages: &stages,
            input: 8.0,
            load: 45.0,
        };
        assert_all_near(
            &[path.logical(), path.electrical(), path.branching()],
            &[100.0 / 27.0, 45.0 / 8.0, 6.0],
        );
        assert_all_near(&[path.effort(), path.stage_effort()], &[125.0, 5.0]);
        assert_all_near(&[path.parasitic(), path.least_delay()], &[7.0, 22.0]);
        assert_all_near(&path.ideal_sizes(), &[8.0, 10.0, 15.0]);
    }

    #[test]
    fn madians_fork_doubles_the_effort() {
        let path = EffortPath {
            stages: &[(INVERTER, 2.0), (INVERTER, 1.0)],
            input: 5.0,
            load: 90.0,
        };
        assert_all_near(&[path.effort(), path.ideal_sizes()[1]], &[36.0, 15.0]);
    }

    #[test]
    fn madians_buffer_chains() {
        assert_all_near(
            &[1, 2, 3].map(|count| chain_delay(64.0, count, 1.0)),
            &[65.0, 18.0, 15.0],
        );
        assert_eq!(
            [
                best_stage_count(64.0, 1.0),
                best_stage_count(10_000.0 / 20.0, 0.0)
            ],
            [3, 6]
        );
        assert_eq!(
            [0.5, f32::NAN, f32::INFINITY].map(|effort| best_stage_count(effort, 1.0)),
            [1; 3]
        );
    }
}

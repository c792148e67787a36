//! A stack of transistors as a ladder of resistors and capacitors, after a step. Kilohms and femtofarads give
//! picoseconds.

/// Each rung's resistance and the capacitance that follows it, from the rail to the output.
#[derive(Clone, Debug)]
pub(crate) struct Ladder(pub Vec<(f32, f32)>);

impl Ladder {
    /// Each node's resistance to the rail, and its capacitance.
    fn nodes(&self) -> impl Iterator<Item = (f32, f32)> {
        self.0
            .iter()
            .scan(0.0, |total, &(resistance, capacitance)| {
                *total += resistance;
                Some((*total, capacitance))
            })
    }

    pub fn resistance(&self) -> f32 {
        self.0.iter().map(|rung| rung.0).sum()
    }

    /// The simple RC model's time constant: all the capacitance behind all the resistance (Madian, lecture 4).
    pub fn lumped(&self) -> f32 {
        self.resistance() * self.0.iter().map(|rung| rung.1).sum::<f32>()
    }

    /// The Elmore time constant: each capacitance behind its own resistance to the rail.
    pub fn elmore(&self) -> f32 {
        self.nodes()
            .map(|(resistance, capacitance)| resistance * capacitance)
            .sum()
    }

    /// The earliest and the latest time at which the output can be half way (Rubinstein, Penfield and Horowitz,
    /// "Signal delay in RC tree networks", 1983). At a ladder's end their T_P and T_D are both the Elmore constant.
    pub fn half_swing_bounds(&self) -> [f32; 2] {
        let elmore = self.elmore();
        let t_r = self.nodes().map(|(r, c)| r * r * c).sum::<f32>() / self.resistance();
        let earliest = match 2.0 * t_r > elmore {
            true => elmore - t_r + t_r * (2.0 * t_r / elmore).ln(),
            false => elmore / 2.0,
        };
        [earliest, elmore - t_r + half_swing(elmore)]
    }
}

/// When one pole of this time constant is half way.
pub(crate) fn half_swing(time_constant: f32) -> f32 {
    time_constant * std::f32::consts::LN_2
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn madians_nand2_driving_copies_of_itself() {
        for h in [0.0, 1.0, 4.0] {
            let (rise, fall) = (
                Ladder(vec![(1.0, 6.0 + 4.0 * h)]),
                Ladder(vec![(0.5, 2.0), (0.5, 6.0 + 4.0 * h)]),
            );
            assert_eq!(
                [rise.elmore(), fall.elmore(), fall.lumped()],
                [6.0, 7.0, 8.0].map(|unloaded| unloaded + 4.0 * h)
            );
        }
    }

    #[test]
    fn the_bounds_meet_for_one_pole_and_hold_the_true_delay_of_a_ladder() {
        assert!(
            Ladder(vec![(2.0, 50.0)])
                .half_swing_bounds()
                .iter()
                .all(|bound| (bound - 69.315).abs() < 1e-3)
        );
        // Two equal rungs have T_D = 3 and T_R = 5/2.
        let [early, late] = Ladder(vec![(1.0, 1.0); 2]).half_swing_bounds();
        assert!(
            (early - 1.7771).abs() < 1e-3 && (late - 2.5794).abs() < 1e-3,
            "{early} {late}"
        );
        for rungs in [
            vec![(1.0, 1.0); 6],
            vec![(0.2, 30.0), (3.0, 1.0)],
            vec![(3.0, 0.5), (0.5, 2.0), (1.0, 9.0)],
        ] {
            // Kirchhoff's law, in small steps.
            let (mut volts, mut time) = (vec![0.0_f32; rungs.len()], 0.0);
            while volts[rungs.len() - 1] < 0.5 {
                let into =
                    |i: usize| (if i == 0 { 1.0 } else { volts[i - 1] } - volts[i]) / rungs[i].0;
                let onward = |i: usize| {
                    if i + 1 < rungs.len() {
                        into(i + 1)
                    } else {
                        0.0
                    }
                };
                volts = (0..rungs.len())
                    .map(|i| volts[i] + 0.005 * (into(i) - onward(i)) / rungs[i].1)
                    .collect();
                time += 0.005;
            }
            let [early, late] = Ladder(rungs).half_swing_bounds();
            assert!(early < time && time < late, "{early} {time} {late}");
        }
    }
}

//! A driver's effective load behind a resistive wire.
//!
//! The wire becomes a π of two capacitors and a resistor with the same first three moments of admittance (O'Brien and
//! Savarino, ICCAD 1989). The driver becomes a ramp behind a resistor, and the effective load is the capacitor that
//! takes as much charge from it (Dartu, Menezes and Pileggi, IEEE TCAD 15(5), 1996).

/// Below this ratio of resistances, or of capacitances, the smaller counts for nothing.
const NEGLIGIBLE: f64 = 1e-3;
const ROUNDS: usize = 3;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct PiLoad {
    pub near_ff: f32,
    pub kilohms: f32,
    pub far_ff: f32,
}

/// The root of a rising function, which also gives its derivative, between two bounds.
fn root(mut x: f64, [mut low, mut high]: [f64; 2], function: impl Fn(f64) -> (f64, f64)) -> f64 {
    for _ in 0..60 {
        let (value, rate) = function(x);
        *if value < 0.0 { &mut low } else { &mut high } = x;
        let next = Some(x - value / rate)
            .filter(|next| (low..=high).contains(next))
            .unwrap_or((low + high) / 2.0);
        if (next - x).abs() <= 1e-4 * x.abs() {
            return next;
        }
        x = next;
    }
    x
}

/// A circuit's answer to a ramp: its time constants, each with its share.
#[derive(Clone, Copy)]
struct Poles<const N: usize>([(f64, f64); N]);

impl<const N: usize> Poles<N> {
    /// When the answer to a ramp of this length reaches a share of the swing.
    fn crossing(&self, ramp: f64, level: f64) -> f64 {
        let endless = |t: f64| {
            let lag = |sum: (f64, f64), &(tau, share): &(f64, f64)| {
                let left = (-t / tau).exp();
                (sum.0 - share * tau * (1.0 - left), sum.1 - share * left)
            };
            if t > 0.0 {
                self.0.iter().fold((t, 1.0), lag)
            } else {
                (0.0, 0.0)
            }
        };
        let (slowest, mean) = (
            self.0.iter().map(|pole| pole.0).fold(0.0, f64::max),
            self.0.iter().map(|(tau, share)| tau * share).sum::<f64>(),
        );
        root(level * (ramp + mean), [0.0, ramp + 8.0 * slowest], |t| {
            let (now, before) = (endless(t), endless(t - ramp));
            ((now.0 - before.0) / ramp - level, (now.1 - before.1) / ramp)
        })
    }

    /// The charge that an endless ramp has sent through the driver's resistor by a time, times that resistance.
    fn charge(&self, time: f64) -> f64 {
        self.0
            .iter()
            .map(|&(tau, share)| share * tau * (time - tau * (1.0 - (-time / tau).exp())))
            .sum()
    }
}

/// The ramp that, through a time constant, takes `rise` from the level `lower` to half the swing.
fn fit_ramp(tau: f64, lower: f64, rise: f64) -> Option<f64> {
    let (poles, longest) = (Poles([(tau, 1.0)]), rise / (0.5 - lower));
    let miss = |ramp: f64| poles.crossing(ramp, 0.5) - poles.crossing(ramp, lower) - rise;
    // Even a step is too slow behind too long a time constant.
    let (mut a, mut b) = (
        (0.0, tau * (2.0 * (1.0 - lower)).ln() - rise),
        (longest, miss(longest)),
    );
    for _ in 0..if a.1 < 0.0 { 12 } else { return None } {
        let ramp = ((a.0 * b.1 - b.0 * a.1) / (b.1 - a.1)).clamp(0.01 * longest, longest);
        if (ramp - b.0).abs() < 1e-3 * longest {
            return Some(ramp);
        }
        (a, b) = (b, (ramp, miss(ramp)));
    }
    Some(b.0)
}

/// The voltage at a driver's pin.
#[derive(Clone, Copy)]
pub(crate) struct Wave {
    poles: Poles<2>,
    ramp: f64,
}

impl Wave {
    /// The delay to a load whose wire is one more pole, and the full-swing slope there.
    pub fn at_load(self, elmore_ps: f32, [lower, upper]: [f64; 2]) -> (f32, f32) {
        let is_near = |tau: f64| {
            self.poles
                .0
                .iter()
                .any(|pole| (pole.0 - tau).abs() < NEGLIGIBLE * tau)
        };
        let tau = f64::from(elmore_ps)
            * if is_near(elmore_ps.into()) {
                1.0 + 3.0 * NEGLIGIBLE
            } else {
                1.0
            };
        let [a, b] = self
            .poles
            .0
            .map(|(own, share)| (own, share * own / (own - tau)));
        let far = Poles([a, b, (tau, 1.0 - a.1 - b.1)]);
        let slope =
            (far.crossing(self.ramp, upper) - far.crossing(self.ramp, lower)) / (upper - lower);
        (
            (far.crossing(self.ramp, 0.5) - self.poles.crossing(self.ramp, 0.5)) as f32,
            slope as f32,
        )
    }
}

impl PiLoad {
    /// A node is `(parent, ohms to the parent, femtofarads)`; the root comes first, and a parent before its children.
    pub fn of_tree(nodes: &[(usize, f32, f32)]) -> Self {
        let mut moments: Vec<[f64; 3]> =
            nodes.iter().map(|node| [node.2.into(), 0.0, 0.0]).collect();
        for (i, &(parent, ohms, _)) in nodes.iter().enumerate().skip(1).rev() {
            let (r, [y1, y2, y3]) = (f64::from(ohms) / 1e3, moments[i]);
            let through = [
                y1,
                y2 - r * y1 * y1,
                y3 - 2.0 * r * y1 * y2 + r * r * y1 * y1 * y1,
            ];
            moments[parent]
                .iter_mut()
                .zip(through)
                .for_each(|(sum, more)| *sum += more);
        }
        match moments[0] {
            [y1, y2, y3] if y3 > 0.0 => {
                let far_ff = (y2 * y2 / y3).min(y1);
                Self {
                    near_ff: (y1 - far_ff) as f32,
                    kilohms: (-y3 * y3 / (y2 * y2 * y2)) as f32,
                    far_ff: far_ff as f32,
                }
            }
            [y1, ..] => Self {
                near_ff: y1 as f32,
                ..Self::default()
            },
        }
    }

    /// The delay and the full-swing slope at a driver whose `table` gives those for a capacitor. `thresholds` are the
    /// shares of the swing between which its slopes were measured. There is no wave if the load is as good as a capacitor.
    pub fn drive(
        self,
        table: impl Fn(f32) -> (f32, f32),
        [lower, upper]: [f64; 2],
    ) -> ((f32, f32), Option<Wave>) {
        let [near, wire, far] = [self.near_ff, self.kilohms, self.far_ff].map(f64::from);
        let (total, at) = (near + far, |load: f64| table(load as f32));
        let driver = f64::from(at(0.825 * total).0 - at(0.75 * total).0).abs() / (0.075 * total);
        if !(driver > 1e-5 && wire >= NEGLIGIBLE * driver && far >= NEGLIGIBLE * near) {
            return (at(total), None);
        }
        let (is_all_far, near) = (near < NEGLIGIBLE * far, near.max(1e-6 * far));
        let (sum, product) = (
            driver * (near + far) + wire * far,
            driver * wire * near * far,
        );
        let slow = (sum + (sum * sum - 4.0 * product).max(0.0).sqrt()) / 2.0;
        let share = (slow - wire * far) / (slow - product / slow);
        let poles = Poles([(slow, share), (product / slow, 1.0 - share)]);
        let (mut load, mut ramp) = (total, 0.0);
        for round in 1..=ROUNDS {
            let slope = f64::from(at(load).1);
            let Some(fitted) = fit_ramp(driver * load, lower, slope * (0.5 - lower)) else {
                return (at(total), None);
            };
            let (time, before) = (slope.min(1.4 * fitted), load);
            let charge = |tau: f64| {
                (
                    Poles([(tau, 1.0)]).charge(time) - poles.charge(time),
                    time - 2.0 * tau + (2.0 * tau + time) * (-time / tau).exp(),
                )
            };
            (ramp, load) = (
                fitted,
                if is_all_far {
                    total
                } else {
                    root(driver * load, [0.0, driver * total], charge) / driver
                },
            );
            if round == ROUNDS || (before - load).abs() < 2e-3 * total {
                break;
            }
        }
        let slope = (poles.crossing(ramp, upper) - poles.crossing(ramp, lower)) / (upper - lower);
        // With nothing at the near end no capacitor stands for the load, and the waveform itself gives the delay.
        let sooner = if is_all_far {
            Poles([(driver * load, 1.0)]).crossing(ramp, 0.5) - poles.crossing(ramp, 0.5)
        } else {
            0.0
        };
        (
            (at(load).0 - sooner as f32, slope as f32),
            Some(Wave { poles, ramp }),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pi_is_its_own_reduction_and_a_line_has_the_textbook_one() {
        let pi = PiLoad::of_tree(&[(0, 0.0, 3.0), (0, 2000.0, 5.0)]);
        assert_eq!(
            pi,
            PiLoad {
                near_ff: 3.0,
                kilohms: 2.0,
                far_ff: 5.0
            }
        );
        // A uniform line of R and C gives C/6, 12R/25 and 5C/6.
        let line: Vec<_> = (0..=1000)
            .map(|i: usize| (i.saturating_sub(1), if i == 0 { 0.0 } else { 25.0 }, 0.06))
            .collect();
        let PiLoad {
            near_ff,
            kilohms,
            far_ff,
        } = PiLoad::of_tree(&line);
        assert!(
            [near_ff / 10.0, kilohms / 12.0, far_ff / 50.0]
                .iter()
                .all(|ratio| (ratio - 1.0).abs() < 0.01)
        );
    }

    #[test]
    fn the_load_goes_from_the_whole_to_the_near_end_as_the_resistance_grows() {
        let table = |load_ff: f32| (10.0 + 2.0 * load_ff, 40.0 + 6.0 * load_ff);
        let delay = |kilohms| {
            PiLoad {
                near_ff: 10.0,
                kilohms,
                far_ff: 30.0,
            }
            .drive(table, [0.2, 0.8])
            .0
            .0
        };
        assert!(
            delay(0.0) == 90.0
                && delay(1.0) < 89.0
                && delay(10.0) < delay(1.0)
                && (delay(1e4) - 30.0).abs() < 0.5
        );
    }
}

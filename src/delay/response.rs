//! DT and OS as continuous piecewise-linear functions of input slope and load.
//!
//! Dumitru and Nouta, "VHDL timing model for CMOS semicustom branch-based logic cells", give a fast and a slow plane
//! that meet at a critical input slope, which is linear in the load. Written as the fast plane plus a knee at that
//! slope, the form is continuous whatever its parameters, and takes further regions by taking further knees.

use serde::{Deserialize, Serialize};
use wide::f32x4;

/// `a + b·load + m·slope`, stored as `[a, b, m]`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Plane(pub f32, pub f32, pub f32);

impl Plane {
    #[inline(always)]
    pub fn at(self, slope: f32, load: f32) -> f32 {
        self.0 + self.1 * load + self.2 * slope
    }
}

/// The start of a slower region, stored as `[p, q, dt, os]`: beyond the critical input slope `p + q·load`, DT and OS
/// grow by a further `dt` and `os` per unit of input slope.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Knee(pub f32, pub f32, pub f32, pub f32);

impl Knee {
    pub fn critical_slope(self, load: f32) -> f32 {
        self.0 + self.1 * load
    }
}

/// How a stage answers an input edge.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Response {
    /// Delay time in the fast region: from the start of the input's ramp to the end of the output's.
    pub dt: Plane,
    /// Output slope in the fast region.
    pub os: Plane,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub knees: Vec<Knee>,
}

impl Response {
    pub const MAX_KNEES: usize = 4;

    /// DT and OS (equations 2 and 4).
    pub fn dt_and_os(&self, slope: f32, load: f32) -> (f32, f32) {
        self.knees.iter().fold(
            (self.dt.at(slope, load), self.os.at(slope, load)),
            |(dt, os), knee| {
                let beyond = (slope - knee.critical_slope(load)).max(0.0);
                (dt + knee.2 * beyond, os + knee.3 * beyond)
            },
        )
    }

    /// The 50% delay (equation 1), which can be negative, and the output slope.
    pub fn delay_and_slope(&self, slope: f32, load: f32) -> (f32, f32) {
        let (dt, os) = self.dt_and_os(slope, load);
        (dt - slope / 2.0 - os / 2.0, os)
    }

    /// The response with `extra` load always present.
    pub fn preloaded(&self, extra: f32) -> Self {
        let shift = |Plane(a, b, m)| Plane(a + b * extra, b, m);
        let knees = self
            .knees
            .iter()
            .map(|&Knee(p, q, dt, os)| Knee(p + q * extra, q, dt, os))
            .collect();
        Self {
            dt: shift(self.dt),
            os: shift(self.os),
            knees,
        }
    }
}

/// A [`Response`] laid out for the kernel: equation 1 is folded in, and all knees are computed side by side.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Lanes {
    p: f32x4,
    q: f32x4,
    delay_knees: f32x4,
    os_knees: f32x4,
    /// Of the fast region: what the delay and the slope gain with the input slope, and then with the load.
    gains: f32x4,
    /// Those two without either, and two zeros.
    offsets: f32x4,
}

impl Lanes {
    /// No edge is sharper than this, however far a fit is extrapolated.
    const SHARPEST_PS: f32 = 0.1;

    /// The delay for the first input slope and load, and the output slope for the second. The two differ because
    /// they depend on different parts of an edge.
    #[inline(always)]
    pub fn delay_and_slope(&self, slopes: [f32; 2], loads: [f32; 2]) -> (f32, f32) {
        let bend = |slope: f32, load: f32, gains: f32x4| {
            (slope - self.p - self.q * load).fast_max(f32x4::ZERO) * gains
        };
        let [a, b, c, d] = bend(slopes[0], loads[0], self.delay_knees).to_array();
        let [e, f, g, h] = bend(slopes[1], loads[1], self.os_knees).to_array();
        // Each sum has the delay and the slope side by side.
        let planes =
            self.gains * f32x4::new([slopes[0], slopes[1], loads[0], loads[1]]) + self.offsets;
        let [i, j, k, l] =
            (f32x4::new([a, e, b, f]) + f32x4::new([c, g, d, h]) + planes).to_array();
        let (delay, os) = (i + k, j + l);
        (
            delay,
            if os > Self::SHARPEST_PS {
                os
            } else {
                Self::SHARPEST_PS
            },
        )
    }

    /// How many critical slopes an input slope is beyond: none in the fast region.
    pub fn knees_passed(&self, slope: f32, load: f32) -> u8 {
        let (beyond, bends) = (
            (slope - self.p - self.q * load).to_array(),
            self.delay_knees.abs() + self.os_knees.abs(),
        );
        beyond
            .into_iter()
            .zip(bends.to_array())
            .map(|(beyond, bend)| u8::from(beyond > 0.0 && bend > 0.0))
            .sum()
    }

    /// The output slope for a step at the input.
    #[inline(always)]
    pub fn step_slope(&self, load: f32) -> f32 {
        self.offsets.as_array_ref()[1] + self.gains.as_array_ref()[3] * load
    }
}

impl From<&Response> for Lanes {
    fn from(Response { dt, os, knees }: &Response) -> Self {
        let lanes = |pick: fn(&Knee) -> f32| {
            f32x4::new(std::array::from_fn(|i| knees.get(i).map_or(0.0, pick)))
        };
        Self {
            p: lanes(|knee| knee.0),
            q: lanes(|knee| knee.1),
            delay_knees: lanes(|knee| knee.2 - knee.3 / 2.0),
            os_knees: lanes(|knee| knee.3),
            gains: f32x4::new([dt.2 - 0.5 - os.2 / 2.0, os.2, dt.1 - os.1 / 2.0, os.1]),
            offsets: f32x4::new([dt.0 - os.0 / 2.0, os.0, 0.0, 0.0]),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample() -> Response {
        let knees = vec![
            Knee(20.0, 5.0, -0.125, 0.25),
            Knee(100.0, 10.0, -0.125, -0.125),
        ];
        Response {
            dt: Plane(10.0, 8.0, 0.75),
            os: Plane(6.0, 7.0, 0.0),
            knees,
        }
    }

    #[test]
    fn equation_1_by_arithmetic() {
        // DT = 10 + 32 + 24 = 66 and OS = 6 + 28 = 34, so the delay is 66 - 16 - 17.
        assert_eq!(sample().delay_and_slope(32.0, 4.0), (33.0, 34.0));
        // Past both knees, by 960 and 860: DT = 792 - 120 - 107.5 and OS = 34 + 240 - 107.5. The delay is negative.
        assert_eq!(
            sample().delay_and_slope(1000.0, 4.0),
            (564.5 - 500.0 - 83.25, 166.5)
        );
    }

    #[test]
    fn lanes_and_preloading_keep_the_values() {
        assert_eq!(
            Lanes::from(&sample()).delay_and_slope([1000.0; 2], [4.0; 2]),
            (-18.75, 166.5)
        );
        assert_eq!(
            sample().preloaded(3.0).delay_and_slope(1000.0, 1.0),
            (-18.75, 166.5)
        );
    }
}

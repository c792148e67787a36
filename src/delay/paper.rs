//! The branch parameters of Dumitru and Nouta, under the paper's own names.

use serde::{Deserialize, Serialize};

use super::{Knee, Plane, Response};

/// `a + b·load` in the fast region and `c + d·load` in the slow one, before the input slope's term.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Regions {
    pub a: f32,
    pub b: f32,
    pub c: f32,
    pub d: f32,
}

/// The input slope's coefficients, which all branches of one type share (section 3, rule 2).
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SharedSlopes {
    /// Of OS in the slow region.
    pub m: f32,
    /// Of DT in the fast region.
    pub m1: f32,
    /// Of DT in the slow region.
    pub m2: f32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct BranchParameters {
    pub os: Regions,
    pub dt: Regions,
}

impl Regions {
    /// The critical input slope as `p + q·load`, where the input slope's coefficient changes by `step`
    /// (equations 3 and 5).
    fn critical_slope(self, step: f32) -> (f32, f32) {
        if step == 0.0 {
            (0.0, 0.0)
        } else {
            ((self.a - self.c) / step, (self.b - self.d) / step)
        }
    }

    /// Rule 2: 1/a = Σ 1/aᵢ and 1/b = Σ 1/bᵢ. The paper is silent on c and d; they shrink as a and b do.
    fn parallel(self, other: Self) -> Self {
        let share = |mine: f32, theirs: f32| {
            if mine + theirs > 0.0 {
                theirs / (mine + theirs)
            } else {
                0.5
            }
        };
        let (of_a, of_b) = (share(self.a, other.a), share(self.b, other.b));
        Self {
            a: self.a * of_a,
            b: self.b * of_b,
            c: (self.c * of_a + other.c * (1.0 - of_a)) / 2.0,
            d: (self.d * of_b + other.d * (1.0 - of_b)) / 2.0,
        }
    }
}

impl BranchParameters {
    /// The branch that acts as this one and `other` do when they switch together.
    pub fn parallel(self, other: Self) -> Self {
        Self {
            os: self.os.parallel(other.os),
            dt: self.dt.parallel(other.dt),
        }
    }

    /// The same branch with `scale` times the width, which sees every load as that much smaller.
    pub fn widened(self, scale: f32) -> Self {
        let widen = |r: Regions| Regions {
            b: r.b / scale,
            d: r.d / scale,
            ..r
        };
        Self {
            os: widen(self.os),
            dt: widen(self.dt),
        }
    }

    /// Equations 2 to 5.
    pub fn response(self, SharedSlopes { m, m1, m2 }: SharedSlopes) -> Response {
        let (os_p, os_q) = self.os.critical_slope(m);
        let (dt_p, dt_q) = self.dt.critical_slope(m2 - m1);
        Response {
            dt: Plane(self.dt.a, self.dt.b, m1),
            os: Plane(self.os.a, self.os.b, 0.0),
            knees: vec![Knee(os_p, os_q, 0.0, m), Knee(dt_p, dt_q, m2 - m1, 0.0)],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SHARED: SharedSlopes = SharedSlopes {
        m: 0.25,
        m1: 0.75,
        m2: 0.5,
    };
    const BRANCH: BranchParameters = BranchParameters {
        os: Regions {
            a: 20.0,
            b: 8.0,
            c: 10.0,
            d: 6.0,
        },
        dt: Regions {
            a: 30.0,
            b: 9.0,
            c: 45.0,
            d: 12.0,
        },
    };

    #[test]
    fn equations_2_and_4_by_arithmetic() {
        let response = BRANCH.response(SHARED);
        assert_eq!(
            response.dt_and_os(40.0, 5.0),
            (30.0 + 45.0 + 30.0, 20.0 + 40.0)
        );
        assert_eq!(
            response.dt_and_os(400.0, 5.0),
            (45.0 + 60.0 + 200.0, 10.0 + 30.0 + 100.0)
        );
    }

    #[test]
    fn equations_3_and_5_by_arithmetic() {
        let knees = BRANCH.response(SHARED).knees;
        assert_eq!(knees[0].critical_slope(5.0), 10.0 / 0.25 + 2.0 / 0.25 * 5.0);
        assert_eq!(knees[1].critical_slope(5.0), 15.0 / 0.25 + 3.0 / 0.25 * 5.0);
    }

    #[test]
    fn both_regions_agree_at_the_critical_slope() {
        let response = BRANCH.response(SHARED);
        // At 5 fF the critical slopes are 80 ps for OS and 120 ps for DT. The slow formulas must hold there too.
        assert_eq!(response.dt_and_os(80.0, 5.0).1, 10.0 + 30.0 + 0.25 * 80.0);
        assert_eq!(response.dt_and_os(120.0, 5.0).0, 45.0 + 60.0 + 0.5 * 120.0);
        for critical in [80.0, 120.0] {
            let (below, above) = (
                response.dt_and_os(critical - 0.01, 5.0),
                response.dt_and_os(critical + 0.01, 5.0),
            );
            assert!((above.0 - below.0).abs() < 0.02 && (above.1 - below.1).abs() < 0.02);
        }
    }

    #[test]
    fn parallel_branches_combine_as_resistors() {
        let tripled = |r: Regions| Regions {
            a: 3.0 * r.a,
            b: 3.0 * r.b,
            c: 3.0 * r.c,
            d: 3.0 * r.d,
        };
        let both = BRANCH.parallel(BranchParameters {
            os: tripled(BRANCH.os),
            dt: tripled(BRANCH.dt),
        });
        assert_eq!(
            both.os,
            Regions {
                a: 15.0,
                b: 6.0,
                c: 7.5,
                d: 4.5
            }
        );
        assert_eq!((both.dt.a, both.dt.b), (22.5, 6.75));
    }
}

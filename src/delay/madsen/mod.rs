//! The M model of J. Madsen, "Delay estimation for CMOS functional cells", EDAC 1991: an RC tree with corrections for
//! what is peculiar to transistors, which tells orderings of the same gate apart.
//!
//! The driving network is the one that moves the output, and the loading network the other. Voltages are shares of
//! the supply.

pub(crate) mod orderings;
pub(crate) mod worst;

use super::ladder::{Ladder, half_swing};

/// A node that hangs off the driving path through transistors that are on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Twig {
    /// The resistance of the first of those transistors, and that of the others.
    pub first: f32,
    pub further: f32,
    /// How many they are.
    pub depth: usize,
    pub capacitance: f32,
}

/// A stage in one switching condition. The transistor next to the rail switches.
#[derive(Clone, Debug)]
pub(crate) struct Tree {
    pub path: Ladder,
    /// For each of the path's nodes: the nodes of the driving network that hang off it.
    pub branches: Vec<Vec<Twig>>,
    /// The nodes of the loading network that hang off the output.
    pub load: Vec<Twig>,
    /// V_TD and V_TL.
    pub drive_threshold: f32,
    pub load_threshold: f32,
}

impl Tree {
    /// a_i: how much of node i's charge counts. The nodes are numbered from 1, next to the rail, to n, the output.
    fn weight(&self, i: usize) -> f32 {
        let n = self.path.0.len();
        let step = (1.0 - 2.0 * self.drive_threshold).max(0.0) / (n + 1) as f32;
        match i.cmp(&n) {
            std::cmp::Ordering::Less => 1.0 - self.drive_threshold - i as f32 * step,
            std::cmp::Ordering::Equal => 2.0 / 3.0,
            std::cmp::Ordering::Greater => 0.5,
        }
    }

    /// The resistance from the rail to node i.
    fn resistance(&self, i: usize) -> f32 {
        self.path.0[..i].iter().map(|rung| rung.0).sum()
    }

    /// The same with the switching transistor counted twice, since it takes time to turn on.
    fn switched(&self, i: usize) -> f32 {
        self.resistance(1) + self.resistance(i)
    }

    /// T_Drive (equation 1): Elmore's sum over the path, with each node weighted.
    pub fn drive_term(&self) -> f32 {
        (1..)
            .zip(&self.path.0)
            .map(|(i, rung)| self.weight(i) * self.switched(i) * rung.1)
            .sum()
    }

    /// T_Branch (equation 3): a branch at node i is felt at node i + 1. For a branch at the output, the paper does
    /// not say what the resistor to that node is; here it is the branch's first.
    pub fn branch_term(&self) -> f32 {
        let (n, threshold) = (self.path.0.len(), self.drive_threshold);
        let term = |i: usize, twig: &Twig| {
            // c_i: near the output, a branch starts to charge only once the output has caught up with it.
            let waiting = (1.0 - (i + 2).saturating_sub(n) as f32 * threshold).max(0.0);
            // C_B: a node counts for less the further it is from the path.
            let near = self.resistance(i) + twig.first;
            let swing = (1.0 - (twig.depth - 1) as f32 * threshold).max(0.0);
            let felt = near / (near + twig.further) * swing * twig.capacitance;
            waiting * self.weight(i + 1) * if i < n { self.resistance(i + 1) } else { near } * felt
        };
        let twigs = (1..)
            .zip(&self.branches)
            .flat_map(|(i, twigs)| twigs.iter().map(move |twig| (i, twig)));
        twigs.fold(0.0, |sum, (i, twig)| sum + term(i, twig))
    }

    /// T_Load (equation 4): these nodes stop a threshold short, and their own resistance shields them.
    pub fn load_term(&self) -> f32 {
        let drive = self.switched(self.path.0.len());
        let share =
            |twig: &Twig| (1.0 - self.load_threshold) * drive / (drive + twig.first + twig.further);
        self.load.iter().fold(0.0, |sum, twig| {
            sum + share(twig) * drive * twig.capacitance
        })
    }

    /// The 50% delay (equation 5).
    pub fn delay(&self) -> f32 {
        half_swing(self.drive_term() + self.branch_term() + self.load_term())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn branches_by_arithmetic() {
        let term = |node: usize, twigs: &[Twig]| {
            let branches = (1..=3)
                .map(|i| {
                    if i == node {
                        twigs.to_vec()
                    } else {
                        Vec::new()
                    }
                })
                .collect();
            let path = Ladder(vec![(1.0, 1.0); 3]);
            Tree {
                path,
                branches,
                load: Vec::new(),
                drive_threshold: 0.2,
                load_threshold: 0.2,
            }
            .branch_term()
        };
        let near = Twig {
            first: 1.0,
            further: 0.0,
            depth: 1,
            capacitance: 10.0,
        };
        let far = Twig {
            further: 2.0,
            depth: 2,
            ..near
        };
        // ΔV is 0.15, so a_2 is 0.5. The far node has ΔR = 2/4 and ΔV = 0.8.
        let wanted = [
            0.5 * 2.0 * 14.0,
            0.8 * (2.0 / 3.0) * 3.0 * 10.0,
            0.6 * 0.5 * 4.0 * 10.0,
        ];
        let found = [term(1, &[near, far]), term(2, &[near]), term(3, &[near])];
        assert!(
            found
                .iter()
                .zip(wanted)
                .all(|(found, wanted)| (found - wanted).abs() < 1e-4),
            "{found:?}"
        );
    }
}

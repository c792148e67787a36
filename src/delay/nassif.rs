//! A pessimistic Elmore model, after N. Nassif, M. P. Desai and D. H. Hall, "Robust Elmore delay models suitable for
//! full chip timing verification of a 600MHz CMOS microprocessor", DAC 1998.
//!
//! Every step is linear in its constants, so that each can be fitted never to fall below SPICE. Charges are per volt
//! of supply, in femtofarads, and widths are multiples of the process's commonest transistor, by conductance.

use serde::{Deserialize, Serialize};

/// The tallest stack with constants of its own. A taller one repeats those of the middle.
pub(crate) const TALLEST: usize = 4;
/// A configuration is a stack's height and the place of the transistor that switches.
const CONFIGURATIONS: usize = TALLEST * (TALLEST + 1) / 2;
/// One set of k for each transistor of each configuration.
pub(crate) const DEVICE_SETS: usize = CONFIGURATIONS * (2 * TALLEST + 1) / 3;
/// The corners of the map's main curve.
const KNOTS: usize = 7;
/// The input slope, in Elmore delays, that lies in the middle of that curve.
const MIDDLE_SLOPE: f32 = 4.0;

/// What holds the charge that an edge moves. "Own" is the type of the transistors that drive the edge.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Holder {
    Wiring,
    OwnGate,
    OpposingGate,
    /// Sources and drains: on nodes that swing in full, that start a threshold short, and that stop a threshold short.
    FullDiffusion,
    LateDiffusion,
    EarlyDiffusion,
    OwnChannel,
    OpposingChannel,
    /// The switching transistors, through which the input pushes against the edge.
    OwnSwitch,
    OpposingSwitch,
    InnerOpposingSwitch,
    /// The share of a side node's capacitance that its own resistance hides at first, as in Madsen's load term.
    ShieldedOwn,
    ShieldedOpposing,
}

pub(crate) const HOLDERS: usize = Holder::ShieldedOpposing as usize + 1;
const MAP_TERMS: usize =
    KNOTS + 3 * (CONFIGURATIONS - 1 + HOLDERS + 3 + TRAITS) + CONFIGURATIONS + 4;
const TRAITS: usize = 7;

/// One transistor of a discharge path.
#[derive(Clone, Debug)]
pub(crate) struct StackTransistor {
    pub width: f32,
    /// The capacitance that empties through it, by [`Holder`], without the load from outside.
    pub held_ff: [f32; HOLDERS],
}

/// The path through which a stage charges or discharges its node.
#[derive(Clone, Debug)]
pub(crate) struct Discharge {
    /// From the node to the rail. There is at least one.
    pub links: Vec<StackTransistor>,
    pub switching: usize,
    pub opposition: Option<Opposition>,
    /// The switching transistor's threshold as a share of the supply, and its length over the commonest one's.
    pub threshold: f32,
    pub length: f32,
    /// The capacitance below the switching transistor. It is empty already, and takes in charge at first.
    pub sink_ff: f32,
}

/// The path that held the node before the edge. With a slow input it decides when the edge starts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Opposition {
    /// Of the whole path, and of the transistor that turns off.
    pub width: f32,
    pub switch_width: f32,
    /// The share of its resistance that lies between that transistor and the rail.
    pub degeneration: f32,
}

/// The constants for edges of one direction.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Pessimist {
    /// The charge that moves for each femtofarad of each [`Holder`].
    pub charges: [f32; HOLDERS],
    /// `[k0, k1, k2]`, by [`Discharge::device_set`].
    pub k: Vec<[f32; 3]>,
    /// The weights of [`Pessimist::map_terms`] in the 50% delay and in the output slope.
    pub delay: Vec<f32>,
    pub slope: Vec<f32>,
}

fn dot(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// What k0, k1 and k2 multiply in τ·V_DD = k2·q/W + k1/W + k0 (equation 11).
pub(crate) fn device_terms(charge_ff: f32, width: f32) -> [f32; 3] {
    [1.0, 1.0 / width, charge_ff / width]
}

impl StackTransistor {
    pub fn total_ff(&self) -> f32 {
        self.held_ff.iter().sum()
    }
}

impl Discharge {
    /// The height, and a link's place in it, once a stack that is too tall is folded.
    fn folded(&self, place: usize) -> (usize, usize) {
        let height = self.links.len().min(TALLEST);
        (
            height,
            if place + 1 == self.links.len() {
                height - 1
            } else {
                place.min(height - 2)
            },
        )
    }

    fn configuration(&self) -> usize {
        let (height, switching) = self.folded(self.switching);
        height * (height - 1) / 2 + switching
    }

    /// Which set of k a link has: that of its place, in a stack of this height with this transistor switching.
    pub fn device_set(&self, place: usize) -> usize {
        let ((height, switching), (_, place)) = (self.folded(self.switching), self.folded(place));
        (1..height).map(|lower| lower * lower).sum::<usize>() + switching * height + place
    }

    /// The width of one transistor with the whole path's resistance.
    fn width(&self) -> f32 {
        1.0 / self.links.iter().map(|link| 1.0 / link.width).sum::<f32>()
    }

    /// What sets a stage apart from others of the same Elmore delay, above all when its input is slow.
    fn traits(&self, load_ff: f32) -> [f32; TRAITS] {
        let switch = &self.links[self.switching];
        let [paths, switches, degeneration] = self.opposition.map_or([0.0; 3], |other| {
            let share = |other: f32, part: f32| other / (other + part);
            [
                share(other.width, self.width()),
                share(other.switch_width, switch.width),
                other.degeneration,
            ]
        });
        let sink =
            self.sink_ff / (self.sink_ff + switch.total_ff() + load_ff).max(f32::MIN_POSITIVE);
        [
            paths,
            paths.sqrt(),
            switches,
            degeneration,
            sink,
            self.threshold,
            self.length.ln(),
        ]
    }

    /// How far the top transistor, the switching one, and all of them are from an equal share of the resistance.
    fn unevenness(&self) -> [f32; 3] {
        let (count, share) = (self.links.len() as f32, |link: &StackTransistor| {
            self.width() / link.width
        });
        let [top, switching] =
            [0, self.switching].map(|place| share(&self.links[place]) - 1.0 / count);
        [
            top,
            switching,
            count
                * self
                    .links
                    .iter()
                    .map(|link| share(link).powi(2))
                    .sum::<f32>()
                - 1.0,
        ]
    }
}

impl Pessimist {
    pub fn is_whole(&self) -> bool {
        (self.k.len(), self.delay.len(), self.slope.len()) == (DEVICE_SETS, MAP_TERMS, MAP_TERMS)
    }

    fn link_ps(&self, path: &Discharge, place: usize, load_ff: f32) -> f32 {
        let link = &path.links[place];
        let charge_ff =
            dot(&self.charges, &link.held_ff) + self.charges[Holder::Wiring as usize] * load_ff;
        dot(
            &self.k[path.device_set(place)],
            &device_terms(charge_ff, link.width),
        )
    }

    /// The sum of the transistors' own Elmore delays (equation 8).
    pub fn elmore_ps(&self, path: &Discharge, load_ff: f32) -> f32 {
        (0..path.links.len())
            .map(|place| self.link_ps(path, place, load_ff))
            .sum()
    }

    /// What τ is made of, as shares of it: each holder after the wiring; then the nodes inside the stack, what does
    /// not depend on charge, the top transistor, and the one that switches.
    fn shares(&self, path: &Discharge, load_ff: f32, tau: f32) -> Vec<f32> {
        let (mut held, mut inner, mut fixed) = ([0.0; HOLDERS], 0.0, 0.0);
        for (place, link) in path.links.iter().enumerate() {
            let [k0, k1, k2] = self.k[path.device_set(place)];
            fixed += k0 + k1 / link.width;
            inner += k2 * (link.total_ff() - path.links[0].total_ff()) / link.width;
            held.iter_mut()
                .zip(link.held_ff)
                .for_each(|(sum, ff)| *sum += k2 * ff / link.width);
        }
        let [top, switching] = [0, path.switching].map(|place| self.link_ps(path, place, load_ff));
        held[1..]
            .iter()
            .copied()
            .chain([inner, fixed, top, switching])
            .map(|ps| ps / tau)
            .collect()
    }

    /// The terms of the map from the Elmore delay τ and the input slope to the 50% delay, whose form the paper
    /// leaves open. Each is a time, `τ + slope/4`, times a curve in the slope's share of that time. The main curve is
    /// piecewise linear. Parabolas correct it for the configuration, for what τ is made of, and for the stage's
    /// traits; level lines for the stage's own share of its load in each configuration, and for unequal widths.
    pub fn map_terms(&self, path: &Discharge, slope_ps: f32, load_ff: f32) -> Vec<f32> {
        let tau = self.elmore_ps(path, load_ff).max(f32::MIN_POSITIVE);
        let time = tau + slope_ps / MIDDLE_SLOPE;
        let slow = 1.0 - tau / time;
        let curve =
            (0..KNOTS).map(|knot| (1.0 - (slow * (KNOTS - 1) as f32 - knot as f32).abs()).max(0.0));

        let (shares, traits) = (self.shares(path, load_ff, tau), path.traits(load_ff));
        let configurations =
            || (1..CONFIGURATIONS).map(|other| f32::from(other == path.configuration()));
        let parabolas = [(1.0 - slow).powi(2), 2.0 * slow * (1.0 - slow), slow * slow];
        let bent = configurations()
            .chain(shares.iter().copied())
            .chain(traits)
            .flat_map(|z| parabolas.map(|p| z * p));

        let diffusion: f32 = shares[Holder::FullDiffusion as usize - 1..HOLDERS - 1]
            .iter()
            .sum();
        let level = configurations()
            .chain([diffusion, traits[0]])
            .map(|z| z * diffusion)
            .chain(path.unevenness());
        curve
            .chain(bent)
            .chain(level)
            .map(|term| term * time)
            .collect()
    }

    /// The 50% delay and the output slope.
    pub fn delay_and_slope(&self, path: &Discharge, slope_ps: f32, load_ff: f32) -> (f32, f32) {
        let terms = self.map_terms(path, slope_ps, load_ff);
        (
            dot(&self.delay, &terms),
            dot(&self.slope, &terms).max(self.elmore_ps(path, load_ff)),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stack(widths: &[f32], switching: usize) -> Discharge {
        let link = |(place, &width): (usize, &f32)| {
            let mut held_ff = [0.0; HOLDERS];
            held_ff[Holder::LateDiffusion as usize] = 2.0 * place as f32;
            StackTransistor { width, held_ff }
        };
        let links = widths.iter().enumerate().map(link).collect();
        Discharge {
            links,
            switching,
            opposition: None,
            threshold: 0.2,
            length: 1.0,
            sink_ff: 0.0,
        }
    }

    #[test]
    fn a_paths_delay_is_the_sum_of_equation_11_and_the_map_follows_the_slope() {
        let (path, mut k) = (stack(&[2.0, 4.0], 1), vec![[0.0; 3]; DEVICE_SETS]);
        (k[path.device_set(0)], k[path.device_set(1)]) = ([1.0, 2.0, 3.0], [5.0, 8.0, 4.0]);
        let mut model = Pessimist {
            charges: [0.5; HOLDERS],
            k,
            ..Pessimist::default()
        };
        model.charges[Holder::Wiring as usize] = 1.0;
        // 3·10/2 + 2/2 + 1 for the top, and 4·(10 + 1)/4 + 8/4 + 5 for the transistor that switches.
        assert_eq!(model.elmore_ps(&path, 10.0), 17.0 + 18.0);
        // A slope of 4τ is the middle knot, and the time is then 2τ.
        model.delay = vec![0.7, 0.0, 0.0, 0.5];
        assert_eq!(
            [0.0, 140.0].map(|slope| model.delay_and_slope(&path, slope, 10.0).0),
            [0.7 * 35.0, 35.0]
        );
        assert_eq!(model.map_terms(&path, 1.0, 1.0).len(), MAP_TERMS);
    }

    #[test]
    fn each_place_of_each_configuration_has_its_own_set_and_taller_stacks_borrow() {
        let sets = |height: usize| {
            (0..height * height)
                .map(move |i| stack(&vec![1.0; height], i / height).device_set(i % height))
        };
        assert!((1..=TALLEST).flat_map(sets).eq(0..DEVICE_SETS));
        assert!(sets(7).all(|set| sets(TALLEST).any(|taller| taller == set)));
    }
}

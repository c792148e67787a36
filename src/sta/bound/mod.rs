//! The latest that the `branch` model can make a gate's output, stage by stage.
//!
//! Tables from pin to pin hold one input's transition into a mean load. The model can be slower: a pin's load is
//! greater in some states, inputs in series slow each other, and a stage inside a cell can glitch. Each of these is
//! taken at its worst here, with the model's own arcs and coefficients.
//!
//! A *node* is an index into a cell's pins and then its inner stages, as in a `StageTable`.

mod load;
mod network;

pub(super) use self::load::GreatestLoad;
pub(super) use self::network::StageNetwork;

use self::network::StageArc;
use super::times::DelaySlope;
use crate::delay::Lanes;
use crate::library::{Origin, Polarity, Process};
use crate::transition::RiseFall;

/// The kernel rounds each delay to the femtosecond, and keeps a node's transitions one apart.
const RESOLUTION_PS: f32 = 0.002;
/// The search for the slope that delays most takes steps of this ratio.
const SHARPER: f32 = 0.9;
const GREATEST_PACING: f32 = 1.0;

/// What an instance's pins meet in the design.
pub(super) trait Surroundings {
    /// The greatest slope at a pin.
    fn slope_ps(&self, cell_pin: usize, rise_fall: RiseFall) -> f32;
    /// Where an input's transitions come from, with their least pacing.
    fn origin(&self, cell_pin: usize, rise_fall: RiseFall) -> Origin;
    /// What an output has to drive.
    fn load(&self, cell_pin: usize, rise_fall: RiseFall) -> GreatestLoad;
}

/// The bound of one instance. Its tables have a figure for each node, by `RiseFall`, and serve one instance after
/// another, so that none of them allocates.
#[derive(Default)]
pub(super) struct Bound {
    /// The greatest slopes.
    pub slopes_ps: Vec<[f32; 2]>,
    /// The least [pacing](Origin::Gate) of a transition whose cause has the greatest slope. A sharper cause gives
    /// less, but gains more time in this stage than that loses in the next.
    pub pacings: Vec<[f32; 2]>,
    /// In the order of the stages.
    arc_delays: Vec<ArcDelay>,
    /// Room for [`Self::find_series_delays`], with a single figure for each node.
    series_delays_ps: Vec<f32>,
    /// Room for [`Self::delays_ps`].
    arrivals_ps: Vec<[f32; 2]>,
}

/// The longest that a stage takes from one node to another.
struct ArcDelay {
    from: usize,
    to: usize,
    /// The direction at `to`. That at `from` is the opposite.
    rise_fall: RiseFall,
    delay_ps: f32,
}

impl Bound {
    /// Replaces the figures with those of another instance.
    pub fn compute(
        &mut self,
        network: &StageNetwork,
        process: &Process,
        surroundings: &impl Surroundings,
    ) {
        self.arc_delays.clear();
        self.pacings.clear();
        self.pacings
            .resize(network.node_count, [GREATEST_PACING; 2]);
        self.slopes_ps.clear();
        for pin in 0..network.pin_count {
            let slopes_ps = RiseFall::BOTH.map(|rise_fall| surroundings.slope_ps(pin, rise_fall));
            self.slopes_ps.push(slopes_ps);
        }
        self.slopes_ps.resize(network.node_count, [0.0; 2]);
        self.series_delays_ps.resize(network.node_count, 0.0);
        self.arrivals_ps.resize(network.node_count, [0.0; 2]);

        for stage in &network.stages {
            for rise_fall in RiseFall::BOTH {
                let arcs = &stage.arcs[rise_fall];
                // The load of an inner node is in its arcs.
                let load = if network.is_pin(stage.node) {
                    surroundings.load(stage.node, rise_fall)
                } else {
                    GreatestLoad::default()
                };
                self.find_series_delays(process, arcs, rise_fall);
                let mut slowest_ps = 0.0_f32;
                for arc in arcs {
                    let origin = if network.is_pin(arc.from) {
                        surroundings.origin(arc.from, rise_fall.opposite())
                    } else {
                        Origin::Inner
                    };
                    let slope_ps =
                        self.time_arc(process, arc, stage.node, rise_fall, origin, &load);
                    slowest_ps = slowest_ps.max(slope_ps);
                }
                self.slopes_ps[stage.node][rise_fall] = slowest_ps;
            }
        }
    }

    /// For each input of a stage: the most that inputs in series with it can add to its delay, for an output that
    /// goes this way.
    fn find_series_delays(&mut self, process: &Process, arcs: &[StageArc], rise_fall: RiseFall) {
        let interaction = &process.interaction[Polarity::pulling(rise_fall.is_rise())];
        let input_slope_ps = |node: usize| self.slopes_ps[node][rise_fall.opposite()];
        self.series_delays_ps.fill(0.0);
        for arc in arcs {
            let mut added_ps = 0.0;
            for other in &arc.series {
                let reach_ps = interaction
                    .series_reach_ps(input_slope_ps(other.node), input_slope_ps(arc.from));
                added_ps += reach_ps * interaction.series_delay(other.is_nearer_output).max(0.0);
            }
            // Whichever of the inputs in series comes last, the others' answers are delayed with its own.
            for node in arc.series.iter().map(|other| other.node).chain([arc.from]) {
                self.series_delays_ps[node] = self.series_delays_ps[node].max(added_ps);
            }
        }
    }

    /// Notes the delay and the pacing of an arc into the node `to`. Returns its slope.
    #[inline]
    fn time_arc(
        &mut self,
        process: &Process,
        arc: &StageArc,
        to: usize,
        rise_fall: RiseFall,
        origin: Origin,
        load: &GreatestLoad,
    ) -> f32 {
        let interaction = &process.interaction[Polarity::pulling(rise_fall.is_rise())];
        let input_slope_ps = self.slopes_ps[arc.from][rise_fall.opposite()];

        // The factors are linear in the pacing, so they are greatest at one end of its range.
        let most_paced = match origin {
            Origin::Gate { .. } => Origin::paced(GREATEST_PACING),
            Origin::Inner | Origin::Ramp => origin,
        };
        let factors = greater_of_each(
            interaction.slope_factors(origin),
            interaction.slope_factors(most_paced),
        );
        let slopes_ps = factors.map(|factor| factor * input_slope_ps);
        let loads_ff = load.loads_ff(process, rise_fall, |load_ff| arc.lanes.step_slope(load_ff));
        let timing = worst_up_to_slope(arc.lanes, slopes_ps, loads_ff);

        let [_, load_for_slope_ff] = loads_ff;
        let pacing = Origin::pacing(input_slope_ps, arc.lanes.step_slope(load_for_slope_ff));
        self.pacings[to][rise_fall] = self.pacings[to][rise_fall].min(pacing);

        // The kernel never lists a transition before its cause, so a negative delay counts as none.
        let delay_ps = (timing.delay_ps + self.series_delays_ps[arc.from]).max(0.0);
        self.arc_delays.push(ArcDelay {
            from: arc.from,
            to,
            rise_fall,
            delay_ps: delay_ps + RESOLUTION_PS,
        });

        if arc.series.is_empty() {
            timing.slope_ps
        } else {
            timing.slope_ps * (1.0 + interaction.series_slowing.max(0.0))
        }
    }

    /// The longest delays from a transition on one pin to another pin, by the direction there.
    pub fn delays_ps(&mut self, from: usize, rise_fall: RiseFall, to: usize) -> [f32; 2] {
        let arrivals_ps = &mut self.arrivals_ps;
        arrivals_ps.fill([f32::NEG_INFINITY; 2]);
        arrivals_ps[from][rise_fall] = 0.0;
        for arc in &self.arc_delays {
            let through_ps = arrivals_ps[arc.from][arc.rise_fall.opposite()] + arc.delay_ps;
            let latest_ps = &mut arrivals_ps[arc.to][arc.rise_fall];
            *latest_ps = latest_ps.max(through_ps);
        }
        arrivals_ps[to]
    }
}

/// The model has each slope and load twice: as it acts on the delay, and as it acts on the output slope.
fn greater_of_each(a: [f32; 2], b: [f32; 2]) -> [f32; 2] {
    [a[0].max(b[0]), a[1].max(b[1])]
}

/// The greatest delay and slope for an input no slower than this. Into a light load a sharper one can take longer.
fn worst_up_to_slope(lanes: &Lanes, slopes_ps: [f32; 2], loads_ff: [f32; 2]) -> DelaySlope {
    let mut worst = DelaySlope::from(lanes.delay_and_slope(slopes_ps, loads_ff));
    let [mut for_delay_ps, for_slope_ps] = slopes_ps;
    loop {
        for_delay_ps *= SHARPER;
        let (delay_ps, _) = lanes.delay_and_slope([for_delay_ps, for_slope_ps], loads_ff);
        if delay_ps > worst.delay_ps {
            worst.delay_ps = delay_ps;
        } else {
            return worst;
        }
    }
}

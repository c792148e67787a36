//! A whole design in ngspice: the same circuit and input edges as a simulation, and the difference between the two.

mod netlist;
mod score;

use slotmap::SecondaryMap;

pub(crate) use self::score::{Judge, Score};
use super::deck::Job;
use super::signal::{Shape, Signal};
use super::waves::{Crossing, Waves};
use super::{Pdk, Runner};
use crate::diagnostic::Result;
use crate::netlist::{Direction, Net};
use crate::{Design, Edge, Library, Logic, NetId, Sink, Time};

/// All that a simulation did, by net.
#[derive(Debug, Default)]
pub(crate) struct Transcript {
    /// Each net's starting value, and then its edges.
    pub nets: SecondaryMap<NetId, Vec<Edge>>,
}

impl Sink for Transcript {
    fn start(&mut self, values: &[Edge]) -> Result<()> {
        self.nets = values.iter().map(|&edge| (edge.net, vec![edge])).collect();
        Ok(())
    }

    fn edges(&mut self, edges: &[Edge]) -> Result<()> {
        edges
            .iter()
            .for_each(|&edge| self.nets[edge.net].push(edge));
        Ok(())
    }
}

impl Transcript {
    /// A net's edges as straight ramps, `lead_ps` later. SPICE has no X: the net is low until it has a level, and
    /// keeps its level after it has lost it.
    fn signal(&self, net: NetId, lead_ps: f64) -> Signal {
        let mut signal = Signal::new(self.first_value(net) == Logic::One);
        for edge in self.nets.get(net).into_iter().flat_map(|edges| &edges[1..]) {
            if let Some(high) = edge.value.to_bool() {
                signal.set(
                    high,
                    edge.time.ps() + lead_ps,
                    edge.slope.ps().max(0.01),
                    &Shape::ramp(),
                );
            }
        }
        signal
    }

    /// The corners of a net's waveform up to `end`: picoseconds, and shares of the supply.
    pub fn ramps(&self, net: NetId, end: Time) -> Vec<(f64, f64)> {
        let mut corners = self.signal(net, 0.0).corners();
        corners.extend(
            corners
                .last()
                .filter(|last| last.0 < end.ps())
                .map(|last| (end.ps(), last.1)),
        );
        corners
    }

    /// The edges that the stimulus gave.
    fn input_edges<'a>(&'a self, design: &'a Design) -> impl Iterator<Item = &'a Edge> {
        let inputs = design
            .nets()
            .filter(|&net| design.nets[net].port == Some(Direction::Input));
        inputs.flat_map(|net| &self.nets[net][1..])
    }

    fn first_value(&self, net: NetId) -> Logic {
        self.nets.get(net).map_or(Logic::X, |edges| edges[0].value)
    }
}

/// A transistor-level deck that repeats a simulation.
pub(crate) struct SpiceDeck {
    job: Job,
    /// The cells that the library has from their extraction, and the deck does not.
    pub plain_cells: Vec<String>,
    supply_v: f64,
    /// The name of the supply's current.
    current: String,
    /// How much later than the simulation the deck's time runs, so that the first input edge can start after 0.
    lead_ps: f64,
}

/// What ngspice made of a deck.
pub(crate) struct SpiceResult {
    waves: Waves,
    deck: SpiceDeck,
}

impl SpiceDeck {
    /// `transcript` gives the input edges and the stored state at the start.
    pub fn new(
        pdk: &Pdk,
        design: &Design,
        library: &Library,
        transcript: &Transcript,
        end: Time,
    ) -> Result<Self> {
        netlist::write(pdk, design, library, transcript, end)
    }

    pub fn text(&self) -> &str {
        &self.job.text
    }

    pub fn run(self, runner: &Runner, what: &str) -> Result<SpiceResult> {
        Ok(SpiceResult {
            waves: runner.run(what, &self.job)?,
            deck: self,
        })
    }
}

impl SpiceResult {
    /// A net's waveform: picoseconds, and shares of the supply.
    pub fn waveform(&self, net: NetId) -> Vec<(f64, f64)> {
        let trace = self.waves.trace(&netlist::node(net));
        trace
            .points()
            .map(|(time, volts)| (time - self.deck.lead_ps, volts / self.deck.supply_v))
            .collect()
    }

    /// What the supply has given since a time.
    pub fn energy_fj(&self, from: Time) -> f64 {
        let (trace, start) = (
            self.waves.trace(&self.deck.current),
            from.ps() + self.deck.lead_ps,
        );
        let points = Vec::from_iter(
            [(start, trace.at(start))]
                .into_iter()
                .chain(trace.points().filter(|point| point.0 > start)),
        );
        -1e3 * self.deck.supply_v
            * points
                .windows(2)
                .map(|pair| (pair[1].0 - pair[0].0) * (pair[0].1 + pair[1].1) / 2.0)
                .sum::<f64>()
    }

    /// The 50% crossings of the nets that cells drive. One that is not a whole edge has a slope of zero.
    pub fn edges(&self, design: &Design) -> Vec<Edge> {
        let SpiceDeck {
            job,
            supply_v,
            lead_ps,
            ..
        } = &self.deck;
        let mut edges = Vec::new();
        for net in driven_nets(design) {
            let crossings = self
                .waves
                .trace(&netlist::node(net))
                .crossings(*supply_v, &(*lead_ps..job.until_ps));
            edges.extend(crossings.into_iter().map(
                |Crossing {
                     time,
                     rising,
                     slope,
                 }| {
                    Edge::new(
                        Time::from_ps(time - lead_ps),
                        net,
                        rising.into(),
                        Time::from_ps(slope.unwrap_or(0.0)),
                    )
                },
            ));
        }
        edges
    }
}

/// The nets of the netlist that are not set from outside.
fn driven_nets(design: &Design) -> impl Iterator<Item = NetId> {
    let is_driven = |net: &Net| {
        net.port != Some(Direction::Input) && net.constant.is_none() && net.supply.is_none()
    };
    design
        .nets()
        .filter(move |&net| !design.nets[net].inside_cell && is_driven(&design.nets[net]))
}

//! One transient run on a cell: a sequence of prepared states and input edges, each given time to settle.

use std::ops::Range;

use super::super::deck::{Accuracy, Deck, SUPPLY};
use super::super::signal::{Shape, Signal};
use super::super::waves::{Trace, Waves};
use super::{CellUnderTest, Lab};
use crate::diagnostic::Result;
use crate::library::machine::{State, bit};
use crate::library::switches::Drive;

pub(super) struct Script<'a> {
    lab: &'a Lab<'a>,
    dut: &'a CellUnderTest<'a>,
    /// The index of the load on the outputs.
    load: usize,
    /// The time that the cell needs to come to rest.
    pub slot: f64,
    pub now: f64,
    /// The state that the cell is in, if that is known.
    state: Option<State>,
    /// For each input its waveform, and for each node with memory the level to clamp it to.
    signals: Vec<(usize, Signal)>,
    clamp: Signal,
}

/// The waveforms of a script.
pub(super) struct Recording<'a> {
    dut: &'a CellUnderTest<'a>,
    supply: f64,
    waves: Waves,
    /// Each input, and the node that shows the charge it has taken.
    charges: Vec<(usize, String)>,
    /// The same for the supply, if charges were recorded.
    supply_charge: String,
}

impl<'a> Script<'a> {
    pub fn new(lab: &'a Lab, dut: &'a CellUnderTest, load: usize) -> Self {
        let (switches, start) = (&dut.machine.switches, dut.machine.states[0]);
        let driven = (0..switches.names.len())
            .filter(|&node| switches.inputs.contains(&node) || bit(dut.memory, node));
        let signals = driven
            .map(|node| (node, Signal::new(bit(start, node))))
            .collect();
        let slot = dut.settling_time(lab, load);
        Self {
            lab,
            dut,
            load,
            slot,
            now: slot / 10.0,
            state: None,
            signals,
            clamp: Signal::new(true),
        }
    }

    /// Brings the cell to `state`. What it stores is set by clamps, which needs no knowledge of its clocking.
    pub fn prepare(&mut self, state: State) {
        if self.state.replace(state) != Some(state) {
            let (slope, ramp) = (self.lab.reference.slope_ps, Shape::ramp());
            self.now += slope;
            self.signals
                .iter_mut()
                .for_each(|(node, signal)| signal.set(bit(state, *node), self.now, slope, &ramp));
            self.clamp.set(true, self.now, slope, &ramp);
            self.clamp
                .set(false, self.now + 0.9 * self.slot, slope, &ramp);
            self.now += self.slot + slope;
        }
    }

    /// Turns an input over with its 50% point at `time`, and leaves the state unknown.
    pub fn edge_at(&mut self, pin: usize, level: bool, time: f64, slope: f64, shape: &Shape) {
        for (_, signal) in self.signals.iter_mut().filter(|(node, _)| *node == pin) {
            signal.set(level, time, slope, shape);
        }
        self.state = None;
        self.now = self.now.max(time + slope + self.slot);
    }

    /// Turns an input over from `from`, which the cell is in, and returns the time of the 50% point.
    pub fn edge(&mut self, from: State, pin: usize, slope: f64, shape: &Shape) -> f64 {
        let time = self.now + slope * (shape.lead() + 0.05);
        self.edge_at(pin, !bit(from, pin), time, slope, shape);
        self.state = Some(self.dut.machine.toggle(from, pin));
        time
    }

    /// A run for the outcome records the outputs alone. Any other records every stage, and the sources' charges.
    pub fn run(self, accuracy: Accuracy) -> Result<Recording<'a>> {
        let records_all = !matches!(accuracy, Accuracy::Outcome);
        let (dut, switches) = (self.dut, &self.dut.machine.switches);
        let mut deck = Deck::new(self.lab.pdk);
        deck.circuit(dut.circuit, |node| format!("n{node}"));
        let mut charges = Vec::new();
        for (node, signal) in &self.signals {
            let name = dut.deck_node(*node);
            if switches.inputs.contains(node) {
                let source = deck.source(&name, signal);
                charges.extend(records_all.then(|| (*node, deck.charge(&source))));
            } else {
                deck.source(&format!("{name}_target"), signal);
                deck.clamp(&name, &format!("{name}_target"), "clamp");
            }
        }
        if dut.memory != 0 {
            deck.source("clamp", &self.clamp);
        }
        for stage in &switches.stages {
            let is_output = stage.node < switches.pin_count;
            if is_output {
                deck.capacitor(
                    &dut.deck_node(stage.node),
                    dut.load_ff(self.lab, stage.node, self.load),
                );
            }
            if is_output || records_all {
                deck.probe(&dut.deck_node(stage.node));
            }
        }
        let supply_charge = if records_all {
            deck.charge(SUPPLY)
        } else {
            String::new()
        };
        let job = deck.finish(self.now + self.slot / 10.0, self.slot / 3.0, accuracy);
        let waves = self
            .lab
            .runner
            .run(&format!("cell `{}`", dut.circuit.name), &job)?;
        Ok(Recording {
            dut,
            supply: self.lab.pdk.supply_v,
            waves,
            charges,
            supply_charge,
        })
    }
}

impl Recording<'_> {
    pub fn trace(&self, node: usize) -> Trace<'_> {
        self.waves.trace(&self.dut.deck_node(node))
    }

    /// The charge per volt that an input takes in the first half of an edge, and in its middle.
    pub fn loads_ff(&self, pin: usize, time: f64, slope: f64, shape: &Shape) -> Option<[f64; 2]> {
        let charge = self
            .waves
            .trace(&self.charges.iter().find(|(node, _)| *node == pin)?.1);
        let at = |progress| charge.at(time + slope * shape.time_of(progress));
        Some(
            [(0.0, 0.5), (0.2, 0.8)]
                .map(|(from, to)| (at(to) - at(from)).abs() * 1e3 / ((to - from) * self.supply)),
        )
    }

    /// The energy that the supply and the high inputs give on the way to `state`. An input's driver draws the same.
    pub fn energy_fj(&self, state: State, span: &Range<f64>) -> f64 {
        let inputs = self
            .charges
            .iter()
            .filter(|(pin, _)| bit(state, *pin))
            .map(|(_, meter)| meter);
        inputs
            .chain([&self.supply_charge])
            .map(|meter| self.given_fj(meter, span))
            .sum()
    }

    /// The part of that which one input has given.
    pub fn driven_fj(&self, pin: usize, span: &Range<f64>) -> f64 {
        self.charges
            .iter()
            .filter(|meter| meter.0 == pin)
            .map(|(_, meter)| self.given_fj(meter, span))
            .sum()
    }

    fn given_fj(&self, meter: &str, span: &Range<f64>) -> f64 {
        (self.waves.trace(meter).at(span.end) - self.waves.trace(meter).at(span.start))
            * 1e3
            * self.supply
    }

    /// A recorded and driven node that is not near the level it has in `state`, if there is one.
    pub fn stray_node(&self, state: State, time: f64) -> Option<usize> {
        let driven = self
            .dut
            .machine
            .switches
            .stages
            .iter()
            .filter(|stage| stage.drive(stage.state(state)) != Drive::Off);
        let strays = |&node: &usize| {
            (self.trace(node).at(time) / self.supply - f64::from(bit(state, node))).abs() > 0.2
        };
        driven.map(|stage| stage.node).find(strays)
    }
}

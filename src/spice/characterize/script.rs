//! One transient run on a cell: a sequence of prepared states and input edges, each given time to settle.

use super::super::deck::{Accuracy, Deck};
use super::super::signal::{Shape, Signal};
use super::super::waves::{Trace, Waves};
use super::{Lab, Subject};
use crate::diagnostic::Result;
use crate::library::machine::{State, bit};
use crate::library::switches::Drive;

pub(super) struct Script<'a> {
    lab: &'a Lab<'a>,
    subject: &'a Subject<'a>,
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
    subject: &'a Subject<'a>,
    supply: f64,
    waves: Waves,
    /// Each input, and the node that shows the charge it has taken.
    charges: Vec<(usize, String)>,
}

impl<'a> Script<'a> {
    pub fn new(lab: &'a Lab, subject: &'a Subject, load: usize) -> Self {
        let (switches, start) = (&subject.machine.switches, subject.machine.states[0]);
        let driven =
            (0..switches.names.len()).filter(|&node| switches.inputs.contains(&node) || bit(subject.memory, node));
        let signals = driven.map(|node| (node, Signal::new(bit(start, node)))).collect();
        let slot = subject.settling_time(lab, load);
        Self { lab, subject, load, slot, now: slot / 10.0, state: None, signals, clamp: Signal::new(true) }
    }

    /// Brings the cell to `state`. What it stores is set by clamps, which needs no knowledge of its clocking.
    pub fn prepare(&mut self, state: State) {
        if self.state.replace(state) != Some(state) {
            let (slope, ramp) = (self.lab.reference.slope_ps, Shape::ramp());
            self.now += slope;
            self.signals.iter_mut().for_each(|(node, signal)| signal.set(bit(state, *node), self.now, slope, &ramp));
            self.clamp.set(true, self.now, slope, &ramp);
            self.clamp.set(false, self.now + 0.9 * self.slot, slope, &ramp);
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
        self.state = Some(self.subject.machine.toggle(from, pin));
        time
    }

    pub fn run(self, accuracy: Accuracy, with_charges: bool) -> Result<Recording<'a>> {
        let (subject, switches) = (self.subject, &self.subject.machine.switches);
        let mut deck = Deck::new(self.lab.pdk);
        deck.circuit(subject.circuit, |node| format!("n{node}"));
        let mut charges = Vec::new();
        for (node, signal) in &self.signals {
            let name = subject.deck_node(*node);
            if switches.inputs.contains(node) {
                let source = deck.source(&name, signal);
                charges.extend(with_charges.then(|| (*node, deck.charge(&source))));
            } else {
                deck.source(&format!("{name}_target"), signal);
                deck.clamp(&name, &format!("{name}_target"), "clamp");
            }
        }
        if subject.memory != 0 {
            deck.source("clamp", &self.clamp);
        }
        for stage in &switches.stages {
            let is_output = stage.node < switches.pin_count;
            if is_output {
                deck.capacitor(&subject.deck_node(stage.node), subject.load_ff(self.lab, stage.node, self.load));
            }
            if is_output || !matches!(accuracy, Accuracy::Outcome) {
                deck.probe(&subject.deck_node(stage.node));
            }
        }
        let job = deck.finish(self.now + self.slot / 10.0, self.slot / 3.0, accuracy);
        let waves = self.lab.runner.run(&format!("cell `{}`", subject.circuit.name), &job)?;
        Ok(Recording { subject, supply: self.lab.pdk.supply_v, waves, charges })
    }
}

impl Recording<'_> {
    pub fn trace(&self, node: usize) -> Trace<'_> {
        self.waves.trace(&self.subject.deck_node(node))
    }

    /// The charge per volt that an input takes between two times, over which it covers `share` of the swing.
    pub fn load_ff(&self, pin: usize, from: f64, to: f64, share: f64) -> Option<f64> {
        let charge = self.waves.trace(&self.charges.iter().find(|(node, _)| *node == pin)?.1);
        Some((charge.at(to) - charge.at(from)).abs() * 1e3 / (share * self.supply))
    }

    /// A recorded and driven node that is not near the level it has in `state`, if there is one.
    pub fn stray_node(&self, state: State, time: f64) -> Option<usize> {
        let driven =
            self.subject.machine.switches.stages.iter().filter(|stage| stage.drive(stage.state(state)) != Drive::Off);
        let strays =
            |&node: &usize| (self.trace(node).at(time) / self.supply - f64::from(bit(state, node))).abs() > 0.2;
        driven.map(|stage| stage.node).find(strays)
    }
}

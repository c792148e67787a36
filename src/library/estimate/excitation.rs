//! The ways in which an edge on a pin passes through a cell's stages, and when it then reaches each node.

use super::cell::unfit;
use crate::diagnostic::Result;
use crate::library::machine::{Machine, State, Step, bit};
use crate::library::{Cell, Library};

/// An edge on one input from one stable state.
pub(super) struct Excitation {
    pub pin: usize,
    pub from: State,
    pub to: State,
    /// Causes come before their effects.
    pub steps: Vec<Step>,
}

/// The time of an edge's 50% point after the pin's, and its slope.
pub(super) type Arrival = (f32, f32);

pub(super) fn later(a: Arrival, b: Arrival) -> Arrival {
    (a.0.max(b.0), a.1.max(b.1))
}

/// A cell with its logic complete, and its states.
pub(super) fn analyse(library: &Library, name: &str, cell: &Cell) -> Result<(Cell, Machine)> {
    let mut cell = cell.clone();
    let machine = Machine::complete(&mut cell, &library.process);
    Ok((cell, machine.map_err(|reason| unfit(name, &reason))?))
}

impl Excitation {
    pub fn all(machine: &Machine) -> impl Iterator<Item = Self> {
        let edges = machine
            .states
            .iter()
            .flat_map(|&from| machine.switches.inputs.iter().map(move |&pin| (from, pin)));
        edges.map(|(from, pin)| Self {
            pin,
            from,
            to: machine.toggle(from, pin),
            steps: machine.steps(from, pin),
        })
    }

    pub fn is_rising(&self) -> bool {
        bit(self.to, self.pin)
    }

    pub fn moves(&self, node: usize) -> bool {
        bit(self.from ^ self.to, node)
    }

    /// The latest arrival at each node that moves. `answer` gives the delay and the slope of the step of an index,
    /// for the slope of its cause.
    pub fn arrivals(
        &self,
        machine: &Machine,
        slope: f32,
        answer: impl Fn(usize, f32) -> (f32, f32),
    ) -> Vec<Option<Arrival>> {
        let mut arrivals = vec![None; machine.switches.names.len()];
        arrivals[self.pin] = Some((0.0, slope));
        for (i, step) in self.steps.iter().enumerate() {
            let stage = &machine.switches.stages[step.stage];
            let is_final = stage.drive(step.state).level() == Some(bit(self.to, stage.node));
            if let Some((time, slope)) = arrivals[stage.inputs[step.input]].filter(|_| is_final) {
                let (delay, slope) = answer(i, slope);
                let arrival = (time + delay, slope);
                arrivals[stage.node] =
                    Some(arrivals[stage.node].map_or(arrival, |other| later(arrival, other)));
            }
        }
        arrivals
    }
}

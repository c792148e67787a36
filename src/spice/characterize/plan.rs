//! Chooses few input edges that between them show every arc and every pin load of a cell.

use std::collections::BTreeSet;

use crate::library::machine::{Machine, State, Step, bit};
use crate::library::switches::Switches;

/// How much of the grid of slopes and loads an experiment needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Sweep {
    /// It shows only a pin's load.
    Point,
    /// Its new arcs are inside the cell, where the load is fixed.
    Slopes,
    /// It shows a new arc of an output.
    Grid,
}

/// An edge on one pin from one state.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Experiment {
    pub from: State,
    pub pin: usize,
    /// Whether the opposite edge leads back, so that the two are measured in turn.
    pub returns: bool,
    pub sweep: Sweep,
}

/// Names arcs so that those which are the same circuit have the same name.
#[derive(Debug, Default)]
pub(super) struct ArcNames(pub Vec<Step>);

impl ArcNames {
    pub fn index(&mut self, switches: &Switches, step: Step) -> usize {
        let alike = |known: &Step| {
            (known.stage, known.input) == (step.stage, step.input)
                && switches.stages[step.stage].arc_distance(known.state, step.state) == 0
        };
        self.0.iter().position(alike).unwrap_or_else(|| {
            self.0.push(step);
            self.0.len() - 1
        })
    }
}

/// The stage whose state says most about a pin's load, with the pin's position among its inputs.
pub(super) fn load_owner(switches: &Switches, pin: usize) -> Option<(usize, usize)> {
    let reader = |(i, stage): (usize, &crate::library::switches::Network)| {
        Some((i, stage.inputs.iter().position(|&n| n == pin)?))
    };
    switches
        .stages
        .iter()
        .enumerate()
        .filter_map(reader)
        .max_by_key(|&(i, _)| switches.stages[i].inputs.len())
}

/// A pin, and what decides its load. Edges with the same key take the same charge.
pub(super) type LoadKey = (usize, u64);

pub(super) fn load_key(switches: &Switches, from: State, pin: usize) -> LoadKey {
    let context = |(stage, input): (usize, usize)| {
        let stage = &switches.stages[stage];
        stage.load_context(input, stage.state(from ^ 1 << pin))
    };
    (
        pin,
        load_owner(switches, pin).map_or(bit(from, pin).into(), context),
    )
}

pub(super) fn plan(machine: &Machine) -> Vec<Experiment> {
    struct Candidate {
        experiment: Experiment,
        arcs: BTreeSet<usize>,
        loads: BTreeSet<LoadKey>,
    }
    let switches = &machine.switches;
    let mut names = ArcNames::default();
    let mut candidates = Vec::new();
    for &from in &machine.states {
        for &pin in &switches.inputs {
            let to = machine.toggle(from, pin);
            let returns = machine.toggle(to, pin) == from;
            let starts = if returns { vec![from, to] } else { vec![from] };
            let steps = starts.iter().flat_map(|&start| machine.steps(start, pin));
            candidates.push(Candidate {
                experiment: Experiment {
                    from,
                    pin,
                    returns,
                    sweep: Sweep::Point,
                },
                arcs: steps.map(|step| names.index(switches, step)).collect(),
                loads: starts
                    .iter()
                    .map(|&start| load_key(switches, start, pin))
                    .collect(),
            });
        }
    }
    let (mut arcs, mut loads, mut chosen) = (BTreeSet::new(), BTreeSet::new(), Vec::new());
    loop {
        let gain = |candidate: &&Candidate| {
            (
                candidate.arcs.difference(&arcs).count(),
                candidate.loads.difference(&loads).count(),
            )
        };
        let Some(best) = candidates
            .iter()
            .rev()
            .max_by_key(gain)
            .filter(|best| gain(best) != (0, 0))
        else {
            return chosen;
        };
        let sweep = |&arc: &usize| {
            if switches.stages[names.0[arc].stage].node < switches.pin_count {
                Sweep::Grid
            } else {
                Sweep::Slopes
            }
        };
        chosen.push(Experiment {
            sweep: best
                .arcs
                .difference(&arcs)
                .map(sweep)
                .max()
                .unwrap_or(Sweep::Point),
            ..best.experiment
        });
        arcs.extend(&best.arcs);
        loads.extend(&best.loads);
    }
}

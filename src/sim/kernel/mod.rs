//! The kernel: it takes events from the queue, hands their edges to the gates, and queues what those answer.
//!
//! It alone changes the [`State`]. `docs/architecture.md` follows one edge through these files:
//!
//! | file | its job |
//! | --- | --- |
//! | [`events`] | the event loop |
//! | [`at_rest`], [`passage`] | an edge through a collapsed gate |
//! | [`expand`] | from collapsed to expanded, and back |
//! | [`stages`], [`pulses`], [`loads`] | an edge through an expanded gate |
//! | [`unknowns`], [`wires`] | X, Z, shared nets and long wires |
//! | [`checks`] | timing checks, margins, and where timing paths start and end |
//! | [`clocks`], [`wake`] | falling asleep, and catching up |
//! | [`settle`], [`stimulus`] | the values before time 0, and those from outside |
//! | [`energy`], [`stuck`] | what is asked between events |
//!
//! Most methods are generic over the run's [delay model](crate::sim::models::DelayModel), `M`.

mod at_rest;
mod checks;
mod clocks;
mod energy;
mod events;
mod expand;
mod loads;
#[cfg(test)]
mod oracle;
mod passage;
mod pulses;
mod settle;
mod stages;
mod stimulus;
mod stuck;
mod unknowns;
#[cfg(test)]
mod validate;
mod wake;
mod wires;

use crate::library::{ByPolarity, Interaction, Library};
use crate::netlist::Design;
use crate::sim::buses::{Buses, Contention};
use crate::sim::checks::FailedCheck;
use crate::sim::gates::DelayCache;
use crate::sim::ids::NodeId;
use crate::sim::nodes::Flags;
use crate::sim::observers::{
    Activity, EdgeStream, EnergyMeter, History, MarginMeter, Observers, RegisterKind, Trail, Watch,
};
use crate::sim::options::{Model, OnViolation, Options};
use crate::sim::sleep::Sleep;
use crate::sim::state::{Compiled, Constants, State};

#[derive(Clone)]
pub(crate) struct Kernel {
    state: State,
    sleep: Sleep,
    buses: Buses,
    delays: DelayCache,
    observers: Observers,
    model: Model,
    on_violation: OnViolation,
    fails_on_late_data: bool,
    /// Until then, values from outside are starting values.
    is_settled: bool,
}

impl Kernel {
    /// The design and the library are those that were compiled. `kinds` is by cell type.
    pub fn new(
        design: &Design,
        library: &Library,
        options: &Options,
        mut compiled: Compiled,
        interaction: ByPolarity<Interaction>,
        kinds: &[RegisterKind],
    ) -> Self {
        if options.by_stages || options.trace_causes || options.trace_unknowns {
            for gate in &mut compiled.circuit.gates {
                gate.logic = None;
            }
        }
        let constants = Constants::new(&library.process, interaction, options.model);
        let mut state = State::new(compiled, constants);
        let mut sleep = Sleep::new(&state);
        for clock in sleep.clocks() {
            state.nodes.set_flags(clock.node, Flags::CLOCK, true);
        }
        let margins = MarginMeter::new(design, &state, kinds);
        for node in margins.observed_nodes() {
            sleep.watch(node);
            state.nodes.set_flags(node, Flags::OBSERVED, true);
        }
        if options.trace_causes {
            for node in state.circuit.nodes.indices() {
                state.nodes.set_flags(node, Flags::OBSERVED, true);
            }
        }
        let nodes = state.circuit.nodes.len();
        let meter = || Box::new(EnergyMeter::new(design, library, &state, &sleep));
        let observers = Observers {
            activity: Activity::new(&state),
            margins,
            stream: EdgeStream::default(),
            watch: Watch::default(),
            meter: options.meter_energy.then(meter),
            history: options.trace_causes.then(|| Box::new(History::new(nodes))),
            trail: options.trace_unknowns.then(|| Box::new(Trail::new(nodes))),
        };
        Self {
            buses: Buses::new(state.circuit.buses.len()),
            state,
            sleep,
            delays: DelayCache::default(),
            observers,
            model: options.model,
            on_violation: options.on_violation,
            fails_on_late_data: options.fail_on_late_data,
            is_settled: false,
        }
    }

    #[inline]
    pub fn state(&self) -> &State {
        &self.state
    }

    #[inline]
    pub fn observers(&self) -> &Observers {
        &self.observers
    }

    pub fn is_settled(&self) -> bool {
        self.is_settled
    }

    /// The edges for the sinks.
    pub fn stream(&mut self) -> &mut EdgeStream {
        &mut self.observers.stream
    }

    /// Keeps a node up to date from now on, even if it is part of a clock tree, and pauses at each of its edges.
    pub fn watch(&mut self, node: NodeId) {
        self.reveal(node);
        self.sleep.watch(node);
        self.observers.watch.add(node);
        self.state.nodes.set_flags(node, Flags::OBSERVED, true);
    }

    /// Whether such a node has had an edge since the last call.
    pub fn take_watched_edge(&mut self) -> bool {
        self.observers.watch.take_edge()
    }

    /// The checks that have failed since the last call.
    pub fn take_failed_checks(&mut self) -> Vec<FailedCheck> {
        self.state.checks.take_failed()
    }

    /// The fights that have ended since the last call.
    pub fn take_ended_fights(&mut self) -> Vec<Contention> {
        self.buses.take_ended()
    }

    pub fn ongoing_fights(&self) -> impl Iterator<Item = Contention> + '_ {
        self.buses.ongoing(&self.state)
    }
}

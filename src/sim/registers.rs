//! Tells a design's flip-flops, latches and clock gates apart, by what their cells do.

use std::sync::Arc;

use super::datasheet::Datasheet;
use super::observers::RegisterKind;
use super::observers::margins::LatchArc;
use crate::check::{CheckKind, InputEdge};
use crate::library::machine::{Machine, State};
use crate::library::switches::Switches;
use crate::library::{Cell, Library, Role};
use crate::netlist::Design;

/// The kind of each of the design's cell types.
pub(super) fn kinds(design: &Design, library: &Library) -> Vec<RegisterKind> {
    let mut kinds = Vec::new();
    for cell_type in &design.cell_types {
        let cell = library.cell(&cell_type.name).ok();
        let kind = cell.and_then(|cell| kind_of(library, &cell_type.name, cell));
        kinds.push(kind.unwrap_or_default());
    }
    kinds
}

/// A cell that samples data on one edge of one clock, with its stable states.
pub(super) struct Sampler {
    machine: Machine,
    clock: InputEdge,
    /// The inputs that have a setup check.
    data: Vec<u8>,
}

impl Sampler {
    pub fn new(library: &Library, cell: &Cell) -> Option<Self> {
        let mut clocks = Vec::new();
        let mut data = Vec::new();
        for check in cell.check_edges() {
            if check.kind == CheckKind::Setup {
                let [data_edge, clock_edge] = check.edges;
                data.push(data_edge.input);
                clocks.push(clock_edge);
            }
        }
        let &clock = clocks.first()?;
        if cell.is_black_box() || clocks.iter().any(|&other| other != clock) {
            return None;
        }
        data.sort_unstable();
        data.dedup();
        let switches = Switches::new(cell, &library.process).ok()?;
        Some(Self {
            machine: Machine::new(switches).ok()?,
            clock,
            data,
        })
    }

    fn node(&self, input: u8) -> usize {
        self.machine.switches.inputs[usize::from(input)]
    }

    fn moves_output(&self, state: State, input: u8) -> bool {
        let next = self.machine.toggle(state, self.node(input));
        self.machine.outputs(next) != self.machine.outputs(state)
    }

    /// Whether an edge on this input can move an output with no edge of the clock.
    fn passes(&self, input: u8) -> bool {
        let mut states = self.machine.states.iter();
        states.any(|&state| self.moves_output(state, input))
    }

    /// Whether an output can follow both edges of the clock.
    fn passes_clock(&self) -> bool {
        let clock = self.clock.input;
        self.machine.states.iter().any(|&state| {
            let next = self.machine.toggle(state, self.node(clock));
            self.moves_output(state, clock) && self.moves_output(next, clock)
        })
    }

    /// The data inputs that move no output until the clock does, as bits by their nodes.
    #[cfg(unix)]
    pub fn sampled_inputs(&self) -> State {
        let sampled = self.data.iter().filter(|&&input| !self.passes(input));
        sampled.map(|&input| 1 << self.node(input)).sum()
    }
}

fn kind_of(library: &Library, name: &str, cell: &Cell) -> Option<RegisterKind> {
    let sampler = Sampler::new(library, cell)?;
    let clock = sampler.clock;
    if sampler.passes_clock() {
        return Some(RegisterKind::ClockGate);
    }
    if !sampler.data.iter().any(|&input| sampler.passes(input)) {
        return Some(RegisterKind::FlipFlop { sampling: clock });
    }
    Some(RegisterKind::Latch {
        opening: InputEdge {
            input: clock.input,
            rising: !clock.rising,
        },
        arcs: latch_arcs(library, name, cell),
    })
}

/// A run at a slow clock never shows how long data takes through an open latch, so that comes from the cell's arcs.
fn latch_arcs(library: &Library, name: &str, cell: &Cell) -> Arc<[LatchArc]> {
    let arcs = match &cell.tables {
        Some(tables) => tables.arcs.clone(),
        None => Datasheet::new(library, name).map_or_else(|_| Vec::new(), |sheet| sheet.arcs),
    };
    let from_inputs = arcs
        .into_iter()
        .filter(|arc| cell.pins[arc.from].role == Role::Input);
    from_inputs
        .map(|arc| LatchArc {
            from: InputEdge {
                input: cell.input_position(arc.from) as u8,
                rising: arc.rising,
            },
            to: arc.to,
            output_edge: arc.output_edge(),
            delay: arc.delay,
        })
        .collect()
}

//! A cell's timing from pin to pin, found by simulating it.

mod rig;
mod stage_tables;
mod transitions;

use std::collections::BTreeMap;

use rayon::prelude::*;

pub(crate) use stage_tables::stage_tables;
pub(crate) use transitions::Transitions;

use self::rig::{EdgeTables, Rig};
use crate::delay::Grid;
use crate::diagnostic::{Diagnostic, Result};
use crate::library::arcs::{Change, PinArc};
use crate::library::machine::{Machine, State, bit};
use crate::library::switches::{Drive, Network};
use crate::library::{Cell, Library, Pattern, Tabulated};

/// States whose delays and slopes differ by less than this share of the output's slope are one arc.
const ALIKE: f32 = 0.01;

/// What static timing needs to know of a cell.
#[derive(Clone, Debug)]
pub(crate) struct Datasheet {
    pub arcs: Vec<PinArc>,
    /// For each pin: its load for a fall and for a rise.
    pub loads_ff: Vec<[f32; 2]>,
}

/// One way in which an input changes an output.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Effect {
    input_rises: bool,
    change: Change,
}

/// All the ways in which one pin changes another.
type Timings = BTreeMap<Effect, EdgeTables>;

/// Those by the state of the other inputs, as bits. A stored or floating value has one entry for all states.
type ByState = BTreeMap<Option<u32>, Timings>;

impl Datasheet {
    /// Gives the cell each edge that moves an output, from each stable state, under the `branch` model.
    ///
    /// Combinational arcs are told apart by the other inputs. Those of a stored or floating value are the worst over
    /// all states.
    pub fn new(library: &Library, name: &str) -> Result<Self> {
        let cell = library.cell(name)?;
        let unfit =
            |reason: String| Diagnostic::error(format!("cell `{name}` cannot be timed: {reason}"));
        let machine = Machine::complete(&mut cell.clone(), &library.process).map_err(unfit)?;
        let rig = Rig::new(library, name, &machine.switches)?;
        let mut tester = rig.tester(machine.memory())?;
        let inputs = &machine.switches.inputs;
        let mut by_pins: BTreeMap<[usize; 2], ByState> = BTreeMap::new();
        for &state in &machine.states {
            for &pin in inputs {
                let next = machine.toggle(state, pin);
                let others = input_bits(inputs, |other| other != pin && bit(state, other));
                let changes: Vec<(usize, Change)> = (machine.switches.outputs())
                    .filter_map(|output| Some((output.node, change(output, state, next)?)))
                    .collect();
                let measured = tester.measure(state, pin, &changes)?;
                for ((output, change), tables) in changes.into_iter().zip(measured) {
                    let by_state = by_pins.entry([pin, output]).or_default();
                    let others = cell.pins[output].is_plain_logic().then_some(others);
                    let effect = Effect {
                        input_rises: bit(next, pin),
                        change,
                    };
                    keep_worst(by_state.entry(others).or_default(), effect, tables);
                }
            }
        }
        let arcs_of = |(pins, by_state)| arcs(pins, by_state, inputs);
        let loads_of = |pin: usize| library.pin_loads(cell, pin, |_| None);
        Ok(Self {
            arcs: by_pins.into_iter().flat_map(arcs_of).collect(),
            loads_ff: (0..cell.pins.len()).map(loads_of).collect(),
        })
    }

    /// With the limits of the cell's checks, as a Liberty file would give them.
    pub fn tabulated(self, cell: &Cell) -> Tabulated {
        /// A grid of two points each way is a plane. They lie far apart, so that rounding does not tilt it.
        const SPAN_PS: f32 = 1024.0;
        let plane = |[a, b, c]: [f32; 3]| Grid {
            axes: [vec![0.0, SPAN_PS], vec![0.0, SPAN_PS]],
            values: [0.0, c, b, b + c].map(|gain| a + gain * SPAN_PS).into(),
        };
        let limits = cell
            .checks
            .iter()
            .map(|check| plane(check.limit_ps))
            .collect();
        Tabulated {
            arcs: self.arcs,
            limits,
            loads_ff: self.loads_ff,
            ..Tabulated::default()
        }
    }

    /// Those of several cells, in order.
    pub fn of_each(library: &Library, names: &[&str]) -> Result<Vec<Self>> {
        // All are finished first, so that the error is always that of the first cell which has one.
        let sheets = names.par_iter().map(|name| Self::new(library, name));
        sheets.collect::<Vec<_>>().into_iter().collect()
    }
}

/// A bit for each of the `inputs` that passes the test.
fn input_bits(inputs: &[usize], test: impl Fn(usize) -> bool) -> u32 {
    let positions = inputs.iter().enumerate();
    positions
        .map(|(position, &pin)| u32::from(test(pin)) << position)
        .sum()
}

fn change(output: &Network, before: State, after: State) -> Option<Change> {
    let level_in = |state: State| {
        let floats = output.tristate && output.drive(output.state(state)) == Drive::Off;
        (!floats).then_some(bit(state, output.node))
    };
    match (level_in(before), level_in(after)) {
        (old, new) if old == new => None,
        (_, Some(new)) => Some(Change::Drive(new)),
        (old, None) => old.map(Change::Release),
    }
}

fn keep_worst(timings: &mut Timings, effect: Effect, new: EdgeTables) {
    let known = timings.entry(effect).or_insert_with(|| new.clone());
    for (known, new) in [(&mut known.delay, new.delay), (&mut known.slope, new.slope)] {
        for (known_ps, new_ps) in known.values.iter_mut().zip(new.values) {
            *known_ps = known_ps.max(new_ps);
        }
    }
}

fn are_alike(a: &Timings, b: &Timings) -> bool {
    let are_close = |(a, b): (&EdgeTables, &EdgeTables)| {
        a.slope.values.iter().enumerate().all(|(point, slope_ps)| {
            let is_near =
                |a: &Grid, b: &Grid| (a.values[point] - b.values[point]).abs() <= ALIKE * slope_ps;
            is_near(&a.delay, &b.delay) && is_near(&a.slope, &b.slope)
        })
    };
    a.keys().eq(b.keys()) && a.values().zip(b.values()).all(are_close)
}

/// Joins the states that time a pair of pins alike.
fn arcs([from, to]: [usize; 2], by_state: ByState, inputs: &[usize]) -> Vec<PinArc> {
    #[derive(Default)]
    struct Group {
        states: Vec<u32>,
        timings: Timings,
    }
    let own_bit = input_bits(inputs, |pin| pin == from);
    let mut groups: Vec<Group> = Vec::new();
    for (others, timings) in by_state {
        let alike = groups
            .iter()
            .position(|group| are_alike(&group.timings, &timings));
        let position = alike.unwrap_or(groups.len());
        if alike.is_none() {
            groups.push(Group::default());
        }
        let group = &mut groups[position];
        if let Some(others) = others {
            group.states.extend([others, others | own_bit]);
        }
        for (effect, tables) in timings {
            keep_worst(&mut group.timings, effect, tables);
        }
    }
    let is_conditional = groups.len() > 1;
    let mut arcs = Vec::new();
    for group in groups {
        let mut when = Vec::new();
        if is_conditional {
            when = Pattern::cover(&group.states, inputs.len());
        }
        for (effect, tables) in group.timings {
            arcs.push(PinArc {
                is_clocked: false,
                sets_or_clears: false,
                from,
                to,
                rising: effect.input_rises,
                change: effect.change,
                when: when.clone(),
                is_when_loose: false,
                delay: tables.delay,
                slope: tables.slope,
                retain: None,
            });
        }
    }
    arcs
}

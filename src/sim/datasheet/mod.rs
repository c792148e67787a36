//! A cell's timing from pin to pin, found by simulating it.

mod rig;
mod turns;

use std::collections::BTreeMap;

use rayon::prelude::*;

pub(crate) use rig::Transitions;
pub(crate) use turns::stage_tables;

use self::rig::Rig;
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

/// The delay and the slope of each way in which one pin changes another, by the input's direction and the change.
type Answers = BTreeMap<(bool, Change), [Grid; 2]>;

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
        // By the two pins, and then by the other inputs where those count.
        let mut found: BTreeMap<[usize; 2], BTreeMap<Option<u32>, Answers>> = BTreeMap::new();
        for (&state, &pin) in machine
            .states
            .iter()
            .flat_map(|state| inputs.iter().map(move |pin| (state, pin)))
        {
            let next = machine.toggle(state, pin);
            let changes: Vec<(usize, Change)> = machine
                .switches
                .outputs()
                .filter_map(|output| Some((output.node, change(output, state, next)?)))
                .collect();
            for (&(output, change), grids) in
                changes.iter().zip(tester.measure(state, pin, &changes)?)
            {
                let others = inputs
                    .iter()
                    .enumerate()
                    .map(|(i, &other)| u32::from(other != pin && bit(state, other)) << i);
                let is_plain = cell.pins[output].is_plain_logic();
                let answers = found
                    .entry([pin, output])
                    .or_default()
                    .entry(is_plain.then(|| others.sum()))
                    .or_default();
                keep_worst(answers, (bit(next, pin), change), grids);
            }
        }
        let arcs = found
            .into_iter()
            .flat_map(|(pins, by_state)| arcs(pins, by_state, inputs))
            .collect();
        Ok(Self {
            arcs,
            loads_ff: (0..cell.pins.len())
                .map(|pin| library.pin_loads(cell, pin, |_| None))
                .collect(),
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
        names
            .par_iter()
            .map(|name| Self::new(library, name))
            .collect::<Vec<_>>()
            .into_iter()
            .collect()
    }
}

fn change(output: &Network, before: State, after: State) -> Option<Change> {
    let shown = |state: State| {
        let floats = output.tristate && output.drive(output.state(state)) == Drive::Off;
        (!floats).then_some(bit(state, output.node))
    };
    match (shown(before), shown(after)) {
        (old, new) if old == new => None,
        (old, new) => new.map(Change::Drive).or(old.map(Change::Release)),
    }
}

fn keep_worst(answers: &mut Answers, key: (bool, Change), grids: [Grid; 2]) {
    let known = answers.entry(key).or_insert_with(|| grids.clone());
    for (known, new) in known.iter_mut().zip(&grids) {
        known
            .values
            .iter_mut()
            .zip(&new.values)
            .for_each(|(known, new)| *known = known.max(*new));
    }
}

fn are_alike(a: &Answers, b: &Answers) -> bool {
    let close = |(a, b): (&[Grid; 2], &[Grid; 2])| {
        let near = |grid: usize, i: usize| {
            (a[grid].values[i] - b[grid].values[i]).abs() <= ALIKE * a[1].values[i]
        };
        (0..a[0].values.len()).all(|i| near(0, i) && near(1, i))
    };
    a.keys().eq(b.keys()) && a.values().zip(b.values()).all(close)
}

/// Joins the states that time a pair of pins alike.
fn arcs(
    [from, to]: [usize; 2],
    by_state: BTreeMap<Option<u32>, Answers>,
    inputs: &[usize],
) -> Vec<PinArc> {
    let input_bit: u32 = inputs
        .iter()
        .enumerate()
        .map(|(i, &pin)| u32::from(pin == from) << i)
        .sum();
    let mut groups: Vec<(Vec<u32>, Answers)> = Vec::new();
    for (others, answers) in by_state {
        let states = others
            .into_iter()
            .flat_map(|others| [others, others | input_bit]);
        match groups
            .iter_mut()
            .find(|group| are_alike(&group.1, &answers))
        {
            Some(group) => {
                group.0.extend(states);
                answers
                    .into_iter()
                    .for_each(|(key, grids)| keep_worst(&mut group.1, key, grids));
            }
            None => groups.push((states.collect(), answers)),
        }
    }
    let is_conditional = groups.len() > 1;
    let of_group = |(states, answers): (Vec<u32>, Answers)| {
        let when = if is_conditional {
            Pattern::cover(&states, inputs.len())
        } else {
            Vec::new()
        };
        answers
            .into_iter()
            .map(move |((rising, change), [delay, slope])| PinArc {
                is_clocked: false,
                from,
                to,
                rising,
                change,
                when: when.clone(),
                delay,
                slope,
            })
    };
    groups.into_iter().flat_map(of_group).collect()
}

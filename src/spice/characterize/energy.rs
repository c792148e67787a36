//! What a cell draws from the supply: for each arc, for each edge on a pin, and at rest.
//!
//! ngspice gives one total for an input edge, however many stages it moves. The totals of all of a cell's edges are
//! shared out among its arcs and pins by least squares.

use std::collections::BTreeMap;

use super::super::deck::{Accuracy, Deck, rail};
use super::fit::least_squares;
use super::{CellUnderTest, Lab};
use crate::diagnostic::Result;
use crate::library::machine::bit;
use crate::random::Random;

/// The most states over which leakage is averaged.
const LEAKAGE_STATES: usize = 8;
/// Long enough for the nodes inside stacks to come to rest on leakage alone.
const REST_PS: f64 = 1e10;
/// How far a share may be from its expected value, in small gates' C·V², for the cost of a total that is all wrong.
const LATITUDE: f64 = 30.0;

/// The energy of one input edge, apart from the C·V² of the outputs' loads.
pub(super) struct Draw<Key> {
    pub fj: f64,
    /// The C·V² of those loads. An error counts as a share of the two together.
    pub load_fj: f64,
    /// The pin and the state that decide its load.
    pub pin: Key,
    /// The arcs that it set off, each with its input slope and its output slope.
    pub arcs: Vec<(usize, f64, f64)>,
}

/// The shares of [`Draw`]s.
pub(super) struct Shares<Key> {
    /// See [`Arc::energy_fj`](crate::library::Arc::energy_fj).
    pub arcs: Vec<[f64; 2]>,
    pub pins: BTreeMap<Key, f64>,
}

/// Stages that always move together cannot be told apart, and then each stays near its `expected` share.
pub(super) fn share_out<Key: Ord>(
    lab: &Lab,
    draws: &[Draw<Key>],
    expected: Shares<Key>,
) -> Shares<Key> {
    let unit_fj = lab.reference.input_ff * lab.pdk.supply_v.powi(2);
    let start: Vec<f64> = expected
        .arcs
        .as_flattened()
        .iter()
        .chain(expected.pins.values())
        .copied()
        .collect();
    let first_pin = 2 * expected.arcs.len();
    let mut rows = Vec::new();
    for (i, &value) in start.iter().enumerate() {
        let mut terms = vec![0.0; start.len()];
        terms[i] = 1.0;
        let is_per_ps = i < first_pin && i % 2 == 1;
        rows.push((
            terms,
            value,
            LATITUDE * unit_fj
                / if is_per_ps {
                    lab.reference.slope_ps
                } else {
                    1.0
                },
        ));
    }
    for draw in draws {
        let Some(pin) = expected.pins.keys().position(|key| *key == draw.pin) else {
            continue;
        };
        let mut terms = vec![0.0; start.len()];
        terms[first_pin + pin] = 1.0;
        for &(arc, input_slope, output_slope) in &draw.arcs {
            terms[2 * arc] += 1.0;
            // Both networks conduct for a part of the input edge, and for less of it when the output is slow.
            terms[2 * arc + 1] += input_slope.powi(2) / (input_slope + output_slope);
        }
        rows.push((terms, draw.fj, draw.fj.abs() + draw.load_fj + unit_fj));
    }
    let found = if rows.is_empty() {
        Vec::new()
    } else {
        least_squares(&rows).0
    };
    let (arcs, pins) = found.split_at(first_pin);
    Shares {
        arcs: arcs.as_chunks().0.to_vec(),
        pins: expected
            .pins
            .into_keys()
            .zip(pins.iter().copied())
            .collect(),
    }
}

/// The mean power at rest, of one copy of the cell in each of its states or in a random few.
pub(super) fn leakage_nw(lab: &Lab, dut: &CellUnderTest) -> Result<f32> {
    let (switches, mut states) = (&dut.machine.switches, dut.machine.states.clone());
    let mut random = Random::new(0);
    while states.len() > LEAKAGE_STATES {
        states.swap_remove(random.below(states.len()));
    }
    let mut deck = Deck::new(lab.pdk);
    for (copy, &state) in states.iter().enumerate() {
        let name = |node: usize| {
            let input = switches
                .inputs
                .iter()
                .find(|&&pin| dut.circuit_nodes[pin] == node);
            input.map_or_else(
                || format!("c{copy}n{node}"),
                |&pin| rail(bit(state, pin)).to_owned(),
            )
        };
        deck.circuit(dut.circuit, name);
        for stage in &switches.stages {
            deck.start_at(&name(dut.circuit_nodes[stage.node]), bit(state, stage.node));
        }
    }
    let current = deck.supply_current();
    let what = format!("the leakage of `{}`", dut.circuit.name);
    let waves = lab
        .runner
        .run(&what, &deck.finish(REST_PS, REST_PS / 4.0, Accuracy::Rest))?;
    let amperes = (-waves.trace(&current).at(REST_PS)).max(0.0);
    Ok((amperes * lab.pdk.supply_v * 1e9 / states.len() as f64) as f32)
}

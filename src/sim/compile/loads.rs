//! Each pin's load by the levels of its cell's inputs.

use crate::library::Cell;
use crate::library::machine::{State, bit};
use crate::library::switches::Switches;
use crate::sim::circuit::{LoadTables, Pin, PinLoads, Table, Tables};
use crate::sim::inputs::{self, InputBits, has};

/// Loads are whole multiples of this, so that their sum is the same in any order.
const GRAIN_FF: f32 = 1.0 / 1024.0;

pub(super) fn rounded(load_ff: f32) -> f32 {
    (load_ff / GRAIN_FF).round() * GRAIN_FF
}

/// The mean load of one input of a stage over the stage's states, for an edge in one direction.
pub(crate) fn mean_load(tables: &Tables, table: &Table, input: u8, rising: bool) -> PinLoads {
    let state_count: InputBits = 1 << table.width();
    let states = (0..state_count).filter(|&state| has(state, input) == rising);
    let sum: PinLoads = states
        .map(|state| tables.load(table.entry(input, state)))
        .sum();
    sum.map(|sum| rounded(sum / f32::from(state_count / 2)))
}

fn with_bit(bits: State, position: usize, is_set: bool) -> State {
    bits & !(1 << position) | State::from(is_set) << position
}

/// The cell's nodes once its inputs have had the `levels` for long.
fn settled(switches: &Switches, levels: State) -> State {
    let mut nodes = 0;
    for (input, &node) in switches.inputs.iter().enumerate() {
        nodes = with_bit(nodes, node, bit(levels, input));
    }
    // Each pass settles one more stage at least.
    for _ in &switches.stages {
        for stage in &switches.stages {
            let is_high = stage.drive(stage.state(nodes)).level() == Some(true);
            nodes = with_bit(nodes, stage.node, is_high);
        }
    }
    nodes
}

/// Adds the loads of a cell whose `stages` are among the `tables`. Returns a pin for each input, on no gate as yet.
pub(super) fn add_pins(
    loads: &mut LoadTables,
    tables: &Tables,
    stages: &[Table],
    cell: &Cell,
    switches: &Switches,
) -> Vec<Pin> {
    let is_by_state = cell.has_loads_by_state();
    let state_count: State = if is_by_state {
        1 << switches.inputs.len()
    } else {
        0
    };
    let states: Vec<State> = (0..state_count)
        .map(|levels| settled(switches, levels))
        .collect();
    let mut pins = Vec::new();
    for (input, &node) in switches.inputs.iter().enumerate() {
        // Each stage that reads the pin, with the pin's position there.
        let readers = stages.iter().filter_map(|table| {
            let position = table.network.inputs.iter().position(|&read| read == node)?;
            Some((table, position as u8))
        });
        let load = |levels: State, rising: bool| {
            let of_reader = |(table, position): (&Table, u8)| {
                if !is_by_state {
                    return mean_load(tables, table, position, rising);
                }
                // The edge meets the stages inside as they were before it.
                let before = states[with_bit(levels, input, !rising) as usize];
                let state = table.network.state(with_bit(before, node, rising));
                tables.load(table.entry(position, state as InputBits))
            };
            readers.clone().map(of_reader).sum::<PinLoads>()
        };
        let context = with_bit(state_count.saturating_sub(1), input, false);
        let by_levels = (0..=context).map(|levels| [load(levels, false), load(levels, true)]);
        pins.push(Pin {
            loads: loads.add(by_levels),
            input: input as u8,
            bit: inputs::bit(input as u8),
            context: context as u8,
            // The load of a pin that only inverters read is the same in every state.
            is_estimated: !is_by_state && readers.clone().any(|(table, _)| table.width() > 1),
            ..Pin::PLAIN
        });
    }
    pins
}

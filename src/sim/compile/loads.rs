//! Each pin's load by the levels of its cell's inputs.

use wide::f32x4;

use crate::library::Cell;
use crate::library::machine::State;
use crate::library::switches::Switches;
use crate::sim::state::gates::Pin;
use crate::sim::state::tables::Tables;

/// Loads are whole multiples of this, so that their sum is the same in any order.
const GRAIN_FF: f32 = 1.0 / 1024.0;

pub(super) fn rounded(load_ff: f32) -> f32 {
    (load_ff / GRAIN_FF).round() * GRAIN_FF
}

/// The mean of one input's `loads`, which are by its stage's state, for an edge in one direction.
pub(in crate::sim) fn mean(loads: &[f32x4], input: usize, rising: bool) -> f32x4 {
    let states = (0..loads.len()).filter(|state| (state >> input & 1 == 1) == rising);
    let mean = states.map(|state| loads[state]).sum::<f32x4>() / (loads.len() / 2) as f32;
    f32x4::new(mean.to_array().map(rounded))
}

/// The cell's nodes once its inputs have had the `levels` for long.
fn settled(switches: &Switches, levels: usize) -> State {
    let mut nodes = switches
        .inputs
        .iter()
        .enumerate()
        .map(|(i, node)| (levels as State >> i & 1) << node)
        .sum();
    for stage in switches
        .stages
        .iter()
        .cycle()
        .take(switches.stages.len().pow(2))
    {
        let is_high = stage.drive(stage.state(nodes)).level() == Some(true);
        nodes = nodes & !(1 << stage.node) | State::from(is_high) << stage.node;
    }
    nodes
}

impl Tables {
    /// Adds the loads of a cell whose stages start at `first_table`. Returns a pin for each input, on no gate as yet.
    pub fn add_gate_loads(
        &mut self,
        cell: &Cell,
        switches: &Switches,
        first_table: usize,
    ) -> Vec<Pin> {
        let words = if cell.has_loads_by_state() {
            1 << switches.inputs.len()
        } else {
            0
        };
        let states: Vec<State> = (0..words).map(|levels| settled(switches, levels)).collect();
        let mut pins = Vec::new();
        for (input, &node) in switches.inputs.iter().enumerate() {
            // Each stage that reads the pin, with the pin's position there and its loads by the stage's state.
            let readers = self.stages[first_table..].iter().filter_map(|table| {
                let (network, width) = (&table.network, table.network.inputs.len());
                let position = network.inputs.iter().position(|&input| input == node)?;
                let loads =
                    &self.pin_loads_ff[table.first as usize + (position << width)..][..1 << width];
                Some((network, position, loads))
            });
            let by_state = |levels: usize, rising: bool| {
                let after =
                    states[levels & !(1 << input) | usize::from(!rising) << input] ^ 1 << node;
                readers
                    .clone()
                    .map(|(network, _, loads)| loads[network.state(after) as usize])
                    .sum::<f32x4>()
            };
            let mean = |rising: bool| {
                readers
                    .clone()
                    .map(|(_, position, loads)| mean(loads, position, rising))
                    .sum()
            };
            let context = words.saturating_sub(1) & !(1 << input);
            pins.push(Pin {
                loads: self.gate_loads_ff.len() as u32,
                input: input as u8,
                bit: 1 << (input % 16),
                context: context as u8,
                ..Pin::default()
            });
            for levels in 0..=context {
                let loads = [false, true].map(|rising| {
                    if words > 0 {
                        by_state(levels, rising)
                    } else {
                        mean(rising)
                    }
                });
                self.gate_loads_ff.extend(loads);
            }
        }
        pins
    }
}

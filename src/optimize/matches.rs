//! Which gates make which functions, and Isshiki's linear delay of each.

use rustc_hash::FxHashMap;

use super::cuts::WIDEST;
use super::gate_library::{GateLibrary, GateType};
use super::network::NEVER;
use crate::diagnostic::{Diagnostic, Result};
use crate::transition::RiseFall;
use crate::truth::packed::{self, INPUTS};

/// The most candidate loads.
pub(super) const LOADS: usize = 4;

/// A gate as the cover sees it: a switching delay for each pin, and a coefficient for the load.
pub(super) struct Linear {
    pub gate: u32,
    pub area: f32,
    /// By pin, the input's edge and the output's. It is [`NEVER`] where there is no such arc.
    pub switching_ps: Vec<[[f32; 2]; 2]>,
    pub per_ff: [f32; 2],
    pub loads_ff: Vec<f32>,
    pub swaps: Vec<(usize, usize)>,
}

/// A way to make a function of a cut's leaves.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Match {
    pub linear: usize,
    /// For each pin: twice the leaf's place, plus one if it is inverted.
    pub leaves: [u8; WIDEST],
}

pub(super) struct Matches {
    pub linears: Vec<Linear>,
    pub inverters: Vec<usize>,
    /// The loads at which each node's best arrival is worked out, in rising order.
    pub loads_ff: [f32; LOADS],
    /// The load of a usual pin.
    pub usual_ff: f32,
    by_function: FxHashMap<u64, Vec<Match>>,
}

impl Linear {
    /// A slow edge also delays the next gate, by `carried` of its slope. That is counted here.
    fn new(gate_library: &GateLibrary, index: u32, usual_ff: f32, carried: f32) -> Self {
        let (gate, slope_ps) = (
            &gate_library.gates[index as usize],
            gate_library.nominal_slope_ps,
        );
        let delay = |arc: &super::gate_library::Arc, pins: f32| {
            let (delay, slope) = arc.at(slope_ps, pins * usual_ff);
            delay + carried * (slope - slope_ps)
        };
        let per_ff = RiseFall::BOTH.map(|to| {
            let arcs = || gate.arcs.iter().filter(move |arc| arc.to == to);
            arcs()
                .map(|arc| delay(arc, 4.0) - delay(arc, 1.0))
                .sum::<f32>()
                / (3.0 * usual_ff * arcs().count().max(1) as f32)
        });
        let mut switching_ps = vec![[[NEVER; 2]; 2]; gate.pins.len()];
        gate.arcs.iter().for_each(|arc| {
            switching_ps[arc.pin][arc.from][arc.to] =
                delay(arc, 2.0) - 2.0 * usual_ff * per_ff[arc.to]
        });
        let loads_ff = (0..gate.pins.len())
            .map(|pin| gate.mean_load_ff(pin))
            .collect();
        Self {
            gate: index,
            area: gate.area,
            switching_ps,
            per_ff,
            loads_ff,
            swaps: gate.swaps.clone(),
        }
    }
}

/// Of a family: the fastest of the smallest, and the fastest of the next size. Sizing looks at the others.
fn two_sizes(gate_library: &GateLibrary, family: &[u32], usual_ff: f32) -> Vec<u32> {
    let gate = |index: &u32| &gate_library.gates[*index as usize];
    let delay = |index: &u32| {
        let (unloaded, per_ff) = gate(index).line(0, gate_library.nominal_slope_ps);
        unloaded + 3.0 * usual_ff * per_ff
    };
    let sizes = family.chunk_by(|a, b| gate(a).area == gate(b).area);
    sizes
        .take(2)
        .filter_map(|size| {
            size.iter()
                .min_by(|a, b| delay(a).total_cmp(&delay(b)))
                .copied()
        })
        .collect()
}

impl Matches {
    pub fn new(gate_library: &GateLibrary) -> Result<Self> {
        let lacks = |what: &str| {
            Diagnostic::error(format!(
                "mapping needs {what}, and the library has none that it may use"
            ))
        };
        let inverter = gate_library
            .inverter()
            .ok_or_else(|| lacks("an inverter"))?;
        let (usual_ff, slope_ps) = (
            inverter.mean_load_ff(0).max(1e-3),
            gate_library.nominal_slope_ps,
        );
        let growth = |arc: &super::gate_library::Arc| {
            arc.at(1.5 * slope_ps, 3.0 * usual_ff).0 - arc.at(0.5 * slope_ps, 3.0 * usual_ff).0
        };
        let carried =
            inverter.arcs.iter().map(growth).sum::<f32>() / (slope_ps * inverter.arcs.len() as f32);
        let is_head = |&(index, gate): &(u32, &GateType)| {
            gate.family.first() == Some(&index) && gate.pins.len() <= WIDEST && !gate.is_buffer()
        };
        let chosen = (0..)
            .zip(&gate_library.gates)
            .filter(is_head)
            .flat_map(|(_, gate)| two_sizes(gate_library, &gate.family, usual_ff));
        let linears: Vec<Linear> = chosen
            .map(|index| Linear::new(gate_library, index, usual_ff, carried))
            .collect();
        let (mut by_function, mut inverters) =
            (FxHashMap::<u64, Vec<Match>>::default(), Vec::new());
        for (linear, gate) in linears
            .iter()
            .map(|linear| &gate_library.gates[linear.gate as usize])
            .enumerate()
        {
            if gate.is_inverter() {
                inverters.push(linear);
                continue;
            }
            // Pins that can change places are tried in one order only, and sorted by arrival when they are used.
            let orders = packed::orders(gate.pins.len())
                .into_iter()
                .filter(|order| gate.swaps.iter().all(|&(a, b)| order[a] < order[b]));
            for (order, inverted) in orders.flat_map(|order| {
                (0..1_u8 << gate.pins.len()).map(move |bits| (order.clone(), bits))
            }) {
                let leaves: [u8; WIDEST] = std::array::from_fn(|pin| {
                    order
                        .get(pin)
                        .map_or(0, |&leaf| 2 * leaf as u8 + (inverted >> pin & 1))
                });
                let words = leaves
                    .map(|leaf| INPUTS[usize::from(leaf / 2)] ^ u64::from(leaf & 1).wrapping_neg());
                by_function
                    .entry(packed::apply(gate.function, &words[..order.len()]))
                    .or_default()
                    .push(Match { linear, leaves });
            }
        }
        let and = INPUTS[0] & INPUTS[1];
        if !by_function.contains_key(&and) && !by_function.contains_key(&!and) {
            return Err(lacks("a two-input nand, nor, and or or"));
        }
        let mut all: Vec<f32> = linears
            .iter()
            .flat_map(|linear| linear.loads_ff.iter().copied())
            .collect();
        all.sort_by(f32::total_cmp);
        all.dedup();
        let loads_ff = std::array::from_fn(|i| all[i * (all.len() - 1) / (LOADS - 1)]);
        Ok(Self {
            linears,
            inverters,
            loads_ff,
            usual_ff,
            by_function,
        })
    }

    pub fn of(&self, function: u64) -> &[Match] {
        self.by_function.get(&function).map_or(&[], Vec::as_slice)
    }
}

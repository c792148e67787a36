//! The gates that there are to choose from: each combinational output of a cell, with its function and timing.

use rustc_hash::FxHashMap;

use super::truth::{self, INPUTS};
use crate::delay::Grid;
use crate::delay::effort::Effort;
use crate::diagnostic::{Diagnostic, Result};
use crate::library::arcs::Change;
use crate::library::{Cell, Library, Role, Tabulated};
use crate::netlist::Catalog;

/// From one edge of one input to one edge of the output.
#[derive(Clone, Debug)]
pub(super) struct Arc {
    pub pin: usize,
    pub from: usize,
    pub to: usize,
    /// The delay and the slope in each state of the other inputs that has its own.
    tables: Vec<[Grid; 2]>,
}

impl Arc {
    /// The worst delay and the worst slope.
    #[inline]
    pub fn at(&self, slope_ps: f32, load_ff: f32) -> (f32, f32) {
        let answers =
            self.tables.iter().map(|[delay, slope]| (delay.at(slope_ps, load_ff), slope.at(slope_ps, load_ff)));
        answers.fold((f32::MIN, 0.0), |a, b| (a.0.max(b.0), a.1.max(b.1)))
    }
}

#[derive(Clone, Debug)]
pub(super) struct Gate {
    pub cell: String,
    /// The cell's pins: the inputs, in an order that all gates of one function share, and the output.
    pub pins: Vec<usize>,
    pub output: usize,
    pub function: u64,
    pub area: f32,
    pub loads_ff: Vec<[f32; 2]>,
    /// The load of its own output, unless that is in its tables.
    pub own_ff: [f32; 2],
    pub max_load_ff: f32,
    pub arcs: Vec<Arc>,
    /// Pairs of inputs that can change places, each with the faster first. Taken in turn they sort any inputs.
    pub swaps: Vec<(usize, usize)>,
    /// Whether its cell has no other output.
    pub is_alone: bool,
    /// The gates of the same function that may take its place, the smallest first.
    pub family: Vec<u32>,
}

impl Gate {
    pub fn is_inverter(&self) -> bool {
        self.pins.len() == 1 && self.function == !INPUTS[0]
    }

    pub fn is_buffer(&self) -> bool {
        self.pins.len() == 1 && self.function == INPUTS[0]
    }

    pub fn mean_load_ff(&self, pin: usize) -> f32 {
        (self.loads_ff[pin][0] + self.loads_ff[pin][1]) / 2.0
    }

    /// The mean delay from a pin.
    fn delay_ps(&self, pin: usize, slope_ps: f32, load_ff: f32) -> f32 {
        let arcs = || self.arcs.iter().filter(|arc| arc.pin == pin);
        arcs().map(|arc| arc.at(slope_ps, load_ff).0).sum::<f32>() / arcs().count().max(1) as f32
    }

    /// That delay as a line through one and four times the pin's own load: without load, and for each femtofarad.
    pub fn line(&self, pin: usize, slope_ps: f32) -> (f32, f32) {
        let own = self.mean_load_ff(pin).max(1e-3);
        let [one, four] = [own, 4.0 * own].map(|load_ff| self.delay_ps(pin, slope_ps, load_ff));
        (one - (four - one) / 3.0, (four - one) / 3.0 / own)
    }

    fn new(name: &str, cell: &Cell, output: usize, tables: &Tabulated, wire_ff: f32, slope_ps: f32) -> Option<Self> {
        let given = truth::parse(cell.pins[output].truth.as_ref()?)?;
        let inputs: Vec<usize> = (0..cell.pins.len()).filter(|&pin| cell.pins[pin].role == Role::Input).collect();
        let orders = truth::orders(Some(inputs.len()).filter(|&count| count <= truth::MAX_INPUTS)?);
        let (function, order) = orders.into_iter().map(|order| (truth::permuted(given, &order), order)).min()?;
        let mut pins = inputs.clone();
        order.into_iter().zip(inputs).for_each(|(place, pin)| pins[place] = pin);
        let mut arcs: Vec<Arc> = Vec::new();
        for arc in tables.arcs.iter().filter(|arc| arc.to == output) {
            let (Some(pin), Change::Drive(level)) = (pins.iter().position(|&pin| pin == arc.from), arc.change) else {
                continue;
            };
            let (from, to, own) = (usize::from(arc.rising), usize::from(level), [arc.delay.clone(), arc.slope.clone()]);
            match arcs.iter_mut().find(|known| (known.pin, known.from, known.to) == (pin, from, to)) {
                Some(known) => known.tables.push(own),
                None => arcs.push(Arc { pin, from, to, tables: vec![own] }),
            }
        }
        // A cell's area and pins count once, with its first output.
        let mut outputs = (0..cell.pins.len()).filter(|&pin| cell.pins[pin].role != Role::Input);
        let share = f32::from(outputs.clone().next() == Some(output));
        let stage = cell.stages.iter().find(|stage| stage.node == cell.pins[output].name);
        let mut gate = Self {
            cell: name.to_owned(),
            loads_ff: pins.iter().map(|&pin| tables.loads_ff[pin].map(|load| share * (load + wire_ff))).collect(),
            own_ff: if cell.tables.is_some() { tables.loads_ff[output] } else { [0.0; 2] },
            max_load_ff: stage.and_then(|stage| stage.max_load_ff).unwrap_or(f32::INFINITY),
            area: share * cell.width_um,
            is_alone: outputs.nth(1).is_none(),
            swaps: Vec::new(),
            family: Vec::new(),
            pins,
            output,
            function,
            arcs,
        };
        let mut by_speed: Vec<usize> = (0..gate.pins.len()).collect();
        let delay = |pin| gate.delay_ps(pin, slope_ps, 3.0 * gate.mean_load_ff(0));
        by_speed.sort_by(|&a, &b| delay(a).total_cmp(&delay(b)));
        let is_symmetric = |&(a, b): &(usize, usize)| {
            let one_high = |high, low| truth::cofactor(truth::cofactor(function, high, true), low, false);
            one_high(a, b) == one_high(b, a)
        };
        let pairs = by_speed.iter().enumerate().flat_map(|(i, &a)| by_speed[i + 1..].iter().map(move |&b| (a, b)));
        gate.swaps = pairs.filter(is_symmetric).collect();
        Some(gate)
    }
}

pub(crate) struct Menu<'a> {
    pub(super) library: &'a Library,
    pub(super) tables: &'a FxHashMap<String, Tabulated>,
    pub(super) gates: Vec<Gate>,
    /// The estimate of wire for each pin that a net has to reach.
    pub(super) wire_ff: f32,
    pub(super) nominal_slope_ps: f32,
}

impl<'a> Menu<'a> {
    /// Has the cells that there are `tables` for. Only those that are `allowed` are ever added to a design.
    pub fn new(
        library: &'a Library,
        tables: &'a FxHashMap<String, Tabulated>,
        wire_ff: f32,
        allowed: impl Fn(&str) -> bool,
    ) -> Self {
        let (nominal_slope_ps, mut gates) = (library.process.nominal_slope_ps, Vec::new());
        for (name, own) in library.cell_names().filter_map(|name| Some((name, tables.get(name)?))) {
            let Ok(cell) = library.cell(name) else { continue };
            let outputs = (0..cell.pins.len()).filter(|&pin| cell.pins[pin].role != Role::Input);
            let all = outputs
                .map(|pin| Gate::new(name, cell, pin, own, wire_ff, nominal_slope_ps))
                .collect::<Option<Vec<_>>>();
            gates.extend(all.into_iter().flatten());
        }
        let is_timed = |gate: &Gate| (0..gate.pins.len()).all(|pin| gate.arcs.iter().any(|arc| arc.pin == pin));
        let mut usable: Vec<u32> = (0..)
            .zip(&gates)
            .filter(|(_, gate)| gate.is_alone && is_timed(gate) && allowed(&gate.cell))
            .map(|(i, _)| i)
            .collect();
        usable.sort_by(|&a, &b| gates[a as usize].area.total_cmp(&gates[b as usize].area));
        for i in 0..gates.len() {
            let is_kin = |&other: &u32| {
                let other = &gates[other as usize];
                gates[i].is_alone && (other.function, other.pins.len()) == (gates[i].function, gates[i].pins.len())
            };
            gates[i].family = usable.iter().copied().filter(is_kin).collect();
        }
        Self { library, tables, gates, wire_ff, nominal_slope_ps }
    }

    /// Whether a cell could be on a menu.
    pub fn could_have(cell: &Cell) -> bool {
        let mut outputs = cell.pins.iter().filter(|pin| pin.role != Role::Input);
        outputs.next().and_then(|pin| truth::parse(pin.truth.as_ref()?)).is_some() && outputs.next().is_none()
    }

    /// The usable gates of the kind that passes `test`, the smallest first.
    pub(super) fn family(&self, test: impl Fn(&Gate) -> bool) -> &[u32] {
        self.gates.iter().find(|gate| gate.is_alone && test(gate)).map_or(&[], |gate| &gate.family)
    }

    pub(super) fn inverter(&self) -> Option<&Gate> {
        self.family(Gate::is_inverter).first().map(|&gate| &self.gates[gate as usize])
    }

    /// τ: what the smallest inverter's delay grows by for each copy of itself that it drives.
    pub fn tau_ps(&self) -> Option<f32> {
        self.inverter()
            .map(|gate| gate.line(0, self.nominal_slope_ps).1 * gate.mean_load_ff(0))
            .filter(|&tau| tau > 0.0)
    }

    pub fn inverter_effort(&self) -> Option<Effort> {
        self.effort(self.inverter()?, 0)
    }

    /// The inverter whose pin is nearest to this load.
    pub fn nearest_inverter(&self, load_ff: f32) -> Option<&str> {
        let mismatch = |gate: &Gate| (gate.mean_load_ff(0) / load_ff).ln().abs();
        let all = self.family(Gate::is_inverter).iter().map(|&gate| &self.gates[gate as usize]);
        all.min_by(|a, b| mismatch(a).total_cmp(&mismatch(b))).map(|gate| gate.cell.as_str())
    }

    /// Of `CELL/PIN`, or of the first input of `CELL`.
    pub fn effort_of(&self, name: &str) -> Result<Effort> {
        let (name, pin) = name.split_once('/').map_or((name, None), |(cell, pin)| (cell, Some(pin)));
        let name = self.library.spelling(name).unwrap_or(name.to_owned());
        let (cell, lacks) =
            (self.library.cell(&name)?, |what: &str| Diagnostic::error(format!("`{name}` has no {what}")));
        let gate = self
            .gates
            .iter()
            .find(|gate| gate.cell == name)
            .ok_or_else(|| lacks("logical effort, since it is not a gate with one output"))?;
        let wanted = (0..gate.pins.len()).filter(|&i| pin.is_none_or(|pin| cell.pins[gate.pins[i]].name == pin));
        let place = wanted
            .min_by_key(|&i| gate.pins[i])
            .ok_or_else(|| lacks(&format!("input `{}`", pin.unwrap_or_default())))?;
        self.effort(gate, place).ok_or_else(|| lacks("logical effort, since its library has no inverter"))
    }

    pub(super) fn effort(&self, gate: &Gate, pin: usize) -> Option<Effort> {
        let (unloaded, per_load) = gate.line(pin, self.nominal_slope_ps);
        Some(Effort::from_line(gate.mean_load_ff(pin), unloaded, per_load, self.tau_ps()?))
    }
}

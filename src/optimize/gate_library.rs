//! The gates that there are to choose from: each combinational output of a cell, with its function and timing.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use crate::delay::effort::Effort;
use crate::library::arcs::{self, Change, PinArc};
use crate::library::estimate::effort::{PinEffort, ReferenceInverter};
use crate::library::{Cell, Library, Role, Tabulated};
use crate::transition::MinMax::Max;
use crate::transition::RiseFall;
use crate::truth::packed::{self, INPUTS};

/// From one edge of one input to one edge of the output.
#[derive(Clone, Debug)]
pub(super) struct Arc {
    pub pin: usize,
    pub from: RiseFall,
    pub to: RiseFall,
    /// The cell's arcs between those edges, for each state of the other inputs that has its own.
    states: Vec<PinArc>,
}

impl Arc {
    /// The worst delay and the worst slope.
    #[inline]
    pub fn at(&self, slope_ps: f32, load_ff: f32) -> (f32, f32) {
        let (delay, slope) =
            arcs::worst(Max, self.states.iter().map(|arc| arc.at(slope_ps, load_ff)))
                .unwrap_or_default();
        (delay, slope.max(0.0))
    }
}

#[derive(Clone, Debug)]
pub(super) struct GateType {
    pub cell: String,
    /// The cell's pins: the inputs, in an order that all gates of one function share, and the output.
    pub pins: Vec<usize>,
    pub output: usize,
    pub function: u64,
    pub area: f32,
    pub loads_ff: Vec<[f32; 2]>,
    /// The load of its own output, unless that is in its tables.
    pub output_ff: [f32; 2],
    pub max_load_ff: f32,
    pub arcs: Vec<Arc>,
    /// Pairs of inputs that can change places, each with the faster first. Taken in turn they sort any inputs.
    pub swaps: Vec<(usize, usize)>,
    /// Whether its cell has no other output.
    pub is_alone: bool,
    /// The gates of the same function that may take its place, the smallest first.
    pub family: Vec<u32>,
    /// Worked out when first asked for.
    efforts: OnceLock<Vec<PinEffort>>,
}

impl GateType {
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
        let pin_ff = self.mean_load_ff(pin).max(1e-3);
        let [one, four] =
            [pin_ff, 4.0 * pin_ff].map(|load_ff| self.delay_ps(pin, slope_ps, load_ff));
        (one - (four - one) / 3.0, (four - one) / 3.0 / pin_ff)
    }

    fn new(
        name: &str,
        cell: &Cell,
        output: usize,
        tables: &Tabulated,
        wire_ff: f32,
        slope_ps: f32,
    ) -> Option<Self> {
        let given = cell.pins[output].truth.as_ref()?.packed()?;
        let inputs: Vec<usize> = (0..cell.pins.len())
            .filter(|&pin| cell.pins[pin].role == Role::Input)
            .collect();
        let orders =
            packed::orders(Some(inputs.len()).filter(|&count| count <= packed::MAX_INPUTS)?);
        let (function, order) = orders
            .into_iter()
            .map(|order| (packed::permuted(given, &order), order))
            .min()?;
        let mut pins = inputs.clone();
        order
            .into_iter()
            .zip(inputs)
            .for_each(|(place, pin)| pins[place] = pin);
        let mut arcs: Vec<Arc> = Vec::new();
        for arc in tables.arcs.iter().filter(|arc| arc.to == output) {
            let (Some(pin), Change::Drive(_)) =
                (pins.iter().position(|&pin| pin == arc.from), arc.change)
            else {
                continue;
            };
            let (from, to) = (arc.input_edge(), arc.output_edge());
            match arcs
                .iter_mut()
                .find(|known| (known.pin, known.from, known.to) == (pin, from, to))
            {
                Some(known) => known.states.push(arc.clone()),
                None => arcs.push(Arc {
                    pin,
                    from,
                    to,
                    states: vec![arc.clone()],
                }),
            }
        }
        // A cell's area and pins count once, with its first output.
        let mut outputs = (0..cell.pins.len()).filter(|&pin| cell.pins[pin].role != Role::Input);
        let share = f32::from(outputs.clone().next() == Some(output));
        let stage = cell
            .stages
            .iter()
            .find(|stage| stage.node == cell.pins[output].name);
        let mut gate = Self {
            cell: name.to_owned(),
            loads_ff: pins
                .iter()
                .map(|&pin| tables.loads_ff[pin].map(|load| share * (load + wire_ff)))
                .collect(),
            output_ff: if cell.tables.is_some() {
                tables.loads_ff[output]
            } else {
                [0.0; 2]
            },
            max_load_ff: stage
                .and_then(|stage| stage.max_load_ff)
                .unwrap_or(f32::INFINITY),
            area: share * cell.area,
            is_alone: outputs.nth(1).is_none(),
            swaps: Vec::new(),
            family: Vec::new(),
            efforts: OnceLock::new(),
            pins,
            output,
            function,
            arcs,
        };
        let mut by_speed: Vec<usize> = (0..gate.pins.len()).collect();
        let delay = |pin| gate.delay_ps(pin, slope_ps, 3.0 * gate.mean_load_ff(0));
        by_speed.sort_by(|&a, &b| delay(a).total_cmp(&delay(b)));
        let is_symmetric = |&(a, b): &(usize, usize)| {
            let one_high =
                |high, low| packed::cofactor(packed::cofactor(function, high, true), low, false);
            one_high(a, b) == one_high(b, a)
        };
        let pairs = by_speed
            .iter()
            .enumerate()
            .flat_map(|(i, &a)| by_speed[i + 1..].iter().map(move |&b| (a, b)));
        gate.swaps = pairs.filter(is_symmetric).collect();
        Some(gate)
    }
}

pub(crate) struct GateLibrary<'a> {
    pub(super) library: &'a Library,
    pub(super) tables: &'a FxHashMap<String, Tabulated>,
    pub(super) gates: Vec<GateType>,
    /// The estimate of wire for each pin that a net has to reach.
    pub(super) wire_ff: f32,
    pub(super) nominal_slope_ps: f32,
    reference: Option<ReferenceInverter>,
}

impl<'a> GateLibrary<'a> {
    /// Has the cells that there are `tables` for. Only those that are `allowed` are ever added to a design.
    pub fn new(
        library: &'a Library,
        tables: &'a FxHashMap<String, Tabulated>,
        wire_ff: f32,
        allowed: impl Fn(&str) -> bool,
    ) -> Self {
        let (nominal_slope_ps, mut gates) = (library.process.nominal_slope_ps, Vec::new());
        for (name, cell_tables) in library
            .cell_names()
            .filter_map(|name| Some((name, tables.get(name)?)))
        {
            let Ok(cell) = library.cell(name) else {
                continue;
            };
            let outputs = (0..cell.pins.len()).filter(|&pin| cell.pins[pin].role != Role::Input);
            let all = outputs
                .map(|pin| GateType::new(name, cell, pin, cell_tables, wire_ff, nominal_slope_ps))
                .collect::<Option<Vec<_>>>();
            gates.extend(all.into_iter().flatten());
        }
        let is_timed = |gate: &GateType| {
            (0..gate.pins.len()).all(|pin| gate.arcs.iter().any(|arc| arc.pin == pin))
        };
        let mut usable: Vec<u32> = (0..)
            .zip(&gates)
            .filter(|(_, gate)| gate.is_alone && is_timed(gate) && allowed(&gate.cell))
            .map(|(i, _)| i)
            .collect();
        usable.sort_by(|&a, &b| gates[a as usize].area.total_cmp(&gates[b as usize].area));
        for i in 0..gates.len() {
            let is_kin = |&other: &u32| {
                let other = &gates[other as usize];
                gates[i].is_alone
                    && (other.function, other.pins.len())
                        == (gates[i].function, gates[i].pins.len())
            };
            gates[i].family = usable.iter().copied().filter(is_kin).collect();
        }
        Self {
            library,
            tables,
            gates,
            wire_ff,
            nominal_slope_ps,
            reference: ReferenceInverter::new(library).ok(),
        }
    }

    /// Whether a cell could be among the gates.
    pub fn could_have(cell: &Cell) -> bool {
        let mut outputs = cell.pins.iter().filter(|pin| pin.role != Role::Input);
        outputs
            .next()
            .and_then(|pin| pin.truth.as_ref()?.packed())
            .is_some()
            && outputs.next().is_none()
    }

    /// The usable gates of the kind that passes `test`, the smallest first.
    pub(super) fn family(&self, test: impl Fn(&GateType) -> bool) -> &[u32] {
        self.gates
            .iter()
            .find(|gate| gate.is_alone && test(gate))
            .map_or(&[], |gate| &gate.family)
    }

    pub(super) fn inverter(&self) -> Option<&GateType> {
        self.family(GateType::is_inverter)
            .first()
            .map(|&gate| &self.gates[gate as usize])
    }

    /// The logical effort of one of a gate's inputs, if the library has an inverter to measure it by.
    pub(super) fn effort(&self, gate: &GateType, pin: usize) -> Option<Effort> {
        let measure = || {
            self.reference
                .as_ref()?
                .pin_efforts(
                    self.library,
                    &gate.cell,
                    self.library.cell(&gate.cell).ok()?,
                )
                .ok()
        };
        let mut efforts = gate
            .efforts
            .get_or_init(|| measure().unwrap_or_default())
            .iter();
        efforts
            .find(|found| (found.from, found.to) == (gate.pins[pin], gate.output))
            .map(|found| found.effort)
    }
}

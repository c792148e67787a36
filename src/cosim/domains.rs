//! Which clocks each net can race: those of the registers that it reaches, and those that it gates.

use std::collections::BinaryHeap;
use std::ops::BitOrAssign;

use slotmap::SecondaryMap;

use crate::library::Library;
use crate::netlist::{CellType, Design, Direction, Instance, NetId};
use crate::sim::clocks::Clocks;
use crate::sim::datasheet::Datasheet;

/// Clocks, by their places in [`Clocks`]. Those beyond the 63rd count as one.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct ClockSet(u64);

impl ClockSet {
    const ALL: Self = Self(u64::MAX);

    pub fn only(place: usize) -> Self {
        Self(1 << place.min(63))
    }

    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOrAssign for ClockSet {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

/// In cells. A clock whose way is not known is taken to be this far from its register.
const DEEPEST: i32 = 1000;

type ByNet = SecondaryMap<NetId, ClockSet>;

pub(super) struct Domains {
    captured_by: ByNet,
    gates: ByNet,
    /// For a net that is near to a register: by how many cells the clock's way to that register is the longer.
    head_starts: SecondaryMap<NetId, i32>,
}

/// For each net, those that are one cell away in some direction.
#[derive(Default)]
struct Neighbours(SecondaryMap<NetId, Vec<NetId>>);

impl Neighbours {
    fn add(&mut self, from: NetId, to: NetId) {
        if let Some(entry) = self.0.entry(from) {
            entry.or_default().push(to);
        }
    }

    /// Gives each seed's clocks to every net that can be reached from it.
    fn spread(&self, mut seeds: Vec<(NetId, ClockSet)>) -> ByNet {
        let mut reached = ByNet::new();
        while let Some((net, mut clocks)) = seeds.pop() {
            let before = clocks_of(&reached, net);
            clocks |= before;
            if clocks != before {
                reached.insert(net, clocks);
                let next = self.0.get(net).into_iter().flatten();
                seeds.extend(next.map(|&next| (next, clocks)));
            }
        }
        reached
    }

    /// Counts each seed's number down along its ways, as far as `least`. A net gets the highest that reaches it.
    fn count_down(&self, seeds: Vec<(NetId, i32)>, least: i32) -> SecondaryMap<NetId, i32> {
        let mut reached = SecondaryMap::new();
        let mut open = BinaryHeap::from_iter(seeds.into_iter().map(|(net, count)| (count, net)));
        while let Some((count, net)) = open.pop().filter(|&(count, _)| count >= least) {
            if !reached.contains_key(net) {
                reached.insert(net, count);
                open.extend(
                    self.0
                        .get(net)
                        .into_iter()
                        .flatten()
                        .map(|&next| (count - 1, next)),
                );
            }
        }
        reached
    }
}

fn clocks_of(sets: &ByNet, net: NetId) -> ClockSet {
    sets.get(net).copied().unwrap_or_default()
}

/// The nets on a flip-flop, a latch or a memory.
struct Register {
    inputs: Vec<NetId>,
    clock_pins: Vec<NetId>,
}

fn pins(cell_type: &CellType, direction: Direction) -> impl Iterator<Item = usize> + Clone {
    (0..cell_type.pins.len()).filter(move |&pin| cell_type.pins[pin].direction == direction)
}

/// The pins that the setup checks of a cell refer to.
fn clock_pins(cell_type: &CellType) -> impl Iterator<Item = usize> {
    let setups = cell_type
        .checks
        .iter()
        .filter(|check| check.kind.ends_at_clock());
    setups.filter_map(|check| pins(cell_type, Direction::Input).nth(check.edges[1].input.into()))
}

/// The pairs of an input and an output between which an edge can pass without a clock's.
fn unclocked_arcs(
    cell_type: &CellType,
    library: &Library,
    has_many_clocks: bool,
) -> Vec<(usize, usize)> {
    let inputs = pins(cell_type, Direction::Input);
    let all = inputs.flat_map(|from| pins(cell_type, Direction::Output).map(move |to| (from, to)));
    if clock_pins(cell_type).next().is_none() {
        return all.collect();
    }
    // An open latch or a reset leads on to another clock's registers. Finding those arcs takes a simulation.
    if !has_many_clocks {
        return Vec::new();
    }
    let cell = library.cell(&cell_type.name).ok();
    let arcs = match cell.and_then(|cell| cell.tables.as_ref()) {
        Some(tables) => tables.arcs.clone(),
        None => Datasheet::new(library, &cell_type.name).map_or(Vec::new(), |sheet| sheet.arcs),
    };
    let is_data = |from| clock_pins(cell_type).all(|clock| clock != from);
    let has_arc = |from, to| arcs.iter().any(|arc| arc.from == from && arc.to == to);
    all.filter(|&(from, to)| is_data(from) && has_arc(from, to))
        .collect()
}

impl Register {
    fn of_cell(cell_type: &CellType, instance: &Instance) -> Option<Self> {
        clock_pins(cell_type).next()?;
        let net = |pin: usize| instance.pins[pin];
        Some(Self {
            inputs: pins(cell_type, Direction::Input).filter_map(net).collect(),
            clock_pins: clock_pins(cell_type).filter_map(net).collect(),
        })
    }
}

impl Domains {
    pub fn new(design: &Design, library: &Library, clocks: &Clocks) -> Self {
        let of_type = |cell_type| unclocked_arcs(cell_type, library, clocks.len() > 1);
        let unclocked_arcs: Vec<_> = design.cell_types.iter().map(of_type).collect();
        let mut readers = Neighbours::default();
        let mut causes = Neighbours::default();
        let mut registers = Vec::new();
        for instance in design.instances.values() {
            let cell_type = instance.cell_type as usize;
            for &(from, to) in &unclocked_arcs[cell_type] {
                if let Some((from, to)) = instance.pins[from].zip(instance.pins[to]) {
                    readers.add(from, to);
                    causes.add(to, from);
                }
            }
            registers.extend(Register::of_cell(&design.cell_types[cell_type], instance));
        }
        // A model may sample any of its inputs, whatever its Liberty file checks.
        for (_, black_box) in design.black_boxes() {
            let inputs = black_box
                .pins
                .iter()
                .filter(|pin| pin.direction != Direction::Output);
            registers.push(Register {
                inputs: inputs.filter_map(|pin| pin.net).collect(),
                clock_pins: Vec::new(),
            });
        }

        let ports = clocks.keys().enumerate();
        let clocked = readers.spread(
            ports
                .map(|(place, net)| (net, ClockSet::only(place)))
                .collect(),
        );
        let descents = readers.count_down(clocks.keys().map(|net| (net, 0)).collect(), -DEEPEST);
        let mut head_starts = Vec::new();
        let mut captured = Vec::new();
        let mut gating = Vec::new();
        for register in registers {
            let mut its_clocks = ClockSet::default();
            for &net in &register.clock_pins {
                its_clocks |= clocks_of(&clocked, net);
            }
            // A clock that has passed a divider or a clock gate's latch may be any.
            if its_clocks == ClockSet::default() {
                its_clocks = ClockSet::ALL;
            }
            let depths = register
                .clock_pins
                .iter()
                .filter_map(|&net| Some(-descents.get(net)?));
            let depth = depths.max().unwrap_or(DEEPEST);
            head_starts.extend(register.inputs.iter().map(|&net| (net, depth)));
            captured.extend(register.inputs.iter().map(|&net| (net, its_clocks)));
            gating.extend(register.clock_pins.iter().map(|&net| (net, its_clocks)));
        }
        Self {
            captured_by: causes.spread(captured),
            gates: causes.spread(gating),
            head_starts: causes.count_down(head_starts, -1),
        }
    }

    /// Whether a change that starts together with a clock's edge reaches any register before it, in a simulator whose
    /// cells take one step each and no time. There the first of two changes stays a step ahead.
    pub fn outruns_clock(&self, net: NetId, starts_first: bool) -> bool {
        let head_start = self.head_starts.get(net);
        head_start.is_some_and(|cells| cells + i32::from(starts_first) >= 0)
    }

    /// The clocks of the registers that a net reaches.
    pub fn captured_by(&self, net: NetId) -> ClockSet {
        clocks_of(&self.captured_by, net)
    }

    /// The clocks of the registers whose clock pins it reaches.
    pub fn gates(&self, net: NetId) -> ClockSet {
        clocks_of(&self.gates, net)
    }
}

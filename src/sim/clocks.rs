//! Finds the inputs that clock a design's flip-flops and latches.

use rustc_hash::{FxHashMap, FxHashSet};
use slotmap::SecondaryMap;

use crate::check::CheckEdges;
use crate::library::{Cell, Library, Role};
use crate::logic::Logic;
use crate::netlist::{Design, Direction, Instance, InstanceId, NetId};
use crate::transition::RiseFall;

/// For each clock: whether cells sample on its fall, and on its rise.
pub(crate) type Clocks = SecondaryMap<NetId, [bool; 2]>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct NetEdge {
    net: NetId,
    direction: RiseFall,
}

/// The net on each of an instance's pins of one direction, with the pin's position.
fn pins<'a>(
    design: &'a Design,
    instance: &'a Instance,
    direction: Direction,
) -> impl Iterator<Item = (usize, Option<NetId>)> + 'a {
    let of_type = &design.cell_types[instance.cell_type as usize].pins;
    let positions = (0..of_type.len()).filter(move |&pin| of_type[pin].direction == direction);
    positions.map(|pin| (pin, instance.pins[pin]))
}

fn nets(design: &Design, instance: &Instance, direction: Direction) -> Vec<NetId> {
    let pins = pins(design, instance, direction);
    pins.filter_map(|(_, net)| net).collect()
}

/// The edges on which cells sample.
fn sampling_edges(design: &Design) -> Vec<NetEdge> {
    let mut found = Vec::new();
    for instance in design.instances.values() {
        let checks = design.cell_types[instance.cell_type as usize].checks.iter();
        let setups = checks.filter(|check| check.kind.ends_at_clock());
        for &CheckEdges {
            edges: [_, clock], ..
        } in setups.clone()
        {
            // A set is checked against a reset, but is no clock.
            let is_data_too =
                |&CheckEdges {
                     edges: [data, _], ..
                 }: &CheckEdges| data.input == clock.input;
            if !setups.clone().any(is_data_too)
                && let Some((_, Some(net))) =
                    pins(design, instance, Direction::Input).nth(clock.input.into())
            {
                let direction = clock.rising.into();
                found.push(NetEdge { net, direction });
            }
        }
    }
    found
}

/// The cells that drive the nets which buffers and inverters join to a clock pin or to a clock input.
pub(super) fn tree(design: &Design, library: &Library) -> FxHashSet<InstanceId> {
    let mut joined = FxHashMap::<NetId, Vec<NetId>>::default();
    for instance in design.instances.values() {
        if let [input] = nets(design, instance, Direction::Input)[..]
            && let [output] = nets(design, instance, Direction::Output)[..]
        {
            joined.entry(input).or_default().push(output);
            joined.entry(output).or_default().push(input);
        }
    }
    let mut open: Vec<NetId> = find(design, library).keys().collect();
    open.extend(sampling_edges(design).into_iter().map(|edge| edge.net));
    let mut clock_nets = FxHashSet::default();
    while let Some(net) = open.pop() {
        open.extend(joined.remove(&net).unwrap_or_default());
        clock_nets.insert(net);
    }
    let drives_one = |&id: &InstanceId| {
        let outputs = nets(design, &design.instances[id], Direction::Output);
        outputs.iter().any(|net| clock_nets.contains(net))
    };
    design.instances.keys().filter(drives_one).collect()
}

/// Follows each clock pin back through buffers, inverters and multiplexers. At any other gate the clock cannot be told
/// from its enable, so the inputs behind it count only if none of them is known to be a clock.
pub(crate) fn find(design: &Design, library: &Library) -> Clocks {
    let tracer = Tracer::new(design, library);
    let sure = tracer.behind(sampling_edges(design), AtGate::Stop);
    let is_sure = |port: &NetEdge| sure.ports.iter().any(|clock| clock.net == port.net);
    let mut found = sure.ports.clone();
    for &gate in &sure.gates {
        let ports = tracer.behind(vec![gate], AtGate::GoOn).ports;
        if !ports.iter().any(is_sure) {
            found.extend(ports);
        }
    }
    let mut clocks: Clocks = found.iter().map(|edge| (edge.net, [false; 2])).collect();
    for edge in found {
        clocks[edge.net][edge.direction] = true;
    }
    clocks
}

/// What a search does at a cell whose inputs gate each other.
#[derive(Clone, Copy, PartialEq)]
enum AtGate {
    Stop,
    GoOn,
}

/// Where a search against the signals has ended.
#[derive(Default)]
struct Behind {
    ports: Vec<NetEdge>,
    /// The outputs of the gates at which it stopped.
    gates: Vec<NetEdge>,
}

/// The input edges of a combinational cell that can make one edge of its output.
struct InputEdges {
    edges: Vec<NetEdge>,
    gate_each_other: bool,
}

struct Tracer<'a> {
    design: &'a Design,
    /// By cell type.
    cells: Vec<Option<&'a Cell>>,
    /// The instance and the pin that drive each net.
    drivers: SecondaryMap<NetId, (&'a Instance, usize)>,
}

impl<'a> Tracer<'a> {
    fn new(design: &'a Design, library: &'a Library) -> Self {
        let mut drivers = SecondaryMap::new();
        for instance in design.instances.values() {
            for (pin, net) in pins(design, instance, Direction::Output) {
                if let Some(net) = net {
                    drivers.insert(net, (instance, pin));
                }
            }
        }
        let cell_types = design.cell_types.iter();
        let cells = cell_types.map(|cell_type| library.cell(&cell_type.name).ok());
        Self {
            design,
            cells: cells.collect(),
            drivers,
        }
    }

    /// Looks for the edges of the top's inputs that make these.
    fn behind(&self, mut open: Vec<NetEdge>, at_gate: AtGate) -> Behind {
        let mut seen = FxHashSet::default();
        let mut found = Behind::default();
        while let Some(edge) = open.pop() {
            if !seen.insert(edge) {
                continue;
            }
            if let Some(Direction::Input | Direction::Inout) = self.design.nets[edge.net].port {
                found.ports.push(edge);
            } else if let Some(inputs) = self.input_edges(edge) {
                if inputs.gate_each_other && at_gate == AtGate::Stop {
                    found.gates.push(edge);
                } else {
                    open.extend(inputs.edges);
                }
            }
        }
        found
    }

    fn input_edges(&self, edge: NetEdge) -> Option<InputEdges> {
        let &(instance, pin) = self.drivers.get(edge.net)?;
        let cell = self.cells[instance.cell_type as usize]?;
        let truth = cell.pins[pin].truth.as_ref()?;
        let level = Logic::from(edge.direction.is_rise());
        let pins = cell.pins.iter().zip(&instance.pins);
        let inputs = pins.filter(|(pin, _)| pin.role == Role::Input);
        let mut unate = Vec::new();
        let mut binate = Vec::new();
        for (input, (_, &net)) in inputs.enumerate() {
            let Some(net) = net else { continue };
            let can_make_it = |direction: &RiseFall| {
                let bit = 1 << input;
                let mut after =
                    (0..truth.len()).filter(|state| (state & bit != 0) == direction.is_rise());
                after.any(|state| truth[state] == level && truth[state ^ bit] == level.opposite())
            };
            let directions = RiseFall::BOTH.into_iter().filter(can_make_it);
            let edges: Vec<NetEdge> = directions
                .map(|direction| NetEdge { net, direction })
                .collect();
            match edges[..] {
                [only] => unate.push(only),
                _ => binate.extend(edges),
            }
        }
        // A multiplexer's select is binate, and chooses between clocks without gating them.
        let is_plain = unate.len() == 1 || (!unate.is_empty() && !binate.is_empty());
        Some(InputEdges {
            edges: if unate.is_empty() { binate } else { unate },
            gate_each_other: !is_plain,
        })
    }
}

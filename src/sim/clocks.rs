//! Finds the inputs that clock a design's flip-flops and latches.

use rustc_hash::{FxHashMap, FxHashSet};
use slotmap::SecondaryMap;

use crate::library::{Cell, Library, Role};
use crate::netlist::{Design, Direction, Instance, InstanceId, NetId};

/// For each clock: whether cells sample on its fall, and on its rise.
pub(crate) type Clocks = SecondaryMap<NetId, [bool; 2]>;

/// An edge of a net, and whether it rises.
type NetEdge = (NetId, bool);

struct Tracer<'a> {
    design: &'a Design,
    /// By cell type.
    cells: Vec<Option<&'a Cell>>,
    /// The instance and the pin that drive each net.
    drivers: SecondaryMap<NetId, (&'a Instance, usize)>,
}

/// The edges on which cells sample.
fn clock_pins(design: &Design) -> Vec<NetEdge> {
    let mut pins = Vec::new();
    for instance in design.instances.values() {
        let cell_type = &design.cell_types[instance.cell_type as usize];
        let on = |direction| {
            (0..cell_type.pins.len()).filter(move |&pin| cell_type.pins[pin].direction == direction)
        };
        let setups = || {
            cell_type
                .checks
                .iter()
                .filter(|check| check.kind.ends_at_clock())
                .map(|check| check.edges)
        };
        // A set is checked against a reset, but is no clock.
        for [_, clock] in
            setups().filter(|[_, clock]| setups().all(|[data, _]| data.input != clock.input))
        {
            let net = on(Direction::Input)
                .nth(clock.input.into())
                .and_then(|pin| instance.pins[pin]);
            pins.extend(net.map(|net| (net, clock.rising)));
        }
    }
    pins
}

/// The cells that drive the nets which buffers and inverters join to a clock pin or to a clock input.
pub(super) fn tree(design: &Design, library: &Library) -> FxHashSet<InstanceId> {
    let nets_on = |instance: &Instance, direction| {
        let pins = design.cell_types[instance.cell_type as usize]
            .pins
            .iter()
            .zip(&instance.pins);
        Vec::from_iter(
            pins.filter(|(pin, _)| pin.direction == direction)
                .filter_map(|(_, net)| *net),
        )
    };
    let mut joined = FxHashMap::<NetId, Vec<NetId>>::default();
    for instance in design.instances.values() {
        if let ([input], [output]) = (
            &nets_on(instance, Direction::Input)[..],
            &nets_on(instance, Direction::Output)[..],
        ) {
            joined.entry(*input).or_default().push(*output);
            joined.entry(*output).or_default().push(*input);
        }
    }
    let (mut open, mut nets) = (
        Vec::from_iter(find(design, library).keys()),
        FxHashSet::default(),
    );
    open.extend(clock_pins(design).into_iter().map(|(net, _)| net));
    while let Some(net) = open.pop() {
        open.extend(joined.remove(&net).into_iter().flatten());
        nets.insert(net);
    }
    let drives_one = |instance| {
        nets_on(instance, Direction::Output)
            .iter()
            .any(|net| nets.contains(net))
    };
    design
        .instances
        .iter()
        .filter(|(_, instance)| drives_one(instance))
        .map(|(id, _)| id)
        .collect()
}

/// Follows each clock pin back through buffers, inverters and multiplexers. At any other gate the clock cannot be told
/// from its enable, so the inputs behind it count only if none of them is known to be a clock.
pub(crate) fn find(design: &Design, library: &Library) -> Clocks {
    let cells = design
        .cell_types
        .iter()
        .map(|cell_type| library.cell(&cell_type.name).ok())
        .collect();
    let mut tracer = Tracer {
        design,
        cells,
        drivers: SecondaryMap::new(),
    };
    for instance in design.instances.values() {
        let cell_type = &design.cell_types[instance.cell_type as usize];
        let on = |direction| {
            (0..cell_type.pins.len()).filter(move |&pin| cell_type.pins[pin].direction == direction)
        };
        tracer.drivers.extend(
            on(Direction::Output).filter_map(|pin| Some((instance.pins[pin]?, (instance, pin)))),
        );
    }
    let (sure, gates) = tracer.ports_behind(clock_pins(design), false);
    let mut found = sure.clone();
    for gate in gates {
        let (ports, _) = tracer.ports_behind(vec![gate], true);
        if !ports
            .iter()
            .any(|port| sure.iter().any(|clock| clock.0 == port.0))
        {
            found.extend(ports);
        }
    }
    let mut clocks = Clocks::new();
    for (net, rising) in found {
        clocks
            .entry(net)
            .into_iter()
            .for_each(|entry| entry.or_default()[usize::from(rising)] = true);
    }
    clocks
}

impl Tracer<'_> {
    /// The edges of the top's inputs that make these, and the gates at which the search stopped.
    fn ports_behind(
        &self,
        mut open: Vec<NetEdge>,
        passes_gates: bool,
    ) -> (Vec<NetEdge>, Vec<NetEdge>) {
        let (mut seen, mut ports, mut gates) = (FxHashSet::default(), Vec::new(), Vec::new());
        while let Some(edge @ (net, _)) = open.pop() {
            if !seen.insert(edge) {
                continue;
            }
            if matches!(
                self.design.nets[net].port,
                Some(Direction::Input | Direction::Inout)
            ) {
                ports.push(edge);
            } else if let Some((causes, is_gate)) = self.causes(edge) {
                if is_gate && !passes_gates {
                    gates.push(edge)
                } else {
                    open.extend(causes)
                }
            }
        }
        (ports, gates)
    }

    /// The input edges of a combinational driver that can make this one, and whether they gate each other.
    fn causes(&self, (net, rising): NetEdge) -> Option<(Vec<NetEdge>, bool)> {
        let &(instance, pin) = self.drivers.get(net)?;
        let cell = self.cells[instance.cell_type as usize]?;
        let truth = cell.pins[pin].truth.as_ref()?;
        let inputs = cell
            .pins
            .iter()
            .zip(&instance.pins)
            .filter(|(pin, _)| pin.role == Role::Input);
        let (mut unate, mut binate) = (Vec::new(), Vec::new());
        for (i, source) in inputs
            .enumerate()
            .filter_map(|(i, (_, net))| Some((i, (*net)?)))
        {
            let makes = |level: &bool| {
                let mut states = (0..truth.len()).filter(|state| (state >> i & 1 == 1) == *level);
                states.any(|state| {
                    truth[state] == rising.into() && truth[state ^ 1 << i] == (!rising).into()
                })
            };
            let edges: Vec<NetEdge> = [false, true]
                .into_iter()
                .filter(makes)
                .map(|level| (source, level))
                .collect();
            if edges.len() == 1 {
                unate.extend(edges)
            } else {
                binate.extend(edges)
            }
        }
        let is_plain = unate.len() == 1 || (!unate.is_empty() && !binate.is_empty());
        Some((if unate.is_empty() { binate } else { unate }, !is_plain))
    }
}

//! The flattened design as an entity that holds nothing but cells.
//!
//! Every named net is a port, since a test bench has no other way to it in GHDL.

use slotmap::SecondaryMap;

use super::cells::{Entity, Wire, wires};
use super::names::{Names, real};
use super::{CONTEXT, Export, clause};
use crate::library::{Cell, Role};
use crate::logic::Logic;
use crate::netlist::{Design, Direction, Instance, Net, NetId, Signal, names::indices};

/// What the cells make of a net.
#[derive(Clone, Copy, Default)]
pub(super) struct Usage {
    pub drivers: u32,
    /// Whether several cells drive it, or a cell and the stimulus.
    pub is_shared: bool,
    pub load_ff: f32,
}

pub(super) struct Port {
    pub wire: Wire,
    pub signal: Signal,
    /// Whether the test bench drives it.
    pub is_driven: bool,
}

pub(super) struct Layout<'a> {
    design: &'a Design,
    pub usage: SecondaryMap<NetId, Usage>,
    pub ports: Vec<Port>,
    /// The port and the place in it where each named net is.
    pub homes: SecondaryMap<NetId, (usize, usize)>,
    /// The nets that the tool made.
    inner: SecondaryMap<NetId, Wire>,
    labels: Vec<String>,
}

/// The value of a net that nothing else drives.
pub(super) fn resting(net: &Net) -> Logic {
    let unset = if net.port == Some(Direction::Input) {
        Logic::X
    } else {
        Logic::Z
    };
    net.constant
        .or(net.supply.map(Logic::from))
        .unwrap_or(unset)
}

pub(super) fn letter(value: Logic) -> char {
    value.to_ascii().to_ascii_uppercase().into()
}

fn usage(design: &Design, cells: &[&Cell]) -> SecondaryMap<NetId, Usage> {
    let bare = |net: &Net| Usage {
        load_ff: net.capacitance.ff() as f32,
        ..Usage::default()
    };
    let mut usage: SecondaryMap<NetId, Usage> = design
        .nets
        .iter()
        .map(|(id, net)| (id, bare(net)))
        .collect();
    for instance in design.instances.values() {
        for (pin, net) in cells[instance.cell_type as usize]
            .pins
            .iter()
            .zip(&instance.pins)
        {
            let Some(net) = *net else { continue };
            usage[net].load_ff += pin.load_ff;
            usage[net].drivers += u32::from(pin.role != Role::Input);
            let from_outside = matches!(
                design.nets[net].port,
                Some(Direction::Input | Direction::Inout)
            );
            usage[net].is_shared = usage[net].drivers + u32::from(from_outside) > 1;
        }
    }
    usage
}

/// The top's ports, and then one for each other named net.
fn signals(design: &Design) -> Vec<Signal> {
    let bit = |name, port, net| Signal {
        port,
        ..Signal::lone(name, net)
    };
    let mut signals = Vec::new();
    for signal in design
        .scopes
        .iter()
        .take(1)
        .flat_map(|top| &top.signals)
        .filter(|signal| signal.port.is_some())
    {
        if signal
            .range
            .is_some_and(|(left, right)| left.min(right) < 0)
        {
            // VHDL's vectors have no negative indices.
            signals.extend(
                signal
                    .bits
                    .iter()
                    .enumerate()
                    .map(|(i, &net)| bit(signal.bit_name(i), signal.port, net)),
            );
        } else {
            signals.push(signal.clone());
        }
    }
    let inner = design.nets().filter(|&net| design.nets[net].port.is_none());
    signals.extend(inner.map(|net| bit(design.net_name(net).to_owned(), None, net)));
    signals
}

impl Port {
    fn bit(&self, position: usize) -> Wire {
        let index = self
            .signal
            .range
            .and_then(|range| indices(range).nth(position));
        let index = index.map(|index| format!("({index})")).unwrap_or_default();
        Wire {
            value: format!("{}{index}", self.wire.value),
            slope: format!("{}{index}", self.wire.slope),
        }
    }
}

impl<'a> Layout<'a> {
    /// `cells` has the cell of each of the design's cell types.
    pub fn new(design: &'a Design, cells: &[&Cell]) -> Self {
        let (usage, signals, mut names) = (usage(design, cells), signals(design), Names::new());
        let hidden: Vec<NetId> = design
            .nets
            .keys()
            .filter(|&net| design.nets[net].hidden && usage[net].drivers > 0)
            .collect();
        let all = signals
            .iter()
            .map(|signal| signal.name.as_str())
            .chain(hidden.iter().map(|&net| design.net_name(net)));
        let mut wires = wires(&mut names, &all.collect::<Vec<_>>()).into_iter();
        let port = |(signal, wire): (Signal, Wire)| {
            let is_driven = matches!(signal.port, Some(Direction::Input | Direction::Inout));
            Port {
                wire,
                signal,
                is_driven,
            }
        };
        let ports: Vec<Port> = signals.into_iter().zip(wires.by_ref()).map(port).collect();
        let mut homes = SecondaryMap::new();
        // A net that joins an input to an output is at home in the input.
        for is_driven in [false, true] {
            for (i, port) in ports
                .iter()
                .enumerate()
                .rev()
                .filter(|(_, port)| port.is_driven == is_driven)
            {
                homes.extend(
                    port.signal
                        .bits
                        .iter()
                        .enumerate()
                        .map(|(position, &net)| (net, (i, position))),
                );
            }
        }
        let labels = design
            .instances
            .values()
            .map(|instance| names.claim(&instance.name))
            .collect();
        Self {
            design,
            usage,
            ports,
            homes,
            inner: hidden.into_iter().zip(wires).collect(),
            labels,
        }
    }

    fn wire(&self, net: NetId) -> Option<Wire> {
        let in_port = self
            .homes
            .get(net)
            .map(|&(port, position)| self.ports[port].bit(position));
        in_port.or_else(|| self.inner.get(net).cloned())
    }

    fn declaration(
        &self,
        Port {
            wire: Wire { value, slope },
            signal,
            is_driven,
        }: &Port,
    ) -> String {
        let is_shared = signal.bits.iter().any(|&net| self.usage[net].is_shared);
        let mode = match is_driven {
            false => "out",
            true if is_shared || signal.port == Some(Direction::Inout) => "inout",
            true => "in",
        };
        let Some((left, right)) = signal.range else {
            return format!(
                "{value} : {mode} branch_logic := 'Z'; {slope} : {mode} branch_slope := no_slope"
            );
        };
        let range = format!(
            "({left} {} {right})",
            if left < right { "to" } else { "downto" }
        );
        format!(
            "{value} : {mode} branch_vector{range} := (others => 'Z'); \
             {slope} : {mode} branch_slope_vector{range} := (others => no_slope)"
        )
    }

    /// The assignments to outputs that are constant, or that repeat another port.
    fn assignments(&self) -> String {
        let mut text = String::new();
        for (i, port) in self
            .ports
            .iter()
            .enumerate()
            .filter(|(_, port)| !port.is_driven)
        {
            for (position, &net) in port.signal.bits.iter().enumerate() {
                let (Wire { value, slope }, level) =
                    (port.bit(position), resting(&self.design.nets[net]));
                if let Some(home) = self.wire(net).filter(|_| self.homes[net] != (i, position)) {
                    text += &format!(
                        "  {value} <= {};\n  {slope} <= {};\n",
                        home.value, home.slope
                    );
                } else if self.usage[net].drivers == 0 && level != Logic::Z {
                    text += &format!("  {value} <= '{}';\n", letter(level));
                }
            }
        }
        text
    }

    fn instance(
        &self,
        export: &Export,
        instance: &Instance,
        cell: &Cell,
        entity: &Entity,
    ) -> String {
        let (mut generics, mut ports) = (Vec::new(), Vec::new());
        for (((formal, outside), pin), net) in
            entity.pins.iter().zip(&cell.pins).zip(&instance.pins)
        {
            let Some(net) = *net else { continue };
            ports.push(match self.wire(net) {
                Some(Wire { value, slope }) => {
                    format!("{} => {value}, {} => {slope}", formal.value, formal.slope)
                }
                None => format!(
                    "{} => '{}'",
                    formal.value,
                    letter(resting(&self.design.nets[net]))
                ),
            });
            if let Some(outside) = outside {
                // An output's own weight is in its branches.
                let load = (self.usage[net].load_ff - pin.load_ff).max(0.0);
                let name = &self.design.cell_types[instance.cell_type as usize].name;
                let transition = real((export.transition_ps)(name, outside.stage, load));
                generics.push(format!(
                    "{} => {}, {} => {transition}",
                    outside.load,
                    real(load),
                    outside.transition
                ));
                generics.extend(
                    self.usage[net]
                        .is_shared
                        .then(|| format!("{} => true", outside.is_shared)),
                );
            }
        }
        let map = |what: &str, items: Vec<String>| {
            if items.is_empty() {
                String::new()
            } else {
                format!("\n    {what} map ({})", items.join(", "))
            }
        };
        format!(
            "entity work.{}{}{};\n",
            entity.name,
            map("generic", generics),
            map("port", ports)
        )
    }

    /// `cells` and `entities` are those of the design's cell types.
    pub fn text(
        &self,
        export: &Export,
        identifier: &str,
        cells: &[&Cell],
        entities: &[&Entity],
    ) -> String {
        let ports: Vec<String> = self
            .ports
            .iter()
            .map(|port| self.declaration(port))
            .collect();
        let mut text = format!(
            "{CONTEXT}\n-- The design's own ports come first. Its other nets follow, for a test bench to watch.\n\
             entity {identifier} is\n{}end entity;\n\narchitecture cells of {identifier} is\n",
            clause("port", &ports)
        );
        for Wire { value, slope } in self.inner.values() {
            text += &format!(
                "  signal {value} : branch_logic;\n  signal {slope} : branch_slope := no_slope;\n"
            );
        }
        text += &format!("begin\n{}", self.assignments());
        for (instance, label) in self.design.instances.values().zip(&self.labels) {
            let (cell, entity) = (
                cells[instance.cell_type as usize],
                entities[instance.cell_type as usize],
            );
            text += &format!(
                "  {label} : {}",
                self.instance(export, instance, cell, entity)
            );
        }
        text + "end architecture;\n"
    }
}

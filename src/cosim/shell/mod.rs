//! The Verilog module that takes the netlist's place: its parameters and ports, the nets that the bench reaches for,
//! and the instances of the user's own models of macros. This file finds what it must hold, and [`write`] spells it.

mod constants;
mod write;

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use wildmatch::WildMatch;

use super::sources::Mentions;
use crate::ids::{IndexVec, define_id};
use crate::netlist::names::split_range;
use crate::netlist::{CellType, Design, Direction, Instance, Macro, NetId, Scope, Signal};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    Input,
    Output,
    Inout,
    /// A net inside, which the bench may read and force.
    Probe,
    /// It only follows a net: an input of a macro's model, or an output that an `assign` drives.
    Copy,
    /// An output of a macro's model.
    Model,
}

impl Role {
    /// Whether slewsim drives it, through a reg.
    pub fn is_driven(self) -> bool {
        !matches!(self, Self::Input | Self::Model)
    }
}

/// The names of the instances from the top down to a level of the hierarchy.
type LevelPath = Vec<String>;

define_id! {
    /// Its index is the number that the link has for the signal.
    pub(super) struct CrossingId;
}

/// A signal that passes between the two simulators.
pub(super) struct Crossing {
    pub role: Role,
    /// Leftmost first.
    pub bits: Vec<NetId>,
    wire: Declaration,
}

/// How a crossing is declared.
#[derive(Default, PartialEq)]
struct Declaration {
    path: LevelPath,
    /// One that only joins a model's pin has none.
    name: Option<String>,
    port: Option<Direction>,
    is_signed: bool,
    /// With its brackets, or empty.
    range: String,
}

/// What a bit of a model's port is connected to.
#[derive(Clone, PartialEq)]
enum Connection {
    Open,
    Crossing(CrossingId),
    /// One of the top's ports that is only a supply.
    Supply(String),
}

/// By name, each with its leftmost bit first.
type Ports = BTreeMap<String, Vec<Connection>>;

/// An instance of the user's model of a macro.
#[derive(PartialEq)]
struct ModelInstance {
    path: LevelPath,
    module: String,
    name: String,
    ports: Ports,
    supplies: Ports,
}

#[derive(Default)]
pub(super) struct Shell {
    pub crossings: IndexVec<CrossingId, Crossing>,
    /// The top's ports that carry no signal.
    supplies: Vec<(String, Direction)>,
    models: Vec<ModelInstance>,
    /// The instances that the bench names. It may want no net of theirs, as in `$dumpvars(0, dut.core)`.
    named_levels: Vec<LevelPath>,
    /// How many of the nets inside the bench cannot see.
    pub hidden_signals: usize,
}

/// Says which of the nets inside the bench is to have.
pub(super) struct Wanted<'a> {
    pub mentions: &'a Mentions,
    pub patterns: &'a [WildMatch],
}

impl Wanted<'_> {
    fn includes(&self, path: &[String], name: &str) -> bool {
        let names = || path.iter().map(String::as_str).chain([name]);
        let matches = |pattern: &WildMatch| pattern.matches(&Vec::from_iter(names()).join("/"));
        names().all(|name| self.mentions.include(name)) || self.patterns.iter().any(matches)
    }
}

fn paths(design: &Design) -> Vec<LevelPath> {
    let mut paths: Vec<LevelPath> = Vec::new();
    for scope in &design.scopes {
        let path = scope.parent.map(|parent| {
            [
                &paths[parent as usize][..],
                std::slice::from_ref(&scope.name),
            ]
            .concat()
        });
        paths.push(path.unwrap_or_default());
    }
    paths
}

impl Declaration {
    fn of(signal: &Signal, scope: &Scope, path: &[String]) -> Self {
        let declared = &scope.declared;
        // Only the top's parameters are in the shell.
        let formula = declared
            .ranges
            .get(&*signal.name)
            .filter(|_| path.is_empty());
        let numbers = signal
            .range
            .map(|(left, right)| format!("[{left}:{right}]"));
        Self {
            path: path.to_vec(),
            name: Some(signal.name.to_string()),
            port: signal.port.filter(|_| path.is_empty()),
            is_signed: declared.signed.contains(&*signal.name),
            range: formula.cloned().or(numbers).unwrap_or_default(),
        }
    }
}

impl Shell {
    pub fn new(design: &Design, wanted: &Wanted) -> Self {
        let mut shell = Self::default();
        let paths = paths(design);
        shell.add_ports(design);
        for (scope, path) in design.scopes.iter().zip(&paths) {
            shell.add_scope(scope, path, wanted);
        }
        let prefix_length = |scope| design.prefix(scope).len();
        let prefix_lengths: Vec<usize> = (0..paths.len() as u32).map(prefix_length).collect();
        for (id, instance) in &design.instances {
            let path = &paths[instance.scope as usize];
            let name = &instance.name[prefix_lengths[instance.scope as usize]..];
            let cell_type = &design.cell_types[instance.cell_type as usize];
            let may_be_wanted = || !wanted.patterns.is_empty() || wanted.includes(path, name);
            match design.macros.get(id) {
                Some(placed) if placed.is_black_box() => {
                    shell.add_model(design, path, name, placed)
                }
                _ if !cell_type.is_slice() && may_be_wanted() => {
                    let inside = [path, &[name.to_owned()][..]].concat();
                    shell.add_cell(cell_type, instance, &inside, wanted);
                }
                _ => {}
            }
        }
        shell
    }

    fn add_level(&mut self, path: &LevelPath, wanted: &Wanted) {
        if path.iter().all(|name| wanted.mentions.include(name)) {
            self.named_levels.push(path.clone());
        }
    }

    fn add_scope(&mut self, scope: &Scope, path: &LevelPath, wanted: &Wanted) {
        self.add_level(path, wanted);
        let is_inside = |signal: &&Signal| signal.port.is_none() || !path.is_empty();
        for signal in scope.signals.iter().filter(is_inside) {
            if wanted.includes(path, &signal.name) {
                self.add(
                    Role::Probe,
                    &signal.bits,
                    Declaration::of(signal, scope, path),
                );
            } else {
                self.hidden_signals += 1;
            }
        }
    }

    /// A cell is a level too, with its pins as nets.
    fn add_cell(
        &mut self,
        cell_type: &CellType,
        instance: &Instance,
        path: &LevelPath,
        wanted: &Wanted,
    ) {
        self.add_level(path, wanted);
        for (pin, net) in cell_type.pins.iter().zip(&instance.pins) {
            if let Some(net) = net.filter(|_| wanted.includes(path, &pin.name)) {
                let wire = Declaration {
                    path: path.clone(),
                    name: Some(pin.name.clone()),
                    ..Declaration::default()
                };
                self.add(Role::Probe, &[net], wire);
            }
        }
    }

    /// Whether the two are written alike, but for the constants.
    pub fn has_form_of(&self, other: &Self) -> bool {
        let alike = |(a, b): (&Crossing, &Crossing)| a.role == b.role && a.wire == b.wire;
        self.crossings.len() == other.crossings.len()
            && self.crossings.iter().zip(&other.crossings).all(alike)
            && self.models == other.models
    }

    fn add(&mut self, role: Role, bits: &[NetId], wire: Declaration) -> Connection {
        let bits = bits.to_vec();
        Connection::Crossing(self.crossings.push(Crossing { role, bits, wire }))
    }

    fn add_ports(&mut self, design: &Design) {
        let Some(top) = design.scopes.first() else {
            return;
        };
        let mut names = FxHashMap::<NetId, usize>::default();
        for &net in top.signals.iter().flat_map(|signal| &signal.bits) {
            *names.entry(net).or_default() += 1;
        }
        for signal in &top.signals {
            let is_supply = |&net: &NetId| {
                design.nets[net].supply.is_some()
                    && design.nets[net].port != Some(Direction::Output)
            };
            let role = match signal.port {
                None => continue,
                Some(direction) if signal.bits.iter().all(is_supply) => {
                    self.supplies.push((signal.name.to_string(), direction));
                    continue;
                }
                Some(Direction::Input) => Role::Input,
                Some(Direction::Inout) => Role::Inout,
                // In Icarus a force does not go backwards through an `assign`, which is what gives a net two names.
                Some(Direction::Output) if signal.bits.iter().any(|net| names[net] > 1) => {
                    Role::Copy
                }
                Some(Direction::Output) => Role::Output,
            };
            self.add(role, &signal.bits, Declaration::of(signal, top, &[]));
        }
    }

    fn add_model(&mut self, design: &Design, path: &LevelPath, name: &str, black_box: &Macro) {
        let wire = || Declaration {
            path: path.clone(),
            ..Declaration::default()
        };
        let mut ports = Ports::new();
        for pin in &black_box.pins {
            let connection = match (pin.model, pin.net) {
                (Some(model), _) => self.add(Role::Model, &[model], wire()),
                (None, Some(net)) if pin.direction == Direction::Input => {
                    self.add(Role::Copy, &[net], wire())
                }
                (None, _) => Connection::Open,
            };
            let port = split_range(&pin.name).map_or(&*pin.name, |(bus, _)| bus);
            ports.entry(port.to_owned()).or_default().push(connection);
        }
        ports.retain(|_, bits| bits.iter().any(|bit| *bit != Connection::Open));
        let mut supplies = Ports::new();
        for (pin, net) in &black_box.supplies {
            let port = design.net_name(*net);
            let connection = if self.supplies.iter().any(|(supply, _)| supply == port) {
                Connection::Supply(port.to_owned())
            } else {
                self.add(Role::Copy, &[*net], wire())
            };
            supplies.insert(pin.clone(), vec![connection]);
        }
        self.models.push(ModelInstance {
            path: path.clone(),
            module: black_box.cell.clone(),
            name: name.to_owned(),
            ports,
            supplies,
        });
    }
}

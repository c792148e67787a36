//! The Verilog module that takes the netlist's place: its ports, the nets that the bench reaches for, and the instances
//! of the user's own models of macros.

use std::collections::BTreeMap;
use std::path::Path;

use slotmap::SecondaryMap;
use wildmatch::WildMatch;

use super::sources::Mentions;
use crate::netlist::names::split_range;
use crate::netlist::{Design, Direction, Macro, NetId, Signal};
use crate::{Library, Logic, Model, Options, Simulator, Time};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Input,
    /// An output, or an input of a macro's model.
    Output,
    Inout,
    /// A net inside, which the bench may read and force.
    Probe,
    /// An output of a macro's model.
    Model,
}

/// A signal that passes between the two simulators.
pub(super) struct Crossing {
    pub role: Role,
    /// Leftmost first.
    pub bits: Vec<NetId>,
    /// Its net and its reg, as the plug-in gets them.
    arguments: [String; 2],
}

#[derive(Default)]
pub(super) struct Shell {
    pub crossings: Vec<Crossing>,
    /// A bench may read these at time 0, before the plug-in has written anything.
    constants: SecondaryMap<NetId, Logic>,
    /// The items of each level of the hierarchy, by the names of the instances down to it.
    levels: BTreeMap<Vec<String>, String>,
}

/// Any name may be written so.
fn escaped(name: &str) -> String {
    format!("\\{name} ")
}

/// The names of the instances from the top down to a scope.
fn path_of(design: &Design, scope: u32) -> Vec<String> {
    let scope = &design.scopes[scope as usize];
    scope.parent.map_or_else(Vec::new, |parent| {
        [path_of(design, parent), vec![scope.name.clone()]].concat()
    })
}

/// Each net's value while all inputs are unknown.
fn constants(design: &Design, library: &Library) -> Option<SecondaryMap<NetId, Logic>> {
    let model = if library.is_tabulated() {
        Model::Liberty
    } else {
        Model::Simple
    };
    let mut simulator = Simulator::new(
        design,
        library,
        &Options {
            model,
            ..Options::default()
        },
    )
    .ok()?;
    simulator.advance_to(Time::ZERO).ok()?;
    Some(
        design
            .nets()
            .map(|net| (net, simulator.value(net)))
            .collect(),
    )
}

impl Shell {
    pub fn new(design: &Design, library: &Library, mentions: &Mentions, probes: &[String]) -> Self {
        let probes: Vec<WildMatch> = probes
            .iter()
            .map(|pattern| WildMatch::new(pattern))
            .collect();
        let is_wanted = |path: &[String], name: &str| {
            let names = || path.iter().map(String::as_str).chain([name]);
            names().all(|name| mentions.include(name))
                || probes
                    .iter()
                    .any(|probe| probe.matches(&Vec::from_iter(names()).join("/")))
        };
        let mut shell = Self {
            constants: constants(design, library).unwrap_or_default(),
            ..Self::default()
        };
        shell.levels.insert(Vec::new(), String::new());
        for (index, scope) in (0..).zip(&design.scopes) {
            let path = path_of(design, index);
            for signal in &scope.signals {
                let is_supply = signal.bits.iter().all(|&net| {
                    design.nets[net].supply.is_some()
                        && design.nets[net].port != Some(Direction::Output)
                });
                match signal.port.filter(|_| index == 0) {
                    Some(direction) => shell.add_port(signal, direction, is_supply),
                    None if is_wanted(&path, &signal.name) => {
                        shell.add(&path, "", signal, Role::Probe)
                    }
                    None => {}
                }
            }
        }
        for (id, instance) in &design.instances {
            let (path, name) = (
                path_of(design, instance.scope),
                &instance.name[design.prefix(instance.scope).len()..],
            );
            let cell_type = &design.cell_types[instance.cell_type as usize];
            match design.macros.get(id) {
                Some(black_box) if black_box.is_black_box() => {
                    shell.add_model(&path, name, black_box)
                }
                _ if cell_type.is_slice() => {}
                _ => {
                    let inside = [path, vec![name.to_owned()]].concat();
                    for (pin, net) in cell_type.pins.iter().zip(&instance.pins) {
                        if let Some(net) = net.filter(|_| is_wanted(&inside, &pin.name)) {
                            shell.add(
                                &inside,
                                "",
                                &Signal::lone(pin.name.clone(), net),
                                Role::Probe,
                            );
                        }
                    }
                }
            }
        }
        shell
    }

    fn level(&mut self, path: &[String]) -> &mut String {
        (0..path.len())
            .for_each(|depth| _ = self.levels.entry(path[..depth].to_vec()).or_default());
        self.levels.entry(path.to_vec()).or_default()
    }

    fn add_port(&mut self, port: &Signal, direction: Direction, is_supply: bool) {
        let (word, role) = match direction {
            Direction::Input => ("input", Role::Input),
            Direction::Output => ("output", Role::Output),
            Direction::Inout => ("inout", Role::Inout),
        };
        if is_supply {
            *self.level(&[]) += &format!("  {word} wire {};\n", escaped(&port.name));
        } else {
            self.add(&[], word, port, role);
        }
    }

    /// Declares a wire, and a reg to drive it if slewsim does.
    fn add(&mut self, path: &[String], direction: &str, signal: &Signal, role: Role) {
        let range = signal
            .range
            .map(|(left, right)| format!("[{left}:{right}]"))
            .unwrap_or_default();
        let (net, reg) = (
            escaped(&signal.name),
            format!("slewsim${}", self.crossings.len()),
        );
        let (is_watched, is_driven) = (
            role != Role::Output,
            !matches!(role, Role::Input | Role::Model),
        );
        let start = |&net: &NetId| match role {
            Role::Inout => 'z',
            Role::Output => self
                .constants
                .get(net)
                .map_or('x', |value| value.to_ascii().into()),
            _ => 'x',
        };
        let start: String = signal.bits.iter().map(start).collect();
        let items = self.level(path);
        *items += &format!("  {direction} wire {range} {net};\n");
        if is_driven {
            *items += &format!(
                "  reg {range} {reg} = {}'b{start};\n  assign {net} = {reg};\n",
                start.len()
            );
        }
        let prefix: String = path.iter().map(|name| escaped(name) + ".").collect();
        let arguments = [(is_watched, net), (is_driven, reg)].map(|(has, name)| {
            if has {
                prefix.clone() + &name
            } else {
                "0".into()
            }
        });
        self.crossings.push(Crossing {
            role,
            bits: signal.bits.to_vec(),
            arguments,
        });
    }

    fn add_model(&mut self, path: &[String], name: &str, black_box: &Macro) {
        let mut ports: BTreeMap<&str, Vec<String>> = BTreeMap::new();
        for pin in &black_box.pins {
            let wire = format!("slewsim$pin{}", self.crossings.len());
            let connected = match (
                pin.model,
                pin.net.filter(|_| pin.direction == Direction::Input),
            ) {
                (Some(net), _) => Some((net, Role::Model)),
                (None, net) => net.map(|net| (net, Role::Output)),
            };
            connected
                .into_iter()
                .for_each(|(net, role)| self.add(path, "", &Signal::lone(wire.clone(), net), role));
            let port = split_range(&pin.name).map_or(&*pin.name, |(bus, _)| bus);
            ports.entry(port).or_default().push(if connected.is_some() {
                wire
            } else {
                "1'bz".to_owned()
            });
        }
        let is_open = |bits: &Vec<String>| bits.iter().all(|bit| bit == "1'bz");
        let connections = ports
            .iter()
            .filter(|port| !is_open(port.1))
            .map(|(port, bits)| format!(".{}({{{}}})", escaped(port), bits.join(", ")));
        *self.level(path) += &format!(
            "  {}{}({});\n",
            escaped(&black_box.cell),
            escaped(name),
            Vec::from_iter(connections).join(", ")
        );
    }

    /// `number` is what the plug-in calls this shell. Its precision is cocotb's usual one: a finer would change the
    /// length of a bench's steps.
    pub fn text(&self, design: &Design, socket: &Path, number: usize) -> String {
        let mut text = "\n`line 1 \"slewsim's shell\" 0\n`timescale 1ns/1ps\n".to_owned();
        let module = |index: usize| {
            escaped(&if index == 0 {
                design.name().to_owned()
            } else {
                format!("slewsim$level{index}")
            })
        };
        for (index, (path, items)) in self.levels.iter().enumerate() {
            let ports = design
                .port_order
                .iter()
                .filter(|_| index == 0)
                .map(|name| escaped(name));
            text += &format!(
                "module {}({});\n{items}",
                module(index),
                Vec::from_iter(ports).join(", ")
            );
            let below = self
                .levels
                .keys()
                .enumerate()
                .skip(index + 1)
                .take_while(|(_, other)| other.starts_with(path));
            for (child, names) in below.filter(|(_, other)| other.len() == path.len() + 1) {
                text += &format!("  {}{}();\n", module(child), escaped(&names[path.len()]));
            }
            if index == 0 {
                let arguments = self
                    .crossings
                    .iter()
                    .flat_map(|crossing| &crossing.arguments);
                let arguments: String = arguments.map(|name| format!(",\n    {name}")).collect();
                text += &format!("  initial $slewsim({socket:?}, {number}{arguments});\n");
            }
            text += "endmodule\n";
        }
        text
    }
}

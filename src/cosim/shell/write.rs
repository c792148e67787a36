//! Spells a shell in Verilog.
//!
//! What the netlist does not have is declared as an array of one word, since `$dumpvars` leaves arrays out.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::constants::{self, Constants};
use super::{Connection, Crossing, CrossingId, LevelPath, ModelInstance, Role, Shell};
use crate::cosim::Chip;
use crate::cosim::link::Watch;
use crate::ids::Idx;
use crate::ids::IndexVec;
use crate::library::Cell;
use crate::logic::Logic;
use crate::netlist::{Design, Direction, Parameter};

/// Any name may be written so.
fn escaped(name: &str) -> String {
    format!("\\{name} ")
}

/// A name of some level, as the top has it.
fn from_top(path: &LevelPath, name: &str) -> String {
    let levels: String = path.iter().map(|level| escaped(level) + ".").collect();
    levels + name
}

fn keyword(port: Direction) -> &'static str {
    match port {
        Direction::Input => "input",
        Direction::Output => "output",
        Direction::Inout => "inout",
    }
}

/// Only Verilog has a list of ports apart from their declarations.
fn port_list(design: &Design) -> String {
    let mut names: Vec<String> = design.port_order.iter().map(|name| escaped(name)).collect();
    if names.is_empty() {
        let signals = design.scopes.iter().take(1).flat_map(|top| &top.signals);
        let ports = signals.filter(|signal| signal.port.is_some());
        names.extend(ports.map(|port| escaped(&port.name)));
    }
    names.join(", ")
}

fn reg(id: CrossingId) -> String {
    format!("slewsim$reg{}[0]", id.index())
}

fn unnamed_net(id: CrossingId) -> String {
    format!("slewsim$net{}[0]", id.index())
}

impl Crossing {
    fn net(&self, id: CrossingId) -> String {
        self.wire
            .name
            .as_deref()
            .map_or_else(|| unnamed_net(id), escaped)
    }

    fn watch(&self) -> Watch {
        match self.role {
            Role::Input | Role::Model => Watch::Value,
            Role::Output | Role::Probe => Watch::Forces,
            Role::Inout => Watch::Resolution,
            Role::Copy => Watch::Nothing,
        }
    }
}

/// The items of each level of the hierarchy.
#[derive(Default)]
struct LevelItems(BTreeMap<LevelPath, String>);

impl LevelItems {
    /// Makes it, with those above it, if it is new.
    fn level(&mut self, path: &[String]) -> &mut String {
        for depth in 0..path.len() {
            self.0.entry(path[..depth].to_vec()).or_default();
        }
        self.0.entry(path.to_vec()).or_default()
    }

    fn add(&mut self, path: &[String], item: &str) {
        *self.level(path) += &format!("  {item}\n");
    }

    fn declare(&mut self, crossing: &Crossing, id: CrossingId) {
        let number = id.index();
        let wire = &crossing.wire;
        let range = &wire.range;
        let declaration = match &wire.name {
            Some(name) => {
                let port = wire.port.map_or("", keyword);
                let signed = if wire.is_signed { "signed" } else { "" };
                format!("{port} wire {signed} {range} {};", escaped(name))
            }
            None => format!("wire slewsim$net{number} [0:0];"),
        };
        self.add(&wire.path, &declaration);
        if crossing.role.is_driven() {
            self.add(
                &wire.path,
                &format!("reg {range} slewsim$reg{number} [0:0];"),
            );
            self.add(
                &wire.path,
                &format!("assign {} = {};", crossing.net(id), reg(id)),
            );
        }
    }

    /// Lets the bench see the pull-ups and pull-downs that pads always have on the top's inouts.
    fn add_pulls(&mut self, crossings: &IndexVec<CrossingId, Crossing>, chip: &Chip) {
        let design = &chip.design;
        let mut pulls = FxHashMap::default();
        for &slice in design.macros.values().flat_map(|placed| &placed.slices) {
            let instance = &design.instances[slice];
            let cell = chip
                .library
                .cell(&design.cell_types[instance.cell_type as usize].name);
            if let Some(level) = cell.ok().and_then(Cell::steady_pull) {
                pulls.extend(instance.pins[0].map(|net| (net, level)));
            }
        }
        for (id, crossing) in crossings.iter_enumerated() {
            let digit = |net| char::from(pulls.get(net).unwrap_or(&Logic::Z).to_ascii());
            let digits: String = crossing.bits.iter().map(digit).collect();
            if crossing.role == Role::Inout && digits.contains(['0', '1']) {
                let value = format!("{}'b{digits}", digits.len());
                let item = format!("assign (pull1, pull0) {} = {value};", crossing.net(id));
                self.add(&crossing.wire.path, &item);
            }
        }
    }

    /// `number` tells it from the other models.
    fn instantiate(
        &mut self,
        model: &ModelInstance,
        number: usize,
        has_port: &dyn Fn(&str, &str) -> bool,
    ) {
        let mut connections = Vec::new();
        // Whether a model has its supplies often depends on a define.
        let supplies = model
            .supplies
            .iter()
            .filter(|(port, _)| has_port(&model.module, port));
        for (place, (port, bits)) in model.ports.iter().chain(supplies).enumerate() {
            let mut bit = |connection: &Connection| match connection {
                Connection::Open => "1'bz".to_owned(),
                Connection::Crossing(id) => unnamed_net(*id),
                Connection::Supply(supply) => {
                    let net = format!("slewsim$supply{number}_{place}");
                    self.add(&model.path, &format!("wire {net} [0:0];"));
                    self.add(
                        &[],
                        &format!(
                            "assign {}[0] = {};",
                            from_top(&model.path, &net),
                            escaped(supply)
                        ),
                    );
                    net + "[0]"
                }
            };
            let bits: Vec<String> = bits.iter().map(&mut bit).collect();
            connections.push(format!(".{}({{{}}})", escaped(port), bits.join(", ")));
        }
        let names = escaped(&model.module) + &escaped(&model.name);
        self.add(
            &model.path,
            &format!("{names}({});", connections.join(", ")),
        );
    }

    /// A module for each level. The first is the top.
    fn modules(&self, design: &Design) -> String {
        let module = |place: usize| match place {
            0 => escaped(design.name()),
            _ => format!("slewsim$level{place} "),
        };
        let mut text = String::new();
        for (place, (path, items)) in self.0.iter().enumerate() {
            let ports = if place == 0 {
                port_list(design)
            } else {
                String::new()
            };
            text += &format!("module {}({ports});\n{items}", module(place));
            // In this order a level is followed by all those below it.
            let later = self.0.keys().enumerate().skip(place + 1);
            let below = later.take_while(|(_, other)| other.starts_with(path));
            for (child, names) in below.filter(|(_, other)| other.len() == path.len() + 1) {
                text += &format!("  {}{}();\n", module(child), escaped(&names[path.len()]));
            }
            text += "endmodule\n";
        }
        text
    }
}

impl Shell {
    /// The plug-in finds the program in `folder`, and knows this shell by `number`. `has_port` tells whether a macro's
    /// model has a port.
    pub fn verilog(
        &self,
        chip: &Chip,
        folder: &str,
        number: usize,
        has_port: &dyn Fn(&str, &str) -> bool,
    ) -> String {
        let design = &chip.design;
        let mut levels = LevelItems::default();
        for parameter in design.parameters() {
            let word = if parameter.is_local {
                "localparam"
            } else {
                "parameter"
            };
            levels.add(
                &[],
                &format!(
                    "{word} {} = {};",
                    escaped(&parameter.name),
                    parameter.formula
                ),
            );
        }
        for path in &self.named_levels {
            levels.level(path);
        }
        for (name, direction) in &self.supplies {
            levels.add(
                &[],
                &format!("{} wire {};", keyword(*direction), escaped(name)),
            );
        }
        for (id, crossing) in self.crossings.iter_enumerated() {
            levels.declare(crossing, id);
        }
        levels.add_pulls(&self.crossings, chip);
        for (number, model) in self.models.iter().enumerate() {
            levels.instantiate(model, number, has_port);
        }
        let starts = self.starting_values(design, &constants::find(design, &chip.library));
        let call = self.call(chip, folder, number);
        levels.add(&[], &format!("initial begin\n{starts}    {call}\n  end"));
        levels.modules(design)
    }

    fn starting_values(&self, design: &Design, constants: &Constants) -> String {
        let mut floating = String::new();
        let mut constant = String::new();
        for (id, crossing) in self.crossings.iter_enumerated() {
            let reg = from_top(&crossing.wire.path, &reg(id));
            let digit = |&net| char::from(constants.get(net).unwrap_or(&Logic::X).to_ascii());
            let digits: String = crossing.bits.iter().map(digit).collect();
            match crossing.role {
                Role::Inout => floating += &format!("    {reg} = 'bz;\n"),
                Role::Output | Role::Copy if digits.contains(['0', '1', 'z']) => {
                    constant += &format!("      {reg} = {}'b{digits};\n", digits.len());
                }
                _ => {}
            }
        }
        // With other parameters it is another circuit.
        let is_default = |parameter: &Parameter| {
            format!(" && {} === {}", escaped(&parameter.name), parameter.value)
        };
        let has_defaults: String = design.parameters().iter().map(is_default).collect();
        format!("{floating}    if (1{has_defaults}) begin\n{constant}    end\n")
    }

    /// `plugin/vpi.rs` has the form of it.
    fn call(&self, chip: &Chip, folder: &str, number: usize) -> String {
        let parameters = chip.design.parameters();
        let mut arguments = vec![format!("\"{folder}\", {number}, {}", parameters.len())];
        arguments.extend(parameters.iter().map(|parameter| escaped(&parameter.name)));
        for (id, crossing) in self.crossings.iter_enumerated() {
            let path = &crossing.wire.path;
            let watch = crossing.watch();
            let net = (watch != Watch::Nothing).then(|| from_top(path, &crossing.net(id)));
            let reg = crossing.role.is_driven().then(|| from_top(path, &reg(id)));
            // The order within an instant is of no use if all data is delayed alike.
            let ends_phase = chip.timing.input_delay.is_none() && crossing.role != Role::Model;
            let [net, reg] = [net, reg].map(|name| name.unwrap_or("0".to_owned()));
            arguments.push(format!(
                "{}, {}, {net}, {reg}",
                watch as u8,
                u8::from(ends_phase)
            ));
        }
        format!("$slewsim({});", arguments.join(",\n      "))
    }
}

//! A cell's group: its storage, and its pins with their loads and functions.

use super::Timed;
use super::group::{Group, thousandths};
use super::logic::{Control, Logic, Storage, Value, depends_on};
use crate::diagnostic::{Diagnostic, Result};
use crate::library::machine::Machine;
use crate::library::{Cell, Library, Pattern, Process, Role};

pub(super) struct Writer<'a> {
    pub process: &'a Process,
    pub cell: &'a Cell,
    pub timed: &'a Timed<'a>,
    pub logic: Logic,
    /// The names of the stored bit and of its complement.
    stored: [String; 2],
}

/// `None` if Liberty's `ff` and `latch` groups cannot describe the cell.
pub(super) fn group(library: &Library, timed: &Timed) -> Result<Option<Group>> {
    let (cell, process) = (library.cell(timed.name)?, &library.process);
    let machine = Machine::complete(&mut cell.clone(), process).map_err(Diagnostic::error)?;
    let stages = cell.stages.iter().zip(&machine.switches.stages);
    let latch_nodes = stages
        .filter(|(stage, _)| stage.stores == Some(true))
        .map(|(_, network)| network.node);
    let is_keeper = cell.pins.iter().any(|pin| pin.role == Role::Inout);
    let logic = if is_keeper {
        Some(Logic {
            storage: None,
            outputs: [].into(),
        })
    } else {
        Logic::of(&machine, latch_nodes)
    };
    let stored = ["IQ", "IQ_N"].map(|name| {
        let mut name = name.to_owned();
        while cell.pins.iter().any(|pin| pin.name == name) {
            name.push('_');
        }
        name
    });
    Ok(logic.map(|logic| {
        Writer {
            process,
            cell,
            timed,
            logic,
            stored,
        }
        .group()
    }))
}

impl Writer<'_> {
    pub fn expression(&self, function: &[Pattern]) -> String {
        let product = |product: &Pattern| {
            let names = self
                .cell
                .inputs()
                .map(|pin| &pin.name)
                .chain(&self.stored[..1])
                .enumerate();
            let literal = |(i, name): (usize, &String)| {
                format!(
                    "{}{name}",
                    if product.bits >> i & 1 == 1 { "" } else { "!" }
                )
            };
            let literals: Vec<String> = names
                .filter(|(i, _)| product.care >> i & 1 == 1)
                .map(literal)
                .collect();
            match literals.len() {
                0 => "1".to_owned(),
                2.. if function.len() > 1 => format!("({})", literals.join("&")),
                _ => literals.join("&"),
            }
        };
        if function.is_empty() {
            "0".to_owned()
        } else {
            function.iter().map(product).collect::<Vec<_>>().join(" | ")
        }
    }

    fn control(&self, (pin, level): Control) -> String {
        format!(
            "{}{}",
            if level { "" } else { "!" },
            self.cell.pins[pin].name
        )
    }

    fn position(&self, pin: usize) -> usize {
        self.cell
            .inputs()
            .take_while(|input| input.name != self.cell.pins[pin].name)
            .count()
    }

    /// The latch of a clock gate: one whose clock also passes to an output.
    pub fn gating(&self) -> Option<&Storage> {
        self.logic.storage.as_ref().filter(|storage| {
            let clock = self.position(storage.clock.0);
            let passes =
                |value: &Value| matches!(value, Value::Of(function) if depends_on(function, clock));
            storage.is_latch
                && self
                    .logic
                    .outputs
                    .values()
                    .any(|output| passes(&output.value))
        })
    }

    /// A clock gate's enable pin, and then its test pin if it has one.
    fn enables(&self, latch: &Storage) -> Vec<usize> {
        let inputs =
            (0..self.cell.pins.len()).filter(|&pin| self.cell.pins[pin].role == Role::Input);
        inputs
            .filter(|&pin| depends_on(&latch.data, self.position(pin)))
            .collect()
    }

    fn group(&self) -> Group {
        let mut group = Group::new("cell", &[self.timed.name]);
        group.set("area", self.cell.area);
        if let Some(latch) = self.gating() {
            let edge = if latch.clock.1 { "negedge" } else { "posedge" };
            let control = if self.enables(latch).len() > 1 {
                "_precontrol"
            } else {
                ""
            };
            group.set_text(
                "clock_gating_integrated_cell",
                format!("latch_{edge}{control}"),
            );
        }
        self.logic
            .storage
            .iter()
            .for_each(|storage| group.insert(self.storage(storage)));
        (0..self.cell.pins.len()).for_each(|pin| group.insert(self.pin(pin)));
        group
    }

    fn storage(&self, storage: &Storage) -> Group {
        let [kind, clock, data] = if storage.is_latch {
            ["latch", "enable", "data_in"]
        } else {
            ["ff", "clocked_on", "next_state"]
        };
        let mut group = Group::new(kind, &[&self.stored[0], &self.stored[1]]);
        group.set_text(clock, self.control(storage.clock));
        group.set_text(data, self.expression(&storage.data));
        for (name, control) in ["clear", "preset"].into_iter().zip(storage.overrides) {
            control
                .into_iter()
                .for_each(|control| group.set_text(name, self.control(control)));
        }
        if storage.overrides.iter().all(Option::is_some) {
            for (name, high) in ["clear_preset_var1", "clear_preset_var2"]
                .into_iter()
                .zip(storage.under_both)
            {
                group.set(name, if high { "H" } else { "L" });
            }
        }
        group
    }

    /// What an output adds to its own net. Others' tables leave it out, since no other cell drives their nets.
    pub fn own_load_ff(&self, pin: usize) -> f32 {
        let floats = self
            .logic
            .outputs
            .get(&pin)
            .is_some_and(|output| !output.floats.is_empty());
        if floats {
            self.cell.pins[pin].load_ff
        } else {
            0.0
        }
    }

    fn pin(&self, pin: usize) -> Group {
        let mut group = Group::new("pin", &[&self.cell.pins[pin].name]);
        match self.cell.pins[pin].role {
            Role::Input => self.input(pin, &mut group),
            Role::Output => self.output(pin, &mut group),
            Role::Inout => {
                group.set("direction", "inout");
                group.set("capacitance", thousandths(self.cell.pins[pin].load_ff));
                group.set("driver_type", "bus_hold");
                // Yosys wants a function. To logic, a keeper follows its net and never drives it.
                group.set_text("function", &self.cell.pins[pin].name);
                group.set_text("three_state", 1);
            }
        }
        group
    }

    fn input(&self, pin: usize, group: &mut Group) {
        let [fall, rise] = self.timed.loads_ff[pin];
        group.set("direction", "input");
        for (name, load) in [
            ("capacitance", (fall + rise) / 2.0),
            ("rise_capacitance", rise),
            ("fall_capacitance", fall),
        ] {
            group.set(name, thousandths(load));
        }
        if self.is_clock(pin) {
            group.set("clock", true);
        }
        if let Some(latch) = self.gating() {
            let roles = [latch.clock.0]
                .into_iter()
                .chain(self.enables(latch))
                .zip(["clock", "enable", "test"]);
            roles
                .filter(|role| role.0 == pin)
                .for_each(|(_, role)| group.set(&format!("clock_gate_{role}_pin"), true));
        }
        self.constraints(pin, group);
    }

    pub fn is_clock(&self, pin: usize) -> bool {
        self.logic
            .storage
            .as_ref()
            .is_some_and(|storage| storage.clock.0 == pin)
    }

    fn output(&self, pin: usize, group: &mut Group) {
        group.set("direction", "output");
        let Some(output) = self.logic.outputs.get(&pin) else {
            return;
        };
        match &output.value {
            Value::Of(function) => group.set_text("function", self.expression(function)),
            Value::Complement => group.set_text("function", &self.stored[1]),
        }
        if !output.floats.is_empty() {
            group.set_text("three_state", self.expression(&output.floats));
            group.set("capacitance", thousandths(self.own_load_ff(pin)));
        }
        if self.gating().is_some() {
            group.set("clock_gate_out_pin", true);
        }
        let stage = self
            .cell
            .stages
            .iter()
            .find(|stage| stage.node == self.cell.pins[pin].name);
        if let Some(heaviest) = stage.and_then(|stage| stage.max_load_ff) {
            group.set(
                "max_capacitance",
                thousandths(heaviest + self.own_load_ff(pin)),
            );
        }
        self.delays(pin, group);
    }
}

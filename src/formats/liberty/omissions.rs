//! Finds what a `cell` group says that is not timed or not simulated.

use std::collections::BTreeSet;

use super::cell::Assembler;
use super::driver::Driver;
use super::pins::{Pin, Pins};
use super::relations::{Kind, timing_type};
use super::tables::default_conditions;
use super::tree::{Read, Statement, Value};
use crate::library::omission::{Effect, Omission};
use crate::library::{Cell, Role};

/// These only describe the clock tree inside a block, which its arcs and checks allow for.
const INFORMATIVE: [&str; 2] = ["max_clock_tree_path", "min_clock_tree_path"];
const WEAK_DRIVERS: [&str; 4] = ["bus_hold", "resistive", "resistive_0", "resistive_1"];

#[derive(Clone, Default)]
pub(super) struct Omissions(BTreeSet<Omission>);

impl Omissions {
    fn add(&mut self, effect: Effect, what: impl Into<String>) {
        let what = what.into();
        self.0.insert(Omission { effect, what });
    }

    /// Those that hold for every cell of a library.
    pub fn of_library<'a>(library: &Statement<'a>) -> Read<'a, Self> {
        let mut found = Self::default();
        for end in ["input", "output"] {
            for edge in ["rise", "fall"] {
                let percent = library.number(&format!("{end}_threshold_pct_{edge}"))?;
                if percent.is_some_and(|percent| percent != 50.0) {
                    found.add(Effect::Inexact, "delay thresholds are taken as 50%");
                }
            }
        }
        for (quantity, factors) in [
            ("process", "k_process_"),
            ("voltage", "k_volt_"),
            ("temperature", "k_temp_"),
        ] {
            let Some(conditions) = default_conditions(library) else {
                break;
            };
            let nominal = library.number(&format!("nom_{quantity}"))?;
            let is_off_nominal = conditions
                .number(quantity)?
                .zip(nominal)
                .is_some_and(|(a, b)| a != b);
            let scales = |factor: &Statement| {
                factor.name.text().starts_with(factors) && factor.value().number().ok() != Some(0.0)
            };
            if is_off_nominal && library.body.iter().flatten().any(scales) {
                found.add(Effect::Inexact, "scaling factors are not applied");
            }
        }
        let is_defined = |name: Value| {
            library
                .all("wire_load")
                .any(|model| model.value().text() == name.text())
        };
        match library.get("default_wire_load") {
            Some(name) if !is_defined(name) => {
                found.add(
                    Effect::Inexact,
                    "the library's `default_wire_load` is not defined",
                );
            }
            None if library.get("default_wire_load_selection").is_some() => {
                found.add(Effect::Inexact, "no wire load is selected by area");
            }
            _ => {}
        }
        Ok(found)
    }

    /// With those of one cell, which has been made of this `group`.
    pub fn with_cell<'a>(
        mut self,
        group: &Statement<'a>,
        assembler: &Assembler<'a, '_>,
        cell: &Cell,
    ) -> Read<'a, Vec<Omission>> {
        if group.find("generated_clock").is_some() {
            self.add(
                Effect::Inexact,
                "a cell's `generated_clock` is not read, and needs `create_generated_clock`",
            );
        }
        let pins = assembler.pins;
        for pin in &pins.all {
            for timing in pin.all("timing") {
                self.add_timing(assembler, pin, timing)?;
            }
            for driver_type in WEAK_DRIVERS {
                if (Driver { pins, pin }).has_type(driver_type)?.is_some() {
                    let what = format!("the `driver_type` `{driver_type}` is not simulated");
                    self.add(Effect::NotSimulated, what);
                }
            }
        }
        for part in cell.slices.iter().chain([cell]) {
            self.add_arcs(part);
        }
        if group
            .get("pad_cell")
            .is_some_and(|is| is.text().eq_ignore_ascii_case("true"))
        {
            self.add_modes(pins, cell);
        }
        Ok(self.0.into_iter().collect())
    }

    fn add_timing<'a>(
        &mut self,
        assembler: &Assembler<'a, '_>,
        pin: &Pin<'a, '_>,
        timing: &Statement<'a>,
    ) -> Read<'a, ()> {
        let name = timing_type(timing);
        let Some(kind) = Kind::of(&name) else {
            if !INFORMATIVE.contains(&&*name) {
                self.add(Effect::Unchecked, format!("`{name}` is not checked"));
            }
            return Ok(());
        };
        let tables = match kind {
            Kind::Arc => ["cell_rise", "cell_fall"],
            Kind::Check(_) => ["rise_constraint", "fall_constraint"],
        };
        let pins = assembler.pins;
        let related = pins.related(timing, pin)?;
        let lack = if pin.is_internal() || related.iter().any(|&id| pins.all[id].is_internal()) {
            "at an internal pin".to_owned()
        } else if related.is_empty() && !kind.has_one_pin() {
            "without a `related_pin`".to_owned()
        } else if tables.iter().all(|table| timing.find(table).is_none()) {
            format!("without `{}`", tables.join("` or `"))
        } else {
            return Ok(());
        };
        self.add(
            Effect::Unchecked,
            format!("`{name}` timing {lack} is left out"),
        );
        Ok(())
    }

    fn add_arcs(&mut self, part: &Cell) {
        for arc in part.tables.iter().flat_map(|tables| &tables.arcs) {
            if arc.retain.is_some() {
                let what = "an output keeps its value beyond its retain time, so only `sta` checks hold after it";
                self.add(Effect::NotSimulated, what);
            }
            if part.pins[arc.to].role == Role::Input {
                self.add(
                    Effect::NotSimulated,
                    "an inout without a `function` is not driven",
                );
            }
        }
    }

    /// A pad's file seldom says what its control pins do.
    fn add_modes(&mut self, pins: &Pins, cell: &Cell) {
        let parts = || cell.slices.iter().chain([cell]);
        if parts().any(Cell::is_black_box) {
            return;
        }
        let stages = parts().flat_map(|part| &part.stages);
        let read: BTreeSet<&str> = stages
            .flat_map(|stage| &stage.inputs)
            .map(|name| &**name)
            .collect();
        let inputs = pins.all.iter().filter(|pin| pin.direction() == "input");
        let names = inputs.map(|pin| &*pin.name);
        let idle: Vec<&str> = names.filter(|name| !read.contains(name)).collect();
        if !read.is_empty() && !idle.is_empty() {
            let what = format!(
                "no function names {}, so a pull-up or a mode that they select is not simulated",
                idle.join(", ")
            );
            self.add(Effect::NotSimulated, what);
        }
    }
}

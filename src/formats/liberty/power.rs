//! A Liberty cell's `internal_power` groups, and the voltages of its pins.

use rustc_hash::FxHashMap;

use super::conditions::States;
use super::pins::{Pin, Pins};
use super::tables::{Axis, Units, default_conditions};
use super::tree::{Read, Statement};
use crate::formats::boolean::Boolean;
use crate::library::power::{FIRST_OUTPUT_BIT, PinPower, PowerEdge, STATE_BITS};
use crate::library::{Cell, Pattern, Role};

/// What the power of one cell is read with.
pub(super) struct PowerReader<'a, 's> {
    pub library: &'s Statement<'a>,
    pub group: &'s Statement<'a>,
    pub units: &'s Units<'a, 's>,
    pub pins: &'s Pins<'a, 's>,
    /// What stands for a name in a condition: for an output that is plain logic its function, and for a stored state
    /// the output that shows it.
    stand_ins: FxHashMap<String, Boolean>,
}

fn stand_ins(pins: &Pins) -> FxHashMap<String, Boolean> {
    let is_input = |name: &&str| {
        pins.id(name)
            .is_some_and(|id| pins.all[id].direction() == "input")
    };
    let mut found = FxHashMap::default();
    for pin in pins.all.iter().filter(|pin| pin.direction() == "output") {
        let text = pin
            .get("function")
            .filter(|_| pin.get("three_state").is_none());
        let Some(Ok(function)) = text.map(|text| pins.function(text, pin.place)) else {
            continue;
        };
        if function.names().iter().all(is_input) {
            found.insert(pin.name.clone(), function);
            continue;
        }
        let output = Boolean::Name(pin.name.clone());
        let (state, shown) = match function {
            Boolean::Not(inner) => (*inner, !output),
            plain => (plain, output),
        };
        if let Boolean::Name(state) = state
            && !pins.is_outer(&state)
        {
            found.insert(state, shown);
        }
    }
    found
}

/// The [states](crate::library::power::PinState) of a cell or a slice in which a condition may hold.
pub(super) fn states(when: &Boolean, cell: &Cell) -> Vec<Pattern> {
    let bit_of = |name: &str| {
        let outputs = cell.pins.iter().filter(|pin| pin.role != Role::Input);
        let mut bits = (cell.inputs().zip(0..FIRST_OUTPUT_BIT))
            .chain(outputs.zip(FIRST_OUTPUT_BIT..STATE_BITS));
        bits.find(|(pin, _)| pin.name == name).map(|(_, bit)| bit)
    };
    States::of(when, STATE_BITS, &bit_of).patterns
}

/// Whether an `internal_power` group of a pin that its cell drives is about the edges that come from outside.
pub(super) fn is_for_input(pin: &Pin, group: &Statement) -> bool {
    let is_related = ["related_pin", "related_bus_pins"]
        .iter()
        .any(|key| group.get(key).is_some());
    pin.direction() == "inout" && !is_related
}

impl<'a, 's> PowerReader<'a, 's> {
    pub fn new(
        library: &'s Statement<'a>,
        group: &'s Statement<'a>,
        units: &'s Units<'a, 's>,
        pins: &'s Pins<'a, 's>,
    ) -> Self {
        Self {
            library,
            group,
            units,
            pins,
            stand_ins: stand_ins(pins),
        }
    }

    /// A group's condition, for the bit at `place` of a bus.
    pub fn when(
        &self,
        group: &Statement<'a>,
        place: Option<(usize, usize)>,
    ) -> Read<'a, Option<Boolean>> {
        let Some(text) = group.get("when") else {
            return Ok(None);
        };
        let stand_in = |name: &str| {
            let known = self.stand_ins.get(name).cloned();
            known.unwrap_or_else(|| Boolean::Name(name.to_owned()))
        };
        Ok(Some(
            self.pins.function(text, place)?.substituted(&stand_in),
        ))
    }

    /// The pins that the conditions of these groups name.
    pub fn named_pins<'g>(
        &self,
        groups: impl Iterator<Item = &'g Statement<'a>>,
        place: Option<(usize, usize)>,
    ) -> Vec<String>
    where
        'a: 'g,
    {
        let mut names = Vec::new();
        for when in groups.filter_map(|group| self.when(group, place).ok()?) {
            let pins = when
                .names()
                .into_iter()
                .filter(|name| self.pins.is_outer(name));
            names.extend(pins.map(str::to_owned));
        }
        names
    }

    /// The `pg_pin` or the `power_rail` that a group is about. It is empty for the cell as a whole.
    pub fn rail(group: &Statement) -> String {
        let name = group.get("related_pg_pin").or(group.get("power_level"));
        name.map(|name| name.text().into_owned())
            .unwrap_or_default()
    }

    pub fn pg_pin(&self, name: &str) -> Option<&'s Statement<'a>> {
        self.group
            .all("pg_pin")
            .find(|pin| pin.value().text() == name)
    }

    /// The tables for the edges that `cell` sees or makes on a pin. `is_driven` is whether any part of it drives that.
    pub fn tables(
        &self,
        pin: &Pin<'a, 's>,
        is_driven: bool,
        cell: &Cell,
    ) -> Read<'a, Vec<PinPower>> {
        let input_of = |name: &str| Some(cell.inputs().position(|pin| pin.name == name)? as u8);
        let mut rails = Vec::new();
        let mut tables = Vec::new();
        for group in pin.all("internal_power") {
            let edges = match (input_of(&pin.name), is_driven && !is_for_input(pin, group)) {
                (Some(input), false) => vec![PowerEdge::Input(input)],
                (None, true) => {
                    let related = self.pins.related(group, pin)?;
                    let causes = related
                        .iter()
                        .filter_map(|&id| input_of(&self.pins.all[id].name));
                    let mut causes: Vec<Option<u8>> = causes.map(Some).collect();
                    if causes.len() < related.len().max(1) {
                        causes.push(None);
                    }
                    let pin = cell.pins.iter().position(|own| own.name == pin.name);
                    let pin = pin.expect("a cell has the pins that it drives");
                    causes
                        .into_iter()
                        .map(|cause| PowerEdge::Output { pin, cause })
                        .collect()
                }
                // It is another slice's.
                _ => continue,
            };
            let when = self.when(group, pin.place)?.map(|when| states(&when, cell));
            if when.as_ref().is_some_and(Vec::is_empty) {
                continue;
            }
            let rail = Self::rail(group);
            if !rails.contains(&rail) {
                rails.push(rail.clone());
            }
            for (name, rising) in [("fall_power", false), ("rise_power", true)] {
                let Some(table) = group.find(name).or(group.find("power")) else {
                    continue;
                };
                let energy_fj = self.units.grid(table, self.axes(rising), self.units.fj)?;
                tables.extend(edges.iter().map(|&edge| PinPower {
                    edge,
                    rising,
                    rail: rails.iter().take_while(|known| **known != rail).count(),
                    when: when.clone().unwrap_or_default(),
                    energy_fj: energy_fj.clone(),
                }));
            }
        }
        Ok(tables)
    }

    fn axes(&self, rising: bool) -> [Axis; 2] {
        let slopes = Axis {
            variables: &["input_transition_time", "input_net_transition"],
            scale: self.units.slope_ps(rising),
        };
        let loads = Axis {
            variables: &["total_output_net_capacitance"],
            scale: self.units.ff,
        };
        [slopes, loads]
    }

    /// The supply that a pin swings to: that of its own rail, or else the library's.
    pub fn volts(&self, pin: &Pin) -> Option<f32> {
        let library = self.library;
        let by_pg_pin = || {
            let pg_pin = self.pg_pin(&pin.get("related_power_pin")?.text())?;
            named_voltage(
                library.all("voltage_map"),
                &pg_pin.get("voltage_name")?.text(),
            )
        };
        let by_level = || {
            let name = pin.get("output_signal_level")?.text();
            let rails = library
                .all("power_supply")
                .flat_map(|supply| supply.all("power_rail"));
            named_voltage(rails.chain(library.all("voltage_map")), &name)
        };
        let volts = by_pg_pin()
            .or_else(by_level)
            .or_else(|| default_conditions(library)?.number("voltage").ok()?)
            .or_else(|| library.number("nom_voltage").ok()?);
        Some(volts? * self.units.volts)
    }
}

/// Among attributes such as `voltage_map (VDD, 1.8)`.
fn named_voltage<'a: 's, 's>(
    mut entries: impl Iterator<Item = &'s Statement<'a>>,
    name: &str,
) -> Option<f32> {
    let entry = entries.find(|entry| entry.value().text() == name)?;
    entry.values.get(1)?.number().ok()
}

//! Makes a cell of a Liberty `cell` group. One that is too wide, or has no function, becomes a macro of many slices.

use super::logic::{self, Logic, Unfit};
use super::omissions::Omissions;
use super::pins::{MAX_PINS, Pin as Described, PinId, Pins};
use super::power::PowerReader;
use super::relations::{self, Budget, Kind, Relation};
use super::tables::Units;
use super::timing::{PULSE_LIMITS, Reader};
use super::tree::{Read, Statement};
use crate::library::power::{Leakage, PinState, Power};
use crate::library::switches::{MAX_NODES, MAX_STAGE_INPUTS, Switches};
use crate::library::{Cell, MODEL, Pin, Process, Role, Stage, Tabulated};

pub(super) struct Assembler<'a, 's> {
    library: &'s Statement<'a>,
    units: &'s Units<'a, 's>,
    pub pins: &'s Pins<'a, 's>,
    /// Those that are not internal.
    pub outer: Vec<PinId>,
    pub logic: Logic,
    pub power: PowerReader<'a, 's>,
    pub relations: Vec<Relation<'a, 's>>,
}

/// What goes into one cell, or into one slice of a macro.
#[derive(Default)]
pub(super) struct Draft<'d, 'a, 's> {
    /// The pins whose loads it has.
    pub owned: Vec<PinId>,
    /// The pins that follow those, without a load.
    pub repeated: Vec<(String, Role)>,
    /// The pins whose own edges it accounts for.
    pub watched: Vec<PinId>,
    pub stages: Vec<Stage>,
    pub relations: Vec<&'d Relation<'a, 's>>,
    /// Whether it has the leakage of the whole.
    pub leaks: bool,
}

pub(super) fn cell<'a>(
    group: &Statement<'a>,
    library: &Statement<'a>,
    units: &Units<'a, '_>,
    omissions: &Omissions,
    budget: &mut Budget,
) -> Result<Cell, Unfit<'a>> {
    budget.spend(1)?;
    let mut pins = Pins::new(group, library)?;
    budget.spend(pins.all.len())?;
    for pin in &pins.all {
        budget.spend(pin.all("internal_power").count())?;
    }
    if pins.is_full() {
        return Err(Unfit::Refused(format!("it has {MAX_PINS} pins or more")));
    }
    pins.all.iter().try_for_each(check_direction)?;
    let logic = logic::read(group, &mut pins)?;
    let outer = pins.all.indices().filter(|&id| !pins.all[id].is_internal());
    let assembler = Assembler {
        library,
        units,
        pins: &pins,
        outer: outer.collect(),
        logic,
        power: PowerReader::new(library, group, units, &pins),
        relations: relations::read(&pins, budget)?,
    };
    let mut cell = match assembler.as_one_cell()? {
        Some(draft) if assembler.needs_slices() => Cell {
            slices: assembler.as_macro()?.slices,
            ..assembler.assemble(draft)?
        },
        Some(draft) => assembler.assemble(draft)?,
        None => assembler.as_macro()?,
    };
    let omissions = omissions.clone().with_cell(group, &assembler, &cell)?;
    cell.tables.get_or_insert_default().omissions = omissions;
    cell.area = group.number("area")?.unwrap_or(0.0);
    Ok(cell)
}

fn check_direction<'a>(pin: &Described<'a, '_>) -> Read<'a, ()> {
    if ["input", "output", "inout", "internal"].contains(&&*pin.direction()) {
        return Ok(());
    }
    let at = pin.get("direction").unwrap_or(pin.groups[0].value());
    Err(at.fault(format!(
        "pin `{}` needs a `direction`: input, output, inout or internal",
        pin.name
    )))
}

/// Gives each output that is plain logic of the inputs its truth table.
fn add_truth_tables(cell: &mut Cell, switches: &Switches) {
    let inputs = &switches.inputs;
    let stores = cell.stages.iter().any(|stage| stage.stores.is_some());
    if stores || cell.is_black_box() || inputs.len() > MAX_STAGE_INPUTS {
        return;
    }
    let nodes = |code: u64| {
        let bits = inputs.iter().enumerate();
        bits.map(|(i, pin)| (code >> i & 1) << pin).sum()
    };
    for output in switches.outputs() {
        if output.inputs.iter().all(|node| inputs.contains(node)) {
            let value = |code| output.drive(output.state(nodes(code))).value();
            cell.pins[output.node].truth = Some((0..1 << inputs.len()).map(value).collect());
        }
    }
}

impl<'a, 's> Assembler<'a, 's> {
    pub fn stages(&self, nodes: &[&str]) -> Result<Vec<Stage>, Unfit<'a>> {
        self.logic.stages(nodes, self.pins).map_err(Unfit::Refused)
    }

    pub fn is_driven(&self, pin: PinId) -> bool {
        self.logic.drives(&self.pins.all[pin].name)
    }

    pub fn has_pulse_limits(&self, pin: PinId) -> bool {
        let pin = &self.pins.all[pin];
        PULSE_LIMITS
            .iter()
            .any(|(name, ..)| pin.get(name).is_some())
    }

    /// Whether it must be timed as a macro though it is small. Only an input has checks and starts arcs, and in a macro
    /// any pin can be another slice's input.
    fn needs_slices(&self) -> bool {
        let is_check_of_output = |relation: &Relation| {
            let ends = [relation.pin, relation.related];
            relation.kind != Kind::Arc && ends.iter().any(|&pin| self.is_driven(pin))
        };
        let mut driven = self
            .outer
            .iter()
            .copied()
            .filter(|&pin| self.is_driven(pin));
        let is_pad = |pin: PinId| self.outer.len() > 1 && self.pins.all[pin].direction() == "inout";
        self.logic.has_pulls()
            || self.relations.iter().any(is_check_of_output)
            || driven.any(|pin| is_pad(pin) || self.has_pulse_limits(pin))
    }

    /// There is none if it is too wide, or has an output without a function.
    fn as_one_cell(&self) -> Result<Option<Draft<'_, 'a, 's>>, Unfit<'a>> {
        let outer = self.outer.iter().copied();
        let inputs: Vec<PinId> = outer.filter(|&pin| !self.is_driven(pin)).collect();
        let nodes = self.logic.nodes();
        if inputs.len() > MAX_STAGE_INPUTS || inputs.len() + nodes.len() > MAX_NODES {
            return Ok(None);
        }
        let stages = self.stages(&nodes)?;
        let mut read = stages.iter().flat_map(|stage| &stage.inputs);
        if read.any(|input| input.ends_with(MODEL)) {
            return Ok(None);
        }
        Ok(Some(Draft {
            owned: self.outer.clone(),
            repeated: Vec::new(),
            watched: inputs,
            stages,
            relations: self.relations.iter().collect(),
            leaks: true,
        }))
    }

    /// A pin's load for a fall and for a rise.
    fn loads_ff(&self, pin: &Described<'a, '_>) -> Read<'a, [f32; 2]> {
        let usual = pin.number("capacitance")?.or(self
            .library
            .number(&format!("default_{}_pin_cap", pin.direction()))?);
        let edges = [
            pin.number("fall_capacitance")?,
            pin.number("rise_capacitance")?,
        ];
        Ok([0, 1]
            .map(|i| edges[i].or(usual).or(edges[1 - i]).unwrap_or(0.0).max(0.0) * self.units.ff))
    }

    /// The least loads and the greatest, where the file gives a range round the `usual` ones.
    fn load_range_ff(&self, pin: &Described<'a, '_>, usual: [f32; 2]) -> Read<'a, [[f32; 2]; 2]> {
        let mut range = [usual; 2];
        for (i, name) in ["fall_capacitance_range", "rise_capacitance_range"]
            .into_iter()
            .enumerate()
        {
            let Some(given) = pin.groups.iter().find_map(|group| group.find(name)) else {
                continue;
            };
            let [least, greatest] = given.numbers()?[..] else {
                return Err(given.name.fault("expected two capacitances"));
            };
            [range[0][i], range[1][i]] =
                [least, greatest].map(|load| load.max(0.0) * self.units.ff);
        }
        Ok(range)
    }

    fn add_owned_pin(
        &self,
        cell: &mut Cell,
        tables: &mut Tabulated,
        pin: &Described<'a, '_>,
    ) -> Read<'a, ()> {
        let stage = cell.stages.iter_mut().find(|stage| stage.node == pin.name);
        let role = match (&stage, &*pin.direction()) {
            (None, _) | (_, "input") => Role::Input,
            (_, "inout") => Role::Inout,
            _ => Role::Output,
        };
        if let Some(stage) = stage {
            let limit = pin.number("max_capacitance")?;
            stage.max_load_ff = limit.map(|load| load * self.units.ff);
        }
        let loads_ff = self.loads_ff(pin)?;
        cell.pins.push(Pin {
            name: pin.name.clone(),
            role,
            load_ff: (loads_ff[0] + loads_ff[1]) / 2.0,
            truth: None,
        });
        tables.loads_ff.push(loads_ff);
        tables
            .load_ranges_ff
            .push(self.load_range_ff(pin, loads_ff)?);
        Ok(())
    }

    pub fn assemble(&self, draft: Draft<'_, 'a, 's>) -> Result<Cell, Unfit<'a>> {
        let mut cell = Cell {
            stages: draft.stages,
            ..Cell::default()
        };
        let mut tables = Tabulated::default();
        for &pin in &draft.owned {
            self.add_owned_pin(&mut cell, &mut tables, &self.pins.all[pin])?;
        }
        for (name, role) in draft.repeated {
            cell.pins.push(Pin {
                name,
                role,
                load_ff: 0.0,
                truth: None,
            });
            tables.loads_ff.push([0.0; 2]);
        }
        let switches = Switches::new(&cell, &Process::default()).map_err(Unfit::Refused)?;
        add_truth_tables(&mut cell, &switches);

        let mut reader = Reader {
            units: self.units,
            pins: self.pins,
            cell: &cell,
            switches: &switches,
            arcs: Vec::new(),
            checks: Vec::new(),
        };
        for relation in draft.relations {
            reader.relation(relation)?;
        }
        for &pin in &draft.watched {
            reader.pulse_limits(&self.pins.all[pin])?;
        }
        tables.arcs = reader.arcs;
        (cell.checks, tables.limits) = reader.checks.into_iter().unzip();
        let driven = draft.owned.iter().filter(|&&pin| self.is_driven(pin));
        tables.power = self.power_of(&cell, driven.chain(&draft.watched).copied());
        let owned = draft.owned.iter().map(|&pin| &self.pins.all[pin]);
        tables.power.volts = owned.map(|pin| self.power.volts(pin)).collect();
        if draft.leaks {
            // Like the other figures of power, it is not worth refusing a file for. The report names such a cell.
            let leakage = self.power.leakage(&cell).unwrap_or_default();
            cell.leakage_nw = leakage
                .as_ref()
                .map(|leakage| leakage.nw(PinState::UNKNOWN));
            tables.power.leakage = leakage.filter(Leakage::depends_on_state);
        }
        cell.tables = Some(Box::new(tables));
        Ok(cell)
    }

    /// The tables of these pins.
    fn power_of(&self, cell: &Cell, pins: impl Iterator<Item = PinId>) -> Power {
        let mut power = Power::default();
        for pin in pins {
            match self
                .power
                .tables(&self.pins.all[pin], self.is_driven(pin), cell)
            {
                Ok(tables) => power.tables.extend(tables),
                Err(_) => power.is_unreadable = true,
            }
        }
        power
    }
}

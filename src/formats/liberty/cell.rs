//! Makes a cell of a Liberty `cell` group. One that is too wide, or has no function, becomes a macro of many slices.

use super::logic::{self, Logic, Unfit};
use super::pins::{MAX_BITS, Pin as Described, Pins};
use super::tables::Units;
use super::timing::Reader;
use super::tree::{Read, Statement};
use crate::library::switches::{MAX_NODES, MAX_STAGE_INPUTS, Switches};
use crate::library::{Cell, MODEL, Pin, Process, Role, Stage, Tabulated};

/// A slice leaves out the pins of its conditions, which may then have any value, to stay within this many pins.
const SLICE_PINS: usize = 16;

struct Assembler<'a, 's> {
    library: &'s Statement<'a>,
    units: &'s Units<'a, 's>,
    pins: &'s Pins<'a, 's>,
    /// Those that are not internal.
    outer: Vec<&'s Described<'a, 's>>,
    logic: Logic,
}

pub(super) fn cell<'a>(
    group: &Statement<'a>,
    library: &Statement<'a>,
    units: &Units<'a, '_>,
) -> Result<Cell, Unfit<'a>> {
    let mut pins = Pins::new(group, library)?;
    if pins.all.len() >= MAX_BITS {
        return Err(Unfit::Refused(format!("it has {MAX_BITS} pins or more")));
    }
    if let Some(pin) = pins
        .all
        .iter()
        .find(|pin| !["input", "output", "inout", "internal"].contains(&&*pin.direction()))
    {
        let at = pin.get("direction").unwrap_or(pin.groups[0].value());
        return Err(at
            .fault(format!(
                "pin `{}` needs a `direction`: input, output, inout or internal",
                pin.name
            ))
            .into());
    }
    let logic = logic::read(group, &mut pins)?;
    let outer: Vec<_> = pins
        .all
        .iter()
        .filter(|pin| pin.direction() != "internal")
        .collect();
    let assembler = Assembler {
        library,
        units,
        pins: &pins,
        outer,
        logic,
    };
    let leakage_nw = group
        .number("cell_leakage_power")
        .ok()
        .flatten()
        .map(|power| power * units.nw);
    Ok(Cell {
        leakage_nw,
        area: group.number("area")?.unwrap_or(0.0),
        ..assembler.whole()?
    })
}

impl<'a> Assembler<'a, '_> {
    fn stages(&self, nodes: &[&str]) -> Result<Vec<Stage>, Unfit<'a>> {
        let outer: Vec<&str> = self.outer.iter().map(|pin| &*pin.name).collect();
        self.logic.stages(nodes, &outer).map_err(Unfit::Refused)
    }

    fn whole(&self) -> Result<Cell, Unfit<'a>> {
        let stages = self.stages(&self.logic.nodes())?;
        let inputs = self
            .outer
            .iter()
            .filter(|pin| stages.iter().all(|stage| stage.node != pin.name))
            .count();
        let has_model = stages
            .iter()
            .flat_map(|stage| &stage.inputs)
            .any(|input| input.ends_with(MODEL));
        if !has_model && inputs <= MAX_STAGE_INPUTS && inputs + stages.len() <= MAX_NODES {
            return self.assemble(stages, &self.outer, Vec::new());
        }
        let slices = self
            .outer
            .iter()
            .map(|pin| self.slice(pin))
            .collect::<Result<Vec<_>, _>>()?;
        let pins = slices
            .iter()
            .map(|slice| Pin {
                truth: None,
                ..slice.pins[0].clone()
            })
            .collect();
        Ok(Cell {
            pins,
            tables: Some(Box::default()),
            slices,
            ..Cell::default()
        })
    }

    fn slice(&self, pin: &Described<'a, '_>) -> Result<Cell, Unfit<'a>> {
        let stages = self.stages(&[&pin.name])?;
        let (mut read, mut conditions) = (
            Vec::from_iter(stages.iter().flat_map(|stage| stage.inputs.clone())),
            Vec::new(),
        );
        for timing in pin.groups.iter().flat_map(|group| group.all("timing")) {
            read.extend(self.pins.related(timing, pin)?);
            if let Some(when) = timing.get("when") {
                self.pins.function(when, pin.place)?.gather(&mut conditions);
            }
        }
        let mut others: Vec<String> = Vec::new();
        let needed = read.len();
        for (i, name) in read.into_iter().chain(conditions).enumerate() {
            let is_pin = name.ends_with(MODEL) || self.outer.iter().any(|other| other.name == name);
            if is_pin
                && name != pin.name
                && !others.contains(&name)
                && (i < needed || others.len() < SLICE_PINS)
            {
                others.push(name);
            }
        }
        self.assemble(stages, &[pin], others)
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

    /// A cell with the loads and the timing of the `owned` pins. It also reads the `others`.
    fn assemble(
        &self,
        stages: Vec<Stage>,
        owned: &[&Described<'a, '_>],
        others: Vec<String>,
    ) -> Result<Cell, Unfit<'a>> {
        let (mut cell, mut loads_ff, mut load_ranges_ff) = (
            Cell {
                stages,
                ..Cell::default()
            },
            Vec::new(),
            Vec::new(),
        );
        for pin in owned {
            let (loads, stage) = (
                self.loads_ff(pin)?,
                cell.stages.iter_mut().find(|stage| stage.node == pin.name),
            );
            let role = match (&stage, &*pin.direction()) {
                (None, _) | (_, "input") => Role::Input,
                (_, "inout") => Role::Inout,
                _ => Role::Output,
            };
            if let Some(stage) = stage {
                stage.max_load_ff = pin
                    .number("max_capacitance")?
                    .map(|load| load * self.units.ff);
            }
            cell.pins.push(Pin {
                name: pin.name.clone(),
                role,
                load_ff: (loads[0] + loads[1]) / 2.0,
                truth: None,
            });
            loads_ff.push(loads);
            load_ranges_ff.push(self.load_range_ff(pin, loads)?);
        }
        cell.pins.extend(others.into_iter().map(|name| Pin {
            name,
            role: Role::Input,
            load_ff: 0.0,
            truth: None,
        }));
        loads_ff.resize(cell.pins.len(), [0.0; 2]);
        let switches = Switches::new(&cell, &Process::default()).map_err(Unfit::Refused)?;
        let has_truth = cell.stages.iter().all(|stage| stage.stores.is_none())
            && !cell.is_black_box()
            && switches.inputs.len() <= MAX_STAGE_INPUTS;
        for output in switches.outputs().filter(|output| {
            has_truth
                && output
                    .inputs
                    .iter()
                    .all(|node| switches.inputs.contains(node))
        }) {
            let nodes = |code: u64| {
                switches
                    .inputs
                    .iter()
                    .enumerate()
                    .map(|(i, pin)| (code >> i & 1) << pin)
                    .sum()
            };
            let value = |code| output.drive(output.state(nodes(code))).value();
            cell.pins[output.node].truth =
                Some((0..1 << switches.inputs.len()).map(value).collect());
        }
        let (units, pins) = (self.units, self.pins);
        let mut reader = Reader {
            units,
            pins,
            cell: &cell,
            switches: &switches,
            arcs: Vec::new(),
            checks: Vec::new(),
        };
        owned
            .iter()
            .enumerate()
            .try_for_each(|(index, pin)| reader.pin(pin, index))?;
        // Timing does not need these. A cell whose tables cannot be read is reported as one without any.
        let powers = owned
            .iter()
            .enumerate()
            .map(|(index, pin)| reader.powers(pin, index))
            .collect::<Read<Vec<_>>>()
            .unwrap_or_default()
            .concat();
        let (arcs, (checks, limits)) = (reader.arcs, reader.checks.into_iter().unzip());
        Ok(Cell {
            checks,
            tables: Some(Box::new(Tabulated {
                arcs,
                limits,
                loads_ff,
                load_ranges_ff,
                powers,
            })),
            ..cell
        })
    }
}

//! A Liberty cell's pins, with its buses and bundles taken apart.

use rustc_hash::FxHashMap;

use super::tree::{Read, Statement, Value};
use crate::formats::boolean::Boolean;
use crate::netlist::names::{indices, split_range};

/// A cell with this many pins is refused.
pub(super) const MAX_BITS: usize = 4096;

/// One bit.
pub(super) struct Pin<'a, 's> {
    pub name: String,
    /// The groups that describe it: its bus's, then its own.
    pub groups: Vec<&'s Statement<'a>>,
    /// Its place in its bus, and that bus's width.
    pub place: Option<(usize, usize)>,
}

#[derive(Default)]
pub(super) struct Pins<'a, 's> {
    pub all: Vec<Pin<'a, 's>>,
    /// The names of each bus's bits.
    pub buses: FxHashMap<String, Vec<String>>,
}

impl<'a> Pin<'a, '_> {
    pub fn get(&self, name: &str) -> Option<Value<'a>> {
        self.groups.iter().rev().find_map(|group| group.get(name))
    }

    pub fn number(&self, name: &str) -> Read<'a, Option<f32>> {
        self.get(name).map(Value::number).transpose()
    }

    pub fn direction(&self) -> String {
        self.get("direction")
            .map(|value| value.text().into_owned())
            .unwrap_or_default()
    }
}

fn bit_names(stem: &str, range: (i32, i32)) -> Vec<String> {
    indices(range)
        .take(MAX_BITS)
        .map(|index| format!("{stem}[{index}]"))
        .collect()
}

/// The names that `A` or `A[3:0]` stands for.
fn spelt_out(name: &str) -> Vec<String> {
    split_range(name).map_or_else(
        || vec![name.to_owned()],
        |(stem, range)| bit_names(stem, range),
    )
}

fn bus_range<'a>(bus: &Statement<'a>, owners: [&Statement<'a>; 2]) -> Read<'a, (i32, i32)> {
    let name = bus
        .get("bus_type")
        .ok_or_else(|| bus.value().fault("the bus has no `bus_type`"))?;
    let found = owners
        .iter()
        .flat_map(|owner| owner.all("type"))
        .find(|group| group.value().text() == name.text());
    let found = found.ok_or_else(|| name.fault(format!("there is no `type` `{}`", name.text())))?;
    let last = found.number("bit_width")?.map(|width| width - 1.0);
    let is_downto = found
        .get("downto")
        .is_some_and(|value| value.text() == "true");
    match (found.number("bit_from")?, found.number("bit_to")?, last) {
        (Some(from), Some(to), _) => Ok((from as i32, to as i32)),
        (_, _, Some(last)) if last >= 0.0 => Ok(if is_downto {
            (last as i32, 0)
        } else {
            (0, last as i32)
        }),
        _ => Err(found
            .value()
            .fault("the type has neither `bit_from` and `bit_to` nor `bit_width`")),
    }
}

impl<'a, 's> Pins<'a, 's> {
    pub fn new(cell: &'s Statement<'a>, library: &Statement<'a>) -> Read<'a, Self> {
        let mut pins = Self::default();
        for group in cell
            .body
            .iter()
            .flatten()
            .filter(|group| group.body.is_some())
        {
            let name = group.value().text().into_owned();
            let members = match &*group.name.text() {
                "pin" => {
                    pins.describe(group);
                    continue;
                }
                "bus" => bit_names(&name, bus_range(group, [cell, library])?),
                "bundle" => group
                    .all("members")
                    .flat_map(|list| &list.values)
                    .flat_map(|value| value.words())
                    .collect(),
                _ => continue,
            };
            let bit = |(i, name): (usize, &String)| Pin {
                name: name.clone(),
                groups: vec![group],
                place: Some((i, members.len())),
            };
            pins.all.extend(
                members
                    .iter()
                    .enumerate()
                    .take(MAX_BITS.saturating_sub(pins.all.len()))
                    .map(bit),
            );
            group.all("pin").for_each(|inner| pins.describe(inner));
            pins.buses.insert(name, members);
        }
        Ok(pins)
    }

    fn describe(&mut self, group: &'s Statement<'a>) {
        for name in group
            .values
            .iter()
            .flat_map(|value| value.words())
            .flat_map(|name| spelt_out(&name))
        {
            if self.all.len() >= MAX_BITS {
                return;
            }
            match self.all.iter_mut().find(|pin| pin.name == name) {
                Some(pin) => pin.groups.push(group),
                None => self.all.push(Pin {
                    name,
                    groups: vec![group],
                    place: None,
                }),
            }
        }
    }

    /// The bits that a name means to the bit at `place` of a bus: its own of a bus as wide, and all of any other.
    pub fn resolve(&self, name: &str, place: Option<(usize, usize)>) -> Vec<String> {
        let bits = self
            .buses
            .get(name)
            .cloned()
            .unwrap_or_else(|| spelt_out(name));
        match place {
            Some((i, width)) if width == bits.len() => vec![bits[i].clone()],
            _ => bits,
        }
    }

    /// The pins that a `timing` group of `pin` relates it to.
    pub fn related(&self, timing: &Statement<'a>, pin: &Pin) -> Read<'a, Vec<String>> {
        let mut names = Vec::new();
        for (key, place) in [("related_pin", pin.place), ("related_bus_pins", None)] {
            let Some(list) = timing.get(key) else {
                continue;
            };
            for name in list
                .words()
                .iter()
                .flat_map(|name| self.resolve(name, place))
            {
                if !self.all.iter().any(|pin| pin.name == name) {
                    return Err(list.fault(format!("the cell has no pin `{name}`")));
                }
                names.push(name);
            }
        }
        Ok(names)
    }

    /// A function as it is for the bit at `place`.
    pub fn function(&self, text: Value<'a>, place: Option<(usize, usize)>) -> Read<'a, Boolean> {
        Ok(text
            .function()?
            .substituted(&|name| match &self.resolve(name, place)[..] {
                [bit] => Boolean::Name(bit.clone()),
                _ => Boolean::Name(name.to_owned()),
            }))
    }
}

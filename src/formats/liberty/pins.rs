//! A Liberty cell's pins, with its buses and bundles taken apart.

use rustc_hash::FxHashMap;

use super::tree::{Read, Statement, Value};
use crate::formats::boolean::Boolean;
use crate::ids::{IndexVec, define_id};
use crate::netlist::names::{indices, split_range};

/// A cell with this many pins is refused. Each takes some kilobytes, however short the text that declares it.
pub(super) const MAX_PINS: usize = 1 << 17;
/// So is one whose pins have more groups than this in the mean, were there so many.
const DESCRIPTIONS_PER_PIN: usize = 8;

define_id! {
    /// A place among a cell's pins, the internal ones included.
    pub(super) struct PinId;
}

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
    pub all: IndexVec<PinId, Pin<'a, 's>>,
    ids: FxHashMap<String, PinId>,
    /// The number of the groups of all pins together.
    descriptions: usize,
    /// The names of each bus's bits.
    pub buses: FxHashMap<String, Vec<String>>,
}

impl<'a, 's> Pin<'a, 's> {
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

    pub fn is_internal(&self) -> bool {
        self.direction() == "internal"
    }

    /// Its groups of this kind, such as `timing`.
    pub fn all(&self, name: &'static str) -> impl Iterator<Item = &'s Statement<'a>> {
        self.groups.iter().flat_map(move |&group| group.all(name))
    }
}

fn bit_names(stem: &str, range: (i32, i32)) -> Vec<String> {
    indices(range)
        .take(MAX_PINS)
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
    /// It stops at [`MAX_PINS`].
    pub fn new(cell: &'s Statement<'a>, library: &Statement<'a>) -> Read<'a, Self> {
        let mut pins = Self::default();
        let groups = cell.body.iter().flatten();
        for group in groups.filter(|group| group.body.is_some()) {
            if pins.is_full() {
                break;
            }
            match &*group.name.text() {
                "pin" => pins.add_pins(group),
                "bus" => {
                    let range = bus_range(group, [cell, library])?;
                    pins.add_bus(group, bit_names(&group.value().text(), range))?;
                }
                "bundle" => {
                    let lists = group.all("members").flat_map(|list| &list.values);
                    pins.add_bus(group, lists.flat_map(|list| list.words()).collect())?;
                }
                _ => {}
            }
        }
        Ok(pins)
    }

    pub fn is_full(&self) -> bool {
        self.all.len() >= MAX_PINS || self.descriptions >= DESCRIPTIONS_PER_PIN * MAX_PINS
    }

    pub fn id(&self, name: &str) -> Option<PinId> {
        self.ids.get(name).copied()
    }

    /// Whether the cell has a pin of this name that is not internal.
    pub fn is_outer(&self, name: &str) -> bool {
        self.id(name).is_some_and(|id| !self.all[id].is_internal())
    }

    /// Adds a group to those of a pin, which may be new.
    fn describe(&mut self, name: &str, group: &'s Statement<'a>) -> &mut Pin<'a, 's> {
        let id = *self.ids.entry(name.to_owned()).or_insert_with(|| {
            self.all.push(Pin {
                name: name.to_owned(),
                groups: Vec::new(),
                place: None,
            })
        });
        self.descriptions += 1;
        self.all[id].groups.push(group);
        &mut self.all[id]
    }

    fn add_pins(&mut self, group: &'s Statement<'a>) {
        for word in group.values.iter().flat_map(|value| value.words()) {
            if self.is_full() {
                return;
            }
            for name in spelt_out(&word) {
                self.describe(&name, group);
            }
        }
    }

    fn add_bus(&mut self, bus: &'s Statement<'a>, members: Vec<String>) -> Read<'a, ()> {
        for (position, name) in members.iter().enumerate() {
            self.describe(name, bus).place = Some((position, members.len()));
        }
        let bus_name = bus.value().text().into_owned();
        self.buses.insert(bus_name.clone(), members);
        for group in bus.all("pin") {
            for word in group.values.iter().flat_map(|value| value.words()) {
                if self.is_full() {
                    return Ok(());
                }
                for name in self.resolve(&word, None) {
                    // As a pin of its own it would take the timing away from the bit that was meant.
                    if self.id(&name).is_none() {
                        let message = format!("`{name}` is not a bit of `{bus_name}`");
                        return Err(group.value().fault(message));
                    }
                    self.describe(&name, group);
                }
            }
        }
        Ok(())
    }

    /// The bits that a name means to the bit at `place` of a bus: its own of a bus as wide, and all of any other.
    pub fn resolve(&self, name: &str, place: Option<(usize, usize)>) -> Vec<String> {
        if let Some(bit) = self.own_bit(name, place) {
            return vec![bit];
        }
        let of_bus = self.buses.get(name).cloned();
        of_bus.unwrap_or_else(|| spelt_out(name))
    }

    /// The one bit that a name means to the bit at `place`, if it is a bus or a range of that width, or of one bit.
    fn own_bit(&self, name: &str, place: Option<(usize, usize)>) -> Option<String> {
        let position_among = |count: usize| match place {
            Some((position, width)) if width == count => Some(position),
            _ => (count == 1).then_some(0),
        };
        if let Some(bits) = self.buses.get(name) {
            return Some(bits[position_among(bits.len())?].clone());
        }
        let (stem, (left, right)) = split_range(name)?;
        let position = position_among(left.abs_diff(right) as usize + 1)? as i32;
        let index = if left <= right {
            left + position
        } else {
            left - position
        };
        Some(format!("{stem}[{index}]"))
    }

    /// The pins that a `timing` or `internal_power` group of `pin` relates it to.
    pub fn related(&self, group: &Statement<'a>, pin: &Pin) -> Read<'a, Vec<PinId>> {
        let mut related = Vec::new();
        // As in OpenSTA, only a group of the whole bus pairs its bits with those of another.
        let of_bus = pin.groups[0].body.as_deref().unwrap_or_default();
        let is_of_bus = of_bus.as_ptr_range().contains(&std::ptr::from_ref(group));
        let own_place = pin.place.filter(|_| is_of_bus);
        for (key, place) in [("related_pin", own_place), ("related_bus_pins", None)] {
            let Some(list) = group.get(key) else {
                continue;
            };
            let words = list.words();
            for name in words.iter().flat_map(|word| self.resolve(word, place)) {
                if related.len() >= MAX_PINS {
                    return Err(list.fault(format!("this names more than {MAX_PINS} pins")));
                }
                let lacking = || list.fault(format!("the cell has no pin `{name}`"));
                related.push(self.id(&name).ok_or_else(lacking)?);
            }
        }
        Ok(related)
    }

    /// A function as it is for the bit at `place`.
    pub fn function(&self, text: Value<'a>, place: Option<(usize, usize)>) -> Read<'a, Boolean> {
        let bit = |name: &str| self.own_bit(name, place).unwrap_or_else(|| name.to_owned());
        let function = text.function()?;
        Ok(function.substituted(&|name| Boolean::Name(bit(name))))
    }
}

//! Finds the clocks, ports, pins, cells and nets that patterns name.

use std::cell::OnceCell;

use rustc_hash::{FxHashMap, FxHashSet};
use wildmatch::WildMatch;

use super::Reader;
use super::call::{Argument, Call, Done, Item, Stop};
use crate::formats::syntax::Fault;
use crate::netlist::constraints::Object;
use crate::netlist::names::split_range;
use crate::netlist::{Direction, InstanceId, NetId, Pin, Terminal};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Class {
    Clock,
    Port,
    Pin,
    Cell,
    Net,
}

/// Built on first use: a file can name each of many thousand ports or instances.
#[derive(Default)]
pub(super) struct Names<'a> {
    ports: OnceCell<FxHashMap<String, Vec<usize>>>,
    cells: OnceCell<FxHashMap<&'a str, InstanceId>>,
}

impl Class {
    fn of(object: Object) -> Self {
        match object {
            Object::Clock(_) => Self::Clock,
            Object::Port(_) => Self::Port,
            Object::Pin(_) => Self::Pin,
            Object::Cell(_) => Self::Cell,
            Object::Net(_) => Self::Net,
        }
    }

    fn name(self) -> &'static str {
        ["clock", "port", "pin", "cell", "net"][self as usize]
    }
}

fn is_wild(pattern: &str) -> bool {
    pattern.contains(['*', '?'])
}

/// A bit goes by its own name and by its bus's.
fn spellings(name: &str) -> impl Iterator<Item = &str> {
    [name].into_iter().chain(split_range(name).map(|(bus, _)| bus))
}

impl<'a> Reader<'a> {
    fn cells(&self, pattern: &str) -> Vec<InstanceId> {
        let (all, matcher) =
            (self.design.instances.iter().map(|(id, instance)| (instance.name.as_str(), id)), WildMatch::new(pattern));
        match is_wild(pattern) {
            true => all.filter(|(name, _)| matcher.matches(name)).map(|(_, id)| id).collect(),
            false => self.names.cells.get_or_init(|| all.collect()).get(pattern).copied().into_iter().collect(),
        }
    }

    fn pins(&self, instance: InstanceId) -> impl Iterator<Item = (Terminal, &'a Pin)> + use<'a> {
        let pins = &self.design.cell_types[self.design.instances[instance].cell_type as usize].pins;
        (0..).zip(pins).map(move |(pin, cell_pin)| (Terminal { instance, pin }, cell_pin))
    }

    fn matching(&self, class: Class, pattern: &str) -> Vec<Object> {
        let (matcher, ports, design) = (WildMatch::new(pattern), &self.constraints.ports, self.design);
        let fits = |name: &str| spellings(name).any(|name| matcher.matches(name));
        match class {
            Class::Clock => {
                let clocks = self.constraints.clocks.iter().enumerate();
                clocks.filter(|(_, clock)| matcher.matches(&clock.name)).map(|(i, _)| Object::Clock(i)).collect()
            }
            Class::Port if is_wild(pattern) => {
                (0..ports.len()).filter(|&i| fits(&ports[i].name)).map(Object::Port).collect()
            }
            Class::Port => {
                let index = self.names.ports.get_or_init(|| {
                    let mut index = FxHashMap::<String, Vec<usize>>::default();
                    for (i, port) in ports.iter().enumerate() {
                        spellings(&port.name).for_each(|name| index.entry(name.to_owned()).or_default().push(i));
                    }
                    index
                });
                index.get(pattern).into_iter().flatten().copied().map(Object::Port).collect()
            }
            Class::Cell => self.cells(pattern).into_iter().map(Object::Cell).collect(),
            Class::Pin => {
                let (cell, pin) = pattern.rsplit_once('/').unwrap_or((if pattern == "*" { "*" } else { "" }, pattern));
                let (pins, matcher) =
                    (self.cells(cell).into_iter().flat_map(|cell| self.pins(cell)), WildMatch::new(pin));
                pins.filter(|(_, pin)| matcher.matches(&pin.name)).map(|(pin, _)| Object::Pin(pin)).collect()
            }
            Class::Net if is_wild(pattern) => {
                design.nets().filter(|&net| fits(design.net_name(net))).map(Object::Net).collect()
            }
            Class::Net => design.find(pattern).into_iter().flatten().map(Object::Net).collect(),
        }
    }

    /// The objects of a list. A name stands for those of the first class that has any. An empty result leaves the
    /// command out, since it could otherwise be taken for "any".
    pub(super) fn objects(&mut self, list: &Argument<'a>, classes: &[Class]) -> Done<'a, Vec<Object>> {
        let wanted = || classes.iter().map(|class| class.name()).collect::<Vec<_>>().join(" or ");
        let (mut found, mut misses) = (Vec::new(), Vec::new());
        for item in list.list() {
            match item {
                Item::Object(object) if classes.contains(&Class::of(object)) => found.push(object),
                Item::Object(object) => {
                    let message = format!("a {} is not supported in place of a {}", Class::of(object).name(), wanted());
                    return Err(Stop::Skip(Fault::new(list.at, message)));
                }
                Item::Text(pattern) => {
                    match classes.iter().map(|&class| self.matching(class, &pattern)).find(|found| !found.is_empty()) {
                        Some(objects) => found.extend(objects),
                        None => misses
                            .push(Fault::new(list.at, format!("no {} matches `{}`", wanted(), pattern.escape_debug()))),
                    }
                }
            }
        }
        let empty = found.is_empty().then(|| misses.pop().unwrap_or_else(|| Fault::new(list.at, "the list is empty")));
        self.warnings.append(&mut misses);
        empty.map_or(Ok(found), |fault| Err(Stop::Skip(fault)))
    }

    /// The items of `other`, with names looked up as whatever `list` holds.
    pub(super) fn alike(&mut self, list: &Argument<'a>, other: &Argument<'a>) -> Done<'a, Vec<Item>> {
        match list.items.first() {
            Some(&Item::Object(first)) if !other.items.is_empty() => {
                Ok(self.objects(other, &[Class::of(first)])?.into_iter().map(Item::Object).collect())
            }
            _ => Ok(other.list()),
        }
    }

    /// The indices of the clocks or of the ports in a list.
    pub(super) fn indices(&mut self, list: &Argument<'a>, class: Class) -> Done<'a, Vec<usize>> {
        let index = |object| if let Object::Clock(index) | Object::Port(index) = object { Some(index) } else { None };
        Ok(self.objects(list, &[class])?.into_iter().filter_map(index).collect())
    }

    pub(super) fn net_of(&self, object: Object) -> Option<NetId> {
        match object {
            Object::Port(port) => Some(self.constraints.ports[port].net),
            Object::Pin(Terminal { instance, pin }) => self.design.instances[instance].pins[pin as usize],
            Object::Net(net) => Some(net),
            Object::Clock(_) | Object::Cell(_) => None,
        }
    }

    /// The nets of ports, pins and nets. What is set on a net holds for all of it, so a cell's input must be alone there.
    pub(super) fn nets(&mut self, list: &Argument<'a>) -> Done<'a, Vec<NetId>> {
        let objects = self.objects(list, &[Class::Port, Class::Pin, Class::Net])?;
        for &object in &objects {
            let Object::Pin(terminal) = object else { continue };
            let is_input =
                self.pins(terminal.instance).any(|(pin, kind)| pin == terminal && kind.direction == Direction::Input);
            let pins = || self.design.instances.keys().flat_map(|cell| self.pins(cell));
            let shares = |(pin, kind): (Terminal, &Pin)| {
                pin != terminal
                    && kind.direction == Direction::Input
                    && self.net_of(Object::Pin(pin)) == self.net_of(object)
            };
            if self.net_of(object).is_none() || is_input && pins().any(shares) {
                return Err(Stop::Skip(Fault::new(
                    list.at,
                    "a pin that is open or one of several inputs on its net is not supported",
                )));
            }
        }
        Ok(objects.into_iter().filter_map(|object| self.net_of(object)).collect())
    }

    /// The answer, if the command is one that finds objects.
    pub(super) fn query(&mut self, call: &mut Call<'a>) -> Done<'a, Option<Vec<Object>>> {
        let classes = [Class::Clock, Class::Port, Class::Pin, Class::Cell, Class::Net];
        let asked = call.name.strip_prefix("get_").map(|name| name.trim_end_matches('s'));
        if let Some(class) = classes.into_iter().find(|class| asked == Some(class.name())) {
            call.take_options("quiet hierarchical")?;
            let mut items: Vec<Item> = call.arguments.iter().flat_map(Argument::list).collect();
            items.extend(call.arguments.is_empty().then(|| Item::Text("*".to_owned())));
            return self.objects(&Argument { at: call.at, items }, &[class]).map(Some);
        }
        let options = match &*call.name {
            "all_inputs" => "no_clocks",
            "all_outputs" | "all_clocks" => "",
            "all_registers" => "cells",
            _ => return Ok(None),
        };
        call.take_options(options)?;
        call.expect::<0>("no list")?;
        let (ports, design) = (self.constraints.ports.iter().enumerate(), self.design);
        let clocks = self.constraints.clocks.iter().filter(|_| call.has("no_clocks"));
        let sources: FxHashSet<&NetId> = clocks.flat_map(|clock| &clock.sources).collect();
        let other_than = |direction| {
            ports
                .filter(|(_, port)| port.direction != direction && !sources.contains(&port.net))
                .map(|(i, _)| Object::Port(i))
                .collect()
        };
        let stores = |name: &str| self.library.cell(name).is_ok_and(|cell| !cell.checks.is_empty());
        Ok(Some(match &*call.name {
            "all_inputs" => other_than(Direction::Output),
            "all_outputs" => other_than(Direction::Input),
            "all_clocks" => self.matching(Class::Clock, "*"),
            _ => {
                let registers = design
                    .instances
                    .iter()
                    .filter(|(_, instance)| stores(&design.cell_types[instance.cell_type as usize].name));
                registers.map(|(id, _)| Object::Cell(id)).collect()
            }
        }))
    }
}

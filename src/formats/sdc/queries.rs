//! The commands that ask about the design: `get_pins`, `all_inputs`, `get_property` and their like.

use rustc_hash::FxHashSet;

use super::Reader;
use super::filter::Filter;
use super::objects::{Class, words};
use crate::formats::tcl::{Argument, Call, Done, Value, check_size, step};
use crate::netlist::Direction;
use crate::netlist::constraints::Object;

impl Reader<'_> {
    /// The answer, if the command is a query.
    pub(super) fn query(&mut self, call: &mut Call) -> Done<Option<Value>> {
        let asked = call
            .name
            .strip_prefix("get_")
            .map(|name| name.trim_end_matches('s'));
        let objects = match (
            &*call.name.clone(),
            Class::ALL
                .into_iter()
                .find(|class| asked == Some(class.name())),
        ) {
            (_, Some(class)) => self.get(class, call)?,
            ("all_inputs" | "all_outputs", _) => {
                call.take_options("no_clocks")?;
                call.expect::<0>("no list")?;
                let clocks = self
                    .constraints
                    .clocks
                    .iter()
                    .filter(|_| call.has("no_clocks"));
                let sources: FxHashSet<_> = clocks.flat_map(|clock| &clock.sources).collect();
                let wrong = if call.name == "all_inputs" {
                    Direction::Output
                } else {
                    Direction::Input
                };
                let ports = self.constraints.ports.iter().enumerate();
                ports
                    .filter(|(_, port)| port.direction != wrong && !sources.contains(&port.net))
                    .map(|(i, _)| Object::Port(i))
                    .collect()
            }
            ("all_clocks", _) => call
                .expect::<0>("no list")
                .map(|_| self.matching(Class::Clock, "*", false))?,
            ("all_registers", _) => self.registers(call)?,
            ("add_to_collection" | "remove_from_collection" | "delete_from_list", _) => {
                self.combine(call)?
            }
            (
                "get_name" | "get_full_name" | "get_object_name" | "get_property" | "get_attribute",
                _,
            ) => {
                return self.properties(call).map(Some);
            }
            ("current_design", _) => return Ok(Some(self.design.name().into())),
            _ => return Ok(None),
        };
        self.names.list(objects).map(Some)
    }

    /// Adds the objects of one list to another, or takes them out of it.
    fn combine(&mut self, call: &mut Call) -> Done<Vec<Object>> {
        call.take_options("unique")?;
        let [first, second] = call.expect("two lists")?;
        let mut objects = self.find(first, &Class::ALL, false)?;
        // A name is of the first list's class. An object may be of any: deleting clocks from ports deletes nothing.
        let classes = objects
            .first()
            .map_or(Class::ALL.into(), |&object| vec![Class::of(object)]);
        let mut others = Vec::new();
        for word in words(second) {
            match self.names.object(&word) {
                Some(object) => others.push(object),
                None => others.extend(self.find(&second.with(word), &classes, false)?),
            }
            check_size(size_of_val(&*others))?;
        }
        let gone = FxHashSet::from_iter(&others);
        objects.retain(|object| !gone.contains(object));
        if call.name == "add_to_collection" {
            objects.extend(&others);
        }
        Ok(objects)
    }

    fn get(&mut self, class: Class, call: &mut Call) -> Done<Vec<Object>> {
        call.take_options(match class {
            Class::Clock => "quiet filter= include_generated_clocks",
            _ => "quiet hierarchical of_objects= filter=",
        })?;
        let patterns = Argument {
            at: call.at,
            value: match &call.arguments[..] {
                [] => "*".into(),
                patterns => Value::list(patterns)?,
            },
        };
        let known = self.names.misses.len();
        let mut found =
            match call.get("of_objects") {
                Some(list) if call.arguments.is_empty() => {
                    let mut found = Vec::new();
                    for owner in self
                        .find_distinct(list, &[Class::Cell, Class::Pin, Class::Port, Class::Net])?
                    {
                        step()?;
                        let related = self.related(class, owner);
                        found.extend(related.ok_or_else(|| {
                            call.unsupported(list.at, "-of_objects, of this kind,")
                        })?);
                    }
                    found
                }
                Some(list) => return Err(call.unsupported(list.at, "-of_objects, with a pattern,")),
                None => self.find(&patterns, &[class], call.has("hierarchical"))?,
            };
        self.names
            .misses
            .truncate(if call.has("quiet") { known } else { usize::MAX });
        if call.has("include_generated_clocks") {
            self.add_generated_clocks(&mut found, call.at)?;
        }
        let mut seen = FxHashSet::default();
        found.retain(|&object| seen.insert(object));
        let Some(filter) = call.get("filter") else {
            return Ok(found);
        };
        let filter = Filter::parse(filter)?;
        let mut kept = Vec::new();
        for object in found {
            if filter.passes(&|name| self.property(object, name))? {
                kept.push(object);
            }
        }
        Ok(kept)
    }

    /// The objects of a class that belong to another, if that has a meaning.
    fn related(&self, class: Class, owner: Object) -> Option<Vec<Object>> {
        let pins = || self.pins_of(owner).into_iter().map(|(_, pin)| pin);
        Some(match (class, owner) {
            (Class::Pin, Object::Cell(_) | Object::Module(_)) => pins().collect(),
            (Class::Net, Object::Cell(_) | Object::Module(_)) => pins()
                .filter_map(|pin| self.net_of(pin))
                .map(Object::Net)
                .collect(),
            (Class::Net, _) => self.net_of(owner).map(Object::Net).into_iter().collect(),
            (Class::Pin, Object::Net(net)) => self
                .terminals_on(net)
                .iter()
                .map(|&pin| Object::Pin(pin))
                .collect(),
            (Class::Port, Object::Net(net)) => (0..self.constraints.ports.len())
                .filter(|&i| self.constraints.ports[i].net == net)
                .map(Object::Port)
                .collect(),
            (Class::Cell, Object::Pin(pin)) => vec![Object::Cell(pin.instance)],
            (Class::Cell, Object::ModulePin { scope, .. }) => vec![Object::Module(scope)],
            (Class::Cell, Object::Net(_) | Object::Port(_)) => self
                .terminals_on(self.net_of(owner)?)
                .iter()
                .map(|pin| Object::Cell(pin.instance))
                .collect(),
            (Class::LibCell, Object::Cell(instance)) => {
                vec![Object::LibCell(self.design.instances[instance].cell_type)]
            }
            _ => return None,
        })
    }

    fn registers(&self, call: &mut Call) -> Done<Vec<Object>> {
        call.take_options("cells data_pins clock_pins output_pins")?;
        call.expect::<0>("no list")?;
        let is_register =
            |cell: &Object| matches!(*cell, Object::Cell(instance) if self.is_register(instance));
        let cells = self
            .matching(Class::Cell, "*", true)
            .into_iter()
            .filter(is_register);
        let is_wanted = |object: &Object| {
            let &Object::Pin(pin) = object else {
                return false;
            };
            let [is_data, is_clock] = self.roles(pin);
            let kinds = [
                ("data_pins", is_data),
                ("clock_pins", is_clock),
                ("output_pins", self.pin(pin).direction == Direction::Output),
            ];
            kinds
                .into_iter()
                .any(|(option, is_so)| is_so && call.has(option))
        };
        Ok(match call.options().all(|(option, _)| option == "cells") {
            true => cells.collect(),
            false => cells
                .flat_map(|cell| self.pins_of(cell))
                .map(|(_, pin)| pin)
                .filter(is_wanted)
                .collect(),
        })
    }
}

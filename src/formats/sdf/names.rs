//! Finds the instances, pins, edges and conditions that an SDF file's entries name.

use super::annotate::Annotator;
use super::tree::{Item, Read};
use crate::formats::boolean::VERILOG;
use crate::formats::syntax::Fault;
use crate::netlist::names::{position, split_range};
use crate::netlist::{CellType, Direction, InstanceId};
use crate::pattern::Pattern;

/// Whether `wanted` is this pin, its bus, or a part of that with it.
fn names_pin(wanted: &str, pin: &str) -> bool {
    let Some((bus, (index, _))) = split_range(pin) else {
        return wanted == pin;
    };
    match split_range(wanted) {
        Some((stem, range)) => stem == bus && position(range, index).is_some(),
        None => wanted == bus,
    }
}

impl<'a, 'd> Annotator<'a, 'd> {
    /// A name as the design spells it: without escapes, and with `/` between levels.
    pub fn plain(&self, name: &str) -> String {
        let (mut plain, mut chars) = (String::new(), name.chars());
        while let Some(c) = chars.next() {
            plain.extend(if c == '\\' {
                chars.next()
            } else {
                Some(if c == self.divider { '/' } else { c })
            });
        }
        plain
    }

    /// Flattening leaves dots in names, and not every tool escapes them.
    pub fn instance(&self, name: &str) -> Option<InstanceId> {
        self.instances
            .get(name)
            .or_else(|| self.instances.get(&*name.replace('/', ".")))
            .copied()
    }

    pub fn cell_type(&self, instance: InstanceId) -> &'d CellType {
        &self.design.cell_types[self.design.instances[instance].cell_type as usize]
    }

    pub fn inputs(&self, instance: InstanceId) -> Vec<&'d str> {
        let pins = self.cell_type(instance).pins.iter();
        pins.filter(|pin| pin.direction == Direction::Input)
            .map(|pin| &*pin.name)
            .collect()
    }

    /// The positions among `names` of a pin, a bus or a part of one.
    pub fn positions<'n>(&self, port: &Item, names: impl IntoIterator<Item = &'n str>) -> Vec<u8> {
        let wanted = self.plain(port.text);
        (0..=u8::MAX)
            .zip(names)
            .filter(|&(_, name)| names_pin(&wanted, name))
            .map(|(i, _)| i)
            .collect()
    }

    /// The inputs that `A` or `(posedge A)` names, and the edge's direction.
    pub fn edge(&self, spec: &Item<'a>, instance: InstanceId) -> Read<'a, (Vec<u8>, Option<bool>)> {
        let (port, rising) = match (&*spec.keyword(), spec.rest()) {
            _ if !spec.is_list() => (spec, None),
            ("POSEDGE" | "01" | "0Z" | "Z1", [port]) => (port, Some(true)),
            ("NEGEDGE" | "10" | "1Z" | "Z0", [port]) => (port, Some(false)),
            _ => return Err(spec.fault("expected a pin, or an edge such as `(posedge CLK)`")),
        };
        Ok((self.positions(port, self.inputs(instance)), rising))
    }

    /// The states in which a condition holds. `words` are items of `list`, and may start with a label.
    pub fn condition(
        &mut self,
        list: &Item<'a>,
        words: &[Item<'a>],
        instance: InstanceId,
    ) -> Read<'a, (Vec<Pattern>, bool)> {
        let text = list.span(
            &words[usize::from(
                words
                    .first()
                    .is_some_and(|first| first.text.starts_with('"')),
            )..],
        );
        let fault = |reason| Fault::new(text, format!("in this condition: {reason}"));
        let (expression, mut names) = (VERILOG.parse(text).map_err(fault)?, Vec::new());
        expression.gather(&mut names);
        let is_on_pins = names.iter().all(|name| {
            self.cell_type(instance)
                .pins
                .iter()
                .any(|pin| pin.name == *name)
        });
        Ok((
            expression
                .condition(&self.inputs(instance))
                .map_err(fault)?,
            is_on_pins,
        ))
    }

    /// An instance itself, or those slices of a macro that are about the pins which `port` names. That may be inside an
    /// edge or a condition.
    pub fn parts(&self, instance: InstanceId, port: Option<&Item>) -> Vec<InstanceId> {
        let (Some(placed), Some(mut port)) = (self.design.macros.get(instance), port) else {
            return self.design.parts(instance).collect();
        };
        while let Some(inner) = port.rest().last().filter(|_| port.is_list()) {
            port = inner;
        }
        let wanted = self.plain(port.text);
        let pins = match placed.pin(&wanted) {
            Some(pin) => vec![pin],
            None => Vec::from_iter(
                placed
                    .pins
                    .iter()
                    .filter(|pin| names_pin(&wanted, &pin.name)),
            ),
        };
        let terminals = pins.into_iter().flat_map(|pin| &pin.terminals);
        let first_pins = terminals.filter(|terminal| terminal.pin == 0);
        first_pins.map(|terminal| terminal.instance).collect()
    }
}

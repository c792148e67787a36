//! `X` cards: uses of subcircuits, and of library cells with their supplies among their pins.

use super::flatten::{Flattener, Frame};
use super::netlist::{Element, Subcircuit};
use crate::formats::build::{Bit, Built, Matcher, Nets, Ports};
use crate::formats::spice::parameters::Parameters;
use crate::formats::syntax::Fault;
use crate::netlist::Direction;

impl<'a> Flattener<'a> {
    /// The nodes of an `X` card, which must be one for each port if a subcircuit lists those.
    fn connections(
        &mut self,
        element: &Element<'a>,
        subcircuit: Option<&Subcircuit>,
        frame: &mut Frame<'a, '_>,
    ) -> Built<'a, Vec<Bit>> {
        let nodes = self.nodes(frame, &element.words[1..element.words.len() - 1])?;
        if let Some(defined) = subcircuit.filter(|defined| defined.ports.len() != nodes.len()) {
            Ports::new(defined.name, defined.ports.iter().copied())
                .check_count(nodes.len(), element.words[0])?;
        }
        Ok(nodes)
    }

    pub fn call(
        &mut self,
        element: &'a Element<'a>,
        subcircuit: &'a Subcircuit<'a>,
        count: f64,
        frame: &mut Frame<'a, '_>,
    ) -> Built<'a, ()> {
        let name = element.words[0];
        if subcircuit.elements.is_empty() {
            self.builder
                .warnings
                .empty(name, "subcircuit", subcircuit.name);
        }
        let mut nets = Nets::new(&mut self.builder, name, Some(frame.nets.scope));
        for (port, bit) in
            subcircuit
                .ports
                .iter()
                .zip(self.connections(element, Some(subcircuit), frame)?)
        {
            match nets.find(port) {
                Some(repeated) => self.builder.join(repeated.bit, bit),
                None => nets.add(port, bit),
            }
        }
        self.builder.mention(subcircuit.parameters.len(), name)?;
        let parameters = Parameters::new(
            &subcircuit.parameters,
            &element.pairs,
            Some(frame.parameters),
        );
        self.expand(
            subcircuit,
            Frame {
                nets,
                parameters: &parameters,
                count,
            },
        )
    }

    /// `declared` is the subcircuit that lists the cell's pins, if the deck has one.
    pub fn cell(
        &mut self,
        element: &Element<'a>,
        model: &'a str,
        declared: Option<usize>,
        frame: &mut Frame<'a, '_>,
    ) -> Built<'a, ()> {
        let (name, declared) = (
            element.words[0],
            declared.map(|index| &self.netlist.subcircuits[index]),
        );
        let cell_type = self
            .builder
            .cell_type(model, model, self.netlist.indices.keys())?;
        let type_pins = self.builder.design.cell_types[cell_type as usize]
            .pins
            .iter();
        let directions: Vec<Direction> = type_pins.map(|pin| pin.direction).collect();
        let nodes = self.connections(element, declared, frame)?;
        let mut pins = vec![None; directions.len()];
        match declared {
            Some(declared) => {
                let ports = self.builder.ports(cell_type);
                let mut matcher = Matcher::new(&ports, &self.builder);
                for (port, node) in declared.ports.iter().zip(nodes) {
                    match matcher.named(port, port) {
                        // An extracted cell may list wells and the substrate under names of its own.
                        Err(_) if self.levels.contains_key(&node) || directions.is_empty() => {}
                        slots => slots?.iter().for_each(|&slot| pins[slot] = Some(node)),
                    }
                }
            }
            None => {
                let signals = self.without_supplies(nodes, &directions).ok_or_else(|| {
                    let type_pins = self.builder.design.cell_types[cell_type as usize].pins.iter();
                    let names = type_pins.map(|pin| pin.name.as_str()).collect::<Vec<_>>().join(" ");
                    Fault::new(
                        name,
                        format!("these nodes do not fit `{model}`, whose pins are {names} and its supplies"),
                    )
                    .hint("name the supplies as the PDK does, or include the cell's subcircuit")
                })?;
                pins = signals.into_iter().map(Some).collect();
            }
        }
        self.pins.extend(
            pins.iter()
                .zip(directions)
                .filter_map(|(bit, direction)| Some(((*bit)?, direction))),
        );
        self.builder
            .instance(name, frame.nets.scope, cell_type, pins, name)
    }

    /// PDKs list a cell's supplies together: last, before the outputs, or first. Their levels show which, since an
    /// input may be tied to a supply but an output cannot be.
    fn without_supplies(&self, nodes: Vec<Bit>, directions: &[Direction]) -> Option<Vec<Bit>> {
        let extra = nodes.len().checked_sub(directions.len())?;
        if extra == 0 || directions.is_empty() {
            return Some(nodes[..directions.len()].to_vec());
        }
        let first_output = directions
            .iter()
            .position(|&direction| direction != Direction::Input);
        let is_supply = |node: &&Bit| self.levels.contains_key(node);
        let fit = |start: usize| {
            let (block, signals) = (
                &nodes[start..start + extra],
                [&nodes[..start], &nodes[start + extra..]].concat(),
            );
            let has = |level| {
                block
                    .iter()
                    .any(|node| self.levels.get(node) == Some(&level))
            };
            let mut outputs = signals
                .iter()
                .zip(directions)
                .filter(|pin| *pin.1 == Direction::Output);
            let is_sound = has(true) && has(false) && !outputs.any(|pin| is_supply(&pin.0));
            is_sound.then(|| (extra - block.iter().filter(is_supply).count(), signals))
        };
        let starts = [Some(directions.len()), first_output, Some(0)]
            .into_iter()
            .flatten();
        starts
            .filter_map(fit)
            .min_by_key(|(strangers, _)| *strangers)
            .map(|(_, signals)| signals)
    }
}

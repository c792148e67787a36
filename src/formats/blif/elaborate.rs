//! Walks the models from the top, building their covers, latches and instances.

use rustc_hash::FxHashMap;

use super::parser::{Item, Model};
use crate::formats::build::{Bit, Builder, Built, Cube, Matcher, Nets, Ports, check_width};
use crate::library::Library;
use crate::netlist::Direction;

struct Elaborator<'a> {
    models: &'a [Model<'a>],
    indices: &'a FxHashMap<&'a str, usize>,
    builder: Builder<'a>,
    /// The clock of latches that name none, once there is such a latch.
    clock: Option<Bit>,
}

pub(super) fn flatten<'a>(
    models: &'a [Model<'a>],
    indices: &'a FxHashMap<&'a str, usize>,
    top: usize,
    library: &'a Library,
) -> Built<'a, Builder<'a>> {
    let mut walk = Elaborator {
        models,
        indices,
        builder: Builder::new(library, false),
        clock: None,
    };
    walk.model(&models[top], models[top].name, None)?;
    Ok(walk.builder)
}

impl<'a> Elaborator<'a> {
    /// Returns the bit of each of the model's ports.
    fn model(
        &mut self,
        model: &'a Model<'a>,
        name: &str,
        parent: Option<u32>,
    ) -> Built<'a, Vec<Bit>> {
        let mut nets = Nets::new(&mut self.builder, name, parent);
        let ports = model
            .ports
            .iter()
            .map(|&(name, direction)| nets.port(&mut self.builder, name, direction));
        let ports = ports.collect::<Built<_>>()?;
        for &command in &model.ignored {
            self.builder
                .warnings
                .add("ignored", command, || format!("`{command}` is ignored"));
        }
        for (number, item) in model.items.iter().enumerate() {
            self.item(item, number, &mut nets)?;
        }
        for name in nets
            .undriven()
            .filter(|_| !model.items.is_empty() || parent.is_none())
        {
            self.builder
                .warnings
                .add("undriven", name, || format!("nothing drives `{name}`"));
        }
        if let (Some(clock), None) = (self.clock, parent) {
            let taken: Vec<&str> = nets.all.iter().map(|net| net.name).collect();
            let port = match model.clocks[..] {
                [only] => nets.net(&mut self.builder, only)?.bit,
                _ => nets.implied_clock(&mut self.builder, |name| taken.contains(&name))?,
            };
            self.builder.join(clock, port);
        }
        nets.declare(&mut self.builder)?;
        Ok(ports)
    }

    fn item(&mut self, item: &'a Item<'a>, number: usize, nets: &mut Nets<'a>) -> Built<'a, ()> {
        let builder = &mut self.builder;
        let (output, bit) = match *item {
            Item::Cover {
                ref inputs,
                output,
                ref rows,
                value,
            } => {
                let inputs = nets.bits(builder, inputs)?;
                builder.mention(inputs.len() * rows.len(), output)?;
                let cube = |row: &&str| -> Cube {
                    let literals = inputs
                        .iter()
                        .zip(row.bytes())
                        .filter(|(_, mark)| *mark != b'-');
                    literals.map(|(&bit, mark)| (bit, mark == b'1')).collect()
                };
                let cubes: Vec<Cube> = rows.iter().map(cube).collect();
                (
                    output,
                    builder
                        .lowering(nets.scope, output)
                        .cover(&inputs, &cubes, value)?,
                )
            }
            Item::Latch {
                input,
                output,
                kind,
                control,
                start,
            } => {
                let clock = match (control, self.clock) {
                    (Some(control), _) => nets.net(builder, control)?.bit,
                    (None, Some(global)) => global,
                    (None, None) => *self.clock.insert(builder.bits(1, output)?),
                };
                let data = nets.net(builder, input)?.bit;
                let mut lowering = builder.lowering(nets.scope, output);
                lowering.name = Some(output.to_owned());
                let stored = lowering.gate(kind, &[clock, data])?;
                builder.starts.extend(start.map(|level| (stored, level)));
                (output, stored)
            }
            Item::Wire { from, to } => (to, nets.net(builder, from)?.bit),
            Item::Instance {
                of,
                name,
                ref connections,
            } => {
                let name = name.map_or_else(|| format!("{of}_{number}"), str::to_owned);
                return self.instance(of, &name, connections, nets);
            }
        };
        nets.define(builder, output, bit)
    }

    fn instance(
        &mut self,
        of: &'a str,
        name: &str,
        connections: &[(&'a str, &'a str)],
        nets: &mut Nets<'a>,
    ) -> Built<'a, ()> {
        let Some(child) = self.indices.get(of).map(|&index| &self.models[index]) else {
            let cell_type = self.builder.cell_type(of, of, self.indices.keys())?;
            let pins = self.builder.design.cell_types[cell_type as usize]
                .pins
                .iter();
            let directions: Vec<Direction> = pins.map(|pin| pin.direction).collect();
            let pins = self.connect(
                &self.builder.ports(cell_type),
                &directions,
                connections,
                nets,
            )?;
            return self.builder.instance(name, nets.scope, cell_type, pins, of);
        };
        if child.items.is_empty() {
            self.builder.warnings.empty(of, "model", of);
        }
        let inside = self.model(child, name, Some(nets.scope))?;
        let (names, directions): (Vec<&str>, Vec<Direction>) = child.ports.iter().copied().unzip();
        let outside = self.connect(&Ports::new(of, names), &directions, connections, nets)?;
        for ((port, _), _) in child
            .ports
            .iter()
            .zip(&outside)
            .filter(|(port, bit)| port.1 == Direction::Input && bit.is_none())
        {
            self.builder.warnings.open_input(of, port, name);
        }
        inside
            .into_iter()
            .zip(outside)
            .for_each(|(a, b)| self.builder.join(a, b.unwrap_or(a)));
        Ok(())
    }

    /// The net on each slot. Outputs count as drivers, though several may share a net if they are tri-state.
    fn connect(
        &mut self,
        ports: &Ports,
        directions: &[Direction],
        connections: &[(&'a str, &'a str)],
        nets: &mut Nets<'a>,
    ) -> Built<'a, Vec<Option<Bit>>> {
        let (mut matcher, mut bits) = (Matcher::new(ports, &self.builder), vec![None; ports.slots]);
        for &(port, name) in connections {
            let slots = matcher.named(port, port)?;
            let Some(&slot) = slots.first() else { continue };
            check_width(1, slots.len(), name, &|| format!("`{port}`"))?;
            let net = nets.net(&mut self.builder, name)?;
            net.driver = net
                .driver
                .or((directions[slot] != Direction::Input).then_some(name));
            bits[slot] = Some(net.bit);
        }
        Ok(bits)
    }
}

//! Places instances of modules, cells and gate primitives, alone or in arrays.

use std::borrow::Cow;

use super::ast::{Connection, Expression, Instance, Module};
use super::behavioural;
use super::elaborate::{Elaborator, Frame, must_be_wiring};
use super::modules::is_empty;
use crate::formats::build::{Bit, Builder, Built, Function, Matcher, Ports};
use crate::formats::syntax::Fault;
use crate::netlist::GateFunction;

/// A connection: the slots of its port, its value, and its place among the module's.
type Match<'a, 'p> = (&'p [usize], &'p Expression<'a>, usize);

/// The port that an instance's connection is to: by its own word, or by its position among those of a `stub`.
fn port_name<'a>(
    connection: &Connection<'a>,
    position: usize,
    stub: Option<&Module<'a>>,
) -> Option<&'a str> {
    connection.port.or_else(|| stub?.ports.get(position)?.name)
}

/// Pairs each connection with the slots of its port. Supply pins that the cell does not list are left out.
fn match_ports<'a, 'p>(
    instance: &Instance<'a>,
    frame: &Frame<'p, 'a>,
    ports: &'p Ports,
    stub: Option<&Module<'a>>,
    builder: &Builder<'a>,
) -> Built<'a, Vec<Match<'a, 'p>>> {
    let connections = &frame.connections[instance.connections.clone()];
    let at = instance.name.unwrap_or(instance.of);
    let count = connections.len();
    let by_name = connections
        .iter()
        .any(|connection| connection.port.is_some());
    if !by_name && count > 0 {
        let declared = stub.map(ports_of);
        declared.as_ref().unwrap_or(ports).check_count(count, at)?;
    }
    let mut matcher = Matcher::new(ports, builder);
    let mut matched = Vec::with_capacity(count);
    for (i, connection) in connections.iter().enumerate() {
        if by_name && connection.port.is_none() {
            return Err(Fault::new(
                at,
                "connections must be all by name or all by position",
            ));
        }
        let slots = match port_name(connection, i, stub) {
            Some(name) => matcher.named(name, name)?,
            None => matcher.positional(i, count, at)?,
        };
        if let Some(value) = connection.value.as_ref().filter(|_| !slots.is_empty()) {
            matched.push((slots, value, instance.connections.start + i));
        }
    }
    Ok(matched)
}

fn ports_of(module: &Module) -> Ports {
    let names = module
        .ports
        .iter()
        .map(|port| port.name.unwrap_or_default());
    Ports::new(module.name, names)
}

/// What one instance of an array gets of a connection's bits, for a port of this width.
fn share(bits: &[Bit], element: usize, width: usize) -> &[Bit] {
    if bits.len() == width {
        bits
    } else {
        &bits[element * width..][..width]
    }
}

/// `names` has that of each instance of an array, or of the one instance.
impl<'a> Elaborator<'_, 'a> {
    /// Only a black box may be given any, since nothing that is built depends on them.
    pub fn pass_over_parameters(&mut self, instance: &Instance<'a>) -> Built<'a, ()> {
        let Some(at) = instance.parameters else {
            return Ok(());
        };
        let cell = self.builder.library.cell(instance.of);
        let is_from_liberty = cell.is_ok_and(|cell| cell.tables.is_some());
        if !is_from_liberty || self.modules.by_name.contains_key(instance.of) {
            return Err(behavioural(at, "an instance with parameters"));
        }
        let message =
            "a macro's parameters are ignored, and its model in `cosim` keeps its defaults";
        self.builder.warnings.note(at, message);
        Ok(())
    }

    pub fn child(
        &mut self,
        child: &Module<'a>,
        instance: &Instance<'a>,
        names: &[Cow<str>],
        frame: &Frame<'_, 'a>,
    ) -> Built<'a, ()> {
        if is_empty(child) {
            self.builder
                .warnings
                .empty(instance.of, "module", child.name);
        }
        let elements = names
            .iter()
            .map(|name| self.module(child, name, Some(frame.scope)))
            .collect::<Built<Vec<_>>>()?;
        let ways = ports_of(child);
        for (slots, value, _) in match_ports(instance, frame, &ways, None, &self.builder)? {
            let (port, width) = (slots[0], elements[0][slots[0]].len());
            let name = || {
                child.ports[port]
                    .name
                    .map_or_else(|| (port + 1).to_string(), str::to_owned)
            };
            let what = || format!("port `{}` of `{}`", name(), child.name);
            let bits = self.lowering(frame, value.at).connection(
                &frame.names,
                value,
                [width, names.len()],
                &what,
            )?;
            for (i, ports) in elements.iter().enumerate() {
                ports[port]
                    .iter()
                    .zip(share(&bits, i, width))
                    .for_each(|(&a, &b)| self.builder.join(a, b));
            }
        }
        Ok(())
    }

    pub fn cell(
        &mut self,
        instance: &Instance<'a>,
        names: &[Cow<str>],
        frame: &Frame<'_, 'a>,
    ) -> Built<'a, ()> {
        let (of, at, library) = (
            instance.of,
            instance.name.unwrap_or_default(),
            self.builder.library,
        );
        let is_signal = |Connection { port, value }: &Connection| {
            value.is_some() && port.is_none_or(|port| library.supply_by_name(port).is_none())
        };
        if !frame.connections[instance.connections.clone()]
            .iter()
            .any(is_signal)
            && !library.knows(of)
        {
            let message =
                || format!("`{of}` is unknown and has no signal connected, so it is left out");
            self.builder.warnings.add("unknown", of, message);
            return Ok(());
        }
        let cell_type = self
            .builder
            .cell_type(of, of, self.modules.by_name.keys())?;
        let ports = self.builder.ports(cell_type);
        let mut elements = vec![vec![None; ports.slots]; names.len()];
        let stub = self.modules.stubs.get(of).copied();
        for (slots, value, connection) in match_ports(instance, frame, &ports, stub, &self.builder)?
        {
            if let (&[pin], bit @ Some(_)) = (slots, frame.lone_bits[connection]) {
                self.builder.mention(1, value.at)?;
                elements.iter_mut().for_each(|pins| pins[pin] = bit);
                continue;
            }
            let (what, size) = (|| format!("a pin of `{of}`"), [slots.len(), names.len()]);
            let bits =
                self.lowering(frame, value.at)
                    .connection(&frame.names, value, size, &what)?;
            for (i, pins) in elements.iter_mut().enumerate() {
                slots
                    .iter()
                    .zip(share(&bits, i, slots.len()))
                    .for_each(|(&pin, &bit)| pins[pin] = Some(bit));
            }
        }
        let supplies = if self.builder.is_macro(cell_type) {
            self.supplies(instance, &ports, names.len(), frame)
        } else {
            Vec::new()
        };
        for (element, (name, pins)) in names.iter().zip(elements).enumerate() {
            self.builder
                .instance(name, frame.scope, cell_type, pins, at)?;
            for (pin, bits) in &supplies {
                self.builder.connect_supply(pin, share(bits, element, 1)[0]);
            }
        }
        Ok(())
    }

    /// The connections to pins that a cell does not list, for an array of `count`. Timing does not depend on them, so
    /// one that makes no sense is left open.
    fn supplies(
        &mut self,
        instance: &Instance<'a>,
        ports: &Ports,
        count: usize,
        frame: &Frame<'_, 'a>,
    ) -> Vec<(&'a str, Vec<Bit>)> {
        let stub = self.modules.stubs.get(instance.of).copied();
        let supply = |(position, connection): (usize, &Connection<'a>)| {
            let pin = port_name(connection, position, stub).filter(|pin| !ports.has(pin))?;
            let value = connection.value.as_ref()?;
            let mut lowering = self.lowering(frame, value.at);
            let bits = lowering.connection(&frame.names, value, [1, count], &String::new);
            Some((pin, bits.ok()?))
        };
        let connections = &frame.connections[instance.connections.clone()];
        connections.iter().enumerate().filter_map(supply).collect()
    }

    pub fn primitive(
        &mut self,
        instance: &Instance<'a>,
        names: &[Cow<str>],
        frame: &Frame<'_, 'a>,
    ) -> Built<'a, ()> {
        let (of, count) = (instance.of, instance.connections.len());
        if count < 2 || (of.contains("if") && count != 3) {
            return Err(Fault::new(
                of,
                format!("`{of}` cannot have {count} terminals"),
            ));
        }
        let outputs = if matches!(of, "buf" | "not") {
            count - 1
        } else {
            1
        };
        let mut lowering = self.lowering(frame, of);
        let mut terminals = Vec::new();
        for (i, connection) in frame.connections[instance.connections.clone()]
            .iter()
            .enumerate()
        {
            let value = connection
                .value
                .as_ref()
                .filter(|_| connection.port.is_none());
            let value = value.ok_or_else(|| {
                Fault::new(
                    of,
                    "a gate primitive's terminals are all connected, by position",
                )
            })?;
            if i < outputs {
                must_be_wiring(value)?;
            }
            terminals.push(
                lowering.connection(&frame.names, value, [1, names.len()], &|| {
                    format!("a terminal of `{of}`")
                })?,
            );
        }
        for (i, name) in names.iter().enumerate() {
            let bits: Vec<Bit> = terminals.iter().map(|bits| share(bits, i, 1)[0]).collect();
            let inputs = &bits[outputs..];
            for &output in &bits[..outputs] {
                lowering.name = (outputs == 1 && !name.is_empty()).then(|| name.to_string());
                let made = match of {
                    "bufif0" => lowering.gate(GateFunction::Bufif0, inputs),
                    "bufif1" => lowering.gate(GateFunction::Bufif1, inputs),
                    "notif0" => lowering.gate(GateFunction::Notif0, inputs),
                    "notif1" => lowering.gate(GateFunction::Notif1, inputs),
                    "and" | "nand" | "buf" | "not" => {
                        lowering.primitive(Function::And, of.starts_with('n'), inputs)
                    }
                    "or" | "nor" => lowering.primitive(Function::Or, of == "nor", inputs),
                    _ => lowering.primitive(Function::Xor, of == "xnor", inputs),
                }?;
                lowering
                    .builder
                    .floating
                    .extend(of.contains("if").then_some(made));
                lowering.builder.join(output, made);
            }
        }
        Ok(())
    }
}

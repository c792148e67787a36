//! Walks the hierarchy from the top, declaring wires and placing instances.

use rustc_hash::FxHashSet;

use super::ast::{Connection, Expression, Form, Instance, Module};
use super::evaluate::Names;
use super::modules::{Modules, is_empty};
use crate::formats::build::{Bit, Builder, Built, Function, Lowering, Matcher, Ports, Wire};
use crate::formats::syntax::Fault;
use crate::library::Library;
use crate::netlist::{Direction, Gate};

struct Elaborator<'m, 'a> {
    modules: &'m Modules<'m, 'a>,
    builder: Builder<'a>,
}

/// One instance of a module while it is walked.
struct Frame<'m, 'a> {
    scope: u32,
    names: Names<'a>,
    connections: &'m [Connection<'a>],
    /// For each connection, its bit if it is known to be simply that. Looking up each name once, all in one pass, is
    /// much quicker in a module too large for the cache.
    lone_bits: Vec<Option<Bit>>,
}

pub(super) fn flatten<'a>(modules: &Modules<'_, 'a>, top: &Module<'a>, library: &'a Library) -> Built<'a, Builder<'a>> {
    let mut walk = Elaborator { modules, builder: Builder::new(library, false) };
    walk.module(top, top.name, None)?;
    Ok(walk.builder)
}

/// A connection: the slots of its port, its value, and its place among the module's.
type Match<'a, 'p> = (&'p [usize], &'p Expression<'a>, usize);

/// Pairs each connection with the slots of its port. Supply pins that the cell does not list are left out.
fn match_ports<'a, 'p>(
    instance: &Instance<'a>,
    frame: &Frame<'p, 'a>,
    ports: &'p Ports,
    builder: &Builder<'a>,
) -> Built<'a, Vec<Match<'a, 'p>>> {
    let connections = &frame.connections[instance.connections.clone()];
    let (at, count) = (instance.name.unwrap_or(instance.of), connections.len());
    let by_name = connections.iter().any(|connection| connection.port.is_some());
    if !by_name && count > 0 {
        ports.check_count(count, at)?;
    }
    let (mut matcher, mut matched) = (Matcher::new(ports, builder), Vec::with_capacity(count));
    for (i, Connection { port, value }) in connections.iter().enumerate() {
        let slots = match *port {
            None if by_name => return Err(Fault::new(at, "connections must be all by name or all by position")),
            None => matcher.positional(i, count, at)?,
            Some(name) => matcher.named(name, name)?,
        };
        matched.extend(
            value.as_ref().filter(|_| !slots.is_empty()).map(|value| (slots, value, instance.connections.start + i)),
        );
    }
    Ok(matched)
}

/// The first instance that has the name of an earlier one.
fn first_repeated_name(module: &Module) -> Option<usize> {
    let mut names = FxHashSet::with_capacity_and_hasher(module.instances.len(), Default::default());
    module.instances.iter().position(|instance| instance.name.is_some_and(|name| !names.insert(name)))
}

/// Whether an expression is only wires, and so can be driven.
fn is_wiring(value: &Expression) -> bool {
    match &value.form {
        Form::Name | Form::Bit(..) | Form::Select(_) => true,
        Form::Concatenation(parts) => parts.iter().all(is_wiring),
        Form::Replication(parts) => is_wiring(&parts.1),
        _ => false,
    }
}

fn must_be_wiring<'a>(value: &Expression<'a>) -> Built<'a, ()> {
    if is_wiring(value) { Ok(()) } else { Err(Fault::new(value.at, "only a net can be driven")) }
}

impl<'a> Elaborator<'_, 'a> {
    fn lowering(&mut self, frame: &Frame, at: &'a str) -> Lowering<'a, '_> {
        self.builder.lowering(frame.scope, at)
    }

    /// Returns the bits of each of the module's ports.
    fn module(&mut self, module: &Module<'a>, name: &str, parent: Option<u32>) -> Built<'a, Vec<Vec<Bit>>> {
        let scope = self.builder.scope(name, parent);
        let mut frame =
            Frame { scope, names: Names::default(), connections: &module.connections, lone_bits: Vec::new() };
        self.declare(module, &mut frame)?;
        if let Some(at) = module.timing {
            self.builder.warnings.delay(at);
        }
        let mut ports = Vec::new();
        for inside in module.ports.iter().map(|port| port.inside.as_ref()) {
            if let Some(Expression { at, form: Form::Name }) = inside
                && frame.names.wires.get(at).is_none_or(|&wire| self.builder.wires[wire].port.is_none())
            {
                return Err(Fault::new(at, format!("port `{at}` is not declared as input, output or inout")));
            }
            let bits = inside.map(|inside| self.lowering(&frame, inside.at).bits(&frame.names, inside, 1));
            ports.push(bits.transpose()?.unwrap_or_default());
        }
        for (to, from) in &module.assignments {
            must_be_wiring(to)?;
            let mut lowering = self.lowering(&frame, from.at);
            let targets = lowering.bits(&frame.names, to, 1)?;
            let sources = lowering.exactly(&frame.names, from, targets.len(), &|| "the left side".to_owned())?;
            targets.into_iter().zip(sources).for_each(|(a, b)| self.builder.join(a, b));
        }
        let repeated = first_repeated_name(module);
        for (i, instance) in module.instances.iter().enumerate() {
            if let Some(name) = instance.name.filter(|_| repeated == Some(i)) {
                return Err(Fault::new(name, format!("there is already an instance `{name}`")));
            }
            match self.modules.by_name.get(instance.of) {
                _ if instance.is_primitive => self.primitive(instance, &frame)?,
                Some(child) => self.child(child, instance, &frame)?,
                None => self.cell(instance, &frame)?,
            }
        }
        Ok(ports)
    }

    fn declare(&mut self, module: &Module<'a>, frame: &mut Frame<'_, 'a>) -> Built<'a, ()> {
        for (name, value) in &module.parameters {
            let value = frame.names.integer(value)?;
            frame.names.parameters.insert(name, value);
        }
        frame.names.wires.reserve(module.declarations.len());
        for declaration in &module.declarations {
            let (name, range) =
                (declaration.name, declaration.range.as_ref().map(|range| frame.names.range(range)).transpose()?);
            match frame.names.wires.get(name).map(|&wire| &mut self.builder.wires[wire]) {
                None => self.wire(frame, name, range, declaration.direction)?,
                // A port may be declared once more as a wire.
                Some(wire) if wire.range == range && (wire.port.is_none() || declaration.direction.is_none()) => {
                    wire.port = wire.port.or(declaration.direction);
                }
                Some(_) => return Err(Fault::new(name, format!("`{name}` is declared twice, differently"))),
            }
        }
        let lone_bit = |Connection { value, .. }: &Connection| {
            let value = value.as_ref().filter(|value| !frame.names.parameters.contains_key(value.at))?;
            frame.names.lone_bit(value, &self.builder.wires)
        };
        frame.lone_bits = module.connections.iter().map(lone_bit).collect();
        // A name that is only ever connected or assigned to is a wire of one bit.
        let unresolved = module.connections.iter().zip(&frame.lone_bits).filter(|(_, bit)| bit.is_none());
        let connected = unresolved.filter_map(|(connection, _)| connection.value.as_ref());
        let mut queue: Vec<&Expression> = connected.chain(module.assignments.iter().map(|(to, _)| to)).rev().collect();
        while let Some(Expression { at, form }) = queue.pop() {
            match form {
                Form::Name if frame.names.parameters.contains_key(at) => {
                    return Err(Fault::new(at, "a parameter can give a size or an index, but not a signal's value"));
                }
                Form::Name if !frame.names.wires.contains_key(at) => self.wire(frame, at, None, None)?,
                Form::Concatenation(parts) => queue.extend(parts.iter().rev()),
                _ => {}
            }
        }
        Ok(())
    }

    fn wire(
        &mut self,
        frame: &mut Frame<'_, 'a>,
        name: &'a str,
        range: Option<(i32, i32)>,
        port: Option<Direction>,
    ) -> Built<'a, ()> {
        let mut wire = Wire { name: name.to_owned(), scope: frame.scope, range, port, first: 0 };
        wire.first = self.builder.bits(wire.bits().len(), name)?;
        frame.names.wires.insert(name, self.builder.wires.len());
        self.builder.wires.push(wire);
        Ok(())
    }

    fn child(&mut self, child: &Module<'a>, instance: &Instance<'a>, frame: &Frame<'_, 'a>) -> Built<'a, ()> {
        if is_empty(child) {
            self.builder.warnings.empty(instance.of, "module", child.name);
        }
        let ports = self.module(child, instance.name.unwrap_or_default(), Some(frame.scope))?;
        let names: Vec<Option<&str>> = child.ports.iter().map(|port| port.name).collect();
        let ways = Ports::new(child.name, names.iter().map(|name| name.unwrap_or_default()));
        for (slots, value, _) in match_ports(instance, frame, &ways, &self.builder)? {
            let port = slots[0];
            let what = || {
                format!(
                    "port `{}` of `{}`",
                    names[port].map_or_else(|| (port + 1).to_string(), str::to_owned),
                    child.name
                )
            };
            let outside = self.lowering(frame, value.at).exactly(&frame.names, value, ports[port].len(), &what)?;
            ports[port].iter().zip(outside).for_each(|(&a, b)| self.builder.join(a, b));
        }
        Ok(())
    }

    fn cell(&mut self, instance: &Instance<'a>, frame: &Frame<'_, 'a>) -> Built<'a, ()> {
        let cell_type = self.builder.cell_type(instance.of, instance.of, self.modules.by_name.keys())?;
        let ports = self.builder.ports(cell_type);
        let (mut pins, name) = (vec![None; ports.slots], instance.name.unwrap_or_default());
        for (slots, value, connection) in match_ports(instance, frame, &ports, &self.builder)? {
            if let (&[pin], bit @ Some(_)) = (slots, frame.lone_bits[connection]) {
                self.builder.mention(1, value.at)?;
                pins[pin] = bit;
                continue;
            }
            let what = || format!("a pin of `{}`", instance.of);
            let bits = self.lowering(frame, value.at).exactly(&frame.names, value, slots.len(), &what)?;
            slots.iter().zip(bits).for_each(|(&pin, bit)| pins[pin] = Some(bit));
        }
        self.builder.instance(name, frame.scope, cell_type, pins, name)
    }

    fn primitive(&mut self, instance: &Instance<'a>, frame: &Frame<'_, 'a>) -> Built<'a, ()> {
        let (of, count) = (instance.of, instance.connections.len());
        if count < 2 || (of.contains("if") && count != 3) {
            return Err(Fault::new(of, format!("`{of}` cannot have {count} terminals")));
        }
        let outputs = if matches!(of, "buf" | "not") { count - 1 } else { 1 };
        let mut lowering = self.lowering(frame, of);
        let mut bits = Vec::new();
        for (i, connection) in frame.connections[instance.connections.clone()].iter().enumerate() {
            let value = connection.value.as_ref().filter(|_| connection.port.is_none());
            let value =
                value.ok_or_else(|| Fault::new(of, "a gate primitive's terminals are all connected, by position"))?;
            if i < outputs {
                must_be_wiring(value)?;
            }
            bits.extend(lowering.exactly(&frame.names, value, 1, &|| format!("a terminal of `{of}`"))?);
        }
        let inputs = &bits[outputs..];
        for &output in &bits[..outputs] {
            lowering.name = instance.name.filter(|_| outputs == 1);
            let made = match of {
                "bufif0" => lowering.gate(Gate::Bufif0, inputs),
                "bufif1" => lowering.gate(Gate::Bufif1, inputs),
                "notif0" => lowering.gate(Gate::Notif0, inputs),
                "notif1" => lowering.gate(Gate::Notif1, inputs),
                "and" | "nand" | "buf" | "not" => lowering.primitive(Function::And, of.starts_with('n'), inputs),
                "or" | "nor" => lowering.primitive(Function::Or, of == "nor", inputs),
                _ => lowering.primitive(Function::Xor, of == "xnor", inputs),
            }?;
            lowering.builder.join(output, made);
        }
        Ok(())
    }
}

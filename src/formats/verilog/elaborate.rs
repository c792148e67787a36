//! Walks the hierarchy from the top, declaring wires and placing instances.

use rustc_hash::FxHashSet;

use super::ast::{Connection, Expression, Form, Instance, Module};
use super::builder::{Bit, Builder, Built, Wire};
use super::evaluate::Names;
use super::hierarchy::{Hierarchy, is_empty};
use super::lower::{Function, GateCells, Lowering};
use crate::diagnostic::Diagnostic;
use crate::formats::syntax::Fault;
use crate::netlist::{Catalog, Design, Direction, Gate};

/// Something doubtful that may occur many times: the first, and the count.
#[derive(Default)]
struct Tally<'a>(Option<Fault<'a>>, usize);

impl<'a> Tally<'a> {
    fn add(&mut self, at: &'a str, message: impl FnOnce() -> String) {
        self.0.get_or_insert_with(|| Fault::new(at, message()));
        self.1 += 1;
    }

    fn report(self) -> Option<Fault<'a>> {
        let more = if self.1 > 1 { format!(" (and {} more like it)", self.1 - 1) } else { String::new() };
        self.0.map(|fault| Fault { message: fault.message + &more, ..fault })
    }
}

struct Elaborator<'a> {
    hierarchy: &'a Hierarchy<'a>,
    builder: Builder<'a>,
    gate_cells: GateCells,
    open_inputs: Tally<'a>,
    delays: Tally<'a>,
    empty_modules: Tally<'a>,
}

/// One instance of a module while it is walked.
struct Frame<'a> {
    scope: u32,
    prefix: String,
    names: Names<'a>,
}

/// The design, and warnings.
pub(super) fn flatten<'a>(
    hierarchy: &'a Hierarchy<'a>,
    top: &'a Module<'a>,
    catalog: &'a dyn Catalog,
) -> Built<'a, (Design, Vec<Fault<'a>>)> {
    let (gate_cells, open_inputs, delays, empty_modules) = Default::default();
    let mut walk =
        Elaborator { hierarchy, builder: Builder::new(catalog), gate_cells, open_inputs, delays, empty_modules };
    walk.module(top, top.name, None)?;
    let warnings = [walk.open_inputs, walk.delays, walk.empty_modules].into_iter().filter_map(Tally::report).collect();
    Ok((walk.builder.finish()?, warnings))
}

fn fault<'a>(at: &'a str, error: &Diagnostic) -> Fault<'a> {
    Fault { at, message: error.message().to_owned(), hint: error.advice().map(str::to_owned) }
}

/// Pairs each connection with the position of its port. Supply pins that the cell does not list are left out.
fn match_ports<'a, 'i>(
    instance: &'i Instance<'a>,
    ports: &[Option<&str>],
    catalog: &dyn Catalog,
) -> Built<'a, Vec<(usize, &'i Expression<'a>)>> {
    let (at, mut taken, mut matched) = (instance.name.unwrap_or(instance.of), vec![false; ports.len()], Vec::new());
    let by_name = instance.connections.iter().filter(|connection| connection.port.is_some()).count();
    if by_name == 0 && !instance.connections.is_empty() && instance.connections.len() != ports.len() {
        let message =
            format!("`{}` has {} ports, and {} are connected", instance.of, ports.len(), instance.connections.len());
        return Err(Fault::new(at, message)
            .hint(format!("in order, they are: {}", ports.iter().flatten().copied().collect::<Vec<_>>().join(", "))));
    }
    for (i, Connection { port, value }) in instance.connections.iter().enumerate() {
        let position = match *port {
            None if by_name == 0 => i,
            None => return Err(Fault::new(at, "connections must be all by name or all by position")),
            // Ports are mostly connected in the order in which they are listed.
            Some(_) if ports.get(i) == Some(port) => i,
            Some(name) => match ports.iter().position(|known| known == port) {
                Some(position) => position,
                None if catalog.supply(name).is_some() => continue,
                None => {
                    let error = Diagnostic::error(format!("`{}` has no pin `{name}`", instance.of));
                    return Err(fault(name, &error.nearest(name, ports.iter().flatten())));
                }
            },
        };
        if std::mem::replace(&mut taken[position], true) {
            return Err(Fault::new(port.unwrap_or(at), "this pin is connected twice"));
        }
        matched.extend(value.as_ref().map(|value| (position, value)));
    }
    Ok(matched)
}

/// Whether an expression is only wires, and so can be driven.
fn is_wiring(value: &Expression) -> bool {
    match &value.form {
        Form::Name | Form::Select(_) => true,
        Form::Concatenation(parts) => parts.iter().all(is_wiring),
        Form::Replication(parts) => is_wiring(&parts.1),
        _ => false,
    }
}

fn must_be_wiring<'a>(value: &Expression<'a>) -> Built<'a, ()> {
    if is_wiring(value) { Ok(()) } else { Err(Fault::new(value.at, "only a net can be driven")) }
}

impl<'a> Elaborator<'a> {
    fn lowering(&mut self, frame: &Frame, at: &'a str) -> Lowering<'a, '_> {
        let (builder, cells) = (&mut self.builder, &mut self.gate_cells);
        Lowering { builder, cells, scope: frame.scope, name: None, at }
    }

    /// Returns the bits of each of the module's ports.
    fn module(&mut self, module: &'a Module<'a>, name: &str, parent: Option<u32>) -> Built<'a, Vec<Vec<Bit>>> {
        let scope = self.builder.scope(name, parent);
        let mut frame = Frame { scope, prefix: self.builder.design.prefix(scope), names: Names::default() };
        self.declare(module, &mut frame)?;
        if let Some(at) = module.timing {
            self.delays.add(at, || "delays in the netlist are ignored; timing comes from the library".to_owned());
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
        let mut used_names = FxHashSet::default();
        for instance in &module.instances {
            if let Some(name) = instance.name.filter(|&name| !used_names.insert(name)) {
                return Err(Fault::new(name, format!("there is already an instance `{name}`")));
            }
            match self.hierarchy.modules.get(instance.of) {
                _ if instance.is_primitive => self.primitive(instance, &frame)?,
                Some(child) => self.child(child, instance, &frame)?,
                None => self.cell(instance, &frame)?,
            }
        }
        Ok(ports)
    }

    fn declare(&mut self, module: &'a Module<'a>, frame: &mut Frame<'a>) -> Built<'a, ()> {
        for (name, value) in &module.parameters {
            let value = frame.names.integer(value)?;
            frame.names.parameters.insert(name, value);
        }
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
        // A name that is only ever connected or assigned to is a wire of one bit.
        let connected =
            module.instances.iter().flat_map(|instance| &instance.connections).filter_map(|c| c.value.as_ref());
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
        frame: &mut Frame<'a>,
        name: &'a str,
        range: Option<(i32, i32)>,
        port: Option<Direction>,
    ) -> Built<'a, ()> {
        let mut wire = Wire { name, scope: frame.scope, range, port, first: 0 };
        wire.first = self.builder.bits(wire.bits().len(), name)?;
        frame.names.wires.insert(name, self.builder.wires.len());
        self.builder.wires.push(wire);
        Ok(())
    }

    fn child(&mut self, child: &'a Module<'a>, instance: &'a Instance<'a>, frame: &Frame<'a>) -> Built<'a, ()> {
        if is_empty(child) {
            self.empty_modules.add(instance.of, || format!("module `{}` is empty, so it drives nothing", child.name));
        }
        let ports = self.module(child, instance.name.unwrap_or_default(), Some(frame.scope))?;
        let names: Vec<Option<&str>> = child.ports.iter().map(|port| port.name).collect();
        for (port, value) in match_ports(instance, &names, self.builder.catalog)? {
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

    fn cell(&mut self, instance: &'a Instance<'a>, frame: &Frame<'a>) -> Built<'a, ()> {
        let cell_type = match self.builder.known_cell_type(instance.of) {
            Some(known) => known,
            None => {
                let error = |error: Diagnostic| match error.advice() {
                    None => fault(instance.of, &error.nearest(instance.of, self.hierarchy.modules.keys())),
                    Some(_) => fault(instance.of, &error),
                };
                self.builder.add_cell_type(self.builder.catalog.cell_type(instance.of).map_err(error)?)
            }
        };
        let names: Vec<_> =
            self.builder.design.cell_types[cell_type as usize].pins.iter().map(|pin| Some(&*pin.name)).collect();
        let (mut pins, name) = (vec![None; names.len()], instance.name.unwrap_or_default());
        for (pin, value) in match_ports(instance, &names, self.builder.catalog)? {
            let what = || format!("a pin of `{}`", instance.of);
            pins[pin] = self.lowering(frame, value.at).exactly(&frame.names, value, 1, &what)?.pop();
        }
        let cell = &self.builder.design.cell_types[cell_type as usize];
        for (pin, _) in
            cell.pins.iter().zip(&pins).filter(|(pin, bit)| pin.direction == Direction::Input && bit.is_none())
        {
            self.open_inputs.add(name, || format!("input `{}` of `{name}` is not connected, and reads x", pin.name));
        }
        self.builder.instance(frame.prefix.clone() + name, frame.scope, cell_type, pins);
        Ok(())
    }

    fn primitive(&mut self, instance: &'a Instance<'a>, frame: &Frame<'a>) -> Built<'a, ()> {
        let (of, count) = (instance.of, instance.connections.len());
        if count < 2 || (of.contains("if") && count != 3) {
            return Err(Fault::new(of, format!("`{of}` cannot have {count} terminals")));
        }
        let outputs = if matches!(of, "buf" | "not") { count - 1 } else { 1 };
        let mut lowering = self.lowering(frame, of);
        let mut bits = Vec::new();
        for (i, connection) in instance.connections.iter().enumerate() {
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
                "buf" | "and" | "or" | "xor" if inputs.len() == 1 => lowering.gate(Gate::Buf, inputs),
                "and" | "nand" | "not" => lowering.reduce(Function::And, of != "and", inputs),
                "or" | "nor" => lowering.reduce(Function::Or, of == "nor", inputs),
                _ => lowering.reduce(Function::Xor, of == "xnor", inputs),
            }?;
            lowering.builder.join(output, made);
        }
        Ok(())
    }
}

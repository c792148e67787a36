//! Walks the hierarchy from the top, declaring wires and building assignments.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::Overrides;
use super::ast::{Connection, Expression, Form, Instance, Module};
use super::declared::declared;
use super::modules::Modules;
use super::names::Names;
use crate::formats::build::{Bit, Builder, Built, Lowering, Wire};
use crate::formats::syntax::Fault;
use crate::library::Library;
use crate::netlist::Direction;
use crate::netlist::names::indices;

pub(super) struct Elaborator<'m, 'a> {
    pub modules: &'m Modules<'m, 'a>,
    pub builder: Builder<'a>,
    /// Values for the top's parameters, in place of their defaults.
    overrides: &'m Overrides,
}

/// One instance of a module while it is walked.
pub(super) struct Frame<'m, 'a> {
    pub scope: u32,
    pub names: Names<'a>,
    pub connections: &'m [Connection<'a>],
    /// For each connection, its bit if it is known to be simply that. Looking up each name once, all in one pass, is
    /// much quicker in a module too large for the cache.
    pub lone_bits: Vec<Option<Bit>>,
}

pub(super) fn flatten<'a>(
    modules: &Modules<'_, 'a>,
    top: &Module<'a>,
    overrides: &Overrides,
    library: &'a Library,
) -> Built<'a, Builder<'a>> {
    let mut walk = Elaborator {
        modules,
        builder: Builder::new(library, false),
        overrides,
    };
    walk.module(top, top.name, None)?;
    let mut builder = walk.builder;
    let floating: FxHashSet<Bit> = std::mem::take(&mut builder.floating)
        .into_iter()
        .map(|bit| builder.root(bit))
        .collect();
    for (bit, at) in std::mem::take(&mut builder.chosen) {
        if floating.contains(&builder.root(bit)) {
            builder
                .warnings
                .note(at, "this `?:` becomes a multiplexer, which does not pass on the z of a net that floats");
        }
    }
    Ok(builder)
}

/// The first instance that has the name of an earlier one.
fn first_repeated_name(module: &Module) -> Option<usize> {
    let mut names = FxHashSet::with_capacity_and_hasher(module.instances.len(), Default::default());
    module
        .instances
        .iter()
        .position(|instance| instance.name.is_some_and(|name| !names.insert(name)))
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

pub(super) fn must_be_wiring<'a>(value: &Expression<'a>) -> Built<'a, ()> {
    if is_wiring(value) {
        Ok(())
    } else {
        Err(Fault::new(value.at, "only a net can be driven"))
    }
}

impl<'a> Elaborator<'_, 'a> {
    pub fn lowering(&mut self, frame: &Frame, at: &'a str) -> Lowering<'a, '_> {
        self.builder.lowering(frame.scope, at)
    }

    /// Returns the bits of each of the module's ports.
    pub fn module(
        &mut self,
        module: &Module<'a>,
        name: &str,
        parent: Option<u32>,
    ) -> Built<'a, Vec<Vec<Bit>>> {
        if let Some(fault) = &module.fault {
            return Err(fault.clone());
        }
        let scope = self.builder.scope(name, parent);
        module
            .name
            .clone_into(&mut self.builder.design.scopes[scope as usize].module);
        let mut frame = Frame {
            scope,
            names: Names::default(),
            connections: &module.connections,
            lone_bits: Vec::new(),
        };
        self.declare(module, &mut frame)?;
        self.builder.design.scopes[scope as usize].declared =
            declared(module, &frame.names, parent.is_none());
        if let Some(at) = module.timing {
            self.builder.warnings.delay(at);
        }
        let mut ports = Vec::new();
        for inside in module.ports.iter().map(|port| port.inside.as_ref()) {
            if let Some(Expression {
                at,
                form: Form::Name,
            }) = inside
                && frame
                    .names
                    .wires
                    .get(at)
                    .is_none_or(|&wire| self.builder.wires[wire].port.is_none())
            {
                return Err(Fault::new(
                    at,
                    format!("port `{at}` is not declared as input, output or inout"),
                ));
            }
            let bits =
                inside.map(|inside| self.lowering(&frame, inside.at).bits(&frame.names, inside));
            ports.push(bits.transpose()?.unwrap_or_default());
        }
        if parent.is_none() {
            self.name_ports(module, &frame, &ports)?;
            self.builder.design.port_order = module
                .ports
                .iter()
                .filter_map(|port| Some(port.name?.to_owned()))
                .collect();
        }
        for (to, from) in &module.assignments {
            must_be_wiring(to)?;
            let mut lowering = self.lowering(&frame, from.at);
            let targets = lowering.bits(&frame.names, to)?;
            let sources = lowering.assigned(&frame.names, from, targets.len())?;
            if is_wiring(from)
                && frame.names.type_of(from, &self.builder.wires)?.width != targets.len()
            {
                self.builder.warnings.note(
                    from.at,
                    "width mismatch: this is extended or cut to fit the left side",
                );
            }
            targets
                .into_iter()
                .zip(sources)
                .for_each(|(a, b)| self.builder.join(a, b));
        }
        let repeated = first_repeated_name(module);
        for (i, instance) in module.instances.iter().enumerate() {
            if let Some(name) = instance.name.filter(|_| repeated == Some(i)) {
                return Err(Fault::new(
                    name,
                    format!("there is already an instance `{name}`"),
                ));
            }
            let names = self.element_names(instance, &frame)?;
            self.pass_over_parameters(instance)?;
            match self.modules.by_name.get(instance.of) {
                _ if instance.is_primitive => self.primitive(instance, &names, &frame)?,
                Some(child) => self.child(child, instance, &names, &frame)?,
                None => self.cell(instance, &names, &frame)?,
            }
        }
        Ok(ports)
    }

    /// Makes each of the top's ports that is written `.name(inside)` a wire of that name.
    fn name_ports(
        &mut self,
        top: &Module<'a>,
        frame: &Frame<'_, 'a>,
        ports: &[Vec<Bit>],
    ) -> Built<'a, ()> {
        let declared = self.builder.wires.len();
        let mut inner = Vec::new();
        for (port, bits) in top.ports.iter().zip(ports) {
            let (Some(name), Some(inside)) = (port.name, &port.inside) else {
                continue;
            };
            let is_whole = matches!(inside.form, Form::Name);
            if is_whole && inside.at == name {
                continue;
            }
            let wires = &self.builder.wires[..declared];
            let owner = |bit: &Bit| {
                wires
                    .partition_point(|wire| wire.first <= *bit)
                    .saturating_sub(1)
            };
            let owners: Vec<usize> = bits.iter().map(owner).collect();
            let first = owners.first().and_then(|&first| wires.get(first));
            let (direction, range) = first.map_or((None, None), |wire| (wire.port, wire.range));
            if !is_wiring(inside)
                || direction.is_none()
                || owners.iter().any(|&i| wires[i].port != direction)
            {
                return Err(Fault::new(
                    name,
                    format!("port `{name}` must be all inputs, all outputs or all inouts"),
                ));
            }
            let range = if is_whole {
                range
            } else {
                (bits.len() > 1).then(|| (bits.len() as i32 - 1, 0))
            };
            let first = self.builder.bits(bits.len(), name)?;
            (first..)
                .zip(bits)
                .for_each(|(outer, &bit)| self.builder.join(outer, bit));
            self.builder.wires.push(Wire {
                name: name.into(),
                scope: 0,
                range,
                port: direction,
                first,
            });
            inner.extend(owners);
            if let Some(&namesake) = frame.names.wires.get(name) {
                self.builder.wires[namesake].name += "$inside";
            }
        }
        inner
            .into_iter()
            .for_each(|wire| self.builder.wires[wire].port = None);
        Ok(())
    }

    /// The instance's name, or those of the instances of an array from left to right.
    fn element_names(
        &mut self,
        instance: &Instance<'a>,
        frame: &Frame<'_, 'a>,
    ) -> Built<'a, Vec<Cow<'a, str>>> {
        /// An instance of a module costs about as much as this many connected bits.
        const COST: usize = 40;
        let name = instance.name.unwrap_or_default();
        let Some(array) = &instance.array else {
            return Ok(vec![name.into()]);
        };
        let names: Vec<_> = indices(frame.names.range(array)?)
            .map(|i| format!("{name}[{i}]").into())
            .collect();
        self.builder
            .mention(COST * names.len(), name)
            .map(|()| names)
    }

    fn declare(&mut self, module: &Module<'a>, frame: &mut Frame<'_, 'a>) -> Built<'a, ()> {
        for parameter in &module.parameters {
            let default = frame.names.integer(&parameter.value)?;
            let given = self
                .overrides
                .get(parameter.name)
                .filter(|_| frame.scope == 0);
            frame
                .names
                .parameters
                .insert(parameter.name, *given.unwrap_or(&default));
        }
        frame.names.wires.reserve(module.declarations.len());
        for declaration in &module.declarations {
            let (name, range) = (
                declaration.name,
                declaration
                    .range
                    .as_ref()
                    .map(|range| frame.names.range(range))
                    .transpose()?,
            );
            match frame
                .names
                .wires
                .get(name)
                .map(|&wire| &mut self.builder.wires[wire])
            {
                None => self.wire(frame, name, range, declaration.direction)?,
                // A port may be declared once more as a wire.
                Some(wire)
                    if wire.range == range
                        && (wire.port.is_none() || declaration.direction.is_none()) =>
                {
                    wire.port = wire.port.or(declaration.direction);
                }
                Some(_) => {
                    return Err(Fault::new(
                        name,
                        format!("`{name}` is declared twice, differently"),
                    ));
                }
            }
            frame
                .names
                .signed
                .extend(declaration.is_signed.then_some(name));
        }
        let lone_bit = |Connection { value, .. }: &Connection| {
            let value = value
                .as_ref()
                .filter(|value| !frame.names.parameters.contains_key(value.at))?;
            frame.names.lone_bit(value, &self.builder.wires)
        };
        frame.lone_bits = module.connections.iter().map(lone_bit).collect();
        // A name that is only ever connected or assigned to is a wire of one bit.
        let unresolved = module
            .connections
            .iter()
            .zip(&frame.lone_bits)
            .filter(|(_, bit)| bit.is_none());
        let connected = unresolved.filter_map(|(connection, _)| connection.value.as_ref());
        let mut queue: Vec<&Expression> = connected
            .chain(module.assignments.iter().map(|(to, _)| to))
            .rev()
            .collect();
        while let Some(Expression { at, form }) = queue.pop() {
            match form {
                Form::Name if frame.names.parameters.contains_key(at) => {
                    return Err(Fault::new(
                        at,
                        "a parameter can give a size or an index, but not a signal's value",
                    ));
                }
                Form::Name if !frame.names.wires.contains_key(at) => {
                    self.wire(frame, at, None, None)?
                }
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
        let mut wire = Wire {
            name: name.into(),
            scope: frame.scope,
            range,
            port,
            first: 0,
        };
        wire.first = self.builder.bits(wire.bits().len(), name)?;
        frame.names.wires.insert(name, self.builder.wires.len());
        self.builder.wires.push(wire);
        Ok(())
    }
}

//! Declarations: types, constants, signals and the packages that hold them.

use std::rc::Rc;

use super::ast::{Declaration, Definition, Expression, Form, Objects, Subtype, UnitKind};
use super::elaborate::{Elaborator, Frame};
use super::region::{Object, Region, Type, key, shown};
use super::value::{Array, Lead, Span, Value, width};
use crate::formats::build::{Built, Wire};
use crate::formats::syntax::Fault;
use crate::netlist::Direction;

const MAX_DIMENSIONS: usize = 8;

/// The dimensions, if none is left open.
pub(super) fn closed(dimensions: &[Option<Span>]) -> Option<Vec<Span>> {
    dimensions.iter().copied().collect()
}

impl<'a> Elaborator<'a> {
    /// The region of one of the files' packages, which is filled on first use.
    pub fn package(&mut self, name: &'a str, depth: usize) -> Built<'a, Option<Rc<Region<'a>>>> {
        let Some(parts) = self.work.packages.get(&key(name)) else {
            return Ok(None);
        };
        if let Some(known) = self.packages.get(&key(name)) {
            return Ok(Some(known.clone()));
        }
        let frame = Frame::at_depth(depth).inner(name)?;
        self.packages.insert(key(name), frame.region.clone());
        for unit in parts {
            self.open_packages(&unit.uses, &frame)?;
            if let UnitKind::Package(declarations) = &unit.kind {
                self.declare(declarations, &frame)?;
            }
        }
        Ok(Some(frame.region))
    }

    pub fn open_packages(&mut self, names: &[&'a str], frame: &Frame<'a>) -> Built<'a, ()> {
        for name in names {
            self.package(name, frame.depth)?
                .into_iter()
                .for_each(|package| frame.region.add_package(package));
        }
        Ok(())
    }

    pub fn declare(
        &mut self,
        declarations: &'a [Declaration<'a>],
        frame: &Frame<'a>,
    ) -> Built<'a, ()> {
        for declaration in declarations {
            let (name, object) = match declaration {
                Declaration::Signals(objects) => {
                    objects
                        .names
                        .iter()
                        .try_for_each(|name| self.declare_signal(name, objects, frame))?;
                    continue;
                }
                Declaration::Constants(Objects {
                    names,
                    subtype,
                    value: Some(value),
                    ..
                }) => {
                    let object = self.constant(Some(subtype), frame, value, frame);
                    for name in names {
                        frame.region.define(name, object.clone());
                    }
                    self.builder.mention(names.len(), value.at)?;
                    continue;
                }
                Declaration::Use(names) => {
                    self.open_packages(names, frame)?;
                    continue;
                }
                Declaration::Constants(_) | Declaration::Specification(_) => continue,
                Declaration::Type(name, definition) => (
                    *name,
                    self.definition(definition, frame)
                        .map_or_else(Object::Failed, Object::Type),
                ),
                Declaration::Alias(name, subtype, value) => match self.object(value, frame) {
                    _ if self.is_passive(value, frame) => (*name, Object::Passive(Type::Other)),
                    Some(object) if subtype.is_none() => (*name, object),
                    _ => (*name, self.constant(subtype.as_ref(), frame, value, frame)),
                },
                Declaration::Component(interface) => (interface.name, Object::Component(interface)),
                Declaration::Subprogram(name) => (*name, Object::Subprogram),
            };
            self.builder.mention(1, name)?;
            frame.region.define(name, object);
        }
        Ok(())
    }

    /// A constant, generic or alias, whose `subtype` is written in `inner` and whose `value` is in `outer`.
    pub fn constant(
        &mut self,
        subtype: Option<&Subtype<'a>>,
        inner: &Frame<'a>,
        value: &Expression<'a>,
        outer: &Frame<'a>,
    ) -> Object<'a> {
        let mut evaluate = || match subtype
            .map(|subtype| self.subtype(subtype, inner))
            .transpose()?
        {
            Some(Type::Logic(dimensions)) => Ok(Value::Bits(match closed(&dimensions) {
                Some(shape) => Array {
                    leads: self
                        .exactly(value, outer, &shape, &|| "its type".to_owned())?
                        .leads,
                    shape,
                },
                None => self.unconstrained(&dimensions, value, outer)?,
            })),
            _ => self.value(value, outer, &[]),
        };
        evaluate().map_or_else(Object::Failed, Object::Value)
    }

    /// A value whose type leaves its outermost range to it.
    pub fn unconstrained(
        &mut self,
        dimensions: &[Option<Span>],
        value: &Expression<'a>,
        frame: &Frame<'a>,
    ) -> Built<'a, Array> {
        let rows = closed(&dimensions[1..]).filter(|rows| !rows.is_empty());
        let context = rows
            .map(|rows| [vec![Span::of_length(0)], rows].concat())
            .unwrap_or_default();
        let array = self.array(value, frame, &context)?;
        if array.shape.len() != dimensions.len() {
            return Err(Fault::new(
                value.at,
                format!("expected an array of {} dimensions", dimensions.len()),
            ));
        }
        Ok(array)
    }

    fn definition(
        &mut self,
        definition: &Definition<'a>,
        frame: &Frame<'a>,
    ) -> Built<'a, Type<'a>> {
        Ok(match definition {
            // A site's own logic type.
            Definition::Enumeration(literals)
                if literals.contains(&"'0'") && literals.contains(&"'1'") =>
            {
                Type::Logic(Vec::new())
            }
            Definition::Enumeration(literals) => {
                for literal in literals {
                    self.builder.mention(1, literal)?;
                    frame
                        .region
                        .define(literal, Object::Value(Value::Text(key(literal).into())));
                }
                Type::Symbol
            }
            Definition::Array(indices, element) => match self.subtype(element, frame)? {
                Type::Logic(inner) if indices.len() + inner.len() > MAX_DIMENSIONS => {
                    return Err(Fault::new(
                        element.mark.at,
                        format!("this has more than {MAX_DIMENSIONS} dimensions"),
                    ));
                }
                Type::Logic(inner) => {
                    let outer = indices
                        .iter()
                        .map(|index| self.bounds(index, frame))
                        .collect::<Built<Vec<_>>>()?;
                    Type::Logic([outer, inner].concat())
                }
                unknown @ Type::Unknown(_) => unknown,
                _ => Type::Other,
            },
            Definition::Subtype(subtype) => self.subtype(subtype, frame)?,
            Definition::Range(range) => self
                .span(range, frame)
                .map_or(Type::Other, |span| Type::Integer(Some(span))),
            Definition::Other => Type::Other,
        })
    }

    fn bounds(&mut self, index: &Expression<'a>, frame: &Frame<'a>) -> Built<'a, Option<Span>> {
        if matches!(index.form, Form::Open) {
            Ok(None)
        } else {
            self.span(index, frame).map(Some)
        }
    }

    pub fn subtype(&mut self, subtype: &Subtype<'a>, frame: &Frame<'a>) -> Built<'a, Type<'a>> {
        let (mut mark, mut constraints) = (&subtype.mark, Vec::new());
        while let Form::Call(prefix, arguments) = &mark.form {
            constraints.splice(0..0, arguments.iter().map(|argument| &argument.value));
            mark = prefix;
        }
        Ok(match (self.object(mark, frame), &subtype.range) {
            (Some(Object::Type(Type::Logic(mut dimensions))), _) => {
                let mut open = dimensions
                    .iter_mut()
                    .filter(|dimension| dimension.is_none());
                for constraint in constraints {
                    let fault = || {
                        Fault::new(
                            constraint.at,
                            format!("`{}` has no range left to give", mark.at),
                        )
                    };
                    *open.next().ok_or_else(fault)? = self.bounds(constraint, frame)?;
                }
                Type::Logic(dimensions)
            }
            (Some(Object::Type(Type::Integer(_))), Some(range)) => {
                Type::Integer(self.span(range, frame).ok())
            }
            (Some(Object::Type(named)), _) => named,
            (Some(Object::Failed(fault)), _) => return Err(fault),
            (Some(_), _) => {
                return Err(Fault::new(mark.at, format!("`{}` is not a type", mark.at)));
            }
            (None, _) => Type::Unknown(mark.at),
        })
    }

    fn declare_signal(
        &mut self,
        name: &'a str,
        objects: &Objects<'a>,
        frame: &Frame<'a>,
    ) -> Built<'a, ()> {
        let dimensions = match self.subtype(&objects.subtype, frame)? {
            Type::Logic(dimensions) => dimensions,
            other => return frame.define(name, Object::Passive(other)),
        };
        let shape = closed(&dimensions)
            .ok_or_else(|| Fault::new(name, format!("`{name}` needs a range")))?;
        let array = self.signal(name, shape, frame)?;
        self.show(name, &array, None, frame);
        self.set_default(&array, objects, frame)
    }

    /// A signal's first value is the one that it keeps if nothing drives it.
    pub fn set_default(
        &mut self,
        array: &Array,
        objects: &Objects<'a>,
        frame: &Frame<'a>,
    ) -> Built<'a, ()> {
        let Some(value) = &objects.value else {
            return Ok(());
        };
        let first = self.exactly(value, frame, &array.shape, &|| "the signal".to_owned())?;
        for pair in array.leads.iter().zip(first.leads.iter()) {
            if let (&Lead::Net(bit), Some(level)) = (pair.0, pair.1.known()) {
                self.builder.defaults.push((bit, level.into()));
            }
        }
        Ok(())
    }

    /// Makes the bits of a signal or a port.
    pub fn signal(
        &mut self,
        name: &'a str,
        shape: Vec<Span>,
        frame: &Frame<'a>,
    ) -> Built<'a, Array> {
        let count = width(&shape, name)?;
        let first = self.builder.bits(count, name)?;
        let array = Array {
            shape,
            leads: (first..).take(count).map(Lead::Net).collect(),
        };
        frame.define(name, Object::Value(Value::Bits(array.clone())))?;
        Ok(array)
    }

    /// Gives a signal's name to its nets. An array of arrays is a bus `a[i]` for each row.
    pub fn show(&mut self, name: &str, array: &Array, port: Option<Direction>, frame: &Frame<'a>) {
        let Some(&Lead::Net(first)) = array.leads.first() else {
            return;
        };
        let mut names = vec![format!("{}{}", frame.prefix, shown(name))];
        for span in array.shape.iter().rev().skip(1).rev() {
            names = names
                .iter()
                .flat_map(|name| span.indices().map(move |i| format!("{name}[{i}]")))
                .collect();
        }
        let (range, step) = (
            array.shape.last().map(|span| (span.left, span.right)),
            array.leads.len() / names.len(),
        );
        let wire = |(name, first): (String, _)| Wire {
            name: name.into(),
            scope: frame.scope,
            range,
            port,
            first,
        };
        self.builder
            .wires
            .extend(names.into_iter().zip((first..).step_by(step)).map(wire));
    }
}

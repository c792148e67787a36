//! Gives an entity's or a component's generics their values, and joins its ports to what they are mapped to.

use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::{Association, Expression, Form, Interface, Objects, each};
use super::declare::closed;
use super::elaborate::{Elaborator, Frame};
use super::region::{Object, Type, key, shown};
use super::value::Lead;
use crate::formats::build::{Built, Matcher, Ports};
use crate::formats::syntax::Fault;

/// The generic and port maps of an instance, and the region that their actuals are written in.
#[derive(Clone, Copy)]
pub(super) struct Maps<'a, 'm> {
    pub generics: &'m [Association<'a>],
    pub ports: &'m [Association<'a>],
    pub frame: &'m Frame<'a>,
    /// The instance's label.
    pub at: &'a str,
}

/// The part of a formal that is mapped, if it is not the whole, and its actual.
type Mapped<'a, 'm> = (Option<&'m Expression<'a>>, &'m Expression<'a>);

impl<'a> Association<'a> {
    /// `name => name`.
    pub fn same(name: &'a str) -> Self {
        let bare_name = || Expression {
            at: name,
            form: Form::Name,
        };
        Self {
            choices: vec![bare_name()],
            value: bare_name(),
        }
    }
}

impl<'a> Elaborator<'a> {
    /// The formal of an association by name, without any conversion around it.
    pub fn formal<'m>(
        &mut self,
        all: &'m [Association<'a>],
        index: usize,
    ) -> Built<'a, Option<&'m Expression<'a>>> {
        match &all[index].choices[..] {
            [] if index > 0 && !all[index - 1].choices.is_empty() => Err(Fault::new(
                all[index].value.at,
                "an association by position cannot follow one by name",
            )),
            [] => Ok(None),
            [formal] => Ok(Some(
                self.converted(formal, &Frame::default()).unwrap_or(formal),
            )),
            [_, second, ..] => Err(Fault::expected("`=>`", second.at)),
        }
    }

    /// What each of `list` is mapped to. `open` counts as not mapped.
    fn sort<'m>(
        &mut self,
        owner: &str,
        list: &'a [Objects<'a>],
        associations: &'m [Association<'a>],
    ) -> Built<'a, Vec<Vec<Mapped<'a, 'm>>>> {
        let ports = Ports::new(shown(owner), each(list).map(|(name, _)| shown(name)));
        let (mut matcher, mut sorted) = (
            Matcher::new(&ports, &self.builder),
            vec![Vec::new(); ports.slots],
        );
        let mut in_parts = FxHashMap::default();
        for (i, Association { value, .. }) in associations.iter().enumerate() {
            let formal = self.formal(associations, i)?;
            let part = formal.filter(|formal| !matches!(formal.form, Form::Name));
            let slots = match formal.map(|formal| formal.base().at) {
                None => matcher.positional(i, associations.len(), value.at)?,
                Some(name) if part.is_none() => matcher.named(shown(name), name)?,
                Some(name) => match in_parts.get(&key(name)) {
                    Some(&slots) => slots,
                    None => *in_parts
                        .entry(key(name))
                        .or_insert(matcher.named(shown(name), name)?),
                },
            };
            if let (Some(&slot), false) = (slots.first(), matches!(value.form, Form::Open)) {
                sorted[slot].push((part, value));
            }
        }
        Ok(sorted)
    }

    pub fn bind_generics(
        &mut self,
        interface: &'a Interface<'a>,
        maps: Maps<'a, '_>,
        inner: &Frame<'a>,
    ) -> Built<'a, ()> {
        let sorted = self.sort(interface.name, &interface.generics, maps.generics)?;
        for ((name, objects), mapped) in each(&interface.generics).zip(sorted) {
            let object = match (&mapped[..], &objects.value) {
                ([], None) => Object::Failed(Fault::new(
                    maps.at,
                    format!("generic `{name}` has no value"),
                )),
                ([], Some(default)) => self.constant(Some(&objects.subtype), inner, default, inner),
                ([(None, value)], _) => {
                    self.constant(Some(&objects.subtype), inner, value, maps.frame)
                }
                ([(_, first), ..], _) => {
                    Object::Failed(Fault::new(first.at, "a generic must be mapped as a whole"))
                }
            };
            self.builder.mention(1, name)?;
            inner.define(name, object)?;
        }
        Ok(())
    }

    /// Returns the ports that have a value from outside or by default. With `is_entity` they name their nets.
    pub fn bind_ports(
        &mut self,
        interface: &'a Interface<'a>,
        maps: Maps<'a, '_>,
        inner: &Frame<'a>,
        is_entity: bool,
    ) -> Built<'a, Vec<&'a str>> {
        let (sorted, mut connected) = (
            self.sort(interface.name, &interface.ports, maps.ports)?,
            Vec::new(),
        );
        for ((name, objects), mapped) in each(&interface.ports).zip(sorted) {
            self.builder.mention(1, name)?;
            connected.extend((!mapped.is_empty() || objects.value.is_some()).then_some(name));
            let dimensions = match self.subtype(&objects.subtype, inner)? {
                Type::Logic(dimensions) => dimensions,
                other => {
                    inner.define(name, Object::Passive(other))?;
                    continue;
                }
            };
            let (shape, whole) = match (closed(&dimensions), &mapped[..]) {
                (Some(shape), _) => (shape, None),
                (None, [(None, value)]) => {
                    let actual = self.unconstrained(&dimensions, value, maps.frame)?;
                    (actual.shape.clone(), Some(actual))
                }
                (None, _) => {
                    return Err(Fault::new(
                        maps.at,
                        format!("port `{name}` needs a range, or a whole actual"),
                    ));
                }
            };
            let port = self.signal(name, shape, inner)?;
            if is_entity {
                self.show(name, &port, Some(objects.direction), inner);
            }
            match whole {
                Some(actual) => self.join(&port, &actual.leads, maps.at)?,
                None => self.connect(name, interface.name, &mapped, inner, maps.frame)?,
            }
            if mapped.is_empty() || objects.direction != crate::netlist::Direction::Input {
                self.set_default(&port, objects, inner)?;
            }
        }
        Ok(connected)
    }

    fn connect(
        &mut self,
        port: &'a str,
        owner: &str,
        mapped: &[Mapped<'a, '_>],
        inner: &Frame<'a>,
        outer: &Frame<'a>,
    ) -> Built<'a, ()> {
        let (whole, mut taken) = (
            Expression {
                at: port,
                form: Form::Name,
            },
            FxHashSet::default(),
        );
        for &(part, value) in mapped {
            let formal = self.target(part.unwrap_or(&whole), inner)?;
            if let Some(part) = part
                && !formal
                    .leads
                    .iter()
                    .all(|lead| matches!(*lead, Lead::Net(bit) if taken.insert(bit)))
            {
                return Err(Fault::new(part.at, "this pin is connected twice"));
            }
            let actual = self.exactly(value, outer, &formal.shape, &|| {
                format!("port `{port}` of `{owner}`")
            })?;
            self.join(&formal, &actual.leads, value.at)?;
        }
        Ok(())
    }
}

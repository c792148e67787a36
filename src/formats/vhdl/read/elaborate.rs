//! Walks the hierarchy from the top, through architectures and generate statements.

use std::borrow::Cow;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::{
    Arms, Block, Body, Expression, Form, StatementKind, Target, Unit, UnitKind, each,
};
use super::behavioural;
use super::instance::{Choice, specifications};
use super::interface::Maps;
use super::region::{Object, Region, key, same, shown};
use super::value::Value;
use super::work::Work;
use crate::diagnostic::Diagnostic;
use crate::formats::build::{Builder, Built, MAX_DEPTH, MAX_INSTANCES, too_large};
use crate::formats::literal::MAX_WIDTH;
use crate::formats::syntax::Fault;
use crate::library::Library;

pub(super) struct Elaborator<'a> {
    pub work: &'a Work<'a>,
    pub builder: Builder<'a>,
    pub packages: FxHashMap<Cow<'a, str>, Rc<Region<'a>>>,
    /// Whether the expression at hand is a generate's condition.
    pub is_static: bool,
    /// Statements so far, and what the uses that were passed over would have added.
    size: u64,
    /// On the first walk: the size of each architecture that has been met, by its generics and ports.
    sizes: Option<FxHashMap<String, u64>>,
    is_whole: bool,
}

/// The place of the statements at hand.
#[derive(Clone, Default)]
pub(super) struct Frame<'a> {
    pub region: Rc<Region<'a>>,
    pub scope: u32,
    /// The generate statements around them, within the scope: `row[3].`.
    pub prefix: String,
    /// What a configuration says about them.
    pub block: Option<&'a Block<'a>>,
    pub depth: usize,
    /// The product of the lengths of the loops around them, less one.
    pub repeats: u64,
}

impl<'a> Frame<'a> {
    pub fn at_depth(depth: usize) -> Self {
        Self {
            depth,
            ..Self::default()
        }
    }

    /// A region inside this one.
    pub fn inner(&self, at: &'a str) -> Built<'a, Self> {
        if self.depth > MAX_DEPTH {
            return Err(too_large(at).hint("does something hold itself without end?"));
        }
        Ok(Self {
            region: Region::inside(&self.region),
            depth: self.depth + 1,
            ..self.clone()
        })
    }

    pub fn define(&self, name: &'a str, object: Object<'a>) -> Built<'a, ()> {
        if self.region.define(name, object) {
            Ok(())
        } else {
            Err(Fault::new(name, format!("`{name}` is declared twice")))
        }
    }
}

/// Generics decide a design's size, so it cannot be added up beforehand. A first walk builds each distinct use of an
/// architecture only once and counts the others, which finds a design that is too large without making it.
pub(super) fn flatten<'a>(
    work: &'a Work<'a>,
    top: &'a Unit<'a>,
    library: &'a Library,
) -> Built<'a, Builder<'a>> {
    let target = match top.kind {
        UnitKind::Configuration(..) => Target::Configuration(top.name),
        _ => Target::Entity(top.name, None),
    };
    let walk = |sizes| {
        let (builder, packages) = (Builder::new(library, true), FxHashMap::default());
        let mut walk = Elaborator {
            work,
            builder,
            packages,
            is_static: false,
            size: 0,
            sizes,
            is_whole: true,
        };
        let maps = Maps {
            generics: &[],
            ports: &[],
            frame: &Frame::default(),
            at: top.name,
        };
        walk.entity(walk.choice(target, top.name, None)?, None, maps)?;
        Ok((walk.builder, walk.is_whole))
    };
    if let (builder, true) = walk(Some(FxHashMap::default()))? {
        return Ok(builder);
    }
    walk(None).map(|(builder, _)| builder)
}

impl<'a> Elaborator<'a> {
    /// Returns the size so far.
    fn grow(&mut self, count: u64, at: &'a str) -> Built<'a, u64> {
        self.size += count;
        Some(self.size + self.builder.instance_count())
            .filter(|&size| size <= 2 * MAX_INSTANCES)
            .ok_or_else(|| too_large(at))
    }

    /// `name` is the instance's, which the top does not have.
    pub fn entity(
        &mut self,
        choice: Choice<'a>,
        name: Option<&str>,
        maps: Maps<'a, '_>,
    ) -> Built<'a, ()> {
        let (entity, outer) = (self.work.entity(choice.entity)?, maps.frame);
        let is_wanted = |unit: &Unit| {
            choice
                .architecture
                .is_none_or(|wanted| same(wanted, unit.name))
        };
        let &(architecture, body) = entity
            .architectures
            .iter()
            .rfind(|architecture| is_wanted(architecture.0))
            .ok_or_else(|| {
                let (wanted, all) = (
                    choice.architecture.unwrap_or_default(),
                    entity.architectures.iter(),
                );
                let named = choice
                    .architecture
                    .map(|wanted| format!(" `{wanted}`"))
                    .unwrap_or_default();
                let error = Diagnostic::error(format!(
                    "entity `{}` has no architecture{named}",
                    choice.entity
                ));
                Fault::from_diagnostic(
                    choice.architecture.unwrap_or(choice.entity),
                    &error.nearest(wanted, all.map(|architecture| architecture.0.name)),
                )
            })?;
        let scope = self.builder.scope(
            name.unwrap_or(shown(entity.unit.name)),
            name.map(|_| outer.scope),
        );
        let start = Frame {
            scope,
            block: choice.block,
            repeats: outer.repeats,
            ..Frame::at_depth(outer.depth)
        };
        let frame = start.inner(maps.at)?;
        self.open_packages(&entity.unit.uses, &frame)?;
        self.bind_generics(entity.interface, maps, &frame)?;
        self.bind_ports(entity.interface, maps, &frame, true)?;
        if body.statements.is_empty() && name.is_some() {
            self.builder
                .warnings
                .empty(choice.entity, "entity", choice.entity);
        }

        let signature = self.sizes.as_ref().map(|_| {
            let generics =
                each(&entity.interface.generics).map(|(name, _)| frame.region.find(name));
            let values = generics.map(|found| {
                if let Some((Object::Value(value), _)) = found {
                    Some(value)
                } else {
                    None
                }
            });
            let shapes = each(&entity.interface.ports).filter_map(|(name, _)| {
                match frame.region.find(name)?.0 {
                    Object::Value(Value::Bits(array)) => Some(array.shape),
                    _ => None,
                }
            });
            let (values, shapes) = (Vec::from_iter(values), Vec::from_iter(shapes));
            sha1_smol::Sha1::from(format!(
                "{body:p} {:?} {values:?} {shapes:?}",
                choice.block.map(std::ptr::from_ref)
            ))
            .digest()
            .to_string()
        });
        if let Some(&size) = self
            .sizes
            .as_ref()
            .zip(signature.as_ref())
            .and_then(|(sizes, key)| sizes.get(key))
        {
            self.is_whole = false;
            return self.grow(size, maps.at).map(drop);
        }
        let before = self.grow(0, maps.at)?;
        self.declare(entity.declarations, &frame)?;
        self.open_packages(&architecture.uses, &frame)?;
        self.body(body, &frame)?;
        let size = self.grow(0, maps.at)? - before;
        self.sizes
            .iter_mut()
            .for_each(|sizes| sizes.extend(signature.clone().map(|key| (key, size))));
        Ok(())
    }

    fn body(&mut self, body: &'a Body<'a>, frame: &Frame<'a>) -> Built<'a, ()> {
        self.declare(&body.declarations, frame)?;
        let (specified, mut labels) = (specifications(body), FxHashSet::default());
        for statement in &body.statements {
            let at = statement.at;
            self.grow(1, at)?;
            if !at.is_empty() && !labels.insert(key(at)) {
                return Err(Fault::new(
                    at,
                    format!("there is already a statement `{at}`"),
                ));
            }
            match &statement.kind {
                StatementKind::Instance(binding) => {
                    self.instance(at, binding, &specified, frame)?
                }
                StatementKind::Assignment(assignment) => self.assign(assignment, frame)?,
                StatementKind::Loop(variable, range, body) => {
                    self.repeat(at, variable, range, body, frame)?
                }
                StatementKind::Choice(arms) => self.choose(at, arms, frame)?,
                StatementKind::Behaviour(what, names) => {
                    if !names.iter().all(|&at| {
                        self.is_passive(
                            &Expression {
                                at,
                                form: Form::Name,
                            },
                            frame,
                        )
                    }) {
                        return Err(behavioural(at, what));
                    }
                    if names.is_empty() {
                        self.builder.warnings.note(
                            at,
                            "assertions, and processes that drive nothing, are ignored",
                        );
                    }
                }
            }
        }
        Ok(())
    }

    /// The frame of a generate statement's body, or of one turn of it.
    fn generated(
        &mut self,
        label: &'a str,
        index: Option<i32>,
        frame: &Frame<'a>,
    ) -> Built<'a, Frame<'a>> {
        let mut inner = frame.inner(label)?;
        inner.prefix += &format!(
            "{}{}.",
            shown(label),
            index.map(|index| format!("[{index}]")).unwrap_or_default()
        );
        inner.block = None;
        for block in frame
            .block
            .iter()
            .flat_map(|block| &block.blocks)
            .filter(|block| same(block.name, label))
        {
            let covers = match (&block.indices, index) {
                (Some(indices), Some(index)) => {
                    self.indices(indices, frame)?.0.position(index).is_some()
                }
                _ => true,
            };
            inner.block = inner.block.or(covers.then_some(block));
        }
        Ok(inner)
    }

    fn repeat(
        &mut self,
        label: &'a str,
        variable: &'a str,
        range: &Expression<'a>,
        body: &'a Body<'a>,
        frame: &Frame<'a>,
    ) -> Built<'a, ()> {
        let span = self.span(range, frame)?;
        let turns = (frame.repeats + 1) * span.len() as u64;
        if span.len() > MAX_WIDTH || turns > MAX_INSTANCES {
            let limit = format!(
                "this is beyond the limit of {MAX_WIDTH} turns, or {MAX_INSTANCES} with the loops around it"
            );
            return Err(Fault::new(range.at, limit));
        }
        for index in span.indices() {
            let inner = Frame {
                repeats: turns - 1,
                ..self.generated(label, Some(index), frame)?
            };
            inner
                .region
                .define(variable, Object::Value(Value::Integer(index)));
            self.grow(1, label)?;
            self.body(body, &inner)?;
        }
        Ok(())
    }

    fn choose(
        &mut self,
        label: &'a str,
        arms: &'a Arms<'a, Body<'a>>,
        frame: &Frame<'a>,
    ) -> Built<'a, ()> {
        let selector = arms
            .selector
            .as_ref()
            .map(|selector| self.value(selector, frame, &[]))
            .transpose()?;
        for (conditions, body) in &arms.arms {
            self.is_static = true;
            let holds = self.condition(selector.as_ref(), conditions, frame);
            self.is_static = false;
            let unknown = || {
                Fault::new(
                    conditions[0].at,
                    "a generate's condition must be known before simulation",
                )
            };
            if holds?.known().ok_or_else(unknown)? {
                let inner = self.generated(label, None, frame)?;
                return self.body(body, &inner);
            }
        }
        Ok(())
    }
}

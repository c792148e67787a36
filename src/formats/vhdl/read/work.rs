//! The design units of all the files by name, and the top among them.

use std::borrow::Cow;
use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::BranchMap;
use super::ast::{Block, Body, Declaration, Interface, Rule, StatementKind, Unit, UnitKind, each};
use super::region::{key, shown};
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::formats::build::{self, Built, Hierarchy};
use crate::formats::syntax::Fault;
use crate::library::Library;

pub(super) struct Entity<'a> {
    pub unit: &'a Unit<'a>,
    pub interface: &'a Interface<'a>,
    pub declarations: &'a [Declaration<'a>],
    /// The last is the default.
    pub architectures: Vec<(&'a Unit<'a>, &'a Body<'a>)>,
    /// Whether a library cell stands in for it.
    pub is_cell: bool,
}

/// By [`key`].
type Table<'a, T> = FxHashMap<Cow<'a, str>, T>;

pub(super) struct Work<'a> {
    pub map: &'a BranchMap,
    pub entities: Table<'a, Entity<'a>>,
    /// Each with its entity's name.
    pub configurations: Table<'a, (&'a str, &'a Block<'a>)>,
    /// A package, then its body.
    pub packages: Table<'a, Vec<&'a Unit<'a>>>,
    units: &'a [Unit<'a>],
}

/// What an architecture or a configuration holds, at any depth.
#[derive(Default)]
struct Survey<'a> {
    /// The components, entities and configurations that it names.
    uses: Vec<&'a str>,
    is_behavioural: bool,
    has_delays: bool,
}

impl<'a> Survey<'a> {
    fn of(unit: &'a Unit<'a>) -> Self {
        let mut survey = Self::default();
        match &unit.kind {
            UnitKind::Architecture(_, body) => survey.body(body),
            UnitKind::Configuration(entity, block) => {
                survey.uses.push(entity);
                survey.block(block);
            }
            UnitKind::Entity(..) | UnitKind::Package(_) => {}
        }
        survey
    }

    fn body(&mut self, body: &'a Body<'a>) {
        for declaration in &body.declarations {
            if let Declaration::Specification(rule) = declaration {
                self.rule(rule);
            }
        }
        for statement in &body.statements {
            match &statement.kind {
                StatementKind::Instance(binding) => self.uses.extend(binding.target.name()),
                StatementKind::Assignment(assignment) => {
                    self.is_behavioural |= assignment.oddity.is_some();
                    self.has_delays |= assignment.delay.is_some();
                }
                StatementKind::Loop(.., body) => self.body(body),
                StatementKind::Choice(choice) => {
                    choice.arms.iter().for_each(|(_, body)| self.body(body))
                }
                StatementKind::Behaviour(_, names) => self.is_behavioural |= !names.is_empty(),
            }
        }
    }

    fn rule(&mut self, rule: &'a Rule<'a>) {
        self.uses.extend(
            rule.binding
                .as_ref()
                .and_then(|binding| binding.target.name()),
        );
        rule.inner.iter().for_each(|block| self.block(block));
    }

    fn block(&mut self, block: &'a Block<'a>) {
        block.rules.iter().for_each(|rule| self.rule(rule));
        block.blocks.iter().for_each(|inner| self.block(inner));
    }
}

impl<'a> Entity<'a> {
    /// Whether its default architecture is a netlist, and not a model or nothing.
    fn is_structural(&self) -> bool {
        self.architectures.last().is_some_and(|(unit, body)| {
            let survey = Survey::of(unit);
            !(body.statements.is_empty() || survey.is_behavioural && survey.uses.is_empty())
        })
    }
}

impl<'a> Work<'a> {
    pub fn new(units: &'a [Unit<'a>], map: &'a BranchMap) -> Built<'a, Self> {
        let (entities, configurations, packages) = Default::default();
        let mut work = Self {
            map,
            entities,
            configurations,
            packages,
            units,
        };
        let mut seen = FxHashSet::default();
        for unit in units {
            let owner = match &unit.kind {
                UnitKind::Entity(interface, declarations) => {
                    let entity = Entity {
                        unit,
                        interface,
                        declarations,
                        architectures: Vec::new(),
                        is_cell: false,
                    };
                    work.entities.insert(key(unit.name), entity);
                    ""
                }
                UnitKind::Configuration(entity, block) => {
                    work.configurations.insert(key(unit.name), (entity, block));
                    ""
                }
                UnitKind::Architecture(entity, _) => entity,
                UnitKind::Package(_) => {
                    work.packages.entry(key(unit.name)).or_default().push(unit);
                    continue;
                }
            };
            if !seen.insert((key(owner), key(unit.name))) {
                return Err(Fault::new(
                    unit.name,
                    format!("`{}` is defined twice", unit.name),
                ));
            }
        }
        for unit in units {
            match &unit.kind {
                UnitKind::Architecture(entity, body)
                    if work.entities.contains_key(&key(entity)) =>
                {
                    work.entities
                        .entry(key(entity))
                        .and_modify(|known| known.architectures.push((unit, body)));
                }
                UnitKind::Architecture(entity, _) | UnitKind::Configuration(entity, _) => {
                    work.entity(entity)?;
                }
                UnitKind::Entity(..) | UnitKind::Package(_) => {}
            }
        }
        Ok(work)
    }

    pub fn entity(&self, name: &'a str) -> Built<'a, &Entity<'a>> {
        self.entities.get(&key(name)).ok_or_else(|| {
            Fault::from_diagnostic(
                name,
                &Diagnostic::error(format!("no entity `{name}`"))
                    .nearest(name, self.entities.keys()),
            )
        })
    }

    /// The names that instances have and that might be a library's cells.
    pub fn cell_names(&self) -> Vec<&'a str> {
        let uses = self.units.iter().flat_map(|unit| Survey::of(unit).uses);
        uses.map(shown)
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect()
    }

    /// An entity with a cell's name and pins is that cell, unless it is a netlist of the user's own.
    pub fn find_cells(&mut self, library: &Library) {
        for entity in self.entities.values_mut() {
            let name = shown(entity.unit.name);
            let is_own = entity.is_structural() && !name.contains("__");
            let cell = (!is_own)
                .then(|| library.cell_type(&library.spelling(name)?).ok())
                .flatten();
            entity.is_cell = cell.is_some_and(|cell| {
                each(&entity.interface.ports)
                    .map(|(port, _)| shown(port))
                    .all(|port| {
                        let mut stems = cell.pins.iter().flat_map(|pin| {
                            [&pin.name, pin.name.split('[').next().unwrap_or_default()]
                        });
                        stems.any(|stem| stem.eq_ignore_ascii_case(port))
                            || library.supply(&port.to_ascii_uppercase()).is_some()
                            || self.map.ignores(port)
                    })
            });
        }
    }

    /// Whether it has no ports, and makes waveforms itself or through a model that it holds.
    fn is_test_bench(&self, entity: &Entity<'a>) -> bool {
        let is_model = |name: &&str| {
            let declared = self
                .entities
                .get(&key(name))
                .filter(|_| self.map.entity(shown(name)).is_none());
            declared.is_some_and(|entity| !entity.is_cell && !entity.is_structural())
        };
        let mut surveys = entity
            .architectures
            .iter()
            .map(|(unit, _)| Survey::of(unit));
        entity.interface.ports.is_empty()
            && surveys.any(|entity| {
                entity.is_behavioural
                    || entity.has_delays
                    || FxHashSet::from_iter(entity.uses).iter().any(is_model)
            })
    }

    /// The entity or configuration to flatten. Test benches, branches and models are passed over if they can be.
    pub fn top(&self, wanted: Option<&str>, place: &dyn Fn(&str) -> Place) -> Result<&'a Unit<'a>> {
        let is_primary = |unit: &&Unit| {
            matches!(
                unit.kind,
                UnitKind::Entity(..) | UnitKind::Configuration(..)
            )
        };
        let all: Vec<&Unit> = self.units.iter().filter(is_primary).collect();
        if all.is_empty() {
            let last = self.units.last().map_or("", |unit| unit.name);
            return Err(Fault::new(last, "these files hold no entity").error(place));
        }
        let indices: Table<usize> = all.iter().map(|unit| key(unit.name)).zip(0..).collect();
        let describe = |&unit: &&'a Unit<'a>| {
            let entity_name = if let UnitKind::Configuration(entity, _) = unit.kind {
                entity
            } else {
                unit.name
            };
            let entity = &self.entities[&key(entity_name)];
            let is_aside =
                self.is_test_bench(entity) || self.map.entity(shown(entity_name)).is_some();
            let parts = entity
                .architectures
                .iter()
                .map(|architecture| architecture.0)
                .chain([unit]);
            let uses = parts
                .filter(|_| !is_aside)
                .flat_map(|part| Survey::of(part).uses);
            build::Unit {
                name: shown(unit.name),
                size: 0,
                rank: if is_aside {
                    2
                } else {
                    (entity.is_cell || !entity.is_structural()).into()
                },
                children: uses
                    .filter_map(|name| Some((name, *indices.get(&key(name))?)))
                    .collect(),
            }
        };
        let units = all.iter().map(describe).collect();
        Ok(all[Hierarchy {
            nouns: ["entity", "entities"],
            any_case: true,
            units,
        }
        .top(wanted, place)?])
    }
}

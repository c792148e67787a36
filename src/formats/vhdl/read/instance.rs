//! Follows an instance through its component and its binding to an entity, a branch or a library cell.

use super::ast::{Association, Binding, Block, Body, Declaration, Interface, Rule, Target, each};
use super::elaborate::{Elaborator, Frame};
use super::interface::Maps;
use super::region::{Object, Region, key, same, shown};
use crate::diagnostic::Diagnostic;
use crate::formats::build::Built;
use crate::formats::syntax::Fault;

/// An entity, the architecture that is asked for, and the configuration of that.
#[derive(Clone, Copy)]
pub(super) struct Choice<'a> {
    pub entity: &'a str,
    pub architecture: Option<&'a str>,
    pub block: Option<&'a Block<'a>>,
}

pub(super) fn specifications<'a>(body: &'a Body<'a>) -> Vec<&'a Rule<'a>> {
    let rule = |declaration: &'a Declaration| {
        if let Declaration::Specification(rule) = declaration {
            Some(rule)
        } else {
            None
        }
    };
    body.declarations.iter().filter_map(rule).collect()
}

/// A rule that names the label comes before one for `all` or `others`.
fn rule_for<'a>(
    rules: impl Iterator<Item = &'a Rule<'a>>,
    label: &str,
    component: &str,
) -> Option<&'a Rule<'a>> {
    let fits = |rule: &&Rule| {
        same(rule.component, component)
            && (rule.labels.is_empty() || rule.labels.iter().any(|listed| same(listed, label)))
    };
    rules.filter(fits).min_by_key(|rule| rule.labels.is_empty())
}

impl<'a> Elaborator<'a> {
    /// `otherwise` is the entity if the target names none.
    pub fn choice(
        &self,
        target: Target<'a>,
        otherwise: &'a str,
        block: Option<&'a Block<'a>>,
    ) -> Built<'a, Choice<'a>> {
        let (entity, architecture, block) = match target {
            Target::Entity(entity, architecture) => (entity, architecture, block),
            Target::Configuration(name) => {
                let missing = Diagnostic::error(format!("no configuration `{name}`"));
                let found = self.work.configurations.get(&key(name));
                let &(entity, block) =
                    found.ok_or_else(|| Fault::from_diagnostic(name, &missing))?;
                (entity, None, Some(block))
            }
            Target::Component(name) => (name, None, block),
            Target::Open | Target::Default => (otherwise, None, block),
        };
        Ok(Choice {
            entity,
            architecture: architecture.or(block.map(|block| block.name)),
            block,
        })
    }

    /// `specified` are the configuration specifications of the region that the instance stands in.
    pub fn instance(
        &mut self,
        label: &'a str,
        written: &'a Binding<'a>,
        specified: &[&'a Rule<'a>],
        frame: &Frame<'a>,
    ) -> Built<'a, ()> {
        let maps = Maps {
            generics: &written.generics,
            ports: &written.ports,
            frame,
            at: label,
        };
        let name = format!("{}{}", frame.prefix, shown(label));
        let Target::Component(component) = written.target else {
            return self.place(
                self.choice(written.target, label, None)?,
                &name,
                maps,
                !written.generics.is_empty(),
            );
        };
        let all = specified
            .iter()
            .copied()
            .chain(frame.block.iter().flat_map(|block| &block.rules));
        self.builder.mention(
            all.map(|rule| rule.labels.len().max(1)).sum::<usize>() / 8,
            label,
        )?;
        let configured = rule_for(
            frame.block.iter().flat_map(|block| &block.rules),
            label,
            component,
        );
        let rules = [
            rule_for(specified.iter().copied(), label, component),
            configured,
        ];
        let mut bindings = rules
            .into_iter()
            .flatten()
            .filter_map(|rule| rule.binding.as_ref());
        let binding = bindings.next();
        if let Some(second) = bindings.next() {
            let at = second.target.name().unwrap_or(label);
            return Err(Fault::new(
                at,
                format!("`{label}` is bound both in its architecture and in a configuration"),
            ));
        }
        let target = binding.map_or(Target::Default, |binding| binding.target);
        if matches!(target, Target::Open) {
            self.builder.warnings.add("unbound", label, || {
                format!("`{label}` is bound to nothing, so it drives nothing")
            });
            return Ok(());
        }
        let choice = self.choice(
            target,
            component,
            configured.and_then(|rule| rule.inner.as_ref()),
        )?;
        let has_generics = !written.generics.is_empty()
            || binding.is_some_and(|binding| !binding.generics.is_empty());
        // A component whose package is not among the files is taken to have its entity's interface.
        let Some((Object::Component(interface), home)) = frame.region.find(component) else {
            if binding
                .is_some_and(|binding| !binding.ports.is_empty() || !binding.generics.is_empty())
            {
                return Err(Fault::new(
                    component,
                    format!("component `{component}` is not declared"),
                ));
            }
            return self.place(choice, &name, maps, has_generics);
        };
        let local = Frame {
            region: Region::inside(&home),
            ..frame.clone()
        };
        self.bind_generics(interface, maps, &local)?;
        let connected = self.bind_ports(interface, maps, &local, false)?;
        // A binding's maps see the component's names, and beyond those the ones around the instance.
        let local = Frame {
            region: local.region.moved_into(&frame.region),
            ..local
        };
        let generics = self.shared_generics(interface, choice);
        let ports: Vec<_> = connected.into_iter().map(Association::same).collect();
        let given = |map: Option<&'a Vec<Association<'a>>>| {
            map.map(Vec::as_slice).filter(|map| !map.is_empty())
        };
        let generics = given(binding.map(|binding| &binding.generics)).unwrap_or(&generics);
        let ports = given(binding.map(|binding| &binding.ports)).unwrap_or(&ports);
        self.place(
            choice,
            &name,
            Maps {
                generics,
                ports,
                frame: &local,
                at: label,
            },
            has_generics,
        )
    }

    /// The default generic map: those of the component's that the entity has too.
    fn shared_generics(
        &self,
        component: &'a Interface<'a>,
        choice: Choice<'a>,
    ) -> Vec<Association<'a>> {
        let declared = self
            .work
            .entities
            .get(&key(choice.entity))
            .map_or(&[][..], |entity| &entity.interface.generics);
        let is_shared = |name: &&str| each(declared).any(|(other, _)| same(other, name));
        each(&component.generics)
            .map(|(name, _)| name)
            .filter(is_shared)
            .map(Association::same)
            .collect()
    }

    fn place(
        &mut self,
        choice: Choice<'a>,
        name: &str,
        maps: Maps<'a, '_>,
        has_generics: bool,
    ) -> Built<'a, ()> {
        let entity = self.work.entities.get(&key(choice.entity));
        let branch = self.work.map.entity(shown(choice.entity));
        if branch.is_none() && entity.is_some_and(|entity| !entity.is_cell) {
            return self.entity(choice, Some(name), maps);
        }
        if has_generics {
            self.builder.warnings.note(
                maps.at,
                "generics of branches and cells are ignored; timing comes from the library",
            );
        }
        let declared = entity.map(|entity| entity.interface);
        if let Some(branch) = branch {
            return self.branch(&branch, choice.entity, declared, maps);
        }
        if entity.is_some_and(|entity| {
            entity
                .architectures
                .iter()
                .any(|(_, body)| !body.statements.is_empty())
        }) {
            let message = || {
                format!(
                    "the library's cell stands in for the body of `{}`",
                    shown(choice.entity)
                )
            };
            self.builder.warnings.add("model", choice.entity, message);
        }
        self.cell(choice.entity, name, declared, maps)
    }
}

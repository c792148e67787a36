//! `namespace` and `variable`.

use super::control::joined;
use super::{Definition, Table, nothing};
use crate::formats::tcl::limits::check_size;
use crate::formats::tcl::matching::glob;
use crate::formats::tcl::scopes::{NAME_BYTES, Name, split_tail};
use crate::formats::tcl::{Argument, Call, Done, Interpreter, Stop, Value, pace, shown};

pub(super) const COMMANDS: Table = &[("namespace", namespace), ("variable", variable)];

fn namespace(tcl: &mut Interpreter, call: &mut Call) -> Done<Value> {
    let subcommand = call.take_subcommand("current eval exists export import qualifiers tail")?;
    match (subcommand, &call.arguments[..]) {
        ("current", []) => Ok(format!("::{}", tcl.scopes.prefix().trim_end_matches("::")).into()),
        ("eval", [name, words @ ..]) => {
            let script = joined(call, words)?;
            let prefix = tcl.prefix_of(name)?;
            tcl.add_namespaces(&prefix)?;
            tcl.scopes.enter(prefix, false);
            let outcome = tcl.evaluate(&script);
            tcl.scopes.leave();
            outcome
        }
        ("exists", [name]) => Ok(tcl.scopes.has_namespace(&tcl.prefix_of(name)?).into()),
        ("export", patterns @ [first, ..]) if !first.starts_with('-') => {
            let exports = tcl.commands.exports.entry(tcl.scopes.prefix().clone());
            let exports = exports.or_default();
            for pattern in patterns {
                exports.push(pattern.into())?;
            }
            nothing()
        }
        ("import", [first, patterns @ ..]) if first.value == "-force" => tcl.import(patterns, true),
        ("import", patterns @ [_, ..]) => tcl.import(patterns, false),
        ("qualifiers", [name]) => Ok(split_tail(name).0.trim_end_matches(':').into()),
        ("tail", [name]) => Ok(split_tail(name).1.into()),
        _ => Err(call.unsupported_form(subcommand)),
    }
}

impl Interpreter<'_> {
    /// What the full names in a namespace start with.
    fn prefix_of(&self, namespace: &str) -> Done<Value> {
        check_size(self.scopes.prefix().len() + namespace.len() + 2)?;
        if namespace.is_empty()
            || namespace.trim_start_matches("::").starts_with(':')
            || namespace.trim_end_matches("::").ends_with(':')
        {
            return Err(Stop::refusal(&format!(
                "a namespace `{}`",
                shown(namespace)
            )));
        }
        Ok(Value::from(
            &*self.scopes.full_name(&format!("{namespace}::")),
        ))
    }

    /// With those that it is in.
    fn add_namespaces(&mut self, prefix: &str) -> Done {
        for (position, separator) in prefix.match_indices("::") {
            let outer = &prefix[..position + separator.len()];
            pace(outer.len())?;
            if !self.scopes.has_namespace(outer) {
                self.charge.add(NAME_BYTES);
                self.scopes.add_namespace(outer);
            }
        }
        Ok(())
    }

    fn import(&mut self, patterns: &[Argument], overwrites: bool) -> Done<Value> {
        for pattern in patterns {
            let full = self.scopes.full_name(pattern);
            let (prefix, tail) = split_tail(&full);
            if !self.scopes.has_namespace(prefix) || *self.scopes.prefix() == prefix {
                return Err(Stop::expected("commands of another namespace", pattern));
            }
            for original in self.exported(prefix, tail)? {
                let name = self.scopes.full_name(split_tail(&original).1);
                match self.commands.definitions.get(&*name) {
                    Some(Definition::Import(known)) if *known == original => {}
                    Some(_) if !overwrites => {
                        return Err(Stop::error(format!(
                            "`{}` is a command already",
                            shown(&name)
                        )));
                    }
                    Some(_) if self.is_imported(&name) => {
                        return Err(Stop::refusal(
                            "an import in place of a procedure that is imported",
                        ));
                    }
                    _ => self.define(&name, Definition::Import(original.clone())),
                }
            }
        }
        nothing()
    }

    fn is_imported(&self, full_name: &str) -> bool {
        let mut definitions = self.commands.definitions.values();
        definitions
            .any(|known| matches!(known, Definition::Import(original) if *original == full_name))
    }

    /// The full names of the procedures that a namespace exports and that match a pattern.
    fn exported(&self, prefix: &str, pattern: &str) -> Done<Vec<Value>> {
        let exports = self
            .commands
            .exports
            .get(prefix)
            .cloned()
            .unwrap_or_default();
        let mut found = Vec::new();
        for (name, definition) in &self.commands.definitions {
            pace(name.len())?;
            let (own_prefix, tail) = split_tail(name);
            if own_prefix != prefix || !glob(pattern, tail)? {
                continue;
            }
            for export in exports.items()? {
                if glob(export, tail)? {
                    if !matches!(definition, Definition::Procedure(_)) {
                        return Err(Stop::refusal("an import of what is not a procedure"));
                    }
                    found.push(name.clone());
                    break;
                }
            }
        }
        Ok(found)
    }
}

fn variable(tcl: &mut Interpreter, call: &mut Call) -> Done<Value> {
    for pair in call.arguments.chunks(2) {
        let name = &pair[0];
        if Name::new(name).index.is_some() {
            return Err(Stop::expected("a variable that is not an element", name));
        }
        let variable = tcl.scopes.declare_in_namespace(name)?;
        if let Some(value) = pair.get(1) {
            variable.set(name, value.into())?;
        }
        if tcl.scopes.is_in_procedure() {
            tcl.scopes.link(split_tail(name).1, variable)?;
        }
    }
    nothing()
}

//! Tcl's own commands, and the table that has them with the script's procedures.

mod arrays;
mod classes;
mod control;
mod dictionaries;
mod errors;
mod files;
mod format;
mod lists;
mod namespaces;
mod procedures;
mod regexps;
mod sorting;
mod strings;
mod variables;

use std::rc::Rc;

use rustc_hash::FxHashMap;

use self::procedures::Procedure;
use super::scopes::NAME_BYTES;
use super::{Call, Done, Interpreter, Value, limits};

type Builtin = fn(&mut Interpreter, &mut Call) -> Done<Value>;

/// A module's commands, by their names.
type Table = &'static [(&'static str, Builtin)];

const TABLES: &[Table] = &[
    arrays::COMMANDS,
    control::COMMANDS,
    dictionaries::COMMANDS,
    errors::COMMANDS,
    files::COMMANDS,
    format::COMMANDS,
    lists::COMMANDS,
    namespaces::COMMANDS,
    procedures::COMMANDS,
    regexps::COMMANDS,
    sorting::COMMANDS,
    strings::COMMANDS,
    variables::COMMANDS,
];

#[derive(Clone)]
enum Definition {
    Builtin(Builtin),
    Procedure(Rc<Procedure>),
    /// The full name of a procedure of another namespace.
    Import(Value),
}

pub(super) struct Commands {
    /// By their full names.
    definitions: FxHashMap<Value, Definition>,
    /// The patterns of `namespace export`, as a list, by the namespace's prefix.
    exports: FxHashMap<Value, Value>,
}

impl Commands {
    pub fn new() -> Self {
        let builtins = TABLES.iter().copied().flatten();
        let define =
            |&(name, builtin): &(&str, Builtin)| (name.into(), Definition::Builtin(builtin));
        Self {
            definitions: builtins.map(define).collect(),
            exports: FxHashMap::default(),
        }
    }
}

/// The value of a command that has none.
fn nothing() -> Done<Value> {
    Ok(Value::default())
}

impl Interpreter<'_> {
    fn define(&mut self, full_name: &str, definition: Definition) {
        let old = self
            .commands
            .definitions
            .insert(full_name.into(), definition);
        if old.is_none() {
            self.charge.add(NAME_BYTES);
        }
    }

    /// What a name stands for here. It is never an import.
    fn definition(&self, name: &str) -> Option<&Definition> {
        let find = |full: &str| self.commands.definitions.get(full);
        match self.scopes.search(name, find)? {
            Definition::Import(original) => find(original),
            definition => Some(definition),
        }
    }

    pub(super) fn call(&mut self, call: &mut Call) -> Done<Value> {
        limits::step()?;
        // Timing tools take `a[3]` and `a[*]` for names, where Tcl itself would see a command.
        let is_subscript = || {
            call.name
                .chars()
                .all(|c| c.is_ascii_digit() || "*?:".contains(c))
        };
        match self.definition(&call.name).cloned() {
            Some(Definition::Builtin(builtin)) => builtin(self, call),
            Some(Definition::Procedure(procedure)) => self.invoke(&procedure, call),
            Some(Definition::Import(_)) => unreachable!("only procedures are imported"),
            None if call.arguments.is_empty() && !call.name.is_empty() && is_subscript() => {
                limits::check_size(call.name.len() + 2)?;
                Ok(format!("[{}]", call.name).into())
            }
            None => {
                call.name = call.name.trim_start_matches("::").into();
                self.host.call(call)
            }
        }
    }
}

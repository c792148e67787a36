//! `array`.

use super::{Table, nothing};
use crate::formats::tcl::matching::Mode;
use crate::formats::tcl::scopes::Name;
use crate::formats::tcl::variable::Content;
use crate::formats::tcl::{Argument, Call, Done, Interpreter, Stop, Value, pace};

pub(super) const COMMANDS: Table = &[("array", array)];

fn array(tcl: &mut Interpreter, call: &mut Call) -> Done<Value> {
    let subcommand = call.take_subcommand("exists get names set size unset")?;
    let [name, rest @ ..] = &call.arguments[..] else {
        return Err(call.misuse("the name of an array"));
    };
    let (mode, pattern) = match (subcommand, rest) {
        ("set", [list]) => return tcl.set_elements(name, list),
        ("exists", []) => return Ok(tcl.is_array(name).into()),
        ("get" | "names" | "size" | "unset", []) => (Mode::Glob, None),
        ("get" | "names" | "unset", [pattern]) => (Mode::Glob, Some(pattern)),
        ("names", [mode, pattern]) if mode.value == "-glob" => (Mode::Glob, Some(pattern)),
        ("names", [mode, pattern]) if mode.value == "-exact" => (Mode::Exact, Some(pattern)),
        ("names", [mode, pattern]) if mode.value == "-regexp" => (Mode::Regexp, Some(pattern)),
        _ => return Err(call.unsupported_form(subcommand)),
    };
    let elements = tcl.elements(name, mode, pattern)?;
    match subcommand {
        "get" => Value::list(elements.into_iter().flatten()),
        "names" => Value::list(elements.into_iter().map(|[index, _]| index)),
        "size" => Ok(elements.len().into()),
        _ if pattern.is_none() && tcl.is_array(name) => {
            tcl.scopes.unset(Name::new(name)).and(nothing())
        }
        _ => {
            for [index, _] in &elements {
                tcl.scopes.unset(Name {
                    stem: name,
                    index: Some(index),
                })?;
            }
            nothing()
        }
    }
}

impl Interpreter<'_> {
    fn is_array(&self, name: &str) -> bool {
        let variable = self.scopes.find(Name::new(name));
        variable.is_some_and(|variable| matches!(*variable.content(), Content::Array(_)))
    }

    fn set_elements(&mut self, name: &str, list: &Argument) -> Done<Value> {
        let (pairs, []) = list.items()?.as_chunks() else {
            return Err(Stop::expected("pairs of an index and a value", list));
        };
        let variable = self.scopes.find_or_add(Name::new(name))?;
        let mut elements = variable.elements_mut(name)?;
        for [index, value] in pairs {
            elements.get_or_add(index)?.set(name, value.clone())?;
        }
        nothing()
    }

    /// The indices that match, with their values. What is not an array has none.
    fn elements(
        &mut self,
        name: &str,
        mode: Mode,
        pattern: Option<&Argument>,
    ) -> Done<Vec<[Value; 2]>> {
        let mut found = Vec::new();
        if let Some(variable) = self.scopes.find(Name::new(name))
            && let Content::Array(elements) = &*variable.content()
        {
            for (index, element) in elements.iter() {
                pace(1)?;
                if let Some(value) = element.value()
                    && pattern.map_or(Ok(true), |pattern| {
                        self.matches(mode, false, pattern, index)
                    })?
                {
                    found.push([index.clone(), value]);
                }
            }
        }
        Ok(found)
    }
}

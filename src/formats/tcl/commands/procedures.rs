//! Procedures, and the ways from one to its callers.

use std::rc::Rc;

use super::control::joined;
use super::{Definition, Table, nothing};
use crate::formats::tcl::scopes::{Name, split_tail};
use crate::formats::tcl::{Argument, Call, Charge, Done, Interpreter, Stop, Value};

pub(super) const COMMANDS: Table = &[
    ("proc", define),
    ("apply", apply),
    ("uplevel", uplevel),
    ("upvar", upvar),
    ("global", global),
    ("info", info),
];

pub(super) struct Procedure {
    /// Each with its default.
    parameters: Vec<(Value, Option<Value>)>,
    /// Whether `args` follows those, and takes the rest.
    takes_rest: bool,
    pub body: Argument,
    /// That of its namespace.
    prefix: Value,
    _charge: Charge,
}

impl Procedure {
    fn new(list: &Value, body: Argument, prefix: &str) -> Done<Self> {
        let mut parameters = Vec::new();
        for parameter in list.items()? {
            let is_plain = |name: &str| {
                !name.is_empty() && !name.contains("::") && Name::new(name).index.is_none()
            };
            parameters.push(match parameter.items()? {
                [name] if is_plain(name) => (name.clone(), None),
                [name, default] if is_plain(name) => (name.clone(), Some(default.clone())),
                _ => return Err(Stop::expected("a parameter and its default", parameter)),
            });
        }
        let takes_rest = parameters.pop_if(|(name, _)| *name == "args").is_some();
        Ok(Self {
            _charge: Charge::new(size_of::<Self>() + 2 * size_of_val(&*parameters)),
            parameters,
            takes_rest,
            body,
            prefix: prefix.into(),
        })
    }
}

impl Interpreter<'_> {
    pub(super) fn invoke(&mut self, procedure: &Procedure, call: &Call) -> Done<Value> {
        self.scopes.enter(procedure.prefix.clone(), true);
        let outcome = self
            .bind(procedure, call)
            .and_then(|()| self.evaluate(&procedure.body));
        self.scopes.leave();
        outcome.or_else(Stop::leave_level)
    }

    fn bind(&mut self, procedure: &Procedure, call: &Call) -> Done {
        let count = procedure.parameters.len();
        let misuse = || call.misuse(&format!("{count} arguments"));
        match call.arguments.get(count..).unwrap_or_default() {
            rest if procedure.takes_rest => _ = self.scopes.set("args", Value::list(rest)?)?,
            [] => {}
            _ => return Err(misuse()),
        }
        // Of two parameters with one name, the first counts.
        for (position, (name, default)) in procedure.parameters.iter().enumerate().rev() {
            let given = call.arguments.get(position).map(|given| &given.value);
            self.scopes
                .set(name, given.or(default.as_ref()).ok_or_else(misuse)?)?;
        }
        Ok(())
    }

    /// The level that a word such as `1` or `#0` means. Without one, it is the caller's.
    fn level(&self, word: Option<&Argument>) -> Done<usize> {
        let word = word.map_or("1", |word| word);
        let current = self.scopes.level();
        let level = match word.strip_prefix('#') {
            Some(absolute) => absolute.parse().ok().filter(|&level| level <= current),
            None => word.parse().ok().and_then(|up| current.checked_sub(up)),
        };
        level.ok_or_else(|| Stop::expected("the level of a caller", word))
    }

    fn at_level<T>(&mut self, level: usize, job: impl FnOnce(&mut Self) -> T) -> T {
        let inner = self.scopes.go_up_to(level);
        let outcome = job(self);
        self.scopes.restore(inner);
        outcome
    }
}

fn define(tcl: &mut Interpreter, call: &mut Call) -> Done<Value> {
    let [name, parameters, body] = call.expect("a name, parameters and a script")?;
    let name = tcl.scopes.new_name(name)?;
    let procedure = Procedure::new(parameters, body.clone(), split_tail(&name).0)?;
    tcl.define(&name, Definition::Procedure(Rc::new(procedure)));
    nothing()
}

fn apply(tcl: &mut Interpreter, call: &mut Call) -> Done<Value> {
    if call.arguments.is_empty() {
        return Err(call.misuse("a function and its arguments"));
    }
    let function = call.arguments.remove(0);
    let [parameters, body] = function.items()? else {
        return Err(Stop::expected("parameters and a script", &function));
    };
    tcl.invoke(&Procedure::new(parameters, function.with(body), "")?, call)
}

fn uplevel(tcl: &mut Interpreter, call: &mut Call) -> Done<Value> {
    let is_level = |word: &&Argument| word.starts_with(|c: char| c == '#' || c.is_ascii_digit());
    let given = call.arguments.first().filter(is_level);
    let level = tcl.level(given)?;
    let script = joined(call, &call.arguments[given.iter().len()..])?;
    tcl.at_level(level, |tcl| tcl.evaluate(&script))
}

fn upvar(tcl: &mut Interpreter, call: &mut Call) -> Done<Value> {
    let (given, pairs @ [_, ..]) = call.arguments.as_rchunks() else {
        return Err(call.misuse("a level, and pairs of names"));
    };
    let level = tcl.level(given.first())?;
    for [outer, inner] in pairs {
        let variable = tcl.at_level(level, |tcl| tcl.scopes.find_or_add(Name::new(outer)))?;
        tcl.scopes.link(inner, variable)?;
    }
    nothing()
}

fn global(tcl: &mut Interpreter, call: &mut Call) -> Done<Value> {
    if tcl.scopes.is_in_procedure() {
        for name in &call.arguments {
            let variable = tcl.at_level(0, |tcl| tcl.scopes.find_or_add(Name::new(name)))?;
            tcl.scopes.link(split_tail(name).1, variable)?;
        }
    }
    nothing()
}

fn info(tcl: &mut Interpreter, call: &mut Call) -> Done<Value> {
    let subcommand = call.take_subcommand("commands exists level procs script tclversion")?;
    let is_plain = |name: &str| !name.contains(['*', '?', '[', '\\', ':']);
    Ok(match (subcommand, &call.arguments[..]) {
        ("exists", [name]) => {
            let variable = tcl.scopes.find(Name::new(name));
            variable.is_some_and(|variable| variable.is_set()).into()
        }
        ("level", []) => tcl.scopes.level().into(),
        ("script", []) => tcl.current.map_or("", |file| &tcl.files[file].name).into(),
        ("tclversion", []) => "8.6".into(),
        // A command that is not here may be there in another tool, so its absence is not told.
        ("commands", [name]) if is_plain(name) && tcl.definition(name).is_some() => {
            Value::list([name])?
        }
        ("procs", [name]) if is_plain(name) => {
            let definition = tcl.commands.definitions.get(&*tcl.scopes.full_name(name));
            let is_procedure = matches!(
                definition,
                Some(Definition::Procedure(_) | Definition::Import(_))
            );
            Value::list(is_procedure.then_some(name))?
        }
        _ => return Err(call.unsupported_form(subcommand)),
    })
}

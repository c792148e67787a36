//! Branches and loops, and the commands that evaluate a text.

use super::{Table, nothing};
use crate::formats::tcl::list_syntax::concat;
use crate::formats::tcl::matching::Mode;
use crate::formats::tcl::syntax::{Origin, Parser};
use crate::formats::tcl::{Argument, Call, Done, Interpreter, Stop, Value, limits};

pub(super) const COMMANDS: Table = &[
    ("if", branch),
    ("switch", switch),
    ("while", while_loop),
    ("for", for_loop),
    ("foreach", |tcl, call| for_each(tcl, call, false)),
    ("foreach_in_collection", |tcl, call| {
        for_each(tcl, call, false)
    }),
    ("lmap", |tcl, call| for_each(tcl, call, true)),
    ("break", |_, call| {
        call.expect::<0>("no arguments")
            .and(Err(Stop::Break(call.at)))
    }),
    ("continue", |_, call| {
        call.expect::<0>("no arguments")
            .and(Err(Stop::Continue(call.at)))
    }),
    ("eval", |tcl, call| {
        tcl.evaluate(&joined(call, &call.arguments)?)
    }),
    ("expr", |tcl, call| {
        tcl.expression(&joined(call, &call.arguments)?)
    }),
    ("subst", subst),
];

/// The one text that `eval` and its like make of their words.
pub(super) fn joined(call: &Call, words: &[Argument]) -> Done<Argument> {
    match words {
        [] => Err(call.misuse("more arguments")),
        [only] => Ok(only.clone()),
        [first, ..] => Ok(first.with(concat(words.iter().map(|word| &word.value))?)),
    }
}

/// How a round of a loop has ended.
pub(super) enum Round {
    Value(Value),
    Continue,
    Break,
}

impl Interpreter<'_> {
    pub(super) fn round(&mut self, body: &Argument) -> Done<Round> {
        limits::step()?;
        match self.evaluate(body) {
            Ok(value) => Ok(Round::Value(value)),
            Err(Stop::Continue(_)) => Ok(Round::Continue),
            Err(Stop::Break(_)) => Ok(Round::Break),
            Err(other) => Err(other),
        }
    }

    /// Runs a round, and says whether the loop goes on.
    fn goes_on_after(&mut self, body: &Argument) -> Done<bool> {
        Ok(!matches!(self.round(body)?, Round::Break))
    }
}

fn branch(tcl: &mut Interpreter, call: &mut Call) -> Done<Value> {
    let mut words = &call.arguments[..];
    let mut chosen = None;
    // All the clauses are looked at before one is run, though not their conditions.
    loop {
        let (condition, body, rest) = match words {
            [condition, then, body, rest @ ..] if then.value == "then" => (condition, body, rest),
            [condition, body, rest @ ..] if body.value != "then" => (condition, body, rest),
            _ => return Err(call.misuse("a condition and a script")),
        };
        if chosen.is_none() && tcl.holds(condition)? {
            chosen = Some(body);
        }
        let otherwise = match rest {
            [word, more @ ..] if word.value == "elseif" => {
                words = more;
                continue;
            }
            [] => None,
            [word, last] if word.value == "else" => Some(last),
            [last] if last.value != "else" => Some(last),
            _ => return Err(call.misuse("`elseif` or `else` after a script")),
        };
        return chosen
            .or(otherwise)
            .map_or_else(nothing, |body| tcl.evaluate(body));
    }
}

fn switch(tcl: &mut Interpreter, call: &mut Call) -> Done<Value> {
    call.take_leading_options("exact glob regexp nocase -", 2)?;
    let (text, words): (_, Vec<Argument>) = match &call.arguments[..] {
        [text, list] => (
            text,
            list.items()?.iter().map(|item| list.with(item)).collect(),
        ),
        [text, words @ ..] => (text, words.to_vec()),
        [] => return Err(call.misuse("a text and its cases")),
    };
    let _charge = limits::Charge::new(size_of_val(&*words));
    let (cases @ [.., [_, last_body]], []) = words.as_chunks() else {
        return Err(call.misuse("pairs of a pattern and a script"));
    };
    if last_body.value == "-" {
        return Err(call.misuse("a script for its last pattern"));
    }
    let mode = Mode::of(call, Mode::Exact);
    for (index, [pattern, _]) in cases.iter().enumerate() {
        let is_default = index + 1 == cases.len() && pattern.value == "default";
        if is_default || tcl.matches(mode, call.has("nocase"), pattern, text)? {
            let mut bodies = cases[index..].iter().map(|[_, body]| body);
            let body = bodies.find(|body| body.value != "-");
            return tcl.evaluate(body.expect("the last is a script"));
        }
    }
    nothing()
}

fn while_loop(tcl: &mut Interpreter, call: &mut Call) -> Done<Value> {
    let [condition, body] = call.expect("a condition and a script")?;
    while tcl.holds(condition)? && tcl.goes_on_after(body)? {}
    nothing()
}

fn for_loop(tcl: &mut Interpreter, call: &mut Call) -> Done<Value> {
    let [start, condition, next, body] =
        call.expect("a start, a condition, a step and a script")?;
    tcl.evaluate(start)?;
    while tcl.holds(condition)? && tcl.goes_on_after(body)? {
        match tcl.evaluate(next) {
            Err(Stop::Break(_)) => break,
            other => other?,
        };
    }
    nothing()
}

/// With `collects`, its value is the list of the rounds' values.
fn for_each(tcl: &mut Interpreter, call: &mut Call, collects: bool) -> Done<Value> {
    let (pairs @ [_, ..], [body]) = call.arguments.as_chunks() else {
        return Err(call.misuse("variables, a list and a script"));
    };
    let mut rounds = 0;
    for [names, list] in pairs {
        if names.items()?.is_empty() {
            return Err(call.misuse("a variable for each list"));
        }
        rounds = rounds.max(list.items()?.len().div_ceil(names.items()?.len()));
    }
    let mut values = Value::default();
    for round in 0..rounds {
        for [names, list] in pairs {
            let names = names.items()?;
            for (position, name) in names.iter().enumerate() {
                let item = list.items()?.get(round * names.len() + position);
                tcl.scopes.set(name, item.cloned().unwrap_or_default())?;
            }
        }
        match tcl.round(body)? {
            Round::Value(value) if collects => values.push(value)?,
            Round::Value(_) | Round::Continue => {}
            Round::Break => break,
        }
    }
    Ok(values)
}

fn subst(tcl: &mut Interpreter, call: &mut Call) -> Done<Value> {
    call.take_leading_options("nobackslashes novariables nocommands", 1)?;
    let [text] = call.expect("a text")?;
    let kinds = [
        ("nobackslashes", '\\'),
        ("novariables", '$'),
        ("nocommands", '['),
    ];
    let wanted = kinds.into_iter().filter(|(option, _)| !call.has(option));
    let marks: String = wanted.map(|(_, mark)| mark).collect();
    let mut parser = Parser::new(text, Origin::Computed(text.at));
    let parts = parser.parts(&|_| false, &marks)?;
    match tcl.substitute(&parts) {
        Err(Stop::Break(_) | Stop::Continue(_) | Stop::Return { .. }) => {
            Err(Stop::refusal("a jump out of `subst`"))
        }
        other => other,
    }
}

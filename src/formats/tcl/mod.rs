//! Tcl 8.6, as constraint files use it. What it would not do as `tclsh` does, it refuses.
//!
//! It starts no program and writes no file, and it has [`limits`]. A word in braces knows where it stands, so an error
//! inside a loop, a procedure or a sourced file has its place.

mod call;
mod commands;
mod expr;
mod limits;
mod list_syntax;
mod matching;
mod number;
mod regex;
mod scopes;
mod stop;
mod syntax;
#[cfg(test)]
mod tests;
mod value;
mod variable;

use std::rc::Rc;

pub(super) use self::call::{Argument, Call};
pub(super) use self::limits::{Charge, Nesting, check_size, on_own_thread, pace, step};
pub(super) use self::stop::{Done, Fault, Location, Stop, shown};
pub(super) use self::value::Value;

use self::commands::Commands;
use self::scopes::{Name, Scopes};
use self::stop::FileId;
use self::syntax::{Command, Origin, Parser, Part, Script};
use super::text::Source;
use crate::ids::IndexVec;

/// What gives the commands that are not Tcl's own their meaning.
pub(super) trait Host {
    fn call(&mut self, call: &mut Call) -> Done<Value>;

    /// Whether a word may be the name of one of its commands.
    fn may_know(&self, word: &str) -> bool;

    /// The statement that starts with `command` has had no effect, for this reason.
    fn leave_out(&mut self, command: &str, reason: Fault);
}

/// The files that have been run, which a [`Location`] points into.
pub(crate) type Files = IndexVec<FileId, Rc<Source>>;

/// It must be made and run [on its own thread](on_own_thread).
pub(super) struct Interpreter<'h> {
    host: &'h mut dyn Host,
    files: Files,
    /// The file that is being run.
    current: Option<FileId>,
    scopes: Scopes,
    commands: Commands,
    regexes: regex::Cache,
    /// For the files, and for what else lasts until the end.
    charge: Charge,
}

impl<'h> Interpreter<'h> {
    /// `env` starts as the environment, which a script cannot change for anything but itself.
    pub fn new(host: &'h mut dyn Host) -> Self {
        let mut scopes = Scopes::new();
        for (name, value) in std::env::vars_os() {
            let element = format!("env({})", name.to_string_lossy());
            // If this is beyond a limit, so is the first command.
            _ = scopes.set(&element, &*value.to_string_lossy());
        }
        Self {
            host,
            files: Files::new(),
            current: None,
            scopes,
            commands: Commands::new(),
            regexes: regex::Cache::default(),
            charge: Charge::default(),
        }
    }

    pub fn into_files(self) -> Files {
        self.files
    }

    /// Runs a file that the user has named.
    pub fn run_file(&mut self, source: Source) -> Result<Value, Box<Fault>> {
        self.source(source).map_err(|stop| match stop {
            Stop::Fault(fault) | Stop::Limit(fault) | Stop::Skip(fault) => fault,
            Stop::Break(at) | Stop::Continue(at) => Fault::outside_loop(at).into(),
            Stop::Return { at, .. } => {
                Fault::new(at, "there are not so many levels to leave").into()
            }
        })
    }

    fn source(&mut self, mut source: Source) -> Done<Value> {
        if source.text.contains('\r') {
            source.text = source.text.replace("\r\n", "\n").replace('\r', "\n");
        }
        let is_new = self.files.iter().all(|file| file.text != source.text);
        let is_same = |file: &Rc<Source>| file.name == source.name && file.text == source.text;
        let file = self.files.position(is_same).unwrap_or_else(|| {
            self.charge.add(source.name.len() + source.text.len());
            self.files.push(Rc::new(source))
        });
        let outer = self.current.replace(file);
        let outcome = self.run_statements(file, is_new);
        self.current = outer;
        match outcome {
            Err(jump @ Stop::Return { .. }) => jump.leave_level(),
            other => other,
        }
    }

    /// A file can be long, so each statement is read when it is due. The first time round, each has the limits on
    /// steps and time to itself: only what repeats can be endless.
    fn run_statements(&mut self, file: FileId, is_new: bool) -> Done<Value> {
        let source = self.files[file].clone();
        let mut parser = Parser::new(&source.text, Origin::Written(Location { file, offset: 0 }));
        let mut value = Value::default();
        loop {
            if is_new {
                limits::restart();
            }
            parser.charge = Charge::default();
            let command = parser.command(false);
            let Some(command) = command.map_err(|stop| stop.or_at(parser.location()))? else {
                return Ok(value);
            };
            drop(value);
            value = self.statement(&command)?;
        }
    }

    /// A parser on a word. If that stands in a file, it reads it there.
    fn parser<'t>(&'t self, word: &'t Argument) -> Parser<'t> {
        match word.span() {
            Some(span) => {
                let text = &self.files[span.start.file].text[span.start.offset as usize..];
                Parser::new(&text[..span.length as usize], Origin::Written(span.start))
            }
            None => Parser::new(word, Origin::Computed(word.at)),
        }
    }

    fn script<'w>(&self, body: &'w Argument) -> Done<&'w Script> {
        let known = &body.rare().script;
        if let Some(script) = known.get() {
            return Ok(script);
        }
        let script = self.parser(body).script()?;
        Ok(known.get_or_init(|| script))
    }

    fn evaluate(&mut self, body: &Argument) -> Done<Value> {
        let script = self.script(body)?;
        self.run(&script.commands, Self::statement)
    }

    /// The value of the last command. The others' are dropped at once: a list with a second owner cannot grow in place.
    fn run(
        &mut self,
        commands: &[Command],
        run_one: fn(&mut Self, &Command) -> Done<Value>,
    ) -> Done<Value> {
        let Some((last, others)) = commands.split_last() else {
            return Ok(Value::default());
        };
        for command in others {
            run_one(self, command)?;
        }
        run_one(self, last)
    }

    /// A statement that is not supported is left out, and the others go on.
    fn statement(&mut self, words: &Command) -> Done<Value> {
        match self.command(words) {
            Err(Stop::Skip(reason)) => {
                let name = match &words[0].parts[..] {
                    [Part::Text(name)] => name,
                    _ => "",
                };
                self.host.leave_out(name, *reason);
                Ok(Value::default())
            }
            other => other,
        }
    }

    fn command(&mut self, words: &Command) -> Done<Value> {
        self.substitute_and_call(words)
            .map_err(|stop| stop.or_at(words[0].at))
    }

    fn substitute_and_call(&mut self, words: &Command) -> Done<Value> {
        let _nesting = Nesting::enter()?;
        let charge = Charge::new(words.len() * size_of::<Argument>());
        let mut arguments = Vec::with_capacity(words.len());
        for word in words {
            let value = self.substitute(&word.parts);
            let argument = Argument {
                at: word.at,
                value: value.map_err(|stop| stop.or_at(word.at))?,
            };
            if word.is_expanded {
                let items = argument.items()?;
                charge.add(2 * items.len() * size_of::<Argument>());
                pace(items.len())?;
                arguments.extend(items.iter().map(|item| argument.with(item)));
            } else {
                arguments.push(argument);
            }
        }
        if arguments.is_empty() {
            return Ok(Value::default());
        }
        let name = arguments.remove(0).value;
        self.call(&mut Call::new(words[0].at, name, arguments))
    }

    fn substitute(&mut self, parts: &[Part]) -> Done<Value> {
        if let [only] = parts {
            return self.value_of(only);
        }
        let mut whole = Value::default();
        for part in parts {
            whole.append(&self.value_of(part)?)?;
        }
        Ok(whole)
    }

    fn value_of(&mut self, part: &Part) -> Done<Value> {
        match part {
            Part::Text(text) => Ok(text.clone()),
            Part::Commands(commands) => self.run(commands, Self::command),
            Part::Variable { at, name, index } => {
                let value = match index {
                    Some(index) => {
                        let _nesting = Nesting::enter()?;
                        let index = self.substitute(index)?;
                        self.scopes.get(Name {
                            stem: name,
                            index: Some(&index),
                        })
                    }
                    None => self.scopes.get(Name::new(name)),
                };
                value.map_err(|stop| stop.or_at(*at))
            }
        }
    }
}

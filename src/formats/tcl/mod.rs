//! Tcl, as constraint files use it. It starts no program and writes no file, and its steps and depth are limited.
//!
//! Scripts stay slices of their files, so an error inside a loop, a procedure or a sourced file has its place.

mod call;
mod control;
mod expr;
mod lists;
mod strings;
mod syntax;

use std::borrow::Cow;
use std::path::Path;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use typed_arena::Arena;

pub(super) use self::call::{Argument, Call, Done, Stop};
pub(super) use self::lists::{join, split};
use self::syntax::{Part, Script, Word};
use super::syntax::Fault;
use super::text::{Source, is_within};

const MAX_STEPS: usize = 20_000_000;
/// Handling this many bytes counts as a step.
const STEP_BYTES: usize = 64;
const MAX_DEPTH: usize = 200;
/// A few lines that each double a value could otherwise fill the memory.
const MAX_SIZE: usize = 1 << 24;

/// What gives the commands that are not Tcl's own their meaning.
pub(super) trait Host<'a> {
    fn call(&mut self, call: &mut Call<'a>) -> Done<'a, String>;

    /// The statement that starts with `command` has had no effect, for this reason.
    fn leave_out(&mut self, command: &str, reason: Fault<'a>);
}

struct Procedure<'a> {
    /// Each with its default.
    parameters: Vec<(String, Option<String>)>,
    body: Script<'a>,
}

/// The variables of the top level or of one call. An array's elements go by names such as `a(1)`.
#[derive(Default)]
struct Frame {
    values: FxHashMap<String, String>,
    /// Names that stand for a variable of another frame.
    links: FxHashMap<String, (usize, String)>,
}

pub(super) struct Interpreter<'a, H> {
    pub host: H,
    /// Holds the files, and the scripts that were computed.
    arena: &'a Arena<Source>,
    pub files: Vec<&'a Source>,
    /// The file that is being run.
    current: Option<&'a Source>,
    frames: Vec<Frame>,
    procedures: FxHashMap<String, Rc<Procedure<'a>>>,
    steps: usize,
    depth: usize,
}

impl<'a, H: Host<'a>> Interpreter<'a, H> {
    pub fn new(host: H, arena: &'a Arena<Source>) -> Self {
        let (files, current, procedures, steps, depth) = Default::default();
        Self {
            host,
            arena,
            files,
            current,
            frames: vec![Frame::default()],
            procedures,
            steps,
            depth,
        }
    }

    pub fn run_file(&mut self, source: Source) -> Done<'a, String> {
        let source = &*self.arena.alloc(source);
        self.files.push(source);
        let outer = self.current.replace(source);
        let result = syntax::parse(&source.text)
            .map_err(Stop::Fault)
            .and_then(|script| self.run(&script));
        self.current = outer;
        match result {
            Err(Stop::Return(value)) => Ok(value),
            Err(Stop::Break(at) | Stop::Continue(at)) => {
                Err(Fault::new(at, "this is not inside a loop").into())
            }
            other => other,
        }
    }

    /// A file is looked for from the working folder, as Tcl does, and then beside the one that names it.
    fn source(&mut self, name: &Argument<'a>) -> Done<'a, String> {
        let beside = self
            .current
            .and_then(|file| Some(Path::new(&file.name).parent()?.join(&*name.text)));
        let path = beside
            .filter(|path| !Path::new(&*name.text).exists() && path.exists())
            .unwrap_or(name.text.to_string().into());
        let source =
            Source::load(&path).map_err(|error| Fault::from_diagnostic(name.at, &error))?;
        self.spend(source.text.len(), name.at)?;
        self.run_file(source)
    }

    /// A text that lasts as long as the files do.
    fn keep(&self, text: &Cow<'a, str>) -> &'a str {
        match text {
            Cow::Borrowed(text) => text,
            Cow::Owned(text) => &self.arena.alloc(Source::new("", &**text)).text,
        }
    }

    /// Gives a fault in a computed text the place of the command that ran it.
    fn anchor(&self, fault: Fault<'a>, at: &'a str) -> Fault<'a> {
        if self
            .files
            .iter()
            .any(|file| is_within(fault.at, &file.text))
        {
            fault
        } else {
            Fault { at, ..fault }
        }
    }

    fn script(&self, body: &Argument<'a>) -> Done<'a, Script<'a>> {
        Ok(syntax::parse(self.keep(&body.text))?)
    }

    fn spend(&mut self, bytes: usize, at: &'a str) -> Done<'a> {
        self.steps += 1 + bytes / STEP_BYTES;
        let message = match () {
            () if bytes > MAX_SIZE => "the value is too long".to_owned(),
            () if self.steps > MAX_STEPS => {
                format!("the script has not ended after {MAX_STEPS} steps")
            }
            () if self.depth > MAX_DEPTH => format!("commands nest more than {MAX_DEPTH} deep"),
            () => return Ok(()),
        };
        Err(Stop::Limit(Fault::new(at, message)))
    }

    /// Runs statements. One that is not supported is left out, and the others go on.
    fn run(&mut self, script: &Script<'a>) -> Done<'a, String> {
        script
            .iter()
            .try_fold(String::new(), |_, words| match self.command(words) {
                Err(Stop::Skip(reason)) => {
                    let name = if let [Part::Text(name)] = words[0].parts[..] {
                        name
                    } else {
                        ""
                    };
                    self.host.leave_out(name, reason);
                    Ok(String::new())
                }
                other => other,
            })
    }

    fn command(&mut self, words: &[Word<'a>]) -> Done<'a, String> {
        let at = words[0].at;
        self.depth += 1;
        let result = self
            .spend(0, at)
            .and_then(|()| self.arguments(words))
            .and_then(|mut arguments| {
                if arguments.is_empty() {
                    return Ok(String::new());
                }
                let name = arguments.remove(0);
                self.dispatch(&mut Call::new(
                    at,
                    name.text.trim_start_matches("::"),
                    arguments,
                ))
            });
        self.depth -= 1;
        match result {
            Ok(value) => self.spend(value.len(), at).map(|()| value),
            Err(Stop::Fault(fault)) => Err(Stop::Fault(self.anchor(fault, at))),
            Err(Stop::Limit(fault)) => Err(Stop::Limit(self.anchor(fault, at))),
            other => other,
        }
    }

    fn arguments(&mut self, words: &[Word<'a>]) -> Done<'a, Vec<Argument<'a>>> {
        let mut arguments = Vec::new();
        for &Word {
            at,
            ref parts,
            is_expanded,
        } in words
        {
            let argument = Argument {
                at,
                text: self.substitute(parts, at)?,
            };
            if is_expanded {
                arguments.extend(argument.items()?.into_iter().map(|item| Argument {
                    at,
                    text: item.into(),
                }));
            } else {
                arguments.push(argument);
            }
        }
        Ok(arguments)
    }

    fn substitute(&mut self, parts: &[Part<'a>], at: &'a str) -> Done<'a, Cow<'a, str>> {
        if let [Part::Text(text)] = parts {
            return Ok(Cow::Borrowed(text));
        }
        let mut whole = String::new();
        for part in parts {
            match part {
                Part::Text(text) => whole += text,
                Part::Variable(name, None) => whole += &self.get(name, name)?,
                Part::Variable(array, Some(index)) => {
                    let name = format!("{array}({})", self.substitute(index, at)?);
                    whole += &self.get(&name, array)?;
                }
                Part::Script(script) => {
                    whole += &script
                        .iter()
                        .try_fold(String::new(), |_, words| self.command(words))?
                }
            }
            self.spend(whole.len(), at)?;
        }
        Ok(whole.into())
    }

    /// The frame that holds a variable, and its name there.
    fn resolve(&self, name: &str) -> (usize, String) {
        let frame = self.frames.len() - 1;
        let (stem, index) = name.split_at(name.find('(').unwrap_or(name.len()));
        match (name.strip_prefix("::"), self.frames[frame].links.get(stem)) {
            (Some(global), _) => (0, global.to_owned()),
            (None, Some((other, target))) => (*other, format!("{target}{index}")),
            (None, None) => (frame, name.to_owned()),
        }
    }

    /// `env` starts as the environment, which a script cannot change for anything but itself.
    fn find(&self, name: &str) -> Option<String> {
        let (frame, name) = self.resolve(name);
        let outer = || {
            std::env::var(
                name.strip_prefix("env(")
                    .filter(|_| frame == 0)?
                    .strip_suffix(')')?,
            )
            .ok()
        };
        self.frames[frame].values.get(&name).cloned().or_else(outer)
    }

    fn get(&self, name: &str, at: &'a str) -> Done<'a, String> {
        Ok(self.find(name).ok_or_else(|| {
            Fault::new(
                at,
                format!("`{}` is not set", name.trim_start_matches("::")),
            )
        })?)
    }

    fn variable(&mut self, name: &str) -> &mut String {
        let (frame, name) = self.resolve(name);
        self.frames[frame].values.entry(name).or_default()
    }

    fn dispatch(&mut self, call: &mut Call<'a>) -> Done<'a, String> {
        // Timing tools take `a[3]` and `a[*]` for names, where Tcl itself would see a command.
        if call.arguments.is_empty()
            && call
                .name
                .chars()
                .all(|c| c.is_ascii_digit() || "*?:".contains(c))
        {
            return Ok(format!("[{}]", call.name));
        }
        if let Some(procedure) = self.procedures.get(&call.name).cloned() {
            return self.invoke(&procedure, call);
        }
        let own = match self.control(call)? {
            None => self.on_variables(call)?,
            found => found,
        };
        match own.map_or_else(|| lists::command(call), |found| Ok(Some(found)))? {
            Some(value) => Ok(value),
            None => strings::command(call)?.map_or_else(|| self.host.call(call), Ok),
        }
    }
}

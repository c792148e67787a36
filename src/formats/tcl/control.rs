//! The commands that run scripts, and those that work on variables.

use std::rc::Rc;

use wildmatch::WildMatch;

use super::syntax::{self, Script};
use super::{Argument, Call, Done, Frame, Host, Interpreter, Procedure, Stop, join, lists};
use crate::formats::syntax::Fault;

impl<'a, H: Host<'a>> Interpreter<'a, H> {
    fn evaluate(&mut self, body: &Argument<'a>) -> Done<'a, String> {
        self.script(body).and_then(|script| self.run(&script))
    }

    /// Runs a loop's body, and says whether the loop goes on.
    fn iterate(&mut self, body: &Script<'a>, at: &'a str) -> Done<'a, bool> {
        match self.spend(0, at).and_then(|()| self.run(body)) {
            Ok(_) | Err(Stop::Continue(_)) => Ok(true),
            Err(Stop::Break(_)) => Ok(false),
            Err(other) => Err(other),
        }
    }

    /// The value, if the command is one of these.
    pub(super) fn control(&mut self, call: &mut Call<'a>) -> Done<'a, Option<String>> {
        if call.name == "switch" {
            call.arguments.retain(|word| word.text != "--");
            call.take_options("exact glob")?;
        }
        let joined = || match &call.arguments[..] {
            [only] => only.clone(),
            all => Argument {
                at: call.at,
                text: Vec::from_iter(all.iter().map(|word| &*word.text))
                    .join(" ")
                    .into(),
            },
        };
        Ok(Some(match (&*call.name, &call.arguments[..]) {
            ("if", words) => self.choose(call, words)?,
            ("while", [test, body]) => self.repeat(test, body, Vec::new())?,
            ("for", [start, test, next, body]) => self
                .evaluate(start)
                .and_then(|_| self.repeat(test, body, self.script(next)?))?,
            ("foreach" | "foreach_in_collection", [lists @ .., body])
                if !lists.is_empty() && lists.len() % 2 == 0 =>
            {
                self.for_each(lists, body)?
            }
            ("switch", [value, cases @ ..]) => self.switch(value, cases, call.has("glob"))?,
            ("break", []) => return Err(Stop::Break(call.at)),
            ("continue", []) => return Err(Stop::Continue(call.at)),
            ("return", [] | [_]) => return Err(Stop::Return(joined().text.into())),
            ("error", [message, ..]) => return Err(Fault::new(call.at, &*message.text).into()),
            ("catch", [body, name @ ..]) => {
                let (code, value) = match self.evaluate(body) {
                    Ok(value) => ("0", value),
                    Err(Stop::Fault(fault)) => {
                        // It may be an error only here, and what it has cut short may matter.
                        let reason = Fault {
                            message: format!("`catch` has hidden an error ({})", fault.message),
                            ..fault
                        };
                        let (message, reason) =
                            (reason.message.clone(), self.anchor(reason, call.at));
                        self.host.leave_out("catch", reason);
                        ("1", message)
                    }
                    Err(other) => return Err(other),
                };
                name.first()
                    .into_iter()
                    .for_each(|name| *self.variable(&name.text) = value.clone());
                code.to_owned()
            }
            ("eval", _) => self.evaluate(&joined())?,
            ("expr", _) => self.expression(&joined())?.to_string(),
            ("subst", [text]) => {
                let (_, parts) = syntax::parts(self.keep(&text.text), "", 0).map_err(Fault::of)?;
                self.substitute(&parts, text.at)?.into()
            }
            ("source" | "read_sdc", [.., name]) => self.source(name)?,
            ("proc", [name, parameters, body]) => {
                let parameter = |text: String| {
                    let mut words = lists::split(&text).unwrap_or_default().into_iter();
                    (words.next().unwrap_or_default(), words.next())
                };
                let parameters = parameters.items()?.into_iter().map(parameter).collect();
                let procedure = Rc::new(Procedure {
                    parameters,
                    body: self.script(body)?,
                });
                self.procedures
                    .insert(name.text.trim_start_matches("::").to_owned(), procedure);
                String::new()
            }
            ("puts" | "echo", _) => String::new(),
            ("while" | "for" | "foreach" | "proc" | "source" | "catch", _) => {
                return Err(call.misuse("other arguments"));
            }
            _ => return Ok(None),
        }))
    }

    fn choose(&mut self, call: &Call<'a>, mut words: &[Argument<'a>]) -> Done<'a, String> {
        loop {
            let (test, body, rest) = match words {
                [test, then, body, rest @ ..] if then.text == "then" => (test, body, rest),
                [test, body, rest @ ..] => (test, body, rest),
                _ => return Err(call.misuse("a condition and a script")),
            };
            match rest {
                _ if self.holds(test)? => return self.evaluate(body),
                [] => return Ok(String::new()),
                [word, more @ ..] if word.text == "elseif" => words = more,
                [word, last] if word.text == "else" => return self.evaluate(last),
                [last] => return self.evaluate(last),
                _ => return Err(call.misuse("`elseif` or `else` after a script")),
            }
        }
    }

    fn repeat(
        &mut self,
        test: &Argument<'a>,
        body: &Argument<'a>,
        next: Script<'a>,
    ) -> Done<'a, String> {
        let (test, script) = (
            Argument {
                at: test.at,
                text: self.keep(&test.text).into(),
            },
            self.script(body)?,
        );
        while self.holds(&test)? && self.iterate(&script, body.at)? {
            self.run(&next)?;
        }
        Ok(String::new())
    }

    /// `lists` are pairs of variables and values.
    fn for_each(&mut self, lists: &[Argument<'a>], body: &Argument<'a>) -> Done<'a, String> {
        let (lists, script) = (
            lists
                .iter()
                .map(Argument::items)
                .collect::<Done<Vec<_>>>()?,
            self.script(body)?,
        );
        let rounds = lists
            .chunks(2)
            .map(|pair| pair[1].len().div_ceil(pair[0].len().max(1)))
            .max();
        for round in 0..rounds.unwrap_or(0) {
            for (names, values) in lists.chunks(2).map(|pair| (&pair[0], &pair[1])) {
                for (i, name) in names.iter().enumerate() {
                    *self.variable(name) = values
                        .get(round * names.len() + i)
                        .cloned()
                        .unwrap_or_default();
                }
            }
            if !self.iterate(&script, body.at)? {
                break;
            }
        }
        Ok(String::new())
    }

    fn switch(
        &mut self,
        value: &Argument<'a>,
        cases: &[Argument<'a>],
        by_glob: bool,
    ) -> Done<'a, String> {
        let cases = match cases {
            [all] => all
                .items()?
                .into_iter()
                .map(|text| Argument {
                    at: all.at,
                    text: text.into(),
                })
                .collect(),
            _ => cases.to_vec(),
        };
        let fits = |pattern: &str| {
            pattern == "default"
                || pattern == value.text
                || by_glob && WildMatch::new(pattern).matches(&value.text)
        };
        let chosen = cases
            .chunks_exact(2)
            .skip_while(|case| !fits(&case[0].text))
            .find(|case| case[1].text != "-");
        chosen.map_or(Ok(String::new()), |case| self.evaluate(&case[1]))
    }

    pub(super) fn invoke(
        &mut self,
        procedure: &Procedure<'a>,
        call: &Call<'a>,
    ) -> Done<'a, String> {
        let (mut frame, mut given) = (
            Frame::default(),
            call.arguments.iter().map(|word| word.text.to_string()),
        );
        let misuse = || call.misuse(&format!("{} arguments", procedure.parameters.len()));
        for (name, default) in &procedure.parameters {
            let value = if name == "args" {
                Some(join(given.by_ref()))
            } else {
                given.next().or(default.clone())
            };
            frame.values.insert(name.clone(), value.ok_or_else(misuse)?);
        }
        if given.next().is_some() {
            return Err(misuse());
        }
        self.frames.push(frame);
        let result = self.run(&procedure.body);
        self.frames.pop();
        if let Err(Stop::Return(value)) = result {
            Ok(value)
        } else {
            result
        }
    }

    /// An array's indices and values, in order.
    fn elements(&self, array: &str) -> Vec<(String, String)> {
        let (frame, start) = self.resolve(&format!("{array}("));
        let element = |(name, value): (&String, &String)| {
            Some((
                name.strip_prefix(&start)?.strip_suffix(')')?.to_owned(),
                value.clone(),
            ))
        };
        let mut all: Vec<_> = self.frames[frame]
            .values
            .iter()
            .filter_map(element)
            .collect();
        all.sort();
        all
    }

    fn link(&mut self, name: &str, target: (usize, String)) {
        self.frames
            .last_mut()
            .into_iter()
            .for_each(|frame| _ = frame.links.insert(name.to_owned(), target.clone()));
    }

    /// The value, if the command is one of these.
    pub(super) fn on_variables(&mut self, call: &Call<'a>) -> Done<'a, Option<String>> {
        let (words, flag) = (
            Vec::from_iter(call.arguments.iter().map(|word| &*word.text)),
            |holds: bool| u8::from(holds).to_string(),
        );
        let (name, value) = match (&*call.name, &words[..]) {
            ("set", [name]) => return self.get(name, call.at).map(Some),
            ("set", [name, value]) => (name, value.to_string()),
            ("incr", [name, step @ ..]) if step.len() < 2 => {
                let old = Argument {
                    at: call.at,
                    text: self.find(name).unwrap_or("0".into()).into(),
                };
                (
                    name,
                    (old.whole()? + call.arguments.get(1).map_or(Ok(1), Argument::whole)?)
                        .to_string(),
                )
            }
            ("append", [name, more @ ..]) => {
                (name, self.find(name).unwrap_or_default() + &more.concat())
            }
            ("lappend", [name, more @ ..]) => (
                name,
                format!("{} {}", self.find(name).unwrap_or_default(), join(more))
                    .trim()
                    .to_owned(),
            ),
            ("set" | "incr", _) => return Err(call.misuse("a name and a value")),
            _ => {
                return Ok(Some(match (&*call.name, &words[..]) {
                    ("unset", names) => {
                        for (frame, name) in
                            Vec::from_iter(names.iter().map(|name| self.resolve(name)))
                        {
                            self.frames[frame].values.retain(|known, _| {
                                *known != name && !known.starts_with(&format!("{name}("))
                            });
                        }
                        String::new()
                    }
                    ("global", names) => {
                        names.iter().for_each(|name| {
                            self.link(name, (0, name.trim_start_matches("::").to_owned()))
                        });
                        String::new()
                    }
                    ("upvar", ["1", outer, inner] | [outer, inner]) if self.frames.len() > 1 => {
                        let inside = self.frames.split_off(self.frames.len() - 1);
                        let target = self.resolve(outer);
                        self.frames.extend(inside);
                        self.link(inner, target);
                        String::new()
                    }
                    ("lassign", [_, names @ ..]) => {
                        let mut items = call.arguments[0].items()?.into_iter();
                        names.iter().for_each(|name| {
                            *self.variable(name) = items.next().unwrap_or_default()
                        });
                        join(items)
                    }
                    ("info", ["exists", name]) => {
                        flag(self.find(name).is_some() || !self.elements(name).is_empty())
                    }
                    ("info", ["script"]) => self
                        .current
                        .map(|file| file.name.clone())
                        .unwrap_or_default(),
                    ("array", ["set", array, _]) => {
                        for pair in call.arguments[2].items()?.chunks_exact(2) {
                            self.variable(&format!("{array}({})", pair[0]))
                                .clone_from(&pair[1]);
                        }
                        String::new()
                    }
                    ("array", ["get", array]) => join(
                        self.elements(array)
                            .into_iter()
                            .flat_map(<[String; 2]>::from),
                    ),
                    ("array", ["names", array]) => {
                        join(self.elements(array).into_iter().map(|element| element.0))
                    }
                    ("array", ["size", array]) => self.elements(array).len().to_string(),
                    ("array", ["exists", array]) => flag(!self.elements(array).is_empty()),
                    ("info" | "array", [what, ..]) => return Err(call.unsupported(call.at, what)),
                    _ => return Ok(None),
                }));
            }
        };
        self.variable(name).clone_from(&value);
        Ok(Some(value))
    }
}

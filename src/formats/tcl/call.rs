//! A command whose words have their values, and the options among them.

use std::ops::Deref;

use super::number::Number;
use super::{Done, Fault, Location, Stop, Value, shown};

/// No figure of a constraint is greater, in its file's units.
const LARGEST: f64 = 1e12;

/// A value, with its place.
#[derive(Clone)]
pub(crate) struct Argument {
    pub at: Location,
    pub value: Value,
}

pub(crate) struct Call {
    pub at: Location,
    pub name: Value,
    /// Once the options have been taken: the rest.
    pub arguments: Vec<Argument>,
    options: Vec<(&'static str, Argument)>,
}

impl Deref for Argument {
    type Target = Value;

    fn deref(&self) -> &Value {
        &self.value
    }
}

impl From<&Argument> for Value {
    fn from(argument: &Argument) -> Self {
        argument.value.clone()
    }
}

impl Argument {
    /// Another value in the same place.
    pub fn with(&self, value: impl Into<Value>) -> Self {
        Self {
            at: self.at,
            value: value.into(),
        }
    }

    /// A figure of a constraint.
    pub fn number(&self) -> Done<f64> {
        let wrong = || Stop::expected("a number", self).or_at(self.at);
        let number = Number::parse(self).ok().flatten().ok_or_else(wrong)?.real();
        if number.abs() <= LARGEST {
            Ok(number)
        } else {
            Err(wrong())
        }
    }

    /// A number for which `holds` does, as `what` says.
    pub fn number_that(&self, what: &str, holds: impl Fn(f64) -> bool) -> Done<f64> {
        let number = self.number()?;
        if holds(number) {
            Ok(number)
        } else {
            Err(Fault::new(self.at, format!("expected {what}, found {number}")).into())
        }
    }

    pub fn amount(&self) -> Done<f64> {
        self.number_that("a number that is not negative", |number| number >= 0.0)
    }

    pub fn whole(&self) -> Done<i64> {
        Ok(self.number_that("a whole number", |number| number.fract() == 0.0)? as i64)
    }

    pub fn count(&self) -> Done<f64> {
        self.number_that("a whole number from 1 on", |number| {
            number >= 1.0 && number.fract() == 0.0
        })
    }

    pub fn items(&self) -> Done<&[Value]> {
        self.value.items().map_err(|stop| stop.or_at(self.at))
    }

    pub fn numbers(&self) -> Done<Vec<f64>> {
        let items = self.items()?.iter();
        items.map(|item| self.with(item).number()).collect()
    }
}

/// The one of some names, with blanks between them, that a word is or is the only start of. A name may end in `=`.
pub(super) fn complete(word: &str, names: &'static str) -> Option<&'static str> {
    let mut found = None;
    let mut count = 0;
    for name in names
        .split_ascii_whitespace()
        .filter(|name| name.starts_with(word))
    {
        if name.trim_end_matches('=') == word {
            return Some(name);
        }
        found = Some(name);
        count += 1;
    }
    found.filter(|_| count == 1)
}

impl Call {
    pub(super) fn new(at: Location, name: Value, arguments: Vec<Argument>) -> Self {
        Self {
            at,
            name,
            arguments,
            options: Vec::new(),
        }
    }

    /// The reason to leave it out, if `what` of it is not supported.
    pub fn unsupported(&self, at: Location, what: &str) -> Stop {
        let whole = format!("{} {}", shown(&self.name), shown(what));
        Stop::skip(at, format!("`{}` is not supported", whole.trim()))
    }

    /// Takes out the first argument, which is one of `names` or the start of one, and gives that name.
    pub(super) fn take_subcommand(&mut self, names: &'static str) -> Done<&'static str> {
        if self.arguments.is_empty() {
            return Err(self.misuse("a subcommand"));
        }
        let word = self.arguments.remove(0);
        complete(&word, names).ok_or_else(|| self.unsupported(word.at, &word))
    }

    /// For a subcommand that is not supported, or not with these arguments.
    pub(super) fn unsupported_form(&self, subcommand: &str) -> Stop {
        self.unsupported(self.at, &format!("{subcommand}, with these arguments,"))
    }

    /// Takes out the options, wherever they are. `known` lists them, with `=` after those that have a value. As in
    /// other tools, the start of a name serves if only one has it.
    pub fn take_options(&mut self, known: &'static str) -> Done {
        let mut words = std::mem::take(&mut self.arguments).into_iter();
        while let Some(word) = words.next() {
            let name = word.strip_prefix('-');
            if name.is_some_and(|name| name.starts_with(char::is_alphabetic)) {
                self.take_option(word, &mut words, known)?;
            } else {
                self.arguments.push(word);
            }
        }
        Ok(())
    }

    /// The same for Tcl's own commands, whose options come first. The last `operands` words are never options, and
    /// nor is what follows `--`, if `known` has `-`.
    pub(super) fn take_leading_options(&mut self, known: &'static str, operands: usize) -> Done {
        let mut words = std::mem::take(&mut self.arguments).into_iter();
        while words.len() > operands && words.as_slice()[0].starts_with('-') {
            let word = words.next().expect("one is left");
            match self.take_option(word, &mut words, known)? {
                "-" => break,
                // Tcl checks each value, though only the last counts.
                option
                    if option.ends_with('=')
                        && self.all(option.trim_end_matches('=')).count() > 1 =>
                {
                    return Err(Stop::refusal("an option with two values"));
                }
                _ => {}
            }
        }
        self.arguments = words.collect();
        Ok(())
    }

    fn take_option(
        &mut self,
        word: Argument,
        rest: &mut impl Iterator<Item = Argument>,
        known: &'static str,
    ) -> Done<&'static str> {
        let option = complete(&word[1..], known).ok_or_else(|| self.unsupported(word.at, &word))?;
        let lacking = || Fault::new(word.at, format!("`{}` needs a value", word.value));
        self.options.push(match option.strip_suffix('=') {
            Some(option) => (option, rest.next().ok_or_else(lacking)?),
            None => (option, word),
        });
        Ok(option)
    }

    /// The error for other arguments than `usage` names.
    pub fn misuse(&self, usage: &str) -> Stop {
        self.misuse_at(self.at, usage)
    }

    fn misuse_at(&self, at: Location, usage: &str) -> Stop {
        Fault::new(at, format!("`{}` takes {usage}", shown(&self.name))).into()
    }

    /// The arguments that are not options, which `usage` names.
    pub fn expect<const N: usize>(&self, usage: &str) -> Done<&[Argument; N]> {
        let at = self.arguments.get(N).map_or(self.at, |extra| extra.at);
        let arguments = self.arguments[..].try_into();
        arguments.map_err(|_| self.misuse_at(at, usage))
    }

    /// The options that were given, in order.
    pub fn options(&self) -> impl Iterator<Item = (&'static str, &Argument)> {
        self.options.iter().map(|(name, value)| (*name, value))
    }

    pub fn all(&self, option: &str) -> impl Iterator<Item = &Argument> {
        self.options()
            .filter(move |given| given.0 == option)
            .map(|given| given.1)
    }

    pub fn get(&self, option: &str) -> Option<&Argument> {
        self.all(option).last()
    }

    pub fn has(&self, option: &str) -> bool {
        self.get(option).is_some()
    }

    /// Of options that overrule each other, the one that counts.
    pub(super) fn last_of(&self, options: &[&str]) -> Option<&'static str> {
        let given = self.options().map(|(name, _)| name);
        given.filter(|name| options.contains(name)).last()
    }

    pub fn need(&self, option: &str) -> Done<&Argument> {
        Ok(self
            .get(option)
            .ok_or_else(|| Fault::new(self.at, format!("`{}` needs `-{option}`", self.name)))?)
    }

    /// Which of two that have an option each are meant. With neither option, both are.
    pub fn chosen<T>(
        &self,
        options: [&str; 2],
        meanings: [T; 2],
    ) -> impl Iterator<Item = T> + use<T> {
        let given = options.map(|option| self.has(option));
        meanings
            .into_iter()
            .zip(given)
            .filter(move |&(_, is_given)| is_given || given == [false; 2])
            .map(|pair| pair.0)
    }
}

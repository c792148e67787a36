//! A command whose words have their values, and the options among them.

use std::borrow::Cow;

use super::lists;
use crate::formats::syntax::Fault;

/// No figure of a constraint is greater, in its file's units.
const LARGEST: f64 = 1e12;

/// Why a command has no value.
pub(crate) enum Stop<'a> {
    /// The file is wrong.
    Fault(Fault<'a>),
    /// It has gone beyond a limit. `catch` does not catch this.
    Limit(Fault<'a>),
    /// The command asks for what is not supported or not there, and is left out.
    Skip(Fault<'a>),
    Break(&'a str),
    Continue(&'a str),
    Return(String),
}

pub(crate) type Done<'a, T = ()> = Result<T, Stop<'a>>;

impl<'a> From<Fault<'a>> for Stop<'a> {
    fn from(fault: Fault<'a>) -> Self {
        Self::Fault(fault)
    }
}

/// A value, with its place.
#[derive(Clone)]
pub(crate) struct Argument<'a> {
    pub at: &'a str,
    pub text: Cow<'a, str>,
}

pub(crate) struct Call<'a> {
    pub at: &'a str,
    pub name: String,
    /// Once the options have been taken: the rest.
    pub arguments: Vec<Argument<'a>>,
    options: Vec<(&'static str, Argument<'a>)>,
}

impl<'a> Argument<'a> {
    pub fn number(&self) -> Done<'a, f64> {
        let text = self.text.trim();
        let number = text
            .parse()
            .ok()
            .filter(|number: &f64| number.abs() <= LARGEST);
        Ok(number.ok_or_else(|| {
            Fault::new(
                self.at,
                format!("expected a number, found `{}`", text.escape_debug()),
            )
        })?)
    }

    /// A number for which `holds` does, as `what` says.
    pub fn number_that(&self, what: &str, holds: impl Fn(f64) -> bool) -> Done<'a, f64> {
        let number = self.number()?;
        if holds(number) {
            Ok(number)
        } else {
            Err(Fault::new(self.at, format!("expected {what}, found {number}")).into())
        }
    }

    pub fn amount(&self) -> Done<'a, f64> {
        self.number_that("a number that is not negative", |number| number >= 0.0)
    }

    pub fn whole(&self) -> Done<'a, i64> {
        Ok(self.number_that("a whole number", |number| number.fract() == 0.0)? as i64)
    }

    pub fn count(&self) -> Done<'a, f64> {
        self.number_that("a whole number from 1 on", |number| {
            number >= 1.0 && number.fract() == 0.0
        })
    }

    /// Its items, as a list.
    pub fn items(&self) -> Done<'a, Vec<String>> {
        Ok(lists::split(&self.text)
            .map_err(|reason| Fault::new(self.at, format!("in this list: {reason}")))?)
    }

    pub fn numbers(&self) -> Done<'a, Vec<f64>> {
        self.items()?
            .into_iter()
            .map(|item| {
                Self {
                    at: self.at,
                    text: item.into(),
                }
                .number()
            })
            .collect()
    }

    /// An index into a list of this length: `2`, `end` or `end-1`.
    pub fn index(&self, length: usize) -> Done<'a, i64> {
        match self.text.strip_prefix("end") {
            Some("") => Ok(length as i64 - 1),
            Some(offset) => Ok(length as i64 - 1
                + Self {
                    at: self.at,
                    text: offset.to_owned().into(),
                }
                .whole()?),
            None => self.whole(),
        }
    }
}

impl<'a> Call<'a> {
    pub fn new(at: &'a str, name: &str, arguments: Vec<Argument<'a>>) -> Self {
        Self {
            at,
            name: name.to_owned(),
            arguments,
            options: Vec::new(),
        }
    }

    /// The reason to leave it out, if `what` of it is not supported.
    pub fn unsupported(&self, at: &'a str, what: &str) -> Stop<'a> {
        Stop::Skip(Fault::new(
            at,
            format!(
                "`{}` is not supported",
                format!("{} {what}", self.name).trim().escape_debug()
            ),
        ))
    }

    /// Takes out the options. `known` lists them, with `=` after those that have a value. As in other tools, the start
    /// of a name serves if only one has it.
    pub fn take_options(&mut self, known: &'static str) -> Done<'a> {
        let mut words = std::mem::take(&mut self.arguments).into_iter();
        while let Some(word) = words.next() {
            let Some(name) = word
                .text
                .strip_prefix('-')
                .filter(|name| name.starts_with(char::is_alphabetic))
            else {
                self.arguments.push(word);
                continue;
            };
            let like: Vec<&str> = known
                .split_whitespace()
                .filter(|option| option.starts_with(name))
                .collect();
            let exact = like
                .iter()
                .find(|option| option.trim_end_matches('=') == name);
            let Some(option) = exact.or(like.first().filter(|_| like.len() == 1)) else {
                return Err(self.unsupported(word.at, &word.text));
            };
            let lacking = || Fault::new(word.at, format!("`-{name}` needs a value"));
            self.options.push(match option.strip_suffix('=') {
                Some(option) => (option, words.next().ok_or_else(lacking)?),
                None => (option, word),
            });
        }
        Ok(())
    }

    /// The error for other arguments than `usage` names.
    pub fn misuse(&self, usage: &str) -> Stop<'a> {
        Fault::new(self.at, format!("`{}` takes {usage}", self.name)).into()
    }

    /// The arguments that are not options, which `usage` names.
    pub fn expect<const N: usize>(&self, usage: &str) -> Done<'a, &[Argument<'a>; N]> {
        let at = self.arguments.get(N).map_or(self.at, |extra| extra.at);
        Ok(self.arguments[..]
            .try_into()
            .map_err(|_| Fault::new(at, format!("`{}` takes {usage}", self.name)))?)
    }

    /// The options that were given, in order.
    pub fn options(&self) -> impl Iterator<Item = (&'static str, &Argument<'a>)> {
        self.options.iter().map(|(name, value)| (*name, value))
    }

    pub fn all(&self, option: &str) -> impl Iterator<Item = &Argument<'a>> {
        self.options()
            .filter(move |given| given.0 == option)
            .map(|given| given.1)
    }

    pub fn get(&self, option: &str) -> Option<&Argument<'a>> {
        self.all(option).last()
    }

    pub fn has(&self, option: &str) -> bool {
        self.get(option).is_some()
    }

    pub fn need(&self, option: &str) -> Done<'a, &Argument<'a>> {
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

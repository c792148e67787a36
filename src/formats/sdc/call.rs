//! A command whose words have their values, and the options among them.

use crate::formats::syntax::Fault;
use crate::netlist::constraints::{Figures, Object};
use crate::transition::MinMax;
use crate::transition::RiseFall;

/// No figure of a constraint is greater, in its file's units.
const LARGEST: f64 = 1e12;

/// Why a command has no effect.
pub(super) enum Stop<'a> {
    /// The file is wrong.
    Fault(Fault<'a>),
    /// The command asks for what is not supported or not there, and is left out.
    Skip(Fault<'a>),
}

pub(super) type Done<'a, T = ()> = Result<T, Stop<'a>>;

impl<'a> From<Fault<'a>> for Stop<'a> {
    fn from(fault: Fault<'a>) -> Self {
        Self::Fault(fault)
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Item {
    Text(String),
    Object(Object),
}

/// A value, which is a list, with its place.
#[derive(Clone)]
pub(super) struct Argument<'a> {
    pub at: &'a str,
    pub items: Vec<Item>,
}

pub(super) struct Call<'a> {
    pub at: &'a str,
    pub name: String,
    /// Once the options have been taken: the rest.
    pub arguments: Vec<Argument<'a>>,
    options: Vec<(&'static str, Argument<'a>)>,
}

impl<'a> Argument<'a> {
    pub fn text(&self) -> Done<'a, &str> {
        match &self.items[..] {
            [] => Ok(""),
            [Item::Text(text)] => Ok(text),
            _ => Err(Fault::new(self.at, "expected one word, found a list").into()),
        }
    }

    pub fn number(&self) -> Done<'a, f64> {
        let text = self.text()?.trim();
        let number = text.parse().ok().filter(|number: &f64| number.abs() <= LARGEST);
        Ok(number.ok_or_else(|| Fault::new(self.at, format!("expected a number, found `{}`", text.escape_debug())))?)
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

    pub fn count(&self, least: f64) -> Done<'a, f64> {
        self.number_that(&format!("a whole number from {least} on"), |number| number >= least && number.fract() == 0.0)
    }

    /// Its items, with texts taken apart into their words.
    pub fn list(&self) -> Vec<Item> {
        let mut list = Vec::new();
        for item in &self.items {
            let Item::Text(text) = item else {
                list.push(item.clone());
                continue;
            };
            let words = text
                .split(|min_max: char| min_max.is_whitespace() || "{}\"".contains(min_max))
                .map(|word| word.replace('\\', ""));
            list.extend(words.filter(|word| !word.is_empty()).map(Item::Text));
        }
        list
    }

    pub fn numbers(&self) -> Done<'a, Vec<f64>> {
        self.list().into_iter().map(|item| Self { at: self.at, items: vec![item] }.number()).collect()
    }
}

impl<'a> Call<'a> {
    pub fn new(name: &Argument<'a>, arguments: Vec<Argument<'a>>) -> Done<'a, Self> {
        Ok(Self { at: name.at, name: name.text()?.to_owned(), arguments, options: Vec::new() })
    }

    /// Takes out the options. `known` lists them, with `=` after those that have a value. As in other tools, the start
    /// of a name serves if only one has it.
    pub fn take_options(&mut self, known: &'static str) -> Done<'a> {
        let mut words = std::mem::take(&mut self.arguments).into_iter();
        while let Some(word) = words.next() {
            let name = word.text().ok().and_then(|text| text.strip_prefix('-'));
            let Some(name) = name.filter(|name| name.starts_with(char::is_alphabetic)) else {
                self.arguments.push(word);
                continue;
            };
            let like: Vec<&str> = known.split(' ').filter(|option| option.starts_with(name)).collect();
            let exact = like.iter().find(|option| option.trim_end_matches('=') == name);
            let Some(option) = exact.or(like.first().filter(|_| like.len() == 1)) else {
                return Err(Stop::Skip(Fault::new(word.at, format!("`{} -{name}` is not supported", self.name))));
            };
            let lacking = || Fault::new(word.at, format!("`-{name}` needs a value"));
            self.options.push(match option.strip_suffix('=') {
                Some(option) => (option, words.next().ok_or_else(lacking)?),
                None => (option, word),
            });
        }
        Ok(())
    }

    /// The arguments that are not options, which `usage` names.
    pub fn expect<const N: usize>(&self, usage: &str) -> Done<'a, &[Argument<'a>; N]> {
        let at = self.arguments.get(N).map_or(self.at, |extra| extra.at);
        Ok(self.arguments[..].try_into().map_err(|_| Fault::new(at, format!("`{}` takes {usage}", self.name)))?)
    }

    pub fn all(&self, option: &str) -> impl Iterator<Item = &Argument<'a>> {
        self.options.iter().filter(move |given| given.0 == option).map(|given| &given.1)
    }

    pub fn get(&self, option: &str) -> Option<&Argument<'a>> {
        self.all(option).last()
    }

    pub fn has(&self, option: &str) -> bool {
        self.get(option).is_some()
    }

    pub fn need(&self, option: &str) -> Done<'a, &Argument<'a>> {
        Ok(self.get(option).ok_or_else(|| Fault::new(self.at, format!("`{}` needs `-{option}`", self.name)))?)
    }

    /// Which of two that have an option each are meant. With neither option, both are.
    pub fn chosen<T>(&self, options: [&str; 2], meanings: [T; 2]) -> impl Iterator<Item = T> + use<T> {
        let given = options.map(|option| self.has(option));
        meanings.into_iter().zip(given).filter(move |&(_, is_given)| is_given || given == [false; 2]).map(|pair| pair.0)
    }

    /// Sets the figures that the options mean, by a function of the corner, the direction and the old figure.
    pub fn set(&self, figures: &mut Figures, new: impl Fn(MinMax, RiseFall, Option<f32>) -> f32) {
        let corners = if self.has("early") || self.has("late") { ["early", "late"] } else { ["min", "max"] };
        for min_max in self.chosen(corners, MinMax::BOTH) {
            self.chosen(["fall", "rise"], RiseFall::BOTH).for_each(|rise_fall| {
                figures[min_max][rise_fall] = Some(new(min_max, rise_fall, figures[min_max][rise_fall]))
            });
        }
    }
}

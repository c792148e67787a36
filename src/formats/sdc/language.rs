//! Runs commands: substitution, variables, arithmetic and lists.

use rustc_hash::FxHashSet;

use super::call::{Argument, Call, Done, Item};
use super::tcl::{self, Part, Word};
use super::{Reader, expr};
use crate::formats::syntax::Fault;

/// A few lines that each double a value could otherwise fill the memory.
const MAX_SIZE: usize = 1 << 24;

fn text(text: impl Into<String>) -> Vec<Item> {
    vec![Item::Text(text.into())]
}

/// An index into a list of this length.
fn index<'a>(argument: &Argument<'a>, length: usize) -> Done<'a, i64> {
    match argument.text()? {
        "end" => Ok(length as i64 - 1),
        _ => Ok(argument.number_that("a whole number or `end`", |number| number.fract() == 0.0)? as i64),
    }
}

impl<'a> Reader<'a> {
    pub(super) fn run(&mut self, words: &[Word<'a>]) -> Done<'a, Vec<Item>> {
        let name = self.value(words[0].at, &words[0].parts)?;
        let (is_expr, mut arguments) = (name.text()? == "expr", Vec::new());
        for word in &words[1..] {
            arguments.push(match word.parts[..] {
                // `expr` makes the substitutions that braces have put off.
                [Part::Braced(inside)] if is_expr => {
                    self.value(word.at, &tcl::parts(inside, "", self.depth).map_err(Fault::of)?.1)?
                }
                _ => self.value(word.at, &word.parts)?,
            });
        }
        let mut call = Call::new(&name, arguments)?;
        let result = self.compute(&mut call)?;
        let size = |item: &Item| if let Item::Text(text) = item { 1 + text.len() } else { 1 };
        if result.iter().map(size).sum::<usize>() > MAX_SIZE {
            return Err(Fault::new(call.at, "the value is too long").into());
        }
        Ok(result)
    }

    fn value(&mut self, at: &'a str, parts: &[Part<'a>]) -> Done<'a, Argument<'a>> {
        let mut values = Vec::new();
        for part in parts {
            let items = match part {
                Part::Text(literal) => text(*literal),
                Part::Braced(braced) => text(braced.replace("\\\r\n", " ").replace("\\\n", " ")),
                Part::Variable(name) => self.variable(name, name)?,
                Part::Script(commands) => {
                    self.depth += 1;
                    let last = commands.iter().try_fold(Vec::new(), |_, words| self.run(words));
                    self.depth -= 1;
                    last?
                }
            };
            values.push(Argument { at, items });
        }
        // Texts that touch make one word.
        let mut items = Vec::new();
        for mut part_items in values.into_iter().map(|value| value.items) {
            if let (Some(Item::Text(last)), Some(Item::Text(next))) = (items.last_mut(), part_items.first()) {
                *last += next;
                part_items.remove(0);
            }
            items.append(&mut part_items);
        }
        Ok(Argument { at, items })
    }

    fn variable(&self, name: &str, at: &'a str) -> Done<'a, Vec<Item>> {
        let name = name.trim_start_matches("::");
        let outer = || std::env::var(name.strip_prefix("env(")?.strip_suffix(')')?).ok().map(text);
        Ok(self
            .variables
            .get(name)
            .cloned()
            .or_else(outer)
            .ok_or_else(|| Fault::new(at, format!("`{name}` is not set")))?)
    }

    fn compute(&mut self, call: &mut Call<'a>) -> Done<'a, Vec<Item>> {
        Ok(match &*call.name {
            "set" if call.arguments.len() == 1 => self.variable(call.arguments[0].text()?, call.at)?,
            "set" => {
                let [name, value] = call.expect("a name and a value")?;
                self.variables.insert(name.text()?.trim_start_matches("::").to_owned(), value.items.clone());
                value.items.clone()
            }
            "expr" => {
                let whole = call.arguments.iter().map(Argument::text).collect::<Done<Vec<_>>>()?.join(" ");
                text(expr::evaluate(&whole).map_err(|reason| Fault::new(call.at, format!("in `expr`: {reason}")))?)
            }
            "list" | "concat" | "add_to_collection" => call.arguments.iter().flat_map(Argument::list).collect(),
            "lsearch" => {
                call.take_options("exact")?;
                let [list, wanted] = call.expect("a list and an item")?;
                let place = self
                    .alike(list, wanted)?
                    .first()
                    .and_then(|found| list.list().iter().position(|item| item == found));
                text(place.map_or(-1, |place| place as i64).to_string())
            }
            "lreplace" => {
                let [list, first, last] = call.expect("a list and two indices")?;
                let list = list.list();
                let gone = index(first, list.len())?..=index(last, list.len())?;
                list.into_iter().zip(0..).filter(|(_, i)| !gone.contains(i)).map(|(item, _)| item).collect()
            }
            "remove_from_collection" | "delete_from_list" => {
                let [list, gone] = call.expect("two lists")?;
                let gone: FxHashSet<Item> = self.alike(list, gone)?.into_iter().collect();
                list.list().into_iter().filter(|item| !gone.contains(item)).collect()
            }
            // These say nothing about timing.
            "puts" | "current_design" => Vec::new(),
            _ => match self.query(call)? {
                Some(objects) => objects.into_iter().map(Item::Object).collect(),
                None => self.constrain(call).map(|()| Vec::new())?,
            },
        })
    }
}

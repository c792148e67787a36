//! Lists of clocks, ports, pins, cells and nets, as a script holds them and as a command takes them.

use std::cell::OnceCell;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Reader;
use super::notes::MAX_NOTES;
use super::patterns::Level;
use crate::formats::tcl::{Argument, Charge, Done, Fault, Stop, Value, shown, step};
use crate::netlist::constraints::Object;
use crate::netlist::{NetId, Terminal};

/// A script holds an object as a word: this, and a number.
const HANDLE: &str = "_object";
/// Matching takes time by the square of this, and cannot be stopped.
pub(super) const MAX_PATTERN_BYTES: usize = 4096;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Class {
    Clock,
    Port,
    Pin,
    Cell,
    Net,
    LibCell,
}

#[derive(Default)]
pub(super) struct Names {
    handles: IndexSet<Object, FxBuildHasher>,
    /// For ports, cells and nets, by scope. They are built on first use: a file can name each of many thousands.
    pub levels: [OnceCell<Vec<Level>>; 3],
    pub on_nets: OnceCell<FxHashMap<NetId, Vec<Terminal>>>,
    /// The patterns that have just matched nothing.
    pub misses: Vec<Fault>,
}

impl Class {
    pub const ALL: [Self; 6] = [
        Self::Clock,
        Self::Port,
        Self::Pin,
        Self::Cell,
        Self::Net,
        Self::LibCell,
    ];

    pub fn of(object: Object) -> Self {
        match object {
            Object::Clock(_) => Self::Clock,
            Object::Port(_) => Self::Port,
            Object::Pin(_) | Object::ModulePin { .. } => Self::Pin,
            Object::Cell(_) | Object::Module(_) => Self::Cell,
            Object::Net(_) => Self::Net,
            Object::LibCell(_) => Self::LibCell,
        }
    }

    pub fn name(self) -> &'static str {
        ["clock", "port", "pin", "cell", "net", "lib_cell"][self as usize]
    }
}

impl Names {
    pub fn list(&mut self, objects: impl IntoIterator<Item = Object>) -> Done<Value> {
        Value::list(objects.into_iter().map(|object| {
            let number = self.handles.insert_full(object).0;
            format!("{HANDLE}{number}")
        }))
    }

    fn miss(&mut self, reason: Fault) {
        self.misses.truncate(MAX_NOTES);
        self.misses.push(reason);
    }

    pub fn object(&self, word: &str) -> Option<Object> {
        self.handles
            .get_index(word.strip_prefix(HANDLE)?.parse::<usize>().ok()?)
            .copied()
    }
}

/// The words of a list and of the lists in it, without escapes.
pub(super) fn words(list: &str) -> impl Iterator<Item = String> {
    let words = list.split(|c: char| c.is_whitespace() || "{}\"".contains(c));
    words
        .map(|word| word.replace('\\', ""))
        .filter(|word| !word.is_empty())
}

impl Reader<'_> {
    /// The objects of a list. A name stands for those of the first class that has any.
    pub(super) fn find(
        &mut self,
        list: &Argument,
        classes: &[Class],
        in_any_level: bool,
    ) -> Done<Vec<Object>> {
        let wanted = || {
            classes
                .iter()
                .map(|class| class.name())
                .collect::<Vec<_>>()
                .join(" or ")
        };
        let mut found = Vec::new();
        let charge = Charge::default();
        for word in words(&list.value) {
            step()?;
            if word.len() > MAX_PATTERN_BYTES {
                return Err(Fault::new(list.at, "this name is too long").into());
            }
            let by_name = || {
                classes
                    .iter()
                    .map(|&class| self.matching(class, &word, in_any_level))
                    .find(|found| !found.is_empty())
            };
            match self
                .names
                .object(&word)
                .map(|object| vec![object])
                .or_else(by_name)
            {
                Some(objects) if classes.contains(&Class::of(objects[0])) => {
                    // With room to grow, and for the sets that are made of it.
                    charge.add(4 * size_of_val(&*objects));
                    found.extend(objects);
                }
                Some(objects) => {
                    let message = format!(
                        "a {} is not supported in place of a {}",
                        Class::of(objects[0]).name(),
                        wanted()
                    );
                    return Err(Stop::skip(list.at, message));
                }
                None => self.names.miss(Fault::new(
                    list.at,
                    format!("no {} matches `{}`", wanted(), shown(&word)),
                )),
            }
        }
        Ok(found)
    }

    /// The same with each object once, so that what is made of them is no larger than the design.
    pub(super) fn find_distinct(
        &mut self,
        list: &Argument,
        classes: &[Class],
    ) -> Done<Vec<Object>> {
        let mut found = self.find(list, classes, false)?;
        let mut seen = FxHashSet::default();
        found.retain(|&object| seen.insert(object));
        Ok(found)
    }

    /// The same for a constraint. An empty list leaves the command out, since it could otherwise be taken for "any".
    pub(super) fn objects(&mut self, list: &Argument, classes: &[Class]) -> Done<Vec<Object>> {
        let found = self.find_distinct(list, classes)?;
        let empty = found.is_empty().then(|| {
            self.names
                .misses
                .pop()
                .unwrap_or_else(|| Fault::new(list.at, "the list is empty"))
        });
        empty.map_or(Ok(found), |fault| Err(Stop::Skip(fault.into())))
    }

    /// The indices of the clocks or of the ports in a list.
    pub(super) fn indices(&mut self, list: &Argument, class: Class) -> Done<Vec<usize>> {
        let index = |object| {
            if let Object::Clock(index) | Object::Port(index) = object {
                Some(index)
            } else {
                None
            }
        };
        Ok(self
            .objects(list, &[class])?
            .into_iter()
            .filter_map(index)
            .collect())
    }
}

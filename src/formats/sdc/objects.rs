//! Finds the clocks, ports, pins, cells and nets that patterns name.

use std::cell::OnceCell;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use wildmatch::WildMatch;

use super::Reader;
use super::notes::MAX_NOTES;
use crate::formats::tcl::{Argument, Charge, Done, Fault, Stop, Value, shown, step};
use crate::netlist::constraints::Object;
use crate::netlist::names::split_range;
use crate::netlist::{InstanceId, NetId, Terminal};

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

/// The objects of one class in one level of the hierarchy. A bit goes by its own name and by its bus's.
#[derive(Default)]
struct Level {
    all: Vec<(String, Object)>,
    by_name: FxHashMap<String, Vec<Object>>,
}

#[derive(Default)]
pub(super) struct Names {
    handles: IndexSet<Object, FxBuildHasher>,
    /// For ports, cells and nets, by scope. They are built on first use: a file can name each of many thousands.
    levels: [OnceCell<Vec<Level>>; 3],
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

fn spellings(name: &str) -> impl Iterator<Item = &str> {
    [name]
        .into_iter()
        .chain(split_range(name).map(|(bus, _)| bus))
}

fn fits(pattern: &WildMatch, name: &str) -> bool {
    spellings(name).any(|name| pattern.matches(name))
}

impl Level {
    fn add(&mut self, name: &str, object: Object) {
        spellings(name).for_each(|name| {
            self.by_name
                .entry(name.to_owned())
                .or_default()
                .push(object)
        });
        self.all.push((name.to_owned(), object));
    }

    fn matching(&self, pattern: &str) -> Vec<Object> {
        if !pattern.contains(['*', '?']) {
            return self.by_name.get(pattern).cloned().unwrap_or_default();
        }
        let pattern = WildMatch::new(pattern);
        self.all
            .iter()
            .filter(|(name, _)| fits(&pattern, name))
            .map(|&(_, object)| object)
            .collect()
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
    fn levels(&self, class: Class) -> &[Level] {
        let design = self.design;
        self.names.levels[[Class::Port, Class::Cell]
            .iter()
            .position(|&other| other == class)
            .unwrap_or(2)]
        .get_or_init(|| {
            let mut levels: Vec<Level> = design.scopes.iter().map(|_| Level::default()).collect();
            for (index, scope) in (0..).zip(&design.scopes) {
                match (class, scope.parent) {
                    (Class::Port, None) => {
                        self.constraints
                            .ports
                            .iter()
                            .enumerate()
                            .for_each(|(i, port)| levels[0].add(&port.name, Object::Port(i)));
                    }
                    (Class::Cell, Some(parent)) => {
                        levels[parent as usize].add(&scope.name, Object::Module(index))
                    }
                    (Class::Net, _) => {
                        for (signal, bit) in scope
                            .signals
                            .iter()
                            .flat_map(|signal| (0..signal.bits.len()).map(move |bit| (signal, bit)))
                        {
                            levels[index as usize]
                                .add(&signal.bit_name(bit), Object::Net(signal.bits[bit]));
                        }
                    }
                    _ => {}
                }
            }
            let starts: Vec<usize> = (0..levels.len() as u32)
                .map(|scope| design.prefix(scope).len())
                .collect();
            let is_whole =
                |id: &InstanceId| class == Class::Cell && !self.cell_type(*id).is_slice();
            for id in design.instances.keys().filter(is_whole) {
                let (scope, name) = (
                    design.instances[id].scope as usize,
                    &design.instances[id].name,
                );
                levels[scope].add(&name[starts[scope]..], Object::Cell(id));
            }
            levels
        })
    }

    /// A wildcard does not match across levels. Flattening leaves names with a `/` in them, so each place is tried.
    fn below(&self, class: Class, scope: u32, pattern: &str) -> Vec<Object> {
        let mut found = self.levels(class)[scope as usize].matching(pattern);
        for (i, _) in pattern
            .match_indices('/')
            .filter(|_| self.design.scopes.len() > 1)
        {
            for cell in self.levels(Class::Cell)[scope as usize].matching(&pattern[..i]) {
                if let Object::Module(inner) = cell {
                    found.extend(self.below(class, inner, &pattern[i + 1..]));
                }
            }
        }
        found
    }

    /// With `in_any_level` a pattern is for names inside any module, and not for paths from the top.
    pub(super) fn matching(&self, class: Class, pattern: &str, in_any_level: bool) -> Vec<Object> {
        let named = |names: &mut dyn Iterator<Item = (&str, Object)>, pattern| {
            let pattern = WildMatch::new(pattern);
            names
                .filter(|(name, _)| pattern.matches(name))
                .map(|(_, object)| object)
                .collect()
        };
        match class {
            Class::Clock => {
                let clocks = self
                    .constraints
                    .clocks
                    .iter()
                    .enumerate()
                    .filter(|(_, clock)| !clock.is_removed);
                named(
                    &mut clocks.map(|(i, clock)| (&*clock.name, Object::Clock(i))),
                    pattern,
                )
            }
            Class::LibCell => {
                let mut types = (0..)
                    .zip(&self.design.cell_types)
                    .map(|(i, cell)| (cell.shown_name(), Object::LibCell(i)));
                named(&mut types, pattern.rsplit('/').next().unwrap_or(pattern))
            }
            Class::Port => self.levels(class)[0].matching(pattern),
            Class::Pin => {
                let (cell, pin) = pattern
                    .rsplit_once('/')
                    .unwrap_or((if pattern == "*" { "*" } else { "" }, pattern));
                let pins = self
                    .matching(Class::Cell, cell, in_any_level)
                    .into_iter()
                    .flat_map(|cell| self.pins_of(cell));
                let pattern = WildMatch::new(pin);
                pins.filter(|(name, _)| fits(&pattern, name))
                    .map(|(_, pin)| pin)
                    .collect()
            }
            Class::Cell | Class::Net => {
                let scopes = 0..if in_any_level {
                    self.design.scopes.len() as u32
                } else {
                    1
                };
                scopes
                    .flat_map(|scope| self.below(class, scope, pattern))
                    .collect()
            }
        }
    }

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

//! Finds the objects that a pattern names.

use rustc_hash::FxHashMap;
use wildmatch::WildMatch;

use super::Reader;
use super::objects::Class;
use crate::netlist::InstanceId;
use crate::netlist::constraints::Object;
use crate::netlist::names::split_range;

/// The objects of one class in one level of the hierarchy. A bit goes by its own name and by its bus's.
#[derive(Default)]
pub(super) struct Level {
    all: Vec<(String, Object)>,
    by_name: FxHashMap<String, Vec<Object>>,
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
}

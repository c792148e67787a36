//! Which unit of a netlist is the top, and whether flattening it would end.

use super::builder::Built;
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::formats::syntax::Fault;

pub(crate) const MAX_DEPTH: usize = 200;
pub(crate) const MAX_INSTANCES: u64 = 50_000_000;

pub(crate) fn too_large(at: &str) -> Fault<'_> {
    Fault::new(
        at,
        format!(
            "the hierarchy is beyond the limit of {MAX_INSTANCES} instances or {MAX_DEPTH} levels"
        ),
    )
}

/// A module, entity, model or subcircuit.
pub(crate) struct Unit<'a> {
    /// A slice of the text.
    pub name: &'a str,
    /// How many instances and gates it holds itself.
    pub size: usize,
    /// Only the units of the lowest rank compete to be the top. An empty module, for one, ranks after the others.
    pub rank: u8,
    /// For each instance of another unit: its place, and that unit's index.
    pub children: Vec<(&'a str, usize)>,
}

pub(crate) struct Hierarchy<'a> {
    /// What the format calls a unit, and several.
    pub nouns: [&'static str; 2],
    pub any_case: bool,
    /// At least one, in the order of the text.
    pub units: Vec<Unit<'a>>,
}

impl<'a> Hierarchy<'a> {
    /// The unit named `wanted`, or else the one that no other uses.
    pub fn top(&self, wanted: Option<&str>, place: &dyn Fn(&str) -> Place) -> Result<usize> {
        let ([noun, nouns], all) = (self.nouns, 0..self.units.len());
        if let Some(name) = wanted {
            let is_wanted = |unit: &Unit| {
                unit.name == name || self.any_case && unit.name.eq_ignore_ascii_case(name)
            };
            return self.units.iter().position(is_wanted).ok_or_else(|| {
                Diagnostic::error(format!("no {noun} `{name}`"))
                    .nearest(name, self.units.iter().map(|unit| unit.name))
            });
        }
        let mut used = vec![false; self.units.len()];
        for (parent, unit) in self.units.iter().enumerate() {
            unit.children
                .iter()
                .for_each(|&(_, child)| used[child] |= child != parent);
        }
        let mut roots: Vec<usize> = all.filter(|&unit| !used[unit]).collect();
        let best = roots.iter().map(|&unit| self.units[unit].rank).min();
        roots.retain(|&unit| Some(self.units[unit].rank) == best);
        match roots[..] {
            [top] => Ok(top),
            // Every unit is used by another, so some are recursive. Checking the size will show where.
            [] => Ok(self.check_all().err().map_or(0, |(unit, _)| unit)),
            [_, second, ..] => {
                let names: Vec<&str> = roots
                    .iter()
                    .take(8)
                    .map(|&unit| self.units[unit].name)
                    .collect();
                let error = Diagnostic::error(format!(
                    "{} {nouns} could be the top: {}",
                    roots.len(),
                    names.join(", ")
                ));
                Err(error
                    .at(place(self.units[second].name))
                    .hint("choose one with `--top NAME`"))
            }
        }
    }

    /// Fails with the first unit that cannot be flattened.
    pub fn check_all(&self) -> std::result::Result<(), (usize, Fault<'a>)> {
        let mut known = vec![None; self.units.len()];
        (0..known.len()).try_for_each(|unit| {
            self.measure(unit, &mut Vec::new(), &mut known)
                .map(drop)
                .map_err(|fault| (unit, fault))
        })
    }

    pub fn check_size(&self, top: usize) -> Built<'a, ()> {
        self.measure(top, &mut Vec::new(), &mut vec![None; self.units.len()])
            .map(drop)
    }

    /// The unit's number of instances when flattened, and its depth.
    fn measure(
        &self,
        unit: usize,
        path: &mut Vec<usize>,
        known: &mut [Option<(u64, usize)>],
    ) -> Built<'a, (u64, usize)> {
        let (mut size, mut depth) = (1 + self.units[unit].size as u64, 0);
        path.push(unit);
        for &(at, child) in &self.units[unit].children {
            if let Some(first) = path.iter().position(|&above| above == child) {
                let cycle: Vec<&str> = path[first..]
                    .iter()
                    .map(|&above| self.units[above].name)
                    .collect();
                let message = format!(
                    "{} `{}` is recursive: {} -> {1}",
                    self.nouns[0],
                    cycle[0],
                    cycle.join(" -> ")
                );
                return Err(Fault::new(at, message));
            }
            let inner = match known[child] {
                Some(inner) => inner,
                None if path.len() > MAX_DEPTH => (0, MAX_DEPTH),
                None => self.measure(child, path, known)?,
            };
            (size, depth) = (size + inner.0, depth.max(inner.1 + 1));
            if size > MAX_INSTANCES || depth > MAX_DEPTH {
                return Err(too_large(at));
            }
        }
        path.pop();
        known[unit] = Some((size, depth));
        Ok((size, depth))
    }
}

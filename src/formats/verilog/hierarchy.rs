//! Which module is the top, and whether flattening it would end.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::Module;
use super::preprocess::Text;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::syntax::Fault;
use crate::netlist::Catalog;

const MAX_DEPTH: usize = 200;
const MAX_INSTANCES: u64 = 50_000_000;

pub(super) struct Hierarchy<'a> {
    pub modules: FxHashMap<&'a str, &'a Module<'a>>,
}

pub(super) fn is_empty(module: &Module) -> bool {
    module.instances.is_empty() && module.assignments.is_empty()
}

impl<'a> Hierarchy<'a> {
    pub fn new(all: &'a [Module<'a>]) -> std::result::Result<Self, Fault<'a>> {
        let mut modules = FxHashMap::default();
        for module in all {
            if modules.insert(module.name, module).is_some() {
                return Err(Fault::new(module.name, format!("module `{}` is defined twice", module.name)));
            }
        }
        Ok(Self { modules })
    }

    fn used(&self) -> FxHashSet<&'a str> {
        let instances = self.modules.values().flat_map(|module| &module.instances);
        instances.filter(|instance| !instance.is_primitive).map(|instance| instance.of).collect()
    }

    /// What is instantiated without being defined, or with only its ports defined.
    pub fn cell_names(&self) -> Vec<&'a str> {
        let undefined = |name: &&str| self.modules.get(name).is_none_or(|module| is_empty(module));
        self.used().into_iter().filter(undefined).collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// An empty module with a cell's name only declares that cell's ports.
    pub fn drop_black_boxes(&mut self, catalog: &dyn Catalog) {
        let declares_cell = |module: &Module| is_empty(module) && catalog.cell_type(module.name).is_ok();
        if !self.modules.values().all(|module| declares_cell(module)) {
            self.modules.retain(|_, module| !declares_cell(module));
        }
    }

    pub fn top(&self, wanted: Option<&str>, text: &Text) -> Result<&'a Module<'a>> {
        let mut all: Vec<&Module> = self.modules.values().copied().collect();
        all.sort_by_key(|module| module.name.as_ptr());
        if let Some(name) = wanted {
            let missing =
                || Diagnostic::error(format!("no module `{name}`")).nearest(name, all.iter().map(|module| module.name));
            return self.modules.get(name).copied().ok_or_else(missing);
        }
        let used = self.used();
        let mut roots: Vec<&Module> = all.iter().copied().filter(|module| !used.contains(module.name)).collect();
        if !roots.iter().all(|module| is_empty(module)) {
            roots.retain(|module| !is_empty(module));
        }
        match roots[..] {
            [top] => Ok(top),
            // Every module is used by another, so some are recursive. Checking the size will show where.
            [] => Ok(all.iter().copied().find(|module| self.check_size(module).is_err()).unwrap_or(all[0])),
            [_, second, ..] => {
                let names: Vec<&str> = roots.iter().take(8).map(|module| module.name).collect();
                let error =
                    Diagnostic::error(format!("{} modules could be the top: {}", roots.len(), names.join(", ")));
                Err(error.at(text.place(second.name)).hint("choose one with `--top NAME`"))
            }
        }
    }

    pub fn check_size(&self, top: &'a Module<'a>) -> std::result::Result<(), Fault<'a>> {
        self.measure(top, &mut Vec::new(), &mut FxHashMap::default()).map(drop)
    }

    /// The module's number of instances when flattened, and its depth.
    fn measure(
        &self,
        module: &'a Module<'a>,
        path: &mut Vec<&'a str>,
        known: &mut FxHashMap<&'a str, (u64, usize)>,
    ) -> std::result::Result<(u64, usize), Fault<'a>> {
        let (mut size, mut depth) = (1 + module.instances.len() as u64, 0);
        path.push(module.name);
        for instance in module.instances.iter().filter(|instance| !instance.is_primitive) {
            let Some(&child) = self.modules.get(instance.of) else { continue };
            if let Some(first) = path.iter().position(|&name| name == child.name) {
                let cycle = path[first..].join(" -> ");
                return Err(Fault::new(instance.of, format!("module `{0}` is recursive: {cycle} -> {0}", child.name)));
            }
            let inner = match known.get(child.name) {
                Some(&inner) => inner,
                None if path.len() > MAX_DEPTH => (0, MAX_DEPTH),
                None => self.measure(child, path, known)?,
            };
            (size, depth) = (size + inner.0, depth.max(inner.1 + 1));
            if size > MAX_INSTANCES || depth > MAX_DEPTH {
                let limit =
                    format!("the hierarchy is beyond the limit of {MAX_INSTANCES} instances or {MAX_DEPTH} levels");
                return Err(Fault::new(instance.of, limit));
            }
        }
        path.pop();
        known.insert(module.name, (size, depth));
        Ok((size, depth))
    }
}

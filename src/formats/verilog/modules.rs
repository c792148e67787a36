//! The modules of a netlist by name, and the top among them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::Module;
use crate::diagnostic::{Place, Result};
use crate::formats::build::{Built, Hierarchy, Unit};
use crate::formats::syntax::Fault;
use crate::library::Library;

pub(super) struct Modules<'m, 'a> {
    pub by_name: FxHashMap<&'a str, &'m Module<'a>>,
    /// The empty ones that declare cells of the library.
    pub stubs: FxHashMap<&'a str, &'m Module<'a>>,
}

pub(super) fn is_empty(module: &Module) -> bool {
    module.instances.is_empty() && module.assignments.is_empty()
}

fn used<'a>(module: &Module<'a>) -> impl Iterator<Item = &'a str> {
    module
        .instances
        .iter()
        .filter(|instance| !instance.is_primitive)
        .map(|instance| instance.of)
}

impl<'m, 'a> Modules<'m, 'a> {
    pub fn new(all: &'m [Module<'a>]) -> Built<'a, Self> {
        let mut by_name = FxHashMap::default();
        for module in all {
            if by_name.insert(module.name, module).is_some() {
                return Err(Fault::new(
                    module.name,
                    format!("module `{}` is defined twice", module.name),
                ));
            }
        }
        Ok(Self {
            by_name,
            stubs: FxHashMap::default(),
        })
    }

    /// What is instantiated without being defined, or with only its ports defined.
    pub fn cell_names(&self) -> Vec<&'a str> {
        let mut distinct = FxHashSet::default();
        self.by_name
            .values()
            .flat_map(|module| used(module))
            .for_each(|name| _ = distinct.insert(name));
        let is_cell = |name: &&str| self.by_name.get(name).is_none_or(|module| is_empty(module));
        let mut names: Vec<&str> = distinct.into_iter().filter(is_cell).collect();
        names.sort_unstable();
        names
    }

    /// An empty module with a cell's name only declares that cell's ports.
    pub fn drop_black_boxes(&mut self, library: &Library) {
        let declares_cell =
            |module: &Module| is_empty(module) && library.cell_type(module.name).is_ok();
        if !self.by_name.values().all(|module| declares_cell(module)) {
            self.stubs = self
                .by_name
                .extract_if(|_, module| declares_cell(module))
                .collect();
        }
    }

    pub fn top(
        &self,
        wanted: Option<&str>,
        place: &dyn Fn(&str) -> Place,
    ) -> Result<&'m Module<'a>> {
        let mut all: Vec<&Module> = self.by_name.values().copied().collect();
        all.sort_by_key(|module| module.name.as_ptr());
        let indices: FxHashMap<&str, usize> =
            all.iter().map(|module| module.name).zip(0..).collect();
        let unit = |module: &&'m Module<'a>| Unit {
            name: module.name,
            size: module.instances.len(),
            rank: is_empty(module).into(),
            children: used(module)
                .filter_map(|name| Some((name, *indices.get(name)?)))
                .collect(),
        };
        let units = all.iter().map(unit).collect();
        let hierarchy = Hierarchy {
            nouns: ["module", "modules"],
            any_case: false,
            units,
        };
        let top = hierarchy.top(wanted, place)?;
        hierarchy
            .check_size(top)
            .map_err(|fault| fault.error(place))?;
        Ok(all[top])
    }
}

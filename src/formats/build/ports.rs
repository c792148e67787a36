//! Matches an instance's connections with the ports of what it instantiates.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use super::builder::{Builder, Built};
use crate::diagnostic::Diagnostic;
use crate::formats::syntax::Fault;
use crate::library::Library;
use crate::netlist::{CellType, names};

/// The ways to connect to a cell or a unit. Each leads to slots: a cell's pins, or a unit's ports.
#[derive(Default)]
pub(crate) struct Ports {
    owner: String,
    /// First those that a position reaches, then the single bits of a cell's buses.
    ways: Vec<(String, Vec<usize>)>,
    positions: usize,
    pub slots: usize,
    by_name: FxHashMap<String, usize>,
    /// Built on first use.
    by_lower_case: OnceCell<FxHashMap<String, usize>>,
}

impl Ports {
    /// A slot for each name. A port without a name has an empty one.
    pub fn new(owner: &str, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let mut ports = Self {
            owner: owner.to_owned(),
            ..Self::default()
        };
        names
            .into_iter()
            .enumerate()
            .for_each(|(slot, name)| ports.add(name.into(), slot));
        Self {
            positions: ports.ways.len(),
            slots: ports.ways.len(),
            ..ports
        }
    }

    /// Pins named `D[3]` to `D[0]` are also one port `D`, whose leftmost bit is the first of them.
    pub(super) fn of_cell(cell: &CellType) -> Self {
        let mut ports = Self {
            owner: cell.name.clone(),
            slots: cell.pins.len(),
            ..Self::default()
        };
        let stem = |slot: usize| names::split_range(&cell.pins[slot].name).map(|(stem, _)| stem);
        for (slot, pin) in cell.pins.iter().enumerate() {
            match stem(slot).and_then(|stem| ports.by_name.get(stem)) {
                Some(&bus) => ports.ways[bus].1.push(slot),
                None => ports.add(stem(slot).unwrap_or(&pin.name).to_owned(), slot),
            }
        }
        ports.positions = ports.ways.len();
        for slot in (0..cell.pins.len()).filter(|&slot| stem(slot).is_some()) {
            ports.add(cell.pins[slot].name.clone(), slot);
        }
        ports
    }

    fn add(&mut self, name: String, slot: usize) {
        self.by_name.entry(name.clone()).or_insert(self.ways.len());
        self.ways.push((name, vec![slot]));
    }

    /// Whether a port has this name, in any case.
    pub fn has(&self, name: &str) -> bool {
        self.in_any_case(name).is_some()
    }

    fn in_any_case(&self, name: &str) -> Option<usize> {
        let all = || {
            self.ways
                .iter()
                .enumerate()
                .rev()
                .map(|(i, way)| (way.0.to_ascii_lowercase(), i))
                .collect()
        };
        self.by_lower_case
            .get_or_init(all)
            .get(&*names::folded(name))
            .copied()
    }

    /// Refuses `count` connections by position unless there is one for each port.
    pub fn check_count<'a>(&self, count: usize, at: &'a str) -> Built<'a, ()> {
        if count == self.positions {
            return Ok(());
        }
        let names: Vec<&str> = self.ways[..self.positions]
            .iter()
            .map(|way| way.0.as_str())
            .collect();
        Err(Fault::new(
            at,
            format!(
                "`{}` has {} ports, and {count} are connected",
                self.owner, self.positions
            ),
        )
        .hint(format!("in order, they are: {}", names.join(", "))))
    }
}

/// One instance's connections so far.
pub(crate) struct Matcher<'a, 'p> {
    ports: &'p Ports,
    library: &'a Library,
    any_case: bool,
    taken: Vec<bool>,
}

impl<'a, 'p> Matcher<'a, 'p> {
    pub fn new(ports: &'p Ports, builder: &Builder<'a>) -> Self {
        Self {
            ports,
            library: builder.library,
            any_case: builder.any_case,
            taken: vec![false; ports.slots],
        }
    }

    /// The slots of the port of this name. A supply pin that is not listed has none.
    pub fn named(&mut self, name: &str, at: &'a str) -> Built<'a, &'p [usize]> {
        let Ports {
            owner,
            ways,
            by_name,
            ..
        } = self.ports;
        let in_any_case = || self.any_case.then(|| self.ports.in_any_case(name))?;
        match by_name.get(name).copied().or_else(in_any_case) {
            Some(way) => self.take(way, at),
            None if self.library.supply(name).is_some() => Ok(&[]),
            None if self.any_case && self.library.supply(&name.to_ascii_uppercase()).is_some() => {
                Ok(&[])
            }
            None if self.ports.slots == 0 && self.is_physical_pin(name) => Ok(&[]),
            None => {
                let error = Diagnostic::error(format!("`{owner}` has no pin `{name}`"));
                Err(Fault::from_diagnostic(
                    at,
                    &error.nearest(name, ways.iter().map(|way| &way.0)),
                ))
            }
        }
    }

    /// The slots of the port at this position, among `count` connections.
    pub fn positional(
        &mut self,
        position: usize,
        count: usize,
        at: &'a str,
    ) -> Built<'a, &'p [usize]> {
        if position >= self.ports.positions {
            self.ports.check_count(count.max(position + 1), at)?;
        }
        self.take(position, at)
    }

    /// Whether a cell without logic may have this pin: a supply, or the one pin of an antenna diode.
    fn is_physical_pin(&self, name: &str) -> bool {
        let is_diode = ["diode", "antenna"]
            .iter()
            .any(|word| names::folded(&self.ports.owner).contains(word));
        self.library.supply_by_name(name).is_some()
            || (is_diode && ["diode", "a", "i"].contains(&&*names::folded(name)))
    }

    fn take(&mut self, way: usize, at: &'a str) -> Built<'a, &'p [usize]> {
        let slots = &self.ports.ways[way].1;
        if slots
            .iter()
            .any(|&slot| std::mem::replace(&mut self.taken[slot], true))
        {
            return Err(Fault::new(at, "this pin is connected twice"));
        }
        Ok(slots)
    }
}

/// Refuses `found` bits at `at` where `what` has `wanted`.
pub(crate) fn check_width<'a>(
    found: usize,
    wanted: usize,
    at: &'a str,
    what: &dyn Fn() -> String,
) -> Built<'a, ()> {
    if found == wanted {
        return Ok(());
    }
    let count = |bits: usize| {
        if bits == 1 {
            "1 bit".to_owned()
        } else {
            format!("{bits} bits")
        }
    };
    Err(Fault::new(
        at,
        format!(
            "width mismatch: {} has {}, and this has {}",
            what(),
            count(wanted),
            count(found)
        ),
    ))
}

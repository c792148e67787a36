//! A library's cells by name. Those of a built-in library stay text until they are used: a design needs a few of
//! hundreds, and parsing them all would take longer than most small simulations.

use std::collections::BTreeMap;
use std::ops::Index;
use std::sync::OnceLock;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Cell, Pin};

const TESTED: &str = "the built-in libraries are tested whole";

#[derive(Clone, Debug, Default)]
pub(crate) struct LazyCells(BTreeMap<String, Entry>);

#[derive(Clone, Debug, Default)]
struct Entry {
    /// Starts with the cell's JSON, unless `cell` was given.
    text: &'static str,
    cell: OnceLock<Cell>,
    pins: OnceLock<Vec<Pin>>,
}

/// The JSON value with which `text` starts.
fn leading<T: Deserialize<'static>>(text: &'static str) -> T {
    T::deserialize(&mut serde_json::Deserializer::from_str(text)).expect(TESTED)
}

impl Entry {
    fn cell(&self) -> &Cell {
        self.cell.get_or_init(|| leading(self.text))
    }

    fn pins(&self) -> &[Pin] {
        match self.cell.get() {
            Some(cell) => &cell.pins,
            None => self
                .pins
                .get_or_init(|| leading(self.text.split_once("\"pins\":").expect(TESTED).1)),
        }
    }
}

impl LazyCells {
    /// `cells` are names, each with a text that starts with the JSON of a consistent cell.
    pub(super) fn unparsed(cells: impl Iterator<Item = (&'static str, &'static str)>) -> Self {
        Self(
            cells
                .map(|(name, text)| {
                    (
                        name.to_owned(),
                        Entry {
                            text,
                            ..Entry::default()
                        },
                    )
                })
                .collect(),
        )
    }

    pub fn get(&self, name: &str) -> Option<&Cell> {
        self.0.get(name).map(Entry::cell)
    }

    pub fn contains_key(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn keys(&self) -> impl Iterator<Item = &String> + Clone {
        self.0.keys()
    }

    /// Parses each cell that it reaches.
    pub fn iter(&self) -> impl Iterator<Item = (&String, &Cell)> + Clone {
        self.0.iter().map(|(name, entry)| (name, entry.cell()))
    }

    /// Parses each cell that it reaches.
    pub fn values(&self) -> impl Iterator<Item = &Cell> + Clone {
        self.0.values().map(Entry::cell)
    }

    /// The cells whose pins pass a test. Of the others, only the pins are parsed.
    pub fn with_pins(
        &self,
        test: impl Fn(&[Pin]) -> bool,
    ) -> impl Iterator<Item = (&String, &Cell)> {
        self.0
            .iter()
            .filter(move |(_, entry)| test(entry.pins()))
            .map(|(name, entry)| (name, entry.cell()))
    }

    pub fn insert(&mut self, name: String, cell: Cell) {
        self.0.insert(
            name,
            Entry {
                cell: cell.into(),
                ..Entry::default()
            },
        );
    }
}

impl Extend<(String, Cell)> for LazyCells {
    fn extend<I: IntoIterator<Item = (String, Cell)>>(&mut self, cells: I) {
        cells
            .into_iter()
            .for_each(|(name, cell)| self.insert(name, cell));
    }
}

impl From<BTreeMap<String, Cell>> for LazyCells {
    fn from(cells: BTreeMap<String, Cell>) -> Self {
        let mut lazy_cells = Self::default();
        lazy_cells.extend(cells);
        lazy_cells
    }
}

impl<S: AsRef<str> + ?Sized> Index<&S> for LazyCells {
    type Output = Cell;

    fn index(&self, name: &S) -> &Cell {
        self.0[name.as_ref()].cell()
    }
}

impl Serialize for LazyCells {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter())
    }
}

impl<'de> Deserialize<'de> for LazyCells {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        BTreeMap::deserialize(deserializer).map(Self::from)
    }
}

#[cfg(test)]
mod tests {
    use crate::Library;
    use crate::netlist::GateFunction;

    #[test]
    fn only_the_cells_in_question_are_parsed() {
        let library = Library::builtin("sky130_fd_sc_hd", None).unwrap();
        library.cell("sky130_fd_sc_hd__dfxtp_1").unwrap();
        assert_eq!(
            library.gate(GateFunction::Xor).unwrap().0.name,
            "sky130_fd_sc_hd__xor2_1"
        );
        let parsed = library
            .cells
            .0
            .iter()
            .filter(|(_, entry)| entry.cell.get().is_some());
        let names: Vec<&str> = parsed
            .map(|(name, _)| name.trim_start_matches("sky130_fd_sc_hd__"))
            .collect();
        assert_eq!(names, ["dfxtp_1", "xor2_1", "xor2_2", "xor2_4"]);
    }
}

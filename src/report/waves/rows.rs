//! The wires and buses that a picture shows, one to a row.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use crate::netlist::{Design, NetId, Signal};

#[derive(Clone)]
pub(crate) struct Row {
    /// With its hierarchy, and without a range.
    pub name: String,
    pub range: Option<(i32, i32)>,
    /// Leftmost bit first.
    pub bits: Vec<NetId>,
    /// Whether earlier rows show all its nets already, as they do for a port of an inner module.
    pub is_alias: bool,
}

impl Row {
    /// Rows for one pattern's signals, each with the index of its scope. In each scope the ports come first.
    pub fn all<'a>(
        design: &Design,
        signals: impl Iterator<Item = (u32, Cow<'a, Signal>)>,
    ) -> Vec<Self> {
        let mut signals: Vec<_> = signals.collect();
        signals.sort_by_key(|(scope, signal)| (*scope, signal.port.is_none()));
        let mut seen = FxHashSet::default();
        let row = |(scope, signal): (u32, Cow<Signal>)| {
            let (
                Signal {
                    name,
                    range,
                    bits,
                    port,
                },
                known,
            ) = (signal.into_owned(), seen.len());
            seen.extend(bits.iter().copied());
            let is_alias = seen.len() == known && !(scope == 0 && port.is_some());
            Self {
                name: design.prefix(scope) + &name,
                range,
                bits: bits.into_vec(),
                is_alias,
            }
        };
        signals.into_iter().map(row).collect()
    }

    pub fn label(&self) -> String {
        match self.range {
            Some((left, right)) if left == right => format!("{}[{left}]", self.name),
            Some((left, right)) => format!("{}[{left}:{right}]", self.name),
            None => self.name.clone(),
        }
    }
}

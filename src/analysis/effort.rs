//! The logical effort of a path, and the fastest chain of inverters.

use super::optimize::is_special;
use crate::delay::effort::{Effort, EffortPath, best_stage_count};
use crate::diagnostic::{Diagnostic, Result};
use crate::library::Library;
use crate::library::estimate::effort::ReferenceInverter;
use crate::optimize::{GateLibrary, PathGate};
use crate::report::optimization::{Chain, PathEffort};

/// Where the gates' efforts come from.
pub(crate) enum Efforts<'a> {
    Textbook,
    Library(&'a Library, ReferenceInverter),
}

impl<'a> Efforts<'a> {
    pub fn of(library: &'a Library) -> Result<Self> {
        Ok(Self::Library(library, ReferenceInverter::new(library)?))
    }

    /// `gates` are names, each with its branching. `input` and `load` are those at the path's ends.
    pub fn path(&self, gates: &[(&str, f32)], input: f32, load: f32) -> Result<PathEffort> {
        let stages = gates
            .iter()
            .map(|&(name, branching)| Ok((self.gate(name)?, branching)))
            .collect::<Result<Vec<_>>>()?;
        self.report(
            EffortPath {
                stages: &stages,
                input,
                load,
            },
            gates.iter().map(|gate| gate.0.to_owned()).collect(),
        )
    }

    /// `parasitic` takes the place of the inverter's.
    pub fn chain(&self, parasitic: Option<f32>, input: f32, load: f32) -> Result<Chain> {
        let parasitic = parasitic.unwrap_or(self.inverter().parasitic);
        let count = best_stage_count(load / input, parasitic);
        let path = EffortPath {
            stages: &vec![
                (
                    Effort {
                        logical: 1.0,
                        parasitic
                    },
                    1.0
                );
                count
            ],
            input,
            load,
        };
        let names = path
            .ideal_sizes()
            .into_iter()
            .map(|size| self.nearest_inverter(size).to_owned())
            .collect();
        Ok(Chain::new(PathEffort::new(
            path,
            names,
            self.tau_ps(),
            count,
        )))
    }

    fn report(&self, path: EffortPath, names: Vec<String>) -> Result<PathEffort> {
        if !path.effort().is_normal() {
            return Err(Diagnostic::error(
                "the path's effort is too large or too small to work with",
            ));
        }
        let count = best_stage_count(path.effort(), self.inverter().parasitic);
        Ok(PathEffort::new(path, names, self.tau_ps(), count))
    }

    fn inverter(&self) -> Effort {
        if let Self::Library(_, inverter) = self {
            inverter.effort
        } else {
            Effort {
                logical: 1.0,
                parasitic: 1.0,
            }
        }
    }

    fn tau_ps(&self) -> Option<f32> {
        if let Self::Library(_, inverter) = self {
            Some(inverter.tau_ps)
        } else {
            None
        }
    }

    /// Of `CELL/PIN`, or of the first input of `CELL`.
    fn gate(&self, name: &str) -> Result<Effort> {
        let Self::Library(library, inverter) = self else {
            return textbook(name);
        };
        let (name, pin) = name
            .split_once('/')
            .map_or((name, None), |(cell, pin)| (cell, Some(pin)));
        let name = library.spelling(name).unwrap_or(name.to_owned());
        let (cell, lacks) = (library.cell(&name)?, |what: &str| {
            Diagnostic::error(format!("`{name}` has no {what}"))
        });
        if !GateLibrary::could_have(cell) {
            return Err(lacks(
                "logical effort, since it is not a gate with one output",
            ));
        }
        let mut efforts = inverter.pin_efforts(library, &name, cell)?.into_iter();
        let found = efforts.find(|effort| pin.is_none_or(|pin| cell.pins[effort.from].name == pin));
        found
            .map(|found| found.effort)
            .ok_or_else(|| lacks(&format!("input `{}`", pin.unwrap_or_default())))
    }

    /// The inverter whose pin is nearest to this load.
    fn nearest_inverter(&self, load_ff: f32) -> &str {
        let Self::Library(library, _) = self else {
            return "inv";
        };
        let inverters = library.inverters().filter(|(name, _)| !is_special(name));
        let mismatches = inverters.filter_map(|(name, cell)| {
            Some(((cell.inputs().next()?.load_ff / load_ff).ln().abs(), name))
        });
        mismatches
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or("inv", |(_, name)| name)
    }
}

/// The efforts of textbook gates, whose p transistors are twice as wide as their n transistors.
fn textbook(name: &str) -> Result<Effort> {
    let inputs = |kind| {
        name.strip_prefix(kind)?
            .parse::<u8>()
            .ok()
            .filter(|&count| count > 0)
            .map(f32::from)
    };
    let effort = match (inputs("nand"), inputs("nor")) {
        (Some(count), _) => Some(((count + 2.0) / 3.0, count)),
        (_, Some(count)) => Some(((2.0 * count + 1.0) / 3.0, count)),
        _ => (name == "inv").then_some((1.0, 1.0)),
    };
    effort
        .map(|(logical, parasitic)| Effort { logical, parasitic })
        .ok_or_else(|| {
            Diagnostic::error(format!("`{name}` is not inv, nandN or norN"))
                .hint("for a library's cells, give --lib or --liberty")
        })
}

/// A netlist's path, unless it has no gates or no load.
pub(super) fn of_gates(gates: &[PathGate], library: &Library) -> Option<PathEffort> {
    // A gate that drives nothing bears no effort.
    let gates = &gates[..gates.len() - usize::from(gates.last()?.load_ff == 0.0)];
    let branching = |i: usize| {
        gates
            .get(i + 1)
            .map_or(1.0, |next| gates[i].load_ff / next.pin_ff)
    };
    let stages: Vec<_> = gates
        .iter()
        .enumerate()
        .map(|(i, gate)| (gate.effort, branching(i)))
        .collect();
    let path = EffortPath {
        stages: &stages,
        input: gates.first()?.pin_ff,
        load: gates.last()?.load_ff,
    };
    Efforts::of(library)
        .ok()?
        .report(path, gates.iter().map(|gate| gate.cell.clone()).collect())
        .ok()
}

//! A library as netlist readers see it.

use crate::cell_type::{CellType, Direction, GateFunction, Pin};
use crate::diagnostic::{Diagnostic, Result};
use crate::library::custom::plainness;
use crate::library::machine::{Machine, bit};
use crate::library::switches::Switches;
use crate::library::{self, Cell, Library, Role};
use crate::truth::TruthTable;

/// Names under which flows connect supplies, even to cells whose netlists lack them.
const USUAL_SUPPLIES: [(&str, bool); 8] = [
    ("VPWR", true),
    ("VPB", true),
    ("VDD", true),
    ("VNW", true),
    ("VGND", false),
    ("VNB", false),
    ("VSS", false),
    ("VPW", false),
];

/// The level of one of Caravel's supplies: `vccd1`, `vssa2`, `vddio_2`, `vdda1_core`, and on gf180 `vdd` and `vss`.
fn caravel_supply(name: &str) -> Option<bool> {
    let (stem, ending) = name.split_once('_').unwrap_or((name, "core"));
    let level = match stem
        .strip_suffix(['1', '2'])
        .filter(|stem| stem.len() == 4)
        .unwrap_or(stem)
    {
        "vccd" | "vdda" | "vddio" | "vdd" => true,
        "vssd" | "vssa" | "vssio" | "vss" => false,
        _ => return None,
    };
    ["2", "core", "pad", "pad2"]
        .contains(&ending)
        .then_some(level)
}

/// How a word starts in the names of cells without logic, which Liberty files often leave out.
const PHYSICAL: [&str; 9] = [
    "fill",
    "decap",
    "dcap",
    "endcap",
    "tap",
    "welltap",
    "diode",
    "fakediode",
    "antenna",
];

/// A standard cell with a name near to such a one's is hardly what was meant.
fn looks_like_macro(name: &str) -> bool {
    let lower = name.to_ascii_lowercase();
    ["iopad", "_pad", "sram", "_rom"]
        .iter()
        .any(|part| lower.contains(part))
}

fn cell_type(name: &str, cell: &Cell) -> CellType {
    let direction = |role| match role {
        Role::Input => Direction::Input,
        Role::Output => Direction::Output,
        Role::Inout => Direction::Inout,
    };
    let pins = cell
        .pins
        .iter()
        .map(|pin| Pin {
            name: pin.name.clone(),
            direction: direction(pin.role),
        })
        .collect();
    CellType {
        name: name.to_owned(),
        pins,
        checks: cell.check_edges().collect(),
        outline: None,
        is_extension: cell.is_extension,
    }
}

/// The output of a cell that has three pins and stores something.
fn stored_output(pins: &[library::Pin]) -> Option<usize> {
    pins.iter()
        .position(|pin| pin.role == Role::Output && pin.truth.is_none())
        .filter(|_| pins.len() == 3)
}

/// The clock, data and output pins of a cell that is exactly this flip-flop or latch, as its stages show.
fn storage_pins(cell: &Cell, library: &Library, on_edge: bool, level: bool) -> Option<Vec<usize>> {
    let output = stored_output(&cell.pins)?;
    let machine = Machine::new(Switches::new(cell, &library.process).ok()?).ok()?;
    let [a, b] = machine.switches.inputs[..] else {
        return None;
    };
    let behaves = |&[clock, data]: &[usize; 2]| {
        let edges = machine
            .states
            .iter()
            .flat_map(|&state| [(state, clock), (state, data)]);
        edges.into_iter().all(|(before, pin)| {
            let after = machine.toggle(before, pin);
            let takes = bit(after, clock) == level && (pin == clock || !on_edge);
            bit(after, output)
                == if takes {
                    bit(after, data)
                } else {
                    bit(before, output)
                }
        })
    };
    [[a, b], [b, a]]
        .into_iter()
        .find(behaves)
        .map(|[clock, data]| vec![clock, data, output])
}

impl Library {
    /// The cell of this name, or an error, without a place, that says why there is none.
    pub(crate) fn cell_type(&self, name: &str) -> Result<CellType> {
        Ok(cell_type(name, self.cell(name)?))
    }

    /// The name of the cell that a format with loose names means by `name`, if there is one.
    ///
    /// Case does not count. Nor does a doubled underscore, which VHDL forbids, or the library's prefix.
    pub(crate) fn spelling(&self, name: &str) -> Option<String> {
        let loose = |name: &str| name.to_ascii_lowercase().replace("__", "_");
        let wanted = [loose(name), loose(&format!("{}_{name}", self.name))];
        let known = || self.cells.keys().chain(self.refused.keys());
        let found = known().find(|known| *known == name);
        let found = found.or_else(|| {
            wanted
                .iter()
                .find_map(|wanted| known().find(|known| loose(known) == *wanted))
        });
        let filler = || {
            [name.to_owned(), name.to_ascii_lowercase()]
                .into_iter()
                .find(|name| self.is_filler(name))
        };
        found.cloned().or_else(filler)
    }

    /// The level of the power or well pin of this name, which any instance may connect or leave out.
    pub(crate) fn supply(&self, name: &str) -> Option<bool> {
        let usual = || {
            USUAL_SUPPLIES
                .iter()
                .find(|(usual, _)| *usual == name)
                .map(|supply| supply.1)
        };
        self.rails
            .level(name)
            .filter(|_| name != "0")
            .or_else(usual)
            .or_else(|| caravel_supply(name))
    }

    /// The plainest cell that implements `gate`, with the indices of its pins: the gate's inputs, then its output.
    pub(crate) fn gate(&self, gate: GateFunction) -> Option<(CellType, Vec<usize>)> {
        if let GateFunction::FlipFlop(level) | GateFunction::Latch(level) = gate {
            let on_edge = gate == GateFunction::FlipFlop(level);
            let (name, cell, pins) = self.plainest(
                |pins| stored_output(pins).is_some(),
                |cell| storage_pins(cell, self, on_edge, level),
            )?;
            return Some((cell_type(name, cell), pins));
        }
        let wanted = gate.truth();
        // A tri-state cell may list its enable first.
        let swapped: Option<TruthTable> =
            (wanted.len() == 4).then(|| [0, 2, 1, 3].iter().map(|&i| wanted[i]).collect());
        let fits = |pins: &[library::Pin]| {
            let mut outputs = pins.iter().filter(|pin| pin.role != Role::Input);
            let truth = outputs
                .next()?
                .truth
                .as_ref()
                .filter(|_| outputs.next().is_none())?;
            (*truth == wanted || Some(truth) == swapped.as_ref()).then(|| *truth != wanted)
        };
        let (name, cell, is_swapped) =
            self.plainest(|pins| fits(pins).is_some(), |cell| fits(&cell.pins))?;
        let mut pins: Vec<usize> = (0..cell.pins.len()).collect();
        pins.sort_by_key(|&pin| cell.pins[pin].role != Role::Input);
        pins.swap(0, usize::from(is_swapped));
        Some((cell_type(name, cell), pins))
    }

    /// The plainest of the cells whose pins `may_fit`, and for which `fits` has an answer.
    fn plainest<T>(
        &self,
        may_fit: impl Fn(&[library::Pin]) -> bool,
        fits: impl Fn(&Cell) -> Option<T>,
    ) -> Option<(&str, &Cell, T)> {
        let mut candidates: Vec<_> = self.cells.with_pins(may_fit).collect();
        candidates.sort_by_key(|(name, cell)| plainness(name, cell));
        candidates
            .into_iter()
            .find_map(|(name, cell)| Some((name.as_str(), cell, fits(cell)?)))
    }

    /// The level of a node or pin that is named like a supply: the library's, `0`, `gnd`, `vdd!`, `vccd1` and so on.
    pub(crate) fn supply_by_name(&self, name: &str) -> Option<bool> {
        let upper = name.trim_end_matches('!').to_ascii_uppercase();
        let stem = upper.trim_end_matches(|c: char| c.is_ascii_digit());
        match stem
            .strip_suffix(['A', 'D'])
            .filter(|_| stem.len() == 4)
            .unwrap_or(stem)
        {
            "VDD" | "VCC" | "VDPWR" | "VAPWR" | "VDDIO" => Some(true),
            "VSS" | "GND" | "VSUBS" | "VSSIO" => Some(false),
            _ if name == "0" => Some(false),
            _ => self.supply(&upper),
        }
    }

    /// Whether it has this cell, or a reason not to.
    pub(crate) fn knows(&self, name: &str) -> bool {
        self.cells.contains_key(name) || self.refused.contains_key(name) || self.is_filler(name)
    }

    /// Whether the name is that of a cell without logic, in this or any other library.
    pub(super) fn is_filler(&self, name: &str) -> bool {
        let lower = name.to_ascii_lowercase();
        PHYSICAL
            .iter()
            .any(|start| lower.split('_').any(|word| word.starts_with(start)))
            || self
                .fillers
                .iter()
                .any(|pattern| wildmatch::WildMatch::new(pattern).matches(name))
    }

    /// The error for a cell that it lacks.
    pub(super) fn no_cell(&self, name: &str) -> Diagnostic {
        let error = Diagnostic::error(format!("no cell `{name}` in library `{}`", self.name));
        let is_known = |prefix: &&str| {
            self.cell_names()
                .any(|known| known.starts_with(&format!("{prefix}__")))
        };
        match name
            .split_once("__")
            .map(|parts| parts.0)
            .filter(|prefix| !is_known(prefix))
        {
            Some(other) if Self::builtin_names().contains(&other) => {
                error.hint(format!("it is a cell of `--lib {other}`"))
            }
            Some(other) => error.hint(format!(
                "`{other}` is not built in; give its Liberty file with `--macro` if it has pads or memories, \
                 or with `--liberty` if it has the standard cells"
            )),
            None if looks_like_macro(name) => {
                error.hint("if it is a pad or a memory, give its Liberty file with `--macro`")
            }
            None => error.nearest(name, self.cell_names()),
        }
    }
}

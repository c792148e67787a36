//! A library as netlist readers see it.

use crate::diagnostic::{Diagnostic, Result};
use crate::library::custom::plainness;
use crate::library::machine::{Machine, bit};
use crate::library::switches::Switches;
use crate::library::{self, Cell, Library, Role};
use crate::netlist::{Catalog, CellType, Design, Direction, Gate, Net, Pin, Scope, Signal};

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

fn cell_type(name: &str, cell: &Cell) -> CellType {
    let direction = |role| match role {
        Role::Input => Direction::Input,
        Role::Output => Direction::Output,
        Role::Inout => Direction::Inout,
    };
    let pins = cell.pins.iter().map(|pin| Pin { name: pin.name.clone(), direction: direction(pin.role) }).collect();
    CellType { name: name.to_owned(), pins, outline: None }
}

/// The output of a cell that has three pins and stores something.
fn stored_output(pins: &[library::Pin]) -> Option<usize> {
    pins.iter().position(|pin| pin.role == Role::Output && pin.truth.is_none()).filter(|_| pins.len() == 3)
}

/// The clock, data and output pins of a cell that is exactly this flip-flop or latch, as its stages show.
fn storage_pins(cell: &Cell, library: &Library, on_edge: bool, level: bool) -> Option<Vec<usize>> {
    let output = stored_output(&cell.pins)?;
    let machine = Machine::new(Switches::new(cell, &library.process).ok()?).ok()?;
    let [a, b] = machine.switches.inputs[..] else { return None };
    let behaves = |&[clock, data]: &[usize; 2]| {
        let edges = machine.states.iter().flat_map(|&state| [(state, clock), (state, data)]);
        edges.into_iter().all(|(before, pin)| {
            let after = machine.toggle(before, pin);
            let takes = bit(after, clock) == level && (pin == clock || !on_edge);
            bit(after, output) == if takes { bit(after, data) } else { bit(before, output) }
        })
    };
    [[a, b], [b, a]].into_iter().find(behaves).map(|[clock, data]| vec![clock, data, output])
}

impl Catalog for Library {
    fn cell_type(&self, name: &str) -> Result<CellType> {
        Ok(cell_type(name, self.cell(name)?))
    }

    /// Case does not count. Nor does a doubled underscore, which VHDL forbids, or the library's prefix.
    fn spelling(&self, name: &str) -> Option<String> {
        let loose = |name: &str| name.to_ascii_lowercase().replace("__", "_");
        let wanted = [loose(name), loose(&format!("{}_{name}", self.name))];
        let known = || self.cells.keys().chain(self.refused.keys());
        let found = known().find(|known| *known == name);
        let found = found.or_else(|| wanted.iter().find_map(|wanted| known().find(|known| loose(known) == *wanted)));
        let filler = || [name.to_owned(), name.to_ascii_lowercase()].into_iter().find(|name| self.is_filler(name));
        found.cloned().or_else(filler)
    }

    fn supply(&self, name: &str) -> Option<bool> {
        let usual = || USUAL_SUPPLIES.iter().find(|(usual, _)| *usual == name).map(|supply| supply.1);
        self.rails.level(name).filter(|_| name != "0").or_else(usual)
    }

    /// Of the cells with the gate's truth table, the plainest.
    fn gate(&self, gate: Gate) -> Option<(CellType, Vec<usize>)> {
        if let Gate::FlipFlop(level) | Gate::Latch(level) = gate {
            let on_edge = gate == Gate::FlipFlop(level);
            let (name, cell, pins) =
                self.plainest(|pins| stored_output(pins).is_some(), |cell| storage_pins(cell, self, on_edge, level))?;
            return Some((cell_type(name, cell), pins));
        }
        let wanted = gate.truth();
        // A tri-state cell may list its enable first.
        let swapped: Option<String> = (wanted.len() == 4).then(|| [0, 2, 1, 3].map(|i| &wanted[i..=i]).concat());
        let fits = |pins: &[library::Pin]| {
            let mut outputs = pins.iter().filter(|pin| pin.role != Role::Input);
            let truth = outputs.next()?.truth.as_ref().filter(|_| outputs.next().is_none())?;
            (*truth == wanted || Some(truth) == swapped.as_ref()).then(|| *truth != wanted)
        };
        let (name, cell, is_swapped) = self.plainest(|pins| fits(pins).is_some(), |cell| fits(&cell.pins))?;
        let mut pins: Vec<usize> = (0..cell.pins.len()).collect();
        pins.sort_by_key(|&pin| cell.pins[pin].role != Role::Input);
        pins.swap(0, usize::from(is_swapped));
        Some((cell_type(name, cell), pins))
    }
}

impl Library {
    /// The plainest of the cells whose pins `may_fit`, and for which `fits` has an answer.
    fn plainest<T>(
        &self,
        may_fit: impl Fn(&[library::Pin]) -> bool,
        fits: impl Fn(&Cell) -> Option<T>,
    ) -> Option<(&str, &Cell, T)> {
        let mut candidates: Vec<_> = self.cells.with_pins(may_fit).collect();
        candidates.sort_by_key(|(name, cell)| plainness(name, cell));
        candidates.into_iter().find_map(|(name, cell)| Some((name.as_str(), cell, fits(cell)?)))
    }

    fn is_filler(&self, name: &str) -> bool {
        self.fillers.iter().any(|pattern| wildmatch::WildMatch::new(pattern).matches(name))
    }
}

impl Design {
    /// Gives every stage inside a cell a net, in a scope named after the instance, so that it appears in results.
    pub(crate) fn show_cell_nodes(&mut self, library: &Library) -> Result<()> {
        let inner = |cell_type: &CellType| {
            let switches =
                Switches::new(library.cell(&cell_type.name)?, &library.process).map_err(Diagnostic::error)?;
            Ok(switches.names[switches.pin_count..].to_vec())
        };
        let names: Vec<Vec<String>> = self.cell_types.iter().map(inner).collect::<Result<_>>()?;
        let prefixes: Vec<usize> = (0..self.scopes.len() as u32).map(|scope| self.prefix(scope).len()).collect();
        for instance in self.instances.values_mut().filter(|instance| !names[instance.cell_type as usize].is_empty()) {
            let signal = |name: &String| {
                let net = self.nets.insert(Net {
                    name: format!("{}/{name}", instance.name),
                    inside_cell: true,
                    ..Net::default()
                });
                Signal { name: name.clone(), range: None, port: None, bits: vec![net] }
            };
            let signals: Vec<Signal> = names[instance.cell_type as usize].iter().map(signal).collect();
            instance.pins =
                instance.pins.iter().copied().chain(signals.iter().map(|signal| Some(signal.bits[0]))).collect();
            let name = instance.name[prefixes[instance.scope as usize]..].to_owned();
            self.scopes.push(Scope { name, parent: Some(instance.scope), signals, ..Scope::default() });
        }
        self.name_index.take();
        Ok(())
    }
}

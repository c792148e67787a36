//! Collects a flat design bit by bit, and joins the bits that are one wire.

use std::rc::Rc;

use compact_str::CompactString;
use rustc_hash::FxHashMap;

use super::hierarchy::{MAX_INSTANCES, too_large};
use super::lower::Lowering;
use super::macros::{MacroPlan, PinBits};
use super::ports::Ports;
use super::warnings::Warnings;
use crate::cell_type::Series;
use crate::formats::syntax::Fault;
use crate::library::Library;
use crate::logic::Logic;
use crate::netlist::{CellType, Design, Direction, GateFunction, Instance, InstanceId, Scope};

const MAX_BITS: usize = 100_000_000;
/// Of bits named in expressions and connections. Wide buses cost time even where they add nothing to the design.
const MAX_MENTIONS: usize = 400_000_000;

/// One declared bit, or one that an expression made. Several may turn out to be the same net.
pub(crate) type Bit = u32;
pub(crate) type Built<'a, T> = Result<T, Fault<'a>>;

/// A declared signal whose bits are `first` and those that follow it.
pub(crate) struct Wire {
    pub name: CompactString,
    pub scope: u32,
    pub range: Option<(i32, i32)>,
    pub port: Option<Direction>,
    pub first: Bit,
}

impl Wire {
    pub fn bits(&self) -> std::ops::Range<Bit> {
        self.first..self.first + self.range.map_or(0, |(left, right)| left.abs_diff(right)) + 1
    }
}

pub(crate) struct Builder<'a> {
    pub library: &'a Library,
    /// Whether the format ignores the case of names.
    pub any_case: bool,
    pub design: Design,
    pub wires: Vec<Wire>,
    pub warnings: Warnings<'a>,
    /// Capacitance in femtofarads.
    pub loads: Vec<(Bit, f64)>,
    /// Values for nets that nothing turns out to drive.
    pub defaults: Vec<(Bit, Logic)>,
    /// What the latch or flip-flop that has this bit as its output stores at the start.
    pub starts: Vec<(Bit, bool)>,
    /// Each with its scope and its place. Those on one net become a stage.
    pub branches: Vec<(Series<Bit>, u32, &'a str)>,
    /// The nets that tri-state expressions drive, and those that a `?:` chooses among, with its place.
    pub floating: Vec<Bit>,
    pub chosen: Vec<(Bit, &'a str)>,
    /// A forest in which each net is a tree.
    pub(super) parents: Vec<Bit>,
    pub(super) constants: Vec<(Bit, Logic, &'a str)>,
    /// The design's instances, with their pins still as bits.
    pub(super) instances: Vec<(InstanceId, Vec<Option<Bit>>)>,
    /// For each gate that has been asked for: its cell type and the order of its pins, if the library has one.
    pub(super) gates: FxHashMap<GateFunction, Option<(u32, Vec<usize>)>>,
    /// The inverters that covers share, by their inputs.
    pub(super) complements: FxHashMap<Bit, Bit>,
    /// For each macro, the bits of each pin's net and model.
    pub(super) macro_bits: Vec<(InstanceId, Vec<PinBits>)>,
    /// By cell type.
    pub(super) macro_plans: FxHashMap<u32, Rc<MacroPlan>>,
    /// Each with its macro and its pin.
    pub(super) macro_supplies: Vec<(InstanceId, &'a str, Bit)>,
    /// By cell type.
    pub(super) is_macro: Vec<bool>,
    cell_types: FxHashMap<String, u32>,
    ports: Vec<Rc<Ports>>,
    mentions: usize,
}

impl<'a> Builder<'a> {
    pub fn new(library: &'a Library, any_case: bool) -> Self {
        let (design, wires, warnings, loads, defaults, starts, branches) = Default::default();
        let (parents, constants, instances, gates, complements, cell_types, ports) =
            Default::default();
        Self {
            library,
            any_case,
            design,
            wires,
            warnings,
            loads,
            defaults,
            starts,
            branches,
            floating: Vec::new(),
            chosen: Vec::new(),
            parents,
            constants,
            instances,
            gates,
            complements,
            cell_types,
            ports,
            macro_bits: Vec::new(),
            macro_plans: FxHashMap::default(),
            macro_supplies: Vec::new(),
            is_macro: Vec::new(),
            mentions: 0,
        }
    }

    /// Makes `count` bits and returns the first.
    pub fn bits(&mut self, count: usize, at: &'a str) -> Built<'a, Bit> {
        let first = self.parents.len();
        if first + count > MAX_BITS {
            return Err(Fault::new(
                at,
                format!("the design is beyond the limit of {MAX_BITS} bits of wire"),
            ));
        }
        self.parents.extend(first as Bit..(first + count) as Bit);
        Ok(first as Bit)
    }

    /// Accounts for the work of handling `count` bits.
    pub fn mention(&mut self, count: usize, at: &'a str) -> Built<'a, ()> {
        self.mentions += count;
        if self.mentions > MAX_MENTIONS {
            return Err(Fault::new(
                at,
                format!("the design is beyond the limit of {MAX_MENTIONS} connected bits"),
            ));
        }
        Ok(())
    }

    pub fn constant(&mut self, value: Logic, at: &'a str) -> Built<'a, Bit> {
        let bit = self.bits(1, at)?;
        self.constants
            .extend((value != Logic::Z).then_some((bit, value, at)));
        Ok(bit)
    }

    /// The bit that stands for all those joined to this one.
    pub fn root(&mut self, mut bit: Bit) -> Bit {
        while self.parents[bit as usize] != bit {
            self.parents[bit as usize] = self.parents[self.parents[bit as usize] as usize];
            bit = self.parents[bit as usize];
        }
        bit
    }

    pub fn join(&mut self, a: Bit, b: Bit) {
        let (a, b) = (self.root(a), self.root(b));
        self.parents[a.max(b) as usize] = a.min(b);
    }

    pub fn scope(&mut self, name: &str, parent: Option<u32>) -> u32 {
        self.design.scopes.push(Scope {
            name: name.to_owned(),
            parent,
            any_case: self.any_case,
            ..Scope::default()
        });
        self.design.scopes.len() as u32 - 1
    }

    /// A place for gates, which faults blame on `at`.
    pub fn lowering(&mut self, scope: u32, at: &'a str) -> Lowering<'a, '_> {
        Lowering {
            builder: self,
            scope,
            name: None,
            at,
        }
    }

    /// The library's cell of this name. `others` are the design's own units, in case one of them was meant.
    pub fn cell_type<S: AsRef<str>>(
        &mut self,
        name: &str,
        at: &'a str,
        others: impl IntoIterator<Item = S>,
    ) -> Built<'a, u32> {
        if let Some(&known) = self.cell_types.get(name) {
            return Ok(known);
        }
        let spelled = self.any_case.then(|| self.library.spelling(name)).flatten();
        let found = self.library.cell_type(spelled.as_deref().unwrap_or(name)).map_err(|error| {
            let hint = "give the file that defines it: a netlist, or a Liberty file with `--liberty` or `--macro`";
            Fault::from_diagnostic(
                at,
                &if error.advice().is_none() { error.hint(hint).nearest(name, others) } else { error },
            )
        })?;
        let index = self.add_cell_type(found);
        self.cell_types.insert(name.to_owned(), index);
        Ok(index)
    }

    pub(super) fn add_cell_type(&mut self, cell_type: CellType) -> u32 {
        *self
            .cell_types
            .entry(cell_type.name.clone())
            .or_insert_with(|| {
                self.ports.push(Rc::new(Ports::of_cell(&cell_type)));
                self.is_macro.push(
                    self.library
                        .cells
                        .get(&cell_type.name)
                        .is_some_and(|cell| !cell.slices.is_empty()),
                );
                self.design.cell_types.push(cell_type);
                self.design.cell_types.len() as u32 - 1
            })
    }

    pub fn ports(&self, cell_type: u32) -> Rc<Ports> {
        self.ports[cell_type as usize].clone()
    }

    pub fn instance_count(&self) -> u64 {
        self.instances.len() as u64
    }

    /// Places a cell. `name` is its name inside `scope`.
    pub fn instance(
        &mut self,
        name: &str,
        scope: u32,
        cell_type: u32,
        pins: Vec<Option<Bit>>,
        at: &'a str,
    ) -> Built<'a, ()> {
        if self.instance_count() >= MAX_INSTANCES {
            return Err(too_large(at));
        }
        let all = self.design.cell_types[cell_type as usize]
            .pins
            .iter()
            .zip(&pins);
        for (pin, _) in all.filter(|(pin, bit)| pin.direction == Direction::Input && bit.is_none())
        {
            self.warnings.open_input(at, &pin.name, name);
        }
        let name = CompactString::from(self.design.prefix(scope)) + name;
        let instance = Instance {
            name,
            cell_type,
            scope,
            pins: Box::default(),
        };
        if self.is_macro[cell_type as usize] {
            return self.place_macro(instance, pins, at);
        }
        self.place(instance, pins);
        Ok(())
    }

    pub(super) fn place(&mut self, instance: Instance, pins: Vec<Option<Bit>>) -> InstanceId {
        let id = self.design.instances.insert(instance);
        self.instances.push((id, pins));
        id
    }
}

//! Collects a flat design bit by bit, joins the bits that are one wire, and names the nets that result.

use rustc_hash::FxHashMap;

use crate::formats::syntax::Fault;
use crate::logic::Logic;
use crate::netlist::{Catalog, CellType, Design, Direction, Instance, Net, NetId, Scope, Signal};

const MAX_BITS: usize = 100_000_000;

/// One declared bit, or one that an expression made. Several may turn out to be the same net.
pub(super) type Bit = u32;
pub(super) type Built<'a, T> = Result<T, Fault<'a>>;

/// A declared signal whose bits are `first` and those that follow it.
pub(super) struct Wire<'a> {
    pub name: &'a str,
    pub scope: u32,
    pub range: Option<(i32, i32)>,
    pub port: Option<Direction>,
    pub first: Bit,
}

impl Wire<'_> {
    pub fn bits(&self) -> std::ops::Range<Bit> {
        self.first..self.first + self.range.map_or(0, |(left, right)| left.abs_diff(right)) + 1
    }
}

pub(super) struct Builder<'a> {
    pub catalog: &'a dyn Catalog,
    pub design: Design,
    pub wires: Vec<Wire<'a>>,
    /// A forest in which each net is a tree.
    parents: Vec<Bit>,
    constants: Vec<(Bit, Logic, &'a str)>,
    /// Instances, with their pins still as bits.
    instances: Vec<(Instance, Vec<Option<Bit>>)>,
    cell_types: FxHashMap<String, u32>,
}

impl<'a> Builder<'a> {
    pub fn new(catalog: &'a dyn Catalog) -> Self {
        let (design, cell_types) = Default::default();
        Self {
            catalog,
            design,
            cell_types,
            wires: Vec::new(),
            parents: Vec::new(),
            constants: Vec::new(),
            instances: Vec::new(),
        }
    }

    /// Makes `count` bits and returns the first.
    pub fn bits(&mut self, count: usize, at: &'a str) -> Built<'a, Bit> {
        let first = self.parents.len();
        if first + count > MAX_BITS {
            return Err(Fault::new(at, format!("the design is beyond the limit of {MAX_BITS} bits of wire")));
        }
        self.parents.extend(first as Bit..(first + count) as Bit);
        Ok(first as Bit)
    }

    pub fn constant(&mut self, value: Logic, at: &'a str) -> Built<'a, Bit> {
        let bit = self.bits(1, at)?;
        self.constants.extend((value != Logic::Z).then_some((bit, value, at)));
        Ok(bit)
    }

    fn root(&mut self, mut bit: Bit) -> usize {
        while self.parents[bit as usize] != bit {
            self.parents[bit as usize] = self.parents[self.parents[bit as usize] as usize];
            bit = self.parents[bit as usize];
        }
        bit as usize
    }

    pub fn join(&mut self, a: Bit, b: Bit) {
        let (a, b) = (self.root(a), self.root(b));
        self.parents[a.max(b)] = a.min(b) as Bit;
    }

    pub fn scope(&mut self, name: &str, parent: Option<u32>) -> u32 {
        self.design.scopes.push(Scope { name: name.to_owned(), parent, signals: Vec::new() });
        self.design.scopes.len() as u32 - 1
    }

    pub fn known_cell_type(&self, name: &str) -> Option<u32> {
        self.cell_types.get(name).copied()
    }

    pub fn add_cell_type(&mut self, cell_type: CellType) -> u32 {
        *self.cell_types.entry(cell_type.name.clone()).or_insert_with(|| {
            self.design.cell_types.push(cell_type);
            self.design.cell_types.len() as u32 - 1
        })
    }

    pub fn instance(&mut self, name: String, scope: u32, cell_type: u32, pins: Vec<Option<Bit>>) {
        self.instances.push((Instance { name, cell_type, scope, pins: Box::default() }, pins));
    }

    pub fn finish(mut self) -> Built<'a, Design> {
        let mut nets: Vec<Option<NetId>> = vec![None; self.parents.len()];
        let mut net = |this: &mut Self, bit: Bit| {
            *nets[this.root(bit)].get_or_insert_with(|| this.design.nets.insert(Net { hidden: true, ..Net::default() }))
        };
        // Lower is better: the top's inputs, its other ports, then by depth, with names that a tool made up last.
        let mut ranks = slotmap::SecondaryMap::new();
        let prefixes: Vec<String> =
            (0..self.design.scopes.len() as u32).map(|scope| self.design.prefix(scope)).collect();
        for wire in std::mem::take(&mut self.wires) {
            let bits = wire.bits().map(|bit| net(&mut self, bit)).collect();
            let signal = Signal { name: wire.name.to_owned(), range: wire.range, port: wire.port, bits };
            let (prefix, port) = (&prefixes[wire.scope as usize], wire.port.filter(|_| wire.scope == 0));
            let rank = (
                port != Some(Direction::Input),
                port.is_none(),
                prefix.matches('/').count(),
                wire.name.starts_with('_'),
            );
            for (position, &id) in signal.bits.iter().enumerate() {
                if ranks.get(id).is_none_or(|&best| rank < best) {
                    ranks.insert(id, rank);
                    let supply = self.catalog.supply(wire.name).filter(|_| wire.range.is_none());
                    self.design.nets[id] =
                        Net { name: prefix.clone() + &signal.bit_name(position), port, supply, ..Net::default() };
                }
            }
            self.design.scopes[wire.scope as usize].signals.push(signal);
        }
        let mut drivers = slotmap::SecondaryMap::new();
        for (mut instance, pins) in std::mem::take(&mut self.instances) {
            instance.pins = pins.into_iter().map(|bit| Some(net(&mut self, bit?))).collect();
            let id = self.design.instances.insert(instance);
            let instance = &self.design.instances[id];
            for (pin, &net) in self.design.cell_types[instance.cell_type as usize].pins.iter().zip(&instance.pins) {
                if let Some(net) = net.filter(|_| pin.direction == Direction::Output) {
                    drivers.insert(net, id);
                    if self.design.nets[net].hidden {
                        self.design.nets[net].name = format!("{}/{}", instance.name, pin.name);
                    }
                }
            }
        }
        for (bit, value, at) in std::mem::take(&mut self.constants) {
            let id = net(&mut self, bit);
            let net = &mut self.design.nets[id];
            let rival = match drivers.get(id) {
                Some(&instance) => Some(format!("instance `{}`", self.design.instances[instance].name)),
                None if net.constant.replace(value).is_some_and(|other| other != value) => {
                    Some("another constant".into())
                }
                None => None,
            };
            if let Some(rival) = rival {
                return Err(Fault::new(at, format!("`{}` is driven both by this constant and by {rival}", net.name)));
            }
            if net.hidden {
                net.name = format!("1'b{value}");
            }
        }
        Ok(self.design)
    }
}

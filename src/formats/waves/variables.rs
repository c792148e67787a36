//! The variables of a VCD or FST file: their declarations, and the changes that edges make to them.

use std::io;

use slotmap::SecondaryMap;

use super::{Selection, Visit};
use crate::ids::{IdRange, Idx, IndexVec, define_id};
use crate::netlist::{Direction, Edge, NetId, Signal};
use crate::units::Time;

define_id! {
    /// Variables are numbered as they first appear.
    pub(crate) struct VariableId;
}
define_id! {
    struct BusId;
}
define_id! {
    struct BusBitId;
}

pub(crate) enum Declaration {
    Scope(String),
    Upscope,
    /// Further names for a net repeat its id.
    Variable {
        id: VariableId,
        name: String,
        kind: Kind,
    },
}

#[derive(Clone, Copy)]
pub(crate) enum Kind {
    Wire {
        width: usize,
        port: Option<Direction>,
    },
    Real,
}

/// A format's way to write changes. A digit is one of `01xz`.
pub(crate) trait Encoder {
    /// Each time is later than the one before.
    fn time(&mut self, time: Time) -> io::Result<()>;
    fn scalar(&mut self, variable: VariableId, digit: u8) -> io::Result<()>;
    fn vector(&mut self, variable: VariableId, digits: &[u8]) -> io::Result<()>;
    fn real(&mut self, variable: VariableId, value: f64) -> io::Result<()>;
}

/// Where a net shows. Every edge looks this up, so it is small and owns nothing.
#[derive(Clone, Copy)]
struct Uses {
    scalar: Option<VariableId>,
    slope: Option<VariableId>,
    bus_bits: IdRange<BusBitId>,
}

#[derive(Clone, Copy)]
struct BusBit {
    bus: BusId,
    /// From the left.
    position: u32,
}

struct Bus {
    variable: VariableId,
    digits: Box<[u8]>,
    is_changed: bool,
}

#[derive(Default)]
pub(crate) struct Variables {
    nets: SecondaryMap<NetId, Uses>,
    /// Net by net.
    bus_bits: IndexVec<BusBitId, BusBit>,
    instant: Instant,
    count: usize,
}

/// The latest time that was written, and the buses then.
#[derive(Default)]
struct Instant {
    time: Time,
    buses: IndexVec<BusId, Bus>,
    /// A bus is written once for each time at which any of its bits change.
    changed: Vec<BusId>,
}

/// Variables while they are being declared.
#[derive(Default)]
struct Builder {
    variables: Variables,
    /// Bus by bus.
    bus_bits: Vec<(NetId, BusBit)>,
}

/// Names that are not plain words are escaped, so that a reader does not take part of one for a keyword or an index.
fn identifier(name: &str) -> String {
    let is_plain = name
        .chars()
        .all(|c| c.is_ascii_alphanumeric() || "_$".contains(c))
        && !name.starts_with('$');
    if is_plain {
        name.to_owned()
    } else {
        format!("\\{name}")
    }
}

fn next_id(count: &mut usize) -> VariableId {
    let id = VariableId::from_usize(*count);
    *count += 1;
    id
}

impl Uses {
    const NONE: Self = Self {
        scalar: None,
        slope: None,
        bus_bits: IdRange::EMPTY,
    };
}

impl Builder {
    fn wire(&mut self, signal: &Signal) -> Declaration {
        let Variables { nets, count, .. } = &mut self.variables;
        for &net in &signal.bits {
            if !nets.contains_key(net) {
                nets.insert(net, Uses::NONE);
            }
        }
        let mut name = identifier(&signal.name);
        let id = match signal.range {
            Some((left, right)) => {
                name += &format!(" [{left}:{right}]");
                self.bus(&signal.bits)
            }
            None => {
                let uses = &mut nets[signal.bits[0]];
                *uses.scalar.get_or_insert_with(|| next_id(count))
            }
        };
        let kind = Kind::Wire {
            width: signal.bits.len(),
            port: signal.port,
        };
        Declaration::Variable { id, name, kind }
    }

    fn bus(&mut self, bits: &[NetId]) -> VariableId {
        let variable = next_id(&mut self.variables.count);
        let bus = self.variables.instant.buses.push(Bus {
            variable,
            digits: vec![b'x'; bits.len()].into(),
            is_changed: false,
        });
        for (position, &net) in (0..).zip(bits) {
            self.bus_bits.push((net, BusBit { bus, position }));
        }
        variable
    }

    /// The slope of one bit of a signal that has been declared.
    fn slope(&mut self, signal: &Signal, position: usize) -> Declaration {
        let Variables { nets, count, .. } = &mut self.variables;
        let uses = &mut nets[signal.bits[position]];
        Declaration::Variable {
            id: *uses.slope.get_or_insert_with(|| next_id(count)),
            name: identifier(&format!("{}_slope_ps", signal.bit_name(position))),
            kind: Kind::Real,
        }
    }

    /// Gives each net its places in the buses.
    fn finish(mut self) -> Variables {
        let Variables { nets, bus_bits, .. } = &mut self.variables;
        self.bus_bits.sort_by_key(|&(net, _)| net);
        for of_net in self.bus_bits.chunk_by(|(a, _), (b, _)| a == b) {
            let first = bus_bits.next_idx();
            bus_bits.extend(of_net.iter().map(|&(_, bit)| bit));
            let (net, _) = of_net[0];
            nets[net].bus_bits = IdRange::new(first, bus_bits.next_idx());
        }
        self.variables
    }
}

impl Variables {
    /// With `slopes`, each net also gets a real variable with its latest edge's slope in picoseconds.
    pub fn declare(
        selection: &Selection,
        slopes: bool,
        mut write: impl FnMut(Declaration) -> io::Result<()>,
    ) -> io::Result<Self> {
        let mut builder = Builder::default();
        for visit in selection.walk() {
            let Visit::Enter(scope, signals) = visit else {
                write(Declaration::Upscope)?;
                continue;
            };
            let name = identifier(&selection.design.scopes[scope].name);
            write(Declaration::Scope(name))?;
            for signal in &signals {
                write(builder.wire(signal))?;
                if slopes {
                    for position in 0..signal.bits.len() {
                        write(builder.slope(signal, position))?;
                    }
                }
            }
        }
        Ok(builder.finish())
    }

    pub fn ids(&self) -> impl Iterator<Item = VariableId> {
        (0..self.count).map(VariableId::from_usize)
    }

    /// Writes the first time, and every variable's value then.
    pub fn start(&mut self, values: &[Edge], encoder: &mut impl Encoder) -> io::Result<()> {
        self.instant.time = values.first().map_or(Time::ZERO, |edge| edge.time);
        encoder.time(self.instant.time)?;
        self.change(values, encoder)?;
        self.move_to(self.instant.time, encoder)
    }

    pub fn change(&mut self, edges: &[Edge], encoder: &mut impl Encoder) -> io::Result<()> {
        for edge in edges {
            let Some(uses) = self.nets.get(edge.net) else {
                continue;
            };
            if edge.time > self.instant.time {
                self.instant.move_to(edge.time, encoder)?;
            }
            let digit = edge.value.to_ascii();
            if let Some(variable) = uses.scalar {
                encoder.scalar(variable, digit)?;
            }
            if let Some(variable) = uses.slope {
                encoder.real(variable, edge.slope.ps())?;
            }
            for &bit in uses.bus_bits.of(&self.bus_bits) {
                self.instant.set(bit, digit);
            }
        }
        Ok(())
    }

    /// Writes the buses that have changed, and then the time if it is a new one.
    pub fn move_to(&mut self, time: Time, encoder: &mut impl Encoder) -> io::Result<()> {
        self.instant.move_to(time, encoder)
    }
}

impl Instant {
    #[inline]
    fn set(&mut self, bit: BusBit, digit: u8) {
        let bus = &mut self.buses[bit.bus];
        bus.digits[bit.position as usize] = digit;
        if !bus.is_changed {
            bus.is_changed = true;
            self.changed.push(bit.bus);
        }
    }

    #[inline(always)]
    fn move_to(&mut self, time: Time, encoder: &mut impl Encoder) -> io::Result<()> {
        for &bus in &self.changed {
            let bus = &mut self.buses[bus];
            bus.is_changed = false;
            encoder.vector(bus.variable, &bus.digits)?;
        }
        self.changed.clear();
        if time > self.time {
            self.time = time;
            encoder.time(time)?;
        }
        Ok(())
    }
}

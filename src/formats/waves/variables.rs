//! The variables of a VCD or FST file: their declarations, and the changes that edges make to them.

use std::io;

use slotmap::SecondaryMap;

use super::{Selection, Visit};
use crate::netlist::{Direction, Edge, NetId, Signal};
use crate::units::Time;

pub(crate) enum Declaration {
    Scope(String),
    Upscope,
    /// Variables are numbered from 0 as they first appear. Further names for a net repeat its number.
    Variable {
        number: u32,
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

/// A format's way to write changes, each to the variable of a number.
pub(crate) trait Encoder {
    /// Each time is later than the one before.
    fn time(&mut self, time: Time) -> io::Result<()>;
    fn scalar(&mut self, number: u32, digit: u8) -> io::Result<()>;
    fn vector(&mut self, number: u32, digits: &[u8]) -> io::Result<()>;
    fn real(&mut self, number: u32, value: f64) -> io::Result<()>;
}

#[derive(Default)]
struct Uses {
    /// Its number as a wire of one bit, and the number of its slope.
    scalar: Option<u32>,
    slope: Option<u32>,
    /// Each bus that holds it, and where.
    buses: Vec<(u32, u32)>,
}

struct Bus {
    number: u32,
    digits: Vec<u8>,
    changed: bool,
}

#[derive(Default)]
pub(crate) struct Variables {
    nets: SecondaryMap<NetId, Uses>,
    instant: Instant,
    count: u32,
}

/// The latest time that was written, and the buses then.
#[derive(Default)]
struct Instant {
    time: Time,
    buses: Vec<Bus>,
    /// A bus is written once for each time at which any of its bits change.
    changed: Vec<u32>,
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

fn next(count: &mut u32) -> u32 {
    std::mem::replace(count, *count + 1)
}

impl Variables {
    /// With `slopes`, each net also gets a real variable with its latest edge's slope in picoseconds.
    pub fn declare(
        selection: &Selection,
        slopes: bool,
        mut write: impl FnMut(Declaration) -> io::Result<()>,
    ) -> io::Result<Self> {
        let mut variables = Self::default();
        for visit in selection.walk() {
            let Visit::Enter(scope, signals) = visit else {
                write(Declaration::Upscope)?;
                continue;
            };
            write(Declaration::Scope(identifier(
                &selection.design.scopes[scope].name,
            )))?;
            for signal in &signals {
                write(variables.wire(signal))?;
                for (position, &net) in signal.bits.iter().enumerate().filter(|_| slopes) {
                    let number = *variables.nets[net]
                        .slope
                        .get_or_insert_with(|| next(&mut variables.count));
                    let name = identifier(&format!("{}_slope_ps", signal.bit_name(position)));
                    write(Declaration::Variable {
                        number,
                        name,
                        kind: Kind::Real,
                    })?;
                }
            }
        }
        Ok(variables)
    }

    fn wire(&mut self, signal: &Signal) -> Declaration {
        for &net in &signal.bits {
            self.nets.entry(net).map(|uses| uses.or_default());
        }
        let (name, kind) = (
            identifier(&signal.name),
            Kind::Wire {
                width: signal.bits.len(),
                port: signal.port,
            },
        );
        let Some((left, right)) = signal.range else {
            let number = *self.nets[signal.bits[0]]
                .scalar
                .get_or_insert_with(|| next(&mut self.count));
            return Declaration::Variable { number, name, kind };
        };
        let (number, bus) = (next(&mut self.count), self.instant.buses.len() as u32);
        self.instant.buses.push(Bus {
            number,
            digits: vec![b'x'; signal.bits.len()],
            changed: false,
        });
        (0..)
            .zip(&signal.bits)
            .for_each(|(position, &net)| self.nets[net].buses.push((bus, position)));
        Declaration::Variable {
            number,
            name: format!("{name} [{left}:{right}]"),
            kind,
        }
    }

    /// How many numbers the variables have.
    pub fn count(&self) -> u32 {
        self.count
    }

    /// Writes the first time, and every variable's value then.
    pub fn start(&mut self, values: &[Edge], encoder: &mut impl Encoder) -> io::Result<()> {
        self.instant.time = values.first().map_or(Time::ZERO, |edge| edge.time);
        encoder.time(self.instant.time)?;
        self.change(values, encoder)?;
        self.move_to(self.instant.time, encoder)
    }

    pub fn change(&mut self, edges: &[Edge], encoder: &mut impl Encoder) -> io::Result<()> {
        for &Edge {
            time,
            net,
            value,
            slope,
            ..
        } in edges
        {
            let (Some(uses), digit) = (self.nets.get(net), value.to_ascii()) else {
                continue;
            };
            if time > self.instant.time {
                self.instant.move_to(time, encoder)?;
            }
            if let Some(number) = uses.scalar {
                encoder.scalar(number, digit)?;
            }
            if let Some(number) = uses.slope {
                encoder.real(number, slope.ps())?;
            }
            for &(index, position) in &uses.buses {
                self.instant.set(index, position, digit);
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
    fn set(&mut self, index: u32, position: u32, digit: u8) {
        let bus = &mut self.buses[index as usize];
        bus.digits[position as usize] = digit;
        if !std::mem::replace(&mut bus.changed, true) {
            self.changed.push(index);
        }
    }

    #[inline]
    fn move_to(&mut self, time: Time, encoder: &mut impl Encoder) -> io::Result<()> {
        for &bus in &self.changed {
            let bus = &mut self.buses[bus as usize];
            bus.changed = false;
            encoder.vector(bus.number, &bus.digits)?;
        }
        self.changed.clear();
        if time > self.time {
            self.time = time;
            encoder.time(time)?;
        }
        Ok(())
    }
}

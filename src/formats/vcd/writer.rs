//! Writes edges to a VCD as they come, with the design's hierarchy and buses.

use std::io::{self, Write};
use std::path::Path;

use slotmap::SecondaryMap;

use crate::diagnostic::Result;
use crate::formats::output::Output;
use crate::logic::Logic;
use crate::netlist::{Design, Edge, NetId, Sink};
use crate::units::Time;

#[derive(Default)]
struct Uses {
    /// Its code as a wire of one bit, and the code of its slope.
    scalar: Option<Vec<u8>>,
    slope: Option<Vec<u8>>,
    /// Each bus that holds it, and where.
    buses: Vec<(u32, u32)>,
}

struct Bus {
    code: Vec<u8>,
    digits: Vec<u8>,
    changed: bool,
}

pub(crate) struct Writer {
    output: Output,
    nets: SecondaryMap<NetId, Uses>,
    buses: Vec<Bus>,
    /// A bus is written once for each time at which any of its bits change.
    changed: Vec<u32>,
    now: Time,
    codes: usize,
}

/// Names that are not plain words are escaped, so that a reader does not take part of one for a keyword or an index.
fn identifier(name: &str) -> String {
    let is_plain = name.chars().all(|c| c.is_ascii_alphanumeric() || "_$".contains(c)) && !name.starts_with('$');
    if is_plain { name.to_owned() } else { format!("\\{name}") }
}

impl Writer {
    /// With `slopes`, each net also gets a real variable with its latest edge's slope in picoseconds.
    pub fn create(path: &Path, design: &Design, slopes: bool) -> Result<Self> {
        let nets = design.nets.keys().map(|net| (net, Uses::default())).collect();
        let mut writer = Self {
            output: Output::create(path)?,
            nets,
            buses: Vec::new(),
            changed: Vec::new(),
            now: Time::ZERO,
            codes: 0,
        };
        writer.header(design, slopes).map_err(|cause| writer.output.failure(&cause))?;
        Ok(writer)
    }

    fn header(&mut self, design: &Design, slopes: bool) -> io::Result<()> {
        writeln!(self.output, "$version slewsim {} $end\n$timescale 1fs $end", env!("CARGO_PKG_VERSION"))?;
        let mut children = vec![Vec::new(); design.scopes.len()];
        for (i, scope) in design.scopes.iter().enumerate().rev() {
            scope.parent.into_iter().for_each(|parent| children[parent as usize].push(Some(i)));
        }
        // `None` closes a scope.
        let mut stack = vec![Some(0)];
        while let Some(next) = stack.pop() {
            let Some(scope) = next else {
                writeln!(self.output, "$upscope $end")?;
                continue;
            };
            writeln!(self.output, "$scope module {} $end", identifier(&design.scopes[scope].name))?;
            for signal in &design.scopes[scope].signals {
                let name = identifier(&signal.name);
                if let Some((left, right)) = signal.range {
                    let (code, bus) = (self.code(None), self.buses.len() as u32);
                    self.declare("wire", signal.bits.len(), &code, &format!("{name} [{left}:{right}]"))?;
                    self.buses.push(Bus { code, digits: vec![b'x'; signal.bits.len()], changed: false });
                    (0..).zip(&signal.bits).for_each(|(position, &net)| self.nets[net].buses.push((bus, position)));
                } else {
                    let code = self.code(self.nets[signal.bits[0]].scalar.clone());
                    self.declare("wire", 1, &code, &name)?;
                    self.nets[signal.bits[0]].scalar = Some(code);
                }
                for (position, &net) in signal.bits.iter().enumerate().filter(|_| slopes) {
                    let code = self.code(self.nets[net].slope.clone());
                    self.declare("real", 64, &code, &identifier(&format!("{}_slope_ps", signal.bit_name(position))))?;
                    self.nets[net].slope = Some(code);
                }
            }
            stack.push(None);
            stack.append(&mut children[scope]);
        }
        writeln!(self.output, "$enddefinitions $end")
    }

    /// The code that a net already has, or a new one. None starts with `$`, which would read as a keyword.
    fn code(&mut self, existing: Option<Vec<u8>>) -> Vec<u8> {
        existing.unwrap_or_else(|| {
            self.codes += 1;
            let digits = std::iter::successors(Some(self.codes - 1), |&rest| (rest >= 90).then_some(rest / 90));
            digits.map(|rest| b'%' + (rest % 90) as u8).collect()
        })
    }

    fn declare(&mut self, kind: &str, width: usize, code: &[u8], name: &str) -> io::Result<()> {
        writeln!(self.output, "$var {kind} {width} {} {name} $end", String::from_utf8_lossy(code))
    }

    fn move_to(&mut self, time: Time) -> io::Result<()> {
        if time > self.now {
            self.flush_buses()?;
            self.now = time;
            writeln!(self.output, "#{}", time.fs())?;
        }
        Ok(())
    }

    fn flush_buses(&mut self) -> io::Result<()> {
        for bus in self.changed.drain(..) {
            let bus = &mut self.buses[bus as usize];
            bus.changed = false;
            [b"b", &bus.digits[..], b" ", &bus.code, b"\n"]
                .into_iter()
                .try_for_each(|part| self.output.write_all(part))?;
        }
        Ok(())
    }

    fn change(&mut self, &Edge { time, net, value, slope, .. }: &Edge) -> io::Result<()> {
        self.move_to(time)?;
        let (uses, digit) = (&self.nets[net], Logic::to_ascii(value));
        if let Some(code) = &uses.scalar {
            [&[digit], &code[..], b"\n"].into_iter().try_for_each(|part| self.output.write_all(part))?;
        }
        if let Some(code) = &uses.slope {
            writeln!(self.output, "r{} {}", slope.ps(), String::from_utf8_lossy(code))?;
        }
        for &(index, position) in &uses.buses {
            let bus = &mut self.buses[index as usize];
            bus.digits[position as usize] = digit;
            self.changed.extend((!std::mem::replace(&mut bus.changed, true)).then_some(index));
        }
        Ok(())
    }

    fn dump(&mut self, values: &[Edge]) -> io::Result<()> {
        self.now = values.first().map_or(Time::ZERO, |edge| edge.time);
        writeln!(self.output, "#{}\n$dumpvars", self.now.fs())?;
        values.iter().try_for_each(|edge| self.change(edge))?;
        self.flush_buses()?;
        writeln!(self.output, "$end")
    }

    /// Writes the time at which the run ended, and returns the file for committing.
    pub fn finish(mut self, end: Time) -> Result<Output> {
        self.flush_buses().and_then(|()| self.move_to(end)).map_err(|cause| self.output.failure(&cause))?;
        Ok(self.output)
    }
}

impl Sink for Writer {
    fn start(&mut self, values: &[Edge]) -> Result<()> {
        self.dump(values).map_err(|cause| self.output.failure(&cause))
    }

    fn edges(&mut self, edges: &[Edge]) -> Result<()> {
        edges.iter().try_for_each(|edge| self.change(edge)).map_err(|cause| self.output.failure(&cause))
    }
}

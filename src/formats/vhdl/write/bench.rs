//! The test bench, and the stimulus as the file that it reads.

use std::io::Write;

use slotmap::SecondaryMap;

use super::cells::Wire;
use super::design::{Layout, Port, letter, resting};
use super::names::{printable, real, string};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::output::Output;
use crate::logic::Logic;
use crate::netlist::stimulus::{Action, Stimulus};
use crate::netlist::{Design, NetId};
use crate::units::Time;

/// A stimulus, with what the command line adds to it.
pub(crate) struct Run {
    pub stimulus: Box<dyn Stimulus>,
    pub until: Option<Time>,
    /// The slope of edges that do not have their own.
    pub slope: Time,
}

/// The bench keeps the design's ports in two vectors: one that it drives, and one that it only reads.
pub(super) struct Bench<'a> {
    design: &'a Design,
    layout: &'a Layout<'a>,
    /// Where each port starts in its vector.
    starts: Vec<usize>,
    inputs: usize,
    outputs: usize,
}

impl<'a> Bench<'a> {
    pub fn new(design: &'a Design, layout: &'a Layout) -> Self {
        let (mut starts, mut lengths) = (Vec::new(), [0; 2]);
        for port in &layout.ports {
            starts.push(lengths[usize::from(port.is_driven)]);
            lengths[usize::from(port.is_driven)] += port.signal.bits.len();
        }
        Self {
            design,
            layout,
            starts,
            inputs: lengths[1],
            outputs: lengths[0],
        }
    }

    /// Where a port is in its vector.
    fn span(&self, port: usize) -> String {
        let (start, signal) = (self.starts[port], &self.layout.ports[port].signal);
        if signal.range.is_some() {
            format!("{start} to {}", start + signal.bits.len() - 1)
        } else {
            start.to_string()
        }
    }

    /// The part of a port's vector that `place` picks.
    fn part(&self, port: usize, place: impl std::fmt::Display) -> Wire {
        let vector = if self.layout.ports[port].is_driven {
            "input"
        } else {
            "output"
        };
        Wire {
            value: format!("{vector}s({place})"),
            slope: format!("{vector}_slopes({place})"),
        }
    }

    /// A net's number in the stimulus file.
    fn number(&self, net: NetId) -> usize {
        let (port, position) = self.layout.homes[net];
        self.starts[port]
            + position
            + if self.layout.ports[port].is_driven {
                0
            } else {
                self.inputs
            }
    }

    /// `identifier` is that of the design's entity.
    pub fn text(&self, identifier: &str) -> String {
        let mut text = include_str!("text/bench.vhd").to_owned();
        text += &include_str!("text/top.vhd")
            .replace("{inputs}", &self.inputs.to_string())
            .replace("{outputs}", &self.outputs.to_string());
        let connection = |(i, port): (usize, &Port)| {
            let Wire { value, slope } = self.part(i, self.span(i));
            format!(
                "\n    {} => {value}, {} => {slope}",
                port.wire.value, port.wire.slope
            )
        };
        let ports = self
            .layout
            .ports
            .iter()
            .enumerate()
            .map(connection)
            .collect::<Vec<_>>()
            .join(",");
        let ports = if ports.is_empty() {
            ports
        } else {
            format!(" port map ({ports})")
        };
        text += &format!(
            "  design : entity work.{identifier}{ports};\n\n  probes : if listing generate\n"
        );
        for net in self.design.nets() {
            let (port, position) = self.layout.homes[net];
            let Wire { value, slope } = self.part(port, self.starts[port] + position);
            let (number, name) = (self.number(net), string(self.design.net_name(net)));
            text += &format!(
                "    net{number} : entity work.edge_probe generic map ({name}) port map ({value}, {slope});\n"
            );
        }
        text + "  end generate;\nend architecture;\n"
    }

    pub fn write_stimulus(&self, mut run: Run, output: &mut Output) -> Result<()> {
        let mut lines = Lines {
            bench: self,
            output,
            time: Time::ZERO,
            drives: Vec::new(),
            values: SecondaryMap::new(),
        };
        for port in self.layout.ports.iter().filter(|port| port.is_driven) {
            let undriven = port
                .signal
                .bits
                .iter()
                .filter(|&&net| self.layout.usage[net].drivers == 0);
            lines
                .drives
                .extend(undriven.map(|&net| (net, resting(&self.design.nets[net]), Time::ZERO)));
        }
        while let Some((time, action)) = run.stimulus.next(run.until)? {
            if time > lines.time || matches!(action, Action::Expect(_)) {
                lines.advance_to(time)?;
            }
            match action {
                Action::Drive { net, value, slope } => {
                    lines.drives.push((net, value, slope.unwrap_or(run.slope)))
                }
                Action::Expect(wanted) => {
                    for (net, value) in wanted
                        .bits
                        .iter()
                        .filter_map(|&(net, value)| Some((net, value?)))
                    {
                        let what = format!(
                            "{} at {}:{}",
                            self.design.net_name(net),
                            wanted.file,
                            wanted.line
                        );
                        lines.write(&format!(
                            "expect {} {} {}",
                            self.number(net),
                            letter(value),
                            printable(&what)
                        ))?;
                    }
                }
                Action::Record(_) => {}
                Action::Force { net, .. } | Action::Release { net } => {
                    let message = format!(
                        "the test bench cannot force or release `{}`",
                        self.design.net_name(net)
                    );
                    return Err(
                        Diagnostic::error(message).hint("in VHDL it drives the top's inputs only")
                    );
                }
            }
        }
        lines.advance_to(run.until.unwrap_or(run.stimulus.end()))?;
        lines.write("stop")
    }
}

struct Lines<'a> {
    bench: &'a Bench<'a>,
    output: &'a mut Output,
    time: Time,
    /// What is asked for at that time, and not yet written.
    drives: Vec<(NetId, Logic, Time)>,
    values: SecondaryMap<NetId, Logic>,
}

impl Lines<'_> {
    fn write(&mut self, line: &str) -> Result<()> {
        writeln!(self.output, "{} fs {line}", self.time.fs())
            .map_err(|cause| self.output.failure(&cause))
    }

    /// Of several values for one net at one time, the last wins.
    fn advance_to(&mut self, time: Time) -> Result<()> {
        let drives = std::mem::take(&mut self.drives);
        let last: rustc_hash::FxHashMap<NetId, usize> = drives
            .iter()
            .enumerate()
            .map(|(i, drive)| (drive.0, i))
            .collect();
        for (i, (net, value, slope)) in drives.into_iter().enumerate() {
            if last[&net] == i && self.values.insert(net, value) != Some(value) {
                // Gates keep their charge through a 'Z', which is right only for a net that a cell has left.
                let is_adrift = value == Logic::Z && self.bench.layout.usage[net].drivers == 0;
                let slope = if value.is_known() {
                    slope.ps() as f32
                } else {
                    0.0
                };
                let value = if is_adrift { 'W' } else { letter(value) };
                self.write(&format!(
                    "drive {} {value} {}",
                    self.bench.number(net),
                    real(slope)
                ))?;
            }
        }
        self.time = self.time.max(time);
        Ok(())
    }
}

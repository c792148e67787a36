//! The library file: versioned JSON, laid out to be read and compared line by line.

use std::io;

use serde::{Deserialize, Serialize};
use serde_json::ser::Formatter;

use super::estimate::Constants;
use super::lazy_cells::LazyCells;
use super::switches::{Switches, position};
use super::{Cell, Library, Parasitics};
use crate::delay::Response;
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::units::significant;

/// The file's first field. A change of layout adds a version here, and a migration from the earlier ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct Format {
    is_earlier: bool,
}

const CURRENT: &str = "slewsim library 3";
/// Each only lacks fields of the next: the first `process.estimates`, and the second energies and `parasitics`.
const EARLIER: [&str; 2] = ["slewsim library 1", "slewsim library 2"];

impl From<Format> for String {
    fn from(_: Format) -> Self {
        CURRENT.to_owned()
    }
}

impl TryFrom<String> for Format {
    type Error = String;

    fn try_from(text: String) -> std::result::Result<Self, String> {
        match text == CURRENT || EARLIER.contains(&text.as_str()) {
            true => Ok(Self {
                is_earlier: text != CURRENT,
            }),
            false => Err(format!(
                "the format is `{text}`, and this slewsim reads up to `{CURRENT}`"
            )),
        }
    }
}

impl Library {
    /// Reads a library file's text and checks that it is consistent. `file` names it in messages.
    pub(crate) fn from_json(file: &str, text: &str) -> Result<Self> {
        let mut library: Self = serde_json::from_str(text).map_err(|error| {
            let line_start: usize = text
                .split_inclusive('\n')
                .take(error.line().saturating_sub(1))
                .map(str::len)
                .sum();
            let message = error.to_string();
            let cause = message
                .rsplit_once(" at line ")
                .map_or(message.as_str(), |(cause, _)| cause);
            Diagnostic::error(format!("not a readable library: {cause}")).at(Place::new(
                file,
                text,
                1,
                line_start + error.column().saturating_sub(1),
            ))
        })?;
        let fault = |key: &str, message: String| {
            Diagnostic::error(message).at(Place::new(
                file,
                text,
                1,
                text.find(&format!("\"{key}\":")).unwrap_or(0),
            ))
        };
        if !(0.01..1e9).contains(&library.process.nominal_slope_ps) {
            return Err(fault(
                "nominal_slope_ps",
                "the nominal slope must lie between 0.01 ps and 1 ms".to_owned(),
            ));
        }
        if let Some(Err(reason)) = library.process.estimates.as_ref().map(Constants::check) {
            return Err(fault(
                "estimates",
                format!("the constants of the estimates are unusable: {reason}"),
            ));
        }
        for (name, cell) in library.cells.iter() {
            library.check(cell).map_err(|reason| {
                fault(name, format!("cell `{name}` is inconsistent: {reason}"))
            })?;
        }
        if std::mem::take(&mut library.format.is_earlier) {
            library.migrate();
        }
        Ok(library)
    }

    /// Format 2 has each cell's netlist, which shows whether it had wiring. Only `generic` was made up.
    fn migrate(&mut self) {
        self.fictional = self.name == "generic";
        let Some(constants) = &self.process.estimates else {
            return;
        };
        let timed = self.cells.iter().filter(|(_, cell)| cell.has_arcs());
        let schematics = timed.filter_map(|(name, _)| constants.schematic(name).ok());
        self.parasitics = schematics
            .map(|schematic| {
                if schematic.has_wiring() {
                    Parasitics::Extracted
                } else {
                    Parasitics::Plain
                }
            })
            .collect();
    }

    /// Reads a text that [`Library::to_json`] wrote and that is known to be consistent, but leaves its cells unparsed.
    /// They come last, and their names are all that is indented by two.
    pub(super) fn from_trusted_json(file: &str, text: &'static str) -> Result<Self> {
        const NAME: &str = "\n  \"";
        let Some((head, cells)) = text.split_once("\n \"cells\":") else {
            return Self::from_json(file, text);
        };
        let starts = memchr::memmem::find_iter(cells.as_bytes(), NAME);
        let cells = LazyCells::unparsed(
            starts.filter_map(|start| cells[start + NAME.len()..].split_once("\":")),
        );
        Ok(Self {
            cells,
            ..Self::from_json(file, &format!("{head}\"cells\":{{}}}}"))?
        })
    }

    fn check(&self, cell: &Cell) -> std::result::Result<(), String> {
        let switches = Switches::new(cell, &self.process)?;
        for (stage, network) in cell.stages.iter().zip(&switches.stages) {
            let arcs = stage.arcs.iter().map(|arc| (&arc.input, arc.when));
            for (input, when) in arcs.chain(stage.loads.iter().map(|load| (&load.input, load.when)))
            {
                position(&stage.inputs, input)?;
                if when != super::Pattern::exactly(when.bits, stage.inputs.len()) {
                    return Err(format!(
                        "`{when}` is not a state of the inputs of `{}`",
                        stage.node
                    ));
                }
            }
            for arc in &stage.arcs {
                arc.with
                    .iter()
                    .try_for_each(|input| position(&stage.inputs, input).map(drop))?;
                if arc.fit.knees.len() > Response::MAX_KNEES
                    || network.drive(arc.when.bits).level().is_none()
                {
                    return Err(format!(
                        "the arc of `{}` at `{}` has too many knees or no drive",
                        stage.node, arc.when
                    ));
                }
            }
        }
        let inputs: Vec<String> = cell.inputs().map(|pin| pin.name.clone()).collect();
        let states = 1_usize.checked_shl(inputs.len() as u32);
        if cell
            .pins
            .iter()
            .filter_map(|pin| pin.truth.as_ref())
            .any(|truth| Some(truth.len()) != states)
        {
            return Err("a truth table does not fit the inputs".to_owned());
        }
        for check in &cell.checks {
            position(&inputs, &check.first.pin).and(position(&inputs, &check.second.pin))?;
            if check
                .when
                .iter()
                .any(|when| usize::from(when.width) != inputs.len())
                || inputs.len() > 16
            {
                return Err("a check's condition does not fit the inputs".to_owned());
            }
        }
        Ok(())
    }

    pub(crate) fn to_json(&self) -> Vec<u8> {
        let mut text = Vec::new();
        let mut serializer = serde_json::Serializer::with_formatter(&mut text, Layout::default());
        self.serialize(&mut serializer)
            .expect("a library is plain data, written to memory");
        text.push(b'\n');
        text
    }
}

/// Gives each pin, branch, arc, load, check and branch kind a line of its own.
#[derive(Default)]
struct Layout {
    /// For each open bracket, whether its items get lines of their own.
    open: Vec<bool>,
    /// The key of the latest value at each depth.
    keys: Vec<String>,
    in_key: bool,
}

impl Layout {
    fn begin<W: ?Sized + io::Write>(&mut self, writer: &mut W, bracket: &[u8]) -> io::Result<()> {
        const LISTS: [&str; 15] = [
            "process",
            "interaction",
            "kinds",
            "estimates",
            "devices",
            "pessimistic",
            "netlists",
            "refused",
            "cells",
            "pins",
            "stages",
            "branches",
            "arcs",
            "loads",
            "checks",
        ];
        let key = |up: usize| self.keys.iter().rev().nth(up).map_or("", String::as_str);
        self.open.push(
            self.open.is_empty()
                || LISTS.contains(&key(0))
                || ["cells", "stages", "interaction", "pessimistic"].contains(&key(1)),
        );
        self.keys.push(String::new());
        writer.write_all(bracket)
    }

    fn item<W: ?Sized + io::Write>(&mut self, writer: &mut W, first: bool) -> io::Result<()> {
        writer.write_all(if first { b"" } else { b"," })?;
        if self.open.last() == Some(&true) {
            write!(writer, "\n{:1$}", "", self.open.len())
        } else {
            Ok(())
        }
    }

    fn end<W: ?Sized + io::Write>(&mut self, writer: &mut W, bracket: &[u8]) -> io::Result<()> {
        self.open.pop();
        self.keys.pop();
        writer.write_all(bracket)
    }
}

impl Formatter for Layout {
    fn begin_array<W: ?Sized + io::Write>(&mut self, writer: &mut W) -> io::Result<()> {
        self.begin(writer, b"[")
    }

    fn end_array<W: ?Sized + io::Write>(&mut self, writer: &mut W) -> io::Result<()> {
        self.end(writer, b"]")
    }

    fn begin_array_value<W: ?Sized + io::Write>(
        &mut self,
        writer: &mut W,
        first: bool,
    ) -> io::Result<()> {
        self.item(writer, first)
    }

    fn begin_object<W: ?Sized + io::Write>(&mut self, writer: &mut W) -> io::Result<()> {
        self.begin(writer, b"{")
    }

    fn end_object<W: ?Sized + io::Write>(&mut self, writer: &mut W) -> io::Result<()> {
        self.end(writer, b"}")
    }

    fn begin_object_key<W: ?Sized + io::Write>(
        &mut self,
        writer: &mut W,
        first: bool,
    ) -> io::Result<()> {
        self.in_key = true;
        self.item(writer, first)
    }

    fn write_string_fragment<W: ?Sized + io::Write>(
        &mut self,
        writer: &mut W,
        fragment: &str,
    ) -> io::Result<()> {
        if let (true, Some(key)) = (std::mem::take(&mut self.in_key), self.keys.last_mut()) {
            fragment.clone_into(key);
        }
        writer.write_all(fragment.as_bytes())
    }

    /// Four significant digits, and nothing below a millionth, are more than any measurement here is good for.
    fn write_f32<W: ?Sized + io::Write>(&mut self, writer: &mut W, value: f32) -> io::Result<()> {
        write!(
            writer,
            "{}",
            significant((value * 1e6).round() / 1e6, 4) as f32 + 0.0
        )
    }
}

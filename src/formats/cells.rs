//! The TOML file in which users define cells of their own as lists of branches.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;
use toml::Spanned;

use super::text::Source;
use crate::cell_type::{Outline, Series};
use crate::diagnostic::Result;
use crate::library::custom::CellBuilder;
use crate::library::switches::MAX_STAGE_INPUTS;
use crate::library::{Library, Polarity};

const MAX_BRANCHES: usize = 256;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    version: Option<Spanned<u32>>,
    cells: BTreeMap<Spanned<String>, Definition>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Definition {
    inputs: Vec<String>,
    outputs: Vec<String>,
    branches: Vec<Spanned<Branch>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Branch {
    /// The cell's only output, if absent.
    node: Option<String>,
    #[serde(rename = "type")]
    polarity: Polarity,
    gates: Vec<String>,
    size: Option<f32>,
}

/// Refuses a file of a later layout. One without a version has the first.
pub(super) fn check_version(source: &Source, version: Option<&Spanned<u32>>) -> Result<()> {
    match version.filter(|version| *version.get_ref() != 1) {
        Some(version) => Err(source.error_at(version, "this slewsim reads version 1 of this file")),
        None => Ok(()),
    }
}

/// The width of a branch's transistors, in those of the library's inverter, if such a branch can be timed.
pub(super) fn checked_size(gates: usize, size: Option<f32>) -> std::result::Result<f32, String> {
    if !(1..=MAX_STAGE_INPUTS).contains(&gates) {
        return Err(format!("a branch has from 1 to {MAX_STAGE_INPUTS} gates"));
    }
    Some(size.unwrap_or(1.0))
        .filter(|size| (0.01..=1000.0).contains(size))
        .ok_or("`size` must lie between 0.01 and 1000".into())
}

impl Definition {
    fn outline(&self, source: &Source) -> Result<Outline> {
        let mut branches = Vec::new();
        for (i, spanned) in self.branches.iter().enumerate() {
            let Branch {
                node,
                polarity,
                gates,
                size,
            } = spanned.get_ref();
            if i == MAX_BRANCHES {
                return Err(source.error_at(
                    spanned,
                    format!("the cell is beyond the limit of {MAX_BRANCHES} branches"),
                ));
            }
            let size = checked_size(gates.len(), *size)
                .map_err(|message| source.error_at(spanned, message))?;
            let node = node
                .as_ref()
                .or(self.outputs.first().filter(|_| self.outputs.len() == 1));
            let node = node.ok_or_else(|| {
                source.error_at(
                    spanned,
                    "unless the cell has one output, a branch needs `node`",
                )
            })?;
            let first = (i * MAX_STAGE_INPUTS) as u32;
            branches.push(Series::plain(
                node.clone(),
                *polarity,
                gates.iter().cloned(),
                size,
                first,
            ));
        }
        Ok(Outline {
            inputs: self.inputs.clone(),
            outputs: self.outputs.clone(),
            branches,
        })
    }
}

impl Library {
    /// Adds the cells of a file. One with the name of a library cell replaces that.
    pub(crate) fn load_cells(&mut self, path: &Path) -> Result<()> {
        let source = Source::load(path)?;
        let file: File = source.toml()?;
        check_version(&source, file.version.as_ref())?;
        let builder = CellBuilder::new(self)?;
        let make = |(name, definition): (&Spanned<String>, &Definition)| {
            let unfit = |reason| {
                source.error_at(name, format!("cell `{name}` cannot be simulated: {reason}"))
            };
            Ok((
                name.get_ref().clone(),
                builder.cell(&definition.outline(&source)?).map_err(unfit)?,
            ))
        };
        let cells: Vec<_> = file.cells.iter().map(make).collect::<Result<_>>()?;
        self.cells.extend(cells);
        Ok(())
    }
}

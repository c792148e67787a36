//! A Liberty file's units, in which the constraints that go with it are written.

use std::path::Path;

use super::tables::Units;
use super::tree;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::sdc::Scale;
use crate::formats::text::{Lines, Source};

/// What stands before the first cell mostly says it all, and is far quicker to read than the whole.
pub(crate) fn scale(path: &Path) -> Result<Scale> {
    if !path.is_file() {
        return Err(Diagnostic::error(format!("`{}` must be a plain file, to give the SDC its units", path.display())));
    }
    let (mut lines, mut head) = (Lines::open(path)?, String::new());
    let is_cell =
        |line: &str| line.trim_start().strip_prefix("cell").is_some_and(|rest| rest.trim_start().starts_with('('));
    while lines.advance()? && !is_cell(&lines.line) {
        head += &lines.line;
    }
    let of = |source: Source| {
        let scale = tree::library(&source.text).and_then(|tree| {
            let units = Units::new(&tree)?;
            Ok(Scale {
                ps: units.ps.into(),
                ff: units.ff.into(),
                slope: [false, true].map(|up| units.slope_ps(up) / units.ps),
            })
        });
        scale.map_err(|fault| fault.locate(|at, message| source.error(at, message)))
    };
    let has_units = head.contains("time_unit") && head.contains("capacitive_load_unit");
    has_units.then(|| of(Source::new("", head + "}")).ok()).flatten().map_or_else(|| of(Source::load(path)?), Ok)
}

//! What a corner's name stands for: a corner of the library, another library file, or a column of the SDF files.

use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;

use clap::ValueEnum;
use rayon::prelude::*;

use crate::analysis::sweep::Corner;
use crate::cli::design::DesignArgs;
use crate::cli::inputs::Settings;
use crate::cli::library::LibraryArgs;
use crate::diagnostic::{Diagnostic, Result};
use crate::{Design, Library, SdfCorner};

/// Reads the netlist once. Without names there is one corner: the one that `sim` would use.
pub(super) fn load(
    names: &[String],
    mut args: DesignArgs,
    settings: &Settings,
) -> Result<Vec<Corner>> {
    if !settings.sdf.is_empty() {
        return annotated(names, &args, settings);
    }
    let given = LibraryArgs {
        lib: args.library.lib.clone(),
        corner: None,
        liberty: args.library.liberty.clone(),
    };
    let mut choices = names
        .iter()
        .map(|name| choice(name, &given))
        .collect::<Result<Vec<_>>>()?;
    if !choices.is_empty() {
        args.library = choices.remove(0);
    }
    let (design, library) = args.load()?;
    let design = Arc::new(design);
    let cells: Vec<&str> = design
        .cell_types
        .iter()
        .map(|cell_type| &*cell_type.name)
        .collect();
    let other = |mut choice: LibraryArgs| {
        // A netlist of bare transistors has cells whose names do not tell the library.
        if Library::builtin_names().contains(&library.name()) {
            choice.lib.get_or_insert_with(|| library.name().to_owned());
        }
        let mut library = choice.load(&cells)?;
        args.cells
            .iter()
            .try_for_each(|path| library.load_cells(path))?;
        if let Cow::Owned(completed) = library.with_outlines(design.outlines())? {
            library = completed;
        }
        Ok(library)
    };
    let others: Vec<Result<Library>> = choices.into_par_iter().map(other).collect();
    let corner = |library| Corner {
        design: design.clone(),
        library: Arc::new(library),
    };
    std::iter::once(Ok(library))
        .chain(others)
        .map(|library| library.map(corner))
        .collect()
}

/// The library that a corner names.
fn choice(name: &str, given: &LibraryArgs) -> Result<LibraryArgs> {
    let lower = name.to_ascii_lowercase();
    let extension = Path::new(lower.strip_suffix(".gz").unwrap_or(&lower)).extension();
    let (lib, corner, liberty) = match extension.and_then(|extension| extension.to_str()) {
        Some("lib" | "json") if given.lib.is_some() || !given.liberty.is_empty() => {
            return Err(Diagnostic::error(format!(
                "the corner `{name}` is a library, and so is --lib or --liberty"
            ))
            .hint("name every library in --corners"));
        }
        Some("lib") => (None, None, vec![name.into()]),
        Some("json") => (Some(name.to_owned()), None, Vec::new()),
        _ if given.liberty.is_empty() => (given.lib.clone(), Some(name.to_owned()), Vec::new()),
        _ => {
            return Err(Diagnostic::error(format!(
                "a Liberty file is one corner, and has none called `{name}`"
            ))
            .hint("name the files in place of --liberty, as in `--corners slow.lib,fast.lib`"));
        }
    };
    Ok(LibraryArgs {
        lib,
        corner,
        liberty,
    })
}

/// With SDF the delays are the files', so the corners are theirs too.
fn annotated(names: &[String], args: &DesignArgs, settings: &Settings) -> Result<Vec<Corner>> {
    let column = |name: &String| {
        SdfCorner::from_str(name, true).map_err(|_| {
            Diagnostic::error(format!("an SDF file has no corner `{name}`"))
                .hint("it has min, typ and max")
        })
    };
    let mut columns = names.iter().map(column).collect::<Result<Vec<_>>>()?;
    columns.extend(names.is_empty().then_some(settings.sdf_corner));
    let (design, library) = args.load()?;
    let (designs, library) = (vec![design; columns.len()], Arc::new(library));
    let annotate = |(mut design, column): (Design, SdfCorner)| {
        settings
            .sdf
            .iter()
            .try_for_each(|path| design.load_sdf(path, column))?;
        Ok(Corner {
            design: Arc::new(design),
            library: library.clone(),
        })
    };
    designs
        .into_par_iter()
        .zip(columns)
        .map(annotate)
        .collect::<Vec<_>>()
        .into_iter()
        .collect()
}

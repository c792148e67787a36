//! `slewsim export liberty`.

use std::collections::BTreeSet;
use std::path::PathBuf;

use crate::Library;
use crate::cli::library::LibraryArgs;
use crate::cli::{Outcome, note};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::liberty::write::{self, Timed};
use crate::sim::datasheet::Datasheet;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  slewsim export liberty --lib sky130_fd_sc_hd --corner ss -o sky130_ss.lib\n  \
    slewsim export liberty --lib sky130_fd_sc_hd 'nand*_1' inv_1 dfxtp_1"
)]
pub(in crate::cli) struct Args {
    /// Cells, as names or as patterns with * and ?; with --lib, the library's prefix may be left out [default: all]
    #[arg(value_name = "CELL")]
    patterns: Vec<String>,
    #[command(flatten)]
    library: LibraryArgs,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub(super) fn run(args: &Args) -> Result<Outcome> {
    let library = args
        .library
        .load(&args.patterns.iter().map(String::as_str).collect::<Vec<_>>())?;
    super::require_branches(&library, &[])?;
    let names = pick(&library, &args.patterns)?;
    let sheets = Datasheet::of_each(&library, &names)?;
    let cells = names
        .iter()
        .zip(&sheets)
        .map(|(name, Datasheet { arcs, loads_ff })| Timed {
            name,
            arcs,
            loads_ff,
        });
    let (text, warnings) = write::text(&library, cells)?;
    warnings.iter().for_each(note);
    super::deliver(text, args.output.as_deref())
}

fn pick<'a>(library: &'a Library, patterns: &[String]) -> Result<Vec<&'a str>> {
    let (prefix, mut picked) = (format!("{}__", library.name()), BTreeSet::new());
    let spellings = |name: &'a str| [name, name.strip_prefix(&prefix).unwrap_or(name)];
    for pattern in patterns {
        let matcher = wildmatch::WildMatch::new(pattern);
        let mut matching = library
            .cell_names()
            .filter(|name| spellings(name).iter().any(|name| matcher.matches(name)))
            .peekable();
        if matching.peek().is_none() {
            let error = Diagnostic::error(format!(
                "no cell of library `{}` matches `{pattern}`",
                library.name()
            ));
            return Err(error.nearest(pattern, library.cell_names().flat_map(spellings)));
        }
        picked.extend(matching);
    }
    Ok(library
        .cell_names()
        .filter(|name| patterns.is_empty() || picked.contains(name))
        .collect())
}

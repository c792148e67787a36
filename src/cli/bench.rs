//! `slewsim bench`: Table 1 of Dumitru and Nouta's paper, a chain of nand2 gates under each delay model.

use super::Outcome;
use super::library::LibraryArgs;
use crate::analysis::chain;
use crate::diagnostic::Result;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  slewsim bench --gates 1000 --lib sky130_fd_sc_hd")]
pub(super) struct Args {
    /// The length of the chain
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u32).range(1..=10_000_000))]
    gates: u32,
    /// The number of edges sent down it [default: enough for 20 million transitions]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    edges: Option<u32>,
    #[command(flatten)]
    library: LibraryArgs,
    /// Print the table as one JSON object
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args) -> Result<Outcome> {
    let (gates, library) = (args.gates, args.library.load(&[])?);
    let edges = args.edges.unwrap_or(20_000_000 / gates);
    let table = chain::table(&library, gates, edges)?;
    Ok(Outcome::passed(if args.json {
        crate::report::json(&table)
    } else {
        table.to_text()
    }))
}

//! `slewsim bench`: Table 1 of Dumitru and Nouta's paper, a chain of nand2 gates under each delay model.

use cpu_time::ProcessTime;

use super::Outcome;
use super::library::LibraryArgs;
use crate::diagnostic::Result;
use crate::report::speed::{Row, Table};
use crate::{Design, Library, Model, Options, Simulator, Time};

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
    let chain: String = (0..gates).map(|i| format!("nand (n{}, n{i}, 1'b1);\n", i + 1)).collect();
    let design =
        Design::from_verilog(&format!("module chain (input n0, output n{gates});\n{chain}endmodule"), None, &library)?;
    let rows = [Model::Simple, Model::Paper, Model::Branch].map(|model| time(&design, &library, model, edges));
    let table = Table::new(library.conditions(), gates, rows.into_iter().collect::<Result<_>>()?);
    Ok(Outcome::passed(if args.json { crate::report::json(&table) } else { table.to_text() }))
}

fn time(design: &Design, library: &Library, model: Model, edges: u32) -> Result<Row> {
    /// In nominal slopes: far enough apart for every edge to be whole.
    const SPACING: i64 = 40;
    let (input, slope) = (design.net("n0")?, library.nominal_slope());
    let mut simulator = Simulator::new(design, library, &Options { model, ..Options::default() })?;
    let start = ProcessTime::now();
    for edge in 0..=edges {
        simulator.drive(input, (edge % 2 == 1).into(), slope)?;
        simulator.advance_to(simulator.now() + Time::from_fs(SPACING * slope.fs()))?;
    }
    // The last edges are still on their way down the chain.
    simulator.advance_to(Time::MAX)?;
    Ok(Row::new(model, simulator.transitions(), start.elapsed().as_secs_f64()))
}

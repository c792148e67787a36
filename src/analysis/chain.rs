//! Table 1 of Dumitru and Nouta's paper: the CPU time of a chain of nand2 gates under each delay model.

use cpu_time::ProcessTime;

use crate::diagnostic::Result;
use crate::report::speed::{Row, Table};
use crate::{Design, Library, Model, Options, Simulator, Time};

/// Sends `edges` down a chain of `gates`.
pub(crate) fn table(library: &Library, gates: u32, edges: u32) -> Result<Table> {
    let chain: String = (0..gates)
        .map(|i| format!("nand (n{}, n{i}, 1'b1);\n", i + 1))
        .collect();
    let design = Design::from_verilog(
        &format!("module chain (input n0, output n{gates});\n{chain}endmodule"),
        None,
        library,
    )?;
    let rows = [Model::Simple, Model::Paper, Model::Branch]
        .map(|model| time(&design, library, model, edges));
    Ok(Table::new(
        library.conditions(),
        gates,
        rows.into_iter().collect::<Result<_>>()?,
    ))
}

fn time(design: &Design, library: &Library, model: Model, edges: u32) -> Result<Row> {
    /// In nominal slopes: far enough apart for every edge to be whole.
    const SPACING: i64 = 40;
    let (input, slope) = (design.net("n0")?, library.nominal_slope());
    let mut simulator = Simulator::new(
        design,
        library,
        &Options {
            model,
            ..Options::default()
        },
    )?;
    let start = ProcessTime::now();
    for edge in 0..=edges {
        simulator.drive(input, (edge % 2 == 1).into(), slope)?;
        simulator.advance_to(simulator.now() + Time::from_fs(SPACING * slope.fs()))?;
    }
    // The last edges are still on their way down the chain.
    simulator.advance_to(Time::MAX)?;
    Ok(Row::new(
        model,
        simulator.transitions(),
        start.elapsed().as_secs_f64(),
    ))
}

//! `slewsim export vhdl`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::cli::design::DesignArgs;
use crate::cli::{Outcome, note};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::load_stimulus;
use crate::formats::vhdl::write::{Export, Run};
use crate::sim::datasheet::Transitions;
use crate::{Init, Time};

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  slewsim export vhdl adder.v --stim adder.stim -o adder\n  \
    cd adder && ghdl -c --std=08 branches.vhd cells.vhd design.vhd bench.vhd -r bench"
)]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    design: DesignArgs,
    /// What the test bench does: a .stim file or a VCD
    #[arg(long, value_name = "FILE")]
    stim: PathBuf,
    /// The VCD's scope to take the inputs from [default: the one that fits]
    #[arg(long, value_name = "NAME")]
    scope: Option<String>,
    /// When the test bench stops [default: the stimulus's end]
    #[arg(long, value_name = "TIME")]
    until: Option<Time>,
    /// The full-swing time of input edges that have none of their own [default: the library's nominal slope]
    #[arg(long, value_name = "TIME")]
    input_slope: Option<Time>,
    /// What latches and flip-flops hold at the start; `random` is refused
    #[arg(long, value_enum, default_value_t)]
    init: Init,
    /// Write every cell of the library, not only those of the design
    #[arg(long)]
    all_cells: bool,
    /// The folder to write into
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
}

pub(super) fn run(args: &Args) -> Result<Outcome> {
    let stored = match args.init {
        Init::Unknown => None,
        Init::Random => {
            return Err(Diagnostic::error(
                "the VHDL models start at x, 0 or 1, not at random",
            ));
        }
        level => Some(level == Init::One),
    };
    let (mut design, library) = args.design.load()?;
    super::require_branches(&library, &design.cell_types)?;
    let testbench = load_stimulus(
        &args.stim,
        &design,
        args.scope.as_deref(),
        args.until,
        false,
    )?;
    testbench
        .loads
        .into_iter()
        .for_each(|(net, load)| design.add_load(net, load));
    design
        .warnings()
        .iter()
        .chain(&testbench.warnings)
        .for_each(note);

    let used = design
        .cell_types
        .iter()
        .map(|cell_type| cell_type.name.as_str());
    let cells = used.chain(library.cell_names().filter(|_| args.all_cells));
    let transitions: BTreeMap<&str, Transitions> = cells
        .map(|name| Ok((name, Transitions::new(&library, name)?)))
        .collect::<Result<_>>()?;
    let transition_ps = &|cell: &str, stage, load_ff| transitions[cell].ps(stage, load_ff);
    let slope = args.input_slope.unwrap_or(library.nominal_slope());
    let export = Export {
        design: &design,
        library: &library,
        all_cells: args.all_cells,
        stored,
        transition_ps,
    };
    export
        .write(
            Run {
                stimulus: testbench.stimulus,
                until: args.until,
                slope,
            },
            &args.output,
        )?
        .iter()
        .for_each(note);
    Ok(Outcome::passed(String::new()))
}

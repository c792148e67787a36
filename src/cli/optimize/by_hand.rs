//! `slewsim size path`, `chain` and `wire`: the sizing that is otherwise done with pencil and paper.

use crate::Capacitance;
use crate::analysis::effort::Efforts;
use crate::cli::Outcome;
use crate::cli::library::LibraryArgs;
use crate::delay::taper::Wire;
use crate::diagnostic::{Diagnostic, Result};
use crate::report::json;
use crate::report::optimization::Taper;

#[derive(clap::Subcommand)]
pub(super) enum Command {
    /// The logical effort of a path, its least delay and its ideal sizes
    #[command(after_help = "Examples:
  slewsim size path nand2:3 nand3:2 nor2 --input 8 --load 45
  slewsim size path nand2_1/B inv_2 --lib sky130_fd_sc_hd --input 2.3fF --load 80fF")]
    Path {
        /// The gates in order, each with :BRANCHING if it drives more than the path: inv, nandN, norN, or with a
        /// library CELL or CELL/PIN
        #[arg(required = true, value_name = "GATE")]
        gates: Vec<String>,
        #[command(flatten)]
        ends: Ends,
    },
    /// The fastest chain of inverters for a load
    #[command(after_help = "Example:\n  slewsim size chain --input 20fF --load 10pF --parasitic 0")]
    Chain {
        /// An inverter's parasitic delay, in τ [default: the library's, or without one 1]
        #[arg(long, value_name = "P", value_parser = amount)]
        parasitic: Option<f64>,
        #[command(flatten)]
        ends: Ends,
    },
    /// The widths that give a wire its least Elmore delay
    #[command(
        after_help = "Example:\n  slewsim size wire --length 5000 --sheet 0.125 --plate 0.04 --driver 200 --load 85fF"
    )]
    Wire(WireArgs),
}

#[derive(clap::Args)]
pub(super) struct Ends {
    /// The load of the first gate's pin, such as 20fF; or a bare number, in any unit that --load shares
    #[arg(long, value_name = "CAP", value_parser = load)]
    input: f32,
    /// The load on the last gate
    #[arg(long, value_name = "CAP", value_parser = load)]
    load: f32,
    #[command(flatten)]
    library: LibraryArgs,
    /// Print the figures as one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(clap::Args)]
pub(super) struct WireArgs {
    /// In µm
    #[arg(long, value_name = "UM", value_parser = positive)]
    length: f64,
    /// Sheet resistance, ohms per square
    #[arg(long, value_name = "OHMS", value_parser = positive)]
    sheet: f64,
    /// Area capacitance, fF/µm²
    #[arg(long, value_name = "FF", value_parser = positive)]
    plate: f64,
    /// Fringe capacitance, fF/µm
    #[arg(long, value_name = "FF", default_value_t = 0.0, value_parser = amount)]
    fringe: f64,
    /// The driver's resistance, in ohms
    #[arg(long, value_name = "OHMS", value_parser = positive)]
    driver: f64,
    /// The load at the far end, such as 85fF
    #[arg(long, value_name = "CAP", value_parser = load)]
    load: f32,
    /// The number of pieces, which are equally long
    #[arg(long, value_name = "N", default_value_t = 8, value_parser = clap::value_parser!(u16).range(1..=1000))]
    segments: u16,
    /// In µm
    #[arg(long, value_name = "UM", value_parser = positive)]
    min_width: Option<f64>,
    /// In µm
    #[arg(long, value_name = "UM", value_parser = positive)]
    max_width: Option<f64>,
    /// Print the figures as one JSON object
    #[arg(long)]
    json: bool,
}

pub(super) fn amount(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|number| (0.0..=1e9).contains(number))
        .ok_or("expected a number from 0 to 1e9")
}

fn positive(text: &str) -> std::result::Result<f64, &'static str> {
    amount(text)
        .ok()
        .filter(|&number| number >= 1e-9)
        .ok_or("expected a number from 1e-9 to 1e9")
}

/// In femtofarads, if it has a unit.
fn load(text: &str) -> std::result::Result<f32, &'static str> {
    let number = text
        .parse::<Capacitance>()
        .map_or_else(|_| text.to_owned(), |load| load.ff().to_string());
    positive(&number)
        .map(|number| number as f32)
        .map_err(|_| "expected a load above 0, such as 20fF or 8")
}

/// Calls `then` with the efforts of the library that was asked for, or else with the textbook's.
fn with_efforts<T>(ends: &Ends, then: impl FnOnce(Efforts) -> Result<T>) -> Result<T> {
    if ends.library.lib.is_none() && ends.library.liberty.is_empty() {
        return then(Efforts::Textbook);
    }
    then(Efforts::of(&ends.library.load(&[])?)?)
}

/// A gate's name and its branching.
fn gate(text: &str) -> Result<(&str, f32)> {
    let (name, branching) = text.split_once(':').unwrap_or((text, "1"));
    match amount(branching) {
        Ok(branching) if branching >= 1.0 => Ok((name, branching as f32)),
        _ => Err(Diagnostic::error(format!(
            "the branching of `{text}` is not a number of 1 or more"
        ))),
    }
}

fn wire(args: &WireArgs) -> Result<Taper> {
    let &WireArgs {
        length,
        sheet,
        plate,
        fringe,
        driver: driver_ohms,
        ..
    } = args;
    let widths = (
        args.min_width.unwrap_or(0.0),
        args.max_width.unwrap_or(f64::INFINITY),
    );
    if widths.0 > widths.1 {
        return Err(Diagnostic::error("--min-width is more than --max-width"));
    }
    let wire = Wire {
        length,
        sheet,
        plate,
        fringe,
        driver_ohms,
        load_ff: f64::from(args.load),
        widths,
    };
    Ok(Taper::new(
        &wire,
        wire.best_widths(args.segments.into()),
        wire.best_widths(1)[0],
    ))
}

pub(super) fn run(command: &Command) -> Result<Outcome> {
    let text = match command {
        Command::Path { gates, ends } => with_efforts(ends, |efforts| {
            efforts.path(
                &gates
                    .iter()
                    .map(|text| gate(text))
                    .collect::<Result<Vec<_>>>()?,
                ends.input,
                ends.load,
            )
        })
        .map(|report| {
            if ends.json {
                json(&report)
            } else {
                report.to_text()
            }
        }),
        Command::Chain { parasitic, ends } => with_efforts(ends, |efforts| {
            efforts.chain(parasitic.map(|p| p as f32), ends.input, ends.load)
        })
        .map(|report| {
            if ends.json {
                json(&report)
            } else {
                report.to_text()
            }
        }),
        Command::Wire(args) => wire(args).map(|report| {
            if args.json {
                json(&report)
            } else {
                report.to_text()
            }
        }),
    };
    text.map(Outcome::passed)
}

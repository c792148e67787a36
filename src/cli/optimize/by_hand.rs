//! `slewsim size path`, `chain` and `wire`: the sizing that is otherwise done with pencil and paper.

use crate::cli::Outcome;
use crate::cli::library::LibraryArgs;
use crate::delay::effort::{Effort, EffortPath, best_stage_count};
use crate::delay::taper::Wire;
use crate::diagnostic::{Diagnostic, Result};
use crate::optimize::{Menu, Stop};
use crate::report::json;
use crate::report::optimization::{Chain, Path, Taper};
use crate::{Capacitance, Library};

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
    /// Sheet resistance, in ohms a square
    #[arg(long, value_name = "OHMS", value_parser = positive)]
    sheet: f64,
    /// Capacitance by area, in fF a µm²
    #[arg(long, value_name = "FF", value_parser = positive)]
    plate: f64,
    /// Capacitance of both edges, in fF a µm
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
    text.parse().ok().filter(|number| (0.0..=1e9).contains(number)).ok_or("expected a number from 0 to 1e9")
}

fn positive(text: &str) -> std::result::Result<f64, &'static str> {
    amount(text).ok().filter(|&number| number >= 1e-9).ok_or("expected a number from 1e-9 to 1e9")
}

/// In femtofarads, if it has a unit.
fn load(text: &str) -> std::result::Result<f32, &'static str> {
    let number = text.parse::<Capacitance>().map_or_else(|_| text.to_owned(), |load| load.ff().to_string());
    positive(&number).map(|number| number as f32).map_err(|_| "expected a load above 0, such as 20fF or 8")
}

/// The efforts of textbook gates, whose p transistors are twice as wide as their n transistors.
fn textbook(name: &str) -> Result<Effort> {
    let inputs = |kind| name.strip_prefix(kind)?.parse::<u8>().ok().filter(|&count| count > 0).map(f32::from);
    let effort = match (inputs("nand"), inputs("nor")) {
        (Some(count), _) => Some(((count + 2.0) / 3.0, count)),
        (_, Some(count)) => Some(((2.0 * count + 1.0) / 3.0, count)),
        _ => (name == "inv").then_some((1.0, 1.0)),
    };
    effort.map(|(logical, parasitic)| Effort { logical, parasitic }).ok_or_else(|| {
        Diagnostic::error(format!("`{name}` is not inv, nandN or norN"))
            .hint("for a library's cells, give --lib or --liberty")
    })
}

/// Where efforts come from.
struct Source<'a>(Option<&'a Menu<'a>>);

impl Source<'_> {
    fn inverter(&self) -> Result<Effort> {
        let lacks = || Diagnostic::error("the library has no inverter to measure effort by");
        self.0.map_or_else(|| textbook("inv"), |menu| menu.inverter_effort().ok_or_else(lacks))
    }

    fn path(&self, path: EffortPath, names: Vec<String>) -> Result<Path> {
        if !path.effort().is_normal() {
            return Err(Diagnostic::error("the path's effort is too large or too small to work with"));
        }
        let count = best_stage_count(path.effort(), self.inverter()?.parasitic);
        Ok(Path::new(path, names, self.0.and_then(Menu::tau_ps), count))
    }
}

/// A netlist's path, unless it has no gates or no load.
pub(super) fn of_stops(stops: &[Stop], menu: &Menu) -> Option<Path> {
    // A gate that drives nothing bears no effort.
    let stops = &stops[..stops.len() - usize::from(stops.last()?.load_ff == 0.0)];
    let branching = |i: usize| stops.get(i + 1).map_or(1.0, |next| stops[i].load_ff / next.pin_ff);
    let stages: Vec<_> = stops.iter().enumerate().map(|(i, stop)| (stop.effort, branching(i))).collect();
    let path = EffortPath { stages: &stages, input: stops.first()?.pin_ff, load: stops.last()?.load_ff };
    Source(Some(menu)).path(path, stops.iter().map(|stop| stop.cell.clone()).collect()).ok()
}

/// Calls `then` with the efforts of the library that was asked for, if one was.
fn with_source<T>(ends: &Ends, then: impl FnOnce(Source) -> Result<T>) -> Result<T> {
    if ends.library.lib.is_none() && ends.library.liberty.is_empty() {
        return then(Source(None));
    }
    let library: Library = ends.library.load(&[])?;
    let tables =
        super::tables(&library, library.cell_names().filter(|name| library.cell(name).is_ok_and(Menu::could_have)))?;
    then(Source(Some(&Menu::new(&library, &tables, 0.0, |name| !super::is_special(name)))))
}

fn path(gates: &[String], ends: &Ends, source: &Source) -> Result<Path> {
    let stage = |gate: &String| {
        let (name, branching) = gate.split_once(':').unwrap_or((gate, "1"));
        let branching = amount(branching).ok().filter(|&branching| branching >= 1.0);
        let branching = branching
            .ok_or_else(|| Diagnostic::error(format!("the branching of `{gate}` is not a number of 1 or more")))?;
        Ok((source.0.map_or_else(|| textbook(name), |menu| menu.effort_of(name))?, branching as f32))
    };
    let stages = gates.iter().map(stage).collect::<Result<Vec<_>>>()?;
    let names = gates.iter().map(|gate| gate.split(':').take(1).collect()).collect();
    source.path(EffortPath { stages: &stages, input: ends.input, load: ends.load }, names)
}

fn chain(parasitic: Option<f64>, ends: &Ends, source: &Source) -> Result<Chain> {
    let parasitic = parasitic.map_or_else(|| source.inverter().map(|own| own.parasitic), |given| Ok(given as f32))?;
    let count = best_stage_count(ends.load / ends.input, parasitic);
    let path = EffortPath {
        stages: &vec![(Effort { logical: 1.0, parasitic }, 1.0); count],
        input: ends.input,
        load: ends.load,
    };
    let name = |size| source.0.and_then(|menu| menu.nearest_inverter(size)).unwrap_or("inv").to_owned();
    Ok(Chain::new(Path::new(
        path,
        path.ideal_sizes().into_iter().map(name).collect(),
        source.0.and_then(Menu::tau_ps),
        count,
    )))
}

fn wire(args: &WireArgs) -> Result<Taper> {
    let &WireArgs { length, sheet, plate, fringe, driver: driver_ohms, .. } = args;
    let widths = (args.min_width.unwrap_or(0.0), args.max_width.unwrap_or(f64::INFINITY));
    if widths.0 > widths.1 {
        return Err(Diagnostic::error("--min-width is more than --max-width"));
    }
    let wire = Wire { length, sheet, plate, fringe, driver_ohms, load_ff: f64::from(args.load), widths };
    Ok(Taper::new(&wire, wire.best_widths(args.segments.into()), wire.best_widths(1)[0]))
}

pub(super) fn run(command: &Command) -> Result<Outcome> {
    let text = match command {
        Command::Path { gates, ends } => with_source(ends, |source| path(gates, ends, &source))
            .map(|own| if ends.json { json(&own) } else { own.to_text() }),
        Command::Chain { parasitic, ends } => with_source(ends, |source| chain(*parasitic, ends, &source))
            .map(|own| if ends.json { json(&own) } else { own.to_text() }),
        Command::Wire(args) => wire(args).map(|own| if args.json { json(&own) } else { own.to_text() }),
    };
    text.map(Outcome::passed)
}

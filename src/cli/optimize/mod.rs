//! `slewsim map` and `slewsim size`.

mod by_hand;

use std::path::PathBuf;

use rustc_hash::FxHashMap;
use wildmatch::WildMatch;

use super::design::DesignArgs;
use super::inputs::require_extension;
use super::sta::tables::Model;
use super::{Outcome, tell};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::output::Output;
use crate::formats::verilog;
use crate::library::Tabulated;
use crate::optimize::{self, Goal, Menu, Network, Setting};
use crate::report::optimization::Gains;
use crate::{Capacitance, Design, Library, Time};

/// Cells for power gating and probing, and those that are made to be slow, are never added.
fn is_special(cell: &str) -> bool {
    ["__lpflow_", "__probe", "dly"].iter().any(|part| cell.contains(part))
}

#[derive(clap::Args)]
#[command(after_help = "Examples:
  slewsim map c432.bench --lib sky130_fd_sc_hd -o mapped.v
  slewsim map logic.v --liberty cells.lib --arrival carry=300ps --target 1.5ns -o mapped.v")]
pub(super) struct Args {
    #[command(flatten)]
    design: DesignArgs,
    /// The Verilog file to write
    #[arg(short, long, value_name = "FILE.v", required = true)]
    output: Option<PathBuf>,
    /// Seek the least area at this delay, such as 1.5ns [default: seek the least delay]
    #[arg(long, value_name = "TIME")]
    target: Option<Time>,
    /// Without a target: the percent of delay that one percent more area must gain; 0 buys speed at any price
    #[arg(long, value_name = "RATIO", default_value_t = 0.3, conflicts_with = "target", value_parser = by_hand::amount)]
    area_weight: f64,
    /// When an input or input bus arrives, such as carry=300ps; may be repeated [default: at 0]
    #[arg(long, value_name = "NET=TIME", value_parser = arrival)]
    arrival: Vec<(String, Time)>,
    /// The full-swing time of edges on the inputs [default: the library's nominal slope]
    #[arg(long, value_name = "TIME")]
    input_slope: Option<Time>,
    /// The cell that drives each input [default: one that drives any load at once]
    #[arg(long, value_name = "CELL")]
    driver: Option<String>,
    /// The load on each output, such as 5fF
    #[arg(long, value_name = "CAP")]
    output_load: Option<Capacitance>,
    /// Never add cells that match, such as '*_16'; may be repeated
    #[arg(long, value_name = "PATTERN")]
    dont_use: Vec<String>,
    /// Also print the logical effort of the result's slowest path
    #[arg(long)]
    effort: bool,
    /// Print the figures as one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(clap::Args)]
#[command(
    args_conflicts_with_subcommands = true,
    subcommand_negates_reqs = true,
    after_help = "Examples:
  slewsim size mapped.v --driver sky130_fd_sc_hd__inv_2 --output-load 10fF -o sized.v
  slewsim size path nand2:3 nand3:2 nor2 --input 8 --load 45"
)]
pub(super) struct SizeArgs {
    #[command(flatten)]
    netlist: Args,
    #[command(subcommand)]
    by_hand: Option<by_hand::Command>,
}

fn arrival(text: &str) -> std::result::Result<(String, Time), String> {
    let (net, time) = text.rsplit_once('=').ok_or("expected NET=TIME, such as carry=300ps")?;
    Ok((net.to_owned(), time.parse()?))
}

/// The timing of cells, for one input at a time.
fn tables<'n>(library: &Library, names: impl Iterator<Item = &'n str>) -> Result<FxHashMap<String, Tabulated>> {
    Ok(Model::Single.of_cells(library, names)?.into_iter().map(|(name, own)| (name, own.pins)).collect())
}

impl Args {
    fn setting(&self, design: &Design, library: &Library) -> Result<Setting> {
        let mut setting = Setting {
            input_slope_ps: self.input_slope.unwrap_or(library.nominal_slope()).ps() as f32,
            driver: self.driver.clone(),
            output_load_ff: self.output_load.map_or(0.0, |load| load.ff() as f32),
            ..Setting::default()
        };
        for (name, time) in &self.arrival {
            for net in design.bus(name)? {
                if matches!(design.nets[net].port, None | Some(crate::netlist::Direction::Output)) {
                    return Err(Diagnostic::error(format!("`{name}` is not an input, so it has no --arrival")));
                }
                setting.arrivals_ps.insert(net, time.ps() as f32);
            }
        }
        Ok(setting)
    }

    /// The cells that may be added.
    fn allowed<'l>(&self, library: &'l Library) -> Vec<&'l str> {
        let barred: Vec<WildMatch> = self.dont_use.iter().map(|pattern| WildMatch::new(pattern)).collect();
        for (pattern, _) in
            self.dont_use.iter().zip(&barred).filter(|(_, own)| !library.cell_names().any(|name| own.matches(name)))
        {
            tell(Diagnostic::warning(format!("`--dont-use {pattern}` matches no cell")));
        }
        let names = library
            .cell_names()
            .filter(|name| !is_special(name) && !barred.iter().any(|pattern| pattern.matches(name)));
        names.filter(|name| library.cell(name).is_ok_and(Menu::could_have)).collect()
    }

    fn run(&self, maps: bool) -> Result<Outcome> {
        require_extension(self.output.as_slice(), "v", "the result is Verilog, so end its name in .v")?;
        let (design, library) = self.design.load()?;
        design.warnings().iter().for_each(tell);
        if design.outlines().next().is_some() {
            return Err(Diagnostic::error(
                "the netlist has bare branches or transistors, and only cells and gates can be improved",
            ));
        }
        if !design.starts.is_empty() {
            tell(Diagnostic::warning("the starting values of flip-flops have no place in the result"));
        }
        let (setting, allowed) = (self.setting(&design, &library)?, self.allowed(&library));
        let used = design.cell_types.iter().map(|own| own.name.as_str()).chain(self.driver.as_deref());
        let tables = tables(&library, used.chain(allowed.iter().copied()))?;
        let wire_ff = self.design.wire_load.map_or(0.0, |load| load.ff() as f32);
        let menu = Menu::new(&library, &tables, wire_ff, |name| allowed.contains(&name));
        let given = Network::new(&design, &menu, &setting)?;
        let goal =
            Goal { target_ps: self.target.map(|target| target.ps() as f32), area_weight: self.area_weight as f32 };
        let (result, first_cover) = match maps {
            true => optimize::map(&given, goal).map(|mapped| (mapped.network, Some(mapped.first_cover)))?,
            false => (optimize::size(&given, goal), None),
        };

        // The check reads the very text that is to be written.
        let text = verilog::write(&result.to_design(&design)?)?;
        let written = Network::new(&Design::from_verilog(&text, None, &library)?, &menu, &Setting::default())?;
        let vectors = written.agrees_with(&given).ok_or_else(|| {
            Diagnostic::error("the result does not do what the input does, so it was not written")
                .hint("this is a fault in slewsim")
        })?;
        self.output.iter().try_for_each(|path| Output::save(path, text.as_bytes()))?;
        let gains = Gains {
            design: design.name().to_owned(),
            conditions: library.conditions(),
            before: given.figures(),
            after: result.figures(),
            target_ps: goal.target_ps,
            path: self.effort.then(|| by_hand::of_stops(&optimize::critical_path(&result), &menu)).flatten(),
            first_cover,
            vectors,
        };
        Ok(Outcome {
            passed: gains.meets_target(),
            text: if self.json { crate::report::json(&gains) } else { gains.to_text() },
        })
    }
}

pub(super) fn map(args: &Args) -> Result<Outcome> {
    args.run(true)
}

pub(super) fn size(args: &SizeArgs) -> Result<Outcome> {
    args.by_hand.as_ref().map_or_else(|| args.netlist.run(false), by_hand::run)
}

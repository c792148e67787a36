//! Mapping and sizing, from a design to a checked Verilog netlist.

use std::borrow::Cow;

use wildmatch::WildMatch;

use super::timing::TimingModel;
use super::{Warn, effort};
use crate::diagnostic::Diagnostic;
use crate::formats::verilog;
use crate::library::Library;
use crate::netlist::{Design, Direction};
use crate::optimize::{self, GateLibrary, Goal, Network, Setting};
use crate::report::optimization::Gains;
use crate::units::{Capacitance, Time};

type Result<T> = std::result::Result<T, Diagnostic>;

/// Settings for [`Optimized::map`] and [`Optimized::size`]. Start from the default and change fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OptimizeOptions {
    /// Seek the least area at this delay. By default, seek the least delay.
    pub target: Option<Time>,
    /// Without a target: the percent of delay that one percent more area must gain. By default, 0.3.
    pub area_weight: f64,
    /// Inputs or input buses that do not arrive at 0.
    pub arrivals: Vec<(String, Time)>,
    /// The full-swing time of edges on the inputs. By default, the library's nominal slope.
    pub input_slope: Option<Time>,
    /// The cell that drives each input. By default, one that drives any load at once.
    pub driver: Option<String>,
    /// The load on each output.
    pub output_load: Option<Capacitance>,
    /// The load of wire for each fan-out.
    pub wire_load: Option<Capacitance>,
    /// Cells that are never added, as name patterns with `*` and `?`.
    pub dont_use: Vec<String>,
    /// Whether to report the logical effort of the result's slowest path.
    pub(crate) effort: bool,
}

impl Default for OptimizeOptions {
    fn default() -> Self {
        let (target, arrivals, input_slope, driver, output_load, wire_load, dont_use, effort) =
            Default::default();
        Self {
            target,
            area_weight: 0.3,
            arrivals,
            input_slope,
            driver,
            output_load,
            wire_load,
            dont_use,
            effort,
        }
    }
}

/// A netlist that mapping or sizing has made. It agrees with the given one on random vectors.
///
/// ```
/// use slewsim::{Capacitance, Design, Library, OptimizeOptions, Optimized};
///
/// let library = Library::builtin("generic", None)?;
/// let logic = "module vote (input a, b, c, output y); assign y = a & b | b & c | a & c; endmodule";
/// let design = Design::from_verilog(logic, None, &library)?;
///
/// let mut options = OptimizeOptions::default();
/// options.output_load = Some(Capacitance::from_ff(200.0));
/// let mapped = Optimized::map(&design, &library, &options)?;
/// assert!(mapped.delay() < mapped.delay_before());
///
/// let cells = Design::from_verilog(mapped.verilog(), None, &library)?;
/// assert!(Optimized::size(&cells, &library, &options)?.delay() < mapped.delay_before());
/// # Ok::<(), slewsim::Diagnostic>(())
/// ```
pub struct Optimized {
    verilog: String,
    pub(crate) gains: Gains,
    warnings: Vec<Diagnostic>,
}

#[derive(Clone, Copy)]
pub(crate) enum Job {
    Map,
    Size,
}

impl Optimized {
    /// Turns logic into the fastest netlist of the library's cells.
    pub fn map(design: &Design, library: &Library, options: &OptimizeOptions) -> Result<Self> {
        Self::with_warnings(Job::Map, design, library, options)
    }

    /// Sizes and buffers a netlist of cells.
    pub fn size(design: &Design, library: &Library, options: &OptimizeOptions) -> Result<Self> {
        Self::with_warnings(Job::Size, design, library, options)
    }

    /// The netlist.
    pub fn verilog(&self) -> &str {
        &self.verilog
    }

    /// The delay of its slowest path.
    pub fn delay(&self) -> Time {
        Time::from_ps(self.gains.after.delay_ps.into())
    }

    /// The same for the given netlist.
    pub fn delay_before(&self) -> Time {
        Time::from_ps(self.gains.before.delay_ps.into())
    }

    /// Its area: that of a Liberty file, or else the summed width of its transistors in µm.
    pub fn area(&self) -> f64 {
        self.gains.after.area.into()
    }

    /// What the result leaves out, and options that had no effect.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    fn with_warnings(
        job: Job,
        design: &Design,
        library: &Library,
        options: &OptimizeOptions,
    ) -> Result<Self> {
        let mut warnings = Vec::new();
        let result = Self::run(job, design, library, options, &mut |warning| {
            warnings.push(warning.clone())
        })?;
        Ok(Self { warnings, ..result })
    }

    pub(crate) fn run(
        job: Job,
        design: &Design,
        library: &Library,
        options: &OptimizeOptions,
        warn: Warn,
    ) -> Result<Self> {
        if design.outlines().next().is_some() {
            let message = "the netlist has bare branches or transistors, and only cells and gates can be improved";
            return Err(Diagnostic::error(message));
        }
        let design = &*without_slices(design, library)?;
        if !design.starts.is_empty() {
            warn(&Diagnostic::warning(
                "the starting values of flip-flops have no place in the result",
            ));
        }
        let (setting, allowed) = (
            options.setting(design, library)?,
            options.allowed(library, warn),
        );
        let used = design
            .cell_types
            .iter()
            .map(|cell_type| cell_type.name.as_str())
            .chain(options.driver.as_deref());
        let tables = TimingModel::Single.of_cells(library, used.chain(allowed.iter().copied()))?;
        let tables = tables
            .into_iter()
            .map(|(name, tables)| (name, tables.pins.with_late_loads()))
            .collect();
        // A wire-load model is nearly in proportion to the fan-out.
        let guess = library
            .default_wire_load
            .as_ref()
            .filter(|_| !design.has_estimated_wires)
            .map_or(0.0, |model| model.wire(3).1 / 3.0);
        let wire_ff = options.wire_load.map_or(guess, |load| load.ff() as f32);
        let gate_library =
            GateLibrary::new(library, &tables, wire_ff, |name| allowed.contains(&name));
        let given = Network::new(design, &gate_library, &setting)?;
        let target_ps = options.target.map(|target| target.ps() as f32);
        let goal = Goal {
            target_ps,
            area_weight: options.area_weight as f32,
        };
        let (result, first_cover) = match job {
            Job::Map => optimize::map(&given, goal)
                .map(|mapped| (mapped.network, Some(mapped.first_cover)))?,
            Job::Size => (optimize::size(&given, goal), None),
        };

        // The check reads the very text that is to be written.
        let verilog = verilog::write(&result.to_design(design)?)?;
        let written = Network::new(
            &*without_slices(&Design::from_verilog(&verilog, None, library)?, library)?,
            &gate_library,
            &Setting::default(),
        )?;
        let vectors = written.agrees_with(&given).ok_or_else(|| {
            Diagnostic::error("the result does not do what the input does, so it was not written")
                .hint("this is a fault in slewsim")
        })?;
        let gains = Gains {
            design: design.name().to_owned(),
            conditions: library.conditions(),
            before: given.figures(),
            after: result.figures(),
            target_ps,
            path: options
                .effort
                .then(|| effort::of_gates(&optimize::critical_path(&result), library))
                .flatten(),
            first_cover,
            vectors,
        };
        Ok(Self {
            verilog,
            gains,
            warnings: Vec::new(),
        })
    }
}

impl OptimizeOptions {
    fn setting(&self, design: &Design, library: &Library) -> Result<Setting> {
        let mut setting = Setting {
            input_slope_ps: self.input_slope.unwrap_or(library.nominal_slope()).ps() as f32,
            driver: self.driver.clone(),
            output_load_ff: self.output_load.map_or(0.0, |load| load.ff() as f32),
            ..Setting::default()
        };
        for (name, time) in &self.arrivals {
            for net in design.bus(name)? {
                if matches!(design.nets[net].port, None | Some(Direction::Output)) {
                    return Err(Diagnostic::error(format!(
                        "`{name}` is not an input, so it has no --arrival"
                    )));
                }
                setting.arrivals_ps.insert(net, time.ps() as f32);
            }
        }
        Ok(setting)
    }

    /// The cells that may be added.
    fn allowed<'l>(&self, library: &'l Library, warn: Warn) -> Vec<&'l str> {
        let barred: Vec<WildMatch> = self
            .dont_use
            .iter()
            .map(|pattern| WildMatch::new(pattern))
            .collect();
        for (text, pattern) in self.dont_use.iter().zip(&barred) {
            if !library.cell_names().any(|name| pattern.matches(name)) {
                warn(&Diagnostic::warning(format!(
                    "`--dont-use {text}` matches no cell"
                )));
            }
        }
        let is_barred =
            |name: &str| is_special(name) || barred.iter().any(|pattern| pattern.matches(name));
        library
            .cell_names()
            .filter(|name| {
                !is_barred(name) && library.cell(name).is_ok_and(GateLibrary::could_have)
            })
            .collect()
    }
}

/// Cells for power gating and probing, and those that are made to be slow, are never added.
pub(super) fn is_special(cell: &str) -> bool {
    ["__lpflow_", "__probe", "dly"]
        .iter()
        .any(|part| cell.contains(part))
}

/// The design with each pad as one cell. Other macros are refused.
fn without_slices<'d>(design: &'d Design, library: &Library) -> Result<Cow<'d, Design>> {
    let mut joined = Cow::Borrowed(design);
    for (id, placed) in &design.macros {
        if library.cell(&placed.cell)?.stages.is_empty() {
            return Err(Diagnostic::error(format!(
                "the netlist has the macro `{}`, and only cells and gates can be improved",
                placed.cell
            )));
        }
        joined
            .to_mut()
            .join_slices(id, library.cell_type(&placed.cell)?);
    }
    Ok(joined)
}

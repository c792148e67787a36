//! Static timing, from a design and its constraints to a report.

mod models;
mod simulate;

use std::path::PathBuf;

pub use self::models::TimingModel;
use self::simulate::PathSimulator;
use super::{Warn, omissions, untimed_cells};
use crate::diagnostic::Diagnostic;
use crate::formats::sdc;
use crate::formats::sdf::{self, SdfCorner};
use crate::formats::text::Source;
use crate::library::Library;
use crate::library::omission::Effect;
use crate::netlist::Design;
use crate::netlist::delays::Delays;
use crate::report::timing::{Omissions, Report};
use crate::sta::{Analysis, TimingInputs};
use crate::transition::MinMax::{Max, Min};
use crate::units::Time;

/// Settings for [`StaticTiming`]. Start from the default and change fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TimingOptions {
    /// SDC files, which are read in order.
    pub sdc: Vec<PathBuf>,
    /// SDF files, whose delays and limits take the place of the model's.
    pub sdf: Vec<PathBuf>,
    /// Which of their `min:typ:max` values to use. By default, `min` for early paths and `max` for late ones.
    pub sdf_corner: Option<SdfCorner>,
    /// By default, `Liberty` for a Liberty file, and else `Single` with SDF files and `Branch` without.
    pub model: Option<TimingModel>,
    /// The full-swing time of input edges that the SDC gives none. By default, the library's nominal slope.
    pub input_slope: Option<Time>,
    /// How many of the worst paths to report, for setup and again for hold. By default, 3.
    pub paths: usize,
    /// How many of those may share an endpoint. By default, 1.
    pub paths_per_endpoint: usize,
    /// Whether to search for input vectors that send an edge down each of those paths, and simulate them.
    pub simulate: bool,
    /// Whether to list every net's arrival, slope, required time and slack.
    pub nets: bool,
    /// Whether the timing may pass though a constraint that could make a slack worse was left out, or nothing was
    /// checked.
    pub allow_incomplete: bool,
    /// Whether to list every endpoint.
    pub(crate) endpoints: bool,
    /// Whether every clock is taken through its tree, whatever the SDC says.
    pub(crate) propagates_clocks: bool,
}

impl Default for TimingOptions {
    fn default() -> Self {
        Self {
            sdc: Vec::new(),
            sdf: Vec::new(),
            sdf_corner: None,
            model: None,
            input_slope: None,
            paths: 3,
            paths_per_endpoint: 1,
            simulate: false,
            nets: false,
            allow_incomplete: false,
            endpoints: true,
            propagates_clocks: false,
        }
    }
}

/// The result of static timing.
///
/// ```
/// use slewsim::{Design, Library, StaticTiming, Time, TimingOptions};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let sdc = folder.path().join("counter.sdc");
/// std::fs::write(&sdc, "create_clock -period 0.2 clk").unwrap();
/// let library = Library::builtin("sky130_fd_sc_hd", None)?;
/// let design = Design::load(&["stimuli/counter.v"], None, &library)?;
///
/// let mut options = TimingOptions::default();
/// options.sdc.push(sdc);
/// let timing = StaticTiming::run(&design, &library, &options)?;
/// assert!(!timing.passed() && timing.worst_setup_slack() < Some(Time::ZERO));
/// assert!(timing.to_text().contains("VIOLATED"));
/// # Ok::<(), slewsim::Diagnostic>(())
/// ```
pub struct StaticTiming {
    report: Report,
    warnings: Vec<Diagnostic>,
}

impl StaticTiming {
    /// Times a design with the library that it was read with, or with another corner of it.
    pub fn run(
        design: &Design,
        library: &Library,
        options: &TimingOptions,
    ) -> Result<Self, Diagnostic> {
        let mut warnings = Vec::new();
        let library = library.with_outlines(design.outlines())?;
        let report = report(design, &library, options, &mut |warning| {
            warnings.push(warning.clone())
        })?;
        Ok(Self { report, warnings })
    }

    /// Whether every check was made and none has a negative slack.
    pub fn passed(&self) -> bool {
        self.report.passed
    }

    /// The latest arrival at any endpoint.
    pub fn worst_arrival(&self) -> Time {
        Time::from_ps(self.report.worst_arrival_ps)
    }

    /// The least slack of the setup checks, if there are any.
    pub fn worst_setup_slack(&self) -> Option<Time> {
        self.report.setup.worst_slack_ps.map(Time::from_ps)
    }

    /// The least slack of the hold checks, if there are any.
    pub fn worst_hold_slack(&self) -> Option<Time> {
        self.report.hold.worst_slack_ps.map(Time::from_ps)
    }

    /// What the figures do not cover, and what was doubtful in the files.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The report that `slewsim sta` prints.
    pub fn to_text(&self) -> String {
        self.report.to_text()
    }

    /// The report that `slewsim sta --json` prints, with every endpoint.
    pub fn to_json(&self) -> String {
        crate::report::json(&self.report)
    }
}

/// The delays of the early paths and of the late ones, if there are SDF files.
fn read_sdf(
    design: &Design,
    options: &TimingOptions,
    warn: Warn,
) -> Result<Option<[Delays; 2]>, Diagnostic> {
    if options.sdf.is_empty() {
        return Ok(None);
    }
    if options.simulate {
        return Err(Diagnostic::error("`--simulate` would not use the SDF file"));
    }
    let sources = options.sdf.iter().map(|path| Source::load(path));
    let sources = sources.collect::<Result<Vec<_>, _>>()?;
    let early = sdf::for_paths(design, &sources, options.sdf_corner, Min)?;
    let late = sdf::for_paths(design, &sources, options.sdf_corner, Max)?;
    late.warnings.iter().for_each(warn);
    Ok(Some([early.delays, late.delays]))
}

/// Reads the constraints, times the design, and gathers all that the options ask for.
pub(crate) fn report(
    design: &Design,
    library: &Library,
    options: &TimingOptions,
    warn: Warn,
) -> Result<Report, Diagnostic> {
    let model = TimingModel::choose(options.model, library, !options.sdf.is_empty())?;
    let mut sources = Vec::new();
    for path in &options.sdc {
        sources.push(Source::load(path)?);
    }
    for warning in design.warnings() {
        warn(warning);
    }
    let mut sdc = sdc::read(sources, design, library, warn)?;
    for clock in &mut sdc.constraints.clocks {
        clock.is_propagated |= options.propagates_clocks;
    }
    untimed_cells(design, library).iter().for_each(&mut *warn);
    let mut gaps = sdc.gaps;
    for (effect, message) in omissions(design, library) {
        if effect != Effect::NotSimulated {
            warn(&Diagnostic::warning(&message));
        }
        if effect == Effect::Unchecked {
            gaps.push(message);
        }
    }

    let annotated = read_sdf(design, options, warn)?;
    let inputs = TimingInputs {
        design,
        library,
        tables: &model.tables(design, library, &sdc.constraints)?,
        constraints: &sdc.constraints,
        input_slope_ps: options.input_slope.unwrap_or(library.nominal_slope()).ps() as f32,
        sdf: annotated.as_ref(),
    };
    let analysis = Analysis::new(inputs)?;
    for warning in analysis.warnings() {
        warn(&warning);
    }

    for reason in analysis.sdf_left_out() {
        warn(&Diagnostic::warning(&reason));
        gaps.push(reason);
    }

    let mut omissions = Omissions {
        ignored: sdc.ignored,
        incomplete: gaps,
        may_pass_incomplete: options.allow_incomplete,
    };
    omissions.incomplete.extend(analysis.why_incomplete());
    let checks_nothing = |min_max| analysis.totals(min_max).checked == 0;
    if !options.sdc.is_empty() && checks_nothing(Max) && checks_nothing(Min) {
        let reason = "the constraints check no path";
        omissions.incomplete.push(reason.to_owned());
    }
    let mut report = Report::new(inputs, model.name(), &analysis, omissions);

    let simulator = options
        .simulate
        .then(|| PathSimulator::new(inputs, &analysis));
    for min_max in [Max, Min] {
        // The latest paths tell how fast a design is even without constraints. The earliest tell nothing then.
        if min_max == Min && report.hold.checked == 0 {
            continue;
        }
        for path in analysis.paths(min_max, options.paths, options.paths_per_endpoint) {
            let mut path_report = analysis.describe(&path);
            if let Some(simulator) = &simulator {
                simulator.add_to_report(&path, &mut path_report)?;
            }
            report.paths.push(path_report);
        }
    }
    if options.endpoints {
        report.endpoints.extend(analysis.endpoints(Max));
        report.endpoints.extend(analysis.endpoints(Min));
    }
    if options.nets {
        report.nets = Some(analysis.nets());
    }
    Ok(report)
}

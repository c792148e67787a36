//! Static timing, from a design and its constraints to a report.

mod models;
mod simulate;

use std::path::PathBuf;

pub use self::models::TimingModel;
use super::{Warn, warn_of_options};
use crate::diagnostic::Diagnostic;
use crate::formats::sdc;
use crate::formats::text::Source;
use crate::library::Library;
use crate::netlist::Design;
use crate::report::timing::Report;
use crate::sta::{Analysis, TimingInputs};
use crate::transition::MinMax::{Max, Min};
use crate::units::Time;

/// Settings for [`StaticTiming`]. Start from the default and change fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TimingOptions {
    /// SDC files, which are read in order.
    pub sdc: Vec<PathBuf>,
    /// By default, `Liberty` for a Liberty file and else `Branch`.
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
}

impl Default for TimingOptions {
    fn default() -> Self {
        let (sdc, model, input_slope, simulate, nets, allow_incomplete) = Default::default();
        Self {
            sdc,
            model,
            input_slope,
            paths: 3,
            paths_per_endpoint: 1,
            simulate,
            nets,
            allow_incomplete,
            endpoints: true,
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

pub(crate) fn report(
    design: &Design,
    library: &Library,
    options: &TimingOptions,
    warn: Warn,
) -> Result<Report, Diagnostic> {
    let model = TimingModel::choose(options.model, library)?;
    let sources = options
        .sdc
        .iter()
        .map(|path| Source::load(path))
        .collect::<Result<Vec<_>, _>>()?;
    design.warnings().iter().for_each(&mut *warn);
    let sdc = sdc::read(sources, design, library, warn)?;
    let simulation = simulate::options(library);
    warn_of_options(&simulation, design, library, warn);

    let tables = &model.tables(design, library, &sdc.constraints)?;
    let input_slope_ps = options.input_slope.unwrap_or(library.nominal_slope()).ps() as f32;
    let inputs = TimingInputs {
        design,
        library,
        tables,
        constraints: &sdc.constraints,
        input_slope_ps,
    };
    let analysis = Analysis::new(inputs)?;
    analysis.warnings().iter().for_each(warn);
    let is_idle =
        !options.sdc.is_empty() && analysis.totals(Max).checked + analysis.totals(Min).checked == 0;
    let idle = is_idle.then(|| "the constraints check no path".to_owned());
    let gaps = sdc
        .gaps
        .into_iter()
        .chain(analysis.gaps())
        .chain(idle)
        .collect();
    let mut report = Report::new(
        inputs,
        model.name(),
        &analysis,
        sdc.ignored,
        (gaps, options.allow_incomplete),
    );
    let loaded = options.simulate.then(|| simulate::with_loads(inputs));
    let analyses: &[_] = if report.hold.checked > 0 {
        &[Max, Min]
    } else {
        &[Max]
    };
    for &min_max in analyses {
        for path in analysis.paths(min_max, options.paths, options.paths_per_endpoint) {
            let mut shown = analysis.describe(&path);
            if let Some(design) = &loaded {
                simulate::run(
                    TimingInputs { design, ..inputs },
                    &simulation,
                    &analysis,
                    &path,
                    &mut shown,
                )?;
            }
            report.paths.push(shown);
        }
    }
    if options.endpoints {
        report.endpoints = analysis
            .endpoints(Max)
            .chain(analysis.endpoints(Min))
            .collect();
    }
    report.nets = options.nets.then(|| analysis.nets());
    Ok(report)
}

//! The arguments that describe a run, and the reading of the files that they name.

use std::path::PathBuf;

use super::design::DesignArgs;
use crate::analysis::warn_of_options;
use crate::diagnostic::{Diagnostic, Result};
use crate::netlist::stimulus::Measure;
use crate::sim::play::Playback;
use crate::{
    Design, Init, Library, Model, OnViolation, Options, SdfCorner, Testbench, TestbenchOptions,
    Time,
};

/// What to simulate, and how.
#[derive(clap::Args)]
pub(super) struct RunArgs {
    #[command(flatten)]
    design: DesignArgs,
    /// A .stim file, or a VCD whose values are replayed on the top's inputs
    #[arg(long, value_name = "FILE")]
    stim: PathBuf,
    /// Compare the top's outputs with the VCD's just before each clock edge; an x there accepts anything
    #[arg(long)]
    check_outputs: bool,
    #[command(flatten)]
    pub settings: Settings,
}

/// How to simulate, whatever the design and the stimulus.
#[derive(clap::Args)]
pub(super) struct Settings {
    /// The VCD's scope that holds the inputs, such as tb.dut [default: the one that fits]
    #[arg(long, value_name = "NAME")]
    pub scope: Option<String>,
    /// The full-swing time of input edges that have none of their own [default: the library's nominal slope]
    #[arg(long, value_name = "TIME")]
    pub input_slope: Option<Time>,
    /// When to stop, such as 100ns [default: the stimulus's end]
    #[arg(long, value_name = "TIME")]
    pub until: Option<Time>,
    /// Delay every input but the clocks, for a bench that changes data on the clock's edge [default: none; in cosim, only data that races a clock's edge is moved]
    #[arg(long, value_name = "TIME")]
    pub input_delay: Option<Time>,
    /// An input that is a clock; may be repeated [default: found from the design]
    #[arg(long, value_name = "NET")]
    clock: Vec<String>,
    /// The delay model [default: sdf with --sdf, liberty with --liberty, else branch]
    #[arg(long, value_enum)]
    model: Option<Model>,
    /// Fixed delays and the limits of timing checks; may be repeated
    #[arg(long, value_name = "FILE")]
    pub sdf: Vec<PathBuf>,
    /// Which of the SDF file's min:typ:max values to use
    #[arg(long, value_enum, default_value_t, requires = "sdf")]
    pub sdf_corner: SdfCorner,
    /// What latches, flip-flops and loops of gates hold at the start
    #[arg(long, value_enum, default_value_t)]
    init: Init,
    /// The seed of --init random
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Do not check the timing of instances that match, such as 'sync*'; may be repeated
    #[arg(long, value_name = "PATTERN")]
    waive: Vec<String>,
    /// Count it as a violation when data reaches a register after the clock edge that should have captured it
    #[arg(long)]
    fail_on_late_data: bool,
    /// What a timing violation does to the stored value
    #[arg(long, value_enum, default_value_t)]
    on_violation: OnViolation,
}

/// Everything that a run needs, read and checked.
pub(super) struct Setup {
    pub design: Design,
    pub library: Library,
    pub options: Options,
    pub playback: Playback,
    pub measures: Vec<Measure>,
}

impl RunArgs {
    /// Reads the files and prints their warnings.
    pub fn load(&self, cell_nodes: bool) -> Result<Setup> {
        let (mut design, library, options) = self.settings.load(&self.design, cell_nodes)?;
        let playing = TestbenchOptions {
            check_outputs: self.check_outputs,
            ..self.settings.testbench()
        };
        let testbench = Testbench::load(&self.stim, &mut design, &playing)?;
        design
            .warnings()
            .iter()
            .chain(testbench.warnings())
            .for_each(super::tell);
        warn_of_options(&options, &design, &library, &mut super::warn);
        Ok(Setup {
            design,
            library,
            options,
            playback: testbench.playback,
            measures: testbench.measures,
        })
    }
}

impl Settings {
    /// Reads the design with its SDF files.
    pub fn load(
        &self,
        design: &DesignArgs,
        cell_nodes: bool,
    ) -> Result<(Design, Library, Options)> {
        self.complete(design.load()?, cell_nodes)
    }

    /// Adds the SDF files to a design that has been read.
    pub fn complete(
        &self,
        (mut design, library): (Design, Library),
        cell_nodes: bool,
    ) -> Result<(Design, Library, Options)> {
        let options = self.options(&library)?;
        self.sdf
            .iter()
            .try_for_each(|path| design.load_sdf(path, self.sdf_corner))?;
        if cell_nodes {
            design.show_cell_nodes(&library)?;
        }
        Ok((design, library, options))
    }

    fn model(&self, library: &Library) -> Result<Model> {
        match self.model {
            None | Some(Model::Sdf) if !self.sdf.is_empty() => Ok(Model::Sdf),
            Some(model) if !self.sdf.is_empty() => Err(Diagnostic::error(format!(
                "the `{}` model would not use the SDF file",
                model.name()
            ))),
            Some(model) => Ok(model),
            None => Ok(if library.is_tabulated() {
                Model::Liberty
            } else {
                Model::Branch
            }),
        }
    }

    pub fn testbench(&self) -> TestbenchOptions {
        TestbenchOptions {
            scope: self.scope.clone(),
            input_slope: self.input_slope,
            until: self.until,
            input_delay: self.input_delay.unwrap_or_default(),
            clocks: self.clock.clone(),
            check_outputs: false,
        }
    }

    pub fn options(&self, library: &Library) -> Result<Options> {
        Ok(Options {
            model: self.model(library)?,
            init: self.init,
            seed: self.seed,
            on_violation: self.on_violation,
            fail_on_late_data: self.fail_on_late_data,
            waivers: self.waive.clone(),
            ..Options::default()
        })
    }
}

/// Refuses outputs that are not named for the format that they would get.
pub(super) fn require_extension(outputs: &[PathBuf], extension: &str, hint: &str) -> Result<()> {
    match outputs.iter().find(|path| {
        !path
            .extension()
            .is_some_and(|found| found.eq_ignore_ascii_case(extension))
    }) {
        Some(path) => Err(Diagnostic::error(format!(
            "cannot tell the format of `{}`",
            path.display()
        ))
        .hint(hint)),
        None => Ok(()),
    }
}

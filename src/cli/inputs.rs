//! The arguments that describe a run, and the reading of the files that they name.

use std::path::PathBuf;

use super::design::DesignArgs;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::load_testbench;
use crate::netlist::stimulus::Measure;
use crate::sim::play::Playback;
use crate::{Design, Init, Library, Model, OnViolation, Options, Time};

/// What to simulate, and how.
#[derive(clap::Args)]
pub(super) struct RunArgs {
    #[command(flatten)]
    design: DesignArgs,
    /// A .stim file, or a VCD whose values are replayed on the top's inputs
    #[arg(long, value_name = "FILE")]
    stim: PathBuf,
    /// The VCD's scope that holds the inputs, such as tb.dut [default: the one that fits]
    #[arg(long, value_name = "NAME")]
    scope: Option<String>,
    /// The full-swing time of input edges that have none of their own [default: the library's nominal slope]
    #[arg(long, value_name = "TIME")]
    input_slope: Option<Time>,
    /// When to stop, such as 100ns [default: the stimulus's end]
    #[arg(long, value_name = "TIME")]
    until: Option<Time>,
    /// The delay model
    #[arg(long, value_enum, default_value_t)]
    model: Model,
    /// What latches, flip-flops and loops of gates hold at the start
    #[arg(long, value_enum, default_value_t)]
    init: Init,
    /// The seed of --init random
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Do not check the timing of instances that match, such as 'sync*'; may be repeated
    #[arg(long, value_name = "PATTERN")]
    waive: Vec<String>,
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
        let (mut design, library) = self.design.load()?;
        if cell_nodes {
            design.show_cell_nodes(&library)?;
        }
        let testbench = load_testbench(&self.stim, &design, self.scope.as_deref(), self.until)?;
        testbench.loads.into_iter().for_each(|(net, load)| design.add_load(net, load));
        design.warnings().iter().chain(&testbench.warnings).for_each(super::note);
        for pattern in &self.waive {
            let matcher = wildmatch::WildMatch::new(pattern);
            if !design.instances.values().any(|instance| matcher.matches(&instance.name)) {
                super::note(Diagnostic::warning(format!("`--waive {pattern}` matches no instance")));
            }
        }
        let Self { model, init, seed, on_violation, .. } = *self;
        let options = Options { model, init, seed, on_violation, waivers: self.waive.clone(), ..Options::default() };
        let playback =
            Playback::new(testbench.stimulus, self.until, self.input_slope.unwrap_or(library.nominal_slope()));
        Ok(Setup { design, library, options, playback, measures: testbench.measures })
    }
}

/// Refuses outputs that are not named for the format that they would get.
pub(super) fn require_extension(outputs: &[PathBuf], extension: &str, hint: &str) -> Result<()> {
    match outputs.iter().find(|path| !path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))) {
        Some(path) => Err(Diagnostic::error(format!("cannot tell the format of `{}`", path.display())).hint(hint)),
        None => Ok(()),
    }
}

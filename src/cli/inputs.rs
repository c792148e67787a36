//! The arguments that several subcommands share, and the reading of the files that they name.

use std::path::{Path, PathBuf};

use crate::diagnostic::{Diagnostic, Result};
use crate::formats::text::Source;
use crate::formats::{load_testbench, verilog};
use crate::netlist::stimulus::Measure;
use crate::sim::play::Playback;
use crate::{Capacitance, Design, Init, Library, Model, OnViolation, Options, Time};

#[derive(clap::Args)]
pub(super) struct LibraryArgs {
    /// A built-in library (sky130_fd_sc_hd, gf180mcu_fd_sc_mcu7t5v0, generic) or a library file [default: by the cells' names]
    #[arg(long, value_name = "NAME|FILE")]
    lib: Option<String>,
    /// The library's corner: tt, or for sky130 also ss or ff
    #[arg(long, value_name = "NAME")]
    corner: Option<String>,
}

impl LibraryArgs {
    /// `cells` are the names that the library is guessed from if none is given.
    pub fn load(&self, cells: &[&str]) -> Result<Library> {
        let name = self.lib.as_deref().unwrap_or_else(|| Library::builtin_for(cells));
        if Library::builtin_names().contains(&name) || !(Path::new(name).exists() || name.contains(['.', '/'])) {
            return Library::builtin(name, self.corner.as_deref());
        }
        let library = Library::load(name)?;
        match &self.corner {
            Some(corner) if *corner != library.corner => {
                Err(Diagnostic::error(format!("`{name}` holds the corner `{}`, not `{corner}`", library.corner)))
            }
            _ => Ok(library),
        }
    }
}

/// What to simulate, and how.
#[derive(clap::Args)]
pub(super) struct RunArgs {
    /// Structural Verilog files
    #[arg(required = true, value_name = "NETLIST")]
    netlists: Vec<PathBuf>,
    /// A .stim file, or a VCD whose values are replayed on the top's inputs
    #[arg(long, value_name = "FILE")]
    stim: PathBuf,
    #[command(flatten)]
    library: LibraryArgs,
    /// The top module [default: the one that no other uses]
    #[arg(long, value_name = "NAME")]
    top: Option<String>,
    /// The VCD's scope that holds the inputs, such as tb.dut [default: the one that fits]
    #[arg(long, value_name = "NAME")]
    scope: Option<String>,
    /// Wire capacitances and RC trees
    #[arg(long, value_name = "FILE")]
    spef: Option<PathBuf>,
    /// Estimate wires that have no SPEF at this much for each fan-out, such as 0.8fF
    #[arg(long, value_name = "CAP")]
    wire_load: Option<Capacitance>,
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
        let sources = self.netlists.iter().map(|path| Source::load(path)).collect::<Result<_>>()?;
        let (mut design, library) = verilog::read(sources, self.top.as_deref(), |cells| self.library.load(cells))?;
        if let Some(path) = &self.spef {
            design.load_spef(path)?;
        }
        self.wire_load.into_iter().for_each(|per_pin| design.estimate_wires(per_pin));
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

    /// Refuses outputs that would replace an input or each other.
    pub fn protect<'a>(&self, outputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<()> {
        let full = |path: &Path| std::fs::canonicalize(path).or_else(|_| std::path::absolute(path)).ok();
        let inputs = self.netlists.iter().chain([&self.stim]).chain(&self.spef).map(PathBuf::as_path);
        let mut taken: Vec<_> = inputs.chain(self.library.lib.as_deref().map(Path::new)).map(full).collect();
        for output in outputs {
            if taken.contains(&full(output)) && (output.is_file() || !output.exists()) {
                return Err(Diagnostic::error(format!(
                    "writing `{}` would replace another file of this run",
                    output.display()
                )));
            }
            taken.push(full(output));
        }
        Ok(())
    }
}

/// Refuses outputs that are not named for the format that they would get.
pub(super) fn require_extension(outputs: &[PathBuf], extension: &str, hint: &str) -> Result<()> {
    match outputs.iter().find(|path| !path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))) {
        Some(path) => Err(Diagnostic::error(format!("cannot tell the format of `{}`", path.display())).hint(hint)),
        None => Ok(()),
    }
}

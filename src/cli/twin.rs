//! What `compare` and `export spice` share: a simulation, and the transistor-level deck that repeats it.

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::inputs::{RunArgs, Setup};
use crate::diagnostic::{Diagnostic, Result};
use crate::netlist::Direction;
use crate::spice::Recipe;
use crate::spice::compare::{Transcript, Twin};
use crate::{Design, Model, Simulator, Time};

#[derive(clap::Args)]
pub(super) struct RecipeArgs {
    /// The library's recipe, which names its transistor models and cell netlists
    #[arg(long, value_name = "FILE.toml")]
    recipe: PathBuf,
    /// The folder where the recipe's paths start [default: the recipe's own]
    #[arg(long, value_name = "FOLDER")]
    pdk: Option<PathBuf>,
}

pub(super) struct Prepared {
    pub design: Design,
    pub model: Model,
    pub transcript: Transcript,
    pub twin: Twin,
    pub end: Time,
    /// How long the simulation took, without reading its files.
    pub seconds: f64,
}

pub(super) fn prepare(run: &RunArgs, args: &RecipeArgs) -> Result<Prepared> {
    // The stages inside cells are shown so that the deck can start from the same stored state.
    let Setup { design, library, options, mut playback, .. } = run.load(true)?;
    if library.is_tabulated() {
        return Err(Diagnostic::error("a deck needs a library of branches, not a Liberty file"));
    }
    let folder = args.pdk.as_deref().or(args.recipe.parent()).unwrap_or(Path::new(""));
    let pdk = Recipe::load(&args.recipe)?.open(folder, Some(&library.corner))?;
    let (mut transcript, start) = (Transcript::default(), Instant::now());
    let mut simulator = Simulator::new(&design, &library, &options)?;
    simulator.attach(&mut transcript);
    playback.run(&mut simulator, Time::MAX)?;
    let (end, seconds) = (simulator.now(), start.elapsed().as_secs_f64());
    simulator.range_warning().into_iter().for_each(super::tell);
    if let Some(net) = playback.driven.keys().find(|&net| design.nets[net].port != Some(Direction::Input)) {
        let message = format!("the stimulus sets `{}`, and a deck can drive only inputs", design.net_name(net));
        return Err(Diagnostic::error(message));
    }
    let twin = Twin::new(&pdk, &design, &library, &transcript, end)?;
    Ok(Prepared { design, model: options.model, transcript, twin, end, seconds })
}

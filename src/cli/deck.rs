//! What `compare` and `export spice` share: a simulation, and the transistor-level deck that repeats it.

use std::path::Path;
use std::time::Instant;

use super::inputs::{RunArgs, Setup};
use crate::diagnostic::{Diagnostic, Result};
use crate::library::Parasitics;
use crate::netlist::Direction;
use crate::sim::play::Player;
use crate::spice::Recipe;
use crate::spice::compare::{SpiceDeck, Transcript};
use crate::{Design, Library, Model, NetId, Simulator, Time};

pub(super) const RECIPE_HELP: &str =
    "The library's recipe, which names its transistor models and cell netlists";
pub(super) const PDK_HELP: &str =
    "The folder where the recipe's paths start [default: the recipe's own]";

/// A finished simulation.
pub(super) struct Simulated {
    pub design: Design,
    pub library: Library,
    pub model: Model,
    pub transcript: Transcript,
    pub end: Time,
    /// How long it took, without reading its files.
    pub seconds: f64,
    pub energy_fj: Option<f64>,
    /// A net that the stimulus sets and that is not an input.
    forced: Option<NetId>,
}

impl Simulated {
    /// The energy is counted only if `energy_from` says from when, since that slows the run.
    pub fn new(run: &RunArgs, energy_from: Option<Time>) -> Result<Self> {
        // The stages inside cells are shown so that the deck can start from the same stored state.
        let Setup {
            design,
            library,
            mut options,
            mut playback,
            ..
        } = run.load(true)?;
        options.meter_energy =
            energy_from.is_some() && options.model.knows_energy(library.is_tabulated());
        let (mut transcript, start) = (Transcript::default(), Instant::now());
        let mut simulator = Simulator::new(&design, &library, &options)?;
        simulator.attach(&mut transcript);
        let mut drawn_fj = |until| {
            playback
                .run(&mut simulator, until)
                .map(|()| simulator.energy().map(|energy| energy.total_fj))
        };
        let energy_fj = drawn_fj(energy_from.unwrap_or(Time::ZERO))?
            .zip(drawn_fj(Time::MAX)?)
            .map(|(before, after)| after - before);
        let (end, seconds) = (simulator.now(), start.elapsed().as_secs_f64());
        simulator.range_warning().into_iter().for_each(super::tell);
        let forced = playback
            .driven
            .keys()
            .find(|&net| design.nets[net].port != Some(Direction::Input));
        Ok(Self {
            design,
            library,
            model: options.model,
            transcript,
            end,
            seconds,
            energy_fj,
            forced,
        })
    }

    pub fn deck(&self, recipe: &Path, pdk_folder: Option<&Path>) -> Result<SpiceDeck> {
        let Self {
            design, library, ..
        } = self;
        if library.is_tabulated() {
            return Err(Diagnostic::error(
                "a deck needs a library of branches, not a Liberty file",
            ));
        }
        let recipe = Recipe::load(recipe, pdk_folder)?;
        let mut pdk = recipe.open(Some(&library.corner))?;
        if let Some(net) = self.forced {
            let message = format!(
                "the stimulus sets `{}`, and a deck can drive only inputs",
                design.net_name(net)
            );
            return Err(Diagnostic::error(message));
        }
        let unread = library
            .has_cells(Parasitics::Extracted)
            .then(|| recipe.add_extraction(&mut pdk).err())
            .flatten();
        let deck = SpiceDeck::new(&pdk, design, library, &self.transcript, self.end)?;
        if let Some(first) = deck.plain_cells.first() {
            let count = deck.plain_cells.len();
            let message = format!(
                "the deck is 22-46% too fast: the library's cells are extracted, and it has {count} plain, such as `{first}`"
            );
            let cause = unread.as_ref().map_or(
                "the recipe's `extracted` does not have them",
                Diagnostic::message,
            );
            super::tell(Diagnostic::warning(message).hint(cause));
        }
        Ok(deck)
    }
}

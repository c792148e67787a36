//! The recipe: the small TOML file that says what to characterise, and the PDK files that it names.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;
use toml::Spanned;

use crate::diagnostic::{Diagnostic, Result};
use crate::formats::spice::{Cells, Deck, Models};
use crate::formats::text::Source;
use crate::library::circuit::{Circuit, Rails};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Recipe {
    /// The layout of the recipe itself; 1 if absent.
    version: Option<Spanned<u32>>,
    pub name: String,
    #[serde(default)]
    pub credit: String,
    /// The corner that `supply`, `temperature` and `models` describe.
    #[serde(default = "typical")]
    pub corner: String,
    supply: Spanned<f64>,
    temperature: Spanned<f64>,
    /// SPICE cards. `{corner}` stands for the corner's name.
    models: Spanned<String>,
    /// File patterns.
    cells: Vec<Spanned<String>>,
    power: Vec<String>,
    ground: Vec<String>,
    #[serde(default)]
    pub fillers: Vec<String>,
    /// Name patterns of cells to leave out, each with the reason.
    #[serde(default)]
    pub refuse: BTreeMap<String, String>,
    #[serde(default)]
    corners: BTreeMap<String, Corner>,
    #[serde(skip)]
    source: Source,
}

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Corner {
    supply: Option<Spanned<f64>>,
    temperature: Option<Spanned<f64>>,
    models: Option<Spanned<String>>,
}

fn typical() -> String {
    "tt".to_owned()
}

/// A recipe's files, read for one corner.
#[derive(Debug)]
pub(crate) struct Pdk {
    pub corner: String,
    pub supply_v: f64,
    pub temperature_c: f64,
    pub rails: Rails,
    pub models: Models,
    cells: Cells,
}

impl Recipe {
    pub fn load(path: &Path) -> Result<Self> {
        let source = Source::load(path)?;
        let mut recipe: Self = toml::from_str(&source.text).map_err(|error| {
            Diagnostic::error(error.message()).at(source.place(error.span().map_or(0, |span| span.start)))
        })?;
        recipe.source = source;
        match &recipe.version {
            Some(version) if *version.get_ref() != 1 => {
                Err(recipe.error(version, "this slewsim reads recipe version 1"))
            }
            _ => Ok(recipe),
        }
    }

    fn error<T>(&self, value: &Spanned<T>, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.source.place(value.span().start))
    }

    /// Reads the models and cells. Relative paths start from `folder`.
    pub fn open(&self, folder: &Path, corner: Option<&str>) -> Result<Pdk> {
        let name = corner.unwrap_or(&self.corner);
        let unchanged = Corner::default();
        let corner = self.corners.get(name).or((name == self.corner).then_some(&unchanged)).ok_or_else(|| {
            let known: Vec<&str> = [&self.corner].into_iter().chain(self.corners.keys()).map(String::as_str).collect();
            Diagnostic::error(format!("no corner `{name}` in `{}`", self.source.name))
                .hint(format!("it has {}", known.join(", ")))
        })?;
        let supply = corner.supply.as_ref().unwrap_or(&self.supply);
        let temperature = corner.temperature.as_ref().unwrap_or(&self.temperature);
        if !(0.1..=100.0).contains(supply.get_ref()) {
            return Err(self.error(supply, "the supply must lie between 0.1 and 100 volts"));
        }
        if !(-273.0..=500.0).contains(temperature.get_ref()) {
            return Err(self.error(temperature, "the temperature must lie between -273 and 500 °C"));
        }
        let mut models = self.read_models(corner.models.as_ref().unwrap_or(&self.models), folder, name)?;
        Ok(Pdk {
            corner: name.to_owned(),
            supply_v: *supply.get_ref(),
            temperature_c: *temperature.get_ref(),
            rails: Rails { power: self.power.clone(), ground: self.ground.clone() },
            cells: Cells::new(self.read_cells(folder)?, &mut models)?,
            models,
        })
    }

    fn read_models(&self, cards: &Spanned<String>, folder: &Path, corner: &str) -> Result<Models> {
        // Blank lines in front keep the line numbers in messages those of the recipe.
        let last_line = self.source.place(cards.span().end).line;
        let padding = "\n".repeat(last_line.saturating_sub(1 + cards.get_ref().matches('\n').count()));
        let mut deck = Deck::default();
        deck.add_text(Source::new(&self.source.name, padding + &cards.get_ref().replace("{corner}", corner)), folder)?;
        Models::new(deck)
    }

    fn read_cells(&self, folder: &Path) -> Result<Deck> {
        let mut deck = Deck::default();
        for pattern in &self.cells {
            let full = Path::new(&glob::Pattern::escape(&folder.to_string_lossy())).join(pattern.get_ref());
            let paths = glob::glob(&full.to_string_lossy()).map_err(|error| self.error(pattern, error.msg))?;
            let paths: Vec<_> =
                paths.collect::<std::result::Result<_, _>>().map_err(|e| self.error(pattern, e.to_string()))?;
            if paths.is_empty() {
                let message = format!("no file matches `{}`", folder.join(pattern.get_ref()).display());
                return Err(self.error(pattern, message).hint("`--pdk FOLDER` says where the recipe's paths start"));
            }
            paths.iter().try_for_each(|path| deck.include(path, None))?;
        }
        Ok(deck)
    }
}

impl Pdk {
    pub fn cell_names(&self) -> &[String] {
        self.cells.names()
    }

    pub fn circuit(&self, cell: &str) -> Result<Circuit> {
        self.cells.circuit(cell, &self.models)
    }
}

//! The recipe: the small TOML file that says what to characterise, and the PDK files that it names.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use toml::Spanned;

use super::Pdk;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::spice::{Cells, Deck, Dialect, Models};
use crate::formats::text::Source;
use crate::library::Library;
use crate::library::circuit::Rails;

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
    /// File patterns of layout extractions, which take the place of the cells of their names.
    #[serde(default)]
    extracted: Vec<Spanned<String>>,
    #[serde(default)]
    rename: BTreeMap<String, String>,
    #[serde(default)]
    skip_devices: Vec<String>,
    #[serde(default)]
    skip_parameters: Vec<String>,
    /// The Liberty file to which cells without an extraction are calibrated.
    liberty: Option<Spanned<String>>,
    /// From a gate to the far edge of a contacted diffusion, for calibration.
    diffusion_um: Option<Spanned<f64>>,
    /// Whether the process is made up, so that there is no layout to be true to.
    #[serde(default)]
    pub fictional: bool,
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
    /// Where relative paths start.
    #[serde(skip)]
    folder: PathBuf,
}

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Corner {
    supply: Option<Spanned<f64>>,
    temperature: Option<Spanned<f64>>,
    models: Option<Spanned<String>>,
    liberty: Option<Spanned<String>>,
}

fn typical() -> String {
    "tt".to_owned()
}

impl Recipe {
    /// The recipe's relative paths start from `folder`, or else from its own.
    pub fn load(path: &Path, folder: Option<&Path>) -> Result<Self> {
        let source = Source::load(path)?;
        let folder = folder.or(path.parent()).unwrap_or(Path::new("")).to_owned();
        let recipe = Self {
            folder,
            ..source.toml()?
        };
        if let Some(version) = recipe
            .version
            .as_ref()
            .filter(|version| *version.get_ref() != 1)
        {
            return Err(source.error_at(version, "this slewsim reads recipe version 1"));
        }
        if let Some(length) = recipe
            .diffusion_um
            .as_ref()
            .filter(|length| !(0.0..=100.0).contains(length.get_ref()))
        {
            return Err(source.error_at(
                length,
                "the diffusion's length must lie between 0 and 100 µm",
            ));
        }
        Ok(Self { source, ..recipe })
    }

    /// Reads the models and the `cells` files.
    pub fn open(&self, corner: Option<&str>) -> Result<Pdk> {
        let name = corner.unwrap_or(&self.corner);
        let unchanged = Corner::default();
        let corner = self
            .corners
            .get(name)
            .or((name == self.corner).then_some(&unchanged))
            .ok_or_else(|| {
                let known: Vec<&str> = [&self.corner]
                    .into_iter()
                    .chain(self.corners.keys())
                    .map(String::as_str)
                    .collect();
                Diagnostic::error(format!("no corner `{name}` in `{}`", self.source.name))
                    .hint(format!("it has {}", known.join(", ")))
            })?;
        let supply = corner.supply.as_ref().unwrap_or(&self.supply);
        let temperature = corner.temperature.as_ref().unwrap_or(&self.temperature);
        if !(0.1..=100.0).contains(supply.get_ref()) {
            return Err(self
                .source
                .error_at(supply, "the supply must lie between 0.1 and 100 volts"));
        }
        if !(-273.0..=500.0).contains(temperature.get_ref()) {
            return Err(self.source.error_at(
                temperature,
                "the temperature must lie between -273 and 500 °C",
            ));
        }
        let mut models = self.read_models(corner.models.as_ref().unwrap_or(&self.models), name)?;
        Ok(Pdk {
            corner: name.to_owned(),
            supply_v: *supply.get_ref(),
            temperature_c: *temperature.get_ref(),
            rails: Rails {
                power: self.power.clone(),
                ground: self.ground.clone(),
            },
            cells: self.read_cells(&self.cells, &mut models)?,
            extracted: None,
            models,
        })
    }

    /// Reads the `extracted` files too.
    pub fn add_extraction(&self, pdk: &mut Pdk) -> Result<()> {
        pdk.extracted = Some(self.read_cells(&self.extracted, &mut pdk.models)?);
        Ok(())
    }

    /// The Liberty file that the recipe names for the PDK's corner, if it names one.
    pub fn liberty(&self, pdk: &Pdk) -> Result<Option<Library>> {
        let of_corner = self
            .corners
            .get(&pdk.corner)
            .and_then(|corner| corner.liberty.as_ref());
        let Some(file) = of_corner.or(self.liberty.as_ref()) else {
            return Ok(None);
        };
        let liberty = Library::load_liberty(self.folder.join(file.get_ref())).map_err(|error| {
            if error.place().is_some() {
                error
            } else {
                error.at(self.source.place(file.span().start))
            }
        })?;
        let volts = liberty.process.supply_v;
        if volts > 0.0 && (volts / pdk.supply_v - 1.0).abs() > 0.01 {
            let message = format!(
                "this file is for {} V, and corner `{}` has {} V",
                volts as f32, pdk.corner, pdk.supply_v
            );
            return Err(self
                .source
                .error_at(file, message)
                .hint("give the corner a `liberty` of its own"));
        }
        Ok(Some(liberty))
    }

    pub fn diffusion_um(&self) -> Option<f64> {
        self.diffusion_um.as_ref().map(|length| *length.get_ref())
    }

    fn read_models(&self, cards: &Spanned<String>, corner: &str) -> Result<Models> {
        // Blank lines in front keep the line numbers in messages those of the recipe.
        let last_line = self.source.place(cards.span().end).line;
        let padding =
            "\n".repeat(last_line.saturating_sub(1 + cards.get_ref().matches('\n').count()));
        let text = padding + &cards.get_ref().replace("{corner}", corner);
        let mut deck = Deck::default();
        deck.add_text(Source::new(&self.source.name, text), &self.folder)?;
        Models::new(deck)
    }

    fn read_cells(&self, patterns: &[Spanned<String>], models: &mut Models) -> Result<Cells> {
        let mut deck = Deck::default();
        for pattern in patterns {
            let error = |message: String| self.source.error_at(pattern, message);
            let full = Path::new(&glob::Pattern::escape(&self.folder.to_string_lossy()))
                .join(pattern.get_ref());
            let paths =
                glob::glob(&full.to_string_lossy()).map_err(|cause| error(cause.msg.to_owned()))?;
            let paths = paths
                .map(|path| path.map_err(|cause| error(cause.to_string())))
                .collect::<Result<Vec<_>>>()?;
            if paths.is_empty() {
                let message = format!(
                    "no file matches `{}`",
                    self.folder.join(pattern.get_ref()).display()
                );
                return Err(
                    error(message).hint("`--pdk FOLDER` says where the recipe's paths start")
                );
            }
            paths.iter().try_for_each(|path| deck.include(path, None))?;
        }
        let dialect = Dialect {
            rename: self.rename.clone(),
            skip_devices: self.skip_devices.clone(),
            skip_parameters: self.skip_parameters.clone(),
        };
        Cells::new(deck, models, dialect)
    }
}

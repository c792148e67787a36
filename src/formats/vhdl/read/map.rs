//! Which entities are the paper's branches, and what their ports are called.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;
use toml::Spanned;
use wildmatch::WildMatch;

use crate::diagnostic::Result;
use crate::formats::cells::{check_version, checked_size};
use crate::formats::text::Source;
use crate::library::Polarity;
use crate::library::switches::MAX_STAGE_INPUTS;

const IGNORED: [&str; 3] = ["*_slope", "wcap", "ps"];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    version: Option<Spanned<u32>>,
    #[serde(default)]
    ignore: Vec<String>,
    #[serde(default)]
    entities: BTreeMap<String, Spanned<BranchEntity>>,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct BranchEntity {
    #[serde(rename = "type")]
    pub polarity: Polarity,
    /// From the output towards the rail.
    pub gates: Vec<String>,
    #[serde(default = "usual_output")]
    pub output: String,
    /// The width of its transistors, in those of the library's inverter.
    pub size: Option<f32>,
}

fn usual_output() -> String {
    "y".to_owned()
}

/// A site's names, in addition to `nbranch1`, `pbranch1` and so on with ports `g1`, ... and `y`.
#[derive(Default)]
pub(crate) struct BranchMap {
    /// Both in lower case.
    entities: BTreeMap<String, BranchEntity>,
    ignored: Vec<String>,
}

impl BranchMap {
    pub(crate) fn load(path: &Path) -> Result<Self> {
        let source = Source::load(path)?;
        let file: File = source.toml()?;
        check_version(&source, file.version.as_ref())?;
        if file.entities.is_empty() && file.ignore.is_empty() {
            return Err(source.error(&source.text, "the map has neither `entities` nor `ignore`"));
        }
        let mut map = Self {
            ignored: file
                .ignore
                .iter()
                .map(|name| name.to_ascii_lowercase())
                .collect(),
            ..Self::default()
        };
        for (name, spanned) in &file.entities {
            let entity = spanned.get_ref();
            checked_size(entity.gates.len(), entity.size)
                .map_err(|message| source.error_at(spanned, message))?;
            let ports: Vec<&String> = entity.gates.iter().chain([&entity.output]).collect();
            if let Some(i) = (0..ports.len()).find(|&i| {
                ports[..i]
                    .iter()
                    .any(|port| port.eq_ignore_ascii_case(ports[i]))
            }) {
                return Err(
                    source.error_at(spanned, format!("port `{}` is listed twice", ports[i]))
                );
            }
            if map
                .entities
                .insert(name.to_ascii_lowercase(), entity.clone())
                .is_some()
            {
                return Err(source.error_at(spanned, format!("entity `{name}` is listed twice")));
            }
        }
        Ok(map)
    }

    pub(super) fn entity(&self, name: &str) -> Option<BranchEntity> {
        let name = name.to_ascii_lowercase();
        self.entities.get(&name).cloned().or_else(|| {
            let (letter, count) = name.split_once("branch")?;
            let polarity = Polarity::BOTH
                .into_iter()
                .find(|polarity| letter.chars().eq([polarity.letter()]))?;
            let count = (1..=MAX_STAGE_INPUTS).find(|number| number.to_string() == count)?;
            let gates = (1..=count).map(|gate| format!("g{gate}")).collect();
            Some(BranchEntity {
                polarity,
                gates,
                output: usual_output(),
                size: None,
            })
        })
    }

    /// Whether a port of this name is one that only the VHDL models need.
    pub(super) fn ignores(&self, port: &str) -> bool {
        let (port, mut patterns) = (
            port.to_ascii_lowercase(),
            self.ignored.iter().map(String::as_str).chain(IGNORED),
        );
        patterns.any(|pattern| WildMatch::new(pattern).matches(&port))
    }
}

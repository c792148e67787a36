//! The netlist, as each compilation's defines and each instance's parameters make it.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::{lock, model_clocks};
use crate::diagnostic::Result;
use crate::formats::Netlists;
use crate::formats::text::Source;
use crate::library::Library;
use crate::netlist::Design;
use crate::sim::Options;
use crate::sim::clocks::Clocks;
use crate::units::Time;

/// All that a run needs of the user's files and options.
pub(crate) struct Chip {
    pub design: Design,
    pub library: Library,
    pub options: Options,
    pub timing: Timing,
}

/// How the bench's values become edges.
pub(crate) struct Timing {
    pub clocks: Clocks,
    /// Whether the user has named none.
    pub finds_clocks: bool,
    /// Data that follows a clock's edge is held for this long, even if no timing check asks for it.
    pub least_cover: Time,
    /// Without one, data is moved only where it races a clock.
    pub input_delay: Option<Time>,
    pub slope: Time,
    pub until: Option<Time>,
}

pub(crate) type Load<'a> = &'a (dyn Fn(Netlists) -> Result<Chip> + Sync);

/// Reads each variant of the netlist once.
pub(super) struct Chips<'a> {
    /// As they are on disk.
    pub files: Netlists,
    /// A file of one of these sizes is worth comparing with them. They differ for a file that is compressed.
    sizes: Vec<u64>,
    load: Load<'a>,
    variants: Mutex<Vec<(Netlists, Arc<Chip>)>>,
}

impl<'a> Chips<'a> {
    pub fn new(paths: &[PathBuf], load: Load<'a>) -> Result<Self> {
        let files = Netlists::open(paths)?;
        let on_disk = paths
            .iter()
            .filter_map(|path| Some(path.metadata().ok()?.len()));
        let as_text = files
            .sources()
            .iter()
            .map(|source| source.text.len() as u64);
        let chips = Self {
            sizes: on_disk.chain(as_text).collect(),
            files,
            load,
            variants: Mutex::default(),
        };
        // What is wrong with the files should be known before the command runs, if it can be.
        if !chips.files.depend_on_macros() {
            chips.get(&chips.files)?;
        }
        Ok(chips)
    }

    /// Which of the netlist's files this one is. A copy counts as the file itself.
    pub fn place_of(&self, path: &Path) -> Option<usize> {
        let metadata = path.metadata().ok()?;
        if !metadata.is_file() || !self.sizes.contains(&metadata.len()) {
            return None;
        }
        let text = Source::load(path).ok()?.text;
        self.files
            .sources()
            .iter()
            .position(|source| source.text == text)
    }

    pub fn get(&self, netlists: &Netlists) -> Result<Arc<Chip>> {
        let mut variants = lock(&self.variants);
        if let Some((_, chip)) = variants
            .iter()
            .find(|(known, _)| known.mean_the_same_as(netlists))
        {
            return Ok(chip.clone());
        }
        let mut chip = (self.load)(netlists.clone())?;
        model_clocks::add(&mut chip);
        let chip = Arc::new(chip);
        variants.push((netlists.clone(), chip.clone()));
        Ok(chip)
    }
}

//! Puts a shell in the netlist's place in the text that Icarus's preprocessor has made.

mod contents;
mod mentions;
mod rewrite;
mod sort;
mod tokens;

use std::path::{Path, PathBuf};

use self::contents::{Contents, Directives, FileId};
pub(super) use self::mentions::Mentions;
pub(super) use self::rewrite::BenchText;
use crate::formats::text::Source;
use crate::ids::IndexVec;

/// What lasts from one text of a compilation to the next. Icarus preprocesses each file that `-y` finds by itself.
#[derive(Clone, Default)]
pub(super) struct Context {
    timescale: Option<Vec<u8>>,
    default_nettype: Option<Vec<u8>>,
    pub has_main_text: bool,
    pub mentions: Mentions,
}

impl Context {
    pub fn new(mentions: Mentions) -> Self {
        Self {
            mentions,
            ..Self::default()
        }
    }
}

/// A preprocessed text.
pub(super) struct Text<'t> {
    contents: Contents<'t>,
    /// What held before it.
    inherited: Directives<'t>,
    /// Where the compiler runs.
    folder: &'t Path,
    /// For each of the netlist's files, its first reading.
    netlist_files: Vec<Option<FileId>>,
    /// Whether a file is one of those, or is included by one.
    is_netlist: IndexVec<FileId, bool>,
}

impl<'t> Text<'t> {
    /// `which_netlist` tells a file's place among the netlist's, if it is one of them.
    pub fn new(
        text: &'t [u8],
        folder: &'t Path,
        context: &'t Context,
        netlist_count: usize,
        which_netlist: impl Fn(&Path) -> Option<usize>,
    ) -> Self {
        let inherited = Directives {
            timescale: context.timescale.as_deref(),
            default_nettype: context.default_nettype.as_deref(),
        };
        let contents = Contents::new(text, inherited);
        let mut netlist_files = vec![None; netlist_count];
        let mut is_netlist = IndexVec::<FileId, bool>::new();
        for (id, file) in contents.files.iter_enumerated() {
            let is_included = file.includer.is_some_and(|includer| is_netlist[includer]);
            let place = which_netlist(&folder.join(file.path)).filter(|_| !is_included);
            if let Some(place) = place {
                netlist_files[place].get_or_insert(id);
            }
            is_netlist.push(is_included || place.is_some());
        }
        Self {
            contents,
            inherited,
            folder,
            netlist_files,
            is_netlist,
        }
    }

    pub fn has_netlist(&self) -> bool {
        self.netlist_files.iter().any(Option::is_some)
    }

    /// One of the netlist's files as the user's defines and include paths have made it, if it is in this text.
    pub fn netlist(&self, place: usize) -> Option<Source> {
        let file = &self.contents.files[self.netlist_files[place]?];
        let text = &self.contents.text[file.span.clone()];
        // Without the mark before it, its lines have their own numbers.
        let first_line = memchr::memchr(b'\n', text).map_or(text.len(), |end| end + 1);
        Some(Source::new(
            file.path.to_string_lossy(),
            String::from_utf8_lossy(&text[first_line..]),
        ))
    }

    /// Whether the netlist's files here define a module.
    pub fn defines(&self, module: &str) -> bool {
        let mut all = self.contents.definitions.iter();
        all.any(|definition| {
            self.is_netlist[definition.file] && definition.name == module.as_bytes()
        })
    }

    /// Each module that a file other than the netlist's defines, with that file.
    pub fn other_modules(&self) -> impl Iterator<Item = (String, PathBuf)> {
        let others = self
            .contents
            .definitions
            .iter()
            .filter(|definition| !self.is_netlist[definition.file]);
        others.map(|definition| (readable(definition.name), self.path(definition.file)))
    }

    fn path(&self, file: FileId) -> PathBuf {
        self.folder.join(self.contents.files[file].path)
    }

    /// For a text that is compiled as it is.
    pub fn add_all_mentions(&self, mentions: &mut Mentions) {
        self.add_mentions(self.contents.text, self.contents.files.indices(), mentions);
    }

    /// What holds for a text that inherits from this one.
    pub fn context_after(&self, mentions: Mentions) -> Context {
        let directives = self.contents.directives;
        Context {
            timescale: directives.timescale.map(Vec::from),
            default_nettype: directives.default_nettype.map(Vec::from),
            has_main_text: true,
            mentions,
        }
    }

    /// From some Verilog, and from the Python files that are beside its files or where the compiler runs.
    fn add_mentions(
        &self,
        verilog: &[u8],
        files: impl Iterator<Item = FileId>,
        mentions: &mut Mentions,
    ) {
        mentions.add(verilog);
        mentions.add_folder(self.folder);
        for file in files {
            mentions.add_folder(self.path(file).parent().unwrap_or(self.folder));
        }
    }
}

fn readable(name: &[u8]) -> String {
    String::from_utf8_lossy(name).into_owned()
}

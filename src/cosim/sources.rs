//! Sorts the preprocessed Verilog of a compilation into the netlist, the PDK's cell models, and the bench.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::Cosim;
use crate::formats::text::Source;
use crate::netlist::Design;
use crate::netlist::names::split_range;

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Netlist,
    /// Models of library cells that only the netlist needs.
    Models,
    Bench,
}

pub(super) struct Sorted<'t> {
    /// Each stretch of the text, with the file that it comes from.
    parts: Vec<(&'t [u8], PathBuf)>,
    files: BTreeMap<PathBuf, (Role, String)>,
    folder: PathBuf,
}

/// The names that a bench may reach for inside the netlist.
pub(super) struct Mentions {
    words: FxHashSet<String>,
    text: String,
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || "_$".contains(c)
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c| !is_in_word(c))
        .filter(|word| !word.is_empty())
}

/// The modules and primitives that a text defines.
fn definitions(text: &str) -> impl Iterator<Item = (&str, &str)> {
    text.lines()
        .filter(|line| !line.trim_start().starts_with(['/', '*']))
        .filter_map(|line| {
            let mut words = words(line);
            words
                .next()
                .filter(|word| ["module", "primitive"].contains(word))
                .zip(words.next())
        })
}

impl<'t> Sorted<'t> {
    /// `folder` is where the compiler runs. A copy of a netlist file counts as that file.
    pub fn new(text: &'t [u8], folder: &Path, cosim: &Cosim) -> Self {
        let (mut file, mut parts, mut texts) = (
            PathBuf::new(),
            Vec::new(),
            BTreeMap::<PathBuf, String>::new(),
        );
        for part in split_at_line_marks(text) {
            let readable = String::from_utf8_lossy(part);
            if let Some(name) = readable
                .strip_prefix("`line ")
                .and_then(|rest| rest.split('"').nth(1))
            {
                file = folder.join(name);
            }
            *texts.entry(file.clone()).or_default() += &readable;
            parts.push((part, file.clone()));
        }
        let content = |path: &PathBuf| {
            path.is_file()
                .then(|| Source::load(path).ok().map(|source| source.text))?
        };
        let netlists: Vec<String> = cosim.netlists.iter().filter_map(content).collect();
        let is_cell = |(kind, name): (&str, &str)| {
            kind == "primitive"
                || cosim
                    .library
                    .cells
                    .get(name)
                    .is_some_and(|cell| cell.slices.is_empty())
        };
        let role = |path: &PathBuf, text: &str| match content(path) {
            Some(found) if netlists.contains(&found) => Role::Netlist,
            _ if definitions(text).any(is_cell) => Role::Models,
            _ => Role::Bench,
        };
        let files = texts
            .into_iter()
            .map(|(path, text)| (path.clone(), (role(&path, &text), text)))
            .collect();
        let mut sorted = Self {
            parts,
            files,
            folder: folder.to_owned(),
        };
        sorted.keep_needed_models(cosim.design);
        sorted
    }

    fn of_role(&self, wanted: Role) -> impl Iterator<Item = (&PathBuf, &str)> {
        self.files
            .iter()
            .filter(move |(_, (role, _))| *role == wanted)
            .map(|(path, (_, text))| (path, &**text))
    }

    /// Models take long to compile, and some do not compile at all. They stay if anything but the netlist needs one.
    fn keep_needed_models(&mut self, design: &Design) {
        let mut used: FxHashSet<&str> = self
            .of_role(Role::Bench)
            .flat_map(|(_, text)| words(text))
            .collect();
        used.extend(design.black_boxes().map(|(_, black_box)| &*black_box.cell));
        let is_needed = |text: &str| {
            definitions(text).any(|(_, name)| used.contains(name))
                || words(text).any(|word| word == design.name())
        };
        if !self.has_netlist() || self.of_role(Role::Models).any(|(_, text)| is_needed(text)) {
            self.files
                .values_mut()
                .filter(|file| file.0 == Role::Models)
                .for_each(|file| file.0 = Role::Bench);
        }
    }

    pub fn has_netlist(&self) -> bool {
        self.of_role(Role::Netlist).next().is_some()
    }

    /// A file of the bench that defines the design's top.
    pub fn impostor(&self, design: &Design) -> Option<String> {
        let mut found = self
            .of_role(Role::Bench)
            .filter(|(_, text)| definitions(text).any(|(_, name)| name == design.name()));
        found.next().map(|(path, _)| path.display().to_string())
    }

    /// The bench. Of the other files only the directives stay, since a time scale holds for the files that follow.
    pub fn text(&self) -> Vec<u8> {
        let is_directive = |line: &&[u8]| {
            ["`timescale", "`default_nettype", "`resetall"]
                .iter()
                .any(|word| line.trim_ascii_start().starts_with(word.as_bytes()))
        };
        let mut text = Vec::new();
        for (part, file) in &self.parts {
            if self.files[file].0 == Role::Bench {
                text.extend(*part);
            } else {
                text.extend(
                    part.split_inclusive(|&byte| byte == b'\n')
                        .filter(is_directive)
                        .flatten(),
                );
            }
        }
        text
    }

    /// From the bench's Verilog, and from the Python files beside it, in the working folders, and in the command.
    pub fn mentions(&self, command: &[OsString]) -> Mentions {
        let mut text: String = self.of_role(Role::Bench).map(|(_, text)| text).collect();
        let named = self
            .of_role(Role::Bench)
            .map(|(path, _)| path.as_path())
            .chain(command.iter().map(Path::new));
        let mut folders: BTreeSet<&Path> = named
            .filter(|path| path.is_file())
            .filter_map(Path::parent)
            .collect();
        folders.extend([&*self.folder, Path::new(".")]);
        for entry in folders
            .into_iter()
            .filter_map(|folder| folder.read_dir().ok())
            .flatten()
            .flatten()
        {
            if entry
                .path()
                .extension()
                .is_some_and(|extension| extension == "py")
            {
                text += &std::fs::read_to_string(entry.path()).unwrap_or_default();
            }
        }
        // A name in a path follows a dot, or stands in a string. One before a bracket is a port's or a method's.
        let after_mark = text
            .split(['.', '"', '\'', '\\'])
            .skip(1)
            .map(|rest| rest.split_at(rest.find(|c| !is_in_word(c)).unwrap_or(rest.len())));
        let words = after_mark
            .filter(|(_, rest)| !rest.trim_start().starts_with('('))
            .map(|(word, _)| word.to_owned());
        Mentions {
            words: words.collect(),
            text,
        }
    }
}

/// Each part but the first starts with a `` `line `` directive.
fn split_at_line_marks(text: &[u8]) -> Vec<&[u8]> {
    let starts: Vec<usize> = [0]
        .into_iter()
        .chain(memchr::memmem::find_iter(text, b"`line "))
        .chain([text.len()])
        .collect();
    starts
        .windows(2)
        .map(|range| &text[range[0]..range[1]])
        .collect()
}

impl Mentions {
    /// Flattening leaves names such as `cpu.pc[3]`, whose index a bench often works out.
    pub fn include(&self, name: &str) -> bool {
        let stem = split_range(name).map_or(name, |(stem, _)| stem);
        if stem.chars().all(is_in_word) {
            self.words.contains(stem)
        } else {
            self.text.contains(stem)
        }
    }
}

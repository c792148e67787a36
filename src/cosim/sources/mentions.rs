//! The names that a bench may reach for inside the netlist. Only those nets are passed to it, since each costs time.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use crate::netlist::names::split_range;

#[derive(Clone, Default)]
pub(in crate::cosim) struct Mentions {
    words: FxHashSet<String>,
    text: String,
    /// Those whose Python files have been read.
    folders: BTreeSet<PathBuf>,
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '$'
}

impl Mentions {
    /// Takes Verilog or Python.
    pub fn add(&mut self, text: &[u8]) {
        let text = String::from_utf8_lossy(text);
        // A name in a path follows a dot, or stands in a string. One before a bracket is a port's or a method's.
        for after_mark in text.split(['.', '"', '\'', '\\']).skip(1) {
            let after_mark = after_mark.trim_start_matches([' ', '\t']);
            let length = after_mark.find(|c| !is_in_word(c));
            let (word, rest) = after_mark.split_at(length.unwrap_or(after_mark.len()));
            if !rest.trim_start().starts_with('(') && !self.words.contains(word) {
                self.words.insert(word.to_owned());
            }
        }
        self.text += &text;
    }

    /// Takes the Python files of a folder.
    pub fn add_folder(&mut self, folder: &Path) {
        let Ok(folder) = folder.canonicalize() else {
            return;
        };
        if !self.folders.insert(folder.clone()) {
            return;
        }
        for entry in folder.read_dir().into_iter().flatten().flatten() {
            let path = entry.path();
            if path.extension().is_some_and(|extension| extension == "py") && path.is_file() {
                self.add(&std::fs::read(path).unwrap_or_default());
            }
        }
    }

    /// Whether the bench writes waveforms of its own.
    pub fn has_dump(&self) -> bool {
        let is_call = |line: &str| {
            line.split("//")
                .next()
                .is_some_and(|code| code.contains("$dumpvars"))
        };
        self.text.lines().any(is_call)
    }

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

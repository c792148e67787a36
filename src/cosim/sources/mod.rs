//! Puts a shell in the netlist's place in the text that Icarus's preprocessor has made.

mod mentions;
mod outline;
mod sort;
mod tokens;

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::{Path, PathBuf};

pub(super) use self::mentions::Mentions;
use self::outline::{DefinitionId, Directives, FileId, Outline};
use self::sort::{Origin, Sorted};
use self::tokens::{Kind, Token, Tokens};
use super::Chip;
use crate::diagnostic::Diagnostic;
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
    outline: Outline<'t>,
    /// What held before it.
    inherited: Directives<'t>,
    /// Where the compiler runs.
    folder: &'t Path,
    /// For each of the netlist's files, its first reading.
    netlist_files: Vec<Option<FileId>>,
    /// Whether a file is one of those, or is included by one.
    is_netlist: IndexVec<FileId, bool>,
}

/// A text without the netlist and the models of its cells.
pub(super) struct Bench<'o, 't> {
    text: &'o Text<'t>,
    sorted: Sorted<'o, 't>,
    /// The calls of `$sdf_annotate` that would look for the netlist's cells.
    annotations: Vec<Token<'t>>,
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
        let outline = Outline::new(text, inherited);
        let mut netlist_files = vec![None; netlist_count];
        let mut is_netlist = IndexVec::<FileId, bool>::new();
        for (id, file) in outline.files.iter_enumerated() {
            let is_included = file.includer.is_some_and(|includer| is_netlist[includer]);
            let place = which_netlist(&folder.join(file.path)).filter(|_| !is_included);
            if let Some(place) = place {
                netlist_files[place].get_or_insert(id);
            }
            is_netlist.push(is_included || place.is_some());
        }
        Self {
            outline,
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
        let file = &self.outline.files[self.netlist_files[place]?];
        let text = &self.outline.text[file.span.clone()];
        // Without the mark before it, its lines have their own numbers.
        let first_line = memchr::memchr(b'\n', text).map_or(text.len(), |end| end + 1);
        Some(Source::new(
            file.path.to_string_lossy(),
            String::from_utf8_lossy(&text[first_line..]),
        ))
    }

    /// Whether the netlist's files here define its top, or are not Verilog at all.
    pub fn has_top(&self, top: &str) -> bool {
        let definitions = self.outline.definitions.iter();
        let mut of_netlist = definitions
            .filter(|definition| self.is_netlist[definition.file])
            .peekable();
        of_netlist.peek().is_none()
            || of_netlist.any(|definition| definition.name == top.as_bytes())
    }

    /// Each module that a file other than the netlist's defines, with that file.
    pub fn other_modules(&self) -> impl Iterator<Item = (String, PathBuf)> {
        let others = self
            .outline
            .definitions
            .iter()
            .filter(|definition| !self.is_netlist[definition.file]);
        others.map(|definition| (readable(definition.name), self.path(definition.file)))
    }

    fn path(&self, file: FileId) -> PathBuf {
        self.folder.join(self.outline.files[file].path)
    }

    /// For a text that is compiled as it is.
    pub fn add_all_mentions(&self, mentions: &mut Mentions) {
        self.add_mentions(self.outline.text, self.outline.files.indices(), mentions);
    }

    /// What holds for a text that inherits from this one.
    pub fn context_after(&self, mentions: Mentions) -> Context {
        let directives = self.outline.directives;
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

/// The last name in the second argument of a call, which is the instance that `$sdf_annotate` is for.
fn annotated_instance<'t>(mut call: Tokens<'t>) -> Option<&'t [u8]> {
    call.next().filter(|token| token.is("("))?;
    let mut commas = 0;
    let mut instance = None;
    while let Some(token) = call.next() {
        match token.text {
            b"(" | b"[" | b"{" => call.skip_brackets(),
            b"," if commas == 0 => commas = 1,
            b"," | b")" => break,
            _ if commas == 1 => instance = token.name().or(instance),
            _ => {}
        }
    }
    instance
}

/// The precision of a `` `timescale ``, in femtoseconds, if it is less than a picosecond.
fn precision_fs(timescale: &[u8]) -> Option<u32> {
    let (_, precision) = str::from_utf8(timescale).ok()?.split_once('/')?;
    precision.strip_suffix("fs")?.trim().parse().ok()
}

/// At most a few, with a count of the rest.
fn listed(names: BTreeSet<String>) -> String {
    const MOST: usize = 4;
    let shown = Vec::from_iter(names.iter().take(MOST).map(String::as_str)).join(", ");
    match names.len().saturating_sub(MOST) {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

impl<'o, 't> Bench<'o, 't> {
    pub fn new(text: &'o Text<'t>, chip: &'o Chip) -> Self {
        let outline = &text.outline;
        let sorted = Sorted::new(outline, &text.is_netlist, chip);
        let reaches_chip = |call: &Token| {
            let instance = annotated_instance(outline.tokens(call.end()..outline.text.len()));
            instance.is_none_or(|instance| !sorted.is_beside_chip(instance))
        };
        let calls = sorted
            .kept_tokens()
            .filter(|token| token.is("$sdf_annotate"));
        let annotations = calls.filter(reaches_chip).collect();
        Self {
            text,
            sorted,
            annotations,
        }
    }

    /// Every line keeps its number, and the directives stay, since a time scale holds for the files that follow.
    pub fn verilog(&self) -> Vec<u8> {
        let outline = &self.text.outline;
        let dropped = self.sorted.dropped_spans(&self.text.is_netlist).into_iter();
        let mut edits: Vec<(Range<usize>, &str)> = dropped.map(|span| (span, "")).collect();
        edits.extend(
            self.annotations
                .iter()
                .map(|call| (call.start..call.end(), "$slewsim_skip")),
        );
        edits.sort_by_key(|(span, _)| span.start);

        let mut verilog = Vec::new();
        let mut done = 0;
        for (span, replacement) in edits {
            if span.end > done {
                let start = span.start.max(done);
                verilog.extend(&outline.text[done..start]);
                verilog.extend(replacement.bytes());
                self.add_skeleton(start..span.end, &mut verilog);
                done = span.end;
            }
        }
        verilog.extend(&outline.text[done..]);
        verilog
    }

    /// Adds only the directives and the line ends of a part of the text.
    fn add_skeleton(&self, span: Range<usize>, verilog: &mut Vec<u8>) {
        let outline = &self.text.outline;
        let line_ends =
            |span: Range<usize>| memchr::memchr_iter(b'\n', &outline.text[span]).map(|_| b'\n');
        let mut done = span.start;
        for directive in outline
            .tokens(span.clone())
            .filter(|token| token.kind == Kind::Directive)
        {
            verilog.extend(line_ends(done..directive.start));
            verilog.extend(directive.text);
            done = directive.end();
        }
        verilog.extend(line_ends(done..span.end));
    }

    /// A module that can stand before the bench's text, and leave the directives as it found them.
    ///
    /// Its precision is a picosecond, as in the PDKs' models, unless something that was dropped had a finer one. A finer
    /// one than the bench had would change the length of cocotb's steps.
    pub fn prelude(&self, module: &str) -> Vec<u8> {
        let dropped = self
            .sorted
            .dropped(Origin::Netlist)
            .chain(self.sorted.dropped(Origin::Model));
        let timescales = dropped.filter_map(|id| self.text.outline.definitions[id].timescale);
        let precision = timescales.filter_map(precision_fs).min();
        let precision = precision.map_or("1ps".to_owned(), |count| format!("{count}fs"));
        let mut prelude = format!(
            "`line 1 \"slewsim's shell\" 0\n`timescale 1ns/{precision}\n{module}`resetall\n"
        )
        .into_bytes();
        let inherited = self.text.inherited;
        for directive in [inherited.timescale, inherited.default_nettype]
            .into_iter()
            .flatten()
        {
            prelude.extend(directive);
            prelude.push(b'\n');
        }
        prelude
    }

    /// `verilog` is this bench's.
    pub fn add_mentions(&self, verilog: &[u8], mentions: &mut Mentions) {
        let files = self
            .sorted
            .kept(Origin::Bench)
            .map(|id| self.text.outline.definitions[id].file);
        self.text.add_mentions(verilog, files, mentions);
    }

    pub fn model_has_port(&self, model: &str, port: &str) -> bool {
        self.sorted.model_has_port(model, port)
    }

    /// What differs from plain Icarus, for the summary of each run.
    pub fn notes(&self) -> Vec<String> {
        let outline = &self.text.outline;
        let file_name = |id: DefinitionId| {
            let path = outline.files[outline.definitions[id].file].path;
            path.file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned()
        };
        let mut notes = Vec::new();
        let count = self.sorted.dropped(Origin::Model).count();
        if count > 0 {
            let files = listed(self.sorted.dropped(Origin::Model).map(file_name).collect());
            let noun = if count == 1 { "model" } else { "models" };
            notes.push(format!(
                "left out of Icarus with the netlist: {count} cell {noun} of {files}"
            ));
        }
        let untimed = self.sorted.kept(Origin::Netlist);
        let untimed: BTreeSet<String> = untimed
            .map(|id| readable(outline.definitions[id].name))
            .collect();
        if !untimed.is_empty() {
            notes.push(format!(
                "not timed where the bench has its own instances: {}",
                listed(untimed)
            ));
        }
        notes
    }

    pub fn warnings(&self) -> Vec<Diagnostic> {
        let skipped = self.annotations.first().map(|_| {
            Diagnostic::warning(
                "the bench's `$sdf_annotate` is skipped, since the chip's cells are not in Icarus",
            )
            .hint("`--sdf FILE` gives slewsim that file's delays in place of its own")
        });
        skipped.into_iter().collect()
    }
}

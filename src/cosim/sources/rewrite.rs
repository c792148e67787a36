//! The text that Icarus is to compile beside the shell, and what the user must be told of it.

use std::collections::BTreeSet;
use std::ops::Range;

use super::contents::DefinitionId;
use super::sort::{Origin, Sorted};
use super::tokens::{Kind, Token, Tokens};
use super::{Mentions, Text, readable};
use crate::cosim::Chip;
use crate::diagnostic::Diagnostic;

/// A text without the netlist and the models of its cells.
pub(in crate::cosim) struct BenchText<'o, 't> {
    text: &'o Text<'t>,
    sorted: Sorted<'o, 't>,
    /// The calls of `$sdf_annotate` that would look for the netlist's cells.
    annotations: Vec<Token<'t>>,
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

impl<'o, 't> BenchText<'o, 't> {
    pub fn new(text: &'o Text<'t>, chip: &'o Chip) -> Self {
        let contents = &text.contents;
        let sorted = Sorted::new(contents, &text.is_netlist, chip);
        let reaches_chip = |call: &Token| {
            let instance = annotated_instance(contents.tokens(call.end()..contents.text.len()));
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
        let contents = &self.text.contents;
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
                verilog.extend(&contents.text[done..start]);
                verilog.extend(replacement.bytes());
                self.add_skeleton(start..span.end, &mut verilog);
                done = span.end;
            }
        }
        verilog.extend(&contents.text[done..]);
        verilog
    }

    /// Adds only the directives and the line ends of a part of the text.
    fn add_skeleton(&self, span: Range<usize>, verilog: &mut Vec<u8>) {
        let contents = &self.text.contents;
        let line_ends =
            |span: Range<usize>| memchr::memchr_iter(b'\n', &contents.text[span]).map(|_| b'\n');
        let mut done = span.start;
        for directive in contents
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
        let timescales = dropped.filter_map(|id| self.text.contents.definitions[id].timescale);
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
            .map(|id| self.text.contents.definitions[id].file);
        self.text.add_mentions(verilog, files, mentions);
    }

    pub fn model_has_port(&self, model: &str, port: &str) -> bool {
        self.sorted.model_has_port(model, port)
    }

    /// What differs from plain Icarus, for the summary of each run.
    pub fn notes(&self) -> Vec<String> {
        let contents = &self.text.contents;
        let file_name = |id: DefinitionId| {
            let path = contents.files[contents.definitions[id].file].path;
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
            .map(|id| readable(contents.definitions[id].name))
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

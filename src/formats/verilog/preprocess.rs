//! Compiler directives: conditions, macros and includes. The result remembers where each piece came from.

use std::collections::HashMap;
use std::path::Path;
use std::rc::Rc;

use crate::diagnostic::{Diagnostic, Place, Result};
use crate::formats::text::{Source, place_among};

/// Of includes and macros within each other.
const MAX_DEPTH: usize = 64;
const MAX_EXPANSIONS: usize = 20_000_000;
const MAX_BYTES: usize = 2 << 30;
/// Directives that mean nothing to a netlist, with the rest of their line.
const IGNORED_LINES: [&str; 5] = [
    "timescale",
    "default_nettype",
    "line",
    "pragma",
    "begin_keywords",
];
const IGNORED: [&str; 4] = ["celldefine", "endcelldefine", "resetall", "end_keywords"];

/// From `start` in the result on, text comes from `offset` in `source`.
struct Piece {
    start: usize,
    source: Rc<Source>,
    offset: usize,
}

#[derive(Default)]
pub(super) struct Text {
    text: String,
    /// The only file, if it has no directives. It is then the result, and is not copied.
    plain: Option<Source>,
    pieces: Vec<Piece>,
    /// Each body's file and extent.
    macros: HashMap<String, (Rc<Source>, usize, usize)>,
    expansions: usize,
}

struct Condition<'a> {
    at: &'a str,
    active: bool,
    /// Whether no later arm can be taken.
    done: bool,
}

impl Text {
    pub fn new(mut sources: Vec<Source>) -> Result<Self> {
        if matches!(&sources[..], [only] if !only.text.contains('`')) {
            return Ok(Self {
                plain: sources.pop(),
                ..Self::default()
            });
        }
        let mut text = Self::default();
        for source in sources.into_iter().map(Rc::new) {
            text.text.push('\n');
            text.expand(&source, &source.text, 0)?;
        }
        Ok(text)
    }

    pub fn result(&self) -> &str {
        self.plain
            .as_ref()
            .map_or(&self.text, |source| &source.text)
    }

    /// The place in its own file of `part`, which is a slice of the result.
    pub fn place(&self, part: &str) -> Place {
        if self.plain.is_some() {
            return place_among(self.plain.as_slice(), part);
        }
        let at = (part.as_ptr() as usize)
            .wrapping_sub(self.text.as_ptr() as usize)
            .min(self.text.len());
        match self.pieces.get(
            self.pieces
                .partition_point(|piece| piece.start <= at)
                .saturating_sub(1),
        ) {
            Some(piece) => piece.source.place(
                (piece.offset + at.saturating_sub(piece.start))
                    .min(piece.source.text.trim_end().len()),
            ),
            None => Source::default().place(0),
        }
    }

    fn emit(&mut self, source: &Rc<Source>, part: &str) {
        self.pieces.push(Piece {
            start: self.text.len(),
            source: source.clone(),
            offset: source.offset_of(part),
        });
        self.text.push_str(part);
    }

    fn expand(&mut self, source: &Rc<Source>, mut rest: &str, depth: usize) -> Result<()> {
        self.expansions += 1;
        if depth > MAX_DEPTH || self.expansions > MAX_EXPANSIONS || self.text.len() > MAX_BYTES {
            return Err(source.error(rest, "macros or includes expand without end"));
        }
        let mut conditions: Vec<Condition> = Vec::new();
        loop {
            let active = conditions.last().is_none_or(|condition| condition.active);
            let (plain, at) = rest.split_at(next_directive(rest));
            if active {
                self.emit(source, plain);
            }
            if at.is_empty() {
                return conditions.pop().map_or(Ok(()), |open| {
                    Err(source.error(open.at, "this condition has no `endif"))
                });
            }
            let (directive, after) = word(&at[1..]);
            let (name, after_name) = word(after.trim_start_matches([' ', '\t']));
            let takes_name = ["ifdef", "ifndef", "elsif", "define", "undef"].contains(&directive);
            if takes_name && name.is_empty() {
                return Err(source.error(at, format!("`{directive} needs a name")));
            }
            rest = if takes_name { after_name } else { after };
            let defined = self.macros.contains_key(name);
            match directive {
                "ifdef" | "ifndef" => {
                    let holds = defined == (directive == "ifdef");
                    conditions.push(Condition {
                        at,
                        active: active && holds,
                        done: !active || holds,
                    });
                }
                "elsif" | "else" | "endif" => {
                    let open = conditions
                        .pop()
                        .ok_or_else(|| source.error(at, format!("`{directive} has no `ifdef")))?;
                    let active = !open.done && (directive == "else" || defined);
                    conditions.extend((directive != "endif").then_some(Condition {
                        active,
                        done: open.done || active,
                        ..open
                    }));
                }
                _ if !active || IGNORED.contains(&directive) => {}
                _ if IGNORED_LINES.contains(&directive) => rest = &rest[line_length(rest)..],
                "define" if rest.starts_with('(') => {
                    return Err(source.error(at, "macros with arguments are not supported"));
                }
                "define" => {
                    let (start, length) = (source.offset_of(rest), line_length(rest));
                    self.macros
                        .insert(name.to_owned(), (source.clone(), start, start + length));
                    rest = &rest[length..];
                }
                "undef" => drop(self.macros.remove(name)),
                "include" => {
                    let quoted = rest
                        .trim_start()
                        .strip_prefix('"')
                        .and_then(|inside| inside.split_once('"'));
                    let (file, after) = quoted
                        .ok_or_else(|| source.error(at, "`include needs a file name in quotes"))?;
                    let beside = Path::new(&source.name).with_file_name(file);
                    let included = Source::load(if beside.exists() {
                        &beside
                    } else {
                        Path::new(file)
                    });
                    let included = Rc::new(
                        included.map_err(|error| error.at(source.place(source.offset_of(at))))?,
                    );
                    self.expand(&included, &included.text, depth + 1)?;
                    self.text.push('\n');
                    rest = after;
                }
                _ => {
                    let undefined = || -> Diagnostic {
                        source
                            .error(at, format!("macro `{directive}` is not defined"))
                            .nearest(directive, self.macros.keys())
                    };
                    let (home, start, end) =
                        self.macros.get(directive).cloned().ok_or_else(undefined)?;
                    home.text[start..end]
                        .split("\\\n")
                        .try_for_each(|line| self.expand(&home, line.trim(), depth + 1))?;
                }
            }
        }
    }
}

/// Whether defines or include paths could change what a text means.
#[cfg(unix)]
pub(crate) fn depends_on_macros(mut text: &str) -> bool {
    if !text.contains('`') {
        return false;
    }
    while let Some(after_mark) = text[next_directive(text)..].strip_prefix('`') {
        let (directive, rest) = word(after_mark);
        if !IGNORED.contains(&directive) && !IGNORED_LINES.contains(&directive) {
            return true;
        }
        text = rest;
    }
    false
}

fn word(text: &str) -> (&str, &str) {
    text.split_at(
        text.find(|c: char| !c.is_ascii_alphanumeric() && c != '_' && c != '$')
            .unwrap_or(text.len()),
    )
}

/// The length of a directive's line, with its continuations and without its comment.
fn line_length(text: &str) -> usize {
    let end = text
        .match_indices('\n')
        .find(|(i, _)| !text[..*i].ends_with('\\'))
        .map_or(text.len(), |(i, _)| i);
    ["//", "/*"]
        .iter()
        .filter_map(|mark| text[..end].find(mark))
        .min()
        .unwrap_or(end)
}

/// The offset of the next backtick outside comments, strings and escaped names, or the text's length.
fn next_directive(text: &str) -> usize {
    let mut at = 0;
    while let Some(found) = text[at..]
        .bytes()
        .position(|byte| matches!(byte, b'`' | b'/' | b'"' | b'\\'))
    {
        let rest = &text[at + found..];
        let length = match rest.as_bytes() {
            [b'`', ..] => return at + found,
            [b'/', b'/', ..] => rest.find('\n'),
            [b'/', b'*', ..] => rest[2..].find("*/").map(|end| end + 4),
            [b'"', ..] => super::tokens::string_length(rest).or(Some(1)),
            [b'\\', ..] => rest.find(char::is_whitespace),
            _ => Some(1),
        };
        at += found + length.unwrap_or(rest.len());
    }
    text.len()
}

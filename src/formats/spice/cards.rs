//! SPICE text as cards: continuations joined, comments dropped, and `.include` and `.lib` followed.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use nom::branch::alt;
use nom::bytes::complete::{is_not, take_while};
use nom::character::complete::{char, space0};
use nom::combinator::{opt, recognize};
use nom::multi::{many0, many1_count};
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

use crate::diagnostic::{Diagnostic, Place, Result};
use crate::formats::text::Source;

const MAX_INCLUDE_DEPTH: usize = 32;
/// Of cards in files that have been read before, counted each time. Includes can double them at every level.
const MAX_REPEATED_CARDS: usize = 2_000_000;

/// One logical line.
#[derive(Clone, Debug)]
pub(super) struct Card {
    pub text: String,
    source: Arc<Source>,
    offset: usize,
    /// Whether it came by way of an `.include` or `.lib` card.
    pub included: bool,
}

/// A card's words, and its `name=value` pairs with the names in lower case.
#[derive(Debug, Default)]
pub(super) struct Fields<'a> {
    pub words: Vec<&'a str>,
    pub pairs: Vec<(String, &'a str)>,
    /// An operator that stands outside any value, as in `w=1u + 2u`.
    pub stray: Option<&'a str>,
}

/// What to say of [`Fields::stray`].
pub(super) const STRAY: &str = "a value with spaces in it needs braces, as in `{a + b}`";

impl Card {
    /// The first word, in lower case.
    pub fn keyword(&self) -> String {
        self.text
            .split_whitespace()
            .next()
            .unwrap_or_default()
            .to_ascii_lowercase()
    }

    pub fn fields(&self) -> Result<Fields<'_>> {
        let field = (token, opt(preceded((space0, char('='), space0), token)));
        let (rest, found) = many0(preceded(space0, field))
            .parse(self.text.as_str())
            .unwrap_or((&self.text, Vec::new()));
        if !rest.trim().is_empty() {
            return Err(self.error(format!(
                "cannot read `{}`",
                rest.trim().chars().take(40).collect::<String>()
            )));
        }
        let mut fields = Fields::default();
        for (word, value) in found {
            let continues_value =
                !fields.pairs.is_empty() && word.starts_with(['+', '-', '*', '/']);
            fields.stray = fields
                .stray
                .or((continues_value || ["+", "-", "*"].contains(&word)).then_some(word));
            match value {
                Some(value) => fields.pairs.push((word.to_ascii_lowercase(), value)),
                None if word == "/" || word.eq_ignore_ascii_case("params:") => {}
                None => fields.words.push(word),
            }
        }
        Ok(fields)
    }

    /// Those of a `.param` card, with the names in lower case.
    pub fn parameters(&self) -> impl Iterator<Item = (String, &str)> {
        assignments(&self.text)
            .into_iter()
            .map(|(name, value)| (name.to_ascii_lowercase(), value))
    }

    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.source.place(self.offset))
    }

    /// The place of `part`, a slice of the card, if that is on its first line; else that of the card.
    pub fn place(&self, part: &str) -> Place {
        let within = (part.as_ptr() as usize).wrapping_sub(self.text.as_ptr() as usize);
        let is_as_written = self
            .text
            .get(..within)
            .is_some_and(|head| self.source.text[self.offset..].starts_with(head));
        self.source
            .place(self.offset + if is_as_written { within } else { 0 })
    }

    /// Whether it is on the first line of its file, where a deck has its title.
    pub fn is_first_line(&self) -> bool {
        self.source.text[..self.offset]
            .bytes()
            .rev()
            .all(|byte| byte != b'\n')
    }
}

/// The `name = value` pairs of a card whose values may hold spaces without being quoted.
pub(super) fn assignments(text: &str) -> Vec<(&str, &str)> {
    let is_assignment = |&(i, _): &(usize, &str)| {
        !text[..i].ends_with(['=', '<', '>', '!']) && !text[i + 1..].starts_with('=')
    };
    let name_start = |i: usize| {
        text[..i]
            .trim_end()
            .trim_end_matches(|c: char| c.is_alphanumeric() || c == '_')
            .len()
    };
    let marks: Vec<(usize, usize)> = text
        .match_indices('=')
        .filter(is_assignment)
        .map(|(i, _)| (name_start(i), i))
        .collect();
    let ends = marks.iter().skip(1).map(|mark| mark.0).chain([text.len()]);
    let pair = |(&(start, i), end): (&(usize, usize), usize)| {
        (
            text[start..i].trim(),
            text[i + 1..end].trim().trim_end_matches(','),
        )
    };
    marks.iter().zip(ends).map(pair).collect()
}

/// A word. Spaces between quotes or braces do not end it.
fn token(input: &str) -> IResult<&str, &str> {
    let enclosed = |open, close| {
        recognize(delimited(
            char(open),
            take_while(move |c| c != close),
            char(close),
        ))
    };
    recognize(many1_count(alt((
        enclosed('\'', '\''),
        enclosed('"', '"'),
        enclosed('{', '}'),
        is_not(" \t='\"{"),
    ))))
    .parse(input)
}

/// A `.subckt` with its body, or any other single card.
#[derive(Clone, Debug)]
pub(super) struct Block {
    pub head: Card,
    pub body: Vec<Block>,
}

/// Cards gathered from files, in order.
#[derive(Debug, Default)]
pub(crate) struct Deck {
    cards: Vec<Card>,
    files: HashMap<PathBuf, Arc<Vec<Card>>>,
    repeated: usize,
    /// Whether a whole deck has had its `.end`.
    pub(super) has_end: bool,
}

impl Deck {
    /// Adds a file, or one `.lib` section of it.
    pub fn include(&mut self, path: &Path, section: Option<&str>) -> Result<()> {
        self.add_file(path, section, 0)
    }

    /// Adds cards given as text. Files that they name are found from `folder`.
    pub fn add_text(&mut self, source: Source, folder: &Path) -> Result<()> {
        self.add_cards(&split(source), folder, None, 0)
    }

    /// Adds a whole deck, without its `.control` blocks and what follows `.end`. Returns its title, if it has one.
    pub(super) fn add_deck(&mut self, source: Source) -> Result<Option<Card>> {
        let folder = Path::new(&source.name)
            .parent()
            .unwrap_or(Path::new(""))
            .to_owned();
        let mut all = split(source).into_iter().peekable();
        let title = all.next_if(|card| card.is_first_line() && !card.text.starts_with('.'));
        let mut cards = Vec::new();
        while let Some(card) = all.next() {
            match card.keyword().as_str() {
                ".end" => {
                    self.has_end = true;
                    break;
                }
                ".control" if all.any(|inner| inner.keyword() == ".endc") => {}
                ".control" => return Err(card.error("this block has no `.endc`")),
                _ => cards.push(card),
            }
        }
        self.add_cards(&cards, &folder, None, 0).map(|()| title)
    }

    fn add_file(&mut self, path: &Path, section: Option<&str>, depth: usize) -> Result<()> {
        let cards = match self.files.get(path) {
            Some(cards) => {
                self.repeated += cards.len() + 1;
                cards.clone()
            }
            None => Arc::new(split(Source::load(path)?)),
        };
        if self.repeated > MAX_REPEATED_CARDS {
            return Err(Diagnostic::error(format!(
                "includes repeat beyond the limit of {MAX_REPEATED_CARDS} cards"
            )));
        }
        self.files.insert(path.to_owned(), cards.clone());
        if let Some(name) = section
            && !cards.iter().any(|card| {
                section_start(card).is_some_and(|found| found.eq_ignore_ascii_case(name))
            })
        {
            return Err(Diagnostic::error(format!(
                "no `.lib {name}` section in `{}`",
                path.display()
            ))
            .nearest(name, cards.iter().filter_map(section_start)));
        }
        self.add_cards(
            &cards,
            path.parent().unwrap_or(Path::new("")),
            section,
            depth,
        )
    }

    fn add_cards(
        &mut self,
        cards: &[Card],
        folder: &Path,
        wanted: Option<&str>,
        depth: usize,
    ) -> Result<()> {
        let mut section = None;
        for card in cards {
            let keyword = card.keyword();
            if let Some(name) = section_start(card) {
                section = Some(name.to_ascii_lowercase());
            } else if keyword == ".endl" {
                section = None;
            } else if section != wanted.map(str::to_ascii_lowercase) {
                continue;
            } else if [".include", ".inc", ".lib"].contains(&keyword.as_str()) {
                let words = card.fields()?.words;
                let file = words
                    .get(1)
                    .ok_or_else(|| card.error("a file name is missing"))?;
                if depth >= MAX_INCLUDE_DEPTH {
                    return Err(card.error(format!(
                        "files include each other more than {MAX_INCLUDE_DEPTH} deep"
                    )));
                }
                let section = words.get(2).copied().filter(|_| keyword == ".lib");
                self.add_file(
                    &folder.join(file.trim_matches(['"', '\''])),
                    section,
                    depth + 1,
                )
                .map_err(|error| {
                    if error.place().is_some() {
                        error
                    } else {
                        error.at(card.source.place(card.offset))
                    }
                })?;
            } else {
                self.cards.push(Card {
                    included: depth > 0,
                    ..card.clone()
                });
            }
        }
        Ok(())
    }

    /// The cards, with each subcircuit's body under its head.
    pub(super) fn into_blocks(self) -> Result<Vec<Block>> {
        let (mut top, mut open) = (Vec::new(), Vec::<Block>::new());
        for head in self.cards {
            let block = match head.keyword().as_str() {
                ".subckt" if open.len() >= MAX_INCLUDE_DEPTH => {
                    return Err(head.error("subcircuits nest too deeply"));
                }
                ".subckt" => {
                    open.push(Block {
                        head,
                        body: Vec::new(),
                    });
                    continue;
                }
                ".ends" => open
                    .pop()
                    .ok_or_else(|| head.error("`.ends` has no `.subckt`"))?,
                _ => Block {
                    head,
                    body: Vec::new(),
                },
            };
            open.last_mut()
                .map_or(&mut top, |parent| &mut parent.body)
                .push(block);
        }
        open.pop().map_or(Ok(top), |block| {
            Err(block.head.error("this subcircuit has no `.ends`"))
        })
    }
}

fn section_start(card: &Card) -> Option<&str> {
    let mut words = card.text.split_whitespace();
    match (words.next(), words.next(), words.next()) {
        (Some(keyword), Some(name), None) if keyword.eq_ignore_ascii_case(".lib") => Some(name),
        _ => None,
    }
}

fn split(source: Source) -> Vec<Card> {
    let source = Arc::new(source);
    let mut cards: Vec<Card> = Vec::new();
    for line in source
        .text
        .lines()
        .map(str::trim)
        .filter(|line| !line.starts_with('*'))
    {
        // A `$` inside a name is part of it.
        let comment = line
            .match_indices([';', '$'])
            .find(|&(i, mark)| mark == ";" || i == 0 || line[..i].ends_with([' ', '\t']));
        let code = comment.map_or(line, |(i, _)| &line[..i]).trim_end();
        match (code.strip_prefix('+'), cards.last_mut()) {
            (Some(more), Some(card)) => card.text.extend([" ", more.trim_start()]),
            _ if code.is_empty() => {}
            _ => cards.push(Card {
                text: code.to_owned(),
                source: source.clone(),
                offset: source.offset_of(line),
                included: false,
            }),
        }
    }
    cards
}

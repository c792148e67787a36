//! VHDL's words and marks. Each parser here also takes the blanks and comments that follow.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{is_not, tag, take_while};
use nom::character::complete::{anychar, char, satisfy};
use nom::combinator::{recognize, verify};
use nom::multi::{many0_count, many1_count, separated_list1};
use nom::sequence::terminated;

use crate::formats::syntax::{Fault, Parsed, expect};

const MAX_NESTING: usize = 100;

/// The reserved words that could otherwise be taken for names.
const RESERVED: &str = "abs after alias all and architecture array assert attribute begin block body buffer case \
    component configuration constant downto else elsif end entity exit for function generate generic guarded if in \
    inertial inout is library loop map mod nand next nor not null of on open or others out package port postponed \
    procedure process range record reject rem report return select severity signal subtype then to transport type \
    unaffected units until use variable wait when while with xnor xor";

pub(super) fn is_reserved(word: &str) -> bool {
    static WORDS: std::sync::LazyLock<rustc_hash::FxHashSet<&str>> =
        std::sync::LazyLock::new(|| RESERVED.split(' ').collect());
    word.bytes().all(|byte| byte.is_ascii_alphabetic())
        && WORDS.contains(&*crate::netlist::names::folded(word))
}

pub(super) fn blank(mut input: &str) -> Parsed<'_, ()> {
    loop {
        input = input.trim_start();
        input = match input.as_bytes() {
            // A tool directive also runs to the end of its line.
            [b'-', b'-', ..] | [b'`', ..] => &input[input.find('\n').unwrap_or(input.len())..],
            [b'/', b'*', ..] => {
                input[2..]
                    .split_once("*/")
                    .ok_or_else(|| Fault::new(input, "this comment is not closed"))?
                    .1
            }
            _ => return Ok((input, ())),
        };
    }
}

pub(super) fn mark<'a>(text: &'static str) -> impl Fn(&'a str) -> Parsed<'a, &'a str> {
    move |input| terminated(tag(text), blank).parse(input)
}

/// A mark or keyword that must come next.
pub(super) fn need<'a>(text: &'static str) -> impl Fn(&'a str) -> Parsed<'a, &'a str> {
    move |input| {
        let found = if text.starts_with(char::is_alphabetic) {
            keyword(text)(input)
        } else {
            mark(text)(input)
        };
        match found {
            Err(nom::Err::Error(_)) => Err(Fault::expected(&format!("`{text}`"), input).into()),
            other => other,
        }
    }
}

/// A keyword or a basic identifier. Doubled underscores pass, since PDKs have them in their cells' names.
pub(super) fn word(input: &str) -> Parsed<'_, &str> {
    let rest = take_while(|c: char| c.is_alphanumeric() || c == '_');
    terminated(recognize((satisfy(char::is_alphabetic), rest)), blank).parse(input)
}

/// The next word in lower case, which is empty if something else comes next, and the text after it.
pub(super) fn peek(input: &str) -> (&str, std::borrow::Cow<'_, str>) {
    let (rest, found) = word(input).unwrap_or((input, ""));
    (rest, crate::netlist::names::folded(found))
}

pub(super) fn keyword<'a>(text: &'static str) -> impl Fn(&'a str) -> Parsed<'a, &'a str> {
    move |input| verify(word, |found: &str| found.eq_ignore_ascii_case(text)).parse(input)
}

/// A basic identifier, or an extended one with its backslashes.
pub(super) fn identifier(input: &str) -> Parsed<'_, &str> {
    let inside = many1_count(alt((tag("\\\\"), is_not("\\\n"))));
    let extended = terminated(recognize((char('\\'), inside, char('\\'))), blank);
    alt((verify(word, |word: &str| !is_reserved(word)), extended)).parse(input)
}

pub(super) fn name(input: &str) -> Parsed<'_, &str> {
    expect("a name", identifier)(input)
}

pub(super) fn names(input: &str) -> Parsed<'_, Vec<&str>> {
    separated_list1(mark(","), name).parse(input)
}

/// The last part of `library.package.name`.
pub(super) fn selected_name(input: &str) -> Parsed<'_, &str> {
    separated_list1(mark("."), name)
        .map(|parts| parts[parts.len() - 1])
        .parse(input)
}

pub(super) fn character(input: &str) -> Parsed<'_, &str> {
    terminated(recognize((char('\''), anychar, char('\''))), blank).parse(input)
}

/// A string with its quotes, and with the size and base that make it a bit string.
pub(super) fn string(input: &str) -> Parsed<'_, &str> {
    let base = (
        take_while(|c: char| c.is_ascii_digit()),
        take_while(|c| "bBoOxXdDuUsS".contains(c)),
    );
    let inside = many0_count(alt((tag("\"\""), is_not("\"\n"))));
    terminated(
        recognize((
            base,
            char('"'),
            inside,
            expect("the string's end", char('"')),
        )),
        blank,
    )
    .parse(input)
}

/// One more level of brackets or blocks.
pub(super) fn deeper(at: &str, depth: usize) -> Result<usize, Fault<'_>> {
    if depth < MAX_NESTING {
        Ok(depth + 1)
    } else {
        Err(Fault::new(
            at,
            format!("this nests more than {MAX_NESTING} deep"),
        ))
    }
}

/// `end`, any of `words`, perhaps a name, and `;`.
pub(super) fn end<'a>(input: &'a str, words: &[&str]) -> Parsed<'a, ()> {
    let mut rest = need("end")(input)?.0;
    for word in words {
        rest = if peek(rest).1 == *word {
            peek(rest).0
        } else {
            rest
        };
    }
    rest = identifier(rest).map_or(rest, |(after, _)| after);
    Ok((need(";")(rest)?.0, ()))
}

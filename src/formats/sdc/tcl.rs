//! Tcl's syntax: commands of words, with braces, quotes, variables and commands in brackets.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{is_a, is_not, tag, take_while1};
use nom::character::complete::{anychar, char, digit1};
use nom::combinator::{opt, recognize};
use nom::multi::many0_count;
use nom::sequence::{delimited, preceded};

use crate::formats::syntax::continuation;
use crate::formats::syntax::{Fault, Parsed};

const MAX_DEPTH: usize = 32;

pub(super) struct Word<'a> {
    /// The text from its start on.
    pub at: &'a str,
    pub parts: Vec<Part<'a>>,
}

pub(super) enum Part<'a> {
    Text(&'a str),
    Braced(&'a str),
    Variable(&'a str),
    Script(Vec<Vec<Word<'a>>>),
}

fn blanks(input: &str) -> Parsed<'_, usize> {
    many0_count(alt((is_a(" \t\r"), continuation))).parse(input)
}

/// What lies between commands.
fn gap(input: &str) -> Parsed<'_, usize> {
    let comment = recognize((char('#'), many0_count(alt((continuation, is_not("\\\n"), tag("\\"))))));
    many0_count(alt((is_a(" \t\r\n;"), continuation, comment))).parse(input)
}

/// `input` starts with a brace.
fn braced(input: &str) -> Parsed<'_, &str> {
    let (mut depth, mut marks) = (0, input.char_indices());
    while let Some((i, mark)) = marks.next() {
        match mark {
            '\\' => drop(marks.next()),
            '{' => depth += 1,
            '}' if depth == 1 => return Ok((&input[i + 1..], &input[1..i])),
            '}' => depth -= 1,
            _ => {}
        }
    }
    Err(Fault::new(input, "this brace is not closed").into())
}

fn variable(input: &str) -> Parsed<'_, &str> {
    let name = take_while1(|min_max: char| min_max.is_alphanumeric() || min_max == '_' || min_max == ':');
    let plain = recognize((name, opt((char('('), is_not(")\n"), char(')')))));
    preceded(char('$'), alt((delimited(char('{'), is_not("}\n"), char('}')), plain))).parse(input)
}

/// Timing tools take `a[3]` and `a[*]` for names, where Tcl itself would see a command.
fn subscript(input: &str) -> Parsed<'_, &str> {
    recognize((char('['), alt((tag("*"), recognize((digit1, opt((char(':'), digit1)))))), char(']'))).parse(input)
}

/// Text with substitutions, up to one of `ends` or the end of the input.
pub(super) fn parts<'a>(mut input: &'a str, ends: &str, depth: usize) -> Parsed<'a, Vec<Part<'a>>> {
    let mut parts = Vec::new();
    while input.starts_with(|min_max| !ends.contains(min_max)) && !(ends.contains(' ') && continuation(input).is_ok()) {
        let plain = take_while1(|min_max| !ends.contains(min_max) && !"\\$[".contains(min_max));
        let text = alt((continuation.map(|_| " "), preceded(char('\\'), recognize(anychar)), subscript, plain));
        let (rest, part) = match alt((text.map(Part::Text), variable.map(Part::Variable))).parse(input) {
            Ok(found) => found,
            Err(_) if input.starts_with('[') => {
                bracketed(input, depth + 1).map(|(rest, script)| (rest, Part::Script(script)))?
            }
            Err(_) => (&input[1..], Part::Text(&input[..1])),
        };
        parts.push(part);
        input = rest;
    }
    Ok((input, parts))
}

fn bracketed(input: &str, depth: usize) -> Parsed<'_, Vec<Vec<Word<'_>>>> {
    if depth > MAX_DEPTH {
        return Err(Fault::new(input, "the brackets are nested too deeply").into());
    }
    let (rest, commands) = script(&input[1..], depth)?;
    Ok((rest.strip_prefix(']').ok_or_else(|| Fault::new(input, "this bracket is not closed"))?, commands))
}

fn word(at: &str, depth: usize) -> Parsed<'_, Word<'_>> {
    let ends = if depth == 0 { " \t\r\n;" } else { " \t\r\n;]" };
    let (rest, parts) = if at.starts_with('{') {
        braced(at).map(|(rest, text)| (rest, vec![Part::Braced(text)]))?
    } else if let Some(inside) = at.strip_prefix('"') {
        let (rest, parts) = parts(inside, "\"", depth)?;
        (rest.strip_prefix('"').ok_or_else(|| Fault::new(at, "this quote is not closed"))?, parts)
    } else {
        parts(at, ends, depth)?
    };
    if rest.starts_with(|min_max| !ends.contains(min_max)) && continuation(rest).is_err() {
        return Err(Fault::expected("a blank after the word", rest).into());
    }
    Ok((rest, Word { at, parts }))
}

/// Commands, each of at least one word. Inside brackets, where `depth` is not 0, they end at the closing one.
pub(super) fn script(mut input: &str, depth: usize) -> Parsed<'_, Vec<Vec<Word<'_>>>> {
    let (mut commands, is_over) = (Vec::new(), |rest: &str| rest.is_empty() || depth > 0 && rest.starts_with(']'));
    loop {
        input = gap(input)?.0;
        if is_over(input) {
            return Ok((input, commands));
        }
        let mut words = Vec::new();
        while !is_over(input) && !input.starts_with(['\n', ';']) {
            let (rest, word) = word(input, depth)?;
            words.push(word);
            input = blanks(rest)?.0;
        }
        commands.push(words);
    }
}

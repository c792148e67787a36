//! Tcl's syntax: commands of words, with braces, quotes, variables and commands in brackets.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{is_a, is_not, tag, take_while1};
use nom::character::complete::{anychar, char};
use nom::combinator::{opt, recognize};
use nom::multi::{many0_count, many1_count};
use nom::sequence::{delimited, preceded};

use crate::formats::syntax::{Fault, Parsed, continuation};

const MAX_DEPTH: usize = 32;

/// Commands, each of at least one word.
pub(super) type Script<'a> = Vec<Vec<Word<'a>>>;

pub(super) struct Word<'a> {
    /// The text from its start on.
    pub at: &'a str,
    pub parts: Vec<Part<'a>>,
    /// Whether `{*}` makes a word of each item of its value.
    pub is_expanded: bool,
}

pub(super) enum Part<'a> {
    Text(&'a str),
    /// With its index, if it is an array's element.
    Variable(&'a str, Option<Vec<Part<'a>>>),
    Script(Script<'a>),
}

pub(super) fn parse(text: &str) -> Result<Script<'_>, Fault<'_>> {
    Ok(script(text, 0).map_err(Fault::of)?.1)
}

fn blanks(input: &str) -> Parsed<'_, usize> {
    many0_count(alt((is_a(" \t\r"), continuation))).parse(input)
}

/// What lies between commands.
fn gap(input: &str) -> Parsed<'_, usize> {
    let comment = recognize((
        char('#'),
        many0_count(alt((continuation, is_not("\\\n"), tag("\\")))),
    ));
    many0_count(alt((is_a(" \t\r\n;"), continuation, comment))).parse(input)
}

/// `input` starts with a brace.
pub(super) fn braced(input: &str) -> Parsed<'_, &str> {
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

/// What a backslash and the character after it stand for.
pub(super) fn escape(input: &str) -> Parsed<'_, &str> {
    let meaning = |escaped| {
        [("n", "\n"), ("t", "\t")]
            .iter()
            .find(|pair| pair.0 == escaped)
            .map_or(escaped, |pair| pair.1)
    };
    alt((
        continuation.map(|_| " "),
        preceded(char('\\'), recognize(anychar)).map(meaning),
    ))
    .parse(input)
}

/// A variable or a command in brackets. `input` starts with `$` or `[`.
pub(super) fn substitution(input: &str, depth: usize) -> Parsed<'_, Part<'_>> {
    if depth >= MAX_DEPTH {
        return Err(Fault::new(input, "the brackets are nested too deeply").into());
    }
    let open = || Fault::new(input, "this bracket is not closed");
    if let Some(inside) = input.strip_prefix('[') {
        let (rest, commands) = script(inside, depth + 1)?;
        return Ok((
            rest.strip_prefix(']').ok_or_else(open)?,
            Part::Script(commands),
        ));
    }
    let plain = recognize(many1_count(alt((
        take_while1(|c: char| c.is_alphanumeric() || c == '_'),
        tag("::"),
    ))));
    let (rest, name) =
        opt(alt((delimited(char('{'), is_not("}\n"), char('}')), plain))).parse(&input[1..])?;
    match (name, rest.strip_prefix('(')) {
        (None, _) => Ok((rest, Part::Text("$"))),
        (Some(name), Some(inside)) if !input.starts_with("${") => {
            let (rest, index) = parts(inside, ")", depth + 1)?;
            Ok((
                rest.strip_prefix(')').ok_or_else(open)?,
                Part::Variable(name, Some(index)),
            ))
        }
        (Some(name), _) => Ok((rest, Part::Variable(name, None))),
    }
}

/// Text with substitutions, up to one of `ends` or the end of the input.
pub(super) fn parts<'a>(mut input: &'a str, ends: &str, depth: usize) -> Parsed<'a, Vec<Part<'a>>> {
    let mut parts = Vec::new();
    while input.starts_with(|c| !ends.contains(c))
        && !(ends.contains(' ') && continuation(input).is_ok())
    {
        let plain = take_while1(|c| !ends.contains(c) && !"\\$[".contains(c));
        let (rest, part) = match input.starts_with(['$', '[']) {
            true => substitution(input, depth)?,
            false => alt((escape, plain, tag("\\")))
                .map(Part::Text)
                .parse(input)?,
        };
        parts.push(part);
        input = rest;
    }
    Ok((input, parts))
}

/// `input` starts with a quote.
pub(super) fn quoted(input: &str, depth: usize) -> Parsed<'_, Vec<Part<'_>>> {
    let (rest, parts) = parts(&input[1..], "\"", depth)?;
    Ok((
        rest.strip_prefix('"')
            .ok_or_else(|| Fault::new(input, "this quote is not closed"))?,
        parts,
    ))
}

fn word(at: &str, depth: usize) -> Parsed<'_, Word<'_>> {
    let ends = if depth == 0 { " \t\r\n;" } else { " \t\r\n;]" };
    let goes_on =
        |rest: &str| rest.starts_with(|c| !ends.contains(c)) && continuation(rest).is_err();
    let expanded = at.strip_prefix("{*}").filter(|rest| goes_on(rest));
    let (rest, parts) = match expanded.unwrap_or(at) {
        text if text.starts_with('{') => {
            braced(text).map(|(rest, text)| (rest, vec![Part::Text(text)]))?
        }
        text if text.starts_with('"') => quoted(text, depth)?,
        text => parts(text, ends, depth)?,
    };
    if goes_on(rest) {
        return Err(Fault::expected("a blank after the word", rest).into());
    }
    Ok((
        rest,
        Word {
            at,
            parts,
            is_expanded: expanded.is_some(),
        },
    ))
}

/// Inside brackets, where `depth` is not 0, a script ends at the closing one.
fn script(mut input: &str, depth: usize) -> Parsed<'_, Script<'_>> {
    let (mut commands, is_over) = (Vec::new(), |rest: &str| {
        rest.is_empty() || depth > 0 && rest.starts_with(']')
    });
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

//! Verilog's words and marks. Each parser here also takes the blanks, comments and attributes that follow.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till1, take_while};
use nom::character::complete::{char, satisfy};
use nom::combinator::{recognize, verify};
use nom::sequence::{preceded, terminated};
use nom::{Err, Parser};

use crate::formats::syntax::{Fault, Parsed};

/// The length of the string literal that starts `text`, if it ends on its line.
pub(super) fn string_length(text: &str) -> Option<usize> {
    let mut escaped = false;
    let ends = |&(_, c): &(usize, char)| {
        let was_escaped = std::mem::replace(&mut escaped, false);
        escaped = c == '\\' && !was_escaped;
        c == '"' && !was_escaped
    };
    text.char_indices().skip(1).take_while(|&(_, c)| c != '\n').find(ends).map(|(i, _)| i + 1)
}

pub(super) fn blank(mut input: &str) -> Parsed<'_, ()> {
    loop {
        input = input.trim_start();
        let open = |what: &str| Fault::new(input, format!("this {what} is not closed"));
        input = match input.as_bytes() {
            [b'/', b'/', ..] => &input[input.find('\n').unwrap_or(input.len())..],
            [b'/', b'*', ..] => input[2..].split_once("*/").ok_or_else(|| open("comment"))?.1,
            [b'(', b'*', next, ..] if *next != b')' => {
                let mut rest = &input[2..];
                while !rest.starts_with("*)") {
                    let first = rest.chars().next().ok_or_else(|| open("attribute"))?;
                    rest = &rest[if first == '"' { string_length(rest) } else { None }.unwrap_or(first.len_utf8())..];
                }
                &rest[2..]
            }
            _ => return Ok((input, ())),
        };
    }
}

pub(super) fn mark<'a>(text: &'static str) -> impl Fn(&'a str) -> Parsed<'a, &'a str> {
    move |input| terminated(tag(text), blank).parse(input)
}

/// A keyword or a name that is not escaped.
pub(super) fn word(input: &str) -> Parsed<'_, &str> {
    let first = satisfy(|c| c.is_ascii_alphabetic() || c == '_');
    terminated(recognize((first, take_while(|c: char| c.is_ascii_alphanumeric() || c == '_' || c == '$'))), blank)
        .parse(input)
}

pub(super) fn keyword<'a>(choices: &'static [&'static str]) -> impl Fn(&'a str) -> Parsed<'a, &'a str> {
    move |input| verify(word, |found: &str| choices.contains(&found)).parse(input)
}

/// A name, without the backslash if it is escaped.
pub(super) fn name(input: &str) -> Parsed<'_, &str> {
    let escaped = terminated(preceded(char('\\'), take_till1(char::is_whitespace)), blank);
    // Without this, a missing semicolon would make a name of the next line's keyword.
    let is_reserved =
        |word: &str| matches!(word, "module" | "endmodule" | "input" | "output" | "inout" | "wire" | "assign");
    alt((verify(word, |word: &str| !is_reserved(word)), escaped)).parse(input)
}

/// One or more of `item`, with commas between.
pub(super) fn list<'a, T>(mut item: impl FnMut(&'a str) -> Parsed<'a, T>) -> impl FnMut(&'a str) -> Parsed<'a, Vec<T>> {
    move |mut input| {
        let mut items = Vec::with_capacity(1);
        loop {
            let (rest, found) = item(input)?;
            items.push(found);
            match mark(",")(rest) {
                Ok((rest, _)) => input = rest,
                Err(Err::Error(_)) => return Ok((rest, items)),
                Err(failure) => return Err(failure),
            }
        }
    }
}

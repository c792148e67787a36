//! Verilog's words and marks. Each parser here also takes the blanks, comments and attributes that follow.

use nom::bytes::complete::take_till1;
use nom::combinator::verify;
use nom::sequence::terminated;
use nom::{Err, Parser};

use crate::formats::syntax::{Fault, Parsed};

/// For each byte. Names mix letters and digits without pattern, so a branch for each kind would often be mispredicted.
static IS_IN_WORD: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0_u8);
    while byte.is_ascii() {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$';
        byte += 1;
    }
    table
};

/// The length of the string literal that starts `text`, if it ends on its line.
pub(super) fn string_length(text: &str) -> Option<usize> {
    let mut escaped = false;
    let ends = |&(_, c): &(usize, char)| {
        let was_escaped = std::mem::replace(&mut escaped, false);
        escaped = c == '\\' && !was_escaped;
        c == '"' && !was_escaped
    };
    text.char_indices()
        .skip(1)
        .take_while(|&(_, c)| c != '\n')
        .find(ends)
        .map(|(i, _)| i + 1)
}

/// What a nom parser gives for text that is not its own. The commonest tokens are read without nom, for speed.
fn mismatch<T>(input: &str) -> Parsed<'_, T> {
    Err(Err::Error(Fault::new(input, String::new())))
}

#[inline]
pub(super) fn blank(input: &str) -> Parsed<'_, ()> {
    match input.trim_ascii_start() {
        rest if matches!(
            rest.as_bytes(),
            [b'/' | 0x0b | 0x80.., ..] | [b'(', b'*', ..]
        ) =>
        {
            any_blank(rest)
        }
        rest => Ok((rest, ())),
    }
}

fn any_blank(mut input: &str) -> Parsed<'_, ()> {
    loop {
        input = input.trim_start();
        let open = |what: &str| Fault::new(input, format!("this {what} is not closed"));
        input = match input.as_bytes() {
            [b'/', b'/', ..] => &input[input.find('\n').unwrap_or(input.len())..],
            [b'/', b'*', ..] => {
                input[2..]
                    .split_once("*/")
                    .ok_or_else(|| open("comment"))?
                    .1
            }
            [b'(', b'*', next, ..] if *next != b')' => {
                let mut rest = &input[2..];
                while !rest.starts_with("*)") {
                    let first = rest.chars().next().ok_or_else(|| open("attribute"))?;
                    rest = &rest[if first == '"' {
                        string_length(rest)
                    } else {
                        None
                    }
                    .unwrap_or(first.len_utf8())..];
                }
                &rest[2..]
            }
            _ => return Ok((input, ())),
        };
    }
}

#[inline]
fn token(input: &str, length: usize) -> Parsed<'_, &str> {
    let (token, rest) = input.split_at(length);
    Ok((blank(rest)?.0, token))
}

pub(super) fn mark<'a>(text: &'static str) -> impl Fn(&'a str) -> Parsed<'a, &'a str> {
    move |input| {
        if input.starts_with(text) {
            token(input, text.len())
        } else {
            mismatch(input)
        }
    }
}

/// The length of the word that starts `input`, or 0.
#[inline]
pub(super) fn word_length(input: &str) -> usize {
    match input.as_bytes() {
        [b'0'..=b'9' | b'$', ..] => 0,
        bytes => bytes
            .iter()
            .take_while(|&&byte| IS_IN_WORD[usize::from(byte)])
            .count(),
    }
}

/// A keyword or a name that is not escaped.
pub(super) fn word(input: &str) -> Parsed<'_, &str> {
    match word_length(input) {
        0 => mismatch(input),
        length => token(input, length),
    }
}

/// Were these taken for names, a missing semicolon would make one of the next line's keyword.
#[inline]
pub(super) fn is_reserved(word: &str) -> bool {
    matches!(
        word,
        "module" | "endmodule" | "input" | "output" | "inout" | "wire" | "assign"
    )
}

pub(super) fn keyword<'a>(
    choices: &'static [&'static str],
) -> impl Fn(&'a str) -> Parsed<'a, &'a str> {
    move |input| verify(word, |found: &str| choices.contains(&found)).parse(input)
}

/// A name, without the backslash if it is escaped.
pub(super) fn name(input: &str) -> Parsed<'_, &str> {
    if let Some(escaped) = input.strip_prefix('\\') {
        return terminated(take_till1(char::is_whitespace), blank).parse(escaped);
    }
    word(input).and_then(|(rest, word)| {
        if is_reserved(word) {
            mismatch(input)
        } else {
            Ok((rest, word))
        }
    })
}

/// One or more of `item`, with commas between.
pub(super) fn list<'a, T>(
    mut item: impl FnMut(&'a str) -> Parsed<'a, T>,
) -> impl FnMut(&'a str) -> Parsed<'a, Vec<T>> {
    move |mut input| {
        let mut items = Vec::with_capacity(1);
        loop {
            let (rest, found) = item(input)?;
            items.push(found);
            match rest.strip_prefix(',') {
                Some(rest) => input = blank(rest)?.0,
                None => return Ok((rest, items)),
            }
        }
    }
}

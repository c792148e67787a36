//! SDF's syntax: lists in brackets.

use nom::branch::alt;
use nom::bytes::complete::{take, take_while, take_while1};
use nom::character::complete::char;
use nom::combinator::recognize;
use nom::multi::many1_count;
use nom::sequence::preceded;

use super::SdfCorner;
use crate::formats::syntax::{Fault, Parsed, expect, skip_comments};

const MAX_DEPTH: usize = 100;

pub(super) type Read<'a, T> = Result<T, Fault<'a>>;

/// A word, a quoted string or a list.
#[derive(Debug)]
pub(super) struct Item<'a> {
    /// All of it. It is a slice of the file, and so is also a place in it.
    pub text: &'a str,
    pub items: Vec<Item<'a>>,
}

impl<'a> Item<'a> {
    pub fn is_list(&self) -> bool {
        self.text.starts_with('(')
    }

    /// A list's first word, in upper case.
    pub fn keyword(&self) -> String {
        self.items
            .first()
            .filter(|first| !first.is_list())
            .map(|first| first.text.to_ascii_uppercase())
            .unwrap_or_default()
    }

    /// What follows the keyword.
    pub fn rest(&self) -> &[Self] {
        self.items.get(1..).unwrap_or_default()
    }

    /// The text from the start of one of its items to the end of another.
    pub fn span(&self, items: &[Self]) -> &'a str {
        let offset = |item: &Self| item.text.as_ptr() as usize - self.text.as_ptr() as usize;
        items
            .first()
            .zip(items.last())
            .map_or(&self.text[..0], |(first, last)| {
                &self.text[offset(first)..offset(last) + last.text.len()]
            })
    }

    pub fn fault(&self, message: impl Into<String>) -> Fault<'a> {
        Fault::new(self.text, message)
    }

    /// The value of `(1.5)` or `(1:2:3)`, which `()` lacks. Of a triple with a gap, the nearest stands in.
    pub fn value(&self, corner: SdfCorner) -> Read<'a, Option<f32>> {
        // Limits for rejecting pulses may follow a delay.
        if let Some(first) = self.items.first().filter(|first| first.is_list()) {
            return first.value(corner);
        }
        let fault = || self.fault("expected a value such as `(1.5)`, `(1:2:3)` or `()`");
        let number = |text: &str| match text.trim() {
            "" => Ok(None),
            text => text
                .parse()
                .ok()
                .filter(|number: &f32| number.abs() < 1e12)
                .map(Some)
                .ok_or_else(fault),
        };
        let words: Vec<&str> = self.items.iter().map(|item| item.text).collect();
        match (
            &words
                .join(" ")
                .split(':')
                .map(number)
                .collect::<Read<Vec<_>>>()?[..],
            corner,
        ) {
            _ if !self.is_list() => Err(fault()),
            (&[only], _) => Ok(only),
            (&[min, typ, max], SdfCorner::Min) => Ok(min.or(typ).or(max)),
            (&[min, typ, max], SdfCorner::Max) => Ok(max.or(typ).or(min)),
            (&[Some(min), None, Some(max)], _) => Ok(Some((min + max) / 2.0)),
            (&[min, typ, max], _) => Ok(typ.or(min).or(max)),
            _ => Err(fault()),
        }
    }
}

fn item(input: &str, depth: usize) -> Parsed<'_, Item<'_>> {
    let (mut rest, mut items) = (input, Vec::new());
    if let Some(inside) = input.strip_prefix('(') {
        if depth > MAX_DEPTH {
            return Err(
                Fault::new(input, format!("brackets nest more than {MAX_DEPTH} deep")).into(),
            );
        }
        rest = skip_comments(inside)?;
        while !rest.starts_with(')') {
            let (after, inner) = item(rest, depth + 1)?;
            items.push(inner);
            rest = after;
        }
        rest = &rest[1..];
    } else {
        let plain = take_while1(|c: char| !c.is_whitespace() && !"()\"\\".contains(c));
        let word = recognize(many1_count(alt((
            plain,
            preceded(char('\\'), take(1_usize)),
        ))));
        let string = recognize((
            char('"'),
            take_while(|c| c != '"'),
            expect("`\"`", char('"')),
        ));
        rest = expect("`)`", alt((word, string)))(rest)?.0;
    }
    Ok((
        skip_comments(rest)?,
        Item {
            text: &input[..input.len() - rest.len()],
            items,
        },
    ))
}

/// Calls `each` with every entry of the `DELAYFILE`.
pub(super) fn entries<'a>(
    text: &'a str,
    mut each: impl FnMut(Item<'a>) -> Read<'a, ()>,
) -> Read<'a, ()> {
    let start = skip_comments(text)?;
    let head = start
        .strip_prefix('(')
        .map(skip_comments)
        .transpose()?
        .and_then(|inside| item(inside, MAX_DEPTH).ok());
    let head = head.filter(|(_, word)| word.text.eq_ignore_ascii_case("DELAYFILE"));
    let (mut rest, _) = head.ok_or_else(|| Fault::expected("`(DELAYFILE`", start))?;
    while !rest.starts_with(')') {
        let (after, entry) = item(rest, 0).map_err(Fault::of)?;
        each(entry)?;
        rest = after;
    }
    match skip_comments(&rest[1..])? {
        "" => Ok(()),
        more => Err(Fault::expected("nothing after the file's last `)`", more)),
    }
}

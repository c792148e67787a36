//! Liberty's syntax: groups that hold attributes and further groups.

use std::borrow::Cow;

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::take_while1;
use nom::character::complete::{char, one_of};
use nom::combinator::{opt, recognize};
use nom::multi::many1_count;
use nom::sequence::terminated;

use crate::formats::boolean::{Boolean, LIBERTY};
use crate::formats::syntax::continuation;
use crate::formats::syntax::{Fault, Parsed, expect, skip_comments};

const MAX_DEPTH: usize = 32;
/// The groups that say something about logic, timing or energy. The rest, such as noise, is parsed and dropped.
const KEPT: &[&str] = &[
    "wire_load",
    "power_lut_template",
    "internal_power",
    "leakage_power",
    "power_supply",
    "rise_power",
    "fall_power",
    "power",
    "library",
    "operating_conditions",
    "lu_table_template",
    "type",
    "cell",
    "pg_pin",
    "pin",
    "bus",
    "bundle",
    "ff",
    "ff_bank",
    "latch",
    "latch_bank",
    "statetable",
    "generated_clock",
    "timing",
    "cell_rise",
    "cell_fall",
    "rise_transition",
    "fall_transition",
    "retaining_rise",
    "retaining_fall",
    "retain_rise_slew",
    "retain_fall_slew",
    "rise_constraint",
    "fall_constraint",
];

pub(super) type Read<'a, T> = Result<T, Fault<'a>>;

/// A word, or what is between quotes. It is a slice of the text, and so is also a place in it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Value<'a>(pub &'a str);

/// A group; or, with no body, an attribute.
#[derive(Debug)]
pub(super) struct Statement<'a> {
    pub name: Value<'a>,
    pub values: Vec<Value<'a>>,
    pub body: Option<Vec<Statement<'a>>>,
}

/// The items of a list, which commas or blanks divide.
fn items(text: &str) -> impl Iterator<Item = &str> {
    let mut rest = text;
    // Tables are most of a file, and this takes a third of the time of splitting by characters.
    std::iter::from_fn(move || {
        let is_gap = |byte: u8| byte == b',' || byte.is_ascii_whitespace();
        rest = &rest[rest.bytes().position(|byte| !is_gap(byte))?..];
        let word;
        (word, rest) = rest.split_at(rest.bytes().position(is_gap).unwrap_or(rest.len()));
        Some(word)
    })
}

impl<'a> Value<'a> {
    /// Without continuations.
    pub fn text(self) -> Cow<'a, str> {
        if memchr::memchr(b'\n', self.0.as_bytes()).is_none() {
            return self.0.trim().into();
        }
        let joined = self.0.lines().map(|line| {
            line.trim_end()
                .strip_suffix('\\')
                .map_or_else(|| format!("{line} "), str::to_owned)
        });
        joined.collect::<String>().trim().to_owned().into()
    }

    /// Only a continuation can make a word longer than its text.
    fn is(self, word: &str) -> bool {
        self.0 == word
            || self.0.len() > word.len()
                && self.0.bytes().any(|byte| byte == b'\n')
                && self.text() == word
    }

    pub fn fault(self, message: impl Into<String>) -> Fault<'a> {
        Fault::new(self.0, message)
    }

    pub fn words(self) -> Vec<String> {
        items(&self.text()).map(str::to_owned).collect()
    }

    pub fn numbers(self) -> Read<'a, Vec<f32>> {
        let mut numbers = Vec::new();
        self.add_numbers(&mut numbers).map(|()| numbers)
    }

    fn add_numbers(self, numbers: &mut Vec<f32>) -> Read<'a, ()> {
        let fault = |word| {
            Fault::expected(
                "a number",
                self.0.find(word).map_or(self.0, |start| &self.0[start..]),
            )
        };
        for word in items(&self.text()) {
            numbers.push(
                word.parse()
                    .ok()
                    .filter(|number: &f32| number.abs() < 1e12)
                    .ok_or_else(|| fault(word))?,
            );
        }
        Ok(())
    }

    pub fn number(self) -> Read<'a, f32> {
        match self.numbers()?[..] {
            [number] => Ok(number),
            _ => Err(self.fault("expected one number")),
        }
    }

    pub fn function(self) -> Read<'a, Boolean> {
        LIBERTY
            .parse(&self.text())
            .map_err(|reason| self.fault(format!("in this function: {reason}")))
    }
}

impl<'a> Statement<'a> {
    pub fn all<'s>(&'s self, name: &str) -> impl DoubleEndedIterator<Item = &'s Self> {
        self.body
            .iter()
            .flatten()
            .filter(move |inner| inner.name.is(name))
    }

    /// The last of that name.
    pub fn find(&self, name: &str) -> Option<&Self> {
        self.all(name).next_back()
    }

    /// Its first value, which for a group is its name.
    pub fn value(&self) -> Value<'a> {
        self.values
            .first()
            .copied()
            .unwrap_or(Value(&self.name.0[..0]))
    }

    pub fn get(&self, name: &str) -> Option<Value<'a>> {
        self.find(name).map(Self::value)
    }

    pub fn number(&self, name: &str) -> Read<'a, Option<f32>> {
        self.get(name).map(Value::number).transpose()
    }

    /// The numbers in all its values.
    pub fn numbers(&self) -> Read<'a, Vec<f32>> {
        let mut numbers = Vec::with_capacity(8 * self.values.len());
        self.values
            .iter()
            .try_for_each(|value| value.add_numbers(&mut numbers))
            .map(|()| numbers)
    }
}

fn blank(mut input: &str) -> Parsed<'_, ()> {
    loop {
        input = skip_comments(input)?;
        match input.starts_with('\\').then(|| continuation(input)) {
            Some(Ok((rest, _))) => input = rest,
            _ => return Ok((input, ())),
        }
    }
}

fn mark<'a>(mark: char) -> impl FnMut(&'a str) -> Parsed<'a, char> {
    move |input| terminated(char(mark), blank).parse(input)
}

/// A word without quotes, which any of `ends` ends.
fn bare<'a>(ends: &'static str) -> impl FnMut(&'a str) -> Parsed<'a, &'a str> {
    let is_plain = move |c: char| {
        c.is_ascii_alphanumeric()
            || c == '_'
            || !(c.is_whitespace()
                || matches!(c, '(' | ')' | '{' | '}' | ';' | '"' | '\\' | '/')
                || ends.chars().any(|end| end == c))
    };
    let slash = |input: &'a str| {
        if input.starts_with("/*") || input.starts_with("//") {
            char('*')(input)
        } else {
            one_of("/\\")(input)
        }
    };
    move |input| {
        recognize(many1_count(alt((
            take_while1(is_plain),
            continuation,
            recognize(slash),
        ))))
        .parse(input)
    }
}

fn quoted(input: &str) -> Parsed<'_, Value<'_>> {
    let (inside, _) = char('"')(input)?;
    let end = memchr::memchr_iter(b'"', inside.as_bytes()).find(|&i| !inside[..i].ends_with('\\'));
    let end = end.ok_or_else(|| Fault::new(input, "this quote is not closed"))?;
    Ok((blank(&inside[end + 1..])?.0, Value(&inside[..end])))
}

/// A simple attribute's value without quotes. Its semicolon may be missing, so it goes on only across operators.
fn formula(input: &str) -> Parsed<'_, Value<'_>> {
    const OPERATORS: [char; 8] = ['+', '-', '*', '/', '&', '|', '^', '!'];
    let (mut rest, mut open) = (input, 0);
    loop {
        let (after, piece) = expect("a value", alt((bare(":"), recognize(one_of("()")))))(rest)?;
        open += i32::from(piece == "(") - i32::from(piece == ")");
        (rest, _) = blank(after)?;
        if open <= 0
            && !piece.ends_with(OPERATORS)
            && !rest.starts_with(OPERATORS)
            && !rest.starts_with('\'')
        {
            return Ok((rest, Value(&input[..input.len() - after.len()])));
        }
    }
}

fn statement(input: &str, depth: usize) -> Parsed<'_, Statement<'_>> {
    let (rest, name) = expect(
        "an attribute, a group or `}`",
        terminated(bare(":,"), blank),
    )(input)?;
    let mut found = Statement {
        name: Value(name),
        values: Vec::new(),
        body: None,
    };
    let (mut rest, is_simple) = expect(
        "`:` or `(`",
        alt((mark(':').map(|_| true), mark('(').map(|_| false))),
    )(rest)?;
    while is_simple && found.values.is_empty() || !is_simple && !rest.starts_with(')') {
        let argument = terminated(
            alt((quoted, terminated(bare(","), blank).map(Value))),
            opt(mark(',')),
        );
        let (after, value) = if is_simple {
            alt((quoted, formula)).parse(rest)?
        } else {
            expect("a value or `)`", argument)(rest)?
        };
        found.values.push(value);
        rest = after;
    }
    if !is_simple && let (mut inside, (_, Some(_))) = (mark(')'), opt(mark('{'))).parse(rest)? {
        if depth >= MAX_DEPTH {
            return Err(
                Fault::new(input, format!("groups nest more than {MAX_DEPTH} deep")).into(),
            );
        }
        let mut body = Vec::new();
        while !inside.starts_with('}') {
            let (after, inner) = statement(inside, depth + 1)?;
            body.extend(
                (inner.body.is_none() || KEPT.contains(&&*inner.name.text())).then_some(inner),
            );
            inside = after;
        }
        (rest, found.body) = (mark('}')(inside)?.0, Some(body));
    } else if !is_simple {
        rest = mark(')')(rest)?.0;
    }
    Ok((nom::multi::many0_count(mark(';')).parse(rest)?.0, found))
}

/// The `library` group that the text holds.
pub(super) fn library(text: &str) -> Read<'_, Statement<'_>> {
    let (start, ()) = blank(text).map_err(Fault::of)?;
    if !start.starts_with("library") {
        return Err(Fault::expected("`library (NAME) {`", start));
    }
    match statement(start, 0).map_err(Fault::of)? {
        (rest, Statement { body: None, .. }) => Err(Fault::expected("`{`", rest)),
        ("", library) => Ok(library),
        (rest, _) => Err(Fault::expected("nothing after the library's `}`", rest)),
    }
}

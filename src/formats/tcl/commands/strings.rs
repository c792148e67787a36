//! `string`.

use std::cmp::Ordering;
use std::ops::Range;

use rustc_hash::FxHashSet;

use super::{Table, classes};
use crate::formats::tcl::limits::check_size;
use crate::formats::tcl::matching::{Mode, ascii, folded};
use crate::formats::tcl::number::range;
use crate::formats::tcl::syntax::character;
use crate::formats::tcl::{Argument, Call, Done, Interpreter, Stop, Value, pace};

pub(super) const COMMANDS: Table = &[("string", string)];

const SUBCOMMANDS: &str = "cat compare equal first index is last length map match range repeat replace reverse \
    tolower totitle toupper trim trimleft trimright";

/// Refuses a text whose characters Tcl would count differently.
pub(super) fn narrow(text: &str) -> Done<&str> {
    if !text.is_ascii() {
        text.chars()
            .try_for_each(|c| character(c.into()).map(drop))?;
    }
    Ok(text)
}

pub(super) fn length(text: &str) -> Done<usize> {
    Ok(narrow(text)?.chars().count())
}

/// The offset in bytes of a position in characters, or of the end.
pub(super) fn offset(text: &str, position: isize) -> usize {
    let mut rest = text.chars();
    if position > 0 {
        rest.nth(position as usize - 1);
    }
    text.len() - rest.as_str().len()
}

/// The bytes from one index to another, both included.
fn bytes(text: &str, first: &Value, last: &Value) -> Done<Range<usize>> {
    let chars = range(first, last, length(text)?)?;
    Ok(offset(text, chars.start as isize)..offset(text, chars.end as isize))
}

fn string(tcl: &mut Interpreter, call: &mut Call) -> Done<Value> {
    let subcommand = call.take_subcommand(SUBCOMMANDS)?;
    match subcommand {
        "is" => return classes::string_is(call),
        "compare" | "equal" => call.take_leading_options("nocase length=", 2)?,
        "map" | "match" => call.take_leading_options("nocase", 2)?,
        _ => {}
    }
    Ok(match (subcommand, &call.arguments[..]) {
        ("length", [text]) => length(text)?.into(),
        ("index", [text, index]) => text[bytes(text, index, index)?].into(),
        ("range", [text, first, last]) => text[bytes(text, first, last)?].into(),
        ("compare", [a, b]) => (compare(call, a, b)? as i128).into(),
        ("equal", [a, b]) => compare(call, a, b)?.is_eq().into(),
        ("match", [pattern, text]) => tcl
            .matches(Mode::Glob, call.has("nocase"), pattern, text)?
            .into(),
        ("map", [pairs, text]) => map(pairs, text, call.has("nocase"))?,
        ("first", [part, text, start @ ..]) if start.len() < 2 => first(part, text, start.first())?,
        ("last", [part, text, end @ ..]) if end.len() < 2 => last(part, text, end.first())?,
        ("cat", texts) => cat(texts.iter().map(|text| &***text))?,
        ("repeat", [text, count]) => {
            let count = count.small_integer()?.max(0) as usize;
            check_size(text.len().saturating_mul(count))?;
            text.repeat(count).into()
        }
        ("replace", [text, first, last, new @ ..]) if new.len() < 2 => {
            replace(text, first, last, new.first().map_or("", |new| new))?
        }
        ("reverse", [text]) => String::from_iter(narrow(text)?.chars().rev()).into(),
        ("tolower" | "toupper" | "totitle", [text, indices @ ..]) if indices.len() < 3 => {
            change_case(subcommand, text, indices)?
        }
        ("trim" | "trimleft" | "trimright", [text, marks @ ..]) if marks.len() < 2 => {
            trim(subcommand, text, marks.first())?
        }
        _ => return Err(call.unsupported_form(subcommand)),
    })
}

fn cat<'t>(texts: impl IntoIterator<Item = &'t str>) -> Done<Value> {
    let mut whole = Value::default();
    for text in texts {
        whole.append(text)?;
    }
    Ok(whole)
}

fn compare(call: &Call, a: &str, b: &str) -> Done<Ordering> {
    let limit = call
        .get("length")
        .map_or(Ok(-1), |limit| limit.small_integer())?;
    let [a, b] = [a, b].map(|text| {
        let end = if limit < 0 {
            text.len()
        } else {
            offset(narrow(text)?, limit)
        };
        folded(&text[..end], call.has("nocase"))
    });
    Ok(a?.cmp(&b?))
}

fn map(pairs: &Argument, text: &str, ignores_case: bool) -> Done<Value> {
    let (pairs, []) = pairs.items()?.as_chunks() else {
        return Err(Stop::expected("pairs of an old text and a new one", pairs));
    };
    let compared = folded(text, ignores_case)?;
    let mut mapped = Value::default();
    let mut position = 0;
    while let Some(c) = text[position..].chars().next() {
        let mut taken = c.len_utf8();
        let mut replacement = &text[position..position + taken];
        for [old, new] in pairs {
            pace(1)?;
            if !old.is_empty() && compared[position..].starts_with(&*folded(old, ignores_case)?) {
                taken = old.len();
                replacement = new;
                break;
            }
        }
        mapped.append(replacement)?;
        position += taken;
    }
    Ok(mapped)
}

/// The position in characters of what has been found, or -1.
fn found_at(text: &str, part: &str, offset: Option<usize>) -> Done<Value> {
    match offset.filter(|_| !part.is_empty()) {
        Some(offset) => Ok(length(&text[..offset])?.into()),
        None => Ok("-1".into()),
    }
}

fn first(part: &str, text: &str, start: Option<&Argument>) -> Done<Value> {
    let start = start.map_or(Ok(0), |start| start.index(length(text)?))?;
    let start = offset(text, start);
    found_at(
        text,
        part,
        text[start..].find(part).map(|found| start + found),
    )
}

fn last(part: &str, text: &str, last: Option<&Argument>) -> Done<Value> {
    let end = match last {
        Some(last) => offset(text, last.index(length(text)?)? + 1),
        None => text.len(),
    };
    found_at(text, part, text[..end].rfind(part))
}

fn replace(text: &Value, first: &Value, last: &Value, new: &str) -> Done<Value> {
    let old = bytes(text, first, last)?;
    if text.is_empty() && !new.is_empty() {
        return Err(Stop::refusal("replacing a part of an empty text"));
    }
    if old.is_empty() {
        return Ok(text.clone());
    }
    cat([&text[..old.start], new, &text[old.end..]])
}

fn change_case(subcommand: &str, text: &str, indices: &[Argument]) -> Done<Value> {
    let part = match indices {
        [] => 0..text.len(),
        // Tcl takes a single index before the text for its first character.
        [only] if only.index(text.len())? < 0 => 0..text.len().min(1),
        [first, ..] => bytes(text, first, &indices[indices.len() - 1])?,
    };
    let mut changed = ascii(text)?.to_owned();
    let part = &mut changed[part];
    part.make_ascii_lowercase();
    let capitals = match subcommand {
        "toupper" => part.len(),
        "totitle" => part.len().min(1),
        _ => 0,
    };
    part[..capitals].make_ascii_uppercase();
    Ok(changed.into())
}

fn trim(subcommand: &str, mut text: &str, marks: Option<&Argument>) -> Done<Value> {
    const INVISIBLE: &str = "\0\u{180e}\u{200b}\u{2060}\u{feff}";
    let marks: Option<FxHashSet<char>> = marks.map(|marks| marks.chars().collect());
    let is_trimmed = |c: char| match &marks {
        Some(marks) => marks.contains(&c),
        None => c.is_whitespace() || INVISIBLE.contains(c),
    };
    if subcommand != "trimright" {
        text = text.trim_start_matches(is_trimmed);
    }
    if subcommand != "trimleft" {
        text = text.trim_end_matches(is_trimmed);
    }
    Ok(text.into())
}

//! `regexp` and `regsub`.

use super::Table;
use super::strings::{length, narrow, offset};
use crate::formats::tcl::regex::Group;
use crate::formats::tcl::{Call, Done, Interpreter, Stop, Value};

pub(super) const COMMANDS: Table = &[("regexp", regexp), ("regsub", regsub)];

/// The offset in bytes that `-start` gives.
fn start(call: &Call, text: &str) -> Done<usize> {
    let Some(index) = call.get("start") else {
        return Ok(0);
    };
    // Here `end` is after the last character.
    let count = length(text)?;
    let position = index.index(count + 1)?;
    if position > count as isize {
        return Err(Stop::refusal("a start beyond the end of the text"));
    }
    Ok(offset(text, position))
}

fn next_offset(text: &str, offset: usize) -> usize {
    offset + text[offset..].chars().next().map_or(1, char::len_utf8)
}

/// A group's text, or the positions of its first and last characters.
fn describe(text: &str, group: Option<&Group>, as_indices: bool) -> Done<Value> {
    match (group.cloned().flatten(), as_indices) {
        (Some(bytes), false) => Ok(text[bytes].into()),
        (None, false) => Ok(Value::default()),
        (Some(bytes), true) => {
            let first = length(&text[..bytes.start])? as i128;
            Value::list([first, first + length(&text[bytes])? as i128 - 1])
        }
        (None, true) => Ok("-1 -1".into()),
    }
}

fn regexp(tcl: &mut Interpreter, call: &mut Call) -> Done<Value> {
    call.take_leading_options("all indices inline nocase start= -", 0)?;
    let is_inline = call.has("inline");
    let (pattern, text, names) = match &call.arguments[..] {
        [pattern, text, names @ ..] if !is_inline || names.is_empty() => {
            (pattern, narrow(text)?, names)
        }
        _ => return Err(call.misuse("a pattern, a text, and variables or `-inline`")),
    };
    let regex = tcl.regexes.get(pattern, call.has("nocase"), text)?;
    let mut offset = start(call, text)?;
    if names.is_empty() && !is_inline && !call.has("all") {
        return Ok(regex.is_match(text, offset)?.into());
    }

    let mut count = 0_usize;
    let mut inline = Value::default();
    while let Some(groups) = regex.find(text, offset, is_inline || names.len() > 1)? {
        count += 1;
        for group in groups.iter().filter(|_| is_inline) {
            inline.push(describe(text, Some(group), call.has("indices"))?)?;
        }
        for (index, name) in names.iter().enumerate() {
            tcl.scopes.set(
                name,
                describe(text, groups.get(index), call.has("indices"))?,
            )?;
        }
        let whole = groups[0].clone().expect("it has matched");
        offset = if whole.is_empty() {
            next_offset(text, whole.end)
        } else {
            whole.end
        };
        if !call.has("all") || offset >= text.len() {
            break;
        }
    }
    Ok(if is_inline { inline } else { count.into() })
}

fn regsub(tcl: &mut Interpreter, call: &mut Call) -> Done<Value> {
    call.take_leading_options("all nocase start= -", 0)?;
    let (pattern, text, template, name) = match &call.arguments[..] {
        [pattern, text, template, name @ ..] if name.len() < 2 => {
            (pattern, narrow(text)?, template, name.first())
        }
        _ => return Err(call.misuse("a pattern, a text, a replacement and a variable")),
    };
    if pattern.is_empty() {
        return Err(Stop::refusal("an empty pattern"));
    }
    let regex = tcl.regexes.get(pattern, call.has("nocase"), text)?;
    let mut escaped = template.split('\\').skip(1);
    let wants_groups = escaped.any(|rest| rest.starts_with(|c| matches!(c, '1'..='9')));

    let mut count = 0_usize;
    let mut result = Value::default();
    let mut copied = 0;
    let mut offset = start(call, text)?;
    while let Some(groups) = regex.find(text, offset, wants_groups)? {
        count += 1;
        let whole = groups[0].clone().expect("it has matched");
        result.append(&text[copied..whole.start])?;
        fill_in(&mut result, template, text, &groups)?;
        copied = whole.end;
        offset = if whole.is_empty() {
            next_offset(text, whole.end)
        } else {
            whole.end
        };
        if !call.has("all") || offset > text.len() {
            break;
        }
    }
    result.append(&text[copied..])?;
    match name {
        Some(name) => tcl.scopes.set(name, result).map(|_| count.into()),
        None => Ok(result),
    }
}

/// Adds a replacement, in which `&` is the match and `\1` its first group.
fn fill_in(result: &mut Value, mut template: &str, text: &str, groups: &[Group]) -> Done {
    let group = |index: usize| {
        groups
            .get(index)
            .cloned()
            .flatten()
            .map_or("", |bytes| &text[bytes])
    };
    while let Some(position) = template.find(['&', '\\']) {
        result.append(&template[..position])?;
        template = &template[position..];
        let (meaning, length) = match template.as_bytes() {
            [b'&', ..] => (group(0), 1),
            [_, digit @ b'0'..=b'9', ..] => (group(usize::from(digit - b'0')), 2),
            [_, b'&' | b'\\', ..] => (&template[1..2], 2),
            _ => ("\\", 1),
        };
        result.append(meaning)?;
        template = &template[length..];
    }
    result.append(template)
}

//! The text of a list: its items, each quoted as Tcl quotes it.

use super::limits::{Charge, check_size, pace};
use super::syntax::{closing_brace, escape, is_space};
use super::value::Span;
use super::{Done, Stop, Value};

/// `span` is where the text stands in a file. The items in braces get theirs, for the scripts in a `switch`.
pub(super) fn split(text: &str, span: Option<Span>) -> Done<Vec<Value>> {
    let span = span.filter(|span| span.length as usize == text.len());
    let mut items = Vec::new();
    let charge = Charge::default();
    let mut rest = text.trim_start_matches(is_space);
    while !rest.is_empty() {
        let after = if rest.starts_with('{') {
            let end = closing_brace(rest).ok_or_else(|| malformed("a brace is not closed"))?;
            let span = span.map(|span| Span {
                start: span.start.after(text.len() - rest.len() + 1),
                length: end as u32 - 1,
            });
            items.push(Value::written(&rest[1..end], span));
            &rest[end + 1..]
        } else if let Some(inside) = rest.strip_prefix('"') {
            let (item, after) = unescape_until(inside, |c| c == '"')?;
            items.push(item);
            let after = after.strip_prefix('"');
            after.ok_or_else(|| malformed("a quote is not closed"))?
        } else {
            let (item, after) = unescape_until(rest, is_space)?;
            items.push(item);
            after
        };
        if after.starts_with(|c| !is_space(c)) {
            return Err(malformed("there is no blank after a brace or a quote"));
        }
        rest = after.trim_start_matches(is_space);
        charge.add(size_of::<Value>());
        pace(1)?;
    }
    Ok(items)
}

fn malformed(reason: &str) -> Stop {
    Stop::error(format!("in this list, {reason}"))
}

/// An item up to a character that ends it, and the text from there on.
fn unescape_until(mut rest: &str, is_end: impl Fn(char) -> bool) -> Done<(Value, &str)> {
    let mut item = String::new();
    loop {
        let plain = rest.find(|c| c == '\\' || is_end(c)).unwrap_or(rest.len());
        item += &rest[..plain];
        rest = &rest[plain..];
        if !rest.starts_with('\\') {
            return Ok((item.into(), rest));
        }
        let (meaning, length) = escape(rest)?;
        item.push(meaning);
        rest = &rest[length..];
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Quoting {
    None,
    /// A backslash before each `]` and `"`, which are all that need one.
    FewBackslashes,
    Braces,
    /// Braces cannot hold it.
    Backslashes,
}

fn quoting(item: &str, is_first: bool) -> Quoting {
    let could_be_comment = is_first && item.starts_with('#');
    let mut quoting = if item.is_empty() || item.starts_with(['{', '"']) || could_be_comment {
        Quoting::Braces
    } else {
        Quoting::None
    };
    let mut depth = 0_usize;
    let mut chars = item.chars();
    while let Some(c) = chars.next() {
        match c {
            '{' => depth += 1,
            '}' if depth == 0 => return Quoting::Backslashes,
            '}' => depth -= 1,
            ']' | '"' => quoting = quoting.max(Quoting::FewBackslashes),
            '\\' if matches!(chars.next(), None | Some('\n')) => return Quoting::Backslashes,
            _ if matches!(c, '\\' | '[' | '$' | ';') || is_space(c) => quoting = Quoting::Braces,
            _ => {}
        }
    }
    if depth == 0 {
        quoting
    } else {
        Quoting::Backslashes
    }
}

/// Adds an item to the text of a list.
pub(super) fn append(list: &mut String, item: &str) {
    let is_first = list.is_empty();
    if !is_first {
        list.push(' ');
    }
    match quoting(item, is_first) {
        Quoting::None => list.push_str(item),
        Quoting::Braces => list.extend(["{", item, "}"]),
        Quoting::FewBackslashes => list.push_str(&item.replace(']', "\\]").replace('"', "\\\"")),
        Quoting::Backslashes => {
            for c in item.chars() {
                match c {
                    '\n' => list.push_str("\\n"),
                    '\t' => list.push_str("\\t"),
                    '\r' => list.push_str("\\r"),
                    '\x0b' => list.push_str("\\v"),
                    '\x0c' => list.push_str("\\f"),
                    '#' if list.is_empty() => list.push_str("\\#"),
                    '{' | '}' | '[' | ']' | '$' | ';' | ' ' | '\\' | '"' => list.extend(['\\', c]),
                    _ => list.push(c),
                }
            }
        }
    }
}

/// Joins texts with blanks, without those at their ends.
pub(super) fn concat<'v>(texts: impl IntoIterator<Item = &'v Value>) -> Done<Value> {
    let mut whole = String::new();
    for text in texts {
        let text = text.trim_start_matches(is_space);
        let mut length = text.trim_end_matches(is_space).len();
        // A backslash keeps the blank that it escapes.
        if text[..length].ends_with('\\') && length < text.len() {
            length += 1;
        }
        if length > 0 && !whole.is_empty() {
            whole.push(' ');
        }
        check_size(whole.len() + length)?;
        whole += &text[..length];
    }
    Ok(whole.into())
}

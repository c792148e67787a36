//! The ways in which a pattern can match a text: exactly, as a glob, or as a regular expression.

use std::borrow::Cow;

use super::limits::pace;
use super::syntax::is_space;
use super::{Call, Done, Interpreter, Stop};

/// Tcl has its own tables for the case and the class of other characters, so those are refused.
pub(super) fn ascii(text: &str) -> Done<&str> {
    if text.is_ascii() {
        return Ok(text);
    }
    Err(Stop::refusal(
        "the case or the class of a character beyond ASCII",
    ))
}

/// The ASCII members of a class of characters, by its name in `string is` or in a regular expression.
pub(super) fn character_class(name: &str) -> Option<fn(&u8) -> bool> {
    Some(match name {
        "alnum" => u8::is_ascii_alphanumeric,
        "alpha" => u8::is_ascii_alphabetic,
        "blank" => |byte| b" \t".contains(byte),
        "control" | "cntrl" => u8::is_ascii_control,
        "digit" => u8::is_ascii_digit,
        "graph" => u8::is_ascii_graphic,
        "lower" => u8::is_ascii_lowercase,
        "print" => |byte| matches!(byte, b' '..=b'~'),
        // Unicode counts these as symbols.
        "punct" => |byte| byte.is_ascii_punctuation() && !b"$+<=>^`|~".contains(byte),
        "space" => |&byte| is_space(byte.into()),
        "upper" => u8::is_ascii_uppercase,
        "wordchar" => |&byte| byte.is_ascii_alphanumeric() || byte == b'_',
        "xdigit" => u8::is_ascii_hexdigit,
        _ => return None,
    })
}

/// The text as it is compared, with or without `-nocase`.
pub(super) fn folded(text: &str, ignores_case: bool) -> Done<Cow<'_, str>> {
    pace(text.len())?;
    if ignores_case {
        Ok(ascii(text)?.to_ascii_lowercase().into())
    } else {
        Ok(text.into())
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mode {
    Exact,
    Glob,
    Regexp,
}

impl Mode {
    /// By the last of the options `-exact`, `-glob` and `-regexp`.
    pub fn of(call: &Call, default: Self) -> Self {
        match call.last_of(&["exact", "glob", "regexp"]) {
            Some("exact") => Self::Exact,
            Some("glob") => Self::Glob,
            Some(_) => Self::Regexp,
            None => default,
        }
    }
}

impl Interpreter<'_> {
    pub(super) fn matches(
        &mut self,
        mode: Mode,
        ignores_case: bool,
        pattern: &str,
        text: &str,
    ) -> Done<bool> {
        match mode {
            Mode::Exact => Ok(folded(pattern, ignores_case)? == folded(text, ignores_case)?),
            Mode::Glob => glob(
                &folded(pattern, ignores_case)?,
                &folded(text, ignores_case)?,
            ),
            Mode::Regexp => self
                .regexes
                .get(pattern, ignores_case, text)?
                .is_match(text, 0),
        }
    }
}

/// As `string match`: with `*`, `?`, sets such as `[a-c]`, and `\` before a character that stands for itself.
pub(super) fn glob(mut pattern: &str, mut text: &str) -> Done<bool> {
    // What follows the latest `*`, and the text from which that has been tried.
    let mut retry: Option<(&str, &str)> = None;
    loop {
        pace(if pattern.starts_with('[') {
            pattern.len()
        } else {
            1
        })?;
        if let Some(rest) = pattern.strip_prefix('*') {
            pattern = rest;
            retry = Some((pattern, text));
            continue;
        }
        let Some((c, rest_of_text)) = split_first(text) else {
            return Ok(pattern.is_empty());
        };
        if let Some(rest) = after_one(pattern, c) {
            pattern = rest;
            text = rest_of_text;
            continue;
        }
        let Some((after_star, tried)) = retry else {
            return Ok(false);
        };
        pattern = after_star;
        text = split_first(tried).expect("it has `c` in it").1;
        retry = Some((pattern, text));
    }
}

fn split_first(text: &str) -> Option<(char, &str)> {
    let mut chars = text.chars();
    Some((chars.next()?, chars.as_str()))
}

/// The rest of a pattern whose start matches a character.
fn after_one(pattern: &str, c: char) -> Option<&str> {
    let (wanted, rest) = match split_first(pattern)? {
        ('?', rest) => return Some(rest),
        ('[', set) => return after_set(set, c),
        ('\\', escaped) => split_first(escaped)?,
        plain => plain,
    };
    (wanted == c).then_some(rest)
}

/// In a set, a backslash is a character like any other, and a range may run backwards.
fn after_set(mut set: &str, c: char) -> Option<&str> {
    loop {
        let (first, rest) = split_first(set).filter(|&(first, _)| first != ']')?;
        let (last, rest) = match rest.strip_prefix('-') {
            Some(range) => split_first(range)?,
            None => (first, rest),
        };
        if (first.min(last)..=first.max(last)).contains(&c) {
            return Some(rest.split_once(']').map_or("", |(_, after)| after));
        }
        set = rest;
    }
}

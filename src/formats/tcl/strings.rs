//! `string`, `format`, and the parts of `file` that only look.

use std::path::{Path, PathBuf};

use wildmatch::WildMatch;

use super::lists::range;
use super::{Call, Done, MAX_SIZE, Stop};
use crate::formats::syntax::Fault;

/// The value, if the command is one of these.
pub(super) fn command<'a>(call: &Call<'a>) -> Done<'a, Option<String>> {
    let (words, flag) = (
        Vec::from_iter(call.arguments.iter().map(|word| &*word.text)),
        |holds: bool| u8::from(holds).to_string(),
    );
    let shown = |path: &Path| path.display().to_string();
    Ok(Some(match (&*call.name, &words[..]) {
        ("string", ["length", text]) => text.chars().count().to_string(),
        ("string", ["equal", a, b]) => flag(a == b),
        ("string", ["equal", "-nocase", a, b]) => flag(a.eq_ignore_ascii_case(b)),
        ("string", ["compare", a, b]) => (a.cmp(b) as i8).to_string(),
        ("string", ["match", pattern, text]) if !pattern.contains(['[', '\\']) => {
            flag(WildMatch::new(pattern).matches(text))
        }
        ("string", ["tolower", text]) => text.to_lowercase(),
        ("string", ["toupper", text]) => text.to_uppercase(),
        ("string", [side @ ("trim" | "trimleft" | "trimright"), text, marks @ ..]) => {
            let is_cut = |c: char| {
                marks
                    .first()
                    .map_or(c.is_whitespace(), |marks| marks.contains(c))
            };
            let text = if *side == "trimright" {
                text
            } else {
                text.trim_start_matches(is_cut)
            };
            if *side == "trimleft" {
                text
            } else {
                text.trim_end_matches(is_cut)
            }
            .to_owned()
        }
        ("string", ["range", text, _, _] | ["index", text, _]) => {
            let chars: Vec<char> = text.chars().collect();
            chars[range(
                &call.arguments[2],
                &call.arguments[words.len() - 1],
                chars.len(),
            )?]
            .iter()
            .collect()
        }
        ("string", ["first", part, text]) => text
            .find(part)
            .map_or(-1, |i| text[..i].chars().count() as i64)
            .to_string(),
        ("string", ["map", _, text]) => {
            let (pairs, mut rest, mut mapped) = (call.arguments[1].items()?, *text, String::new());
            while let Some(c) = rest.chars().next().filter(|_| mapped.len() <= MAX_SIZE) {
                let pair = pairs
                    .chunks_exact(2)
                    .find(|pair| !pair[0].is_empty() && rest.starts_with(&pair[0]));
                let (old, new) = pair.map_or((c.len_utf8(), &rest[..c.len_utf8()]), |pair| {
                    (pair[0].len(), &pair[1])
                });
                (rest, mapped) = (&rest[old..], mapped + new);
            }
            mapped
        }
        ("format", [pattern, ..]) => format(call, pattern)?,
        ("file", ["dirname", path]) => Path::new(path)
            .parent()
            .map(shown)
            .filter(|name| !name.is_empty())
            .unwrap_or(".".into()),
        ("file", ["tail", path]) => Path::new(path)
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into(),
        ("file", ["join", parts @ ..]) => shown(&PathBuf::from_iter(parts)),
        ("file", ["normalize", path]) => shown(&std::path::absolute(path).unwrap_or_default()),
        ("file", ["exists", path]) => flag(Path::new(path).exists()),
        ("string" | "file", [what, ..]) => return Err(call.unsupported(call.at, what)),
        _ => return Ok(None),
    }))
}

/// With `%s`, `%d`, `%f` and `%%`, and their widths and precisions.
fn format<'a>(call: &Call<'a>, mut pattern: &str) -> Done<'a, String> {
    let (mut text, mut values) = (String::new(), call.arguments[1..].iter());
    while let Some((before, rest)) = pattern.split_once('%') {
        let (size, rest) = rest.split_at(
            rest.find(|c: char| !c.is_ascii_digit() && c != '.')
                .unwrap_or(rest.len()),
        );
        let (width, precision) = size.split_once('.').unwrap_or((size, "6"));
        let [width, precision] =
            [width, precision].map(|digits| digits.parse::<u8>().map_or(0, usize::from));
        let mut value = || {
            values
                .next()
                .ok_or_else(|| Stop::Fault(Fault::new(call.at, "the format needs more values")))
        };
        let field = match rest.chars().next() {
            Some('%') => "%".to_owned(),
            Some('s') => value()?.text.to_string(),
            Some('d') => value()?.whole()?.to_string(),
            Some('f') => format!("{:.precision$}", value()?.number()?),
            _ => return Err(call.unsupported(call.at, &call.arguments[0].text)),
        };
        text += before;
        text += &if size.starts_with('0') {
            format!("{field:0>width$}")
        } else {
            format!("{field:>width$}")
        };
        pattern = &rest[1..];
    }
    Ok(text + pattern)
}

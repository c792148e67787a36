//! Tcl's lists, which are text.

use wildmatch::WildMatch;

use super::syntax::{braced, escape};
use super::{Argument, Call, Done};
use crate::formats::syntax::{Fault, continuation};

/// A list's items, or why it is none.
pub(crate) fn split(mut text: &str) -> Result<Vec<String>, String> {
    let mut items = Vec::new();
    loop {
        text = text.trim_start();
        if let Ok((rest, _)) = continuation(text) {
            text = rest;
        } else if text.starts_with('{') {
            let (rest, item) = braced(text).map_err(|error| Fault::of(error).message)?;
            items.push(item.to_owned());
            text = rest;
        } else if text.is_empty() {
            return Ok(items);
        } else {
            let (is_quoted, mut item) = (text.starts_with('"'), String::new());
            text = &text[usize::from(is_quoted)..];
            let ends = |text: &str, c: char| {
                if is_quoted {
                    c == '"'
                } else {
                    c.is_whitespace() || continuation(text).is_ok()
                }
            };
            while let Some(c) = text.chars().next().filter(|&c| !ends(text, c)) {
                let (rest, part) = if c == '\\' { escape(text).ok() } else { None }
                    .unwrap_or((&text[c.len_utf8()..], &text[..c.len_utf8()]));
                (text, item) = (rest, item + part);
            }
            text = if is_quoted {
                text.strip_prefix('"').ok_or("a quote is not closed")?
            } else {
                text
            };
            items.push(item);
        }
    }
}

/// The list of these items.
pub(crate) fn join(items: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let is_special = |c: char| c.is_whitespace() || "{}[]$\"\\;".contains(c);
    let quote = |item: &str| match format!("{{{item}}}") {
        _ if !item.is_empty() && !item.contains(is_special) => item.to_owned(),
        whole if braced(&whole).is_ok_and(|(rest, _)| rest.is_empty()) => whole,
        _ => item
            .chars()
            .flat_map(|c| is_special(c).then_some('\\').into_iter().chain([c]))
            .collect(),
    };
    Vec::from_iter(items.into_iter().map(|item| quote(item.as_ref()))).join(" ")
}

/// The part of a sequence from one index to another, both included.
pub(super) fn range<'a>(
    first: &Argument<'a>,
    last: &Argument<'a>,
    length: usize,
) -> Done<'a, std::ops::Range<usize>> {
    let start = first.index(length)?.clamp(0, length as i64);
    Ok(start as usize..(last.index(length)? + 1).clamp(start, length as i64) as usize)
}

/// The value, if the command is one on lists.
pub(super) fn command<'a>(call: &mut Call<'a>) -> Done<'a, Option<String>> {
    match &*call.name {
        "lsearch" => call.take_options("exact glob all inline not")?,
        "lsort" => call.take_options("unique decreasing increasing integer real ascii")?,
        _ => {}
    }
    let texts = |words: &[Argument]| Vec::from_iter(words.iter().map(|word| word.text.to_string()));
    Ok(Some(match (&*call.name, &call.arguments[..]) {
        ("list", words) => join(texts(words)),
        ("concat", words) => Vec::from_iter(
            words
                .iter()
                .map(|word| word.text.trim())
                .filter(|text| !text.is_empty()),
        )
        .join(" "),
        ("llength" | "sizeof_collection", [list]) => list.items()?.len().to_string(),
        ("lindex" | "index_collection", [list, indices @ ..]) => {
            let inner = |list: Argument<'a>, index: &Argument<'a>| -> Done<'a, Argument<'a>> {
                let items = list.items()?;
                let item = usize::try_from(index.index(items.len())?)
                    .ok()
                    .and_then(|i| items.into_iter().nth(i));
                Ok(Argument {
                    text: item.unwrap_or_default().into(),
                    ..list
                })
            };
            indices.iter().try_fold(list.clone(), inner)?.text.into()
        }
        ("lrange", [list, first, last]) => list
            .items()
            .and_then(|items| Ok(join(&items[range(first, last, items.len())?])))?,
        ("lreplace", [list, first, last, new @ ..]) => {
            let mut items = list.items()?;
            items.splice(range(first, last, items.len())?, texts(new));
            join(items)
        }
        ("linsert", [list, index, new @ ..]) => {
            let mut items = list.items()?;
            let place = index.index(items.len() + 1)?.clamp(0, items.len() as i64) as usize;
            items.splice(place..place, texts(new));
            join(items)
        }
        ("lreverse", [list]) => join(list.items()?.iter().rev()),
        ("lsearch", [list, wanted]) => {
            let (pattern, items) = (
                WildMatch::new(&wanted.text),
                list.items()?.into_iter().enumerate(),
            );
            let fits = |item: &str| {
                call.has("not")
                    != if call.has("exact") {
                        item == wanted.text
                    } else {
                        pattern.matches(item)
                    }
            };
            let mut found = items.filter(|(_, item)| fits(item)).map(|(i, item)| {
                if call.has("inline") {
                    item
                } else {
                    i.to_string()
                }
            });
            if call.has("all") {
                join(found)
            } else {
                found
                    .next()
                    .unwrap_or(if call.has("inline") { "" } else { "-1" }.into())
            }
        }
        ("lsort", [list]) => {
            let keys = if call.has("integer") || call.has("real") {
                list.numbers()?
            } else {
                Vec::new()
            };
            let mut items: Vec<(f64, String)> = keys
                .into_iter()
                .chain(std::iter::repeat(0.0))
                .zip(list.items()?)
                .collect();
            items.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
            items.dedup_by(|a, b| call.has("unique") && a == b);
            let items = items.into_iter().map(|item| item.1);
            if call.has("decreasing") {
                join(items.rev())
            } else {
                join(items)
            }
        }
        ("join", [list, mark @ ..]) => list
            .items()?
            .join(mark.first().map_or(" ", |mark| &mark.text)),
        ("split", [text, marks @ ..]) => match marks.first().map_or(" \t\r\n", |marks| &marks.text)
        {
            _ if text.text.is_empty() => String::new(),
            "" => join(text.text.chars().map(String::from)),
            marks => join(text.text.split(|c| marks.contains(c))),
        },
        ("llength" | "lindex" | "lrange" | "lreplace" | "linsert" | "lsearch" | "lsort", _) => {
            return Err(call.misuse("a list, and its indices or items"));
        }
        _ => return Ok(None),
    }))
}

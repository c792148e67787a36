//! The commands that make lists and take them apart.

use rustc_hash::FxHashSet;

use super::Table;
use super::strings::narrow;
use crate::formats::tcl::list_syntax::concat;
use crate::formats::tcl::number::range;
use crate::formats::tcl::{Argument, Call, Done, Interpreter, Stop, Value, pace};

pub(super) const COMMANDS: Table = &[
    ("list", |_, call| Value::list(&call.arguments)),
    ("concat", |_, call| {
        concat(call.arguments.iter().map(|word| &word.value))
    }),
    ("llength", llength),
    ("sizeof_collection", llength),
    ("lindex", lindex),
    ("index_collection", lindex),
    ("lrange", lrange),
    ("lreplace", lreplace),
    ("linsert", linsert),
    ("lreverse", lreverse),
    ("lrepeat", lrepeat),
    ("join", join),
    ("split", split),
];

fn llength(_: &mut Interpreter, call: &mut Call) -> Done<Value> {
    let [list] = call.expect("a list")?;
    Ok(list.items()?.len().into())
}

/// Indices into lists in lists. They are words of their own, or one list.
pub(super) fn path(words: &[Argument]) -> Done<Vec<Value>> {
    match words {
        [list] if list.index(0).is_err() => Ok(list.items()?.to_vec()),
        _ => Ok(words.iter().map(Value::from).collect()),
    }
}

/// There is none if an index is out of range.
pub(super) fn item_at(list: &Value, path: &[Value]) -> Done<Option<Value>> {
    let mut item = Some(list.clone());
    for index in path {
        pace(1)?;
        let list = item.unwrap_or_default();
        let items = list.items()?;
        item = index
            .position(items.len())?
            .map(|position| items[position].clone());
    }
    Ok(item)
}

fn lindex(_: &mut Interpreter, call: &mut Call) -> Done<Value> {
    let [list, indices @ ..] = &call.arguments[..] else {
        return Err(call.misuse("a list and indices"));
    };
    Ok(item_at(list, &path(indices)?)?.unwrap_or_default())
}

fn lrange(_: &mut Interpreter, call: &mut Call) -> Done<Value> {
    let [list, first, last] = call.expect("a list and two indices")?;
    let items = list.items()?;
    Value::list(&items[range(first, last, items.len())?])
}

fn splice(items: &[Value], old: std::ops::Range<usize>, new: &[Argument]) -> Done<Value> {
    let new = new.iter().map(|word| &word.value);
    Value::list(
        items[..old.start]
            .iter()
            .chain(new)
            .chain(&items[old.end..]),
    )
}

fn lreplace(_: &mut Interpreter, call: &mut Call) -> Done<Value> {
    let [list, first, last, new @ ..] = &call.arguments[..] else {
        return Err(call.misuse("a list, two indices and items"));
    };
    let items = list.items()?;
    splice(items, range(first, last, items.len())?, new)
}

fn linsert(_: &mut Interpreter, call: &mut Call) -> Done<Value> {
    let [list, index, new @ ..] = &call.arguments[..] else {
        return Err(call.misuse("a list, an index and items"));
    };
    let items = list.items()?;
    let position = index.index(items.len() + 1)?.clamp(0, items.len() as isize) as usize;
    splice(items, position..position, new)
}

fn lreverse(_: &mut Interpreter, call: &mut Call) -> Done<Value> {
    let [list] = call.expect("a list")?;
    match list.items()? {
        [] => Ok(list.into()),
        items => Value::list(items.iter().rev()),
    }
}

fn lrepeat(_: &mut Interpreter, call: &mut Call) -> Done<Value> {
    let [count, items @ ..] = &call.arguments[..] else {
        return Err(call.misuse("a count and items"));
    };
    let times = usize::try_from(count.small_integer()?);
    let times = times.map_err(|_| Stop::expected("a count", count))?;
    Value::list(items.iter().cycle().take(times.saturating_mul(items.len())))
}

fn join(_: &mut Interpreter, call: &mut Call) -> Done<Value> {
    let (list, separator) = match &call.arguments[..] {
        [list] => (list, " "),
        [list, separator] => (list, &***separator),
        _ => return Err(call.misuse("a list and a separator")),
    };
    let mut text = Value::default();
    for (position, item) in list.items()?.iter().enumerate() {
        if position > 0 {
            text.append(separator)?;
        }
        text.append(item)?;
    }
    Ok(text)
}

fn split(_: &mut Interpreter, call: &mut Call) -> Done<Value> {
    let (text, separators) = match &call.arguments[..] {
        [text] => (text, " \t\n\r"),
        [text, separators] => (text, &***separators),
        _ => return Err(call.misuse("a text and separators")),
    };
    if text.is_empty() || separators.is_empty() {
        return Value::list(narrow(text)?.chars().map(String::from));
    }
    let separators: FxHashSet<char> = narrow(separators)?.chars().collect();
    Value::list(text.split(|c| separators.contains(&c)))
}

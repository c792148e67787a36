//! `dict`.

use super::control::Round;
use super::variables::increment;
use super::{Table, nothing};
use crate::formats::tcl::matching::glob;
use crate::formats::tcl::scopes::Name;
use crate::formats::tcl::{Argument, Call, Done, Interpreter, Nesting, Stop, Value, pace, shown};

pub(super) const COMMANDS: Table = &[("dict", dict)];

const SUBCOMMANDS: &str = "append create exists filter for get incr keys lappend map merge remove replace set size \
    unset values with";

fn dict(tcl: &mut Interpreter, call: &mut Call) -> Done<Value> {
    let subcommand = call.take_subcommand(SUBCOMMANDS)?;
    match (subcommand, &call.arguments[..]) {
        ("create", pairs) => with_pairs(Value::dictionary([])?, pairs, call),
        ("replace", [dictionary, pairs @ ..]) => with_pairs(copy(dictionary)?, pairs, call),
        ("remove", [dictionary, keys @ ..]) => {
            let mut dictionary = copy(dictionary)?;
            keys.iter().try_for_each(|key| dictionary.remove(key))?;
            Ok(dictionary)
        }
        ("merge", dictionaries) => merge(dictionaries),
        ("size", [dictionary]) => Ok(dictionary.entries()?.len().into()),
        ("get", [dictionary]) => copy(dictionary),
        ("get", [dictionary, keys @ ..]) => get(dictionary, keys),
        ("exists", [dictionary, keys @ ..]) if !keys.is_empty() => match get(dictionary, keys) {
            Err(Stop::Fault(_)) => Ok(false.into()),
            other => other.map(|_| true.into()),
        },
        ("keys", [dictionary, pattern @ ..]) if pattern.len() < 2 => {
            Value::list(filter(dictionary, true, pattern)?.entries()?.keys())
        }
        ("values", [dictionary, pattern @ ..]) if pattern.len() < 2 => {
            Value::list(filter(dictionary, false, pattern)?.entries()?.values())
        }
        ("filter", [dictionary, kind, patterns @ ..])
            if !patterns.is_empty() && (kind.value == "key" || kind.value == "value") =>
        {
            filter(dictionary, kind.value == "key", patterns)
        }
        ("for" | "map", [names, dictionary, body]) => {
            for_each(tcl, names, dictionary, body, subcommand == "map")
        }
        ("with", [name, body]) => with(tcl, name, body),
        ("set" | "unset" | "append" | "lappend" | "incr", [name, words @ ..]) => {
            tcl.scopes.change(name, "", |dictionary| {
                change(dictionary, subcommand, words, call)
            })
        }
        _ => Err(call.unsupported_form(subcommand)),
    }
}

/// With each key once, and with the text that Tcl gives a dictionary.
fn copy(dictionary: &Value) -> Done<Value> {
    Value::dictionary(dictionary.entries()?.clone())
}

fn with_pairs(mut dictionary: Value, words: &[Argument], call: &Call) -> Done<Value> {
    let (pairs, []) = words.as_chunks() else {
        return Err(call.misuse("pairs of a key and a value"));
    };
    for [key, value] in pairs {
        dictionary.put(key.into(), value.into())?;
    }
    Ok(dictionary)
}

fn merge(dictionaries: &[Argument]) -> Done<Value> {
    let [first, others @ ..] = dictionaries else {
        return nothing();
    };
    first.entries()?;
    let mut merged = Value::from(first);
    for other in others {
        for (key, value) in other.entries()? {
            merged.put(key.clone(), value.clone())?;
        }
    }
    Ok(merged)
}

fn no_such_key(key: &str) -> Stop {
    Stop::as_in_tcl(
        format!("the dictionary has no key `{}`", shown(key)),
        format!("key \"{key}\" not known in dictionary"),
    )
}

fn get(dictionary: &Value, keys: &[Argument]) -> Done<Value> {
    let mut value = dictionary.clone();
    for key in keys {
        pace(key.len())?;
        let inner = value.entries()?.get(&key.value).cloned();
        value = inner.ok_or_else(|| no_such_key(key))?;
    }
    Ok(value)
}

/// The entries whose keys, or else values, match one of the patterns. Without patterns, all do.
fn filter(dictionary: &Value, by_key: bool, patterns: &[Argument]) -> Done<Value> {
    if patterns.is_empty() {
        return Ok(dictionary.clone());
    }
    let mut kept = Value::dictionary([])?;
    for (key, value) in dictionary.entries()? {
        for pattern in patterns {
            if glob(pattern, if by_key { key } else { value })? {
                kept.put(key.clone(), value.clone())?;
                break;
            }
        }
    }
    Ok(kept)
}

/// With `collects`, its value is a dictionary of the rounds' values.
fn for_each(
    tcl: &mut Interpreter,
    names: &Argument,
    dictionary: &Value,
    body: &Argument,
    collects: bool,
) -> Done<Value> {
    let [key_name, value_name] = names.items()? else {
        return Err(Stop::expected("the names of two variables", names));
    };
    let mut values = Value::default();
    for (key, value) in dictionary.entries()? {
        tcl.scopes.set(key_name, key)?;
        tcl.scopes.set(value_name, value)?;
        match tcl.round(body)? {
            Round::Value(value) if collects => {
                _ = values.put(tcl.scopes.get(Name::new(key_name))?, value)?
            }
            Round::Break if collects => return Err(Stop::refusal("`break` in `dict map`")),
            Round::Break => break,
            Round::Value(_) | Round::Continue => {}
        }
    }
    Ok(values)
}

/// Runs a script with a variable for each key, and then takes their values back.
fn with(tcl: &mut Interpreter, name: &Argument, body: &Argument) -> Done<Value> {
    let before = tcl.scopes.get(Name::new(name))?;
    for (key, value) in before.entries()? {
        tcl.scopes.set(key, value)?;
    }
    let outcome = tcl.evaluate(body);
    if let Ok(mut after) = tcl.scopes.get(Name::new(name)) {
        for key in before.entries()?.keys() {
            match tcl.scopes.get(Name::new(key)) {
                Ok(value) => _ = after.put(key.clone(), value)?,
                Err(_) => after.remove(key)?,
            }
        }
        tcl.scopes.set(name, after)?;
    }
    outcome
}

/// The subcommands that change a variable.
fn change(dictionary: &mut Value, subcommand: &str, words: &[Argument], call: &Call) -> Done {
    match (subcommand, words) {
        ("set", [keys @ .., new]) if !keys.is_empty() => change_at(dictionary, keys, "", |value| {
            *value = new.into();
            Ok(())
        }),
        ("unset", [keys @ .., last]) => {
            get(dictionary, keys)?.entries()?;
            change_at(dictionary, keys, "", |inner| inner.remove(last))
        }
        ("append", [_, texts @ ..]) => change_at(dictionary, &words[..1], "", |value| {
            texts.iter().try_for_each(|text| value.append(text))
        }),
        ("lappend", [_, items @ ..]) => change_at(dictionary, &words[..1], "", |list| {
            items.iter().try_for_each(|item| list.push(item.into()))
        }),
        ("incr", [_]) => change_at(dictionary, words, "0", |value| increment(value, 1)),
        ("incr", [key, step]) => {
            let whole = step.integer()?;
            // A new key gets the step as it is written.
            if !dictionary.entries()?.contains_key(&key.value) {
                return dictionary.put(key.into(), step.into()).map(drop);
            }
            change_at(dictionary, &words[..1], "0", |value| {
                increment(value, whole)
            })
        }
        _ => Err(call.unsupported_form(subcommand)),
    }
}

/// Changes the value that a path of keys leads to. One that is not there starts as `initial`.
fn change_at(
    value: &mut Value,
    keys: &[Argument],
    initial: &str,
    change: impl FnOnce(&mut Value) -> Done,
) -> Done {
    let _nesting = Nesting::enter()?;
    let [key, inner_keys @ ..] = keys else {
        return change(value);
    };
    // Out of its dictionary, the inner value has one owner, and so can change in place.
    let old = value.put(key.into(), Value::default())?;
    let mut inner = old.unwrap_or_else(|| initial.into());
    let outcome = change_at(&mut inner, inner_keys, initial, change);
    value.put(key.into(), inner)?;
    outcome
}

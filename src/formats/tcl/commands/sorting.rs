//! `lsearch` and `lsort`.

use std::cmp::Ordering;

use super::Table;
use super::lists::item_at;
use crate::formats::tcl::matching::{Mode, ascii, folded};
use crate::formats::tcl::number::Number;
use crate::formats::tcl::{Call, Charge, Done, Interpreter, Stop, Value, pace};

pub(super) const COMMANDS: Table = &[("lsearch", lsearch), ("lsort", lsort)];

/// A bad `-index` is an error even if the list is empty.
fn check_path(call: &Call) -> Done {
    const LONG: usize = 1 << 30;
    for path in call.all("index") {
        for index in path.items()? {
            index
                .position(LONG)?
                .ok_or_else(|| Stop::expected("an index that a list can have", index))?;
        }
    }
    Ok(())
}

/// What is compared of an item: itself, or the part that `-index` names.
fn key(call: &Call, item: &Value) -> Done<Value> {
    let Some(path) = call.get("index") else {
        return Ok(item.clone());
    };
    item_at(item, path.items()?)?.ok_or_else(|| Stop::expected("a list that has the index", item))
}

/// The key as a number, if the options ask for that.
fn numeric(call: &Call, key: &Value) -> Done<Option<Number>> {
    match call.last_of(&["ascii", "dictionary", "integer", "real"]) {
        Some("integer") => match i64::try_from(key.integer()?) {
            Ok(whole) => Ok(Some(Number::Whole(whole.into()))),
            Err(_) => Err(Stop::refusal("a key of more than 64 bits")),
        },
        Some("real") => Ok(Some(Number::Real(key.real()?))),
        _ => Ok(None),
    }
}

fn lsearch(tcl: &mut Interpreter, call: &mut Call) -> Done<Value> {
    let options = "exact glob regexp all inline not nocase start= index= ascii integer real";
    call.take_leading_options(options, 2)?;
    let [list, pattern] = call.expect("options, a list and a pattern")?;
    let items = list.items()?;
    let start = call
        .get("start")
        .map_or(Ok(0), |start| start.index(items.len()))?;
    let mode = Mode::of(call, Mode::Glob);
    check_path(call)?;
    let is_past_end = call.has("start") && start.max(0) as usize >= items.len();
    let wanted = if mode == Mode::Exact && !is_past_end {
        numeric(call, pattern)?
    } else {
        None
    };
    let ignores_case = call.has("nocase");
    let is_inverted = call.has("not");

    let mut found = Value::default();
    for (position, item) in items.iter().enumerate().skip(start.max(0) as usize) {
        let key = key(call, item)?;
        pace(1 + key.len())?;
        let matches = match wanted {
            Some(wanted) => numeric(call, &key)?.is_some_and(|key| key.compare(wanted).is_eq()),
            None => tcl.matches(mode, ignores_case, pattern, &key)?,
        };
        if matches == is_inverted {
            continue;
        }
        let answer = if call.has("inline") {
            item.clone()
        } else {
            position.into()
        };
        if !call.has("all") {
            return Ok(answer);
        }
        found.push(answer)?;
    }
    Ok(if call.has("all") || call.has("inline") {
        found
    } else {
        "-1".into()
    })
}

enum Key {
    Number(Number),
    Text(Value),
}

fn lsort(tcl: &mut Interpreter, call: &mut Call) -> Done<Value> {
    let options =
        "ascii dictionary integer real command= increasing decreasing unique nocase index= indices";
    call.take_leading_options(options, 1)?;
    let [list] = call.expect("options and a list")?;
    let items = list.items()?;
    check_path(call)?;
    let order = call.last_of(&["ascii", "dictionary", "integer", "real", "command"]);
    let is_decreasing = call.last_of(&["increasing", "decreasing"]) == Some("decreasing");

    let _charge = Charge::new(items.len() * (size_of::<Key>() + 2 * size_of::<usize>()));
    pace(0)?;
    let mut keys = Vec::with_capacity(items.len());
    for item in items {
        let key = key(call, item)?;
        pace(1 + key.len())?;
        keys.push(match order {
            Some("integer" | "real") => Key::Number(numeric(call, &key)?.expect("it is asked for")),
            None | Some("ascii") if call.has("nocase") => {
                Key::Text(Value::from(&*folded(&key, true)?))
            }
            _ => Key::Text(key),
        });
    }
    let mut compare = |a: usize, b: usize| {
        let ordering = match (&keys[a], &keys[b]) {
            (Key::Text(a), Key::Text(b)) => {
                pace(a.len().min(b.len()))?;
                match order {
                    Some("dictionary") => {
                        dictionary_order(ascii(a)?.as_bytes(), ascii(b)?.as_bytes())
                    }
                    Some("command") => tcl.order_by_command(call, a, b)?,
                    _ => str::cmp(a, b),
                }
            }
            (Key::Number(a), Key::Number(b)) => a.compare(*b),
            _ => unreachable!("the keys are of one kind"),
        };
        pace(1)?;
        Ok(if is_decreasing {
            ordering.reverse()
        } else {
            ordering
        })
    };
    let sorted = merge_sort(0..items.len(), call.has("unique"), &mut compare)?;
    if call.has("indices") {
        return Value::list(sorted);
    }
    Value::list(sorted.into_iter().map(|position| &items[position]))
}

impl Interpreter<'_> {
    fn order_by_command(&mut self, call: &Call, a: &Value, b: &Value) -> Done<Ordering> {
        let command = call.need("command")?;
        let words = Value::list(command.items()?.iter().chain([a, b]))?;
        Ok(self
            .evaluate(&command.with(words))?
            .small_integer()?
            .cmp(&0))
    }
}

/// The standard library's sorts cannot be stopped by an error. Equal items keep their order; with `is_unique`, only
/// the last of them stays.
fn merge_sort(
    positions: std::ops::Range<usize>,
    is_unique: bool,
    compare: &mut impl FnMut(usize, usize) -> Done<Ordering>,
) -> Done<Vec<usize>> {
    if positions.len() < 2 {
        return Ok(positions.collect());
    }
    let middle = positions.start + positions.len().next_power_of_two() / 2;
    let mut merged = Vec::with_capacity(positions.len());
    let mut left = merge_sort(positions.start..middle, is_unique, compare)?
        .into_iter()
        .peekable();
    let mut right = merge_sort(middle..positions.end, is_unique, compare)?
        .into_iter()
        .peekable();
    while let (Some(&a), Some(&b)) = (left.peek(), right.peek()) {
        match compare(a, b)? {
            Ordering::Equal if is_unique => _ = left.next(),
            Ordering::Greater => merged.extend(right.next()),
            Ordering::Less | Ordering::Equal => merged.extend(left.next()),
        }
    }
    merged.extend(left.chain(right));
    Ok(merged)
}

/// Runs of digits are compared as numbers. Case and leading zeros only break ties.
fn dictionary_order(mut a: &[u8], mut b: &[u8]) -> Ordering {
    let mut tie = Ordering::Equal;
    while let (Some(&first_a), Some(&first_b)) = (a.first(), b.first()) {
        let order = if first_a.is_ascii_digit() && first_b.is_ascii_digit() {
            let (zeros_a, digits_a) = take_number(&mut a);
            let (zeros_b, digits_b) = take_number(&mut b);
            tie = tie.then(zeros_a.cmp(&zeros_b));
            (digits_a.len(), digits_a).cmp(&(digits_b.len(), digits_b))
        } else {
            a = &a[1..];
            b = &b[1..];
            tie = tie.then(first_a.cmp(&first_b));
            first_a
                .to_ascii_lowercase()
                .cmp(&first_b.to_ascii_lowercase())
        };
        if order.is_ne() {
            return order;
        }
    }
    a.len().cmp(&b.len()).then(tie)
}

/// Takes the digits at the start, and gives the count of their leading zeros and the others.
fn take_number<'t>(text: &mut &'t [u8]) -> (usize, &'t [u8]) {
    let (digits, rest) =
        text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count());
    *text = rest;
    let zeros = digits[..digits.len() - 1]
        .iter()
        .take_while(|&&digit| digit == b'0')
        .count();
    (zeros, &digits[zeros..])
}

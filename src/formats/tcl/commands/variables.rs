//! The commands that set and change one variable.

use super::{Table, nothing};
use crate::formats::tcl::number::too_large;
use crate::formats::tcl::scopes::Name;
use crate::formats::tcl::{Call, Done, Interpreter, Nesting, Stop, Value};

pub(super) const COMMANDS: Table = &[
    ("set", set),
    ("unset", unset),
    ("incr", incr),
    ("append", append),
    ("lappend", lappend),
    ("lassign", lassign),
    ("lset", lset),
];

fn set(tcl: &mut Interpreter, call: &mut Call) -> Done<Value> {
    match &call.arguments[..] {
        [name] => tcl.scopes.get(Name::new(name)),
        [name, value] => tcl.scopes.set(name, value),
        _ => Err(call.misuse("a name and a value")),
    }
}

fn unset(tcl: &mut Interpreter, call: &mut Call) -> Done<Value> {
    let mut names = call.arguments.iter().peekable();
    let is_lenient = names.next_if(|word| word.value == "-nocomplain").is_some();
    names.next_if(|word| word.value == "--");
    for name in names {
        match tcl.scopes.unset(Name::new(name)) {
            Err(Stop::Fault(_)) if is_lenient => {}
            other => other?,
        }
    }
    nothing()
}

pub(super) fn increment(value: &mut Value, step: i128) -> Done {
    let sum = value.integer()?.checked_add(step);
    *value = sum.ok_or_else(too_large)?.into();
    Ok(())
}

fn incr(tcl: &mut Interpreter, call: &mut Call) -> Done<Value> {
    let (name, step) = match &call.arguments[..] {
        [name] => (name, 1),
        [name, step] => (name, step.integer()?),
        _ => return Err(call.misuse("a name and a step")),
    };
    tcl.scopes.change(name, "0", |value| increment(value, step))
}

fn append(tcl: &mut Interpreter, call: &mut Call) -> Done<Value> {
    match &call.arguments[..] {
        [] => Err(call.misuse("a name and texts")),
        [name] => tcl.scopes.get(Name::new(name)),
        [name, texts @ ..] => tcl.scopes.change(name, "", |value| {
            texts.iter().try_for_each(|text| value.append(text))
        }),
    }
}

fn lappend(tcl: &mut Interpreter, call: &mut Call) -> Done<Value> {
    let [name, items @ ..] = &call.arguments[..] else {
        return Err(call.misuse("a name and items"));
    };
    tcl.scopes.change(name, "", |list| {
        list.items()?;
        items.iter().try_for_each(|item| list.push(item.into()))
    })
}

fn lassign(tcl: &mut Interpreter, call: &mut Call) -> Done<Value> {
    let [list, names @ ..] = &call.arguments[..] else {
        return Err(call.misuse("a list and names"));
    };
    let mut items = list.items()?.iter();
    for name in names {
        tcl.scopes
            .set(name, items.next().cloned().unwrap_or_default())?;
    }
    Value::list(items)
}

fn lset(tcl: &mut Interpreter, call: &mut Call) -> Done<Value> {
    let [name, indices @ .., new] = &call.arguments[..] else {
        return Err(call.misuse("a name, indices and a value"));
    };
    let indices = super::lists::path(indices)?;
    tcl.scopes.get(Name::new(name))?;
    tcl.scopes
        .change(name, "", |list| set_item(list, &indices, new))
}

/// An index just after the last item adds one.
fn set_item(list: &mut Value, indices: &[Value], new: &Value) -> Done {
    let _nesting = Nesting::enter()?;
    let [index, inner_indices @ ..] = indices else {
        *list = new.clone();
        return Ok(());
    };
    let count = list.items()?.len();
    let Some(position) = index.position(count)? else {
        if index.index(count)? != count as isize {
            return Err(Stop::expected("an index in the list", index));
        }
        let mut item = Value::default();
        set_item(&mut item, inner_indices, new)?;
        return list.push(item);
    };
    // Out of its list, the item has one owner, and so can change in place.
    let mut item = list.replace_item(position, Value::default())?;
    let outcome = set_item(&mut item, inner_indices, new);
    list.replace_item(position, item)?;
    outcome
}

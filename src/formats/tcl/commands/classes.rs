//! `string is`.

use crate::formats::tcl::matching::{ascii, character_class};
use crate::formats::tcl::number::{Number, truth_word};
use crate::formats::tcl::{Call, Done, Stop, Value};

const CLASSES: &str = "alnum alpha ascii boolean control digit double entier false graph integer list lower print \
    punct space true upper wideinteger wordchar xdigit";

pub(super) fn string_is(call: &mut Call) -> Done<Value> {
    let class = call.take_subcommand(CLASSES)?;
    call.take_leading_options("strict", 1)?;
    let [text] = call.expect("a class and a text")?;
    if text.is_empty() {
        return Ok((class == "list" || !call.has("strict")).into());
    }
    let whole_within = |limit: u128| -> Done<bool> {
        let number = Number::parse(text)?;
        Ok(matches!(number, Some(Number::Whole(whole)) if whole.unsigned_abs() <= limit))
    };
    let truth = match &***text {
        "0" => Some(false),
        "1" => Some(true),
        word => truth_word(word),
    };
    Ok(Value::from(match class {
        "ascii" => text.is_ascii(),
        "boolean" => truth.is_some(),
        "true" => truth == Some(true),
        "false" => truth == Some(false),
        "double" => Number::parse(text)?.is_some(),
        "integer" => whole_within(u32::MAX.into())?,
        "wideinteger" => whole_within(u64::MAX.into())?,
        "entier" => whole_within(u128::MAX)?,
        "list" => match text.items() {
            Err(Stop::Fault(_)) => false,
            other => other.map(|_| true)?,
        },
        _ => {
            let is_in_class = character_class(class).expect("the others are of characters");
            ascii(text)?.bytes().all(|byte| is_in_class(&byte))
        }
    }))
}

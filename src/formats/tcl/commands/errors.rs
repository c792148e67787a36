//! `return`, `error` and `catch`.

use rustc_hash::FxHashSet;

use super::{Definition, Table};
use crate::formats::tcl::syntax::Part;
use crate::formats::tcl::{Argument, Call, Done, Fault, Interpreter, Stop, Value, pace};

pub(super) const COMMANDS: Table = &[("return", leave), ("error", error), ("catch", catch)];

/// An error whose message is the script's own.
fn raised(call: &Call, message: &Value) -> Stop {
    Stop::as_in_tcl(&**message, message).or_at(call.at)
}

fn error(_: &mut Interpreter, call: &mut Call) -> Done<Value> {
    match &call.arguments[..] {
        [message, details @ ..] if details.len() <= 2 => Err(raised(call, message)),
        _ => Err(call.misuse("a message")),
    }
}

fn leave(_: &mut Interpreter, call: &mut Call) -> Done<Value> {
    let (options, last) = call.arguments.as_chunks();
    let value = last.first().map(Value::from).unwrap_or_default();
    let mut code = "ok";
    let mut levels = 1;
    for [option, setting] in options {
        match &***option {
            "-code" => code = setting,
            "-level" => {
                let count = usize::try_from(setting.small_integer()?);
                levels = count.map_err(|_| Stop::expected("a level", setting))?;
            }
            "-errorcode" | "-errorinfo" => {}
            _ => return Err(Stop::refusal("this option of `return`").or_at(option.at)),
        }
    }
    let outcome = match code {
        "ok" | "0" => Ok(value),
        "error" | "1" => Err(raised(call, &value)),
        "return" | "2" => {
            levels += 1;
            Ok(value)
        }
        "break" | "3" if value.is_empty() => Err(Stop::Break(call.at)),
        "continue" | "4" if value.is_empty() => Err(Stop::Continue(call.at)),
        _ => return Err(Stop::refusal("this code of `return`")),
    };
    if levels == 0 {
        return outcome;
    }
    Err(Stop::Return {
        at: call.at,
        levels,
        outcome: outcome.into(),
    })
}

fn catch(tcl: &mut Interpreter, call: &mut Call) -> Done<Value> {
    let (body, name) = match &call.arguments[..] {
        [body] => (body, None),
        [body, name] => (body, Some(name)),
        [_, _, _] => return Err(call.unsupported(call.at, "with a variable for the options")),
        _ => return Err(call.misuse("a script and a variable")),
    };
    let (code, value): (usize, _) = match tcl.evaluate(body) {
        Ok(value) => (0, value),
        Err(Stop::Fault(fault)) => (1, tcl.hide(*fault, body)?),
        Err(Stop::Return { outcome, .. }) => match *outcome {
            Ok(value) => (2, value),
            Err(Stop::Fault(fault)) => (2, fault.in_tcl.unwrap_or_default()),
            Err(_) => (2, Value::default()),
        },
        Err(Stop::Break(_)) => (3, Value::default()),
        Err(Stop::Continue(_)) => (4, Value::default()),
        Err(other @ (Stop::Limit(_) | Stop::Skip(_))) => return Err(other),
    };
    if let Some(name) = name {
        tcl.scopes.set(name, value)?;
    }
    Ok(code.into())
}

impl Interpreter<'_> {
    /// Gives the message of an error that has been caught. The host hears of it if it may be an error only here, or if
    /// it may have cut constraints short.
    fn hide(&mut self, mut fault: Fault, body: &Argument) -> Done<Value> {
        let in_tcl = fault.in_tcl.take();
        let is_harmless = in_tcl.is_some() && !self.may_reach_host(body)?;
        let message = in_tcl.unwrap_or_else(|| fault.message.as_str().into());
        if !is_harmless {
            fault.at.get_or_insert(body.at);
            fault.message = format!("`catch` has hidden an error ({})", fault.message);
            self.host.leave_out("catch", fault);
        }
        Ok(message)
    }

    /// Whether a script, or a procedure that it names, names a command of the host's or computes what it runs.
    fn may_reach_host(&self, body: &Argument) -> Done<bool> {
        const INDIRECT: [&str; 5] = ["source", "read_sdc", "eval", "uplevel", "apply"];
        let mut waiting = vec![body];
        let mut seen = FxHashSet::default();
        while let Some(body) = waiting.pop() {
            let Ok(script) = self.script(body) else {
                return Ok(true);
            };
            let mut names = script.commands.iter().map(|words| &words[0].parts[..]);
            if names.any(|parts| !matches!(parts, [Part::Text(_)])) {
                return Ok(true);
            }
            for word in body.split(|c: char| !c.is_alphanumeric() && c != '_' && c != ':') {
                pace(1)?;
                let plain = word.trim_start_matches("::");
                if INDIRECT.contains(&plain) || self.host.may_know(plain) {
                    return Ok(true);
                }
                if let Some(Definition::Procedure(procedure)) = self.definition(word)
                    && seen.insert(word)
                {
                    waiting.push(&procedure.body);
                }
            }
        }
        Ok(false)
    }
}

//! The interpreter by itself. What it should give is taken from `tclsh` 8.6.

mod limits;
mod random;

use std::time::Duration;

use cpu_time::ThreadTime;

use super::{Call, Done, Fault, Host, Interpreter, Value, on_own_thread};
use crate::formats::text::Source;

/// It has no commands, and keeps the first reason for which a statement was left out.
#[derive(Default)]
struct Bare(Option<Fault>);

impl Host for Bare {
    fn call(&mut self, call: &mut Call) -> Done<Value> {
        Err(call.unsupported(call.at, ""))
    }

    fn may_know(&self, word: &str) -> bool {
        word.starts_with("set_")
    }

    fn leave_out(&mut self, _: &str, reason: Fault) {
        self.0.get_or_insert(reason);
    }
}

/// The value of a script, or the first thing that is reported of it. That must have a place.
fn run(script: &str) -> Result<String, String> {
    run_timed(script).0
}

/// The same, with the processor's time that it has taken.
fn run_timed(script: &str) -> (Result<String, String>, Duration) {
    let job = || {
        let mut host = Bare::default();
        let outcome = Interpreter::new(&mut host).run_file(Source::new("t.tcl", script));
        let fault = match (host.0, outcome) {
            (None, Ok(value)) => return Ok(value.to_string()),
            (Some(fault), _) => fault,
            (None, Err(fault)) => *fault,
        };
        assert!(fault.at.is_some(), "{script}: {}", fault.message);
        Err(fault.message)
    };
    on_own_thread(|| (job(), ThreadTime::now().as_duration())).unwrap()
}

/// The scripts of `cases.txt`, each with its value.
fn cases() -> impl Iterator<Item = (&'static str, &'static str)> {
    let lines = include_str!("cases.txt")
        .lines()
        .filter(|line| !line.starts_with('#'));
    lines.map(|line| line.split_once(" ==> ").unwrap())
}

#[test]
fn each_case_has_the_value_that_tclsh_gave() {
    for (script, value) in cases() {
        assert_eq!(run(script).as_deref(), Ok(value), "{script}");
    }
}

#[test]
fn what_might_not_be_as_in_tcl_is_reported() {
    let cases = [
        ("expr {2 ** 200}", "127 bits"),
        (r"regexp {(a)\1} aa", r"`\1`, which is not supported"),
        ("regexp {a(?=b)} ab", "lookahead"),
        ("regexp -inline {(a|ab)(c|bcd)(d*)} abcd", "choosing among"),
        ("regexp -inline {a*?b*} abb", "choosing among"),
        ("string toupper é", "beyond ASCII"),
        ("string length 😀", "beyond U+FFFF"),
        ("catch {lindex {a b} x}", "has hidden an error"),
        ("catch {set x $y; set_load 1 a}", "has hidden an error"),
        (
            "proc p {} {error no; set_load 1 a}; catch p",
            "has hidden an error",
        ),
        (
            "set c set_load; catch {error no; $c 1 a}",
            "has hidden an error",
        ),
        ("source /dev/zero", "an ordinary file"),
    ];
    for (script, reason) in cases {
        let outcome = run(script);
        assert!(
            outcome
                .as_ref()
                .is_err_and(|message| message.contains(reason)),
            "{script}: {outcome:?}"
        );
    }
}

//! Random scripts from `grammar.txt`, against `tclsh`.

use std::collections::BTreeMap;
use std::process::Command;

use super::{cases, run};
use crate::random::Random;

/// Runs each script in an interpreter of its own, and prints whether it has failed and its value. Texts go both ways
/// in hexadecimal. As in timing tools, `[3]` stands for itself.
const DRIVER: &str = r#"
    if {[info tclversion] ne "8.6"} {error "this is Tcl [info tclversion]"}
    foreach line [split [string trim [read [open [lindex $argv 0]]]] \n] {
        interp create -safe fresh
        interp alias fresh file {} file
        fresh eval {proc unknown args {
            if {[regexp {^[0-9*?:]+$} $args]} {return "\[$args\]"}
            error "no command $args"
        }}
        set failed [catch {fresh eval [encoding convertfrom utf-8 [binary decode hex $line]]} value]
        puts "$failed [binary encode hex [encoding convertto utf-8 $value]]"
        interp delete fresh
    }"#;

/// What tells a refusal from an error that Tcl should have too.
const REFUSALS: [&str; 3] = ["not supported", "has hidden an error", "too long"];

fn tclsh(scripts: &[String]) -> Vec<Result<String, String>> {
    let encode = |text: &String| {
        text.bytes()
            .map(|byte| format!("{byte:02x}"))
            .collect::<String>()
            + "\n"
    };
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("driver"), DRIVER).unwrap();
    std::fs::write(
        folder.path().join("scripts"),
        String::from_iter(scripts.iter().map(encode)),
    )
    .unwrap();
    let mut command = Command::new("tclsh");
    let output = command
        .args(["driver", "scripts"])
        .current_dir(&folder)
        .output()
        .unwrap();

    let decode = |line: &str| {
        let (failed, digits) = line.split_once(' ').unwrap();
        let byte = |start| u8::from_str_radix(&digits[start..start + 2], 16).unwrap();
        let bytes: Vec<u8> = (0..digits.len()).step_by(2).map(byte).collect();
        let text = String::from_utf8_lossy(&bytes).into_owned();
        if failed == "0" { Ok(text) } else { Err(text) }
    };
    let outcomes: Vec<_> = String::from_utf8(output.stdout)
        .unwrap()
        .lines()
        .map(decode)
        .collect();
    if let Some(last) = scripts.get(outcomes.len()) {
        panic!("{last}: {}", String::from_utf8_lossy(&output.stderr));
    }
    outcomes
}

/// The alternatives of each rule.
struct Grammar(BTreeMap<&'static str, Vec<&'static str>>);

impl Grammar {
    fn new() -> Self {
        let mut rules = BTreeMap::<_, Vec<_>>::new();
        let lines = include_str!("grammar.txt").lines();
        for line in lines.filter(|line| !line.is_empty() && !line.starts_with('#')) {
            let (name, alternatives) = line.split_once(": ").unwrap();
            rules
                .entry(name)
                .or_default()
                .extend(alternatives.split(" ¦ "));
        }
        Self(rules)
    }

    /// Deep down, only a rule's first alternative is taken, so that every script ends.
    fn expand(&self, rule: &str, depth: usize, random: &mut Random) -> String {
        const MAX_DEPTH: usize = 8;
        let alternatives = &self.0[rule];
        let choice = if depth < MAX_DEPTH {
            random.below(alternatives.len())
        } else {
            0
        };
        let mut text = String::new();
        for (position, part) in alternatives[choice].split('@').enumerate() {
            if position % 2 == 0 {
                text += &part.replace('¶', "\n").replace('∅', "");
            } else {
                text += &self.expand(part, depth + 1, random);
            }
        }
        text
    }
}

/// `SEEDS=40000` runs more. Refusing everything would pass the first check, so the share of refusals has a bound too.
#[test]
#[ignore = "needs tclsh"]
fn a_random_script_has_the_value_of_tclsh_or_is_refused() {
    let count = std::env::var("SEEDS").map_or(2500, |count| count.parse().unwrap());
    let grammar = Grammar::new();

    // What is refused is not given to `tclsh`, which would try to work out powers of any size.
    let mut scripts = Vec::new();
    let mut outcomes = Vec::new();
    let mut refused = 0;
    for seed in 0..count {
        let script = grammar.expand("script", 0, &mut Random::new(seed));
        match run(&script) {
            Err(reason) if REFUSALS.iter().any(|words| reason.contains(words)) => refused += 1,
            outcome => {
                scripts.push(script);
                outcomes.push(outcome);
            }
        }
    }
    let mut wrong = Vec::new();
    let mut agreed = 0;
    for ((script, found), wanted) in scripts.iter().zip(outcomes).zip(tclsh(&scripts)) {
        match (&found, &wanted) {
            (Ok(found), Ok(wanted)) if found == wanted => agreed += 1,
            (Err(_), Err(_)) => {}
            _ => wrong.push(format!("{script}\n  gives {found:?}\n  tclsh {wanted:?}")),
        }
    }
    println!(
        "of {count} scripts, {agreed} have the same value and {refused} are refused; the others fail in both"
    );
    wrong.sort_by_key(String::len);
    assert!(
        wrong.is_empty(),
        "{} differ:\n{}",
        wrong.len(),
        wrong[..wrong.len().min(30)].join("\n")
    );
    assert!(agreed > count / 2 && refused < count / 10);
}

#[test]
#[ignore = "needs tclsh"]
fn the_stored_values_are_those_of_tclsh() {
    let scripts: Vec<String> = cases().map(|(script, _)| script.to_owned()).collect();
    for ((script, value), wanted) in cases().zip(tclsh(&scripts)) {
        assert_eq!(wanted.as_deref(), Ok(value), "{script}");
    }
}

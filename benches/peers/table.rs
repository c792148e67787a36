//! The lines that the benchmark prints.

pub enum Target {
    AtLeast(f64),
    AtMost(f64),
}

/// One program's run.
pub fn work(who: &str, transitions: u64, seconds: f64) {
    let rate = transitions as f64 / seconds / 1e6;
    println!(
        "  {who:58} {seconds:10.3} s {transitions:10} transitions, {rate:.3} million a second"
    );
}

pub fn figure(what: &str, value: f64) {
    println!("  {what:58} {value:10.2}");
}

pub fn verdict(what: &str, value: f64, target: Target) {
    let (is_met, bound) = match target {
        Target::AtLeast(least) => (value >= least, format!("at least {least}")),
        Target::AtMost(most) => (value <= most, format!("at most {most}")),
    };
    println!(
        "  {what:58} {value:10.2}   {} {bound}",
        if is_met { "met:" } else { "MISSED:" }
    );
}

pub fn verdict_if_any(what: &str, value: f64, target: Option<Target>) {
    match target {
        Some(target) => verdict(what, value, target),
        None => figure(what, value),
    }
}

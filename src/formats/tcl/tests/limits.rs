//! Long lists, and scripts that would not end or would fill the memory.

use std::time::Duration;

use super::{run, run_timed};

/// If any of these took time for the whole list in each round, the limit on time would refuse it.
#[test]
fn lists_and_dictionaries_grow_and_change_in_place() {
    let rounds = [
        ("lappend l u$i/D; lindex $l end; llength $l", "llength $l"),
        ("lappend a(x) u$i/D; lset a(x) end q", "llength $a(x)"),
        (
            "dict set d pins u$i/D 1; dict exists $d pins u0/D",
            "dict size [dict get $d pins]",
        ),
        ("dict lappend d pins u$i/D", "llength [dict get $d pins]"),
        ("append s \" u$i/D\"", "llength $s"),
        ("set a(u$i/D) 1", "array size a"),
    ];
    for (round, count) in rounds {
        let script = format!("for {{set i 0}} {{$i < 60000}} {{incr i}} {{{round}}}; {count}");
        assert_eq!(run(&script).as_deref(), Ok("60000"), "{round}");
    }
}

#[test]
fn no_value_grows_beyond_the_limit() {
    let scripts = [
        "set l x; while 1 {set l [list $l $l]}",
        "set d x; while 1 {set d [dict create a $d b $d]}",
        "string repeat abc 2000000000",
        "set s [string repeat x 131072]; join [split $s {}] $s",
        "format %2000000000d 1",
        "set s [string repeat x 10000000]; lrepeat 2000000000 $s",
        "set s [string repeat x 1000000]; string map [list x $s] $s",
        "set s [string repeat x 1000000]; regsub -all x $s $s",
    ];
    for script in scripts {
        assert_eq!(
            run(script).unwrap_err(),
            "the value is too long",
            "{script}"
        );
    }
}

#[test]
fn no_recursion_overflows_the_stack() {
    let deep = |start: &str| start.repeat(100_000);
    let scripts = [
        "proc p {} {expr {1 + [p]}}; p".to_owned(),
        "set s {eval $s}; eval $s".to_owned(),
        "proc p {a b} {lsort -command p {1 2}}; p 1 2".to_owned(),
        "set l x; lset l {*}[lrepeat 100000 0] y".to_owned(),
        "dict set d {*}[lrepeat 100000 k] y".to_owned(),
        deep("["),
        deep("$a("),
        format!("expr {{{}}}", deep("(")),
        format!("expr {{{}}}", deep("-")),
        format!("expr {{{}}}", deep("2**")),
    ];
    for script in scripts {
        assert!(run(&script).unwrap_err().contains("deep"), "{script:.40}");
    }
}

#[test]
#[ignore = "takes some seconds, and a gigabyte"]
fn a_million_pins_fit_and_a_hoard_does_not() {
    let pins = "for {set i 0} {$i < 1000000} {incr i} {lappend l core/u$i/q_reg/D}; llength $l";
    let (count, time) = run_timed(pins);
    println!("a million pins take {time:.1?}");
    assert_eq!(count.as_deref(), Ok("1000000"));
    let hoard = "while 1 {set a([incr i]) [string repeat x 10000000]}";
    assert_eq!(
        run(hoard).unwrap_err(),
        "the script needs more than 1024 MiB"
    );
}

/// Each takes the whole limit on time, so by default only the first is tried. `SEEDS=100` tries them all.
#[test]
#[ignore = "takes some seconds"]
fn slow_commands_are_stopped_by_the_clock() {
    let scripts = [
        "string match *[string repeat a 100000]b [string repeat a 10000000]",
        "set l [lrepeat 3000000 a1]; while 1 {lsort -dictionary $l}",
        "set l [lrepeat 3000000 a]; while 1 {lsearch -regexp $l b}",
        "set l [lrepeat 3000000 a]; while 1 {expr {0 in $l}}",
        "set l [lrepeat 3000000 a]; while 1 {lassign $l {*}$l}",
        "set s [string repeat a 100000000]; while 1 {string reverse $s}",
        "set s [string repeat a 100000000]; while 1 {string trim $s a}",
        "set s [string repeat a 100000000]; while 1 {split $s b}",
        "set s [string repeat a 300000]; while 1 {regexp {(a*|b)*a*c|(a)} $s m}",
        "set s [string repeat a 300000]; while 1 {regexp -all -indices {a.*z|a} $s m}",
        "string map [lrepeat 1000000 b c] [string repeat a 1000000]",
        "while 1 {set a([incr i]) 1; array size a}",
        "while 1 {dict set d [incr i] 1; dict keys $d *}",
        "while 1 {proc p[incr i] {} {}; catch {error x}}",
        "while 1 {regexp (a|[incr i]){200} a}",
        "set l [lrepeat 100000 x]; while 1 {set l [list $l]}",
        "while 1 {file normalize [string repeat /a/.. 5000]}",
        "while 1 {}",
    ];
    let count = std::env::var("SEEDS").map_or(1, |count| count.parse().unwrap());
    for script in scripts.into_iter().take(count) {
        let (outcome, time) = run_timed(script);
        let message = outcome.unwrap_err();
        println!("{time:.1?}: {script}: {message}");
        assert!(message.starts_with("the script "), "{script}: {message}");
        assert!(time < Duration::from_secs(10), "{script}");
    }
}

//! The Tcl of an SDC file, and what is said of the parts that are not used.

use super::{at, folder, sta, sta_in};

const NETLIST: &str =
    "module t (input clk, input [1:0] a, output y); AND g (a[0], a[1], y); endmodule";

#[test]
fn each_spelling_gives_the_same_delay() {
    let spellings = [
        "set_input_delay 12 a[1]",
        "set_input_delay 12 {a[*]}",
        "set_input_delay 12 [get_ports a\\[1\\]]",
        "set_input_delay 12 [get_port \"a\"]",
        "# a comment \\\n that goes on\nset bit 1 ;# more\nset_input_delay \\\n -max 12 a\\[${bit}\\]",
        "set p 25; set_input_delay [expr {$p / 2}] [list [get_ports {a[0]}] a[1]]",
        "set_units -time ns; set_input_delay [expr (1 + .2) * 1e-2] [all_inputs]",
        "set i [lsearch [all_inputs] [get_ports clk]]; set_input_delay 12 [lreplace [all_inputs] $i $i]",
        "set_input_delay 12 [all_inputs]; set_input_delay 15 [remove_from_collection [all_inputs] {clk a[1]}]",
        "create_clock -period 99 clk; set_input_delay 12 [delete_from_list [all_inputs] [all_clocks]]",
        "proc late {port {by 12}} { set_input_delay $by $port }; foreach p [all_inputs] { late $p }",
        "set sum 0; for {set i 1} {$i < 5} {incr i} { if {$i == 2} continue; incr sum $i }; set_input_delay [expr {$sum + 4}] a",
        "set d(a) [format %d [string length abcdefghijkl]]; set_input_delay {*}[list $d(a) [lindex {clk a} end]]",
        "if {[info exists ::env(NO_SUCH_NAME)] || [llength [all_inputs]] != 3} { set d 1 } else { set d 12 }; set_input_delay $d a",
        "set_input_delay 12 [get_ports -filter {direction == input && name != clk} *]",
        "set_input_delay 12 a; set_input_delay -add 3 a",
    ];
    for sdc in spellings {
        let run = sta_in(&folder(NETLIST, sdc), &["--json"]);
        assert_eq!(
            (run.stderr.as_str(), &run.json()["worst_arrival_ps"]),
            ("", &69.0.into()),
            "{sdc}"
        );
    }
}

const CLOCKED: &str = "create_clock -period 500 clk\nset_input_delay 1 -clock clk a\nset_output_delay 1 -clock clk y\n";

#[test]
fn what_can_only_take_checks_away_is_named_and_passes() {
    let sdc = "set_max_fanout 4 [current_design]\nset_max_fanout 5 y\nset_false_path -from [get_ports nothing] -to y";
    let run = sta_in(&folder(NETLIST, &format!("{CLOCKED}{sdc}")), &["--json"]).succeeds();
    let said = [
        "top.sdc:4:1: `set_max_fanout` is not supported, so 2 commands are left out",
        "top.sdc:6:23: no port matches `nothing`",
    ];
    assert!(
        said.iter().all(|part| run.stderr.contains(part)),
        "{}",
        run.stderr
    );
    assert_eq!(
        (
            run.json()["ignored"].as_array().unwrap().len(),
            at(&run.json(), "y", "arrival_ps")[0]
        ),
        (2, Some(58.0))
    );
    assert_eq!(sta(NETLIST, CLOCKED, &[])["ignored"], serde_json::json!([]));
}

#[test]
fn what_could_make_a_slack_worse_leaves_the_timing_incomplete() {
    let cases = [
        (
            "set_input_delay 9 -clock clk {a typo}",
            "no port matches `typo`",
            66.0,
        ),
        (
            "set late [get_ports {a typo}]\nset_false_path -hold -to y\nset_input_delay 9 -clock clk $late",
            "no port matches `typo`",
            66.0,
        ),
        (
            "foreach port [get_ports typo] { set_input_delay 9 -clock clk $port }",
            "no port matches `typo`",
            58.0,
        ),
        (
            "set_input_delay 9 -clock clk -reference_pin g/Y a",
            "-reference_pin` is not supported",
            58.0,
        ),
        (
            "set_data_check -from a -to y 5",
            "`set_data_check` is not supported",
            58.0,
        ),
        ("exec touch made", "`exec` is not supported", 58.0),
        ("open made w", "`open` is not supported", 58.0),
    ];
    for (line, reason, arrival_ps) in cases {
        let folder = folder(NETLIST, &format!("{CLOCKED}{line}"));
        let run = sta_in(&folder, &[]);
        assert!(
            run.status == 1 && run.stdout.contains("(INCOMPLETE)") && run.stdout.contains(reason),
            "{line}: {}",
            run.stdout
        );
        let allowed = sta_in(&folder, &["--allow-incomplete", "--json"])
            .succeeds()
            .json();
        assert!(
            at(&allowed, "y", "arrival_ps")[0] == Some(arrival_ps) && !folder.path("made").exists(),
            "{line}"
        );
    }
    assert_eq!(
        sta(NETLIST, "set_load 1 y", &[])["incomplete"][0],
        "the constraints check no path"
    );
}

#[test]
fn a_clock_pulse_shorter_than_a_flip_flop_needs_fails() {
    let netlist = crate::common::sky(
        "module t (input clk, d, output q); sky_dfxtp_1 f (clk, d, q); endmodule",
    );
    let run = |fall_ns: f64| {
        let sdc = format!(
            "create_clock -period 4 -waveform {{0 {fall_ns}}} clk\nset_input_delay 1 -clock clk d"
        );
        folder(&netlist, &sdc)
            .slewsim(&["sta", "top.v", "--sdc", "top.sdc", "--json"])
            .json()
    };
    let (short, long) = (run(0.05), run(2.0));
    assert_eq!([&short["passed"], &long["passed"]], [false, true]);
    assert!(
        short["short_pulses"][0]["check"] == "high" && short["short_pulses"][0]["width_ps"] == 50.0,
        "{short}"
    );
}

#[test]
fn faults_are_refused_with_their_place() {
    let (deep, doubling) = (
        "[".repeat(5000),
        format!("set a x\n{}", "set a $a$a\n".repeat(60)),
    );
    let cases = [
        ("\ncreate_clock -period $p clk", ["2:23", "`p` is not set"]),
        ("create_clock -period 0 clk", ["1:22", "above 0"]),
        ("create_clock -period 1,5 clk", ["1:22", "`1,5`"]),
        ("create_clock clk", ["1:1", "needs `-period`"]),
        (
            "create_clock -period 4 -waveform {3 1} clk",
            ["1:34", "a rise"],
        ),
        ("set_load nan y", ["1:10", "a number"]),
        ("set_load -2 y", ["1:10", "not negative"]),
        ("set_load 1 {y", ["1:12", "not closed"]),
        ("set_load 1 [get_ports y", ["1:12", "not closed"]),
        ("set_load 1 y a", ["1:14", "takes a capacitance"]),
        ("set_load [expr 1/0] y", ["1:16", "division by zero"]),
        (
            "set_driving_cell -lib_cell BUFF a",
            ["1:28", "nearest: `BUF`"],
        ),
        ("proc f {} { f }\nf", ["1:13", "deep"]),
        ("\nwhile 1 {}", ["top.sdc:2:", "has not ended"]),
        (&deep, ["top.sdc:1:", "deep"]),
        (&doubling, ["top.sdc:29:7", "too long"]),
    ];
    for (sdc, parts) in cases {
        sta_in(&folder(NETLIST, sdc), &[]).refuses(&parts);
    }
}

/// If each were compared with all before it, the limit on time would refuse the loop.
#[test]
fn a_loop_can_give_very_many_exceptions() {
    let netlist = "module t (input clk, input [1:0] a, output y, input [199:0] b); AND g (a[0], a[1], y); endmodule";
    let sdc = "for {set i 0} {$i < 40000} {incr i} {
            set_max_delay $i -from b[[expr {$i % 200}]] -through b[[expr {$i / 200}]] }
        set_max_delay 20 -to y; set_max_delay 90 -to y";
    let report = sta(netlist, &format!("{CLOCKED}{sdc}"), &[]);
    assert_eq!(at(&report, "y", "slack_ps")[0], Some(90.0 - 1.0 - 58.0));
}

#[test]
fn a_loop_cannot_give_warnings_without_end() {
    let sdc =
        "for {set i 0} {$i < 1500} {incr i} { set_false_path -from no$i }\nset_load 1 {y typo}";
    let run = sta_in(&folder(NETLIST, &format!("{CLOCKED}{sdc}")), &["--json"]);
    assert_eq!(run.stderr.matches("is left out").count(), 1000);
    assert_eq!(
        run.json()["incomplete"][0],
        "more is amiss than 1000 warnings can tell"
    );
}

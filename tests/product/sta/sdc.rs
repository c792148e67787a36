//! The Tcl of an SDC file, and what is said of the parts that are not used.

use super::{at, folder, sta, sta_in};

const NETLIST: &str = "module t (input clk, input [1:0] a, output y); AND g (a[0], a[1], y); endmodule";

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
        "set_input_delay 12 a; set_input_delay -add 3 a",
    ];
    for sdc in spellings {
        let run = sta_in(&folder(NETLIST, sdc), &["--json"]);
        assert_eq!((run.stderr.as_str(), &run.json()["worst_arrival_ps"]), ("", &69.0.into()), "{sdc}");
    }
}

#[test]
fn what_is_left_out_is_named_and_has_no_effect() {
    let sdc = "set_max_fanout 4 [current_design]\nset_max_fanout 5 y\nset_false_path -rise_from a\n\
        set_false_path -from [get_ports nothing] -to y\nforeach p {a b} { set_input_delay 9 $p }\nset_input_delay 1 {a typo}";
    let run = sta_in(&folder(NETLIST, sdc), &["--json"]).succeeds();
    let said = [
        "top.sdc:1:1: `set_max_fanout` is not supported, so 2 commands are left out",
        "top.sdc:3:16: `set_false_path -rise_from` is not supported",
        "top.sdc:4:23: no port matches `nothing`, so the command is left out",
        "top.sdc:5:1: `foreach`",
        "top.sdc:6:19: no port matches `typo`",
    ];
    assert!(said.iter().all(|part| run.stderr.contains(part)), "{}", run.stderr);
    assert_eq!(
        (run.json()["ignored"].as_array().unwrap().len(), at(&run.json(), "y", "arrival_ps")[0]),
        (4, Some(58.0))
    );
    assert_eq!(sta(NETLIST, "", &[])["ignored"], serde_json::json!([]));
}

#[test]
fn faults_are_refused_with_their_place() {
    let (deep, doubling) = ("[".repeat(5000), format!("set a x\n{}", "set a $a$a\n".repeat(60)));
    let cases = [
        ("\ncreate_clock -period $p clk", ["2:23", "`p` is not set"]),
        ("create_clock -period 0 clk", ["1:22", "above 0"]),
        ("create_clock -period 1,5 clk", ["1:22", "`1,5`"]),
        ("create_clock clk", ["1:1", "needs `-period`"]),
        ("create_clock -period 4 -waveform {3 1} clk", ["1:34", "a rise"]),
        ("set_load nan y", ["1:10", "a number"]),
        ("set_load -2 y", ["1:10", "not negative"]),
        ("set_load 1 {y", ["1:12", "not closed"]),
        ("set_load 1 [get_ports y", ["1:12", "not closed"]),
        ("set_load 1 y a", ["1:14", "takes a capacitance"]),
        ("set_load [expr 1/0] y", ["1:11", "finite"]),
        ("set_driving_cell -lib_cell BUFF a", ["1:28", "nearest: `BUF`"]),
        (&deep, ["1:33", "too deeply"]),
        (&doubling, ["top.sdc:25:1", "too long"]),
    ];
    for (sdc, parts) in cases {
        sta_in(&folder(NETLIST, sdc), &[]).refuses(&parts);
    }
}

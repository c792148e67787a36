//! What the queries of an SDC file find.

use super::{folder, sta_in};

const NETLIST: &str = "module part (input i, output o); BUF b (i, o); endmodule
    module t (input clk, other, input [1:0] a, inout p, output y);
    NOT n (a[0], m); part u (m, d); BUF root (clk, c);
    FF f (.CK(c), .D(d), .RN(a[1]), .Y(half)); FF g (.CK(half), .D(d), .RN(a[1]), .Y(quarter));
    FF h (.CK(other), .D(d), .RN(a[1]), .Y(y)); endmodule";

const CLOCKS: &str = "create_clock -period 500 clk\ncreate_clock -period 700 other
    create_generated_clock -name half -source f/CK -divide_by 2 f/Y
    create_generated_clock -name quarter -source g/CK -master_clock half -divide_by 2 g/Y
    create_clock -name outer -period 900\n";

fn assert_finds(query: &str, names: &str) {
    let sdc = format!("{CLOCKS}error \"found [lsort [get_full_name [{query}]]].\"");
    sta_in(&folder(NETLIST, &sdc), &[]).refuses(&[&format!("found {names}.")]);
}

#[test]
fn a_filter_has_brackets_negation_and_precedence() {
    let cases = [
        (
            "get_ports -filter {direction==output || name=~a* && name!=a[0]}",
            "{a[1]} y",
        ),
        (
            "get_ports -filter {(direction==output || name=~a*) && name!=y}",
            "{a[0]} {a[1]}",
        ),
        (
            "get_ports -filter {!(direction == in) AND @name !~ \"y*\"}",
            "p",
        ),
        ("get_ports -filter {direction == bidirect}", "p"),
        (
            "get_cells -filter {!is_hierarchical && !is_sequential}",
            "n root",
        ),
        (
            "get_cells -hier -filter {is_buffer == true && full_name != root || is_inverter}",
            "n u/b",
        ),
        (
            "get_cells -filter {defined(is_hierarchical) or ref_name == NOT}",
            "n u",
        ),
        ("get_pins f/* -filter is_register_clock", "f/CK"),
        (
            "get_clocks -filter {is_generated || is_virtual}",
            "half outer quarter",
        ),
        (
            "get_clocks {clk o*} -filter {period > 500 && period <= 700}",
            "other",
        ),
    ];
    for (query, names) in cases {
        assert_finds(query, names);
    }
}

#[test]
fn a_filter_that_is_not_understood_is_reported() {
    let cases = [
        ("(name == a", "expected `)`, and the filter ends"),
        ("name = a", "expected an operator in the filter, found `=`"),
        ("direction == inptu", "expected input, output or inout"),
        ("name < a", "needs a property that is a number"),
    ];
    for (filter, message) in cases {
        let sdc = format!("get_ports -filter {{{filter}}}");
        sta_in(&folder(NETLIST, &sdc), &[]).refuses(&["top.sdc:1:19", message]);
    }
    let sdc = format!("{CLOCKS}set_load 1 [get_ports -filter {{name == y || slew_max > 1}}]");
    let report = sta_in(&folder(NETLIST, &sdc), &["--json"]).json();
    assert_eq!(
        report["incomplete"][0],
        "the property `slew_max` of a port is not supported"
    );
}

#[test]
fn a_clock_brings_those_that_are_generated_from_it() {
    assert_finds(
        "get_clocks -include_generated_clocks clk",
        "clk half quarter",
    );
    assert_finds(
        "get_clocks -include_generated_clocks {half other}",
        "half other quarter",
    );

    // Another clock takes the place of the master that the query has gone by.
    let sdc =
        "get_clocks -include_generated_clocks clk\ncreate_clock -name later -period 500 root/Y";
    let report = sta_in(&folder(NETLIST, &format!("{CLOCKS}{sdc}")), &["--json"]).json();
    assert!(
        report["incomplete"]
            .to_string()
            .contains("wrong master for `half`"),
        "{report}"
    );
}

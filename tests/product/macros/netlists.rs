//! How a netlist declares and connects a macro.

use super::design;

const GATE: &str = "cell (gate) { pin (A, B) { direction : input; }
    pin (Y) { direction : output; function : \"A & !B\"; timing () { related_pin : \"A B\"; $arc(1) } } }";
const RISE: &str = "a=0 b=0\nat 1ns a=1\nstop 5ns";

#[test]
fn a_stub_may_have_any_parameters() {
    for stub in [
        r#"module gate #(parameter FILE = "a),;.hex", parameter real T = 0.5) (input A, B, output Y); endmodule"#,
        "module gate #(N = $clog2(4), type T = logic) (input [N**0-1:0] A, input B = 1'b0, output reg Y); endmodule : gate",
        r#"(* blackbox *) module gate (A, B, Y); parameter [8*4:1] MODE = "fast"; localparam D = 1 << 3, E = {2{1'b1}};
           parameter time T = 1.5e3; input A, B; output Y; reg [7:0] memory [0:D-1]; integer i;
           specify (A => Y) = 1; endspecify endmodule"#,
    ] {
        let netlist = format!(
            "{stub}\nmodule t (input a, b, output y); gate u (.A(a), .B(b), .Y(y)); endmodule"
        );
        let folder = design(GATE, "");
        let found = folder.sim(&netlist, RISE, &["--macro", "t.lib"]);
        assert_eq!((&*found.timed("y"), &*found.run.stderr), ("1@2000", ""));
        // Without the cell it is a module that cannot be read.
        folder
            .slewsim(&["sim", "top.v", "--stim", "top.stim"])
            .refuses(&["top.v:1:"]);
    }
}

#[test]
fn parameters_given_to_a_macro_are_ignored_with_a_warning() {
    let netlist = r#"module t (input a, b, output y); gate #(.FILE("a).hex"), .T(0.5)) u (a, b, y); endmodule"#;
    let found = design(GATE, "").sim(netlist, RISE, &["--macro", "t.lib"]);
    assert_eq!(found.timed("y"), "1@2000");
    assert!(found.run.stderr.contains("parameters are ignored"));
}

#[test]
fn connections_by_position_follow_the_stub() {
    let netlist = "module gate (output Y, inout VPWR, input B, A); endmodule
        module t (input a, b, output y); gate u (y, 1'b1, b, a); endmodule";
    let found = design(GATE, "").sim(netlist, RISE, &["--macro", "t.lib"]);
    assert_eq!(found.timed("y"), "1@2000");
}

#[test]
fn caravels_supplies_need_no_stimulus() {
    let netlist = "module t (inout vccd1, vssd1, input vdda2, vssio_2, vdd, vssd_ok, a, output y);
        gate u (.vccd1(vccd1), .vssd1(vssd1), .A(a), .B(vssd1), .Y(y)); endmodule";
    let found = design(GATE, "").sim(netlist, "a=1\nstop 5ns", &["--macro", "t.lib"]);
    let nets = ["vccd1", "vssd1", "vdda2", "vssio_2", "vdd", "vssd_ok", "y"];
    assert_eq!(nets.map(|net| found.values(net)).concat(), "10101x1");
    assert!(
        found.run.stderr.contains("at x: vssd_ok\n"),
        "{}",
        found.run.stderr
    );
}

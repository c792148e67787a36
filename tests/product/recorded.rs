//! Test benches that know no delays: `--input-delay`, `--clock` and `--check-outputs`.

use crate::common::{Folder, Run, sky};

const NETLIST: &str = "module t (input clk, d, output q); sky_clkbuf_4 b1 (.A(clk), .X(c1));
    sky_clkbuf_4 b2 (.A(c1), .X(c2)); sky_dfxtp_1 f (.CLK(c2), .D(d), .Q(q)); endmodule";
const VCD: &str =
    "$timescale 1ns $end $scope module tb $end $var reg 1 ! clk $end $var reg 1 % d $end
$var wire 1 # q $end $upscope $end $enddefinitions $end
#0 0! 0% x#\n#5 1! 0#\n#10 0!\n#15 1% 1!\n#20 0!\n#25 1# 1!\n#30 0!\n#35 1!\n#40\n";

fn replay(netlist: &str, vcd: &str, args: &[&str]) -> Run {
    let folder = Folder::new();
    folder.write("t.v", sky(netlist)).write("t.vcd", vcd);
    folder.slewsim(&[&["sim", "t.v", "--stim", "t.vcd"], args].concat())
}

#[test]
fn data_on_the_clock_edge_gets_a_warning_and_fails_the_recorded_outputs_unless_it_is_delayed() {
    let early = replay(NETLIST, VCD, &["--check-outputs"]);
    assert!(
        early
            .stderr
            .contains("`d` changes with the clock `clk` at 15 ns")
            && early.stderr.contains("--input-delay")
    );
    assert!(
        early
            .stdout
            .contains("t.vcd:4: at 25 ns, expected q to be 0, found 1"),
        "{}",
        early.stdout
    );
    assert_eq!(early.status, 1);
    let delayed = replay(NETLIST, VCD, &["--check-outputs", "--input-delay", "2ns"]).succeeds();
    assert!(
        delayed.stdout.contains("3 met, 0 missed") && delayed.stderr.is_empty(),
        "{}",
        delayed.stdout
    );
    // An x accepts anything, and data on the other edge races nothing.
    replay(NETLIST, &VCD.replace("1! 0#", "1!"), &["--check-outputs"]).succeeds();
    assert_eq!(
        replay(
            NETLIST,
            &VCD.replace("#10 0!\n#15 1%", "#10 0! 1%\n#15"),
            &[]
        )
        .stderr,
        ""
    );
}

#[test]
fn clocks_are_found_behind_gates_or_named() {
    let gated = "module t (input clk, d, output q, r); sky_and2_1 g (.A(clk), .B(d), .X(c));
        sky_dfxtp_1 f (.CLK(c), .D(d), .Q(q)); sky_dfxtp_1 h (.CLK(clk), .D(d), .Q(r)); endmodule";
    let time_of_d = |netlist: &str, args: &[&str]| {
        let found = Folder::new().sim(
            netlist,
            "clk=0 d=0\nat 5ns clk=1 d=1\nstop 9ns",
            &[&["--input-delay", "2ns"], args].concat(),
        );
        (found.timed("clk"), found.timed("d"))
    };
    assert_eq!(time_of_d(gated, &[]), ("1@5000".into(), "1@7000".into()));
    assert_eq!(
        time_of_d(gated, &["--clock", "d"]),
        ("1@7000".into(), "1@5000".into())
    );
    replay(NETLIST, VCD, &["--clock", "c1"]).refuses(&["`c1` is not an input"]);
}

#[test]
fn comparing_nothing_is_no_pass() {
    replay(
        NETLIST,
        &VCD.replace("# q", "# other"),
        &["--check-outputs"],
    )
    .refuses(&["no output"]);
    replay(NETLIST, &VCD.replace("1!", "0!"), &["--check-outputs"])
        .refuses(&["no output was compared"]);
    replay(NETLIST, "clk=0 d=0\nstop 1ns", &["--check-outputs"]).refuses(&["only a VCD"]);
}

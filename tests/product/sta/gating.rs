//! The ways to do without the check of a clock's gate.

use super::{at, folder, sta_in};
use crate::common::Run;

/// The enable changes 200 ps after the clock has risen, and so 300 ps too soon.
const NETLIST: &str = "module t (input clk, d, output y);
    FF f (.CK(clk), .D(d), .RN(1'b1), .Y(en)); AND gate (clk, en, gated);
    BUF b (d, e); FF h (.CK(gated), .D(e), .RN(1'b1), .Y(y)); endmodule";

fn run(sdc: &str) -> Run {
    let sdc = format!("create_clock -period 1000 clk\nset_input_delay 100 -clock clk d\n{sdc}");
    sta_in(&folder(NETLIST, &sdc), &["--json"])
}

#[test]
fn the_check_can_be_disabled_by_the_gate_or_by_either_pin() {
    let hold_slack = |sdc: &str| at(&run(sdc).json(), "gate/B", "slack_ps")[1];
    for object in ["gate", "gate/A", "[get_pins gate/B]"] {
        let sdc = format!("set_disable_clock_gating_check {object}");
        assert_eq!(hold_slack(&sdc), None);
        assert_eq!(run(&sdc).succeeds().stderr, "");
        assert_eq!(hold_slack(&format!("{sdc}; un{sdc}")), Some(-300.0));
    }
    assert_eq!(hold_slack("set_disable_clock_gating_check b"), Some(-300.0));
}

#[test]
fn a_false_path_may_end_at_a_gate_only_if_it_gates_a_clock() {
    for object in ["gate/B", "gate"] {
        assert_eq!(
            run(&format!("set_false_path -to {object}"))
                .succeeds()
                .stderr,
            ""
        );
    }
    let warned = run("set_false_path -to {gate/B b/A}").succeeds().stderr;
    assert!(
        warned.contains("top.sdc:3:20: no path ends at `b/A`"),
        "{warned}"
    );
}

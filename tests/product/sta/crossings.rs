//! Paths from one clock to another.

use super::{at, sta};

/// A flip-flop takes 200 ps and has a setup time of 40 and a hold time of 25. A buffer takes 100, and the gate 50 or 57.
const NETLIST: &str = "module t (input a, b, d, output y);
    BUF a1 (a, late); BUF a2 (late, later); BUF b1 (b, c);
    FF f (.CK(later), .D(d), .RN(1'b1), .Y(m)); FF g (.CK(a), .D(d), .RN(1'b1), .Y(n));
    AND both (m, n, o); FF h (.CK(c), .D(o), .RN(1'b1), .Y(y)); endmodule";

const CLOCKS: &str =
    "create_clock -period 1000 a\ncreate_clock -period 1000 b\nset_propagated_clock [all_clocks]\n";

fn slacks(sdc: &str) -> [Option<f64>; 2] {
    at(
        &sta(NETLIST, &format!("{CLOCKS}{sdc}"), &[]),
        "h/D",
        "slack_ps",
    )
}

#[test]
fn asynchronous_groups_may_keep_their_paths() {
    let groups = "set_clock_groups -asynchronous -group a -group b";
    assert_eq!(slacks(groups), [None; 2]);
    let timed = [Some(1100.0 - 40.0 - 450.0), Some(257.0 - 100.0 - 25.0)];
    assert_eq!(slacks(&format!("{groups} -allow_paths")), timed);
}

//! A macro's arcs and checks in static timing.

use super::{AT_THE_PORTS, design, slacks, sta};

#[test]
fn an_estimated_wire_to_a_macros_pin_is_timed_with_that_pins_load() {
    let folder = design(
        "wire_load (w) { resistance : 2; capacitance : 0.001; fanout_length (1, 1); }
        default_wire_load : w;
        cell (block) {
          pin (A) { direction : input; capacitance : 0.1; }
          pin (Y) { direction : output; timing () { related_pin : A; $arc(0.5) } } }",
        "module t (input a, output y); block u (a, y); endmodule",
    );
    // 2 kΩ into 101 fF, the arc, and 2 kΩ into 1 fF.
    let report = sta(&folder, AT_THE_PORTS, &[]).json();
    assert_eq!(slacks(&report)[1], 202.0 + 500.0 + 2.0);
}

const RETAINS: &str = "cell (ram) {
    pin (CK) { direction : input; }
    pin (Q) { direction : output;
      timing () { related_pin : CK; timing_type : rising_edge; $arc(3) $retaining_rise(0.3) $retaining_fall(0.4) } } }";
const ON_RAM: &str = "module t (input ck, output q); ram u (ck, q); endmodule";
const CLOCKED: &str = "create_clock -period 10 ck
    set_output_delay -clock ck -max 1 q
    set_output_delay -clock ck -min -0.8 q";

#[test]
fn hold_is_checked_against_the_time_for_which_an_output_is_retained() {
    for model in ["liberty", "linear"] {
        let run = sta(&design(RETAINS, ON_RAM), CLOCKED, &["--model", model]);
        assert_eq!(slacks(&run.json()), [6000.0, 300.0 - 800.0]);
        assert_eq!(run.status, 1);
    }
}

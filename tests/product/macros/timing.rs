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

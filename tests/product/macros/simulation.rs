//! Macros in simulation.

use super::design;

#[test]
fn a_recorded_port_is_replayed_by_position_however_its_bits_are_numbered() {
    for (from, to, variable) in [
        (0, 3, "Q [3:0]"),
        (0, 3, "Q [0:3]"),
        (3, 0, "Q [0:3]"),
        (1, 4, "Q"),
        (7, 4, "Q [3:0]"),
    ] {
        let groups = format!(
            "type (word) {{ bit_from : {from}; bit_to : {to}; }}
            cell (rom) {{ pin (CK) {{ direction : input; }}
              bus (Q) {{ bus_type : word; direction : output;
                timing () {{ related_pin : CK; timing_type : rising_edge; $arc(0.5) }} }} }}"
        );
        let folder = design(
            &groups,
            "module t (input ck, output [3:0] q); rom u (ck, q); endmodule",
        );
        let vcd = format!(
            "$timescale 1ns $end $scope module t $end $var wire 1 c ck $end
            $scope module u $end $var wire 4 q {variable} $end $upscope $end $upscope $end $enddefinitions $end
            #0 0c b0 q #5 1c b0001 q #9"
        );
        folder.write("t.vcd", vcd);
        let found = folder.sim_files(&["top.v", "--macro", "t.lib", "--stim", "t.vcd"]);
        assert_eq!([found.timed("q[0]"), found.timed("q[3]")], ["1@5500", ""]);
    }
}

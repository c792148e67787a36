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

#[test]
fn an_output_is_timed_by_the_latest_of_any_number_of_pins() {
    let folder = design(super::MANY_ARCS, super::ON_MANY_ARCS);
    let vcd = "$timescale 1ns $end $scope module t $end $var wire 50 a a $end $var wire 50 b b $end
        $var wire 1 y y $end $upscope $end $enddefinitions $end
        #0 b0 a b0 b 0y #10 b1 a 1y #20 b1000 b 0y #30 b11000 b 1y #40";
    folder.write("t.vcd", vcd);
    for option in ["--macro", "--liberty"] {
        let found = folder.sim_files(&["top.v", option, "t.lib", "--stim", "t.vcd"]);
        assert_eq!(found.timed("y"), "1@10500 0@22000 1@31000");
    }
}

const PAD: &str = "cell (pad) {
    pin (A, OE) { direction : input; }
    pin (PAD) { direction : inout; function : A; three_state : \"!OE\"; /* more */
      timing () { related_pin : A; $arc(1) }
      timing () { related_pin : OE; timing_type : three_state_enable; $arc(1) } }
    pin (Y) { direction : output; function : PAD;
      timing () { related_pin : PAD; timing_sense : positive_unate; $cell_rise(0.2) $cell_fall(0.6) } } }";

#[test]
fn a_pads_receiver_is_timed_by_its_arcs_even_if_the_pad_is_left_open() {
    for pad in ["pad", ""] {
        let netlist = format!(
            "module t (input a, inout pad, output y); pad u (.A(a), .OE(1'b1), .PAD({pad}), .Y(y)); endmodule"
        );
        let stimulus = "a=0\nat 10ns a=1\nat 20ns a=0\nstop 30ns";
        let found = design(PAD, "").sim(&netlist, stimulus, &["--macro", "t.lib"]);
        assert_eq!(found.timed("y"), "1@11200 0@21600");
    }
}

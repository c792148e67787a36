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

#[test]
fn a_pull_up_or_down_decides_a_pad_that_nothing_else_drives() {
    let netlist = "module t (input a, oe, inout pad, output y); pad u (a, oe, pad, y); endmodule";
    // Idle; driven low and high from outside, then by the pad itself; and let go after each.
    let stimulus = "a=0 oe=0
        at 10ns pad=0\nat 20ns pad=z\nat 30ns pad=1\nat 40ns pad=z
        at 50ns oe=1\nat 60ns oe=0\nat 65ns a=1\nat 70ns oe=1\nat 80ns oe=0\nstop 90ns";
    for (attributes, wanted) in [
        ("driver_type : pull_up;", "10101"),
        ("driver_type : pull_down;", "01010"),
        ("driver_type : \"pull_up open_drain\";", "10101"),
        ("driver_type : \"pull_down open_drain\";", "010"),
        (
            "pull_up_function : \"!A\"; pull_down_function : A;",
            "10101010",
        ),
    ] {
        let folder = design(&PAD.replace("/* more */", attributes), "");
        for option in ["--macro", "--liberty"] {
            let found = folder.sim(netlist, stimulus, &[option, "t.lib"]).passes();
            assert_eq!(found.values("y"), wanted, "{attributes}");
        }
    }
}

#[test]
fn an_input_with_a_pull_up_may_be_left_open_or_tied() {
    let folder = design(
        "cell (pad) { pin (PAD) { direction : input; driver_type : pull_up; }
          pin (Y) { direction : output; function : PAD; timing () { related_pin : PAD; $arc(1) } } }",
        "",
    );
    let netlist = "module t (output y, z); pad u (, y), v (1'b0, z); endmodule";
    let found = folder
        .sim(netlist, "stop 9ns", &["--macro", "t.lib"])
        .passes();
    assert_eq!([found.values("y"), found.values("z")], ["1", "0"]);
}

#[test]
fn an_sdf_file_annotates_a_macro_once_though_its_slices_repeat_pins() {
    let folder = design(
        "type (two) { bit_from : 1; bit_to : 0; }
        cell (ram) { pin (CK) { direction : input; min_pulse_width_high : 0.1; }
          bus (D) { bus_type : two; direction : input;
            timing () { related_pin : CK; timing_type : hold_rising; $limit(-0.05) } }
          bus (Q) { bus_type : two; direction : output;
            timing () { related_pin : CK; timing_type : rising_edge; $arc(1) } } }",
        "",
    );
    let sdf = "(DELAYFILE (CELL (CELLTYPE \"ram\") (INSTANCE u)
        (DELAY (ABSOLUTE (IOPATH (posedge CK) Q (2)))) (TIMINGCHECK (WIDTH (posedge CK) (3)))))";
    folder.write("t.sdf", sdf);
    let found = folder.sim(
        "module t (input ck, input [1:0] d, output [1:0] q); ram u (ck, d, q); endmodule",
        "ck=0 d=0\nat 5ns ck=1\nat 7ns ck=0\nstop 20ns",
        &["--macro", "t.lib", "--sdf", "t.sdf"],
    );
    assert_eq!(found.violations(), ["width"]);
    assert_eq!(
        found.summary["annotated"]["instances"],
        serde_json::json!([1, 1])
    );
}

#[test]
fn a_latch_may_name_its_reference_pins() {
    let folder = design(
        "cell (store) { latch (\"D\", IQ, IQN) { enable : G; data_in : D; }
          pin (D, G) { direction : input; }
          pin (Q) { direction : output; function : IQ; timing () { related_pin : \"D G\"; $arc(1) } } }",
        "",
    );
    let netlist = "module t (input d, g, output q); store u (d, g, q); endmodule";
    let found = folder.sim(
        netlist,
        "d=0 g=1\nat 2ns d=1\nat 4ns g=0\nat 6ns d=0\nstop 9ns",
        &["--liberty", "t.lib"],
    );
    assert_eq!(found.timed("q"), "1@3000");
}

#[test]
fn a_pad_is_one_cell_to_size_and_to_cell() {
    let netlist = "module t (input a, oe, inout pad, output y);
        sky_inv_1 i (.A(a), .Y(n)); pad u (.A(n), .OE(oe), .PAD(pad), .Y(y)); endmodule";
    let folder = design(PAD, netlist);
    folder
        .slewsim(&["size", "top.v", "--macro", "t.lib", "-o", "out.v"])
        .succeeds();
    let written = folder.read("out.v");
    assert!(
        written.matches("pad u").count() == 1 && written.contains(".PAD(pad)"),
        "{written}"
    );
    let shown = folder
        .slewsim(&["cell", "pad", "--liberty", "t.lib"])
        .succeeds()
        .stdout;
    assert!(
        shown.contains("A rise takes PAD to 1: delay 1000.0"),
        "{shown}"
    );
}

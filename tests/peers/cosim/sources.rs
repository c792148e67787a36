//! What the user compiles means what it does in plain Icarus.

use super::{COMPILE_AND_RUN, FLIP_FLOP, agrees_with_icarus, cosim, project_of, shown};
use crate::common::{Folder, sky};

const INVERTER: &str = "module t (input a, output y); sky_inv_1 u (.A(a), .Y(y)); endmodule";
const SHOW_Y: &str = "t dut (.a(1'b0), .y(y)); initial #5 $display(\"> %b\", y);";

#[test]
#[ignore = "needs Icarus Verilog"]
fn the_netlist_is_read_with_each_compilations_defines_and_include_paths() {
    let netlist =
        "module t (\n`ifdef USE_POWER_PINS\ninout VPWR, VGND,\n`endif\ninput a, output y);
        `ifdef PLAIN\nsky_buf_1 u (.A(a), .X(y));\n`else\n`include \"body.vh\"\n`endif\nendmodule";
    let items = "supply1 high; supply0 low; t dut (\n`ifdef USE_POWER_PINS\n.VPWR(high), .VGND(low),\n`endif
        .a(1'b0), .y(y)); initial #5 $display(\"> %b\", y);";
    let folder = project_of(netlist, items);
    std::fs::create_dir(folder.path("parts")).unwrap();
    folder.write("parts/body.vh", "`CELL(u) (.A(a), .Y(y));");
    folder.write("macros.v", sky("`define CELL(name) sky_inv_1 name\n"));
    let script = "for flags in -DPLAIN -Iparts '-DUSE_POWER_PINS -DPLAIN'; do
        iverilog $flags -s tb macros.v cells.v t.v tb.v && vvp a.out || exit; done";
    assert_eq!(
        shown(&agrees_with_icarus(&folder, &[], script)),
        ["0", "1", "0"]
    );

    folder.write("parts/body.vh", "\nalways @(a) $display;");
    let run = cosim(
        &folder,
        &["t.v"],
        "iverilog -Iparts cells.v t.v tb.v && vvp a.out",
    );
    assert!(
        run.status == 2 && run.stderr.contains("`always` is not structural"),
        "{}",
        run.stderr
    );
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn a_netlist_with_conditions_is_checked_even_if_nothing_compiles_it() {
    let netlist =
        "module t (input a, output y);\n`ifndef BARE\nsky130_fd_io__pad p (.A(a));\n`endif
        sky_inv_1 u (.A(a), .Y(y)); endmodule";
    let folder = project_of(netlist, SHOW_Y);
    cosim(&folder, &["t.v"], "true").refuses(&["`--macro`"]);
    agrees_with_icarus(
        &folder,
        &[],
        "iverilog -DBARE cells.v t.v tb.v && vvp a.out",
    );
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn the_shell_has_the_netlists_signs_and_each_instances_parameters() {
    let netlist = "module t #(parameter W = 2, UNUSED = 7) (input signed [W-1:0] a, output signed [(W+1)*2/2-2:0] y);
        localparam TOP = W - 1; wire signed [W-1:0] n;
        sky_inv_1 first [W-1:0] (.A(a), .Y(n)), second [W-1:0] (.A(n), .Y(y)); endmodule";
    let items = "wire [7:0] y2, y3; wire [47:0] y40; t plain (2'b10, y2); t #(3, -1) three (3'b101, y3);
        t #(.W(40)) forty (40'h8000000001, y40);
        initial #5 $display(\"> %b %b %h %0d %0d %0d %0d\", y2, y3, y40, plain.y, three.n, three.TOP, three.UNUSED);";
    let run = agrees_with_icarus(&project_of(netlist, items), &[], COMPILE_AND_RUN);
    assert_eq!(shown(&run), ["11111110 11111101 ff8000000001 -2 2 2 -1"]);
    assert!(
        run.stdout.contains("instance tb.forty\nt: 80 cells"),
        "{}",
        run.stdout
    );
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn time_scales_and_net_types_hold_as_they_did() {
    let show = "module probe; assign implicit = 1; initial begin $printtimescale; #3 $display(\"> %0t\", $realtime); end endmodule";
    let folder = project_of(INVERTER, "");
    std::fs::create_dir(folder.path("lib")).unwrap();
    folder
        .write("lib/probe.v", show)
        .write("lib/t.v", sky(INVERTER));
    let scripts = [
        "iverilog -s tb -y lib cells.v t.v tb.v",
        "iverilog -s tb -y lib cells.v tb.v",
        "iverilog -s tb tb.v t.v cells.v lib/probe.v",
        "iverilog -s tb lib/probe.v tb.v cells.v t.v",
        "echo +timescale+1us/1ps > list; iverilog -f list -s tb lib/probe.v tb.v cells.v t.v",
    ];
    for timescale in ["1ps/1ps", "10 ns / 10 fs"] {
        folder.write(
            "tb.v",
            format!("`timescale {timescale}\nmodule tb; t dut (.a(1'b0)); probe p (); endmodule\n"),
        );
        for script in scripts {
            agrees_with_icarus(&folder, &[], &format!("{script} && vvp a.out"));
        }
    }
    // The finest precision may be that of a model which is left out.
    folder.write(
        "cells.v",
        sky("`timescale 1ns/1fs\nmodule sky_inv_1 (input A, output Y); endmodule\n"),
    );
    agrees_with_icarus(
        &folder,
        &[],
        "iverilog -s tb -y lib cells.v t.v tb.v && vvp a.out",
    );
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn a_monitor_stays_wherever_it_is_defined() {
    let monitor = "primitive same (o, a, b); output o; input a, b; table 0 0:1; 1 1:1; 0 1:0; 1 0:0; endtable endprimitive
        module jtag_tap_monitor; same (ok, tb.y, 1'b0); sky_buf_1 copy (.A(ok), .X(seen));
        initial #9 begin $display(\"> %b\", seen); if (ok !== 1) $fatal(1, \"wrong\"); end endmodule\n";
    let folder = project_of(INVERTER, SHOW_Y);
    let cells = folder.read("cells.v");
    let awkward =
        "(* blackbox, note = \"module x;\" *) module sky_or2_1 (input A, B, output X); // endmodule
        helper h (); always @(*) begin end /* endmodule */ endmodule module helper; endmodule";
    let one_line = monitor.replace('\n', " ");
    for text in [
        format!("{monitor}{cells}"),
        format!("{cells}{one_line}{awkward}"),
    ] {
        folder.write("cells.v", sky(&text));
        let run = agrees_with_icarus(&folder, &[], "iverilog tb.v t.v cells.v && vvp a.out");
        assert_eq!((run.status, shown(&run)), (1, vec!["1", "0"]));
        assert!(
            run.stdout.contains(" cell models of cells.v\n"),
            "{}",
            run.stdout
        );
    }
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn a_part_of_the_netlist_that_the_bench_has_too_is_kept_and_named() {
    let netlist = "module part (input a, output y); sky_inv_1 u (.A(a), .Y(y)); endmodule
        module t (input a, output y); part p (a, y); endmodule";
    let items = "t dut (1'b0, y); part spare (1'b1, z); initial #5 $display(\"> %b%b\", y, z);";
    let run = agrees_with_icarus(&project_of(netlist, items), &[], COMPILE_AND_RUN);
    assert!(
        run.stdout.contains("its own instances: part\n"),
        "{}",
        run.stdout
    );
}

fn with_memory(netlist: &str, items: &str) -> Folder {
    let folder = project_of(netlist, items);
    folder.write(
        "mem.lib",
        "library (m) { time_unit : \"1ns\"; capacitive_load_unit (1, pf); cell (mem) {
        pg_pin (VDD) { pg_type : primary_power; } pg_pin (VSS) { pg_type : primary_ground; }
        pin (CLK) { direction : input; capacitance : 0.01; clock : true; } pin (D) { direction : input; capacitance : 0.01; }
        pin (Q) { direction : output; timing () { related_pin : \"CLK\"; timing_type : rising_edge;
        cell_rise (scalar) { values (\"1\"); } cell_fall (scalar) { values (\"1\"); } } } } }",
    );
    folder.write(
        "mem.v",
        "module mem (inout VDD, VSS, input CLK, D, output reg Q);
        always @(posedge CLK) Q <= VDD === 1 && VSS === 0 ? D : 1'bx; endmodule",
    );
    folder
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn a_macros_model_has_its_supplies_and_gets_data_in_icaruss_cycle() {
    let netlist = "module core (inout vp, input clk, a, output y); supply0 low; sky_clkbuf_1 b (.A(clk), .X(ck)), c (.A(ck), .X(late));
        mem m (.VDD(vp), .VSS(low), .CLK(late), .D(a), .Q(y)); endmodule
        module t (inout VPWR, input clk, a, output y); core u (VPWR, clk, a, y); endmodule";
    let items = "reg clk = 0, a = 0, on = 1; wire power = on; t dut (power, clk, a, y); always #5 clk = !clk;
        always @(posedge clk) a <= !a; always @(negedge clk) $display(\"> %b\", y);
        initial begin $dumpvars; #31 on = 0; #10 $finish; end";
    let folder = with_memory(netlist, items);
    let script = "iverilog -s tb tb.v t.v mem.v cells.v && vvp a.out";
    let run = agrees_with_icarus(&folder, &["--macro", "mem.lib"], script);
    assert!(shown(&run).ends_with(&["0", "1", "0", "x"]));
    assert!(!folder.read("dump.vcd").contains("slewsim"));
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn a_dump_without_the_nets_inside_is_pointed_out() {
    let folder = project_of(
        FLIP_FLOP,
        "t dut (1'b0, 1'b0, q); initial begin $dumpvars(0, tb, dut.ff); #5; end",
    );
    let run = cosim(&folder, &["t.v"], COMPILE_AND_RUN).succeeds();
    assert!(
        run.stdout
            .contains("`-o waves.fst` has them all, or `--probe '*'`"),
        "{}",
        run.stdout
    );
    assert!(!folder.read("dump.vcd").contains("slewsim"));
    let run = cosim(&folder, &["t.v", "--probe", "*"], COMPILE_AND_RUN).succeeds();
    let dump = folder.read("dump.vcd");
    assert!(dump.contains(" mid ") && !dump.contains("slewsim") && !run.stdout.contains("--probe"));
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn sdf_annotate_is_skipped_for_the_chip_alone() {
    let items = "t dut (.a(1'b0), .y(y)); board wires (y, z);
        initial begin $sdf_annotate(\"t.sdf\", tb.dut); $sdf_annotate(\"board.sdf\", wires); end
        always @(z) if (z) $display(\"> %0d\", $time); endmodule
        module board (input a, output y); buf (y, a); specify (a => y) = 1; endspecify";
    let folder = project_of(INVERTER, items);
    let sdf = |cell: &str, delay: &str| {
        format!(
            "(DELAYFILE (SDFVERSION \"3.0\") (DIVIDER .) (TIMESCALE 1ns) (CELL (CELLTYPE \"{cell}\") (INSTANCE) (DELAY (ABSOLUTE {delay}))))"
        )
    };
    folder.write("t.sdf", sdf("t", "(INTERCONNECT a u.A (0.01))"));
    folder.write("board.sdf", sdf("board", "(IOPATH a y (7) (7))"));
    let script = "iverilog -gspecify -s tb tb.v t.v cells.v && vvp a.out";
    let run = agrees_with_icarus(&folder, &[], script);
    assert_eq!(shown(&run), ["7"]);
    assert!(run.stderr.contains("`$sdf_annotate` is skipped") && run.stderr.contains("--sdf"));
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn a_shell_takes_the_place_of_the_top_in_any_format_and_of_nothing_else() {
    let folder = project_of(INVERTER, SHOW_Y);
    folder.write("t.bench", "INPUT(a)\nOUTPUT(y)\ny = NOT(a)\n");
    let run = cosim(&folder, &["t.bench"], "iverilog tb.v t.bench && vvp a.out");
    assert_eq!(shown(&run.succeeds()), ["1"]);
    folder.write("macros.v", "`define WIDTH 1\n");
    folder.write(
        "rtl.v",
        "module t (input a, output y); assign y = !a; endmodule",
    );
    cosim(
        &folder,
        &["macros.v", "t.v"],
        "iverilog macros.v tb.v rtl.v",
    )
    .refuses(&["rtl.v`, which is not the netlist"]);
}

//! When the chip gets what the bench does: data around a clock's edge, and forces.

use super::{COMPILE_AND_RUN, FLIP_FLOP, agrees_with_icarus, cosim, project_of, shown};
use crate::common::{Folder, rows};

/// The clock rises at 10 ns with `d` low, and `edge` raises both it and `d` at about 30 ns.
fn around_an_edge(netlist: &str, edge: &str, others: &str) -> Folder {
    let items = format!(
        "reg clk = 0, d = 0; t dut (.clk(clk), .d(d), .q(q)); {others}
        initial begin #10 clk = 1; #10 clk = 0; #10 {edge} #9 $display(\"> %b\", q); $finish; end"
    );
    project_of(netlist, &items)
}

/// The times of a net's edges, in picoseconds.
fn edge_times(folder: &Folder, net: &str) -> Vec<f64> {
    let rows = rows(&folder.read("e.csv"));
    rows.iter()
        .filter(|row| row.net == net)
        .skip(1)
        .map(|row| row.time)
        .collect()
}

/// A flip-flop whose data and clock pass chains of so many buffers.
fn buffered(data: usize, clock: usize) -> String {
    let mut cells = String::new();
    let [data, clock] = [("d", data), ("clk", clock)].map(|(port, length)| {
        (0..length).fold(port.to_owned(), |net, number| {
            cells += &format!("sky_buf_1 b_{port}{number} (.A({net}), .X({port}{number}));\n");
            format!("{port}{number}")
        })
    });
    format!(
        "module t (input clk, d, output q); {cells} sky_dfxtp_1 ff (.CLK({clock}), .D({data}), .Q(q)); endmodule"
    )
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn data_in_the_instant_of_an_edge_lands_in_icaruss_cycle() {
    let cases = [
        ("d = 1; #0 clk = 1;", "", "1"),
        ("d = 1; clk = 1;", "", "1"),
        ("clk = 1; d = 1;", "", "1"),
        ("d <= 1; clk <= 1;", "", "1"),
        ("d = 1; clk <= 1;", "", "1"),
        ("clk = 1;", "initial #30 d = 1;", "1"),
        ("clk = 1; #0 d = 1;", "", "0"),
        ("d <= 1; clk = 1;", "", "0"),
        ("clk = 1;", "initial #25 @(posedge clk) d <= 1;", "0"),
        ("clk = 1; #0.001 d = 1;", "", "0"),
        ("d = 1; #0 clk = 1; #0 d = 0;", "", "1"),
    ];
    for (edge, others, captured) in cases {
        let folder = around_an_edge(FLIP_FLOP, edge, others);
        let run = agrees_with_icarus(&folder, &[], COMPILE_AND_RUN);
        assert_eq!(shown(&run), [captured], "{edge}");
    }
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn data_that_starts_with_an_edge_wins_or_loses_by_its_count_of_cells_as_in_icarus() {
    for edge in [
        "d = 1; #0 clk = 1;",
        "d = 1; clk = 1;",
        "clk = 1; d = 1;",
        "d <= 1; clk <= 1;",
    ] {
        for [data, clock] in [
            [0, 0],
            [1, 0],
            [2, 0],
            [2, 2],
            [3, 2],
            [4, 2],
            [1, 5],
            [20, 1],
        ] {
            let folder = around_an_edge(&buffered(data, clock), edge, "");
            agrees_with_icarus(&folder, &[], COMPILE_AND_RUN);
        }
    }
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn data_that_is_set_at_a_time_of_its_own_meets_the_chips_timing() {
    let run = |edge: &str| {
        let folder = around_an_edge(&buffered(1, 0), edge, "");
        let run = cosim(&folder, &["t.v", "--edges", "e.csv"], COMPILE_AND_RUN);
        assert_eq!(edge_times(&folder, "d"), [30_000.0]);
        run
    };
    assert_eq!(shown(&run("d = 1; #0.3 clk = 1;").succeeds()), ["1"]);
    let late = run("d = 1; #0.12 clk = 1;");
    assert!(
        late.status == 1 && late.stderr.contains("setup violation"),
        "{}",
        late.stderr
    );
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn an_input_delay_that_is_given_holds_for_all_data() {
    let folder = around_an_edge(FLIP_FLOP, "d = 1; #0 clk = 1; #3 d = 0;", "");
    let run = cosim(
        &folder,
        &["t.v", "--input-delay", "2ns", "--edges", "e.csv"],
        COMPILE_AND_RUN,
    );
    assert_eq!(shown(&run.succeeds()), ["0"]);
    assert_eq!(edge_times(&folder, "d"), [32_000.0, 35_000.0]);
    assert_eq!(edge_times(&folder, "clk"), [10_000.0, 20_000.0, 30_000.0]);
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn data_is_not_held_for_a_clock_that_does_not_sample_it() {
    let netlist = "module t (input clk, sck, d, e, output q, r);
        sky_clkbuf_1 a (.A(clk), .X(k1)), b (.A(k1), .X(k2)), c (.A(k2), .X(k3)); sky_dfxtp_1 f (.CLK(k3), .D(e), .Q(r));
        sky_dfxtp_1 g (.CLK(sck), .D(d), .Q(q)); endmodule";
    let items = "reg clk = 0, sck = 0, d = 0; t dut (clk, sck, d, 1'b1, q, r);
        initial begin #10 clk = 1; #0 d = 1; #0 sck = 1; #5 $display(\"> %b%b\", q, r); end";
    let run = agrees_with_icarus(&project_of(netlist, items), &[], COMPILE_AND_RUN);
    assert_eq!(shown(&run), ["11"]);
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn a_force_to_the_present_value_makes_no_pulse() {
    let items = "reg clk = 0, d = 0; t dut (clk, d, q); always #5 clk = !clk;
        initial begin #12 force dut.ck = 0; d = 1; #30 $display(\"> %b\", q); release dut.ck; #10 $display(\"> %b\", q); $finish; end";
    let folder = project_of(FLIP_FLOP, items);
    let run = agrees_with_icarus(&folder, &["--edges", "e.csv"], COMPILE_AND_RUN);
    assert_eq!(shown(&run), ["0", "1"]);
    let edges = edge_times(&folder, "ck");
    assert!(
        !edges.iter().any(|time| (12_000.0..45_000.0).contains(time)),
        "{edges:?}"
    );
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn what_the_chip_cannot_be_given_is_reported() {
    let folder = around_an_edge(FLIP_FLOP, "d = 1; #5 clk = 1; #0 clk = 0;", "");
    let run = cosim(&folder, &["t.v"], COMPILE_AND_RUN).succeeds();
    assert!(
        run.stderr
            .contains("`clk` has a pulse of no width at 35 ns"),
        "{}",
        run.stderr
    );
    let folder = around_an_edge(FLIP_FLOP, "$deposit(dut.mid, 1'b1);", "");
    let run = cosim(&folder, &["t.v"], COMPILE_AND_RUN).succeeds();
    assert!(run.stderr.contains("wrote to `mid`"), "{}", run.stderr);
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn a_bus_that_is_wider_than_a_mailbox_passes_both_ways() {
    let netlist = "module t (input [39999:0] a, output [39999:0] y); assign y = a; endmodule";
    let items = "reg [39999:0] a = 0; wire [39999:0] y; t dut (a, y);
        initial repeat (3) begin a = {1250{$random}} ^ 3'bx01; #1 $display(\"> %b\", y === a); end";
    agrees_with_icarus(&project_of(netlist, items), &[], COMPILE_AND_RUN);
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn only_cocotb_itself_makes_a_violation_end_the_run() {
    let items = "reg clk = 0; t dut (clk, !q, q); always #0.1 clk = !clk;
        initial begin force dut.mid = 0; #1 release dut.mid; #5 $display(\"> end\"); $finish; end";
    let script = format!("export MODULE=t COCOTB_TEST_MODULES=t; {COMPILE_AND_RUN}");
    let run = cosim(&project_of(FLIP_FLOP, items), &["t.v"], &script);
    assert_eq!((run.status, shown(&run)), (1, vec!["end"]));
    assert!(
        run.stdout.contains("run 1: vvp a.out, instance tb.dut"),
        "{}",
        run.stdout
    );
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn a_force_on_a_port_reaches_the_cells_that_read_it() {
    let netlist = "module t (input a, inout io, output y, z, seen);
        sky_inv_1 i (.A(a), .Y(y)), j (.A(y), .Y(z)); sky_buf_1 read (.A(io), .X(seen)); endmodule";
    let items = "tri1 io, y; t dut (1'b0, io, y, z, seen); task show; #5 $display(\"> %b%b%b\", y, z, seen); endtask
        initial begin show; force dut.y = 0; force io = 0; show; release dut.y; show; release io; show; end";
    let run = agrees_with_icarus(&project_of(netlist, items), &[], COMPILE_AND_RUN);
    assert_eq!(shown(&run), ["101", "010", "100", "101"]);
}

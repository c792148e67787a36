//! Netlists: the forms that are read, and the faults that are refused.

use crate::common::{Folder, sim, sky};

const TRUTH: &str = "table a b -> y every 20ns\n0 0 -> 1\n0 1 -> 1\n1 0 -> 1\n1 1 -> 0\nend";

#[test]
fn every_way_to_write_a_nand_gives_the_same_edges() {
    let clean = sim(
        "module t (input a, b, output y); sky_nand2_1 u (.A(a), .B(b), .Y(y)); endmodule",
        TRUTH,
        &[],
    )
    .passes();
    let forms = [
        "module t (a, b, y); input a, b; output y; wire y; sky_nand2_1 u (a, b, y); endmodule",
        "(* top = \"a *) b\" *) module t (input wire a, (* keep *) input b, output y);\r\n/* c */ \\sky_nand2_1  \\u$1[0]  (.Y(y), .B(b), .A(a)); // d\r\nendmodule",
        "`timescale 1ns/1ps\n`define CELL sky_nand2_1 // x\n`ifdef NO\nbroken\n`elsif CELL\nmodule t (input a, b, output y);\n`else\nbroken\n`endif\n`CELL u (a, b, y); endmodule",
        "module t (input a, b, output y); sky_nand2_1 u (.A(a), .B(b), .Y(y), .VPWR(VPWR), .VGND(1'b0), .VNW()); sky_fill_1 f (); sky130_ef_sc_hd__decap_12 d (.VPWR(VPWR)); endmodule",
        "module t (input a, b, output y); wire [0:3] w; assign {w[0:1], w[3]} = {{2{a}}, b}; s u ({w[1], w[3]}, y); endmodule
         module s #(parameter W = 2) ({p[1], p[0]}, .out(q)); input [W-1:0] p; output q; sky_nand2_1 u (p[1], p[0], q); endmodule",
        "module t (input a, b, output y); sky_nand2_1 u (a, b, implicit); assign y = implicit; endmodule
         module sky_nand2_1 (input A, B, output Y); endmodule",
    ];
    for form in forms {
        assert_eq!(
            sim(form, TRUTH, &[]).passes().edges("y"),
            clean.edges("y"),
            "{form}"
        );
    }
    let primitive = sim(
        "module t (input a, b, output y); nand #(1, 2) (y, a, b); endmodule",
        TRUTH,
        &["--lib", "sky130_fd_sc_hd"],
    );
    assert_eq!(primitive.edges("y"), clean.edges("y"));
    assert!(
        primitive
            .run
            .stderr
            .contains("delays in the netlist are ignored")
    );
}

#[test]
fn primitives_and_assignments_have_their_truth_tables() {
    let netlist = "module t (input [6:0] a, output [10:0] y, output [1:0] z); supply1 one;
        and (y[0], a[0], a[1], a[2], a[3], a[4], a[5], a[6], one); nor (y[1], a[0], a[1], a[2], a[3], a[4]);
        xnor (y[2], a[0], a[1], a[2]); buf (y[3], y[4], a[6]); not n (y[5], a[5]);
        assign y[6] = a[0] ? a[1] : ~a[2], y[7] = ~(a[0] | a[1] & a[2]) ^ ^a[5:3], y[8] = a[1:0] == 2'd2 && !a[6:5];
        assign y[10:9] = a[1:0] ~^ 2'b01; bufif0 (z[0], a[0], a[1]); assign z[1] = a[1] ? a[0] : 1'bz; endmodule";
    let row = |a: u32| {
        let bit = |i: u32| a >> i & 1 == 1;
        let y = [
            a == 127,
            a & 31 == 0,
            (a & 7).count_ones().is_multiple_of(2),
            bit(6),
            bit(6),
            !bit(5),
            if bit(0) { bit(1) } else { !bit(2) },
            (bit(0) || bit(1) && bit(2)) == ((a >> 3 & 7).count_ones() % 2 == 1),
            a & 3 == 2 && a < 32,
            bit(0),
            !bit(1),
        ];
        let z = if bit(1) {
            format!("{}z", a & 1)
        } else {
            format!("z{}", a & 1)
        };
        format!(
            "{a} -> {} 0b{z}\n",
            y.iter().rev().fold(0, |sum, &bit| 2 * sum + u32::from(bit))
        )
    };
    let stimulus = format!(
        "table a -> y z every 30ns\n{}end",
        (0..128).map(row).collect::<String>()
    );
    for library in ["generic", "sky130_fd_sc_hd", "gf180mcu_fd_sc_mcu7t5v0"] {
        assert_eq!(
            sim(netlist, &stimulus, &["--lib", library])
                .passes()
                .summary["expectations_checked"],
            256
        );
    }
}

#[test]
fn a_net_appears_once_under_its_best_name() {
    let folder = Folder::new();
    folder.write(
        "leaf.v",
        "module leaf (input i, output o); wire \\a.b$c[1] ; not (\\a.b$c[1] , i), (o, \\a.b$c[1] ); endmodule",
    );
    let netlist = "`include \"leaf.v\"\nmodule t (input a, output [2:1] y); wire _0_, inner; leaf u1 (a, _0_); assign inner = _0_, y = {inner, 1'b0}; endmodule";
    let found = folder
        .sim(netlist, "a=0\nexpect inner=0 u1.o=0 u1/a.b$c[1]=1", &[])
        .passes();
    let mut names: Vec<&str> = found.rows.iter().map(|row| row.net.as_str()).collect();
    names.sort();
    assert_eq!(names, ["a", "u1/a.b$c[1]", "y[1]", "y[2]"]);
}

#[test]
fn faults_are_located_and_leave_earlier_results_alone() {
    let cases: [(&str, &[&str]); 16] = [
        (
            "sky_inv_1 u (.A(a) .Y(y));",
            &["top.v:2:33", "expected `,` or `)`"],
        ),
        ("wire w\nwire v;", &["top.v:3:1", "expected `;`"]),
        (
            "sky_nand2_3 u (.A(a));",
            &["top.v:2:1", "nearest: `sky130_fd_sc_hd__nand2_2`"],
        ),
        ("sky_inv_1 u (.A(a), .Z(y));", &["top.v:2:35", "no pin `Z`"]),
        (
            "sky_inv_1 u (.A(a), .A(a));",
            &["top.v:2:35", "connected twice"],
        ),
        ("sky_inv_1 u (a);", &["top.v:2:24", "has 2 ports"]),
        (
            "wire [1:0] w; sky_inv_1 u (.A(w), .Y(y));",
            &["top.v:2:44", "width mismatch"],
        ),
        (
            "wire [2:0] w; sky_inv_1 u[1:0] (.A(w));",
            &["top.v:2:49", "width mismatch"],
        ),
        (
            "wire [1:0] w; assign y = w[2];",
            &["top.v:2:28", "`w[1:0]`"],
        ),
        ("t again (a, y);", &["top.v:2:1", "recursive: t -> t"]),
        ("always @(*) y = a;", &["top.v:2:1", "yosys"]),
        ("assign y = a + a;", &["top.v:2:14", "yosys"]),
        ("assign y = nothing;", &["top.v:2:12", "not declared"]),
        (
            "not (y, a); assign y = 1'b0;",
            &["top.v:2:24", "driven both"],
        ),
        ("/* open", &["top.v:2:1", "not closed"]),
        (
            "sky_lpflow_lsbuf_lh_isowell_4 u (.A(a));",
            &["top.v:2:1", "two supplies"],
        ),
    ];
    let folder = Folder::new();
    folder
        .write("top.stim", "a=0")
        .write("waves.vcd", "earlier");
    for (body, parts) in cases {
        folder.write(
            "top.v",
            sky(&format!("module t (input a, output y);\n{body}\nendmodule")),
        );
        folder
            .slewsim(&["sim", "top.v", "--stim", "top.stim", "-o", "waves.vcd"])
            .refuses(parts);
    }
    assert_eq!(folder.read("waves.vcd"), "earlier");
}

#[test]
fn the_top_must_be_clear_and_the_design_finite() {
    let folder = Folder::new();
    let run = |netlist: &str, more: &[&str]| {
        folder
            .write("top.v", netlist)
            .slewsim(&[&["sim", "top.v", "--stim", "top.stim"], more].concat())
    };
    folder.write("top.stim", "a=0");
    let two = "module p (input a, output y); not (y, a); endmodule\nmodule q (input a, output y); buf (y, a); endmodule";
    run(two, &[]).refuses(&["top.v:2:8", "--top"]);
    assert!(
        run(two, &["--top", "q"])
            .succeeds()
            .stdout
            .starts_with("q:")
    );
    run("module t (input a); not (y, a);", &[]).refuses(&["top.v:1:32", "the text ends"]);
    let doubling: String = (0..40)
        .map(|i| {
            format!(
                "module m{i} (input a); m{0} l (a), r (a); endmodule\n",
                i + 1
            )
        })
        .collect();
    run(&(doubling + "module m40 (input a); endmodule"), &[]).refuses(&["beyond the limit"]);
    run(
        &format!(
            "module t (input a); assign y = {}a; endmodule",
            "(".repeat(100_000)
        ),
        &[],
    )
    .refuses(&["nests"]);
    run("`define A `A\nmodule t (input a); `A endmodule", &[]).refuses(&["without end"]);
}

#[test]
fn a_hierarchy_may_span_files_and_leave_connections_empty() {
    let folder = Folder::new();
    folder.write("top.stim", TRUTH).write(
        "a leaf.v",
        "module s (p, spare, q); input [3:0] p; output spare, q;
        supply0 low; nor (spare, p[3], low); nand (q, p[2], p[1], p[0]); endmodule",
    );
    folder.write(
        "main.v",
        "module u (input a, b, output y); wire [3:0] w; assign w[3:1] = {3{a}}, w[0] = b; s i (w, , y); endmodule",
    );
    folder
        .sim_files(&["main.v", "a leaf.v", "--stim", "top.stim"])
        .passes();
}

#[test]
fn a_layouts_ties_taps_diodes_and_shared_nets_are_simulated() {
    let netlist = "module t (input a, b, inout VPWR, VGND, output y, output [1:0] k);
        sky_conb_1 tie (.HI(k[1]), .LO(k[0]), .VPWR(VPWR), .VGND(VGND), .VPB(VPWR), .VNB(VGND));
        sky_tapvpwrvgnd_1 tap (.VPWR(VPWR), .VGND(VGND), .VPB(VPWR)); sky_diode_2 antenna (.DIODE(a)); sky_decap_4 d ();
        sky_einvp_1 p (.A(b), .TE(a), .Z(y)); sky_ebufn_1 q (.A(k[1]), .TE_B(a), .Z(y)); endmodule";
    sim(netlist, &format!("{TRUTH}\nexpect k=2"), &[]).passes();
}

/// The values are those that Icarus Verilog 11 gives.
#[test]
fn widths_signs_and_z_are_as_the_standard_has_them() {
    let netlist = "module t (input [1:0] a, input signed [1:0] s, input e, f, output [3:0] y0, y1, y2, y3, y4, y5);
        assign y0 = {a == ~0, a[0] && ~1, s == 3, s == 3'sb111};
        assign y1 = s, y2 = ~a, y3 = s ^ a;
        assign y4 = e ? a : f ? {2{2'b1z}} : 'bz;
        assign y5 = e ? {4{1'bz}} : {2{a}}; endmodule";
    let stimulus = "a=3 s=3 e=1 f=1\nat 2ns expect y0=4'b0101 y1=15 y2=12 y3=0 y4=3 y5=4'bzzzz
        at 3ns e=0\nat 5ns expect y4=4'b1z1z y5=15\nat 6ns f=0\nat 8ns expect y4=4'bzzzz";
    assert!(
        sim(netlist, stimulus, &[])
            .passes()
            .run
            .stderr
            .contains("width mismatch")
    );
}

#[test]
fn an_array_of_instances_shares_or_divides_each_connection() {
    let netlist =
        "module pair (input [1:0] a, input e, output [1:0] y); and g[1:0] (y, a, e); endmodule
        module t (input [3:0] a, input e, output [3:0] y); wire [3:0] n;
        sky_inv_1 i[0:3] (.A(a), .Y(n)); pair p[1:0] (n, e, {y[1:0], y[3:2]}); endmodule";
    sim(
        netlist,
        "a=4'b1000 e=1\nat 2ns expect y=4'b1101 p[1]/y=2'b01",
        &[],
    )
    .passes();
}

#[test]
fn the_tops_ports_may_be_expressions() {
    let netlist = "module t (.a({hi, lo}), .hi(out)); input hi, lo; output out; sky_nor2b_1 g (.A(hi), .B_N(lo), .Y(out)); endmodule";
    assert_eq!(
        sim(
            netlist,
            "a=1\nat 1ns expect hi=1\na=2\nat 2ns expect hi=0",
            &[]
        )
        .passes()
        .values("a[1]"),
        "01"
    );
}

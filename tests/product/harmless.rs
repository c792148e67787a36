//! Ordinary files that must not be refused, hints for those that must, and runs that must end.

use crate::common::{Folder, library, project, sim, sky};

const INVERTER: &str = "module t (input a, output y); sky_inv_1 u1 (.A(a), .Y(n)); sky_inv_1 u2 (.A(n), .Y(y)); @ endmodule";
const STEP: &str = "a=0\nat 1ns a=1\nat 5ns expect y=1";

#[test]
fn cells_without_logic_pass_in_any_library_and_letter_case() {
    let physical =
        "sky130_ef_sc_hd__fakediode_2 d1 (.DIODE(a)); sg13g2_antennanp d2 (.A(a), .VDD(v)); TAPCELL_X1 t1 ();
        gf180mcu_fd_sc_mcu9t5v0__FillCap_4 f1 (.VDD(v), .VSS(g)); sky130_fd_sc_hvl__decap_4 c[1:0] ();";
    assert_eq!(
        sim(&INVERTER.replace('@', physical), STEP, &[])
            .passes()
            .run
            .stderr,
        ""
    );
    let logo = sim(
        &INVERTER.replace('@', "artwork logo (.vccd1(v), .spare());"),
        STEP,
        &[],
    )
    .passes();
    assert!(
        logo.run.stderr.contains("`artwork` is unknown"),
        "{}",
        logo.run.stderr
    );
}

#[test]
fn the_summary_counts_fill_apart_and_names_an_unknown_net() {
    let folder = Folder::new();
    let summary = |items: &str| {
        let json = folder.sim(&INVERTER.replace('@', items), STEP, &[]).summary;
        let text = folder
            .slewsim(&["sim", "top.v", "--stim", "top.stim"])
            .stdout;
        (json, text)
    };
    let (json, text) =
        summary("sky_decap_4 c[2:0] (); sky_diode_2 d (.DIODE(a)); sky_conb_1 tie (.HI(high));");
    assert_eq!(
        [&json["cells"], &json["logic_cells"], &json["fill_cells"]],
        [7, 3, 4]
    );
    assert!(
        text.starts_with("t: 3 logic cells and 4 fill cells, "),
        "{text}"
    );
    let (json, text) = summary(
        "wire [1:0] q; sky_dfxtp_1 f[1:0] (.CLK(1'b0), .D(a), .Q(q)); sky_inv_1 i[1:0] (.A(q[0]), .Y());",
    );
    assert_eq!(json["unknown_net"], "q[0]");
    assert!(text.contains("`--why-x 'q[0]'` tells why"), "{text}");
}

#[test]
fn a_missing_cell_gets_a_hint_that_helps() {
    let folder = Folder::new();
    let read = |items: &str, more: &[&str]| {
        folder
            .write("t.v", sky(&INVERTER.replace('@', items)))
            .slewsim(&[&["sta", "t.v"], more].concat())
    };
    read("sky130_fd_sc_hs__inv_1 u (.A(a));", &[])
        .refuses(&["`sky130_fd_sc_hs` is not built in", "--liberty"]);
    read("sg13g2_inv_1 u (.A(a));", &[]).refuses(&["no cell `sg13g2_inv_1`", "--liberty"]);
    for pad_or_memory in [
        "sky130_fd_io__top_gpiov2",
        "sky130_sram_1kbyte",
        "sky130_fd_sc_hd_iopad",
    ] {
        read(&format!("{pad_or_memory} u (.A(a));"), &[]).refuses(&["`--macro`"]);
    }
    read("fifo_filler u (.A(a));", &[]).refuses(&["`fifo_filler` has no pin `A`"]);
    folder.write("primitives.v", "primitive udp_dff (Q, D, C);\nendprimitive");
    read("", &["primitives.v"]).refuses(&[
        "primitives.v:1:1",
        "simulation models of cells; leave it out",
    ]);
}

#[test]
fn loose_spef_spellings_give_the_same_wires() {
    let spef = "*SPEF \"1481\"\n*DIVIDER /\n*DELIMITER :\n*BUS_DELIMITER [ ]\n*C_UNIT 1 FF\n*R_UNIT 1 OHM
        *D_NET n[0] 20\n*CONN\n*I u1:Y O\n*I u2:A I\n*CAP\n1 u2:A 20\n*RES\n1 u1:Y u2:A 2000\n*END\n";
    let netlist = INVERTER
        .replace("(n)", "(n[0])")
        .replace('@', "wire [0:0] n;");
    let edge = |spef: &str| {
        let found = Folder::new()
            .write("t.spef", spef)
            .sim(&netlist, STEP, &["--spef", "t.spef"])
            .passes();
        (found.timed("y"), found.run.stderr)
    };
    assert_ne!(edge(spef).0, sim(&netlist, STEP, &[]).timed("y"));
    for loose in [
        spef.replace("R :", "R:")
            .replace("R /", "R/")
            .replace("R [ ]", "R[]"),
        spef.replace("[ ]", "["),
        spef.replace("[ ]", ".").replace("n[0]", "n.0"),
        spef.replace("20\n", "20// note\n")
            .replace("2000", "2000/* note */")
            .replace("1 FF", "1FF"),
    ] {
        assert_eq!(edge(&loose), edge(spef), "{loose}");
    }
}

#[test]
fn a_vcd_may_close_an_escaped_name_with_a_backslash() {
    for name in ["\\u.d\\", "\\u.d", "u\\.d"] {
        let vcd = format!(
            "$timescale 1ns $end $scope module tb $end $var wire 1 ! {name} $end $upscope $end $enddefinitions $end #0 0! #2 1! #4"
        );
        assert_eq!(
            sim(
                "module t (input \\u.d , output y); buf (y, \\u.d ); endmodule",
                &vcd,
                &[]
            )
            .values("y"),
            "01"
        );
    }
}

#[test]
fn a_model_that_needs_osdi_is_named_as_such() {
    let folder = Folder::new();
    folder.write(
        "cells.sp",
        ".subckt inv Y A VDD VSS\nXN Y A VSS VSS n w=1u l=1u\n.ends\n",
    );
    folder.write(
        "models.lib",
        ".model psp psp103va type=+1\n.subckt n d g s b w=1u l=1u\nN1 d g s b psp w=w l=l\n.ends\n",
    );
    let recipe = "name = 'x'\nsupply = 1.2\ntemperature = 25\nmodels = '.include models.lib'\ncells = ['cells.sp']
        power = ['VDD']\nground = ['VSS']";
    folder
        .write("x.toml", recipe)
        .slewsim(&["characterize", "x.toml", "-o", "x.json"])
        .refuses(&["cells.sp:2", "OSDI"]);
}

/// Each cell stands once with all its pins open, and once for each pin that is open, tied or X while the others move.
#[test]
#[cfg(unix)]
fn no_cell_runs_without_end_whatever_is_on_its_pins() {
    for name in ["sky130_fd_sc_hd", "gf180mcu_fd_sc_mcu7t5v0", "generic"] {
        let (mut items, library) = (Vec::new(), library(name));
        for (cell, about) in library["cells"].as_object().unwrap() {
            let pins = about["pins"].as_array().unwrap();
            items.push(format!("{cell} u{} ();", items.len()));
            for (odd, value) in (0..pins.len())
                .flat_map(|pin| ["", "1'b0", "1'b1", "1'bx"].map(|value| (pin, value)))
            {
                let connection = |(i, pin): (usize, &serde_json::Value)| match (
                    i == odd,
                    pin["role"] == "output",
                ) {
                    (true, true) => format!(".{}()", pin["name"].as_str().unwrap()),
                    (true, false) => format!(".{}({value})", pin["name"].as_str().unwrap()),
                    (false, true) => {
                        format!(".{}(y{}_{i})", pin["name"].as_str().unwrap(), items.len())
                    }
                    (false, false) => format!(".{}(a[{i}])", pin["name"].as_str().unwrap()),
                };
                let connections: Vec<String> = pins.iter().enumerate().map(connection).collect();
                items.push(format!(
                    "{cell} u{} ({});",
                    items.len(),
                    connections.join(", ")
                ));
            }
        }
        let folder = Folder::new();
        folder.write(
            "t.v",
            format!("module t (input [7:0] a);\n{}\nendmodule", items.join("\n")),
        );
        folder.write(
            "t.stim",
            "a=0\nat 10ns a=255\nat 20ns a=85\nat 30ns a=170\nstop 40ns",
        );
        let script = format!(
            "ulimit -v 2000000; ulimit -t 60; exec \"$0\" sim t.v --lib {name} --stim t.stim --waive '*'"
        );
        folder
            .call("sh", &["-c", &script, env!("CARGO_BIN_EXE_slewsim")])
            .succeeds();
    }
}

/// The run waits for a stimulus that never comes, with its output file begun.
#[test]
#[cfg(unix)]
fn a_signal_ends_a_run_that_cannot_stop_itself_and_leaves_no_draft() {
    let folder = Folder::new();
    folder.write(
        "head.vcd",
        "$timescale 1ns $end $scope module t $end $var wire 1 ! cin $end $upscope $end $enddefinitions $end\n#0\n",
    );
    let script = "mkfifo in.vcd; exec 3<>in.vcd; cat head.vcd >&3; \"$0\" sim \"$1\" --stim in.vcd -o out.vcd &
        for try in $(seq 200); do ls .slewsim-* && break; sleep 0.05; done; kill $!; wait $!";
    let run = folder.call(
        "sh",
        &[
            "-c",
            script,
            env!("CARGO_BIN_EXE_slewsim"),
            &project("stimuli/adder.v"),
        ],
    );
    assert!(
        run.status == 130 && run.stdout.contains(".slewsim-"),
        "{}",
        run.stderr
    );
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 2);
}

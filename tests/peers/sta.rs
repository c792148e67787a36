//! Static timing against OpenSTA, endpoint by endpoint.

use std::collections::BTreeMap;

use crate::common::{Folder, layout, sky};
use crate::{shared, unzip};

/// By corner and endpoint: the arrival and the slack, in picoseconds.
type Ends = BTreeMap<(&'static str, String), [f64; 2]>;

/// What `docs/timing.md` claims. It is just above the worst that was measured.
const CLAIMED: f64 = 0.002;

pub fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("cells.lib", unzip(&shared("designs/sky130hd_tt.lib.gz")));
    folder
}

/// Leaves out the cells that a netlist does not name, which OpenSTA is slow to read.
pub fn trimmed(liberty: &str, netlist: &str) -> String {
    const START: &str = "\n    cell (\"";
    let Some((head, cells)) = liberty
        .trim_end()
        .strip_suffix('}')
        .unwrap()
        .split_once(START)
    else {
        return liberty.into();
    };
    let used = cells
        .split(START)
        .filter(|cell| netlist.contains(cell.split('"').next().unwrap()));
    format!(
        "{head}{}\n}}\n",
        used.map(|cell| format!("{START}{cell}"))
            .collect::<String>()
    )
}

/// There are none if OpenSTA crashes.
fn opensta(folder: &Folder, netlist: &str, top: &str, more: &[&str]) -> Option<Ends> {
    let given = |flag: &str, command: &str| {
        String::from_iter(
            more.chunks(2)
                .filter(|pair| pair[0] == flag)
                .map(|pair| format!("{command} {}\n", pair[1])),
        )
    };
    let (spef, macros) = (
        given("--spef", "read_spef"),
        given("--macro", "read_liberty"),
    );
    let reports = ["max", "min"].map(|own| {
        format!(
            "puts {own}\nreport_checks -path_delay {own} -format end -group_count 9999 -digits 6\n"
        )
    });
    let script = format!(
        "read_liberty used.lib\n{macros}read_verilog {netlist}\nlink_design {top}\nread_sdc top.sdc\n{spef}\n{}",
        reports.concat()
    );
    folder.write(
        "used.lib",
        trimmed(&folder.read("cells.lib"), &folder.read(netlist)),
    );
    let run = folder
        .write("run.tcl", script)
        .call("sta", &["-exit", "-no_splash", "run.tcl"]);
    let printed = Some(run).filter(|run| run.status != -1)?.succeeds().stdout;
    assert!(!printed.contains("Error"), "{printed}");
    let (mut ends, mut corner) = (Ends::new(), "");
    for line in printed.lines() {
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["max"] => corner = "max",
            ["min"] => corner = "min",
            [name, _, _, arrival, slack, "(MET)" | "(VIOLATED)"] => {
                let figures = [arrival, slack].map(|ns| 1e3 * ns.parse::<f64>().unwrap());
                let known = ends
                    .entry((corner, name.replace('\\', "")))
                    .or_insert(figures);
                *known = if figures[1] < known[1] {
                    figures
                } else {
                    *known
                };
            }
            _ => {}
        }
    }
    Some(ends)
}

/// What starts a difference in which `sta` misses an endpoint, or gives it more slack.
pub const TOO_GOOD: &str = "too good: ";

/// The endpoints that only one tool checks, or whose slacks differ by more than this share of the arrival, or of 100 ps.
pub fn differences(
    folder: &Folder,
    netlist: &str,
    top: &str,
    more: &[&str],
    share: f64,
) -> Option<Vec<String>> {
    let args = [
        "sta",
        netlist,
        "--top",
        top,
        "--liberty",
        "cells.lib",
        "--sdc",
        "top.sdc",
        "--input-slope",
        "0",
        "--json",
    ];
    let (report, wanted) = (
        folder.slewsim(&[&args, more].concat()).json(),
        opensta(folder, netlist, top, more)?,
    );
    let end = |own: &serde_json::Value| {
        let key = (
            if own["corner"] == "max" { "max" } else { "min" },
            own["endpoint"].as_str()?.to_owned(),
        );
        Some((
            key,
            [own["arrival_ps"].as_f64()?, own["slack_ps"].as_f64()?],
        ))
    };
    let found: Ends = report["endpoints"]
        .as_array()
        .unwrap()
        .iter()
        .filter_map(end)
        .collect();
    assert!(
        found.is_empty() || report["incomplete"] == serde_json::json!([]),
        "{top}: {}",
        report["incomplete"]
    );
    let error = |end| {
        found
            .get(end)
            .zip(wanted.get(end))
            .map_or(f64::INFINITY, |(a, b)| {
                (a[1] - b[1]).abs() / b[0].abs().max(100.0)
            })
    };
    let ends = std::collections::BTreeSet::from_iter(found.keys().chain(wanted.keys()));
    let worst = ends.iter().map(|&end| error(end)).fold(0.0, f64::max);
    println!(
        "{top} {}: {} slacks, the worst off by {:.4}%",
        more.len(),
        ends.len(),
        100.0 * worst
    );
    let off = ends.into_iter().filter(|&end| error(end) > share);
    let is_too_good = |end| {
        wanted
            .get(end)
            .is_some_and(|wanted| found.get(end).is_none_or(|found| found[1] > wanted[1]))
    };
    let line = |end| {
        format!(
            "{}{end:?}: {:?} against {:?}",
            if is_too_good(end) { TOO_GOOD } else { "" },
            found.get(end),
            wanted.get(end)
        )
    };
    Some(off.map(line).collect())
}

fn compare(folder: &Folder, netlist: &str, top: &str, spef: Option<&str>, share: f64) {
    let off = differences(
        folder,
        netlist,
        top,
        &Vec::from_iter(spef.into_iter().flat_map(|path| ["--spef", path])),
        share,
    )
    .unwrap();
    assert!(
        off.is_empty(),
        "{top}: {} differ: {:#?}",
        off.len(),
        &off[..off.len().min(8)]
    );
}

/// A taped-out netlist, as `top.v`, and the name of its module.
fn unpack(folder: &Folder, path: &str) -> String {
    // OpenSTA 2.0.17 does not find the names with a `/` in them again in a SPEF file.
    let netlist = unzip(&shared(&format!("designs/{path}"))).replace("sync/", "sync_");
    folder.write("top.v", &netlist).write(
        "top.sdc",
        std::fs::read(shared("designs/tt/constraints.sdc")).unwrap(),
    );
    netlist
        .split_once("module ")
        .unwrap()
        .1
        .split([' ', '('])
        .next()
        .unwrap()
        .to_owned()
}

pub fn compare_with_wires(chip: &str) {
    let folder = folder();
    let top = unpack(&folder, &format!("tt/{chip}/netlist.v.gz"));
    folder.write(
        "top.spef",
        unzip(&shared(&format!("designs/tt/{chip}/wires.spef.gz"))).replace("sync/", "sync_"),
    );
    compare(&folder, "top.v", &top, Some("top.spef"), CLAIMED);
}

#[test]
#[ignore = "needs ../shared and OpenSTA"]
fn taped_out_chips_agree_with_their_wires() {
    ["pong", "cpu8080", "sobel"]
        .into_iter()
        .for_each(compare_with_wires);
}

#[test]
#[ignore = "needs ../shared and OpenSTA"]
fn ihp_chips_agree_with_and_without_a_memory() {
    let folder = Folder::new();
    folder.write("cells.lib", unzip(&shared("designs/ihp/sg13g2_typ.lib.gz")));
    folder.write(
        "ram.lib",
        unzip(&shared(
            "designs/ihp/RM_IHPSG13_1P_1024x8_c2_bm_bist_typ_1p20V_25C.lib.gz",
        )),
    );
    for chip in ["tt_um_2048_vga_game", "tt_um_urish_sram_test"] {
        let top = unpack(&folder, &format!("ihp/{chip}.v.gz"));
        assert_eq!(
            differences(&folder, "top.v", &top, &["--macro", "ram.lib"], CLAIMED).unwrap(),
            [""; 0]
        );
    }
}

#[test]
#[ignore = "needs ../shared and OpenSTA"]
fn the_layout_netlists_agree() {
    let folder = folder();
    for case in [
        "accumulator",
        "adder",
        "alu",
        "chain",
        "mixed",
        "multiplier",
        "pulses",
        "ring",
        "skews",
    ] {
        let [mut netlist, spef] = ["netlist.v", "wires.spef"].map(|file| layout(case, file));
        if case == "ring" {
            // It has no output to time.
            let text = std::fs::read_to_string(&netlist)
                .unwrap()
                .replace("(run);", "(run, n11);")
                .replace("wire n11", "output n11");
            netlist = folder
                .write("ring.v", text)
                .path("ring.v")
                .file_name()
                .unwrap()
                .to_str()
                .unwrap()
                .to_owned();
        }
        let (source, inputs) = if case == "accumulator" {
            ("clk", "{a* rst}")
        } else {
            ("", "[all_inputs]")
        };
        let sdc = format!(
            "create_clock -name clk -period 5 {source}\nset_input_delay 0 -clock clk {inputs}
             set_output_delay 0 -clock clk [all_outputs]\nset_input_transition 0.048 [all_inputs]\n"
        );
        for spef in [None, Some(&*spef)] {
            compare(folder.write("top.sdc", &sdc), &netlist, case, spef, CLAIMED);
        }
    }
}

#[test]
#[ignore = "needs ../shared and OpenSTA"]
fn gcd_agrees() {
    let (folder, [netlist, spef, sdc]) = (
        folder(),
        ["v", "spef", "sdc"].map(|own| shared(&format!("designs/gcd/gcd_sky130hd.{own}"))),
    );
    for more in ["", "set_propagated_clock clk\n"] {
        folder.write("top.sdc", std::fs::read_to_string(&sdc).unwrap() + more);
        [None, Some(&*spef)]
            .into_iter()
            .for_each(|spef| compare(&folder, &netlist, "gcd", spef, CLAIMED));
    }
}

/// Two clocks and a divided one, both kinds of clock gate, a falling edge, a reset, latches and a bus.
const MEDLEY: &str = "module medley (clk, slow, rn, a, b, en, mode, x, y, z, bus);
    input clk, slow, rn, a, b, en, mode; output x, y, z, bus;
    sky_clkbuf_2 root (.A(clk), .X(c)); sky_inv_1 flip (.A(c), .Y(cn));
    sky_and2_1 gate (.A(c), .B(e), .X(cg)); sky_dlclkp_1 icg (.CLK(c), .GATE(en), .GCLK(ci));
    sky_dfxtp_1 fe (.CLK(cn), .D(en), .Q(e));
    sky_dfrtp_1 f1 (.CLK(c), .D(a), .RESET_B(rn), .Q(q1)); sky_dfxtp_1 f2 (.CLK(cg), .D(b), .Q(q2));
    sky_xor2_1 g1 (.A(q1), .B(q2), .X(n1)); sky_mux2_1 g2 (.A0(n1), .A1(q2), .S(mode), .X(n2));
    sky_nand2_1 g3 (.A(n2), .B(q1), .Y(n3)); sky_dfxtp_1 f3 (.CLK(ci), .D(n3), .Q(q3));
    sky_dfxtp_1 f4 (.CLK(slow), .D(n1), .Q(x));
    sky_dfxtp_1 div (.CLK(c), .D(hn), .Q(hq)); sky_inv_1 back (.A(hq), .Y(hn)); sky_clkbuf_1 half (.A(hq), .X(h));
    sky_dfxtp_1 f5 (.CLK(h), .D(q3), .Q(y));
    sky_dlxtn_1 l1 (.GATE_N(c), .D(n3), .Q(m1)); sky_or4_1 g4 (.A(m1), .B(1'b0), .C(1'b0), .D(1'b0), .X(m2));
    sky_dlxtp_1 l2 (.GATE(c), .D(m2), .Q(z));
    sky_ebufn_1 t1 (.A(q1), .TE_B(q3), .Z(bus)); sky_einvp_1 t2 (.A(q2), .TE(q3), .Z(bus));
endmodule\n";

#[test]
#[ignore = "needs ../shared and OpenSTA"]
fn clocks_latches_and_exceptions_agree() {
    let common = "create_clock -period 1 clk\ncreate_clock -period 1.5 -waveform {0.2 0.9} slow
        create_generated_clock -name half -source clk -divide_by 2 [get_pins half/X]
        set_input_delay 0.2 -clock clk {a b en rn mode}\nset_output_delay 0.1 -clock clk [all_outputs]
        set_input_transition 0.1 [all_inputs]\nset_load 0.01 [all_outputs]\n";
    let cases = [
        "",
        "set_propagated_clock [all_clocks]\nset_driving_cell -lib_cell sky_inv_1 {a b}",
        "set_clock_latency 0.3 clk\nset_clock_latency -source 0.1 slow\nset_clock_transition 0.1 clk\nset_clock_uncertainty 0.05 slow",
        "set_case_analysis 1 mode\nset_false_path -through [get_pins g1/A]\nset_max_delay 0.7 -to [get_ports y]
         set_multicycle_path 2 -to [get_pins f3/D]\nset_multicycle_path 2 -start -to [get_clocks slow]",
    ];
    // With an estimated wire, a net with two drivers is slower here than in OpenSTA.
    let folder = folder();
    folder.write(
        "cells.lib",
        folder
            .read("cells.lib")
            .replace("default_wire_load : \"Small\" ;", ""),
    );
    for case in cases {
        compare(
            folder
                .write("top.v", sky(MEDLEY))
                .write("top.sdc", sky(&format!("{common}{case}\n"))),
            "top.v",
            "medley",
            None,
            CLAIMED,
        );
    }
}

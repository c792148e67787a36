//! SPEF, and wires estimated without it.

use crate::common::{Folder, Sim, assert_near, sim};

const FORK: &str = "module t (input a, output p, q); s u (a, p, q); endmodule
    module s (input a, output p, q); wire [1:0] n; sky_buf_4 d (a, n[0]); sky_inv_1 near (n[0], p); sky_inv_1 \\far[0] (n[0], q); endmodule";
const STEP: &str = "a=0\nat 1ns a=1\nstop 9ns";
const HEADER: &str = "*SPEF \"IEEE 1481-1999\"\n*DIVIDER /\n*DELIMITER :\n*BUS_DELIMITER []\n*C_UNIT 1 FF\n*R_UNIT 1 OHM\n";

fn fork(ohms: f64) -> String {
    format!(
        "{HEADER}*D_NET u/n[0] 30\n*CONN\n*I u/d:X O\n*I u/near:A I\n*I u/far\\[0\\]:A I\n*CAP\n1 u/near:A 10\n2 u/far\\[0\\]:A 20\n\
         *RES\n1 u/d:X u/near:A 0\n2 u/near:A u/far\\[0\\]:A {ohms}\n*END\n"
    )
}

fn with_spef(spef: &str) -> Sim {
    Folder::new()
        .write("w.spef", spef)
        .sim(FORK, STEP, &["--spef", "w.spef"])
        .passes()
}

#[test]
fn a_wire_without_resistance_is_a_load() {
    assert_eq!(
        with_spef(&fork(0.0)).rows,
        sim(FORK, &format!("load u/n[0] 30fF\n{STEP}"), &[]).rows
    );
    let loads = "load u/n[0] 4fF\nload p 2fF\nload q 2fF\n";
    assert_eq!(
        sim(FORK, STEP, &["--wire-load", "2fF"]).rows,
        sim(FORK, &format!("{loads}{STEP}"), &[]).rows
    );
}

#[test]
fn each_sink_has_its_own_elmore_delay_and_slope() {
    let lag = |found: &Sim| found.edges("q")[0].time - found.edges("p")[0].time;
    // The far end has 20 fF of wire and a pin of about 2 fF.
    assert_near(lag(&with_spef(&fork(100.0))), 2.2, 0.05);
    let long = with_spef(&fork(10_000.0));
    assert!(long.edges("q")[0].slope > 2.0 * long.edges("p")[0].slope);

    // A timing check shows when an edge reaches a pin. The wire is 10 kΩ into 200 fF and a pin of about 1.6 fF.
    let spef = format!(
        "{HEADER}*D_NET d 200\n*CONN\n*P d I\n*I u:D I\n*CAP\n1 u:D 200\n*RES\n1 d u:D 10000\n*END"
    );
    let flop = "module t (input c, d); sky_dfxtp_1 u (.CLK(c), .D(d)); endmodule";
    let found = Folder::new().write("w.spef", spef).sim(
        flop,
        "c=0 d=0\nat 1ns d=1 slope 1ps\nat 3.2ns c=1\nstop 9ns",
        &["--spef", "w.spef"],
    );
    let gap: f64 = ["limit_ps", "margin_ps"]
        .iter()
        .map(|field| found.summary["violations"][0][field].as_f64().unwrap())
        .sum();
    assert_near(2200.0 - gap, 2016.0 * 2_f64.ln(), 3.0);
}

#[test]
fn every_form_of_one_net_gives_the_same_edges() {
    let mapped = "*SPEF \"x\" // comment\r\n*DESIGN \"t\"\n*DESIGN_FLOW \"PIN_CAP INPUT_OUTPUT\"\n*DIVIDER .\n*DELIMITER |\n*BUS_DELIMITER < >\n\
        *C_UNIT 10 PF\n*R_UNIT 1 KOHM\n*NAME_MAP\n*1 u.n<0>\n*2 u.far\\[0\\]\n*PORTS\na I *C 0 0\n\
        *D_NET *1 0.0034\n*CONN\n*I *2|A *L 0.0002 *D inv\n*I u.near|A I *C 1 2\n*I u.d|X O\n*N *1|1 *C 3 4\n\
        *CAP\n1 u.near|A 0:0.001:1\n2 other|7 *2|A 0.0015\n3 *2|A other|8 0.0005\n*RES\n1 *2|A *1|1 4\n2 *1|1 u.near|A 6\n3 u.near|A u.d|X 0\n*END";
    assert_eq!(with_spef(mapped).rows, with_spef(&fork(10_000.0)).rows);
    for name in ["near$1", "near\\$1"] {
        let folder = Folder::new();
        folder.write("w.spef", fork(10_000.0).replace("near", name));
        let found = folder.sim(&FORK.replace("near", "near$1"), STEP, &["--spef", "w.spef"]);
        let bare =
            "warning: nets that no SPEF file gives parasitics: 3 of 4, the first being `a`\n";
        assert_eq!(
            (found.rows, &*found.run.stderr),
            (with_spef(&fork(10_000.0)).rows, bare)
        );
    }
}

#[test]
fn what_does_not_match_is_reported() {
    let partly = with_spef(&(fork(1.0) + "*D_NET ghost 1\n*END\n"));
    assert!(
        partly.run.stderr.contains("1 of 2 matched") && partly.run.stderr.contains("`ghost`"),
        "{}",
        partly.run.stderr
    );
    let folder = Folder::new();
    folder.sim(FORK, STEP, &[]);
    let cases: [(String, &[&str]); 4] = [
        (
            format!("{HEADER}*D_NET ghost 1\n*END"),
            &["w.spef:7:8", "none of"],
        ),
        (
            fork(1.0).replace("*END\n", ""),
            &["w.spef:", "expected `*END`"],
        ),
        (
            fork(1.0).replace(" 30", " 3o"),
            &["w.spef:7:15", "a number"],
        ),
        (
            fork(1.0).replace("*C_UNIT 1 FF\n", ""),
            &["w.spef:6:1", "*C_UNIT"],
        ),
    ];
    for (text, parts) in cases {
        folder
            .write("w.spef", text)
            .slewsim(&["sim", "top.v", "--stim", "top.stim", "--spef", "w.spef"])
            .refuses(parts);
    }
}

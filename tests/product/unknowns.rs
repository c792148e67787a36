//! X and Z: where they go, where they stop, and where they came from.

use crate::common::{Sim, sim};

fn origin(found: &Sim) -> (String, String) {
    let last = found.summary["why_x"][0]["chain"]
        .as_array()
        .unwrap()
        .last()
        .unwrap();
    (
        last["net"].as_str().unwrap().to_owned(),
        last["reason"].as_str().unwrap().to_owned(),
    )
}

#[test]
fn an_x_passes_only_where_the_result_depends_on_it() {
    let netlist = "module t (input a, b, output y); sky_nand2_1 u (a, b, y); endmodule";
    let found = sim(
        netlist,
        "table a b -> y every 2ns\nx 0 -> 1\nx 1 -> x\n0 z -> 1\n1 z -> x\n1 1 -> 0\nend",
        &[],
    )
    .passes();
    assert_eq!(found.values("y"), "1x1x0");
}

#[test]
fn a_multiplexer_with_equal_inputs_ignores_its_select() {
    let cells = [
        "sky_mux2_1 u (a, b, s, y)",
        "sky_mux2i_2 u (a, b, s, n); sky_inv_1 v (n, y)",
        "sky_mux4_1 u (a, b, b, a, s, s, y)",
        "gf180mcu_fd_sc_mcu7t5v0__mux2_1 u (a, b, s, y)",
    ];
    for cell in cells {
        let stimulus = "table a b s -> y every 5ns\n1 1 x -> 1\n1 1 0 -> 1\n1 1 x -> 1\n0 0 x -> 0\n0 1 x -> x\n1 1 x -> 1\nend";
        assert_eq!(
            sim(
                &format!("module t (input a, b, s, output y); {cell}; endmodule"),
                stimulus,
                &[]
            )
            .passes()
            .values("y"),
            "10x1",
            "{cell}"
        );
    }
}

#[test]
fn a_reset_clears_x_whatever_the_clock_and_data() {
    let gf = "gf180mcu_fd_sc_mcu7t5v0_";
    let cells = [
        (
            "sky_dfrtp_1 u (.CLK(c), .D(d), .RESET_B(r), .Q(q))".to_owned(),
            0,
        ),
        (
            "sky_dfstp_2 u (.CLK(c), .D(d), .SET_B(r), .Q(q))".to_owned(),
            1,
        ),
        (
            "sky_sdfbbp_1 u (.CLK(c), .D(d), .SCD(d), .SCE(d), .SET_B(1'b1), .RESET_B(r), .Q(q))"
                .to_owned(),
            0,
        ),
        (
            "sky_dlrtp_1 u (.GATE(c), .D(d), .RESET_B(r), .Q(q))".to_owned(),
            0,
        ),
        (
            format!("{gf}_dffrnq_1 u (.CLK(c), .D(d), .RN(r), .Q(q))"),
            0,
        ),
        (
            format!("{gf}_dffsnq_1 u (.CLK(c), .D(d), .SETN(r), .Q(q))"),
            1,
        ),
    ];
    for (cell, level) in cells {
        let stimulus = format!(
            "table c d r -> q every 5ns\nx x 1 -> x\nx x 0 -> {level}\n0 x 0 -> {level}\n0 x 1 -> {level}\n1 x 1 -> x\nend"
        );
        sim(
            &format!("module t (input c, d, r, output q); {cell}; endmodule"),
            &stimulus,
            &[],
        )
        .passes();
    }
}

#[test]
fn init_sets_what_is_stored() {
    let bits: String = (0..32)
        .map(|i| format!("sky_dfxbp_1 u{i} (.CLK(c), .D(d), .Q(q[{i}]), .Q_N(n[{i}]));"))
        .collect();
    let netlist = format!("module t (input c, d, output [31:0] q, n); {bits} endmodule");
    let start = |clock: u8, args: &[&str]| {
        let found = sim(&netlist, &format!("c={clock} d=1\nstop 2ns"), args);
        ["q", "n"].map(|bus| {
            (0..32)
                .map(|i| found.values(&format!("{bus}[{i}]")))
                .collect::<String>()
        })
    };
    for clock in [0, 1] {
        assert_eq!(start(clock, &[]), ["x".repeat(32), "x".repeat(32)]);
        assert_eq!(
            start(clock, &["--init", "0"]),
            ["0".repeat(32), "1".repeat(32)]
        );
        assert_eq!(
            start(clock, &["--init", "1"]),
            ["1".repeat(32), "0".repeat(32)]
        );
    }
    let seeded = |seed| start(0, &["--init", "random", "--seed", seed]);
    assert!(
        seeded("1") == seeded("1")
            && seeded("1") != seeded("2")
            && seeded("1")[0].len() == 32
            && !seeded("1")[0].contains('x')
    );
}

#[test]
fn any_net_can_be_forced_and_released() {
    let netlist = "module t (input a, output y); not (n, a), (y, n); endmodule";
    let stimulus = "a=0\nforce n=0\nexpect y=1\nat 5ns a=1\nat 10ns release n\nat 15ns force a=0\nat 20ns expect y=0\nrelease a\nat 25ns force y=z\nat 30ns release y\nstop 35ns";
    let found = sim(netlist, stimulus, &[]).passes();
    assert_eq!(
        ["a", "n", "y"].map(|net| found.values(net)),
        ["0101", "010", "101z1"]
    );
}

#[test]
fn a_force_that_is_released_at_once_leaves_the_net_to_its_driver() {
    for (forced, model) in ["0", "1", "x"]
        .into_iter()
        .flat_map(|forced| ["branch", "paper", "simple"].map(|model| (forced, model)))
    {
        let stimulus =
            format!("a=0\nforce y=0\nat 5ns force y={forced}\nrelease y\nat 10ns expect y=1");
        sim(
            "module t (input a, output y); not (y, a); endmodule",
            &stimulus,
            &["--model", model],
        )
        .passes();
    }
}

const BUS: &str = "module t (input a, b, ea, eb, output y, seen); sky_einvp_2 p (a, ea, y); sky_einvp_2 q (b, eb, y); sky_buf_1 r (y, seen); endmodule";

#[test]
fn a_shared_net_keeps_its_charge_hands_over_and_reports_lasting_fights() {
    let rows = "0 1 0 0 -> z x\n0 1 1 0 -> 1 1\n0 1 0 1 -> 0 0\n1 1 1 1 -> 0 0\n0 1 1 1 -> x x\n0 1 1 0 -> 1 1\n0 1 0 0 -> z 1\n0 1 1 0 -> 1 1\n0 1 0 0 -> z 1\n0 1 0 1 -> 0 0";
    let found = sim(
        BUS,
        &format!("table a b ea eb -> y seen every 3ns\n{rows}\nend"),
        &[],
    )
    .passes();
    assert_eq!(
        [found.values("y"), found.values("seen")],
        ["z10x1z1z0", "x10x10"]
    );
    let [fight] = &found.summary["fights"].as_array().unwrap()[..] else {
        panic!("{}", found.summary)
    };
    assert_eq!(
        (&fight["net"], &fight["time_ps"], &fight["drivers"]),
        (
            &"y".into(),
            &12_000.0.into(),
            &serde_json::json!(["q", "p"])
        )
    );
}

#[test]
fn a_keeper_holds_a_bus_and_gives_way_without_a_fight() {
    let netlist = "module t (input a, e, output y); gf180mcu_fd_sc_mcu7t5v0__bufz_1 u (.I(a), .EN(e), .Z(y)); gf180mcu_fd_sc_mcu7t5v0__hold k (y); endmodule";
    let found = sim(
        netlist,
        "table a e -> y every 20ns\n1 1 -> 1\n1 0 -> 1\n0 0 -> 1\n0 1 -> 0\n0 0 -> 0\nend",
        &[],
    )
    .passes();
    assert_eq!(
        (found.values("y").as_str(), &found.summary["fights"]),
        ("10", &serde_json::json!([]))
    );
}

#[test]
fn an_inout_port_is_driven_from_either_side() {
    let netlist =
        "module t (input a, e, inout y); sky_ebufn_1 u (.A(a), .TE_B(e), .Z(y)); endmodule";
    let found = sim(
        netlist,
        "table a e y -> y every 3ns\n1 0 z -> 1\n1 1 z -> z\n1 1 0 -> 0\n1 1 z -> z\n1 0 0 -> x\n1 0 z -> 1\nend",
        &[],
    )
    .passes();
    assert_eq!(found.summary["fights"].as_array().unwrap().len(), 1);
}

#[test]
fn why_x_finds_each_kind_of_origin() {
    let netlist = "module t (input c, d, e, output y); sky_dfxtp_1 ff (c, d, q); sky_nand2_1 g (q, e, n); sky_inv_1 h (n, y); endmodule";
    let cases = [
        ("c=0 d=0 e=1", "ff/", "never set"),
        ("d=x e=1\nclock c period 2ns\nat 5.5ns d=0", "d", "no level"),
        (
            "d=1 e=1\nclock c period 2ns\nat 4ns force n=x",
            "n",
            "forced",
        ),
        (
            "d=1 e=1\nclock c period 2ns\nat 4.93ns d=0",
            "ff/",
            "timing violation in ff",
        ),
    ];
    for (stimulus, net, reason) in cases {
        let found = sim(
            netlist,
            &format!("{stimulus}\nstop 20ns"),
            &["--why-x", "y@6.5ns", "--on-violation", "x"],
        );
        assert!(
            origin(&found).0.starts_with(net) && origin(&found).1.contains(reason),
            "{stimulus}: {}",
            found.summary["why_x"]
        );
        assert_eq!(found.summary["why_x"][0]["chain"][0]["net"], "y");
    }
    assert!(
        origin(&sim(BUS, "a=0 b=1 ea=0 eb=0", &["--why-x", "seen"]))
            .1
            .contains("floats")
    );
    assert!(
        origin(&sim(BUS, "a=0 b=1 ea=1 eb=1", &["--why-x", "seen"]))
            .1
            .contains("both ways")
    );
    let ring = sim(
        "module t (output y); not (a, c), (b, a), (c, b), (y, c); endmodule",
        "stop 1ns",
        &["--why-x", "y"],
    );
    assert!(
        origin(&ring).0 != "y" && origin(&ring).1.contains("never set"),
        "{}",
        ring.summary["why_x"]
    );
    let open = sim(
        "module t (output y); sky_inv_1 u (.Y(y)); endmodule",
        "stop 1ns",
        &["--why-x", "y"],
    );
    assert_eq!(
        origin(&open),
        ("u/A".to_owned(), "the pin is not connected".to_owned())
    );
}

#[test]
fn an_unknown_clock_lets_other_data_spoil_every_flip_flop() {
    for name in ["sky130_fd_sc_hd", "gf180mcu_fd_sc_mcu7t5v0", "generic"] {
        let (library, mut instances) = (crate::common::library(name), String::new());
        for (name, cell) in library["cells"].as_object().unwrap() {
            let pins: Vec<&str> = cell["pins"]
                .as_array()
                .unwrap()
                .iter()
                .map(|pin| pin["name"].as_str().unwrap())
                .collect();
            let is_idle_high = |pin: &&&str| ["SET_B", "RESET_B", "RN", "SETN"].contains(pin);
            let idle: Vec<String> = pins
                .iter()
                .filter(is_idle_high)
                .map(|pin| format!(", .{pin}(1'b1)"))
                .collect();
            if name.contains("df")
                && pins.len() == 3 + idle.len()
                && ["CLK", "D", "Q"].iter().all(|pin| pins.contains(pin))
            {
                instances += &format!(
                    "{name} u_{name} (.CLK(c), .D(d), .Q(q_{name}){});\n",
                    idle.concat()
                );
            }
        }
        for (held, other) in [(0, "1"), (1, "0"), (1, "x")] {
            let stimulus = format!(
                "c=0 d={held}\nat 10ns c=1\nat 20ns c=0\nat 30ns c=x\nat 40ns d={other}\nstop 60ns"
            );
            let found = sim(
                &format!("module t (input c, d);\n{instances}endmodule"),
                &stimulus,
                &["--lib", name],
            );
            let outputs: Vec<_> = found
                .rows
                .iter()
                .filter(|row| row.time == 0.0 && row.net.starts_with("q_"))
                .collect();
            assert!(!outputs.is_empty(), "{name}");
            for output in outputs {
                assert_eq!(
                    found.values(&output.net),
                    format!("x{held}x"),
                    "{}",
                    output.net
                );
                assert!(
                    found.edges(&output.net)[1].time > 40_000.0,
                    "{}",
                    output.net
                );
            }
        }
    }
}

//! Whole netlists: what is kept, what is gained and what is refused.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{number, refuses, report};
use crate::common::{Folder, assert_near, project};

/// The values of `nets` once each vector on a, b, c and d has settled.
fn behaviour(folder: &Folder, netlist: &str, nets: &[&str]) -> Vec<String> {
    let rows: String = (0..16)
        .map(|i| format!("{} {} {} {}\n", i & 1, i >> 1 & 1, i >> 2 & 1, i >> 3))
        .collect();
    folder.write("all.stim", format!("table a b c d every 100ns\n{rows}end"));
    let sim = folder
        .sim_files(&[netlist, "--stim", "all.stim", "--lib", "generic"])
        .passes();
    let at = |net: &str, i: u32| {
        sim.rows
            .iter()
            .rfind(|row| row.net == net && row.time < 1e5 * f64::from(i + 1) - 1.0)
    };
    nets.iter()
        .map(|net| (0..16).map(|i| at(net, i).expect(net).value).collect())
        .collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn random_logic_keeps_its_function_and_sizing_never_slows_it(
        gates in prop::collection::vec((0..6_usize, prop::collection::vec(any::<u16>(), 1..5)), 1..40),
        load in 0..200_u32,
    ) {
        let mut nets: Vec<String> = ["1'b0", "1'b1", "a", "b", "c", "d"].map(String::from).into();
        let mut body = String::new();
        for (kind, picks) in gates {
            let inputs: Vec<&str> = picks.iter().map(|&pick| &*nets[usize::from(pick) % nets.len()]).collect();
            let (kind, inputs) = (["and", "nand", "or", "nor", "xor", "xnor"][kind], inputs.join(", "));
            body += &format!("{kind} (n{}, {inputs});\n", nets.len());
            nets.push(format!("n{}", nets.len()));
        }
        let outputs = &nets[nets.len() - 3..].join(", ");
        let folder = Folder::new();
        // Each output has a driver of its own, so that it keeps its name in the list of edges.
        let watch = "module watch (input a, b, c, d, output [2:0] z); wire [2:0] y; t u (a, b, c, d, y);
            not (z[0], y[0]), (z[1], y[1]), (z[2], y[2]); endmodule";
        folder.write("in.v", format!("module t (input a, b, c, d, output [2:0] y); {body} assign y = {{{outputs}}}; endmodule\n"));
        let options = format!("--lib generic --output-load {load}fF --driver inv");
        let mapped = report(&folder, &format!("map in.v -o mapped.v {options}"));
        let sized = report(&folder, &format!("size mapped.v -o sized.v {options}"));
        prop_assert!((number(&sized["before"]["delay_ps"]) - number(&mapped["after"]["delay_ps"])).abs() < 0.1);
        prop_assert!(number(&sized["after"]["delay_ps"]) <= number(&sized["before"]["delay_ps"]));
        let [given, result] = ["in.v", "sized.v"].map(|name| {
            behaviour(folder.write("watched.v", folder.read(name) + watch), "watched.v", &["z[0]", "z[1]", "z[2]"])
        });
        prop_assert_eq!(given, result);
    }
}

#[test]
fn a_large_load_gets_a_chain_and_a_large_fan_out_a_tree() {
    let folder = Folder::new();
    folder.write(
        "pad.v",
        "module pad (input a, b, output y); sky130_fd_sc_hd__nand2_1 u (.A(a), .B(b), .Y(y)); endmodule",
    );
    let readers: String = (0..200)
        .map(|i| format!("nand2 u{i} (.A(n), .B(b[{i}]), .Y(y[{i}]));\n"))
        .collect();
    let header = "module fan (input a, input [199:0] b, output [199:0] y); inv u (.A(a), .Y(n));";
    folder.write("fan.v", format!("{header}\n{readers}endmodule"));
    for line in [
        "pad.v --driver sky130_fd_sc_hd__inv_1 --output-load 1pF",
        "fan.v --driver inv",
    ] {
        let gains = report(&folder, &format!("size {line} -o out.v --effort"));
        let [before, after] = [&gains["before"], &gains["after"]];
        assert!(
            number(&after["delay_ps"]) < number(&before["delay_ps"]) / 4.0,
            "{gains}"
        );
        assert!(
            number(&after["cells"]) > number(&before["cells"])
                && number(&gains["path"]["effort"]) > 1.0,
            "{gains}"
        );
    }
}

#[test]
fn a_late_signal_moves_to_the_fast_pin() {
    let folder = Folder::new();
    folder.write(
        "in.v",
        "module t (input a, b, c, output y); nand3 u (.A(a), .B(b), .C(c), .Y(y)); endmodule",
    );
    let delays = ["a", "b", "c"].map(|late| {
        let gains = report(&folder, &format!("size in.v -o out.v --arrival {late}=1ns"));
        [&gains["before"]["delay_ps"], &gains["after"]["delay_ps"]].map(number)
    });
    let fastest = delays.iter().map(|own| own[0]).fold(f64::MAX, f64::min);
    assert!(
        delays.iter().any(|own| own[0] > fastest + 1.0)
            && delays.iter().all(|own| own[1] < fastest + 0.01),
        "{delays:?}"
    );
}

#[test]
fn cells_with_slack_shrink_and_barred_ones_are_not_added() {
    let folder = Folder::new();
    let chain: String = (0..8)
        .map(|i| format!("sky_nor2_1 u{i} (.A(n{i}), .B(b), .Y(n{}));\n", i + 1))
        .collect();
    let netlist = format!(
        "module t (input n0, b, c, output n8, y); {chain} sky_inv_16 big (.A(c), .Y(y)); endmodule"
    );
    folder.write("in.v", crate::common::sky(&netlist));
    let gains = report(&folder, "size in.v -o out.v --dont-use *inv_1");
    let text = folder.read("out.v");
    assert!(
        text.contains(" big (") && !text.contains("inv_16") && !text.contains("inv_1 "),
        "{text}"
    );
    assert!(number(&gains["after"]["area"]) < number(&gains["before"]["area"]));
}

#[test]
fn flip_flops_pass_through_and_static_timing_agrees() {
    let (folder, [netlist, stimulus]) = (
        Folder::new(),
        ["v", "stim"].map(|kind| project(&format!("stimuli/adder.{kind}"))),
    );
    folder
        .slewsim(&["map", &netlist, "-o", "mapped.v"])
        .succeeds();
    let gains = report(&folder, "size mapped.v -o sized.v");
    folder
        .sim_files(&["sized.v", "--stim", &stimulus, "--until", "12ns"])
        .passes();
    let timed = report(&folder, "sta sized.v --model single");
    // Only `sta` knows that an input's straight ramp is quicker than a gate's edge of the same slope.
    assert_near(
        number(&timed["worst_arrival_ps"]) / number(&gains["after"]["delay_ps"]),
        1.0,
        0.02,
    );

    folder.write(
        "count.bench",
        "INPUT(go)\nOUTPUT(q1)\nq0 = DFF(d0)\nq1 = DFF(d1)\nd0 = XOR(q0, go)\nc = AND(q0, go)\nd1 = XOR(q1, c)\n",
    );
    report(&folder, "map count.bench -o mapped.v");
    report(&folder, "size mapped.v -o sized.v");
    let rows: String = "00110011"
        .chars()
        .map(|q1| format!("1 0 -> {q1}\n1 1 -> -\n"))
        .collect();
    folder.write(
        "count.stim",
        format!("table go clk -> q1 every 20ns\n{rows}end"),
    );
    let sim = folder
        .sim_files(&["sized.v", "--stim", "count.stim", "--init", "0"])
        .passes();
    assert_eq!(
        (
            sim.values("q1").as_str(),
            folder.read("sized.v").matches("  dff ").count()
        ),
        ("01010", 2)
    );
}

#[test]
fn awkward_names_and_plain_wires_survive() {
    let folder = Folder::new();
    let ports =
        r"input \wire , \a.b[0] , input [2:3] n1, output \1y , same, copy, low, output [1:0] g2";
    let body = r"assign \1y = \wire ^ \a.b[0] , same = n1[3], copy = \1y , low = n1[2] & ~n1[2], g2 = ~n1;";
    folder.write("in.v", format!(r"module \end ({ports}); {body} endmodule"));
    report(&folder, "map in.v -o out.v");
    let text = folder.read("out.v");
    let wanted = [
        r"module \end  (\wire , \a.b[0] , n1, \1y , same,",
        "input [2:3] n1;",
        "assign same = n1[3];",
        "assign low = 1'b0;",
    ];
    assert!(
        wanted.iter().all(|part| text.contains(part)) && !text.contains(" g2 ("),
        "{text}"
    );
}

#[test]
fn bad_requests_are_refused_and_write_nothing() {
    let folder = Folder::new();
    folder.write(
        "loop.v",
        "module t (input a, output y); nand (y, a, n); not (n, y); endmodule",
    );
    folder
        .write(
            "in.v",
            "module t (input a, b, output y); and (y, a, b); endmodule",
        )
        .write("out.v", "good");
    refuses(&folder, "map loop.v -o out.v", &["loop of gates"]);
    refuses(
        &folder,
        "map in.v -o out.v --arrival y=1ns",
        &["not an input"],
    );
    refuses(
        &folder,
        "map in.v -o out.v --dont-use *",
        &["needs an inverter"],
    );
    refuses(
        &folder,
        "size in.v -o out.v --driver dff",
        &["`dff` is not a gate"],
    );
    refuses(&folder, "size in.v -o out.blif", &[".v"]);
    refuses(&folder, "size in.v -o in.v", &["in.v"]);
    refuses(&folder, "size in.v", &["--output"]);
    assert_eq!(folder.read("out.v"), "good");
}

//! Watching a run changes nothing: its edges, violations and exit status are the same whatever is asked of it.

use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use crate::common::{Folder, Row, Run};

/// Each way to watch. Every circuit here has a net `y`.
const OBSERVERS: [&[&str]; 9] = [
    &["--power"],
    &["--explain", "y", "--explain", "y@5.2ns"],
    &["--why-x", "y", "--why-x", "y@5.1ns"],
    &["--cell-nodes"],
    &["-o", "w.vcd"],
    &["-o", "w.fst"],
    &["-o", "w.saif"],
    &["-o", "w.svg"],
    &["-o", "w.html"],
];

/// Whether each of the observers is on.
type Mix = [bool; OBSERVERS.len()];

/// Each observer alone, and then all together.
fn usual_mixes() -> Vec<Mix> {
    let alone = |chosen| std::array::from_fn(|observer| observer == chosen);
    let all = [true; OBSERVERS.len()];
    (0..OBSERVERS.len()).map(alone).chain([all]).collect()
}

fn flags(mix: Mix) -> Vec<&'static str> {
    let chosen = OBSERVERS.iter().zip(mix).filter(|&(_, is_on)| is_on);
    chosen.flat_map(|(flags, _)| *flags).copied().collect()
}

fn assert_same_verdict(found: &Run, plain: &Run, context: &str) {
    let found_summary = found.json();
    let plain_summary = plain.json();
    for field in ["violations", "violation_count", "transitions"] {
        assert_eq!(
            found_summary[field], plain_summary[field],
            "{field} {context}"
        );
    }
    assert_eq!(found.status, plain.status, "the status {context}");
}

/// Names the first edge that differs, where `assert_eq` would print thousands.
fn assert_same_edges(found: &[Row], plain: &[Row], context: &str) {
    for index in 0..found.len().max(plain.len()) {
        assert_eq!(found.get(index), plain.get(index), "row {index} {context}");
    }
}

fn assert_watching_changes_nothing(netlist: &str, stimulus: &str, mixes: &[Mix]) {
    let folder = Folder::new();
    let listed = folder.sim(netlist, stimulus, &[]);
    let nets: BTreeSet<&str> = listed.rows.iter().map(|row| row.net.as_str()).collect();
    // The edge list is an observer too, which keeps the clock tree awake. So every mix also runs without it.
    let unlisted = |flags: &[&str]| {
        folder.slewsim(&[&["sim", "top.v", "--stim", "top.stim", "--json"], flags].concat())
    };
    let plain = unlisted(&[]);
    let context = |flags: &[&str]| format!("with {flags:?} on\n{netlist}\n{stimulus}");
    assert_same_verdict(&listed.run, &plain, &context(&["--edges"]));

    for &mix in mixes {
        let flags = flags(mix);
        let context = context(&flags);
        let mut watched = folder.sim(netlist, stimulus, &flags);
        if flags.contains(&"--cell-nodes") {
            watched.rows.retain(|row| nets.contains(row.net.as_str()));
        }
        assert_same_edges(&watched.rows, &listed.rows, &context);
        assert_same_verdict(&watched.run, &plain, &context);
        assert_same_verdict(&unlisted(&flags), &plain, &context);
    }
}

#[test]
fn a_multiplexer_whose_data_and_select_tie_has_one_verdict() {
    // The clock comes so close behind the edge on y that a few picoseconds decide the setup check.
    let netlist = "module t (input clk, A0, A1, S, output q);
          sky_mux2_1 m (.A0(A0), .A1(A1), .S(S), .X(y));
          sky_dfxtp_1 f (.CLK(clk), .D(y), .Q(q));
        endmodule";
    let stimulus = "clk=0 A0=1 A1=0 S=0\nat 5ns A0=0 S=1\nat 5346ps clk=1\nstop 7ns";
    assert_watching_changes_nothing(netlist, stimulus, &usual_mixes());
}

const INPUTS: usize = 4;
const FLIP_FLOPS: usize = 4;
const PERIOD_PS: u32 = 1000;

/// A cell and its number of inputs. Most have several stages, whose order is at stake when inputs tie.
const CELLS: [(&str, usize); 12] = [
    ("inv_1", 1),
    ("buf_1", 1),
    ("nand2_1", 2),
    ("and2_1", 2),
    ("xor2_1", 2),
    ("xnor2_1", 2),
    ("a21oi_1", 3),
    ("mux2_1", 3),
    ("maj3_1", 3),
    ("xor3_1", 3),
    ("a22o_1", 4),
    ("mux4_1", 6),
];

#[derive(Clone, Debug)]
struct Gate {
    cell: Index,
    /// Each picks one of the nets before the gate's own.
    inputs: [Index; 6],
}

/// New values for all inputs at one time, so that those which change tie.
#[derive(Clone, Debug)]
struct Vector {
    /// From the start of its cycle. The clock rises halfway.
    offset_ps: u32,
    values: [char; INPUTS],
}

fn any_gate() -> impl Strategy<Value = Gate> {
    any::<(Index, [Index; 6])>().prop_map(|(cell, inputs)| Gate { cell, inputs })
}

fn any_vector() -> impl Strategy<Value = Vector> {
    // Some tie with the clock's edges too, and some break the setup or the hold time.
    let offset_ps = prop_oneof![Just(0), Just(PERIOD_PS / 2), 0..PERIOD_PS];
    let value = prop_oneof![8 => Just('0'), 8 => Just('1'), 1 => Just('x')];
    (offset_ps, prop::array::uniform(value))
        .prop_map(|(offset_ps, values)| Vector { offset_ps, values })
}

/// Nets are `n0`, `n1` and so on: the inputs, the flip-flops' outputs, and then the gates'. No wire has a load, so like
/// paths take the same time to the femtosecond.
fn clocked_netlist(gates: &[Gate], data: [Index; FLIP_FLOPS]) -> String {
    let inputs: String = (0..INPUTS).map(|net| format!("n{net}, ")).collect();
    let mut text = format!("module t (input clk, rst_n, {inputs}output y);\n");
    text += "sky_clkbuf_1 c0 (.A(clk), .X(clk0)), c1 (.A(clk), .X(clk1));\n";

    let first_gate = INPUTS + FLIP_FLOPS;
    for (net, gate) in (first_gate..).zip(gates) {
        let &(cell, width) = gate.cell.get(&CELLS);
        let pin = |input: &Index| format!("n{}, ", input.index(net));
        let pins: String = gate.inputs[..width].iter().map(pin).collect();
        text += &format!("sky_{cell} g{net} ({pins}n{net});\n");
    }

    let nets = first_gate + gates.len();
    for (net, data) in (INPUTS..).zip(data) {
        let pins = format!(
            ".CLK(clk{}), .D(n{}), .Q(n{net})",
            net % 2,
            data.index(nets)
        );
        // One has no reset, so that it starts at X.
        text += &match net {
            INPUTS => format!("sky_dfxtp_1 f{net} ({pins});\n"),
            _ => format!("sky_dfrtp_1 f{net} ({pins}, .RESET_B(rst_n));\n"),
        };
    }
    text + &format!("sky_buf_1 out (.A(n{}), .X(y));\nendmodule", nets - 1)
}

/// A vector in each cycle.
fn clocked_stimulus(vectors: &[Vector]) -> String {
    let mut text = format!("clock clk period {PERIOD_PS}ps\nrst_n=0\n");
    for (cycle, vector) in (0..).zip(vectors) {
        text += &format!("at {}ps", cycle * PERIOD_PS + vector.offset_ps);
        for (net, value) in vector.values.iter().enumerate() {
            text += &format!(" n{net}={value}");
        }
        // A violation leaves X, which would soon fill the circuit.
        text += &format!(" rst_n={}\n", u8::from(cycle % 8 != 0));
    }
    let end_ps = (vectors.len() as u32 + 3) * PERIOD_PS;
    text + &format!("stop {end_ps}ps")
}

proptest! {
    // Each case starts the program some twenty times, so a failure is printed whole and not shrunk.
    #![proptest_config(ProptestConfig {
        cases: 16,
        max_shrink_iters: 0,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    })]

    #[test]
    fn random_clocked_circuits_with_ties_and_unknowns_have_one_answer(
        gates in prop::collection::vec(any_gate(), 10..30),
        data in any::<[Index; FLIP_FLOPS]>(),
        vectors in prop::collection::vec(any_vector(), 60),
        random_mixes in any::<[Mix; 2]>(),
    ) {
        let mixes = [&usual_mixes()[..], &random_mixes].concat();
        let netlist = clocked_netlist(&gates, data);
        assert_watching_changes_nothing(&netlist, &clocked_stimulus(&vectors), &mixes);
    }
}

//! Random circuits under random edges end where Boolean evaluation does, and the same way every time.

use std::sync::LazyLock;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use slewsim::{
    Capacitance, Design, Diagnostic, Edge, Library, Logic, Model, Options, Simulator, Sink, Time,
};

const INPUTS: usize = 4;
type Function = fn(&[bool]) -> bool;

/// A cell, its number of inputs, and its function as the PDK's documentation gives it.
const CELLS: [(&str, usize, Function); 14] = [
    ("inv_1", 1, |v| !v[0]),
    ("buf_2", 1, |v| v[0]),
    ("nand2_1", 2, |v| !(v[0] && v[1])),
    ("nor2_4", 2, |v| !(v[0] || v[1])),
    ("xor2_1", 2, |v| v[0] != v[1]),
    ("nand3_1", 3, |v| !(v[0] && v[1] && v[2])),
    ("a21oi_1", 3, |v| !(v[0] && v[1] || v[2])),
    ("o21ai_0", 3, |v| !((v[0] || v[1]) && v[2])),
    ("mux2i_1", 3, |v| !v[usize::from(v[2])]),
    ("maj3_1", 3, |v| v.iter().filter(|&&high| high).count() > 1),
    ("xnor3_1", 3, |v| v[0] == (v[1] != v[2])),
    ("or4_1", 4, |v| v.contains(&true)),
    ("a22o_1", 4, |v| v[0] && v[1] || v[2] && v[3]),
    ("mux4_1", 6, |v| {
        v[usize::from(v[4]) + 2 * usize::from(v[5])]
    }),
];

static LIBRARY: LazyLock<Library> =
    LazyLock::new(|| Library::builtin("sky130_fd_sc_hd", None).unwrap());

#[derive(Default)]
struct Record(Vec<Edge>);

impl Sink for Record {
    fn start(&mut self, values: &[Edge]) -> Result<(), Diagnostic> {
        self.edges(values)
    }

    fn edges(&mut self, edges: &[Edge]) -> Result<(), Diagnostic> {
        self.0.extend(edges);
        Ok(())
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn final_values_are_the_boolean_ones(
        gates in prop::collection::vec((0..CELLS.len(), any::<[u16; 6]>(), 0.0..30.0), 1..40),
        edges in prop::collection::vec((0..INPUTS, 0..10_usize, 0..200_000_i64, 0..900_000_i64), 0..60),
        last in any::<[bool; INPUTS]>(),
    ) {
        let mut values = last.to_vec();
        let mut text = "module t (input n0, n1, n2, n3);\n".to_owned();
        for (cell, picks, _) in &gates {
            let (name, width, function) = CELLS[*cell];
            let inputs: Vec<usize> = picks[..width].iter().map(|&pick| usize::from(pick) % values.len()).collect();
            let pins: String = inputs.iter().map(|net| format!("n{net}, ")).collect();
            text += &format!("sky130_fd_sc_hd__{name} g{0} ({pins}n{0});\n", values.len());
            values.push(function(&inputs.iter().map(|&net| values[net]).collect::<Vec<_>>()));
        }
        let mut design = Design::from_verilog(&(text + "endmodule"), None, &LIBRARY).unwrap();
        let nets: Vec<_> = (0..values.len()).map(|i| design.net(&format!("n{i}")).unwrap()).collect();
        gates.iter().zip(&nets[INPUTS..]).for_each(|(gate, &net)| design.add_load(net, Capacitance::from_ff(gate.2)));

        for model in [Model::Branch, Model::Paper, Model::Simple] {
            let run = || {
                let (mut options, mut record) = (Options::default(), Record::default());
                options.model = model;
                let mut simulator = Simulator::new(&design, &LIBRARY, &options).unwrap();
                simulator.attach(&mut record);
                for &(input, value, gap, slope) in &edges {
                    let value = [Logic::X, Logic::Z].get(value).copied().unwrap_or((value % 2 == 1).into());
                    simulator.drive(nets[input], value, Time::from_fs(slope)).unwrap();
                    simulator.advance_to(simulator.now() + Time::from_fs(gap)).unwrap();
                }
                (0..INPUTS).for_each(|input| simulator.drive(nets[input], last[input].into(), Time::from_ps(50.0)).unwrap());
                simulator.advance_to(Time::from_ps(1e6)).unwrap();
                (nets.iter().map(|&net| simulator.value(net).to_bool()).collect::<Option<Vec<bool>>>(), record.0)
            };
            let (found, history) = run();
            prop_assert_eq!(found.as_ref(), Some(&values), "{:?}", model);
            prop_assert!(history.is_sorted_by_key(|edge| edge.time));
            for &net in &nets {
                let own: Vec<Logic> = history.iter().filter(|edge| edge.net == net).map(|edge| edge.value).collect();
                prop_assert!(own.windows(2).all(|pair| pair[0] != pair[1]));
            }
            prop_assert_eq!(run().1, history);
        }
    }
}

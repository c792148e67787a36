//! The shortest period that a run at 10 µs tells, against shortening the clock until a check fails, and against static
//! timing. The circuits have no input but their clock. `ROUNDS` multiplies their number, and `--nocapture` prints how far
//! off each is.

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};
use slewsim::{
    Design, Init, Library, Logic, Options, Simulator, StaticTiming, Time, TimingOptions,
};

use crate::common::{Folder, sky};

const CYCLES: usize = 60;
const REGISTERS: usize = 8;
/// A cell, its output, and its inputs.
const GATES: [(&str, &str, &[&str]); 7] = [
    ("inv_1", "Y", &["A"]),
    ("dlygate4sd1_1", "X", &["A"]),
    ("nand2_1", "Y", &["A", "B"]),
    ("nor2_1", "Y", &["A", "B"]),
    ("xor2_1", "X", &["A", "B"]),
    ("a21oi_1", "Y", &["A1", "A2", "B1"]),
    ("mux2_1", "X", &["A0", "A1", "S"]),
];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Style {
    Skewed,
    BothEdges,
    Gated,
    Divided,
    /// A latch lies halfway between the flip-flops.
    Latched,
    /// Every register is two latches with logic between them.
    TwoPhase,
}

struct Circuit {
    random: TestRng,
    items: Vec<String>,
    /// The share of the period for which the clock is high.
    duty: f64,
    /// What static timing must be told besides the clock.
    constraints: &'static str,
}

impl Circuit {
    fn below(&mut self, count: usize) -> usize {
        self.random.next_u32() as usize % count
    }

    /// Adds a cell, and returns the net on its `output`.
    fn add(&mut self, cell: &str, output: &str, inputs: &[(&str, &str)]) -> String {
        let net = format!("n{}", self.items.len());
        self.drive(&net, cell, output, inputs);
        net
    }

    fn drive(&mut self, net: &str, cell: &str, output: &str, inputs: &[(&str, &str)]) {
        let pins: String = inputs
            .iter()
            .map(|(pin, net)| format!(", .{pin}({net})"))
            .collect();
        self.items
            .push(format!("sky_{cell} u_{net} (.{output}({net}){pins});"));
    }

    /// Up to so many gates on the `sources`. The last is an exclusive or with `alive`, which keeps the circuit moving.
    fn logic(&mut self, sources: &[String], alive: &str, most: usize) -> String {
        let mut last = sources[self.below(sources.len())].clone();
        for _ in 0..self.below(most) {
            let (cell, output, pins) = GATES[self.below(GATES.len())];
            let mut nets: Vec<String> = pins
                .iter()
                .map(|_| sources[self.below(sources.len())].clone())
                .collect();
            let through = self.below(pins.len());
            nets[through] = last;
            let inputs: Vec<_> = pins
                .iter()
                .copied()
                .zip(nets.iter().map(String::as_str))
                .collect();
            last = self.add(cell, output, &inputs);
        }
        self.add("xnor2_1", "Y", &[("A", &last), ("B", alive)])
    }

    fn skewed(&mut self, clock: &str) -> String {
        let mut net = clock.to_owned();
        for _ in 0..self.below(3) {
            net = self.add("clkbuf_1", "X", &[("A", &net)]);
        }
        net
    }

    fn new(style: Style, seed: u8) -> Self {
        let mut circuit = Self {
            random: TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]),
            items: Vec::new(),
            duty: [0.5, 0.5, 0.3, 0.6][usize::from(seed) % 4],
            constraints: "",
        };
        let states: Vec<String> = (0..REGISTERS).map(|bit| format!("q{bit}")).collect();
        let mut sources = states.clone();
        if let Style::Latched | Style::TwoPhase = style {
            for (source, state) in sources.iter_mut().zip(&states) {
                let data = circuit.logic(&states, state, 8);
                let clock = circuit.skewed("clk");
                *source = circuit.add("dlxtn_1", "Q", &[("D", &data), ("GATE_N", &clock)]);
            }
        }
        let other_clock = circuit.other_clock(style);
        for (bit, state) in states.iter().enumerate() {
            let mut data = circuit.logic(&sources, &sources[(bit + 1) % REGISTERS], 8);
            let mut clock = circuit.skewed("clk");
            if bit % 2 == 1
                && let Some(other) = &other_clock
            {
                clock.clone_from(other);
                // That clock is later than the others, so the data must be too.
                data = circuit.add("dlygate4sd3_1", "X", &[("A", &data)]);
            }
            match style {
                Style::TwoPhase => {
                    circuit.drive(state, "dlxtp_1", "Q", &[("D", &data), ("GATE", &clock)])
                }
                _ => circuit.drive(state, "dfxtp_1", "Q", &[("D", &data), ("CLK", &clock)]),
            }
        }
        circuit
    }

    /// That of every second register.
    fn other_clock(&mut self, style: Style) -> Option<String> {
        match style {
            Style::BothEdges => Some(self.add("clkinv_2", "Y", &[("A", "clk")])),
            Style::Gated => Some(self.add("dlclkp_1", "GCLK", &[("CLK", "clk"), ("GATE", "q0")])),
            Style::Divided => {
                let next = self.add("inv_1", "Y", &[("A", "half")]);
                self.drive("half", "dfxtp_2", "Q", &[("D", &next), ("CLK", "clk")]);
                self.constraints =
                    "create_generated_clock -source clk -divide_by 2 [get_pins u_half/Q]";
                Some("half".to_owned())
            }
            Style::Skewed | Style::Latched | Style::TwoPhase => None,
        }
    }

    fn verilog(&self) -> String {
        sky(&format!(
            "module t (input clk);\n{}\nendmodule\n",
            self.items.join("\n")
        ))
    }

    fn run<'a>(&self, design: &'a Design, library: &'a Library, period_ps: f64) -> Simulator<'a> {
        let mut options = Options::default();
        options.init = Init::Random;
        let mut simulator = Simulator::new(design, library, &options).unwrap();
        let clock = design.net("clk").unwrap();
        for cycle in 0..CYCLES {
            for (level, end) in [(Logic::Zero, 1.0 - self.duty), (Logic::One, 1.0)] {
                simulator
                    .drive(clock, level, library.nominal_slope())
                    .unwrap();
                simulator
                    .advance_to(Time::from_ps((cycle as f64 + end) * period_ps))
                    .unwrap();
            }
        }
        simulator
    }

    fn passes_static_timing(&self, design: &Design, library: &Library, period_ps: f64) -> bool {
        let period_ns = period_ps / 1e3;
        let high_ns = period_ns * self.duty;
        let constraints = self.constraints;
        let folder = Folder::new();
        folder.write(
            "t.sdc",
            format!("create_clock -period {period_ns} -waveform {{0 {high_ns}}} clk\n{constraints}\nset_propagated_clock [all_clocks]\nset_false_path -hold -to [all_clocks]"),
        );
        let mut options = TimingOptions::default();
        options.sdc.push(folder.path("t.sdc"));
        let timing = StaticTiming::run(design, library, &options).unwrap();
        timing.passed()
    }
}

/// Judges the period that a circuit's slow run tells, and returns whether that was an estimate.
fn judge(style: Style, seed: u8, library: &Library) -> bool {
    /// A latch's window is only a few picoseconds wide.
    const STEP: f64 = 0.001;
    let circuit = Circuit::new(style, seed);
    let verilog = circuit.verilog();
    let design = Design::from_verilog(&verilog, None, library).unwrap();
    let slow = circuit.run(&design, library, 1e7);
    let margins = slow.margins();
    assert!(
        slow.violations().is_empty() && margins.late_data.is_empty(),
        "{verilog}"
    );
    let limit = margins.clocks[0].limit.as_ref().unwrap();
    let told_ps = limit.shortest_period.ps();
    let case = format!("{style:?} {seed}: {told_ps} ps for\n{verilog}");
    assert!(
        !circuit.passes_static_timing(&design, library, told_ps - 0.01),
        "{case}"
    );

    // The bound on estimates is just outside what has been measured. It guards against regressions and proves nothing.
    let steps = if limit.is_estimate { 200 } else { 20 };
    let fails = |&step: &i32| {
        let period_ps = told_ps * (1.0 + STEP * f64::from(step));
        circuit.run(&design, library, period_ps).violation_count() > 0
    };
    // The clock is shortened from well above the bound.
    let first_failure = (-steps..=steps + 30).rev().find(fails);
    println!(
        "{style:?} {seed}: first fails {first_failure:?} thousandths off; {}",
        limit.is_estimate
    );
    assert!(
        first_failure.is_some_and(|step| step <= steps),
        "{first_failure:?} in {case}"
    );
    limit.is_estimate
}

/// The share of these styles' periods that were estimates.
fn estimates(styles: &[Style], seeds: u8) -> f64 {
    let library = Library::builtin("sky130_fd_sc_hd", None).unwrap();
    let rounds: u8 = std::env::var("ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    let mut count = 0;
    for &style in styles {
        for seed in 0..seeds * rounds {
            count += usize::from(judge(style, seed, &library));
        }
    }
    count as f64 / (styles.len() * usize::from(seeds * rounds)) as f64
}

#[test]
fn the_period_of_flip_flops_is_within_two_percent_of_the_first_that_fails() {
    let styles = [
        Style::Skewed,
        Style::BothEdges,
        Style::Gated,
        Style::Divided,
    ];
    assert_eq!(estimates(&styles, 4), 0.0);
}

#[test]
fn so_is_that_of_latches_unless_it_is_called_an_estimate() {
    assert!(estimates(&[Style::Latched], 3) < 0.5);
    assert!(estimates(&[Style::TwoPhase], 3) > 0.5);
}

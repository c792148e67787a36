//! Random benches on random netlists, at a slow clock. What a bench samples must be what it does in plain Icarus.

use super::{COMPILE_AND_RUN, cosim, project_of, shown};

#[path = "../../../src/random.rs"]
#[allow(dead_code, reason = "the program uses the rest")]
mod seeded;

use seeded::Random;

/// The bits of the bus `in`. The second clock shares that bus with the data, and its chunks have 32 bits.
const DATA_BITS: [usize; 4] = [0, 1, 31, 33];
/// These go straight to the inouts' drivers. They never change just before an edge: to go out to the bench's side of a
/// bus and back into a register would take a real chip some time.
const PAD_BITS: [usize; INOUTS] = [2, 3];
const SECOND_CLOCK: &str = "in[32]";
const INOUTS: usize = 2;
const OUTPUTS: usize = 4;
const SLOTS: usize = 150;

fn pick<'a, T>(random: &mut Random, choices: &'a [T]) -> &'a T {
    &choices[random.below(choices.len())]
}

struct Netlist {
    text: String,
    /// The nets that carry data, and can be forced and sampled.
    inner: Vec<String>,
}

/// Two trees of different depths, an inverted branch, and a branch that an input gates.
const CLOCK_TREES: &str = "
    sky_clkbuf_1 c0 (.A(clk), .X(root)), c1 (.A(root), .X(limb)), c2 (.A(limb), .X(twig)), c3 (.A(twig), .X(leaf));
    sky_inv_1 c4 (.A(twig), .Y(inverted));
    sky_and2_1 c5 (.A(twig), .B(enable), .X(gated));
    sky_clkbuf_1 c6 (.A(in[32]), .X(other_root)), c7 (.A(other_root), .X(other));\n";

fn netlist(random: &mut Random) -> Netlist {
    let mut text = format!(
        "module t (input clk, rst_n, enable, input [33:0] in, inout [{}:0] io, output [{}:0] out);{CLOCK_TREES}",
        INOUTS - 1,
        OUTPUTS - 1
    );
    let states: Vec<String> = (0..2 + random.below(5))
        .map(|number| format!("q{number}"))
        .collect();
    text += &format!("wire {};\n", states.join(", "));
    let mut sources = Vec::from_iter(DATA_BITS.map(|bit| format!("in[{bit}]")));
    sources.extend(states.clone());
    sources.extend((0..INOUTS).map(|bit| format!("io[{bit}]")));
    let mut inner = states.clone();
    let mut outputs = 0;
    let cells = OUTPUTS + 4 + random.below(12);
    for number in 0..cells {
        let is_output = random.below(cells - number) < OUTPUTS - outputs;
        let net = if is_output {
            format!("out[{outputs}]")
        } else {
            format!("n{number}")
        };
        let [a, b] = [(); 2].map(|()| pick(random, &sources).clone());
        text += &match random.below(9) {
            0 => format!("sky_inv_1 g{number} (.A({a}), .Y({net}));\n"),
            1 | 2 => format!("sky_nand2_1 g{number} (.A({a}), .B({b}), .Y({net}));\n"),
            3 | 4 => format!("sky_nor2_1 g{number} (.A({a}), .B({b}), .Y({net}));\n"),
            5 => {
                let gate = pick(random, &["leaf", "inverted"]);
                format!("sky_dlxtp_1 g{number} (.GATE({gate}), .D({a}), .Q({net}));\n")
            }
            _ => format!("sky_xor2_1 g{number} (.A({a}), .B({b}), .X({net}));\n"),
        };
        outputs += usize::from(is_output);
        inner.extend((!is_output).then(|| net.clone()));
        sources.push(net);
    }
    for (number, state) in states.iter().enumerate() {
        let clock = pick(random, &["leaf", "leaf", "inverted", "gated", "other"]);
        let data = pick(random, &sources);
        text += &format!(
            "sky_dfrtp_1 f{number} (.CLK({clock}), .RESET_B(rst_n), .D({data}), .Q({state}));\n"
        );
    }
    for (bit, pad_bit) in PAD_BITS.into_iter().enumerate() {
        let [data, off] = ["data", "off"].map(|pin| {
            let state = format!("{pin}{bit}");
            let source = pick(random, &sources);
            text += &format!("sky_dfxtp_1 f_{state} (.CLK(leaf), .D({source}), .Q({state}));\n");
            pick(random, &[state, format!("in[{pad_bit}]")]).clone()
        });
        text += &format!("sky_ebufn_2 pad{bit} (.A({data}), .TE_B({off}), .Z(io[{bit}]));\n");
    }
    text += "endmodule\n";
    Netlist { text, inner }
}

/// Writes a bench as slots of 100 ns. Each has an edge of a clock, with actions before it, on it and after it. Within
/// the edge's instant, `settle` lets the earlier ones pass the models' latches, or Icarus's own result would be a race.
struct Bench<'a> {
    random: &'a mut Random,
    netlist: &'a Netlist,
    forced: Vec<String>,
    is_clock_high: bool,
    /// The reset changes at most once in a slot, since the flip-flops need a pulse of some width.
    may_reset: bool,
    is_just_before_edge: bool,
}

impl Bench<'_> {
    /// `assign` is `=` or `<=`. A force cannot wait for the nonblocking assignments, so it goes only with `=`.
    fn actions(&mut self, assign: &str) -> String {
        (0..self.random.below(3))
            .map(|_| self.action(assign))
            .collect()
    }

    fn action(&mut self, assign: &str) -> String {
        let random = &mut *self.random;
        match random.below(12) {
            0 if std::mem::take(&mut self.may_reset) => {
                format!("rst_n {assign} {}; ", u8::from(random.below(3) > 0))
            }
            1 | 2 => {
                let value = pick(random, &["0", "1", "z", "z"]);
                format!("outside[{}] {assign} 1'b{value}; ", random.below(INOUTS))
            }
            3 if assign == "=" => {
                let ports = ["out".to_owned(), "io".to_owned()];
                let net = pick(random, &[&self.netlist.inner[..], &ports].concat()).clone();
                self.forced.push(net.clone());
                format!("force dut.{net} = {}; ", random.below(16))
            }
            4 | 5 if assign == "=" => self
                .forced
                .pop()
                .map_or(String::new(), |net| format!("release dut.{net}; ")),
            6 if !self.is_just_before_edge => format!(
                "in[{}] {assign} {}; ",
                pick(random, &PAD_BITS),
                random.below(2)
            ),
            _ => {
                let bit = pick(random, &DATA_BITS);
                let value = if random.below(30) == 0 {
                    "1'bx"
                } else {
                    pick(random, &["0", "1"])
                };
                format!("in[{bit}] {assign} {value}; ")
            }
        }
    }

    fn slot(&mut self) -> String {
        self.may_reset = true;
        let is_main = self.random.below(4) > 0;
        let clock = if is_main { "clk" } else { SECOND_CLOCK };
        self.is_clock_high ^= is_main;
        let mut text = format!("    #20 {}\n", self.actions("="));
        self.is_just_before_edge = true;
        text += &format!("    #20 {}settle; {clock} = !{clock}; ", self.actions("="));
        self.is_just_before_edge = false;
        let assign = *pick(self.random, &["=", "<="]);
        text += if assign == "=" { "#0 " } else { "" };
        text += &self.actions(assign);
        // An enable is changed with the clock's fall, which would make a glitch if it outran the tree.
        if !self.is_clock_high && self.random.below(3) == 0 {
            text += &format!("enable {assign} !enable; ");
        }
        let soon_ps = 1 + self.random.below(900);
        text += &format!(
            "\n    #({soon_ps} / 1000.0) {}#(30 - {soon_ps} / 1000.0) show; ",
            self.actions("=")
        );
        // A branch of the clock is held or let go at either level, away from the data.
        text += match self.random.below(20) {
            0 => "force dut.gated = 0; ",
            1..=4 => "release dut.gated; ",
            _ => "",
        };
        text + "#30 show;\n"
    }
}

fn bench(random: &mut Random, netlist: &Netlist, net_type: &str) -> String {
    let probes: Vec<String> = netlist
        .inner
        .iter()
        .map(|net| format!("dut.{net}"))
        .collect();
    let mut bench = Bench {
        random,
        netlist,
        forced: Vec::new(),
        is_clock_high: false,
        may_reset: false,
        is_just_before_edge: false,
    };
    let slots: String = (0..SLOTS).map(|_| bench.slot()).collect();
    format!(
        "reg clk = 0, rst_n = 1, enable = 1; reg [33:0] in = 0; reg [{0}:0] outside = 0;
        {net_type} [{0}:0] io = outside; wire [{1}:0] out;
        t dut (.clk(clk), .rst_n(rst_n), .enable(enable), .in(in), .io(io), .out(out));
        reg turn = 0; task settle; repeat (30) begin turn <= !turn; @(turn); end endtask
        task show; $display(\"> %0d %b %b %b\", $time, out, io, {{{2}}}); endtask
        initial begin #20 rst_n = 0; #20 clk = 1; #20 clk = 0; #40 rst_n = 1;\n{slots}$finish; end",
        INOUTS - 1,
        OUTPUTS - 1,
        probes.join(", ")
    )
}

/// `ROUNDS` multiplies the number of seeds.
#[test]
#[ignore = "needs Icarus Verilog"]
fn a_random_bench_samples_what_it_does_in_plain_icarus() {
    let rounds: u64 = std::env::var("ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    for seed in 0..40 * rounds {
        let random = &mut Random::new(seed);
        let netlist = netlist(random);
        let net_type = *pick(random, &["wire", "tri0", "tri1"]);
        let folder = project_of(&netlist.text, &bench(random, &netlist, net_type));
        let plain = folder.call("sh", &["-c", COMPILE_AND_RUN]).succeeds();
        assert_eq!(shown(&plain).len(), 2 * SLOTS);
        let timed = cosim(&folder, &["t.v"], COMPILE_AND_RUN);
        let context = || {
            format!(
                "seed {seed}\n{}{}{}",
                folder.read("t.v"),
                folder.read("tb.v"),
                timed.stderr
            )
        };
        for (found, wanted) in shown(&timed).into_iter().zip(shown(&plain)) {
            // A bus that floats keeps its charge here, so that what reads it may have a level where Icarus has x.
            let is_charge =
                |(found, wanted)| found == wanted || (wanted == 'x' && net_type == "wire");
            if !found.chars().zip(wanted.chars()).all(is_charge) {
                assert_eq!(found, wanted, "{}", context());
            }
        }
        let outcome = (shown(&timed).len(), timed.status, timed.stderr.as_str());
        assert_eq!(outcome, (2 * SLOTS, 0, ""), "{}", context());
    }
}

//! One chip, set up in a lab so that Icarus, `sim` and `cosim` all play the same inputs.

use std::path::Path;

use super::DESIGNS;
use super::models::{models, signals_only};
use crate::lab::{Lab, Run, SLEWSIM, Timer, project};

const PERIOD_NS: u64 = 40;

pub struct Chip<'a> {
    lab: &'a Lab,
    /// The arguments that name its files.
    design: Vec<String>,
    /// What Icarus printed of `uo_out` at the end.
    outputs: String,
    /// The CPU time of Icarus with no delays, without its compiling.
    pub icarus_s: f64,
}

/// A line of a chip's `inputs.txt`. The values are in binary, and change as the clock falls.
struct Inputs<'a> {
    cycles: u64,
    reset: &'a str,
    ui: &'a str,
    uio: &'a str,
}

impl<'a> Inputs<'a> {
    fn read(line: &'a str) -> Self {
        let [cycles, reset, ui, uio] = line.split_whitespace().collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        Self {
            cycles: cycles.parse().unwrap(),
            reset,
            ui,
            uio,
        }
    }

    /// As the Verilog bench reads it.
    fn to_row(&self) -> String {
        format!(
            "{:032b}{}{}{}\n",
            self.cycles, self.reset, self.ui, self.uio
        )
    }
}

pub fn liberty() -> String {
    project(&format!("{DESIGNS}/sky130hd_tt.lib.gz"))
}

/// Plays the file `rows`, and prints `uo_out` at the end.
fn verilog_bench(netlist: &str, rows: usize) -> String {
    let (_, module) = netlist.split_once("module ").unwrap();
    let top = module.split([' ', '(']).next().unwrap();
    let half_period = PERIOD_NS / 2;
    format!(
        "`timescale 1ns/1ps
         module bench; reg clk = 0; reg [48:0] row, rows [1:{rows}]; wire [7:0] y; integer i;
         always #{half_period} clk = ~clk;
         {top} chip (.clk(clk), .ena(1'b1), .rst_n(row[16]), .ui_in(row[15:8]), .uio_in(row[7:0]), .uo_out(y));
         initial begin $readmemb(\"rows\", rows);
         for (i = 1; i <= {rows}; i = i + 1) begin row = rows[i]; #({PERIOD_NS} * row[48:17]); end
         $display(\"%b\", y); $finish; end endmodule\n"
    )
}

/// The same inputs for `sim`, whose run fails unless it ends with these outputs.
fn stimulus(inputs: &[Inputs], outputs: &str) -> String {
    let mut text = format!("clock clk period {PERIOD_NS}ns\nena=1\n");
    let mut now_ns = 0;
    for row in inputs {
        let Inputs { reset, ui, uio, .. } = row;
        text += &format!("at {now_ns}ns rst_n={reset} ui_in=0b{ui} uio_in=0b{uio}\n");
        now_ns += PERIOD_NS * row.cycles;
    }
    for (index, bit) in outputs.chars().rev().enumerate() {
        if is_level(bit) {
            text += &format!("at {}ns expect uo_out[{index}]={bit}\n", now_ns - 1);
        }
    }
    text
}

fn is_level(bit: char) -> bool {
    matches!(bit, '0' | '1')
}

impl<'a> Chip<'a> {
    /// Writes the chip's files, and times Icarus on them.
    pub fn new(lab: &'a Lab, name: &str) -> Self {
        let path = |file: &str| project(&format!("{DESIGNS}/tt/{name}/{file}.gz"));
        let unzip = |path: String| lab.call(&["gzip", "-dc", &path]);
        let netlist = unzip(path("netlist.v"));
        let lines = unzip(path("inputs.txt"));
        let inputs: Vec<Inputs> = lines.lines().map(Inputs::read).collect();

        lab.write("netlist.v", &netlist);
        lab.write("rows", String::from_iter(inputs.iter().map(Inputs::to_row)));
        lab.write("bench.v", verilog_bench(&netlist, inputs.len()));
        let cells = models(&unzip(liberty()), &netlist);
        lab.write("plain.v", signals_only(&netlist) + &cells);
        lab.call(&["iverilog", "-sbench", "-oplain", "bench.v", "plain.v"]);
        let icarus = lab.best(&["vvp", "-n", "plain"]);
        let outputs = icarus.printed.trim().to_owned();
        lab.write("run.stim", stimulus(&inputs, &outputs));

        let mut design = vec!["netlist.v".to_owned()];
        let wires = path("wires.spef");
        if Path::new(&wires).exists() {
            design.extend(["--spef".to_owned(), wires]);
        }
        Self {
            lab,
            design,
            outputs,
            icarus_s: icarus.cpu_s,
        }
    }

    pub fn sim(&self, timer: Timer, flags: &[&str]) -> Run {
        self.slewsim(timer, "sim", &[&["--stim", "run.stim"], flags].concat())
    }

    /// Runs Icarus's own bench. Its compiling is counted, since that is part of the command.
    pub fn cosim(&self, timer: Timer, flags: &[&str]) -> Run {
        let script = "iverilog -sbench -otimed bench.v netlist.v && vvp -n timed > printed";
        let command = ["--input-delay", "0ns", "--", "sh", "-c", script];
        let run = self.slewsim(timer, "cosim", &[flags, &command].concat());

        let printed = self.lab.read("printed");
        let found = printed.trim();
        let agrees = |(wanted, found): (char, char)| !is_level(wanted) || wanted == found;
        assert!(
            found.len() == self.outputs.len()
                && self.outputs.chars().zip(found.chars()).all(agrees),
            "cosim ends with {found}, and Icarus with {}",
            self.outputs
        );
        run
    }

    fn slewsim(&self, timer: Timer, subcommand: &str, args: &[&str]) -> Run {
        let mut words = vec![SLEWSIM, subcommand, "--json"];
        words.extend(self.design.iter().map(String::as_str));
        words.extend(args);
        self.lab.quickest(timer, &words)
    }
}

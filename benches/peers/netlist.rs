//! Flat netlists of sky130 cells, as flows write them, and those cells' models for Icarus.

use std::collections::{BTreeSet, HashSet};

use crate::lab::SKY130;

pub const CLOCK: &str = "clk";
pub const FLIP_FLOP: &str = "dfxtp";

struct Gate {
    /// The cell's name without its prefix and drive strength.
    kind: String,
    /// The inputs, then the output.
    nets: Vec<String>,
}

/// Nets with names like `w[5]` are one bus. All others are single wires, which suits Icarus best.
#[derive(Default)]
pub struct Netlist {
    /// Without the clock.
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    gates: Vec<Gate>,
}

/// A kind's inputs and then its output, and the primitives that make it.
fn cell(kind: &str) -> (Vec<&'static str>, String) {
    let (pins, body) = match kind {
        "inv" => ("A Y", "not (Y, A);"),
        "a21oi" => ("A1 A2 B1 Y", "wire a; and (a, A1, A2); nor (Y, a, B1);"),
        "o21ai" => ("A1 A2 B1 Y", "wire a; or (a, A1, A2); nand (Y, a, B1);"),
        FLIP_FLOP => ("CLK D Q", "dff (Q, D, CLK);"),
        _ => {
            let (function, width) = kind.split_at(kind.len() - 1);
            let inputs = &["A", "B", "C", "D"][..width.parse().unwrap()];
            let output = if function.starts_with('n') { "Y" } else { "X" };
            return (
                [inputs, &[output]].concat(),
                format!("{function} ({output}, {});", inputs.join(", ")),
            );
        }
    };
    (pins.split(' ').collect(), body.to_owned())
}

/// It starts at 0, as flip-flops do with `--init 0`.
const STORAGE: &str = "primitive dff (q, d, clock); output q; input d, clock; reg q; initial q = 0;
table 0 r : ? : 0; 1 r : ? : 1; ? n : ? : -; * ? : ? : -; endtable
endprimitive\n";

/// Like the PDK's, but without what would only slow Icarus down: supplies, output buffers and conditions on paths.
fn model(kind: &str) -> String {
    let (mut inputs, body) = cell(kind);
    let output = inputs.pop().unwrap();
    let paths: String = match kind {
        FLIP_FLOP => "(posedge CLK => (Q : D)) = (0, 0); ".to_owned(),
        _ => inputs
            .iter()
            .map(|input| format!("({input} => {output}) = (0, 0); "))
            .collect(),
    };
    let ports = format!("input {}, output {output}", inputs.join(", "));
    format!(
        "`celldefine\nmodule {SKY130}__{kind}_1 ({ports});\n{body}\nspecify {paths}endspecify\nendmodule\n`endcelldefine\n"
    )
}

impl Netlist {
    pub fn place(&mut self, kind: &str, inputs: &[&str], output: &str) {
        let nets = inputs
            .iter()
            .chain([&output])
            .map(|&net| net.to_owned())
            .collect();
        self.gates.push(Gate {
            kind: kind.to_owned(),
            nets,
        });
    }

    /// Places a cell that drives a new net, and returns that.
    pub fn add(&mut self, kind: &str, inputs: &[&str]) -> String {
        let output = format!("_{:07}_", self.gates.len());
        self.place(kind, inputs, &output);
        output
    }

    pub fn is_clocked(&self) -> bool {
        self.gates.iter().any(|gate| gate.kind == FLIP_FLOP)
    }

    /// With the clock.
    pub fn all_inputs(&self) -> impl Iterator<Item = &str> {
        self.inputs
            .iter()
            .map(String::as_str)
            .chain(self.is_clocked().then_some(CLOCK))
    }

    fn driven_nets(&self) -> impl Iterator<Item = &String> {
        self.gates.iter().filter_map(|gate| gate.nets.last())
    }

    /// `scope` goes before each net's name.
    fn instance(&self, index: usize, scope: &str) -> String {
        let Gate { kind, nets } = &self.gates[index];
        let pins: Vec<_> = cell(kind)
            .0
            .iter()
            .zip(nets)
            .map(|(pin, net)| format!("    .{pin}({scope}{net})"))
            .collect();
        format!(
            "  {SKY130}__{kind}_1 _g{index:07}_ (\n{}\n  );\n",
            pins.join(",\n")
        )
    }

    /// The module `top`.
    pub fn verilog(&self) -> String {
        let ports = self.all_inputs().map(|net| format!("input {net}"));
        let ports: Vec<String> = ports
            .chain(self.outputs.iter().map(|net| format!("output {net}")))
            .collect();
        let mut text = format!("`timescale 1ns/1ps\nmodule top ({});\n", ports.join(", "));
        let outputs: HashSet<&String> = self.outputs.iter().collect();
        let wires = self.driven_nets().filter(|net| !outputs.contains(net));
        let (bits, wires): (Vec<_>, Vec<_>) = wires.partition(|net| net.starts_with("w["));
        text.extend((!bits.is_empty()).then(|| format!("  wire [{}:0] w;\n", bits.len() - 1)));
        text.extend(wires.iter().map(|net| format!("  wire {net};\n")));
        text.extend((0..self.gates.len()).map(|index| self.instance(index, "")));
        text + "endmodule\n"
    }

    /// The same circuit for Icarus, and the SDF file to match. Icarus searches a whole scope for each instance that it
    /// annotates, which for s38417 takes many times as long as the simulation. So the nets are in a module `wires`,
    /// and the cells in small groups under `top`. That costs nothing in the run, for which Icarus flattens them.
    pub fn in_groups(&self, sdf: &str) -> [String; 2] {
        const GROUP: usize = 128;
        const INSTANCE: &str = "(INSTANCE _g";
        let mut text = "module wires;\n".to_owned();
        text.extend(self.all_inputs().map(|net| format!("  reg {net};\n")));
        text.extend(self.driven_nets().map(|net| format!("  wire {net};\n")));
        let groups = 0..self.gates.len().div_ceil(GROUP);
        for group in groups.clone() {
            text += &format!("endmodule\nmodule group{group};\n");
            text.extend(
                (group * GROUP..self.gates.len())
                    .take(GROUP)
                    .map(|index| self.instance(index, "bench.nets.")),
            );
        }
        text += "endmodule\nmodule top;\n";
        text.extend(groups.map(|group| format!("  group{group} g{group} ();\n")));
        let (head, cells) = sdf.split_once(INSTANCE).unwrap();
        let moved = |cell: &str| {
            format!(
                "(INSTANCE g{}._g{cell}",
                cell[..7].parse::<usize>().unwrap() / GROUP
            )
        };
        [
            text + "endmodule\n",
            head.to_owned() + &cells.split(INSTANCE).map(moved).collect::<String>(),
        ]
    }

    /// Primitives with `specify` paths, for an SDF file to fill in.
    pub fn models(&self) -> String {
        let kinds: BTreeSet<&str> = self.gates.iter().map(|gate| gate.kind.as_str()).collect();
        format!(
            "`timescale 1ns/1ps\n{STORAGE}{}",
            kinds.into_iter().map(model).collect::<String>()
        )
    }
}

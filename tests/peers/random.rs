//! Random inputs with a peer as the judge: Verilog expressions and SDF delays by Icarus, SPICE parameters by ngspice.

use crate::common::{Folder, assert_near, project};

/// xorshift64*, so that a failing seed can be run again.
pub struct Dice(u64);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) | 1)
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.0 ^= self.0 >> 12;
        self.0 ^= self.0 << 25;
        self.0 ^= self.0 >> 27;
        (self.0.wrapping_mul(0x2545_f491_4f6c_dd1d) >> 33) as usize % count
    }

    pub fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.below(choices.len())]
    }
}

/// What the bench in these files prints.
fn icarus(folder: &Folder, files: &[&str]) -> String {
    folder
        .call("iverilog", &[&["-gspecify", "-o", "bench"], files].concat())
        .succeeds();
    folder.call("vvp", &["-n", "bench"]).succeeds().stdout
}

fn expression(dice: &mut Dice, depth: usize, is_sized: bool) -> String {
    const SIZED: [&str; 14] = [
        "a", "a", "b", "s", "s", "t", "e", "a[1]", "s[2:1]", "2'b10", "3'sb101", "1'sb1", "2'bz1",
        "3'b0x1",
    ];
    let inner = |dice: &mut Dice, is_sized| expression(dice, depth - 1, is_sized);
    match if depth == 0 { 0 } else { dice.below(8) } {
        0 if !is_sized && dice.below(4) == 0 => {
            dice.pick(&["0", "1", "5", "'bz", "'hf"]).to_owned()
        }
        0 => dice.pick(&SIZED).to_owned(),
        1 => format!(
            "{}({})",
            dice.pick(&["~", "~", "!", "&", "|", "^", "~&", "~|", "~^"]),
            inner(dice, is_sized)
        ),
        2 => format!("{{{}, {}}}", inner(dice, true), inner(dice, true)),
        3 => format!("{{2{{{}}}}}", inner(dice, true)),
        4 => format!(
            "({} ? {} : {})",
            dice.pick(&["e", "b", "!e"]),
            inner(dice, is_sized),
            inner(dice, is_sized)
        ),
        _ => {
            let operator = dice.pick(&["&", "|", "^", "~^", "&&", "||", "==", "!="]);
            format!(
                "({} {operator} {})",
                inner(dice, is_sized),
                inner(dice, is_sized)
            )
        }
    }
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn random_assignments_mean_what_icarus_makes_of_them() {
    const COUNT: usize = 300;
    let (folder, mut dice) = (Folder::new(), Dice::new(1));
    let mut design =
        "module t (input [3:0] a, input [1:0] b, input signed [2:0] s, input signed [0:0] t, input e);\n".to_owned();
    for i in 0..COUNT {
        let (width, depth) = (dice.below(7), 1 + dice.below(3));
        design += &format!(
            "wire [{width}:0] y{i} = {};\n",
            expression(&mut dice, depth, false)
        );
    }
    let mut bench =
        "module tb; reg [10:0] v; t dut (v[3:0], v[5:4], v[8:6], v[9], v[10]); initial begin\n"
            .to_owned();
    for step in 0..24 {
        let v = dice.below(1 << 11);
        let inputs = format!(
            "a={} b={} s={} t={} e={}",
            v & 15,
            v >> 4 & 3,
            v >> 6 & 7,
            v >> 9 & 1,
            v >> 10
        );
        bench += &format!("v = {v}; $display(\"at {}ns {inputs}\"); #1;\n", 20 * step);
        let check = |i| {
            format!(
                "$display(\"at {}ns expect y{i}=%0d'b%b\", $bits(dut.y{i}), dut.y{i});\n",
                20 * step + 19
            )
        };
        bench.extend((0..COUNT).map(check));
    }
    folder
        .write("t.v", design + "endmodule\n")
        .write("tb.v", bench + "end endmodule\n");
    let stimulus = icarus(&folder, &["-g2005-sv", "t.v", "tb.v"]);
    let run = folder
        .write("t.stim", stimulus)
        .slewsim(&["sim", "t.v", "--stim", "t.stim", "--json"])
        .json();
    let line = |miss: &serde_json::Value| {
        let name = format!(" {} =", miss["net"].as_str().unwrap());
        format!(
            "{miss}\n{}",
            folder
                .read("t.v")
                .lines()
                .find(|line| line.contains(&name))
                .unwrap()
        )
    };
    assert_eq!(
        run["misses"]
            .as_array()
            .unwrap()
            .iter()
            .take(5)
            .map(line)
            .collect::<Vec<_>>()
            .join("\n"),
        ""
    );
    assert_eq!(run["expectations_checked"], 24 * COUNT);
}

/// Icarus 11 reads `IOPATH`s that are `ABSOLUTE`, with up to 12 delays.
#[test]
#[ignore = "needs Icarus Verilog"]
fn random_sdf_delays_are_those_of_icarus() {
    const MODELS: &str = "`timescale 1ps/1ps
        module BUF (input A, output Y); buf (Y, A); specify (A => Y) = (300, 200); endspecify endmodule
        module XOR (input A, B, output Y); xor (Y, A, B); specify (A => Y) = 400; (B => Y) = 400; endspecify endmodule
        module TBUF (input A, E, output Y); bufif1 (Y, A, E); specify (A => Y) = 300; (E => Y) = 1; endspecify endmodule";
    const DESIGN: &str = "module t (input [2:0] a, output x, y, z);
        BUF b (.A(a[0]), .Y(x)); XOR g (.A(x), .B(a[1]), .Y(y)); TBUF d (.A(y), .E(a[2]), .Y(z)); endmodule";
    const PATHS: [[&str; 3]; 5] = [
        ["TBUF", "d", "E"],
        ["TBUF", "d", "A"],
        ["BUF", "b", "A"],
        ["XOR", "g", "A"],
        ["XOR", "g", "B"],
    ];
    for seed in 0..20 {
        let (folder, mut dice) = (Folder::new(), Dice::new(seed));
        let mut sdf = "(DELAYFILE (SDFVERSION \"3.0\") (TIMESCALE 1ps)\n".to_owned();
        // The first entry gives the enable its delays, which the two libraries would not agree on.
        for i in 0..6 {
            let ([cell, instance, pin], count) = (
                PATHS[dice.below(5) * i.min(1)],
                [1, 2, 3, 6, 12][dice.below(5)],
            );
            let values: String = (0..count)
                .map(|_| format!("({})", 100 + dice.below(800)))
                .collect();
            sdf += &format!(
                "(CELL (CELLTYPE \"{cell}\") (INSTANCE {instance}) (DELAY (ABSOLUTE (IOPATH {pin} Y {values}))))\n"
            );
        }
        let (mut bench, mut stimulus) = (String::new(), "a=7\n".to_owned());
        for step in 1..60 {
            let (bit, value) = (dice.below(3), dice.pick(&["0", "1", "0", "1", "x"]));
            bench += &format!("#5000 a[{bit}] = 1'b{value};\n");
            stimulus += &format!("at {}ns a[{bit}]={value}\n", 5 * step);
        }
        let shown: String = ["x", "y", "z"]
            .map(|net| {
                format!(
                    "always @({net}) if ($time >= 5000) $display(\"{net} %b@%0d\", {net}, $time);\n"
                )
            })
            .concat();
        let bench = format!(
            "{MODELS}\n{DESIGN}\nmodule tb; reg [2:0] a; wire x, y, z; t dut (a, x, y, z);\n{shown}
            initial begin $sdf_annotate(\"top.sdf\", dut); a = 7;\n{bench}end endmodule"
        );
        let printed = icarus(
            folder.write("tb.v", bench).write("top.sdf", sdf + ")"),
            &["tb.v"],
        );
        let args = [
            "--liberty",
            &project("tests/data/cells.lib"),
            "--sdf",
            "top.sdf",
            "--until",
            "400ns",
        ];
        let found = folder.sim(DESIGN, &stimulus, &args);
        for net in ["x", "y", "z"] {
            let wanted: Vec<&str> = printed
                .lines()
                .filter_map(|line| line.strip_prefix(net))
                .map(str::trim)
                .collect();
            assert_eq!(
                found.timed(net),
                wanted.join(" "),
                "seed {seed}, {net}: {}{stimulus}",
                folder.read("top.sdf")
            );
        }
    }
}

/// A value from 1 to a few thousand.
fn arithmetic(dice: &mut Dice, depth: usize, names: &[&str]) -> String {
    let inner = |dice: &mut Dice| arithmetic(dice, depth - 1, names);
    match if depth == 0 {
        dice.below(2)
    } else {
        2 + dice.below(6)
    } {
        0 if !names.is_empty() => dice.pick(names).to_owned(),
        0 | 1 => dice
            .pick(&["2", "1.5", "1200m", "0.003k", "3e0"])
            .to_owned(),
        2 => format!(
            "{}({}, {})",
            dice.pick(&["min", "max"]),
            inner(dice),
            inner(dice)
        ),
        3 => format!("sqrt({})", inner(dice)),
        4 => format!("({}){}0.5", inner(dice), dice.pick(&["**", "^"])),
        5 => format!("({} - -{})", inner(dice), dice.pick(&["1", "2"])),
        _ => format!(
            "{}{}{}",
            inner(dice),
            dice.pick(&["+", " + ", "*", " * "]),
            inner(dice)
        ),
    }
}

#[test]
#[ignore = "needs ngspice"]
fn random_spice_parameters_mean_what_ngspice_makes_of_them() {
    for seed in 0..30 {
        let (folder, mut dice) = (Folder::new(), Dice::new(seed));
        let mut value = |names: &[&str]| arithmetic(&mut dice, 2, names);
        let [own, count] = [["mult", "m=2"], ["m", "j=1"], ["k", "m=3"]][seed as usize % 3];
        let deck = format!(
            "title\n.model nch nmos level=1\n.model pch pmos level=1\n.param a = {} c=9\n.param b={{{}}}\n.param c='{}'
            .subckt load n j=2 {own}={{{}}}\n.param d = {{{}}}\nC1 n 0 {{1f*d*{own}}} scale={{{}}}\n.ends
            Vdd vdd 0 1.8\nVa in 0 pulse(0 1.8 1n 0.1n 0.1n 1n 2n)\nMp y in vdd vdd pch w=2u l=0.18u\nMn y in 0 0 nch w=1u l=0.18u
            X1 y load {own}={{{}}} {count}\n.control\nop\nprint @c.x1.c1[capacitance]\n.endc\n.end\n",
            value(&["b", "c"]).replace(' ', ""), value(&["c"]), value(&[]), value(&["a"]), value(&["j", "b"]), value(&[]), value(&["j", "c"]),
        );
        let printed = folder
            .write("t.sp", &deck)
            .call("ngspice", &["-n", "-b", "t.sp"])
            .stdout;
        let farads = printed
            .lines()
            .find_map(|line| line.strip_prefix("@c.x1.c1[capacitance] = "));
        let wanted_ff = 1e15
            * farads
                .unwrap_or_else(|| panic!("{deck}{printed}"))
                .parse::<f64>()
                .unwrap();
        let load_ff = |deck: &str| {
            let args = [
                "sim",
                "t.sp",
                "--stim",
                "t.stim",
                "--explain",
                "y",
                "--json",
                "--model",
                "simple",
            ];
            let found = folder
                .write("t.sp", deck)
                .write("t.stim", "in=0\nat 1ns in=1\nstop 1ms")
                .slewsim(&args)
                .json();
            found["explain"][0]["chain"][1]["load_ff"]
                .as_f64()
                .unwrap_or_else(|| panic!("{found}"))
        };
        assert_near(
            load_ff(&deck) - load_ff(&deck.replace("{1f*", "{0*")),
            wanted_ff,
            0.02 + 1e-4 * wanted_ff,
        );
    }
}

#[test]
#[ignore = "needs ngspice"]
fn the_environment_does_not_change_what_ngspice_writes() {
    let folder = Folder::new();
    folder
        .write("t.v", "module t (input a, output y); not (y, a); endmodule")
        .write("t.stim", "a=0\nat 1ns a=1\nstop 3ns");
    let (program, recipe) = (
        env!("CARGO_BIN_EXE_slewsim"),
        project("models/generic.toml"),
    );
    let args = [
        "SPICE_ASCIIRAWFILE=1",
        program,
        "compare",
        "t.v",
        "--stim",
        "t.stim",
        "--recipe",
        &recipe,
    ];
    folder.call("env", &args).succeeds();
}

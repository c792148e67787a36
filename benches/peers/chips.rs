//! Taped-out chips with their wires, against the gate-level run that their users have: Icarus with no delays.

use std::collections::BTreeMap;

use crate::lab::{Lab, project};
use crate::table::Target::AtLeast;
use crate::table::{verdict, work};

pub const DESIGNS: &str = "../shared/designs";
const PERIOD_NS: u64 = 40;

/// A model with no delays for each cell of the Liberty file that the netlist names.
fn models(liberty: &str, netlist: &str) -> String {
    let mut text = String::new();
    for cell in liberty.split("\n    cell (\"").skip(1) {
        let name = cell.split('"').next().unwrap();
        let (mut ports, mut pin, mut functions) = (Vec::new(), "", BTreeMap::new());
        for (key, value) in cell
            .lines()
            .filter_map(|line| Some((line.split_whitespace().next()?, line.split('"').nth(1)?)))
        {
            match key {
                "pin" => pin = value,
                "direction" if value != "internal" => ports.push(format!("{value} {pin}")),
                "function" => drop(functions.insert(pin, value.replace('!', "~"))),
                _ => {}
            }
        }
        let control = [("RESET_B", 0), ("SET_B", 1)]
            .into_iter()
            .find(|(pin, _)| ports.contains(&format!("input {pin}")));
        let body = match (
            name.split("__").nth(1).unwrap().split('_').next().unwrap(),
            control,
        ) {
            _ if !netlist.contains(&format!("{name} ")) => continue,
            ("dfxtp", _) => "reg q; assign Q = q; always @(posedge CLK) q <= D;".to_owned(),
            (_, Some((pin, level))) => {
                format!(
                    "reg q; assign Q = q; always @(posedge CLK or negedge {pin}) q <= {pin} ? D : {level};"
                )
            }
            ("mux2", _) => "assign X = S ? A1 : A0;".to_owned(),
            ("mux4", _) => "assign X = S1 ? (S0 ? A3 : A2) : (S0 ? A1 : A0);".to_owned(),
            _ => functions
                .iter()
                .map(|(pin, function)| format!("assign {pin} = {function};"))
                .collect(),
        };
        text += &format!("module {name} ({}); {body} endmodule\n", ports.join(", "));
    }
    text
}

/// The netlist without the cells and the pins that carry no signal.
fn signals_only(netlist: &str) -> String {
    let is_physical = |item: &&str| {
        ["__decap", "__fill", "__tap", "__diode"]
            .iter()
            .any(|kind| item.contains(kind))
    };
    let is_supply = |pin: &&str| {
        [".VGND", ".VNB", ".VPB", ".VPWR"]
            .iter()
            .any(|supply| pin.trim().starts_with(supply))
    };
    let item = |item: &str| match item.split_once(" (.").filter(|_| item.contains("sky130_")) {
        Some((head, pins)) => {
            let pins = format!(".{}", pins.trim_end().strip_suffix(')').unwrap());
            format!(
                "{head} ({})",
                Vec::from_iter(pins.split(',').filter(|pin| !is_supply(pin))).join(",")
            )
        }
        None => item.to_owned(),
    };
    Vec::from_iter(
        netlist
            .split(';')
            .filter(|item| !is_physical(item))
            .map(item),
    )
    .join(";")
}

/// The CPU seconds of Icarus, of the `branch` model and of the `liberty` model.
fn race(lab: &Lab, chip: &str) -> [f64; 3] {
    let [netlist, wires, inputs, liberty] = [
        "netlist.v",
        "wires.spef",
        "inputs.txt",
        "../../sky130hd_tt.lib",
    ]
    .map(|file| project(&format!("{DESIGNS}/tt/{chip}/{file}.gz")));
    let [verilog, rows, tables] =
        [&netlist, &inputs, &liberty].map(|path| lab.call(&["gzip", "-dc", path]));
    let (mut stimulus, mut bits, mut now_ns) = (
        format!("clock clk period {PERIOD_NS}ns\nena=1\n"),
        String::new(),
        0,
    );
    for row in rows.lines() {
        let [cycles, reset, ui, uio] = row.split_whitespace().collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        let cycles: u64 = cycles.parse().unwrap();
        stimulus += &format!("at {now_ns}ns rst_n={reset} ui_in=0b{ui} uio_in=0b{uio}\n");
        bits += &format!("{cycles:032b}{reset}{ui}{uio}\n");
        now_ns += PERIOD_NS * cycles;
    }
    let (top, count) = (
        verilog
            .split_once("module ")
            .unwrap()
            .1
            .split([' ', '('])
            .next()
            .unwrap(),
        rows.lines().count(),
    );
    let bench = format!(
        "module bench; reg clk = 0; reg [48:0] row, rows [1:{count}]; wire [7:0] y; integer i; always #{} clk = ~clk;
         {top} chip (.clk(clk), .ena(1'b1), .rst_n(row[16]), .ui_in(row[15:8]), .uio_in(row[7:0]), .uo_out(y));
         initial begin $readmemb(\"rows\", rows);
         for (i = 1; i <= {count}; i = i + 1) begin row = rows[i]; #({PERIOD_NS} * row[48:17]); end
         $display(\"%b\", y); $finish; end endmodule\n",
        PERIOD_NS / 2
    );
    lab.write("rows", bits);
    lab.write(
        "all.v",
        bench + &signals_only(&verilog) + &models(&tables, &verilog),
    );
    lab.call(&["iverilog", "-s", "bench", "-o", "bench", "all.v"]);
    let icarus = lab.best(&["vvp", "-n", "bench"]);
    // A run that does not end with the same outputs fails.
    let outputs = icarus
        .printed
        .trim()
        .bytes()
        .rev()
        .enumerate()
        .filter(|(_, bit)| b"01".contains(bit));
    stimulus.extend(outputs.map(|(i, bit)| {
        format!(
            "at {}ns expect uo_out[{i}]={}\n",
            now_ns - 1,
            char::from(bit)
        )
    }));
    lab.write("run.stim", stimulus);
    let mut args = vec![&*netlist, "--stim", "run.stim"];
    args.extend(
        ["--spef", &wires]
            .into_iter()
            .filter(|_| std::path::Path::new(&wires).exists()),
    );
    let [branch, tabulated] =
        [&[][..], &["--liberty", &liberty]].map(|more| lab.sim(&[&args, more].concat()));
    work(
        &format!("{chip}, branch"),
        branch.count("transitions"),
        branch.cpu_s,
    );
    [icarus.cpu_s, branch.cpu_s, tabulated.cpu_s]
}

pub fn against_icarus(lab: &Lab) {
    let ratios = ["pong", "neuron", "cpu8080", "tinyqv"].map(|chip| {
        let [icarus, branch, liberty] = race(lab, chip);
        verdict(
            "branch, times Icarus with no delays",
            icarus / branch,
            AtLeast(3.0),
        );
        verdict("liberty, times branch", branch / liberty, AtLeast(1.0));
        icarus / branch
    });
    verdict(
        "the geometric mean of branch",
        ratios.iter().product::<f64>().powf(0.25),
        AtLeast(6.0),
    );
}

//! A sky130 netlist as its users give it to Icarus: with cell models that have no delays.

use std::collections::BTreeMap;

/// What a model needs of a Liberty cell.
#[derive(Default)]
struct Cell<'a> {
    name: &'a str,
    /// As Verilog declares them.
    ports: Vec<String>,
    /// By output.
    functions: BTreeMap<&'a str, String>,
}

impl<'a> Cell<'a> {
    /// `text` starts with the cell's name.
    fn read(text: &'a str) -> Self {
        let mut cell = Self {
            name: text.split('"').next().unwrap(),
            ..Self::default()
        };
        let mut pin = "";
        for line in text.lines() {
            let Some(value) = line.split('"').nth(1) else {
                continue;
            };
            match line.split_whitespace().next() {
                Some("pin") => pin = value,
                Some("direction") if value != "internal" => {
                    cell.ports.push(format!("{value} {pin}"));
                }
                Some("function") => {
                    cell.functions.insert(pin, value.replace('!', "~"));
                }
                _ => {}
            }
        }
        cell
    }

    fn body(&self) -> String {
        for (pin, level) in [("RESET_B", 0), ("SET_B", 1)] {
            if self.ports.contains(&format!("input {pin}")) {
                return format!(
                    "reg q; assign Q = q; always @(posedge CLK or negedge {pin}) q <= {pin} ? D : {level};"
                );
            }
        }
        let kind_and_size = self.name.split("__").nth(1).unwrap();
        match kind_and_size.split('_').next().unwrap() {
            "dfxtp" => "reg q; assign Q = q; always @(posedge CLK) q <= D;".to_owned(),
            "mux2" => "assign X = S ? A1 : A0;".to_owned(),
            "mux4" => "assign X = S1 ? (S0 ? A3 : A2) : (S0 ? A1 : A0);".to_owned(),
            _ => self
                .functions
                .iter()
                .map(|(pin, function)| format!("assign {pin} = {function};"))
                .collect(),
        }
    }
}

/// A model for each cell of the Liberty file that the netlist names.
pub fn models(liberty: &str, netlist: &str) -> String {
    let cells = liberty.split("\n    cell (\"").skip(1).map(Cell::read);
    let is_used = |cell: &Cell| netlist.contains(&format!("{} ", cell.name));
    let module = |cell: Cell| {
        let ports = cell.ports.join(", ");
        format!(
            "module {} ({ports}); {} endmodule\n",
            cell.name,
            cell.body()
        )
    };
    cells.filter(is_used).map(module).collect()
}

/// The netlist without the cells and the pins that carry no signal.
pub fn signals_only(netlist: &str) -> String {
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

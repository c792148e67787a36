//! Memories, pads and other macros, and what of their Liberty files is read.

mod netlists;
mod omissions;
mod parasitics;
mod power;
mod sdf;
mod simulation;
mod timing;

use serde_json::Value;

use crate::common::{Folder, Run, sky};

/// A Liberty file of these groups, in nanoseconds, picofarads, nanowatts and volts. `$name(1.5)` stands for a table of
/// one value, and `$arc(1.5)` for that delay either way.
pub fn liberty(groups: &str) -> String {
    let mut pieces = groups.split('$');
    let mut text = String::from(pieces.next().unwrap());
    for piece in pieces {
        let (name, rest) = piece.split_once('(').unwrap();
        let (value, rest) = rest.split_once(')').unwrap();
        let tables = match name {
            "arc" => vec!["cell_rise", "cell_fall"],
            "limit" => vec!["rise_constraint", "fall_constraint"],
            _ => vec![name],
        };
        for table in tables {
            text += &format!("{table} (scalar) {{ values (\"{value}\"); }} ");
        }
        text += rest;
    }
    format!(
        "library (t) {{ delay_model : table_lookup; time_unit : \"1ns\"; capacitive_load_unit (1, pf);
        voltage_unit : \"1V\"; leakage_power_unit : \"1nW\"; nom_voltage : 1;\n{text}\n}}"
    )
}

/// A folder with `t.lib` and `top.v`.
pub fn design(groups: &str, netlist: &str) -> Folder {
    let folder = Folder::new();
    folder.write("t.lib", liberty(groups));
    folder.write("top.v", sky(netlist));
    folder
}

/// `sta` of such a folder, with `t.lib` as the library.
pub fn sta(folder: &Folder, sdc: &str, more: &[&str]) -> Run {
    folder.write("t.sdc", sdc);
    let args = ["sta", "top.v", "--liberty", "t.lib", "--sdc", "t.sdc"];
    folder.slewsim(&[&args[..], &["--input-slope", "0ps", "--json"], more].concat())
}

/// The worst for setup and for hold, in whole picoseconds.
pub fn slacks(report: &Value) -> [f64; 2] {
    ["setup", "hold"].map(|check| report[check]["worst_slack_ps"].as_f64().unwrap().round())
}

/// Every port has a delay of 0 from a virtual clock of 10 ns.
pub const AT_THE_PORTS: &str = "create_clock -name v -period 10
    set_input_delay 0 -clock v [all_inputs]
    set_output_delay 0 -clock v [all_outputs]";

/// A block whose output has an arc from each of 100 pins: of 2 ns from `B[3]`, 1 ns from the rest of `B`, and 0.5 ns from
/// `A`.
const MANY_ARCS: &str = "type (half) { bit_from : 49; bit_to : 0; }
    cell (block) {
      bus (A) { bus_type : half; direction : input; }
      bus (B) { bus_type : half; direction : input; }
      pin (Y) { direction : output;
        timing () { related_pin : A; $arc(0.5) }
        timing () { related_pin : \"B[49:4] B[2:0]\"; $arc(1) }
        timing () { related_pin : \"B[3]\"; $arc(2) } } }";
const ON_MANY_ARCS: &str = "module t (input [49:0] a, b, output y); block u (a, b, y); endmodule";

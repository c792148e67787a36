//! Random vectors, the same for slewsim and for Icarus. Each reads them from a file.

use std::hash::{DefaultHasher, Hash, Hasher};

use crate::netlist::{CLOCK, Netlist};

/// Long enough for every circuit here to settle in each half.
pub const PERIOD_NS: u64 = 40;

/// A number that looks random, and is the same in every run.
pub fn scramble(number: u64) -> u64 {
    let mut hasher = DefaultHasher::new();
    number.hash(&mut hasher);
    hasher.finish()
}

/// The inputs in a period, the first of them in the lowest bit.
pub fn vector(netlist: &Netlist, period: u64) -> u64 {
    scramble(period) >> (64 - netlist.inputs.len())
}

/// A vector at the start of each period. A clock rises in the middle.
pub fn vcd(netlist: &Netlist, periods: u64) -> String {
    let clock = netlist.is_clocked().then_some(CLOCK);
    let mut text = "$timescale 1ns $end\n$scope module top $end\n".to_owned();
    text.extend(
        netlist
            .all_inputs()
            .map(|net| format!("$var wire 1 {net} {net} $end\n")),
    );
    text += "$upscope $end\n$enddefinitions $end\n";
    let mut before = !vector(netlist, 0);
    for period in 0..periods {
        let (start, now) = (period * PERIOD_NS, vector(netlist, period));
        text += &format!("#{start}\n");
        let changed = netlist
            .inputs
            .iter()
            .enumerate()
            .filter(|(bit, _)| (now ^ before) >> bit & 1 == 1);
        text.extend(changed.map(|(bit, net)| format!("{}{net}\n", now >> bit & 1)));
        text.extend(clock.map(|net| format!("0{net}\n#{}\n1{net}\n", start + PERIOD_NS / 2)));
        before = now;
    }
    text + &format!("#{}\n", periods * PERIOD_NS)
}

/// The file that [`bench`] reads as `vectors.hex`.
pub fn hex(netlist: &Netlist, periods: u64) -> String {
    (0..periods)
        .map(|period| format!("{:x}\n", vector(netlist, period)))
        .collect()
}

/// A test bench that does what [`vcd`] does, for `+periods=N`. With `+waves` it writes the nets to `icarus.vcd`.
pub fn bench(netlist: &Netlist, most_periods: u64) -> String {
    let inputs = netlist
        .inputs
        .iter()
        .rev()
        .map(|net| format!("nets.{net}"))
        .collect::<Vec<_>>()
        .join(", ");
    let [fall, rise] = [0, 1].map(|level| {
        if netlist.is_clocked() {
            format!("nets.{CLOCK} = {level};")
        } else {
            String::new()
        }
    });
    let (width, half) = (netlist.inputs.len(), PERIOD_NS / 2);
    format!(
        "`timescale 1ns/1ps
module bench;
  reg [{width}:1] vectors [1:{most_periods}];
  integer i, periods;
  wires nets ();
  top dut ();
  initial begin
    $sdf_annotate(\"groups.sdf\", dut);
    $readmemh(\"vectors.hex\", vectors, 1, {most_periods});
    if ($test$plusargs(\"waves\")) begin $dumpfile(\"icarus.vcd\"); $dumpvars(1, nets); end
    if ($value$plusargs(\"periods=%d\", periods))
      for (i = 1; i <= periods; i = i + 1) begin
        {fall} {{{inputs}}} = vectors[i]; #{half}; {rise} #{half};
      end
  end
endmodule
"
    )
}

/// For slewsim alone: vectors that it makes itself, so that a seed can vary them.
pub fn random(inputs: &[impl AsRef<str>], count: u64, every: &str) -> String {
    let inputs: Vec<&str> = inputs.iter().map(AsRef::as_ref).collect();
    format!("random {count} {} every {every} seed 1\n", inputs.join(" "))
}

//! Waveform files as the `wellen` reader sees them, and runs that try the writers hard.

use std::collections::BTreeMap;

use wellen::SignalValue;

use crate::common::{Folder, project};

#[derive(Debug, PartialEq)]
pub struct Waves {
    /// For each variable's full name, its values with their times in femtoseconds.
    pub changes: BTreeMap<String, Vec<(u64, String)>>,
    /// How many of the variables are not another name for one before.
    pub distinct: usize,
    pub span: (u64, u64),
}

pub fn read(folder: &Folder, name: &str) -> Waves {
    let mut file = wellen::simple::read(folder.path(name)).unwrap();
    assert_eq!(
        file.hierarchy().timescale().unwrap(),
        wellen::Timescale::new(1, wellen::TimescaleUnit::FemtoSeconds)
    );
    let mut signals: Vec<_> = file
        .hierarchy()
        .iter_vars()
        .map(wellen::Var::signal_ref)
        .collect();
    signals.sort();
    signals.dedup();
    file.load_signals(&signals);
    let (hierarchy, times) = (file.hierarchy(), file.time_table());
    let variable = |var: &wellen::Var| {
        let mut changes: Vec<(u64, String)> = Vec::new();
        for (step, value) in file.get_signal(var.signal_ref()).unwrap().iter_changes() {
            let text = if let SignalValue::Real(ps) = value {
                format!("{ps:.3}")
            } else {
                value.to_string()
            };
            changes.push((times[step as usize], text));
        }
        changes.dedup_by(|next, last| next.1 == last.1);
        let range = var
            .index()
            .map(|index| format!("[{}:{}]", index.msb(), index.lsb()));
        (
            var.full_name(hierarchy) + &range.unwrap_or_default(),
            changes,
        )
    };
    let changes = hierarchy.iter_vars().map(variable).collect();
    Waves {
        changes,
        distinct: signals.len(),
        span: (times[0], times[times.len() - 1]),
    }
}

/// Runs one of the examples in `stimuli`.
pub fn example(name: &str, args: &[&str]) -> (Folder, crate::common::Sim) {
    let (folder, [netlist, stimulus]) = (
        Folder::new(),
        ["v", "stim"].map(|end| project(&format!("stimuli/{name}.{end}"))),
    );
    let found = folder.sim_files(&[&[netlist.as_str(), "--stim", &stimulus], args].concat());
    (folder, found)
}

/// X and Z, alone and in a bus; names that need escapes; a bus that counts upwards; and a net with three names.
pub const ODD: [&str; 2] = [
    r"module inner (input i, output o); not \g(1) (o, i); endmodule
      module odd (input a, en, output [0:2] y, output same);
        wire \n.1/x , \b[2] ;
        inner \u$1 (a, \n.1/x ); bufif1 (y[0], a, en), (y[1], \n.1/x , en); not (\b[2] , y[0]);
        assign y[2] = \b[2] , same = \n.1/x ;
      endmodule",
    "a=x en=0\nat 5ns a=1\nat 10ns en=1\nat 20ns a=0\nat 30ns en=0\nat 40ns a=1\nat 50ns en=1\nstop 60ns",
];

/// Folders with `w.vcd` and `w.fst` of one run each.
pub fn pairs() -> Vec<Folder> {
    let both = ["-o", "w.vcd", "-o", "w.fst", "--slopes"];
    let with = |more: &[&'static str]| [&both, more].concat();
    let own = |netlist, stimulus, args: Vec<&str>| {
        let folder = Folder::new();
        folder.sim(netlist, stimulus, &args);
        folder
    };
    let ring = "module ring (input run, output [0:2] n); nand (n[0], n[2], run); not (n[1], n[0]), (n[2], n[1]); endmodule";
    // Buses of one bit, of a byte and of more; one that rests for many steps; and times that are far apart.
    let buses =
        "module buses (input [0:0] one, input [7:0] octet, input [18:0] wide, idle); endmodule";
    let noise = "one=1 octet=0b10xz0101\nat 1ns\nrandom 3000 one octet wide every 1.003ns seed 1\nat 4us idle=5\nstop 1s";
    vec![
        example("adder", &both).0,
        example("counter", &with(&["--cell-nodes"])).0,
        example(
            "adder",
            &with(&[
                "--nets", "sum[4:2]", "--nets", "bit1/*", "--from", "2.1ns", "--to", "7ns",
            ]),
        )
        .0,
        own(ODD[0], ODD[1], with(&[])),
        own(ODD[0], ODD[1], with(&["--from", "1ns", "--to", "2ns"])),
        own(ring, "run=0\nstop 1ns", with(&[])),
        own(ring, "run=0\nat 1ns run=1\nstop 60us", with(&[])),
        own(buses, noise, with(&[])),
    ]
}

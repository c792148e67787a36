//! Designs of sky130 cells against Icarus with path delays, which it takes from `slewsim export sdf`.

use std::collections::{BTreeMap, HashMap};
use std::fs::{self, File};
use std::io::BufReader;

use vcd::{Command, ScopeItem, Value};

use crate::circuits;
use crate::lab::{Lab, SLEWSIM, project};
use crate::netlist::Netlist;
use crate::stimulus::{self, PERIOD_NS};
use crate::table::Target::AtLeast;
use crate::table::{figure, verdict, work};

pub const S38417: &str = "../shared/designs/iscas/s38417.bench";
const SIM: [&str; 5] = ["top.v", "--stim", "vectors.vcd", "--init", "0"];

/// What a simulator did, as its VCD shows.
struct Waves {
    /// From one level to the other.
    transitions: u64,
    last: BTreeMap<String, Value>,
}

fn waves(lab: &Lab, file: &str, scope: &[&str]) -> Waves {
    let mut parser = vcd::Parser::new(BufReader::new(File::open(lab.path(file)).unwrap()));
    let (header, mut values, mut transitions) = (parser.parse_header().unwrap(), HashMap::new(), 0);
    for command in parser {
        if let Command::ChangeScalar(code, value) = command.unwrap() {
            let change = (values.insert(code, value), value);
            transitions += u64::from(matches!(
                change,
                (Some(Value::V0), Value::V1) | (Some(Value::V1), Value::V0)
            ));
        }
    }
    let nets = header
        .find_scope(scope)
        .unwrap()
        .items
        .iter()
        .filter_map(|item| match item {
            ScopeItem::Var(net) => Some((net.reference.clone(), values[&net.code])),
            _ => None,
        });
    Waves {
        transitions,
        last: nets.collect(),
    }
}

struct Contest<'a> {
    lab: &'a Lab,
    /// The argument that gives Icarus the run's length.
    periods: String,
}

impl<'a> Contest<'a> {
    fn new(lab: &'a Lab, netlist: &Netlist, periods: u64) -> Self {
        lab.write("top.v", netlist.verilog());
        lab.write("cells.v", netlist.models());
        lab.write("bench.v", stimulus::bench(netlist, periods));
        lab.write("vectors.hex", stimulus::hex(netlist, periods));
        lab.write("vectors.vcd", stimulus::vcd(netlist, periods));
        let [groups, sdf] = netlist.in_groups(&lab.call(&[SLEWSIM, "export", "sdf", "top.v"]));
        lab.write("groups.v", groups);
        lab.write("groups.sdf", sdf);
        lab.call(&[
            "iverilog",
            "-gspecify",
            "-Ttyp",
            "-s",
            "bench",
            "-o",
            "bench",
            "bench.v",
            "cells.v",
            "groups.v",
        ]);
        Self {
            lab,
            periods: format!("+periods={periods}"),
        }
    }

    /// The commands with which Icarus and slewsim write VCD files.
    fn with_waves(&self) -> [Vec<&str>; 2] {
        [
            vec!["vvp", "bench", &self.periods, "+waves"],
            [&[SLEWSIM, "sim", "-o", "slewsim.vcd"], &SIM[..]].concat(),
        ]
    }

    /// Checks by those files that both did the same work, and returns what each did. The delay models differ in which
    /// glitches they let through, so the counts are not equal.
    fn compare(&self) -> [Waves; 2] {
        let [icarus, own] = [
            waves(self.lab, "icarus.vcd", &["bench", "nets"]),
            waves(self.lab, "slewsim.vcd", &["top"]),
        ];
        assert!(icarus.last == own.last, "every net ends at the same value");
        assert!(
            own.last
                .values()
                .all(|value| matches!(value, Value::V0 | Value::V1)),
            "no net ends unknown"
        );
        let counts = [icarus.transitions, own.transitions];
        assert!(
            3 * counts[0].abs_diff(counts[1]) < counts[0].max(counts[1]),
            "transitions are alike: {counts:?}"
        );
        [icarus, own]
    }

    /// Times both without waves.
    fn race(&self, [icarus_waves, own_waves]: &[Waves; 2], target: f64) {
        let (icarus, own) = (
            self.lab.best(&["vvp", "bench", &self.periods]),
            self.lab.sim(&SIM),
        );
        assert!(
            !icarus.printed.contains("SDF"),
            "Icarus takes every delay: {:.2000}",
            icarus.printed
        );
        assert_eq!(own.count("transitions"), own_waves.transitions);
        work(
            "Icarus, path delays",
            icarus_waves.transitions,
            icarus.cpu_s,
        );
        work(
            &format!("branch, {} cells", own.count("cells")),
            own_waves.transitions,
            own.cpu_s,
        );
        verdict(
            "branch, times Icarus",
            icarus.cpu_s / own.cpu_s,
            AtLeast(target),
        );
        // Icarus is slow to load a large design and its delays, which a longer run would make up for.
        let icarus_start = self.lab.best(&["vvp", "bench", "+periods=1"]).cpu_s;
        let own_start = self
            .lab
            .sim(&[&SIM[..], &["--until", &format!("{PERIOD_NS}ns")]].concat())
            .cpu_s;
        figure(
            "the same without either's start-up",
            (icarus.cpu_s - icarus_start) / (own.cpu_s - own_start),
        );
    }
}

pub fn multiplier(lab: &Lab) {
    const VECTORS: u64 = 2000;
    let netlist = circuits::multiplier(16);
    let contest = Contest::new(lab, &netlist, VECTORS);
    let [icarus, own] = contest.with_waves().map(|command| lab.best(&command).cpu_s);
    let waves = contest.compare();
    let product = netlist.outputs.iter().rev().fold(0, |sum, net| {
        2 * sum + u64::from(waves[1].last[net] == Value::V1)
    });
    let factors = stimulus::vector(&netlist, VECTORS - 1);
    assert_eq!(
        product,
        (factors >> 16) * (factors & 0xffff),
        "it multiplies"
    );
    contest.race(&waves, 10.0);
    work("Icarus, writing VCD", waves[0].transitions, icarus);
    work("branch, writing VCD", waves[1].transitions, own);
    verdict(
        "branch, times Icarus, both writing VCD",
        icarus / own,
        AtLeast(8.0),
    );
}

pub fn clocked(lab: &Lab) {
    const CYCLES: u64 = 1500;
    let netlist = circuits::iscas(&fs::read_to_string(project(S38417)).unwrap());
    let contest = Contest::new(lab, &netlist, CYCLES);
    contest
        .with_waves()
        .iter()
        .for_each(|command| drop(lab.call(command)));
    contest.race(&contest.compare(), 5.0);
}

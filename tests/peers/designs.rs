//! Placed and routed designs, as their flows wrote them.

use std::collections::BTreeMap;

use crate::common::{Folder, Sim, assert_near};
use crate::{shared, unzip};

/// `design` is the path of its files, without the extension.
fn run(design: &str, stimulus: &str, args: &[&str]) -> Sim {
    let (folder, [netlist, wires]) = (
        Folder::new(),
        ["v", "spef"].map(|extension| shared(&format!("designs/{design}.{extension}"))),
    );
    let stimulus = if stimulus.ends_with(".gz") {
        stimulus
    } else {
        folder.write("run.stim", stimulus);
        "run.stim"
    };
    folder.sim_files(
        &[
            &[netlist.as_str(), "--spef", &wires, "--stim", stimulus],
            args,
        ]
        .concat(),
    )
}

#[test]
#[ignore = "needs ../shared"]
fn gcd_has_the_outputs_of_its_own_dump_at_each_clock_edge() {
    let path = shared("designs/gcd/gcd_sky130hd.vcd.gz");
    let found = run("gcd/gcd_sky130hd", &path, &[]).passes();
    // A few of its nets are slower than any that the library was measured with, and its SPEF lacks three pins.
    assert!(
        found
            .run
            .stderr
            .lines()
            .all(|line| line.contains("extrapolated")
                || line.contains("do not reach every pin and port: 3 of 288")),
        "{}",
        found.run.stderr
    );
    let text = unzip(&path);
    let mut parser = vcd::Parser::new(text.as_bytes());
    let header = parser.parse_header().unwrap();
    let code = |name: &str| header.find_var(&["gcd_tb", name]).unwrap().code;
    let (mut now, mut values, mut before, mut known) =
        (0.0, BTreeMap::new(), BTreeMap::<_, String>::new(), 0);
    for command in parser {
        match command.unwrap() {
            vcd::Command::Timestamp(time) => (now, before) = (time as f64, values.clone()),
            vcd::Command::ChangeScalar(id, vcd::Value::V1) if id == code("clk") && now > 0.0 => {
                let ours = |net: &str| {
                    found
                        .rows
                        .iter()
                        .rfind(|row| row.net == net && row.time < now)
                        .unwrap()
                        .value
                };
                let message = &before[&code("resp_msg")];
                let fill = message
                    .chars()
                    .next()
                    .filter(|&first| first == 'x')
                    .unwrap_or('0');
                let bits = (0..16).map(|i| {
                    (
                        format!("resp_msg[{i}]"),
                        message.chars().rev().nth(i).unwrap_or(fill),
                    )
                });
                let flags = ["req_rdy", "resp_val"]
                    .map(|net| (net.to_owned(), before[&code(net)].parse().unwrap()));
                for (net, wanted) in bits.chain(flags) {
                    assert_eq!(ours(&net), wanted, "{net} at {now} ps");
                    known += usize::from(wanted != 'x');
                }
            }
            vcd::Command::ChangeScalar(id, value) => drop(values.insert(id, value.to_string())),
            vcd::Command::ChangeVector(id, value) => drop(values.insert(id, value.to_string())),
            _ => {}
        }
    }
    assert!(known > 300, "{known}");
}

#[test]
#[ignore = "needs ../shared"]
fn gcd_with_too_fast_a_clock_has_setup_violations() {
    let at = |period: &str| {
        let stimulus = format!(
            "clock clk period {period}\nreset=1 req_val=1 resp_rdy=1 req_msg=0x1234abcd\nrepeat 3\nafter {period}\nend\nreset=0\nstop 300ns"
        );
        run("gcd/gcd_sky130hd", &stimulus, &["--init", "0"])
    };
    at("5ns").passes();
    let fast = at("2ns");
    assert!(fast.run.status == 1 && fast.violations().contains(&"setup"));
}

#[test]
#[ignore = "needs ../shared"]
fn the_plls_ring_follows_its_trim() {
    // The trim is set after the reset, during which bit 12 would make two drivers fight on the ring.
    let period = |trim: u32| {
        let stimulus = format!(
            "measure p period clockp[0] since 60ns\nresetb=0 enable=1 dco=1 osc=0 div=4 ext_trim=0\nat 10ns resetb=1\nat 20ns ext_trim={trim}\nstop 150ns"
        );
        let found = run("digital_pll/digital_pll", &stimulus, &[]).passes();
        let reading = &found.summary["measurements"][0];
        assert_near(
            reading["min_ps"].as_f64().unwrap(),
            reading["max_ps"].as_f64().unwrap(),
            20.0,
        );
        found.measured("p")
    };
    let periods = [0, 0x3f, 0x1fff, 0x7ffff, 0x3ffffff].map(period);
    assert!(
        periods.windows(2).all(|pair| pair[1] > pair[0] * 1.05),
        "{periods:?}"
    );
}

#[test]
#[ignore = "needs ../shared"]
fn both_clocking_blocks_divide() {
    for (design, power_on) in [
        ("caravel_clocking/caravel_clocking", "porb=1"),
        ("gf180_clocking/caravel_clocking", ""),
    ] {
        for (core, user) in [(2, 3), (4, 7), (5, 6)] {
            let stimulus = format!(
                "measure core period core_clk since 2us\nmeasure user period user_clk since 2us\nclock pll_clk period 20ns\nclock ext_clk period 110ns\n\
                 {power_on} resetb=0 ext_reset=0 ext_clk_sel=0 sel={core} sel2={user} pll_clk90=0\nat 5ns clock pll_clk90 period 20ns\nat 203ns resetb=1\nstop 4us"
            );
            // In gf180, this flip-flop samples `ext_clk` with another clock.
            let found = run(
                design,
                &stimulus,
                if power_on.is_empty() {
                    &["--waive", "_476_"]
                } else {
                    &[]
                },
            )
            .passes();
            // An odd divisor's output is the xor of two toggles, so its periods alternate by a gate's delay.
            for (reading, divisor) in found.summary["measurements"]
                .as_array()
                .unwrap()
                .iter()
                .zip([core, user])
            {
                ["min_ps", "max_ps"].iter().for_each(|end| {
                    assert_near(
                        reading[end].as_f64().unwrap(),
                        f64::from(divisor) * 20_000.0,
                        500.0,
                    )
                });
            }
        }
    }
}

/// OpenSTA takes three minutes and 8 GB over this chip. Tests start in order of name, so here it overlaps the others.
#[test]
#[ignore = "needs ../shared and OpenSTA"]
fn the_neurons_slacks_are_those_of_opensta() {
    crate::sta::compare_with_wires("neuron");
}

#[test]
#[ignore = "needs ../shared"]
fn a_chips_slow_run_tells_the_period_at_which_a_check_first_fails() {
    let folder = Folder::new();
    // At speed, the neuron's inputs cut short some of its longest paths. It takes its whole stimulus for one to remain.
    for (chip, cycles) in [("pong", 3000), ("neuron", 2020), ("cpu8080", 1000)] {
        let file = |name: &str| shared(&format!("designs/tt/{chip}/{name}"));
        let mut stimulus = "clock clk period 10us\nena=1\n".to_owned();
        let mut cycle = 0;
        for line in unzip(&file("inputs.txt.gz")).lines() {
            let [count, reset, inputs, inouts] = line.split(' ').collect::<Vec<_>>()[..] else {
                panic!("{line}")
            };
            if cycle < cycles {
                stimulus +=
                    &format!("at {cycle}0us rst_n={reset} ui_in=0b{inputs} uio_in=0b{inouts}\n");
            }
            cycle += count.parse::<usize>().unwrap();
        }
        folder.write("run.stim", stimulus + &format!("stop {cycles}0us"));
        let design = [&file("netlist.v.gz"), "--spef", &file("wires.spef.gz")];
        let run = |command: &str, more: &[&str]| {
            folder
                .slewsim(&[&[command, "--json"], &design[..], more].concat())
                .json()
        };
        let slow = run("sim", &["--stim", "run.stim"]);
        let told_ps = slow["margins"]["clocks"][0]["shortest_period_ps"]
            .as_f64()
            .unwrap();
        assert_eq!(slow["margins"]["late_edges"], 0);

        let periods = [1.1, 1.02, 1.01, 0.998, 0.985];
        let list = periods
            .map(|share| format!("{:.0}ps", share * told_ps))
            .join(",");
        let sweep = run("sweep", &["--stim", "run.stim", "--clock-periods", &list]);
        let rows = sweep["rows"].as_array().unwrap();
        let first = rows
            .iter()
            .position(|row| row["result"]["violation_count"] != 0);
        assert!(
            first.is_some_and(|first| periods[first] < 1.02),
            "{chip}: {first:?}"
        );

        let period_ns = told_ps / 1e3;
        folder.write(
            "t.sdc",
            format!("create_clock -period {period_ns} clk\nset_propagated_clock clk"),
        );
        let slack_ps = run("sta", &["--sdc", "t.sdc"])["setup"]["worst_slack_ps"]
            .as_f64()
            .unwrap();
        assert!(slack_ps <= 0.0, "{chip}: {slack_ps}");
    }
}

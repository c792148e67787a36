//! The RC ladder and the M model, on gates of the generic process that are in no library.

use std::collections::HashMap;

use serde_json::Value;

use super::{list, number, percent, spread};
use crate::common::{Folder, project};

const LOAD_FF: f64 = 100.0;

/// A network's transistors, from words like `A - (B | C)`. `count` numbers transistors and nodes.
fn network(words: &str, kind: char, [top, bottom]: [&str; 2], count: &mut usize) -> String {
    for operator in ['|', '-'] {
        let mut depth = 0;
        let is_split = |c: char| {
            depth += i32::from(c == '(') - i32::from(c == ')');
            depth == 0 && c == operator
        };
        if let Some((first, rest)) = words.split_once(is_split) {
            *count += 1;
            let middle = format!("m{count}");
            let ends = if operator == '|' {
                [[top, bottom]; 2]
            } else {
                [[top, &middle], [&middle, bottom]]
            };
            return network(first.trim(), kind, ends[0], count)
                + &network(rest.trim(), kind, ends[1], count);
        }
    }
    *count += 1;
    match words.strip_prefix('(') {
        Some(inner) => network(&inner[..inner.len() - 1], kind, [top, bottom], count),
        None => format!("x{count} {top} {words} {bottom} {kind}\n"),
    }
}

struct Gate {
    folder: Folder,
    inputs: Vec<char>,
    /// The estimates of its one stage.
    stage: Value,
}

impl Gate {
    fn new(n: &str, p: &str) -> Self {
        let inputs: Vec<char> = ('A'..='H')
            .filter(|&name| n.contains(name) || p.contains(name))
            .collect();
        let (ports, count) = (
            inputs
                .iter()
                .map(|name| format!("{name} "))
                .collect::<String>(),
            &mut 0,
        );
        let body = network(n, 'n', ["Y", "VSS"], count) + &network(p, 'p', ["Y", "VDD"], count);
        let (folder, parts) = (Folder::new(), project("models/generic/parts.spice"));
        folder.write(
            "gate.sp",
            format!(".global VDD VSS\n.include \"{parts}\"\n.subckt gate {ports}Y\n{body}.ends\n"),
        );
        let run = folder.slewsim(&[
            "cell",
            "--netlist",
            "gate.sp",
            "--estimate",
            "--json",
            "--load",
            &format!("{LOAD_FF}fF"),
        ]);
        Self {
            stage: run.succeeds().json()["stages"][0].take(),
            folder,
            inputs,
        }
    }

    /// The inputs in an edge's worst condition: a supply each, or `in` for the one that switches.
    fn condition(&self, edge: &str) -> String {
        let edge = &self.stage[edge];
        let node = |name: String| match list(&edge["high"]).contains(&name.as_str().into()) {
            _ if edge["input"] == name => "in ",
            true => "VDD ",
            false => "VSS ",
        };
        self.inputs
            .iter()
            .map(|name| node(name.to_string()))
            .collect()
    }

    /// Every way to switch one input.
    fn conditions(&self) -> Vec<String> {
        let count = self.inputs.len();
        let node = |pin, state: usize, i| {
            if i == pin {
                "in "
            } else {
                ["VSS ", "VDD "][state >> i & 1]
            }
        };
        let states = (0..count).flat_map(|pin| {
            (0..1 << count)
                .filter(move |s| s >> pin & 1 == 0)
                .map(move |s| (pin, s))
        });
        states
            .map(|(pin, state)| (0..count).map(|i| node(pin, state, i)).collect())
            .collect()
    }

    /// ngspice's delays, by edge and condition, in the second cycle of a nearly square input.
    fn spice(&self, conditions: &[String]) -> HashMap<(&'static str, String), f64> {
        let mut deck = format!(
            "gates\n.include \"{}\"\n.include gate.sp\n",
            project("models/generic/process.spice")
        );
        deck += "vdd VDD 0 5\nvss VSS 0 0\nvin in 0 pulse(0 5 1n 50p 50p 24.95n 50n)\n.option chgtol=1e-16 trtol=2\n";
        for (i, condition) in conditions.iter().enumerate() {
            deck += &format!("x{i} {condition}y{i} gate\nc{i} y{i} 0 {LOAD_FF}f\n");
            deck += &format!(
                ".meas tran fall{i} trig v(in) val=2.5 rise=2 targ v(y{i}) val=2.5 td=50n fall=1\n"
            );
            deck += &format!(
                ".meas tran rise{i} trig v(in) val=2.5 fall=2 targ v(y{i}) val=2.5 td=75n rise=1\n"
            );
        }
        let printed = self
            .folder
            .write("deck.sp", deck + ".tran 0.1n 100n\n.end\n")
            .call("ngspice", &["-b", "deck.sp"])
            .stdout;
        let measured = |line: &str| {
            let [name, "=", seconds, ..] = line.split_whitespace().collect::<Vec<_>>()[..] else {
                return None;
            };
            let edge = ["fall", "rise"]
                .into_iter()
                .find(|edge| name.starts_with(edge))?;
            Some((
                (edge, conditions[name[4..].parse::<usize>().ok()?].clone()),
                seconds.parse::<f64>().ok()? * 1e12,
            ))
        };
        printed.lines().filter_map(measured).collect()
    }
}

/// Each model's errors.
#[derive(Default)]
struct Errors([Vec<f64>; 3]);

impl Errors {
    const FIELDS: [&str; 3] = ["rc_ps", "elmore_ps", "m_ps"];

    fn add(&mut self, edge: &Value, truth: f64) {
        self.0
            .iter_mut()
            .zip(Self::FIELDS)
            .for_each(|(errors, field)| errors.push(percent(number(&edge[field]), truth)));
    }

    fn spreads(&self, what: &str) -> [[f64; 3]; 3] {
        [0, 1, 2].map(|i| spread(&format!("{what}, {}", Self::FIELDS[i]), &self.0[i]))
    }
}

#[test]
#[ignore = "needs ngspice"]
fn madsens_chains() {
    let mut errors = Errors::default();
    for (load, drive) in (1..=4).flat_map(|load| (1..=4).map(move |drive| (load, drive))) {
        let chain = |count: usize, on: &str| format!("{}A", format!("{on} - ").repeat(count - 1));
        let gate = Gate::new(&chain(load, "VDD"), &chain(drive, "VSS"));
        let truth = gate.spice(&gate.conditions())[&("rise", gate.condition("rise"))];
        println!(
            "ch{}: {:.0} ps against {truth:.0} ps",
            4 * (load - 1) + drive,
            number(&gate.stage["rise"]["m_ps"])
        );
        errors.add(&gate.stage["rise"], truth);
    }
    let [.., [least, _, most]] = errors.spreads("chains");
    assert!(least > -15.0 && most < 18.0);
}

#[test]
#[ignore = "needs ngspice"]
fn reordered_complex_gates() {
    let (mut errors, mut missed, mut pairs, mut regrets) =
        (Errors::default(), Vec::new(), Vec::new(), Vec::new());
    let families = [
        ["A - B | C", "C - (A | B)"],
        ["(A | B | C) - D", "A - B - C | D"],
        ["(A - B | C) - D", "(A | B) - C | D"],
    ];
    for [n, p] in families {
        let mut ranked = list(&Gate::new(n, p).stage["orderings"]["ranked"]).to_vec();
        ranked.dedup_by_key(|own| ["fall_ps", "rise_ps"].map(|edge| number(&own[edge]).round()));
        let mut slowest = Vec::new();
        for ordering in &ranked {
            let gate = Gate::new(
                ordering["n"].as_str().unwrap(),
                ordering["p"].as_str().unwrap(),
            );
            let delays = gate.spice(&gate.conditions());
            for edge in ["fall", "rise"] {
                let (estimate, listed) =
                    (&gate.stage[edge], number(&ordering[format!("{edge}_ps")]));
                assert!(
                    percent(listed, number(&estimate["m_ps"])).abs() < 0.01,
                    "{ordering}"
                );
                let worst = delays
                    .iter()
                    .filter(|own| own.0.0 == edge)
                    .map(|own| *own.1)
                    .fold(0.0, f64::max);
                errors.add(estimate, worst);
                missed.push(percent(delays[&(edge, gate.condition(edge))], worst));
            }
            slowest.push(delays.into_values().fold(0.0, f64::max));
        }
        for (i, earlier) in slowest.iter().enumerate() {
            pairs.extend(
                slowest[i + 1..]
                    .iter()
                    .map(|&later| percent(later, *earlier))
                    .filter(|gap| gap.abs() > 2.0),
            );
        }
        regrets.push(percent(
            slowest[0],
            slowest.iter().copied().fold(f64::MAX, f64::min),
        ));
    }
    let right = pairs.iter().filter(|&&gap| gap > 0.0).count();
    println!(
        "{right} of the {} pairs of orderings that differ by 2% are ranked as in ngspice",
        pairs.len()
    );
    let [.., [least, _, most]] = errors.spreads("complex gates");
    let (missed, regrets) = (
        spread("the worst condition", &missed),
        spread("the best ordering", &regrets),
    );
    assert!(least > -10.0 && most < 10.0);
    assert!(missed[0] > -5.0 && regrets[2] < 5.0 && 10 * right >= 9 * pairs.len());
}

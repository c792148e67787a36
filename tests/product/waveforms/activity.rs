//! SAIF files, against counts made from the edge list.

use std::collections::BTreeMap;

use super::readback::{ODD, example};
use crate::common::{Folder, Sim, assert_near};

/// A word, or a list in parentheses.
#[derive(Default)]
struct Node {
    word: String,
    items: Vec<Node>,
}

fn list(text: &mut std::str::Chars) -> Vec<Node> {
    let (mut items, mut word) = (Vec::new(), String::new());
    while let Some(c) = text.next() {
        if c == '\\' {
            word.extend(text.next());
        } else if !"() \n".contains(c) {
            word.push(c);
        } else {
            items.extend((!word.is_empty()).then(|| Node {
                word: std::mem::take(&mut word),
                items: Vec::new(),
            }));
            match c {
                '(' => items.push(Node {
                    word: String::new(),
                    items: list(text),
                }),
                ')' => break,
                _ => {}
            }
        }
    }
    items
}

fn collect(items: &[Node], prefix: &str, nets: &mut BTreeMap<String, [f64; 5]>) {
    for node in items.iter().filter(|node| !node.items.is_empty()) {
        match node.items[0].word.as_str() {
            "SAIFILE" => collect(&node.items, prefix, nets),
            "INSTANCE" => collect(
                &node.items,
                &format!("{prefix}{}/", node.items[1].word),
                nets,
            ),
            "NET" => {
                for net in &node.items[1..] {
                    let figure = |key| {
                        net.items[1..]
                            .iter()
                            .find(|pair| pair.items[0].word == key)
                            .unwrap()
                    };
                    let figures = ["T0", "T1", "TX", "TZ", "TC"]
                        .map(|key| figure(key).items[1].word.parse().unwrap());
                    assert!(
                        nets.insert(format!("{prefix}{}", net.items[0].word), figures)
                            .is_none()
                    );
                }
            }
            _ => {}
        }
    }
}

/// T0, T1, TX, TZ and TC of each net and pin, once they are seen to agree with the edges between two times.
fn checked(folder: &Folder, found: &Sim, (from, to): (f64, f64)) -> BTreeMap<String, [f64; 5]> {
    let (text, mut nets) = (folder.read("a.saif"), BTreeMap::new());
    collect(&list(&mut text.chars()), "", &mut nets);
    assert!(text.contains(&format!("(TIMESCALE 1 ps)\n(DURATION {})", to - from)));
    for first in found.rows.iter().take_while(|row| row.time == 0.0) {
        let rows: Vec<_> = found
            .rows
            .iter()
            .filter(|row| row.net == first.net)
            .collect();
        let mut wanted = [0.0; 5];
        for (i, row) in rows.iter().enumerate() {
            let next = rows.get(i + 1);
            let held = next.map_or(to, |next| next.time).min(to) - row.time.max(from);
            wanted["01xz".find(row.value).unwrap()] += held.max(0.0);
            let toggle =
                next.filter(|next| matches!([row.value, next.value], ['0', '1'] | ['1', '0']));
            wanted[4] += f64::from(toggle.is_some_and(|next| (from..=to).contains(&next.time)));
        }
        let figures = nets[&format!(
            "{}/{}",
            found.summary["design"].as_str().unwrap(),
            first.net
        )];
        // Each end of a stretch is rounded to the picosecond.
        (0..4)
            .for_each(|value| assert_near(figures[value], wanted[value], rows.len() as f64 / 2.0));
        assert_eq!(
            (figures[4], figures[..4].iter().sum()),
            (wanted[4], to - from),
            "{}",
            first.net
        );
    }
    nets
}

#[test]
fn counts_agree_with_the_edge_list() {
    let (folder, found) = example("counter", &["-o", "a.saif", "--cell-nodes"]);
    let nets = checked(&folder, &found, (0.0, 18_000.0));
    assert_eq!(nets["counter/bit0/CLK"], nets["counter/clk"]);
    assert_eq!(folder.read("a.saif").matches("(INSTANCE bit0\n").count(), 1);

    let (folder, found) = example("adder", &["-o", "a.saif", "--from", "2.1ns", "--to", "9ns"]);
    let nets = checked(&folder, &found, (2_100.0, 9_000.0));
    assert_eq!(nets["adder/bit3/n2/Y"], nets["adder/sum[4]"]);
}

#[test]
fn a_glitch_counts_as_two_toggles() {
    let (folder, netlist) = (
        Folder::new(),
        "module t (input a, output y); not (b, a), (c, b), (d, c); nand (y, a, d); endmodule",
    );
    let found = folder.sim(netlist, "a=0\nat 5ns a=1\nstop 10ns", &["-o", "a.saif"]);
    assert_eq!(checked(&folder, &found, (0.0, 10_000.0))["t/y"][4], 2.0);
}

#[test]
fn unknowns_are_timed_and_names_escaped() {
    let folder = Folder::new();
    let found = folder.sim(ODD[0], ODD[1], &["-o", "a.saif"]);
    let nets = checked(&folder, &found, (0.0, 60_000.0));
    assert_eq!(nets["odd/a"], [20_000.0, 35_000.0, 5_000.0, 0.0, 2.0]);
    assert!(nets["odd/y[0]"][3] > 25_000.0);
    let text = folder.read("a.saif");
    for name in [
        r"(n\.1\/x ",
        r"(b\[2\] ",
        "(y[2] ",
        r"(INSTANCE u\$1",
        r"(INSTANCE g\(1\)",
    ] {
        assert!(text.contains(name), "{name} is not in {text}");
    }
}

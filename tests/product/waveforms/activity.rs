//! SAIF files, against counts made from the edge list.

use std::collections::BTreeMap;

use super::readback::{ODD, example};
use crate::common::{Folder, Sim, assert_near, project};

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
            // These characters cannot stand in a name.
            first.net.replace("n.1/x", "n.1$2fx").replace('#', "$23")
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
        r"(n\.1\$2fx ",
        r"(b\[2\] ",
        "(y[2] ",
        "(INSTANCE u$1",
        r#"(INSTANCE "g(1)" g$281$29"#,
    ] {
        assert!(text.contains(name), "{name} is not in {text}");
    }
}

/// By the rules of OpenSTA's `SaifLex.ll`.
fn is_identifier(word: &str) -> bool {
    let keywords = [
        "NET", "PORT", "DATE", "T0", "T1", "TX", "TZ", "TB", "TC", "IG",
    ];
    word.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && word
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || r"_$[]\.".contains(c))
        && !keywords.contains(&word)
}

#[test]
fn every_name_is_one_that_opensta_reads() {
    let netlist = r#"module t (input TX, \1 , input [0:-1] \$b , output \a:b , NET);
        not TC (\a:b , TX), \u/v[0] (NET, \1 ), \core.r$[3] (n, TX), \$and"1 (m, n); endmodule"#;
    let folder = Folder::new();
    folder.sim(netlist, "TX=0\nstop 1ns", &["-o", "a.saif"]);
    let text = folder.read("a.saif");
    let mut instances = Vec::new();
    for line in text.lines().map(str::trim) {
        if let Some(rest) = line.strip_prefix("(INSTANCE ") {
            assert!(is_identifier(rest.rsplit(' ').next().unwrap()), "{line}");
            instances.push(rest.split(' ').next().unwrap());
        } else if let Some((net, _)) = line.split_once(" (T0 ") {
            assert!(is_identifier(&net[1..]), "{line}");
        }
    }
    // As OpenSTA's Verilog reader spells them, the first, the second and the last inside a string.
    let wanted = [
        r#""TC""#,
        r#""u\\/v\\[0\\]""#,
        r"core.r$\[3\]",
        r#""$and\"1""#,
    ];
    assert_eq!(instances[1..], wanted);
    assert!(text.contains(r"(T\X (T0 1000)"), "{text}");
}

#[test]
fn a_macro_is_one_instance_with_each_pin_once() {
    let folder = Folder::new();
    let netlist = std::fs::read_to_string(project("stimuli/memory/chip.v")).unwrap();
    let args = [
        "--macro",
        &project("stimuli/memory/ram4x2.lib"),
        "-o",
        "a.saif",
    ];
    let found = folder.sim(&netlist, "address=0\nat 1ns address=2\nstop 3ns", &args);
    let nets = checked(&folder, &found, (0.0, 3000.0));
    assert_eq!(
        nets.keys()
            .filter(|name| name.starts_with("chip/ram/"))
            .count(),
        8
    );
    assert_eq!(nets["chip/ram/A[1]"], [1000.0, 2000.0, 0.0, 0.0, 1.0]);
    let text = folder.read("a.saif");
    assert!(text.matches("(INSTANCE ram\n").count() == 1 && text.contains("(A[1] "));
}

//! Drawings, plots and the HTML report, as files. `tests/peers/browser` uses the report.

use std::io::Read;

use base64::Engine;
use serde_json::{Value, json};

use crate::common::{Folder, assert_near, generic_with_delays, library};
use crate::waveforms::readback::example;

/// What stands between each `open` and the next `close`.
fn between<'a>(text: &'a str, open: &str, close: &str) -> Vec<&'a str> {
    text.split(open)
        .skip(1)
        .map(|rest| rest.split_once(close).unwrap().0)
        .collect()
}

fn points(text: &str) -> Vec<(f64, f64)> {
    let point = |pair: &str| {
        pair.split_once(',')
            .map(|(x, y)| (x.parse().unwrap(), y.parse().unwrap()))
            .unwrap()
    };
    text.split_whitespace().map(point).collect()
}

/// The contents of the `text` elements whose tags start so.
fn texts<'a>(svg: &'a str, tag: &str) -> Vec<&'a str> {
    between(svg, tag, "</text>")
        .into_iter()
        .map(|text| text.split_once('>').unwrap().1.trim())
        .collect()
}

#[test]
fn a_drawing_has_ramps_where_the_edges_are() {
    let folder = Folder::new();
    folder.write("lib.json", generic_with_delays(&[("inv", 150.0)]));
    let args = [
        "--lib", "lib.json", "--model", "simple", "-o", "w.svg", "--from", "1ns", "--to", "2ns",
    ];
    let found = folder.sim(
        "module t (input a, output y); not (y, a); endmodule",
        "a=0\nat 1.1ns a=1 slope 400ps\nstop 3ns",
        &args,
    );
    let svg = folder.read("w.svg");
    let [a, y] = &between(&svg, "class=\"wire\" d=\"M", "\"")
        .into_iter()
        .map(points)
        .collect::<Vec<_>>()[..]
    else {
        panic!("{svg}")
    };
    let (left, right) = (y[0].0, y[y.len() - 1].0);
    let ps = |(x, _): (f64, f64)| 1000.0 + 1000.0 * (x - left) / (right - left);
    let (edge, swing) = (found.edges("y")[0], y[2].1 - y[1].1);
    assert_near(ps(y[1]), edge.time - edge.slope / 2.0, 0.2);
    assert_near(ps(y[2]), edge.time + edge.slope / 2.0, 0.2);
    assert!(
        swing > 10.0 && y[0].1 == y[1].1,
        "y is high, and then falls"
    );
    assert_near(ps(a[1]), 1100.0 + found.edges("a")[0].slope / 2.0, 0.2);
    let ticks = texts(&svg, "<text class=\"tick\"");
    assert_eq!(
        [ticks[0], ticks[5], ticks[10]],
        ["1.0 ns", "1.5 ns", "2.0 ns"]
    );
}

#[test]
fn a_drawing_follows_the_patterns_and_labels_buses() {
    let svg = example(
        "adder",
        &["-o", "w.svg", "--nets", "sum", "--nets", "carry[*]"],
    )
    .0
    .read("w.svg");
    assert_eq!(
        texts(&svg, "<text class=\"name\""),
        ["sum[4:0]", "carry[3]", "carry[2]", "carry[1]"]
    );
    // The sums in the stimulus's table.
    let values: Vec<&str> = texts(&svg, "<text class=\"value\"");
    assert_eq!(values, ["15", "16", "15", "18", "11", "30"]);

    let svg = example("adder", &["-o", "w.svg"]).0.read("w.svg");
    let names = texts(&svg, "<text class=\"name\"");
    assert!(
        names.contains(&"bit0/differ") && !names.contains(&"bit0/cin"),
        "each net is drawn once: {names:?}"
    );
}

#[test]
fn a_drawing_is_bounded_and_says_what_it_left_out() {
    let gates: String = (0..50).map(|i| format!("not (n{i}, a);")).collect();
    let folder = Folder::new();
    let found = folder.sim(
        &format!("module t (input a); {gates} endmodule"),
        "clock a period 100ns\nstop 10us",
        &["-o", "w.svg"],
    );
    let svg = folder.read("w.svg");
    let names = texts(&svg, "<text class=\"name\"");
    let edges: usize = names.iter().map(|name| found.edges(name).len()).sum();
    assert!(names.len() == 40 && svg.len() < 400_000);
    for note in [
        "11 signals after the first 40".to_owned(),
        format!("{} edges after the first 5000", edges - 5000),
    ] {
        assert!(
            svg.contains(&note) && found.run.stderr.contains(&note),
            "{note}: {}",
            found.run.stderr
        );
    }
}

/// The line of JSON that a report's data starts with.
fn facts(html: &str) -> Value {
    let packed = base64::prelude::BASE64_STANDARD
        .decode(between(html, "octet-stream\">", "<")[0])
        .unwrap();
    let mut bytes = Vec::new();
    flate2::read::ZlibDecoder::new(&packed[..])
        .read_to_end(&mut bytes)
        .unwrap();
    serde_json::from_slice(bytes.split(|&byte| byte == b'\n').next().unwrap()).unwrap()
}

#[test]
fn names_stay_text_in_drawings_and_reports() {
    let (folder, name) = (Folder::new(), "</script><b>&lt");
    let netlist = format!("module \\{name} (input a); not (\\{name} , a); endmodule");
    folder.sim(&netlist, "a=0", &["-o", "w.svg", "-o", "r.html"]);
    let (svg, html, escaped) = (
        folder.read("w.svg"),
        folder.read("r.html"),
        "&lt;/script&gt;&lt;b&gt;&amp;lt",
    );
    assert_eq!(texts(&svg, "<text class=\"name\""), ["a", escaped]);
    assert_eq!(between(&html, "<h1>", "</h1>"), [escaped]);
    assert!(!svg.contains(name) && !html.contains(name));
    assert_eq!(facts(&html)["nets"], json!(["a", name]));
}

#[test]
fn a_report_holds_the_summary_and_asks_for_nothing_else() {
    let (folder, found) = example("counter", &["-o", "r.html"]);
    let html = folder.read("r.html");
    assert!(html.contains("default-src 'none'"));
    assert!(
        ["://", "src=", "href=", "url(", "innerHTML"]
            .iter()
            .all(|outside| !html.contains(outside))
    );
    let facts = facts(&html);
    assert_eq!(
        (&facts["summary"], &facts["edges"]),
        (&found.summary, &found.summary["transitions"])
    );
}

#[test]
fn a_report_of_few_nets_keeps_the_causes_of_their_edges() {
    let facts = facts(
        &example("chain", &["-o", "r.html", "--nets", "y", "--from", "10ns"])
            .0
            .read("r.html"),
    );
    // One fall of y, behind which are a and the seven nets between.
    assert_eq!(
        (&facts["edges"], facts["nets"].as_array().unwrap().len()),
        (&json!(9), 9)
    );
    assert_eq!(facts["signals"].as_array().unwrap().len(), 1);
}

#[test]
fn a_plot_bends_at_the_critical_slope() {
    // At a load C, OS = 100 + 10 C until IS = 100 + 10 C, and from there it grows as IS does.
    let mut lib = library("generic");
    lib["process"]["slopes_ps"] = json!([10, 1000]);
    lib["process"]["shared"]["n"] = json!({"m": 1, "m1": 0.5, "m2": 0.5});
    for kind in lib["process"]["kinds"]
        .as_object_mut()
        .unwrap()
        .values_mut()
    {
        kind["parameters"]["os"] = json!({"a": 100, "b": 10, "c": 0, "d": 0});
    }
    lib["cells"]["inv"]["stages"][0]["max_load_ff"] = json!(160);
    let folder = Folder::new();
    folder
        .write("lib.json", lib.to_string())
        .slewsim(&["cell", "inv", "--lib", "lib.json", "-o", "fit.svg"])
        .succeeds();
    let svg = folder.read("fit.svg");
    let figure = svg.split_once("falls").unwrap().1;
    let lines = between(figure, "stroke-width=\"2\" points=\"", "\"");
    for (line, critical) in lines
        .iter()
        .map(|line| points(line))
        .zip([200.0, 300.0, 400.0, 500.0])
    {
        assert_near(
            1000.0 * (line[1].0 - line[0].0) / (line[2].0 - line[0].0),
            critical,
            5.0,
        );
        assert!(line[0].1 == line[1].1 && line[2].1 < line[1].1);
    }
    assert_eq!(lines.len(), 16, "four loads, for OS and DT of two branches");
    assert!(
        ["10 fF", "40 fF", "output slope OS, ps", "delay time DT, ps"]
            .iter()
            .all(|label| svg.contains(label))
    );
}

#[test]
fn a_plot_has_every_stage_and_needs_a_branch() {
    let folder = Folder::new();
    folder
        .slewsim(&["cell", "sky130_fd_sc_hd__and2_1", "-o", "fit.svg"])
        .succeeds();
    let svg = folder.read("fit.svg");
    let titles: Vec<&str> = texts(&svg, "<text")
        .into_iter()
        .filter(|text| text.contains(" branch "))
        .collect();
    assert_eq!(titles.len(), 4, "{titles:?}");
    assert!(
        titles[0].starts_with("X falls: 1n") && titles[2].starts_with("a_59_75# falls: 2n"),
        "{titles:?}"
    );
    assert_eq!(titles[3], "a_59_75# rises: 1p branch A or B");
    folder
        .slewsim(&["cell", "sky130_fd_sc_hd__conb_1", "-o", "fit.svg"])
        .refuses(&["no branches"]);
    folder
        .slewsim(&["cell", "sky130_fd_sc_hd__inv_1", "-o", "fit.png"])
        .refuses(&["`.svg`"]);
    assert_eq!(folder.read("fit.svg"), svg);
}

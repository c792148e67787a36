//! The HTML report, used with the mouse and the keyboard in Chromium. Expected figures come from the edge list.
#![cfg(unix)]

mod chromium;

use chromium::{Browser, SHIFT};

use crate::common::{Folder, Sim, assert_near};
use crate::viewers::readback::example;

fn open_example(name: &str, args: &[&str]) -> (Browser, Sim) {
    let (folder, found) = example(name, &[&["-o", "r.html"], args].concat());
    (Browser::open(&folder.path("r.html")), found)
}

fn open(netlist: &str, stimulus: &str) -> (Browser, Sim) {
    let folder = Folder::new();
    let found = folder.sim(netlist, stimulus, &["-o", "r.html"]);
    (Browser::open(&folder.path("r.html")), found)
}

/// The picoseconds of a text that starts with a time.
fn ps(text: &str) -> f64 {
    let words: Vec<&str> = text.split(' ').collect();
    let thousands = ["ps", "ns", "µs"]
        .iter()
        .position(|unit| *unit == words[1])
        .unwrap();
    words[0].parse::<f64>().unwrap() * 1000_f64.powi(thousands as i32)
}

/// What a user reads off the page.
impl Browser {
    fn span(&mut self) -> (f64, f64) {
        self.text("#span")
            .split_once(" to ")
            .map(|(start, end)| (ps(start), ps(end)))
            .unwrap()
    }

    /// Where a time is in the middle of a row.
    fn point(&mut self, row: &str, time: f64) -> (f64, f64) {
        let ([left, _, width, _], [_, top, _, height]) =
            (self.place("canvas", ""), self.place(".row", row));
        let (start, end) = self.span();
        (
            left + width * (time - start) / (end - start),
            top + height / 2.0,
        )
    }

    fn click_edge(&mut self, row: &str, time: f64, modifiers: u32) {
        let (x, y) = self.point(row, time);
        self.click_at((x + 2.0, y), modifiers);
    }

    #[track_caller]
    fn has_cursors(&mut self, a: f64, b: f64) {
        assert_near(ps(&self.text("#cursor-a")), a, 0.002);
        assert_near(ps(&self.text("#cursor-b")), b, 0.002);
        assert_near(ps(&self.text("#interval")), b - a, 0.002);
        let (start, end) = self.span();
        assert!(start <= a && b <= end, "{a} and {b} are out of sight");
    }

    /// How far up its row a wire's line is at a time, from 0 to 1.
    fn level(&mut self, row: &str, time: f64) -> f64 {
        let ((x, y), [left, top, ..]) = (self.point(row, time), self.place("canvas", ""));
        let column = format!(
            "document.querySelector('canvas').getContext('2d').getImageData({}, {}, 1, 26)",
            x - left,
            y - top - 13.0
        );
        let pixels: Vec<f64> =
            serde_json::from_value(self.eval(&format!("[...{column}.data]"))).unwrap();
        let ink = |i: &usize| (pixels[4 * i + 3] * (pixels[4 * i + 2] - pixels[4 * i])) as i64;
        (21 - (0..26).max_by_key(ink).unwrap() as i32) as f64 / 18.0
    }
}

#[test]
#[ignore = "needs Chromium"]
fn a_click_on_an_edge_shows_its_time_its_slope_and_its_causes() {
    let (mut page, found) = open_example("chain", &[]);
    let edge = found.edges("y")[0];
    page.click_edge("y", edge.time, 0);
    assert_eq!(page.text("aside h2"), "y rises");
    let facts = page.texts("#inspector dd");
    assert_near(ps(&facts[0]), edge.time, 0.001);
    assert_near(ps(&facts[1]), edge.slope, 0.001);
    let nets = [
        "y", "n[7]", "n[6]", "n[5]", "n[4]", "n[3]", "n[2]", "n[1]", "a",
    ];
    let steps = page.texts("#chain tbody tr");
    assert_eq!(steps.len(), nets.len());
    for (step, net) in steps.iter().zip(nets) {
        let (words, edge) = (step.split(' ').collect::<Vec<_>>(), found.edges(net)[0]);
        assert_eq!(words[..2], [net, if edge.value == '1' { "↑" } else { "↓" }]);
        assert_near(words[2].parse().unwrap(), edge.time, 0.051);
    }

    page.click("#chain tr", "n[3]");
    assert_eq!(
        [page.text("aside h2"), page.text(".row.chosen")],
        ["n[3] falls", "n[3] 0"]
    );
    assert_near(
        ps(&page.text("#cursor-a")),
        found.edges("n[3]")[0].time,
        0.001,
    );
    page.press("c");
    assert_eq!(page.text("aside h2"), "n[2] rises");
    page.click("#show-path", "");
    assert!(page.texts(".row .name").iter().rev().eq(nets));
    page.press("n");
    assert_eq!(page.text("aside h2"), "n[2] falls");
    assert!(
        page.requests
            .iter()
            .all(|address| address.ends_with("r.html") || address.starts_with("blob:"))
    );
    assert!(!page.requests.is_empty());
}

#[test]
#[ignore = "needs Chromium"]
fn the_view_zooms_pans_measures_and_draws_ramps() {
    let (mut page, found) = open_example("chain", &[]);
    // The stimulus lets `a` fall at 15 ns with a slope of 5 ns.
    for (time, level) in [
        (9_100.0, 1.0),
        (13_750.0, 0.75),
        (16_250.0, 0.25),
        (21_100.0, 0.0),
    ] {
        assert_near(page.level("a", time), level, 0.08);
    }
    let whole = page.span();
    let pivot = page.point("y", 7_000.0);
    page.wheel(pivot, -200.0);
    let (start, end) = page.span();
    assert_near(start, 3_500.0, 40.0);
    assert_near(end - start, whole.1 / 2.0, 0.01);
    let [from, to] = [12_000.0, 10_000.0].map(|time| page.point("y", time));
    page.drag(from, to);
    assert_near(page.span().0, start + 2_000.0, 40.0);
    page.write("f");
    assert_eq!(page.span(), whole);

    let (ruler, [from, to]) = (
        page.place("canvas", "")[1] + 10.0,
        [4_000.0, 9_000.0].map(|time| page.point("y", time).0),
    );
    page.drag((from, ruler), (to, ruler));
    assert_near(page.span().1, 9_000.0, 50.0);
    page.click_edge("a", 5_000.0, 0);
    page.click_edge("y", found.edges("y")[0].time, SHIFT);
    page.has_cursors(5_000.0, 5_000.0 + found.measured("sharp"));
    page.click("#go", "");
    page.write("20ns");
    page.press("Enter");
    assert_eq!(page.text("#cursor-a"), "20 ns");
    assert_near((page.span().0 + page.span().1) / 2.0, 20_000.0, 0.01);
}

#[test]
#[ignore = "needs Chromium"]
fn buses_show_values_and_search_finds_every_name() {
    let (mut page, found) = open_example("adder", &[]);
    page.click_edge("sum[4:0]", 7_500.0, 0);
    assert_eq!(
        page.texts(".row")[..4],
        ["▸ a[3:0] 9", "▸ b[3:0] 9", "cin 0", "▸ sum[4:0] 18"]
    );
    page.click(".row", "sum[4:0]");
    assert_eq!(
        page.texts(".row.bit"),
        ["sum[4] 1", "sum[3] 0", "sum[2] 0", "sum[1] 1", "sum[0] 0"]
    );
    page.write("/bit2*N carry[1]");
    assert_eq!(
        page.texts(".row .name"),
        ["carry[1]", "bit2/cin", "bit2/both_n", "bit2/pass_n"]
    );

    page.click("[role=tab]", "Measurements");
    page.click("#table td", "ripple");
    page.has_cursors(2_000.0, 2_000.0 + found.measured("ripple"));
    assert_eq!(
        [page.text("aside h2"), page.text(".row.chosen .name")],
        ["sum[4] rises", "sum[4]"]
    );
}

#[test]
#[ignore = "needs Chromium"]
fn every_table_jumps_to_its_place() {
    let netlist = "module t (input clk, d, a, en, output q, y, shared);
        sky_dfxtp_1 ff (.CLK(clk), .D(d), .Q(q));
        sky_dlygate4sd3_1 late (.A(a), .X(b)); sky_xor2_1 g (.A(a), .B(b), .X(y));
        sky_ebufn_1 one (.A(1'b1), .TE_B(1'b0), .Z(shared)); sky_einvp_4 other (.A(1'b1), .TE(en), .Z(shared));
        endmodule";
    let stimulus = "clk=0 d=0 a=0 en=0\nat 1.94ns d=1\nat 2ns clk=1\nat 4ns a=1\nat 6ns expect y=1\n\
                    at 8ns en=1\nat 11ns en=0\nstop 14ns";
    let (mut page, found) = open(netlist, stimulus);
    assert_eq!(page.text("#verdict"), "failed");
    page.click("#table td", "setup");
    page.has_cursors(1_940.0, 2_000.0);
    assert_eq!(page.text("aside h2"), "d rises");

    page.click("[role=tab]", "Missed");
    page.click("#table td", "top.stim:5");
    assert_eq!(
        [page.text("#cursor-a"), page.text(".row.chosen")],
        ["6 ns", "y 0"]
    );

    page.click("[role=tab]", "Fights");
    page.click("#table td", "shared");
    let [start, duration] =
        ["time_ps", "duration_ps"].map(|field| found.summary["fights"][0][field].as_f64().unwrap());
    page.has_cursors(start, start + duration);

    page.click("[role=tab]", "Glitches");
    assert_eq!(page.texts("#table tbody tr").len(), 1);
    page.click("#table td", "high");
    page.has_cursors(found.edges("y")[0].time, found.edges("y")[1].time);
    assert_eq!(page.texts("#chain td:first-child"), ["y ↓", "b ↑", "a ↑"]);
}

#[test]
#[ignore = "needs Chromium"]
fn a_chain_leaves_the_chosen_nets_and_a_jump_does_not_leave_the_window() {
    let (mut page, found) = open_example(
        "adder",
        &["--nets", "sum[4]", "--from", "2.2ns", "--to", "3ns"],
    );
    assert_eq!(
        (page.span(), page.text(".row")),
        ((2_200.0, 3_000.0), "sum[4]".to_owned())
    );
    page.click_edge("sum[4]", found.edges("sum[4]")[0].time, 0);
    let chain = page.texts("#chain td:first-child");
    assert_eq!(
        (chain.len(), &chain[2], &chain[8]),
        (9, &"carry[3] ↑".to_owned(), &"cin ↑".to_owned())
    );

    let (mut page, _) = open_example("counter", &["--to", "10ns"]);
    page.click("#table td", "setup");
    assert_eq!(
        page.text("#message"),
        "15 ns is outside the recorded times."
    );
}

#[test]
#[ignore = "needs Chromium"]
fn names_stay_text() {
    let name = "</script><u>&amp;";
    let netlist = format!("module \\{name} (input a); not (\\{name} , a); endmodule");
    let (mut page, found) = open(&netlist, "a=0\nat 5ns a=1\nstop 10ns");
    page.click_edge(name, found.edges(&format!("\"{name}\""))[0].time, 0);
    for selector in ["h1", ".row.chosen .name", "aside h2", "#chain td", "#table"] {
        assert!(page.text(selector).contains(name), "{selector}");
    }
    assert!(page.texts("u").is_empty());
}

#[test]
#[ignore = "needs Chromium"]
fn a_report_at_its_limit_works_and_says_what_it_left_out() {
    let folder = Folder::new();
    folder.write(
        "top.v",
        "module t (input a, output y); not (y, a); endmodule",
    );
    folder.write("top.stim", "clock a period 10ns\nstop 5.001ms");
    let run = folder
        .slewsim(&[
            "sim", "top.v", "--stim", "top.stim", "-o", "r.html", "--json",
        ])
        .succeeds();
    let beyond = format!(
        "{} edges after the first 2000000",
        run.json()["transitions"].as_u64().unwrap() - 2_000_000
    );
    let mut page = Browser::open(&folder.path("r.html"));
    assert!(page.text("#omissions").contains(&beyond) && run.stderr.contains(&beyond));
    page.click("#go", "");
    page.write("4.9ms");
    page.press("Enter");
    page.write(&"+".repeat(17));
    page.click(".row", "y");
    page.write("nc");
    assert_eq!(
        [page.text("aside h2"), page.text("#cursor-a")],
        ["a falls", "4.9 ms"]
    );
}

#[test]
#[ignore = "needs Chromium"]
fn the_margins_lead_to_their_edges_and_idle_endpoints_are_listed() {
    let netlist = "module t (input clk, d, output q); sky_dfxtp_1 one (.CLK(clk), .D(d), .Q(a));
        sky_buf_1 b (.A(a), .X(mid)); sky_dfxtp_1 two (.CLK(clk), .D(mid), .Q(q));
        sky_dfxtp_1 idle (.CLK(clk), .D(1'b0), .Q(s)); endmodule";
    let stimulus = "clock clk period 10ns\nd=0\nat 30ns d=1\nstop 60ns";
    let folder = Folder::new();
    let found = folder.sim(netlist, stimulus, &["-o", "r.html", "--init", "0"]);
    let mut page = Browser::open(&folder.path("r.html"));
    assert_eq!(page.text("#tabs [aria-selected=true]"), "Margins2");
    // Each histogram has a bar for each endpoint, and a break between them.
    assert_eq!(
        [".bins i", ".bins b"].map(|part| page.texts(part).len()),
        [4, 2]
    );
    page.click("#table td", "two/D");
    assert_eq!(page.text("aside h2"), "mid rises");
    assert_near(
        ps(&page.text("#cursor-a")),
        found.edges("mid")[0].time,
        0.002,
    );
    page.click("#tabs button", "Never moved");
    assert!(page.text("#table tbody").starts_with("idle/D"));
}

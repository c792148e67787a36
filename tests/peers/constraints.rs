//! Random designs under random constraints, against OpenSTA at every endpoint; and constraints without end.

use crate::common::{Folder, sky};
use crate::random::Dice;
use crate::sta::{TOO_GOOD, differences, folder, trimmed};

const CELLS: &str = "sky_buf_1 sky_inv_1 sky_and2_1 sky_nand2_1 sky_nor2_1 sky_xor2_1 sky_dfxtp_1 sky_dfrtp_1 sky_dlxtp_1 sky_ebufn_1";

/// Two clocks with a tree, a gate and a divider; three flip-flops and a latch; six gates, the last three in a module.
fn design(dice: &mut Dice) -> String {
    let mut text = "module part (i, j, o); input i, j; output o;
        sky_nand2_1 g3 (.A(i), .B(j), .Y(m)); sky_buf_1 g4 (.A(m), .X(n)); sky_nor2_1 g5 (.A(n), .B(j), .Y(o)); endmodule
        module top (ca, cb, a, b, en, rn, x, y, p, co); input ca, cb, a, b, en, rn; output x, y, co; inout p;
        sky_buf_1 root (.A(ca), .X(c0)); sky_buf_1 leaf (.A(c0), .X(c1)); sky_inv_1 flip (.A(c0), .Y(c2));
        sky_and2_1 gate (.A(c0), .B(en), .X(c3)); sky_buf_1 out (.A(c0), .X(co));
        sky_dfxtp_1 div (.CLK(c1), .D(hn), .Q(h)); sky_inv_1 back (.A(h), .Y(hn)); sky_buf_1 half (.A(h), .X(c4));\n"
        .to_owned();
    let mut nets = vec!["a", "b", "p", "q0", "q1", "q2", "q3"];
    for (i, net) in ["n0", "n1", "n2"].into_iter().enumerate() {
        let (cell, output) = dice
            .pick(&["and2 X", "nand2 Y", "nor2 Y", "xor2 X"])
            .split_once(' ')
            .unwrap();
        text += &format!(
            "sky_{cell}_1 g{i} (.A({}), .B({}), .{output}({net}));\n",
            dice.pick(&nets),
            dice.pick(&nets)
        );
        nets.push(net);
    }
    text += &format!("part u (.i(n2), .j({}), .o(n3));\n", dice.pick(&nets[..8]));
    let (data, clocks) = (
        ["n0", "n1", "n2", "n3", "n3"],
        ["c0", "c1", "c1", "c2", "c3", "c4", "cb"],
    );
    for (i, cell) in [
        "dfxtp_1 f0 (.CLK",
        "dfxtp_1 f1 (.CLK",
        "dfrtp_1 f2 (.RESET_B(rn), .CLK",
    ]
    .into_iter()
    .enumerate()
    {
        text += &format!(
            "sky_{cell}({}), .D({}), .Q(q{i}));\n",
            dice.pick(&clocks),
            dice.pick(&data)
        );
    }
    text += &format!(
        "sky_dlxtp_1 l (.GATE({}), .D({}), .Q(q3));\n",
        dice.pick(&clocks),
        dice.pick(&["a", "q0", "q1"])
    );
    text += &format!(
        "sky_buf_1 bx (.A(n3), .X(x)); sky_inv_1 by (.A({}), .Y(y));\n",
        dice.pick(&nets)
    );
    sky(&(text + "sky_ebufn_1 t (.A(q1), .TE_B(q0), .Z(p));\nendmodule\n"))
}

/// Each `<a|b>` is one of its choices, and each `%` a time.
const COMMANDS: &[&str] = &[
    "set_propagated_clock <[all_clocks]|[get_clocks A]|[get_clocks B]>",
    "set_clock_latency <|-min|-max> <|-rise|-fall> % [get_clocks <A|B|V>]",
    "set_clock_latency -source <|-max> <|-late> % [get_clocks <A|B|V|H>]",
    "set_clock_latency -source <-min -early 0|-min -late %|-max -early %> [get_clocks <A|B|V>]",
    "set_clock_transition <|-min|-max> <|-rise|-fall> % [get_clocks <A|B>]",
    "set_clock_uncertainty <|-setup|-hold> % [get_clocks <A|B|H>]",
    "set_clock_uncertainty <|-setup|-hold> <-from|-rise_from|-fall_from> [get_clocks <A|B>] <-to|-rise_to> [get_clocks <A|B|H>] %",
    "set_clock_groups -asynchronous -group [get_clocks <A|B>] <|-group [get_clocks V]>",
    "set_input_delay <|-min|-max> <|-rise|-fall> <|-clock_fall> <|-add_delay> -clock <A|B|V|H|O> % [get_ports <a|b|en|p>]",
    "set_output_delay <|-min|-max> <|-rise|-fall> <|-clock_fall> <|-add_delay> -clock <A|B|V|H|O> % [get_ports <x|y|p>]",
    "set_input_transition <|-min|-max> <|-rise|-fall> % [get_ports <a|b>]",
    "set_driving_cell <|-min|-max> <|-rise|-fall> -lib_cell sky_<buf|inv>_1 <|-input_transition_rise %> [get_ports <a|b>]",
    "set_load <|-min|-max> <|-pin_load|-wire_load> 0.0<05|1|3> [get_ports <x|y|p>]",
    "set_load <|-min|-max> 0.0<05|1|3> [get_nets <n0|n2|q1>]",
    "set_case_analysis <0|1> <[get_ports b]|[get_ports en]|[get_pins g1/A]>",
    "set_false_path <-setup|-hold> <|-from [get_clocks B]|-through [get_nets n1]> -to <[get_clocks A]|[get_cells f1]>",
    "set_disable_timing <[get_cells g1]|[get_pins g2/A]|-from B -to Y [get_cells u/g3]|[get_ports a]>",
    "set_timing_derate <-early 0.9|-late 1.1> -data <|-cell_delay|-net_delay>",
    "<set_max_delay|set_min_delay> % <|-from [get_clocks A]|-through [get_pins g0/A]> -to <[get_clocks B]|[get_ports x]|[get_pins f*/D]>",
    "<set_false_path|set_multicycle_path 2|\
     set_multicycle_path -setup 3|set_multicycle_path -hold 1|set_multicycle_path -start 2> @",
];

/// OpenSTA gives an ideal clock credit for the spread of its tree's delays, so these are for propagated clocks only.
const CLOCK_TREE: &str = "set_propagated_clock [get_clocks {A B H O}]
    set_timing_derate <-early 0.9|-late 1.1> <|-clock> <|-cell_delay|-net_delay>
    <|set_input_transition % [get_ports ca]|set_input_transition -max % [get_ports ca]|set_driving_cell -lib_cell sky_buf_1 [get_ports ca]>\n";

const PATHS: &[&str] = &[
    "<-from|-from|-rise_from|-fall_from> <[get_clocks A]|[get_clocks B]|[get_ports a]|[get_cells f0]|[get_pins f1/CLK]>",
    "<-through|-through|-rise_through|-fall_through> <[get_pins g0/A]|[get_pins u/g4/X]|[get_nets n1]|[get_pins u/i]>",
    "<-to|-to|-rise_to|-fall_to> <[get_clocks A]|[get_clocks H]|[get_ports x]|[get_cells f1]|[get_pins f*/D]>",
];

/// More of the commands of flows. They are added to those above, with seeds of their own.
///
/// OpenSTA 2.0.17 is no judge of `-ignore_clock_latency` from an input, where it adds the time of the clock's edge to the
/// delay. Later releases do not.
const CROSSINGS: &[&str] = &[
    "<set_max_delay|set_min_delay> % -ignore_clock_latency -from <[get_cells f0]|[get_cells {f0 f1 f2}]|[get_pins f*/CLK]> \
     -to <[get_clocks A]|[get_clocks B]|[get_ports x]|[get_pins f*/D]>",
    "set_clock_groups -asynchronous -allow_paths -group [get_clocks <A|B>] <|-group [get_clocks V]>",
    "set_input_delay -clock <A|B> % [delete_from_list [get_ports {a b en}] <[all_clocks]|[get_ports b]>]",
    "set_false_path -setup -to [get_cells * -filter {ref_name =~ *df* <&& name =~ f1*|&& name == f2>}]",
];

fn spell(dice: &mut Dice, pattern: &str) -> String {
    let first = dice.below(3);
    let paths = Vec::from_iter(
        (0..3)
            .filter(|&i| i == first || dice.below(3) == 0)
            .map(|i| PATHS[i]),
    )
    .join(" ");
    let pattern = pattern.replace('@', &paths);
    let parts = pattern.split(['<', '>']).enumerate().map(|(i, part)| {
        if i % 2 == 1 {
            dice.pick(&Vec::from_iter(part.split('|')))
        } else {
            part
        }
    });
    let text: String = parts.collect();
    text.chars()
        .map(|c| {
            if c == '%' {
                format!("0.{:02}", 5 + dice.below(60))
            } else {
                c.into()
            }
        })
        .collect()
}

fn constraints(dice: &mut Dice) -> String {
    let mut text = spell(
        dice,
        "create_clock -name A -period 2 <|-waveform {0.5 1.2}> [get_ports ca]\ncreate_clock -name B -period <2|3|4> [get_ports cb]
         create_clock -name V -period <1|2>
         create_generated_clock -name H -source [get_pins div/CLK] <-divide_by 2|-divide_by 2 -invert|-edges {1 3 5}> [get_pins half/X]
         create_generated_clock -name O -source [get_ports ca] -divide_by 1 [get_ports co]
         set_input_delay -clock A % [get_ports {a b en rn p}]\nset_output_delay -clock A % [get_ports {x y p}]\n",
    );
    for _ in 0..dice.below(8) {
        // Exceptions are drawn five times as often as the others.
        let pattern = COMMANDS[dice.below(COMMANDS.len() + 4).min(COMMANDS.len() - 1)];
        text += &(spell(dice, pattern) + "\n");
    }
    if dice.below(3) == 0 {
        text += &spell(dice, CLOCK_TREE);
    }
    sky(&text)
}

/// `SEEDS=2000` runs more. `docs/timing.md` lists the cases in which `sta` is the more pessimistic; the bound on their
/// share is just above what was measured, and only guards against regressions.
#[test]
#[ignore = "needs ../shared and OpenSTA"]
fn no_slack_under_random_constraints_is_better_than_in_opensta() {
    // In these, a constant rules out an arc of an `xor2`, or data from a generated clock is too late for a latch.
    const AWKWARD: [u64; 6] = [382, 696, 855, 1440, 1527, 1790];
    let count = std::env::var("SEEDS").map_or(100, |count| count.parse().unwrap());
    let awkward = AWKWARD.into_iter().filter(|&seed| seed >= count);
    compare((0..count).chain(awkward).collect(), 12, constraints);
}

/// `SEEDS=2000` runs 500. Many differ, since OpenSTA leaves out the setup time of a latch with `-ignore_clock_latency`.
#[test]
#[ignore = "needs ../shared and OpenSTA"]
fn nor_is_any_with_the_options_for_crossings() {
    let count: u64 = std::env::var("SEEDS").map_or(100, |count| count.parse().unwrap());
    compare(
        (1_000_000..).take(count as usize / 4).collect(),
        3,
        |dice| {
            let mut text = constraints(dice);
            for pattern in [CROSSINGS[0], dice.pick(CROSSINGS)] {
                text += &(spell(dice, pattern) + "\n");
            }
            text
        },
    );
}

/// In one of `rarity` cases, `sta` may be the more pessimistic.
fn compare(seeds: Vec<u64>, rarity: usize, constraints: fn(&mut Dice) -> String) {
    let (folder, mut too_good, mut too_bad, mut compared) = (folder(), Vec::new(), Vec::new(), 0);
    folder.write("cells.lib", trimmed(&folder.read("cells.lib"), &sky(CELLS)));
    let count = seeds.len();
    for seed in seeds {
        let dice = &mut Dice::new(seed);
        folder
            .write("top.v", design(dice))
            .write("top.sdc", constraints(dice));
        let Some(off) = differences(&folder, "top.v", "top", &[], 0.01) else {
            continue;
        };
        compared += 1;
        too_good.extend(
            off.iter()
                .find(|end| end.starts_with(TOO_GOOD))
                .map(|end| format!("seed {seed}: {end}\n{}", folder.read("top.sdc"))),
        );
        too_bad.extend(off.first().map(|_| seed));
    }
    println!(
        "OpenSTA has survived {compared} of {count}, of which {} differ: {too_bad:?}",
        too_bad.len()
    );
    assert!(
        too_good.is_empty(),
        "{} are too good:\n{}",
        too_good.len(),
        too_good.join("\n")
    );
    assert!(compared > count * 3 / 4 && too_bad.len() <= compared / rarity);
}

/// Each takes the whole limit on time, so by default only the first is tried. `SEEDS=100` tries them all.
#[test]
#[ignore = "takes some seconds"]
fn an_endless_loop_of_constraints_is_refused() {
    let commands = [
        "set_false_path -from [get_ports a]",
        "set_max_delay 1 -to y {*}[lrepeat [incr i] -through a]",
        "create_clock -name c[incr i] -period 1",
        "create_clock -name c[incr i] -period 1; set_clock_uncertainty -from * -to * 0; set_clock_groups -group c$i",
        "get_ports no[incr i]",
    ];
    let folder = Folder::new();
    folder.write("t.v", "module t (input a, output y); not (y, a); endmodule");
    let count = std::env::var("SEEDS").map_or(1, |count| count.parse().unwrap());
    for command in commands.into_iter().take(count) {
        folder.write("t.sdc", format!("while 1 {{{command}}}"));
        let script = "ulimit -t 10 -v 4000000 && exec \"$0\" sta t.v --sdc t.sdc";
        let run = folder.call("bash", &["-c", script, env!("CARGO_BIN_EXE_slewsim")]);
        run.refuses(&["t.sdc:1:", "the script "]);
    }
}

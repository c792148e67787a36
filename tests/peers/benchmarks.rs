//! The ISCAS and EPFL benchmarks against Icarus and arithmetic, and PDK cells read as bare transistors.

use std::fmt::Write;
use std::path::Path;

use crate::common::{Folder, library};
use crate::{shared, sky130};

const VECTORS: usize = 40;

/// The inputs and the outputs that a netlist lists. An output that is also an input shows nothing.
fn ports(path: &str) -> [Vec<String>; 2] {
    let text = std::fs::read_to_string(path).unwrap().replace("\\\n", " ");
    let listed = |word: &str| -> Vec<String> {
        let separator = if path.ends_with(".v") { ';' } else { '\n' };
        let lists = text.split(separator).map(|part| {
            part.split([' ', '\r', '\n', '(', ')', ','])
                .filter(|own| !own.is_empty())
        });
        let names = lists.filter_map(|mut words| {
            words
                .next()?
                .trim_matches(['.', 's'])
                .eq_ignore_ascii_case(word)
                .then_some(words)
        });
        names.flatten().map(str::to_owned).collect()
    };
    let (inputs, mut outputs) = (listed("input"), listed("output"));
    outputs.retain(|output| !inputs.contains(output));
    [inputs, outputs]
}

/// What Icarus gives for random vectors: a row of inputs and outputs for each cycle. ABC translates for it.
fn judged(folder: &Folder, path: &str, [inputs, outputs]: &[Vec<String>; 2]) -> Vec<String> {
    if path.ends_with(".v") {
        folder.write("judged.v", std::fs::read(path).unwrap());
    } else {
        let copy = format!("in.{}", path.rsplit('.').next().unwrap());
        folder.write(&copy, std::fs::read(path).unwrap());
        folder
            .call(
                "berkeley-abc",
                &[
                    "-c",
                    &format!("read {copy}; init -z; write_verilog judged.v"),
                ],
            )
            .succeeds();
    }
    let text = folder.read("judged.v");
    let module = text
        .split("\nmodule")
        .nth(1)
        .unwrap()
        .split_whitespace()
        .next()
        .unwrap();
    let connect = |bus: &str, names: &[String]| {
        names
            .iter()
            .enumerate()
            .map(|(i, name)| format!(".\\{name} ({bus}[{i}])"))
            .collect::<Vec<_>>()
            .join(",")
    };
    let clock = if text.contains("posedge clock") {
        ".clock(clock),"
    } else {
        ""
    };
    let bench = format!(
        "module tb; reg clock = 0; reg [0:{}] i; wire [0:{}] o; integer k; {module} dut ({clock} {}, {});
        initial repeat ({VECTORS}) begin
            for (k = 0; k < {}; k = k + 1) i[k] = $random >> 9;
            #1 $display(\"%b -> %b\", i, o); clock = 1; #1 clock = 0;
        end endmodule",
        inputs.len() - 1,
        outputs.len() - 1,
        connect("i", inputs),
        connect("o", outputs),
        inputs.len()
    );
    folder
        .write("tb.v", bench)
        .call("iverilog", &["-o", "tb", "tb.v", "judged.v"])
        .succeeds();
    folder
        .call("vvp", &["tb"])
        .succeeds()
        .stdout
        .lines()
        .map(str::to_owned)
        .collect()
}

#[test]
#[ignore = "needs ../shared, ABC and Icarus"]
fn every_benchmark_gives_what_icarus_gives() {
    let files = ["iscas", "epfl"]
        .iter()
        .flat_map(|set| std::fs::read_dir(shared(&format!("designs/{set}"))).unwrap());
    let paths: Vec<String> = files
        .map(|file| file.unwrap().path().display().to_string())
        .collect();
    assert!(paths.len() >= 16);
    for path in paths {
        let (folder, ports) = (Folder::new(), ports(&path));
        let rows = judged(&folder, &path, &ports);
        assert!(
            rows.len() == VECTORS && !rows.concat().contains(['x', 'z']),
            "{path}"
        );
        let is_sequential = folder.read("judged.v").contains("posedge");
        // The clock rises half a cycle after the outputs are checked, which the rows in between do not.
        let mut stimulus = format!(
            "table {} {} -> {} every 2us\n",
            ports[0].join(" "),
            ["", "clk"][usize::from(is_sequential)],
            ports[1].join(" ")
        );
        for (given, wanted) in rows.iter().map(|row| row.split_once(" -> ").unwrap()) {
            let spaced = |bits: &str| bits.chars().flat_map(|bit| [bit, ' ']).collect::<String>();
            let (given, wanted, any) = (spaced(given), spaced(wanted), "- ".repeat(wanted.len()));
            match is_sequential {
                true => writeln!(stimulus, "{given} 0 -> {wanted}\n{given} 1 -> {any}").unwrap(),
                false => writeln!(stimulus, "{given} -> {wanted}").unwrap(),
            }
        }
        folder.write("t.stim", stimulus + "end");
        for name in ["generic", "sky130_fd_sc_hd", "gf180mcu_fd_sc_mcu7t5v0"] {
            let run = folder.slewsim(&[
                "sim", &path, "--stim", "t.stim", "--lib", name, "--init", "0", "--json",
            ]);
            assert_eq!(
                run.status, 0,
                "{path} in {name}: {}{}",
                run.stdout, run.stderr
            );
            assert_eq!(
                run.json()["expectations_checked"],
                (1 + usize::from(is_sequential)) * VECTORS * ports[1].len(),
                "{path}"
            );
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_epfl_adder_adds() {
    let step = |x: &u128| {
        Some(
            x.wrapping_mul(0x2360_ed05_1fc6_5da4_4385_df64_9fcc_f645)
                .wrapping_add(1),
        )
    };
    let numbers: Vec<u128> = [u128::MAX, 1]
        .into_iter()
        .chain(std::iter::successors(Some(7), step).take(60))
        .collect();
    let row = |pair: &[u128]| {
        let (sum, carry) = pair[0].overflowing_add(pair[1]);
        format!(
            "{:#x} {:#x} -> {sum:#x} {}\n",
            pair[0],
            pair[1],
            u8::from(carry)
        )
    };
    let folder = Folder::new();
    folder.write(
        "t.stim",
        format!(
            "table a b -> f cOut every 1us\n{}end",
            numbers.chunks(2).map(row).collect::<String>()
        ),
    );
    let run = folder
        .slewsim(&[
            "sim",
            &shared("designs/epfl/adder.blif"),
            "--stim",
            "t.stim",
            "--json",
        ])
        .succeeds();
    assert_eq!(run.json()["expectations_checked"], 62);
}

/// One input changes at a time, so that flip-flops have no races. Returns the relative error of each delay.
fn compare_with_cell(
    folder: &Folder,
    netlist: &str,
    name: &str,
    cell: &serde_json::Value,
) -> Result<Vec<f64>, String> {
    let pins = |role: &str| -> Vec<&str> {
        let own = cell["pins"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|pin| pin["role"] == role);
        own.map(|pin| pin["name"].as_str().unwrap()).collect()
    };
    let (inputs, outputs) = (pins("input"), pins("output"));
    let (mut state, mut seed) = (0_u32, 1_u32);
    let mut stimulus: String = outputs
        .iter()
        .map(|output| format!("load {output} 10fF\n"))
        .collect();
    for step in 0..120 {
        let values: String = inputs
            .iter()
            .enumerate()
            .map(|(i, pin)| format!(" {pin}={}", state >> i & 1))
            .collect();
        writeln!(stimulus, "at {}ns{values}", 20 * step).unwrap();
        seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        state ^= 1 << ((seed >> 16) as usize % inputs.len());
    }
    let ports = format!("input {}, output {}", inputs.join(", "), outputs.join(", "));
    let connections = [&inputs[..], &outputs]
        .concat()
        .iter()
        .map(|pin| format!(".{pin}({pin})"))
        .collect::<Vec<_>>()
        .join(", ");
    let wanted = folder.sim(
        &format!("module t ({ports}); {name} u ({connections}); endmodule"),
        &(stimulus + "after 20ns"),
        &[],
    );
    let run = folder.slewsim(&[
        "sim", netlist, "--top", name, "--stim", "top.stim", "--edges", "bare.csv",
    ]);
    if run.status != 0 {
        return Err(run.stderr);
    }
    let (found, mut errors) = (crate::common::rows(&folder.read("bare.csv")), Vec::new());
    for (output, step) in outputs
        .iter()
        .flat_map(|output| (0..120).map(move |step| (output, f64::from(step) * 20e3)))
    {
        let [a, b] = [&wanted.rows, &found].map(|rows| {
            rows.iter()
                .rfind(|row| row.net == *output && row.time < step + 19e3)
                .unwrap()
        });
        // Until both have been clocked, either may know less of the stored value.
        if a.value != b.value && (step > 1e6 || a.value != 'x' && b.value != 'x') {
            return Err(format!("{a:?} against {b:?}"));
        }
        errors.extend(
            (a.time > step && b.time > step && a.value != 'z')
                .then(|| ((b.time - step) / (a.time - step) - 1.0).abs()),
        );
    }
    Ok(errors)
}

#[test]
#[ignore = "needs ../shared and the sky130 PDK"]
fn pdk_cells_read_as_bare_transistors_act_as_the_measured_ones() {
    let (folder, cdl) = (
        Folder::new(),
        shared("pdk/gf180/gf180mcu_fd_sc_mcu7t5v0.cdl"),
    );
    for family in ["sky130_fd_sc_hd", "gf180mcu_fd_sc_mcu7t5v0"] {
        let (library, mut errors, mut failures, mut count) =
            (library(family), Vec::new(), Vec::new(), 0);
        for (name, cell) in library["cells"].as_object().unwrap() {
            let has = |role: &str| {
                cell["pins"]
                    .as_array()
                    .unwrap()
                    .iter()
                    .any(|pin| pin["role"] == role)
            };
            let Some(stem) = name
                .strip_suffix("_1")
                .filter(|_| has("input") && has("output"))
            else {
                continue;
            };
            let own = format!(
                "{}/{family}/cells/{}/{name}.spice",
                sky130(),
                stem.rsplit("__").next().unwrap()
            );
            match compare_with_cell(
                &folder,
                if Path::new(&own).exists() { &own } else { &cdl },
                name,
                cell,
            ) {
                Ok(found) => errors.extend(found),
                Err(why) => failures.push(format!("{name}: {why}")),
            }
            count += 1;
        }
        errors.sort_by(f64::total_cmp);
        let median = errors[errors.len() / 2];
        println!(
            "{family}: {count} cells, median delay error {:.1}%",
            100.0 * median
        );
        assert!(
            failures.is_empty() && count > 60 && median < 0.2,
            "{median} {failures:#?}"
        );
    }
}

//! A stretch of each of four taped-out chips.

use std::fs::File;
use std::io::read_to_string;
use std::path::Path;

use flate2::read::GzDecoder;

use super::{Coverage, Step, judge};
use crate::random::Random;
use crate::{Capacitance, Design, Library, Logic, Model, Options, Time};

const PERIOD_FS: i64 = 40_000_000;

/// Each line of `inputs` is a count of cycles, and then the values of three ports. They change as the clock falls.
fn steps(design: &Design, inputs: &str, cycles: usize, slope: Time) -> Vec<(Time, Step)> {
    let drive = |time_fs: i64, net, high: bool| {
        (
            Time::from_fs(time_fs),
            Step::Drive(net, Logic::from(high), slope),
        )
    };
    let (clock, mut steps) = (
        design.net("clk").unwrap(),
        vec![drive(0, design.net("ena").unwrap(), true)],
    );
    let ports = ["rst_n", "ui_in", "uio_in"]
        .map(|name| design.bus(name).unwrap())
        .concat();
    let rows = inputs.lines().filter_map(|line| line.split_once(' '));
    let by_cycle =
        rows.flat_map(|(count, values)| std::iter::repeat_n(values, count.parse().unwrap()));
    for (start_fs, values) in (0..)
        .map(|cycle| cycle * PERIOD_FS)
        .zip(by_cycle)
        .take(cycles)
    {
        let bits = values.chars().filter(|&c| c != ' ');
        steps.extend(
            ports
                .iter()
                .zip(bits)
                .map(|(&net, bit)| drive(start_fs, net, bit == '1')),
        );
        steps.extend([
            drive(start_fs, clock, false),
            drive(start_fs + PERIOD_FS / 2, clock, true),
        ]);
    }
    steps
}

fn unzipped(path: &Path) -> String {
    read_to_string(GzDecoder::new(File::open(path).unwrap())).unwrap()
}

#[test]
#[ignore = "needs ../shared"]
fn the_tuned_kernel_gives_the_plain_ones_edges_on_real_chips() {
    let designs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/designs");
    let branches = Library::builtin("sky130_fd_sc_hd", None).unwrap();
    let tables = Library::load_liberty(designs.join("sky130hd_tt.lib.gz")).unwrap();
    for (chip, cycles) in [
        ("pong", 3000),
        ("neuron", 80),
        ("cpu8080", 1500),
        ("tinyqv", 400),
    ] {
        let file = |name: &str| designs.join("tt").join(chip).join(name);
        let [netlist, inputs] = ["netlist.v.gz", "inputs.txt.gz"].map(|name| unzipped(&file(name)));
        for (model, library) in [(Model::Branch, &branches), (Model::Liberty, &tables)] {
            let mut design = Design::from_verilog(&netlist, None, library).unwrap();
            if file("wires.spef.gz").exists() {
                design.load_spef(file("wires.spef.gz")).unwrap();
            } else {
                // Like paths without wires tie to the femtosecond, and the kernels may take such edges in either order.
                let (nets, mut random) = (Vec::from_iter(design.nets()), Random::new(1));
                nets.into_iter()
                    .for_each(|net| design.add_load(net, Capacitance::from_ff(random.fraction())));
            }
            let (steps, mut seen) = (
                steps(&design, &inputs, cycles, library.nominal_slope()),
                Coverage::default(),
            );
            let case = format!("{chip} under {model:?}");
            judge(
                &case,
                &design,
                library,
                &Options {
                    model,
                    ..Options::default()
                },
                &steps,
                &mut seen,
            );
            assert!(seen.edges > 50_000 && seen.asleep > 0, "{case}: {seen:?}");
        }
    }
}

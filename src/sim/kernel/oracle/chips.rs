//! A stretch of each of four taped-out chips. TinyQV has no wires, so its like paths tie to the femtosecond.

use std::fs::File;
use std::io::read_to_string;
use std::path::Path;

use flate2::read::GzDecoder;

use super::{Action, Case, Coverage};
use crate::{Design, Library, Model, Options, Time};

const PERIOD_FS: i64 = 40_000_000;

/// Each line of `inputs` is a count of cycles, and then the values of three ports. They change as the clock falls.
fn stimulus(design: &Design, inputs: &str, cycles: usize, slope: Time) -> Vec<(Time, Action)> {
    let drive = |time_fs: i64, net, is_high: bool| {
        (
            Time::from_fs(time_fs),
            Action::Drive(net, is_high.into(), slope),
        )
    };
    let clock = design.net("clk").unwrap();
    let ports = ["rst_n", "ui_in", "uio_in"].map(|name| design.bus(name).unwrap());
    let ports = ports.concat();
    let rows = inputs.lines().filter_map(|line| line.split_once(' '));
    let by_cycle =
        rows.flat_map(|(count, values)| std::iter::repeat_n(values, count.parse().unwrap()));
    let mut actions = vec![drive(0, design.net("ena").unwrap(), true)];
    for (cycle, values) in (0..).zip(by_cycle.take(cycles)) {
        let start_fs = cycle * PERIOD_FS;
        let bits = values.chars().filter(|&digit| digit != ' ');
        for (&net, bit) in ports.iter().zip(bits) {
            actions.push(drive(start_fs, net, bit == '1'));
        }
        actions.push(drive(start_fs, clock, false));
        actions.push(drive(start_fs + PERIOD_FS / 2, clock, true));
    }
    actions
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
        let netlist = unzipped(&file("netlist.v.gz"));
        let inputs = unzipped(&file("inputs.txt.gz"));
        for (model, library) in [(Model::Branch, &branches), (Model::Liberty, &tables)] {
            let mut design = Design::from_verilog(&netlist, None, library).unwrap();
            if file("wires.spef.gz").exists() {
                design.load_spef(file("wires.spef.gz")).unwrap();
            }
            let case = Case {
                name: format!("{chip} under {model:?}"),
                design: &design,
                library,
                options: Options {
                    model,
                    ..Options::default()
                },
                stimulus: stimulus(&design, &inputs, cycles, library.nominal_slope()),
            };
            let mut coverage = Coverage::default();
            case.judge(&mut coverage);
            assert!(
                coverage.edges > 50_000 && coverage.asleep > 0,
                "{}: {coverage:?}",
                case.name
            );
        }
    }
}

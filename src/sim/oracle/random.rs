//! Random circuits, under every delay model.

use super::{Coverage, Step, judge};
use crate::library::Cell;
use crate::netlist::delays::{Condition, Delays, PathDelay, WireDelays};
use crate::netlist::{Direction, Terminal};
use crate::random::Random;
use crate::sim::datasheet::Datasheet;
use crate::{Design, Init, Library, Logic, Model, OnViolation, Options, Time};

const INPUTS: usize = 6;

/// Gates, chains, tri-states, latches and flip-flops. The last are on a clock tree, and may feed any gate.
fn random_design(random: &mut Random, library: &Library, families: &[&str]) -> Design {
    const CELLS: usize = 120;
    let name = |family: &str| format!("{}__{family}_1", library.name());
    let mut text = format!(
        "module t (input c0, input [{}:0] n);\nwire [{CELLS}:{INPUTS}] m;\n",
        INPUTS - 1
    );
    text += "not (c1, c0); not (c2, c1); buf (c3, c2); buf (c4, c0); buf (c5, c4); buf (c6, c5); buf (c7, c5);\n";
    let net = |i: usize| {
        if i < INPUTS {
            format!("n[{i}]")
        } else {
            format!("m[{i}]")
        }
    };
    for i in INPUTS..=CELLS {
        let cell_name = name(families[random.below(families.len())]);
        let cell = library.cell(&cell_name).unwrap();
        let reach = if cell.checks.is_empty()
            || cell_name.contains("__dl")
            || cell_name.contains("__lat")
        {
            i
        } else {
            CELLS
        };
        let mut pins = Vec::new();
        for pin in cell.inputs() {
            let source = match &*pin.name {
                "CLK" | "CLK_N" | "CLKN" | "GATE" | "GATE_N" | "E" => {
                    format!("c{}", random.below(8))
                }
                "RESET_B" | "SET_B" | "RN" | "SETN" => net(0),
                _ => net(1 + random.below(reach - 1)),
            };
            pins.push(format!(".{}({source})", pin.name));
        }
        let (output, links) = (
            &cell
                .pins
                .iter()
                .find(|pin| pin.role != crate::library::Role::Input)
                .unwrap()
                .name,
            random.below(4) / 3 * 6,
        );
        let link = |k: usize| {
            if k == links {
                net(i)
            } else {
                format!("k{i}_{k}")
            }
        };
        text += &format!(
            "{cell_name} u{i} ({}, .{output}({}));\n",
            pins.join(", "),
            link(0)
        );
        text.extend((0..links).map(|k| {
            format!(
                "nand ({}, {}, {});\n",
                link(k + 1),
                link(k),
                if k == 3 { "n[1]" } else { "1'b1" }
            )
        }));
    }
    Design::from_verilog(&(text + "endmodule"), None, library).unwrap()
}

/// Mostly a steady clock and few changes, with bursts, runt pulses, slow edges, unknowns and forces between.
fn random_stimulus(random: &mut Random, design: &Design, unit_fs: i64) -> Vec<(Time, Step)> {
    let (clock, inputs) = (design.net("c0").unwrap(), design.bus("n").unwrap());
    let mut steps: Vec<_> = inputs
        .iter()
        .chain([&clock])
        .map(|&net| (Time::ZERO, Step::Drive(net, Logic::One, Time::ZERO)))
        .collect();
    let (mut now_fs, half_period) = (0, [40, 120][random.below(2)]);
    for half in 0..400 {
        let span = if random.below(12) == 0 {
            1 + random.below(8 * unit_fs as usize)
        } else {
            half_period * unit_fs as usize
        };
        let slope = |random: &mut Random| {
            Time::from_fs(unit_fs * [1, 1, 1, 1, 1, 1, 1, 4][random.below(8)])
        };
        for _ in 0..[0, 0, 0, 1, 1, 5][random.below(6)] {
            let (pin, value) = (
                random.below(INPUTS),
                if random.below(60) == 0 {
                    Logic::X
                } else {
                    random.bit().into()
                },
            );
            let value = if pin == INPUTS - 1 && random.below(6) > 0 {
                Logic::One
            } else {
                value
            };
            steps.push((
                Time::from_fs(now_fs + 1 + random.below(span) as i64),
                Step::Drive(inputs[pin], value, slope(random)),
            ));
        }
        if random.below(25) == 0 {
            let net = design
                .nets()
                .nth(random.below(design.nets().count()))
                .unwrap();
            let from_fs = now_fs + 1 + random.below(span.min(8 * unit_fs as usize)) as i64;
            steps.push((
                Time::from_fs(from_fs),
                Step::Force(net, Some(random.bit().into())),
            ));
            steps.push((
                Time::from_fs(from_fs + 1 + random.below(span) as i64),
                Step::Force(net, None),
            ));
        }
        now_fs += span as i64;
        steps.push((
            Time::from_fs(now_fs),
            Step::Drive(clock, (half % 2 == 1).into(), slope(random)),
        ));
    }
    steps.sort_by_key(|step| step.0);
    steps
}

/// The same cells as a Liberty file would give them.
fn tabulated(library: &Library, families: &[&str]) -> Library {
    let mut tables = Library {
        cells: Default::default(),
        is_liberty: true,
        ..library.clone()
    };
    for name in families
        .iter()
        .map(|family| format!("{}__{family}_1", library.name()))
    {
        let (cell, sheet) = (
            library.cell(&name).unwrap(),
            Datasheet::new(library, &name).unwrap(),
        );
        tables.cells.insert(
            name,
            Cell {
                tables: Some(sheet.tabulated(cell).into()),
                ..cell.clone()
            },
        );
    }
    tables
}

/// Delays for the first input of half the instances, and for the wire to it. The rest keep the library's.
fn random_delays(random: &mut Random, design: &Design) -> Delays {
    let mut delays = Delays::default();
    for (instance, placed) in design.instances.iter().step_by(2) {
        let pins = &design.cell_types[placed.cell_type as usize].pins;
        let first = |direction| {
            pins.iter()
                .position(|pin| pin.direction == direction)
                .unwrap()
        };
        let delays_ps = std::array::from_fn(|i| (i < 6).then(|| 20.0 + random.below(300) as f32));
        let (output, condition) = (first(Direction::Output) as u8, Condition::Any);
        delays.paths.insert(
            instance,
            vec![PathDelay {
                input: 0,
                rising: None,
                output,
                condition,
                delays_ps,
                adds: false,
            }],
        );
        let wire = WireDelays {
            usual: [0, 1].map(|_| random.below(30) as f32),
            ..WireDelays::default()
        };
        delays.wires.insert(
            Terminal {
                instance,
                pin: first(Direction::Input) as u32,
            },
            wire,
        );
    }
    delays
}

const MODELS: [Model; 8] = {
    use Model::{Branch, Liberty, Paper, Sdf, Simple};
    [Branch, Paper, Branch, Simple, Branch, Liberty, Branch, Sdf]
};

#[test]
fn the_tuned_kernel_gives_the_plain_ones_edges_on_random_circuits() {
    let sky130 = "inv nand2 nand3 nor2 a21oi o22ai xor2 xnor3 maj3 mux2 and2b fa buf einvp dfxtp dfxtp dfrtp dfstp dfrtn edfxtp sdfxtp dlxtp dlclkp";
    let gf180 = "inv nand2 nor3 aoi21 xor2 mux2 buf dffq dffq dffrnq dffnsnq latq";
    let rounds = std::env::var("ROUNDS").map_or(1, |count| count.parse().unwrap());
    let mut seen = [Coverage::default(), Coverage::default()];
    for (name, families, seeds) in [
        ("sky130_fd_sc_hd", sky130, 24),
        ("gf180mcu_fd_sc_mcu7t5v0", gf180, 8),
    ] {
        let (branches, families) = (
            Library::builtin(name, None).unwrap(),
            families.split(' ').collect::<Vec<_>>(),
        );
        let tables = tabulated(&branches, &families);
        for seed in 0..seeds * rounds {
            let mut random = Random::new(seed);
            let model = MODELS[seed as usize % MODELS.len()];
            let library = if model == Model::Liberty {
                &tables
            } else {
                &branches
            };
            let mut design = random_design(&mut random, library, &families);
            design.delays =
                (model == Model::Sdf).then(|| random_delays(&mut random, &design).into());
            let steps = random_stimulus(&mut random, &design, library.nominal_slope().fs());
            let on_violation = if seed % 5 == 4 {
                OnViolation::X
            } else {
                OnViolation::Keep
            };
            let init = if seed % 3 == 2 {
                Init::Unknown
            } else {
                Init::Random
            };
            let options = Options {
                model,
                on_violation,
                init,
                seed,
                ..Options::default()
            };
            let seen = &mut seen[usize::from(model.is_pin_to_pin())];
            judge(
                &format!("{name}, seed {seed}"),
                &design,
                library,
                &options,
                &steps,
                seen,
            );
        }
    }
    let is_covered = |seen: &Coverage| {
        seen.edges > 50_000
            && seen.collapsed > 100_000
            && seen.asleep > 5_000
            && seen.buffers_asleep > 200
    };
    assert!(seen.iter().all(is_covered), "{seen:?}");
    assert!(
        seen[0].edges + seen[1].edges > 200_000 && seen[0].asleep > 50_000,
        "{seen:?}"
    );
}

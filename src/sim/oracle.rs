//! A plain kernel on `priority-queue` alone, which the tuned one must match edge for edge.
//!
//! It shares the delay models and the rules for unknowns, and nothing that is there for speed: no wheel, no
//! passages, no sleep, and no check is skipped.

use std::cmp::Reverse;

use priority_queue::PriorityQueue;

use crate::diagnostic::Result;
use crate::library::Cell;
use crate::library::switches::Drive;
use crate::netlist::delays::{Condition, Delays, PathDelay, WireDelays};
use crate::netlist::{Direction, Terminal};
use crate::random::Random;
use crate::sim::Simulator;
use crate::sim::datasheet::Datasheet;
use crate::sim::models::{Timing, with_model};
use crate::sim::options::{Init, Model, OnViolation, Options};
use crate::sim::run::start;
use crate::sim::state::circuit::flag;
use crate::sim::state::event::{Event, Purpose};
use crate::sim::state::gates::{ASLEEP, NO_GATE};
use crate::sim::state::kernel::{Arrival, Kernel, POSTED};
use crate::sim::state::queue::NONE;
use crate::{Design, Edge, Library, Logic, NetId, Sink, Time};

/// The kernel's own queue only numbers the tickets here. Nothing is taken out of it, so no number comes twice.
#[derive(Default)]
struct Plain {
    queue: PriorityQueue<u32, Reverse<(i64, u32)>>,
    numbered: u32,
    edges: Edges,
}

#[derive(Default)]
struct Edges(Vec<(Time, NetId, Logic, Time)>);

impl Sink for Edges {
    fn edges(&mut self, edges: &[Edge]) -> Result<()> {
        self.0.extend(edges.iter().map(|edge| (edge.time, edge.net, edge.value, edge.slope)));
        Ok(())
    }
}

impl Plain {
    fn run<T: Timing>(&mut self, kernel: &mut Kernel, limit_fs: i64) {
        loop {
            for ticket in std::mem::replace(&mut self.numbered, kernel.queue.tickets.len() as u32)..self.numbered {
                self.queue.push(ticket, Reverse((kernel.due_fs(ticket), ticket)));
            }
            let Some((ticket, Reverse((time, _)))) = self.queue.pop_if(|_, due| due.0.0 <= limit_fs) else { break };
            let index = kernel.queue.tickets[ticket as usize].key as usize;
            kernel.now_fs = time;
            if index == POSTED as usize {
                let event = kernel.posted[ticket as usize];
                let stands = event.purpose != Purpose::Cancelled
                    && event.epoch == kernel.circuit.details[event.node as usize].epoch;
                if stands && (event.purpose == Purpose::Edge || kernel.conclude::<T>(event)) {
                    self.fire::<T>(kernel, event);
                }
            } else if kernel.circuit.nodes[index].pending == ticket && !T::hold_back(kernel, index) {
                let node = &mut kernel.circuit.nodes[index];
                (node.pending, node.floor_fs) = (NONE, time);
                let event = kernel.circuit.event(index, time);
                self.fire::<T>(kernel, event);
            }
        }
        kernel.now_fs = limit_fs;
    }

    fn fire<T: Timing>(&mut self, kernel: &mut Kernel, event: Event) {
        let node = kernel.circuit.nodes[event.node as usize].clone();
        if std::mem::replace(&mut kernel.circuit.nodes[event.node as usize].value, event.value) == event.value {
            return;
        }
        let net = kernel.circuit.details[event.node as usize].net.filter(|_| node.flags & flag::VISIBLE != 0);
        self.edges.edges(net.map(|net| event.edge(net, 0, false)).as_slice()).unwrap();
        if [node.value, event.value].contains(&Logic::Z) && kernel.keeps_charge(event.node, event.value, node.value) {
            return;
        }
        for place in node.pins() {
            let pin = kernel.circuit.pins[place];
            let arrival = pin.arrival(event.arrival());
            let before = (pin.gate != NO_GATE).then(|| kernel.enter::<T>(&pin, arrival, event.value));
            for tap in kernel.circuit.taps_of(place..place + 1) {
                let tap = kernel.circuit.taps[tap];
                let (index, arrival) = (tap.node as usize, arrival.on_input(tap.input));
                if kernel.circuit.nodes[index].is_quick() && event.value.is_known() {
                    receive::<T>(kernel, index, event.value, arrival);
                } else {
                    kernel.circuit.nodes[index].set_input(tap.input, event.value);
                    kernel.receive_slowly::<T>(index, event.value, arrival);
                }
            }
            let before = before.filter(|_| kernel.circuit.gates[pin.gate as usize].checker != NONE);
            if let Some((before, rising)) = before.and_then(|before| Some((before, before.rises_to(event.value)?))) {
                kernel.check(pin.gate as usize, before, rising, arrival);
            }
        }
    }
}

fn receive<T: Timing>(kernel: &mut Kernel, index: usize, value: Logic, arrival: Arrival) {
    kernel.circuit.nodes[index].set_input(arrival.input(), value);
    let node = kernel.circuit.nodes[index].clone();
    let (entry, is_pending) = (node.entry(node.state, arrival.input()), node.pending != NONE);
    let (table, keeps_charge) = (kernel.circuit.drivers(index).next().unwrap().1, node.flags & flag::TRISTATE == 0);
    match (
        kernel.circuit.tables.stages[table].network.drive(node.state.into()),
        kernel.circuit.tables.entries[entry].gain,
    ) {
        (Drive::Off, _) if keeps_charge && is_pending => T::stall(kernel, index, arrival),
        (Drive::Off, _) if keeps_charge => {}
        (Drive::Off | Drive::Fight, _) => kernel.reconsider::<T>(index, index, arrival),
        (drive, _) if drive.level() != node.target.to_bool() => T::turn(kernel, index, index, entry, arrival),
        (_, gain) if is_pending && gain != 0 => T::adjust(kernel, index, index, entry, gain, arrival),
        _ => {}
    }
}

const INPUTS: usize = 6;

/// Gates, chains, tri-states, latches and flip-flops. The last are on a clock tree, and may feed any gate.
fn random_design(random: &mut Random, library: &Library, families: &[&str]) -> Design {
    const CELLS: usize = 120;
    let name = |family: &str| format!("{}__{family}_1", library.name());
    let mut text = format!("module t (input c0, input [{}:0] n);\nwire [{CELLS}:{INPUTS}] m;\n", INPUTS - 1);
    text += "not (c1, c0); not (c2, c1); buf (c3, c2); buf (c4, c0);\n";
    let net = |i: usize| if i < INPUTS { format!("n[{i}]") } else { format!("m[{i}]") };
    for i in INPUTS..=CELLS {
        let cell_name = name(families[random.below(families.len())]);
        let cell = library.cell(&cell_name).unwrap();
        let reach =
            if cell.checks.is_empty() || cell_name.contains("__dl") || cell_name.contains("__lat") { i } else { CELLS };
        let mut pins = Vec::new();
        for pin in cell.inputs() {
            let source = match &*pin.name {
                "CLK" | "CLK_N" | "CLKN" | "GATE" | "GATE_N" | "E" => format!("c{}", random.below(5)),
                "RESET_B" | "SET_B" | "RN" | "SETN" => net(0),
                _ => net(1 + random.below(reach - 1)),
            };
            pins.push(format!(".{}({source})", pin.name));
        }
        let (output, links) = (
            &cell.pins.iter().find(|pin| pin.role != crate::library::Role::Input).unwrap().name,
            random.below(4) / 3 * 6,
        );
        let link = |k: usize| if k == links { net(i) } else { format!("k{i}_{k}") };
        text += &format!("{cell_name} u{i} ({}, .{output}({}));\n", pins.join(", "), link(0));
        text.extend(
            (0..links)
                .map(|k| format!("nand ({}, {}, {});\n", link(k + 1), link(k), if k == 3 { "n[1]" } else { "1'b1" })),
        );
    }
    Design::from_verilog(&(text + "endmodule"), None, library).unwrap()
}

/// Mostly a steady clock and few changes, with bursts, runt pulses, slow edges and unknowns between.
fn random_stimulus(random: &mut Random, design: &Design, unit_fs: i64) -> Vec<(Time, NetId, Logic, Time)> {
    let (clock, inputs) = (design.net("c0").unwrap(), design.bus("n").unwrap());
    let mut steps: Vec<_> =
        inputs.iter().chain([&clock]).map(|&net| (Time::ZERO, net, Logic::One, Time::ZERO)).collect();
    let mut now_fs = 0;
    for half in 0..400 {
        let span = if random.below(12) == 0 { 1 + random.below(8 * unit_fs as usize) } else { 40 * unit_fs as usize };
        let slope = |random: &mut Random| Time::from_fs(unit_fs * [1, 1, 1, 1, 1, 1, 1, 4][random.below(8)]);
        for _ in 0..[0, 0, 0, 1, 1, 5][random.below(6)] {
            let (pin, value) =
                (random.below(INPUTS), if random.below(60) == 0 { Logic::X } else { random.bit().into() });
            let value = if pin == INPUTS - 1 && random.below(6) > 0 { Logic::One } else { value };
            steps.push((Time::from_fs(now_fs + 1 + random.below(span) as i64), inputs[pin], value, slope(random)));
        }
        now_fs += span as i64;
        steps.push((Time::from_fs(now_fs), clock, (half % 2 == 1).into(), slope(random)));
    }
    steps.sort_by_key(|step| step.0);
    steps
}

/// The same cells as a Liberty file would give them.
fn tabulated(library: &Library, families: &[&str]) -> Library {
    let mut tables = Library { cells: Default::default(), is_liberty: true, ..library.clone() };
    for name in families.iter().map(|family| format!("{}__{family}_1", library.name())) {
        let (cell, sheet) = (library.cell(&name).unwrap(), Datasheet::new(library, &name).unwrap());
        tables.cells.insert(name, Cell { tables: Some(sheet.tabulated(cell).into()), ..cell.clone() });
    }
    tables
}

/// Delays for the first input of half the instances, and for the wire to it. The rest keep the library's.
fn random_delays(random: &mut Random, design: &Design) -> Delays {
    let mut delays = Delays::default();
    for (instance, placed) in design.instances.iter().step_by(2) {
        let pins = &design.cell_types[placed.cell_type as usize].pins;
        let first = |direction| pins.iter().position(|pin| pin.direction == direction).unwrap();
        let delays_ps = std::array::from_fn(|i| (i < 6).then(|| 20.0 + random.below(300) as f32));
        let (output, condition) = (first(Direction::Output) as u8, Condition::Any);
        delays
            .paths
            .insert(instance, vec![PathDelay { input: 0, rising: None, output, condition, delays_ps, adds: false }]);
        let wire = WireDelays { usual: [0, 1].map(|_| random.below(30) as f32), ..WireDelays::default() };
        delays.wires.insert(Terminal { instance, pin: first(Direction::Input) as u32 }, wire);
    }
    delays
}

const MODELS: [Model; 8] = {
    use Model::{Branch, Liberty, Paper, Sdf, Simple};
    [Branch, Paper, Branch, Simple, Branch, Liberty, Branch, Sdf]
};

#[test]
fn the_tuned_kernel_gives_the_plain_ones_edges_on_random_circuits() {
    let sky130 = "inv nand2 nand3 nor2 a21oi o22ai xor2 xnor3 maj3 mux2 buf einvp dfxtp dfxtp dfrtp dfstp dfrtn edfxtp sdfxtp dlxtp dlclkp";
    let gf180 = "inv nand2 nor3 aoi21 xor2 mux2 buf dffq dffq dffrnq dffnsnq latq";
    let (mut edges, mut slept) = (0, [0; 2]);
    for (name, families, seeds) in [("sky130_fd_sc_hd", sky130, 0..24), ("gf180mcu_fd_sc_mcu7t5v0", gf180, 24..32)] {
        let (branches, families) = (Library::builtin(name, None).unwrap(), families.split(' ').collect::<Vec<_>>());
        let tables = tabulated(&branches, &families);
        for seed in seeds {
            let mut random = Random::new(seed);
            let model = MODELS[seed as usize % MODELS.len()];
            let library = if model == Model::Liberty { &tables } else { &branches };
            let mut design = random_design(&mut random, library, &families);
            design.delays = (model == Model::Sdf).then(|| random_delays(&mut random, &design).into());
            let steps = random_stimulus(&mut random, &design, library.nominal_slope().fs());
            let on_violation = if seed % 5 == 4 { OnViolation::X } else { OnViolation::Keep };
            let options = Options {
                model,
                on_violation,
                init: if seed % 3 == 2 { Init::Unknown } else { Init::Random },
                seed,
                ..Options::default()
            };

            let (mut found, mut plain) = (Edges::default(), Plain::default());
            let [mut tuned, mut silent, mut oracle] = [false, false, true]
                .map(|by_stages| Simulator::new(&design, library, &Options { by_stages, ..options.clone() }).unwrap());
            tuned.attach(&mut found);
            silent.kernel.sleep.includes_buffers = true;
            oracle.kernel.circuit.nodes.iter_mut().for_each(|node| node.flags &= !flag::CLOCK);
            oracle.kernel.circuit.checkers.iter_mut().for_each(|checker| checker.reach.fixed_ps = 1e9);
            for &(time, net, value, slope) in &steps {
                if time > Time::ZERO {
                    if !std::mem::replace(&mut oracle.started, true) {
                        with_model!(model, T => start::settle::<T>(&mut oracle.kernel, &options, &design.starts));
                    }
                    with_model!(model, T => plain.run::<T>(&mut oracle.kernel, time.fs()));
                    [&mut tuned, &mut silent].into_iter().for_each(|simulator| simulator.advance_to(time).unwrap());
                }
                [&mut tuned, &mut silent, &mut oracle]
                    .into_iter()
                    .for_each(|simulator| simulator.drive(net, value, slope).unwrap());
                slept[usize::from(model.is_pin_to_pin())] +=
                    tuned.kernel.circuit.gates.iter().filter(|gate| gate.quiet_fs == ASLEEP).count();
            }
            oracle.hand_over().unwrap();
            silent.unwatched(|_| ());
            assert_eq!(tuned.violations(), oracle.violations(), "seed {seed}");
            assert!(tuned.activity().eq(silent.activity()), "seed {seed}");
            // A passage queues an edge sooner, so those of one instant may be in another order.
            [&mut found.0, &mut plain.edges.0].into_iter().for_each(|edges| edges.sort_by_key(|edge| (edge.0, edge.1)));
            let first_difference = found.0.iter().zip(&plain.edges.0).find(|(a, b)| a != b);
            assert_eq!((first_difference, found.0.len()), (None, plain.edges.0.len()), "seed {seed}");
            assert!((plain.numbered as usize) < 20 * found.0.len(), "seed {seed}: edges wait for each other");
            edges += found.0.len();
        }
    }
    assert!(edges > 200_000 && slept[0] > 50_000 && slept[1] > 5_000, "{edges} {slept:?}");
}

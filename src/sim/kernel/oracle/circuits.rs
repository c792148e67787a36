//! Random circuits, with their wires, libraries and delays.

use crate::library::{Cell, Role};
use crate::netlist::delays::{Condition, Delays, PathDelay, WireDelays};
use crate::netlist::{Direction, RcNode, RcTree, Terminal};
use crate::random::Random;
use crate::sim::datasheet::Datasheet;
use crate::{Capacitance, Design, Library};

/// The inputs are the clock `c0` and the bus `n`, whose last bit is the reset.
pub(super) const INPUTS: usize = 6;
const CELLS: usize = 120;
const CLOCK_TREE: &str = "not (c1, c0); not (c2, c1); buf (c3, c2);
    buf (c4, c0); buf (c5, c4); buf (c6, c5); buf (c7, c5);\n";
const CLOCKS: usize = 8;

pub(super) fn cell_name(library: &Library, family: &str) -> String {
    format!("{}__{family}_1", library.name())
}

fn net(index: usize) -> String {
    let bus = if index < INPUTS { "n" } else { "m" };
    format!("{bus}[{index}]")
}

/// Gates, chains, tri-states, latches and flip-flops. The last are on a clock tree, and may feed any gate. With
/// `is_tangled`, a few gates read their own outputs and a few nets have two drivers.
pub(super) fn random_design(
    random: &mut Random,
    library: &Library,
    families: &[&str],
    is_tangled: bool,
) -> Design {
    let mut text = format!("module t (input c0, input [{}:0] n);\n", INPUTS - 1);
    text += &format!("wire [{CELLS}:{INPUTS}] m;\n{CLOCK_TREE}");
    for index in INPUTS..=CELLS {
        let family = families[random.below(families.len())];
        let name = cell_name(library, family);
        let cell = library.cell(&name).unwrap();
        let is_latch = family.starts_with("dl") || family.starts_with("lat");
        let is_flip_flop = !cell.checks.is_empty() && !is_latch;
        let readable = if is_flip_flop { CELLS } else { index };
        let may_hold = is_tangled && ["mux2", "maj3"].contains(&family);
        let connections = |random: &mut Random| {
            let mut pins = Vec::new();
            for pin in cell.inputs() {
                let source = match &*pin.name {
                    "CLK" | "CLK_N" | "CLKN" | "GATE" | "GATE_N" | "E" => {
                        format!("c{}", random.below(CLOCKS))
                    }
                    "RESET_B" | "SET_B" | "RN" | "SETN" => net(0),
                    "A0" | "A" | "I0" if may_hold && random.bit() => net(index),
                    _ => net(1 + random.below(readable - 1)),
                };
                pins.push(format!(".{}({source})", pin.name));
            }
            pins.join(", ")
        };
        // A quarter of the cells drive a chain of gates.
        let length = if random.below(4) == 0 { 6 } else { 0 };
        let link = |place: usize| match place == length {
            true => net(index),
            false => format!("k{index}_{place}"),
        };
        let output = cell.pins.iter().find(|pin| pin.role != Role::Input);
        let output = format!(".{}({})", output.unwrap().name, link(0));
        text += &format!("{name} u{index} ({}, {output});\n", connections(random));
        if is_tangled && family == "einvp" {
            text += &format!("{name} v{index} ({}, {output});\n", connections(random));
        }
        for place in 0..length {
            let side = if place == 3 { "n[1]" } else { "1'b1" };
            text += &format!("nand ({}, {}, {side});\n", link(place + 1), link(place));
        }
    }
    Design::from_verilog(&(text + "endmodule"), None, library).unwrap()
}

/// Gives every net a load, and a resistor to each of its readers. A few of those are long wires.
pub(super) fn add_wires(random: &mut Random, design: &mut Design) {
    let driver = RcNode {
        parent: 0,
        resistance_ohm: 0.0,
        capacitance_ff: 0.0,
    };
    for (instance, placed) in &design.instances {
        let pins = &design.cell_types[placed.cell_type as usize].pins;
        for ((pin, of_type), net) in (0..).zip(pins).zip(&placed.pins) {
            let Some(net) = net.filter(|_| of_type.direction == Direction::Input) else {
                continue;
            };
            let tree = design.nets[net].rc_tree.get_or_insert_with(|| {
                let tree = RcTree {
                    nodes: vec![driver],
                    has_driver: true,
                    ..RcTree::default()
                };
                tree.into()
            });
            let end = tree.nodes.len() as u32;
            let most_ohm = if random.below(8) == 0 { 20_000 } else { 500 };
            tree.terminals.push((Terminal { instance, pin }, end));
            tree.nodes.push(RcNode {
                resistance_ohm: random.below(most_ohm) as f32,
                capacitance_ff: 1.0,
                ..driver
            });
        }
    }
    for net in Vec::from_iter(design.nets()) {
        design.add_load(net, Capacitance::from_ff(4.0 * random.fraction()));
    }
}

/// Gives some cells the tables that a Liberty file would.
pub(super) fn tabulate(from: &Library, families: &[&str], into: &mut Library) {
    for family in families {
        let name = cell_name(from, family);
        let cell = from.cell(&name).unwrap();
        let tables = Datasheet::new(from, &name).unwrap().tabulated(cell);
        let tabulated = Cell {
            tables: Some(tables.into()),
            ..cell.clone()
        };
        into.cells.insert(name, tabulated);
    }
}

/// Delays for the first input of half the instances, and for the wire to it. The rest keep the library's. They are
/// whole multiples of `grain_ps`, so a coarse grain makes many ties and some delays of zero.
pub(super) fn random_delays(random: &mut Random, design: &Design, grain_ps: usize) -> Delays {
    let mut delay_ps =
        |least: usize, range: usize| ((least + random.below(range)) / grain_ps * grain_ps) as f32;
    let mut delays = Delays::default();
    for (instance, placed) in design.instances.iter().step_by(2) {
        let pins = &design.cell_types[placed.cell_type as usize].pins;
        let first = |direction| {
            pins.iter()
                .position(|pin| pin.direction == direction)
                .unwrap()
        };
        let path = PathDelay {
            input: 0,
            rising: None,
            output: first(Direction::Output) as u8,
            condition: Condition::Any,
            // The transitions from and to X come last, and follow the others.
            delays_ps: std::array::from_fn(|index| (index < 6).then(|| delay_ps(20, 300))),
            adds: false,
        };
        delays.paths.insert(instance, vec![path]);
        let wire = WireDelays {
            usual: [delay_ps(0, 30), delay_ps(0, 30)],
            ..WireDelays::default()
        };
        let pin = first(Direction::Input) as u32;
        delays.wires.insert(Terminal { instance, pin }, wire);
    }
    delays
}

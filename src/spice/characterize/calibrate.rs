//! Gives a cell that has no extraction the wiring that its Liberty file implies.
//!
//! The cell gets a capacitor on each pin and stage. Those on the inputs make up what the pin loads lack. The others
//! are fitted to the file's delays and slopes by least squares, with one ngspice run for the effect of each.

use std::collections::BTreeMap;

use super::super::deck::Accuracy;
use super::fit::least_squares;
use super::script::Script;
use super::{CellUnderTest, Lab, TYPICAL_LOAD, TYPICAL_SLOPE};
use crate::diagnostic::Result;
use crate::library::arcs::{Change, PinArc};
use crate::library::circuit::Circuit;
use crate::library::machine::{State, bit};
use crate::library::{Calibration, Cell, Polarity};

/// The indices of the loads at which the file is matched: those of most nets in a design.
const LOADS: [usize; 2] = [TYPICAL_LOAD, TYPICAL_LOAD + 1];
/// Of the file's arcs between one edge and another, and of the states in which one without a condition is tried.
const MOST_ARCS: usize = 2;
const MOST_STATES: usize = 3;
/// What an error of the slope counts for, beside one of the delay. Files differ more in how they measure slopes.
const SLOPE_WEIGHT: f64 = 0.3;
/// What it costs, as an error of a delay, when a node differs by one inverter input from its share of the wiring.
/// It decides the nodes that no delay shows, such as those of a flip-flop's first latch.
const UNEVENNESS: f64 = 0.05;
/// Delays are nearly linear in the capacitors, so two steps reach the bottom.
const STEPS: usize = 2;

/// One of the file's arcs, between the nodes `from` and `to`. It stands for the slowest of its states.
struct Target<'a> {
    arc: &'a PinArc,
    from: usize,
    to: usize,
    states: Vec<State>,
}

/// A delay or a slope, in ngspice and in the file.
struct Figure {
    found: f64,
    wanted: f64,
    /// What an error is a share of.
    size: f64,
    is_delay: bool,
}

struct Measurement {
    figures: Vec<Figure>,
    /// The mean load of each input.
    pins_ff: BTreeMap<usize, f64>,
}

/// `dut` is the cell with `calibration`'s diffusion and no wiring yet, and `listed` is the file's cell.
pub(super) fn fit(
    lab: &Lab,
    dut: &CellUnderTest,
    listed: &Cell,
    mut calibration: Calibration,
) -> Result<Calibration> {
    let (switches, targets) = (&dut.machine.switches, targets(dut, listed));
    let nodes: Vec<usize> = switches
        .stages
        .iter()
        .map(|stage| stage.node)
        .filter(|_| !targets.is_empty())
        .collect();
    let mut wiring_ff = vec![0.0; switches.names.len()];
    let mut run = |wiring_ff: &[f64], loads: &[usize]| {
        let named = switches
            .names
            .iter()
            .zip(wiring_ff)
            .filter(|(_, ff)| **ff > 0.0);
        calibration.wiring_ff = named
            .map(|(name, ff)| (name.clone(), (ff * 1e3).round() as f32 / 1e3))
            .collect();
        measure(
            lab,
            dut,
            &calibration.applied_to(dut.circuit),
            &targets,
            loads,
        )
    };
    let mut latest = run(&wiring_ff, &LOADS)?;
    let mut ps_per_ff = Vec::new();
    for &node in &nodes {
        let (mut trial, step_ff) = (wiring_ff.clone(), lab.reference.input_ff / 2.0);
        trial[node] = step_ff;
        let moved = run(&trial, &LOADS[..1])?.figures;
        let gain = |(after, before): (&Figure, &Figure)| (after.found - before.found) / step_ff;
        ps_per_ff.push(
            moved
                .iter()
                .zip(&latest.figures)
                .map(gain)
                .collect::<Vec<_>>()
                .repeat(LOADS.len()),
        );
    }
    let listed_ff = |pin: usize| {
        listed
            .pins
            .iter()
            .find(|found| found.name == switches.names[pin])
            .map(|found| f64::from(found.load_ff))
    };
    for _ in 0..STEPS {
        let present: Vec<f64> = nodes.iter().map(|&node| wiring_ff[node]).collect();
        let sizes = nodes.iter().map(|&node| dut.terminals(node)).collect();
        let fitted = solve(
            &latest.figures,
            &ps_per_ff,
            &present,
            sizes,
            lab.reference.input_ff,
        );
        nodes
            .iter()
            .zip(fitted)
            .for_each(|(&node, ff)| wiring_ff[node] = ff);
        for (&pin, found) in &latest.pins_ff {
            wiring_ff[pin] =
                (wiring_ff[pin] + listed_ff(pin).map_or(0.0, |wanted| wanted - found)).max(0.0);
        }
        latest = run(&wiring_ff, &LOADS)?;
    }
    let delays = latest
        .figures
        .iter()
        .filter(|figure| figure.is_delay)
        .map(|figure| (figure.found - figure.wanted) / figure.size);
    let loads = latest
        .pins_ff
        .iter()
        .filter_map(|(&pin, found)| Some(found / listed_ff(pin).filter(|&ff| ff > 0.0)? - 1.0));
    let ([a, b], [c, d]) = (
        mean_and_worst(delays.collect()),
        mean_and_worst(loads.collect()),
    );
    Ok(Calibration {
        error: [a, b, c, d],
        ..calibration
    })
}

/// The mean size of some shares, and the one furthest from zero, in percent.
fn mean_and_worst(shares: Vec<f64>) -> [f32; 2] {
    let mean = shares.iter().map(|share| share.abs()).sum::<f64>() / shares.len().max(1) as f64;
    let worst = shares
        .into_iter()
        .max_by(|a, b| a.abs().total_cmp(&b.abs()))
        .unwrap_or(0.0);
    [mean, worst].map(|share| (share * 1e3).round() as f32 / 10.0)
}

fn targets<'a>(dut: &CellUnderTest, listed: &'a Cell) -> Vec<Target<'a>> {
    let (machine, names) = (&dut.machine, &dut.machine.switches.names);
    let node = |name: &str| {
        names[..machine.switches.pin_count]
            .iter()
            .position(|known| known == name)
    };
    let code = |state: State| {
        let level = |(i, pin): (usize, &crate::library::Pin)| {
            u32::from(node(&pin.name).is_some_and(|found| bit(state, found))) << i
        };
        listed.inputs().enumerate().map(level).sum::<u32>()
    };
    let mut groups: BTreeMap<_, Vec<Target>> = BTreeMap::new();
    for arc in listed.tables.iter().flat_map(|tables| &tables.arcs) {
        let [from, to] = [arc.from, arc.to].map(|pin| node(&listed.pins[pin].name));
        let (Some(from), Some(to), Change::Drive(level)) = (from, to, arc.change) else {
            continue;
        };
        let shows = |&state: &State| {
            let after = machine.toggle(state, from);
            let applies =
                arc.when.is_empty() || arc.when.iter().any(|when| when.matches(code(after)));
            applies
                && bit(after, from) == arc.rising
                && bit(state, to) != level
                && bit(after, to) == level
        };
        let states = machine
            .states
            .iter()
            .copied()
            .filter(|_| machine.switches.inputs.contains(&from))
            .filter(shows);
        let states = spread(
            states.collect(),
            if arc.when.is_empty() { MOST_STATES } else { 1 },
        );
        if !states.is_empty() {
            groups
                .entry((from, to, arc.rising, level))
                .or_default()
                .push(Target {
                    arc,
                    from,
                    to,
                    states,
                });
        }
    }
    let choose = |mut group: Vec<Target<'a>>| {
        // Beside arcs with conditions, the one without only repeats the worst of them.
        let has_conditions = group.iter().any(|target| !target.arc.when.is_empty());
        group.retain(|target| target.arc.when.is_empty() != has_conditions);
        spread(group, MOST_ARCS)
    };
    groups.into_values().flat_map(choose).collect()
}

/// At most `count` of them, evenly from the first to the last.
fn spread<T>(all: Vec<T>, count: usize) -> Vec<T> {
    let last = all.len().saturating_sub(1);
    let is_chosen = |i: usize| (0..count).any(|k| i == k * last / (count - 1).max(1));
    all.into_iter()
        .enumerate()
        .filter(|(i, _)| is_chosen(*i))
        .map(|(_, item)| item)
        .collect()
}

fn measure(
    lab: &Lab,
    dut: &CellUnderTest,
    circuit: &Circuit,
    targets: &[Target],
    loads: &[usize],
) -> Result<Measurement> {
    let (dut, slope) = (
        dut.with_wiring(circuit),
        lab.reference.slopes()[TYPICAL_SLOPE],
    );
    let (machine, mut figures, mut charges) =
        (&dut.machine, Vec::new(), BTreeMap::<usize, Vec<f64>>::new());
    let mut edges: Vec<(State, usize)> = Vec::new();
    edges.extend(
        targets
            .iter()
            .flat_map(|target| target.states.iter().map(|&state| (state, target.from))),
    );
    // A pin without an arc has a load too.
    for &pin in machine
        .switches
        .inputs
        .iter()
        .filter(|&&pin| targets.iter().all(|target| target.from != pin))
    {
        edges.extend(
            [machine.states[0], machine.toggle(machine.states[0], pin)].map(|state| (state, pin)),
        );
    }
    for &load in loads.iter().filter(|_| !edges.is_empty()) {
        let mut script = Script::new(lab, &dut, load);
        let shape = |state, pin| &lab.reference.shapes[Polarity::pulling(!bit(state, pin))];
        let mut shots = BTreeMap::new();
        for &(state, pin) in &edges {
            shots.entry((state, pin)).or_insert_with(|| {
                script.prepare(state);
                let start = script.now;
                (
                    script.edge(state, pin, slope, shape(state, pin)),
                    start..script.now,
                )
            });
        }
        let recording = script.run(Accuracy::Timing)?;
        for (&(state, pin), (time, _)) in &shots {
            charges.entry(pin).or_default().extend(
                recording
                    .loads_ff(pin, *time, slope, shape(state, pin))
                    .into_iter()
                    .flatten(),
            );
        }
        for Target {
            arc,
            from,
            to,
            states,
        } in targets
        {
            let answer = |&state: &State| {
                let (time, span) = &shots[&(state, *from)];
                let crossing = recording
                    .trace(*to)
                    .crossings(lab.pdk.supply_v, span)
                    .pop()?;
                Some([crossing.time - time, crossing.slope?])
            };
            let load_ff = dut.load_ff(lab, *to, load) as f32;
            let wanted =
                [&arc.delay, &arc.slope].map(|grid| f64::from(grid.at(slope as f32, load_ff)));
            let Some(found) = states
                .iter()
                .filter_map(answer)
                .max_by(|a, b| a[0].total_cmp(&b[0]))
            else {
                let message = format!(
                    "in ngspice, `{}` does not switch as its Liberty file says",
                    circuit.name
                );
                return Err(
                    crate::Diagnostic::error(message).hint("leave the cell out with `[refuse]`")
                );
            };
            // A delay can be zero, so part of the input slope stands in with it.
            let sizes = [
                wanted[0].abs().max(slope / 4.0),
                wanted[1].max(slope / 4.0) / SLOPE_WEIGHT,
            ];
            figures.extend([0, 1].map(|i| Figure {
                found: found[i],
                wanted: wanted[i],
                size: sizes[i],
                is_delay: i == 0,
            }));
        }
    }
    let mean = |(pin, all): (usize, Vec<f64>)| (pin, all.iter().sum::<f64>() / all.len() as f64);
    Ok(Measurement {
        figures,
        pins_ff: charges.into_iter().map(mean).collect(),
    })
}

/// The nodes' capacitors, none of them negative. Each is drawn towards a share of the wiring that goes by its `size`.
fn solve(
    figures: &[Figure],
    ps_per_ff: &[Vec<f64>],
    present_ff: &[f64],
    sizes: Vec<f64>,
    unit_ff: f64,
) -> Vec<f64> {
    // The last unknown is the wiring for each unit of size.
    let count = sizes.len();
    let row = |node: usize, last: f64| {
        (0..count)
            .map(|i| f64::from(i == node))
            .chain([last])
            .collect::<Vec<_>>()
    };
    let mut rows: Vec<_> = (0..count)
        .map(|node| (row(node, -sizes[node]), 0.0, unit_ff / UNEVENNESS))
        .collect();
    for (i, figure) in figures.iter().enumerate() {
        let gains: Vec<f64> = ps_per_ff
            .iter()
            .map(|gains| gains[i])
            .chain([0.0])
            .collect();
        let bare = figure.found
            - gains
                .iter()
                .zip(present_ff)
                .map(|(gain, ff)| gain * ff)
                .sum::<f64>();
        rows.push((gains, figure.wanted - bare, figure.size));
    }
    let mut found = Vec::new();
    for _ in 0..count {
        found = least_squares(&rows).0;
        let lowest = (0..count).min_by(|&a, &b| found[a].total_cmp(&found[b]));
        rows.extend(
            lowest
                .filter(|&node| found[node] < 0.0)
                .map(|node| (row(node, 0.0), 0.0, unit_ff * 1e-3)),
        );
    }
    found
        .into_iter()
        .take(count)
        .map(|ff| ff.max(0.0))
        .collect()
}

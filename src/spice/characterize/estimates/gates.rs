//! Runs the made-up gates, and measures what Nassif's model is fitted to.

use std::ops::Range;

use rayon::prelude::*;

use super::super::Lab;
use super::super::fit::Point;
use super::specimen::{INPUT, OUTPUT, Specimen, between};
use crate::delay::nassif::Discharge;
use crate::diagnostic::Result;
use crate::library::Polarity;
use crate::library::circuit::{Circuit, Rails, Transistor};
use crate::library::estimate::{Constants, Netlist, Schematic};
use crate::random::Random;
use crate::spice::deck::{Accuracy, Deck, rail};
use crate::spice::signal::Signal;
use crate::spice::waves::Waves;

const DECKS: u64 = 120;
/// Gates share a deck, and so the time that ngspice takes to start.
const GATES_PER_DECK: usize = 4;
/// After the sharpest slope of the library's grid, a deck has one from each of these ranges, in nominal slopes.
const SLOPE_RANGES: [f64; 4] = [0.22, 0.75, 2.3, 7.0];

/// The edges of one direction at one gate's output.
pub(super) struct Measured {
    pub polarity: Polarity,
    pub path: Discharge,
    /// For each of the path's transistors, at the sharpest input.
    pub links: Vec<MeasuredLink>,
    pub points: Vec<Point>,
}

/// The integrals of a transistor's voltage and current (equations 9 and 10), over the supply.
pub(super) struct MeasuredLink {
    pub elmore_ps: f32,
    pub charge_ff: f32,
}

/// An edge of the input, and the time that belongs to it.
struct Stroke {
    polarity: Polarity,
    slope: f64,
    time: f64,
    span: Range<f64>,
}

pub(super) fn measure(
    lab: &Lab,
    stock: &[(Transistor, f64)],
    constants: &Constants,
) -> Result<Vec<Measured>> {
    lab.progress.start("estimates", DECKS as usize);
    let decks = (0..DECKS)
        .into_par_iter()
        .map(|seed| run_deck(lab, stock, constants, &mut Random::new(seed)));
    Ok(decks
        .collect::<Result<Vec<_>>>()?
        .into_iter()
        .flatten()
        .collect())
}

fn node_name(gate: usize, node: usize) -> String {
    match node {
        0 | 1 => rail(node == 1).to_owned(),
        INPUT => "in".to_owned(),
        _ => format!("g{gate}n{node}"),
    }
}

/// The paths of a gate's fall and rise.
fn paths(circuit: &Circuit, constants: &Constants) -> [Discharge; 2] {
    const SOUND: &str = "a made-up gate is an inverter";
    let rails = Rails {
        power: vec![circuit.nodes[1].clone()],
        ground: Vec::new(),
    };
    let netlist = Netlist::new(
        circuit,
        &Vec::from_iter(0..circuit.nodes.len()),
        &rails,
        constants,
    );
    let schematic = Schematic::new(netlist, constants).expect(SOUND);
    let ends = [INPUT, OUTPUT].map(|node| schematic.node(&circuit.nodes[node]).expect(SOUND));
    Polarity::BOTH.map(|polarity| {
        let levels =
            schematic.levels(|name| name == circuit.nodes[INPUT] && polarity == Polarity::N);
        schematic
            .discharge(constants, ends, polarity, &levels)
            .expect(SOUND)
    })
}

/// A falling and a rising output for each slope, each with `slot` to settle in.
fn strokes(lab: &Lab, random: &mut Random, slot: f64) -> Vec<Stroke> {
    let reference = &lab.reference;
    let slopes = SLOPE_RANGES
        .windows(2)
        .map(|range| between(random, range[0], range[1]) * reference.slope_ps);
    // The first two only bring the nodes inside the stacks to where a running gate has them.
    let (mut strokes, mut now) = (Vec::new(), reference.slope_ps);
    for slope in [reference.slopes()[0]; 2].into_iter().chain(slopes) {
        for polarity in Polarity::BOTH {
            let time = now + slope * (reference.shapes[polarity.other()].lead() + 0.05);
            strokes.push(Stroke {
                polarity,
                slope,
                time,
                span: now..time + 3.0 * slope + slot,
            });
            now = time + 3.0 * slope + slot;
        }
    }
    strokes
}

/// Adds a gate with a meter below each transistor of its stacks. Returns the meters' nodes, by element.
fn place(deck: &mut Deck, gate: usize, specimen: &Specimen) -> Vec<String> {
    let mut meters = vec![String::new(); specimen.circuit.elements.len()];
    for (i, element) in specimen.circuit.elements.iter().enumerate() {
        let mut nodes: Vec<String> = element
            .nodes
            .iter()
            .map(|&node| node_name(gate, node))
            .collect();
        if specimen.stacks.n.contains(&i) || specimen.stacks.p.contains(&i) {
            let source = std::mem::replace(&mut nodes[2], format!("g{gate}s{i}"));
            let meter = deck.ammeter(&source, &nodes[2]);
            meters[i] = deck.charge(&meter);
            [0, 2]
                .into_iter()
                .for_each(|terminal| deck.probe(&nodes[terminal]));
        }
        deck.part(
            &element.part,
            element.count,
            &Vec::from_iter(nodes.iter().map(String::as_str)),
        );
    }
    meters
}

/// The area under a node's voltage, in volt picoseconds.
fn area(waves: &Waves, node: &str, Range { start, end }: Range<f64>) -> f64 {
    let trace = waves.trace(node);
    let inner = trace
        .points()
        .filter(|&(time, _)| start < time && time < end);
    let points: Vec<_> = [(start, trace.at(start))]
        .into_iter()
        .chain(inner)
        .chain([(end, trace.at(end))])
        .collect();
    points
        .windows(2)
        .map(|pair| (pair[1].0 - pair[0].0) * (pair[0].1 + pair[1].1) / 2.0)
        .sum()
}

fn run_deck(
    lab: &Lab,
    stock: &[(Transistor, f64)],
    constants: &Constants,
    random: &mut Random,
) -> Result<Vec<Measured>> {
    let specimens = [(); GATES_PER_DECK].map(|()| Specimen::new(lab, stock, random));
    let paths = specimens
        .each_ref()
        .map(|specimen| paths(&specimen.circuit, constants));
    let time_constant = |(path, polarity): (&Discharge, Polarity)| {
        let units = path
            .links
            .iter()
            .map(|link| link.total_ff() / link.width)
            .sum::<f32>();
        f64::from(units * constants.commonest(polarity).kilohms)
    };
    let slowest = paths
        .iter()
        .flat_map(|pair| pair.iter().zip(Polarity::BOTH))
        .map(time_constant)
        .fold(0.0, f64::max);
    // Powers of two keep the decks the same when the transistors' figures move a little.
    let slot = lab.reference.slope_ps
        * (16.0 + 6.0 * slowest / lab.reference.slope_ps)
            .log2()
            .ceil()
            .exp2();
    let (strokes, mut input, mut deck) = (
        strokes(lab, random, slot),
        Signal::new(false),
        Deck::new(lab.pdk),
    );
    for Stroke {
        polarity,
        slope,
        time,
        ..
    } in &strokes
    {
        input.set(
            *polarity == Polarity::N,
            *time,
            *slope,
            &lab.reference.shapes[polarity.other()],
        );
    }
    deck.source("in", &input);
    let meters: Vec<_> = specimens
        .iter()
        .enumerate()
        .map(|(gate, specimen)| place(&mut deck, gate, specimen))
        .collect();
    let end = strokes.last().map_or(0.0, |stroke| stroke.span.end);
    let waves = lab.runner.run(
        "the gates for the estimates",
        &deck.finish(end, slot / 8.0, Accuracy::Timing),
    )?;

    let (supply, mut measured) = (lab.pdk.supply_v, Vec::new());
    for (gate, (specimen, paths)) in specimens.iter().zip(paths).enumerate() {
        for (path, polarity) in paths.into_iter().zip(Polarity::BOTH) {
            let edges: Vec<&Stroke> = strokes
                .iter()
                .filter(|stroke| stroke.polarity == polarity)
                .skip(1)
                .collect();
            let point = |stroke: &&Stroke| {
                let edge = waves
                    .trace(&node_name(gate, OUTPUT))
                    .crossings(supply, &stroke.span)
                    .pop()?;
                let (input_slope, delay) = (stroke.slope, edge.time - stroke.time);
                Some(Point {
                    input_slope,
                    load: 0.0,
                    delay,
                    output_slope: edge.slope?,
                })
            };
            let link = |&i: &usize| {
                let ends = [
                    node_name(gate, specimen.circuit.elements[i].nodes[0]),
                    format!("g{gate}s{i}"),
                ];
                let [drain, source] =
                    ends.map(|node| area(&waves, &node, edges[0].time..edges[0].span.end));
                let charge = waves.trace(&meters[gate][i]);
                let picocoulombs = charge.at(edges[0].span.end) - charge.at(edges[0].span.start);
                let [elmore_ps, charge_ff] =
                    [drain - source, picocoulombs * 1e3].map(|x| (x.abs() / supply) as f32);
                MeasuredLink {
                    elmore_ps,
                    charge_ff,
                }
            };
            let links = specimen.stacks[polarity].iter().map(link).collect();
            let points = edges.iter().map(point).collect::<Option<_>>();
            measured.extend(points.map(|points| Measured {
                polarity,
                path,
                links,
                points,
            }));
        }
    }
    lab.progress.step();
    Ok(measured)
}

//! Fills in a stage's table from its branches and arcs.

use crate::delay::{BranchParameters, Lanes, Response};
use crate::library::switches::BranchPath;
use crate::library::switches::{Network, Switches, position};
use crate::library::{Cell, Polarity, Process, Stage};
use crate::sim::options::Model;
use crate::sim::state::pull::Memo;
use crate::sim::state::tables::{Arc, Entry, Table, Tables};
use rustc_hash::FxHashMap;
use wide::f32x4;

impl Tables {
    /// Adds the stage of this index in a cell.
    pub fn add(
        &mut self,
        model: Model,
        process: &Process,
        cell: &Cell,
        switches: &Switches,
        index: usize,
    ) {
        let (stage, network) = (&cell.stages[index], &switches.stages[index]);
        let (first, first_arc) = (self.entries.len() as u32, self.arcs.len() as u32);
        let input_of = |name: &String| position(&stage.inputs, name).unwrap_or_default();
        // What has not been measured counts with C·V² as it rises.
        let rise_fj =
            |rises: bool, ff: f32| f32::from(rises) * ff * process.supply_v.powi(2) as f32;
        let inner_fj = |rises| [rise_fj(rises, stage.inner_load_ff), 0.0];
        let measured = if model == Model::Paper {
            &[][..]
        } else {
            &stage.arcs[..]
        };
        let arcs: Vec<_> = measured
            .iter()
            .map(|arc| {
                (
                    input_of(&arc.input),
                    arc.when.bits,
                    network.drive(arc.when.bits),
                )
            })
            .collect();
        for (arc, &(input, state, _)) in measured.iter().zip(&arcs) {
            let through_input = network
                .paths
                .iter()
                .filter(|path| path.is_on(state) && path.mask >> input & 1 == 1);
            let above = through_input.flat_map(|path| {
                path.gates
                    .iter()
                    .take_while(|&&gate| usize::from(gate) != input)
            });
            let with = arc
                .with
                .iter()
                .fold(0, |bits, name| bits | 1 << input_of(name));
            self.arcs.push(Arc {
                lanes: Lanes::from(&arc.fit),
                with,
                energy_fj: arc
                    .energy_fj
                    .unwrap_or(inner_fj(network.drive(state).level() == Some(true))),
                above: above.fold(0, |bits, gate| bits | 1 << gate),
            });
        }
        let loads = stage.loads.iter().filter(|_| model == Model::Branch);
        let loads: Vec<_> = loads
            .map(|load| (input_of(&load.input), load))
            .map(|(i, load)| {
                let ([a, b, c], rises) = (
                    load.ff.map(super::loads::rounded),
                    load.when.bits >> i & 1 == 1,
                );
                (
                    i,
                    network.load_context(i, load.when.bits),
                    (
                        [a, b, c, load.energy_fj.unwrap_or(rise_fj(rises, b))],
                        load.driven_fj.unwrap_or(rise_fj(rises, b)),
                    ),
                )
            })
            .collect();
        let mut derived: FxHashMap<Vec<u8>, u32> = FxHashMap::default();
        let end = first as usize + (network.inputs.len() << network.inputs.len());
        self.entries.resize(end, Entry::IDLE);
        self.pin_loads_ff.resize(end, f32x4::ZERO);
        self.driven_fj.resize(end, 0.0);
        for state in 0..1_u32 << network.inputs.len() {
            let drive = network.drive(state);
            let distances: Vec<_> = arcs
                .iter()
                .map(|arc| (arc.2 == drive).then(|| network.arc_distance(arc.1, state)))
                .collect();
            for input in 0..network.inputs.len() {
                let mut entry = Entry {
                    drive,
                    ..Entry::IDLE
                };
                let own_loads = loads.iter().filter(|load| load.0 == input);
                let context = network.load_context(input, state);
                let (load, driven_fj) = own_loads
                    .min_by_key(|load| (load.1 ^ context).count_ones())
                    .map_or(Default::default(), |load| load.2);
                if let Some(high) = drive.level() {
                    let nearest = (0..arcs.len())
                        .filter_map(|i| Some((arcs[i].0 != input, distances[i]?, i)))
                        .min();
                    entry.arc = nearest
                        .map(|(.., i)| first_arc + i as u32)
                        .unwrap_or_else(|| {
                            let key = network.paths.iter().map(|path| {
                                if path.is_on(state) {
                                    2
                                } else {
                                    path.depth_on(state).min(1) as u8
                                }
                            });
                            *derived.entry(key.collect()).or_insert_with(|| {
                                let response = from_kinds(
                                    process,
                                    stage,
                                    network,
                                    state,
                                    Polarity::pulling(high),
                                );
                                self.arcs.push(Arc {
                                    lanes: Lanes::from(&response),
                                    energy_fj: inner_fj(high),
                                    ..Arc::default()
                                });
                                self.arcs.len() as u32 - 1
                            })
                        });
                    // An input that was never seen to switch the stage by itself has no rate of its own to add.
                    let has_own_arc = nearest.is_none_or(|(other_input, ..)| !other_input);
                    let (series, gain) =
                        company(model, network, state, input, Polarity::pulling(high));
                    entry.series = series & !self.arcs[entry.arc as usize].with;
                    entry.gain = if has_own_arc || gain < 0 { gain } else { 0 };
                    if model.is_pin_to_pin() {
                        // Any input may have a quicker path.
                        entry.gain = 100;
                    }
                }
                let place = first as usize + (input << network.inputs.len()) + state as usize;
                (self.entries[place], self.pin_loads_ff[place]) = (entry, f32x4::new(load));
                self.driven_fj[place] = driven_fj;
            }
        }
        let roots: Vec<_> = network
            .inputs
            .iter()
            .map(|&node| switches.root(node))
            .collect();
        let leader = |&(root, inverted, _): &(usize, bool, usize)| {
            let (i, first) = roots
                .iter()
                .enumerate()
                .filter(|(_, other)| other.0 == root)
                .min_by_key(|(_, other)| other.2)?;
            Some((i as u8, inverted != first.1))
        };
        let leaders: Vec<_> = roots.iter().filter_map(leader).collect();
        let clocks = leaders
            .iter()
            .filter(|&&(_, inverted)| inverted && stage.stores.is_some());
        self.stages.push(Table {
            clocks: clocks.fold(0, |bits, leader| bits | 1 << leader.0),
            first,
            network: network.clone(),
            leaders,
            stores: stage.stores,
            is_sequential: cell.stages.iter().any(|stage| stage.stores.is_some()),
            is_keeper: stage.stores.is_some() && switches.inputs.is_empty(),
            arcs: (first_arc..self.arcs.len() as u32).collect(),
            memo: Memo::new(network.inputs.len()),
            max_load_ff: stage.max_load_ff.unwrap_or(f32::INFINITY),
        });
    }
}

/// [`Entry::series`] and [`Entry::gain`].
fn company(
    model: Model,
    network: &Network,
    state: u32,
    input: usize,
    polarity: Polarity,
) -> (u16, i8) {
    let (bit, before) = (1 << input, state ^ 1 << input);
    let on = |state: u32| {
        network
            .paths
            .iter()
            .filter(move |path| path.polarity == polarity && path.is_on(state))
    };
    let transistors = |state: u32, through_input: bool| {
        on(state)
            .filter(|path| (path.mask & bit != 0) == through_input)
            .fold(0, |all, path| all | path.transistors)
    };
    let (joined, left, steady) = (
        transistors(state, true),
        transistors(before, true),
        transistors(state, false),
    );
    // An input with another beside it that conducts holds nothing back, though the paper counts it.
    let series = on(state)
        .filter(|path| path.mask & bit != 0)
        .map(|path| path.mask)
        .reduce(|a, b| if model == Model::Paper { a | b } else { a & b })
        .unwrap_or(0);
    // Branches that share transistors do not add in full. With a share s of their length in common, two have the
    // resistance s + (1 - s)/2 of one.
    let moved = joined | left;
    let share = (moved & steady).count_ones() as f32 / moved.count_ones().max(1) as f32;
    let added = (1.0 - share) / (1.0 + share);
    let gain = match (joined, left) {
        _ if steady == 0 || moved == 0 => 0.0,
        (0, _) => {
            let (kept, lost) = (
                network.strengths(state)[polarity],
                network.strengths(before)[polarity] - network.strengths(state)[polarity],
            );
            -added * lost / (kept + added * lost)
        }
        _ => added,
    };
    (
        (series & !bit) as u16,
        (gain * 100.0).round().max(-90.0) as i8,
    )
}

/// The paper's answer in a state: the conducting branches as one (rule 2), with the others as load (rule 3).
fn from_kinds(
    process: &Process,
    stage: &Stage,
    network: &Network,
    state: u32,
    polarity: Polarity,
) -> Response {
    let branches = || {
        stage
            .branches
            .iter()
            .zip(&network.paths)
            .filter_map(|(branch, path)| {
                Some((
                    process.kinds.get(branch.kind.as_ref()?)?,
                    branch.scale,
                    path,
                ))
            })
    };
    let drives = |path: &BranchPath| path.polarity == polarity && path.is_on(state);
    let conducting = branches()
        .filter(|(.., path)| drives(path))
        .map(|(kind, scale, _)| kind.parameters.widened(scale));
    let parameters = conducting
        .reduce(BranchParameters::parallel)
        .unwrap_or_default();
    // Branches that start with the same transistor hang on the node once.
    let top = |path: &BranchPath| (path.polarity, path.gates.first().copied());
    let mut counted: Vec<_> = network
        .paths
        .iter()
        .filter(|path| drives(path))
        .map(top)
        .collect();
    let mut load = stage.inner_load_ff;
    for (kind, scale, path) in branches() {
        if !counted.contains(&top(path)) {
            counted.push(top(path));
            load += scale * kind.wcap_ff[path.depth_on(state).min(1)];
        }
    }
    parameters
        .response(process.shared[polarity])
        .preloaded(load)
}

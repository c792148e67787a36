//! Bare transistors: gathered into groups that are joined by their channels, and decomposed a group at a time.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::flatten::{Flattener, Frame};
use super::netlist::Element;
use super::ports::Uses;
use crate::formats::build::{Bit, Built};
use crate::formats::syntax::Fault;
use crate::library::Polarity;
use crate::library::circuit::{self, Circuit, Model, Part, Transistor};
use crate::library::decompose::{Route, routes};

const MAX_GROUP: usize = 10_000;
/// Complements are followed through this many inverters.
const MAX_INVERTERS: usize = 8;

pub(super) struct Loose<'a> {
    /// Drain, gate and source.
    pub nodes: [Bit; 3],
    element: &'a Element<'a>,
    scope: u32,
    polarity: Polarity,
    /// Width and length.
    size_um: [f64; 2],
    count: f64,
}

impl<'a> Loose<'a> {
    fn ends(&self) -> [Bit; 2] {
        [self.nodes[0], self.nodes[2]]
    }

    /// The word on its card for the end that is on `node`.
    fn word(&self, node: Bit) -> Option<&'a str> {
        [0, 2]
            .into_iter()
            .find(|&i| self.nodes[i] == node)
            .map(|i| self.element.words[i + 1])
    }
}

/// A branch with its nodes as bits, a transistor on its node, and whether it runs through a transmission gate.
type Found<'a, 'l> = (crate::cell_type::Series<Bit>, &'l Loose<'a>, bool);

impl<'a> Flattener<'a> {
    pub fn transistor(
        &mut self,
        element: &'a Element<'a>,
        model: &'a str,
        polarity: Polarity,
        count: f64,
        frame: &mut Frame<'a, '_>,
    ) -> Built<'a, ()> {
        let name = element.words[0];
        let text = |key| {
            element
                .pair(key)
                .ok_or_else(|| Fault::new(name, format!("the transistor has no `{key}`")))
        };
        let (width, length) = (
            frame.parameters.value(text("w")?)?,
            frame.parameters.value(text("l")?)?,
        );
        // sky130 gives sizes in microns, by an option that only its model files hold. No gate is a millimetre long.
        let scale = self
            .netlist
            .scale
            .unwrap_or(if length > 1e-3 { 1e-6 } else { 1.0 });
        let size_um = [width, length].map(|size| (size * scale * 1e12).round() / 1e6);
        if !size_um.iter().all(|size| (1e-3..1e4).contains(size)) {
            let message = format!(
                "the transistor comes to {} by {} µm",
                size_um[0], size_um[1]
            );
            return Err(Fault::new(name, message).hint("check `.option scale`"));
        }
        if !self.meanings.is_measured(model) {
            let message = || {
                format!(
                    "the library was not measured on `{model}`, so its transistor transistors stand in"
                )
            };
            self.builder.warnings.add("model", model, message);
        }
        let nodes = self.terminals(frame, element)?;
        self.transistors.push(Loose {
            nodes,
            element,
            scope: frame.nets.scope,
            polarity,
            size_um,
            count,
        });
        Ok(())
    }

    /// Takes the transistors that can conduct between two nets, with each node replaced by its net's root.
    pub fn active_transistors(&mut self) -> Vec<Loose<'a>> {
        let mut all = std::mem::take(&mut self.transistors);
        all.retain_mut(|transistor| {
            transistor.nodes = transistor.nodes.map(|node| self.builder.root(node));
            let [drain, gate, source] = transistor.nodes.map(|node| self.levels.get(&node).copied());
            let is_idle = transistor.nodes[0] == transistor.nodes[2] || drain.is_some() && source.is_some();
            if is_idle && gate.is_none() {
                let message = "a transistor that is wired as a capacitor is ignored; a `C` element would be a load";
                self.builder.warnings.note(transistor.element.words[0], message);
            }
            !is_idle && gate != Some(transistor.polarity == Polarity::P)
        });
        all
    }

    /// Gives the builder the branches of every net that is read. Returns the nets that so become stages.
    pub fn decompose(&mut self, all: &[Loose<'a>], uses: &Uses) -> Built<'a, FxHashSet<Bit>> {
        let mut found = Vec::new();
        for group in self.groups(all) {
            let group_branches = self.branches(&group, uses)?;
            self.builder.mention(
                group_branches
                    .iter()
                    .map(|branch| 20 * branch.0.devices.len())
                    .sum(),
                group[0].element.words[0],
            )?;
            found.extend(group_branches);
        }
        let inverted = inverters(&found);
        let root = |&gate: &Bit| {
            let chain = std::iter::successors(Some(gate), |node| inverted.get(node).copied());
            chain
                .take(MAX_INVERTERS)
                .enumerate()
                .last()
                .map(|(count, root)| (root, count % 2))
        };
        let (mut stages, mut dropped) = (FxHashSet::default(), Vec::new());
        let mut counted = FxHashSet::default();
        for (mut series, on_node, has_pass_gate) in found {
            // It would conduct only while a clock and its complement overlap. In a plain gate that pulse is meant.
            let roots: Vec<_> = series.gates().filter_map(root).collect();
            if has_pass_gate && roots.iter().any(|a| roots.contains(&(a.0, 1 - a.1))) {
                dropped.push((series.node, on_node));
                continue;
            }
            series
                .devices
                .iter_mut()
                .for_each(|device| device.adds_load = counted.insert(device.number));
            stages.insert(series.node);
            self.builder
                .branches
                .push((series, on_node.scope, on_node.element.words[0]));
        }
        match dropped.into_iter().find(|(node, _)| !stages.contains(node)) {
            Some((node, on_node)) => Err(undriven(on_node, node)),
            None => Ok(stages),
        }
    }

    fn groups<'l>(&self, all: &'l [Loose<'a>]) -> Vec<Vec<&'l Loose<'a>>> {
        let signals = |transistor: &Loose| {
            transistor
                .ends()
                .into_iter()
                .filter(|end| !self.levels.contains_key(end))
        };
        let mut touching: FxHashMap<Bit, Vec<usize>> = FxHashMap::default();
        for (i, transistor) in all.iter().enumerate() {
            signals(transistor).for_each(|end| touching.entry(end).or_default().push(i));
        }
        let (mut groups, mut seen) = (Vec::new(), vec![false; all.len()]);
        for first in 0..all.len() {
            let (mut members, mut queue) = (Vec::new(), vec![first]);
            while let Some(i) = queue.pop() {
                if !std::mem::replace(&mut seen[i], true) {
                    members.push(i);
                    queue.extend(
                        signals(&all[i])
                            .filter_map(|end| touching.remove(&end))
                            .flatten(),
                    );
                }
            }
            members.sort_unstable();
            groups.extend(
                (!members.is_empty()).then(|| members.into_iter().map(|i| &all[i]).collect()),
            );
        }
        groups
    }

    /// The nets of a group that are stages, each with a transistor on it. Where nothing reads any, they are those
    /// between n and p transistors.
    fn stages<'l>(
        &self,
        group: &[&'l Loose<'a>],
        uses: &Uses,
    ) -> Built<'a, BTreeMap<Bit, &'l Loose<'a>>> {
        let ends = || {
            let all = group
                .iter()
                .flat_map(|&transistor| transistor.ends().map(|end| (end, transistor)));
            all.filter(|(end, _)| !self.levels.contains_key(end))
        };
        let mut stages: BTreeMap<Bit, &Loose> =
            ends().filter(|(end, _)| uses.is_seen(*end)).collect();
        if stages.is_empty() {
            let on_p: FxHashSet<Bit> = ends()
                .filter(|end| end.1.polarity == Polarity::P)
                .map(|end| end.0)
                .collect();
            stages = ends()
                .filter(|(end, transistor)| {
                    transistor.polarity == Polarity::N && on_p.contains(end)
                })
                .collect();
        }
        // Paths start at a rail, so they cannot show what a cell or the outside sends through a channel.
        let gates: FxHashSet<Bit> = group.iter().map(|transistor| transistor.nodes[1]).collect();
        let is_entry = |node: &Bit| {
            uses.driven.contains(node) || uses.ports.contains(node) && gates.contains(node)
        };
        match stages
            .iter()
            .find(|(node, _)| stages.len() > 1 && is_entry(node))
        {
            Some((&node, transistor)) => Err(undriven(transistor, node)),
            None => Ok(stages),
        }
    }

    fn branches<'l>(
        &mut self,
        group: &[&'l Loose<'a>],
        uses: &Uses,
    ) -> Built<'a, Vec<Found<'a, 'l>>> {
        let too_many = || {
            let message =
                "the transistors that are joined to this one have too many paths to the rails";
            Fault::new(group[0].element.words[0], message)
        };
        if group.len() > MAX_GROUP {
            return Err(too_many());
        }
        let stages = self.stages(group, uses)?;
        let mut bits: Vec<Bit> = group
            .iter()
            .flat_map(|transistor| transistor.nodes)
            .collect();
        bits.sort_unstable();
        bits.dedup();
        let index = |bit: &Bit| bits.partition_point(|other| other < bit);
        let element = |transistor: &&Loose| {
            let name = transistor.element.model().unwrap_or_default().to_owned();
            let (model, [width_um, length_um]) = (
                Model {
                    name,
                    is_subcircuit: false,
                    parameters: Vec::new(),
                },
                transistor.size_um,
            );
            let part = Part::Transistor(Transistor {
                polarity: transistor.polarity,
                model,
                width_um,
                length_um,
            });
            circuit::Element {
                part,
                nodes: transistor.nodes.iter().map(index).collect(),
                count: transistor.count,
            }
        };
        let (nodes, elements) = (
            vec![String::new(); bits.len()],
            group.iter().map(element).collect(),
        );
        let levels = bits
            .iter()
            .map(|bit| self.levels.get(bit).copied())
            .collect();
        let wanted: Vec<usize> = stages.keys().map(index).collect();
        let all = routes(
            &Circuit {
                nodes,
                elements,
                ..Circuit::default()
            },
            levels,
            &wanted,
        )
        .ok_or_else(too_many)?;
        let reached: FxHashSet<Bit> = all.iter().map(|route| bits[route.series.node]).collect();
        if let Some((&node, transistor)) = stages.iter().find(|(node, _)| !reached.contains(node)) {
            return Err(undriven(transistor, node));
        }
        // New bits serve as numbers that no other group's transistors have.
        let first = self.builder.bits(group.len(), group[0].element.words[0])?;
        let place = |Route {
                         series,
                         has_pass_gate,
                     }: Route| {
            let mut series = series.map(bits[series.node], |&gate| bits[gate]);
            series
                .devices
                .iter_mut()
                .for_each(|device| device.number += first);
            let on_node = stages[&series.node];
            (series, on_node, has_pass_gate)
        };
        Ok(all.into_iter().map(place).collect())
    }
}

/// The input of each stage that is an inverter. A stage's branches are next to each other.
fn inverters(found: &[Found]) -> FxHashMap<Bit, Bit> {
    let input = |stage: &[Found]| {
        let mut polarities = stage
            .iter()
            .filter(|branch| !branch.2)
            .map(|branch| &branch.0);
        let (n, p) = (polarities.next()?, polarities.next()?);
        let is_plain =
            polarities.next().is_none() && n.polarity != p.polarity && n.gates().count() == 1;
        (is_plain && n.gates().eq(p.gates())).then_some((n.node, *n.gates().next()?))
    };
    found
        .chunk_by(|a, b| a.0.node == b.0.node)
        .filter_map(input)
        .collect()
}

fn undriven<'a>(on_node: &Loose<'a>, node: Bit) -> Fault<'a> {
    let word = on_node.word(node).unwrap_or(on_node.element.words[0]);
    Fault::new(word, format!("`{word}` enters through a pass transistor, or has no path to a supply")).hint(
        "a stage needs n transistors to ground or p transistors to power, so drive pass transistors from bare \
         transistors too; supplies are known by their names, such as VDD and VSS",
    )
}

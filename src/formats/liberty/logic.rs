//! A Liberty cell's functions, flip-flops, latches and state tables, as stages.
//!
//! A latch is a stage that drives its node only while it is open, and a flip-flop is two of them. The kernel's rules
//! for unknown inputs, kept charge and shared nets then hold for these cells as they do for branches.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::driver::Driver;
use super::pins::Pins;
use super::tree::{Read, Statement, Value};
use crate::formats::boolean::{Boolean, Join};
use crate::formats::syntax::Fault;
use crate::library::Stage;
use crate::library::switches::{Drive, MAX_NODES, MAX_STAGE_INPUTS};

/// The widest `ff_bank` or `latch_bank`.
const MAX_BANK: usize = 4096;

/// Why a cell has no stages: the file is at fault, or the cell is of a kind that cannot be simulated.
pub(super) enum Unfit<'a> {
    Fault(Fault<'a>),
    Refused(String),
}

impl<'a> From<Fault<'a>> for Unfit<'a> {
    fn from(fault: Fault<'a>) -> Self {
        Self::Fault(fault)
    }
}

/// What a node does: the first case whose condition holds decides, and with none it floats.
pub(super) type Cases = Vec<(Boolean, Drive)>;

struct Rule {
    node: String,
    cases: Cases,
    stores: Option<bool>,
}

#[derive(Default)]
pub(super) struct Logic {
    rules: Vec<Rule>,
    /// Each node's place among the rules.
    places: FxHashMap<String, usize>,
    /// By the pin: what its pull-up and its pull-down do.
    pulls: FxHashMap<String, Rule>,
    /// Names that stand for the complement of a node.
    complements: FxHashMap<String, String>,
}

pub(super) fn both(a: &Boolean, b: Boolean) -> Boolean {
    Boolean::Joined(Join::And, vec![a.clone(), b])
}

/// The cases of a node that takes `data` while `open` holds.
pub(super) fn follow(open: &Boolean, data: Boolean) -> [(Boolean, Drive); 2] {
    [(both(open, data), Drive::High), (open.clone(), Drive::Low)]
}

fn drive_of<'a>(letter: &str, at: Value<'a>) -> Result<Drive, Unfit<'a>> {
    match letter {
        "L" => Ok(Drive::Low),
        "H" => Ok(Drive::High),
        "N" => Ok(Drive::Off),
        "X" | "T" | "-" => Ok(Drive::Fight),
        _ => Err(at
            .fault(format!("expected L, H, N or X, found `{letter}`"))
            .into()),
    }
}

impl Logic {
    /// Adds one bit of an `ff` or `latch` group.
    fn storage<'a>(
        &mut self,
        group: &Statement<'a>,
        pins: &Pins<'a, '_>,
        [state, complement]: [String; 2],
        place: Option<(usize, usize)>,
    ) -> Result<(), Unfit<'a>> {
        let get = |name: &str| {
            group
                .get(name)
                .map(|text| pins.function(text, place))
                .transpose()
        };
        let or_never =
            |name: &str| -> Read<Boolean> { Ok(get(name)?.unwrap_or(Boolean::Constant(false))) };
        let (data, gates) = if group.name.text().starts_with("ff") {
            let clock = or_never("clocked_on")?;
            (
                or_never("next_state")?,
                [Some(!clock.clone()), Some(clock), get("clocked_on_also")?],
            )
        } else {
            (
                or_never("data_in")?,
                [Some(or_never("enable")?), get("enable_also")?, None],
            )
        };
        let (gates, clear, preset): (Vec<Boolean>, _, _) = (
            gates.into_iter().flatten().collect(),
            or_never("clear")?,
            or_never("preset")?,
        );
        let under_both = |name: &str| {
            group
                .get(name)
                .map(|letter| drive_of(&letter.text(), letter))
                .transpose()
        };
        let first_variable = under_both("clear_preset_var1")?.unwrap_or(Drive::Fight);
        let opposite = first_variable
            .level()
            .map_or(first_variable, |level| Drive::to(!level));
        let mut chains = vec![(state.clone(), true, first_variable)];
        match under_both("clear_preset_var2")? {
            Some(other) if other != opposite => chains.push((complement, false, other)),
            _ => drop(self.complements.insert(complement, state)),
        }
        for (name, sense, under_both) in chains {
            let mut data = if sense { data.clone() } else { !data.clone() };
            for (i, open) in gates.iter().enumerate() {
                let node = if i + 1 == gates.len() {
                    name.clone()
                } else {
                    format!("{name}#{i}")
                };
                let forced = [
                    (both(&clear, preset.clone()), under_both),
                    (clear.clone(), Drive::to(!sense)),
                    (preset.clone(), Drive::to(sense)),
                ];
                let passed = follow(
                    open,
                    std::mem::replace(&mut data, Boolean::Name(node.clone())),
                );
                self.rules.push(Rule {
                    node,
                    cases: forced.into_iter().chain(passed).collect(),
                    stores: Some(sense),
                });
            }
        }
        Ok(())
    }

    fn state_table<'a>(
        &mut self,
        group: &Statement<'a>,
        pins: &Pins<'a, '_>,
    ) -> Result<(), Unfit<'a>> {
        let (Some(table), [inputs, nodes]) = (group.get("table"), &group.values[..]) else {
            return Err(group
                .name
                .fault("a `statetable` needs its inputs, its nodes and a `table`")
                .into());
        };
        if pins.all.iter().any(|pin| pin.get("input_map").is_some()) {
            return Err(Unfit::Refused(
                "its `statetable` has an `input_map`".to_owned(),
            ));
        }
        let (nodes, text) = (nodes.words(), table.text());
        let names = [inputs.words(), nodes.clone()].concat();
        let first = self.rules.len();
        self.rules.extend(nodes.iter().map(|node| Rule {
            node: node.clone(),
            cases: Vec::new(),
            stores: Some(true),
        }));
        for row in text.split(',').filter(|row| !row.trim().is_empty()) {
            let marks: Vec<&str> = row
                .split(|c: char| c == ':' || c.is_whitespace())
                .filter(|mark| !mark.is_empty())
                .collect();
            if marks.len() != names.len() + nodes.len() {
                return Err(table
                    .fault(format!(
                        "the row `{}` does not fit the table's names",
                        row.trim()
                    ))
                    .into());
            }
            // A row with `L/H` stands for two.
            for half in 0..1 + usize::from(row.contains('/')) {
                let mut marks = marks
                    .iter()
                    .map(|mark| mark.split('/').nth(half).unwrap_or(mark));
                let term = |(name, mark): (&String, &str)| match mark {
                    "H" => Ok(Boolean::Name(name.clone())),
                    "L" => Ok(!Boolean::Name(name.clone())),
                    "-" => Ok(Boolean::Constant(true)),
                    _ => Err(Unfit::Refused(format!(
                        "its `statetable` has `{mark}`, and only levels are read"
                    ))),
                };
                let when = Boolean::Joined(
                    Join::And,
                    names
                        .iter()
                        .zip(&mut marks)
                        .map(term)
                        .collect::<Result<_, _>>()?,
                );
                for (rule, mark) in self.rules[first..].iter_mut().zip(marks) {
                    rule.cases.push((when.clone(), drive_of(mark, table)?));
                }
            }
        }
        self.rules[first..]
            .iter_mut()
            .for_each(|rule| rule.cases.push((Boolean::Constant(true), Drive::Fight)));
        Ok(())
    }

    /// Of several rules for one node, the first counts.
    fn index_rules(&mut self) {
        let nodes = self.rules.iter().map(|rule| rule.node.clone());
        self.places = nodes.zip(0..self.rules.len()).rev().collect();
    }

    pub fn drives(&self, node: &str) -> bool {
        self.places.contains_key(node)
    }

    /// The stages of these nodes, and of the inner nodes that they read.
    pub fn stages(&self, nodes: &[&str], pins: &Pins) -> Result<Vec<Stage>, String> {
        let mut stages = BTreeMap::new();
        let mut wanted: Vec<String> = nodes.iter().map(|&node| node.to_owned()).collect();
        while let Some(node) = wanted.pop() {
            let place = self.places.get(&node);
            let Some(&place) = place.filter(|place| !stages.contains_key(*place)) else {
                continue;
            };
            if stages.len() == MAX_NODES {
                return Err(format!("it has more than {MAX_NODES} pins and stages"));
            }
            let stage = self.stage(&self.rules[place], pins.is_outer(&node))?;
            let inner = stage.inputs.iter().filter(|input| !pins.is_outer(input));
            wanted.extend(inner.cloned());
            stages.insert(place, stage);
        }
        Ok(stages.into_values().collect())
    }

    pub fn has_pulls(&self) -> bool {
        !self.pulls.is_empty()
    }

    pub fn pull(&self, pin: &str) -> Result<Option<Stage>, String> {
        let Some(rule) = self.pulls.get(pin) else {
            return Ok(None);
        };
        let mut stage = self.stage(rule, true)?;
        stage.is_pull = true;
        Ok(Some(stage))
    }

    pub fn nodes(&self) -> Vec<&str> {
        self.rules.iter().map(|rule| &*rule.node).collect()
    }

    fn stage(
        &self,
        Rule {
            node,
            cases,
            stores,
        }: &Rule,
        is_pin: bool,
    ) -> Result<Stage, String> {
        let plain = |name: &str| match self.complements.get(name) {
            Some(state) => !Boolean::Name(state.clone()),
            None => Boolean::Name(name.to_owned()),
        };
        let cases: Vec<_> = cases
            .iter()
            .map(|(when, drive)| (when.substituted(&plain), *drive))
            .collect();
        let mut inputs = Vec::new();
        cases.iter().for_each(|(when, _)| when.gather(&mut inputs));
        if inputs.len() > MAX_STAGE_INPUTS {
            return Err(format!(
                "`{node}` depends on more than {MAX_STAGE_INPUTS} signals"
            ));
        }
        let drive = |state| {
            cases
                .iter()
                .find(|case| case.0.value(&inputs, state))
                .map_or(Drive::Off, |case| case.1)
        };
        let drives: Vec<Drive> = (0..1 << inputs.len()).map(drive).collect();
        let tristate = is_pin && stores.is_none() && drives.contains(&Drive::Off);
        Ok(Stage {
            node: node.clone(),
            inputs,
            tristate,
            stores: *stores,
            drives,
            ..Stage::default()
        })
    }
}

/// What the cell's nodes do. A bank's variables are added to `pins` as buses.
pub(super) fn read<'a>(cell: &Statement<'a>, pins: &mut Pins<'a, '_>) -> Result<Logic, Unfit<'a>> {
    let mut logic = Logic::default();
    for group in ["ff", "latch", "ff_bank", "latch_bank"]
        .iter()
        .flat_map(|kind| cell.all(kind))
    {
        let words: Vec<String> = group
            .values
            .iter()
            .flat_map(|value| value.words())
            .collect();
        match (
            &words[..],
            words.get(2).and_then(|width| width.parse().ok()),
        ) {
            // The names of reference pins may come first.
            ([state, complement], _) | ([_, state, complement], None) => {
                logic.storage(group, pins, [state.clone(), complement.clone()], None)?
            }
            ([state, complement, _], Some(width @ 1..=MAX_BANK)) => {
                let bits = [state, complement].map(|name| {
                    (0..width)
                        .map(|i| format!("{name}[{i}]"))
                        .collect::<Vec<_>>()
                });
                pins.buses.extend(
                    [state.clone(), complement.clone()]
                        .into_iter()
                        .zip(bits.clone()),
                );
                for (i, names) in bits[0].iter().zip(&bits[1]).enumerate() {
                    logic.storage(
                        group,
                        pins,
                        [names.0.clone(), names.1.clone()],
                        Some((i, width)),
                    )?;
                }
            }
            (_, Some(_)) => {
                return Err(Unfit::Refused(format!(
                    "its bank is wider than {MAX_BANK} bits"
                )));
            }
            _ => {
                return Err(group
                    .name
                    .fault("expected the names of the state and of its complement")
                    .into());
            }
        }
    }
    cell.all("statetable")
        .try_for_each(|group| logic.state_table(group, pins))?;
    logic.index_rules();
    for pin in &pins.all {
        let rule = |cases| Rule {
            node: pin.name.clone(),
            cases,
            stores: None,
        };
        let driver = Driver { pins, pin };
        if !logic.drives(&pin.name) {
            logic.rules.extend(driver.cases()?.map(rule));
        }
        if let Some(cases) = driver.pull_cases()? {
            logic.pulls.insert(pin.name.clone(), rule(cases));
        }
    }
    logic.index_rules();
    Ok(logic)
}

//! A Liberty cell's logic as stages, so that the kernel's rules for unknown inputs, kept charge and shared nets hold
//! for it as they do for branches.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::driver::Driver;
use super::pins::Pins;
use super::tree::Statement;
use crate::formats::boolean::{Boolean, Join};
use crate::formats::syntax::Fault;
use crate::library::Stage;
use crate::library::switches::{Drive, MAX_NODES, MAX_STAGE_INPUTS};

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

pub(super) struct Rule {
    pub node: String,
    pub cases: Cases,
    pub stores: Option<bool>,
}

#[derive(Default)]
pub(super) struct Logic {
    pub rules: Vec<Rule>,
    /// Each node's place among the rules.
    places: FxHashMap<String, usize>,
    /// By the pin: what its pull-up and its pull-down do.
    pulls: FxHashMap<String, Rule>,
    /// Names that stand for the complement of a node.
    pub complements: FxHashMap<String, String>,
}

pub(super) fn both(a: &Boolean, b: Boolean) -> Boolean {
    Boolean::Joined(Join::And, vec![a.clone(), b])
}

/// The cases of a node that takes `data` while `open` holds.
pub(super) fn follow(open: &Boolean, data: Boolean) -> [(Boolean, Drive); 2] {
    [(both(open, data), Drive::High), (open.clone(), Drive::Low)]
}

impl Logic {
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
    logic.add_storage(cell, pins)?;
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

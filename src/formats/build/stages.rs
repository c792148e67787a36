//! Makes a stage of the branches that are wired together on a net, and a cell type of each kind of stage.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::builder::{Bit, Builder, Built};
use crate::cell_type::{Outline, Series};
use crate::formats::syntax::Fault;
use crate::library::switches::MAX_STAGE_INPUTS;
use crate::netlist::{CellType, Direction, Pin};

/// Of the look-up tables of all kinds of stage together, which double with each input.
const MAX_ENTRIES: usize = 20_000_000;
/// More on one net than this are split, like those with too many inputs.
const MAX_BRANCHES: usize = 256;
const OUTPUT: &str = "Y";

struct Stage<'a> {
    scope: u32,
    at: &'a str,
    inputs: Vec<Bit>,
    branches: Vec<Series<Bit>>,
}

impl Stage<'_> {
    /// Its inputs if it took this branch too.
    fn inputs_with(&self, branch: &Series<Bit>) -> Vec<Bit> {
        let mut inputs = self.inputs.clone();
        for &gate in branch.gates() {
            if !inputs.contains(&gate) {
                inputs.push(gate);
            }
        }
        inputs
    }

    /// The same for all stages that are alike: pins and transistors are numbered as they come.
    fn outline(&self) -> Outline {
        let pin = |position: usize| format!("G{}", position + 1);
        let name = |gate: &Bit| {
            pin(self
                .inputs
                .iter()
                .position(|input| input == gate)
                .unwrap_or_default())
        };
        let mut branches: Vec<_> = self
            .branches
            .iter()
            .map(|branch| branch.map(OUTPUT.to_owned(), name))
            .collect();
        let mut numbers = FxHashMap::default();
        for device in branches.iter_mut().flat_map(|branch| &mut branch.devices) {
            let next = numbers.len() as u32;
            device.number = *numbers.entry(device.number).or_insert(next);
        }
        Outline {
            inputs: (0..self.inputs.len()).map(pin).collect(),
            outputs: vec![OUTPUT.to_owned()],
            branches,
        }
    }
}

impl<'a> Builder<'a> {
    /// A net with more inputs than a stage can have gets several stages, which share it as tri-state drivers do.
    fn group_branches(&mut self) -> Built<'a, BTreeMap<Bit, Vec<Stage<'a>>>> {
        let mut nets: BTreeMap<Bit, Vec<Stage>> = BTreeMap::new();
        for (branch, scope, at) in std::mem::take(&mut self.branches) {
            let branch = branch.map(self.root(branch.node), |&gate| self.root(gate));
            let stages = nets.entry(branch.node).or_default();
            let has_room = |stage: &Stage| {
                stage.branches.len() < MAX_BRANCHES
                    && stage.inputs_with(&branch).len() <= MAX_STAGE_INPUTS
            };
            let mut stage = stages.pop_if(|last| has_room(last)).unwrap_or(Stage {
                scope,
                at,
                inputs: Vec::new(),
                branches: Vec::new(),
            });
            if !has_room(&stage) {
                return Err(Fault::new(
                    at,
                    format!("a branch has more than {MAX_STAGE_INPUTS} gates in series"),
                ));
            }
            stage.inputs = stage.inputs_with(&branch);
            stage.branches.push(branch);
            stages.push(stage);
        }
        Ok(nets)
    }

    pub(super) fn make_stages(&mut self) -> Built<'a, ()> {
        let (mut kinds, mut entries) = (FxHashMap::default(), 0);
        for (output, stages) in self.group_branches()? {
            for (i, stage) in stages.into_iter().enumerate() {
                let outline = stage.outline();
                let number = kinds.len() + 1;
                let cell_type = *kinds.entry(format!("{outline:?}")).or_insert_with(|| {
                    entries += stage.inputs.len() << stage.inputs.len();
                    self.add_stage_type(number, outline)
                });
                if entries > MAX_ENTRIES {
                    let limit =
                        format!("the stages are beyond the limit of {MAX_ENTRIES} table entries");
                    return Err(Fault::new(stage.at, limit));
                }
                let name = if i == 0 {
                    format!("${output}")
                } else {
                    format!("${output}_{i}")
                };
                let pins = stage.inputs.into_iter().chain([output]).map(Some).collect();
                self.instance(&name, stage.scope, cell_type, pins, stage.at)?;
            }
        }
        Ok(())
    }

    fn add_stage_type(&mut self, number: usize, outline: Outline) -> u32 {
        let mut name = format!("stage{number}");
        while self.library.spelling(&name).is_some() {
            name.push('x');
        }
        let inputs = outline.inputs.iter().cloned().map(|name| Pin {
            name,
            direction: Direction::Input,
        });
        let pins = inputs
            .chain([Pin {
                name: OUTPUT.to_owned(),
                direction: Direction::Output,
            }])
            .collect();
        self.add_cell_type(CellType {
            is_extension: false,
            name,
            pins,
            checks: Vec::new(),
            outline: Some(outline),
        })
    }
}

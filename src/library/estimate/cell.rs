//! The cell to be estimated: one of the library's, or a circuit of the library's transistors.

use std::collections::BTreeSet;

use super::Constants;
use super::schematic::{Netlist, Schematic};
use crate::cell_type::{Device, Outline, Series};
use crate::diagnostic::{Diagnostic, Result};
use crate::library::circuit::{Circuit, Rails};
use crate::library::custom::CellBuilder;
use crate::library::decompose::{Decomposition, decompose};
use crate::library::{Cell, Library, Role};

pub(crate) struct EstimatedCell<'a> {
    pub library: &'a Library,
    pub name: String,
    pub cell: Cell,
    /// `None` if the library has no constants.
    schematic: Option<Schematic>,
}

pub(super) fn unfit(name: &str, reason: &str) -> Diagnostic {
    Diagnostic::error(format!("cell `{name}` has no estimate: {reason}"))
}

impl<'a> EstimatedCell<'a> {
    pub fn of_library(library: &'a Library, name: &str) -> Result<Self> {
        let cell = library.cell(name)?.clone();
        // A cell that is given as branches has no arcs, and may have taken the name of one that was measured.
        let is_measured = cell.stages.iter().all(|stage| stage.inputs.is_empty())
            || cell.stages.iter().any(|stage| !stage.arcs.is_empty())
            || cell.inputs().next().is_none();
        let schematic = library
            .process
            .estimates
            .as_ref()
            .map(|constants| match is_measured {
                true if cell.pins.is_empty() => Ok(Schematic::default()),
                true => constants.schematic(name),
                false => Err(
                    "it is given as branches, and the estimates need its transistors".to_owned(),
                ),
            });
        let schematic = schematic
            .transpose()
            .map_err(|reason| unfit(name, &reason))?;
        Ok(Self {
            library,
            name: name.to_owned(),
            cell,
            schematic,
        })
    }

    /// Fails, with the reason, if branches cannot describe the circuit.
    pub fn of_circuit(library: &'a Library, circuit: &Circuit, rails: &Rails) -> Result<Self> {
        let (constants, unfit) = (Constants::of(library)?, |reason: String| {
            unfit(&circuit.name, &reason)
        });
        let decomposition = decompose(circuit, rails).map_err(unfit)?;
        let netlist = Netlist::new(circuit, &decomposition.net_of, rails, constants);
        let schematic = Schematic::new(netlist, constants).map_err(unfit)?;
        let mut cell = CellBuilder::new(library)?
            .cell(&outline(&decomposition))
            .map_err(unfit)?;
        let load_ff = |name: &str| {
            schematic
                .node(name)
                .map_or(0.0, |node| schematic.load_ff(node))
        };
        cell.pins
            .iter_mut()
            .filter(|pin| pin.role == Role::Input)
            .for_each(|pin| pin.load_ff = load_ff(&pin.name));
        cell.stages
            .iter_mut()
            .for_each(|stage| stage.inner_load_ff = load_ff(&stage.node));
        Ok(Self {
            library,
            name: circuit.name.clone(),
            cell,
            schematic: Some(schematic),
        })
    }

    pub(super) fn unfit(&self, reason: &str) -> Diagnostic {
        unfit(&self.name, reason)
    }

    pub(super) fn transistors(&self) -> Result<(&Constants, &Schematic)> {
        let constants = Constants::of(self.library)?;
        Ok((
            constants,
            self.schematic
                .as_ref()
                .expect("it has one if the library has constants"),
        ))
    }
}

/// The branches with their transistors' sizes. Which size stands where in a stack does not change its kind.
fn outline(Decomposition { cell, stacks, .. }: &Decomposition) -> Outline {
    let pins = |role| {
        cell.pins
            .iter()
            .filter(|pin| pin.role == role)
            .map(|pin| pin.name.clone())
            .collect()
    };
    let (mut branches, mut counted) = (Vec::new(), BTreeSet::new());
    for (stage, branch) in cell
        .stages
        .iter()
        .flat_map(|stage| stage.branches.iter().map(move |branch| (stage, branch)))
    {
        let stack = branch.kind.iter().flat_map(|kind| &stacks[kind]);
        let devices = stack.enumerate().map(|(i, (transistor, fingers))| {
            let number = branch
                .transistors
                .get(i)
                .map_or(u32::MAX, |&number| number.into());
            let (size, count) = (Some(transistor.size()), *fingers as f32 * branch.scale);
            Device {
                gate: branch.gates.get(i).cloned(),
                number,
                size,
                count,
                adds_load: counted.insert(number),
            }
        });
        branches.push(Series {
            node: stage.node.clone(),
            polarity: branch.polarity,
            devices: devices.collect(),
        });
    }
    Outline {
        inputs: pins(Role::Input),
        outputs: pins(Role::Output),
        branches,
    }
}

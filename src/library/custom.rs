//! Cells that are given as branches, and timed from the library's kinds of branch with no SPICE run.

use std::borrow::Cow;

use super::machine::Machine;
use super::switches::{Drive, MAX_NODES, MAX_STAGE_INPUTS, Switches};
use super::{Branch, Cell, Library, Pin, Role, Stage};
use crate::cell_type::{Outline, Series};
use crate::diagnostic::{Diagnostic, Result};

mod palette;

use palette::Palette;
pub(crate) use palette::plainness;

impl Outline {
    fn check_names(&self) -> std::result::Result<(), String> {
        let pins: Vec<&String> = self.inputs.iter().chain(&self.outputs).collect();
        if self.inputs.len() > MAX_STAGE_INPUTS || pins.len() > MAX_NODES {
            return Err(format!(
                "it has more than {MAX_STAGE_INPUTS} inputs or {MAX_NODES} pins"
            ));
        }
        if let Some(i) = (0..pins.len()).find(|&i| pins[..i].contains(&pins[i])) {
            return Err(format!("pin `{}` is listed twice", pins[i]));
        }
        let is_driven = |node: &&String| self.branches.iter().any(|branch| branch.node == **node);
        if let Some(input) = self.inputs.iter().find(is_driven) {
            return Err(format!("`{input}` is an input, and has a branch"));
        }
        let gates = self
            .branches
            .iter()
            .flat_map(Series::gates)
            .filter(|gate| !self.inputs.contains(gate));
        match self
            .outputs
            .iter()
            .chain(gates)
            .find(|node| !is_driven(node))
        {
            Some(node) => Err(format!("`{node}` is not an input, and has no branch")),
            None => Ok(()),
        }
    }
}

/// Makes cells for one library.
pub(crate) struct CellBuilder<'a> {
    library: &'a Library,
    palette: Palette<'a>,
}

impl<'a> CellBuilder<'a> {
    pub fn new(library: &'a Library) -> Result<Self> {
        let palette = Palette::new(library).ok_or_else(|| {
            Diagnostic::error(format!(
                "library `{}` has no branch parameters to time branches from",
                library.name
            ))
            .hint("use a built-in library, or one from `slewsim characterize` that has an inverter")
        })?;
        Ok(Self { library, palette })
    }

    /// Fails, with the reason, if the branches do not make a cell.
    pub fn cell(&self, outline: &Outline) -> std::result::Result<Cell, String> {
        outline.check_names()?;
        let devices = || {
            outline
                .branches
                .iter()
                .flat_map(|b| b.devices.iter().map(|device| (b.polarity, device)))
        };
        let counted = || devices().filter(|(_, device)| device.adds_load);
        let gate_ff = |node: &String| {
            let on_node = counted().filter(|(_, device)| device.gate.as_ref() == Some(node));
            on_node.fold(0.0, |sum, (polarity, device)| {
                sum + self.palette.gate_ff(polarity, device)
            })
        };
        let pin = |role| {
            move |name: &String| Pin {
                name: name.clone(),
                role,
                load_ff: gate_ff(name),
                truth: None,
            }
        };
        let mut cell = Cell {
            area: counted()
                .map(|(polarity, device)| self.palette.width_um(polarity, device))
                .sum(),
            pins: (outline.inputs.iter().map(pin(Role::Input)))
                .chain(outline.outputs.iter().map(pin(Role::Output)))
                .collect(),
            ..Cell::default()
        };
        for series in &outline.branches {
            let index = cell
                .stages
                .iter()
                .position(|stage| stage.node == series.node)
                .unwrap_or_else(|| {
                    let (node, inner_load_ff) = (
                        series.node.clone(),
                        self.palette.wiring_ff + gate_ff(&series.node),
                    );
                    cell.stages.push(Stage {
                        node,
                        inner_load_ff,
                        ..Stage::default()
                    });
                    cell.stages.len() - 1
                });
            let pin = cell.pins.iter_mut().find(|pin| pin.name == series.node);
            self.add_branch(&mut cell.stages[index], pin, series);
        }
        self.complete(&mut cell)?;
        Ok(cell)
    }

    /// `pin` is the output that the stage drives, if any.
    fn add_branch(&self, stage: &mut Stage, pin: Option<&mut Pin>, series: &Series<String>) {
        let (kind, scale) = self.palette.nearest(series);
        let gated = || series.devices.iter().filter(|device| device.gate.is_some());
        let transistors: Vec<u16> = gated().map(|device| device.number as u16).collect();
        if let (Some(pin), Some(top)) = (pin, series.devices.first()) {
            let process = &self.library.process;
            if !stage
                .branches
                .iter()
                .any(|other| other.transistors.first() == transistors.first())
            {
                pin.load_ff += scale * process.kinds[kind].wcap_ff[0];
            }
            // A measured cell's range of loads follows its drive in the same way.
            let heaviest = process.loads_ff.iter().copied().fold(0.0, f32::max);
            let max_load_ff = heaviest * self.palette.worth(series.polarity, top);
            stage.max_load_ff = Some(stage.max_load_ff.unwrap_or(0.0).max(max_load_ff));
        }
        for gate in series.gates() {
            if !stage.inputs.contains(gate) {
                stage.inputs.push(gate.clone());
            }
        }
        let (gates, kind) = (series.gates().cloned().collect(), Some(kind.to_owned()));
        stage.branches.push(Branch {
            polarity: series.polarity,
            gates,
            transistors,
            kind,
            scale,
        });
    }

    /// A lone stage may have states in which it fights, since its gates can be complements that are made elsewhere.
    fn complete(&self, cell: &mut Cell) -> std::result::Result<(), String> {
        let switches = Switches::new(cell, &self.library.process)?;
        match &switches.stages[..] {
            [only] if only.node < switches.pin_count && !only.inputs.contains(&only.node) => {
                let drives: Vec<Drive> = (0..1 << switches.inputs.len())
                    .map(|inputs| only.drive(only.state(inputs)))
                    .collect();
                cell.stages[0].tristate = drives.contains(&Drive::Off);
                cell.pins[only.node].truth = Some(drives.into_iter().map(Drive::value).collect());
                Ok(())
            }
            _ => Machine::complete(cell, &self.library.process).map(drop),
        }
    }
}

impl Library {
    /// This library with a cell for each name and outline that it lacks.
    pub(crate) fn with_outlines<'o>(
        &self,
        outlines: impl Iterator<Item = (&'o str, &'o Outline)>,
    ) -> Result<Cow<'_, Self>> {
        let mut outlines = outlines
            .filter(|(name, _)| !self.cells.contains_key(name))
            .peekable();
        if outlines.peek().is_none() {
            return Ok(Cow::Borrowed(self));
        }
        let (builder, mut library) = (CellBuilder::new(self)?, self.clone());
        for (name, outline) in outlines {
            let cell = builder.cell(outline);
            let unfit = |reason| {
                Diagnostic::error(format!("the branches of `{name}` make no cell: {reason}"))
            };
            library.cells.insert(name.to_owned(), cell.map_err(unfit)?);
        }
        Ok(Cow::Owned(library))
    }

    /// The transistor models that its branches were measured on, in lower case and without the PDK's prefix.
    pub(crate) fn transistor_models(&self) -> Vec<(String, super::Polarity)> {
        Palette::new(self)
            .map(|palette| palette.models())
            .unwrap_or_default()
    }
}

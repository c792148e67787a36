//! Cells that are given as branches, and timed from the library's kinds of branch with no SPICE run.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::machine::Machine;
use super::switches::{Drive, MAX_NODES, MAX_STAGE_INPUTS, Switches};
use super::{Branch, Cell, Library, Pin, Polarity, Role, Stage};
use crate::diagnostic::{Diagnostic, Result};

mod palette;

use palette::Palette;
pub(crate) use palette::plainness;

/// A cell as a list of branches. Nodes that are not pins are its inner stages.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Outline {
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    pub branches: Vec<Series<String>>,
}

/// One branch, with nodes named by `N`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Series<N> {
    pub node: N,
    pub polarity: Polarity,
    /// From the node towards the rail.
    pub devices: Vec<Device<N>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Device<N> {
    /// `None` if it always conducts.
    pub gate: Option<N>,
    /// The same in every branch that runs through it.
    pub number: u32,
    /// `None` for the transistor of the library's plainest inverter.
    pub size: Option<Size>,
    /// How many stand in parallel.
    pub count: f32,
    /// Whether its gate's load is counted here. Of all the branches through a transistor, one does that.
    pub weighs: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Size {
    /// Without the PDK's prefix.
    pub model: String,
    pub width_um: f32,
    pub length_um: f32,
}

impl<N> Series<N> {
    /// A branch with transistors of its own, each `count` times the usual width. They are numbered from `first`.
    pub fn plain(node: N, polarity: Polarity, gates: impl IntoIterator<Item = N>, count: f32, first: u32) -> Self {
        let device = |(number, gate)| Device { gate: Some(gate), number, size: None, count, weighs: true };
        Self { node, polarity, devices: (first..).zip(gates).map(device).collect() }
    }

    pub fn gates(&self) -> impl Iterator<Item = &N> {
        self.devices.iter().filter_map(|device| device.gate.as_ref())
    }

    /// The same branch on `node`, with its gates renamed.
    pub fn map<M>(&self, node: M, mut rename: impl FnMut(&N) -> M) -> Series<M> {
        let device = |Device { gate, number, size, count, weighs }: &Device<N>| Device {
            gate: gate.as_ref().map(&mut rename),
            number: *number,
            size: size.clone(),
            count: *count,
            weighs: *weighs,
        };
        Series { node, polarity: self.polarity, devices: self.devices.iter().map(device).collect() }
    }
}

impl Outline {
    /// The form in which a design carries it, since a design knows nothing of libraries.
    pub fn to_text(&self) -> String {
        serde_json::to_string(self).expect("an outline is plain data")
    }

    fn check_names(&self) -> std::result::Result<(), String> {
        let pins: Vec<&String> = self.inputs.iter().chain(&self.outputs).collect();
        if self.inputs.len() > MAX_STAGE_INPUTS || pins.len() > MAX_NODES {
            return Err(format!("it has more than {MAX_STAGE_INPUTS} inputs or {MAX_NODES} pins"));
        }
        if let Some(i) = (0..pins.len()).find(|&i| pins[..i].contains(&pins[i])) {
            return Err(format!("pin `{}` is listed twice", pins[i]));
        }
        let is_driven = |node: &&String| self.branches.iter().any(|branch| branch.node == **node);
        if let Some(input) = self.inputs.iter().find(is_driven) {
            return Err(format!("`{input}` is an input, and has a branch"));
        }
        let gates = self.branches.iter().flat_map(Series::gates).filter(|gate| !self.inputs.contains(gate));
        match self.outputs.iter().chain(gates).find(|node| !is_driven(node)) {
            Some(node) => Err(format!("`{node}` is not an input, and has no branch")),
            None => Ok(()),
        }
    }
}

/// Makes cells for one library.
pub(crate) struct Workshop<'a> {
    library: &'a Library,
    palette: Palette<'a>,
}

impl<'a> Workshop<'a> {
    pub fn new(library: &'a Library) -> Result<Self> {
        let palette = Palette::new(library).ok_or_else(|| {
            Diagnostic::error(format!("library `{}` has no branch parameters to time branches from", library.name))
                .hint("use a built-in library, or one from `slewsim characterize` that has an inverter")
        })?;
        Ok(Self { library, palette })
    }

    /// Fails, with the reason, if the branches do not make a cell.
    pub fn cell(&self, outline: &Outline) -> std::result::Result<Cell, String> {
        outline.check_names()?;
        let devices = || outline.branches.iter().flat_map(|b| b.devices.iter().map(|device| (b.polarity, device)));
        let weighed = || devices().filter(|(_, device)| device.weighs);
        let gate_ff = |node: &String| {
            let own = weighed().filter(|(_, device)| device.gate.as_ref() == Some(node));
            own.fold(0.0, |sum, (polarity, device)| sum + self.palette.gate_ff(polarity, device))
        };
        let pin = |role| move |name: &String| Pin { name: name.clone(), role, load_ff: gate_ff(name), truth: None };
        let mut cell = Cell {
            width_um: weighed().map(|(polarity, device)| self.palette.width_um(polarity, device)).sum(),
            pins: (outline.inputs.iter().map(pin(Role::Input)))
                .chain(outline.outputs.iter().map(pin(Role::Output)))
                .collect(),
            ..Cell::default()
        };
        for series in &outline.branches {
            let index = cell.stages.iter().position(|stage| stage.node == series.node).unwrap_or_else(|| {
                let (node, inner_load_ff) = (series.node.clone(), gate_ff(&series.node));
                cell.stages.push(Stage { node, inner_load_ff, ..Stage::default() });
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
            if !stage.branches.iter().any(|other| other.transistors.first() == transistors.first()) {
                pin.load_ff += scale * process.kinds[kind].wcap_ff[0];
            }
            // A measured cell's range of loads follows its drive in the same way.
            let heaviest = process.loads_ff.iter().copied().fold(0.0, f32::max);
            let own = heaviest * self.palette.worth(series.polarity, top);
            stage.max_load_ff = Some(stage.max_load_ff.unwrap_or(0.0).max(own));
        }
        for gate in series.gates() {
            if !stage.inputs.contains(gate) {
                stage.inputs.push(gate.clone());
            }
        }
        let (gates, kind) = (series.gates().cloned().collect(), Some(kind.to_owned()));
        stage.branches.push(Branch { polarity: series.polarity, gates, transistors, kind, scale });
    }

    /// A lone stage may have states in which it fights, since its gates can be complements that are made elsewhere.
    fn complete(&self, cell: &mut Cell) -> std::result::Result<(), String> {
        let switches = Switches::new(cell, &self.library.process)?;
        match &switches.stages[..] {
            [only] if only.node < switches.pin_count && !only.inputs.contains(&only.node) => {
                let drives: Vec<Drive> =
                    (0..1 << switches.inputs.len()).map(|inputs| only.drive(only.state(inputs))).collect();
                cell.stages[0].tristate = drives.contains(&Drive::Off);
                let truth = drives.into_iter().map(|drive| ['0', '1', 'x', 'z'][drive as usize]);
                cell.pins[only.node].truth = Some(truth.collect());
                Ok(())
            }
            _ => Machine::complete(cell, &self.library.process).map(drop),
        }
    }
}

impl Library {
    /// This library with a cell for each name and [`Outline::to_text`] that it lacks.
    pub(crate) fn with_outlines<'o>(
        &self,
        outlines: impl Iterator<Item = (&'o str, &'o str)>,
    ) -> Result<Cow<'_, Self>> {
        let mut outlines = outlines.filter(|(name, _)| !self.cells.contains_key(name)).peekable();
        if outlines.peek().is_none() {
            return Ok(Cow::Borrowed(self));
        }
        let (workshop, mut library) = (Workshop::new(self)?, self.clone());
        for (name, text) in outlines {
            let outline = serde_json::from_str(text).map_err(|error| error.to_string());
            let cell = outline.and_then(|outline| workshop.cell(&outline));
            let unfit = |reason| Diagnostic::error(format!("the branches of `{name}` make no cell: {reason}"));
            library.cells.insert(name.to_owned(), cell.map_err(unfit)?);
        }
        Ok(Cow::Owned(library))
    }

    /// The transistor models that its branches were measured on, in lower case and without the PDK's prefix.
    pub(crate) fn transistor_models(&self) -> Vec<(String, Polarity)> {
        Palette::new(self).map(|palette| palette.models()).unwrap_or_default()
    }
}

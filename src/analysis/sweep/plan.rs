//! Everything that a sweep's points share, read and checked before any of them runs.

use std::fmt::{self, Write};
use std::path::PathBuf;

use rayon::prelude::*;

use super::Corner;
use crate::analysis::{Warn, warn_of_options};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::Script;
use crate::netlist::Direction;
use crate::report::sweep::{Axes, Axis};
use crate::sim::retime::Retiming;
use crate::{Init, Model, NetId, Options, TestbenchOptions, Time};

pub(crate) struct Plan {
    pub axes: Axes,
    /// One for each value on those two axes.
    pub corners: Vec<Corner>,
    pub scripts: Vec<Script>,
    pub options: Options,
    pub input_slope: Option<Time>,
    pub retiming: Retiming,
    /// The nets that take the load.
    pub outputs: Vec<NetId>,
}

impl Plan {
    /// Reads the stimulus files. `axes` has a name for each of the `corners` and the `stimuli`.
    pub fn new(
        axes: Axes,
        corners: Vec<Corner>,
        stimuli: &[PathBuf],
        options: Options,
        settings: &TestbenchOptions,
        warn: Warn,
    ) -> Result<Self> {
        let Corner { design, library } = &corners[0];
        let script =
            |path: &PathBuf| Script::load(path, design, settings.scope.as_deref(), settings.until);
        // Of several errors the first is told, whichever thread came to its own sooner.
        let scripts = stimuli
            .par_iter()
            .map(script)
            .collect::<Vec<_>>()
            .into_iter()
            .collect::<Result<Vec<_>>>()?;
        design
            .warnings()
            .iter()
            .chain(scripts.iter().flat_map(|script| &script.warnings))
            .for_each(&mut *warn);
        warn_of_options(&options, design, library, warn);
        let mut unclocked = axes
            .stimuli
            .iter()
            .zip(&scripts)
            .filter(|(_, script)| script.clock.is_none());
        if let Some((name, _)) = unclocked.next().filter(|_| axes.len(Axis::Period) > 0) {
            return Err(Diagnostic::error(format!(
                "`{name}` has no `clock` statement, so it has no period to change"
            ))
            .hint(
                "--clock-periods needs a .stim file with a line such as `clock clk period 10ns`",
            ));
        }
        let outputs = design
            .nets()
            .filter(|&net| design.nets[net].port == Some(Direction::Output))
            .collect();
        let retiming = settings.retiming(design)?;
        Ok(Self {
            axes,
            corners,
            scripts,
            options,
            input_slope: settings.input_slope,
            retiming,
            outputs,
        })
    }

    /// Why an axis cannot do what is expected of it, if that is known beforehand.
    pub fn futility(&self, axis: Axis) -> Option<Diagnostic> {
        let files = |is_moved: fn(&Script) -> bool| {
            let unmoved = self
                .axes
                .stimuli
                .iter()
                .zip(&self.scripts)
                .filter(|(_, script)| !is_moved(script));
            Some(
                unmoved
                    .map(|(name, _)| format!("`{name}`"))
                    .collect::<Vec<_>>()
                    .join(", "),
            )
            .filter(|s| !s.is_empty())
        };
        let model = self.options.model;
        let (message, hint) = match axis {
            _ if self.axes.len(axis) == 0 => return None,
            Axis::Seed if self.options.init != Init::Random => (
                format!("--seeds changes nothing for {}", files(Script::is_random)?),
                "a seed is for `random` statements and for --init random",
            ),
            Axis::Slope if matches!(model, Model::Simple | Model::Sdf) => (
                format!(
                    "--input-slopes changes no delay under the `{}` model",
                    model.name()
                ),
                "its delays are fixed",
            ),
            Axis::Slope => (
                format!(
                    "--input-slopes changes nothing for {}",
                    files(Script::uses_input_slope)?
                ),
                "every edge there has a slope of its own; take out the `slope` statements",
            ),
            Axis::Load if self.outputs.is_empty() => (
                "--loads changes nothing".to_owned(),
                "a load goes on the outputs, and the design has none",
            ),
            Axis::Load if model == Model::Sdf => (
                "--loads changes no delay under the `sdf` model".to_owned(),
                "it changes only the energy",
            ),
            _ => return None,
        };
        Some(Diagnostic::warning(message).hint(hint))
    }

    /// A hash of all that the results depend on. It is taken of what was read, so it covers included files too.
    pub fn fingerprint(&self) -> String {
        let mut hash = Hash(sha1_smol::Sha1::new());
        let mut add =
            |part: &dyn fmt::Debug| write!(hash, "{part:?}").expect("hashing cannot fail");
        add(&(
            env!("CARGO_PKG_VERSION"),
            &self.axes,
            &self.scripts,
            &self.options,
            self.input_slope,
            &self.retiming,
        ));
        let first = &self.corners[0].design;
        add(&(
            &first.nets,
            &first.instances,
            &first.cell_types,
            &first.starts,
        ));
        for Corner { design, library } in &self.corners {
            add(&(&design.delays, &library.process));
            design
                .cell_types
                .iter()
                .for_each(|cell_type| add(&library.cell(&cell_type.name).ok()));
        }
        hash.0.digest().to_string()
    }
}

struct Hash(sha1_smol::Sha1);

impl Write for Hash {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0.update(text.as_bytes());
        Ok(())
    }
}

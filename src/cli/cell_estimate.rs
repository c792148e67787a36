//! `slewsim cell --estimate`: a cell's delay by quick models, which need no characterisation of it.

use std::path::PathBuf;

use crate::diagnostic::{Diagnostic, Result};
use crate::library::estimate::Subject;
use crate::library::estimate::effort::Yardstick;
use crate::library::{Cell, Library};
use crate::report::estimate::{Bound, Efforts, Estimates};
use crate::spice::read_subcircuit;
use crate::{Capacitance, Time};

#[derive(clap::Args)]
#[command(next_help_heading = "Estimates")]
pub(super) struct EstimateArgs {
    /// Estimate the delay by logical effort, RC ladder, the M model and a pessimistic Elmore model
    #[arg(long, conflicts_with = "output")]
    pub estimate: bool,
    /// Take the cell from this SPICE or CDL file; it must be made of the library's transistor models
    #[arg(long, value_name = "FILE", requires = "estimate")]
    pub netlist: Option<PathBuf>,
    /// The load on each output [default: four of the cell's heaviest input]
    #[arg(long, value_name = "CAP", requires = "estimate")]
    load: Option<Capacitance>,
    /// The inputs' full-swing time, for the pessimistic model [default: the library's nominal slope]
    #[arg(long, value_name = "TIME", requires = "estimate")]
    input_slope: Option<Time>,
    /// Print the estimates as one JSON object
    #[arg(long, requires = "estimate")]
    json: bool,
}

impl EstimateArgs {
    pub fn run(&self, library: &Library, name: Option<&str>) -> Result<String> {
        let subject = match &self.netlist {
            Some(path) => {
                let (circuit, rails) = read_subcircuit(path, name, library)?;
                Some(Subject::of_circuit(library, &circuit, &rails)?)
            }
            None => name.map(|name| Subject::of_library(library, name)).transpose()?,
        };
        let (yardstick, no_cell) = (Yardstick::new(library), Cell::default());
        let cell = subject.as_ref().map_or(&no_cell, |subject| &subject.cell);
        let input_ff = cell.inputs().map(|pin| pin.load_ff).reduce(f32::max);
        let input_ff = input_ff.or(yardstick.as_ref().ok().map(|inverter| inverter.input_ff)).unwrap_or(0.0);
        let load_ff = self.load.map_or(4.0 * input_ff, |load| load.ff() as f32);
        let slope_ps = self.input_slope.unwrap_or(library.nominal_slope()).ps() as f32;

        let mut estimates = Estimates::new(library, subject.as_ref().map(|own| own.name.as_str()), load_ff, slope_ps);
        let mut lacks = Vec::new();
        let effort = yardstick.and_then(|yardstick| {
            let pins = subject.as_ref().map(|own| yardstick.pin_efforts(library, &own.name, cell)).transpose()?;
            Ok(Efforts::new(&yardstick, cell, &pins.unwrap_or_default(), load_ff))
        });
        estimates.effort = effort.map_err(|error| lacks.push(error)).ok();
        if let Some(subject) = &subject {
            estimates.stages = subject.stages(load_ff).map_err(|error| lacks.push(error)).ok();
            let arcs = subject.pessimistic_arcs().map_err(|error| lacks.push(error)).ok();
            estimates.pessimistic =
                arcs.map(|arcs| arcs.iter().map(|arc| Bound::new(cell, arc, slope_ps, load_ff)).collect());
        }
        if estimates.effort.is_none() && estimates.stages.is_none() && estimates.pessimistic.is_none() {
            return Err(lacks.swap_remove(0));
        }
        lacks.dedup_by(|a, b| a.message() == b.message());
        for lack in lacks {
            let warning = Diagnostic::warning(lack.message());
            super::tell(lack.advice().into_iter().fold(warning, Diagnostic::hint));
        }
        Ok(if self.json { crate::report::json(&estimates) } else { estimates.text() })
    }
}

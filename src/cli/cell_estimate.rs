//! `slewsim cell --estimate`: a cell's delay by quick models, which need no characterisation of it.

use std::path::PathBuf;

use crate::diagnostic::{Diagnostic, Result};
use crate::library::estimate::EstimatedCell;
use crate::library::estimate::effort::ReferenceInverter;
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
        let estimated = match &self.netlist {
            Some(path) => {
                let (circuit, rails) = read_subcircuit(path, name, library)?;
                Some(EstimatedCell::of_circuit(library, &circuit, &rails)?)
            }
            None => name
                .map(|name| EstimatedCell::of_library(library, name))
                .transpose()?,
        };
        let (reference, no_cell) = (ReferenceInverter::new(library), Cell::default());
        let cell = estimated
            .as_ref()
            .map_or(&no_cell, |estimated| &estimated.cell);
        let input_ff = cell.inputs().map(|pin| pin.load_ff).reduce(f32::max);
        let input_ff = input_ff
            .or(reference.as_ref().ok().map(|inverter| inverter.input_ff))
            .unwrap_or(0.0);
        let load_ff = self.load.map_or(4.0 * input_ff, |load| load.ff() as f32);
        let slope_ps = self.input_slope.unwrap_or(library.nominal_slope()).ps() as f32;

        let mut estimates = Estimates::new(
            library,
            estimated.as_ref().map(|estimated| estimated.name.as_str()),
            load_ff,
            slope_ps,
        );
        let mut lacks = Vec::new();
        let effort = reference.and_then(|reference| {
            let pins = estimated
                .as_ref()
                .map(|estimated| reference.pin_efforts(library, &estimated.name, cell))
                .transpose()?;
            Ok(Efforts::new(
                &reference,
                cell,
                &pins.unwrap_or_default(),
                load_ff,
            ))
        });
        estimates.effort = effort.map_err(|error| lacks.push(error)).ok();
        if let Some(estimated) = &estimated {
            estimates.stages = estimated
                .stages(load_ff)
                .map_err(|error| lacks.push(error))
                .ok();
            let arcs = estimated
                .pessimistic_arcs()
                .map_err(|error| lacks.push(error))
                .ok();
            estimates.pessimistic = arcs.map(|arcs| {
                arcs.iter()
                    .map(|arc| Bound::new(cell, arc, slope_ps, load_ff))
                    .collect()
            });
        }
        if estimates.effort.is_none()
            && estimates.stages.is_none()
            && estimates.pessimistic.is_none()
        {
            return Err(lacks.swap_remove(0));
        }
        lacks.dedup_by(|a, b| a.message() == b.message());
        for lack in lacks {
            let warning = Diagnostic::warning(lack.message());
            super::tell(lack.advice().into_iter().fold(warning, Diagnostic::hint));
        }
        Ok(if self.json {
            crate::report::json(&estimates)
        } else {
            estimates.text()
        })
    }
}

//! The constants of the estimates. They are measured on single transistors and on made-up gates, never on the
//! library's cells, so they hold as well for a cell that nobody has characterised.

mod above;
mod devices;
mod gates;
mod specimen;

use rayon::prelude::*;

use self::above::{Sample, fit_above};
use self::gates::Measured;
use super::Lab;
use crate::delay::nassif::{DEVICE_SETS, Pessimist, device_terms};
use crate::diagnostic::{Diagnostic, Result};
use crate::library::decompose::decompose;
use crate::library::estimate::{Constants, Netlist};
use crate::library::{ByPolarity, Library, Polarity};

/// What the delay and the slope are raised by beyond the fit, as a share of the size of an edge. A fit that touches its
/// own samples is a little below some others.
const GUARD: f32 = 0.025;
/// And the delay by this share of the input slope: edges of one slope differ in shape, and the fit sees one shape.
const SHAPE_GUARD: f32 = 0.007;
/// And by this share of what the nodes inside the stack cost: their charge depends on earlier edges of other inputs.
const HISTORY_GUARD: f32 = 0.15;

pub(super) fn measure(lab: &Lab, library: &Library) -> Result<Constants> {
    let circuits = library
        .cells
        .iter()
        .map(|(name, cell)| lab.pdk.circuit_of(name, cell))
        .collect::<Result<Vec<_>>>()?;
    let stock = devices::stock(lab, &circuits);
    lab.progress.start("transistors", stock.len());
    let devices = stock
        .par_iter()
        .map(|(device, _)| devices::measure(lab, device))
        .collect::<Result<_>>()?;
    let mut constants = Constants {
        devices,
        ..Constants::default()
    };
    for circuit in &circuits {
        let unfit = |reason| {
            Diagnostic::error(format!(
                "the recipe's `{}` is not the library's: {reason}",
                circuit.name
            ))
        };
        let net_of = decompose(circuit, &lab.pdk.rails).map_err(unfit)?.net_of;
        let text = serde_json::value::to_raw_value(&Netlist::new(
            circuit,
            &net_of,
            &lab.pdk.rails,
            &constants,
        ));
        constants
            .netlists
            .insert(circuit.name.clone(), text.expect("a netlist is plain data"));
    }
    let measured = gates::measure(lab, &stock, &constants)?;
    let fit = |polarity| {
        fit(&Vec::from_iter(
            measured.iter().filter(|edge| edge.polarity == polarity),
        ))
    };
    let (n, p) = rayon::join(|| fit(Polarity::N), || fit(Polarity::P));
    constants.pessimistic = ByPolarity { n: n?, p: p? };
    Ok(constants)
}

/// Nassif's three fits in turn: the charges, each transistor's Elmore delay, and the map from a path's.
fn fit(edges: &[&Measured]) -> Result<Pessimist> {
    let (mut charges, mut sets) = (Vec::new(), vec![Vec::new(); DEVICE_SETS]);
    for edge in edges {
        let whole_ps = edge.links.iter().map(|link| link.elmore_ps).sum();
        for (place, (link, found)) in edge.path.links.iter().zip(&edge.links).enumerate() {
            charges.push(Sample {
                terms: link.held_ff.to_vec(),
                value: found.charge_ff,
                size: found.charge_ff,
            });
            let terms = device_terms(found.charge_ff, link.width).to_vec();
            sets[edge.path.device_set(place)].push(Sample {
                terms,
                value: found.elmore_ps,
                size: whole_ps,
            });
        }
    }
    let mut model = Pessimist::default();
    model.charges.copy_from_slice(&fit_above(&charges, false)?);
    for set in &sets {
        let k = fit_above(set, false)?;
        model.k.push([k[0], k[1], k[2]]);
    }
    let (mut delays, mut slopes) = (Vec::new(), Vec::new());
    for (edge, point) in edges
        .iter()
        .flat_map(|edge| edge.points.iter().map(move |point| (edge, point)))
    {
        let terms = model.map_terms(&edge.path, point.input_slope as f32, 0.0);
        let (delay, slope) = (point.delay as f32, point.output_slope as f32);
        // A delay can be zero, so its error is a share of the delay plus a quarter of the output slope.
        let size = delay.abs() + slope / 4.0;
        let [top, bottom] =
            [0, edge.links.len() - 1].map(|place| edge.path.links[place].total_ff());
        let inner_ps = (1.0 - top / bottom) * edge.points[0].delay as f32;
        let guard =
            GUARD * size + SHAPE_GUARD * point.input_slope as f32 + HISTORY_GUARD * inner_ps;
        delays.push(Sample {
            terms: terms.clone(),
            value: delay + guard,
            size,
        });
        slopes.push(Sample {
            terms,
            value: slope + GUARD * slope,
            size: slope,
        });
    }
    (model.delay, model.slope) = (fit_above(&delays, true)?, fit_above(&slopes, true)?);
    Ok(model)
}

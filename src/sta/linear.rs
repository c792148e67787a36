//! The linear model: delay = S + T·load, with a switching delay S and a transition coefficient T for each direction
//! (T. Isshiki, "VLSI System Design", part III, technology mapping).

use crate::delay::Grid;
use crate::library::Tabulated;
use crate::library::arcs::PinArc;

/// Tables reach far beyond the loads that designs have, so the line is drawn over this share of their range.
const USED_SHARE: f32 = 0.25;

/// The same timing with no dependence on slopes: each table becomes its chord at `slope_ps`. A line stays as it is.
pub(crate) fn linear(mut tables: Tabulated, slope_ps: f32) -> Tabulated {
    for arc in &mut tables.arcs {
        straighten(arc, slope_ps);
    }
    for limit in &mut tables.limits {
        *limit = Grid::constant(limit.at(slope_ps, slope_ps));
    }
    tables
}

fn straighten(arc: &mut PinArc, slope_ps: f32) {
    arc.delay = chord(&arc.delay, slope_ps);
    arc.slope = chord(&arc.slope, slope_ps);
    if let Some(retain) = &mut arc.retain {
        straighten(retain, slope_ps);
    }
}

fn chord(table: &Grid, slope_ps: f32) -> Grid {
    let [_, load_axis] = &table.axes;
    let greatest_ff = match load_axis.last() {
        Some(&load_ff) if load_ff > 0.0 => load_ff,
        // The table does not depend on the load, so any two points will do.
        _ => 1.0,
    };
    let loads_ff = vec![0.0, USED_SHARE * greatest_ff];
    Grid {
        values: loads_ff.iter().map(|&ff| table.at(slope_ps, ff)).collect(),
        axes: [vec![0.0], loads_ff],
    }
}

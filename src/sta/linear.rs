//! The linear model: delay = S + T·load, with a switching delay S and a transition coefficient T for each direction
//! (T. Isshiki, "VLSI System Design", part III, technology mapping).

use crate::delay::Grid;
use crate::library::Tabulated;

/// Tables reach far beyond the loads that designs have, so the line is drawn over this share of their range.
const USED_SHARE: f32 = 0.25;

/// The same timing with no dependence on slopes: each table becomes its chord at `slope_ps`. A line stays as it is.
pub(crate) fn linear(mut tables: Tabulated, slope_ps: f32) -> Tabulated {
    let chord = |grid: &Grid| {
        let heaviest = grid.axes[1]
            .last()
            .copied()
            .filter(|&load| load > 0.0)
            .unwrap_or(1.0);
        let loads = vec![0.0, USED_SHARE * heaviest];
        Grid {
            values: loads.iter().map(|&load| grid.at(slope_ps, load)).collect(),
            axes: [vec![0.0], loads],
        }
    };
    for arc in &mut tables.arcs {
        (arc.delay, arc.slope) = (chord(&arc.delay), chord(&arc.slope));
    }
    tables
        .limits
        .iter_mut()
        .for_each(|limit| *limit = Grid::constant(limit.at(slope_ps, slope_ps)));
    tables
}

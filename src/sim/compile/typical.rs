//! Each node's usual delay and transition, at the nominal slope and its own load.

use super::Compiler;
use super::template::Template;
use crate::sim::circuit::{Driver, TypicalEdge};
use crate::sim::paths::INNER_SLOPE_PS;

/// That of a stage which takes no time.
const INSTANT: TypicalEdge = TypicalEdge {
    delay_ps: 0.0,
    slope_ps: INNER_SLOPE_PS,
};
/// A usual delay is at least the slope over this, so that it is positive.
const SLOPES_PER_LEAST_DELAY: f32 = 10.0;

impl Compiler<'_> {
    /// It also lists the nets that are overloaded.
    pub(super) fn find_typical_edges(&mut self, templates: &[Template]) {
        for node in self.nodes.indices() {
            let circuit = &self.circuit;
            let load_ff = self.nodes[node].load_ff + self.mean_pin_loads_ff[node];
            let quickest = circuit
                .drivers(node)
                .filter_map(|driver| self.typical_edge(templates, driver, load_ff))
                .min_by(|a, b| a.slope_ps.total_cmp(&b.slope_ps));
            let Some(edge) = quickest.filter(|_| circuit.driven_by(node) == node) else {
                continue;
            };
            let limits_ff = circuit.drivers(node).map(|driver| driver.table.max_load_ff);
            if load_ff > limits_ff.sum()
                && let Some(net) = circuit.nodes[node].net
            {
                self.circuit.overloaded.push(net);
            }
            let info = &mut self.circuit.nodes[node];
            info.transition_ps = edge.slope_ps;
            if edge.slope_ps != INSTANT.slope_ps {
                info.usual_delay_ps = edge.delay_ps.max(edge.slope_ps / SLOPES_PER_LEAST_DELAY);
            }
        }
    }

    fn typical_edge(
        &self,
        templates: &[Template],
        driver: Driver,
        load_ff: f32,
    ) -> Option<TypicalEdge> {
        let instance = self.circuit.nodes[driver.stage].instance?;
        let template = &templates[self.design.instances[instance].cell_type as usize];
        let pin = driver.table.network.node;
        let nominal_ps = self.library.process.nominal_slope_ps;
        if template.model.is_pin_to_pin() && pin >= template.switches.pin_count {
            return Some(INSTANT);
        }
        let Some(tables) = &template.cell.tables else {
            return Some(
                self.circuit
                    .tables
                    .typical(driver.table, nominal_ps, load_ff),
            );
        };
        let Some((delay_ps, slope_ps)) = tables.typical(pin, nominal_ps, load_ff) else {
            return Some(INSTANT);
        };
        // A black box's model, if it is slower than the paths, has taken all the time already.
        let is_black_box = template.cell.is_black_box();
        Some(TypicalEdge {
            delay_ps: if is_black_box { 0.0 } else { delay_ps },
            slope_ps,
        })
    }
}

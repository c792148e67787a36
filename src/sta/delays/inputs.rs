//! The slopes at the top's inputs, from `set_input_transition` or `set_driving_cell`.

use super::Delays;
use super::wires::DrivingArc;
use crate::delay::wire::degrade;
use crate::diagnostic::Result;
use crate::library::Origin;
use crate::library::arcs::{self, Change};
use crate::netlist::Direction;
use crate::netlist::constraints::{Driver, Port};
use crate::sta::graph::{Graph, PinId, VertexId};
use crate::sta::times::{self, DelaySlope, Times};
use crate::transition::{MinMax, RiseFall};

impl Delays {
    /// Gives a port's net its slopes, and times its wires. Returns what the net adds to the driving cell's delay.
    pub(super) fn drive_port(&mut self, graph: &Graph, port: &Port) -> Result<Times> {
        let mut drive_delays_ps = times::ZERO;
        if port.direction == Direction::Output {
            return Ok(drive_delays_ps);
        }
        let vertex = graph.vertex_of(port.net);
        let has_driving_cell = port.drivers.as_flattened().iter().any(Option::is_some);
        if port.direction == Direction::Input && !has_driving_cell {
            self.origins[vertex] = [Origin::Ramp; 2];
        }
        for (min_max, rise_fall) in MinMax::with_edges() {
            if let Some(slope_ps) = port.slopes[min_max][rise_fall] {
                self.slopes_ps[vertex][min_max][rise_fall] = slope_ps;
            }
            match &port.drivers[min_max][rise_fall] {
                Some(driver) => {
                    drive_delays_ps[min_max][rise_fall] =
                        self.drive_by_cell(graph, vertex, driver, min_max, rise_fall)?;
                }
                None => self.drive_by_ramp(graph, port, min_max, rise_fall),
            }
        }
        if port.direction == Direction::Inout {
            self.inout_slopes_ps.insert(vertex, self.slopes_ps[vertex]);
        }
        // As in OpenSTA, that is a part of the wire's delay, which an SDF file replaces.
        let is_annotated = |&pin: &PinId| matches!(self.annotated_wires_ps.get(pin), Some(Some(_)));
        if self.loads.pins_on[vertex].iter().any(is_annotated) {
            return Ok(times::ZERO);
        }
        Ok(drive_delays_ps)
    }

    /// As in OpenSTA, an estimated wire adds only its delay, and an extracted one its answer to a step.
    fn drive_by_ramp(&mut self, graph: &Graph, port: &Port, min_max: MinMax, rise_fall: RiseFall) {
        let vertex = graph.vertex_of(port.net);
        let slope_ps = self.slopes_ps[vertex][min_max][rise_fall];
        let is_extracted = graph.inputs.design.nets[port.net].rc_tree.is_some();
        self.time_wires(vertex, min_max, rise_fall, |elmore_ps| {
            if !is_extracted {
                return DelaySlope {
                    delay_ps: elmore_ps,
                    slope_ps,
                };
            }
            let step = DelaySlope::from(degrade(elmore_ps, 0.0));
            let ramp = DelaySlope::from(degrade(elmore_ps, slope_ps));
            DelaySlope {
                // A ramp takes longer than a step. Late paths must have that, though OpenSTA leaves it out.
                delay_ps: match min_max {
                    MinMax::Min => step.delay_ps,
                    MinMax::Max => ramp.delay_ps,
                },
                slope_ps: slope_ps + step.slope_ps,
            }
        });
    }

    /// Returns only the part of the cell's delay that its load causes. The rest counts as in `set_input_delay`.
    fn drive_by_cell(
        &mut self,
        graph: &Graph,
        vertex: VertexId,
        driver: &Driver,
        min_max: MinMax,
        rise_fall: RiseFall,
    ) -> Result<f32> {
        let mut driving_arcs = Vec::new();
        for arc in &graph.inputs.tables_of(&driver.cell)?.pins.arcs {
            if arc.change == Change::Drive(rise_fall.is_rise())
                && driver.from.is_none_or(|pin| pin == arc.from)
                && driver.to.is_none_or(|pin| pin == arc.to)
            {
                driving_arcs.push(DrivingArc {
                    arc: arc.for_paths(min_max),
                    input_slope_ps: driver.slopes_ps[arc.input_edge()],
                });
            }
        }
        let timings = driving_arcs.iter().map(|driving| {
            let input_slope_ps = driving.input_slope_ps;
            let loaded =
                self.at_effective_load(graph, driving.arc, vertex, min_max, input_slope_ps);
            let unloaded_ps = driving.arc.delay.at(input_slope_ps, 0.0);
            (loaded.delay_ps - unloaded_ps, loaded.slope_ps)
        });
        let Some((delay_ps, slope_ps)) = arcs::worst(min_max, timings) else {
            return Ok(0.0);
        };
        self.slopes_ps[vertex][min_max][rise_fall] = slope_ps;
        self.time_wires_from_arc(graph, vertex, min_max, driving_arcs[0]);
        Ok(delay_ps)
    }
}

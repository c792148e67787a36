//! The delay and the output slope of one arc into its net.

use super::Delays;
use crate::library::arcs::PinArc;
use crate::library::{Origin, Polarity};
use crate::sta::bound::GreatestLoad;
use crate::sta::graph::{Graph, InstanceIndex, InstancePin, VertexId};
use crate::sta::times::DelaySlope;
use crate::transition::MinMax::{self, Max};
use crate::transition::RiseFall;

impl Delays {
    /// `slope_ps` is that at the arc's input pin.
    #[inline]
    pub fn through_arc(
        &self,
        graph: &Graph,
        instance: InstanceIndex,
        arc: &PinArc,
        min_max: MinMax,
        slope_ps: f32,
    ) -> DelaySlope {
        if graph.cell(instance).tables.is_some() {
            let output = graph.vertex_at(instance.pin(arc.to));
            self.at_effective_load(graph, arc, output, min_max, slope_ps)
        } else {
            self.through_arc_of_branches(graph, instance, arc, min_max, slope_ps)
        }
    }

    /// Looks an arc's tables up at the load that it sees of a net. Resistance hides a part of the whole.
    pub(super) fn at_effective_load(
        &self,
        graph: &Graph,
        arc: &PinArc,
        output: VertexId,
        min_max: MinMax,
        slope_ps: f32,
    ) -> DelaySlope {
        let rise_fall = arc.output_edge();
        let table = |load_ff| arc.at(slope_ps, load_ff);
        match self.loads.pi_model(output, min_max, rise_fall) {
            Some(pi_model) => {
                let (timing, _) = pi_model.drive(table, graph.inputs.library.scale.thresholds);
                timing.into()
            }
            None => table(self.load_ff(output, min_max, rise_fall)).into(),
        }
    }

    /// For a cell whose tables were made from its branches. Its load and its input slope each come twice: as they act
    /// on the delay, and on the output slope.
    #[inline]
    fn through_arc_of_branches(
        &self,
        graph: &Graph,
        instance: InstanceIndex,
        arc: &PinArc,
        min_max: MinMax,
        slope_ps: f32,
    ) -> DelaySlope {
        let output = instance.pin(arc.to);
        let rise_fall = arc.output_edge();
        let [load_for_delay_ff, load_for_slope_ff] = if self.loads.is_bounded(min_max) {
            let process = &graph.inputs.library.process;
            let load = self.greatest_load_on(graph, output, rise_fall);
            load.loads_ff(process, rise_fall, |load_ff| arc.slope.at(0.0, load_ff))
        } else {
            // The output's own load is in its arcs.
            let own_ff = graph.cell(instance).pins[arc.to].load_ff;
            [self.load_ff(graph.vertex_at(output), min_max, rise_fall) - own_ff; 2]
        };
        let [for_delay, for_slope] = self.slope_factors(graph, instance, arc, min_max);
        DelaySlope {
            delay_ps: arc.delay.at(for_delay * slope_ps, load_for_delay_ff),
            slope_ps: arc.slope.at(for_slope * slope_ps, load_for_slope_ff),
        }
    }

    /// The tables hold for a transition that a gate has made. The straight ramp of a primary input acts on the first
    /// stage like such a transition with another slope.
    #[inline]
    fn slope_factors(
        &self,
        graph: &Graph,
        instance: InstanceIndex,
        arc: &PinArc,
        min_max: MinMax,
    ) -> [f32; 2] {
        let input = graph.vertex_at(instance.pin(arc.from));
        let is_ramp = self.origins[input][arc.input_edge()] == Origin::Ramp;
        // Late arcs are of another model, which knows no shapes.
        let is_late_arc = || min_max == Max && !graph.variant(instance).tables.late_arcs.is_empty();
        if !is_ramp || is_late_arc() {
            return [1.0; 2];
        }
        let first_stage_rises = !arc.rising;
        let process = &graph.inputs.library.process;
        let interaction = &process.interaction[Polarity::pulling(first_stage_rises)];
        [
            interaction.ramp_for_delay / interaction.gate_for_delay,
            interaction.ramp_for_slope / interaction.gate_for_slope,
        ]
    }

    /// The greatest load that an output has to drive. Its own is left out, being in its arcs.
    pub(super) fn greatest_load_on(
        &self,
        graph: &Graph,
        output: InstancePin,
        rise_fall: RiseFall,
    ) -> GreatestLoad {
        let own_ff = graph.cell(output.instance).pins[output.cell_pin].load_ff;
        let mut load = self.loads.greatest[graph.vertex_at(output)][rise_fall];
        load += GreatestLoad::fixed(-own_ff);
        load
    }
}

//! The last touches, each tried with incremental timing and kept only if it helps: faster gates and pins on the slowest
//! path, then smaller gates wherever there is slack.

use super::Goal;
use super::network::Network;
use super::sizing::Edit;
use super::timer::{Edges, Timer};
use crate::transition::RiseFall;

/// The most nodes that each half may time anew. A count, unlike a clock, gives the same result on every run.
const BUDGET: usize = 1_500_000;

fn added_area(network: &Network, node: u32, edit: Edit) -> f32 {
    match (edit, network.gate(node)) {
        (Edit::Resize(other), Some(gate)) => {
            network.gate_library.gates[other as usize].area - gate.area
        }
        _ => 0.0,
    }
}

/// Keeps an edit if the circuit's delay is then at most `limit_ps`. An edge later than `required` ends the trial early.
fn try_edit(
    network: &mut Network,
    timer: &mut Timer,
    node: u32,
    edit: Edit,
    limit_ps: f32,
    required: &[[f32; 2]],
) -> bool {
    let (back, inputs) = (
        network.edit(node, edit),
        network.nodes[node as usize].inputs.clone(),
    );
    // What the edited gate's inputs require is no longer known.
    let is_in_time = |other: u32, edges: &Edges| {
        inputs.contains(&other)
            || RiseFall::BOTH
                .into_iter()
                .all(|edge| edges.arrival_ps[edge] <= required[other as usize][edge])
    };
    let is_kept = timer.update(network, node, is_in_time) && timer.delay_ps(network) <= limit_ps;
    if !is_kept {
        network.edit(node, back);
        timer.undo();
    }
    is_kept
}

pub(super) fn polish(mut network: Network<'_>, goal: Goal) -> Network<'_> {
    /// A change of slope can make up for an edge that is this share of the nominal slope too late.
    const GRACE: f32 = 0.05;
    let (mut timer, grace_ps) = (
        Timer::new(&network),
        GRACE * network.gate_library.nominal_slope_ps,
    );
    let figures = timer.figures(&network);
    let price = if goal.target_ps.is_some() {
        0.0
    } else {
        goal.area_weight * figures.delay_ps / figures.area.max(1e-9)
    };
    let mut has_gained = true;
    while std::mem::take(&mut has_gained) && timer.work < BUDGET {
        let required = timer.required_ps(&network, timer.delay_ps(&network) + grace_ps);
        for (node, _) in timer.slowest_path(&network) {
            for edit in network.edits(node, timer.edges[node as usize].load_ff) {
                let delay_ps = timer.delay_ps(&network);
                let limit_ps =
                    delay_ps * (1.0 - 1e-5) - price * added_area(&network, node, edit).max(0.0);
                let is_wanted = delay_ps > goal.target_ps.unwrap_or(0.0) && timer.work < BUDGET;
                has_gained |= is_wanted
                    && try_edit(&mut network, &mut timer, node, edit, limit_ps, &required);
            }
        }
    }
    timer = Timer::new(&network);
    let limit_ps = timer.delay_ps(&network).max(goal.target_ps.unwrap_or(0.0));
    let required = timer.required_ps(&network, limit_ps + grace_ps);
    for node in timer.order.clone().into_iter().rev() {
        for edit in network.edits(node, timer.edges[node as usize].load_ff) {
            if added_area(&network, node, edit) < 0.0 && timer.work < BUDGET {
                try_edit(&mut network, &mut timer, node, edit, limit_ps, &required);
            }
        }
    }
    network
}

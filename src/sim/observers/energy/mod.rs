//! The supply energy of each edge. `docs/power.md` has the terms.

mod accounts;
mod asleep;
mod leakage;
mod liberty;
mod loads;
mod pins;

use std::sync::Arc;

pub(crate) use self::accounts::Accounts;
use self::asleep::Asleep;
pub(crate) use self::asleep::SleepingEnergy;
use self::leakage::Leaks;
use self::liberty::{LibertyGate, OutputEdge, PowerTables};
use self::loads::loads_fj;
pub(crate) use self::pins::PinCharge;
use crate::ids::{IndexVec, index_vec};
use crate::library::{Cell, Library};
use crate::logic::Logic;
use crate::netlist::Design;
use crate::sim::arrival::Arrival;
use crate::sim::circuit::PinEnergy;
use crate::sim::ids::{GateId, NodeId};
use crate::sim::inputs::Inputs;
use crate::sim::models::{Answer, Switching};
use crate::sim::queue::Beat;
use crate::sim::sleep::Sleep;
use crate::sim::state::State;
use crate::sim::units::ps;

/// One edge of a node.
#[derive(Clone, Copy, Default)]
struct Swing {
    /// Its energy from rail to rail.
    full_fj: f32,
    /// The share of that which it set out to make. It is less than 1 if the edge before had not reached the rail.
    share: f32,
    /// Its beat, unless it ended a glitch.
    open: Option<Beat>,
}

/// A node's last two edges. The second is kept so that the latest can be taken back.
#[derive(Clone, Copy, Default)]
struct Swings {
    latest: Swing,
    before: Swing,
}

impl Swings {
    /// Adds to the accounts what the latest edge costs, `sign` times.
    #[inline(always)]
    fn post(&self, accounts: &mut Accounts, gate: GateId, time_fs: i64, sign: f32) {
        let Self { latest, before } = self;
        // The edge before gets back what it was charged for the part of its way that it did not go.
        let refund_fj = before.full_fj * before.share.min(1.0 - latest.share);
        let drawn_fj = latest.full_fj * latest.share - refund_fj;
        accounts.add(gate, time_fs, f64::from(sign * drawn_fj));
        let both_fj = before.full_fj * before.share + drawn_fj;
        let glitch_fj = if latest.open.is_none() { both_fj } else { 0.0 };
        accounts.add_to_glitches(f64::from(sign * glitch_fj));
    }
}

#[derive(Clone)]
pub(crate) struct EnergyMeter {
    accounts: Accounts,
    swings: IndexVec<NodeId, Swings>,
    /// For a fall and for a rise, what a node's driver pays that no table gives. It ends with the last that has any.
    loads_fj: IndexVec<NodeId, [f32; 2]>,
    /// For the gates from Liberty files. It is empty if there are none.
    from_liberty: Arc<IndexVec<GateId, Option<LibertyGate>>>,
    leaks: Leaks,
    asleep: Asleep,
}

/// What a stage of branches draws for an edge, with the pins on its node.
#[inline(always)]
pub(crate) fn stage_energy_fj(state: &State, switching: &Switching, answer: &Answer) -> f32 {
    let arc = &state.circuit.tables.arcs[switching.arc];
    let input_slope_ps = switching.cause.arrival.slope_ps();
    arc.energy_fj(input_slope_ps, answer.edge.slope_ps()) + switching.pin_loads.energy_fj()
}

/// An edge starts where its ramp meets that of the last one.
#[inline(always)]
fn share_of_swing(last: Arrival, edge: Arrival) -> f32 {
    let slopes_ps = last.slope_ps() + edge.slope_ps();
    (0.5 + ps(edge.time_fs - last.time_fs) / slopes_ps).clamp(0.0, 1.0)
}

/// The gate that pays for a node's edges. A shared net's go to its first driver.
#[inline(always)]
fn payer(state: &State, node: NodeId) -> GateId {
    match state.nodes[node].gate {
        GateId::NO_CELL => first_driver(state, node),
        gate => gate,
    }
}

#[cold]
fn first_driver(state: &State, node: NodeId) -> GateId {
    let first = state.circuit.drivers(node).next();
    first.map_or(GateId::NO_CELL, |driver| state.nodes[driver.stage].gate)
}

impl EnergyMeter {
    pub fn new(design: &Design, library: &Library, state: &State, sleep: &Sleep) -> Self {
        let cells: Vec<Option<&Cell>> = (design.cell_types.iter())
            .map(|cell_type| library.cell(&cell_type.name).ok())
            .collect();
        let type_of = |gate: GateId| {
            let instance = design.instances.get(state.circuit.gates[gate].instance)?;
            Some(instance.cell_type as usize)
        };
        let cell_of = |gate: GateId| cells[type_of(gate)?];

        let by_cell_type: Vec<Option<Arc<PowerTables>>> = (cells.iter())
            .map(|&cell| PowerTables::of_cell(cell?).map(Arc::new))
            .collect();
        let of_gate = |gate| {
            Some(LibertyGate::new(
                state,
                gate,
                by_cell_type[type_of(gate)?].clone()?,
            ))
        };
        let mut from_liberty = IndexVec::new();
        if by_cell_type.iter().any(Option::is_some) {
            from_liberty.extend(state.circuit.gates.indices().map(of_gate));
        }
        let mut leaks = Leaks::default();
        if by_cell_type
            .iter()
            .flatten()
            .any(|tables| tables.leakage.is_some())
        {
            let is_inverter = |cell: &Cell| cell.pins.iter().any(|pin| pin.is_inverter_output());
            leaks = Leaks::new(state, sleep, |gate| cell_of(gate).is_some_and(is_inverter));
        }
        Self {
            accounts: Accounts::new(state.circuit.gates.len()),
            swings: index_vec![Swings::default(); state.circuit.nodes.len()],
            loads_fj: loads_fj(state, library.process.supply_v as f32, cell_of),
            from_liberty: Arc::new(from_liberty),
            leaks,
            asleep: Asleep::new(sleep),
        }
    }

    pub fn accounts(&self) -> &Accounts {
        &self.accounts
    }

    /// Adds to a copy of the accounts what the gates have leaked in their states. None of them may be asleep.
    pub fn add_leakage(&self, state: &State, accounts: &mut Accounts) {
        for (id, gate) in self.from_liberty.iter_enumerated() {
            if let Some(fj) = gate
                .as_ref()
                .and_then(|gate| self.leaks.leaked_fj(state, id, gate))
            {
                accounts.add_leakage(id, fj);
            }
        }
    }

    #[inline(always)]
    fn liberty_gate(&self, gate: GateId) -> Option<&LibertyGate> {
        self.from_liberty.get(gate)?.as_ref()
    }

    /// What a node's driver pays for an edge to `level` that no table gives: mostly C·V² of the wire.
    #[inline(always)]
    pub fn load_fj(&self, node: NodeId, level: Logic) -> f32 {
        let loads_fj = self.loads_fj.get(node).unwrap_or(&[0.0; 2]);
        loads_fj[usize::from(level == Logic::One)]
    }

    /// What the stages inside an expanded cell draw as one of its nodes goes to `level`.
    pub fn readers_fj(state: &State, node: NodeId, level: Logic) -> f32 {
        let pins = state.nodes[node].pins.iter();
        let energy: PinEnergy = pins.map(|pin| pins::at_stages(state, pin, level)).sum();
        energy.total_fj
    }

    /// What a Liberty file gives for an output's edge, which `cause` makes while the cell has `inputs`.
    pub fn output_table_fj(
        &self,
        state: &State,
        switching: &Switching,
        inputs: Inputs,
        cause: Option<Arrival>,
    ) -> f32 {
        let gate = self.liberty_gate(state.nodes[switching.stage].gate);
        let (Some(gate), Some(table)) = (gate, state.circuit.table(switching.stage)) else {
            return 0.0;
        };
        let rising = switching.level == Logic::One;
        let edge = OutputEdge {
            pin: table.network.node,
            rising,
            cause: cause.map(Arrival::input),
            input_slope_ps: cause.unwrap_or(switching.cause.arrival).slope_ps(),
            load_ff: state.circuit.nodes[switching.output].loads_ff[usize::from(rising)],
        };
        gate.tables.output_fj(gate.pin_state(state, inputs), edge)
    }

    /// Books the edge that a stage is about to be given. `is_tabulated` says that it is timed from pin to pin.
    #[inline(always)]
    pub fn book_edge(
        &mut self,
        state: &State,
        switching: &Switching,
        answer: &Answer,
        is_tabulated: bool,
    ) {
        let inside_fj = if !is_tabulated {
            stage_energy_fj(state, switching, answer)
        } else if switching.leaves_cell {
            let inputs = state.gates[state.nodes[switching.stage].gate].inputs;
            // A macro's readers may be cells of branches, whose pins have figures of their own.
            self.output_table_fj(state, switching, inputs, answer.input)
                + switching.pin_loads.energy_fj()
        } else {
            return;
        };
        let node = switching.output;
        let full_fj = inside_fj + self.load_fj(node, switching.level);
        let time_fs = answer.edge.time_fs.max(switching.cause.due_fs);
        // With branches, the last edge of a gate at rest has reached the rail.
        let share = if switching.cause.is_at_rest && !is_tabulated {
            1.0
        } else {
            share_of_swing(state.nodes[node].edge(), answer.edge)
        };

        let beat = Some(state.queue.beat());
        let swings = &mut self.swings[node];
        swings.before = swings.latest;
        swings.latest = Swing {
            full_fj,
            share,
            open: if swings.before.open == beat {
                None
            } else {
                beat
            },
        };
        swings.post(&mut self.accounts, payer(state, node), time_fs, 1.0);
    }

    /// Books all the edges inside a gate at rest at once, and returns true, if they lie in one step of the timeline.
    #[inline(always)]
    pub fn book_sum(&mut self, gate: GateId, [from_fs, to_fs]: [i64; 2], fj: f32) -> bool {
        let is_one_step = self.accounts.is_one_step(from_fs, to_fs);
        if is_one_step {
            self.accounts.add(gate, from_fs, fj.into());
        }
        is_one_step
    }

    /// Notes one of the edges that were booked so, since the next may cut it short or make a glitch of it.
    #[inline]
    pub fn note_summed(&mut self, node: NodeId, full_fj: f32, beat: Beat) {
        self.swings[node] = Swings {
            latest: Swing {
                full_fj,
                share: 1.0,
                open: Some(beat),
            },
            before: Swing::default(),
        };
    }

    /// Takes a node's latest edge, which a passage has booked ahead of its cause, out of a copy of the accounts.
    pub fn leave_out(&self, state: &State, node: NodeId, accounts: &mut Accounts) {
        let gate = state.nodes[node].gate;
        self.swings[node].post(accounts, gate, state.nodes.due_fs(node), -1.0);
    }

    /// Takes such an edge back, since its cause will not come.
    #[inline]
    pub fn withdraw(&mut self, state: &State, node: NodeId) {
        let swings = &mut self.swings[node];
        let gate = state.nodes[node].gate;
        swings.post(&mut self.accounts, gate, state.nodes.due_fs(node), -1.0);
        swings.latest = std::mem::take(&mut swings.before);
    }
}

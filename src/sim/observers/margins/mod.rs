//! Measures how close a run comes to failing each timing check, and how fast its clocks could be.
//!
//! Every event has a [`Launch`]: the edge of a [root](roots) that it descends from. So data and clock at a register
//! tell which edge of the clock was meant to capture the data, and what the path needs between the two, whatever the
//! period of the run.
//!
//! | file | its job |
//! | --- | --- |
//! | [`roots`] | the edges of each input, and its usual waveform |
//! | [`plan`] | a cell's checks, by the edge that they are of |
//! | [`waiting`] | the edges of data that a register has yet to capture |
//! | [`race`] | one edge of data against one of its clock |
//! | [`pulses`] | a clock's widths and period at a register |
//! | [`startpoints`] | what a register's output launches, and what a latch would borrow |
//! | [`macros`] | what a memory's output launches |
//! | [`records`], [`period`], [`outputs`] | the worst of each so far |
//!
//! A register stays awake while it [awaits its clock](MarginMeter::awaits_clock). So all of this happens at the same
//! moments whoever sleeps.

mod macros;
mod outputs;
mod period;
mod plan;
mod pulses;
mod race;
mod records;
mod roots;
mod startpoints;
mod waiting;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use self::outputs::{OutputEdge, Outputs};
use self::plan::{Pair, Plan, PlanId};
pub(crate) use self::records::{Arrivals, EndpointId, Least, Records, Slack, StraysByPath};
pub(crate) use self::roots::{Root, Roots};
use self::startpoints::Borrow;
pub(crate) use self::startpoints::{LatchArc, RegisterKind};
use self::waiting::DataEdge;
use crate::check::InputEdge;
use crate::ids::{IdRange, IndexVec};
use crate::logic::Logic;
use crate::netlist::Design;
use crate::sim::checks::{CheckedEdge, CheckerId, FailedCheck};
use crate::sim::ids::{GateId, NodeId};
use crate::sim::inputs::{InputBits, has};
use crate::sim::queue::{Launch, RootId};
use crate::sim::state::State;

/// An instance that has timing checks.
#[derive(Clone)]
struct Register {
    plan: PlanId,
    /// Those of its plan. Most edges are a clock's, and need no more than this.
    data_inputs: InputBits,
    /// One for each of the plan's data inputs. A register that is waived has none.
    endpoints: IdRange<EndpointId>,
    /// The edges of data that no edge of the clock has captured yet, and that may still be the worst.
    waiting: Vec<DataEdge>,
    /// The root of the clock whose pulses were last measured here, and how many more are to be.
    clock: Option<RootId>,
    pulses_to_measure: u8,
    /// How many of that root's edges make one cycle here. It is more than 2 on a divided clock.
    edges_per_cycle: u32,
}

impl Register {
    #[inline(always)]
    fn endpoint(&self, pair: &Pair) -> Option<EndpointId> {
        (!self.endpoints.is_empty()).then(|| self.endpoints.at(pair.endpoint.into()))
    }
}

#[derive(Clone)]
pub(crate) struct MarginMeter {
    plans: IndexVec<PlanId, Plan>,
    registers: IndexVec<CheckerId, Register>,
    roots: Roots,
    records: Records,
    outputs: Outputs,
    /// The nodes that give the outputs of macros their values.
    models: FxHashSet<NodeId>,
    /// For a latch's output: the launch of its latest edge, and what that would have borrowed at a quicker clock.
    borrows: FxHashMap<NodeId, (Launch, Arc<[Borrow]>)>,
}

impl MarginMeter {
    /// `kinds` is by cell type.
    pub fn new(design: &Design, state: &State, kinds: &[RegisterKind]) -> Self {
        let mut plans = IndexVec::<PlanId, Plan>::new();
        let mut plan_of_rules = FxHashMap::default();
        let mut registers = IndexVec::with_capacity(state.checks.checkers().len());
        let mut records = Records::default();
        for checker in state.checks.checkers() {
            let instance = &design.instances[state.circuit.gates[checker.gate].instance];
            let kind = kinds.get(instance.cell_type as usize);
            let plan = *plan_of_rules.entry(checker.rules.at(0)).or_insert_with(|| {
                let kind = kind.cloned().unwrap_or_default();
                plans.push(Plan::new(&state.checks, checker.rules, kind))
            });
            let inputs = if checker.is_waived {
                &[]
            } else {
                plans[plan].data_inputs()
            };
            registers.push(Register {
                plan,
                endpoints: records.add_endpoints(checker.gate, inputs),
                data_inputs: plans[plan].data_bits,
                waiting: Vec::new(),
                clock: None,
                pulses_to_measure: pulses::MEASURED,
                edges_per_cycle: 2,
            });
        }
        Self {
            plans,
            registers,
            roots: Roots::default(),
            records,
            outputs: Outputs::new(design, state),
            models: macros::model_nodes(design, state),
            borrows: FxHashMap::default(),
        }
    }

    /// The nodes whose every edge it must be shown, besides those of registers and roots.
    pub fn observed_nodes(&self) -> impl Iterator<Item = NodeId> {
        self.outputs.nodes().chain(self.models.iter().copied())
    }

    /// An edge has reached a register's pin, which had the value `before`. The checks have not had it yet.
    #[inline(always)]
    pub fn note_edge(
        &mut self,
        state: &State,
        id: CheckerId,
        edge: InputEdge,
        latest: &CheckedEdge,
        before: Logic,
    ) {
        let register = &self.registers[id];
        let is_toggle = || before.is_known() && latest.inputs.get(edge.input).is_known();
        if has(register.data_inputs, edge.input) {
            return self.note_data(state, id, edge, latest, is_toggle());
        }
        if register.pulses_to_measure > 0 && is_toggle() {
            self.measure_pulse(state, id, edge, latest);
        }
        let register = &self.registers[id];
        if !register.waiting.is_empty() && self.plans[register.plan].samples_on(edge) {
            self.capture(state, id, edge, latest);
        }
    }

    /// Whether a gate must see its clock's next edges.
    #[inline(always)]
    pub fn awaits_clock(&self, state: &State, gate: GateId) -> bool {
        state.checks.checker_of(gate).is_some_and(|id| {
            let register = &self.registers[id];
            register.pulses_to_measure > 0 || !register.waiting.is_empty()
        })
    }

    /// The launch of an edge that takes a root to `value` now.
    pub fn launch_root(&mut self, state: &State, node: NodeId, value: Logic) -> Launch {
        self.roots.add_edge(node, state.now_fs(), value)
    }

    /// The present event is an edge of a node that may be one of the top's outputs.
    #[inline]
    pub fn note_output(&mut self, state: &State, node: NodeId) {
        self.outputs.note_edge(state, &self.roots, node);
    }

    /// The edge of late data that the last call of [`note_edge`](Self::note_edge) has found, if it is taken after each.
    pub fn take_late_edge(&mut self) -> Option<FailedCheck> {
        self.records.late_edge.take()
    }

    pub fn roots(&self) -> &Roots {
        &self.roots
    }

    pub fn records(&self) -> &Records {
        &self.records
    }

    pub fn outputs(&self) -> &Outputs {
        &self.outputs
    }

    #[cfg(unix)]
    pub fn outputs_mut(&mut self) -> &mut Outputs {
        &mut self.outputs
    }
}

//! The supply energy of each edge. `docs/model.md` has the terms.

use crate::library::arcs::PinPower;
use crate::logic::Logic;
use crate::sim::state::circuit::{Circuit, Kind};
use crate::sim::state::kernel::{Arrival, Kernel, ps};

/// Calls `take` with the stage and the table entry of each pin on a node, once that is at `level`.
fn each_pin(circuit: &Circuit, node: usize, level: Logic, take: &mut dyn FnMut(usize, usize)) {
    for tap in circuit.taps(node) {
        match circuit.details[tap.node as usize].kind {
            Kind::Wire(_) => each_pin(circuit, tap.node as usize, level, take),
            _ => {
                let stage = &circuit.nodes[tap.node as usize];
                take(
                    tap.node as usize,
                    stage.entry(stage.state_with(tap.input, level), tap.input),
                );
            }
        }
    }
}

impl Kernel {
    /// Books the edge that `output` has just been given, which takes `fj` besides its load, after the edge `before`.
    fn book(&mut self, output: usize, before: Arrival, fj: f32) {
        let (Some(ledger), node) = (&mut self.ledger, &self.circuit.nodes[output]) else {
            return;
        };
        let load_fj = if node.target == Logic::One {
            ledger.loads_ff[output] * ledger.volts_squared
        } else {
            0.0
        };
        // This is where the two ramps meet.
        let reached = (0.5
            + ps(node.edge_fs - before.time_fs) / (before.slope_ps() + node.edge_slope_ps))
            .clamp(0.0, 1.0);
        ledger.add_edge(
            output,
            (node.edge_fs.max(self.now_fs), self.queue.beat),
            fj + load_fj,
            reached,
        );
    }

    /// The same for a stage of branches, with the pins that it drives.
    pub(super) fn book_stage(
        &mut self,
        output: usize,
        entry: usize,
        arrival: Arrival,
        before: Arrival,
    ) {
        let (tables, node, input_ps) = (
            &self.circuit.tables,
            &self.circuit.nodes[output],
            arrival.slope_ps(),
        );
        let [fixed, per_ps] = tables.arcs[tables.entries[entry].arc as usize].energy_fj;
        let mut fj = fixed + per_ps * input_ps * input_ps / (input_ps + node.edge_slope_ps);
        each_pin(&self.circuit, output, node.target, &mut |_, entry| {
            fj += tables.pin_loads_ff[entry].to_array()[3]
        });
        self.book(output, before, fj);
    }

    /// Books an edge of the stimulus. The charge on the pins comes from outside, and not from the supply.
    pub fn book_input(&mut self, input: usize, level: Logic) {
        let (Some(ledger), circuit) = (
            self.ledger.as_mut().filter(|_| level.is_known()),
            &self.circuit,
        ) else {
            return;
        };
        each_pin(circuit, input, level, &mut |stage, entry| {
            ledger.add(
                stage,
                self.now_fs,
                circuit.tables.pin_loads_ff[entry].to_array()[3] - circuit.tables.driven_fj[entry],
            );
        });
    }

    /// The mean of a Liberty cell's tables that are `meant` and hold in its state. Those with a condition come first.
    fn look_up_fj(
        &self,
        node: usize,
        meant: impl Fn(&PinPower) -> bool,
        slope_ps: f32,
        load_ff: f32,
    ) -> Option<f32> {
        let instance = self.circuit.details[node].instance?;
        let inputs = &self.circuit.gates[self.circuit.nodes[node].gate as usize];
        let tables = self.ledger.as_ref()?.tables.get(instance)?;
        let holds = |table: &PinPower| {
            table
                .when
                .iter()
                .any(|when| when.may_match(inputs.levels.into(), inputs.unknown.into()))
        };
        let mean = |applies: &dyn Fn(&PinPower) -> bool| {
            let found = tables
                .iter()
                .filter(|table| meant(table) && applies(table))
                .map(|table| table.energy_fj.at(slope_ps, load_ff));
            found
                .zip(1..)
                .reduce(|sum, next| (sum.0 + next.0, next.1))
                .map(|(sum, count)| sum / count as f32)
        };
        mean(&holds).or_else(|| mean(&|table| table.when.is_empty()))
    }

    /// Books an edge of a Liberty cell's output `pin`.
    pub(super) fn book_output(
        &mut self,
        [output, stage, pin]: [usize; 3],
        cause: Arrival,
        before: Arrival,
    ) {
        let rising = self.circuit.nodes[output].target == Logic::One;
        let load_ff = self.circuit.details[output].loads_ff[usize::from(rising)];
        let meant = |table: &PinPower| {
            (table.output, table.rising) == (Some(pin), rising)
                && table.input.is_none_or(|input| input == cause.input())
        };
        self.book(
            output,
            before,
            self.look_up_fj(stage, meant, cause.slope_ps(), load_ff)
                .unwrap_or(0.0),
        );
    }

    /// Books an edge on one of its inputs.
    #[cold]
    pub fn book_pin(&mut self, gate: u32, rising: Option<bool>, arrival: Arrival) {
        let Some(member) = self.circuit.members(gate).next() else {
            return;
        };
        let meant = |table: &PinPower| {
            (table.output, table.input, Some(table.rising)) == (None, Some(arrival.input()), rising)
        };
        if let Some((fj, ledger)) = self
            .look_up_fj(member, meant, arrival.slope_ps(), 0.0)
            .zip(self.ledger.as_mut())
        {
            ledger.add(member, self.now_fs, fj);
        }
    }
}

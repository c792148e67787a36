//! A plain kernel on `priority-queue` alone.
//!
//! It shares the delay models and the rules for unknowns with the tuned one, and nothing that is there for speed: no
//! wheel, no passages, no sleep, and no check is skipped. It works out the order of events by itself.

use std::cmp::Reverse;

use priority_queue::PriorityQueue;

use super::ShownEdge;
use crate::ids::Idx;
use crate::library::switches::Drive;
use crate::logic::Logic;
use crate::sim::arrival::Arrival;
use crate::sim::circuit::Tap;
use crate::sim::ids::{GateId, NodeId, PinId};
use crate::sim::kernel::Kernel;
use crate::sim::models::DelayModel;
use crate::sim::nodes::{Event, Flags, Purpose};
use crate::sim::queue::TicketId;
use crate::sim::units::fs;
use crate::units::Time;

/// The rule of `docs/model.md` for the order of events.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Order {
    due_fs: i64,
    cause_fs: i64,
    delta_cycle: u64,
    gate: GateId,
    node: NodeId,
    ticket: TicketId,
}

/// The kernel's own queue only numbers the tickets here. Nothing is taken out of it, so no number comes twice.
#[derive(Default)]
pub(super) struct Plain {
    queue: PriorityQueue<TicketId, Reverse<Order>>,
    delta_cycle: u64,
    pub ticket_count: usize,
    pub edges: Vec<ShownEdge>,
    /// How many events have had the time of the one before.
    pub ties: usize,
}

impl Plain {
    /// The kernel must go by stages.
    pub fn prepare(kernel: &mut Kernel) {
        assert!(kernel.sleep.clocks().is_empty());
        kernel.state.checks.skip_nothing();
    }

    pub fn run<M: DelayModel>(&mut self, kernel: &mut Kernel, limit_fs: i64) {
        loop {
            self.take_new_tickets(kernel);
            let is_due = |_: &mut TicketId, order: &mut Reverse<Order>| order.0.due_fs <= limit_fs;
            let Some((ticket, Reverse(order))) = self.queue.pop_if(is_due) else {
                break;
            };
            self.ties += usize::from(order.due_fs == kernel.state.now_fs());
            self.delta_cycle = order.delta_cycle;
            let queue = &mut kernel.state.queue;
            queue.revisit(queue.ticket(ticket));
            if let Some(event) = kernel.state.nodes.take_posted(ticket) {
                self.fire::<M>(kernel, event);
            } else if kernel.state.nodes[order.node].pending == Some(ticket)
                && !kernel.waits_for_input::<M>(order.node)
            {
                kernel.state.nodes.complete(order.node, order.due_fs);
                self.fire::<M>(kernel, kernel.state.nodes.event(order.node));
            }
        }
        kernel.state.queue.close_at(limit_fs);
    }

    fn take_new_tickets(&mut self, kernel: &Kernel) {
        let queue = &kernel.state.queue;
        for ticket in (self.ticket_count..queue.capacity()).map(TicketId::from_usize) {
            let moment = queue.ticket(ticket).moment;
            let has_delay = moment.time_fs > queue.now_fs();
            let order = Order {
                due_fs: moment.time_fs,
                cause_fs: queue.now_fs(),
                delta_cycle: if has_delay { 0 } else { self.delta_cycle + 1 },
                gate: moment.gate,
                node: moment.node,
                ticket,
            };
            self.queue.push(ticket, Reverse(order));
        }
        self.ticket_count = queue.capacity();
    }

    fn fire<M: DelayModel>(&mut self, kernel: &mut Kernel, event: Event) {
        let Event { node, value, .. } = event;
        if event.purpose == Purpose::Recovery {
            return kernel.recover::<M>(node);
        }
        let before = kernel.state.nodes.set_value(node, value);
        if before == value {
            return;
        }
        kernel.follow_timing_path(node, value);
        if kernel.state.nodes[node].is(Flags::VISIBLE) {
            self.edges.push(ShownEdge {
                time: Time::from_fs(kernel.state.now_fs()),
                net: kernel.state.circuit.nodes[node].net.unwrap(),
                value,
                slope: Time::from_fs(fs(event.edge.slope_ps())),
            });
        }
        if !kernel.keeps_charge(node, before, value) {
            for pin in kernel.state.nodes[node].pins.iter() {
                deliver::<M>(kernel, pin, event);
            }
        }
    }
}

fn deliver<M: DelayModel>(kernel: &mut Kernel, id: PinId, event: Event) {
    let pin = kernel.state.circuit.fanout.pins[id];
    let on_pin = pin.arrival(event.edge);
    let before = (pin.gate != GateId::NO_CELL).then(|| kernel.enter::<M>(id, on_pin, event.value));
    for Tap { node, input } in kernel.state.circuit.fanout.taps(id).to_vec() {
        let is_quick = kernel.state.nodes[node].is_quick() && event.value.is_known();
        kernel.state.nodes.set_input(node, input, event.value);
        if is_quick {
            receive::<M>(kernel, node, on_pin.on_input(input));
        } else {
            kernel.follow_up::<M>(node, on_pin.on_input(input), event.value);
        }
    }
    if let Some(before) = before
        && let Some(rising) = before.rises_to(event.value)
    {
        kernel.check::<M>(pin.gate, on_pin, rising, before);
    }
}

/// It asks the stage's branches for the drive, and not its table.
fn receive<M: DelayModel>(kernel: &mut Kernel, stage: NodeId, arrival: Arrival) {
    let node = &kernel.state.nodes[stage];
    let network = &kernel.state.circuit.table(stage).unwrap().network;
    let entry = kernel.state.entry(stage, arrival.input());
    let is_pending = node.pending.is_some();
    let keeps_charge = !node.is(Flags::TRISTATE);
    match network.drive(node.inputs.levels.into()) {
        Drive::Off if keeps_charge && is_pending => kernel.stall::<M>(stage, arrival),
        Drive::Off if keeps_charge => {}
        Drive::Off | Drive::Fight => kernel.reconsider::<M>(stage, stage, arrival),
        drive if drive.level().map(Logic::from) != Some(node.target) => {
            kernel.switch::<M, M>(stage, stage, entry, arrival);
        }
        _ if is_pending && entry.gain != 0 => kernel.retime::<M>(stage, stage, entry, arrival),
        _ => {}
    }
}

//! A plain kernel on `priority-queue` alone, which the tuned one must match edge for edge.
//!
//! It shares the delay models and the rules for unknowns, and nothing that is there for speed: no wheel, no
//! passages, no sleep, and no check is skipped.

mod chips;
mod random;

use std::cmp::Reverse;

use priority_queue::PriorityQueue;

use crate::diagnostic::Result;
use crate::library::switches::Drive;
use crate::sim::Simulator;
use crate::sim::models::{Timing, with_model};
use crate::sim::options::Options;
use crate::sim::run::start;
use crate::sim::state::circuit::flag;
use crate::sim::state::event::{Event, Purpose};
use crate::sim::state::gates::{ASLEEP, Gate, NO_GATE};
use crate::sim::state::kernel::{Arrival, Kernel, POSTED};
use crate::sim::state::queue::NONE;
use crate::{Design, Edge, Library, Logic, NetId, Sink, Time};

/// The kernel's own queue only numbers the tickets here. Nothing is taken out of it, so no number comes twice.
#[derive(Default)]
struct Plain {
    queue: PriorityQueue<u32, Reverse<(i64, u32)>>,
    numbered: u32,
    edges: Edges,
}

#[derive(Default)]
struct Edges(Vec<(Time, NetId, Logic, Time)>);

impl Sink for Edges {
    fn edges(&mut self, edges: &[Edge]) -> Result<()> {
        self.0.extend(
            edges
                .iter()
                .map(|edge| (edge.time, edge.net, edge.value, edge.slope)),
        );
        Ok(())
    }
}

impl Plain {
    fn run<T: Timing>(&mut self, kernel: &mut Kernel, limit_fs: i64) {
        loop {
            for ticket in std::mem::replace(&mut self.numbered, kernel.queue.tickets.len() as u32)
                ..self.numbered
            {
                self.queue
                    .push(ticket, Reverse((kernel.due_fs(ticket), ticket)));
            }
            let Some((ticket, Reverse((time, _)))) =
                self.queue.pop_if(|_, due| due.0.0 <= limit_fs)
            else {
                break;
            };
            let index = kernel.queue.tickets[ticket as usize].key as usize;
            kernel.now_fs = time;
            if index == POSTED as usize {
                let event = kernel.posted[ticket as usize];
                let stands = event.purpose != Purpose::Cancelled
                    && event.epoch == kernel.circuit.details[event.node as usize].epoch;
                if stands && (event.purpose == Purpose::Edge || kernel.conclude::<T>(event)) {
                    self.fire::<T>(kernel, event);
                }
            } else if kernel.circuit.nodes[index].pending == ticket && !T::hold_back(kernel, index)
            {
                let node = &mut kernel.circuit.nodes[index];
                (node.pending, node.floor_fs) = (NONE, time);
                let event = kernel.circuit.event(index, time);
                self.fire::<T>(kernel, event);
            }
        }
        kernel.now_fs = limit_fs;
    }

    fn fire<T: Timing>(&mut self, kernel: &mut Kernel, event: Event) {
        let node = kernel.circuit.nodes[event.node as usize].clone();
        if std::mem::replace(
            &mut kernel.circuit.nodes[event.node as usize].value,
            event.value,
        ) == event.value
        {
            return;
        }
        let net = kernel.circuit.details[event.node as usize]
            .net
            .filter(|_| node.flags & flag::VISIBLE != 0);
        self.edges
            .edges(net.map(|net| event.edge(net, 0, false)).as_slice())
            .unwrap();
        if [node.value, event.value].contains(&Logic::Z)
            && kernel.keeps_charge(event.node, event.value, node.value)
        {
            return;
        }
        for place in node.pins() {
            let pin = kernel.circuit.pins[place];
            let arrival = pin.arrival(event.arrival());
            let before =
                (pin.gate != NO_GATE).then(|| kernel.enter::<T>(&pin, arrival, event.value));
            for tap in kernel.circuit.taps_of(place..place + 1) {
                let tap = kernel.circuit.taps[tap];
                let (index, arrival) = (tap.node as usize, arrival.on_input(tap.input));
                if kernel.circuit.nodes[index].is_quick() && event.value.is_known() {
                    receive::<T>(kernel, index, event.value, arrival);
                } else {
                    kernel.circuit.nodes[index].set_input(tap.input, event.value);
                    kernel.receive_slowly::<T>(index, event.value, arrival);
                }
            }
            let before = before.filter(|_| kernel.circuit.gates[pin.gate as usize].checker != NONE);
            if let Some((before, rising)) =
                before.and_then(|before| Some((before, before.rises_to(event.value)?)))
            {
                kernel.check(pin.gate as usize, before, rising, arrival);
            }
        }
    }
}

fn receive<T: Timing>(kernel: &mut Kernel, index: usize, value: Logic, arrival: Arrival) {
    kernel.circuit.nodes[index].set_input(arrival.input(), value);
    let node = kernel.circuit.nodes[index].clone();
    let (entry, is_pending) = (
        node.entry(node.state, arrival.input()),
        node.pending != NONE,
    );
    let (table, keeps_charge) = (
        kernel.circuit.drivers(index).next().unwrap().1,
        node.flags & flag::TRISTATE == 0,
    );
    match (
        kernel.circuit.tables.stages[table]
            .network
            .drive(node.state.into()),
        kernel.circuit.tables.entries[entry].gain,
    ) {
        (Drive::Off, _) if keeps_charge && is_pending => T::stall(kernel, index, arrival),
        (Drive::Off, _) if keeps_charge => {}
        (Drive::Off | Drive::Fight, _) => kernel.reconsider::<T>(index, index, arrival),
        (drive, _) if drive.level() != node.target.to_bool() => {
            T::turn(kernel, index, index, entry, arrival)
        }
        (_, gain) if is_pending && gain != 0 => {
            T::adjust(kernel, index, index, entry, gain, arrival)
        }
        _ => {}
    }
}

/// An action of a stimulus. A force without a value is a release.
#[derive(Clone, Copy)]
enum Step {
    Drive(NetId, Logic, Time),
    Force(NetId, Option<Logic>),
}

/// How much of the tuned kernel a case has put to the test.
#[derive(Debug, Default)]
struct Coverage {
    edges: usize,
    /// Summed over the steps: the gates that were collapsed, the flip-flops asleep, and the buffers.
    collapsed: usize,
    asleep: usize,
    buffers_asleep: usize,
}

impl Coverage {
    fn look_at(&mut self, kernel: &Kernel) {
        let count = |test: &dyn Fn(&Gate) -> bool| {
            kernel
                .circuit
                .gates
                .iter()
                .filter(|gate| test(gate))
                .count()
        };
        self.collapsed += count(&|gate| gate.quiet_fs < ASLEEP);
        self.asleep += count(&|gate| gate.quiet_fs == ASLEEP && gate.checker != NONE);
        self.buffers_asleep += count(&|gate| gate.quiet_fs == ASLEEP && gate.checker == NONE);
    }
}

/// Requires the plain kernel's edges and violations of the tuned one, with a sink, without, and keeping a history.
fn judge(
    case: &str,
    design: &Design,
    library: &Library,
    options: &Options,
    steps: &[(Time, Step)],
    seen: &mut Coverage,
) {
    let (mut found, mut found_traced, mut plain) =
        (Edges::default(), Edges::default(), Plain::default());
    let start = |by_stages, trace_causes| {
        Simulator::new(
            design,
            library,
            &Options {
                by_stages,
                trace_causes,
                ..options.clone()
            },
        )
    };
    let [mut tuned, mut silent, mut traced, mut oracle] = [
        start(false, false),
        start(false, false),
        start(false, true),
        start(true, false),
    ]
    .map(Result::unwrap);
    tuned.attach(&mut found);
    traced.attach(&mut found_traced);
    silent.kernel.sleep.includes_buffers = true;
    oracle
        .kernel
        .circuit
        .nodes
        .iter_mut()
        .for_each(|node| node.flags &= !flag::CLOCK);
    oracle
        .kernel
        .circuit
        .checkers
        .iter_mut()
        .for_each(|checker| checker.reach.fixed_ps = 1e9);
    for &(time, step) in steps {
        if time > oracle.now() {
            if !std::mem::replace(&mut oracle.started, true) {
                with_model!(options.model, T => start::settle::<T>(&mut oracle.kernel, options, &design.starts));
            }
            with_model!(options.model, T => plain.run::<T>(&mut oracle.kernel, time.fs()));
            [&mut tuned, &mut silent, &mut traced]
                .into_iter()
                .for_each(|simulator| simulator.advance_to(time).unwrap());
            seen.look_at(&silent.kernel);
        }
        for simulator in [&mut tuned, &mut silent, &mut traced, &mut oracle] {
            match step {
                Step::Drive(net, value, slope) => simulator.drive(net, value, slope).unwrap(),
                Step::Force(net, Some(value)) => {
                    simulator.force(net, value, library.nominal_slope())
                }
                Step::Force(net, None) => simulator.release(net),
            }
        }
    }
    oracle.hand_over().unwrap();
    silent.unwatched(|_| ());
    for simulator in [&tuned, &silent, &traced] {
        assert_eq!(simulator.violations(), oracle.violations(), "{case}");
        assert!(
            design
                .nets()
                .all(|net| simulator.value(net) == oracle.value(net)),
            "{case}"
        );
        assert!(
            simulator.activity().eq(traced.activity())
                && simulator.transitions() == traced.transitions(),
            "{case}"
        );
    }
    // A passage queues an edge sooner, so those of one instant may be in another order.
    let [found, traced, wanted] = [found, found_traced, plain.edges].map(|Edges(mut edges)| {
        edges.sort_by_key(|edge| (edge.0, edge.1));
        edges
    });
    for found in [&found, &traced] {
        let first_difference = found.iter().zip(&wanted).find(|(a, b)| a != b);
        assert_eq!(
            (first_difference, found.len()),
            (None, wanted.len()),
            "{case}"
        );
    }
    assert!(
        (plain.numbered as usize) < 20 * wanted.len(),
        "{case}: edges wait for each other"
    );
    seen.edges += wanted.len();
}

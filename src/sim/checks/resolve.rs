//! The kernel's slow path: unknown inputs, floating and shared nets, long wires, and forcing.

use crate::delay::wire::degrade;
use crate::logic::Logic;
use crate::sim::models::{Lookup, Timing};
use crate::sim::state::circuit::{Bus, Kind, LONG_AGO, Wire, flag};
use crate::sim::state::event::{Event, Purpose};
use crate::sim::state::kernel::{Arrival, Kernel, Shape, fs, ps};
use crate::sim::state::queue::NONE;

impl Kernel {
    /// Follows up an edge that an input of the node has just had.
    #[inline(never)]
    pub fn receive_slowly<T: Timing>(&mut self, index: usize, value: Logic, arrival: Arrival) {
        match self.circuit.details[index].kind {
            Kind::Wire(wire) => self.carry::<T>(index, value, arrival, wire),
            _ => self.reconsider::<T>(self.circuit.driven_by(index), index, arrival),
        }
    }

    fn is_tabulated(&self, stage: usize) -> bool {
        self.circuit.nodes[stage].flags & flag::TABULATED != 0
    }

    /// Schedules whatever `output` should now do. `stage` is the driver that has had the edge.
    pub fn reconsider<T: Timing>(&mut self, output: usize, stage: usize, arrival: Arrival) {
        if !T::IS_PIN_TO_PIN && self.is_tabulated(stage) {
            return self.reconsider::<Lookup>(output, stage, arrival);
        }
        if let Kind::Bus(bus) = self.circuit.details[output].kind {
            self.watch_for_fight(output, bus as usize);
        }
        if self.circuit.nodes[output].flags & flag::HELD != 0 {
            return;
        }
        let value = self.circuit.resolve(output);
        self.trace(output, value);
        let pending_unknown = self.circuit.details[output].pending_unknown;
        if pending_unknown != NONE && self.posted[pending_unknown as usize].value == value {
            return;
        }
        self.cancel_unknown(output);
        let is_new = value != self.circuit.nodes[output].target;
        self.note_mover(output, is_new.then_some(stage));
        let node = &self.circuit.nodes[output];
        if is_new && !node.value.is_known() && self.cancel(output) {
            // The level that was on its way never showed.
            self.circuit.nodes[output].target = self.circuit.nodes[output].value;
        }
        let node = &mut self.circuit.nodes[output];
        if !value.is_known() {
            if value != node.target {
                self.schedule_unknown(output, value, T::unknown_due_fs(self, output, stage, value));
            }
            return;
        }
        if !node.target.is_known() {
            node.edge_fs = LONG_AGO;
        }
        // The edge comes from the driver that had the input, if that one pulls this way, or else from any that does.
        let entries = &self.circuit.tables.entries;
        let entry = |(driver, table): (usize, usize)| {
            let node = &self.circuit.nodes[driver];
            let state = self.circuit.tables.stages[table]
                .outcome(node.state, node.unknown)
                .state;
            let entry = node.entry(state, if driver == stage { arrival.input() } else { 0 });
            (node.width > 0 && entries[entry].drive as u8 == value as u8).then_some((driver, entry))
        };
        let found = self
            .circuit
            .drivers(stage)
            .chain(self.circuit.drivers(output))
            .find_map(entry);
        match found {
            Some((driver, entry)) if is_new => {
                self.note_mover(output, Some(driver));
                let turn = if self.is_tabulated(driver) {
                    Lookup::turn
                } else {
                    T::turn
                };
                turn(self, output, driver, entry, arrival);
            }
            Some((driver, entry))
                if driver == stage && self.circuit.nodes[output].pending != NONE =>
            {
                let reader = &self.circuit.nodes[stage];
                let before =
                    entries[reader.entry(reader.state ^ 1 << arrival.input(), arrival.input())];
                // On a shared net, a whole driver may have joined.
                let gain = if output != stage && before.drive != entries[entry].drive {
                    100
                } else {
                    entries[entry].gain
                };
                if gain != 0 && reader.unknown == 0 {
                    T::adjust(self, output, stage, entry, gain, arrival);
                }
            }
            None if is_new => {
                self.impose(output, value, self.circuit.details[output].transition_ps)
            }
            _ => {}
        }
    }

    /// Gives a node a value now, in place of any that is on its way.
    pub fn impose(&mut self, index: usize, value: Logic, slope_ps: f32) {
        self.cancel_unknown(index);
        if self.cancel(index) {
            self.circuit.nodes[index].set_edge(self.earlier[index]);
        }
        self.note_cause(index, value);
        self.note_mover(index, Some(index));
        let (node, epoch) = (
            &mut self.circuit.nodes[index],
            &mut self.circuit.details[index].epoch,
        );
        if node.flags & flag::SPECIAL == 0 {
            node.shape = if node.flags & flag::INNER == 0 {
                Shape::GATE
            } else {
                Shape::INNER
            };
        }
        let slope_ps = if value.is_known() { slope_ps } else { 0.0 };
        // It is not left pending, since the next edge need not be its opposite and so must not cancel it.
        (node.target, node.floor_fs, *epoch) = (value, self.now_fs, epoch.wrapping_add(1));
        let event = Event {
            slope_ps,
            shape: node.shape,
            ..Event::new(self.now_fs, index, value, Purpose::Edge, *epoch)
        };
        if value != node.value {
            (node.edge_fs, node.edge_slope_ps) = (
                self.now_fs,
                if slope_ps > 0.0 {
                    slope_ps
                } else {
                    node.edge_slope_ps
                },
            );
        }
        self.post(event);
    }

    /// Lets a node that was held follow its drivers again.
    pub fn let_go<T: Timing>(&mut self, index: usize) {
        let arrival = Arrival::new(
            self.now_fs,
            self.circuit.details[index].transition_ps,
            Shape::INNER,
        );
        if self.circuit.details[index].kind != Kind::Source {
            self.reconsider::<T>(index, index, arrival);
        } else if self.circuit.nodes[index].flags & flag::HELD == 0 {
            self.trace(index, self.circuit.details[index].outside);
            self.impose(
                index,
                self.circuit.details[index].outside,
                arrival.slope_ps(),
            );
        }
    }

    /// Notes which driver, if any, has changed a shared net.
    fn note_mover(&mut self, index: usize, driver: Option<usize>) {
        if let (Kind::Bus(bus), Some(driver)) = (self.circuit.details[index].kind, driver) {
            self.circuit.buses[bus as usize].mover = self.circuit.details[driver].instance;
        }
    }

    /// Notes that the current edge sends a node towards `value` by some other way than a branch.
    fn note_cause(&mut self, index: usize, value: Logic) {
        self.history
            .iter_mut()
            .for_each(|history| history.note_cause(index, value, None));
    }

    fn schedule_unknown(&mut self, index: usize, value: Logic, time_fs: i64) {
        self.note_cause(index, value);
        let node = &self.circuit.nodes[index];
        let due = if node.pending == NONE {
            node.floor_fs
        } else {
            self.due_fs(node.pending)
        };
        self.circuit.details[index].pending_unknown = self.post(Event::new(
            time_fs.max(due + 1),
            index,
            value,
            Purpose::PendingUnknown,
            self.circuit.details[index].epoch,
        ));
        self.circuit.nodes[index].flags |= flag::PENDING_UNKNOWN;
    }

    fn cancel_unknown(&mut self, index: usize) {
        let pending_unknown =
            std::mem::replace(&mut self.circuit.details[index].pending_unknown, NONE);
        if pending_unknown != NONE {
            self.posted[pending_unknown as usize].purpose = Purpose::Cancelled;
            self.circuit.nodes[index].flags &= !flag::PENDING_UNKNOWN;
        }
    }

    /// Handles an event that is not a plain edge, and says whether the node now takes its value.
    #[cold]
    pub fn conclude<T: Timing>(&mut self, event: Event) -> bool {
        let index = event.node as usize;
        let node = &mut self.circuit.nodes[index];
        if event.purpose == Purpose::Recover {
            node.flags &= !flag::UPSET;
            self.history
                .iter_mut()
                .for_each(|history| history.current.clone_from(&history.latest[index]));
            self.let_go::<T>(index);
            return false;
        }
        (
            node.target,
            node.floor_fs,
            self.circuit.details[index].pending_unknown,
        ) = (event.value, event.time, NONE);
        node.flags &= !flag::PENDING_UNKNOWN;
        true
    }

    /// A cell's output that starts to float keeps its charge, and the gates on it see no change until it is driven to
    /// another value. Returns true if this edge, to or from Z, is one that they do not see.
    #[cold]
    pub fn keeps_charge(&mut self, node: u32, value: Logic, before: Logic) -> bool {
        let detail = &mut self.circuit.details[node as usize];
        if !matches!(detail.kind, Kind::Stage(_) | Kind::Bus(_)) {
            return false;
        }
        std::mem::replace(&mut detail.charge, before) == value || value == Logic::Z
    }

    /// Passes an edge down a long wire. A resistive one swallows a pulse too short to lift its far end to 50%.
    fn carry<T: Timing>(&mut self, index: usize, value: Logic, arrival: Arrival, wire: Wire) {
        let (before, circuit) = (self.circuit.nodes[index].target, &mut self.circuit);
        let rising = before.rises_to(value);
        // Between X and Z, a change from X takes the longer delay and a change to X the shorter.
        let fixed = |[fall, rise]: [f32; 2]| match rising {
            Some(rising) => {
                if rising {
                    rise
                } else {
                    fall
                }
            }
            None => {
                if before == Logic::X {
                    fall.max(rise)
                } else {
                    fall.min(rise)
                }
            }
        };
        let ((delay, slope), shortest_ps) = match wire {
            Wire::Resistive { elmore_ps } => (
                degrade(elmore_ps, arrival.slope_ps()),
                elmore_ps * std::f32::consts::LN_2,
            ),
            Wire::Fixed { delays_ps } => ((fixed(delays_ps), arrival.slope_ps()), 0.0),
            Wire::ByDriver { bus, load } => {
                let Bus { loads, mover, .. } = &circuit.buses[bus as usize];
                (
                    (
                        fixed(loads[load as usize].of_driver(*mover)),
                        arrival.slope_ps(),
                    ),
                    0.0,
                )
            }
            Wire::Lag { input } => (
                (
                    circuit.lag_ps(index, input, rising == Some(true), arrival),
                    arrival.slope_ps(),
                ),
                0.0,
            ),
        };
        let (node, time_fs) = (&self.circuit.nodes[index], arrival.time_fs + fs(delay));
        let is_return = node.value == value && node.floor_fs <= self.now_fs;
        let is_swallowed =
            is_return && ps(time_fs - node.edge_fs) < shortest_ps && self.cancel(index);
        self.trace(index, value);
        self.note_cause(index, value);
        let node = &self.circuit.nodes[index];
        if node.pending == NONE {
            self.earlier[index] = node.edge();
        }
        self.commit(index);
        let node = &mut self.circuit.nodes[index];
        node.target = value;
        node.set_edge(Arrival::new(time_fs, slope, arrival.shape()));
        if is_swallowed {
            T::leave_trace(self, index)
        } else {
            self.schedule(index)
        }
    }
}

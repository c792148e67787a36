//! Everything off the quick path: unknown inputs, fights, floating and shared nets, long wires, and forcing.

use super::circuit::{Circuit, Kind, LONG_AGO, flag};
use super::kernel::{Arrival, Kernel, Origin, fs, ps};
use super::queue::{Event, NONE, Purpose};
use super::timing::Timing;
use crate::delay::wire::degrade;
use crate::library::switches::Drive;
use crate::library::{ByPolarity, Polarity};
use crate::logic::Logic;
use crate::netlist::InstanceId;

/// The bounds of how strongly each network pulls, over every value that unknown inputs could have.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Pull {
    pub least: ByPolarity<f32>,
    pub most: ByPolarity<f32>,
    /// One state that the stage could be in.
    pub state: u16,
}

/// Drivers that pulled a net opposite ways for longer than its own transition.
#[derive(Clone, Debug)]
pub(super) struct Clash {
    pub node: usize,
    pub span_fs: [i64; 2],
    pub instances: Vec<InstanceId>,
}

impl Circuit {
    /// Inputs that follow one another through inverters are varied together. That is why a multiplexer with equal
    /// inputs and an unknown select is known.
    pub(super) fn pull(&self, stage: usize, table: usize) -> Pull {
        let (node, table) = (&self.nodes[stage], &self.tables.stages[table]);
        let bit = |input: usize| node.unknown >> input & 1;
        let groups =
            table.leaders.iter().enumerate().fold(0, |groups, (input, leader)| groups | bit(input) << leader.0);
        let (free, mut guess) = (groups & node.unknown, 0);
        let mut pull = Pull { least: ByPolarity { n: f32::INFINITY, p: f32::INFINITY }, ..Pull::default() };
        loop {
            pull.state = node.state | guess;
            for (input, &(leader, inverted)) in
                table.leaders.iter().enumerate().filter(|(_, leader)| groups >> leader.0 & 1 == 1)
            {
                pull.state = pull.state & !(1 << input) | (pull.state >> leader & 1 ^ u16::from(inverted)) << input;
            }
            let strengths = table.network.strengths(pull.state.into());
            for polarity in Polarity::BOTH {
                pull.least[polarity] = pull.least[polarity].min(strengths[polarity]);
                pull.most[polarity] = pull.most[polarity].max(strengths[polarity]);
            }
            guess = guess.wrapping_sub(free) & free;
            if guess == 0 {
                return pull;
            }
        }
    }

    /// Drivers other than bus keepers, which are made to be overridden.
    fn rivals(&self, node: usize) -> impl Iterator<Item = (usize, usize)> + '_ {
        self.drivers(node).filter(|&(_, table)| self.tables.stages[table].stores.is_none())
    }

    /// All the pull on a node. The stimulus is as strong as the strongest cell on the net.
    pub(super) fn total_pull(&self, node: usize) -> Pull {
        let mut sum = Pull::default();
        let outside = self.details[node].outside;
        if outside != Logic::Z {
            let paths = self.rivals(node).flat_map(|(_, table)| &self.tables.stages[table].network.paths);
            let strength = paths.map(|path| path.strength).reduce(f32::max).unwrap_or(1e6);
            let towards = |polarity| outside.to_bool().map(|high| Polarity::pulling(high) == polarity);
            sum.least = ByPolarity::from_fn(|polarity| if towards(polarity) == Some(true) { strength } else { 0.0 });
            sum.most = ByPolarity::from_fn(|polarity| if towards(polarity) == Some(false) { 0.0 } else { strength });
        }
        for pull in self.drivers(node).map(|(stage, table)| self.pull(stage, table)) {
            for polarity in Polarity::BOTH {
                sum.least[polarity] += pull.least[polarity];
                sum.most[polarity] += pull.most[polarity];
            }
        }
        sum
    }

    /// The value that a node is heading for, given its inputs now.
    pub fn resolve(&self, index: usize) -> Logic {
        let node = &self.nodes[index];
        if let Kind::Wire { .. } = self.details[index].kind {
            return self.nodes[self.inputs(index)[0] as usize].value;
        }
        let Pull { least, most, .. } = self.total_pull(index);
        let best_for_high = Drive::of(ByPolarity { n: least.n, p: most.p });
        let best_for_low = Drive::of(ByPolarity { n: most.n, p: least.p });
        let floating = if node.flags & (flag::SPECIAL | flag::TRISTATE) != 0 { Logic::Z } else { node.target };
        let value =
            |drive: Drive| if drive == Drive::Off { floating } else { drive.level().map_or(Logic::X, Logic::from) };
        if value(best_for_high) == value(best_for_low) { value(best_for_high) } else { Logic::X }
    }
}

impl Kernel {
    /// `was_known` says whether the input had a level before this edge.
    #[inline(never)]
    pub fn receive_slowly<T: Timing>(&mut self, index: usize, value: Logic, arrival: Arrival, was_known: bool) {
        match self.circuit.details[index].kind {
            Kind::Wire { elmore_ps } => self.carry(index, value, arrival, elmore_ps),
            Kind::Checker(checker) if was_known => self.check(index, checker as usize, value, arrival),
            Kind::Checker(_) => {}
            _ => {
                self.reconsider::<T>(self.circuit.driven_by(index), index, arrival);
                T::note(&mut self.circuit.nodes[index], arrival);
            }
        }
    }

    /// Schedules whatever `output` should now do. `stage` is the driver that has had the edge.
    pub fn reconsider<T: Timing>(&mut self, output: usize, stage: usize, arrival: Arrival) {
        if let Kind::Bus(bus) = self.circuit.details[output].kind {
            self.watch_for_fight(output, bus as usize);
        }
        if self.circuit.nodes[output].flags & flag::HELD != 0 {
            return;
        }
        let value = self.circuit.resolve(output);
        self.trace(output, value);
        let doubt = self.circuit.details[output].doubt;
        if doubt != NONE && self.queue.event(doubt).value == value {
            return;
        }
        self.drop_doubt(output);
        let node = &self.circuit.nodes[output];
        let is_new = value != node.target;
        if is_new && !node.value.is_known() && self.cancel(output) {
            // The level that was on its way never showed.
            self.circuit.nodes[output].target = self.circuit.nodes[output].value;
        }
        let node = &mut self.circuit.nodes[output];
        if !value.is_known() {
            if value != node.target {
                self.raise_doubt(output, value);
            }
            return;
        }
        if !node.target.is_known() {
            node.edge_fs = LONG_AGO;
        }
        // The edge comes from the driver that had the input, if that one pulls this way, or else from any that does.
        let entry = |(driver, table): (usize, usize)| {
            let (node, pull) = (&self.circuit.nodes[driver], self.circuit.pull(driver, table));
            let entry = *self
                .circuit
                .tables
                .entries
                .get(node.entry(pull.state, if driver == stage { arrival.input } else { 0 }))?;
            (node.width > 0 && entry.drive as u8 == value as u8).then_some((driver, entry))
        };
        let found = self.circuit.drivers(stage).chain(self.circuit.drivers(output)).find_map(entry);
        match found {
            Some((driver, entry)) if is_new => T::turn(self, output, driver, &entry, arrival),
            Some((driver, mut entry)) if driver == stage && self.circuit.nodes[output].pending != NONE => {
                let reader = &self.circuit.nodes[stage];
                let before =
                    self.circuit.tables.entries[reader.entry(reader.state ^ 1 << arrival.input, arrival.input)];
                entry.gain = if output != stage && before.drive != entry.drive { 100 } else { entry.gain };
                if entry.gain != 0 && reader.unknown == 0 {
                    T::adjust(self, output, stage, &entry, arrival);
                }
            }
            None if is_new => self.impose(output, value, self.circuit.details[output].own_ps),
            _ => {}
        }
    }

    /// Gives a node a value now, in place of any that is on its way.
    pub fn impose(&mut self, index: usize, value: Logic, slope_ps: f32) {
        self.drop_doubt(index);
        self.cancel(index);
        let node = &mut self.circuit.nodes[index];
        let slope_ps = if value.is_known() { slope_ps } else { 0.0 };
        (node.target, node.edge_fs, node.epoch) = (value, self.now_fs, node.epoch.wrapping_add(1));
        let event = Event {
            time: self.now_fs,
            node: index as u32,
            slope_ps,
            lag_fs: 0,
            value,
            purpose: Purpose::Edge,
            epoch: node.epoch,
        };
        node.pending = self.queue.push(event);
        if slope_ps > 0.0 && (self.keeps_slopes || node.flags & flag::SPECIAL != 0) {
            node.edge_slope_ps = slope_ps;
        }
    }

    /// Lets a node that was held follow its drivers again.
    pub fn let_go<T: Timing>(&mut self, index: usize) {
        let arrival = Arrival {
            time_fs: self.now_fs,
            slope_ps: self.circuit.details[index].own_ps,
            input: 0,
            origin: Origin::Inner,
        };
        if self.circuit.details[index].kind != Kind::Source {
            self.reconsider::<T>(index, index, arrival);
        } else if self.circuit.nodes[index].flags & flag::HELD == 0 {
            self.trace(index, self.circuit.details[index].outside);
            self.impose(index, self.circuit.details[index].outside, arrival.slope_ps);
        }
    }

    /// An X or Z shows only once its cause has outlasted the node's own transition.
    fn raise_doubt(&mut self, index: usize, value: Logic) {
        let (node, detail) = (&mut self.circuit.nodes[index], &mut self.circuit.details[index]);
        let due = if node.pending == NONE { node.floor_fs } else { self.queue.event(node.pending).time };
        let time = (self.now_fs + fs(detail.own_ps)).max(due + 1);
        let event = Event {
            time,
            node: index as u32,
            slope_ps: 0.0,
            lag_fs: 0,
            value,
            purpose: Purpose::Doubt,
            epoch: node.epoch,
        };
        detail.doubt = self.queue.push(event);
        node.flags |= flag::DOUBT;
    }

    fn drop_doubt(&mut self, index: usize) {
        let doubt = std::mem::replace(&mut self.circuit.details[index].doubt, NONE);
        if doubt != NONE {
            self.queue.cancel(doubt);
            self.circuit.nodes[index].flags &= !flag::DOUBT;
        }
    }

    /// Handles an event that is not a plain edge, and says whether the node now takes its value.
    #[cold]
    pub fn conclude<T: Timing>(&mut self, event: &Event) -> bool {
        let index = event.node as usize;
        let node = &mut self.circuit.nodes[index];
        if event.purpose == Purpose::Recover {
            node.flags &= !flag::UPSET;
            self.let_go::<T>(index);
            return false;
        }
        (node.target, node.floor_fs, self.circuit.details[index].doubt) = (event.value, event.time, NONE);
        node.flags &= !flag::DOUBT;
        true
    }

    /// Passes an edge down a long wire, which swallows a pulse too short to lift its far end to 50%.
    fn carry(&mut self, index: usize, value: Logic, arrival: Arrival, elmore_ps: f32) {
        let (delay, slope) = degrade(elmore_ps, arrival.slope_ps);
        let (node, time_fs) = (&self.circuit.nodes[index], arrival.time_fs + fs(delay));
        let is_return = node.value == value && node.floor_fs <= self.now_fs;
        let is_swallowed =
            is_return && ps(time_fs - node.edge_fs) < elmore_ps * std::f32::consts::LN_2 && self.cancel(index);
        self.trace(index, value);
        let node = &mut self.circuit.nodes[index];
        (node.target, node.edge_fs, node.edge_slope_ps) = (value, time_fs, slope);
        if !is_swallowed {
            self.schedule(index);
        }
    }

    pub fn watch_for_fight(&mut self, index: usize, bus: usize) {
        let circuit = &self.circuit;
        let pulling = |polarity: Polarity| {
            let rivals =
                circuit.rivals(index).filter(move |&(stage, table)| circuit.pull(stage, table).least[polarity] > 0.0);
            let outside = circuit.details[index].outside.to_bool().filter(|&high| Polarity::pulling(high) == polarity);
            rivals.map(|(stage, _)| circuit.details[stage].instance).chain(outside.map(|_| None))
        };
        let is_fight = Polarity::BOTH.iter().all(|&polarity| pulling(polarity).next().is_some());
        if is_fight && circuit.buses[bus].fight.is_none() {
            let instances = Polarity::BOTH.into_iter().flat_map(pulling).flatten().collect();
            self.circuit.buses[bus].fight = Some((self.now_fs, instances));
        } else if !is_fight {
            self.clashes.extend(self.lasting_fight(index, bus));
            self.pause |= self.circuit.buses[bus].fight.take().is_some();
        }
    }

    /// The present fight on a bus, if it has gone on for longer than a handover does.
    pub fn lasting_fight(&self, index: usize, bus: usize) -> Option<Clash> {
        /// Enables are inverted inside tri-state cells, so a clean handover overlaps by about a stage's transition.
        const TRANSITIONS: f32 = 2.0;
        let (since, instances) = self.circuit.buses[bus].fight.as_ref()?;
        let handover = TRANSITIONS * self.circuit.details[index].own_ps.max(1.0 / self.per_nominal_slope);
        (ps(self.now_fs - since) > handover).then(|| Clash {
            node: index,
            span_fs: [*since, self.now_fs],
            instances: instances.clone(),
        })
    }
}

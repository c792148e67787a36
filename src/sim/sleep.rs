//! Spares the work of clocking flip-flops and latches whose state cannot change.
//!
//! Such a cell falls asleep: its clock's edges pass it by. Anything that is about to look at it or change one of its
//! other inputs wakes it first, and it then catches up on the last edge or two. That leaves it exactly as if it had
//! had them all, because each of those edges finds the cell at rest.

use rustc_hash::FxHashMap;
use slotmap::SecondaryMap;

use super::checks::Reach;
use super::circuit::{Circuit, Kind, LONG_AGO, flag};
use super::event::{Event, Purpose};
use super::kernel::{Kernel, Origin, fs};
use super::queue::NONE;
use super::timing::Timing;
use crate::library::switches::Drive;
use crate::logic::Logic;
use crate::netlist::InstanceId;

/// A stage has come to rest within this many of its own slopes, and of its input's.
const SETTLING: f32 = 3.0;

/// A cell whose clock drives nothing but a chain of inverters, which drives nothing but latches inside it.
struct Sleeper {
    clock: u32,
    /// The places, among the clock's taps, of the first inverter and of the cell's checks.
    taps: [u32; 2],
    inverters: Box<[u32]>,
    /// The stages that those drive, each with the inputs on which they do.
    latches: Box<[(u32, u16)]>,
    /// The stages that read its other pins, and the nodes on those pins.
    doors: Box<[u32]>,
    sources: Box<[u32]>,
    /// All its stages but the inverters.
    stages: Box<[u32]>,
    checker: Option<u32>,
    /// While it sleeps: the number of the first edge that it missed.
    since: Option<u64>,
}

/// A node that clocks sleepers.
struct Clock {
    first_tap: usize,
    /// For each of its taps: the sleeper whose first inverter that is, and a bit that says whether it gets edges.
    owners: Vec<u32>,
    awake: Vec<u64>,
    /// How far apart two edges must be for the second to find every sleeper at rest.
    reach: Reach,
    count: u64,
    /// The last edge but one, and the last.
    edges: [Event; 2],
}

#[derive(Default)]
pub(super) struct Sleep {
    sleepers: Vec<Sleeper>,
    of_instance: SecondaryMap<InstanceId, u32>,
    clocks: Vec<Clock>,
    of_node: FxHashMap<u32, u32>,
}

impl Circuit {
    /// The sleeper whose first inverter is on this tap, if there is one. `stages` are those of its instance.
    fn sleeper(&self, tap: usize, stages: &[u32], checker: Option<u32>) -> Option<Sleeper> {
        let is_inner = |node: u32| self.details[node as usize].net.is_none();
        let is_inverter = |node: u32| is_inner(node) && self.nodes[node as usize].width == 1;
        let first = self.taps[tap].node;
        let (mut inverters, mut latches) = (vec![first], Vec::<(u32, u16)>::new());
        for i in 0.. {
            let Some(&inverter) = inverters.get(i) else { break };
            for tap in &self.taps[self.nodes[inverter as usize].taps()] {
                match latches.iter_mut().find(|latch| latch.0 == tap.node) {
                    Some(latch) => latch.1 |= tap.bit,
                    None if is_inverter(tap.node) && inverters.len() == i + 1 => inverters.push(tap.node),
                    None => latches.push((tap.node, tap.bit)),
                }
            }
        }
        let stores =
            |node: u32| self.drivers(node as usize).any(|(_, table)| self.tables.stages[table].stores.is_some());
        let clock = self.inputs(first as usize)[0];
        let stages: Vec<u32> = stages.iter().copied().filter(|stage| !inverters.contains(stage)).collect();
        let is_outside = |&source: &u32| !(inverters.contains(&source) || stages.contains(&source) && is_inner(source));
        let pins = |stage: &u32| self.inputs(*stage as usize).iter().copied().filter(is_outside);
        let sources: Vec<u32> = stages.iter().flat_map(pins).collect();
        let doors = stages.iter().copied().filter(|stage| pins(stage).next().is_some()).collect();
        let checks = self.taps[tap..self.nodes[clock as usize].taps().end]
            .iter()
            .take_while(|own| self.details[own.node as usize].instance == self.details[first as usize].instance);
        let checks: Vec<usize> =
            (tap..).zip(checks).filter(|(_, own)| Some(own.node) == checker).map(|(place, _)| place).collect();
        let is_plain = is_inverter(first)
            && inverters.len() > 1
            && !sources.contains(&clock)
            && checks.len() == checker.iter().len();
        (is_plain && latches.iter().all(|latch| is_inner(latch.0) && stores(latch.0))).then(|| Sleeper {
            clock,
            taps: [tap, checks.first().copied().unwrap_or(tap)]
                .map(|tap| (tap - self.nodes[clock as usize].taps().start) as u32),
            latches: latches.into(),
            doors,
            sources: sources.into(),
            checker: checker.and_then(|node| {
                if let Kind::Checker(own) = self.details[node as usize].kind { Some(own) } else { None }
            }),
            inverters: inverters.into(),
            stages: stages.into(),
            since: None,
        })
    }
}

impl Sleep {
    /// Finds the cells that can sleep, and marks their clocks.
    pub fn new(circuit: &mut Circuit) -> Self {
        let mut cells = SecondaryMap::<InstanceId, (Vec<u32>, Option<u32>)>::new();
        for (node, detail) in (0..).zip(&circuit.details) {
            let cell = detail.instance.and_then(|instance| cells.entry(instance));
            match (detail.kind, cell) {
                (Kind::Stage(table) | Kind::Driver { table, .. }, Some(cell))
                    if circuit.tables.stages[table as usize].is_sequential =>
                {
                    cell.or_default().0.push(node);
                }
                (Kind::Checker(_), Some(cell)) => cell.or_default().1 = Some(node),
                _ => {}
            }
        }
        let mut sleep = Self::default();
        for tap in 0..circuit.taps.len() {
            let node = circuit.taps[tap].node as usize;
            let Some(instance) = circuit.details[node].instance.filter(|_| circuit.nodes[node].width == 1) else {
                continue;
            };
            let reads_pin = circuit.nodes[circuit.inputs(node)[0] as usize].origin != Origin::Inner;
            let cell = cells.get(instance).filter(|_| reads_pin && !sleep.of_instance.contains_key(instance));
            if let Some(sleeper) = cell.and_then(|(stages, checker)| circuit.sleeper(tap, stages, *checker)) {
                sleep.add(circuit, instance, sleeper);
            }
        }
        sleep
    }

    fn add(&mut self, circuit: &mut Circuit, instance: InstanceId, mut sleeper: Sleeper) {
        let node = &mut circuit.nodes[sleeper.clock as usize];
        node.flags |= flag::CLOCK;
        sleeper.clock = *self.of_node.entry(sleeper.clock).or_insert_with(|| {
            let (taps, never) = (node.taps(), Event::new(LONG_AGO, 0, Logic::X, Purpose::Edge, 0));
            let awake =
                (0..taps.len()).step_by(64).map(|first| u64::MAX >> (first + 64).saturating_sub(taps.len())).collect();
            let (owners, reach) = (vec![NONE; taps.len()], Reach { fixed_ps: 0.0, per_slope: SETTLING });
            self.clocks.push(Clock { first_tap: taps.start, owners, awake, reach, count: 0, edges: [never; 2] });
            self.clocks.len() as u32 - 1
        });
        let clock = &mut self.clocks[sleeper.clock as usize];
        let own_ps: f32 = sleeper.inverters.iter().map(|&node| circuit.details[node as usize].own_ps).sum();
        let checks = sleeper.checker.map(|checker| circuit.checkers[checker as usize].reach);
        clock.reach = checks
            .into_iter()
            .chain([Reach { fixed_ps: SETTLING * own_ps, per_slope: 0.0 }])
            .fold(clock.reach, Reach::max);
        clock.owners[sleeper.taps[0] as usize] = self.sleepers.len() as u32;
        self.of_instance.insert(instance, self.sleepers.len() as u32);
        self.sleepers.push(sleeper);
    }

    fn set_asleep(&mut self, circuit: &mut Circuit, index: usize, since: Option<u64>) {
        let sleeper = &mut self.sleepers[index];
        sleeper.since = since;
        for tap in sleeper.taps.map(|tap| tap as usize) {
            let word = &mut self.clocks[sleeper.clock as usize].awake[tap / 64];
            *word = *word & !(1 << (tap % 64)) | u64::from(since.is_none()) << (tap % 64);
        }
        for &door in &sleeper.doors {
            let flags = &mut circuit.nodes[door as usize].flags;
            *flags = *flags & !flag::ASLEEP | if since.is_some() { flag::ASLEEP } else { 0 };
        }
    }
}

impl Sleeper {
    /// Whether no edge of its clock, from this one on, can move a latch or fail a check.
    fn can_sleep(&self, circuit: &Circuit, edge: &Event) -> bool {
        let holds = |&(latch, clocks): &(u32, u16)| {
            let (node, mut guess) = (&circuit.nodes[latch as usize], 0_u16);
            loop {
                let drive = circuit.tables.entries[node.entry(node.state & !clocks | guess, 0)].drive;
                guess = guess.wrapping_sub(clocks) & clocks;
                match drive == Drive::Off || drive as u8 == node.value as u8 {
                    true if guess != 0 => {}
                    holds => return holds,
                }
            }
        };
        let is_still = |&stage: &u32| {
            let node = &circuit.nodes[stage as usize];
            node.pending == NONE && node.is_quick()
        };
        self.latches.iter().all(holds)
            && self.stages.iter().chain(&self.inverters).all(is_still)
            && self.sources.iter().all(|&source| circuit.nodes[source as usize].pending == NONE)
            && self
                .checker
                .is_none_or(|checker| circuit.checkers[checker as usize].is_calm(edge.true_fs, edge.slope_ps))
    }
}

impl Kernel {
    /// Hands an edge to the inputs on a clock, but for those that are or fall asleep.
    #[inline(never)]
    pub fn spread_clock<T: Timing>(&mut self, edge: Event, is_toggle: bool) {
        let index = self.sleep.of_node[&edge.node] as usize;
        let Clock { first_tap, reach, count, edges: [_, last], .. } = self.sleep.clocks[index];
        let rest_fs = fs(reach.fixed_ps + reach.per_slope * (last.slope_ps + edge.slope_ps));
        let is_calm = is_toggle && edge.true_fs - last.true_fs > rest_fs;
        if !is_calm {
            self.wake_clock::<T>(edge.node as usize);
        }
        (self.sleep.clocks[index].count, self.sleep.clocks[index].edges) = (count + 1, [last, edge]);
        let origin = self.circuit.nodes[edge.node as usize].origin;
        for word in 0..self.sleep.clocks[index].awake.len() {
            let mut done = 0;
            while let left @ 1.. = self.sleep.clocks[index].awake[word] & !done {
                done |= left ^ (left - 1);
                let tap = word * 64 + left.trailing_zeros() as usize;
                let owner = self.sleep.clocks[index].owners[tap] as usize;
                if is_calm && self.sleep.sleepers.get(owner).is_some_and(|own| own.can_sleep(&self.circuit, &edge)) {
                    self.sleep.set_asleep(&mut self.circuit, owner, Some(count));
                } else {
                    self.spread_anyhow::<T>(edge, origin, first_tap + tap..first_tap + tap + 1);
                }
            }
        }
    }

    /// Wakes all that a node clocks.
    #[cold]
    pub fn wake_clock<T: Timing>(&mut self, node: usize) {
        let index = self.sleep.of_node[&(node as u32)] as usize;
        for tap in 0..self.sleep.clocks[index].owners.len() {
            match self.sleep.clocks[index].owners[tap] {
                NONE => {}
                owner => self.catch_up::<T>(owner as usize),
            }
        }
    }

    /// Wakes the cell that a stage belongs to.
    #[cold]
    pub fn wake<T: Timing>(&mut self, stage: usize) {
        if let Some(instance) = self.circuit.details[stage].instance {
            self.catch_up::<T>(self.sleep.of_instance[instance] as usize);
        }
    }

    fn catch_up<T: Timing>(&mut self, index: usize) {
        let Sleeper { clock, taps, since: Some(since), .. } = self.sleep.sleepers[index] else { return };
        self.sleep.set_asleep(&mut self.circuit, index, None);
        let Clock { first_tap, count, edges, .. } = self.sleep.clocks[clock as usize];
        let (now_fs, first) = (self.now_fs, self.sleep.sleepers[index].inverters[0] as usize);
        let (expected, origin) =
            (self.circuit.nodes[first].expected, self.circuit.nodes[edges[1].node as usize].origin);
        for &edge in &edges[((count - since) % 2) as usize..] {
            self.now_fs = edge.time;
            for tap in taps.into_iter().skip(usize::from(taps[0] == taps[1])).map(|tap| first_tap + tap as usize) {
                self.spread_anyhow::<T>(edge, origin, tap..tap + 1);
            }
            for i in 0..self.sleep.sleepers[index].inverters.len() {
                let inverter = self.sleep.sleepers[index].inverters[i] as usize;
                let ticket = self.circuit.nodes[inverter].pending;
                if ticket == NONE || self.due_fs(ticket) >= now_fs {
                    break;
                }
                self.now_fs = self.queue.take_back(ticket);
                let node = &mut self.circuit.nodes[inverter];
                (node.pending, node.floor_fs) = (NONE, self.now_fs);
                self.fire_unusual::<T>(self.circuit.nodes[inverter].event(inverter, self.now_fs));
            }
        }
        (self.now_fs, self.circuit.nodes[first].expected) = (now_fs, expected);
    }
}

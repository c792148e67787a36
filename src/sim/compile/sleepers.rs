//! Finds the cells that can sleep.

use crate::logic::Logic;
use crate::netlist::InstanceId;
use crate::sim::state::circuit::{Circuit, Kind, LONG_AGO, flag};
use crate::sim::state::event::{Event, Purpose};
use crate::sim::state::kernel::Origin;
use crate::sim::state::queue::NONE;
use crate::sim::state::rules::Reach;
use crate::sim::state::sleepers::{Clock, Sleep, Sleeper};
use slotmap::SecondaryMap;

/// A stage has come to rest within this many of its own slopes, and of its input's.
const SETTLING: f32 = 3.0;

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
                    None if inverters.contains(&tap.node) => return None,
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
            .take_while(|other| self.details[other.node as usize].instance == self.details[first as usize].instance);
        let checks: Vec<usize> =
            (tap..).zip(checks).filter(|(_, other)| Some(other.node) == checker).map(|(place, _)| place).collect();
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
                if let Kind::Checker(index) = self.details[node as usize].kind { Some(index) } else { None }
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
        let transition_ps: f32 =
            sleeper.inverters.iter().map(|&node| circuit.details[node as usize].transition_ps).sum();
        let checks = sleeper.checker.map(|checker| circuit.checkers[checker as usize].reach);
        clock.reach = checks
            .into_iter()
            .chain([Reach { fixed_ps: SETTLING * transition_ps, per_slope: 0.0 }])
            .fold(clock.reach, Reach::max);
        clock.owners[sleeper.taps[0] as usize] = self.sleepers.len() as u32;
        self.of_instance.insert(instance, self.sleepers.len() as u32);
        self.sleepers.push(sleeper);
    }
}

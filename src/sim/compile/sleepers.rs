//! Finds the cells that can sleep.

use std::ops::Range;

use slotmap::SecondaryMap;

use crate::check::CheckKind;
use crate::logic::Logic;
use crate::netlist::InstanceId;
use crate::sim::state::circuit::{Circuit, Kind, LONG_AGO, Wire, flag};
use crate::sim::state::event::{Event, Purpose};
use crate::sim::state::queue::NONE;
use crate::sim::state::rules::{Reach, Rule};
use crate::sim::state::sleepers::{Clock, Sleep, Sleeper};

/// A stage has come to rest within this many of its own slopes, and of its input's.
const SETTLING: f32 = 3.0;

impl Circuit {
    /// The sleeper that `clock` clocks through `taps`, if it is one. `own` are the nodes of its instance.
    fn sleeper(&self, clock: u32, taps: Range<usize>, own: &[u32]) -> Option<Sleeper> {
        let kind = |node: u32| self.details[node as usize].kind;
        let is_inner = |node: u32| own.contains(&node) && self.details[node as usize].net.is_none();
        let follows =
            |node: u32| is_inner(node) && (matches!(kind(node), Kind::Wire(_)) || self.nodes[node as usize].width == 1);
        let (mut followers, mut latches, mut readers) = (Vec::new(), Vec::<(u32, u16)>::new(), taps.clone());
        for depth in 0.. {
            for tap in self.taps[readers].iter().filter(|tap| !matches!(kind(tap.node), Kind::Watch | Kind::Checker(_)))
            {
                match latches.iter_mut().find(|latch| latch.0 == tap.node) {
                    Some(latch) => latch.1 |= tap.bit,
                    None if followers.contains(&tap.node) => return None,
                    None if follows(tap.node) && followers.len() == depth => followers.push(tap.node),
                    None => latches.push((tap.node, tap.bit)),
                }
            }
            let Some(&follower) = followers.get(depth) else { break };
            readers = self.nodes[follower as usize].taps();
        }
        let stores =
            |node: u32| self.drivers(node as usize).any(|(_, table)| self.tables.stages[table].stores.is_some());
        let checker =
            own.iter().find_map(|&node| if let Kind::Checker(index) = kind(node) { Some((node, index)) } else { None });
        let stages: Vec<u32> = own
            .iter()
            .copied()
            .filter(|&node| !followers.contains(&node) && !matches!(kind(node), Kind::Checker(_)))
            .collect();
        let pins = |node: &u32| self.inputs(*node as usize).iter().copied().filter(|&source| !is_inner(source));
        let is_clock = if own.iter().any(|&node| kind(node) == Kind::Watch) {
            let (node, checker) = checker?;
            let is_setup =
                |rule: &Rule| rule.kind == CheckKind::Setup && self.inputs(node as usize)[rule.edges[1] / 2] == clock;
            self.rules[self.checkers[checker as usize].rules.clone()].iter().any(is_setup)
        } else {
            // A driver looks at the stages on its net, which would wake one that reads the clock itself.
            followers.len() > 1 && stages.iter().flat_map(pins).all(|source| source != clock)
        };
        let first_tap = self.nodes[clock as usize].taps().start;
        (is_clock && latches.iter().all(|latch| is_inner(latch.0) && stores(latch.0))).then(|| Sleeper {
            clock,
            taps: taps.start - first_tap..taps.end - first_tap,
            latches: latches.into(),
            doors: stages.iter().copied().filter(|stage| pins(stage).next().is_some()).collect(),
            sources: stages.iter().flat_map(pins).filter(|&source| source != clock).collect(),
            checker: checker.map(|checker| checker.1),
            followers: followers.into(),
            stages: stages.iter().copied().collect(),
            since: None,
        })
    }
}

impl Sleep {
    /// Finds the cells that can sleep, and marks their clocks.
    pub fn new(circuit: &mut Circuit) -> Self {
        let mut cells = SecondaryMap::<InstanceId, Vec<u32>>::new();
        for (node, detail) in (0..).zip(&circuit.details) {
            let is_part = match detail.kind {
                Kind::Stage(table) | Kind::Driver { table, .. } => circuit.tables.stages[table as usize].is_sequential,
                kind => matches!(kind, Kind::Checker(_) | Kind::Watch | Kind::Wire(Wire::Lag { .. })),
            };
            detail
                .instance
                .filter(|_| is_part)
                .and_then(|instance| cells.entry(instance))
                .into_iter()
                .for_each(|cell| cell.or_default().push(node));
        }
        let mut sleep = Self::default();
        for clock in 0..circuit.nodes.len() as u32 {
            let (mut taps, owner) = (circuit.nodes[clock as usize].taps(), circuit.details[clock as usize].instance);
            let is_inner = circuit.details[clock as usize].net.is_none() && owner.is_some();
            // The taps of an instance lie together.
            while let Some(first) = taps.next().filter(|_| !is_inner) {
                let instance_at = |tap: usize| circuit.details[circuit.taps[tap].node as usize].instance;
                taps.start += taps.clone().take_while(|&tap| instance_at(tap) == instance_at(first)).count();
                let Some(instance) = instance_at(first).filter(|&instance| !sleep.of_instance.contains_key(instance))
                else {
                    continue;
                };
                if let Some(sleeper) =
                    cells.get(instance).and_then(|own| circuit.sleeper(clock, first..taps.start, own))
                {
                    sleep.add(circuit, instance, sleeper);
                }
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
            self.clocks.push(Clock { first_tap: taps.start, owners, awake, reach, count: 0, edges: [never; 3] });
            self.clocks.len() as u32 - 1
        });
        let clock = &mut self.clocks[sleeper.clock as usize];
        let transition_ps: f32 =
            sleeper.followers.iter().map(|&node| circuit.details[node as usize].transition_ps).sum();
        let checks = sleeper.checker.map(|checker| circuit.checkers[checker as usize].reach);
        clock.reach = checks
            .into_iter()
            .chain([Reach { fixed_ps: SETTLING * transition_ps, per_slope: 0.0 }])
            .fold(clock.reach, Reach::max);
        clock.owners[sleeper.taps.start] = self.sleepers.len() as u32;
        self.of_instance.insert(instance, self.sleepers.len() as u32);
        self.sleepers.push(sleeper);
    }
}

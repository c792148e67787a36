//! Matches the entries of SDF files with the arcs and checks of the graph's instances.

use rustc_hash::FxHashMap;

use super::{ArcSet, Graph, InstanceIndex};
use crate::check::CheckEdges;
use crate::delay::Grid;
use crate::library::arcs::{Change, PinArc};
use crate::library::{Check, CheckKind, Pattern, PinEdge, Role};
use crate::logic::Logic;
use crate::netlist::delays::{CheckLimit, Condition, PathDelay, TRANSITIONS};
use crate::transition::MinMax::{self, Max};

/// By the instance, and by the index among its cell's checks.
pub(super) type AnnotatedLimits = FxHashMap<(InstanceIndex, usize), Grid>;

fn is_same_check(a: CheckEdges, b: CheckEdges) -> bool {
    a.edges == b.edges && a.kind.starts_at_clock() == b.kind.starts_at_clock()
}

fn is_of_pulse(entry: &CheckLimit) -> bool {
    matches!(entry.check.kind, CheckKind::Width | CheckKind::Period)
}

fn overlap(of_library: &[Pattern], states: &[Pattern]) -> bool {
    of_library.is_empty() || !Pattern::common(of_library, states).is_empty()
}

/// The place among an entry's delays of the change that an arc makes.
fn transition_of(arc: &PinArc, arc_set: &ArcSet) -> usize {
    let releases = |arc: &&PinArc| matches!(arc.change, Change::Release(_));
    let change: [Logic; 2] = match arc.change {
        Change::Drive(level) if arc_set.arcs.iter().any(releases) => [Logic::Z, level.into()],
        Change::Drive(level) => [(!level).into(), level.into()],
        Change::Release(level) => [level.into(), Logic::Z],
    };
    let place = TRANSITIONS.iter().position(|&known| known == change);
    place.expect("SDF has a delay for every change")
}

/// The delays of one arc, as entries replace or add to them in their order (IEEE 1364-2005, 16.5).
struct ArcDelays<'e> {
    /// In the states that no condition names.
    otherwise_ps: f32,
    by_condition: Vec<(&'e [Pattern], f32)>,
}

impl<'e> ArcDelays<'e> {
    fn apply(&mut self, entry: &'e PathDelay, given_ps: f32) {
        let updated = |old_ps: f32| {
            if entry.adds {
                old_ps + given_ps
            } else {
                given_ps
            }
        };
        let Condition::When(states) = &entry.condition else {
            self.otherwise_ps = updated(self.otherwise_ps);
            if entry.condition == Condition::Any {
                for (_, delay_ps) in &mut self.by_condition {
                    *delay_ps = updated(*delay_ps);
                }
            }
            return;
        };
        match self
            .by_condition
            .iter_mut()
            .find(|(known, _)| known == states)
        {
            Some((_, delay_ps)) => *delay_ps = updated(*delay_ps),
            None => self.by_condition.push((states, updated(self.otherwise_ps))),
        }
    }
}

impl Graph<'_> {
    fn sdf_paths(&self, instance: InstanceIndex, min_max: MinMax) -> &[PathDelay] {
        let entries = self
            .inputs
            .sdf
            .and_then(|sdf| sdf[min_max].paths.get(self.design_instance(instance)));
        entries.map_or(&[], Vec::as_slice)
    }

    /// As in OpenSTA, even a hold check takes the greatest value of its triple.
    fn sdf_limits(&self, instance: InstanceIndex) -> &[CheckLimit] {
        let entries = self
            .inputs
            .sdf
            .and_then(|sdf| sdf[Max].limits.get(self.design_instance(instance)));
        entries.map_or(&[], Vec::as_slice)
    }

    /// Whether an entry is about the two pins of an arc, and about its input's transition.
    fn is_for_arc(&self, instance: InstanceIndex, entry: &PathDelay, arc: &PinArc) -> bool {
        let cell = self.cell(instance);
        usize::from(entry.output) == arc.to
            && cell.pins[arc.from].role == Role::Input
            && usize::from(entry.input) == cell.input_position(arc.from)
            && entry.rising.is_none_or(|rising| rising == arc.rising)
    }

    /// The worst delay that the entries give an arc. `table_ps` is the one that it has without them.
    pub fn annotated_delay_ps(
        &self,
        instance: InstanceIndex,
        arc_set: &ArcSet,
        arc: &PinArc,
        min_max: MinMax,
        table_ps: f32,
    ) -> f32 {
        let constants = self.variant(instance).constants;
        let mut delays = ArcDelays {
            otherwise_ps: table_ps,
            by_condition: Vec::new(),
        };
        for entry in self.sdf_paths(instance, min_max) {
            let may_apply = match &entry.condition {
                Condition::When(states) => constants.allow(states) && overlap(&arc.when, states),
                Condition::Any | Condition::Else => true,
            };
            if may_apply
                && self.is_for_arc(instance, entry, arc)
                && let Some(given_ps) = entry.delays_ps[transition_of(arc, arc_set)]
            {
                delays.apply(entry, given_ps);
            }
        }
        let mut unnamed = arc.when.clone();
        unnamed.extend(arc.when.is_empty().then(|| Pattern::always(0)));
        for (states, _) in &delays.by_condition {
            unnamed = Pattern::without(&unnamed, states);
        }
        let has_other_states = !unnamed.is_empty() && constants.allow(&unnamed);
        let named_ps = delays.by_condition.iter().map(|&(_, delay_ps)| delay_ps);
        let all_ps = named_ps.chain(has_other_states.then_some(delays.otherwise_ps));
        all_ps
            .reduce(|a, b| min_max.worse(a, b))
            .unwrap_or(table_ps)
    }

    /// The greatest of the limits that entries give each check. A later one replaces that with the same conditions.
    pub(super) fn annotated_limits(&self) -> AnnotatedLimits {
        let mut limits = AnnotatedLimits::default();
        for instance in self.instances().filter(|_| self.inputs.sdf.is_some()) {
            let cell = self.cell(instance);
            let constants = self.variant(instance).constants;
            for (index, edges) in cell.check_edges().enumerate() {
                let may_apply = |states: &Vec<Pattern>| {
                    constants.allow(states) && overlap(&cell.checks[index].when, states)
                };
                let mut latest: Vec<&CheckLimit> = Vec::new();
                for entry in self.sdf_limits(instance) {
                    if is_same_check(entry.check, edges) && entry.when.iter().all(may_apply) {
                        latest.retain(|earlier| earlier.when != entry.when || !entry.is_on_pins);
                        latest.push(entry);
                    }
                }
                if let Some(limit_ps) = latest.iter().map(|entry| entry.limit_ps).reduce(f32::max) {
                    limits.insert((instance, index), Grid::constant(limit_ps));
                }
            }
        }
        limits
    }

    /// The widths and periods that entries give an instance whose cell has no such check, each with its limit.
    pub fn further_pulse_checks(&self, instance: InstanceIndex) -> Vec<(Check, Grid)> {
        let cell = self.cell(instance);
        let constants = self.variant(instance).constants;
        let mut worst: Vec<&CheckLimit> = Vec::new();
        for entry in self.sdf_limits(instance) {
            let applies = entry.when.iter().all(|states| constants.allow(states));
            if !is_of_pulse(entry) || self.has_check(instance, entry) || !applies {
                continue;
            }
            match worst.iter_mut().find(|known| known.check == entry.check) {
                Some(known) if known.limit_ps >= entry.limit_ps => {}
                Some(known) => *known = entry,
                None => worst.push(entry),
            }
        }
        let check = |entry: &CheckLimit| {
            let [first, second] = entry.check.edges.map(|edge| PinEdge {
                pin: cell
                    .inputs()
                    .nth(edge.input.into())
                    .expect("an entry names an input")
                    .name
                    .clone(),
                rising: edge.rising,
            });
            let check = Check {
                kind: entry.check.kind,
                first,
                second,
                when: Vec::new(),
                limit_ps: [entry.limit_ps, 0.0, 0.0],
            };
            (check, Grid::constant(entry.limit_ps))
        };
        worst.into_iter().map(check).collect()
    }

    fn has_check(&self, instance: InstanceIndex, entry: &CheckLimit) -> bool {
        let mut checks = self.cell(instance).check_edges();
        checks.any(|edges| is_same_check(entry.check, edges))
    }

    /// The limit of one of an instance's checks, by its index among its cell's.
    pub fn limit(&self, instance: InstanceIndex, index: usize) -> &Grid {
        let annotated = self.annotated_limits.get(&(instance, index));
        annotated.unwrap_or(&self.variant(instance).tables.pins.limits[index])
    }

    /// See [`Analysis::sdf_left_out`](crate::sta::Analysis::sdf_left_out).
    pub fn sdf_left_out(&self) -> Vec<String> {
        let Some(sdf) = self.inputs.sdf else {
            return Vec::new();
        };
        let lacks_arc = |&instance: &InstanceIndex| {
            let arcs = &self.variant(instance).tables.pins.arcs;
            let joins = |entry: &PathDelay| {
                let either_way = PathDelay {
                    rising: None,
                    ..entry.clone()
                };
                arcs.iter()
                    .any(|arc| self.is_for_arc(instance, &either_way, arc))
            };
            !self.sdf_paths(instance, Max).iter().all(joins)
        };
        let lacks_check = |&instance: &InstanceIndex| {
            let is_made = |entry| is_of_pulse(entry) || self.has_check(instance, entry);
            !self.sdf_limits(instance).iter().all(is_made)
        };
        let mut reasons = Vec::new();
        for (what, instances) in [
            ("a path", Vec::from_iter(self.instances().filter(lacks_arc))),
            (
                "a check",
                Vec::from_iter(self.instances().filter(lacks_check)),
            ),
        ] {
            if let Some(&first) = instances.first() {
                let first = &self.inputs.design.instances[self.design_instance(first)].name;
                reasons.push(format!(
                    "cells to which SDF gives {what} that the library lacks: {}, the first being `{first}`",
                    instances.len()
                ));
            }
        }
        if sdf[Max].unread_checks > 0 {
            reasons.push(format!(
                "checks in SDF that are not made: {}",
                sdf[Max].unread_checks
            ));
        }
        reasons
    }
}

//! Matches paths against false paths, path delays and multicycle paths, and ranks those that match.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ids::{Idx, define_id};
use crate::netlist::constraints::{ClockEdge, Effect, Exception, Object, Points};
use crate::transition::{MinMax, RiseFall};

define_id! {
    struct ExceptionId;
}

/// Something that an exception can name, as a path meets it.
#[derive(Clone, Copy)]
pub(in crate::sta) struct Visit {
    object: Object,
    rise_fall: RiseFall,
}

impl Visit {
    pub fn new(object: Object, rise_fall: RiseFall) -> Self {
        Self { object, rise_fall }
    }

    pub fn of_clock(clock_edge: ClockEdge) -> Self {
        Self::new(Object::Clock(clock_edge.clock), clock_edge.rise_fall())
    }

    fn is_in(self, points: &Points) -> bool {
        points.has(self.object, self.rise_fall)
    }
}

/// How far a path has come with an exception whose `-from` it matches.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct ExceptionState {
    exception: ExceptionId,
    throughs_passed: u32,
}

impl ExceptionState {
    fn exception<'e>(&self, exceptions: &'e [Exception]) -> &'e Exception {
        &exceptions[self.exception.index()]
    }

    /// Moves on over the next `-through` lists, as far as these visits match them in order.
    pub fn advance(&mut self, exceptions: &[Exception], visits: &[Visit]) {
        let throughs = &self.exception(exceptions).through;
        for visit in visits {
            let next = throughs.get(self.throughs_passed as usize);
            if next.is_some_and(|points| visit.is_in(points)) {
                self.throughs_passed += 1;
            }
        }
    }

    fn has_passed_all(&self, exceptions: &[Exception]) -> bool {
        self.throughs_passed as usize == self.exception(exceptions).through.len()
    }
}

/// Exceptions by the objects in their `-from`, or in their `-to`.
#[derive(Default)]
struct ByObject {
    named: FxHashMap<Object, Vec<ExceptionId>>,
    /// Those that name none, and so match any.
    anywhere: Vec<ExceptionId>,
}

impl ByObject {
    fn insert(&mut self, exception: ExceptionId, points: &Points) {
        if points.objects.is_empty() {
            self.anywhere.push(exception);
        }
        for &object in &points.objects {
            self.named.entry(object).or_default().push(exception);
        }
    }

    /// Directions are not looked at, and one exception may come several times.
    fn candidates(&self, visits: &[Visit]) -> impl Iterator<Item = ExceptionId> {
        let named = visits
            .iter()
            .filter_map(|visit| self.named.get(&visit.object));
        named.flatten().chain(&self.anywhere).copied()
    }
}

/// Finds the exceptions that a path may match without trying them all.
#[derive(Default)]
pub(super) struct ExceptionIndex {
    by_from: ByObject,
    /// Those with only a `-to`. They are looked up at the endpoint, so that they make no tags.
    by_to: ByObject,
    through_objects: FxHashSet<Object>,
    /// Whether there is a `-rise_through` or a `-fall_through`.
    pub has_directed_throughs: bool,
}

impl ExceptionIndex {
    pub fn new(exceptions: &[Exception]) -> Self {
        let mut index = Self::default();
        for (position, exception) in exceptions.iter().enumerate() {
            let id = ExceptionId::from_usize(position);
            if exception.from.objects.is_empty() && exception.through.is_empty() {
                index.by_to.insert(id, &exception.to);
            } else {
                index.by_from.insert(id, &exception.from);
            }
            for points in &exception.through {
                index.through_objects.extend(&points.objects);
                index.has_directed_throughs |= points.edge.is_some();
            }
        }
        index
    }

    pub fn has_throughs(&self) -> bool {
        !self.through_objects.is_empty()
    }

    pub fn is_through_point(&self, visit: Visit) -> bool {
        self.through_objects.contains(&visit.object)
    }

    /// The states of a path that starts with these visits. They are sorted, so that equal sets make equal tags.
    pub fn start(&self, exceptions: &[Exception], visits: &[Visit]) -> Vec<ExceptionState> {
        let mut ids: Vec<ExceptionId> = self.by_from.candidates(visits).collect();
        ids.retain(|id| is_matched(&exceptions[id.index()].from, visits));
        ids.sort_unstable();
        ids.dedup();
        let state = |exception| ExceptionState {
            exception,
            throughs_passed: 0,
        };
        ids.into_iter().map(state).collect()
    }

    /// The effects on a path with these states that ends with these visits, the one that counts most first. The first
    /// visit is to the endpoint's own pin.
    pub fn effects(
        &self,
        exceptions: &[Exception],
        states: &[ExceptionState],
        visits: &[Visit],
        min_max: MinMax,
    ) -> Vec<Effect> {
        let complete = states
            .iter()
            .filter(|state| state.has_passed_all(exceptions))
            .map(|state| state.exception);
        let data_direction = visits.first().map(|visit| visit.rise_fall);
        let mut matched = Vec::new();
        for id in self.by_to.candidates(visits).chain(complete) {
            let exception = &exceptions[id.index()];
            if exception.min_max == min_max
                && is_matched(&exception.to, visits)
                && (exception.end_edge.is_none() || exception.end_edge == data_direction)
            {
                matched.push(exception);
            }
        }
        matched.sort_by_key(|exception| Reverse(Priority::of(exception)));
        matched.iter().map(|exception| exception.effect).collect()
    }
}

/// Whether a path with these visits at one of its ends matches a `-from` or a `-to`.
fn is_matched(points: &Points, visits: &[Visit]) -> bool {
    points.objects.is_empty() || visits.iter().any(|visit| visit.is_in(points))
}

/// Of several exceptions on a path, the greatest counts. The fields are compared in order: the kind, then how closely
/// it names the path, then how tight it is.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Priority {
    kind: ExceptionKind,
    is_from_pins: bool,
    is_to_pins: bool,
    has_through: bool,
    has_from: bool,
    has_to: bool,
    /// A multicycle path with `-setup` or `-hold` beats one with neither.
    names_its_check: bool,
    /// In thousandths, since floats have no `Ord`.
    tightness: i64,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum ExceptionKind {
    Multicycle,
    PathDelay,
    FalsePath,
}

impl Priority {
    fn of(exception: &Exception) -> Self {
        let names_pins = |points: &Points| {
            let mut objects = points.objects.iter();
            objects.any(|object| !matches!(object, Object::Clock(_)))
        };
        let (kind, tightness) = match (exception.effect, exception.min_max) {
            (Effect::False | Effect::Unrelated, _) => (ExceptionKind::FalsePath, 0.0),
            (Effect::Delay { ps, .. }, MinMax::Max) => (ExceptionKind::PathDelay, -ps),
            (Effect::Delay { ps, .. }, MinMax::Min) => (ExceptionKind::PathDelay, ps),
            (Effect::Cycles { count, .. }, _) => (ExceptionKind::Multicycle, -count),
        };
        let is_for_both =
            matches!(exception.effect, Effect::Cycles { is_for_both, .. } if is_for_both);
        Self {
            kind,
            is_from_pins: names_pins(&exception.from),
            is_to_pins: names_pins(&exception.to),
            has_through: !exception.through.is_empty(),
            has_from: !exception.from.objects.is_empty(),
            has_to: !exception.to.objects.is_empty(),
            names_its_check: !is_for_both,
            tightness: (tightness * 1e3) as i64,
        }
    }
}

//! What keeps arrivals on one net apart: the clock edge that launched them, and the exceptions that they have met.

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Graph, TimingEdge};
use crate::netlist::constraints::{ClockEdge, Effect, Exception, Object, Points};
use crate::transition::{MinMax, RiseFall};

/// What a path meets, and in which direction.
pub(super) type Met = (Object, RiseFall);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Tag {
    pub edge: Option<ClockEdge>,
    /// Whether it is the clock itself, on its way to the registers.
    pub is_clock: bool,
    /// Each exception whose start it fits, with the number of `through` lists that it has passed.
    progress: Vec<(u32, u32)>,
    /// The inout port by which it has come, while it is on that port's net. It is no path to that port.
    pub inout: Option<usize>,
    /// Whether it starts at a register that no clock reaches.
    pub is_unclocked: bool,
}

impl Tag {
    /// The edge, if it is a clock's own.
    pub fn clock(&self) -> Option<ClockEdge> {
        self.edge.filter(|_| self.is_clock)
    }
}

pub(super) struct Tags {
    pub all: Vec<Tag>,
    numbers: FxHashMap<Tag, u32>,
    /// The exceptions that start at each object, and those that start anywhere.
    starts: FxHashMap<Option<Object>, Vec<u32>>,
    /// The same by their ends, for those that say nothing else. Tags do not carry these.
    ends: FxHashMap<Option<Object>, Vec<u32>>,
    waypoints: FxHashSet<Object>,
    /// Whether a waypoint holds for one direction only.
    pub has_directions: bool,
    /// What a tag becomes on a link, where it changes.
    changes: FxHashMap<(u32, usize, [RiseFall; 2]), u32>,
}

fn listed(lists: &FxHashMap<Option<Object>, Vec<u32>>, objects: &[Met]) -> Vec<u32> {
    let keys = objects
        .iter()
        .map(|met| Some(met.0))
        .chain([None])
        .filter(|_| !lists.is_empty());
    keys.filter_map(|key| lists.get(&key))
        .flatten()
        .copied()
        .collect()
}

/// Of exceptions with one kind of effect, the one that names its paths most closely counts.
fn closeness(exception: &Exception) -> [bool; 5] {
    let names_pins = |points: &Points| {
        points
            .objects
            .iter()
            .any(|object| !matches!(object, Object::Clock(_)))
    };
    let Exception {
        from, through, to, ..
    } = exception;
    [
        names_pins(from),
        names_pins(to),
        !through.is_empty(),
        !from.objects.is_empty(),
        !to.objects.is_empty(),
    ]
}

/// Whether a path that meets these objects fits an end of an exception.
fn fits(end: &Points, objects: &[Met]) -> bool {
    end.objects.is_empty()
        || objects
            .iter()
            .any(|&(object, rise_fall)| end.has(object, rise_fall))
}

impl Tags {
    pub fn new(exceptions: &[Exception]) -> Self {
        let (all, numbers, starts, ends, changes) = Default::default();
        let through = || exceptions.iter().flat_map(|exception| &exception.through);
        let waypoints = through()
            .flat_map(|points| points.objects.iter().copied())
            .collect();
        let has_directions = through().any(|points| points.edge.is_some());
        let mut tags = Self {
            all,
            numbers,
            starts,
            ends,
            waypoints,
            has_directions,
            changes,
        };
        for (
            i,
            Exception {
                from, through, to, ..
            },
        ) in (0..).zip(exceptions)
        {
            let is_by_end = from.objects.is_empty() && through.is_empty();
            let (lists, objects) = if is_by_end {
                (&mut tags.ends, &to.objects)
            } else {
                (&mut tags.starts, &from.objects)
            };
            let keys = objects
                .iter()
                .copied()
                .map(Some)
                .chain(objects.is_empty().then_some(None));
            keys.for_each(|key| lists.entry(key).or_default().push(i));
        }
        tags
    }

    fn number(&mut self, tag: Tag) -> u32 {
        *self.numbers.entry(tag).or_insert_with_key(|tag| {
            self.all.push(tag.clone());
            self.all.len() as u32 - 1
        })
    }

    pub fn of_clock(&mut self, edge: ClockEdge) -> u32 {
        self.number(Tag {
            edge: Some(edge),
            is_clock: true,
            progress: Vec::new(),
            inout: None,
            is_unclocked: false,
        })
    }

    /// The tag of paths that start at these objects.
    pub fn start(
        &mut self,
        exceptions: &[Exception],
        edge: Option<ClockEdge>,
        objects: &[Met],
        inout: Option<usize>,
    ) -> u32 {
        let mut met = Vec::new();
        if !self.starts.is_empty() {
            let objects = Vec::from_iter(
                objects
                    .iter()
                    .copied()
                    .chain(edge.map(|edge| (Object::Clock(edge.clock), edge.rising.into()))),
            );
            met = listed(&self.starts, &objects);
            met.retain(|&index| fits(&exceptions[index as usize].from, &objects));
            met.sort_unstable();
            met.dedup();
        }
        self.number(Tag {
            edge,
            is_clock: false,
            progress: met.into_iter().map(|exception| (exception, 0)).collect(),
            inout,
            is_unclocked: edge.is_none() && matches!(objects[0].0, Object::Pin(_)),
        })
    }

    /// What a tag becomes as it passes these objects, in order.
    pub fn pass(&mut self, exceptions: &[Exception], tag: u32, objects: &[Met]) -> u32 {
        if !objects
            .iter()
            .any(|(object, _)| self.waypoints.contains(object))
        {
            return tag;
        }
        let mut tag = self.all[tag as usize].clone();
        for (exception, passed) in &mut tag.progress {
            for &(object, rise_fall) in objects {
                let next = exceptions[*exception as usize]
                    .through
                    .get(*passed as usize);
                *passed += u32::from(next.is_some_and(|points| points.has(object, rise_fall)));
            }
        }
        self.number(tag)
    }

    /// The directions at the two ends of a link, as far as they matter.
    fn key(&self, edges: [RiseFall; 2]) -> [RiseFall; 2] {
        if self.has_directions {
            edges
        } else {
            RiseFall::BOTH
        }
    }

    /// The same along a link.
    #[inline]
    pub fn cross(&mut self, graph: &Graph, tag: u32, index: usize, edges: [RiseFall; 2]) -> u32 {
        let has_left_port = self.all[tag as usize].inout.is_some();
        if self.waypoints.is_empty() && !has_left_port {
            return tag;
        }
        let link: &TimingEdge = &graph.links.all[index];
        let ([from, cell], [to, _]) = (
            graph.objects(link.instance, graph.pair(link).from),
            graph.objects(link.instance, graph.pair(link).to),
        );
        let mut objects = vec![(from, edges[0]), (cell, edges[1]), (to, edges[1])];
        objects.extend(
            graph
                .ids
                .get(link.to as usize)
                .map(|&net| (Object::Net(net), edges[1])),
        );
        let mut next = self.pass(&graph.inputs.constraints.exceptions, tag, &objects);
        if has_left_port {
            next = self.number(Tag {
                inout: None,
                ..self.all[next as usize].clone()
            });
        }
        self.changes
            .extend((next != tag).then_some(((tag, index, self.key(edges)), next)));
        next
    }

    /// What [`Tags::cross`] gave.
    pub fn crossed(&self, tag: u32, link: usize, edges: [RiseFall; 2]) -> u32 {
        self.changes
            .get(&(tag, link, self.key(edges)))
            .copied()
            .unwrap_or(tag)
    }

    /// The exceptions of a corner that hold for a tag at an end, the one that counts most first. Of two that name
    /// the path equally closely, that is the tighter.
    pub fn effects(
        &self,
        exceptions: &[Exception],
        tag: u32,
        end: &[Met],
        min_max: MinMax,
    ) -> Vec<Effect> {
        let passed_all = self.all[tag as usize]
            .progress
            .iter()
            .filter(|&&(index, passed)| {
                passed as usize == exceptions[index as usize].through.len()
            });
        let met = listed(&self.ends, end)
            .into_iter()
            .chain(passed_all.map(|progress| progress.0))
            .map(|index| &exceptions[index as usize]);
        let holds = |exception: &&Exception| {
            exception.min_max == min_max
                && fits(&exception.to, end)
                && exception
                    .end_edge
                    .is_none_or(|edge| end.first().is_some_and(|met| edge == met.1))
        };
        let mut met = Vec::from_iter(met.filter(holds));
        met.sort_by_key(|exception| {
            let (kind, is_specific, tightness) = match exception.effect {
                Effect::False => (2, true, 0.0),
                Effect::Delay(ps) => (1, true, if min_max == MinMax::Max { -ps } else { ps }),
                Effect::Cycles {
                    count, is_for_both, ..
                } => (0, !is_for_both, -count),
            };
            std::cmp::Reverse((
                kind,
                closeness(exception),
                is_specific,
                (tightness * 1e3) as i64,
            ))
        });
        met.iter().map(|exception| exception.effect).collect()
    }
}

//! What keeps arrivals on one net apart: the clock edge that launched them, and the exceptions that they have met.

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Graph, TimingEdge};
use crate::netlist::constraints::{ClockEdge, Effect, Exception, Object};
use crate::transition::MinMax;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Tag {
    pub edge: Option<ClockEdge>,
    /// Whether it is the clock itself, on its way to the registers.
    pub is_clock: bool,
    /// Each exception whose start it fits, with the number of `through` lists that it has passed.
    progress: Vec<(u32, u32)>,
}

pub(super) struct Tags {
    pub all: Vec<Tag>,
    numbers: FxHashMap<Tag, u32>,
    /// The exceptions that start at each object, and those that start anywhere.
    starts: FxHashMap<Option<Object>, Vec<u32>>,
    /// The same by their ends, for those that say nothing else. Tags do not carry these.
    ends: FxHashMap<Option<Object>, Vec<u32>>,
    waypoints: FxHashSet<Object>,
    /// What a tag becomes on a link, where it changes.
    changes: FxHashMap<(u32, usize), u32>,
}

fn listed(lists: &FxHashMap<Option<Object>, Vec<u32>>, objects: &[Object]) -> Vec<u32> {
    let keys = objects.iter().copied().map(Some).chain([None]).filter(|_| !lists.is_empty());
    keys.filter_map(|key| lists.get(&key)).flatten().copied().collect()
}

/// Of exceptions with one kind of effect, the one that names its paths most closely counts.
fn closeness(exception: &Exception) -> [bool; 5] {
    let names_pins = |set: &FxHashSet<Object>| set.iter().any(|object| !matches!(object, Object::Clock(_)));
    let Exception { from, through, to, .. } = exception;
    [names_pins(from), names_pins(to), !through.is_empty(), !from.is_empty(), !to.is_empty()]
}

impl Tags {
    pub fn new(exceptions: &[Exception]) -> Self {
        let (all, numbers, starts, ends, changes) = Default::default();
        let waypoints = exceptions.iter().flat_map(|exception| exception.through.iter().flatten().copied()).collect();
        let mut tags = Self { all, numbers, starts, ends, waypoints, changes };
        for (i, Exception { from, through, to, .. }) in (0..).zip(exceptions) {
            let is_by_end = from.is_empty() && through.is_empty();
            let (lists, objects) = if is_by_end { (&mut tags.ends, to) } else { (&mut tags.starts, from) };
            let keys = objects.iter().copied().map(Some).chain(objects.is_empty().then_some(None));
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
        self.number(Tag { edge: Some(edge), is_clock: true, progress: Vec::new() })
    }

    /// The tag of paths that start at these objects.
    pub fn start(&mut self, edge: Option<ClockEdge>, objects: &[Object]) -> u32 {
        let mut met = listed(&self.starts, objects);
        met.extend(edge.and_then(|edge| self.starts.get(&Some(Object::Clock(edge.clock)))).into_iter().flatten());
        met.sort_unstable();
        met.dedup();
        self.number(Tag { edge, is_clock: false, progress: met.into_iter().map(|exception| (exception, 0)).collect() })
    }

    /// What a tag becomes as it passes these objects, in order.
    pub fn pass(&mut self, exceptions: &[Exception], tag: u32, objects: &[Object]) -> u32 {
        if !objects.iter().any(|object| self.waypoints.contains(object)) {
            return tag;
        }
        let mut tag = self.all[tag as usize].clone();
        for (exception, passed) in &mut tag.progress {
            for object in objects {
                let next = exceptions[*exception as usize].through.get(*passed as usize);
                *passed += u32::from(next.is_some_and(|set| set.contains(object)));
            }
        }
        self.number(tag)
    }

    /// The same along a link.
    #[inline]
    pub fn cross(&mut self, graph: &Graph, tag: u32, index: usize) -> u32 {
        if self.waypoints.is_empty() {
            return tag;
        }
        let link: &TimingEdge = &graph.links.all[index];
        let ([from, cell], [to, _]) =
            (graph.objects(link.instance, graph.pair(link).from), graph.objects(link.instance, graph.pair(link).to));
        let mut objects = vec![from, cell, to];
        objects.extend(graph.ids.get(link.to as usize).map(|&net| Object::Net(net)));
        let next = self.pass(&graph.inputs.constraints.exceptions, tag, &objects);
        self.changes.extend((next != tag).then_some(((tag, index), next)));
        next
    }

    /// What [`Tags::cross`] gave.
    pub fn crossed(&self, tag: u32, link: usize) -> u32 {
        self.changes.get(&(tag, link)).copied().unwrap_or(tag)
    }

    /// The exceptions of a corner that hold for a tag at an end, the one that counts most first.
    pub fn effects(&self, exceptions: &[Exception], tag: u32, end: &[Object], min_max: MinMax) -> Vec<Effect> {
        let mut met = listed(&self.ends, end);
        for &(index, passed) in &self.all[tag as usize].progress {
            let Exception { through, to, .. } = &exceptions[index as usize];
            let ends_here = to.is_empty() || end.iter().any(|object| to.contains(object));
            met.extend((passed as usize == through.len() && ends_here).then_some(index));
        }
        met.retain(|&index| exceptions[index as usize].min_max == min_max);
        met.sort_by_key(|&index| {
            let exception = &exceptions[index as usize];
            (
                exception.effect == Effect::False,
                matches!(exception.effect, Effect::Delay(_)),
                closeness(exception),
                index,
            )
        });
        met.iter().rev().map(|&index| exceptions[index as usize].effect).collect()
    }
}

//! A design on dense indices: its nets, and a link for each way in which one can move another.

use rustc_hash::FxHashMap;
use slotmap::SecondaryMap;

use super::lists::Lists;
use super::variant::{Kind, Pair, Ties, Variant};
use super::{TimingInputs, clocks, constants, order};
use crate::diagnostic::Result;
use crate::library::Cell;
use crate::netlist::constraints::{Clock, Object};
use crate::netlist::{InstanceId, NetId, Terminal};

/// An instance.
pub(super) struct Instance {
    pub id: InstanceId,
    variant: u32,
    /// Where its pins are among those of all instances.
    pub pins: std::ops::Range<u32>,
}

/// A pair of pins of one instance.
#[derive(Clone, Copy)]
pub(super) struct TimingEdge {
    /// Nets.
    pub from: u32,
    pub to: u32,
    pub instance: u32,
    pair: u16,
    pub kind: Kind,
    /// Whether a loop is broken here.
    pub is_cut: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Place {
    Port(usize),
    /// An instance and its pin.
    Pin(u32, usize),
}

pub(super) struct Graph<'a> {
    pub inputs: TimingInputs<'a>,
    pub index: SecondaryMap<NetId, u32>,
    /// The design's nets. After them, each open pin has one of its own.
    pub ids: Vec<NetId>,
    pub net_count: usize,
    pub instances: Vec<Instance>,
    /// The net on each pin.
    pub pins: Vec<u32>,
    pub levels: Vec<Option<bool>>,
    variants: Vec<Variant<'a>>,
    /// The links into each net.
    pub links: Lists<TimingEdge>,
    /// Every net, after those that it is timed from.
    pub order: Vec<u32>,
    /// For each cut, its link and the first nets of its loop, with the number of all.
    pub loops: Vec<(usize, Vec<u32>, usize)>,
    /// The constraints' clocks, with the waveforms of the generated ones, and why any of those has none.
    pub clocks: Vec<Clock>,
    pub gaps: Vec<String>,
    /// For each net. No path goes on into the source of a clock.
    pub is_clock_source: Vec<bool>,
}

impl TimingEdge {
    /// Whether arrivals go on through it.
    pub fn carries(&self) -> bool {
        self.kind == Kind::Logic && !self.is_cut
    }
}

impl<'a> Graph<'a> {
    pub fn new(inputs: TimingInputs<'a>) -> Result<Self> {
        let TimingInputs {
            design, library, ..
        } = inputs;
        let types = design.cell_types.iter().map(|cell_type| {
            Ok((
                library.cell(&cell_type.name)?,
                inputs.tables_of(&cell_type.name)?,
            ))
        });
        let types = types.collect::<Result<Vec<_>>>()?;
        let ids: Vec<NetId> = design.nets.keys().collect();
        let index: SecondaryMap<NetId, u32> = ids.iter().copied().zip(0..).collect();
        let (mut net_count, mut instances, mut pins, mut cells) =
            (ids.len(), Vec::new(), Vec::new(), Vec::<&Cell>::new());
        for (id, instance) in &design.instances {
            let (cell, first) = (types[instance.cell_type as usize].0, pins.len() as u32);
            for net in &instance.pins[..cell.pins.len()] {
                pins.push(net.map_or(net_count as u32, |net| index[net]));
                net_count += usize::from(net.is_none());
            }
            instances.push(Instance {
                id,
                variant: 0,
                pins: first..pins.len() as u32,
            });
            cells.push(cell);
        }
        let (levels, variants, order, loops, gaps, links) = Default::default();
        let (clocks, is_clock_source) = (inputs.constraints.clocks.clone(), vec![false; net_count]);
        let mut graph = Self {
            inputs,
            index,
            ids,
            net_count,
            instances,
            pins,
            levels,
            variants,
            links,
            order,
            loops,
            clocks,
            gaps,
            is_clock_source,
        };
        graph.levels = constants::levels(&graph, &cells);

        let (mut known, mut links) = (FxHashMap::default(), Vec::new());
        for (instance, cell_type) in
            (0..).zip(design.instances.values().map(|instance| instance.cell_type))
        {
            let (cell, tables) = types[cell_type as usize];
            let ties = Ties::new(cell, |pin| graph.level_at(&graph.levels, instance, pin));
            graph.instances[instance as usize].variant =
                *known.entry((cell_type, ties)).or_insert_with(|| {
                    graph
                        .variants
                        .push(Variant::new(library, cell, tables, ties));
                    graph.variants.len() as u32 - 1
                });
            for (pair, pins) in (0..).zip(&graph.variant(instance).pairs) {
                let [from, to] = [pins.from, pins.to].map(|pin| graph.nets_of(instance)[pin]);
                if graph.levels[to as usize].is_none()
                    && !graph.is_disabled(instance, [pins.from, pins.to], false)
                {
                    links.push((
                        to,
                        TimingEdge {
                            from,
                            to,
                            instance,
                            pair,
                            kind: pins.kind,
                            is_cut: false,
                        },
                    ));
                }
            }
        }
        graph.links = Lists::new(net_count, &links);
        order::sort(&mut graph);
        graph.gaps = clocks::generate(&mut graph);
        for &net in graph.clocks.iter().flat_map(|clock| &clock.sources) {
            graph.is_clock_source[graph.index[net] as usize] = true;
        }
        Ok(graph)
    }

    /// The level of a pin: its own case, or else its net's.
    pub fn level_at(&self, levels: &[Option<bool>], instance: u32, pin: usize) -> Option<bool> {
        let terminal = Terminal {
            instance: self.instances[instance as usize].id,
            pin: pin as u32,
        };
        self.inputs
            .constraints
            .pin_cases
            .get(&terminal)
            .copied()
            .or(levels[self.nets_of(instance)[pin] as usize])
    }

    /// Whether the constraints take away the arcs, or the checks, from one pin to another. As in OpenSTA, disabling a
    /// whole cell leaves its checks.
    pub fn is_disabled(&self, instance: u32, pins: [usize; 2], is_check: bool) -> bool {
        let constraints = self.inputs.constraints;
        let covers = |ends: &[Option<usize>; 2]| {
            !(is_check && *ends == [None; 2])
                && ends
                    .iter()
                    .zip(pins)
                    .all(|(end, pin)| end.is_none_or(|end| end == pin))
        };
        pins.iter().any(|&pin| {
            constraints
                .disabled
                .contains(&self.objects(instance, pin)[0])
        }) || constraints
            .disabled_arcs
            .get(&self.instances[instance as usize].id)
            .is_some_and(|arcs| arcs.iter().any(covers))
    }

    pub fn nets_of(&self, instance: u32) -> &[u32] {
        let pins = &self.instances[instance as usize].pins;
        &self.pins[pins.start as usize..pins.end as usize]
    }

    pub fn net_at(&self, place: Place) -> u32 {
        match place {
            Place::Port(port) => self.index[self.inputs.constraints.ports[port].net],
            Place::Pin(instance, pin) => self.nets_of(instance)[pin],
        }
    }

    pub fn variant(&self, instance: u32) -> &Variant<'a> {
        &self.variants[self.instances[instance as usize].variant as usize]
    }

    pub fn pair(&self, link: &TimingEdge) -> &Pair<'a> {
        &self.variant(link.instance).pairs[usize::from(link.pair)]
    }

    /// The links into a net, each with its index.
    pub fn links_into(&self, net: u32) -> impl Iterator<Item = (usize, &TimingEdge)> {
        self.links.range(net).zip(&self.links[net])
    }

    /// The two names that constraints have for a pin: its own and its instance's.
    pub fn objects(&self, instance: u32, pin: usize) -> [Object; 2] {
        let instance = self.instances[instance as usize].id;
        [
            Object::Pin(Terminal {
                instance,
                pin: pin as u32,
            }),
            Object::Cell(instance),
        ]
    }
}

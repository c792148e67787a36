//! A design on dense indices: its nets, and a link for each way in which one can move another.

use rustc_hash::FxHashMap;
use slotmap::SecondaryMap;

use super::lists::Lists;
use super::variant::{Kind, Pair, Ties, Variant};
use super::{Subject, constants, order};
use crate::diagnostic::Result;
use crate::library::Cell;
use crate::netlist::constraints::Object;
use crate::netlist::{InstanceId, NetId, Terminal};

/// An instance.
pub(super) struct Site {
    pub id: InstanceId,
    variant: u32,
    /// Where its pins are among those of all sites.
    pub pins: std::ops::Range<u32>,
}

/// A pair of pins of one site.
#[derive(Clone, Copy)]
pub(super) struct Link {
    /// Nets.
    pub from: u32,
    pub to: u32,
    pub site: u32,
    pair: u16,
    pub kind: Kind,
    /// Whether a loop is broken here.
    pub is_cut: bool,
}

pub(super) struct Graph<'a> {
    pub subject: Subject<'a>,
    pub index: SecondaryMap<NetId, u32>,
    /// The design's nets. After them, each open pin has one of its own.
    pub ids: Vec<NetId>,
    pub net_count: usize,
    pub sites: Vec<Site>,
    /// The net on each pin.
    pub pins: Vec<u32>,
    pub levels: Vec<Option<bool>>,
    variants: Vec<Variant<'a>>,
    /// The links into each net.
    pub links: Lists<Link>,
    /// Every net, after those that it is timed from.
    pub order: Vec<u32>,
    /// For each cut, its link and the first nets of its loop, with the number of all.
    pub loops: Vec<(usize, Vec<u32>, usize)>,
}

impl Link {
    /// Whether arrivals go on through it.
    pub fn carries(&self) -> bool {
        self.kind == Kind::Logic && !self.is_cut
    }
}

impl<'a> Graph<'a> {
    pub fn new(subject: Subject<'a>) -> Result<Self> {
        let Subject { design, library, .. } = subject;
        let types = design.cell_types.iter().map(|own| Ok((library.cell(&own.name)?, subject.tables_of(&own.name)?)));
        let types = types.collect::<Result<Vec<_>>>()?;
        let ids: Vec<NetId> = design.nets.keys().collect();
        let index: SecondaryMap<NetId, u32> = ids.iter().copied().zip(0..).collect();
        let (mut net_count, mut sites, mut pins, mut cells) = (ids.len(), Vec::new(), Vec::new(), Vec::<&Cell>::new());
        for (id, instance) in &design.instances {
            let (cell, first) = (types[instance.cell_type as usize].0, pins.len() as u32);
            for net in &instance.pins[..cell.pins.len()] {
                pins.push(net.map_or(net_count as u32, |net| index[net]));
                net_count += usize::from(net.is_none());
            }
            sites.push(Site { id, variant: 0, pins: first..pins.len() as u32 });
            cells.push(cell);
        }
        let ((levels, variants, order, loops), links) = (Default::default(), Lists::new(0, &[]));
        let mut graph = Self { subject, index, ids, net_count, sites, pins, levels, variants, links, order, loops };
        graph.levels = constants::levels(&graph, &cells);

        let (mut known, mut links) = (FxHashMap::default(), Vec::new());
        for (site, instance) in (0..).zip(design.instances.values()) {
            let (cell, tables) = types[instance.cell_type as usize];
            let ties = Ties::new(cell, |pin| graph.levels[graph.nets_of(site)[pin] as usize]);
            graph.sites[site as usize].variant = *known.entry((instance.cell_type, ties)).or_insert_with(|| {
                graph.variants.push(Variant::new(library, cell, tables, ties));
                graph.variants.len() as u32 - 1
            });
            for (pair, own) in (0..).zip(&graph.variant(site).pairs) {
                let [from, to] = [own.from, own.to].map(|pin| graph.nets_of(site)[pin]);
                if graph.levels[to as usize].is_none() {
                    links.push((to, Link { from, to, site, pair, kind: own.kind, is_cut: false }));
                }
            }
        }
        graph.links = Lists::new(net_count, &links);
        order::sort(&mut graph);
        Ok(graph)
    }

    pub fn nets_of(&self, site: u32) -> &[u32] {
        let pins = &self.sites[site as usize].pins;
        &self.pins[pins.start as usize..pins.end as usize]
    }

    pub fn variant(&self, site: u32) -> &Variant<'a> {
        &self.variants[self.sites[site as usize].variant as usize]
    }

    pub fn pair(&self, link: &Link) -> &Pair<'a> {
        &self.variant(link.site).pairs[usize::from(link.pair)]
    }

    /// The links into a net, each with its index.
    pub fn links_into(&self, net: u32) -> impl Iterator<Item = (usize, &Link)> {
        self.links.range(net).zip(&self.links[net])
    }

    /// The two names that constraints have for a pin: its own and its instance's.
    pub fn objects(&self, site: u32, pin: usize) -> [Object; 2] {
        let instance = self.sites[site as usize].id;
        [Object::Pin(Terminal { instance, pin: pin as u32 }), Object::Cell(instance)]
    }
}

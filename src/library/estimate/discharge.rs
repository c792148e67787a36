//! Finds the path through which an edge empties a node, and the charge that each of its transistors carries.

use super::Constants;
use super::schematic::{Schematic, Switch, rail};
use crate::delay::nassif::{Discharge, HOLDERS, Holder, Opposition, StackTransistor};
use crate::library::Polarity;

/// Far more than the voltages in a cell's few transistors take to settle.
const MAX_ROUNDS: usize = 500;

/// One transistor on the way to a rail.
struct Hop<'a> {
    switch: &'a Switch,
    /// Its end that is away from the rail.
    above: usize,
    /// Its own conductance, raised by what the transistors beside it carry.
    millisiemens: f32,
}

impl Schematic {
    /// Each node's level, where `is_high` gives those of the named ones.
    pub fn levels(&self, is_high: impl Fn(&str) -> bool) -> Vec<bool> {
        let level = |(node, name): (usize, &String)| node != 0 && (node == 1 || is_high(name));
        self.nodes.iter().enumerate().map(level).collect()
    }

    /// The way that carries most of the current from `node` to a rail, with the transistors taken as resistors.
    fn route(&self, node: usize, polarity: Polarity, levels: &[bool]) -> Option<Vec<Hop<'_>>> {
        let conducts = |switch: &Switch| switch.polarity == polarity && switch.is_on(levels);
        let joined = self.reach(node, conducts);
        let exits = |near: usize| {
            let all = self.switches.iter().filter(|switch| conducts(switch));
            let all = all.filter_map(move |switch| Some((switch, switch.beyond(near)?)));
            all.filter(move |&(_, far)| far != near && far != rail(polarity.other()))
        };
        let mut volts: Vec<f32> = joined.iter().map(|&joined| f32::from(joined)).collect();
        for _ in 0..MAX_ROUNDS {
            let mut change = 0.0_f32;
            for inner in (0..joined.len()).filter(|&inner| joined[inner] && inner != node) {
                let add = |sum: (f32, f32), (switch, far): (&Switch, usize)| {
                    (
                        sum.0 + switch.millisiemens * volts[far],
                        sum.1 + switch.millisiemens,
                    )
                };
                let (pull, total) = exits(inner).fold((0.0, 0.0), add);
                change = change.max((pull / total - volts[inner]).abs());
                volts[inner] = pull / total;
            }
            if change < 1e-6 {
                break;
            }
        }
        let current = |near: usize, (switch, far): (&Switch, usize)| {
            switch.millisiemens * (volts[near] - volts[far])
        };
        let total: f32 = exits(node).map(|exit| current(node, exit)).sum();
        let (mut hops, mut above) = (Vec::new(), node);
        while above != rail(polarity) {
            let downhill = exits(above).filter(|&(_, far)| volts[far] < volts[above]);
            let (switch, far) =
                downhill.max_by(|&a, &b| current(above, a).total_cmp(&current(above, b)))?;
            hops.push(Hop {
                switch,
                above,
                millisiemens: total / (volts[above] - volts[far]),
            });
            above = far;
        }
        Some(hops)
    }

    /// The edge that transistors of a type give `node`, once `gate` has turned over and left the nodes at `after`.
    pub fn discharge(
        &self,
        constants: &Constants,
        [gate, node]: [usize; 2],
        polarity: Polarity,
        after: &[bool],
    ) -> Option<Discharge> {
        let mut before = after.to_vec();
        before[gate] ^= true;
        let hops = self.route(node, polarity, after)?;
        let switch_among = |hops: &[Hop]| hops.iter().rposition(|hop| hop.switch.gate == gate);
        let width = |hop: &Hop| hop.millisiemens * constants.commonest(hop.switch.polarity).kilohms;
        let opposition = self.route(node, polarity.other(), &before).map(|hops| {
            let resistance = |hops: &[Hop]| hops.iter().map(|hop| 1.0 / width(hop)).sum::<f32>();
            let switching = switch_among(&hops).unwrap_or(0);
            let degeneration = resistance(&hops[switching + 1..]) / resistance(&hops);
            Opposition {
                width: 1.0 / resistance(&hops),
                switch_width: width(&hops[switching]),
                degeneration,
            }
        });
        let held = self.held(&hops, gate, polarity, [&before, after]);
        let switching = switch_among(&hops).unwrap_or(0);
        Some(Discharge {
            links: hops
                .iter()
                .zip(held)
                .map(|(hop, held_ff)| StackTransistor {
                    width: width(hop),
                    held_ff,
                })
                .collect(),
            switching,
            opposition,
            threshold: hops[switching].switch.threshold,
            length: hops[switching].switch.length_um / constants.commonest(polarity).length_um,
            sink_ff: self.sink_ff(&hops[switching + 1..], gate, after),
        })
    }

    /// The capacitance on the nodes above these hops, and on those that hang off them, halved at each step.
    fn sink_ff(&self, hops: &[Hop], gate: usize, after: &[bool]) -> f32 {
        let mut marks = vec![None; self.nodes.len()];
        hops.iter().for_each(|hop| marks[hop.above] = Some(1.0));
        self.spread(&mut marks, |share, switch, _| {
            (switch.gate != gate && switch.is_on(after)).then_some(share / 2.0)
        });
        let ends = self
            .switches
            .iter()
            .flat_map(|switch| switch.ends.map(|end| (switch, end)));
        ends.filter_map(|(switch, end)| {
            Some(marks[end]? * switch.drain_ff[usize::from(switch.is_on(after))])
        })
        .sum()
    }

    /// For each hop, the capacitance above it on nodes that are not at the rail already.
    fn held(
        &self,
        hops: &[Hop],
        gate: usize,
        pulling: Polarity,
        [before, after]: [&[bool]; 2],
    ) -> Vec<[f32; HOLDERS]> {
        let at_rail = |polarity, levels: &[bool]| {
            self.reach(rail(polarity), |switch| {
                switch.polarity == polarity && switch.is_on(levels)
            })
        };
        let (is_empty, starts_full, ends_empty) = (
            at_rail(pulling, before),
            at_rail(pulling.other(), before),
            at_rail(pulling, after),
        );
        // Each node's place on the path, and its resistance from there.
        let mut places = vec![None; self.nodes.len()];
        for (place, hop) in hops
            .iter()
            .enumerate()
            .filter(|(place, hop)| *place == 0 || !is_empty[hop.above])
        {
            places[hop.above] = Some((place, 0.0));
        }
        self.spread(&mut places, |(place, kilohms), switch, far| {
            (switch.is_on(after) && !is_empty[far])
                .then_some((place, kilohms + 1.0 / switch.millisiemens))
        });

        let drive: f32 = hops.iter().map(|hop| 1.0 / hop.millisiemens).sum();
        let mut held = vec![[0.0; HOLDERS]; hops.len()];
        for (node, (place, kilohms)) in places
            .iter()
            .enumerate()
            .filter_map(|(node, mark)| Some((node, (*mark)?)))
        {
            let is_full = node == hops[0].above || starts_full[node] && ends_empty[node];
            let (diffusion, shielded) = match (is_full, ends_empty[node]) {
                (true, _) => (Holder::FullDiffusion, Holder::FullDiffusion),
                (false, true) => (Holder::LateDiffusion, Holder::ShieldedOwn),
                (false, false) => (Holder::EarlyDiffusion, Holder::ShieldedOpposing),
            };
            let near = if is_full {
                1.0
            } else {
                drive / (drive + kilohms)
            };
            let mut add = |holder: Holder, ff: f32| {
                for sum in &mut held[place..] {
                    sum[holder as usize] += near * ff;
                    sum[shielded as usize] += (1.0 - near) * ff;
                }
            };
            add(Holder::Wiring, self.wiring_ff[node]);
            for switch in &self.switches {
                let by_type = |like, unlike| {
                    if switch.polarity == pulling {
                        like
                    } else {
                        unlike
                    }
                };
                if switch.gate == node {
                    add(
                        by_type(Holder::OwnGate, Holder::OpposingGate),
                        switch.gate_ff,
                    );
                }
                if switch.ends.contains(&node) {
                    let [off, on] = switch.drain_ff;
                    add(diffusion, off);
                    if switch.gate == gate {
                        let opposing = if is_full {
                            Holder::OpposingSwitch
                        } else {
                            Holder::InnerOpposingSwitch
                        };
                        add(by_type(Holder::OwnSwitch, opposing), switch.gate_ff);
                    } else if switch.is_on(after) {
                        add(
                            by_type(Holder::OwnChannel, Holder::OpposingChannel),
                            on - off,
                        );
                    }
                }
            }
        }
        held
    }
}

//! SDF's `DELAY` entries: paths through cells, and wires.

use super::annotate::{Annotator, CellEntry, UNUSED};
use super::tree::{Item, Read};
use crate::netlist::delays::{Condition, Crossing, PathDelay, TransitionDelays, WireDelays};
use crate::netlist::{Direction, InstanceId, NetId, Terminal};
use crate::transition::MinMax;

/// One end of a wire.
struct End {
    net: NetId,
    /// A cell's pin, in each part of the cell that has it. A port has none.
    pins: Vec<Terminal>,
    /// Its instance's name and a `/`, unless it is the top's.
    prefix: String,
}

impl<'a> Annotator<'a, '_> {
    pub fn delay_group(&mut self, group: &Item<'a>, target: &CellEntry) -> Read<'a, ()> {
        let adds = match &*group.keyword() {
            "ABSOLUTE" => false,
            "INCREMENT" => true,
            "PATHPULSE" | "PATHPULSEPERCENT" | "GLOBALPATHPULSE" => {
                self.warn(UNUSED, group);
                return Ok(());
            }
            _ => return Err(group.fault("expected `(ABSOLUTE` or `(INCREMENT`")),
        };
        for entry in group.rest() {
            match (&*entry.keyword(), entry.rest()) {
                ("IOPATH", _) => self.path(entry, entry, &[], target, adds)?,
                ("COND", [condition @ .., path]) if !condition.is_empty() => {
                    self.path(entry, path, condition, target, adds)?
                }
                ("CONDELSE", [path]) => self.path(entry, path, &[], target, adds)?,
                ("DEVICE", rest) => self.device(entry, rest, target, adds)?,
                ("INTERCONNECT", [from, to, values @ ..]) => {
                    self.wire(entry, [from, to], values, target, adds)?
                }
                ("PORT", [to, values @ ..]) => self.wire(entry, [to, to], values, target, adds)?,
                ("NETDELAY", _) => self.warn(UNUSED, entry),
                _ => {
                    return Err(entry
                        .fault("expected a whole `IOPATH`, `COND`, `CONDELSE`, `INTERCONNECT`, `PORT` or `DEVICE`"));
                }
            }
        }
        Ok(())
    }

    fn values(&self, entry: &Item<'a>, items: &[Item<'a>]) -> Read<'a, TransitionDelays> {
        let items = items.iter().filter(|item| item.keyword() != "RETAIN");
        let all = match items
            .map(|item| self.value_ps(item))
            .collect::<Read<Vec<_>>>()?[..]
        {
            [all] => vec![all; 6],
            [rise, fall] => vec![rise, fall, rise, rise, fall, fall],
            [rise, fall, off] => vec![rise, fall, off, rise, off, fall],
            ref all if (4..=12).contains(&all.len()) => all.to_vec(),
            _ => return Err(entry.fault("expected from 1 to 12 delays")),
        };
        Ok(std::array::from_fn(|i| all.get(i).copied().flatten()))
    }

    fn outputs(&self, port: Option<&Item>, instance: InstanceId) -> Vec<u8> {
        let pins = &self.cell_type(instance).pins;
        let mut named = port.map_or_else(
            || (0..pins.len() as u8).collect(),
            |port| self.positions(port, pins.iter().map(|pin| &*pin.name)),
        );
        named.retain(|&pin| pins[usize::from(pin)].direction != Direction::Input);
        named
    }

    /// Adds a path like `model` from each of `inputs` to each of `outputs`, and says whether there were any.
    fn add_paths(
        &mut self,
        instance: InstanceId,
        [inputs, outputs]: [Vec<u8>; 2],
        model: &PathDelay,
    ) -> bool {
        for (&input, &output) in inputs
            .iter()
            .flat_map(|input| outputs.iter().map(move |output| (input, output)))
        {
            let Some(entry) = self.delays.paths.entry(instance) else {
                continue;
            };
            entry.or_default().push(PathDelay {
                input,
                output,
                ..model.clone()
            });
        }
        !inputs.is_empty() && !outputs.is_empty()
    }

    fn path(
        &mut self,
        entry: &Item<'a>,
        path: &Item<'a>,
        condition: &[Item<'a>],
        target: &CellEntry,
        adds: bool,
    ) -> Read<'a, ()> {
        let ("IOPATH", [from, to, values @ ..]) = (&*path.keyword(), path.rest()) else {
            return Err(path.fault("expected `(IOPATH`, two pins and their delays"));
        };
        let mut delays_ps = self.values(path, values)?;
        if let Some(retain) = values.iter().find(|item| item.keyword() == "RETAIN") {
            let retained_ps = self.values(retain, retain.rest())?;
            match self.paths {
                Some(MinMax::Min) => {
                    delays_ps = std::array::from_fn(|i| retained_ps[i].or(delays_ps[i]))
                }
                Some(MinMax::Max) => {}
                None => self.warn(
                    "paths with a RETAIN time, after which only `sta` checks hold",
                    retain,
                ),
            }
        }
        let found = self.for_instances(entry, target, Some(to), |this, instance| {
            let condition = match &*entry.keyword() {
                "IOPATH" => Condition::Any,
                "CONDELSE" => Condition::Else,
                _ => {
                    let (when, is_on_pins) = this.condition(entry, condition, instance)?;
                    if !is_on_pins {
                        this.warn(
                            "paths whose condition names what is not a pin, which may then have any value",
                            entry,
                        );
                    }
                    Condition::When(when)
                }
            };
            let ((inputs, rising), outputs) = (this.edge(from, instance)?, this.outputs(Some(to), instance));
            let model = PathDelay { input: 0, rising, output: 0, condition, delays_ps, adds };
            Ok(model.condition == Condition::When(Vec::new()) || this.add_paths(instance, [inputs, outputs], &model))
        })?;
        self.delays.coverage.paths = [
            self.delays.coverage.paths[0] + found,
            self.delays.coverage.paths[1] + 1,
        ];
        Ok(())
    }

    /// A delay from every input to one output, or to all.
    fn device(
        &mut self,
        entry: &Item<'a>,
        rest: &[Item<'a>],
        target: &CellEntry,
        adds: bool,
    ) -> Read<'a, ()> {
        let port = rest.first().filter(|first| !first.is_list());
        let delays_ps = self.values(entry, &rest[port.iter().len()..])?;
        let model = PathDelay {
            input: 0,
            rising: None,
            output: 0,
            condition: Condition::Any,
            delays_ps,
            adds,
        };
        let found = self.for_instances(entry, target, port, |this, instance| {
            let ends = [
                (0..this.inputs(instance).len() as u8).collect(),
                this.outputs(port, instance),
            ];
            Ok(this.add_paths(instance, ends, &model))
        })?;
        self.delays.coverage.paths = [
            self.delays.coverage.paths[0] + found,
            self.delays.coverage.paths[1] + 1,
        ];
        Ok(())
    }

    /// A cell's pin, or the port of a module.
    fn end(&self, name: &Item, target: &CellEntry) -> Option<End> {
        let name = target.prefix.clone() + &self.plain(name.text);
        let (owner, pin) = name.rsplit_once('/').unwrap_or(("", &name));
        let pins: Vec<Terminal> = self
            .instance(owner)
            .into_iter()
            .flat_map(|owner| self.design.terminals(owner, pin))
            .collect();
        let net = match pins.first() {
            Some(&pin) => self.design.net_on(pin)?,
            None => self.design.find(&name).filter(|bits| bits.len() == 1)?[0],
        };
        Some(End {
            net,
            pins,
            prefix: name[..name.len() - pin.len()].to_owned(),
        })
    }

    fn wire(
        &mut self,
        entry: &Item<'a>,
        ends: [&Item<'a>; 2],
        values: &[Item<'a>],
        target: &CellEntry,
        adds: bool,
    ) -> Read<'a, ()> {
        let [rise, fall, ..] = self.values(entry, values)?;
        let [from, to] = ends.map(|end| self.end(end, target));
        self.delays.coverage.wires[1] += 1;
        let is_load = |to: &End| {
            !to.pins.is_empty() || !to.prefix.is_empty() || self.design.nets[to.net].port.is_some()
        };
        let Some((from, to)) = from
            .zip(to)
            .filter(|(from, to)| from.net == to.net && is_load(to))
        else {
            self.warn(
                "wires that do not join two pins of one net in the design",
                entry,
            );
            return Ok(());
        };
        let merge = |old: [f32; 2]| {
            let merged = |i: usize, new: f32| if adds { old[i] + new } else { new }.max(0.0);
            [0, 1].map(|i| [fall, rise][i].map_or(old[i], |new| merged(i, new)))
        };
        // `PORT` is about every driver, and `INTERCONNECT` about the one that it names (IEEE 1364-2005, 16.2.4).
        let (driver, is_port) = (
            from.pins.first().map(|pin| pin.instance),
            entry.keyword() == "PORT",
        );
        let apply = |delays: &mut WireDelays| {
            if is_port || (driver.is_none() && !from.prefix.is_empty()) {
                delays.usual = merge(delays.usual);
                delays
                    .by_driver
                    .iter_mut()
                    .for_each(|known| known.1 = merge(known.1));
            } else {
                let merged = merge(delays.of_driver(driver));
                delays.by_driver.retain(|known| known.0 != driver);
                delays.by_driver.push((driver, merged));
            }
        };
        if !to.pins.is_empty() {
            to.pins
                .iter()
                .for_each(|&pin| apply(self.delays.wires.entry(pin).or_default()));
        } else if to.prefix.is_empty() {
            apply(self.delays.ports.entry(to.net).or_default());
        } else {
            let (prefix, crossings) = (to.prefix, self.delays.crossings.entry(to.net).or_default());
            let is_inward = is_port || !from.prefix.starts_with(&prefix);
            let known = crossings
                .iter()
                .position(|known| known.prefix == prefix && known.is_inward == is_inward);
            let place = known.unwrap_or(crossings.len());
            crossings.extend(known.is_none().then(|| Crossing {
                prefix,
                is_inward,
                delays: WireDelays::default(),
            }));
            apply(&mut crossings[place].delays);
        }
        self.delays.coverage.wires[0] += 1;
        Ok(())
    }
}

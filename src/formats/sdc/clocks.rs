//! The commands that define clocks and their properties.

use super::objects::Class;
use super::{Reader, cases, set};
use crate::formats::tcl::{Argument, Call, Done, Fault, Location, Stop, check_size, pace};
use crate::netlist::constraints::{Clock, ClockEdge, Generated, Object, Shape};
use crate::netlist::{Direction, NetId};
use crate::transition::MinMax;

impl Reader<'_> {
    pub(super) fn clock(&mut self, list: &Argument) -> Done<usize> {
        match self.indices(list, Class::Clock)?[..] {
            [clock] => Ok(clock),
            _ => Err(Fault::new(list.at, "expected one clock").into()),
        }
    }

    /// The net that a clock on this object takes over. It takes all of it, so a cell's input must be alone there.
    fn source_net(&self, object: Object, at: Location) -> Done<NetId> {
        let is_load = |object| matches!(object, Object::Pin(pin) if self.pin(pin).direction == Direction::Input);
        let loads = |net| {
            self.terminals_on(net)
                .iter()
                .filter(|&&pin| is_load(Object::Pin(pin)))
                .count()
        };
        let is_whole = |&net: &NetId| match object {
            Object::ModulePin { .. } => {
                self.flat(object)
                    .into_iter()
                    .filter(|&load| is_load(load))
                    .count()
                    == loads(net)
            }
            _ => !is_load(object) || loads(net) == 1,
        };
        let shared = || {
            Stop::skip(
                at,
                "a clock on a pin that is open, or that has only a part of its net, is not supported",
            )
        };
        self.net_of(object).filter(is_whole).ok_or_else(shared)
    }

    /// Adds a clock on the command's objects. It replaces one of its name, and without `-add` the others on them.
    fn define(&mut self, call: &Call, mut clock: Clock) -> Done {
        let list = call
            .arguments
            .first()
            .map(|_| call.expect::<1>("one list"))
            .transpose()?;
        let objects = list.map_or(Ok(Vec::new()), |[list]| {
            self.find_distinct(list, &[Class::Port, Class::Pin, Class::Net])
        })?;
        if let Some([list]) = list.filter(|_| objects.is_empty()) {
            let reason = self
                .names
                .misses
                .pop()
                .unwrap_or_else(|| Fault::new(list.at, "the list is empty"));
            self.miss_sources(call, reason)?;
        }
        for &object in &objects {
            match object {
                Object::Port(port)
                    if self.constraints.ports[port].direction == Direction::Output =>
                {
                    clock.outputs.push(port)
                }
                _ => clock.sources.push(self.source_net(object, call.at)?),
            }
        }
        clock.name = match objects.first().filter(|_| !call.has("name")) {
            Some(&first) => self.full_name(first),
            None => call.need("name")?.value.to_string(),
        };
        let clocks = &mut self.constraints.clocks;
        for other in clocks
            .iter_mut()
            .filter(|other| !call.has("add") && !other.is_virtual())
        {
            other.sources.retain(|net| !clock.sources.contains(net));
            other.outputs.retain(|port| !clock.outputs.contains(port));
            other.is_removed = other.is_virtual() && other.name != clock.name;
        }
        match clocks
            .iter_mut()
            .find(|known| known.name == clock.name && !known.is_removed)
        {
            // What other commands have said of it stands, but it is ideal again.
            Some(known) => {
                let Clock {
                    source_latency,
                    latency,
                    slopes,
                    uncertainty_ps,
                    ..
                } = *known;
                *known = Clock {
                    source_latency,
                    latency,
                    slopes,
                    uncertainty_ps,
                    ..clock
                };
            }
            None => {
                self.charge
                    .add(size_of::<Clock>() + clock.name.len() + size_of_val(&*objects));
                clocks.push(clock);
            }
        }
        self.constraints.drop_removed_clocks();
        Ok(())
    }

    /// A clock on nothing is a virtual one, as in OpenSTA, which is reported. A generated one is left out.
    fn miss_sources(&mut self, call: &Call, reason: Fault) -> Done {
        if call.name != "create_clock" {
            return Err(Stop::Skip(reason.into()));
        }
        self.notes.warn(Fault {
            message: format!("{}, so the clock is virtual", reason.message),
            ..reason
        });
        Ok(())
    }

    pub(super) fn create_clock(&mut self, call: &Call) -> Done {
        let period = call
            .need("period")?
            .number_that("a period above 0", |period| period > 0.0)?;
        let edges = match call.get("waveform") {
            None => [period / 2.0, 0.0],
            Some(list) => match list.numbers()?[..] {
                [rise, fall] if rise < fall && fall - rise < period => [fall, rise],
                [_, _, _, _, ..] => {
                    return Err(Stop::skip(
                        list.at,
                        "a waveform of several pulses is not supported",
                    ));
                }
                _ => {
                    return Err(Fault::new(
                        list.at,
                        "expected the time of a rise, and of a fall within a period after it",
                    )
                    .into());
                }
            },
        };
        if period * self.scale.ps < 1e-3 {
            return Err(Fault::new(call.at, "the period must be a femtosecond or more").into());
        }
        self.define(
            call,
            Clock {
                period_ps: period * self.scale.ps,
                edges_ps: edges.map(|time| time * self.scale.ps),
                ..Clock::default()
            },
        )
    }

    pub(super) fn generate_clock(&mut self, call: &Call) -> Done {
        call.expect::<1>("the pins that the clock is on")?;
        let source = self.objects(call.need("source")?, &[Class::Port, Class::Pin, Class::Net])?[0];
        let share = |duty: &Argument| {
            duty.number_that("a percentage", |percent| 0.0 < percent && percent < 100.0)
        };
        let duty = call
            .get("duty_cycle")
            .map(share)
            .transpose()?
            .map(|percent| percent / 100.0);
        let shape = match (call.get("multiply_by"), call.get("edges")) {
            (Some(count), None) => Shape::Multiplied {
                count: count.count()?,
                duty,
            },
            _ if duty.is_some() => {
                return Err(call.unsupported(call.at, "-duty_cycle, without -multiply_by,"));
            }
            (None, Some(list)) => match list.numbers()?[..] {
                [a, b, c] if 1.0 <= a && a < b && b < c && (c - a) % 2.0 == 0.0 => {
                    Shape::Edges([a, b, c].map(|edge| edge as u32))
                }
                _ => return Err(call.unsupported(list.at, &format!("-edges {{{}}}", list.value))),
            },
            _ if call.has("combinational") && !call.has("divide_by") => Shape::Divided(1.0),
            _ => Shape::Divided(call.need("divide_by")?.count()?),
        };
        let master = call
            .get("master_clock")
            .map(|name| self.clock(name))
            .transpose()?;
        let generated = Generated {
            source: self.net_of(source),
            shape,
            inverts: call.has("invert"),
            assumed_master: None,
        };
        self.define(
            call,
            Clock {
                master,
                generated: Some(generated),
                ..Clock::default()
            },
        )
    }

    /// The clocks of a list. A port or a pin stands for those that are defined on it.
    fn clocks_of(&mut self, list: &Argument) -> Done<Vec<usize>> {
        let mut found = Vec::new();
        for object in self.objects(list, &[Class::Clock, Class::Port, Class::Pin])? {
            let is_on = |&i: &usize| {
                object == Object::Clock(i)
                    || self.constraints.clocks[i]
                        .sources
                        .iter()
                        .any(|&net| Some(net) == self.net_of(object))
            };
            let clocks: Vec<usize> = (0..self.constraints.clocks.len()).filter(is_on).collect();
            if clocks.is_empty() {
                return Err(Stop::skip(
                    list.at,
                    "a pin that is not the source of a clock is not supported here",
                ));
            }
            found.extend(clocks);
        }
        Ok(found)
    }

    pub(super) fn propagate_clock(&mut self, call: &Call) -> Done {
        for clock in self.clocks_of(&call.expect::<1>("a list of clocks")?[0])? {
            let clock = &mut self.constraints.clocks[clock];
            clock.is_propagated = call.name == "set_propagated_clock" && !clock.is_virtual();
            if clock.is_propagated {
                clock.latency = Default::default();
            }
        }
        Ok(())
    }

    pub(super) fn set_latency(&mut self, call: &Call) -> Done {
        let [time, clocks] = call.expect("a time and a list of clocks")?;
        let (ps, sides) = (
            self.ps(time)?,
            Vec::from_iter(call.chosen(["early", "late"], MinMax::BOTH)),
        );
        if !call.has("source") && sides.len() == 1 {
            return Err(Fault::new(call.at, "`-early` and `-late` need `-source`").into());
        }
        for clock in self.clocks_of(clocks)? {
            let clock = &mut self.constraints.clocks[clock];
            if call.has("source") {
                // Of the four latencies, late paths have `-max -late` and early ones `-min -early`.
                let used = cases(call)
                    .into_iter()
                    .filter(|(min_max, _)| sides.contains(min_max));
                used.for_each(|(min_max, rise_fall)| {
                    clock.source_latency[min_max][rise_fall] = Some(ps)
                });
            } else {
                set(call, &mut clock.latency, |_| ps);
                clock.is_propagated = false;
            }
        }
        Ok(())
    }

    pub(super) fn set_clock_slope(&mut self, call: &Call) -> Done {
        let [time, clocks] = call.expect("a time and a list of clocks")?;
        let slopes_ps = self.slopes_ps(time)?;
        for clock in self.indices(clocks, Class::Clock)? {
            set(
                call,
                &mut self.constraints.clocks[clock].slopes,
                |rise_fall| slopes_ps[rise_fall],
            );
        }
        Ok(())
    }

    /// The edges that `-from`, `-rise_from` or `-fall_from` names, or the same for `to`.
    fn clock_edges(&mut self, call: &Call, end: &str) -> Done<Vec<ClockEdge>> {
        let mut edges = Vec::new();
        for (option, list) in call.options().filter(|(option, _)| option.ends_with(end)) {
            let directions = [false, true]
                .into_iter()
                .filter(|&rising| !option.starts_with(if rising { "fall" } else { "rise" }));
            let clocks = self.indices(list, Class::Clock)?;
            check_size(size_of_val(&*edges))?;
            edges.extend(
                directions.flat_map(|rising| {
                    clocks.iter().map(move |&clock| ClockEdge { clock, rising })
                }),
            );
        }
        Ok(edges)
    }

    pub(super) fn set_uncertainty(&mut self, call: &Call) -> Done {
        let (from, to) = (
            self.clock_edges(call, "from")?,
            self.clock_edges(call, "to")?,
        );
        let corners = Vec::from_iter(call.chosen(["hold", "setup"], MinMax::BOTH));
        match &call.arguments[..] {
            [time, clocks] if from.is_empty() && to.is_empty() => {
                let ps = self.ps(time)?;
                for clock in self.indices(clocks, Class::Clock)? {
                    corners.iter().for_each(|&min_max| {
                        self.constraints.clocks[clock].uncertainty_ps[min_max] = ps
                    });
                }
            }
            [time] if !from.is_empty() && !to.is_empty() => {
                let ps = self.ps(time)?;
                for edges in from
                    .iter()
                    .flat_map(|&from| to.iter().map(move |&to| [from, to]))
                {
                    pace(1)?;
                    if !self.constraints.uncertainties_ps.contains_key(&edges) {
                        self.charge.add(4 * size_of_val(&edges));
                    }
                    let known = self.constraints.uncertainties_ps.entry(edges).or_default();
                    corners
                        .iter()
                        .for_each(|&min_max| known[min_max] = Some(ps));
                }
            }
            _ => return Err(call.misuse("a time, and a list of clocks or both `-from` and `-to`")),
        }
        Ok(())
    }
}

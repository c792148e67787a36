//! The commands that take paths out of the usual timing.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use rustc_hash::FxHashSet;

use super::Reader;
use super::notes::MAX_NOTES;
use super::objects::Class;
use crate::formats::tcl::{Argument, Call, Charge, Done, Fault, Stop, pace};
use crate::netlist::Direction;
use crate::netlist::constraints::{Effect, Exception, Object, Points, UnusualEnds};
use crate::transition::MinMax::{self, Max, Min};
use crate::transition::RiseFall;

fn direction(option: &str) -> Option<RiseFall> {
    RiseFall::BOTH
        .into_iter()
        .find(|rise_fall| option.starts_with(rise_fall.name()))
}

impl Reader<'_> {
    /// Whether paths start at an object, or else end there.
    fn is_end(&self, object: Object, is_start: bool) -> bool {
        match object {
            Object::Port(_) => {
                self.direction(object)
                    != Some(if is_start {
                        Direction::Output
                    } else {
                        Direction::Input
                    })
            }
            Object::Cell(instance) => self.is_register(instance),
            Object::Pin(pin) if is_start => {
                self.is_register(pin.instance) && self.pin(pin).direction == Direction::Input
            }
            Object::Pin(pin) => self.roles(pin)[0],
            _ => matches!(object, Object::Clock(_)),
        }
    }

    /// The objects of `-from` or `-to`.
    fn ends(&mut self, call: &Call, end: &str) -> Done<Points> {
        let given = call.options().filter(|(option, _)| option.ends_with(end));
        let Some((option, list)) = given.last() else {
            return Ok(Points::default());
        };
        let objects = self.objects(list, &[Class::Clock, Class::Cell, Class::Pin, Class::Port])?;
        if end == "from" {
            self.check_startpoints(call, list, &objects);
        } else {
            self.check_endpoints(call, list, &objects);
        }
        let flat = |object| match object {
            Object::Cell(_) => self.flat(object),
            _ => vec![object],
        };
        Ok(Points {
            objects: objects.into_iter().flat_map(flat).collect(),
            edge: direction(option),
        })
    }

    fn check_startpoints(&mut self, call: &Call, list: &Argument, objects: &[Object]) {
        let Some(&first) = objects.iter().find(|&&object| !self.is_end(object, true)) else {
            return;
        };
        let reason = Fault::new(
            list.at,
            format!("no path starts at `{}`", self.full_name(first)),
        );
        let reason = reason.hint(UnusualEnds::HINT);
        // OpenSTA would time a delay from such a pin.
        if call.name.ends_with("delay") && matches!(first, Object::Pin(_)) {
            self.notes.doubt(&call.name, reason);
        } else {
            self.notes.warn(reason);
        }
    }

    /// Whether paths end at a gate is known only once the clocks have been traced, so it is left to static timing to
    /// warn. A delay may end at any pin, which then becomes an endpoint.
    fn check_endpoints(&mut self, call: &Call, list: &Argument, objects: &[Object]) {
        for &object in objects {
            let is_made_one = call.name.ends_with("delay") && matches!(object, Object::Pin(_));
            let has_room =
                self.unusual_ends.len() < MAX_NOTES || self.unusual_ends.contains_key(&list.at);
            if !is_made_one && has_room && !self.is_end(object, false) {
                let name = self.full_name(object);
                let bytes = 2 * size_of::<(Object, String)>() + name.len();
                if self
                    .unusual_ends
                    .entry(list.at)
                    .or_default()
                    .insert(object, name)
                    .is_none()
                {
                    self.charge.add(bytes);
                }
            }
        }
    }

    pub(super) fn except(&mut self, call: &Call) -> Done {
        let allowed: &[&str] = match &*call.name {
            "set_false_path" => &["setup", "hold"],
            "set_multicycle_path" => &["setup", "hold", "start", "end"],
            _ => &["ignore_clock_latency"],
        };
        let is_misplaced = |option: &&str| {
            ["setup", "hold", "start", "end", "ignore_clock_latency"].contains(option)
                && !allowed.contains(option)
        };
        if let Some(option) = call.options().map(|(option, _)| option).find(is_misplaced) {
            return Err(call.unsupported(call.at, &format!("-{option}")));
        }
        let (from, to) = (self.ends(call, "from")?, self.ends(call, "to")?);
        let mut through = Vec::new();
        let charge = Charge::default();
        for (option, list) in call
            .options()
            .filter(|(option, _)| option.ends_with("through"))
        {
            let objects =
                self.objects(list, &[Class::Cell, Class::Pin, Class::Port, Class::Net])?;
            let objects: FxHashSet<Object> = objects
                .into_iter()
                .flat_map(|object| self.flat(object))
                .collect();
            charge.add(4 * objects.len() * size_of::<Object>());
            through.push(Points {
                objects,
                edge: direction(option),
            });
        }
        let end_edge = RiseFall::BOTH
            .into_iter()
            .find(|&edge| call.has(edge.name()) && !call.has(edge.opposite().name()));
        let exception = Exception {
            from,
            through,
            to,
            end_edge,
            min_max: Max,
            effect: Effect::False,
        };
        let effects: Vec<(MinMax, Effect)> = match &*call.name {
            "set_false_path"
                if exception.from.objects.is_empty()
                    && exception.through.is_empty()
                    && exception.to.objects.is_empty() =>
            {
                return Err(Stop::error(
                    "a false path needs `-from`, `-through` or `-to`",
                ));
            }
            "set_false_path" => {
                call.expect::<0>("only options")?;
                call.chosen(["hold", "setup"], MinMax::BOTH)
                    .map(|min_max| (min_max, Effect::False))
                    .collect()
            }
            "set_multicycle_path" => {
                let (count, is_for_both) = (
                    call.expect::<1>("a multiplier")?[0].whole()? as f64,
                    call.has("setup") == call.has("hold"),
                );
                // With neither option it is for setup, and puts the hold multiplier back to 0.
                let cycles = |min_max| match min_max {
                    Max => Effect::Cycles {
                        count,
                        of_launch: call.has("start"),
                        is_for_both,
                    },
                    Min => Effect::Cycles {
                        count: if is_for_both { 0.0 } else { count },
                        of_launch: !call.has("end"),
                        is_for_both,
                    },
                };
                call.chosen(["hold", "setup"], MinMax::BOTH)
                    .map(|min_max| (min_max, cycles(min_max)))
                    .collect()
            }
            name => {
                let ps = call.expect::<1>("a time")?[0].number()? * self.scale.ps;
                vec![(
                    if name == "set_max_delay" { Max } else { Min },
                    Effect::Delay {
                        ps,
                        ignores_latency: call.has("ignore_clock_latency"),
                    },
                )]
            }
        };
        for (min_max, effect) in effects {
            self.add_exception(Exception {
                min_max,
                effect,
                ..exception.clone()
            })?;
        }
        Ok(())
    }

    fn add_exception(&mut self, new: Exception) -> Done {
        // A set has no order, so the hashes of its objects are added up.
        let hasher = BuildHasherDefault::<DefaultHasher>::new();
        let mut hash = 0_u64;
        let mut count = 0;
        for (position, points) in new.points().enumerate() {
            for object in &points.objects {
                hash = hash.wrapping_add(hasher.hash_one((position, object)));
            }
            count += 1 + points.objects.len();
        }
        let all = &mut self.constraints.exceptions;
        let alike = self.exceptions_by_paths.entry(hash).or_default();
        match alike.iter().find(|&&position| new.replaces(&all[position])) {
            Some(&position) => all[position] = new,
            None => {
                self.charge
                    .add(2 * size_of::<Exception>() + 4 * count * size_of::<Object>());
                alike.push(all.len());
                all.push(new);
            }
        }
        pace(count)
    }

    /// Paths between groups are false. A lone group is set against all other clocks.
    pub(super) fn group_clocks(&mut self, call: &Call) -> Done {
        call.expect::<0>("only options")?;
        call.need("group")?;
        let mut groups: Vec<FxHashSet<Object>> = Vec::new();
        let charge = Charge::default();
        for list in call.all("group") {
            let clocks = self.find(list, &[Class::Clock], false)?;
            charge.add(2 * size_of_val(&*clocks));
            groups.push(clocks.into_iter().collect());
        }
        // Then the groups only matter to crosstalk.
        if call.has("asynchronous") && call.has("allow_paths") {
            return Ok(());
        }
        if let [only] = &groups[..] {
            let all = (0..self.constraints.clocks.len()).map(Object::Clock);
            groups.push(all.filter(|other| !only.contains(other)).collect());
        }
        for (position, group) in groups.iter().enumerate() {
            for &clock in group {
                pace(groups.len())?;
                let other_groups = groups[..position].iter().chain(&groups[position + 1..]);
                let others = other_groups.flatten().filter(|&&other| other != clock);
                self.separate(clock, others.copied().collect())?;
            }
        }
        Ok(())
    }

    /// Makes the paths from a clock to some others false.
    fn separate(&mut self, clock: Object, others: FxHashSet<Object>) -> Done {
        if others.is_empty() {
            return Ok(());
        }
        let points = |objects| Points {
            objects,
            edge: None,
        };
        for min_max in MinMax::BOTH {
            self.add_exception(Exception {
                from: points(FxHashSet::from_iter([clock])),
                through: Vec::new(),
                to: points(others.clone()),
                end_edge: None,
                min_max,
                effect: Effect::Unrelated,
            })?;
        }
        Ok(())
    }
}

//! The commands that take paths out of the usual timing.

use rustc_hash::FxHashSet;

use super::Reader;
use super::call::{Argument, Call, Done, Stop};
use super::objects::Class;
use crate::formats::syntax::Fault;
use crate::netlist::Terminal;
use crate::netlist::constraints::{Effect, Exception, Object};
use crate::transition::MinMax::{self, Max, Min};

impl<'a> Reader<'a> {
    /// The objects of `-from` or `-to`. Paths start and end only at ports and registers.
    fn ends(&mut self, call: &Call<'a>, option: &str) -> Done<'a, FxHashSet<Object>> {
        let mut found = FxHashSet::default();
        for list in call.all(option) {
            let objects = self.objects(list, &[Class::Clock, Class::Port, Class::Pin, Class::Cell])?;
            let is_logic = |object: &Object| {
                let (Object::Cell(instance) | Object::Pin(Terminal { instance, .. })) = *object else { return false };
                let name = &self.design.cell_types[self.design.instances[instance].cell_type as usize].name;
                self.library.cell(name).is_ok_and(|cell| cell.stages.iter().all(|stage| stage.stores.is_none()))
            };
            if objects.iter().all(is_logic) {
                let message = format!("`-{option}` names no port, register or clock");
                self.warnings.push(Fault::new(list.at, message).hint("`-through` takes the pins of gates"));
            }
            found.extend(objects);
        }
        Ok(found)
    }

    fn except(&mut self, call: &Call<'a>, corners: impl IntoIterator<Item = MinMax>, effect: Effect) -> Done<'a> {
        let (from, to) = (self.ends(call, "from")?, self.ends(call, "to")?);
        let waypoints = |list: &Argument<'a>| {
            let objects = self.objects(list, &[Class::Port, Class::Pin, Class::Net, Class::Cell])?;
            Ok(FxHashSet::from_iter(objects))
        };
        let through = call.all("through").map(waypoints).collect::<Done<Vec<_>>>()?;
        if from.is_empty() && through.is_empty() && to.is_empty() && effect == Effect::False {
            return Err(Stop::Fault(Fault::new(call.at, "a false path needs `-from`, `-through` or `-to`")));
        }
        let exception = Exception { from, through, to, min_max: Max, effect };
        self.constraints
            .exceptions
            .extend(corners.into_iter().map(|min_max| Exception { min_max, ..exception.clone() }));
        Ok(())
    }

    pub(super) fn set_false_path(&mut self, call: &Call<'a>) -> Done<'a> {
        call.expect::<0>("only options")?;
        self.except(call, call.chosen(["hold", "setup"], MinMax::BOTH), Effect::False)
    }

    pub(super) fn set_cycles(&mut self, call: &Call<'a>) -> Done<'a> {
        let [count] = call.expect("a multiplier")?;
        let count = count.number_that("a whole number", |count| count.fract() == 0.0)?;
        if call.has("hold") {
            self.except(call, [Min], Effect::Cycles { count, of_launch: !call.has("end") })?;
        }
        let for_setup = (call.has("setup") || !call.has("hold")).then_some(Max);
        for_setup.map_or(Ok(()), |min_max| {
            self.except(call, [min_max], Effect::Cycles { count, of_launch: call.has("start") })
        })
    }

    pub(super) fn set_path_delay(&mut self, call: &Call<'a>) -> Done<'a> {
        let ps = call.expect::<1>("a time")?[0].number()? * self.scale.ps;
        self.except(call, [if call.name == "set_max_delay" { Max } else { Min }], Effect::Delay(ps))
    }

    /// Paths between groups are false. A lone group is set against all other clocks.
    pub(super) fn group_clocks(&mut self, call: &Call<'a>) -> Done<'a> {
        call.expect::<0>("only options")?;
        call.need("group")?;
        let group = |list| Ok(FxHashSet::from_iter(self.objects(list, &[Class::Clock])?));
        let mut groups = call.all("group").map(group).collect::<Done<Vec<_>>>()?;
        if let [only] = &groups[..] {
            groups.push(
                (0..self.constraints.clocks.len()).map(Object::Clock).filter(|other| !only.contains(other)).collect(),
            );
        }
        for (from, to) in groups.iter().flat_map(|from| groups.iter().map(move |to| (from, to))) {
            let exception = |min_max| Exception {
                from: from.clone(),
                through: Vec::new(),
                to: to.clone(),
                min_max,
                effect: Effect::False,
            };
            if from != to && !from.is_empty() && !to.is_empty() {
                self.constraints.exceptions.extend(MinMax::BOTH.map(exception));
            }
        }
        Ok(())
    }
}

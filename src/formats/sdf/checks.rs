//! SDF's `TIMINGCHECK` entries.

use super::annotate::{Annotator, CellEntry, UNUSED};
use super::tree::{Item, Read};
use crate::check::CheckKind;
use crate::netlist::InstanceId;
use crate::netlist::delays::CheckLimit;
use crate::pattern::Pattern;

/// One of a check's two events.
struct Event {
    /// Each a position among the cell's inputs, and whether it rises.
    edges: Vec<(u8, bool)>,
    when: Vec<Pattern>,
    /// Whether the condition is all in `when`. One on a net inside the cell's Verilog model is not.
    is_on_pins: bool,
}

impl<'a> Annotator<'a, '_> {
    pub fn check(&mut self, entry: &Item<'a>, target: &CellEntry) -> Read<'a, ()> {
        use CheckKind::{Hold, Period, Recovery, Removal, Setup, Width};
        let (kinds, pin_count): (&[CheckKind], usize) = match &*entry.keyword() {
            "SETUP" => (&[Setup], 2),
            "HOLD" => (&[Hold], 2),
            "SETUPHOLD" => (&[Setup, Hold], 2),
            "RECOVERY" => (&[Recovery], 2),
            "REMOVAL" => (&[Removal], 2),
            "RECREM" => (&[Recovery, Removal], 2),
            "WIDTH" => (&[Width], 1),
            "PERIOD" => (&[Period], 1),
            "SKEW" | "BIDIRECTSKEW" | "NOCHANGE" => {
                self.doubt(UNUSED, entry);
                return Ok(());
            }
            _ => return Err(entry.fault("expected a timing check, such as `(SETUP`")),
        };
        let is_condition = |item: &Item| matches!(&*item.keyword(), "SCOND" | "CCOND");
        let Some((fields, extra)) =
            entry.rest().split_at_checked(pin_count + kinds.len()).filter(|parts| parts.1.iter().all(is_condition))
        else {
            return Err(entry.fault(format!("this check takes {pin_count} pins and {} limits", kinds.len())));
        };
        let limits = fields[pin_count..].iter().map(|limit| self.value_ps(limit)).collect::<Read<Vec<_>>>()?;
        let found = self.for_instances(entry, target, |this, instance| {
            let (data, clock) = (this.event(&fields[0], instance)?, this.event(&fields[pin_count - 1], instance)?);
            let (mut when, mut is_on_pins) =
                (Pattern::common(&data.when, &clock.when), data.is_on_pins && clock.is_on_pins);
            for condition in extra {
                let (states, is_whole) = this.condition(condition, condition.rest(), instance)?;
                (when, is_on_pins) = (Pattern::common(&when, &states), is_on_pins && is_whole);
            }
            let pairs = data.edges.iter().flat_map(|&data| clock.edges.iter().map(move |&clock| (data, clock)));
            for ((data, clock), (&kind, limit_ps)) in
                pairs.flat_map(|pair| kinds.iter().zip(&limits).map(move |kind| (pair, kind)))
            {
                let edges = match kind {
                    Setup | Recovery => [data, clock],
                    Hold | Removal => [clock, data],
                    Width => [data, (data.0, !data.1)],
                    Period => [data, data],
                };
                let limit = limit_ps.map(|limit_ps| CheckLimit { kind, edges, when: when.clone(), limit_ps });
                limit.into_iter().for_each(|limit| this.add_limit(instance, limit, is_on_pins));
            }
            Ok(!data.edges.is_empty() && !clock.edges.is_empty())
        })?;
        self.delays.coverage.checks = [self.delays.coverage.checks[0] + found, self.delays.coverage.checks[1] + 1];
        Ok(())
    }

    fn event(&mut self, spec: &Item<'a>, instance: InstanceId) -> Read<'a, Event> {
        let (spec, (when, is_on_pins)) = match spec.rest() {
            [condition @ .., last] if spec.keyword() == "COND" => (last, self.condition(spec, condition, instance)?),
            _ => (spec, (vec![Pattern::always(self.inputs(instance).len())], true)),
        };
        let (inputs, rising) = self.edge(spec, instance)?;
        let edges = inputs.into_iter().flat_map(|input| [(input, false), (input, true)]);
        Ok(Event {
            edges: edges.filter(|edge| rising.is_none_or(|rising| edge.1 == rising)).collect(),
            when,
            is_on_pins,
        })
    }

    /// A later limit replaces an earlier one. If their conditions cannot be told apart, the greater stands.
    fn add_limit(&mut self, instance: InstanceId, new: CheckLimit, is_on_pins: bool) {
        let Some(entry) = self.delays.limits.entry(instance) else { return };
        let limits = entry.or_default();
        match limits.iter_mut().find(|old| (old.kind, old.edges, &old.when) == (new.kind, new.edges, &new.when)) {
            Some(old) => old.limit_ps = if is_on_pins { new.limit_ps } else { old.limit_ps.max(new.limit_ps) },
            None => limits.push(new),
        }
    }
}

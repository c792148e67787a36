//! SDF's `TIMINGCHECK` entries.

use super::annotate::{Annotator, CellEntry, UNUSED};
use super::tree::{Item, Read};
use crate::check::{CheckEdges, CheckKind, InputEdge};
use crate::netlist::InstanceId;
use crate::netlist::delays::CheckLimit;
use crate::pattern::Pattern;

/// One of a check's two events.
struct Event {
    edges: Vec<InputEdge>,
    /// Whether it says `posedge` or `negedge`.
    has_direction: bool,
    when: Vec<Pattern>,
    /// See [`CheckLimit::is_on_pins`].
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
                self.warn(UNUSED, entry);
                self.delays.unread_checks += 1;
                return Ok(());
            }
            _ => return Err(entry.fault("expected a timing check, such as `(SETUP`")),
        };
        let is_condition = |item: &Item| matches!(&*item.keyword(), "SCOND" | "CCOND");
        let Some((fields, extra)) = entry
            .rest()
            .split_at_checked(pin_count + kinds.len())
            .filter(|parts| parts.1.iter().all(is_condition))
        else {
            return Err(entry.fault(format!(
                "this check takes {pin_count} pins and {} limits",
                kinds.len()
            )));
        };
        let limits = fields[pin_count..]
            .iter()
            .map(|limit| self.value_ps(limit))
            .collect::<Read<Vec<_>>>()?;
        let found = self.for_instances(entry, target, Some(&fields[0]), |this, instance| {
            let (data, clock) = (
                this.event(&fields[0], instance)?,
                this.event(&fields[pin_count - 1], instance)?,
            );
            for (&kind, limit_ps) in kinds.iter().zip(&limits) {
                let events = if kind.starts_at_clock() {
                    [&clock, &data]
                } else {
                    [&data, &clock]
                };
                let (mut when, mut is_on_pins) = (
                    events.map(|event| event.when.clone()),
                    data.is_on_pins && clock.is_on_pins,
                );
                // `SCOND` is about the earlier edge, and `CCOND` about the later.
                for condition in extra {
                    let (states, is_whole) =
                        this.condition(condition, condition.rest(), instance)?;
                    let when = &mut when[usize::from(condition.keyword() == "CCOND")];
                    (*when, is_on_pins) = (Pattern::common(when, &states), is_on_pins && is_whole);
                }
                let checks = meant(kind, &data, &clock, &this.cell_type(instance).checks);
                if checks.is_empty() && !data.edges.is_empty() && !clock.edges.is_empty() {
                    this.warn(
                        "checks without edges that their cell lacks, and which are not checked",
                        entry,
                    );
                    this.delays.unread_checks += 1;
                }
                if let (&Some(limit_ps), Some(entry)) =
                    (limit_ps, this.delays.limits.entry(instance))
                {
                    let limit = |check| CheckLimit {
                        check,
                        when: when.clone(),
                        is_on_pins,
                        limit_ps,
                    };
                    entry.or_default().extend(checks.into_iter().map(limit));
                }
            }
            Ok(!data.edges.is_empty() && !clock.edges.is_empty())
        })?;
        self.delays.coverage.checks = [
            self.delays.coverage.checks[0] + found,
            self.delays.coverage.checks[1] + 1,
        ];
        Ok(())
    }

    fn event(&mut self, spec: &Item<'a>, instance: InstanceId) -> Read<'a, Event> {
        let (spec, (when, is_on_pins)) = match spec.rest() {
            [condition @ .., last] if spec.keyword() == "COND" => {
                (last, self.condition(spec, condition, instance)?)
            }
            _ => (
                spec,
                (vec![Pattern::always(self.inputs(instance).len())], true),
            ),
        };
        let (inputs, rising) = self.edge(spec, instance)?;
        let edges = inputs
            .into_iter()
            .flat_map(|input| [false, true].map(|rising| InputEdge { input, rising }));
        let edges = edges
            .filter(|edge| rising.is_none_or(|rising| edge.rising == rising))
            .collect();
        Ok(Event {
            edges,
            has_direction: rising.is_some(),
            when,
            is_on_pins,
        })
    }
}

/// The checks that an entry is about. One that leaves out an edge means those that the cell has (IEEE 1364-2005,
/// 16.2.2). If the cell has none, it is taken as it stands, unless that would mean guessing which edge acts.
fn meant(kind: CheckKind, data: &Event, clock: &Event, of_cell: &[CheckEdges]) -> Vec<CheckEdges> {
    let pairs = data
        .edges
        .iter()
        .flat_map(|&data| clock.edges.iter().map(move |&clock| (data, clock)));
    let check = |(data, clock): (InputEdge, InputEdge)| {
        let edges = match kind {
            CheckKind::Setup | CheckKind::Recovery => [data, clock],
            CheckKind::Hold | CheckKind::Removal => [clock, data],
            _ if data != clock => return None,
            CheckKind::Width => [
                data,
                InputEdge {
                    rising: !data.rising,
                    ..data
                },
            ],
            CheckKind::Period => [data, data],
        };
        Some(CheckEdges { kind, edges })
    };
    let all: Vec<CheckEdges> = pairs.filter_map(check).collect();
    let is_known = |check: &&CheckEdges| {
        of_cell.iter().any(|known| {
            known.edges == check.edges && known.kind.starts_at_clock() == kind.starts_at_clock()
        })
    };
    let known: Vec<CheckEdges> = all.iter().filter(is_known).copied().collect();
    let is_clear = match kind {
        CheckKind::Setup | CheckKind::Hold => clock.has_direction,
        CheckKind::Recovery | CheckKind::Removal => clock.has_direction && data.has_direction,
        CheckKind::Width | CheckKind::Period => true,
    };
    if known.is_empty() && is_clear {
        all
    } else {
        known
    }
}

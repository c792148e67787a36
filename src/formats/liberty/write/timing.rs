//! A pin's `timing` groups: the arcs that end on an output, and the checks on an input.

use std::collections::BTreeMap;

use super::cell::Writer;
use super::group::{Group, thousandths, transition};
use crate::delay::Grid;
use crate::formats::sdf;
use crate::library::arcs::{Change, PinArc};
use crate::library::{Check, CheckKind, Pattern, PinEdge};

/// What tells one `timing` group of a pin from another. A group holds a rise and a fall.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Heading<'a> {
    related_pin: &'a str,
    timing_type: String,
    timing_sense: Option<&'static str>,
    when: &'a [Pattern],
}

fn way(rising: bool) -> &'static str {
    if rising { "rise" } else { "fall" }
}

fn edge(rising: bool) -> &'static str {
    if rising { "rising" } else { "falling" }
}

/// Leaving a low level counts as a rise.
fn rises(change: Change) -> bool {
    matches!(change, Change::Drive(true) | Change::Release(false))
}

impl Writer<'_> {
    fn open(&self, heading: &Heading) -> Group {
        let mut group = Group::new("timing", &[]);
        group.set_text("related_pin", heading.related_pin);
        group.set("timing_type", &heading.timing_type);
        heading
            .timing_sense
            .into_iter()
            .for_each(|sense| group.set("timing_sense", sense));
        if heading.when.iter().any(|pattern| pattern.care != 0) {
            group.set_text("when", self.expression(heading.when));
        }
        group
    }

    fn heading<'a>(&'a self, arc: &'a PinArc) -> Heading<'a> {
        let sense = |is_positive: bool| {
            if is_positive {
                "positive_unate"
            } else {
                "negative_unate"
            }
        };
        let follows = sense(arc.rising == rises(arc.change));
        let overrides = self
            .logic
            .storage
            .iter()
            .flat_map(|storage| storage.overrides.iter().flatten());
        let releases = |other: &PinArc| {
            matches!(other.change, Change::Release(_))
                && (other.from, other.to) == (arc.from, arc.to)
        };
        let (timing_type, sense) = match (
            arc.change,
            overrides.copied().find(|control| control.0 == arc.from),
        ) {
            (Change::Release(_), _) => ("three_state_disable".to_owned(), sense(arc.rising)),
            _ if self.timed.arcs.iter().any(releases) => {
                ("three_state_enable".to_owned(), sense(arc.rising))
            }
            // The name says what the pin does to this output when it is asserted.
            (change, Some((_, level))) => (
                if rises(change) == (arc.rising == level) {
                    "preset"
                } else {
                    "clear"
                }
                .to_owned(),
                follows,
            ),
            _ if self.is_clock(arc.from) && self.gating().is_none() => {
                (format!("{}_edge", edge(arc.rising)), "non_unate")
            }
            _ => ("combinational".to_owned(), follows),
        };
        Heading {
            related_pin: &self.cell.pins[arc.from].name,
            timing_type,
            timing_sense: Some(sense),
            when: &arc.when,
        }
    }

    pub fn delays(&self, output: usize, pin: &mut Group) {
        let mut groups: BTreeMap<Heading, Vec<&PinArc>> = BTreeMap::new();
        for arc in self.timed.arcs.iter().filter(|arc| arc.to == output) {
            groups.entry(self.heading(arc)).or_default().push(arc);
        }
        let load = |load_ff: f32| thousandths(load_ff + self.own_load_ff(output));
        for (mut heading, arcs) in groups {
            if let ([only], "combinational") = (&arcs[..], heading.timing_type.as_str()) {
                heading.timing_type += &format!("_{}", way(rises(only.change)));
            }
            let mut group = self.open(&heading);
            if !heading.when.is_empty() {
                group.set_text("sdf_cond", sdf::write::condition(self.cell, heading.when));
            }
            for arc in arcs {
                let way = way(rises(arc.change));
                group.table(
                    &format!("cell_{way}"),
                    "delay",
                    &arc.delay,
                    [&transition, &load, &thousandths],
                );
                group.table(
                    &format!("{way}_transition"),
                    "delay",
                    &arc.slope,
                    [&transition, &load, &transition],
                );
            }
            pin.insert(group);
        }
    }

    /// Which of a check's edges is the constrained one, and its `timing_type`.
    fn role(&self, check: &Check) -> (usize, String) {
        let is_clock = |edge: &PinEdge| {
            self.cell
                .pins
                .iter()
                .position(|pin| pin.name == edge.pin)
                .is_some_and(|pin| self.is_clock(pin))
        };
        let is_data = matches!(check.kind, CheckKind::Setup | CheckKind::Hold);
        let (constrained, name) = match (is_clock(&check.first), is_clock(&check.second)) {
            _ if check.first.pin == check.second.pin => return (0, "min_pulse_width".to_owned()),
            (_, true) => (0, if is_data { "setup" } else { "recovery" }),
            (true, _) => (1, if is_data { "hold" } else { "removal" }),
            _ if matches!(check.kind, CheckKind::Setup | CheckKind::Recovery) => {
                (0, "non_seq_setup")
            }
            _ => (1, "non_seq_hold"),
        };
        (
            constrained,
            format!(
                "{name}_{}",
                edge([&check.second, &check.first][constrained].rising)
            ),
        )
    }

    /// A limit is a plane, so the ends of the range of slopes give it everywhere.
    fn limit(&self, check: &Check, constrained: usize) -> Grid {
        let ([a, b, c], nominal) = (check.limit_ps, self.process.nominal_slope_ps);
        let ends = vec![
            0.0,
            self.process
                .slopes_ps
                .iter()
                .copied()
                .fold(nominal, f32::max),
        ];
        if check.first.pin == check.second.pin {
            return Grid {
                values: ends.iter().map(|slope| a + (b + c) * slope).collect(),
                axes: [ends, vec![0.0]],
            };
        }
        let (of_related, of_own) = if constrained == 0 { (c, b) } else { (b, c) };
        let values = ends.iter().flat_map(|related| {
            ends.iter()
                .map(move |constrained| a + of_related * related + of_own * constrained)
        });
        Grid {
            values: values.collect(),
            axes: [ends.clone(), ends],
        }
    }

    pub fn constraints(&self, input: usize, pin: &mut Group) {
        let mut groups: BTreeMap<Heading, BTreeMap<bool, Grid>> = BTreeMap::new();
        for check in &self.cell.checks {
            let ((constrained, timing_type), edges) =
                (self.role(check), [&check.first, &check.second]);
            if edges[constrained].pin == self.cell.pins[input].name {
                let heading = Heading {
                    related_pin: &edges[1 - constrained].pin,
                    timing_type,
                    timing_sense: None,
                    when: &check.when,
                };
                let limit = self.limit(check, constrained);
                let known = groups
                    .entry(heading)
                    .or_default()
                    .entry(edges[constrained].rising)
                    .or_insert_with(|| limit.clone());
                known
                    .values
                    .iter_mut()
                    .zip(limit.values)
                    .for_each(|(known, new)| *known = known.max(new));
            }
        }
        for (heading, limits) in groups {
            let mut group = self.open(&heading);
            for (rising, limit) in limits {
                let template = if limit.axes[1].len() == 1 {
                    "width"
                } else {
                    "constraint"
                };
                group.table(
                    &format!("{}_constraint", way(rising)),
                    template,
                    &limit,
                    [&transition, &transition, &thousandths],
                );
            }
            pin.insert(group);
        }
    }
}

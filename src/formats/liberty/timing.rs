//! A Liberty cell's `timing` groups, as arcs and checks.

use super::conditions::States;
use super::pins::{Pin, Pins};
use super::relations::{Kind, Relation, timing_type};
use super::tables::{Axis, Units};
use super::tree::{Read, Statement};
use crate::delay::Grid;
use crate::library::arcs::{Change, PinArc};
use crate::library::switches::Switches;
use crate::library::{Cell, Check, CheckKind, Pattern, PinEdge, Role};

/// What the timing of one cell is read with, and into.
pub(super) struct Reader<'a, 's> {
    pub units: &'s Units<'a, 's>,
    pub pins: &'s Pins<'a, 's>,
    pub cell: &'s Cell,
    pub switches: &'s Switches,
    pub arcs: Vec<PinArc>,
    pub checks: Vec<(Check, Grid)>,
}

const EDGES: [(&str, bool); 2] = [("fall", false), ("rise", true)];
/// A pin's attributes that limit its pulses, each with its check and whether that starts at a rise.
pub(super) const PULSE_LIMITS: [(&str, CheckKind, bool); 3] = [
    ("min_pulse_width_low", CheckKind::Width, false),
    ("min_pulse_width_high", CheckKind::Width, true),
    ("min_period", CheckKind::Period, true),
];
const RELATED: &[&str] = &["related_pin_transition", "input_net_transition"];
const CONSTRAINED: &[&str] = &["constrained_pin_transition"];

impl<'a> Reader<'a, '_> {
    /// Both of its pins must be the cell's.
    pub fn relation(&mut self, relation: &Relation<'a, '_>) -> Read<'a, ()> {
        let ends = [relation.related, relation.pin].map(|pin| self.position(&self.pins.all[pin]));
        let inputs = || self.cell.inputs();
        let bit_of = |name: &str| inputs().position(|pin| pin.name == name);
        let when = relation.when.as_ref();
        let when = when.map(|when| States::of(when, inputs().count(), &bit_of));
        match relation.kind {
            Kind::Arc => self.arcs(relation.timing, ends, when.as_ref()),
            Kind::Check(kind) => self.checks(relation.timing, kind, ends, when.as_ref()),
        }
    }

    fn position(&self, pin: &Pin) -> usize {
        let position = self.cell.pins.iter().position(|own| own.name == pin.name);
        position.expect("a cell is assembled with the pins that its timing needs")
    }

    /// Adds the widths and the period that a pin's attributes give, unless tables have.
    pub fn pulse_limits(&mut self, pin: &Pin<'a, '_>) -> Read<'a, ()> {
        let index = self.position(pin);
        for (name, kind, rises_first) in PULSE_LIMITS {
            let rises_second = rises_first == (kind == CheckKind::Period);
            let edges = [(index, rises_first), (index, rises_second)];
            let first = self.edge(edges[0]);
            let mut checks = self.checks.iter();
            let is_tabulated = checks.any(|(check, _)| check.kind == kind && check.first == first);
            if let Some(limit) = pin.number(name)?.filter(|_| !is_tabulated) {
                let limit = Grid::constant(limit * self.units.ps);
                self.add_check(kind, edges, index, None, limit);
            }
        }
        Ok(())
    }

    fn arcs(
        &mut self,
        timing: &Statement<'a>,
        [from, to]: [usize; 2],
        when: Option<&States>,
    ) -> Read<'a, ()> {
        let units = self.units;
        let kind = &*timing_type(timing);
        let sense = timing.get("timing_sense").map(|sense| sense.text());
        let sense = sense.unwrap_or_default();
        for (edge, level) in EDGES {
            let Some(delay) = timing.find(&format!("cell_{edge}")) else {
                continue;
            };
            // The sense of an enable says which of its edges acts, whichever way the output then goes.
            let follows = level || kind.starts_with("three_state");
            let directions = match (kind, &*sense) {
                ("rising_edge", _) => vec![true],
                ("falling_edge", _) => vec![false],
                (_, "positive_unate") => vec![follows],
                (_, "negative_unate") => vec![!follows],
                _ => vec![false, true],
            };
            let change = if kind.starts_with("three_state_disable") {
                Change::Release(!level)
            } else {
                Change::Drive(level)
            };
            for rising in directions {
                let axes = [
                    Axis {
                        variables: &["input_net_transition", "input_transition_time"],
                        scale: units.slope_ps(rising),
                    },
                    Axis {
                        variables: &["total_output_net_capacitance"],
                        scale: units.ff,
                    },
                ];
                let table = |name: String, scale: f32| {
                    let table = timing.find(&name);
                    table
                        .map(|table| units.grid(table, axes, scale))
                        .transpose()
                };
                let slope = table(format!("{edge}_transition"), units.slope_ps(level))?;
                let mut arc = PinArc {
                    from,
                    to,
                    rising,
                    change,
                    is_clocked: kind.ends_with("_edge"),
                    sets_or_clears: matches!(kind, "preset" | "clear"),
                    when: when.map_or(Vec::new(), |when| when.patterns.clone()),
                    is_when_loose: when.is_some_and(|when| when.is_loose),
                    delay: units.grid(delay, axes, units.ps)?,
                    slope: slope.unwrap_or(Grid::constant(0.0)),
                    retain: None,
                };
                if let Some(delay) = table(format!("retaining_{edge}"), units.ps)? {
                    let slope = table(format!("retain_{edge}_slew"), units.slope_ps(level))?;
                    arc.retain = Some(Box::new(PinArc {
                        delay,
                        slope: slope.unwrap_or_else(|| arc.slope.clone()),
                        ..arc.clone()
                    }));
                }
                self.arcs.push(arc);
            }
        }
        Ok(())
    }

    fn checks(
        &mut self,
        timing: &Statement<'a>,
        kind: CheckKind,
        [related, constrained]: [usize; 2],
        when: Option<&States>,
    ) -> Read<'a, ()> {
        let name = timing_type(timing);
        let when = when.map(|when| &when.patterns[..]);
        for (edge, rising) in EDGES {
            let Some(table) = timing.find(&format!("{edge}_constraint")) else {
                continue;
            };
            let (data, clock) = (
                ((constrained, rising), CONSTRAINED),
                ((related, name.ends_with("rising")), RELATED),
            );
            let order = match kind {
                CheckKind::Setup | CheckKind::Recovery => [data, clock],
                CheckKind::Hold | CheckKind::Removal => [clock, data],
                CheckKind::Width | CheckKind::Period => [
                    data,
                    (
                        (constrained, rising == (kind == CheckKind::Period)),
                        RELATED,
                    ),
                ],
            };
            let axes = order.map(|((_, rising), variables)| Axis {
                variables,
                scale: self.units.slope_ps(rising),
            });
            let limit = self.units.grid(table, axes, self.units.ps)?;
            self.add_check(kind, order.map(|edge| edge.0), constrained, when, limit);
        }
        Ok(())
    }

    fn edge(&self, (pin, rising): (usize, bool)) -> PinEdge {
        PinEdge {
            pin: self.cell.pins[pin].name.clone(),
            rising,
        }
    }

    fn add_check(
        &mut self,
        kind: CheckKind,
        edges: [(usize, bool); 2],
        constrained: usize,
        when: Option<&[Pattern]>,
        limit: Grid,
    ) {
        if edges
            .iter()
            .all(|&(pin, _)| self.cell.pins[pin].role == Role::Input)
        {
            let heard = self.states_that_hear(constrained, edges.map(|edge| edge.0));
            let (when, [first, second]) = (
                when.map_or_else(|| heard.clone(), |when| Pattern::common(when, &heard)),
                edges.map(|edge| self.edge(edge)),
            );
            self.checks.push((
                Check {
                    kind,
                    first,
                    second,
                    when,
                    limit_ps: [0.0; 3],
                },
                limit,
            ));
        }
    }

    /// The states in which a pin has a say in what the cell stores, whatever the `free` pins are. Liberty files mostly
    /// leave that out, as static timing has no use for it, but data must not be checked during reset.
    fn states_that_hear(&self, pin: usize, free: [usize; 2]) -> Vec<Pattern> {
        let inputs = &self.switches.inputs;
        let latches = self
            .cell
            .stages
            .iter()
            .zip(&self.switches.stages)
            .filter(|(stage, _)| stage.stores.is_some());
        let mut heard = Vec::new();
        for (_, latch) in latches {
            let Some(input) = latch.inputs.iter().position(|&input| input == pin) else {
                continue;
            };
            let place = |node: &usize| {
                inputs
                    .iter()
                    .position(|input| input == node)
                    .filter(|_| !free.contains(node))
            };
            let places: Vec<_> = latch.inputs.iter().map(place).collect();
            heard.extend(Pattern::all_where(&places, inputs.len(), |state| {
                latch.drive(state) != latch.drive(state ^ 1 << input)
            }));
        }
        // Finding few patterns takes too long for a bank of flip-flops, which has few in any case.
        match inputs.len() {
            width if heard.is_empty() => vec![Pattern::always(width)],
            width @ ..=8 => {
                let states = (0..1 << width)
                    .filter(|&state| heard.iter().any(|pattern| pattern.matches(state)));
                Pattern::cover(&states.collect::<Vec<_>>(), width)
            }
            _ => heard,
        }
    }
}

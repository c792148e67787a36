//! A cell type with some pins tied: which of its arcs and checks are left, and the loads of its pins.

use super::envelope::{Envelope, PinLoads};
use super::{Tables, Times};
use crate::library::arcs::{Change, PinArc};
use crate::library::{Cell, Check, CheckKind, Library, Pattern, PinEdge, Role, Stage};
use crate::logic::Logic;
use crate::truth::TruthTable;

/// What a pin is to an output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// Paths and clocks go through.
    Logic,
    /// The clock of a flip-flop or a latch: paths start here.
    Launch,
    /// A latch's data.
    Transparent,
    /// Clear or preset.
    Reset,
}

pub(super) struct Pair<'a> {
    pub from: usize,
    pub to: usize,
    pub kind: Kind,
    /// There are none where the pin can only make the output glitch.
    pub arcs: Vec<&'a PinArc>,
    /// See [`Tables::late_arcs`].
    pub late_arcs: Vec<&'a PinArc>,
}

/// A check between a data pin and a clock pin, each with its edge.
pub(super) struct Rule {
    /// Index into the cell's checks.
    pub check: usize,
    pub kind: CheckKind,
    pub data: (usize, bool),
    pub clock: (usize, bool),
}

/// The levels of a cell's inputs, a bit for each in pin order.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Ties {
    pub high: u32,
    pub free: u32,
}

pub(super) struct Variant<'a> {
    pub cell: &'a Cell,
    pub tables: &'a Tables,
    pub ties: Ties,
    pub pairs: Vec<Pair<'a>>,
    pub rules: Vec<Rule>,
    /// For each pin: its loads, and for the bound its greatest.
    pub loads_ff: Vec<Times>,
    pub heaviest: Vec<[PinLoads; 2]>,
    pub envelope: Option<Envelope<'a>>,
}

impl Ties {
    /// `level` is given the index of a pin.
    pub fn new(cell: &Cell, level: impl Fn(usize) -> Option<bool>) -> Self {
        let inputs = cell
            .pins
            .iter()
            .enumerate()
            .filter(|(_, pin)| pin.role == Role::Input);
        inputs
            .zip(0..u32::BITS)
            .fold(Self::default(), |ties, ((pin, _), i)| match level(pin) {
                Some(high) => Self {
                    high: ties.high | u32::from(high) << i,
                    ..ties
                },
                None => Self {
                    free: ties.free | 1 << i,
                    ..ties
                },
            })
    }

    fn level(self, cell: &Cell, pin: usize) -> Option<bool> {
        let bit = || 1 << cell.input_position(pin);
        (cell.pins[pin].role == Role::Input && self.free & bit() == 0)
            .then(|| self.high & bit() != 0)
    }

    pub fn allow(self, when: &[Pattern]) -> bool {
        when.is_empty() || when.iter().any(|when| when.may_match(self.high, self.free))
    }

    /// The states that they leave possible, each with its entry in a truth table.
    pub fn rows(self, truth: &TruthTable) -> impl Iterator<Item = (u32, Logic)> {
        (0..)
            .zip(truth.iter().copied())
            .filter(move |(state, _)| state & !self.free == self.high)
    }
}

pub(super) fn pin_of(cell: &Cell, edge: &PinEdge) -> usize {
    cell.pins
        .iter()
        .position(|pin| pin.name == edge.pin)
        .unwrap_or_default()
}

fn rule(cell: &Cell, check: usize) -> Option<Rule> {
    let Check {
        kind,
        first,
        second,
        ..
    } = &cell.checks[check];
    let [data, clock] = match kind {
        CheckKind::Setup | CheckKind::Recovery => [first, second],
        CheckKind::Hold | CheckKind::Removal => [second, first],
        CheckKind::Width | CheckKind::Period => return None,
    }
    .map(|edge| (pin_of(cell, edge), edge.rising));
    Some(Rule {
        check,
        kind: *kind,
        data,
        clock,
    })
}

fn is_reset(rules: &[Rule], pin: usize) -> bool {
    rules.iter().any(|rule| {
        rule.data.0 == pin && matches!(rule.kind, CheckKind::Recovery | CheckKind::Removal)
    })
}

/// `arcs` are all those between two pins.
fn kind(cell: &Cell, rules: &[Rule], arcs: &[&PinArc]) -> Kind {
    let (from, floats) = (
        arcs[0].from,
        arcs.iter()
            .any(|arc| matches!(arc.change, Change::Release(_))),
    );
    let is_gate = |stage: &Stage| {
        stage.node == cell.pins[arcs[0].to].name
            && stage.stores.is_none()
            && stage.inputs.contains(&cell.pins[from].name)
    };
    if arcs.iter().any(|arc| arc.is_clocked) {
        Kind::Launch
    } else if floats
        || cell.pins[from].role != Role::Input
        || cell.stages.iter().all(|stage| stage.stores.is_none())
    {
        Kind::Logic
    } else if is_reset(rules, from) {
        Kind::Reset
    } else if cell.tables.is_some() && cell.stages.iter().any(is_gate) {
        Kind::Logic
    } else if rules.iter().any(|rule| rule.data.0 == from) {
        Kind::Transparent
    } else if arcs.iter().any(|a| {
        arcs.iter()
            .any(|b| a.rising == b.rising && a.change != b.change)
    }) {
        Kind::Launch
    } else if arcs.iter().all(|arc| arc.rising == arcs[0].rising) {
        if rules.iter().any(|rule| rule.clock.0 == from) {
            Kind::Launch
        } else {
            Kind::Reset
        }
    } else {
        Kind::Logic
    }
}

/// Whether the ties leave a state in which the arc's edge makes its change. `others` are the arcs of the same pins.
fn is_possible(cell: &Cell, ties: Ties, arc: &PinArc, others: &[&PinArc]) -> bool {
    if ties.level(cell, arc.from).is_some() || !ties.allow(&arc.when) {
        return false;
    }
    let surely_holds = |other: &&PinArc| {
        (other.rising, other.change) == (arc.rising, arc.change)
            && other
                .when
                .iter()
                .any(|when| when.care != 0 && when.care & ties.free == 0 && when.matches(ties.high))
    };
    if arc.when.is_empty() && others.iter().any(surely_holds) {
        return false;
    }
    let Some(truth) = cell.pins[arc.to]
        .truth
        .as_ref()
        .filter(|_| cell.pins[arc.from].role == Role::Input)
    else {
        return true;
    };
    let bit = 1 << cell.input_position(arc.from);
    ties.rows(truth)
        .filter(|(state, _)| (state & bit != 0) == arc.rising)
        .any(|(state, after)| {
            let before = truth[(state ^ bit) as usize];
            match arc.change {
                Change::Drive(level) => after == level.into() && before != after,
                Change::Release(level) => after == Logic::Z && before == level.into(),
            }
        })
}

impl<'a> Variant<'a> {
    pub fn new(library: &Library, cell: &'a Cell, tables: &'a Tables, ties: Ties) -> Self {
        let all_rules = || (0..cell.checks.len()).filter_map(|check| rule(cell, check));
        let (known, mut arcs): (Vec<Rule>, Vec<&PinArc>) =
            (all_rules().collect(), tables.pins.arcs.iter().collect());
        arcs.sort_by_key(|arc| (arc.from, arc.to));
        let pair = |of_pair: &[&'a PinArc]| {
            let arcs: Vec<_> = of_pair
                .iter()
                .copied()
                .filter(|arc| is_possible(cell, ties, arc, of_pair))
                .collect();
            let (from, to) = arcs.first().map(|arc| (arc.from, arc.to))?;
            let is_own = |arc: &&PinArc| {
                (arc.from, arc.to) == (from, to) && is_possible(cell, ties, arc, &[])
            };
            let late_arcs = tables.late_arcs.iter().filter(is_own).collect();
            // A latch whose enable is tied is a buffer, or else shut. Its setup check is against the edge that shuts it.
            let setup = known
                .iter()
                .find(|rule| rule.data.0 == from && rule.kind == CheckKind::Setup);
            let kind = match (
                kind(cell, &known, of_pair),
                setup.and_then(|rule| Some(ties.level(cell, rule.clock.0)? != rule.clock.1)),
            ) {
                (Kind::Transparent, Some(is_open)) => is_open.then_some(Kind::Logic)?,
                (kind, _) => kind,
            };
            Some(Pair {
                from,
                to,
                kind,
                arcs,
                late_arcs,
            })
        };
        let mut pairs: Vec<Pair> = arcs
            .chunk_by(|a, b| (a.from, a.to) == (b.from, b.to))
            .filter_map(pair)
            .collect();

        let (pins, level) = (0..cell.pins.len(), |pin| ties.level(cell, pin));
        let by_name = |name: &str| level(cell.pins.iter().position(|pin| pin.name == name)?);
        let loads_of = |pin: usize| match cell.tables {
            Some(_) => tables
                .pins
                .load_ranges_ff
                .get(pin)
                .copied()
                .unwrap_or([tables.pins.loads_ff[pin]; 2]),
            None => [library.pin_loads(cell, pin, by_name); 2],
        };
        let loads_ff = pins.clone().map(loads_of).collect();
        let levels: Vec<Option<bool>> = pins.clone().map(level).collect();
        let envelope =
            Envelope::new(cell, &tables.stages, &levels).filter(|_| tables.late_arcs.is_empty());
        for (from, to) in envelope.iter().flat_map(|envelope| envelope.pairs(cell)) {
            if !pairs.iter().any(|pair| (pair.from, pair.to) == (from, to)) {
                pairs.push(Pair {
                    from,
                    to,
                    kind: Kind::Logic,
                    arcs: Vec::new(),
                    late_arcs: Vec::new(),
                });
            }
        }
        let applies = |rule: &Rule| {
            level(rule.data.0).is_none()
                && level(rule.clock.0).is_none()
                && !is_reset(&known, rule.clock.0)
                && ties.allow(&cell.checks[rule.check].when)
        };
        let heaviest = pins
            .map(|pin| PinLoads::greatest(cell, &tables.stages, &levels, pin))
            .collect();
        Self {
            cell,
            tables,
            ties,
            pairs,
            rules: all_rules().filter(applies).collect(),
            loads_ff,
            heaviest,
            envelope,
        }
    }
}

//! One edge of data against one edge of its clock: which side it belongs on, and by how much it is there.

use super::period::Need;
use super::plan::{Limit, Pair};
use super::records::{EndpointId, Records, Side, Slack};
use super::roots::{RootEdge, Roots};
use super::waiting::DataEdge;
use crate::sim::checks::{CheckedEdge, CheckerId, FailedCheck};
use crate::sim::state::State;

/// What the origins of the two edges say of their order.
#[derive(Clone, Copy)]
pub(super) enum Relation {
    /// An earlier edge of the same clock has launched the data, so this one must capture it.
    Captures { launch: RootEdge, capture: RootEdge },
    /// This edge or a later one has launched it, so this one must not.
    Precedes,
    /// Either order is right.
    Free,
}

/// The two edges, which may have come in either order.
pub(super) struct Race<'a> {
    pub state: &'a State,
    pub checker: CheckerId,
    pub pair: &'a Pair,
    /// A register that is waived has none.
    pub endpoint: Option<EndpointId>,
    /// How many edges of the clock's root make one cycle at the register.
    pub edges_per_cycle: u32,
    pub data: &'a DataEdge,
    pub clock: &'a CheckedEdge,
}

impl Race<'_> {
    /// Records the margin, and returns the side that the data is on.
    pub fn run(&self, relation: Relation, roots: &mut Roots, records: &mut Records) -> Side {
        let side = match relation {
            Relation::Captures { .. } => Side::Setup,
            Relation::Precedes => Side::Hold,
            Relation::Free => self.side_by_time(),
        };
        let Some(endpoint) = self.endpoint else {
            return side;
        };
        // Data that belongs on one side can still fail the check of the other.
        if self.order() != side
            && let Some(slack) = self.violation()
        {
            self.record(roots, records, endpoint, self.order(), slack);
        }
        let Some(limit) = self.limit(side) else {
            return side;
        };
        let mut slack = self.slack(side, limit);
        // Data that is on its side by time, and fails, is a violation already.
        let is_stray = slack.slack_fs < 0 && self.order() != side;
        match relation {
            Relation::Captures { launch, capture } if is_stray => {
                let meant = self.first_capture(roots, launch, capture);
                slack.slack_fs -= capture.time_fs - meant.time_fs;
                records.add_late(endpoint, slack, self.failure(slack, limit));
                self.add_needs(roots, slack, launch, meant);
            }
            Relation::Captures { launch, capture } => self.add_needs(roots, slack, launch, capture),
            Relation::Precedes if is_stray => records.early.add(endpoint, slack),
            Relation::Precedes | Relation::Free => {}
        }
        self.record(roots, records, endpoint, side, slack);
        side
    }

    /// Edges at one instant count as the clock's first.
    fn order(&self) -> Side {
        if self.data.edge.time_fs < self.clock.time_fs {
            Side::Setup
        } else {
            Side::Hold
        }
    }

    /// The order of the two edges decides, unless a negative limit has moved the window past the data.
    fn side_by_time(&self) -> Side {
        let side = self.order();
        let is_missed = |limit: Limit| self.slack(side, limit).slack_fs < 0;
        if self.limit(side).is_some_and(is_missed) && self.violation().is_none() {
            side.opposite()
        } else {
            side
        }
    }

    /// The margin of the check that the two edges fail in the order that they have, if they do.
    fn violation(&self) -> Option<Slack> {
        let side = self.order();
        let limit = self.limit(side)?;
        let checks = &self.state.checks;
        let all = checks.rules(checks.checkers()[self.checker].rules);
        let [first, second] = self.edges(side);
        checks.rule(limit.rule).broken(*first, *second, all)?;
        Some(self.slack(side, limit))
    }

    /// The two edges in the order that a check on this side wants.
    fn edges(&self, side: Side) -> [&CheckedEdge; 2] {
        match side {
            Side::Setup => [&self.data.edge, self.clock],
            Side::Hold => [self.clock, &self.data.edge],
        }
    }

    fn limit(&self, side: Side) -> Option<Limit> {
        let rules = match side {
            Side::Setup => &self.pair.setup,
            Side::Hold => &self.pair.hold,
        };
        let [first, second] = self.edges(side);
        rules.limit(&self.state.checks, first, second)
    }

    fn slack(&self, side: Side, limit: Limit) -> Slack {
        let [first, second] = self.edges(side);
        Slack {
            slack_fs: second.time_fs - first.time_fs - limit.time_fs,
            seen_fs: self.data.seen_fs,
            rule: limit.rule,
            startpoint: self.data.edge.launch.startpoint,
        }
    }

    fn record(
        &self,
        roots: &mut Roots,
        records: &mut Records,
        endpoint: EndpointId,
        side: Side,
        slack: Slack,
    ) {
        let edge = &self.data.edge;
        let record = &mut records.endpoints[endpoint];
        if side == Side::Setup {
            slack.keep_if_less(&mut record.setup);
            if let Some(origin) = self.data.origin {
                let delay_fs = edge.time_fs - origin.time_fs;
                record
                    .latest
                    .add(roots.is_from_register(edge.launch), delay_fs);
            }
        } else {
            slack.keep_if_less(&mut record.hold);
        }
        match edge.launch.root {
            Some(root) if self.clock.launch.root != Some(root) => {
                roots[root].foreign.add(side, endpoint, slack);
            }
            _ => records.clocked.add(side, endpoint, slack),
        }
    }

    /// What a path between two edges of one clock needs of them.
    fn add_needs(&self, roots: &mut Roots, slack: Slack, launch: RootEdge, capture: RootEdge) {
        let need = Need {
            time_fs: capture.time_fs - launch.time_fs - slack.slack_fs,
            edges: capture.edges_since(launch),
            last_edge: capture.direction,
            gate: self.state.checks.checkers()[self.checker].gate,
            rule: slack.rule,
            startpoint: slack.startpoint,
            seen_fs: slack.seen_fs,
        };
        let needs = &mut roots[launch.root].needs;
        needs.add(need);
        for borrow in self.data.borrows.as_deref().unwrap_or_default() {
            needs.add(Need {
                time_fs: need.time_fs + borrow.time_fs,
                edges: need.edges.saturating_add(borrow.edges),
                ..need
            });
        }
    }

    /// Data may be several cycles late. This is the first edge after its launch that sampled as `capture` did.
    fn first_capture(&self, roots: &Roots, launch: RootEdge, capture: RootEdge) -> RootEdge {
        let cycles_missed = (capture.edges_since(launch) - 1) / self.edges_per_cycle;
        let number = capture.number - u64::from(cycles_missed * self.edges_per_cycle);
        roots.edge(capture.root, number).unwrap_or(capture)
    }

    /// Late data, as the check that it would fail.
    fn failure(&self, slack: Slack, limit: Limit) -> FailedCheck {
        let gap_fs = slack.slack_fs + limit.time_fs;
        FailedCheck {
            gate: self.state.checks.checkers()[self.checker].gate,
            rule: limit.rule,
            time_fs: self.data.edge.time_fs + gap_fs,
            gap_fs,
            limit_fs: limit.time_fs,
        }
    }
}

//! The least margins of each endpoint so far, and its data that has been in the wrong cycle.

use std::collections::BTreeMap;

use crate::ids::{IdRange, IndexVec, define_id};
use crate::sim::checks::{FailedCheck, RuleId};
use crate::sim::ids::{GateId, NodeId};
use crate::sim::units::ps;

define_id! {
    /// An input of a register that is checked against a clock.
    pub(crate) struct EndpointId;
}

/// The margin of one edge of data in one check.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slack {
    pub slack_fs: i64,
    /// When the data came.
    pub seen_fs: i64,
    pub rule: RuleId,
    pub startpoint: Option<NodeId>,
}

impl Slack {
    /// Of equal ones, the first is kept.
    #[inline(always)]
    pub(super) fn keep_if_less(self, least: &mut Option<Self>) {
        if least.is_none_or(|least| self.slack_fs < least.slack_fs) {
            *least = Some(self);
        }
    }
}

/// Which side of a clock's edge data is on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Setup,
    Hold,
}

impl Side {
    pub fn opposite(self) -> Self {
        match self {
            Self::Setup => Self::Hold,
            Self::Hold => Self::Setup,
        }
    }
}

/// The least margins of some paths, with their endpoints.
#[derive(Clone, Copy, Default)]
pub(crate) struct Least {
    pub setup: Option<(EndpointId, Slack)>,
    pub hold: Option<(EndpointId, Slack)>,
}

impl Least {
    pub(super) fn add(&mut self, side: Side, endpoint: EndpointId, slack: Slack) {
        let least = match side {
            Side::Setup => &mut self.setup,
            Side::Hold => &mut self.hold,
        };
        if least.is_none_or(|(_, least)| slack.slack_fs < least.slack_fs) {
            *least = Some((endpoint, slack));
        }
    }
}

/// The longest times from the edge of a root to an endpoint.
#[derive(Clone, Copy, Default)]
pub(crate) struct Arrivals {
    pub from_registers_ps: Option<f32>,
    pub from_inputs_ps: Option<f32>,
}

impl Arrivals {
    /// Whether a path from a register has taken as long.
    #[inline(always)]
    pub(super) fn cover_register(&self, delay_fs: i64) -> bool {
        self.from_registers_ps
            .is_some_and(|longest_ps| longest_ps >= ps(delay_fs))
    }

    #[inline(always)]
    pub(super) fn add(&mut self, is_from_register: bool, delay_fs: i64) {
        let longest_ps = if is_from_register {
            &mut self.from_registers_ps
        } else {
            &mut self.from_inputs_ps
        };
        if *longest_ps < Some(ps(delay_fs)) {
            *longest_ps = Some(ps(delay_fs));
        }
    }
}

#[derive(Clone)]
pub(crate) struct EndpointRecord {
    pub gate: GateId,
    pub input: u8,
    /// Whether it has gone from one level to the other.
    pub has_moved: bool,
    pub setup: Option<Slack>,
    pub hold: Option<Slack>,
    /// Of data that was checked for setup.
    pub latest: Arrivals,
}

/// The edges from one startpoint that have reached one endpoint on the wrong side of the clock's edge.
#[derive(Clone, Copy)]
pub(crate) struct Strays {
    pub count: u64,
    pub worst: Slack,
}

#[derive(Clone, Default)]
pub(crate) struct StraysByPath(BTreeMap<(EndpointId, Option<NodeId>), Strays>);

impl StraysByPath {
    #[cold]
    pub(super) fn add(&mut self, endpoint: EndpointId, slack: Slack) {
        let first = Strays {
            count: 0,
            worst: slack,
        };
        let strays = self.0.entry((endpoint, slack.startpoint)).or_insert(first);
        strays.count += 1;
        if slack.slack_fs < strays.worst.slack_fs {
            strays.worst = slack;
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (EndpointId, &Strays)> {
        self.0
            .iter()
            .map(|(&(endpoint, _), strays)| (endpoint, strays))
    }
}

#[derive(Clone, Default)]
pub(crate) struct Records {
    pub endpoints: IndexVec<EndpointId, EndpointRecord>,
    /// Data that came after the edge which was to capture it, and data that came before the one which launched it.
    pub late: StraysByPath,
    pub early: StraysByPath,
    /// Of the paths that the capturing clock has launched.
    pub clocked: Least,
    /// The latest edge of late data, as the check that it would fail.
    pub(super) late_edge: Option<FailedCheck>,
}

impl Records {
    /// Whether such a margin, of a path that the capturing clock has launched, would break no record.
    #[inline(always)]
    pub(super) fn has_had_less(&self, side: Side, endpoint: EndpointId, slack_fs: i64) -> bool {
        let record = &self.endpoints[endpoint];
        let (own, of_all) = match side {
            Side::Setup => (&record.setup, &self.clocked.setup),
            Side::Hold => (&record.hold, &self.clocked.hold),
        };
        own.is_some_and(|least| least.slack_fs <= slack_fs)
            && of_all.is_some_and(|(_, least)| least.slack_fs <= slack_fs)
    }

    pub(super) fn add_late(&mut self, endpoint: EndpointId, slack: Slack, failure: FailedCheck) {
        self.late.add(endpoint, slack);
        self.late_edge = Some(failure);
    }

    pub(super) fn add_endpoints(&mut self, gate: GateId, inputs: &[u8]) -> IdRange<EndpointId> {
        let first = self.endpoints.next_idx();
        self.endpoints
            .extend(inputs.iter().map(|&input| EndpointRecord {
                gate,
                input,
                has_moved: false,
                setup: None,
                hold: None,
                latest: Arrivals::default(),
            }));
        IdRange::new(first, self.endpoints.next_idx())
    }
}

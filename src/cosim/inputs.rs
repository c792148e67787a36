//! When the kernel gets what the bench does.
//!
//! A bench that was written for a simulator without delays changes data in the very instant of a clock's edge, and
//! means by the order within that instant which cycle the data belongs to. In the chip the clock tree and the data's
//! path both take time. So data that follows an edge is held until the edge has reached the registers, and data that
//! precedes an edge in its instant is moved earlier. All else keeps its time, and clocks always do.

use std::cmp::Ordering;
use std::collections::VecDeque;

use slotmap::SecondaryMap;

use super::domains::{ClockSet, Domains};
use super::signals::{Action, BitId, Event, Order};
use crate::ids::{IndexVec, index_vec};
use crate::logic::Logic;
use crate::netlist::NetId;
use crate::sim::clocks::Clocks;
use crate::units::Time;

/// Data is moved earlier by at most this many input slopes, which is more than any likely path to a register takes.
const LONGEST_LEAD_IN_SLOPES: i64 = 500;
/// A sharper input slope than this says nothing of the chip's paths.
const USUAL_SLOPE_FS: i64 = 80_000;

/// An action that the kernel has yet to get.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pending {
    pub due: Time,
    /// When the bench did it.
    made: Time,
    net: NetId,
    pub bit: BitId,
    pub action: Action,
}

impl Pending {
    /// This is the order in which `sim` takes the edges of one instant.
    fn order(&self) -> (Time, Time, NetId) {
        (self.due, self.made, self.net)
    }
}

struct Clock {
    id: ClockSet,
    /// Whether registers sample on its fall, and on its rise.
    samples: [bool; 2],
    level: Logic,
    /// Its latest edge on which they sample, and its latest other one.
    active_edge: Option<ActiveEdge>,
    idle_edge: Option<Time>,
    /// The active edge before that one.
    earlier_edge: Option<Time>,
}

#[derive(Clone, Copy)]
struct ActiveEdge {
    time: Time,
    order: Order,
}

/// Whether Icarus would have captured data that changes in the instant of an edge.
fn precedes(data: &Event, edge: ActiveEdge, domains: &Domains) -> bool {
    match data.order.phase.cmp(&edge.order.phase) {
        Ordering::Equal => domains.outruns_clock(data.net, data.order.place < edge.order.place),
        order => order.is_lt(),
    }
}

/// How data is timed.
pub(super) enum Policy {
    /// All of it is delayed.
    Delay(Time),
    /// It is moved only where it races a clock.
    Race {
        domains: Domains,
        /// How long after its port a clock's edge is through the tree, with the registers' hold time.
        cover: Time,
    },
}

pub(super) struct Inputs {
    policy: Policy,
    longest_lead: Time,
    clocks: SecondaryMap<NetId, Clock>,
    /// In their order.
    pending: VecDeque<Pending>,
    /// Each bit's latest action.
    latest: IndexVec<BitId, Option<Pending>>,
    /// The last instant in which the bench did anything.
    last_instant: Time,
    /// The last instant whose data was moved earlier.
    pub last_lead: Option<Time>,
    /// The first pulse of a clock that began and ended in one instant.
    pub empty_pulse: Option<(Time, NetId)>,
}

impl Inputs {
    pub fn new(policy: Policy, clocks: &Clocks, slope: Time, bit_count: usize) -> Self {
        let clock = |(place, (net, &samples))| {
            let clock = Clock {
                id: ClockSet::only(place),
                samples,
                level: Logic::X,
                active_edge: None,
                idle_edge: None,
                earlier_edge: None,
            };
            (net, clock)
        };
        Self {
            policy,
            longest_lead: Time::from_fs(
                slope
                    .fs()
                    .max(USUAL_SLOPE_FS)
                    .saturating_mul(LONGEST_LEAD_IN_SLOPES),
            ),
            clocks: clocks.iter().enumerate().map(clock).collect(),
            pending: VecDeque::new(),
            latest: index_vec![None; bit_count],
            last_instant: Time::ZERO,
            last_lead: None,
            empty_pulse: None,
        }
    }

    /// The most that data is delayed.
    pub fn delay(&self) -> Time {
        match self.policy {
            Policy::Delay(delay) => delay,
            Policy::Race { cover, .. } => cover,
        }
    }

    pub fn next_due(&self) -> Option<Time> {
        self.pending.front().map(|pending| pending.due)
    }

    pub fn pop_due(&mut self, by: Time) -> Option<Pending> {
        self.next_due().filter(|&due| due <= by)?;
        self.pending.pop_front()
    }

    /// Takes in all that the bench did in the instant `now`. Nothing is put before `kernel_time`.
    pub fn add(&mut self, events: &[Event], now: Time, kernel_time: Time) {
        debug_assert!(kernel_time <= now);
        for event in events {
            self.note_clock_edge(event, now);
        }
        for (place, event) in events.iter().enumerate() {
            // A clock's pulse of no width would only be a violation that Icarus does not have.
            let is_undone = || {
                events[place + 1..]
                    .iter()
                    .any(|later| later.bit == event.bit && matches!(later.action, Action::Drive(_)))
            };
            if self.clocks.contains_key(event.net)
                && matches!(event.action, Action::Drive(_))
                && is_undone()
            {
                continue;
            }
            let due = self.due(event, now).max(kernel_time);
            if due < now {
                self.last_lead = Some(now);
            }
            let new = Pending {
                due,
                made: now,
                net: event.net,
                bit: event.bit,
                action: event.action,
            };
            let place = self
                .pending
                .partition_point(|other| other.order() <= new.order());
            self.pending.insert(place, new);
            self.latest[event.bit] = Some(new);
        }
        if events.iter().any(|event| !event.is_response) {
            self.last_instant = now;
        }
    }

    fn note_clock_edge(&mut self, event: &Event, now: Time) {
        let (Some(clock), Action::Drive(level)) = (self.clocks.get_mut(event.net), event.action)
        else {
            return;
        };
        let before = std::mem::replace(&mut clock.level, level);
        let Some(rises) = before.rises_to(level).filter(|_| now > Time::ZERO) else {
            return;
        };
        let active_time = clock.active_edge.map(|edge| edge.time);
        if before.is_known() && [active_time, clock.idle_edge].contains(&Some(now)) {
            self.empty_pulse.get_or_insert((now, event.net));
        }
        if clock.samples[usize::from(rises)] {
            clock.earlier_edge = active_time;
            clock.active_edge = Some(ActiveEdge {
                time: now,
                order: event.order,
            });
        } else {
            clock.idle_edge = Some(now);
        }
    }

    fn due(&self, event: &Event, now: Time) -> Time {
        if now == Time::ZERO || self.clocks.contains_key(event.net) {
            return now;
        }
        let latest = self.latest[event.bit];
        let is_force = matches!(event.action, Action::Force(_) | Action::Release);
        let due = match &self.policy {
            Policy::Delay(_) if is_force => return now,
            _ if event.is_response => now,
            Policy::Delay(delay) => now + *delay,
            Policy::Race { domains, cover } => {
                let due = self.clear_of_clocks(event, now, domains, *cover);
                // A pulse whose start was held keeps its width.
                let width = |latest: Pending| (now - latest.made).min(*cover);
                latest.map_or(due, |latest| due.max(latest.due + width(latest)))
            }
        };
        latest.map_or(due, |latest| due.max(latest.due))
    }

    /// The time nearest to `now` at which data is on the same side of each clock's edge as it is in Icarus.
    fn clear_of_clocks(&self, event: &Event, now: Time, domains: &Domains, cover: Time) -> Time {
        let captured_by = domains.captured_by(event.net);
        let gates = domains.gates(event.net);
        let mut wanted = now;
        // The latest edge that must be through the clock tree first.
        let mut followed = None;
        for clock in self.clocks.values() {
            if let Some(edge) = clock.active_edge.filter(|_| captured_by.meets(clock.id)) {
                if edge.time == now && precedes(event, edge, domains) {
                    wanted = now - self.lead(now);
                    followed = followed.max(clock.earlier_edge);
                } else {
                    followed = followed.max(Some(edge.time));
                }
            }
            // An enable that outran the clock's other edge would make a glitch.
            if gates.meets(clock.id) {
                followed = followed.max(clock.idle_edge);
            }
        }
        followed.map_or(wanted, |edge| wanted.max(edge + cover))
    }

    /// Going back only half the way to the bench's last action keeps their order, and leaves every pulse a width.
    fn lead(&self, now: Time) -> Time {
        Time::from_fs((now - self.last_instant).fs() / 2).min(self.longest_lead)
    }
}

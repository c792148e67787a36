//! Measurements of delay, slope, period and pulse width, taken from the stream of edges.

use slotmap::SecondaryMap;

use crate::diagnostic::Result;
use crate::logic::Logic;
use crate::netlist::stimulus::{Measure, Quantity, Trigger};
use crate::netlist::{Edge, NetId, Sink};
use crate::units::Time;

/// One measurement's results so far.
#[derive(Clone, Debug)]
pub(crate) struct Reading {
    pub measure: Measure,
    pub count: u64,
    /// The least, the greatest and the latest, each with the time at which it ended.
    pub extremes: Option<[(Time, Time); 3]>,
    sum_fs: i128,
    /// The time of the edge that started the interval now open.
    opened: Option<Time>,
}

impl Reading {
    pub fn mean(&self) -> Option<Time> {
        self.sum_fs
            .checked_div(self.count.into())
            .map(|fs| Time::from_fs(fs as i64))
    }

    fn add(&mut self, value: Time, at: Time) {
        let new = (value, at);
        let [least, greatest, _] = self.extremes.unwrap_or([new; 3]);
        self.extremes = Some([
            least.min(new),
            if value > greatest.0 { new } else { greatest },
            new,
        ]);
        self.count += 1;
        self.sum_fs += i128::from(value.fs());
    }

    /// `is_clean` says that the edge goes from one level to the other.
    fn take(&mut self, edge: &Edge, is_clean: bool) {
        let fires = |trigger: Trigger| {
            is_clean
                && trigger.net == edge.net
                && trigger.rising.is_none_or(|up| edge.value == up.into())
        };
        let (closes, opens) = match self.measure.quantity {
            Quantity::Slope(trigger) if fires(trigger) => return self.add(edge.slope, edge.time),
            Quantity::Slope(_) => return,
            Quantity::Delay(from, to) => (fires(to), fires(from)),
            Quantity::Period(trigger) => [fires(Trigger {
                rising: trigger.rising.or(Some(true)),
                ..trigger
            }); 2]
                .into(),
            Quantity::Width(trigger) => (is_clean, fires(trigger)),
        };
        if let Some(opened) = self
            .opened
            .take_if(|_| closes || !is_clean)
            .filter(|_| closes)
        {
            self.add(edge.time - opened, edge.time);
        }
        self.opened = opens.then_some(edge.time).or(self.opened);
    }
}

#[derive(Debug, Default)]
pub(crate) struct Meter {
    pub readings: Vec<Reading>,
    /// For each net that is measured: its value, and the readings that use it.
    watched: SecondaryMap<NetId, (Logic, Vec<usize>)>,
}

impl Meter {
    pub fn new(measures: Vec<Measure>) -> Self {
        let mut meter = Self::default();
        for (i, measure) in measures.into_iter().enumerate() {
            for net in measure.quantity.nets() {
                meter
                    .watched
                    .entry(net)
                    .into_iter()
                    .for_each(|entry| entry.or_insert((Logic::X, Vec::new())).1.push(i));
            }
            meter.readings.push(Reading {
                measure,
                count: 0,
                extremes: None,
                sum_fs: 0,
                opened: None,
            });
        }
        meter
    }
}

impl Sink for Meter {
    fn start(&mut self, values: &[Edge]) -> Result<()> {
        self.edges(values)
    }

    fn edges(&mut self, edges: &[Edge]) -> Result<()> {
        for edge in edges {
            let Some((value, users)) = self.watched.get_mut(edge.net) else {
                continue;
            };
            let is_clean = std::mem::replace(value, edge.value).is_known() && edge.value.is_known();
            for &user in users.iter() {
                if edge.time >= self.readings[user].measure.since {
                    self.readings[user].take(edge, is_clean);
                }
            }
        }
        Ok(())
    }
}

//! Measurements of delay, slope, period and pulse width, taken from the stream of edges.

use std::cmp::Ordering;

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
        let latest = (value, at);
        let [mut least, mut greatest, _] = self.extremes.unwrap_or([latest; 3]);
        // Of equal values, the first stays.
        for (extreme, order) in [
            (&mut least, Ordering::Less),
            (&mut greatest, Ordering::Greater),
        ] {
            let (extreme_value, _) = *extreme;
            if value.cmp(&extreme_value) == order {
                *extreme = latest;
            }
        }
        self.extremes = Some([least, greatest, latest]);
        self.count += 1;
        self.sum_fs += i128::from(value.fs());
    }

    fn take(&mut self, edge: &Edge, is_toggle: bool) {
        // An interval does not last through an X or a Z.
        if !is_toggle {
            self.opened = None;
            return;
        }
        let fires = |trigger: Trigger| {
            let is_its_way = |rising: bool| edge.value == rising.into();
            trigger.net == edge.net && trigger.rising.is_none_or(is_its_way)
        };
        let (closes, opens) = match self.measure.quantity {
            Quantity::Slope(trigger) if fires(trigger) => return self.add(edge.slope, edge.time),
            Quantity::Slope(_) => return,
            Quantity::Delay(from, to) => (fires(to), fires(from)),
            Quantity::Width(trigger) => (true, fires(trigger)),
            Quantity::Period(trigger) => {
                let rising = trigger.rising.or(Some(true));
                let is_its_edge = fires(Trigger { rising, ..trigger });
                (is_its_edge, is_its_edge)
            }
        };
        if closes && let Some(opened) = self.opened.take() {
            self.add(edge.time - opened, edge.time);
        }
        if opens {
            self.opened = Some(edge.time);
        }
    }
}

#[derive(Debug)]
struct MeasuredNet {
    value: Logic,
    /// The positions of the readings that use it.
    readings: Vec<usize>,
}

#[derive(Debug, Default)]
pub(crate) struct Meter {
    pub readings: Vec<Reading>,
    nets: SecondaryMap<NetId, MeasuredNet>,
}

impl Meter {
    pub fn new(measures: Vec<Measure>) -> Self {
        let mut meter = Self::default();
        for (position, measure) in measures.into_iter().enumerate() {
            for net in measure.quantity.nets() {
                if !meter.nets.contains_key(net) {
                    let unseen = MeasuredNet {
                        value: Logic::X,
                        readings: Vec::new(),
                    };
                    meter.nets.insert(net, unseen);
                }
                meter.nets[net].readings.push(position);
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
            let Some(net) = self.nets.get_mut(edge.net) else {
                continue;
            };
            let is_toggle = net.value.is_known() && edge.value.is_known();
            net.value = edge.value;
            for &position in &net.readings {
                let reading = &mut self.readings[position];
                if edge.time >= reading.measure.since {
                    reading.take(edge, is_toggle);
                }
            }
        }
        Ok(())
    }
}

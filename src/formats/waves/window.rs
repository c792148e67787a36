//! Shows a writer only the times from `--from` to `--to`.

use std::ops::RangeInclusive;

use slotmap::SecondaryMap;

use crate::diagnostic::Result;
use crate::formats::output::Output;
use crate::netlist::{Edge, NetId, Sink};
use crate::units::Time;

/// A sink that writes a file.
pub(crate) trait Recorder: Sink + Send {
    /// Writes what remains, up to the time `end`, and returns the file for committing.
    fn finish(self: Box<Self>, end: Time) -> Result<Output>;
}

/// Makes a window look like a whole run: it starts with the values that the nets have then.
pub(crate) struct Window {
    recorder: Box<dyn Recorder>,
    times: RangeInclusive<Time>,
    /// Each net's latest edge, until the window opens.
    waiting: Option<SecondaryMap<NetId, Edge>>,
}

impl Window {
    pub fn new(recorder: impl Recorder + 'static, times: RangeInclusive<Time>) -> Self {
        Self {
            recorder: Box::new(recorder),
            times,
            waiting: Some(SecondaryMap::new()),
        }
    }

    fn open(&mut self, time: Time) -> Result<()> {
        let Some(latest) = self.waiting.take() else {
            return Ok(());
        };
        self.recorder.start(
            &latest
                .values()
                .map(|&edge| Edge { time, ..edge })
                .collect::<Vec<_>>(),
        )
    }

    /// If the run ended before the window, the file holds the last values.
    pub fn finish(mut self, end: Time) -> Result<Output> {
        self.open(end.min(*self.times.start()))?;
        self.recorder.finish(end.min(*self.times.end()))
    }
}

impl Sink for Window {
    fn start(&mut self, values: &[Edge]) -> Result<()> {
        self.waiting = Some(values.iter().map(|&edge| (edge.net, edge)).collect());
        Ok(())
    }

    fn edges(&mut self, edges: &[Edge]) -> Result<()> {
        let (early, rest) =
            edges.split_at(edges.partition_point(|edge| edge.time < *self.times.start()));
        if let Some(latest) = &mut self.waiting {
            latest.extend(early.iter().map(|&edge| (edge.net, edge)));
        }
        if rest.is_empty() {
            return Ok(());
        }
        self.open(*self.times.start())?;
        self.recorder
            .edges(&rest[..rest.partition_point(|edge| edge.time <= *self.times.end())])
    }
}

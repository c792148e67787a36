//! A Liberty file's guess at a wire, from its fan-out.

#[derive(Clone, Debug, Default)]
pub(crate) struct WireLoad {
    /// For a length of 1.
    pub ohms: f32,
    pub ff: f32,
    /// Fan-outs in rising order, each with its length, and the length that each load adds beyond them.
    pub lengths: Vec<(f32, f32)>,
    pub slope: f32,
    pub tree: TreeType,
}

/// Where a guessed wire has its resistance.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum TreeType {
    /// Each sink is at the end of a branch of its own, which has an equal part of the wire.
    #[default]
    Balanced,
    /// All the load is behind all the resistance.
    WorstCase,
    /// All the load is at the driver.
    BestCase,
}

impl WireLoad {
    /// Its ohms and femtofarads.
    pub fn wire(&self, fanout: usize) -> (f32, f32) {
        let fanout = fanout as f32;
        let next = self.lengths.partition_point(|known| known.0 < fanout);
        let length = match (self.lengths[..next].last(), self.lengths.get(next)) {
            (Some(a), Some(b)) => a.1 + (b.1 - a.1) * (fanout - a.0) / (b.0 - a.0),
            (Some(end), None) | (None, Some(end)) => end.1 + (fanout - end.0) * self.slope,
            (None, None) => 0.0,
        };
        (length.max(0.0) * self.ohms, length.max(0.0) * self.ff)
    }
}

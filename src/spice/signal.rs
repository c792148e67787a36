//! Input waveforms, built from edges of a given shape. Times are in picoseconds.

/// Corners of an edge: time from its 50% point in units of its slope, and progress from 0 to 1.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Shape(pub Vec<(f64, f64)>);

impl Shape {
    pub fn ramp() -> Self {
        Self(vec![(-0.5, 0.0), (0.5, 1.0)])
    }

    /// How long before its 50% point an edge starts, in units of its slope.
    pub fn lead(&self) -> f64 {
        -self.0[0].0
    }

    /// When the edge reaches `progress`.
    pub fn time_of(&self, progress: f64) -> f64 {
        interpolate(
            self.0.iter().map(|&(time, progress)| (progress, time)),
            progress,
        )
    }
}

/// Straight lines through rising abscissae, level beyond both ends.
fn interpolate(corners: impl Iterator<Item = (f64, f64)>, x: f64) -> f64 {
    let mut last = None;
    for (x1, y1) in corners {
        if x <= x1 {
            return last.map_or(y1, |(x0, y0): (f64, f64)| {
                y0 + (y1 - y0) * (x - x0) / (x1 - x0)
            });
        }
        last = Some((x1, y1));
    }
    last.map_or(0.0, |corner| corner.1)
}

/// A waveform between 0 and 1. Edges that overlap add up, so a short pulse does not reach the rail.
#[derive(Clone, Debug)]
pub(super) struct Signal {
    start: bool,
    level: bool,
    /// Each edge's corners, with progress signed by its direction.
    edges: Vec<Vec<(f64, f64)>>,
}

impl Signal {
    pub fn new(start: bool) -> Self {
        Self {
            start,
            level: start,
            edges: Vec::new(),
        }
    }

    /// Moves to `level` with the 50% point at `time`, unless it is there already.
    pub fn set(&mut self, level: bool, time: f64, slope: f64, shape: &Shape) {
        if std::mem::replace(&mut self.level, level) != level {
            let sign = if level { 1.0 } else { -1.0 };
            self.edges.push(
                shape
                    .0
                    .iter()
                    .map(|&(x, progress)| (time + x * slope, sign * progress))
                    .collect(),
            );
        }
    }

    /// The waveform's corners, from time 0.
    pub fn corners(&self) -> Vec<(f64, f64)> {
        let mut times: Vec<f64> = self
            .edges
            .iter()
            .flatten()
            .map(|corner| corner.0.max(0.0))
            .chain([0.0])
            .collect();
        times.sort_by(f64::total_cmp);
        times.dedup_by(|later, earlier| *later - *earlier < 0.002);
        let (mut done, mut base) = (0, f64::from(self.start));
        let corner = |time: f64| {
            while let Some(&(_, step)) = self
                .edges
                .get(done)
                .and_then(|edge| edge.last())
                .filter(|end| end.0 <= time)
            {
                (done, base) = (done + 1, base + step);
            }
            let moving = self.edges[done..]
                .iter()
                .take_while(|edge| edge[0].0 < time);
            (
                time,
                (base
                    + moving
                        .map(|edge| interpolate(edge.iter().copied(), time))
                        .sum::<f64>())
                .clamp(0.0, 1.0),
            )
        };
        times.into_iter().map(corner).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_pulse_stays_below_the_rail() {
        let mut signal = Signal::new(false);
        signal.set(true, 100.0, 80.0, &Shape::ramp());
        signal.set(false, 160.0, 80.0, &Shape::ramp());
        assert_eq!(
            signal.corners(),
            [
                (0.0, 0.0),
                (60.0, 0.0),
                (120.0, 0.75),
                (140.0, 0.75),
                (200.0, 0.0)
            ]
        );
    }
}

//! Waveforms from ngspice's binary raw file, and the edges in them. Times are in picoseconds.

use std::collections::HashMap;
use std::ops::Range;

#[derive(Debug)]
pub(super) struct Waves {
    times: Vec<f64>,
    /// By node name.
    traces: HashMap<String, Vec<f64>>,
}

/// One node's voltage.
#[derive(Clone, Copy, Debug)]
pub(super) struct Trace<'a> {
    times: &'a [f64],
    volts: &'a [f64],
}

/// A crossing of half the supply.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Crossing {
    pub time: f64,
    pub rising: bool,
    /// The 20-80% time over 0.6, if the edge passes both levels.
    pub slope: Option<f64>,
}

impl Waves {
    /// `None` unless the bytes are a whole transient analysis.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        const MARK: &[u8] = b"Binary:\n";
        let start = bytes
            .windows(MARK.len())
            .position(|window| window == MARK)?;
        let header = String::from_utf8_lossy(&bytes[..start]);
        let variables = header
            .rsplit_once("Variables:")?
            .1
            .lines()
            .filter_map(|line| line.split_whitespace().nth(1));
        let names: Vec<&str> = variables
            .map(|name| {
                name.strip_prefix("v(")
                    .map_or(name, |node| node.trim_end_matches(')'))
            })
            .collect();
        let (values, _) = bytes[start + MARK.len()..].as_chunks::<8>();
        if names.first() != Some(&"time") || values.is_empty() || values.len() % names.len() != 0 {
            return None;
        }
        let column = |i: usize| {
            values[i..]
                .iter()
                .step_by(names.len())
                .map(|&bytes| f64::from_ne_bytes(bytes))
        };
        let traces = names
            .iter()
            .enumerate()
            .skip(1)
            .map(|(i, &name)| (name.to_owned(), column(i).collect()))
            .collect();
        Some(Self {
            times: column(0).map(|seconds| seconds * 1e12).collect(),
            traces,
        })
    }

    pub fn end(&self) -> f64 {
        self.times.last().copied().unwrap_or_default()
    }

    /// A node that was not recorded has no edges and no voltage.
    pub fn trace(&self, node: &str) -> Trace<'_> {
        let volts = self.traces.get(node).map_or(&[][..], Vec::as_slice);
        Trace {
            times: &self.times[..volts.len()],
            volts,
        }
    }
}

impl Trace<'_> {
    pub fn points(self) -> impl Iterator<Item = (f64, f64)> {
        self.times.iter().copied().zip(self.volts.iter().copied())
    }

    pub fn at(self, time: f64) -> f64 {
        if self.times.len() < 2 {
            return f64::NAN;
        }
        let step = self
            .times
            .partition_point(|&t| t <= time)
            .clamp(1, self.times.len() - 1)
            - 1;
        let share =
            ((time - self.times[step]) / (self.times[step + 1] - self.times[step])).min(1.0);
        self.volts[step] + share * (self.volts[step + 1] - self.volts[step])
    }

    /// A cubic through step `i`, whose end slopes come from the neighbouring steps. ngspice takes few steps in an
    /// edge, and a straight line between them would misplace the 20% and 80% points.
    fn within(self, i: usize, time: f64) -> f64 {
        let width = |k: usize| self.times[k + 1] - self.times[k];
        let chord = |k: usize| (self.volts[k + 1] - self.volts[k]) / width(k);
        let tangent = |k: usize| match k {
            _ if k == 0 || k + 1 == self.times.len() => chord(i),
            _ => (chord(k - 1) * width(k) + chord(k) * width(k - 1)) / (width(k - 1) + width(k)),
        };
        let x = (time - self.times[i]) / width(i);
        let bow = (tangent(i) - chord(i)) * (1.0 - x) - (tangent(i + 1) - chord(i)) * x;
        self.volts[i]
            + width(i) * x * (chord(i) + (1.0 - x) * if bow.is_finite() { bow } else { 0.0 })
    }

    /// The times within `span` at which the voltage passes `level`, and whether it is rising.
    pub fn passes(self, level: f64, span: &Range<f64>) -> Vec<(f64, bool)> {
        let first = self
            .times
            .partition_point(|&t| t < span.start)
            .saturating_sub(1);
        let last = self
            .times
            .partition_point(|&t| t < span.end)
            .min(self.times.len().saturating_sub(1));
        let steps =
            (first..last).filter(|&i| (self.volts[i] < level) != (self.volts[i + 1] < level));
        let pass = |i: usize| {
            let (mut early, mut late, rising) =
                (self.times[i], self.times[i + 1], self.volts[i] < level);
            for _ in 0..20 {
                let middle = (early + late) / 2.0;
                *if (self.within(i, middle) < level) == rising {
                    &mut early
                } else {
                    &mut late
                } = middle;
            }
            (early, rising)
        };
        steps
            .map(pass)
            .filter(|(time, _)| span.contains(time))
            .collect()
    }

    pub fn crossings(self, supply: f64, span: &Range<f64>) -> Vec<Crossing> {
        self.crossings_between(supply, span, [0.2, 0.8])
    }

    /// Crossings whose slopes are taken between these shares of the way.
    pub fn crossings_between(
        self,
        supply: f64,
        span: &Range<f64>,
        [early, late]: [f64; 2],
    ) -> Vec<Crossing> {
        let middles = self.passes(supply / 2.0, span);
        let crossing = |(i, &(time, rising)): (usize, &(f64, bool))| {
            let before = i.checked_sub(1).map_or(span.start, |i| middles[i].0)..time;
            let after = time..middles.get(i + 1).map_or(span.end, |next| next.0);
            let (from, to) = if rising {
                (early, late)
            } else {
                (1.0 - early, 1.0 - late)
            };
            let start = self.passes(from * supply, &before).pop();
            let slope = start
                .zip(self.passes(to * supply, &after).first())
                .map(|(start, end)| (end.0 - start.0) / (late - early));
            Crossing {
                time,
                rising,
                slope,
            }
        };
        middles.iter().enumerate().map(crossing).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_exponential_edge_is_measured_from_few_points() {
        let mut bytes =
            b"No. Variables: 2\nVariables:\n\t0\ttime\ttime\n\t1\tv(y)\tvoltage\nBinary:\n"
                .to_vec();
        for step in 0..20 {
            let time = f64::from(step) * 25.0;
            bytes.extend(
                [time * 1e-12, 2.0 * (1.0 - (-time / 100.0).exp())]
                    .iter()
                    .flat_map(|v| v.to_ne_bytes()),
            );
        }
        let found = Waves::parse(&bytes)
            .unwrap()
            .trace("y")
            .crossings(2.0, &(0.0..475.0));
        assert!(
            (found[0].time - 100.0 * 2_f64.ln()).abs() < 0.05,
            "{found:?}"
        );
        assert!(
            (found[0].slope.unwrap() - 100.0 * 4_f64.ln() / 0.6).abs() < 0.5,
            "{found:?}"
        );
        assert!(Waves::parse(&bytes[..bytes.len() - 8]).is_none());
    }
}

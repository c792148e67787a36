//! A look-up table over two quantities, as Liberty files give delays, slopes and the limits of checks.

/// Values on a grid, with straight lines between its points and beyond its edges.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Grid {
    /// Each axis rises, and has at least one point. Along an axis of one point the value is constant.
    pub axes: [Vec<f32>; 2],
    /// A row for each point of the first axis.
    pub values: Vec<f32>,
}

/// The two points of an axis that a value is timed from, and how far it lies from the first towards the second.
type Span = (usize, usize, f32);

#[inline(always)]
fn span(axis: &[f32], x: f32) -> Span {
    if axis.len() < 2 {
        return (0, 0, 0.0);
    }
    let low = axis[1..axis.len() - 1]
        .iter()
        .filter(|&&point| point <= x)
        .count();
    (low, low + 1, (x - axis[low]) / (axis[low + 1] - axis[low]))
}

impl Grid {
    pub fn constant(value: f32) -> Self {
        Self {
            axes: [vec![0.0], vec![0.0]],
            values: vec![value],
        }
    }

    /// The greatest rate of change between two neighbouring points.
    pub fn steepest(&self) -> f32 {
        let [rows, columns] = &self.axes;
        let down = rows.windows(2).flat_map(|pair| {
            columns
                .iter()
                .map(move |&y| (self.at(pair[1], y) - self.at(pair[0], y)) / (pair[1] - pair[0]))
        });
        let across = columns.windows(2).flat_map(|pair| {
            rows.iter()
                .map(move |&x| (self.at(x, pair[1]) - self.at(x, pair[0])) / (pair[1] - pair[0]))
        });
        down.chain(across).map(f32::abs).fold(0.0, f32::max)
    }

    pub fn at(&self, first: f32, second: f32) -> f32 {
        self.between(span(&self.axes[0], first), span(&self.axes[1], second))
    }

    /// Its value, and that of another grid on the same axes.
    #[inline]
    pub fn both_at(&self, other: &Self, first: f32, second: f32) -> (f32, f32) {
        let spans = (span(&self.axes[0], first), span(&self.axes[1], second));
        (
            self.between(spans.0, spans.1),
            other.between(spans.0, spans.1),
        )
    }

    #[inline(always)]
    fn between(&self, (top, bottom, down): Span, (left, right, across): Span) -> f32 {
        let row = |row: usize| {
            let values = &self.values[row * self.axes[1].len()..];
            values[left] + (values[right] - values[left]) * across
        };
        row(top) + (row(bottom) - row(top)) * down
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn between_and_beyond_the_points_by_arithmetic() {
        let grid = Grid {
            axes: [vec![10.0, 20.0], vec![1.0, 2.0, 4.0]],
            values: vec![5.0, 7.0, 15.0, 9.0, 13.0, 25.0],
        };
        assert_eq!([grid.at(10.0, 2.0), grid.at(15.0, 3.0)], [7.0, 15.0]);
        assert_eq!([grid.at(10.0, 0.0), grid.at(30.0, 6.0)], [3.0, 51.0]);
        assert_eq!(Grid::constant(4.0).at(100.0, -3.0), 4.0);
    }
}

//! Delay and slope degradation along an RC tree.

/// Each node's Elmore delay in picoseconds: over the resistors between it and the root, the sum of each one's
/// resistance times all capacitance beyond it. A node is `(parent, ohms to the parent, femtofarads)`; the root comes
/// first, and a parent before its children.
pub(crate) fn elmore_delays(nodes: &[(usize, f32, f32)]) -> Vec<f32> {
    let mut beyond: Vec<f32> = nodes.iter().map(|node| node.2).collect();
    for (i, &(parent, ..)) in nodes.iter().enumerate().skip(1).rev() {
        beyond[parent] += beyond[i];
    }
    let mut delays = vec![0.0; nodes.len()];
    for (i, &(parent, ohms, _)) in nodes.iter().enumerate().skip(1) {
        delays[i] = delays[parent] + ohms * beyond[i] * 1e-3;
    }
    delays
}

/// The 50% delay and the far end's slope for an edge of `slope` into a wire of this Elmore delay.
///
/// The wire is taken as one pole. Its own full-swing time, τ·ln 4 / 0.6, adds to the edge's in squares. Its delay is
/// τ for a slow edge and τ·ln 2 for a step, and is blended between the two by the wire's share of the far slope.
pub(crate) fn degrade(elmore: f32, slope: f32) -> (f32, f32) {
    use std::f32::consts::LN_2;
    let wire_slope = elmore * 2.0 * LN_2 / 0.6;
    let squares = slope * slope + wire_slope * wire_slope;
    let share = if squares > 0.0 {
        wire_slope * wire_slope / squares
    } else {
        0.0
    };
    (elmore * (1.0 - (1.0 - LN_2) * share), squares.sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fork_by_arithmetic() {
        // 1 kΩ carries 2 + 3 + 5 fF; then 2 kΩ carries 3 fF and 4 kΩ carries 5 fF.
        let delays = elmore_delays(&[
            (0, 0.0, 7.0),
            (0, 1000.0, 2.0),
            (1, 2000.0, 3.0),
            (1, 4000.0, 5.0),
        ]);
        for (found, wanted) in delays.iter().zip([0.0, 10.0, 16.0, 30.0]) {
            assert!((found - wanted).abs() < 1e-4, "{delays:?}");
        }
    }

    #[test]
    fn a_step_and_a_slow_ramp_give_the_textbook_limits() {
        let (delay, slope) = degrade(100.0, 0.0);
        assert!((delay - 69.31).abs() < 0.01 && (slope - 231.05).abs() < 0.01);
        let (delay, slope) = degrade(1.0, 1000.0);
        assert!((delay - 1.0).abs() < 1e-3 && (slope - 1000.0).abs() < 0.01);
    }
}

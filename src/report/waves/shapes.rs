//! From edges to the outlines of wires and buses. Times are in picoseconds, and levels are shares of the supply.

use crate::logic::Logic;
use crate::netlist::{Edge, NetId};

/// A time during which a wire is X, is Z, or has levels.
#[derive(Debug, PartialEq)]
pub(super) struct Stretch {
    /// `None` for levels.
    pub unknown: Option<Logic>,
    pub corners: Vec<(f64, f64)>,
}

/// When `next` takes over from `edge`. Ramps that overlap meet short of the rail, where their lines cross.
fn handover(edge: &Edge, next: &Edge) -> f64 {
    let (time, slope, both) = (
        edge.time.ps(),
        edge.slope.ps(),
        (edge.slope + next.slope).ps(),
    );
    if edge.value.is_known() && next.value.is_known() && both > 0.0 {
        time + (next.time.ps() - time) * slope / both
    } else {
        next.time.ps()
    }
}

/// A wire from `start` to `end`. Its first edge stands for its starting value.
pub(super) fn wire(edges: &[Edge], (start, end): (f64, f64)) -> Vec<Stretch> {
    let (mut stretches, mut from) = (Vec::<Stretch>::new(), start);
    for (i, edge) in edges.iter().enumerate() {
        let to = edges
            .get(i + 1)
            .map_or(end, |next| handover(edge, next))
            .clamp(from, end);
        let (time, half) = (edge.time.ps(), edge.slope.ps() / 2.0);
        let ramp = [
            from,
            (time - half).clamp(from, to),
            (time + half).clamp(from, to),
            to,
        ];
        let level = |k: usize| {
            let step = if k < 2 && i > 0 && time >= start {
                0.0
            } else {
                1.0
            };
            let progress = if half > 0.0 {
                (0.5 + (ramp[k] - time) / half / 2.0).clamp(0.0, 1.0)
            } else {
                step
            };
            edge.value
                .to_bool()
                .map_or(0.5, |high| if high { progress } else { 1.0 - progress })
        };
        let corners = (0..4).map(|k| (ramp[k], level(k))).filter(|_| to > from);
        let unknown = Some(edge.value).filter(|value| !value.is_known());
        match stretches.last_mut() {
            Some(last) if last.unknown == unknown => last.corners.extend(corners),
            _ if to > from => stretches.push(Stretch {
                unknown,
                corners: corners.collect(),
            }),
            _ => {}
        }
        from = to;
    }
    stretches
        .iter_mut()
        .for_each(|stretch| stretch.corners.dedup());
    stretches
}

/// A time during which a bus has one value.
pub(super) struct Word {
    pub start: f64,
    /// The slope of the edge that starts it.
    pub slope: f64,
    pub text: String,
    /// X if any bit is, or if only some are Z.
    pub unknown: Option<Logic>,
}

/// Decimal up to a byte, else hexadecimal. A digit with an unknown bit is `x`, or `z` if all its bits float.
fn word(bits: &[Logic], start: f64, slope: f64) -> Word {
    let number = |bits: &[Logic]| {
        bits.iter()
            .try_fold(0_u8, |sum, bit| Some(sum << 1 | u8::from(bit.to_bool()?)))
    };
    let fault = |bits: &[Logic]| {
        if bits.iter().all(|&bit| bit == Logic::Z) {
            Logic::Z
        } else {
            Logic::X
        }
    };
    let digit = |bits: &[Logic]| {
        number(bits).map_or_else(|| fault(bits).to_string(), |digit| format!("{digit:X}"))
    };
    let unknown = bits.iter().any(|bit| !bit.is_known()).then(|| fault(bits));
    let text = if bits.len() > 8 && bits.iter().any(|bit| bit.is_known()) {
        format!("'h{}", bits.rchunks(4).rev().map(digit).collect::<String>())
    } else {
        number(bits).map_or_else(|| fault(bits).to_string(), |number| number.to_string())
    };
    Word {
        start,
        slope,
        text,
        unknown,
    }
}

/// The values of a bus whose bits start as `values`. `edges` may hold those of other nets too.
pub(super) fn bus<'a>(
    bits: &[NetId],
    mut values: Vec<Logic>,
    edges: impl Iterator<Item = &'a Edge>,
) -> Vec<Word> {
    let mut words = vec![word(&values, f64::NEG_INFINITY, 0.0)];
    for edge in edges.filter(|edge| bits.contains(&edge.net)) {
        values
            .iter_mut()
            .zip(bits)
            .filter(|(_, net)| **net == edge.net)
            .for_each(|(value, _)| *value = edge.value);
        words.pop_if(|last| last.start == edge.time.ps());
        words.push(word(&values, edge.time.ps(), edge.slope.ps()));
    }
    words
}

#[cfg(test)]
mod tests {
    use super::Logic::{One, X, Z, Zero};
    use super::*;
    use crate::units::Time;

    fn outline(edges: &[(f64, Logic, f64)], span: (f64, f64)) -> Vec<Stretch> {
        let edge = |&(time, value, slope)| {
            Edge::new(
                Time::from_ps(time),
                NetId::default(),
                value,
                Time::from_ps(slope),
            )
        };
        wire(&edges.iter().map(edge).collect::<Vec<_>>(), span)
    }

    #[test]
    fn a_short_pulse_stops_short_of_the_rail() {
        let found = outline(
            &[(-1e6, Zero, 0.0), (100.0, One, 80.0), (130.0, Zero, 40.0)],
            (0.0, 200.0),
        );
        assert_eq!(
            found[0].corners,
            [
                (0.0, 0.0),
                (60.0, 0.0),
                (120.0, 0.75),
                (150.0, 0.0),
                (200.0, 0.0)
            ]
        );
    }

    #[test]
    fn a_window_cuts_a_ramp_and_an_unknown_breaks_the_line() {
        let edges = [
            (0.0, One, 0.0),
            (100.0, Zero, 80.0),
            (200.0, X, 0.0),
            (300.0, One, 40.0),
        ];
        let found = outline(&edges, (120.0, 310.0));
        assert_eq!(
            found[0].corners,
            [(120.0, 0.25), (140.0, 0.0), (200.0, 0.0)]
        );
        assert_eq!(
            found[1],
            Stretch {
                unknown: Some(X),
                corners: vec![(200.0, 0.5), (300.0, 0.5)]
            }
        );
        assert_eq!(found[2].corners, [(300.0, 0.5), (310.0, 0.75)]);
    }

    #[test]
    fn words_are_decimal_or_hexadecimal() {
        let text = |bits: &[Logic]| word(bits, 0.0, 0.0).text;
        assert_eq!(
            [
                text(&[One, One, Zero, Zero]),
                text(&[One, Z]),
                text(&[Z; 12])
            ],
            ["12", "x", "z"]
        );
        assert_eq!(
            text(&[One, One, Zero, One, Zero, Z, Z, Z, Z, X, One, One, One]),
            "'h1Azx"
        );
    }
}

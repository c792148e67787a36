//! A [`TruthTable`](super::TruthTable) of up to six inputs as one word, so that mapping works on all states at once.

pub(crate) const MAX_INPUTS: usize = 6;

/// Each input by itself.
pub(crate) const INPUTS: [u64; MAX_INPUTS] = [
    0xaaaa_aaaa_aaaa_aaaa,
    0xcccc_cccc_cccc_cccc,
    0xf0f0_f0f0_f0f0_f0f0,
    0xff00_ff00_ff00_ff00,
    0xffff_0000_ffff_0000,
    0xffff_ffff_0000_0000,
];

/// The function with one input held at a level.
pub(crate) fn cofactor(function: u64, input: usize, level: bool) -> u64 {
    let kept = if level {
        (function & INPUTS[input]) >> (1 << input)
    } else {
        function & !INPUTS[input]
    };
    kept | kept << (1 << input)
}

/// The inputs that it depends on, as bits.
pub(crate) fn support(function: u64) -> u32 {
    (0..MAX_INPUTS)
        .map(|i| u32::from(cofactor(function, i, false) != cofactor(function, i, true)) << i)
        .sum()
}

/// Its value for 64 states at once, given a word for each input. Words that are functions give their composition.
pub(crate) fn apply(function: u64, words: &[u64]) -> u64 {
    match words.split_last() {
        Some((word, rest)) if function != 0 && function != u64::MAX => {
            let [low, high] =
                [false, true].map(|level| apply(cofactor(function, rest.len(), level), rest));
            low & !word | high & word
        }
        _ => (function & 1).wrapping_neg(),
    }
}

/// Every order of the numbers below `count`.
pub(crate) fn orders(count: usize) -> Vec<Vec<usize>> {
    (0..count).fold(vec![Vec::new()], |shorter, next| {
        let longer =
            |order: &Vec<usize>, place| [&order[..place], &[next], &order[place..]].concat();
        shorter
            .iter()
            .flat_map(|order| (0..=next).rev().map(move |place| longer(order, place)))
            .collect()
    })
}

/// The function when its inputs are, in turn, those of these numbers.
pub(crate) fn permuted(function: u64, order: &[usize]) -> u64 {
    apply(
        function,
        &order.iter().map(|&input| INPUTS[input]).collect::<Vec<_>>(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cell_type::GateFunction;

    #[test]
    fn a_multiplexer_by_hand() {
        let ([a, b, select, other, ..], mux) =
            (INPUTS, GateFunction::Mux.truth().packed().unwrap());
        assert_eq!(mux, a & !select | b & select);
        assert_eq!(
            (
                cofactor(mux, 2, true),
                support(mux),
                support(cofactor(mux, 2, false))
            ),
            (b, 0b111, 0b001)
        );
        assert_eq!(permuted(mux, &[3, 2, 0]), other & !a | select & a);
        assert_eq!(
            (orders(4).len(), GateFunction::Bufif0.truth().packed()),
            (24, None)
        );
    }
}

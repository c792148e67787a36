//! Boolean functions of up to six inputs, as a bit for each state. The first input is the lowest bit of a state.

pub(super) const MAX_INPUTS: usize = 6;

/// Each input by itself.
pub(super) const INPUTS: [u64; MAX_INPUTS] = [
    0xaaaa_aaaa_aaaa_aaaa,
    0xcccc_cccc_cccc_cccc,
    0xf0f0_f0f0_f0f0_f0f0,
    0xff00_ff00_ff00_ff00,
    0xffff_0000_ffff_0000,
    0xffff_ffff_0000_0000,
];

/// From a character for each state, unless some state gives no level or there are too many.
pub(super) fn parse(text: &str) -> Option<u64> {
    let is_plain = (2..=64).contains(&text.len()) && text.bytes().all(|digit| b"01".contains(&digit));
    is_plain.then(|| (0..64).zip(text.bytes().cycle()).map(|(state, digit)| u64::from(digit - b'0') << state).sum())
}

/// The function with one input held at a level.
pub(super) fn cofactor(function: u64, input: usize, level: bool) -> u64 {
    let kept = if level { (function & INPUTS[input]) >> (1 << input) } else { function & !INPUTS[input] };
    kept | kept << (1 << input)
}

/// The inputs that it depends on, as bits.
pub(super) fn support(function: u64) -> u32 {
    (0..MAX_INPUTS).map(|i| u32::from(cofactor(function, i, false) != cofactor(function, i, true)) << i).sum()
}

/// Its value for 64 states at once, given a word for each input. Words that are functions give their composition.
pub(super) fn apply(function: u64, words: &[u64]) -> u64 {
    match words.split_last() {
        Some((word, rest)) if function != 0 && function != u64::MAX => {
            let [low, high] = [false, true].map(|level| apply(cofactor(function, rest.len(), level), rest));
            low & !word | high & word
        }
        _ => (function & 1).wrapping_neg(),
    }
}

/// Every order of the numbers below `count`.
pub(super) fn orders(count: usize) -> Vec<Vec<usize>> {
    (0..count).fold(vec![Vec::new()], |shorter, next| {
        let longer = |order: &Vec<usize>, place| [&order[..place], &[next], &order[place..]].concat();
        shorter.iter().flat_map(|order| (0..=next).rev().map(move |place| longer(order, place))).collect()
    })
}

/// The function when its inputs are, in turn, those of these numbers.
pub(super) fn permuted(function: u64, order: &[usize]) -> u64 {
    apply(function, &order.iter().map(|&input| INPUTS[input]).collect::<Vec<_>>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_multiplexer_by_hand() {
        let ([a, b, select, other, ..], mux) = (INPUTS, parse("01010011").unwrap());
        assert_eq!(mux, a & !select | b & select);
        assert_eq!((cofactor(mux, 2, true), support(mux), support(cofactor(mux, 2, false))), (b, 0b111, 0b001));
        assert_eq!(permuted(mux, &[3, 2, 0]), other & !a | select & a);
        assert_eq!((orders(4).len(), parse("01zz")), (24, None));
    }
}

//! Constant values in Verilog's notation, which stimulus files share.

use super::syntax::Fault;
use crate::logic::Logic;

/// The widest bus or constant.
pub(super) const MAX_WIDTH: usize = 1 << 20;

pub(super) fn too_wide(at: &str) -> Fault<'_> {
    Fault::new(at, format!("this is beyond the limit of {MAX_WIDTH} bits"))
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Literal {
    /// The least significant first.
    bits: Vec<Logic>,
    /// The width, if the text gives one.
    pub size: Option<usize>,
    pub is_signed: bool,
}

impl Literal {
    /// Reads `12`, `4'b10xz` or `'hff`.
    pub fn parse(text: &str) -> Result<Self, String> {
        let mut compact = text.to_ascii_lowercase();
        compact.retain(|c| c != '_' && !c.is_whitespace());
        let (size, based) = compact
            .split_once('\'')
            .map_or((None, None), |(size, based)| (Some(size), Some(based)));
        let size = size.filter(|size| !size.is_empty()).map(|size| {
            size.parse()
                .ok()
                .filter(|size| (1..=MAX_WIDTH).contains(size))
        });
        let size = size
            .map(|size| {
                size.ok_or_else(|| format!("a constant's width must be from 1 to {MAX_WIDTH}"))
            })
            .transpose()?;
        let mut digits = based.map_or(compact.chars(), |based| {
            based.trim_start_matches('s').chars()
        });
        let base = if based.is_some() {
            digits.next()
        } else {
            Some('d')
        };
        let bits = Self::digits(base, digits.as_str())
            .ok_or_else(|| format!("`{text}` is not a number"))?;
        let literal = Self {
            bits,
            size,
            is_signed: based.is_none_or(|based| based.starts_with('s')),
        };
        match size {
            Some(size) if literal.fit(size).is_none() => {
                Err(format!("`{text}` does not fit in {size} bits"))
            }
            _ => Ok(literal),
        }
    }

    fn digits(base: Option<char>, digits: &str) -> Option<Vec<Logic>> {
        let unknown =
            |c| Logic::from_char(if c == '?' { 'z' } else { c }).filter(|value| !value.is_known());
        let bits =
            |value: u128, count: u32| (0..count).map(move |i| Logic::from(value >> i & 1 == 1));
        let step = match base? {
            'b' => 1,
            'o' => 3,
            'h' => 4,
            'd' if digits.len() == 1 && digits.chars().all(|c| unknown(c).is_some()) => 4,
            'd' => {
                let value: u128 = digits.parse().ok().filter(|_| !digits.starts_with('+'))?;
                return Some(bits(value, value.max(1).ilog2() + 1).collect());
            }
            _ => return None,
        };
        let mut all = Vec::with_capacity(digits.len() * step as usize);
        for c in digits.chars().rev() {
            match c.to_digit(1 << step) {
                Some(digit) => all.extend(bits(digit.into(), step)),
                None => all.extend(std::iter::repeat_n(unknown(c)?, step as usize)),
            }
        }
        (!all.is_empty()).then_some(all)
    }

    /// The value in `width` bits, leftmost first, unless that would lose some. A leading x or z is repeated.
    pub fn fit(&self, width: usize) -> Option<Vec<Logic>> {
        let fill = self
            .bits
            .last()
            .copied()
            .filter(|top| !top.is_known())
            .unwrap_or(Logic::Zero);
        let lossless = self.bits.iter().skip(width).all(|&bit| bit == fill);
        lossless.then(|| {
            (0..width)
                .rev()
                .map(|i| self.bits.get(i).copied().unwrap_or(fill))
                .collect()
        })
    }

    /// Its width in a Verilog expression. One without a size has at least 32 bits.
    pub fn width(&self) -> usize {
        let needed = || {
            self.bits
                .iter()
                .rposition(|&bit| bit != Logic::Zero)
                .map_or(0, |top| top + 1)
        };
        self.size.unwrap_or_else(|| {
            if needed() > 31 && self.is_signed {
                needed() + 1
            } else {
                needed().max(32)
            }
        })
    }

    pub fn integer(&self) -> Option<i32> {
        self.fit(31)?
            .into_iter()
            .try_fold(0, |value, bit| Some(2 * value + i32::from(bit.to_bool()?)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bits(text: &str, width: usize) -> Option<String> {
        Some(
            Literal::parse(text)
                .ok()?
                .fit(width)?
                .iter()
                .map(Logic::to_string)
                .collect(),
        )
    }

    #[test]
    fn constants_extend_by_the_standards_rule() {
        assert_eq!(bits("6'h2A", 6).unwrap(), "101010");
        assert_eq!(bits("4'bx1", 4).unwrap(), "xxx1");
        assert_eq!(bits("1'hx", 1).unwrap(), "x");
        assert_eq!(bits("5 'sd 1_0", 5).unwrap(), "01010");
        assert_eq!(bits("'o7?", 7).unwrap(), "0111zzz");
        for (text, width) in [
            ("2'd4", 2),
            ("4", 2),
            ("0'b0", 1),
            ("4'b2", 4),
            ("4'b", 4),
            ("4'q1", 4),
        ] {
            assert_eq!(bits(text, width), None, "{text}");
        }
    }
}

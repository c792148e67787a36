//! Text that is gathered in memory and written in one piece. The writers of edges make a line in a few nanoseconds
//! this way, where `write!` takes longer than simulating the edge.

use std::io::{self, Write};

#[derive(Default)]
pub(crate) struct Batch {
    text: Vec<u8>,
    /// All but the last eight digits of the latest long number, as a number and as a word. Times in a row share them.
    leading: (u64, u64),
}

const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);
const EIGHT_DIGITS: u64 = 100_000_000;

/// A byte for each of the eight decimal digits of `number`, with the leftmost in the lowest.
#[inline]
fn digits(number: u64) -> u64 {
    // Each step halves the groups of digits, all at once. 10486 / 2^20 and 103 / 2^10 divide by 100 and by 10.
    let fours = (number / 10_000) | ((number % 10_000) << 32);
    let hundreds = ((fours * 10_486) >> 20) & 0x0000_007f_0000_007f;
    let twos = hundreds | ((fours - 100 * hundreds) << 16);
    let tens = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
    tens | ((twos - 10 * tens) << 8)
}

/// A number of up to eight digits, as a word.
#[inline]
fn short(number: u64) -> u64 {
    let digits = digits(number);
    (digits | ZEROS) >> (8 * (digits.trailing_zeros() / 8).min(7))
}

impl Batch {
    pub fn len(&self) -> usize {
        self.text.len()
    }

    #[inline]
    pub fn bytes(&mut self, bytes: &[u8]) {
        self.text.extend_from_slice(bytes);
    }

    /// The bytes of a word from its lowest up to its highest that is not zero.
    #[inline]
    pub fn word(&mut self, word: u64) {
        // Copying all eight takes one instruction, and copying fewer takes a call.
        self.text.extend_from_slice(&word.to_le_bytes());
        self.text
            .truncate(self.text.len() - word.leading_zeros() as usize / 8);
    }

    #[inline(always)]
    pub fn number(&mut self, number: u64) {
        let (high, low) = (number / EIGHT_DIGITS, number % EIGHT_DIGITS);
        match high {
            0 => return self.word(short(low)),
            1..EIGHT_DIGITS => {
                if self.leading.0 != high {
                    self.leading = (high, short(high));
                }
                self.word(self.leading.1);
            }
            _ => self.bytes(high.to_string().as_bytes()),
        }
        self.bytes(&(digits(low) | ZEROS).to_le_bytes());
    }

    /// A thousandth of `number`, to three decimal places.
    #[inline]
    pub fn thousandths(&mut self, number: u64) {
        self.number(number / 1000);
        self.word(u64::from(b'.') | ((digits(number % 1000) | ZEROS) >> 40 << 8));
    }

    /// Lets `write!` add what is too rare to need a quicker way.
    pub fn write_fmt(&mut self, text: std::fmt::Arguments) -> io::Result<()> {
        self.text.write_fmt(text)
    }

    /// Writes the text and forgets it.
    pub fn send(&mut self, output: &mut impl Write) -> io::Result<()> {
        let written = output.write_all(&self.text);
        self.text.clear();
        written
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_as_the_standard_library_writes_them() {
        let around_powers =
            (0..20).flat_map(|power| [0, 1, 2].map(|step| 10_u64.pow(power) + step - 1));
        let scattered = (0..100_000_u64).map(|i| i.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (i % 64));
        let mut batch = Batch::default();
        for number in (0..20_000)
            .chain(around_powers)
            .chain(scattered)
            .chain([u64::MAX])
        {
            batch.number(number);
            batch.bytes(b" ");
            batch.thousandths(number);
            let text = String::from_utf8(std::mem::take(&mut batch.text)).unwrap();
            assert_eq!(
                text,
                format!("{number} {}.{:03}", number / 1000, number % 1000)
            );
        }
    }
}

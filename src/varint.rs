//! Numbers of variable length, as FST files and the report's data hold them: seven bits to a byte, the lowest first,
//! with the top bit set in every byte but the last. This is LEB128.

/// Appends a number.
#[inline(always)]
pub(crate) fn push(bytes: &mut Vec<u8>, number: u64) {
    if number >= 1 << 28 {
        return push_long(bytes, number);
    }
    // The lengths of a stream of edges cannot be predicted, so all four bytes are made without a branch, and those
    // that are not needed are then dropped.
    let number = number as u32;
    let groups = (number & 0x7f)
        | (number << 1 & 0x7f00)
        | (number << 2 & 0x7f_0000)
        | (number << 3 & 0x7f00_0000);
    let spare_bytes = (groups | 1).leading_zeros() / 8;
    let top_bits = 0x0080_8080 >> (8 * spare_bytes);
    bytes.extend_from_slice(&(groups | top_bits).to_le_bytes());
    bytes.truncate(bytes.len() - spare_bytes as usize);
}

fn push_long(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

/// Appends a number for a reader that takes the last byte's highest bit of the seven for a sign.
pub(crate) fn push_as_signed(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x40 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

#[cfg(test)]
mod tests {
    use super::*;

    fn encoded(push: fn(&mut Vec<u8>, u64), number: u64) -> Vec<u8> {
        let mut bytes = Vec::new();
        push(&mut bytes, number);
        bytes
    }

    #[test]
    fn numbers_of_every_length_add_up_again() {
        let around_powers = (0..64).flat_map(|power| [0, 1, 2].map(|step| (1 << power) + step - 1));
        for number in around_powers.chain([0x0abc_def1, u64::MAX]) {
            let bytes = encoded(push, number);
            let groups = bytes.iter().rev().map(|&byte| u64::from(byte & 0x7f));
            assert_eq!(groups.fold(0, |high, low| high << 7 | low), number);
            assert_eq!(bytes.len() as u32, (number | 1).ilog2() / 7 + 1);
            let first_without_more = bytes.iter().position(|&byte| byte < 0x80);
            assert_eq!(first_without_more, Some(bytes.len() - 1));
        }
    }

    #[test]
    fn a_signed_number_keeps_its_sign_bit_clear() {
        assert_eq!(encoded(push_as_signed, 63), [0x3f]);
        assert_eq!(encoded(push_as_signed, 64), [0xc0, 0x00]);
        assert_eq!(encoded(push_as_signed, 129), [0x81, 0x01]);
    }
}

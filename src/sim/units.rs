//! Time as the kernel has it: whole femtoseconds for instants, and picoseconds as floats for the delay models.

/// Long enough ago for nothing to be left of an edge, yet safe to add any delay to.
pub(crate) const LONG_AGO: i64 = i64::MIN / 4;

/// Adding this leaves a small float rounded, in the low bits.
pub(crate) const ROUNDER: f32 = (3 << 22) as f32;

/// Picoseconds as femtoseconds, within bounds that keep any sum of times from overflowing.
#[inline(always)]
pub(crate) fn fs(ps: f32) -> i64 {
    // Rounding by addition takes half the steps of a saturating cast.
    const ROUNDER: f64 = (3_u64 << 51) as f64;
    const MOST_PS: f32 = 1e12;
    // Unlike `clamp`, these comparisons also turn a NaN into a number.
    let ps = if ps < MOST_PS { ps } else { MOST_PS };
    let ps = if ps > -MOST_PS { ps } else { -MOST_PS };
    (f64::from(ps) * 1e3 + ROUNDER).to_bits() as i64 - ROUNDER.to_bits() as i64
}

#[inline(always)]
pub(crate) fn ps(fs: i64) -> f32 {
    fs as f32 * 1e-3
}

/// What a nanowatt draws in a femtosecond.
pub(crate) const FJ_PER_NW_AND_FS: f64 = 1e-9;

//! What the plots share.

use plotters::prelude::*;

pub(super) const INK: RGBColor = RGBColor(31, 41, 55);

pub(super) fn font(size: u32, colour: &RGBColor) -> TextStyle<'static> {
    ("sans-serif", size).into_font().color(colour)
}

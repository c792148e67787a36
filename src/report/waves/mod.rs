//! Waveforms with slopes: a drawing for documents, and a page to explore.

mod axis;
mod drawing;
mod page;
mod rows;
mod shapes;
mod trace;

pub(crate) use drawing::Drawing;
pub(crate) use page::Page;
pub(crate) use rows::Row;

/// Makes a name safe between the tags of SVG and HTML. XML has no way to write control characters.
pub(super) fn escaped(name: &str) -> String {
    let name = name.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    name.replace(|c: char| c.is_control() || ('\u{fffe}'..='\u{ffff}').contains(&c), "\u{fffd}")
}

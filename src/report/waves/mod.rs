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

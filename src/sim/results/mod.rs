//! What is reported after a run, with the design's names on it.

pub(super) mod activity;
pub(super) mod energy;
pub(super) mod explain;
pub(super) mod findings;
pub(crate) mod measure;

use crate::library::Library;
use crate::netlist::Design;
use crate::sim::state::kernel::Kernel;

/// A kernel, with what it was compiled from.
#[derive(Clone, Copy)]
pub(super) struct Results<'a> {
    pub design: &'a Design,
    pub library: &'a Library,
    pub kernel: &'a Kernel,
}

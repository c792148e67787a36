//! Makes circuits faster: mapping onto a library's cells, and sizing and buffering of a mapped netlist.
//!
//! Both work on a [`Network`]: the combinational gates between a design's ports and the cells that pass through. In all
//! pairs a fall comes first and then a rise.

mod buffers;
mod cover;
mod cuts;
mod extract;
mod gate_library;
mod matches;
mod multipliers;
mod network;
mod polish;
mod sizing;
mod subject_graph;
mod timer;
mod to_design;

pub(crate) use cover::map;
pub(crate) use extract::Setting;
pub(crate) use gate_library::GateLibrary;
pub(crate) use network::Network;
pub(crate) use sizing::size;
pub(crate) use timer::{Figures, PathGate, critical_path};

/// What is to be reached.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Goal {
    /// The least area at this delay. Without one, the least delay.
    pub target_ps: Option<f32>,
    /// Without a target: how many percent of delay one percent of area must gain.
    pub area_weight: f32,
}

impl Goal {
    /// Lower is better.
    fn rank(self, Figures { delay_ps, area, .. }: Figures) -> (f32, f32) {
        match self.target_ps {
            Some(target_ps) => (delay_ps.max(target_ps), area),
            None => (delay_ps * area.powf(self.area_weight), area),
        }
    }
}

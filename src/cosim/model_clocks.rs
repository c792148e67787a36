//! The clocks of macros whose Liberty files have no timing checks.
//!
//! Clocks are otherwise found from those checks. Without any, data that follows an edge would outrun it to the model.

use slotmap::SecondaryMap;

use super::Chip;
use crate::library::Library;
use crate::netlist::{Design, Direction, Macro, NetId};
use crate::units::Time;

/// No table says how late such a clock is, so each buffer is taken to need this many input slopes.
const SLOPES_PER_BUFFER: i64 = 4;
/// A longer chain of buffers is a loop.
const DEEPEST: i64 = 200;

/// An edge of a net.
#[derive(Clone, Copy)]
struct NetEdge {
    net: NetId,
    rises: bool,
}

/// The edges that launch a macro's outputs, unless it has checks.
fn unchecked_edges(black_box: &Macro, library: &Library) -> Vec<NetEdge> {
    let slices = library
        .cell(&black_box.cell)
        .map_or(&[][..], |cell| &cell.slices);
    if slices.iter().any(|slice| !slice.checks.is_empty()) {
        return Vec::new();
    }
    let mut edges = Vec::new();
    for slice in slices {
        let arcs = slice.tables.iter().flat_map(|tables| &tables.arcs);
        for arc in arcs.filter(|arc| arc.is_clocked) {
            let pin = black_box
                .pins
                .iter()
                .find(|pin| pin.name == slice.pins[arc.from].name);
            let rises = arc.rising;
            edges.extend(
                pin.and_then(|pin| pin.net)
                    .map(|net| NetEdge { net, rises }),
            );
        }
    }
    edges
}

/// For the output of each buffer and inverter: the edge of its input that makes it rise.
fn buffers(design: &Design, library: &Library) -> SecondaryMap<NetId, NetEdge> {
    let mut buffers = SecondaryMap::new();
    for instance in design.instances.values() {
        let cell_type = &design.cell_types[instance.cell_type as usize];
        let on = |direction| {
            cell_type
                .pins
                .iter()
                .position(|pin| pin.direction == direction)
        };
        if cell_type.pins.len() == 2
            && let Some((input, output)) = on(Direction::Input).zip(on(Direction::Output))
            && let Some((net, driven)) = instance.pins[input].zip(instance.pins[output])
            && let Ok(cell) = library.cell(&cell_type.name)
            && let Some(truth) = &cell.pins[output].truth
        {
            let rises = !truth.is_inverter();
            buffers.insert(driven, NetEdge { net, rises });
        }
    }
    buffers
}

/// Adds the inputs that reach such a macro's clock through buffers and inverters.
pub(super) fn add(chip: &mut Chip) {
    let Chip {
        design,
        library,
        timing,
        ..
    } = chip;
    let edges = design
        .black_boxes()
        .flat_map(|(_, black_box)| unchecked_edges(black_box, library));
    let edges: Vec<NetEdge> = edges.collect();
    if edges.is_empty() {
        return;
    }
    let buffers = buffers(design, library);
    for mut edge in edges {
        let mut depth = 0;
        while let Some(cause) = buffers.get(edge.net).filter(|_| depth < DEEPEST) {
            edge.net = cause.net;
            edge.rises = edge.rises == cause.rises;
            depth += 1;
        }
        let net = &design.nets[edge.net];
        let is_input = matches!(net.port, Some(Direction::Input | Direction::Inout)) && !net.hidden;
        if is_input && (timing.finds_clocks || timing.clocks.contains_key(edge.net)) {
            let mut samples = timing.clocks.get(edge.net).copied().unwrap_or_default();
            samples[usize::from(edge.rises)] = true;
            timing.clocks.insert(edge.net, samples);
            let slope_fs = library.nominal_slope().fs();
            let cover = Time::from_fs((depth * SLOPES_PER_BUFFER + 1) * slope_fs);
            timing.least_cover = timing.least_cover.max(cover);
        }
    }
}

//! Writes a design as transistors, with its wires and its inputs' ramps.

use rustc_hash::FxHashMap;
use slotmap::Key;

use super::super::Pdk;
use super::super::deck::{Accuracy, Deck, rail};
use super::super::signal::Signal;
use super::{SpiceDeck, Transcript};
use crate::diagnostic::{Diagnostic, Result};
use crate::library::circuit::{Circuit, Part};
use crate::library::switches::Switches;
use crate::netlist::{Direction, Net, Terminal};
use crate::{Design, Library, Logic, NetId, Time};

/// Smaller resistors are shorts. They would only cost ngspice time.
const LEAST_OHMS: f32 = 0.5;

pub(super) fn node(net: NetId) -> String {
    format!("n{}", net.data().as_ffi() as u32)
}

pub(super) fn write(
    pdk: &Pdk,
    design: &Design,
    library: &Library,
    transcript: &Transcript,
    end: Time,
) -> Result<SpiceDeck> {
    let mut deck = Deck::new(pdk);
    let is_input = |net: &NetId| design.nets[*net].port == Some(Direction::Input);
    let lead_ps = transcript
        .input_edges(design)
        .map(|edge| edge.slope.ps() - edge.time.ps())
        .fold(0.0, f64::max)
        .ceil();

    deck.comment(&format!(
        "{}, with every input edge {lead_ps} ps later than in its stimulus",
        design.name()
    ));
    deck.comment(&library.conditions().to_string());
    let mut terminals = FxHashMap::default();
    for (id, net) in design.nets.iter().filter(|(_, net)| !net.inside_cell) {
        deck.comment(&format!("{} is {}", node(id), net.name));
        wire(&mut deck, id, net, &mut terminals);
        if let Some(high) = net.constant.map(|value| value == Logic::One).or(net.supply) {
            deck.source(&node(id), &Signal::new(high));
        } else if is_input(&id) {
            deck.source(&node(id), &transcript.signal(id, lead_ps));
        }
        if !net.hidden {
            deck.probe(&node(id));
        }
    }

    let mut plain_cells = Vec::new();
    let load = |cell_type: &crate::netlist::CellType| -> Result<Option<(Circuit, Switches)>> {
        if cell_type.pins.is_empty() {
            return Ok(None);
        }
        let cell = library.cell(&cell_type.name)?;
        let switches = Switches::new(cell, &library.process).map_err(Diagnostic::error)?;
        let circuit = pdk.circuit_of(&cell_type.name, cell)?;
        plain_cells
            .extend((cell.extracted && !circuit.has_capacitors()).then(|| cell_type.name.clone()));
        Ok(Some((circuit, switches)))
    };
    let cells = design
        .cell_types
        .iter()
        .map(load)
        .collect::<Result<Vec<_>>>()?;
    for (number, (id, instance)) in design.instances.iter().enumerate() {
        let Some((circuit, switches)) = &cells[instance.cell_type as usize] else {
            continue;
        };
        let name = |cell_node: &str| {
            let pin = switches.names[..switches.pin_count]
                .iter()
                .position(|name| name == cell_node);
            let inner = || {
                format!(
                    "i{number}_{}",
                    circuit
                        .nodes
                        .iter()
                        .position(|name| name == cell_node)
                        .unwrap_or_default()
                )
            };
            match pin.map(|pin| (pin, instance.pins[pin])) {
                Some((pin, Some(net))) => terminals
                    .get(&Terminal {
                        instance: id,
                        pin: pin as u32,
                    })
                    .cloned()
                    .unwrap_or_else(|| node(net)),
                Some((pin, None)) if switches.inputs.contains(&pin) => rail(false).to_owned(),
                _ => inner(),
            }
        };
        deck.comment(&format!("{} is a {}", instance.name, circuit.name));
        deck.circuit(circuit, |node| name(&circuit.nodes[node]));
        for stage in &switches.stages {
            let Some(net) = instance.pins.get(stage.node).copied().flatten() else {
                continue;
            };
            if let Some(high) = transcript.first_value(net).to_bool() {
                deck.start_at(&name(&switches.names[stage.node]), high);
            }
        }
    }
    let current = deck.supply_current();
    let job = deck.finish(
        end.ps().max(1.0) + lead_ps,
        4.0 * library.nominal_slope().ps(),
        Accuracy::Timing,
    );
    Ok(SpiceDeck {
        job,
        current,
        plain_cells,
        supply_v: pdk.supply_v,
        lead_ps,
    })
}

/// Adds a net's resistors and capacitors, and notes the node of each pin.
fn wire(deck: &mut Deck, id: NetId, net: &Net, terminals: &mut FxHashMap<Terminal, String>) {
    let mut rest_ff = net.capacitance.ff();
    if let Some(tree) = &net.rc_tree {
        let mut names: Vec<String> = Vec::new();
        for (i, rc_node) in tree.nodes.iter().enumerate() {
            let parent = names
                .get(rc_node.parent as usize)
                .cloned()
                .unwrap_or_else(|| node(id));
            names.push(if rc_node.resistance_ohm < LEAST_OHMS {
                parent.clone()
            } else {
                format!("{}_{i}", node(id))
            });
            if names[i] != parent {
                deck.part(
                    &Part::Resistor {
                        ohms: rc_node.resistance_ohm.into(),
                    },
                    1.0,
                    &[&parent, &names[i]],
                );
            }
            if names[i] != node(id) {
                deck.capacitor(&names[i], rc_node.capacitance_ff.into());
                rest_ff -= f64::from(rc_node.capacitance_ff);
            }
        }
        terminals.extend(
            tree.terminals
                .iter()
                .map(|&(terminal, place)| (terminal, names[place as usize].clone())),
        );
    }
    if rest_ff > 0.0 {
        deck.capacitor(&node(id), rest_ff);
    }
}

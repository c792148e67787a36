//! Each transistor's resistance, capacitances and threshold.

use std::collections::BTreeMap;

use super::super::Lab;
use crate::diagnostic::{Diagnostic, Result};
use crate::library::Polarity;
use crate::library::circuit::{Circuit, Part, Transistor};
use crate::library::estimate::Device;
use crate::spice::deck::{Accuracy, Deck, rail};
use crate::spice::signal::{Shape, Signal};

/// Each model and size in the cells, with how many there are. The reference inverter's come first.
/// Of those that differ only in their diffusion, the one with the most stands for all.
pub(super) fn stock(lab: &Lab, circuits: &[Circuit]) -> Vec<(Transistor, f64)> {
    let diffusion = |device: &Transistor| {
        device
            .model
            .parameters
            .iter()
            .filter(|pair| ["ad", "as"].contains(&&*pair.0))
            .map(|pair| pair.1)
            .sum::<f64>()
    };
    let units = Polarity::BOTH.map(|polarity| &lab.reference.devices[polarity]);
    let used = circuits
        .iter()
        .flat_map(Circuit::transistors)
        .map(|(element, device)| (device, element.count));
    let mut stock = BTreeMap::new();
    for (device, count) in used.chain(units.map(|unit| (unit, 1.0))) {
        let name = device.name();
        let is_other = !units.iter().any(|unit| unit.name() == name);
        let (known, total) = stock
            .entry((is_other, name))
            .or_insert((device.clone(), 0.0));
        *total += count;
        if diffusion(device) > diffusion(known) {
            *known = device.clone();
        }
    }
    stock.into_values().collect()
}

pub(super) fn measure(lab: &Lab, device: &Transistor) -> Result<Device> {
    let (reference, supply, name) = (&lab.reference, lab.pdk.supply_v, device.name());
    let (on, part) = (
        device.polarity == Polarity::N,
        Part::Transistor(device.clone()),
    );
    let [start, settled, end] = [1.0, 11.0, 40.0].map(|slopes| slopes * reference.slope_ps);
    let loads_ff =
        [4.0, 12.0].map(|inputs| inputs * reference.input_ff * reference.worth(device, 1.0));
    let (mut deck, mut input) = (Deck::new(lab.pdk), Signal::new(!on));
    input.set(on, start, reference.slopes()[0], &Shape::ramp());
    deck.source("in", &input);
    // Two copies empty a capacitor each. The input swings the drain of one that is off and both ends of one that is
    // on, and the last passes the input to a capacitor.
    let home = rail(!on);
    let copies = [
        ["light", "gate", home],
        ["heavy", "in", home],
        ["off", home, home],
        ["on", rail(on), "on"],
        ["in", rail(on), "passed"],
    ];
    copies
        .into_iter()
        .for_each(|[drain, gate, source]| deck.part(&part, 1.0, &[drain, gate, source, home]));
    for (node, ff, level) in [
        ("light", loads_ff[0], on),
        ("heavy", loads_ff[1], on),
        ("passed", loads_ff[0] / 4.0, !on),
    ] {
        deck.capacitor(node, ff);
        deck.start_at(node, level);
        deck.probe(node);
    }
    let meters = ["gate", "off", "on"].map(|node| {
        let meter = deck.ammeter("in", node);
        deck.charge(&meter)
    });
    let job = deck.finish(end, reference.slope_ps, Accuracy::Reference);
    let waves = lab.runner.run(&format!("transistor `{name}`"), &job)?;

    let half_time = |node| Some(waves.trace(node).passes(supply / 2.0, &(0.0..end)).pop()?.0);
    let times = half_time("light")
        .zip(half_time("heavy"))
        .filter(|(light, heavy)| light < heavy);
    let (light, heavy) = times.ok_or_else(|| {
        Diagnostic::error(format!(
            "`{name}` does not pull its node to the rail in ngspice"
        ))
    })?;
    let [gate_ff, off_ff, on_ff] =
        meters.map(|meter| (waves.trace(&meter).at(end).abs() * 1e3 / supply) as f32);
    lab.progress.step();
    Ok(Device {
        model: device.model.name.clone(),
        polarity: device.polarity,
        width_um: device.width_um as f32,
        length_um: device.length_um as f32,
        kilohms: ((heavy - light) / (loads_ff[1] - loads_ff[0]) / std::f64::consts::LN_2) as f32,
        gate_ff,
        drain_ff: [off_ff, on_ff / 2.0],
        threshold: (waves.trace("passed").at(settled) / supply - f64::from(on)).abs() as f32,
    })
}

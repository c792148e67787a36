//! What a library holds for the estimates: its transistors' figures, Nassif's constants, and each cell's netlist.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::schematic::{Netlist, Schematic};
use crate::delay::nassif::Pessimist;
use crate::diagnostic::{Diagnostic, Result};
use crate::library::circuit::Transistor;
use crate::library::{ByPolarity, Library, Polarity};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Constants {
    /// The first of each type is the commonest.
    pub devices: Vec<Device>,
    pub pessimistic: ByPolarity<Pessimist>,
    /// Each is a [`Netlist`], which stays text until it is needed.
    pub netlists: BTreeMap<String, Box<RawValue>>,
}

/// One model and size of transistor.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Device {
    pub model: String,
    #[serde(rename = "type")]
    pub polarity: Polarity,
    pub width_um: f32,
    pub length_um: f32,
    /// The resistor that takes a capacitor to half the supply in the same time.
    pub kilohms: f32,
    pub gate_ff: f32,
    /// A source or a drain, while the transistor is off and while it is on.
    pub drain_ff: [f32; 2],
    /// The share of the supply that it loses when it passes the level that it is bad at.
    pub threshold: f32,
}

impl Constants {
    pub fn of(library: &Library) -> Result<&Self> {
        library.process.estimates.as_ref().ok_or_else(|| {
            let hint = match library.is_tabulated() {
                true => "they need a library of branches, not a Liberty file",
                false => {
                    "`slewsim characterize RECIPE.toml --upgrade OLD.json -o NEW.json` adds them"
                }
            };
            Diagnostic::error(format!(
                "library `{}` has no constants for the RC, M and Elmore estimates",
                library.name
            ))
            .hint(hint)
        })
    }

    /// Fails, with the reason, if they cannot be computed with.
    pub fn check(&self) -> std::result::Result<(), String> {
        let is_sound = |device: &Device| {
            [device.width_um, device.length_um, device.kilohms]
                .iter()
                .all(|&value| value > 0.0 && value.is_finite())
        };
        if let Some(device) = self.devices.iter().find(|device| !is_sound(device)) {
            return Err(format!("a `{}` has no size or no resistance", device.model));
        }
        let has = |polarity| {
            self.devices
                .iter()
                .any(|device| device.polarity == polarity)
        };
        match Polarity::BOTH
            .into_iter()
            .find(|&polarity| !has(polarity) || !self.pessimistic[polarity].is_whole())
        {
            Some(polarity) => Err(format!(
                "those of the {} transistors are incomplete",
                polarity.letter()
            )),
            None => Ok(()),
        }
    }

    pub fn commonest(&self, polarity: Polarity) -> &Device {
        self.devices
            .iter()
            .find(|device| device.polarity == polarity)
            .expect("checked when read")
    }

    /// The measured transistor that is most like one: by its model, then by its length, then by its width.
    pub fn nearest(&self, wanted: &Transistor) -> usize {
        let apart =
            |measured: f32, wanted: f64| ((f64::from(measured) / wanted).ln().abs() * 1e3) as u32;
        let distance = |(_, device): &(usize, &Device)| {
            let is_stranger = !device.model.eq_ignore_ascii_case(&wanted.model.name);
            let sizes = (
                apart(device.length_um, wanted.length_um),
                apart(device.width_um, wanted.width_um),
            );
            (device.polarity != wanted.polarity, is_stranger, sizes)
        };
        self.devices
            .iter()
            .enumerate()
            .min_by_key(distance)
            .map_or(0, |(index, _)| index)
    }

    /// The transistors of one of the library's own cells.
    pub fn schematic(&self, name: &str) -> std::result::Result<Schematic, String> {
        let text = self
            .netlists
            .get(name)
            .ok_or("the library does not hold its transistors")?;
        let netlist: Netlist = serde_json::from_str(text.get())
            .map_err(|error| format!("its netlist is unreadable: {error}"))?;
        Schematic::new(netlist, self)
    }
}

//! Translates an extractor's names for devices and parameters.

use std::collections::BTreeMap;

/// How an extractor's words differ from the models'. Letter case does not matter in any of them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Dialect {
    /// The extractor's name for a device, and the model's.
    pub rename: BTreeMap<String, String>,
    /// Devices to leave out.
    pub skip_devices: Vec<String>,
    /// Parameters that the devices' models do not have.
    pub skip_parameters: Vec<String>,
}

impl Dialect {
    pub(super) fn model<'a>(&'a self, name: &'a str) -> &'a str {
        self.rename
            .iter()
            .find(|(extracted, _)| extracted.eq_ignore_ascii_case(name))
            .map_or(name, |(_, model)| model)
    }

    pub(super) fn skips_device(&self, name: &str) -> bool {
        self.skip_devices
            .iter()
            .any(|skipped| skipped.eq_ignore_ascii_case(name))
    }

    /// A parameter's name for the model of an element with this letter, unless it is left out.
    pub(super) fn parameter<'a>(&self, letter: char, name: &'a str) -> Option<&'a str> {
        match (letter, name) {
            ('d', "a") => Some("area"),
            ('d', "p") => Some("pj"),
            // CDL has this for layout checkers.
            (_, "topography") => None,
            ('r' | 'c', _) => Some(name),
            _ => (!self
                .skip_parameters
                .iter()
                .any(|skipped| skipped.eq_ignore_ascii_case(name)))
            .then_some(name),
        }
    }
}

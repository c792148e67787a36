//! What drives one pin of a Liberty cell: its function, and the pull-up or pull-down of a pad.

use super::logic::{Cases, both, follow};
use super::pins::{Pin, Pins};
use super::tree::Read;
use crate::formats::boolean::Boolean;
use crate::library::MODEL;
use crate::library::switches::Drive;

pub(super) struct Driver<'p, 'a, 's> {
    pub pins: &'p Pins<'a, 's>,
    pub pin: &'p Pin<'a, 's>,
}

impl<'a> Driver<'_, 'a, '_> {
    fn function(&self, name: &str) -> Read<'a, Option<Boolean>> {
        let text = self.pin.get(name);
        let function = text.map(|text| self.pins.function(text, self.pin.place));
        function.transpose()
    }

    /// When the pin has this `driver_type`, if ever. A pad that can be programmed has a function for it.
    pub fn has_type(&self, driver_type: &str) -> Read<'a, Option<Boolean>> {
        let types = self.pin.get("driver_type").map(|types| types.words());
        let is_listed = types.iter().flatten().any(|listed| listed == driver_type);
        let programmed = self.function(&format!("{driver_type}_function"))?;
        Ok(programmed.or(is_listed.then_some(Boolean::Constant(true))))
    }

    /// There are none if the cell only reads the pin.
    pub fn cases(&self) -> Read<'a, Option<Cases>> {
        let function = self
            .function("state_function")?
            .or(self.function("function")?)
            .or(self.function("internal_node")?);
        let mut floats = self.function("three_state")?;
        let function = match (&*self.pin.direction(), function) {
            ("input", _) | ("inout" | "internal", None) => return Ok(None),
            (_, Some(function)) => function,
            (_, None) => {
                // What a black box has inside is not known.
                floats =
                    floats.filter(|when| when.names().iter().all(|name| self.pins.is_outer(name)));
                Boolean::Name(format!("{}{MODEL}", self.pin.name))
            }
        };
        let mut cases = Cases::new();
        cases.extend(
            self.function("x_function")?
                .map(|when| (when, Drive::Fight)),
        );
        // IHP calls its tie cells open drains, and they do drive.
        if !matches!(function, Boolean::Constant(_)) {
            if let Some(when) = self.has_type("open_drain")? {
                cases.push((both(&when, function.clone()), Drive::Off));
            }
            if let Some(when) = self.has_type("open_source")? {
                cases.push((both(&when, !function.clone()), Drive::Off));
            }
        }
        let drives = !floats.unwrap_or(Boolean::Constant(false));
        cases.extend(follow(&drives, function));
        Ok(Some(cases))
    }

    /// There are none if it has neither a pull-up nor a pull-down.
    pub fn pull_cases(&self) -> Read<'a, Option<Cases>> {
        let up = self.has_type("pull_up")?;
        let down = self.has_type("pull_down")?;
        if (up.is_none() && down.is_none()) || self.pin.is_internal() {
            return Ok(None);
        }
        let [up, down] = [up, down].map(|when| when.unwrap_or(Boolean::Constant(false)));
        Ok(Some(vec![
            (both(&up, down.clone()), Drive::Fight),
            (up, Drive::High),
            (down, Drive::Low),
        ]))
    }
}

//! A Liberty cell's leakage: its `leakage_power` groups, and what holds in the states that they leave out.

use std::collections::BTreeMap;

use super::power::{PowerReader, states};
use super::tree::{Read, Statement};
use crate::library::Cell;
use crate::library::power::{Leakage, PinState, RailLeakage, StateLeakage};

impl<'a> PowerReader<'a, '_> {
    /// The current through a ground pin has come through a power pin, and counts there.
    fn is_on_ground(&self, group: &Statement) -> bool {
        let pg_type = self
            .pg_pin(&Self::rail(group))
            .and_then(|pin| pin.get("pg_type"));
        pg_type.is_some_and(|name| name.text().ends_with("ground"))
    }

    fn nw(&self, group: &Statement<'a>, name: &str) -> Read<'a, Option<f32>> {
        let Some(value) = group.number(name)? else {
            return Ok(None);
        };
        match self.units.nw {
            Some(unit_nw) => Ok(Some(value * unit_nw)),
            None if value == 0.0 => Ok(Some(0.0)),
            None => Err(group.name.fault("the library has no `leakage_power_unit`")),
        }
    }

    /// Over the states of `cell`, which is the whole or the slice that has its leakage. There is none if the file has
    /// no figure for it.
    pub fn leakage(&self, cell: &Cell) -> Read<'a, Option<Leakage>> {
        let mut rails = BTreeMap::<String, RailLeakage>::new();
        let groups = self.group.all("leakage_power");
        for group in groups.filter(|group| !self.is_on_ground(group)) {
            let lacks_value = || group.name.fault("the group has no `value`");
            let nw = self.nw(group, "value")?.ok_or_else(lacks_value)?;
            let rail = rails.entry(Self::rail(group)).or_default();
            match self.when(group, None)? {
                Some(when) => rail.by_state.push(StateLeakage {
                    when: states(&when, cell),
                    nw,
                }),
                None => rail.default_nw = Some(nw),
            }
        }
        let mut leakage = Leakage {
            rails: rails.into_values().collect(),
            default_nw: 0.0,
        };
        let of_cell_nw = self.nw(self.group, "cell_leakage_power")?;
        let of_library_nw = self.nw(self.library, "default_cell_leakage_power")?;
        // Nearly every file has a default of 0, which says nothing about a cell that has no figure.
        if leakage.rails.is_empty() && of_cell_nw.is_none() && of_library_nw.unwrap_or(0.0) == 0.0 {
            return Ok(None);
        }
        // As in OpenSTA, the cell's own figure is the one for the states that its conditions leave out.
        if let ([rail], Some(_)) = (&mut leakage.rails[..], of_cell_nw)
            && !rail.by_state.is_empty()
        {
            rail.default_nw = None;
        }
        let mean_nw = leakage.nw(PinState::UNKNOWN);
        leakage.default_nw = of_cell_nw.or(of_library_nw).unwrap_or(mean_nw);
        Ok(Some(leakage))
    }
}

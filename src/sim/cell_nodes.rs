//! Makes the stages inside cells visible.

use crate::diagnostic::{Diagnostic, Result};
use crate::library::Library;
use crate::library::switches::Switches;
use crate::netlist::{CellType, Design, Net, Scope, Signal};

impl Design {
    /// Gives every stage inside a cell a net, in a scope named after the instance, so that it appears in results.
    pub(crate) fn show_cell_nodes(&mut self, library: &Library) -> Result<()> {
        let inner_names = |cell_type: &CellType| {
            let cell = library.cell(&cell_type.name)?;
            let switches = Switches::new(cell, &library.process).map_err(Diagnostic::error)?;
            Ok(switches.names[switches.pin_count..].to_vec())
        };
        let by_cell_type = self.cell_types.iter().map(inner_names);
        let by_cell_type: Vec<Vec<String>> = by_cell_type.collect::<Result<_>>()?;
        let scopes = 0..self.scopes.len() as u32;
        let prefix_lengths: Vec<usize> = scopes.map(|scope| self.prefix(scope).len()).collect();
        for instance in self.instances.values_mut() {
            let mut signals = Vec::new();
            // The nets of the stages follow those of the pins, as the cell's nodes do.
            let mut nets = instance.pins.to_vec();
            for name in &by_cell_type[instance.cell_type as usize] {
                let net = self.nets.insert(Net {
                    name: format!("{}/{name}", instance.name).into(),
                    inside_cell: true,
                    ..Net::default()
                });
                nets.push(Some(net));
                signals.push(Signal::lone(name.clone(), net));
            }
            if signals.is_empty() {
                continue;
            }
            instance.pins = nets.into();
            self.scopes.push(Scope {
                name: instance.name[prefix_lengths[instance.scope as usize]..].to_owned(),
                parent: Some(instance.scope),
                signals,
                ..Scope::default()
            });
        }
        self.name_index.take();
        Ok(())
    }
}

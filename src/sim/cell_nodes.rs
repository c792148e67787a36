//! Makes the stages inside cells visible.

use crate::diagnostic::{Diagnostic, Result};
use crate::library::Library;
use crate::library::switches::Switches;
use crate::netlist::{CellType, Design, Net, Scope, Signal};

impl Design {
    /// Gives every stage inside a cell a net, in a scope named after the instance, so that it appears in results.
    pub(crate) fn show_cell_nodes(&mut self, library: &Library) -> Result<()> {
        let inner = |cell_type: &CellType| {
            let switches = Switches::new(library.cell(&cell_type.name)?, &library.process)
                .map_err(Diagnostic::error)?;
            Ok(switches.names[switches.pin_count..].to_vec())
        };
        let names: Vec<Vec<String>> = self.cell_types.iter().map(inner).collect::<Result<_>>()?;
        let prefixes: Vec<usize> = (0..self.scopes.len() as u32)
            .map(|scope| self.prefix(scope).len())
            .collect();
        for instance in self
            .instances
            .values_mut()
            .filter(|instance| !names[instance.cell_type as usize].is_empty())
        {
            let signal = |name: &String| {
                let net = self.nets.insert(Net {
                    name: format!("{}/{name}", instance.name).into(),
                    inside_cell: true,
                    ..Net::default()
                });
                Signal::lone(name.clone(), net)
            };
            let signals: Vec<Signal> = names[instance.cell_type as usize]
                .iter()
                .map(signal)
                .collect();
            instance.pins = instance
                .pins
                .iter()
                .copied()
                .chain(signals.iter().map(|signal| Some(signal.bits[0])))
                .collect();
            let name = instance.name[prefixes[instance.scope as usize]..].to_owned();
            self.scopes.push(Scope {
                name,
                parent: Some(instance.scope),
                signals,
                ..Scope::default()
            });
        }
        self.name_index.take();
        Ok(())
    }
}

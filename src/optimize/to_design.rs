//! From a network back to a design.

use rustc_hash::FxHashMap;
use slotmap::SecondaryMap;

use super::network::{Boundary, Driver, Network};
use crate::diagnostic::Result;
use crate::netlist::{Design, Instance, InstanceId, Net, NetId, Scope, Signal};

impl Network<'_> {
    /// A flat design, with the ports and the names of the one that it was made from. What is new has no name.
    pub fn to_design(&self, source: &Design) -> Result<Design> {
        let mut design = Design::default();
        let net = |node: &super::network::Node| Net {
            name: node
                .net
                .map(|net| &source.nets[net])
                .filter(|net| !net.hidden)
                .map(|net| net.name.clone())
                .unwrap_or_default(),
            constant: if let Driver::Constant(level) = node.driver {
                level.map(Into::into)
            } else {
                None
            },
            ..Net::default()
        };
        let nets: Vec<NetId> = self
            .nodes
            .iter()
            .map(|node| design.nets.insert(net(node)))
            .collect();
        let on = |link: &Boundary| match *link {
            Boundary::Start(start) => nets[self.starts[start] as usize],
            Boundary::End(end) => nets[self.ends[end].node as usize],
        };
        let mut bits = self.ports.iter().map(on);
        let ports = source.scopes[0]
            .signals
            .iter()
            .filter(|signal| signal.port.is_some());
        let signals = ports
            .map(|port| Signal {
                bits: bits.by_ref().take(port.bits.len()).collect(),
                ..port.clone()
            })
            .collect();
        design.scopes.push(Scope {
            name: source.name().to_owned(),
            signals,
            ..Scope::default()
        });

        let (mut types, mut placed) = (FxHashMap::default(), SecondaryMap::new());
        let mut instance =
            |design: &mut Design, cell: &str, was: Option<InstanceId>| -> Result<InstanceId> {
                if let Some(&known) = was.and_then(|was| placed.get(was)) {
                    return Ok(known);
                }
                if !types.contains_key(cell) {
                    types.insert(cell.to_owned(), design.cell_types.len() as u32);
                    design
                        .cell_types
                        .push(self.gate_library.library.cell_type(cell)?);
                }
                let (name, cell_type) = (
                    was.map(|was| source.instances[was].name.clone())
                        .unwrap_or_default(),
                    types[cell],
                );
                let pins = vec![None; design.cell_types[cell_type as usize].pins.len()].into();
                let id = design.instances.insert(Instance {
                    name,
                    cell_type,
                    scope: 0,
                    pins,
                });
                placed.extend(was.map(|was| (was, id)));
                Ok(id)
            };
        for (was, links) in &self.kept {
            let id = instance(
                &mut design,
                &source.cell_types[source.instances[*was].cell_type as usize].name,
                Some(*was),
            )?;
            design.instances[id].pins = links.iter().map(|link| link.as_ref().map(on)).collect();
        }
        for (index, node) in self.nodes.iter().enumerate() {
            let Some(gate) = self.gate(index as u32) else {
                continue;
            };
            let id = instance(&mut design, &gate.cell, node.instance)?;
            for (&pin, on) in gate
                .pins
                .iter()
                .chain([&gate.output])
                .zip(node.inputs.iter().copied().chain([index as u32]))
            {
                design.instances[id].pins[pin] = Some(nets[on as usize]);
            }
        }
        Ok(design)
    }
}

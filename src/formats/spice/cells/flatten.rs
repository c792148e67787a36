//! Flattens a subcircuit to transistors, resistors, capacitors and diodes.

use std::collections::HashMap;

use super::Cells;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::spice::cards::{Block, Card, Fields, STRAY};
use crate::formats::spice::models::{Device, Models};
use crate::formats::spice::parameters::{Pairs, Parameters, is_multiplied};
use crate::library::circuit::{Circuit, Element, Model, Part, Transistor};

const MAX_DEPTH: usize = 32;
/// Cards per flattened cell.
const MAX_CARDS: usize = 100_000;

impl Cells {
    pub fn circuit(&self, name: &str, models: &Models) -> Result<Circuit> {
        let block = self.subcircuits.get(&name.to_ascii_lowercase());
        let block = block.ok_or_else(|| {
            Diagnostic::error(format!("no subcircuit `{name}`")).nearest(name, &self.names)
        })?;
        let circuit = Circuit {
            name: name.to_owned(),
            ..Circuit::default()
        };
        let mut flat = Flattener {
            cells: self,
            models,
            circuit,
            nodes: HashMap::new(),
            cards: 0,
        };
        let ports: Vec<usize> = block.head.fields()?.words[2..]
            .iter()
            .map(|port| flat.node("", port))
            .collect();
        flat.circuit.port_count = flat.circuit.nodes.len();
        let shared = Parameters::new(
            &self
                .parameters
                .iter()
                .flat_map(Card::parameters)
                .collect::<Pairs>(),
            &[],
            None,
        );
        let parameters = Parameters::new(&defaults(block), &[], Some(&shared));
        flat.expand(
            block,
            &Call {
                prefix: String::new(),
                ports,
                parameters,
                count: 1.0,
                depth: 0,
            },
        )?;
        Ok(flat.circuit)
    }
}

fn value(card: &Card, text: &str, parameters: &Parameters) -> Result<f64> {
    parameters
        .value(text)
        .map_err(|fault| card.error(fault.message))
}

/// Those of a subcircuit's head, then those of its `.param` cards.
fn defaults(block: &Block) -> Pairs<'_> {
    let cards = block
        .body
        .iter()
        .map(|inner| &inner.head)
        .filter(|card| card.keyword() == ".param");
    [&block.head]
        .into_iter()
        .chain(cards)
        .flat_map(Card::parameters)
        .collect()
}

/// One use of a subcircuit.
struct Call<'p> {
    prefix: String,
    ports: Vec<usize>,
    parameters: Parameters<'p>,
    count: f64,
    depth: usize,
}

struct Flattener<'a> {
    cells: &'a Cells,
    models: &'a Models,
    circuit: Circuit,
    nodes: HashMap<String, usize>,
    cards: usize,
}

impl Flattener<'_> {
    fn node(&mut self, prefix: &str, name: &str) -> usize {
        let global = self.cells.globals.contains(&name.to_ascii_lowercase());
        let name = if global {
            name.to_owned()
        } else {
            format!("{prefix}{name}")
        };
        *self
            .nodes
            .entry(name.to_ascii_lowercase())
            .or_insert_with(|| {
                self.circuit.nodes.push(name);
                self.circuit.nodes.len() - 1
            })
    }

    fn expand(&mut self, block: &Block, call: &Call) -> Result<()> {
        let ports = block.head.fields()?.words.split_off(2);
        for card in block
            .body
            .iter()
            .map(|block| &block.head)
            .filter(|card| card.keyword() != ".param")
        {
            self.cards += 1;
            if call.depth > MAX_DEPTH || self.cards > MAX_CARDS {
                return Err(card.error(format!(
                    "the cell is recursive, or has more than {MAX_CARDS} elements"
                )));
            }
            let Fields {
                words,
                pairs,
                stray: None,
            } = card.fields()?
            else {
                return Err(card.error(STRAY));
            };
            let letter = card.keyword().chars().next().unwrap_or_default();
            let node_count = match letter {
                'm' => 4,
                'r' | 'c' | 'd' => 2,
                'x' => words.len().saturating_sub(2),
                // Calibre leaves these where a layout has a second label on a pin.
                'p' if pairs.iter().any(|pair| pair.0 == "probetype") => continue,
                _ => return Err(card.error("a cell may hold only M, X, R, C and D elements")),
            };
            let names = words
                .get(1..=node_count)
                .ok_or_else(|| card.error(format!("{node_count} nodes are needed")))?;
            let (rest, dialect) = (&words[node_count + 1..], &self.cells.dialect);
            let name = rest
                .first()
                .copied()
                .unwrap_or_default()
                .trim_start_matches('/');
            if dialect.skips_device(name) {
                continue;
            }
            let name = dialect.model(name);
            let port = |name: &str| {
                ports
                    .iter()
                    .position(|port| port.eq_ignore_ascii_case(name))
                    .map(|i| call.ports[i])
            };
            let nodes = names
                .iter()
                .map(|name| port(name).unwrap_or_else(|| self.node(&call.prefix, name)))
                .collect();
            let inner = self.cells.subcircuits.get(&name.to_ascii_lowercase());
            let inner = inner.filter(|_| letter == 'x' && self.models.device(name).is_none());
            let takes_count = |_: &_| inner.is_none_or(|inner| is_multiplied(&defaults(inner)));
            let multiple = pairs.iter().find(|pair| pair.0 == "m").filter(takes_count);
            let count = call.count
                * multiple.map_or(Ok(1.0), |pair| value(card, pair.1, &call.parameters))?;
            if count <= 0.0 {
                return Err(card.error("`m` must be positive"));
            }
            match inner {
                Some(inner) => {
                    let wanted = inner.head.fields()?.words.len() - 2;
                    if wanted != node_count {
                        return Err(card.error(format!(
                            "`{name}` has {wanted} ports, and {node_count} are connected"
                        )));
                    }
                    let prefix = format!("{}{}/", call.prefix, words[0]);
                    let parameters =
                        Parameters::new(&defaults(inner), &pairs, Some(&call.parameters));
                    self.expand(
                        inner,
                        &Call {
                            prefix,
                            ports: nodes,
                            parameters,
                            count,
                            depth: call.depth + 1,
                        },
                    )?;
                }
                None => {
                    let pairs = pairs.iter().filter(|pair| pair.0 != "m");
                    let pairs = pairs
                        .filter_map(|(name, text)| Some((dialect.parameter(letter, name)?, text)));
                    let values = pairs.map(|(name, text)| {
                        Ok((name.to_owned(), value(card, text, &call.parameters)?))
                    });
                    let numbers: Vec<_> = rest
                        .iter()
                        .filter_map(|word| call.parameters.evaluate(word))
                        .collect();
                    let part =
                        self.part(card, letter, name, &numbers, values.collect::<Result<_>>()?)?;
                    let wanted = if matches!(part, Part::Transistor(_)) {
                        4
                    } else {
                        2
                    };
                    if node_count < wanted {
                        return Err(card.error(format!("`{name}` needs {wanted} nodes")));
                    }
                    self.circuit.elements.push(Element { part, nodes, count });
                }
            }
        }
        Ok(())
    }

    /// `numbers` are the values that follow the nodes without a name.
    fn part(
        &self,
        card: &Card,
        letter: char,
        name: &str,
        numbers: &[f64],
        mut parameters: Vec<(String, f64)>,
    ) -> Result<Part> {
        let named = |wanted: &str| {
            parameters
                .iter()
                .find(|pair| pair.0 == wanted)
                .map(|pair| pair.1)
        };
        match letter {
            'r' => {
                return Ok(Part::Resistor {
                    ohms: numbers.first().copied().or(named("r")).unwrap_or(0.0),
                });
            }
            'c' => {
                let farads = numbers
                    .first()
                    .copied()
                    .or(named("c"))
                    .map(|farads| farads * named("scale").unwrap_or(1.0));
                return Ok(Part::Capacitor {
                    farads: farads.ok_or_else(|| card.error("the capacitor has no value"))?,
                });
            }
            _ => {}
        }
        let (device, is_subcircuit) = self.models.device(name).ok_or_else(|| {
            card.error(format!("`{name}` is neither a subcircuit nor a device among the models"))
                .hint("a recipe's `[rename]` gives an extractor's device a model, and `skip_devices` leaves it out")
                .nearest(name, self.models.names())
        })?;
        let microns = |size: &str| {
            let metres =
                named(size).ok_or_else(|| card.error(format!("the transistor has no `{size}`")))?;
            let microns = metres * self.models.scale.unwrap_or(1.0) * 1e6;
            (1e-3..1e4)
                .contains(&microns)
                .then(|| (microns * 1e6).round() / 1e6)
                .ok_or_else(|| {
                    card.error(format!("`{size}` comes to {microns} µm"))
                        .hint("check `.option scale` in the recipe's `models`")
                })
        };
        let model = |parameters| Model {
            name: name.to_owned(),
            is_subcircuit,
            parameters,
        };
        Ok(match device {
            Device::Transistor(polarity) => {
                let (width_um, length_um) = (microns("w")?, microns("l")?);
                Part::Transistor(Transistor {
                    polarity,
                    model: model(parameters),
                    width_um,
                    length_um,
                })
            }
            Device::Diode => {
                parameters.extend(
                    ["area", "pj"]
                        .map(str::to_owned)
                        .into_iter()
                        .zip(numbers.iter().copied()),
                );
                Part::Diode(model(parameters))
            }
            Device::Resistor => Part::Resistor { ohms: 0.0 },
            Device::Osdi => {
                let message = format!(
                    "`{name}` is a Verilog-A model that ngspice loads through OSDI, which is not supported"
                );
                return Err(card
                    .error(message)
                    .hint("simulate with the PDK's Liberty file: `--liberty FILE`"));
            }
        })
    }
}

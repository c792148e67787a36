//! Instances that go no deeper: library cells, and the paper's branches.

use super::ast::{Association, Expression, Form, Interface, each};
use super::elaborate::Elaborator;
use super::interface::Maps;
use super::map::BranchEntity;
use super::region::{Object, shown};
use super::value::{Span, Value};
use crate::cell_type::Series;
use crate::formats::build::{Bit, Built, Matcher, Ports};
use crate::formats::syntax::Fault;

impl<'a> Elaborator<'a> {
    /// `declared` is the cell's entity, if the files have one. Associations by position then follow its ports.
    pub fn cell(
        &mut self,
        of: &'a str,
        name: &str,
        declared: Option<&'a Interface<'a>>,
        maps: Maps<'a, '_>,
    ) -> Built<'a, ()> {
        let cell_type = self
            .builder
            .cell_type(shown(of), of, self.work.entities.keys())
            .map_err(|fault| Fault {
                hint: fault.hint.or(Some(
                    "name the file of its entity too; a branch entity needs `--branch-map`"
                        .to_owned(),
                )),
                ..fault
            })?;
        let pins = self.pins(&self.builder.ports(cell_type), of, declared, maps)?;
        self.builder
            .instance(name, maps.frame.scope, cell_type, pins, maps.at)
    }

    pub fn branch(
        &mut self,
        branch: &BranchEntity,
        of: &'a str,
        declared: Option<&'a Interface<'a>>,
        maps: Maps<'a, '_>,
    ) -> Built<'a, ()> {
        let names = || branch.gates.iter().chain([&branch.output]);
        let pins = self
            .pins(&Ports::new(shown(of), names()), of, declared, maps)
            .map_err(|fault| Fault {
                hint: fault.hint.or(Some(
                    "`--branch-map` gives a branch's ports, and those to ignore".to_owned(),
                )),
                ..fault
            })?;
        let connected = |(bit, name): (Option<Bit>, &String)| {
            bit.ok_or_else(|| {
                Fault::new(
                    maps.at,
                    format!("port `{name}` of branch `{}` is not connected", maps.at),
                )
            })
        };
        let mut gates: Vec<Bit> = pins
            .into_iter()
            .zip(names())
            .map(connected)
            .collect::<Built<_>>()?;
        let output = gates.remove(branch.gates.len());
        // New bits serve as numbers that no other branch's transistors have.
        let first = self.builder.bits(gates.len(), maps.at)?;
        let series = Series::plain(
            output,
            branch.polarity,
            gates,
            branch.size.unwrap_or(1.0),
            first,
        );
        self.builder
            .branches
            .push((series, maps.frame.scope, maps.at));
        Ok(())
    }

    /// The bit on each slot. Ports that only the VHDL models have, such as slopes, are passed over.
    fn pins(
        &mut self,
        ports: &Ports,
        of: &'a str,
        declared: Option<&'a Interface<'a>>,
        maps: Maps<'a, '_>,
    ) -> Built<'a, Vec<Option<Bit>>> {
        let (mut matcher, mut pins) = (Matcher::new(ports, &self.builder), vec![None; ports.slots]);
        for (i, Association { value, .. }) in maps.ports.iter().enumerate() {
            let formal = self.formal(maps.ports, i)?;
            let listed = declared
                .and_then(|interface| each(&interface.ports).nth(i))
                .map(|(name, _)| name);
            let name = formal.map(|formal| formal.base().at).or(listed);
            let slots = match (name, formal) {
                (None, _) if declared.is_some() => {
                    return Err(Fault::new(value.at, format!("`{of}` has only {i} ports")));
                }
                (None, _) => {
                    ports.check_count(maps.ports.len(), maps.at)?;
                    matcher.positional(i, maps.ports.len(), value.at)?.to_vec()
                }
                (Some(name), _) if !ports.has(shown(name)) && self.is_spare(name, value, maps) => {
                    continue;
                }
                (
                    Some(name),
                    Some(Expression {
                        form: Form::Call(_, indices),
                        ..
                    }),
                ) => {
                    let mut slots = Vec::new();
                    for index in self.indices(&indices[0].value, maps.frame)?.0.indices() {
                        slots.extend(matcher.named(&format!("{}[{index}]", shown(name)), name)?);
                        self.builder.mention(1, name)?;
                    }
                    slots
                }
                (Some(name), _) => matcher.named(shown(name), name)?.to_vec(),
            };
            if !slots.is_empty() && !matches!(value.form, Form::Open) {
                let shape = [Span::of_length(slots.len())];
                let actual =
                    self.exactly(value, maps.frame, &shape, &|| format!("a pin of `{of}`"))?;
                for (&slot, &lead) in slots.iter().zip(actual.leads.iter()) {
                    pins[slot] = Some(self.bit(lead, value.at)?);
                }
            }
        }
        Ok(pins)
    }

    /// Whether a port that the cell or branch lacks carries nothing that the simulation needs.
    fn is_spare(&mut self, port: &str, actual: &Expression<'a>, maps: Maps<'a, '_>) -> bool {
        let is_number = matches!(actual.form, Form::Number | Form::Open)
            || matches!(
                self.object(actual, maps.frame),
                Some(Object::Failed(_) | Object::Value(Value::Integer(_)))
            );
        is_number || self.is_passive(actual, maps.frame) || self.work.map.ignores(shown(port))
    }
}

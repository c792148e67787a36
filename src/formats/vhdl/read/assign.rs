//! Signal assignments: wires, multiplexers and tri-state drivers.

use super::ast::{Assignment, Expression, Form};
use super::behavioural;
use super::elaborate::{Elaborator, Frame};
use super::value::{Array, Lead, Value};
use crate::formats::build::{Built, Function};
use crate::formats::syntax::Fault;
use crate::logic::Logic;
use crate::netlist::GateFunction;

const FLOATING: Lead = Lead::Fixed(Logic::Z);

/// One bit of the alternatives so far: its value, and when it is driven. `true` is the level that enables.
#[derive(Clone, Copy)]
struct Driver {
    value: Lead,
    enable: Option<(Lead, bool)>,
}

/// Whether an expression is only signals, and so can be driven.
fn is_wiring(target: &Expression) -> bool {
    match &target.form {
        Form::Aggregate(parts) => parts.iter().all(|part| is_wiring(&part.value)),
        _ => matches!(target.base().form, Form::Name),
    }
}

impl<'a> Elaborator<'a> {
    /// The bits of what is assigned to.
    pub fn target(&mut self, target: &Expression<'a>, frame: &Frame<'a>) -> Built<'a, Array> {
        let array = is_wiring(target)
            .then(|| self.array(target, frame, &[]))
            .transpose()?;
        let is_net = |lead: &Lead| matches!(lead, Lead::Net(_));
        array
            .filter(|array| array.leads.iter().all(is_net))
            .ok_or_else(|| Fault::new(target.at, "only a signal can be driven"))
    }

    pub fn join(&mut self, a: &Array, b: &[Lead], at: &'a str) -> Built<'a, ()> {
        for (&a, &b) in a.leads.iter().zip(b) {
            let (a, b) = (self.bit(a, at)?, self.bit(b, at)?);
            self.builder.join(a, b);
        }
        Ok(())
    }

    /// Whether an arm is taken, if no earlier one is. One without conditions always is.
    pub fn condition(
        &mut self,
        selector: Option<&Value>,
        choices: &[Expression<'a>],
        frame: &Frame<'a>,
    ) -> Built<'a, Lead> {
        let mut leads = Vec::new();
        for choice in choices {
            leads.push(match (selector, &choice.form) {
                (_, Form::Others) => return Ok(true.into()),
                (None, _) => {
                    self.exactly(choice, frame, &[], &|| "a condition".to_owned())?
                        .leads[0]
                }
                (Some(&Value::Integer(index)), _) => self
                    .indices(choice, frame)?
                    .0
                    .position(index)
                    .is_some()
                    .into(),
                (Some(selector), _) => {
                    let value = self.value(choice, frame, &[])?;
                    self.equal(selector, &value, false, frame, choice.at)?
                }
            });
        }
        choices.first().map_or(Ok(true.into()), |first| {
            self.reduce((Function::Or, false), &leads, frame, first.at)
        })
    }

    pub fn assign(&mut self, assignment: &Assignment<'a>, frame: &Frame<'a>) -> Built<'a, ()> {
        if self.is_passive(&assignment.target, frame) {
            return Ok(());
        }
        let selector = assignment
            .values
            .selector
            .as_ref()
            .map(|selector| self.value(selector, frame, &[]))
            .transpose()?;
        if let Some((at, what)) = assignment.oddity {
            return Err(behavioural(at, what));
        }
        assignment
            .delay
            .into_iter()
            .for_each(|at| self.builder.warnings.delay(at));
        let target = self.target(&assignment.target, frame)?;
        let mut arms = Vec::new();
        for (i, (choices, value)) in assignment.values.arms.iter().enumerate() {
            // Choices must cover every value, so the last arm has whatever is left.
            let is_last = i + 1 == assignment.values.arms.len();
            let condition = if is_last {
                true.into()
            } else {
                self.condition(selector.as_ref(), choices, frame)?
            };
            if condition.known() != Some(false) {
                arms.push((
                    condition,
                    self.exactly(value, frame, &target.shape, &|| "the left side".to_owned())?,
                    value.at,
                ));
            }
            if condition.known() == Some(true) {
                break;
            }
        }
        let Some((_, last, at)) = arms.pop() else {
            return Ok(());
        };
        let mut leads = Vec::new();
        for (column, &value) in last.leads.iter().enumerate() {
            let mut driver = Driver {
                value,
                enable: None,
            };
            for (condition, values, at) in arms.iter().rev() {
                driver = self.prefer(*condition, values.leads[column], driver, frame, at)?;
            }
            leads.push(match driver.enable {
                Some((enable, level)) => self.gate(
                    if level {
                        GateFunction::Bufif1
                    } else {
                        GateFunction::Bufif0
                    },
                    &[driver.value, enable],
                    frame,
                    at,
                )?,
                None => driver.value,
            });
        }
        self.join(&target, &leads, at)
    }

    fn gate(
        &mut self,
        gate: GateFunction,
        leads: &[Lead],
        frame: &Frame<'a>,
        at: &'a str,
    ) -> Built<'a, Lead> {
        let bits: Vec<_> = leads
            .iter()
            .map(|&lead| self.bit(lead, at))
            .collect::<Built<_>>()?;
        self.builder
            .lowering(frame.scope, at)
            .gate(gate, &bits)
            .map(Lead::Net)
    }

    /// `value when condition else rest`.
    fn prefer(
        &mut self,
        condition: Lead,
        value: Lead,
        rest: Driver,
        frame: &Frame<'a>,
        at: &'a str,
    ) -> Built<'a, Driver> {
        let drives = value != FLOATING;
        if rest.value == FLOATING {
            return Ok(Driver {
                value,
                enable: drives.then_some((condition, true)),
            });
        }
        // The condition overrides the rest's enable, towards on or towards off.
        let enable = match rest.enable {
            None => (!drives).then_some((condition, false)),
            Some((enable, level)) => {
                let enable = if level == drives {
                    enable
                } else {
                    self.not(enable, frame, at)?
                };
                Some((
                    self.reduce((Function::Or, false), &[condition, enable], frame, at)?,
                    drives,
                ))
            }
        };
        let value = match (value.known(), rest.value.known()) {
            _ if !drives || value == rest.value => rest.value,
            (Some(true), Some(false)) => condition,
            (Some(false), Some(true)) => self.not(condition, frame, at)?,
            _ => self.gate(
                GateFunction::Mux,
                &[rest.value, value, condition],
                frame,
                at,
            )?,
        };
        Ok(Driver { value, enable })
    }
}

//! One bit of an expression, and Verilog's operators on such bits. Constants are folded, and need no gates.

use crate::formats::build::{Bit, Built, Function, Lowering};
use crate::logic::Logic;
use crate::netlist::GateFunction;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Level {
    Constant(Logic),
    Net(Bit),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Value {
    Plain(Level),
    /// `data` while `enable` has the level `on`, and otherwise Z.
    Floating {
        data: Level,
        enable: Bit,
        on: bool,
    },
}

impl From<Logic> for Value {
    fn from(constant: Logic) -> Self {
        Self::Plain(Level::Constant(constant))
    }
}

impl From<Bit> for Value {
    fn from(bit: Bit) -> Self {
        Self::Plain(Level::Net(bit))
    }
}

impl<'a> Lowering<'a, '_> {
    fn net(&mut self, level: Level) -> Built<'a, Bit> {
        match level {
            Level::Constant(value) => self.builder.constant(value, self.at),
            Level::Net(bit) => Ok(bit),
        }
    }

    /// A net that has the value.
    pub(super) fn drive(&mut self, value: Value) -> Built<'a, Bit> {
        match value {
            Value::Plain(level) => self.net(level),
            Value::Floating { data, enable, on } => {
                let data = self.net(data)?;
                let output = self.gate(
                    if on {
                        GateFunction::Bufif1
                    } else {
                        GateFunction::Bufif0
                    },
                    &[data, enable],
                )?;
                self.builder.floating.push(output);
                Ok(output)
            }
        }
    }

    /// What an operator makes of a value: Z is X.
    fn read(&mut self, value: Value) -> Built<'a, Level> {
        let unknown = Level::Constant(Logic::X);
        match value {
            Value::Plain(Level::Constant(Logic::Z)) => Ok(unknown),
            Value::Plain(level) => Ok(level),
            Value::Floating {
                data,
                enable,
                on: true,
            } => self.mux(Level::Net(enable), data, unknown),
            Value::Floating {
                data,
                enable,
                on: false,
            } => self.mux(Level::Net(enable), unknown, data),
        }
    }

    /// `function` of all the operands, inverted if `invert`. `buffers` asks for a gate even on one net.
    pub(super) fn combine(
        &mut self,
        function: Function,
        mut invert: bool,
        operands: &[Value],
        buffers: bool,
    ) -> Built<'a, Value> {
        let (mut nets, mut has_unknown) = (Vec::new(), false);
        for &operand in operands {
            match (self.read(operand)?, function) {
                (Level::Net(bit), _) => nets.push(bit),
                (Level::Constant(Logic::Zero), Function::And) => {
                    return Ok(Logic::from(invert).into());
                }
                (Level::Constant(Logic::One), Function::Or) => {
                    return Ok(Logic::from(!invert).into());
                }
                (Level::Constant(Logic::One), Function::Xor) => invert = !invert,
                (Level::Constant(constant), _) => has_unknown |= !constant.is_known(),
            }
        }
        if has_unknown && (nets.is_empty() || function == Function::Xor) {
            return Ok(Logic::X.into());
        }
        if has_unknown {
            nets.push(self.builder.constant(Logic::X, self.at)?);
        }
        Ok(match nets[..] {
            [] => Logic::from(invert != (function == Function::And)).into(),
            _ if buffers => self.primitive(function, invert, &nets)?.into(),
            _ => self.reduce(function, invert, &nets)?.into(),
        })
    }

    fn mux(&mut self, select: Level, yes: Level, no: Level) -> Built<'a, Level> {
        Ok(match (select, yes, no) {
            _ if yes == no => yes,
            (Level::Constant(Logic::One), ..) => yes,
            (Level::Constant(Logic::Zero), ..) => no,
            (Level::Constant(_), Level::Constant(_), Level::Constant(_)) => {
                Level::Constant(Logic::X)
            }
            _ => {
                let inputs = [self.net(no)?, self.net(yes)?, self.net(select)?];
                self.builder
                    .chosen
                    .extend(inputs[..2].iter().map(|&bit| (bit, self.at)));
                Level::Net(self.gate(GateFunction::Mux, &inputs)?)
            }
        })
    }

    /// `select ? yes : no`.
    pub(super) fn choose(&mut self, select: Value, yes: Value, no: Value) -> Built<'a, Value> {
        let (select, floats) = (self.read(select)?, Value::from(Logic::Z));
        match (select, yes, no) {
            _ if yes == no => Ok(yes),
            (Level::Constant(Logic::One), ..) => Ok(yes),
            (Level::Constant(Logic::Zero), ..) => Ok(no),
            (Level::Net(enable), Value::Plain(data), _) if no == floats => Ok(Value::Floating {
                data,
                enable,
                on: true,
            }),
            (Level::Net(enable), _, Value::Plain(data)) if yes == floats => Ok(Value::Floating {
                data,
                enable,
                on: false,
            }),
            _ => {
                // Whether it drives and what it drives are chosen apart.
                let ((yes, yes_drives), (no, no_drives)) = (self.apart(yes)?, self.apart(no)?);
                let [yes, no] =
                    [yes.or(no), no.or(yes)].map(|data| data.unwrap_or(Level::Constant(Logic::Z)));
                let data = self.mux(select, yes, no)?;
                match self.mux(select, yes_drives, no_drives)? {
                    Level::Constant(Logic::One) => Ok(Value::Plain(data)),
                    drives => Ok(Value::Floating {
                        data,
                        enable: self.net(drives)?,
                        on: true,
                    }),
                }
            }
        }
    }

    /// What a value drives, if it ever does, and a level that is high while it does.
    fn apart(&mut self, value: Value) -> Built<'a, (Option<Level>, Level)> {
        Ok(match value {
            Value::Plain(Level::Constant(Logic::Z)) => (None, Level::Constant(Logic::Zero)),
            Value::Plain(data) => (Some(data), Level::Constant(Logic::One)),
            Value::Floating { data, enable, on } => (
                Some(data),
                Level::Net(self.reduce(Function::Or, !on, &[enable])?),
            ),
        })
    }
}

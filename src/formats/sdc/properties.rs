//! What `get_property` and `-filter` can ask about an object.

use std::fmt;

use super::Reader;
use super::objects::Class;
use crate::formats::tcl::{Call, Done, Fault, Stop, Value, pace, shown};
use crate::library::Cell;
use crate::logic::Logic;
use crate::netlist::constraints::Object;
use crate::netlist::{Direction, InstanceId, Terminal};

pub(super) enum Property {
    Text(String),
    Flag(bool),
    Number(f64),
    Direction(Direction),
}

/// As OpenSTA gives it.
impl fmt::Display for Property {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => f.write_str(text),
            Self::Flag(holds) => Value::from(*holds).fmt(f),
            Self::Number(number) => Value::from(*number).fmt(f),
            Self::Direction(Direction::Input) => f.write_str("input"),
            Self::Direction(Direction::Output) => f.write_str("output"),
            Self::Direction(Direction::Inout) => f.write_str("bidirect"),
        }
    }
}

/// Whether a cell has one input and one output, which has these values for a 0 and for a 1.
fn has_function(cell: &Cell, values: [Logic; 2]) -> bool {
    let mut truths = cell.pins.iter().filter_map(|pin| pin.truth.as_ref());
    cell.pins.len() == 2 && truths.any(|truth| truth.iter().eq(&values))
}

impl Reader<'_> {
    /// `get_property`, and `get_name` and its like. Of several objects it gives a list.
    pub(super) fn properties(&mut self, call: &Call) -> Done<Value> {
        let (list, name) = match &call.arguments[..] {
            [list, name] => (list, &***name),
            [list] if call.name == "get_name" => (list, "name"),
            _ => (&call.expect::<1>("an object")?[0], "full_name"),
        };
        let objects = self.find(list, &Class::ALL, false)?;
        let mut values = Value::default();
        for &object in &objects {
            let property = self
                .property(object, name)
                .map_err(|stop| stop.or_at(list.at))?;
            if objects.len() == 1 {
                return Ok(property.to_string().into());
            }
            values.push(property.to_string().into())?;
        }
        Ok(values)
    }

    pub(super) fn full_name(&self, object: Object) -> String {
        let design = self.design;
        match object {
            Object::Clock(clock) => self.constraints.clocks[clock].name.clone(),
            Object::Port(port) => self.constraints.ports[port].name.clone(),
            Object::Net(net) => design.net_name(net).to_owned(),
            Object::Cell(instance) => design.instances[instance].name.to_string(),
            Object::Pin(pin) => format!(
                "{}/{}",
                design.instances[pin.instance].name,
                self.pin(pin).name
            ),
            Object::Module(scope) => design.prefix(scope).trim_end_matches('/').to_owned(),
            Object::ModulePin { scope, port, bit } => {
                design.prefix(scope)
                    + &design.scopes[scope as usize].signals[port as usize].bit_name(bit as usize)
            }
            Object::LibCell(cell) => design.cell_types[cell as usize].shown_name().to_owned(),
        }
    }

    pub(super) fn property(&self, object: Object, name: &str) -> Done<Property> {
        pace(1)?;
        let property = match (name, object) {
            ("full_name", _) => Some(Property::Text(self.full_name(object))),
            ("name" | "base_name" | "lib_pin_name", _) => {
                let full = self.full_name(object);
                full.rsplit('/')
                    .next()
                    .map(|last| Property::Text(last.to_owned()))
            }
            ("direction" | "pin_direction" | "port_direction", _) => {
                self.direction(object).map(Property::Direction)
            }
            ("is_hierarchical", _) => Some(Property::Flag(matches!(
                object,
                Object::Module(_) | Object::ModulePin { .. }
            ))),
            ("is_sequential", Object::Cell(instance)) => {
                Some(Property::Flag(self.is_register(instance)))
            }
            ("is_sequential", Object::LibCell(_)) => None,
            ("is_sequential", _) => Some(Property::Flag(false)),
            ("is_port", _) => Some(Property::Flag(matches!(object, Object::Port(_)))),
            ("is_register_clock", Object::Pin(pin)) => Some(Property::Flag(self.roles(pin)[1])),
            ("is_register_clock", Object::ModulePin { .. }) => Some(Property::Flag(false)),
            ("ref_name" | "cell", Object::Module(scope)) => Some(Property::Text(
                self.design.scopes[scope as usize].module.clone(),
            )),
            ("is_buffer" | "is_inverter", Object::Module(_)) => Some(Property::Flag(false)),
            (_, Object::Cell(instance)) => {
                self.property_of_cell(self.cell_type(instance).shown_name(), name)
            }
            (_, Object::LibCell(_)) => self.property_of_cell(&self.full_name(object), name),
            (_, Object::Clock(clock)) => self.property_of_clock(clock, name),
            _ => None,
        };
        property.ok_or_else(|| {
            let class = Class::of(object).name();
            let reason = format!(
                "the property `{}` of a {class} is not supported",
                shown(name)
            );
            Stop::Skip(Fault::of_command(reason).into())
        })
    }

    fn property_of_cell(&self, cell_name: &str, name: &str) -> Option<Property> {
        let cell = || self.library.cell(cell_name).ok();
        Some(match name {
            "ref_name" | "cell" | "liberty_cell" => Property::Text(cell_name.to_owned()),
            "is_buffer" => Property::Flag(has_function(cell()?, [false.into(), true.into()])),
            "is_inverter" => Property::Flag(has_function(cell()?, [true.into(), false.into()])),
            _ => return None,
        })
    }

    fn property_of_clock(&self, clock: usize, name: &str) -> Option<Property> {
        let clock = &self.constraints.clocks[clock];
        Some(match name {
            // A generated clock has no period before its master has been found.
            "period" if clock.generated.is_none() => {
                Property::Number(clock.period_ps / self.scale.ps)
            }
            "is_generated" => Property::Flag(clock.generated.is_some()),
            "is_virtual" => Property::Flag(clock.is_virtual()),
            "is_propagated" => Property::Flag(clock.is_propagated),
            _ => return None,
        })
    }

    pub(super) fn is_register(&self, instance: InstanceId) -> bool {
        let cell = self.library.cell(self.cell_type(instance).shown_name());
        let has_state = |part: &Cell| {
            let mut arcs = part.tables.iter().flat_map(|tables| &tables.arcs);
            part.stages.iter().any(|stage| stage.stores.is_some())
                || part.checks.iter().any(|check| check.kind.ends_at_clock())
                || arcs.any(|arc| arc.is_clocked)
        };
        cell.is_ok_and(|cell| cell.slices.iter().chain([cell]).any(has_state))
    }

    /// Whether a pin is the data of one of its cell's checks, and whether it is the clock of one.
    pub(super) fn roles(&self, Terminal { instance, pin }: Terminal) -> [bool; 2] {
        let cell_type = self.cell_type(instance);
        let inputs = (0..)
            .zip(&cell_type.pins)
            .filter(|(_, pin)| pin.direction == Direction::Input);
        let Some(input) = inputs
            .map(|(index, _)| index)
            .position(|index| index == pin)
        else {
            return [false; 2];
        };
        let setups = || {
            cell_type
                .checks
                .iter()
                .filter(|check| check.kind.ends_at_clock())
        };
        let [is_data, is_clock] =
            [0, 1].map(|i| setups().any(|check| usize::from(check.edges[i].input) == input));
        [is_data, is_clock && !is_data]
    }
}

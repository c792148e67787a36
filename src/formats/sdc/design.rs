//! The commands that change how the design itself is timed.

use super::Reader;
use super::objects::Class;
use crate::formats::tcl::{Call, Done, Stop, pace};
use crate::netlist::constraints::{Derated, Object};
use crate::netlist::{Direction, InstanceId};
use crate::transition::{MinMax, RiseFall};

impl Reader<'_> {
    pub(super) fn set_case(&mut self, call: &Call) -> Done {
        let (level, objects) = match (&*call.name, &call.arguments[..]) {
            ("set_case_analysis", [value, objects]) => match &*value.value {
                "0" | "zero" => (false, objects),
                "1" | "one" => (true, objects),
                "rise" | "rising" | "fall" | "falling" => {
                    return Err(call.unsupported(value.at, &value.value));
                }
                _ => return Err(Stop::expected("0 or 1", value).or_at(value.at)),
            },
            ("set_logic_zero" | "set_logic_one", [objects]) => {
                (call.name == "set_logic_one", objects)
            }
            _ => return Err(call.misuse("a level and a list of ports or pins")),
        };
        for object in self
            .objects(objects, &[Class::Port, Class::Pin, Class::Net])?
            .into_iter()
            .flat_map(|object| self.flat(object))
            .collect::<Vec<_>>()
        {
            match (object, self.direction(object)) {
                (Object::Pin(pin), Some(Direction::Input)) => {
                    _ = self.constraints.pin_cases.insert(pin, level)
                }
                (Object::Port(_), Some(Direction::Output)) => {
                    _ = self.constraints.disabled.insert(object)
                }
                _ => self
                    .constraints
                    .cases
                    .extend(self.net_of(object).map(|net| (net, level))),
            }
        }
        Ok(())
    }

    pub(super) fn disable(&mut self, call: &Call) -> Done {
        let [list] = call.expect("a list of cells, pins or ports")?;
        let ends = ["from", "to"].map(|option| call.get(option));
        for object in self.objects(
            list,
            &[Class::Cell, Class::Pin, Class::Port, Class::LibCell],
        )? {
            let instances: Vec<InstanceId> = match object {
                Object::Cell(whole) => self.design.parts(whole).collect(),
                Object::LibCell(cell) => self
                    .design
                    .instances
                    .iter()
                    .filter(|(_, placed)| placed.cell_type == cell)
                    .flat_map(|(whole, _)| self.design.parts(whole))
                    .collect(),
                Object::Pin(_) | Object::Port(_) | Object::ModulePin { .. }
                    if ends.iter().all(Option::is_none) =>
                {
                    self.constraints.disabled.extend(self.flat(object));
                    continue;
                }
                _ => {
                    return Err(
                        call.unsupported(list.at, "on a module, or with -from or -to on a pin,")
                    );
                }
            };
            pace(self.design.instances.len())?;
            for instance in instances {
                let pins = &self.cell_type(instance).pins;
                let found = ends.map(|name| {
                    name.map(|name| {
                        pins.iter()
                            .position(|pin| *pin.name == *name.value)
                            .ok_or(name)
                    })
                    .transpose()
                });
                match found {
                    [Ok(from), Ok(to)] => {
                        let disabled = self.constraints.disabled_arcs.entry(instance).or_default();
                        if !disabled.contains(&[from, to]) {
                            disabled.push([from, to]);
                        }
                    }
                    _ if self.cell_type(instance).is_slice() => {}
                    [Err(name), _] | [_, Err(name)] => {
                        return Err(Stop::skip(
                            name.at,
                            format!("the cell has no pin `{}`", name.value),
                        ));
                    }
                }
            }
        }
        Ok(())
    }

    pub(super) fn disable_gating_checks(&mut self, call: &Call) -> Done {
        let [list] = call.expect("a list of cells or pins")?;
        let objects = self.objects(list, &[Class::Cell, Class::Pin])?;
        if objects
            .iter()
            .any(|object| matches!(object, Object::Module(_) | Object::ModulePin { .. }))
        {
            return Err(call.unsupported(list.at, "on a module"));
        }
        for object in objects {
            if call.name.starts_with("unset") {
                self.constraints.without_gating_checks.remove(&object);
            } else {
                self.constraints.without_gating_checks.insert(object);
            }
        }
        Ok(())
    }

    pub(super) fn derate(&mut self, call: &Call) -> Done {
        let factor = match &call.arguments[..] {
            [factor] => factor,
            [factor, all] if all.value == self.design.name() => factor,
            [_, objects] => return Err(call.unsupported(objects.at, "on a part of the design")),
            _ => return Err(call.misuse("a factor")),
        };
        let factor = factor.number_that("a factor above 0", |factor| factor > 0.0)? as f32;
        let kinds = [
            ("cell_delay", Derated::Cell),
            ("net_delay", Derated::Wire),
            ("cell_check", Derated::Check),
        ];
        let named: Vec<Derated> = kinds
            .iter()
            .filter(|kind| call.has(kind.0))
            .map(|kind| kind.1)
            .collect();
        for kind in if named.is_empty() {
            vec![Derated::Cell, Derated::Wire]
        } else {
            named
        } {
            for is_clock in call.chosen(["data", "clock"], [false, true]) {
                for min_max in call.chosen(["early", "late"], MinMax::BOTH) {
                    for rise_fall in call.chosen(["fall", "rise"], RiseFall::BOTH) {
                        self.constraints.derates[kind as usize][usize::from(is_clock)][min_max]
                            [rise_fall] = Some(factor);
                    }
                }
            }
        }
        Ok(())
    }

    pub(super) fn set_wire_load(&mut self, call: &Call) -> Done {
        self.check_library(call)?;
        if let Some(part) = call
            .arguments
            .iter()
            .find(|word| word.value != self.design.name())
        {
            return Err(call.unsupported(part.at, "on a part of the design"));
        }
        let name = call.need("name")?;
        let lacking = || {
            Stop::skip(
                name.at,
                format!("the library has no wire load `{}`", name.value),
            )
        };
        self.constraints.wire_load = Some(
            self.library
                .wire_loads
                .get(&*name.value)
                .ok_or_else(lacking)?
                .clone(),
        );
        Ok(())
    }
}

//! The commands that describe what lies outside the ports.

use super::objects::{Class, MAX_PATTERN_BYTES};
use super::{Reader, cases, set};
use crate::formats::tcl::{Argument, Call, Done, Fault};
use crate::netlist::Direction;
use crate::netlist::constraints::{ClockEdge, Driver, Figures, Object, PortDelay};
use crate::transition::RiseFall;
use crate::transition::RiseFall::{Fall, Rise};

impl Reader<'_> {
    /// The ports of a list that do not have the `wrong` direction.
    fn ports(&mut self, list: &Argument, wrong: Direction) -> Done<Vec<usize>> {
        let (all, ports) = (self.indices(list, Class::Port)?, &self.constraints.ports);
        let (unfit, fit): (Vec<usize>, _) = all
            .into_iter()
            .partition(|&port| ports[port].direction == wrong);
        let what = if wrong == Direction::Input {
            "inputs"
        } else {
            "outputs"
        };
        let doubt = |&first: &usize| {
            format!(
                "{what} are passed over: {}, the first being `{}`",
                unfit.len(),
                ports[first].name
            )
        };
        if let Some(first) = unfit.first() {
            self.notes.warn(Fault::new(list.at, doubt(first)));
        }
        Ok(fit)
    }

    pub(super) fn set_delay(&mut self, call: &Call) -> Done {
        let ([time, ports], is_input) = (
            call.expect("a time and a list of ports")?,
            call.name == "set_input_delay",
        );
        let (ps, clock) = (
            self.ps(time)?,
            call.get("clock")
                .map(|argument| self.clock(argument))
                .transpose()?,
        );
        let (edge, adds) = (
            clock.map(|clock| ClockEdge {
                clock,
                rising: !call.has("clock_fall"),
            }),
            call.has("add_delay"),
        );
        for port in self.ports(
            ports,
            if is_input {
                Direction::Output
            } else {
                Direction::Input
            },
        )? {
            let port = &mut self.constraints.ports[port];
            let all = if is_input {
                &mut port.input_delays
            } else {
                &mut port.output_delays
            };
            all.retain(|given| adds || given.edge == edge);
            if all.iter().all(|given| given.edge != edge) {
                if adds {
                    self.charge.add(size_of::<PortDelay>());
                }
                all.push(PortDelay {
                    edge,
                    delays: Figures::default(),
                });
            }
            for given in all.iter_mut().filter(|given| given.edge == edge) {
                for (min_max, rise_fall) in cases(call) {
                    let delay = &mut given.delays[min_max][rise_fall];
                    *delay = Some(
                        delay
                            .filter(|_| adds)
                            .map_or(ps, |old| min_max.worse(old, ps)),
                    );
                }
            }
        }
        Ok(())
    }

    pub(super) fn set_input_slope(&mut self, call: &Call) -> Done {
        let [time, ports] = call.expect("a time and a list of ports")?;
        let slopes_ps = self.slopes_ps(time)?;
        for port in self.ports(ports, Direction::Output)? {
            set(
                call,
                &mut self.constraints.ports[port].slopes,
                |rise_fall| slopes_ps[rise_fall],
            );
        }
        Ok(())
    }

    pub(super) fn set_driver(&mut self, call: &Call) -> Done {
        self.check_library(call)?;
        let ([ports], name) = (call.expect("a list of ports")?, call.need("lib_cell")?);
        if name.len() > MAX_PATTERN_BYTES {
            return Err(Fault::new(name.at, "this name is too long").into());
        }
        let cell = self
            .library
            .cell(&name.value)
            .map_err(|error| Fault::from_diagnostic(name.at, &error))?;
        let pin = |option| {
            let lacking = |given: &Argument| {
                Fault::new(given.at, format!("the cell has no pin `{}`", given.value))
            };
            call.get(option)
                .map(|given| {
                    cell.pins
                        .iter()
                        .position(|pin| *pin.name == *given.value)
                        .ok_or_else(|| lacking(given))
                })
                .transpose()
        };
        let slope = |rise_fall: RiseFall| {
            let given = call.get(["input_transition_fall", "input_transition_rise"][rise_fall]);
            given.map_or(Ok(0.0), |time| {
                self.slopes_ps(time).map(|slopes| slopes[rise_fall])
            })
        };
        let driver = Driver {
            cell: name.value.to_string(),
            from: pin("from_pin")?,
            to: pin("pin")?,
            slopes_ps: [slope(Fall)?, slope(Rise)?],
        };
        for port in self.ports(ports, Direction::Output)? {
            for (min_max, rise_fall) in cases(call) {
                self.constraints.ports[port].drivers[min_max][rise_fall] = Some(driver.clone());
            }
        }
        Ok(())
    }

    pub(super) fn set_load(&mut self, call: &Call) -> Done {
        let [load, objects] = call.expect("a capacitance and a list of ports or nets")?;
        let ff = (load.amount()? * self.scale.ff) as f32;
        for object in self.objects(objects, &[Class::Port, Class::Net])? {
            let loads = match object {
                Object::Port(port) => {
                    &mut self.constraints.ports[port].loads_ff[usize::from(call.has("wire_load"))]
                }
                Object::Net(net) => self.constraints.net_loads_ff.entry(net).or_default(),
                _ => continue,
            };
            set(call, loads, |_| ff);
        }
        Ok(())
    }
}

//! The commands that describe what lies outside the ports.

use super::Reader;
use super::call::{Argument, Call, Done};
use super::objects::Class;
use crate::formats::syntax::Fault;
use crate::netlist::Direction;
use crate::netlist::constraints::{ClockEdge, Driver, Figures, PortDelay};
use crate::transition::MinMax::Max;
use crate::transition::RiseFall;
use crate::transition::RiseFall::{Fall, Rise};

impl<'a> Reader<'a> {
    /// The ports of a list that do not have the `wrong` direction.
    fn ports(&mut self, list: &Argument<'a>, wrong: Direction) -> Done<'a, Vec<usize>> {
        let (all, ports) = (self.indices(list, Class::Port)?, &self.constraints.ports);
        let (unfit, fit): (Vec<usize>, _) = all.into_iter().partition(|&port| ports[port].direction == wrong);
        let what = if wrong == Direction::Input { "inputs" } else { "outputs" };
        let doubt = |&first: &usize| {
            format!("{what} are passed over: {}, the first being `{}`", unfit.len(), ports[first].name)
        };
        self.warnings.extend(unfit.first().map(|first| Fault::new(list.at, doubt(first))));
        Ok(fit)
    }

    pub(super) fn set_delay(&mut self, call: &Call<'a>) -> Done<'a> {
        let ([time, ports], is_input) = (call.expect("a time and a list of ports")?, call.name == "set_input_delay");
        let (ps, clock) = (
            (time.number()? * self.scale.ps) as f32,
            call.get("clock").map(|argument| self.clock(argument)).transpose()?,
        );
        let (edge, adds) =
            (clock.map(|clock| ClockEdge { clock, rising: !call.has("clock_fall") }), call.has("add_delay"));
        for port in self.ports(ports, if is_input { Direction::Output } else { Direction::Input })? {
            let port = &mut self.constraints.ports[port];
            let all = if is_input { &mut port.input_delays } else { &mut port.output_delays };
            all.retain(|given| adds || given.edge == edge);
            if all.iter().all(|given| given.edge != edge) {
                all.push(PortDelay { edge, delays: Figures::default() });
            }
            let new = |min_max, _, old: Option<f32>| match old.filter(|_| adds) {
                Some(old) if min_max == Max => old.max(ps),
                Some(old) => old.min(ps),
                None => ps,
            };
            all.iter_mut().filter(|given| given.edge == edge).for_each(|given| call.set(&mut given.delays, new));
        }
        Ok(())
    }

    pub(super) fn set_input_slope(&mut self, call: &Call<'a>) -> Done<'a> {
        let [time, ports] = call.expect("a time and a list of ports")?;
        let transition = time.amount()?;
        let slopes = RiseFall::BOTH.map(|rise_fall| self.slope_ps(transition, rise_fall));
        for port in self.ports(ports, Direction::Output)? {
            let port = &mut self.constraints.ports[port];
            call.set(&mut port.slopes, |_, rise_fall, _| slopes[rise_fall]);
            port.driver = None;
        }
        Ok(())
    }

    pub(super) fn set_driver(&mut self, call: &Call<'a>) -> Done<'a> {
        let ([ports], name) = (call.expect("a list of ports")?, call.need("lib_cell")?);
        let cell = self.library.cell(name.text()?).map_err(|error| Fault::from_diagnostic(name.at, &error))?;
        let pin = |option| -> Done<Option<usize>> {
            let Some(given) = call.get(option) else { return Ok(None) };
            let (wanted, lacking) =
                (given.text()?, |name| Fault::new(given.at, format!("the cell has no pin `{name}`")));
            Ok(Some(cell.pins.iter().position(|pin| pin.name == wanted).ok_or_else(|| lacking(wanted))?))
        };
        let slope = |rise_fall: RiseFall| {
            let given = call.get(["input_transition_fall", "input_transition_rise"][rise_fall]);
            given.map_or(Ok(0.0), |time| time.amount().map(|time| self.slope_ps(time, rise_fall)))
        };
        let driver = Driver {
            cell: name.text()?.to_owned(),
            from: pin("from_pin")?,
            to: pin("pin")?,
            slopes_ps: [slope(Fall)?, slope(Rise)?],
        };
        for port in self.ports(ports, Direction::Output)? {
            self.constraints.ports[port].driver = Some(driver.clone());
        }
        Ok(())
    }

    pub(super) fn set_load(&mut self, call: &Call<'a>) -> Done<'a> {
        let [load, objects] = call.expect("a capacitance and a list of ports or nets")?;
        let ff = load.amount()? * self.scale.ff;
        for object in self.objects(objects, &[Class::Port, Class::Net])? {
            self.loads_ff.insert((object, call.has("wire_load")), ff);
        }
        Ok(())
    }

    pub(super) fn set_case(&mut self, call: &Call<'a>) -> Done<'a> {
        let [value, objects] = call.expect("0 or 1 and a list of ports or pins")?;
        let level = match value.text()? {
            "0" | "zero" => false,
            "1" | "one" => true,
            _ => return Err(Fault::expected("0 or 1", value.at).into()),
        };
        let nets = self.nets(objects)?;
        self.constraints.cases.extend(nets.into_iter().map(|net| (net, level)));
        Ok(())
    }
}

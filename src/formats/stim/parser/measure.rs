//! The `measure` statement.

use super::Parser;
use crate::diagnostic::Result;
use crate::formats::stim::line::Line;
use crate::netlist::stimulus::{Measure, Quantity, Trigger};
use crate::units::Time;

impl<'a> Parser<'a> {
    pub(super) fn measure(&mut self, line: &mut Line<'a>) -> Result<()> {
        const EDGES: [&str; 2] = ["rise", "fall"];
        let name = line.word("the measurement's name")?;
        if self
            .parsed
            .measures
            .iter()
            .any(|measure| measure.name == name)
        {
            return Err(line.error(name, format!("there is already a measurement `{name}`")));
        }
        let quantity = match () {
            () if line.take("delay") => {
                let from = trigger(line, EDGES)?;
                line.require("->")?;
                Quantity::Delay(from, trigger(line, EDGES)?)
            }
            () if line.take("slope") => Quantity::Slope(trigger(line, EDGES)?),
            () if line.take("period") => Quantity::Period(trigger(line, EDGES)?),
            () if line.take("width") => Quantity::Width(trigger(line, ["high", "low"])?),
            () => return Err(line.expected("`delay`, `slope`, `period` or `width`")),
        };
        let since = if line.take("since") {
            line.quantity("a time")?
        } else {
            Time::ZERO
        };
        self.parsed.measures.push(Measure {
            name: name.to_owned(),
            quantity,
            since,
        });
        Ok(())
    }
}

fn trigger(line: &mut Line, [up, down]: [&str; 2]) -> Result<Trigger> {
    let (_, net) = line.net()?;
    Ok(Trigger {
        net,
        rising: if line.take(up) {
            Some(true)
        } else {
            line.take(down).then_some(false)
        },
    })
}

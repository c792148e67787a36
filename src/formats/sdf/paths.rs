//! SDF's `DELAY` entries: paths through cells, and wires.

use super::annotate::{Annotator, CellEntry, UNUSED};
use super::tree::{Item, Read};
use crate::netlist::delays::PathDelay;
use crate::netlist::{Direction, InstanceId, NetId, Terminal};

/// For each of the [transitions](crate::netlist::delays::TRANSITIONS).
type Values = [Option<f32>; 6];

/// A value that is given replaces the earlier one, or adds to it.
fn merge(old: Option<f32>, new: Option<f32>, adds: bool) -> Option<f32> {
    new.map(|new| new + old.filter(|_| adds).unwrap_or(0.0)).or(old)
}

impl<'a> Annotator<'a, '_> {
    pub fn delay_group(&mut self, group: &Item<'a>, target: &CellEntry) -> Read<'a, ()> {
        let adds = match &*group.keyword() {
            "ABSOLUTE" => false,
            "INCREMENT" => true,
            "PATHPULSE" | "PATHPULSEPERCENT" | "GLOBALPATHPULSE" => {
                self.doubt(UNUSED, group);
                return Ok(());
            }
            _ => return Err(group.fault("expected `(ABSOLUTE` or `(INCREMENT`")),
        };
        for entry in group.rest() {
            match (&*entry.keyword(), entry.rest()) {
                ("IOPATH", _) => self.path(entry, entry, &[], target, adds)?,
                ("COND", [condition @ .., path]) if !condition.is_empty() => {
                    self.path(entry, path, condition, target, adds)?
                }
                ("CONDELSE", [path]) => self.path(entry, path, &[], target, adds)?,
                ("DEVICE", rest) => self.device(entry, rest, target, adds)?,
                ("INTERCONNECT", [from, to, values @ ..]) => self.wire(entry, [from, to], values, target, adds)?,
                ("PORT", [to, values @ ..]) => self.wire(entry, [to, to], values, target, adds)?,
                ("NETDELAY", _) => self.doubt(UNUSED, entry),
                _ => {
                    return Err(entry
                        .fault("expected a whole `IOPATH`, `COND`, `CONDELSE`, `INTERCONNECT`, `PORT` or `DEVICE`"));
                }
            }
        }
        Ok(())
    }

    fn values(&self, entry: &Item<'a>, items: &[Item<'a>]) -> Read<'a, Values> {
        let items = items.iter().filter(|item| item.keyword() != "RETAIN");
        match items.map(|item| self.value_ps(item)).collect::<Read<Vec<_>>>()?[..] {
            [all] => Ok([all; 6]),
            [rise, fall] => Ok([rise, fall, rise, rise, fall, fall]),
            [rise, fall, off] => Ok([rise, fall, off, rise, off, fall]),
            // Those beyond six are for changes to and from X.
            ref all @ [_, _, _, _, ..] if all.len() <= 12 => Ok(std::array::from_fn(|i| all.get(i).copied().flatten())),
            _ => Err(entry.fault("expected from 1 to 12 delays")),
        }
    }

    fn outputs(&self, port: Option<&Item>, instance: InstanceId) -> Vec<u8> {
        let pins = &self.cell_type(instance).pins;
        let mut named = port.map_or_else(
            || (0..pins.len() as u8).collect(),
            |port| self.positions(port, pins.iter().map(|pin| &*pin.name)),
        );
        named.retain(|&pin| pins[usize::from(pin)].direction != Direction::Input);
        named
    }

    /// Adds a path like `model` from each of `inputs` to each of `outputs`, and says whether there were any.
    fn add_paths(
        &mut self,
        instance: InstanceId,
        [inputs, outputs]: [Vec<u8>; 2],
        model: &PathDelay,
        adds: bool,
    ) -> bool {
        for (&input, &to) in inputs.iter().flat_map(|input| outputs.iter().map(move |output| (input, output))) {
            let Some(entry) = self.delays.paths.entry(instance) else { continue };
            let (paths, from) = (entry.or_default(), (input, model.from.1));
            match paths.iter_mut().find(|path| (path.from, path.to, &path.when) == (from, to, &model.when)) {
                Some(path) => {
                    path.delays_ps = std::array::from_fn(|i| merge(path.delays_ps[i], model.delays_ps[i], adds))
                }
                None => paths.push(PathDelay { from, to, ..model.clone() }),
            }
        }
        !inputs.is_empty() && !outputs.is_empty()
    }

    fn path(
        &mut self,
        entry: &Item<'a>,
        path: &Item<'a>,
        condition: &[Item<'a>],
        target: &CellEntry,
        adds: bool,
    ) -> Read<'a, ()> {
        let ("IOPATH", [from, to, values @ ..]) = (&*path.keyword(), path.rest()) else {
            return Err(path.fault("expected `(IOPATH`, two pins and their delays"));
        };
        let delays_ps = self.values(path, values)?;
        let found = self.for_instances(entry, target, |this, instance| {
            let (when, is_on_pins) =
                if condition.is_empty() { (Vec::new(), true) } else { this.condition(entry, condition, instance)? };
            if !is_on_pins {
                this.doubt("paths whose condition names what is not a pin, which may then have any value", entry);
            }
            let is_never = when.is_empty() && !condition.is_empty();
            let ((inputs, rising), outputs) = (this.edge(from, instance)?, this.outputs(Some(to), instance));
            Ok(is_never
                || this.add_paths(
                    instance,
                    [inputs, outputs],
                    &PathDelay { from: (0, rising), to: 0, when, delays_ps },
                    adds,
                ))
        })?;
        self.delays.coverage.paths = [self.delays.coverage.paths[0] + found, self.delays.coverage.paths[1] + 1];
        Ok(())
    }

    /// A delay from every input to one output, or to all.
    fn device(&mut self, entry: &Item<'a>, rest: &[Item<'a>], target: &CellEntry, adds: bool) -> Read<'a, ()> {
        let port = rest.first().filter(|first| !first.is_list());
        let model = PathDelay {
            from: (0, None),
            to: 0,
            when: Vec::new(),
            delays_ps: self.values(entry, &rest[port.iter().len()..])?,
        };
        let found = self.for_instances(entry, target, |this, instance| {
            let ends = [(0..this.inputs(instance).len() as u8).collect(), this.outputs(port, instance)];
            Ok(this.add_paths(instance, ends, &model, adds))
        })?;
        self.delays.coverage.paths = [self.delays.coverage.paths[0] + found, self.delays.coverage.paths[1] + 1];
        Ok(())
    }

    /// The net at a cell's pin or a module's port, and the pin if it is one.
    fn end(&self, name: &Item, target: &CellEntry) -> Option<(NetId, Option<Terminal>)> {
        let name = target.prefix.clone() + &self.plain(name.text);
        let on_cell = name.rsplit_once('/').and_then(|(instance, pin)| {
            let instance = self.instance(instance)?;
            let pin = self.cell_type(instance).pins.iter().position(|known| known.name == pin)?;
            Some((self.design.instances[instance].pins[pin]?, Some(Terminal { instance, pin: pin as u32 })))
        });
        on_cell.or_else(|| self.design.find(&name).filter(|bits| bits.len() == 1).map(|bits| (bits[0], None)))
    }

    fn wire(
        &mut self,
        entry: &Item<'a>,
        ends: [&Item<'a>; 2],
        values: &[Item<'a>],
        target: &CellEntry,
        adds: bool,
    ) -> Read<'a, ()> {
        let [rise, fall, ..] = self.values(entry, values)?;
        let [from, to] = ends.map(|end| self.end(end, target));
        self.delays.coverage.wires[1] += 1;
        let delays = match to.filter(|to| from.is_some_and(|from| from.0 == to.0)) {
            Some((_, Some(pin))) => self.delays.wires.entry(pin).or_default(),
            Some((net, None))
                if self.design.nets[net].port.is_some()
                    && !self.plain(ends[1].text).contains('/')
                    && target.prefix.is_empty() =>
            {
                self.delays.ports.entry(net).or_default()
            }
            _ => {
                self.doubt("wires that do not join two pins of one net in the design", entry);
                return Ok(());
            }
        };
        *delays = [(delays[0], fall), (delays[1], rise)]
            .map(|(old, new)| merge(Some(old), new, adds).unwrap_or(0.0).max(0.0));
        self.delays.coverage.wires[0] += 1;
        Ok(())
    }
}

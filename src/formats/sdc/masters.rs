//! Which clocks are generated from which, for `-include_generated_clocks`.
//!
//! A master that is not named is known for certain only once the timing graph has its constants. Here it is looked for
//! in the netlist, and noted, so that static timing can report it if it finds another.

use rustc_hash::FxHashSet;

use super::Reader;
use crate::formats::tcl::{Done, Location, Stop, pace};
use crate::netlist::constraints::Object;
use crate::netlist::{Direction, NetId, Terminal};

impl Reader<'_> {
    /// Adds the clocks that are generated from these, and from those in turn.
    pub(super) fn add_generated_clocks(&mut self, clocks: &mut Vec<Object>, at: Location) -> Done {
        let mut masters = Vec::new();
        for clock in 0..self.constraints.clocks.len() {
            masters.push(self.master_of(clock, at)?.map(Object::Clock));
        }
        let mut seen: FxHashSet<Object> = clocks.iter().copied().collect();
        let mut next = 0;
        while let Some(&master) = clocks.get(next) {
            pace(masters.len())?;
            let generated = (0..masters.len()).filter(|&clock| masters[clock] == Some(master));
            clocks.extend(
                generated
                    .map(Object::Clock)
                    .filter(|&clock| seen.insert(clock)),
            );
            next += 1;
        }
        Ok(())
    }

    fn master_of(&mut self, clock: usize, at: Location) -> Done<Option<usize>> {
        let clocks = &self.constraints.clocks;
        let definition = &clocks[clock];
        let Some(generated) = definition
            .generated
            .as_ref()
            .filter(|_| !definition.is_removed)
        else {
            return Ok(None);
        };
        if definition
            .master
            .is_some_and(|master| !clocks[master].is_removed)
        {
            return Ok(definition.master);
        }
        // A clock-gating cell stores its enable, and so looks like a register here.
        let mut candidates = self.clocks_before(generated.source, clock, false)?;
        if candidates.is_empty() {
            candidates = self.clocks_before(generated.source, clock, true)?;
        }
        let [master] = candidates[..] else {
            let reason = format!(
                "the master of `{}` is not known without -master_clock",
                definition.name
            );
            return Err(Stop::skip(at, reason));
        };
        if let Some(generated) = &mut self.constraints.clocks[clock].generated {
            generated.assumed_master.get_or_insert(master);
        }
        Ok(Some(master))
    }

    /// The clocks, other than one, that lead to a net through gates, and maybe from the clock pins of registers.
    fn clocks_before(
        &self,
        net: Option<NetId>,
        except: usize,
        passes_registers: bool,
    ) -> Done<Vec<usize>> {
        let clocks = &self.constraints.clocks;
        let mut waiting = Vec::from_iter(net);
        let mut seen = FxHashSet::default();
        let mut found = Vec::new();
        while let Some(net) = waiting.pop() {
            pace(clocks.len())?;
            let is_here = |&clock: &usize| clock != except && clocks[clock].sources.contains(&net);
            let here: Vec<usize> = (0..clocks.len()).filter(is_here).collect();
            if !here.is_empty() {
                found.extend(here);
                continue;
            }
            let is_driver = |pin: &&Terminal| self.pin(**pin).direction != Direction::Input;
            for &Terminal { instance, .. } in self.terminals_on(net).iter().filter(is_driver) {
                let is_gate = !self.is_register(instance);
                for pin in 0..self.cell_type(instance).pins.len() as u32 {
                    let pin = Terminal { instance, pin };
                    let [_, is_clock] = self.roles(pin);
                    if self.pin(pin).direction == Direction::Input
                        && (is_gate || (passes_registers && is_clock))
                    {
                        waiting.extend(self.design.net_on(pin).filter(|&net| seen.insert(net)));
                    }
                }
            }
        }
        found.sort_unstable();
        found.dedup();
        Ok(found)
    }
}

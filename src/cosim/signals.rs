//! The bits that pass between the two simulators: what the bench's values mean to the kernel, and which of the
//! kernel's values the bench has yet to get.

use super::link::{CHUNK_BITS, Change, Chunk, Levels, Request, Write};
use super::shell::{Crossing, Role};
use crate::diagnostic::Result;
use crate::ids::{IdRange, Idx, IndexVec, define_id};
use crate::logic::Logic;
use crate::netlist::NetId;
use crate::sim::Simulator;
use crate::units::Time;

define_id! {
    /// One bit of a [`Crossing`].
    pub(super) struct BitId;
}

/// Something that the bench does to a bit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Action {
    Drive(Logic),
    /// It drives an inout against the cells.
    Fight,
    Force(Logic),
    Release,
}

/// Where an action stands within its instant.
#[derive(Clone, Copy, Debug)]
pub(super) struct Order {
    pub phase: u32,
    /// That of its change in the request.
    pub place: usize,
}

/// An action, as the plug-in reported it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Event {
    pub bit: BitId,
    pub net: NetId,
    pub action: Action,
    pub order: Order,
    /// Whether it only answers an edge of the chip, as a macro's model or a pull-up does. Its time is then exact.
    pub is_response: bool,
}

struct Bit {
    net: NetId,
    role: Role,
    /// What the shell's reg holds, and since which tick.
    written: Logic,
    written_tick: u64,
    /// The last drive and the last force that were reported. The kernel may get them later.
    reported_drive: Action,
    reported_force: Option<Logic>,
    /// The last drive that the kernel has got.
    drive: Action,
}

pub(super) struct Signals {
    /// Each signal's bits, rightmost first as VPI counts them.
    signals: Vec<IdRange<BitId>>,
    bits: IndexVec<BitId, Bit>,
    /// The numbers of the signals that have a reg.
    driven: Vec<u32>,
    inouts: Vec<BitId>,
    /// Of the edges that the bench makes.
    slope: Time,
    has_written: bool,
    /// The first net inside to which the bench gave a value without a force.
    pub deposit: Option<NetId>,
}

fn level(levels: Levels, offset: usize) -> Logic {
    match (levels.a >> offset & 1, levels.b >> offset & 1) {
        (0, 0) => Logic::Zero,
        (_, 0) => Logic::One,
        (0, _) => Logic::Z,
        _ => Logic::X,
    }
}

fn levels(bits: &[Bit]) -> Levels {
    let mut levels = Levels::default();
    for (offset, bit) in bits.iter().enumerate() {
        levels.a |= u32::from(matches!(bit.written, Logic::One | Logic::X)) << offset;
        levels.b |= u32::from(!bit.written.is_known()) << offset;
    }
    levels
}

impl Signals {
    pub fn new(crossings: &[Crossing], slope: Time) -> Self {
        let mut all = Self {
            signals: Vec::new(),
            bits: IndexVec::new(),
            driven: Vec::new(),
            inouts: Vec::new(),
            slope,
            has_written: false,
            deposit: None,
        };
        for (number, crossing) in (0..).zip(crossings) {
            let first = all.bits.next_idx();
            for &net in crossing.bits.iter().rev() {
                all.bits.push(Bit::new(net, crossing.role));
            }
            let bits = IdRange::new(first, all.bits.next_idx());
            all.signals.push(bits);
            if crossing.role.is_driven() {
                all.driven.push(number);
            }
            if crossing.role == Role::Inout {
                all.inouts.extend(bits.iter());
            }
        }
        all
    }

    pub fn bit_count(&self) -> usize {
        self.bits.len()
    }

    pub fn has_inouts(&self) -> bool {
        !self.inouts.is_empty()
    }

    /// The nets whose edges the bench must get.
    pub fn watched_nets(&self) -> impl Iterator<Item = NetId> {
        let driven = self.bits.iter().filter(|bit| bit.role.is_driven());
        driven.map(|bit| bit.net)
    }

    /// Replaces `events` by what a request says that the bench has done.
    pub fn interpret(&mut self, request: &Request, events: &mut Vec<Event>) {
        events.clear();
        for (place, change) in request.changes.iter().enumerate() {
            let phase = change.phase;
            self.interpret_change(change, Order { phase, place }, request.time, events);
        }
    }

    fn interpret_change(
        &mut self,
        change: &Change,
        order: Order,
        tick: u64,
        events: &mut Vec<Event>,
    ) {
        let Some(signal) = self.signals.get(change.chunk.signal as usize) else {
            return;
        };
        let from_chunk = signal.iter().skip(change.chunk.index as usize * CHUNK_BITS);
        for (offset, id) in from_chunk.take(CHUNK_BITS).enumerate() {
            let bit = &mut self.bits[id];
            let value = level(change.levels, offset);
            let force = (change.forced >> offset & 1 != 0).then_some(value);
            let event = |bit: &Bit, action| Event {
                bit: id,
                net: bit.net,
                action,
                order,
                is_response: match action {
                    Action::Force(_) | Action::Release => false,
                    _ => bit.role == Role::Model || bit.written_tick == tick,
                },
            };
            // A force hides the drivers. When it ends the drive comes first, so that the net has no gap between them.
            if force.is_none() {
                if let Some(drive) = bit
                    .drive_shown_by(value)
                    .filter(|&drive| drive != bit.reported_drive)
                {
                    bit.reported_drive = drive;
                    events.push(event(bit, drive));
                }
                if bit.role == Role::Probe && value != bit.written {
                    self.deposit.get_or_insert(bit.net);
                }
            }
            if force != bit.reported_force {
                bit.reported_force = force;
                events.push(event(bit, force.map_or(Action::Release, Action::Force)));
            }
        }
    }

    /// Gives the kernel an action, at its present time.
    pub fn apply(&mut self, simulator: &mut Simulator, bit: BitId, action: Action) -> Result<()> {
        let bit = &mut self.bits[bit];
        match action {
            Action::Force(value) => simulator.force(bit.net, value, self.slope),
            Action::Release => simulator.release(bit.net),
            Action::Drive(_) | Action::Fight => {
                bit.drive = action;
                simulator.drive(bit.net, bit.outside(simulator), self.slope)?;
            }
        }
        Ok(())
    }

    /// Lets the bench's side of each inout give way to the cells, or come back. It must be called whenever the cells
    /// may have started or ceased to drive one.
    pub fn share_inouts(&self, simulator: &mut Simulator) -> Result<()> {
        for bit in self.inouts.iter().map(|&id| &self.bits[id]) {
            simulator.drive(bit.net, bit.outside(simulator), self.slope)?;
        }
        Ok(())
    }

    /// Adds a write at `tick` for each signal that the kernel has changed, and tells `changed` of each output's net.
    ///
    /// The writes count as made. If a later request cancels any, this must be called again for the kernel's earlier state.
    pub fn collect_writes(
        &mut self,
        simulator: &Simulator,
        tick: u64,
        writes: &mut Vec<Write>,
        mut changed: impl FnMut(NetId),
    ) {
        // The shell's own starting values are not known here.
        let is_first = !std::mem::replace(&mut self.has_written, true);
        for &number in &self.driven {
            let ids = self.signals[number as usize];
            let bits = &mut self.bits.raw[ids.at(0).index()..][..ids.len()];
            let mut has_changed = is_first;
            for bit in &mut *bits {
                let wanted = bit.wanted(simulator);
                if wanted != bit.written {
                    bit.written = wanted;
                    bit.written_tick = tick;
                    has_changed = true;
                    if matches!(bit.role, Role::Output | Role::Copy) {
                        changed(bit.net);
                    }
                }
            }
            if has_changed {
                writes.extend(
                    (0..)
                        .zip(bits.chunks(CHUNK_BITS))
                        .map(|(index, bits)| Write {
                            time: tick,
                            chunk: Chunk {
                                signal: number,
                                index,
                            },
                            levels: levels(bits),
                        }),
                );
            }
        }
    }
}

impl Bit {
    fn new(net: NetId, role: Role) -> Self {
        // These are the values that the shell's reg and the kernel's input start with.
        let start = if role == Role::Inout {
            Logic::Z
        } else {
            Logic::X
        };
        Self {
            net,
            role,
            written: start,
            written_tick: 0,
            // Nothing equals this at time 0, so every input is driven then.
            reported_drive: Action::Release,
            reported_force: None,
            drive: Action::Drive(start),
        }
    }

    /// What the bench must be driving, if the net has this value.
    fn drive_shown_by(&self, value: Logic) -> Option<Action> {
        match self.role {
            Role::Output | Role::Copy | Role::Probe => None,
            // While the cells drive, the net shows the bench only if that drives against them.
            Role::Inout if self.written == value => Some(Action::Drive(Logic::Z)),
            Role::Inout if self.written != Logic::Z => Some(Action::Fight),
            Role::Inout | Role::Input | Role::Model => Some(Action::Drive(value)),
        }
    }

    /// What the kernel gets from the bench. A value that the bench has on an inout may be only a pull-up's, so it
    /// gives way to the cells.
    fn outside(&self, simulator: &Simulator) -> Logic {
        let cells_drive =
            self.role == Role::Inout && simulator.driven_by_cells(self.net) != Logic::Z;
        match self.drive {
            Action::Drive(value) if !cells_drive => value,
            Action::Fight if cells_drive => Logic::X,
            _ => Logic::Z,
        }
    }

    /// What the reg should hold.
    #[inline]
    fn wanted(&self, simulator: &Simulator) -> Logic {
        let value = simulator.value(self.net);
        if self.role != Role::Inout {
            return value;
        }
        // The reg has only the cells' share, or the bus would latch. That share changes before the net's edge is due,
        // so it waits for the edge unless the bench hides it.
        let by_cells = simulator.driven_by_cells(self.net);
        let is_hidden = self.reported_force.is_some() || self.outside(simulator) != Logic::Z;
        // A net that the cells leave to a pull-up never floats.
        let is_left_to_pull = by_cells == Logic::Z && simulator.has_pull(self.net);
        if value == by_cells || is_hidden || is_left_to_pull {
            by_cells
        } else {
            self.written
        }
    }
}

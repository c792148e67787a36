//! Cuts a macro into slices: one for each pin, and then the extensions for what does not fit into those.

use super::cell::{Assembler, Draft};
use super::logic::Unfit;
use super::pins::PinId;
use super::power::is_for_input;
use super::relations::{Kind, Relation};
use crate::library::{Cell, MAX_SLICE_INPUTS, MODEL, Pin, Role, Stage};

/// The other pins that a slice reads.
struct Reads<'p> {
    own: &'p str,
    names: Vec<String>,
}

impl<'p> Reads<'p> {
    /// The slice's own pin may be one of its inputs too.
    const MOST: usize = MAX_SLICE_INPUTS - 1;

    fn new(own: &'p str) -> Self {
        Self {
            own,
            names: Vec::new(),
        }
    }

    fn has(&self, name: &str) -> bool {
        name == self.own || self.names.iter().any(|known| known == name)
    }

    /// Adds as many as fit, and returns whether all did.
    fn add(&mut self, names: &[impl AsRef<str>]) -> bool {
        for name in names.iter().map(AsRef::as_ref) {
            if self.has(name) {
                continue;
            }
            if self.names.len() == Self::MOST {
                return false;
            }
            self.names.push(name.to_owned());
        }
        true
    }

    fn into_inputs(self) -> impl Iterator<Item = (String, Role)> + use<> {
        self.names.into_iter().map(|name| (name, Role::Input))
    }
}

/// Some of a pin's relations, with the pins that they need.
struct Batch<'d, 'a, 's> {
    reads: Reads<'d>,
    relations: Vec<&'d Relation<'a, 's>>,
}

impl<'d, 'a, 's> Batch<'d, 'a, 's> {
    fn new(reads: Reads<'d>) -> Self {
        Self {
            reads,
            relations: Vec::new(),
        }
    }

    /// A slice that repeats the batch's pin in this role.
    fn into_extension(self, role: Role) -> Draft<'d, 'a, 's> {
        let mut repeated = vec![(self.reads.own.to_owned(), role)];
        repeated.extend(self.reads.into_inputs());
        Draft {
            repeated,
            relations: self.relations,
            ..Draft::default()
        }
    }
}

impl<'a, 's> Assembler<'a, 's> {
    pub fn as_macro(&self) -> Result<Cell, Unfit<'a>> {
        let mut slices = Vec::new();
        let mut extensions = Vec::new();
        for &pin in &self.outer {
            slices.push(self.assemble(self.slice(pin, &mut extensions)?)?);
        }
        let own_pin = |slice: &Cell| Pin {
            truth: None,
            ..slice.pins[0].clone()
        };
        let pins = slices.iter().map(own_pin).collect();
        extensions.push(self.leakage_extension());
        for draft in extensions {
            let mut extension = self.assemble(draft)?;
            extension.is_extension = true;
            slices.push(extension);
        }
        Ok(Cell {
            pins,
            leakage_nw: slices.last().and_then(|extension| extension.leakage_nw),
            tables: Some(Box::default()),
            slices,
            ..Cell::default()
        })
    }

    fn leakage_extension(&self) -> Draft<'_, 'a, 's> {
        let groups = self.power.group.all("leakage_power");
        let mut reads = Reads::new("");
        reads.add(&self.power.named_pins(groups, None));
        Draft {
            repeated: reads.into_inputs().collect(),
            leaks: true,
            ..Draft::default()
        }
    }

    /// The slice that owns a pin. Those that it needs besides are added to `extensions`.
    fn slice<'d>(
        &'d self,
        pin: PinId,
        extensions: &mut Vec<Draft<'d, 'a, 's>>,
    ) -> Result<Draft<'d, 'a, 's>, Unfit<'a>> {
        let described = &self.pins.all[pin];
        let name = &described.name;
        let power_groups = || described.all("internal_power");
        let named_by_power = self.power.named_pins(power_groups(), described.place);
        let stages = self.stages(&[name])?;
        let is_driven = self.is_driven(pin);
        let first = self.relations.partition_point(|other| other.pin < pin);
        let relations = self.relations[first..].iter();
        let (arcs_or_all, checks_of_output): (Vec<_>, Vec<_>) = relations
            .take_while(|relation| relation.pin == pin)
            .partition(|relation| !is_driven || relation.kind == Kind::Arc);

        let (mut own, further) = self.batches(self.reads_of(name, &stages)?, arcs_or_all);
        own.reads.add(&named_by_power);
        let role = if is_driven { Role::Output } else { Role::Input };
        extensions.extend(further.into_iter().map(|batch| batch.into_extension(role)));
        let is_watched = !checks_of_output.is_empty()
            || self.has_pulse_limits(pin)
            || power_groups().any(|group| is_for_input(described, group));
        if is_driven && is_watched {
            let (mut watcher, further) = self.batches(Reads::new(name), checks_of_output);
            watcher.reads.add(&named_by_power);
            extensions.push(Draft {
                watched: vec![pin],
                ..watcher.into_extension(Role::Input)
            });
            for batch in further {
                extensions.push(batch.into_extension(Role::Input));
            }
        }
        if let Some(pull) = self.logic.pull(name).map_err(Unfit::Refused)? {
            let stages = vec![pull];
            let batch = Batch::new(self.reads_of(name, &stages)?);
            extensions.push(Draft {
                stages,
                ..batch.into_extension(Role::Inout)
            });
        }
        Ok(Draft {
            owned: vec![pin],
            repeated: own.reads.into_inputs().collect(),
            watched: Vec::from_iter((!is_driven).then_some(pin)),
            stages,
            relations: own.relations,
            leaks: false,
        })
    }

    /// The pins that the `stages` of the pin `own` read.
    fn reads_of<'d>(&self, own: &'d str, stages: &[Stage]) -> Result<Reads<'d>, Unfit<'a>> {
        let inputs = stages.iter().flat_map(|stage| &stage.inputs);
        let is_model = |name: &str| name.strip_suffix(MODEL) == Some(own);
        let is_pin = |name: &&str| is_model(name) || self.pins.is_outer(name);
        let pins: Vec<&str> = inputs.map(String::as_str).filter(is_pin).collect();
        let mut reads = Reads::new(own);
        if !reads.add(&pins) {
            let reason = format!("`{own}` depends on more than {} pins", Reads::MOST);
            return Err(Unfit::Refused(reason));
        }
        Ok(reads)
    }

    /// Shares relations out among a slice that `reads` some pins already, and as many more as they need.
    fn batches<'d>(
        &self,
        reads: Reads<'d>,
        relations: Vec<&'d Relation<'a, 's>>,
    ) -> (Batch<'d, 'a, 's>, Vec<Batch<'d, 'a, 's>>) {
        let own = reads.own;
        let mut first = Batch::new(reads);
        let mut further: Vec<Batch> = Vec::new();
        for relation in relations {
            let related = &*self.pins.all[relation.related].name;
            let mut needed = vec![related];
            needed.extend(relation.when.iter().flat_map(|when| when.names()));
            needed.retain(|name| self.pins.is_outer(name));

            let batch = further.last_mut().unwrap_or(&mut first);
            let known = batch.reads.names.len();
            // The pins of a condition that fits into no slice may have any value.
            let fits = batch.reads.add(&needed)
                || (batch.relations.is_empty() && batch.reads.has(related));
            if fits {
                batch.relations.push(relation);
                continue;
            }
            batch.reads.names.truncate(known);
            let mut next = Batch::new(Reads::new(own));
            next.reads.add(&needed);
            next.relations.push(relation);
            further.push(next);
        }
        (first, further)
    }
}

//! Walks an SDF file's cells, finds them in the design, and accounts for what does not match.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::SdfCorner;
use super::tree::{self, Item, Read};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::syntax::Fault;
use crate::formats::text::Source;
use crate::netlist::delays::Delays;
use crate::netlist::{Design, Direction, InstanceId};
use crate::transition::MinMax;
use crate::units::Time;

pub(super) struct Annotator<'a, 'd> {
    pub design: &'d Design,
    pub instances: FxHashMap<&'d str, InstanceId>,
    pub delays: Delays,
    /// The prefixes of the instances that the file applies to.
    blocks: Vec<String>,
    corner: SdfCorner,
    /// The early or the late ones, for static timing.
    pub paths: Option<MinMax>,
    pub divider: char,
    unit_ps: f32,
    /// For each kind of warning: the first, and the count.
    warnings: BTreeMap<&'static str, (&'a str, usize)>,
}

/// What a `CELL` entry is about: instances of a library cell, or a level of the hierarchy.
pub(super) struct CellEntry {
    pub instances: Vec<InstanceId>,
    /// What the names inside it start with.
    pub prefix: String,
}

/// What files have given so far.
#[derive(Default)]
pub(crate) struct Annotation {
    pub delays: Delays,
    pub warnings: Vec<Diagnostic>,
}

/// Adds a file to what is `known`. `paths` says which of static timing's it is for, unless it is for a simulation.
pub(super) fn annotate(
    design: &Design,
    source: &Source,
    corner: SdfCorner,
    paths: Option<MinMax>,
    mut known: Annotation,
) -> Result<Annotation> {
    let instances = design.instances.iter();
    let mut annotator = Annotator {
        design,
        instances: instances
            .map(|(id, instance)| (&*instance.name, id))
            .collect(),
        delays: known.delays,
        blocks: vec![String::new()],
        corner,
        paths,
        divider: '.',
        unit_ps: 1e3,
        warnings: BTreeMap::new(),
    };
    let matched = |delays: &Delays| {
        delays.coverage.paths[0] + delays.coverage.wires[0] + delays.coverage.checks[0]
    };
    let before = matched(&annotator.delays);
    let locate = |fault: Fault| fault.locate(|at, message| source.error(at, message));
    tree::entries(&source.text, |entry| annotator.entry(&entry)).map_err(locate)?;
    let Annotator {
        mut delays,
        warnings,
        ..
    } = annotator;
    if matched(&delays) == before {
        let (at, why) = warnings
            .iter()
            .next()
            .map_or((&*source.text, String::new()), |(what, first)| {
                (first.0, format!(": it has {what}"))
            });
        return Err(source.error(
            at,
            format!("nothing in the file fits `{}`{why}", design.name()),
        ));
    }
    let bare = count_instances(design, &mut delays);
    let warning = |(what, (at, count)): (&str, (&str, usize))| {
        Diagnostic::warning(format!("{what}: {count}, this being the first"))
            .at(source.place(source.offset_of(at)))
    };
    // Each file may cover one block, so only the last word on this counts.
    known
        .warnings
        .retain(|earlier| !earlier.message().starts_with(BARE));
    known
        .warnings
        .extend(warnings.into_iter().map(warning).chain(bare));
    known.delays = delays;
    Ok(known)
}

/// Notes how many of the cells with an input and an output have paths, and warns of the others.
fn count_instances(design: &Design, delays: &mut Delays) -> Option<Diagnostic> {
    let cell_type = |id: InstanceId| &design.cell_types[design.instances[id].cell_type as usize];
    let has = |id: InstanceId, direction| {
        let mut pins = design.parts(id).flat_map(|part| &cell_type(part).pins);
        pins.any(|pin| pin.direction == direction)
    };
    let is_timed = |&id: &InstanceId| {
        !cell_type(id).is_slice() && has(id, Direction::Input) && has(id, Direction::Output)
    };
    let timed: Vec<InstanceId> = design.instances.keys().filter(is_timed).collect();
    let is_bare =
        |&&id: &&InstanceId| !design.parts(id).any(|part| delays.paths.contains_key(part));
    let bare: Vec<&InstanceId> = timed.iter().filter(is_bare).collect();
    delays.coverage.instances = [timed.len() - bare.len(), timed.len()];
    let first = &design.instances[**bare.first()?].name;
    let message = format!(
        "{BARE}: {} of {}, the first being `{first}`",
        bare.len(),
        timed.len()
    );
    Some(Diagnostic::warning(message))
}

impl<'a> Annotator<'a, '_> {
    pub fn warn(&mut self, what: &'static str, at: &Item<'a>) {
        self.warnings.entry(what).or_insert((at.text, 0)).1 += 1;
    }

    pub fn value_ps(&self, item: &Item<'a>) -> Read<'a, Option<f32>> {
        Ok(item.value(self.corner)?.map(|value| value * self.unit_ps))
    }

    fn entry(&mut self, entry: &Item<'a>) -> Read<'a, ()> {
        const PASSED_OVER: [&str; 8] = [
            "SDFVERSION",
            "DATE",
            "VENDOR",
            "PROGRAM",
            "VERSION",
            "VOLTAGE",
            "PROCESS",
            "TEMPERATURE",
        ];
        match (&*entry.keyword(), entry.span(entry.rest())) {
            ("DIVIDER", "/") => self.divider = '/',
            ("DIVIDER", ".") => self.divider = '.',
            ("DIVIDER", _) => return Err(entry.fault("the divider must be `/` or `.`")),
            ("TIMESCALE", text) => {
                let unit = text.parse::<Time>().ok().filter(|&unit| unit > Time::ZERO);
                self.unit_ps = unit
                    .ok_or_else(|| entry.fault("expected a time scale such as `1ns` or `100 ps`"))?
                    .ps() as f32;
            }
            ("DESIGN", name) => self.blocks = self.design.blocks(name.trim_matches('"')),
            ("CELL", _) => self
                .blocks
                .clone()
                .iter()
                .try_for_each(|block| self.cell(entry, block))?,
            (known, _) if PASSED_OVER.contains(&known) => {}
            _ => return Err(entry.fault("expected a header entry or `(CELL`")),
        }
        Ok(())
    }

    fn target(&mut self, cell_type: &Item<'a>, path: &[Item<'a>], block: &str) -> CellEntry {
        let wanted = cell_type.span(cell_type.rest()).trim_matches('"');
        let levels: Vec<String> = path
            .iter()
            .flat_map(Item::rest)
            .map(|level| self.plain(level.text))
            .collect();
        let name = block.to_owned() + &levels.join("/");
        let prefix = if name == block {
            name.clone()
        } else {
            format!("{name}/")
        };
        let is_of_type = |&id: &InstanceId| {
            let cell_type = self.cell_type(id);
            !cell_type.is_slice() && cell_type.shown_name().eq_ignore_ascii_case(wanted)
        };
        let instances = match self.instance(&name) {
            None if levels == ["*"] => {
                let inside = self
                    .design
                    .instances
                    .iter()
                    .filter(|(_, instance)| instance.name.starts_with(block));
                inside.map(|(id, _)| id).filter(is_of_type).collect()
            }
            Some(id) if is_of_type(&id) => vec![id],
            Some(_) => {
                self.warn("cells that are of another type in the design", cell_type);
                Vec::new()
            }
            None => Vec::new(),
        };
        CellEntry { instances, prefix }
    }

    fn cell(&mut self, cell: &Item<'a>, block: &str) -> Read<'a, ()> {
        let levels = cell
            .rest()
            .iter()
            .skip(1)
            .take_while(|item| item.keyword() == "INSTANCE")
            .count();
        if levels == 0 || cell.rest()[0].keyword() != "CELLTYPE" {
            return Err(cell.fault("a `CELL` starts with `(CELLTYPE` and `(INSTANCE`"));
        }
        let target = self.target(&cell.rest()[0], &cell.rest()[1..=levels], block);
        for part in &cell.rest()[levels + 1..] {
            match &*part.keyword() {
                "DELAY" => part
                    .rest()
                    .iter()
                    .try_for_each(|group| self.delay_group(group, &target))?,
                "TIMINGCHECK" => part
                    .rest()
                    .iter()
                    .try_for_each(|check| self.check(check, &target))?,
                "TIMINGENV" | "LABEL" => self.warn(UNUSED, part),
                _ => return Err(part.fault("expected `(DELAY` or `(TIMINGCHECK`")),
            }
        }
        Ok(())
    }

    /// Applies an entry about `port` to each of the target's instances. `apply` says whether the pins were found.
    /// Returns 1 if they were, and otherwise notes why not.
    pub fn for_instances(
        &mut self,
        entry: &Item<'a>,
        target: &CellEntry,
        port: Option<&Item>,
        mut apply: impl FnMut(&mut Self, InstanceId) -> Read<'a, bool>,
    ) -> Read<'a, usize> {
        let mut found = false;
        for &instance in &target.instances {
            for part in self.parts(instance, port) {
                found |= apply(self, part)?;
            }
        }
        match (found, target.instances.is_empty()) {
            (true, _) => {}
            (_, true) => self.warn("entries for cells that are not in the design", entry),
            _ => self.warn("entries for pins that their cell lacks", entry),
        }
        Ok(found.into())
    }
}

const BARE: &str = "cells without an IOPATH, which keep the library's timing";
pub(super) const UNUSED: &str = "entries of kinds that are not simulated";

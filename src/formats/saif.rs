//! Backward SAIF (IEEE 1801): how long each net had each value, and how often it toggled.
//!
//! Cells are listed with their pins, since that is where power tools look activity up.

mod names;

use std::io::{self, Write};
use std::path::Path;

use rustc_hash::FxHashMap;
use slotmap::SecondaryMap;

use super::output::Output;
use super::waves::{Recorder, Selection, Visit};
use crate::diagnostic::Result;
use crate::logic::Logic;
use crate::netlist::{Design, Edge, InstanceId, NetId, Sink};
use crate::units::Time;

pub(crate) struct Writer {
    output: Output,
    design: String,
    outline: Outline,
    counts: SecondaryMap<NetId, Count>,
    start_ps: i64,
}

#[derive(Clone, Copy)]
struct Count {
    /// By value.
    durations_ps: [i64; 4],
    /// Edges from one level straight to the other.
    toggles: u64,
    value: Logic,
    since_ps: i64,
}

/// The file's instances and nets, without their figures.
#[derive(Default)]
struct Outline {
    text: String,
    /// Where in the text each net's figures go.
    gaps: Vec<(usize, NetId)>,
    depth: usize,
}

/// Times are rounded before they are subtracted, so that a net's durations add up to the file's.
fn whole_ps(time: Time) -> i64 {
    (time.fs() + 500) / 1000
}

impl Outline {
    fn new(selection: &Selection) -> Self {
        let (design, visits) = (selection.design, selection.walk().collect::<Vec<_>>());
        let mut chosen = SecondaryMap::new();
        // With `--cell-nodes` a cell is a scope too, and must not be listed twice.
        let mut inner_scopes = FxHashMap::default();
        for visit in &visits {
            let Visit::Enter(scope, signals) = visit else {
                continue;
            };
            chosen.extend(
                signals
                    .iter()
                    .flat_map(|signal| &signal.bits)
                    .map(|&net| (net, ())),
            );
            let entered = &design.scopes[*scope];
            inner_scopes.extend(
                entered
                    .parent
                    .map(|parent| ((parent, entered.name.as_str()), *scope)),
            );
        }
        let mut cells = vec![Vec::new(); design.scopes.len()];
        let mut own_cell = vec![None; design.scopes.len()];
        for (id, instance) in &design.instances {
            if design.cell_types[instance.cell_type as usize].is_slice() {
                continue;
            }
            let name = instance
                .name
                .strip_prefix(&design.prefix(instance.scope))
                .unwrap_or(&instance.name);
            match inner_scopes.get(&(instance.scope, name)) {
                Some(&scope) => own_cell[scope] = Some(id),
                None => cells[instance.scope as usize].push((name, id)),
            }
        }
        let pins = |instance| {
            let all = pins(design, instance).into_iter();
            all.filter(|&(_, net)| chosen.contains_key(net))
        };
        let mut outline = Self::default();
        for visit in &visits {
            let Visit::Enter(scope, signals) = visit else {
                outline.close();
                continue;
            };
            let nets = signals.iter().flat_map(|signal| names::bits(signal));
            outline.instance(
                &design.scopes[*scope].name,
                own_cell[*scope].into_iter().flat_map(pins).chain(nets),
            );
            for &(name, instance) in cells[*scope]
                .iter()
                .filter(|cell| pins(cell.1).next().is_some())
            {
                outline.instance(name, pins(instance));
                outline.close();
            }
        }
        outline
    }

    fn start_line(&mut self, text: &str) {
        self.text
            .extend(std::iter::repeat_n("  ", self.depth).chain([text]));
    }

    fn open(&mut self, text: &str) {
        self.start_line(&format!("({text}\n"));
        self.depth += 1;
    }

    fn close(&mut self) {
        self.depth -= 1;
        self.start_line(")\n");
    }

    /// Opens an instance and lists its nets.
    fn instance(&mut self, name: &str, nets: impl Iterator<Item = (String, NetId)>) {
        self.open(&format!("INSTANCE {}", names::instance(name)));
        let mut nets = nets.peekable();
        if nets.peek().is_none() {
            return;
        }
        self.open("NET");
        for (name, net) in nets {
            self.start_line(&format!("({name} "));
            self.gaps.push((self.text.len(), net));
            self.text.push_str(")\n");
        }
        self.close();
    }
}

/// The connected pins of a cell or a macro.
fn pins(design: &Design, id: InstanceId) -> Vec<(String, NetId)> {
    let instance = &design.instances[id];
    let cell_type = &design.cell_types[instance.cell_type as usize];
    let of_cell = cell_type.pins.iter().zip(&instance.pins);
    let of_cell = of_cell.map(|(pin, &net)| (&pin.name, net));
    let of_macro = design
        .macros
        .get(id)
        .into_iter()
        .flat_map(|placed| &placed.pins);
    let all = of_cell.chain(of_macro.map(|pin| (&pin.name, pin.net)));
    all.filter_map(|(name, net)| Some((names::pin(name), net?)))
        .collect()
}

impl Count {
    fn until(&mut self, now_ps: i64) {
        self.durations_ps[self.value as usize] +=
            now_ps - std::mem::replace(&mut self.since_ps, now_ps);
    }
}

impl Writer {
    pub fn create(path: &Path, selection: &Selection) -> Result<Self> {
        let (output, outline) = (Output::create(path)?, Outline::new(selection));
        let blank = Count {
            durations_ps: [0; 4],
            toggles: 0,
            value: Logic::X,
            since_ps: 0,
        };
        let counts = outline.gaps.iter().map(|&(_, net)| (net, blank)).collect();
        Ok(Self {
            output,
            design: selection.design.name().to_owned(),
            outline,
            counts,
            start_ps: 0,
        })
    }

    fn write(&mut self, end_ps: i64) -> io::Result<()> {
        let (output, text) = (&mut self.output, self.outline.text.as_bytes());
        // A SAIF string has no escape for its own quote.
        let design = self.design.replace(['"', '\\'], "_");
        writeln!(
            output,
            "(SAIFILE\n(SAIFVERSION \"2.0\")\n(DIRECTION \"backward\")\n(DESIGN \"{design}\")"
        )?;
        writeln!(
            output,
            "(PROGRAM_NAME \"slewsim\")\n(VERSION \"{}\")",
            env!("CARGO_PKG_VERSION")
        )?;
        writeln!(
            output,
            "(DIVIDER / )\n(TIMESCALE 1 ps)\n(DURATION {})",
            end_ps - self.start_ps
        )?;
        let mut written = 0;
        for &(gap, net) in &self.outline.gaps {
            output.write_all(&text[std::mem::replace(&mut written, gap)..gap])?;
            self.counts[net].until(end_ps);
            let Count {
                durations_ps: [t0, t1, tx, tz],
                toggles,
                ..
            } = self.counts[net];
            write!(
                output,
                "(T0 {t0}) (T1 {t1}) (TX {tx}) (TZ {tz}) (TC {toggles})"
            )?;
        }
        output.write_all(&text[written..])?;
        writeln!(output, ")")
    }
}

impl Sink for Writer {
    fn start(&mut self, values: &[Edge]) -> Result<()> {
        self.start_ps = values.first().map_or(0, |edge| whole_ps(edge.time));
        self.counts
            .values_mut()
            .for_each(|count| count.since_ps = self.start_ps);
        self.edges(values)
    }

    fn edges(&mut self, edges: &[Edge]) -> Result<()> {
        for edge in edges {
            let Some(count) = self.counts.get_mut(edge.net) else {
                continue;
            };
            count.until(whole_ps(edge.time));
            let before = std::mem::replace(&mut count.value, edge.value);
            count.toggles +=
                u64::from(before.is_known() && edge.value.is_known() && before != edge.value);
        }
        Ok(())
    }
}

impl Recorder for Writer {
    fn finish(mut self: Box<Self>, end: Time) -> Result<Output> {
        self.write(whole_ps(end))
            .map_err(|cause| self.output.failure(&cause))?;
        Ok(self.output)
    }
}

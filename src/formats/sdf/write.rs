//! Writes a design's delays and timing checks as SDF 3.0.
//!
//! Times are in nanoseconds, the usual unit of cells' models: Icarus takes them in that unit whatever the file says.

use std::collections::BTreeMap;

use slotmap::SecondaryMap;

use crate::diagnostic::Result;
use crate::library::arcs::{Change, PinArc};
use crate::library::{Cell, Check, CheckKind, Library, Pattern, PinEdge};
use crate::netlist::{Design, Direction, Instance, InstanceId, NetId};

/// Picoseconds with the least, the mean and the greatest slopes.
type Triple = [f32; 3];

/// The figures of one instance.
pub(crate) struct Timing<'a> {
    pub paths: &'a [(&'a PinArc, Triple)],
    /// For each of its cell's checks.
    pub limits: &'a [Triple],
    /// For each pin: a fall and a rise.
    pub wires: &'a [[Triple; 2]],
}

pub(crate) fn text<'a>(
    design: &Design,
    library: &Library,
    timing: impl Fn(InstanceId) -> Timing<'a>,
) -> Result<String> {
    let (top, process) = (quoted(design.name()), &library.process);
    let mut text = format!(
        "(DELAYFILE\n (SDFVERSION \"3.0\")\n (DESIGN {top})\n (PROGRAM \"slewsim\")\n (VERSION \"{}\")\n (DIVIDER .)\n \
         (VOLTAGE {volts}:{volts}:{volts})\n (PROCESS {})\n (TEMPERATURE {heat}:{heat}:{heat})\n (TIMESCALE 1ns)\n",
        env!("CARGO_PKG_VERSION"),
        quoted(&library.corner),
        volts = format_args!("{:.2}", process.supply_v),
        heat = format_args!("{:.1}", process.temperature_c),
    );
    text += &cell(&top, "", &interconnects(design, &timing), &[]);
    for (id, instance) in &design.instances {
        let name = &design.cell_types[instance.cell_type as usize].name;
        let (library_cell, Timing { paths, limits, .. }) = (library.cell(name)?, timing(id));
        text += &cell(
            &quoted(name),
            &path(design, instance),
            &iopaths(library_cell, paths),
            &checks(library_cell, limits),
        );
    }
    Ok(text + ")\n")
}

fn cell(cell_type: &str, instance: &str, delays: &[String], checks: &[String]) -> String {
    if delays.is_empty() && checks.is_empty() && !instance.is_empty() {
        return String::new();
    }
    let section = |open: &str, entries: &[String], close: &str| match entries {
        [] => String::new(),
        _ => format!("\n  {open}\n   {}{close}", entries.join("\n   ")),
    };
    let (delays, checks) = (
        section("(DELAY (ABSOLUTE", delays, "))"),
        section("(TIMINGCHECK", checks, ")"),
    );
    format!(
        " (CELL (CELLTYPE {cell_type}) (INSTANCE{}{instance}){delays}{checks})\n",
        if instance.is_empty() { "" } else { " " }
    )
}

fn quoted(text: &str) -> String {
    format!(
        "\"{}\"",
        text.replace(|c: char| c == '"' || c == '\\' || c.is_control(), "_")
    )
}

fn escaped(name: &str) -> String {
    let is_special = |(i, c): (usize, char)| {
        c.is_ascii() && !(c.is_ascii_alphabetic() || c == '_' || (i > 0 && c.is_ascii_digit()))
    };
    name.char_indices()
        .flat_map(|(i, c)| is_special((i, c)).then_some('\\').into_iter().chain([c]))
        .collect()
}

fn path(design: &Design, instance: &Instance) -> String {
    let mut names = vec![escaped(
        instance
            .name
            .strip_prefix(&design.prefix(instance.scope))
            .unwrap_or(&instance.name),
    )];
    let mut scope = &design.scopes[instance.scope as usize];
    while let Some(parent) = scope.parent {
        names.insert(0, escaped(&scope.name));
        scope = &design.scopes[parent as usize];
    }
    names.join(".")
}

/// A greater slope can give a smaller figure, and readers expect a rising order.
fn triple(figures: Triple) -> String {
    let (least, most) = (
        figures.into_iter().fold(f32::MAX, f32::min),
        figures.into_iter().fold(f32::MIN, f32::max),
    );
    let [least, typical, most] = [least, figures[1], most].map(|ps| ps / 1e3);
    format!("({least:.6}:{typical:.6}:{most:.6})")
}

/// From each driver of a net that has parasitics to each input on it.
fn interconnects<'a>(design: &Design, timing: &impl Fn(InstanceId) -> Timing<'a>) -> Vec<String> {
    let mut sources: SecondaryMap<NetId, Vec<String>> = design
        .nets
        .iter()
        .filter(|(_, net)| net.rc_tree.is_some())
        .map(|(id, _)| (id, Vec::new()))
        .collect();
    for port in design.scopes[0]
        .signals
        .iter()
        .filter(|signal| matches!(signal.port, Some(Direction::Input | Direction::Inout)))
    {
        for (position, &net) in port.bits.iter().enumerate() {
            let name = escaped(&port.name) + &port.bit_name(position)[port.name.len()..];
            sources
                .get_mut(net)
                .into_iter()
                .for_each(|sources| sources.push(name.clone()));
        }
    }
    let mut sinks = Vec::new();
    for (id, instance) in &design.instances {
        for (i, (pin, net)) in design.cell_types[instance.cell_type as usize]
            .pins
            .iter()
            .zip(&instance.pins)
            .enumerate()
        {
            let Some(net) = net.filter(|&net| sources.contains_key(net)) else {
                continue;
            };
            let name = format!("{}.{}", path(design, instance), escaped(&pin.name));
            match pin.direction {
                Direction::Input => sinks.push((net, name, timing(id).wires[i].map(triple))),
                _ => sources[net].push(name),
            }
        }
    }
    let mut entries = Vec::new();
    for (net, sink, [fall, rise]) in sinks {
        entries.extend(
            sources[net]
                .iter()
                .map(|source| format!("(INTERCONNECT {source} {sink} {rise} {fall})")),
        );
    }
    entries
}

fn edge(pin: &str, rising: bool) -> String {
    format!(
        "({} {})",
        if rising { "posedge" } else { "negedge" },
        escaped(pin)
    )
}

/// The expression of a `COND`. Static timers find the arc by comparing its text with a Liberty file's `sdf_cond`.
pub(crate) fn condition(cell: &Cell, when: &[Pattern]) -> String {
    let product = |when: &Pattern| {
        let cared = cell
            .inputs()
            .enumerate()
            .filter(|(i, _)| when.care >> i & 1 == 1);
        cared
            .map(|(i, pin)| format!("{}==1'b{}", escaped(&pin.name), when.bits >> i & 1))
            .collect::<Vec<_>>()
            .join(" && ")
    };
    when.iter().map(product).collect::<Vec<_>>().join(" || ")
}

/// The delays of a rise and a fall; for an output that floats, of 01, 10, 0Z, Z1, 1Z and Z0. Each spans the arcs that
/// make that change. Simulators cannot wait for less than no time, so none is negative.
fn delays(paths: &[&(&PinArc, Triple)]) -> String {
    let of = |change: Change| {
        let triples: Vec<Triple> = paths
            .iter()
            .filter(|path| path.0.change == change)
            .map(|path| path.1)
            .collect();
        let mean = triples.iter().map(|delays| delays[1]).sum::<f32>() / triples.len() as f32;
        let all = || triples.iter().flatten().copied();
        let span = all().reduce(f32::min).zip(all().reduce(f32::max));
        span.map_or_else(
            || "()".to_owned(),
            |(least, most)| triple([least, mean, most].map(|delay| delay.max(0.0))),
        )
    };
    let [rise, fall] = [true, false].map(|level| of(Change::Drive(level)));
    if paths
        .iter()
        .any(|path| matches!(path.0.change, Change::Release(_)))
    {
        format!(
            "{rise} {fall} {} {rise} {} {fall}",
            of(Change::Release(false)),
            of(Change::Release(true))
        )
    } else {
        format!("{rise} {fall}")
    }
}

/// Each pair of pins has one entry for all states, since not every reader knows `COND`, and then its conditional ones.
fn iopaths(cell: &Cell, paths: &[(&PinArc, Triple)]) -> Vec<String> {
    let mut pairs: BTreeMap<[usize; 2], Vec<&(&PinArc, Triple)>> = BTreeMap::new();
    paths.iter().for_each(|path| {
        pairs
            .entry([path.0.from, path.0.to])
            .or_default()
            .push(path)
    });
    let mut entries = Vec::new();
    for ([from, to], paths) in pairs {
        let (from, to, first) = (
            &cell.pins[from].name,
            escaped(&cell.pins[to].name),
            paths[0].0,
        );
        let is_clock = paths.len() > 1 && paths.iter().all(|path| path.0.rising == first.rising);
        let from = if is_clock {
            edge(from, first.rising)
        } else {
            escaped(from)
        };
        entries.push(format!("(IOPATH {from} {to} {})", delays(&paths)));
        for group in paths
            .chunk_by(|a, b| a.0.when == b.0.when)
            .filter(|group| !group[0].0.when.is_empty())
        {
            let when = condition(cell, &group[0].0.when);
            entries.push(format!(
                "(COND {when} (IOPATH {from} {to} {}))",
                delays(group)
            ));
        }
    }
    entries
}

/// The conditions of checks are left to the cells' models. Where a pair of edges has several limits, the greatest counts.
fn checks(cell: &Cell, limits: &[Triple]) -> Vec<String> {
    let mut worst: BTreeMap<String, Triple> = BTreeMap::new();
    for (
        Check {
            kind,
            first,
            second,
            ..
        },
        limit,
    ) in cell.checks.iter().zip(limits)
    {
        let [first, second] = [first, second].map(|PinEdge { pin, rising }| edge(pin, *rising));
        let pins = match kind {
            CheckKind::Setup | CheckKind::Recovery => format!("{first} {second}"),
            CheckKind::Hold | CheckKind::Removal => format!("{second} {first}"),
            _ => first,
        };
        let known = worst
            .entry(format!("{} {pins}", kind.name().to_uppercase()))
            .or_insert(*limit);
        *known = std::array::from_fn(|i| known[i].max(limit[i]));
    }
    worst
        .into_iter()
        .map(|(check, limit)| format!("({check} {})", triple(limit)))
        .collect()
}

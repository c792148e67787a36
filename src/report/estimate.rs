//! A cell's quick estimates, as text and as JSON.

use serde::Serialize;

use crate::delay::Grid;
use crate::delay::effort::{EffortPath, best_stage_count};
use crate::library::arcs::{Change, PinArc};
use crate::library::estimate::effort::{PinEffort, ReferenceInverter};
use crate::library::estimate::stages::{Ranking, StageEstimate, WorstEdge};
use crate::library::{Cell, Conditions, Library};

/// How many orderings of different delay the text lists, beside the drawn one.
const ORDERINGS: usize = 8;
/// The usual length of a ring that a process is judged by.
const RING: usize = 31;

/// A part that the library cannot give is `None`.
#[derive(Serialize)]
pub(crate) struct Estimates {
    #[serde(flatten)]
    pub conditions: Conditions,
    pub cell: Option<String>,
    pub load_ff: f32,
    pub input_slope_ps: f32,
    pub effort: Option<Efforts>,
    pub stages: Option<Vec<StageEstimate>>,
    pub pessimistic: Option<Vec<Bound>>,
}

#[derive(Serialize)]
pub(crate) struct Efforts {
    inverter: String,
    tau_ps: f32,
    fo4_ps: f32,
    ring_mhz: f32,
    /// The quickest chain of inverters from the library's own to the load: their sizes, in multiples of it.
    chain_sizes: Vec<f32>,
    chain_ps: f32,
    pins: Vec<PinRow>,
}

#[derive(Serialize)]
struct PinRow {
    from: String,
    to: String,
    input_ff: f32,
    g: f32,
    p: f32,
    delay_ps: f32,
}

/// An arc of Nassif's model.
#[derive(Serialize)]
pub(crate) struct Bound {
    from: String,
    edge: &'static str,
    to: String,
    change: &'static str,
    delay_ps: f32,
    slope_ps: f32,
    table: Table,
}

/// A row for each input slope.
#[derive(Serialize)]
struct Table {
    input_slopes_ps: Vec<f32>,
    loads_ff: Vec<f32>,
    delays_ps: Vec<Vec<f32>>,
}

impl Efforts {
    pub fn new(
        reference: &ReferenceInverter,
        cell: &Cell,
        pins: &[PinEffort],
        load_ff: f32,
    ) -> Self {
        let ReferenceInverter {
            tau_ps,
            input_ff,
            effort: inverter,
            ..
        } = *reference;
        let row = |&PinEffort { from, to, effort }: &PinEffort| PinRow {
            from: cell.pins[from].name.clone(),
            to: cell.pins[to].name.clone(),
            input_ff: cell.pins[from].load_ff,
            g: effort.logical,
            p: effort.parasitic,
            delay_ps: tau_ps * effort.delay(load_ff / cell.pins[from].load_ff),
        };
        let load = (load_ff / input_ff).max(f32::EPSILON);
        let stages = vec![(inverter, 1.0); best_stage_count(load, inverter.parasitic)];
        let chain = EffortPath {
            stages: &stages,
            input: 1.0,
            load,
        };
        Self {
            inverter: reference.inverter.clone(),
            tau_ps,
            fo4_ps: reference.fo4_ps(),
            ring_mhz: inverter.ring_frequency(RING) / tau_ps * 1e6,
            chain_sizes: chain.ideal_sizes(),
            chain_ps: tau_ps * chain.least_delay(),
            pins: pins.iter().map(row).collect(),
        }
    }

    fn write(&self, lines: &mut Vec<String>) {
        let Self {
            inverter,
            tau_ps,
            fo4_ps,
            ring_mhz,
            chain_ps,
            ..
        } = self;
        let sizes: Vec<String> = self
            .chain_sizes
            .iter()
            .map(|size| format!("{size:.1}"))
            .collect();
        lines.push(format!("\nlogical effort, relative to {inverter}"));
        lines.push(format!(
            "  τ {tau_ps:.1}, FO4 {fo4_ps:.1}; a ring of {RING} runs at {ring_mhz:.1} MHz"
        ));
        lines.push(format!(
            "  the quickest inverters to this load: sizes {}, delay {chain_ps:.1}",
            sizes.join(", ")
        ));
        lines.extend(self.pins.iter().map(|PinRow { from, to, input_ff, g, p, delay_ps }| {
            format!("  {from} to {to}: g {g:.2}, p {p:.2}, pin {input_ff:.2} fF, delay {delay_ps:.1}")
        }));
    }
}

impl Bound {
    pub fn new(cell: &Cell, arc: &PinArc, slope_ps: f32, load_ff: f32) -> Self {
        let Grid {
            axes: [slopes, loads],
            values,
        } = &arc.delay;
        let direction = |rising| if rising { "rise" } else { "fall" };
        Self {
            from: cell.pins[arc.from].name.clone(),
            edge: direction(arc.rising),
            to: cell.pins[arc.to].name.clone(),
            change: match arc.change {
                Change::Drive(high) => direction(high),
                Change::Release(true) => "release from 1",
                Change::Release(false) => "release from 0",
            },
            delay_ps: arc.delay.at(slope_ps, load_ff),
            slope_ps: arc.slope.at(slope_ps, load_ff),
            table: Table {
                input_slopes_ps: slopes.clone(),
                loads_ff: loads.clone(),
                delays_ps: values.chunks(loads.len()).map(<[f32]>::to_vec).collect(),
            },
        }
    }
}

impl Estimates {
    pub fn new(library: &Library, cell: Option<&str>, load_ff: f32, input_slope_ps: f32) -> Self {
        let (conditions, cell) = (library.conditions(), cell.map(str::to_owned));
        let (effort, stages, pessimistic) = (None, None, None);
        Self {
            conditions,
            cell,
            load_ff,
            input_slope_ps,
            effort,
            stages,
            pessimistic,
        }
    }

    pub fn text(&self) -> String {
        let cell = self
            .cell
            .as_ref()
            .map(|name| format!("{name} in "))
            .unwrap_or_default();
        let mut lines = vec![format!(
            "{cell}{}, driving {:.2} fF",
            self.conditions, self.load_ff
        )];
        lines.push("Times are in ps, and delays are between 50% points.".to_owned());
        self.effort
            .iter()
            .for_each(|effort| effort.write(&mut lines));
        for stage in self.stages.iter().flatten() {
            lines.push(format!(
                "\nstage {}, with {:.2} fF, after a step",
                stage.node, stage.load_ff
            ));
            stage
                .fall
                .iter()
                .for_each(|edge| write_edge(["fall", "rises"], edge, &mut lines));
            stage
                .rise
                .iter()
                .for_each(|edge| write_edge(["rise", "falls"], edge, &mut lines));
            stage
                .orderings
                .iter()
                .filter(|ranking| ranking.possible > 1)
                .for_each(|ranking| write_ranking(ranking, &mut lines));
        }
        for (
            i,
            Bound {
                from,
                edge,
                to,
                change,
                delay_ps,
                slope_ps,
                ..
            },
        ) in self.pessimistic.iter().flatten().enumerate()
        {
            let slope = self.input_slope_ps;
            lines.extend(
                (i == 0).then(|| {
                    format!("\npessimistic Elmore model, at an input slope of {slope:.1}")
                }),
            );
            lines.push(format!(
                "  {from} {edge} to {to} {change}: delay {delay_ps:.1}, slope {slope_ps:.1}"
            ));
        }
        lines.join("\n") + "\n"
    }
}

fn write_edge([change, cause]: [&str; 2], edge: &WorstEdge, lines: &mut Vec<String>) {
    let WorstEdge {
        input,
        rc_ps,
        elmore_ps,
        bounds_ps: [early, late],
        m_ps,
        drive_ps,
        branch_ps,
        load_ps,
        ..
    } = edge;
    let levels = edge
        .high
        .iter()
        .map(|name| format!(" {name}=1"))
        .chain(edge.low.iter().map(|name| format!(" {name}=0")));
    let others = Some(levels.collect::<String>()).filter(|levels| !levels.is_empty());
    lines.push(format!(
        "  worst {change}: {input} {cause}{}",
        others
            .map(|names| format!(" with{names}"))
            .unwrap_or_default()
    ));
    lines.push(format!(
        "    simple RC {rc_ps:.1}, Elmore {elmore_ps:.1}, bounds {early:.1} to {late:.1}"
    ));
    lines.push(format!(
        "    M model {m_ps:.1} = drive {drive_ps:.1} + branch {branch_ps:.1} + load {load_ps:.1}"
    ));
}

fn write_ranking(Ranking { possible, ranked }: &Ranking, lines: &mut Vec<String>) {
    let tried = if ranked.len() as u64 == *possible {
        String::new()
    } else {
        format!("{} of ", ranked.len())
    };
    lines.push(format!(
        "  {tried}{possible} orderings by the M model, from the stage to the rail"
    ));
    for (place, alike) in ranked.chunk_by(|a, b| a.cost() == b.cost()).enumerate() {
        let drawn = alike.iter().find(|ordering| ordering.as_drawn);
        if place < ORDERINGS || drawn.is_some() {
            let (shown, mark) = drawn.map_or((&alike[0], ""), |ordering| (ordering, " (as drawn)"));
            let more = if alike.len() > 1 {
                format!(", and {} alike", alike.len() - 1)
            } else {
                String::new()
            };
            let (rank, fall, rise) = (place + 1, shown.fall_ps, shown.rise_ps);
            lines.push(format!(
                "    {rank}. fall {fall:.1}, rise {rise:.1}: n {}, p {}{mark}{more}",
                shown.n, shown.p
            ));
        }
    }
}

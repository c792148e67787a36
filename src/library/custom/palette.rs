//! A library's measured kinds of branch, and the one among them that stands best for any other.

use std::collections::BTreeMap;

use crate::cell_type::{Device, Series, Size};
use crate::library::decompose::parts_of_kind;
use crate::library::{ByPolarity, Cell, Library, Polarity};

/// Transistors in series, each with its number of fingers, the weakest first.
type Parts = Vec<(Size, f32)>;

pub(super) struct Palette<'a> {
    kinds: ByPolarity<Vec<(&'a str, Parts)>>,
    /// The transistors of the plainest inverter.
    units: ByPolarity<(Size, f32)>,
    /// That inverter's input load, over its gates' area.
    gate_ff_per_um2: f32,
    /// The wiring on its output, which any other stage is taken to have too.
    pub wiring_ff: f32,
}

fn aspect((size, fingers): &(Size, f32)) -> f32 {
    fingers * size.width_um / size.length_um
}

fn area_um2((size, fingers): &(Size, f32)) -> f32 {
    fingers * size.width_um * size.length_um
}

fn weakest_first(mut parts: Parts) -> Parts {
    parts.sort_by(|a, b| aspect(a).total_cmp(&aspect(b)));
    parts
}

/// The two transistors of a cell that is an inverter of one stage.
fn inverter(cell: &Cell) -> Option<ByPolarity<(Size, f32)>> {
    let ([stage], [_, _]) = (&cell.stages[..], &cell.pins[..]) else {
        return None;
    };
    let unit = |polarity| {
        let branch = stage
            .branches
            .iter()
            .find(|branch| branch.polarity == polarity && branch.gates.len() == 1)?;
        let [(size, fingers)] = <[_; 1]>::try_from(parts_of_kind(branch.kind.as_ref()?)?).ok()?;
        Some((size, fingers * branch.scale))
    };
    (stage.branches.len() == 2).then_some(ByPolarity {
        n: unit(Polarity::N)?,
        p: unit(Polarity::P)?,
    })
}

impl<'a> Palette<'a> {
    /// `None` if the library has no inverter that is made of branches.
    pub fn new(library: &'a Library) -> Option<Self> {
        let inverters = library
            .cells
            .iter()
            .filter_map(|(name, cell)| Some((name, cell, inverter(cell)?)));
        let (_, cell, units) = inverters.min_by_key(|(name, cell, _)| plainness(name, cell))?;
        let branches = library
            .cells
            .values()
            .flat_map(|cell| &cell.stages)
            .flat_map(|stage| &stage.branches);
        let used: BTreeMap<&str, Polarity> = branches
            .filter_map(|branch| Some((branch.kind.as_deref()?, branch.polarity)))
            .collect();
        let kinds = ByPolarity::from_fn(|polarity| {
            let of_type = used.iter().filter(|kind| *kind.1 == polarity);
            of_type
                .filter_map(|(&name, _)| Some((name, weakest_first(parts_of_kind(name)?))))
                .collect::<Vec<_>>()
        });
        let gate_ff_per_um2 =
            cell.inputs().next()?.load_ff / (area_um2(&units.n) + area_um2(&units.p));
        (!kinds.n.is_empty() && !kinds.p.is_empty()).then_some(Self {
            kinds,
            units,
            gate_ff_per_um2,
            wiring_ff: cell.stages[0].inner_load_ff,
        })
    }

    pub fn models(&self) -> Vec<(String, Polarity)> {
        let unit_of = |polarity| {
            let parts = self.kinds[polarity].iter().flat_map(|(_, parts)| parts);
            parts.map(move |(size, _)| (size.model.to_ascii_lowercase(), polarity))
        };
        Polarity::BOTH
            .into_iter()
            .flat_map(unit_of)
            .collect::<BTreeMap<_, _>>()
            .into_iter()
            .collect()
    }

    fn part<N>(&self, polarity: Polarity, device: &Device<N>) -> (Size, f32) {
        let (unit, fingers) = &self.units[polarity];
        device.size.clone().map_or_else(
            || (unit.clone(), fingers * device.count),
            |size| (size, device.count),
        )
    }

    pub fn gate_ff<N>(&self, polarity: Polarity, device: &Device<N>) -> f32 {
        self.gate_ff_per_um2 * area_um2(&self.part(polarity, device))
    }

    pub fn width_um<N>(&self, polarity: Polarity, device: &Device<N>) -> f32 {
        let (size, fingers) = self.part(polarity, device);
        size.width_um * fingers
    }

    /// How many of the inverter's transistors it is worth, by their proportions.
    pub fn worth<N>(&self, polarity: Polarity, device: &Device<N>) -> f32 {
        aspect(&self.part(polarity, device)) / aspect(&self.units[polarity])
    }

    /// The kind most like a branch, and how many of it in parallel have the branch's resistance.
    ///
    /// Scaling is the truer the less it has to bridge, so the number in series counts first, then the models, and
    /// then the lengths, proportions and widths of the transistors.
    pub fn nearest<N>(&self, series: &Series<N>) -> (&'a str, f32) {
        let wanted = weakest_first(
            series
                .devices
                .iter()
                .map(|device| self.part(series.polarity, device))
                .collect(),
        );
        let squares = |parts: &Parts| parts.iter().map(|part| 1.0 / aspect(part)).sum::<f32>();
        let apart = |a: f32, b: f32| (a / b).ln().abs();
        let candidates = self.kinds[series.polarity].iter().map(|(name, parts)| {
            let scale = squares(parts) / squares(&wanted);
            let pairs = || wanted.iter().zip(parts);
            let strangers = pairs()
                .filter(|(a, b)| !a.0.model.eq_ignore_ascii_case(&b.0.model))
                .count();
            let unlike = |(a, b): (&(Size, f32), &(Size, f32))| {
                apart(a.0.length_um, b.0.length_um)
                    + apart(aspect(a), scale * aspect(b))
                    + apart(a.0.width_um, b.0.width_um)
            };
            let distance = (pairs().map(unlike).sum::<f32>() * 1e3) as u32;
            (
                (wanted.len().abs_diff(parts.len()), strangers, distance),
                *name,
                scale,
            )
        });
        candidates
            .min_by_key(|candidate| candidate.0)
            .map_or(("", 1.0), |(_, name, scale)| (name, scale))
    }
}

/// Of cells that do the same, the least by this is the plainest: a measured one, with the shortest name, and then
/// the least transistor width.
pub(crate) fn plainness<'n>(name: &'n str, cell: &Cell) -> impl Ord + use<'n> {
    (
        cell.stages.iter().all(|stage| stage.arcs.is_empty()),
        name.len(),
        (cell.area * 1e3) as u64,
        name,
    )
}

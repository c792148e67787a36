//! Makes a library of one or more Liberty files.

use super::cell::cell;
use super::logic::Unfit;
use super::omissions::Omissions;
use super::relations::Budget;
use super::tables::{Units, default_conditions};
use super::tree::{self, Read, Statement};
use crate::diagnostic::Result;
use crate::formats::text::Source;
use crate::library::{Cell, Library, Scale};
use crate::wire_load::{TreeType, WireLoad};

/// The first file gives the name, the corner and the supply. A later one adds the cells that are new.
pub(crate) fn read(sources: &[Source]) -> Result<Library> {
    let mut library = Library {
        is_liberty: true,
        ..Library::empty()
    };
    sources
        .iter()
        .try_for_each(|source| add_cells(&mut library, source))?;
    let tables = library.cells.values().flat_map(|cell| &cell.tables);
    let slowest = tables
        .flat_map(|tables| &tables.arcs)
        .filter_map(|arc| arc.delay.axes[0].get(1..)?.last().copied());
    library.process.slopes_ps = slowest.reduce(f32::max).into_iter().collect();
    library.process.nominal_slope_ps = nominal_slope_ps(&library).clamp(1.0, 1e8);
    Ok(library)
}

/// Adds the cells of a file that the library lacks.
pub(super) fn add_cells(library: &mut Library, source: &Source) -> Result<()> {
    let locate = |at: &str, message| source.error(at, message);
    tree::library(&source.text)
        .and_then(|tree| add(library, &tree, Budget::for_text(&source.text)))
        .map_err(|fault| fault.locate(locate))
}

/// The slope of the smallest inverter when it drives four of its kind. Failing that, any cell with an arc serves.
fn nominal_slope_ps(library: &Library) -> f32 {
    let slope = |cell: &Cell| {
        let arc = cell.tables.as_ref()?.arcs.first()?;
        let next = |slope: f32| {
            Some(
                cell.tables
                    .as_ref()?
                    .typical(arc.to, slope, 4.0 * cell.pins[arc.from].load_ff)?
                    .1,
            )
        };
        (0..8)
            .try_fold(0.0, |slope, _| next(slope))
            .filter(|slope| slope.is_finite())
    };
    let is_inverter = |cell: &Cell| cell.pins.iter().any(|pin| pin.is_inverter_output());
    let rank = |(name, cell): &(&String, &Cell)| {
        (!is_inverter(cell), (cell.area * 1e3) as i64, name.len())
    };
    let mut cells: Vec<_> = library.cells.iter().collect();
    cells.sort_by_key(rank);
    cells
        .into_iter()
        .find_map(|(_, cell)| slope(cell))
        .unwrap_or(0.0)
}

/// That of the default operating conditions.
fn tree_type<'a>(library: &Statement<'a>) -> Read<'a, TreeType> {
    let Some(given) = default_conditions(library).and_then(|group| group.get("tree_type")) else {
        return Ok(TreeType::default());
    };
    match &*given.text() {
        "balanced_tree" => Ok(TreeType::Balanced),
        "worst_case_tree" => Ok(TreeType::WorstCase),
        "best_case_tree" => Ok(TreeType::BestCase),
        _ => Err(given.fault("expected `balanced_tree`, `worst_case_tree` or `best_case_tree`")),
    }
}

fn read_wire_loads<'a>(library: &mut Library, tree: &Statement<'a>, units: &Units) -> Read<'a, ()> {
    for group in tree.all("wire_load") {
        let figure = |name| group.number(name).map(Option::unwrap_or_default);
        let mut model = WireLoad {
            ohms: figure("resistance")? * units.ohms,
            ff: figure("capacitance")? * units.ff,
            slope: figure("slope")?,
            lengths: Vec::new(),
            tree: tree_type(tree)?,
        };
        for entry in group.all("fanout_length") {
            let [fanout, length, ..] = entry.numbers()?[..] else {
                return Err(entry.name.fault("expected a fan-out and a length"));
            };
            model.lengths.push((fanout, length));
        }
        model.lengths.sort_by(|a, b| a.0.total_cmp(&b.0));
        library
            .wire_loads
            .insert(group.value().text().into_owned(), model);
    }
    library.default_wire_load = tree
        .get("default_wire_load")
        .and_then(|name| library.wire_loads.get(&*name.text()).cloned());
    Ok(())
}

fn add<'a>(library: &mut Library, tree: &Statement<'a>, mut budget: Budget) -> Read<'a, ()> {
    if let Some(model) = tree
        .get("delay_model")
        .filter(|model| model.text() != "table_lookup")
    {
        return Err(model.fault("only the `table_lookup` delay model is read"));
    }
    if let Some(include) = tree
        .all("cell")
        .chain([tree])
        .find_map(|group| group.find("include_file"))
    {
        return Err(include
            .name
            .fault("`include_file` is not followed")
            .hint("put the file's text in its place"));
    }
    let (units, mut seen) = (Units::new(tree)?, rustc_hash::FxHashSet::default());
    if library.cells.is_empty() {
        let conditions = tree.find("operating_conditions");
        let volts = tree
            .get("nom_voltage")
            .or_else(|| conditions?.get("voltage"))
            .map(|volts| volts.number())
            .transpose()?;
        library.process.supply_v = (volts.unwrap_or(0.0) * units.volts).into();
        let degrees = tree
            .get("nom_temperature")
            .or_else(|| conditions?.get("temperature"));
        library.process.temperature_c = degrees
            .map_or(Ok(f32::NAN), |degrees| degrees.number())?
            .into();
        library.name = tree.value().text().into_owned();
        let corner = tree
            .get("default_operating_conditions")
            .or(conditions.map(Statement::value));
        library.corner = corner
            .map_or("nominal".into(), |name| name.text())
            .into_owned();
        let slope = [false, true].map(|rising| units.slope_ps(rising) / units.ps);
        let share = |end: &str, usual| {
            tree.number(&format!("slew_{end}_threshold_pct_rise"))
                .map(|given| f64::from(given.unwrap_or(usual)) / 100.0)
        };
        let thresholds = [
            share("lower", 20.0)?.clamp(0.01, 0.49),
            share("upper", 80.0)?.clamp(0.51, 0.99),
        ];
        library.scale = Scale {
            ps: units.ps.into(),
            ff: units.ff.into(),
            slope,
            thresholds,
        };
        read_wire_loads(library, tree, &units)?;
    }
    let omissions = Omissions::of_library(tree)?;
    for group in tree.all("cell") {
        let name = group.value().text().into_owned();
        if !seen.insert(name.clone()) {
            return Err(group
                .value()
                .fault(format!("cell `{name}` is defined twice")));
        }
        for supply in group.all("pg_pin") {
            let kind = supply
                .get("pg_type")
                .map(|kind| kind.text())
                .unwrap_or_default();
            let is_power = kind.contains("power") || kind.ends_with("nwell");
            let rails = &mut library.rails;
            let name = supply.value().text().into_owned();
            if rails.level(&name).is_none() {
                if is_power {
                    rails.power.push(name)
                } else {
                    rails.ground.push(name)
                }
            }
        }
        match cell(group, tree, &units, &omissions, &mut budget) {
            Ok(_) | Err(Unfit::Refused(_)) if library.cells.contains_key(&name) => {
                library.repeated.insert(name);
            }
            Ok(cell) => library.cells.insert(name, cell),
            Err(Unfit::Refused(reason)) => drop(library.refused.insert(name, reason)),
            Err(Unfit::Fault(fault)) => return Err(fault),
        }
    }
    if seen.is_empty() {
        Err(tree.name.fault("the library has no cells"))
    } else {
        Ok(())
    }
}

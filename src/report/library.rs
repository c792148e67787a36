//! A library and its cells, as text.

use crate::delay::{Knee, Plane, Regions};
use crate::library::arcs::Change;
use crate::library::{Arc, Calibration, Cell, FitError, Library, Pattern, PinEdge, Role, Stage};
use crate::spice::compare::Score;

/// The mean of the means and the worst of the worsts.
fn overall(errors: impl Iterator<Item = FitError>) -> (usize, FitError) {
    let add = |(count, sum): (usize, FitError), e: FitError| {
        (
            count + 1,
            FitError(sum.0 + e.0, sum.1.max(e.1), sum.2 + e.2, sum.3.max(e.3)),
        )
    };
    let (count, sum) = errors.fold(Default::default(), add);
    (
        count,
        FitError(
            sum.0 / count.max(1) as f32,
            sum.1,
            sum.2 / count.max(1) as f32,
            sum.3,
        ),
    )
}

/// How well each branch kind and each cell was fitted, and which cells were refused.
pub(crate) fn fits(library: &Library, agreement: Score) -> String {
    let kinds = &library.process.kinds;
    let width = library
        .cells
        .keys()
        .chain(kinds.keys())
        .map(String::len)
        .fold(16, usize::max);
    let row = |name: &str, (count, FitError(a, b, c, d))| {
        format!("{name:width$} {count:5} {a:11.1} {b:6.1} {c:11.1} {d:6.1}\n")
    };
    let mut text = format!(
        "{}\n{:width$}  fits  delay mean  worst  slope mean  worst\n",
        library.conditions(),
        "error, %"
    );
    text.extend(kinds.iter().map(|(name, kind)| row(name, (1, kind.error))));
    let arcs = |name: &String| {
        library.cells[name]
            .stages
            .iter()
            .flat_map(|stage| &stage.arcs)
            .map(|arc| arc.error)
    };
    text.extend(
        library
            .cells
            .keys()
            .map(|name| row(name, overall(arcs(name)))),
    );
    text += &row(
        "all branch kinds",
        overall(kinds.values().map(|kind| kind.error)),
    );
    text += &row("all cells", overall(library.cells.keys().flat_map(arcs)));
    if let [Some(timing), Some(edges), Some(slope)] = agreement.percentages() {
        text += &format!(
            "circuits with close edges: timing {timing:.1}%, edges {edges:.1}%, slope {slope:.1}%\n"
        );
    }
    text += &calibrations(library, width);
    text.extend(
        library
            .refused
            .iter()
            .map(|(name, reason)| format!("refused {name}: {reason}\n")),
    );
    text
}

/// What each calibrated cell still differs from its Liberty file by.
fn calibrations(library: &Library, width: usize) -> String {
    let cells = library
        .cells
        .iter()
        .filter_map(|(name, cell)| Some((name, cell.calibration.as_ref()?)));
    let mut rows: Vec<(&str, [f32; 4])> = cells
        .map(|(name, calibration)| (name.as_str(), calibration.error))
        .collect();
    if rows.is_empty() {
        return String::new();
    }
    let column = |i: usize| rows.iter().map(move |row| row.1[i]);
    let mean = |i| column(i).sum::<f32>() / rows.len() as f32;
    let worst = |i| {
        column(i)
            .max_by(|a, b| a.abs().total_cmp(&b.abs()))
            .unwrap_or(0.0)
    };
    let all = [mean(0), worst(1), mean(2), worst(3)];
    rows.push(("all calibrated cells", all));
    let row = |(name, [a, b, c, d]): (&str, [f32; 4])| {
        format!("{name:width$} {a:17.1} {b:+6.1} {c:11.1} {d:+6.1}\n")
    };
    format!(
        "{:width$}        delay mean  worst   load mean  worst\n",
        "from Liberty, %"
    ) + &String::from_iter(rows.into_iter().map(row))
}

/// A library's conditions and its cells' names.
pub(crate) fn contents(library: &Library) -> String {
    let mut lines = vec![library.conditions().to_string(), library.credit.clone()];
    lines.extend(library.cell_names().map(str::to_owned));
    lines.extend(
        library
            .refused
            .iter()
            .map(|(name, reason)| format!("{name} (refused: {reason})")),
    );
    lines.join("\n") + "\n"
}

/// A cell's pins, stages, branches, parameters and checks.
pub(crate) fn cell(library: &Library, name: &str, cell: &Cell) -> String {
    let mut lines = vec![format!("{name} in {}", library.conditions())];
    lines.push(
        "Times are in ps and loads in fF. C is the load, IS the input slope, and delay = DT - IS/2 - OS/2.".to_owned(),
    );
    for pin in &cell.pins {
        let role = match pin.role {
            Role::Input => "input",
            Role::Output => "output",
            Role::Inout => "inout",
        };
        let truth = pin
            .truth
            .as_ref()
            .map(|truth| format!(", truth table {truth}"))
            .unwrap_or_default();
        lines.push(format!("{role} {}: {} fF{truth}", pin.name, pin.load_ff));
    }
    lines.extend(cell.leakage_nw.map(|nw| format!("leakage: {nw} nW")));
    if let Some(Calibration {
        diffusion_um,
        wiring_ff,
        error: [delay, _, load, _],
    }) = &cell.calibration
    {
        let wiring: String = wiring_ff
            .iter()
            .map(|(node, ff)| format!(", {ff} on {node}"))
            .collect();
        lines.push(format!(
            "calibrated with {diffusion_um} µm of diffusion{wiring}"
        ));
        lines.push(format!(
            "left from the Liberty file: {delay}% of the delays, {load}% of the pin loads"
        ));
    }
    cell.stages
        .iter()
        .for_each(|each| stage(library, each, &mut lines));
    let inputs: Vec<&str> = cell.inputs().map(|pin| pin.name.as_str()).collect();
    let nominal = library.process.nominal_slope_ps;
    for (i, arc) in cell
        .tables
        .iter()
        .flat_map(|tables| &tables.arcs)
        .enumerate()
    {
        lines.extend((i == 0).then(|| {
            format!(
                "\narcs at IS = {nominal:.1} and four times the pin's load (states list {})",
                inputs.join(" ")
            )
        }));
        let (from, load) = (
            PinEdge {
                pin: cell.pins[arc.from].name.clone(),
                rising: arc.rising,
            },
            4.0 * cell.pins[arc.from].load_ff,
        );
        let change = match arc.change {
            Change::Drive(high) => u8::from(high).to_string(),
            Change::Release(high) => format!("z from {}", u8::from(high)),
        };
        let when = if arc.when.is_empty() {
            String::new()
        } else {
            format!(" when {}", states(&arc.when))
        };
        let [delay, slope] = [&arc.delay, &arc.slope].map(|grid| grid.at(nominal, load));
        lines.push(format!(
            "  {from} takes {} to {change}{when}: delay {delay:.1}, slope {slope:.1}",
            cell.pins[arc.to].name
        ));
    }
    lines.extend(
        (!cell.checks.is_empty()).then(|| format!("\nchecks (states list {})", inputs.join(" "))),
    );
    for (i, check) in cell.checks.iter().enumerate() {
        let ([a, b, c], when) = (check.limit_ps, states(&check.when));
        let limit = match &cell.tables {
            Some(tables) => format!(
                "{:.1} at the nominal slope",
                tables.limits[i].at(nominal, nominal)
            ),
            None => format!("{a} {b:+} IS1 {c:+} IS2"),
        };
        lines.push(format!(
            "  {} {} to {} when {when}: {limit}",
            check.kind.name(),
            check.first,
            check.second
        ));
    }
    lines.join("\n") + "\n"
}

fn states(patterns: &[Pattern]) -> String {
    patterns
        .iter()
        .map(ToString::to_string)
        .collect::<Vec<_>>()
        .join(" or ")
}

fn stage(library: &Library, stage: &Stage, lines: &mut Vec<String>) {
    let nature = if stage.tristate {
        ", tri-state"
    } else if stage.stores.is_some() {
        ", stores"
    } else {
        ""
    };
    lines.push(format!(
        "\nstage {}{nature} (states list {})",
        stage.node,
        stage.inputs.join(" ")
    ));
    for branch in &stage.branches {
        let letter = branch.polarity.letter();
        let Some((name, kind)) = branch
            .kind
            .as_ref()
            .and_then(|name| library.process.kinds.get_key_value(name))
        else {
            lines.push(format!("  {letter} branch: tied to the rail"));
            continue;
        };
        let (parameters, shared) = (
            kind.parameters.widened(branch.scale),
            library.process.shared[branch.polarity],
        );
        let regions = |Regions { a, b, c, d }| format!("a={a} b={b} c={c} d={d}");
        lines.push(format!(
            "  {letter} branch {}: {name}, x{}",
            branch.gates.join(" - "),
            branch.scale
        ));
        lines.push(format!(
            "    paper OS {} m={}",
            regions(parameters.os),
            shared.m
        ));
        lines.push(format!(
            "    paper DT {} m1={} m2={}",
            regions(parameters.dt),
            shared.m1,
            shared.m2
        ));
    }
    for Arc {
        input,
        when,
        fit,
        energy_fj,
        error,
        ..
    } in &stage.arcs
    {
        let plane = |Plane(a, b, m)| format!("{a} {b:+} C {m:+} IS");
        lines.push(format!(
            "  arc {input} to state {when}: delay error {}% (worst {}%), slope error {}% (worst {}%)",
            error.0, error.1, error.2, error.3
        ));
        lines.push(format!(
            "    fast: DT = {}, OS = {}",
            plane(fit.dt),
            plane(fit.os)
        ));
        lines.extend(fit.knees.iter().map(|Knee(p, q, dt, os)| {
            format!("    slower from IS = {p} {q:+} C: DT {dt:+}, OS {os:+} per ps")
        }));
        lines.extend(
            energy_fj.map(|[a, b]| format!("    supply energy: {a} {b:+} IS²/(IS + OS) fJ")),
        );
    }
    for load in &stage.loads {
        let energy = load
            .energy_fj
            .map(|fj| format!("; {fj} fJ"))
            .unwrap_or_default();
        lines.push(format!(
            "  load {} to state {}: {} for delay ({:+} per nominal slope), {} for slope{energy}",
            load.input, load.when, load.ff[0], load.ff[2], load.ff[1]
        ));
    }
}

//! A library and its cells, as text.

use crate::library::{FitError, Library};

/// The mean of the means and the worst of the worsts.
fn overall(errors: impl Iterator<Item = FitError>) -> (usize, FitError) {
    let add = |(count, sum): (usize, FitError), e: FitError| {
        (count + 1, FitError(sum.0 + e.0, sum.1.max(e.1), sum.2 + e.2, sum.3.max(e.3)))
    };
    let (count, sum) = errors.fold(Default::default(), add);
    (count, FitError(sum.0 / count.max(1) as f32, sum.1, sum.2 / count.max(1) as f32, sum.3))
}

/// How well each branch kind and each cell was fitted, and which cells were refused.
pub(crate) fn fits(library: &Library) -> String {
    let kinds = &library.process.kinds;
    let width = library.cells.keys().chain(kinds.keys()).map(String::len).fold(16, usize::max);
    let row = |name: &str, (count, FitError(a, b, c, d))| {
        format!("{name:width$} {count:5} {a:11.1} {b:6.1} {c:11.1} {d:6.1}\n")
    };
    let mut text = format!("{:width$}  fits  delay mean  worst  slope mean  worst\n", "error, %");
    text.extend(kinds.iter().map(|(name, kind)| row(name, (1, kind.error))));
    let arcs = |name: &String| library.cells[name].stages.iter().flat_map(|stage| &stage.arcs).map(|arc| arc.error);
    text.extend(library.cells.keys().map(|name| row(name, overall(arcs(name)))));
    text += &row("all branch kinds", overall(kinds.values().map(|kind| kind.error)));
    text += &row("all cells", overall(library.cells.keys().flat_map(arcs)));
    text.extend(library.refused.iter().map(|(name, reason)| format!("refused {name}: {reason}\n")));
    text
}

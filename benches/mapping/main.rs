//! `cargo bench --bench mapping -- CELLS.lib CIRCUIT...`: `map` and `size` beside ABC, as a table.

mod contest;

use std::path::PathBuf;

fn main() {
    let paths: Vec<PathBuf> = std::env::args()
        .skip(1)
        .filter(|arg| arg != "--bench")
        .map(PathBuf::from)
        .collect();
    let [library, circuits @ ..] = &paths[..] else {
        return eprintln!("to run it: cargo bench --bench mapping -- CELLS.lib CIRCUIT...");
    };
    let folder = tempfile::tempdir().expect("a scratch folder");
    std::fs::copy(library, folder.path().join("cells.lib")).expect("the library is there");
    println!(
        "| circuit | delay, ps | ABC's | area | ABC's | seconds | ABC's |\n|{}",
        " --- |".repeat(7)
    );
    let row = |circuit: &PathBuf| {
        let [a, b] = contest::run(folder.path(), circuit);
        let name = circuit.file_stem().unwrap_or_default().display();
        println!(
            "| {name} | {:.0} | {:.0} | {:.0} | {:.0} | {:.1} | {:.1} |",
            a.delay_ps, b.delay_ps, a.area, b.area, a.seconds, b.seconds
        );
        [a, b]
    };
    let entries: Vec<_> = circuits.iter().map(row).collect();
    let figures: [fn(&contest::Entry) -> f64; 3] =
        [|own| own.delay_ps, |own| own.area, |own| own.seconds];
    let [delay, area, time] = figures.map(|figure| contest::mean_ratio(&entries, figure));
    println!("| geometric mean, over ABC's | {delay:.3} | 1 | {area:.3} | 1 | {time:.1} | 1 |");
}

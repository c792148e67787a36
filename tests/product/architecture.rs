//! The tables of `docs/architecture.md` against the imports in `src`.

use std::collections::{BTreeMap, BTreeSet};

use crate::common::project;

fn read(path: &str) -> String {
    std::fs::read_to_string(project(path)).unwrap()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_')
        .filter(|word| !word.is_empty())
}

/// From the table under this heading of its first column: each module, and those that it may use.
fn table(heading: &str) -> BTreeMap<String, BTreeSet<String>> {
    let quoted = |cell: &str| {
        cell.split('`')
            .skip(1)
            .step_by(2)
            .map(str::to_owned)
            .collect::<BTreeSet<_>>()
    };
    let (text, mut rows) = (read("docs/architecture.md"), BTreeMap::new());
    let lines = text
        .lines()
        .skip_while(|line| !line.starts_with(&format!("| {heading} |")))
        .skip(2);
    for line in lines.take_while(|line| line.starts_with('|')) {
        let cells: Vec<&str> = line.split('|').collect();
        rows.extend(
            quoted(cells[1])
                .into_iter()
                .map(|module| (module, quoted(cells[3]))),
        );
    }
    rows
}

/// Each file of a module, without its comments and tests.
fn code(module: &str) -> Vec<(String, String)> {
    let files = [format!("src/{module}.rs"), format!("src/{module}/**/*.rs")]
        .map(|pattern| glob::glob(&project(&pattern)));
    let of_file = |path: std::path::PathBuf| {
        let text = std::fs::read_to_string(&path).unwrap();
        let lines = text
            .split("#[cfg(test)]\nmod tests")
            .next()
            .unwrap()
            .lines();
        (
            path.display().to_string(),
            lines
                .map(|line| line.split("//").next().unwrap())
                .collect::<Vec<_>>()
                .join("\n"),
        )
    };
    files
        .into_iter()
        .flat_map(Result::unwrap)
        .map(Result::unwrap)
        .filter(|path| !path.components().any(|part| part.as_os_str() == "oracle"))
        .map(of_file)
        .collect()
}

/// The names that follow `prefix`, alone or in braces.
fn imports<'a>(code: &'a str, prefix: &str) -> Vec<&'a str> {
    let names = |rest: &'a str| match rest.strip_prefix('{') {
        Some(list) => list
            .split('}')
            .next()
            .unwrap()
            .split(',')
            .filter_map(|item| words(item).next())
            .collect(),
        None => Vec::from_iter(words(rest).next()),
    };
    code.split(prefix).skip(1).flat_map(names).collect()
}

/// The module that each name of a file's `pub use` lines comes from.
fn homes(file: &str) -> BTreeMap<String, String> {
    let text = read(file);
    let lines = text
        .split(';')
        .filter_map(|item| item.trim().strip_prefix("pub")?.split_once("use "))
        .map(|cut| cut.1);
    let types = |line| words(line).filter(|name| name.starts_with(char::is_uppercase));
    lines
        .flat_map(|line| {
            types(line).map(|name| (name.to_owned(), words(line).next().unwrap().to_owned()))
        })
        .collect()
}

fn check(
    rows: &BTreeMap<String, BTreeSet<String>>,
    folder: &str,
    prefix: &str,
    homes: &BTreeMap<String, String>,
) {
    let mut used = 0;
    for (module, allowed) in rows {
        let files = code(&format!("{folder}{module}"));
        assert!(!files.is_empty(), "there is no `{module}`");
        for (file, code) in files {
            for name in imports(&code, prefix) {
                let home = homes.get(name).map_or(name, String::as_str);
                let is_base = rows.get(home).is_some_and(BTreeSet::is_empty);
                assert!(
                    home == module || is_base || allowed.contains(home),
                    "{file} uses `{home}`"
                );
                used += 1;
            }
        }
    }
    assert!(used > 20);
}

#[test]
fn modules_use_only_what_the_table_allows() {
    let (rows, text) = (table("module"), read("src/lib.rs"));
    let declared = text.lines().filter_map(|line| {
        line.trim_start_matches("pub ")
            .strip_prefix("mod ")?
            .strip_suffix(';')
    });
    assert_eq!(
        declared.collect::<BTreeSet<_>>(),
        rows.keys().map(String::as_str).collect()
    );
    check(&rows, "", "crate::", &homes("src/lib.rs"));
    for (file, code) in code("report") {
        assert!(
            !words(&code).any(|word| word == "Simulator"),
            "{file} takes a live simulator"
        );
    }
}

#[test]
fn imports_between_the_simulators_folders_run_one_way() {
    let rows = table("in `sim`");
    // Taking away, again and again, the folders that use no other leaves none unless there is a circle.
    let mut left = rows.clone();
    while let Some(leaf) = left
        .iter()
        .find(|(_, used)| used.iter().all(|used| !left.contains_key(used)))
        .map(|(folder, _)| folder.clone())
    {
        left.remove(&leaf);
    }
    assert!(left.is_empty(), "{left:?} use each other");
    check(&rows, "sim/", "crate::sim::", &homes("src/sim/mod.rs"));
    for (file, code) in rows
        .keys()
        .flat_map(|folder| code(&format!("sim/{folder}")))
    {
        let leaves = if file.ends_with("mod.rs") {
            "super::"
        } else {
            "super::super::"
        };
        assert!(
            !code.contains(leaves),
            "{file} should name other folders from `crate::sim`"
        );
    }
}

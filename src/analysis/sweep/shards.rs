//! Reads the tables of a sweep's shards, and joins them into the table of the whole.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::diagnostic::{Diagnostic, Result};
use crate::formats::text::Source;
use crate::report::sweep::{FORMAT, MAX_POINTS, Shard, Table};

const ORIGIN: &str = "a shard is what `slewsim sweep --shard K/N -o FILE.json` writes";

fn is_valid(number: usize, of: usize) -> bool {
    (1..=of).contains(&number) && of <= MAX_POINTS
}

/// Reads `K/N`.
pub(crate) fn parse(text: &str) -> std::result::Result<(usize, usize), String> {
    let numbers = text
        .split_once('/')
        .and_then(|(k, n)| k.trim().parse().ok().zip(n.trim().parse().ok()));
    numbers.filter(|&(number, of)| is_valid(number, of)).ok_or_else(|| {
        format!("expected K/N, with K from 1 to N and N at most {MAX_POINTS}; for Slurm, use --array=1-N")
    })
}

fn json<'a, T: Deserialize<'a>>(source: &'a Source) -> Result<T> {
    serde_json::from_str(&source.text).map_err(|error| {
        let line: usize = source
            .text
            .split_inclusive('\n')
            .take(error.line().saturating_sub(1))
            .map(str::len)
            .sum();
        let message = error.to_string();
        let cause = message
            .rsplit_once(" at line ")
            .map_or(&*message, |(cause, _)| cause);
        let place = source.place(line + error.column().saturating_sub(1));
        Diagnostic::error(format!("this is not a whole shard: {cause}"))
            .at(place)
            .hint(ORIGIN)
    })
}

/// A shard that has all its points and no others.
fn read(source: &Source) -> Result<(Shard, Table)> {
    /// Is read first, since another version may differ in everything else.
    #[derive(Deserialize)]
    struct Version {
        format: String,
    }
    let fault = |what: &str| Diagnostic::error(format!("`{}` {what}", source.name));
    let Version { format } = json(source)?;
    if format != FORMAT {
        return Err(fault(&format!(
            "has the format {format:?}, and this slewsim reads {FORMAT:?}"
        ))
        .hint(ORIGIN));
    }
    let mut table: Table = json(source)?;
    let shard = table
        .shard
        .take()
        .ok_or_else(|| fault("is a whole sweep, not a shard").hint(ORIGIN))?;
    let (Shard { number, of, .. }, points) = (&shard, table.axes.points());
    let again = format!("run `--shard {number}/{of}` again");
    if table.interrupted {
        return Err(fault("is of a run that was stopped before its end").hint(again));
    }
    let is_whole = is_valid(*number, *of)
        && points <= MAX_POINTS
        && shard
            .indices(points)
            .eq(table.rows.iter().map(|row| row.index))
        && table
            .rows
            .iter()
            .all(|row| row.point == table.axes.point(row.index));
    if !is_whole {
        return Err(fault(&format!(
            "does not hold exactly the points of shard {number}/{of}"
        ))
        .hint(again));
    }
    Ok((shard, table))
}

pub(crate) fn merge(first: &Path, others: &[PathBuf]) -> Result<Table> {
    let (Shard { number, of, sweep }, mut whole) = read(&Source::load(first)?)?;
    let (mut rows, mut paths) = (
        std::mem::take(&mut whole.rows),
        BTreeMap::from([(number, first)]),
    );
    for path in others {
        let (shard, table) = read(&Source::load(path)?)?;
        let (name, first) = (path.display(), first.display());
        if shard.sweep != sweep || table.design != whole.design || table.axes != whole.axes {
            return Err(Diagnostic::error(format!(
                "`{name}` and `{first}` are shards of different sweeps"
            ))
            .hint("all shards need the same files, axes, options and version of slewsim"));
        }
        if shard.of != of {
            return Err(Diagnostic::error(format!(
                "`{name}` is one of {} shards, and `{first}` of {of}",
                shard.of
            )));
        }
        if let Some(earlier) = paths.insert(shard.number, path.as_path()) {
            let message = format!(
                "`{}` and `{name}` are both shard {}/{of}",
                earlier.display(),
                shard.number
            );
            return Err(Diagnostic::error(message));
        }
        rows.extend(table.rows);
    }
    let missing: Vec<String> = (1..=of)
        .filter(|k| !paths.contains_key(k))
        .map(|k| k.to_string())
        .collect();
    if !missing.is_empty() {
        let (listed, more) = (
            missing[..missing.len().min(50)].join(","),
            if missing.len() > 50 { ",..." } else { "" },
        );
        return Err(Diagnostic::error(format!(
            "shards are missing, {} of {of}: {listed}{more}",
            missing.len()
        )));
    }
    Ok(whole.with_rows(rows))
}

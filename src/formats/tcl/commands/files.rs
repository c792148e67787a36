//! `source`, and the parts of `file` that only look. Nothing is printed.

use std::path::{Component, Path, PathBuf};

use super::{Table, nothing};
use crate::formats::tcl::limits::{check_room, check_size, exceeded};
use crate::formats::tcl::{Argument, Call, Done, Fault, Interpreter, Stop, Value, shown};
use crate::formats::text::Source;

pub(super) const COMMANDS: Table = &[
    ("source", source),
    ("read_sdc", source),
    ("file", file),
    ("puts", |_, _| nothing()),
    ("echo", |_, _| nothing()),
];

/// A new file starts the limit on time again.
const MAX_FILES: usize = 10_000;
/// No system has longer paths.
const MAX_PATH_BYTES: usize = 1 << 15;

fn path_of(word: &Argument) -> Done<&str> {
    if word.starts_with('~') || word.len() > MAX_PATH_BYTES {
        return Err(Stop::refusal(&format!("the path `{}`", shown(word))));
    }
    Ok(word)
}

/// A file is looked for from the working folder, as Tcl does, and then beside the one that names it.
fn source(tcl: &mut Interpreter, call: &mut Call) -> Done<Value> {
    let Some(name) = call.arguments.last() else {
        return Err(call.misuse("the name of a file"));
    };
    let mut path = PathBuf::from(path_of(name)?);
    let folder = tcl
        .current
        .and_then(|file| Path::new(&tcl.files[file].name).parent());
    if let Some(beside) = folder.map(|folder| folder.join(&path))
        && !path.exists()
        && beside.exists()
    {
        path = beside;
    }
    // A device or a pipe may never end.
    if path.exists() && !path.is_file() {
        return Err(Stop::expected("an ordinary file", name).or_at(name.at));
    }
    if tcl.files.len() >= MAX_FILES {
        return Err(exceeded(format!(
            "the script reads more than {MAX_FILES} files"
        )));
    }
    check_room(
        path.metadata()
            .map_or(0, |metadata| metadata.len() as usize),
    )?;
    let source = Source::load(&path).map_err(|error| Fault::from_diagnostic(name.at, &error))?;
    tcl.source(source)
}

fn file(_: &mut Interpreter, call: &mut Call) -> Done<Value> {
    let names = "dirname exists extension isdirectory isfile join normalize rootname split tail";
    let subcommand = call.take_subcommand(names)?;
    let paths = call
        .arguments
        .iter()
        .map(path_of)
        .collect::<Done<Vec<_>>>()?;
    if paths.iter().any(|path| path.contains("/~")) {
        return Err(Stop::refusal("a name that starts with `~`"));
    }
    Ok(match (subcommand, &paths[..]) {
        ("exists", [path]) => Path::new(path).exists().into(),
        ("isdirectory", [path]) => Path::new(path).is_dir().into(),
        ("isfile", [path]) => Path::new(path).is_file().into(),
        ("split", [path]) => Value::list(split(path))?,
        ("join", [_, ..]) => join(paths.iter().flat_map(|path| split(path)))?,
        ("dirname", [path]) => match &split(path)[..] {
            ["/"] => "/".into(),
            [] | [_] => ".".into(),
            [folders @ .., _] => join(folders.iter().copied())?,
        },
        ("tail", [path]) => split(path)
            .pop()
            .filter(|&last| last != "/")
            .unwrap_or_default()
            .into(),
        ("rootname", [path]) => path[..start_of_extension(path)].into(),
        ("extension", [path]) => path[start_of_extension(path)..].into(),
        ("normalize", [path]) => Value::from(&*normalize(Path::new(path)).to_string_lossy()),
        _ => return Err(call.unsupported_form(subcommand)),
    })
}

/// The root, if the path starts there, and the names.
fn split(path: &str) -> Vec<&str> {
    let root = path.starts_with('/').then_some("/");
    let names = path.split('/').filter(|name| !name.is_empty());
    root.into_iter().chain(names).collect()
}

fn join<'p>(parts: impl Iterator<Item = &'p str>) -> Done<Value> {
    let mut path = String::new();
    for part in parts {
        if part == "/" {
            path.clear();
        } else if !path.is_empty() && path != "/" {
            path.push('/');
        }
        check_size(path.len() + part.len())?;
        path += part;
    }
    Ok(path.into())
}

fn start_of_extension(path: &str) -> usize {
    let dot = path
        .rfind(['.', '/'])
        .filter(|&last| path[last..].starts_with('.'));
    dot.unwrap_or(path.len())
}

/// An absolute path without `.` and `..`. Links are followed, but not the last name's.
fn normalize(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in std::path::absolute(path).unwrap_or_default().components() {
        normal = normal.canonicalize().unwrap_or(normal);
        match component {
            Component::ParentDir => _ = normal.pop(),
            other => normal.push(other),
        }
    }
    normal
}

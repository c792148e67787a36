//! Runs decks through ngspice, here or through a scheduler, and keeps the results so that no deck runs twice.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::deck::Job;
use super::waves::Waves;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::ledger::Draft;
use crate::formats::output::Output;

/// How often a job is tried as it is. A scheduler's failures are mostly passing ones.
const LAUNCHER_ATTEMPTS: usize = 3;

#[derive(Debug)]
pub(crate) struct Runner {
    /// The launcher's words, if any, then ngspice.
    command: Vec<OsString>,
    version: String,
    cache: PathBuf,
    pub ran: AtomicUsize,
    pub reused: AtomicUsize,
    pub retried: AtomicUsize,
}

impl Runner {
    /// `launcher` is split into words as a shell would, but no shell runs it.
    pub fn new(ngspice: &Path, launcher: Option<&str>, cache: &Path) -> Result<Self> {
        let words = shlex::split(launcher.unwrap_or_default());
        let words = words
            .ok_or_else(|| Diagnostic::error("the launcher has a quote that is not closed"))?;
        let command: Vec<OsString> = words
            .into_iter()
            .map(OsString::from)
            .chain([ngspice.into()])
            .collect();
        let (version, cache) = (String::new(), cache.to_owned());
        let mut runner = Self {
            command,
            version,
            cache,
            ran: 0.into(),
            reused: 0.into(),
            retried: 0.into(),
        };
        runner.version = runner.ask_version()?;
        let made = fs::create_dir_all(&runner.cache).and_then(|()| fs::canonicalize(&runner.cache));
        runner.cache = made.map_err(|cause| Diagnostic::io("create", &runner.cache, &cause))?;
        Ok(runner)
    }

    fn attempts(&self) -> usize {
        if self.command.len() > 1 {
            LAUNCHER_ATTEMPTS
        } else {
            1
        }
    }

    /// Runs ngspice and returns all that it printed.
    fn call(&self, arguments: &[&std::ffi::OsStr]) -> Result<String> {
        let mut command = Command::new(&self.command[0]);
        // Variables such as SPICE_ASCIIRAWFILE change what ngspice reads and writes.
        let is_setting = |name: &OsString| {
            ["SPICE_", "NGSPICE_"]
                .iter()
                .any(|start| name.to_string_lossy().starts_with(start))
        };
        std::env::vars_os()
            .map(|(name, _)| name)
            .filter(is_setting)
            .for_each(|name| _ = command.env_remove(name));
        let output = command
            .args(&self.command[1..])
            .args(arguments)
            .stdin(Stdio::null())
            .output();
        let output = output.map_err(|cause| {
            let error = Diagnostic::error(format!("cannot run `{}`: {cause}", self.command[0].to_string_lossy()));
            let install = "install ngspice (on Debian: `apt-get install ngspice`), or give its path with `--ngspice`";
            error.hint(if self.command.len() > 1 { "check `--launcher`" } else { install })
        })?;
        let printed = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Ok(printed.concat()
            + &if output.status.success() {
                String::new()
            } else {
                format!("\nfailed: {}", output.status)
            })
    }

    fn ask_version(&self) -> Result<String> {
        let mut printed = String::new();
        for _ in 0..self.attempts() {
            printed = self.call(&["--version".as_ref()])?;
            let is_version = |word: &&str| {
                word.strip_prefix("ngspice-")
                    .is_some_and(|v| v.starts_with(char::is_numeric))
            };
            if let Some(version) = printed.split_whitespace().find(is_version) {
                return Ok(version.to_owned());
            }
        }
        Err(Diagnostic::error(format!(
            "ngspice did not tell its version: {}",
            gist(&printed)
        )))
    }

    /// `what` names the experiment in messages.
    pub(super) fn run(&self, what: &str, job: &Job) -> Result<Waves> {
        let key = sha1_smol::Sha1::from(format!("{}\n{}", self.version, job.text)).digest();
        let stored = self.cache.join(format!("{key}.raw"));
        let read = |path: &Path| {
            Waves::parse(&fs::read(path).ok()?).filter(|waves| waves.end() >= job.until_ps * 0.9999)
        };
        if let Some(waves) = read(&stored) {
            self.reused.fetch_add(1, Relaxed);
            return Ok(waves);
        }
        let folder = tempfile::Builder::new()
            .prefix("job-")
            .tempdir_in(&self.cache);
        let folder = folder.map_err(|cause| Diagnostic::io("write in", &self.cache, &cause))?;
        let _noted = Draft::new(folder.path());
        let (deck, result) = (folder.path().join("deck.sp"), folder.path().join("out.raw"));
        let (mut text, mut printed, mut attempts) =
            (job.text.clone(), String::new(), self.attempts());
        while attempts > 0 {
            Output::save(&deck, text.as_bytes())?;
            printed = self.call(&[
                "-n".as_ref(),
                "-b".as_ref(),
                "-r".as_ref(),
                result.as_ref(),
                deck.as_ref(),
            ])?;
            if let Some(waves) = read(&result) {
                fs::rename(&result, &stored)
                    .map_err(|cause| Diagnostic::io("write", &stored, &cause))?;
                self.ran.fetch_add(1, Relaxed);
                return Ok(waves);
            }
            self.retried.fetch_add(1, Relaxed);
            if printed.to_lowercase().contains("timestep too small") && text == job.text {
                text = job.forgiving();
            } else {
                attempts -= 1;
            }
        }
        let deck = folder.keep().join("deck.sp");
        Err(
            Diagnostic::error(format!("ngspice failed on {what}: {}", gist(&printed))).hint(
                format!(
                    "the deck is `{}`; finished jobs are kept, so the same command resumes",
                    deck.display()
                ),
            ),
        )
    }
}

/// The lines of a run's output that tell what went wrong.
fn gist(printed: &str) -> String {
    let tells = |line: &&str| {
        ["error", "too small", "unknown", "could not", "fail"]
            .iter()
            .any(|w| line.to_lowercase().contains(w))
    };
    let lines: Vec<&str> = printed
        .lines()
        .filter(tells)
        .take(4)
        .map(str::trim)
        .collect();
    if lines.is_empty() {
        "it left no result".to_owned()
    } else {
        lines.join("; ")
    }
}

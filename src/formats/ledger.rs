//! The files that this process has read or is writing, so that no output replaces one of them.
//!
//! The text loader and the output files both report here. That covers what other files include, and every command.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

struct Ledger {
    read: BTreeSet<PathBuf>,
    writing: BTreeSet<PathBuf>,
    /// Files and folders that must not outlive the process.
    drafts: BTreeSet<PathBuf>,
}

fn ledger() -> MutexGuard<'static, Ledger> {
    static LEDGER: Mutex<Ledger> = Mutex::new(Ledger {
        read: BTreeSet::new(),
        writing: BTreeSet::new(),
        drafts: BTreeSet::new(),
    });
    LEDGER.lock().unwrap_or_else(PoisonError::into_inner)
}

/// One spelling for every way to a file, even to one that does not exist yet.
fn resolved(path: &Path) -> PathBuf {
    let by_folder = || {
        Some(
            std::path::absolute(path)
                .ok()?
                .parent()?
                .canonicalize()
                .ok()?
                .join(path.file_name()?),
        )
    };
    path.canonicalize()
        .ok()
        .or_else(by_folder)
        .unwrap_or_else(|| path.to_owned())
}

fn taken() -> io::Error {
    io::Error::other("that would replace another file of this run")
}

pub(super) fn note_read(path: &Path) {
    ledger().read.insert(resolved(path));
}

/// A temporary file or folder, which [`exit_at_once`] removes for as long as this is held.
pub(crate) struct Draft(PathBuf);

impl Draft {
    pub fn new(path: &Path) -> Self {
        ledger().drafts.insert(path.to_owned());
        Self(path.to_owned())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        ledger().drafts.remove(&self.0);
    }
}

/// Ends the process, whatever its threads are doing, and leaves nothing half written.
pub(crate) fn exit_at_once(status: u8) -> ! {
    let ledger = ledger();
    for draft in &ledger.drafts {
        let _ = std::fs::remove_file(draft).or_else(|_| std::fs::remove_dir_all(draft));
    }
    std::process::exit(status.into())
}

/// The sole right to write a file, for as long as it is held.
pub(super) struct Claim(PathBuf);

impl Claim {
    pub fn new(path: &Path) -> io::Result<Self> {
        let path = resolved(path);
        if !ledger().writing.insert(path.clone()) {
            return Err(taken());
        }
        let claim = Self(path);
        claim.check().map(|()| claim)
    }

    /// Fails if the file has been read, which may have happened since the claim.
    pub fn check(&self) -> io::Result<()> {
        if ledger().read.contains(&self.0) {
            Err(taken())
        } else {
            Ok(())
        }
    }

    /// The file itself, not a link to it.
    pub fn path(&self) -> &Path {
        &self.0
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        ledger().writing.remove(&self.0);
    }
}

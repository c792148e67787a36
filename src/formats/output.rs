//! Output files that replace an earlier file only once they are whole.

mod batch;

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use tempfile::TempPath;

pub(super) use self::batch::Batch;
use super::ledger::{Claim, Draft};
use crate::diagnostic::{Diagnostic, Result};

/// A file that is being written beside its place.
type Pending = (TempPath, Claim, Draft);

static PIPE_CLOSED: AtomicBool = AtomicBool::new(false);

/// Whether the reader of any output has gone, as `head` does once it has its lines.
pub(crate) fn any_pipe_closed() -> bool {
    PIPE_CLOSED.load(Ordering::Relaxed)
}

/// A file, or nothing once it has proved to be a pipe without a reader.
struct Destination(Option<File>);

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self
            .0
            .as_mut()
            .map_or(Ok(bytes.len()), |file| file.write(bytes))
        {
            Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => {
                PIPE_CLOSED.store(true, Ordering::Relaxed);
                self.0 = None;
                Ok(bytes.len())
            }
            result => result,
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Devices and pipes cannot be replaced, so they are written directly.
fn is_stream(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|earlier| !earlier.is_file()) || path.starts_with("/dev/stdout")
}

/// A file being written. Dropped without [`Output::commit`], it leaves its destination as it was.
pub(crate) struct Output {
    path: PathBuf,
    writer: BufWriter<Destination>,
    /// The draft and the file it will replace. Devices and pipes have none.
    draft: Option<Pending>,
}

impl Output {
    pub fn create(path: &Path) -> Result<Self> {
        let (file, draft) =
            Self::open(path).map_err(|cause| Diagnostic::io("write", path, &cause))?;
        Ok(Self {
            path: path.to_owned(),
            writer: BufWriter::with_capacity(1 << 16, Destination(Some(file))),
            draft,
        })
    }

    /// For a format that goes back to mend what it has written, with [`Self::overwrite_start`].
    pub fn create_seekable(path: &Path) -> Result<Self> {
        if is_stream(path) {
            let cause = io::Error::other(
                "this format needs an ordinary file, not a pipe, a device or a folder",
            );
            return Err(Diagnostic::io("write", path, &cause));
        }
        Self::create(path)
    }

    /// Replaces the file's first bytes. Nothing may be written after this.
    pub fn overwrite_start(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.writer.flush()?;
        if let Destination(Some(file)) = self.writer.get_mut() {
            file.rewind()?;
            file.write_all(bytes)?;
        }
        Ok(())
    }

    fn open(path: &Path) -> io::Result<(File, Option<Pending>)> {
        if is_stream(path) {
            return Ok((File::options().append(true).open(path)?, None));
        }
        let target = Claim::new(path)?;
        let folder = target.path().parent().unwrap_or(Path::new("."));
        let (file, draft) = tempfile::Builder::new()
            .prefix(".slewsim-")
            .make_in(folder, |path| File::create_new(path))?
            .into_parts();
        let noted = Draft::new(&draft);
        if let Ok(earlier) = fs::metadata(path) {
            file.set_permissions(earlier.permissions())?;
        }
        Ok((file, Some((draft, target, noted))))
    }

    /// A file with these contents, ready to be committed.
    pub fn with(path: &Path, bytes: &[u8]) -> Result<Self> {
        let mut output = Self::create(path)?;
        output
            .write_all(bytes)
            .map_err(|cause| output.failure(&cause))?;
        Ok(output)
    }

    /// Writes a whole file in one step.
    pub fn save(path: &Path, bytes: &[u8]) -> Result<()> {
        Self::with(path, bytes)?.commit()
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The error to report for a failed write.
    pub fn failure(&self, cause: &io::Error) -> Diagnostic {
        Diagnostic::io("write", &self.path, cause)
    }

    /// Commits several files, but none unless all could be written to the end.
    pub fn commit_all(mut files: Vec<Self>) -> Result<()> {
        files.iter_mut().try_for_each(Self::prepare)?;
        files.into_iter().try_for_each(Self::commit)
    }

    fn prepare(&mut self) -> Result<()> {
        let is_free = self
            .draft
            .as_ref()
            .map_or(Ok(()), |(_, target, _)| target.check());
        is_free
            .and_then(|()| self.writer.flush())
            .map_err(|cause| self.failure(&cause))
    }

    /// Puts the finished file in its place.
    pub fn commit(mut self) -> Result<()> {
        self.prepare()?;
        match self.draft.take() {
            Some((draft, target, _noted)) => draft
                .persist(target.path())
                .map_err(|cause| self.failure(&cause.error)),
            None => Ok(()),
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.writer.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_committed_file_replaces_the_earlier_one() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("waves.vcd");
        Output::save(&path, b"good").unwrap();
        let mut abandoned = Output::create(&path).unwrap();
        abandoned.write_all(b"half").unwrap();
        drop(abandoned);
        assert_eq!(fs::read(&path).unwrap(), b"good");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
        Output::save(&path, b"better").unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"better");
    }
}

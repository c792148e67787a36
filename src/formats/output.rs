//! Output files that replace an earlier file only once they are whole.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::ledger::Claim;
use crate::diagnostic::{Diagnostic, Result};

/// A file being written. Dropped without [`Output::commit`], it leaves its destination as it was.
pub(crate) struct Output {
    path: PathBuf,
    writer: BufWriter<File>,
    /// The draft and the file it will replace. Devices and pipes have none: they are written directly.
    draft: Option<(TempPath, Claim)>,
}

impl Output {
    pub fn create(path: &Path) -> Result<Self> {
        let (file, draft) = Self::open(path).map_err(|cause| Diagnostic::io("write", path, &cause))?;
        Ok(Self { path: path.to_owned(), writer: BufWriter::with_capacity(1 << 16, file), draft })
    }

    fn open(path: &Path) -> io::Result<(File, Option<(TempPath, Claim)>)> {
        let earlier = fs::metadata(path).ok();
        if earlier.as_ref().is_some_and(|earlier| !earlier.is_file()) || path.starts_with("/dev/stdout") {
            return Ok((File::options().append(true).open(path)?, None));
        }
        let target = Claim::new(path)?;
        let folder = target.path().parent().unwrap_or(Path::new("."));
        let (file, draft) =
            tempfile::Builder::new().prefix(".slewsim-").make_in(folder, |path| File::create_new(path))?.into_parts();
        if let Some(earlier) = earlier {
            file.set_permissions(earlier.permissions())?;
        }
        Ok((file, Some((draft, target))))
    }

    /// A file with these contents, ready to be committed.
    pub fn with(path: &Path, bytes: &[u8]) -> Result<Self> {
        let mut output = Self::create(path)?;
        output.write_all(bytes).map_err(|cause| output.failure(&cause))?;
        Ok(output)
    }

    /// Writes a whole file in one step.
    pub fn save(path: &Path, bytes: &[u8]) -> Result<()> {
        Self::with(path, bytes)?.commit()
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
        let is_free = self.draft.as_ref().map_or(Ok(()), |(_, target)| target.check());
        is_free.and_then(|()| self.writer.flush()).map_err(|cause| self.failure(&cause))
    }

    /// Puts the finished file in its place.
    pub fn commit(mut self) -> Result<()> {
        self.prepare()?;
        match self.draft.take() {
            Some((draft, target)) => draft.persist(target.path()).map_err(|cause| self.failure(&cause.error)),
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

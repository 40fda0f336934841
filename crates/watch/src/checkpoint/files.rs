//! Replacing files safely.
//!
//! No file is changed in place. Each is written under a temporary name, synced and then renamed, so
//! a crash at any moment leaves every other name either as it was or complete.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::privacy::private_file;
use crate::error::BoxError;

/// A file under its temporary name, which is removed unless it is committed.
pub(crate) struct Unfinished {
    path: PathBuf,
    file: File,
}

impl Unfinished {
    /// Has `write` fill the file at `path`. It may not be on the disk yet.
    pub(crate) fn write(
        path: PathBuf,
        write: impl FnOnce(&mut dyn Write) -> Result<(), BoxError>,
    ) -> Result<Self, BoxError> {
        let file = private_file().write(true).create(true).truncate(true).open(&path)?;
        let unfinished = Self { file, path };
        let mut out = BufWriter::with_capacity(1 << 16, &unfinished.file);
        write(&mut out)?;
        out.flush()?;
        drop(out);
        Ok(unfinished)
    }

    /// Waits until it is on the disk, and gives it the name `path`.
    pub(crate) fn commit(self, path: &Path) -> io::Result<()> {
        self.file.sync_all()?;
        fs::rename(&self.path, path)?;
        sync_folder(path.parent().unwrap_or(path))
    }
}

impl Drop for Unfinished {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}

/// Copies a file by way of the name `temporary`.
pub(super) fn copy(from: &Path, temporary: PathBuf, to: &Path) -> Result<(), BoxError> {
    let copy =
        Unfinished::write(temporary, |out| Ok(io::copy(&mut File::open(from)?, out).map(drop)?))?;
    Ok(copy.commit(to)?)
}

/// Makes renames durable. Not every system lets a folder be opened.
pub(super) fn sync_folder(path: &Path) -> io::Result<()> {
    File::open(path).map_or(Ok(()), |folder| folder.sync_all())
}

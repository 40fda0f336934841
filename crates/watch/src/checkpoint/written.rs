//! The file `written` in a state folder, which lists the event lines since the last checkpoint. After a crash it
//! tells which lines are not to be written again, even if the event file has been rotated and compressed.
//!
//! It has a line of JSON with its version, and one for each event line. That is begun before the event line is
//! written, and gets its line break afterwards. So at most the last is in doubt.
//!
//! A failure to write it stops nothing. The event file still has the lines, and a disk that has no room for this
//! has none for a checkpoint, which is reported.

use std::fs::File;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use serde::{Deserialize, Serialize};

use super::files::Unfinished;
use crate::error::{BoxError, Error};

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Heading {
    version: u32,
}

/// Which line of which event was written, and where.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct WrittenLine {
    pub id: String,
    pub stage: String,
    pub offset: u64,
    pub inode: u64,
}

/// The thread that puts a checkpoint on the disk has a clone.
#[derive(Clone)]
pub(crate) struct WrittenLog(Arc<Mutex<Log>>);

struct Log {
    path: PathBuf,
    lines: Vec<WrittenLine>,
    /// The line that a crash interrupted.
    in_doubt: Option<WrittenLine>,
    disk: Disk,
}

enum Disk {
    Absent,
    /// The file has `lines`, and nothing else.
    Current(File),
    /// It has to be written anew.
    Outdated,
    /// It could not be written, and is left alone until the next checkpoint.
    Failing,
}

impl WrittenLog {
    /// Reads the log in `folder`, as far as it is whole. This changes no file.
    pub(super) fn open(folder: &Path) -> Result<Self, Error> {
        let path = folder.join("written");
        let mut log = Log { path, lines: Vec::new(), in_doubt: None, disk: Disk::Absent };
        match std::fs::read(&log.path) {
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            bytes => {
                let bytes = bytes.map_err(Error::file("read", &log.path))?;
                log.parse(&bytes).map_err(|cause| Error::UnusableState {
                    folder: folder.to_owned(),
                    path: log.path.clone(),
                    cause,
                })?;
            }
        }
        Ok(Self(Arc::new(Mutex::new(log))))
    }

    /// The lines that were written, and the one that may have been. `None` if there is no log.
    pub(crate) fn read(&self) -> Option<(Vec<WrittenLine>, Option<WrittenLine>)> {
        let log = self.lock();
        (!matches!(log.disk, Disk::Absent)).then(|| (log.lines.clone(), log.in_doubt.clone()))
    }

    /// Lists these `lines` and no others.
    pub(crate) fn replace(&self, lines: Vec<WrittenLine>) {
        let mut log = self.lock();
        if log.lines != lines || log.in_doubt.is_some() {
            log.lines = lines;
            log.rewrite();
        }
    }

    /// Lists a `line` that `write` puts in the event file. If it `is_first` there, the entry is on the disk before.
    pub(crate) fn add<E>(
        &self,
        line: WrittenLine,
        is_first: bool,
        write: impl FnOnce() -> Result<(), E>,
    ) -> Result<(), E> {
        let mut log = self.lock();
        if matches!(log.disk, Disk::Absent | Disk::Outdated) {
            log.rewrite();
        }
        log.append(|file| {
            file.write_all(&serde_json::to_vec(&line)?)?;
            if is_first { file.sync_data() } else { Ok(()) }
        });
        write().inspect_err(|_| log.disk = Disk::Outdated)?;
        log.append(|file| file.write_all(b"\n"));
        log.lines.push(line);
        Ok(())
    }

    pub(super) fn len(&self) -> usize {
        self.lock().lines.len()
    }

    /// Drops the first so many `lines`, once a checkpoint that covers them is on the disk.
    pub(super) fn forget(&self, lines: usize) {
        let mut log = self.lock();
        log.lines.drain(..lines);
        if lines > 0 || !matches!(log.disk, Disk::Current(_)) {
            log.rewrite();
        }
    }

    fn lock(&self) -> MutexGuard<'_, Log> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Log {
    fn parse(&mut self, bytes: &[u8]) -> Result<(), BoxError> {
        let mut entries = bytes.split_inclusive(|&byte| byte == b'\n');
        let heading = entries.next().and_then(|entry| serde_json::from_slice(entry).ok());
        if let Some(Heading { version }) = heading
            && version > VERSION
        {
            let why =
                format!("it has version {version}, but this release reads only up to {VERSION}");
            return Err(why.into());
        }
        for entry in entries {
            match serde_json::from_slice(entry) {
                Ok(line) if entry.ends_with(b"\n") => self.lines.push(line),
                last => self.in_doubt = last.ok(),
            }
        }
        self.disk = Disk::Outdated;
        Ok(())
    }

    fn append(&mut self, write: impl FnOnce(&mut File) -> std::io::Result<()>) {
        if let Disk::Current(file) = &mut self.disk
            && write(file).is_err()
        {
            self.disk = Disk::Failing;
        }
    }

    fn rewrite(&mut self) {
        let write = || -> Result<File, BoxError> {
            let unfinished = Unfinished::write(self.path.with_extension("new"), |out| {
                writeln!(out, "{}", serde_json::to_string(&Heading { version: VERSION })?)?;
                self.lines
                    .iter()
                    .try_for_each(|line| Ok(writeln!(out, "{}", serde_json::to_string(line)?)?))
            })?;
            unfinished.commit(&self.path)?;
            Ok(File::options().append(true).open(&self.path)?)
        };
        (self.disk, self.in_doubt) = (write().map_or(Disk::Failing, Disk::Current), None);
    }
}

//! The state folder: its lock, two copies of the checkpoint, and a backup from before each upgrade.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::thread::JoinHandle;

use anomalon_support::state::Damage;

use super::files::{Unfinished, copy, sync_folder};
use super::format::{RELEASE, ReadError, Reader, VERSION};
use super::privacy::{prepare_folder, private_file};
use super::written::WrittenLog;
use crate::error::{BoxError, Error};
use crate::observer::Observer;

/// The first is never the older.
const COPIES: [&str; 2] = ["checkpoint", "checkpoint.copy"];
const UNFINISHED: &str = "checkpoint.new";

pub(crate) struct StateFolder {
    path: PathBuf,
    /// The copies that [`Self::find_checkpoint`] found to be damaged.
    damaged: Vec<(PathBuf, Damage)>,
    /// The checkpoint in use and its version, while it is another release's and has no backup.
    needs_backup: Option<(PathBuf, u32)>,
    written: WrittenLog,
    /// The thread that is putting the last checkpoint on the disk.
    commit: Option<JoinHandle<Result<(), BoxError>>>,
    /// The system releases the lock when the process ends, however that happens.
    _lock: File,
}

impl StateFolder {
    pub(crate) fn open(path: &Path) -> Result<Self, Error> {
        let lock = prepare_folder(path)
            .and_then(|()| private_file().append(true).create(true).open(path.join("lock")))
            .map_err(Error::file("keep state in", path))?;
        lock.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => Error::StateLocked(path.to_owned()),
            TryLockError::Error(cause) => Error::file("lock", path)(cause),
        })?;
        let written = WrittenLog::open(path)?;
        Ok(Self {
            path: path.to_owned(),
            written,
            damaged: Vec::new(),
            needs_backup: None,
            commit: None,
            _lock: lock,
        })
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn written(&self) -> WrittenLog {
        self.written.clone()
    }

    pub(crate) fn has_checkpoint(&self) -> bool {
        COPIES.iter().any(|name| self.path.join(name).exists())
    }

    /// The newest copy that is sound, or `None` if there is no copy. This changes no file.
    pub(crate) fn find_checkpoint(&mut self) -> Result<Option<PathBuf>, Error> {
        let mut found = None;
        for path in COPIES.map(|name| self.path.join(name)) {
            let file = match File::open(&path) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => continue,
                file => file.map_err(Error::file("read", &path))?,
            };
            let verified = Reader::open(BufReader::new(file)).and_then(|(manifest, reader)| {
                let version = reader.version();
                reader.verify().map(|()| (version, manifest.release))
            });
            match verified {
                Ok(_) if found.is_some() => {}
                Ok((version, release)) => {
                    let is_upgrade = version != VERSION || release != RELEASE;
                    self.needs_backup = is_upgrade.then(|| (path.clone(), version));
                    found = Some(path);
                }
                Err(ReadError::Damaged(damage)) => self.damaged.push((path, damage)),
                Err(error) => return Err(self.unusable(&path, error)),
            }
        }
        if found.is_none() && !self.damaged.is_empty() {
            let details: Vec<String> = self.damaged.iter().map(describe).collect();
            return Err(Error::DamagedState {
                folder: self.path.clone(),
                details: details.join("; "),
            });
        }
        Ok(found)
    }

    /// The error for a whole checkpoint at `path` that cannot be used.
    pub(crate) fn unusable(&self, path: &Path, cause: impl Into<BoxError>) -> Error {
        Error::UnusableState {
            folder: self.path.clone(),
            path: path.to_owned(),
            cause: cause.into(),
        }
    }

    /// Renames any damaged copy so that no save replaces it. Call it once the other has loaded.
    pub(crate) fn set_aside_damaged(&mut self, observer: &mut dyn Observer) -> Result<(), Error> {
        for copy in std::mem::take(&mut self.damaged) {
            let mut names = (1..).map(|number| self.path.join(format!("damaged-{number}")));
            let aside = names.find(|path| !path.exists()).unwrap_or_default();
            fs::rename(&copy.0, &aside).map_err(Error::file("set aside the damaged", &copy.0))?;
            observer.warning(&format!(
                "{}. It is now {}, and the other copy is in use",
                describe(&copy),
                aside.display()
            ));
        }
        Ok(())
    }

    /// Replaces both copies with what `write` gives. If that fails, the last checkpoint stands.
    /// The disk is waited for on another thread, so call [`Self::wait`] for the outcome, and before the next.
    ///
    /// Another release's checkpoint is replaced only once a backup of it is on the disk.
    pub(crate) fn save(
        &mut self,
        observer: &mut dyn Observer,
        write: impl FnOnce(&mut dyn Write) -> Result<(), BoxError>,
    ) -> Result<(), Error> {
        let failed = |cause| Error::Checkpoint { folder: self.path.clone(), cause };
        if let Some((path, version)) = &self.needs_backup {
            let backup = self.back_up(path, *version).map_err(|cause| {
                failed(
                    format!("it is from another release and needs a backup first: {cause}").into(),
                )
            })?;
            observer.note(&format!(
                "the checkpoint from before this upgrade is kept as {}; delete it once you are \
                 sure that you will not go back",
                backup.display()
            ));
            self.needs_backup = None;
        }
        let [first, second] = COPIES.map(|name| self.path.join(name));
        let temporary = self.path.join(UNFINISHED);
        let unfinished = Unfinished::write(temporary.clone(), write).map_err(failed)?;
        let (written, covered) = (self.written(), self.written.len());
        self.commit = Some(std::thread::spawn(move || {
            unfinished.commit(&first)?;
            copy(&first, temporary, &second)?;
            written.forget(covered);
            Ok(())
        }));
        Ok(())
    }

    /// Whether a checkpoint is on its way to the disk.
    pub(crate) fn is_busy(&self) -> bool {
        self.commit.as_ref().is_some_and(|own| !own.is_finished())
    }

    /// The outcome of the last save, once it is on the disk. `None` if that has been given already.
    pub(crate) fn wait(&mut self) -> Option<Result<(), Error>> {
        let outcome =
            self.commit.take()?.join().unwrap_or_else(|_| Err("its thread has failed".into()));
        Some(outcome.map_err(|cause| Error::Checkpoint { folder: self.path.clone(), cause }))
    }

    /// Copies `checkpoint` to a name that nothing else has, unless an earlier start already did.
    fn back_up(&self, checkpoint: &Path, version: u32) -> Result<PathBuf, BoxError> {
        let mut backup = self.path.join(format!("checkpoint.v{version}"));
        let mut number = 1;
        while backup.try_exists()? {
            if backup.is_file() && have_same_contents(checkpoint, &backup)? {
                // That start may have been killed before it made the name durable.
                sync_folder(&self.path)?;
                return Ok(backup);
            }
            number += 1;
            backup = self.path.join(format!("checkpoint.v{version}-{number}"));
        }
        copy(checkpoint, self.path.join(UNFINISHED), &backup)?;
        Ok(backup)
    }
}

impl Drop for StateFolder {
    /// The lock must outlast the writing.
    fn drop(&mut self) {
        self.wait();
    }
}

fn describe((path, damage): &(PathBuf, Damage)) -> String {
    format!("{} is damaged: {damage}", path.display())
}

fn have_same_contents(one: &Path, other: &Path) -> io::Result<bool> {
    let (one, other) = (File::open(one)?, File::open(other)?);
    if one.metadata()?.len() != other.metadata()?.len() {
        return Ok(false);
    }
    let (mut one, mut other, mut buffer) = (BufReader::new(one), other, Vec::new());
    loop {
        let chunk = one.fill_buf()?;
        buffer.resize(chunk.len(), 0);
        other.read_exact(&mut buffer)?;
        if chunk.is_empty() || chunk != buffer {
            return Ok(chunk.is_empty());
        }
        one.consume(buffer.len());
    }
}

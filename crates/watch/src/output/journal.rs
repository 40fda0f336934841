//! The event file, which gets each event line exactly once.
//!
//! A checkpoint records how long the file was. Lines after that were written by work that a crash
//! has undone, and will come again when the samples do. They stay where they are, and are not
//! written a second time.

use std::collections::BTreeSet;
use std::fs::{File, TryLockError};
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anomalon::{Clock, Event, Status};
use serde::Deserialize;

use crate::checkpoint::record::JournalRecord;
use crate::error::Error;
use crate::observer::Observer;

/// Every line begins with these bytes.
const LINE_START: &[u8] = b"{\"id\":\"";
const LONGEST_LINE: u64 = 64 << 20;

/// The file, which the watchers of several queries share.
#[derive(Debug, Clone)]
pub(crate) struct EventFile(Arc<Mutex<Tail>>);

#[derive(Debug)]
struct Tail {
    path: PathBuf,
    file: File,
    /// A pipe or a device can be written to, but not read back or synced.
    is_regular_file: bool,
    length: u64,
    /// The line that ends at `length`, by which a file that has been replaced is recognised.
    last_line: Vec<u8>,
}

/// One watcher's use of the file.
pub(crate) struct Journal {
    file: EventFile,
    /// The id and [`stage`] of each of its events that is in the file and has yet to come again.
    ahead: BTreeSet<(String, String)>,
}

#[derive(Deserialize)]
struct Line {
    id: String,
    status: String,
    #[serde(default)]
    series: String,
    #[serde(default)]
    end_row: u64,
}

/// What tells a line from the others of its event. Only updates can be several.
fn stage(status: &str, end_row: u64) -> String {
    if status == Status::Updated.name() { format!("{status} {end_row}") } else { status.to_owned() }
}

impl EventFile {
    pub(crate) fn open(path: &Path) -> Result<Self, Error> {
        let failed = Error::file("open", path);
        let file = File::options().read(true).append(true).create(true).open(path);
        let file = file.map_err(&failed)?;
        let is_regular_file = file.metadata().map_err(&failed)?.is_file();
        if is_regular_file && matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
            return Err(Error::EventFileLocked(path.to_owned()));
        }
        let tail =
            Tail { path: path.to_owned(), file, is_regular_file, length: 0, last_line: Vec::new() };
        Ok(Self(Arc::new(Mutex::new(tail))))
    }

    fn lock(&self) -> MutexGuard<'_, Tail> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Tail {
    /// Reads the lines that were written after the checkpoint, which stands at `length`, and gives `each` of them.
    fn catch_up(
        &mut self,
        observer: &mut dyn Observer,
        mut each: impl FnMut(Line),
    ) -> Result<(), Error> {
        let (failed, shown) = (Error::file("add to", &self.path), self.path.display());
        let mut lines = BufReader::new(&self.file);
        let mut found = vec![0; self.last_line.len()];
        let last_start = self.length.saturating_sub(found.len() as u64);
        lines.seek(SeekFrom::Start(last_start)).map_err(&failed)?;
        if lines.read_exact(&mut found).is_err() || found != self.last_line {
            observer.note(&format!("{shown} has been rotated or replaced since the checkpoint"));
            lines.rewind().map_err(&failed)?;
            (self.length, self.last_line) = (0, Vec::new());
        }
        loop {
            let mut line = Vec::new();
            lines.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line).map_err(&failed)?;
            let is_whole = line.ends_with(b"\n");
            match serde_json::from_slice(&line) {
                _ if line.is_empty() => return Ok(()),
                Ok(line) if is_whole => each(line),
                _ if !is_whole && is_left_by_a_crash(&line) => {
                    observer.note(&format!("removed half a line from the end of {shown}"));
                    return self.file.set_len(self.length).map_err(&failed);
                }
                _ => {
                    return Err(Error::NotAnEventFile {
                        path: self.path.clone(),
                        offset: self.length,
                    });
                }
            }
            (self.length, self.last_line) = (self.length + line.len() as u64, line);
        }
    }
}

impl Journal {
    /// Takes up `file`, which was as `stored` says at the last checkpoint of the `query` of that name, if any.
    pub(crate) fn open(
        file: EventFile,
        query: Option<&str>,
        stored: JournalRecord,
        observer: &mut dyn Observer,
    ) -> Result<Self, Error> {
        let (mut ahead, mut tail) = (stored.ahead, file.lock());
        // A quotation mark within a label's value is escaped, so no other label can look like this one.
        let marks = query.map(|name| ['{', ','].map(|before| format!("{before}query=\"{name}\"")));
        let keep = |Line { id, status, series, end_row }| {
            if marks.as_ref().is_none_or(|marks| marks.iter().any(|own| series.contains(own))) {
                ahead.insert((id, stage(&status, end_row)));
            }
        };
        let before = (tail.length, std::mem::take(&mut tail.last_line));
        (tail.length, tail.last_line) = (stored.length, stored.last_line.into_bytes());
        if tail.is_regular_file {
            // Other watchers go on from where the file really ends.
            tail.catch_up(observer, keep)
                .inspect_err(|_| (tail.length, tail.last_line) = before)?;
        }
        drop(tail);
        Ok(Self { file, ahead })
    }

    /// Adds `event` and returns true, unless it is in the file already.
    pub(crate) fn add(&mut self, event: &Event, clock: Clock) -> Result<bool, Error> {
        if self.ahead.remove(&(event.id.clone(), stage(event.status.name(), event.end.row))) {
            return Ok(false);
        }
        let (mut line, tail) = (Vec::new(), &mut *self.file.lock());
        let written = anomalon_io::write_events_jsonl(&mut line, [(event, clock)])
            .and_then(|()| tail.file.write_all(&line));
        if let Err(error) = written {
            // If this fails too, the next start removes the half line.
            let _ = tail.file.set_len(tail.length);
            return Err(Error::file("write to", &tail.path)(error));
        }
        (tail.length, tail.last_line) = (tail.length + line.len() as u64, line);
        Ok(true)
    }

    /// Makes sure that every line is on the disk, and returns what a checkpoint must keep.
    pub(crate) fn commit(&self) -> Result<JournalRecord, Error> {
        let tail = self.file.lock();
        if tail.is_regular_file {
            tail.file.sync_data().map_err(Error::file("write to", &tail.path))?;
        }
        Ok(JournalRecord {
            length: tail.length,
            last_line: String::from_utf8_lossy(&tail.last_line).into_owned(),
            ahead: self.ahead.clone(),
        })
    }
}

/// A crash may leave the start of a line, or zeros in place of one.
fn is_left_by_a_crash(bytes: &[u8]) -> bool {
    bytes.iter().zip(LINE_START).all(|(own, wanted)| own == wanted)
        || bytes.iter().all(|&byte| byte == 0)
}

//! The event file, which gets each event line exactly once.
//!
//! A checkpoint records how long the file was. Lines after that were written by work that a crash
//! has undone, and will come again when the samples do. They stay where they are, and are not
//! written a second time.

use std::collections::BTreeSet;
use std::fs::{File, TryLockError};
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use anomalon::{Clock, Event};
use serde::Deserialize;

use crate::checkpoint::record::JournalRecord;
use crate::error::Error;
use crate::observer::Observer;

/// Every line begins with these bytes.
const LINE_START: &[u8] = b"{\"id\":\"";
const LONGEST_LINE: u64 = 64 << 20;

pub(crate) struct Journal {
    path: PathBuf,
    file: File,
    /// A pipe or a device can be written to, but not read back or synced.
    is_regular_file: bool,
    length: u64,
    /// The line that ends at `length`, by which a file that has been replaced is recognised.
    last_line: Vec<u8>,
    /// The id and status of each event that is in the file and has yet to come again.
    ahead: BTreeSet<(String, String)>,
}

#[derive(Deserialize)]
struct Line {
    id: String,
    status: String,
}

impl Journal {
    /// Opens the file at `path`, which was as `stored` says at the last checkpoint.
    pub(crate) fn open(
        path: &Path,
        stored: JournalRecord,
        observer: &mut dyn Observer,
    ) -> Result<Self, Error> {
        let failed = Error::file("open", path);
        let file = File::options().read(true).append(true).create(true).open(path);
        let file = file.map_err(&failed)?;
        let mut journal = Self {
            path: path.to_owned(),
            is_regular_file: file.metadata().map_err(&failed)?.is_file(),
            file,
            length: stored.length,
            last_line: stored.last_line.into_bytes(),
            ahead: stored.ahead,
        };
        if journal.is_regular_file {
            if let Err(TryLockError::WouldBlock) = journal.file.try_lock() {
                return Err(Error::EventFileLocked(path.to_owned()));
            }
            journal.catch_up(observer)?;
        }
        Ok(journal)
    }

    /// Reads the lines that were written after the checkpoint.
    fn catch_up(&mut self, observer: &mut dyn Observer) -> Result<(), Error> {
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
                Ok(Line { id, status }) if is_whole => _ = self.ahead.insert((id, status)),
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

    /// Adds `event` and returns true, unless it is in the file already.
    pub(crate) fn add(&mut self, event: &Event, clock: Clock) -> Result<bool, Error> {
        if self.ahead.remove(&(event.id.clone(), event.status.name().to_owned())) {
            return Ok(false);
        }
        let mut line = Vec::new();
        let written = anomalon_io::write_events_jsonl(&mut line, [(event, clock)])
            .and_then(|()| self.file.write_all(&line));
        if let Err(error) = written {
            // If this fails too, the next start removes the half line.
            let _ = self.file.set_len(self.length);
            return Err(Error::file("write to", &self.path)(error));
        }
        (self.length, self.last_line) = (self.length + line.len() as u64, line);
        Ok(true)
    }

    /// Makes sure that every line is on the disk, and returns what a checkpoint must keep.
    pub(crate) fn commit(&self) -> Result<JournalRecord, Error> {
        if self.is_regular_file {
            self.file.sync_data().map_err(Error::file("write to", &self.path))?;
        }
        Ok(JournalRecord {
            length: self.length,
            last_line: String::from_utf8_lossy(&self.last_line).into_owned(),
            ahead: self.ahead.clone(),
        })
    }
}

/// A crash may leave the start of a line, or zeros in place of one.
fn is_left_by_a_crash(bytes: &[u8]) -> bool {
    bytes.iter().zip(LINE_START).all(|(own, wanted)| own == wanted)
        || bytes.iter().all(|&byte| byte == 0)
}

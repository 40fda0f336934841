//! The `--out` file, which gets each event line exactly once.
//!
//! A checkpoint records how long the file was. Lines after that were written by work that a crash
//! has undone, and will come again when the samples do. They stay where they are, and are not
//! written a second time.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};

use crate::terminal::say;

/// Every line begins so.
const OPENING: &[u8] = b"{\"id\":\"";
const LONGEST_LINE: u64 = 64 << 20;

/// An event's id and status.
pub(super) type Key = (String, String);

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Position {
    length: u64,
    /// The last line before that, by which a file that has been replaced is known.
    last_line: Vec<u8>,
    /// Events that are in the file, and have yet to come again.
    ahead: BTreeSet<Key>,
}

pub(super) struct Journal {
    path: PathBuf,
    file: File,
    position: Position,
}

#[derive(Deserialize)]
struct Line {
    id: String,
    status: String,
}

impl Journal {
    /// Opens the file at `path`, which was at `position` at the last checkpoint.
    pub(super) fn open(path: &Path, position: Position) -> Result<Self> {
        let file = File::options().read(true).append(true).create(true).open(path);
        let file = file.with_context(|| format!("cannot open {}", path.display()))?;
        let mut journal = Self { path: path.to_owned(), file, position };
        if journal.file.metadata()?.is_file() {
            if let Err(std::fs::TryLockError::WouldBlock) = journal.file.try_lock() {
                bail!("another anomalon is writing to {}", path.display());
            }
            journal.catch_up().with_context(|| format!("cannot add to {}", path.display()))?;
        }
        Ok(journal)
    }

    fn catch_up(&mut self) -> Result<()> {
        let Position { length, last_line, ahead } = &mut self.position;
        let mut lines = BufReader::new(&self.file);
        let mut found = vec![0; last_line.len()];
        lines.seek(SeekFrom::Start(length.saturating_sub(found.len() as u64)))?;
        if lines.read_exact(&mut found).is_err() || found != *last_line {
            say(
                "note",
                format_args!(
                    "{} has been rotated or replaced since the checkpoint",
                    self.path.display()
                ),
            );
            (*length, *last_line) = (lines.seek(SeekFrom::Start(0))?, Vec::new());
        }
        loop {
            let mut line = Vec::new();
            lines.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line)?;
            let is_whole = line.ends_with(b"\n");
            match serde_json::from_slice(&line) {
                _ if line.is_empty() => return Ok(()),
                Ok(Line { id, status }) if is_whole => _ = ahead.insert((id, status)),
                // A crash may leave the start of a line, or zeros in place of one.
                _ if !is_whole
                    && (line.iter().zip(OPENING).all(|(a, b)| a == b)
                        || line.iter().all(|&b| b == 0)) =>
                {
                    say(
                        "note",
                        format_args!("removed half a line from the end of {}", self.path.display()),
                    );
                    return Ok(self.file.set_len(*length)?);
                }
                _ => bail!(
                    "the line at byte {length} is not an event; move the file away, or name another"
                ),
            }
            (*length, *last_line) = (*length + line.len() as u64, line);
        }
    }

    /// Adds `line`, and says so, unless the event with this `key` is there already.
    pub(super) fn add(&mut self, key: &Key, line: &[u8]) -> Result<bool> {
        if self.position.ahead.remove(key) {
            return Ok(false);
        }
        if let Err(error) = self.file.write_all(line) {
            // If this fails too, the next start removes the half line.
            let _ = self.file.set_len(self.position.length);
            return Err(error).with_context(|| format!("cannot write to {}", self.path.display()));
        }
        self.position.length += line.len() as u64;
        line.clone_into(&mut self.position.last_line);
        Ok(true)
    }

    /// Makes sure that every line is on the disk, and returns what a checkpoint must keep.
    pub(super) fn commit(&self) -> Result<Position> {
        if self.file.metadata()?.is_file() {
            self.file
                .sync_data()
                .with_context(|| format!("cannot write to {}", self.path.display()))?;
        }
        Ok(self.position.clone())
    }
}

//! The event file, which is followed by name when it is rotated.

use std::fs::{self, File, Metadata, TryLockError};
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use anomalon::Status;
use serde::Deserialize;

use crate::checkpoint::written::WrittenLine;
use crate::error::Error;

/// Every line begins with these bytes.
const LINE_START: &[u8] = b"{\"id\":\"";
const LONGEST_LINE: u64 = 64 << 20;
/// logrotate makes the new file first and gives it away afterwards, so a refusal is waited out for this long.
const HANDOVER: Duration = Duration::from_secs(1);

/// The file, which the watchers of several queries share.
#[derive(Debug, Clone)]
pub(crate) struct EventFile(Arc<Mutex<OpenFile>>);

#[derive(Debug)]
pub(super) struct OpenFile {
    pub path: PathBuf,
    file: File,
    /// A pipe or a device can be written to, but not read back, synced or rotated.
    pub is_regular: bool,
    pub inode: u64,
    pub end: End,
    /// How often it has been found replaced or cut short.
    pub rotations: u64,
}

/// A length of the file, and the line that ends there, by which a file that has been replaced is recognised.
#[derive(Debug, Clone, Default)]
pub(super) struct End {
    pub length: u64,
    pub last_line: Vec<u8>,
}

#[derive(Deserialize)]
pub(super) struct Line {
    pub id: String,
    status: String,
    #[serde(default)]
    pub series: String,
    #[serde(default)]
    end_row: u64,
}

impl Line {
    pub(super) fn stage(&self) -> String {
        stage(&self.status, self.end_row)
    }
}

/// What tells a line from the others of its event. Only updates can be several.
pub(super) fn stage(status: &str, end_row: u64) -> String {
    if status == Status::Updated.name() { format!("{status} {end_row}") } else { status.to_owned() }
}

impl EventFile {
    pub(crate) fn open(path: &Path) -> Result<Self, Error> {
        Ok(Self(Arc::new(Mutex::new(OpenFile::open(path, None)?))))
    }

    pub(super) fn lock(&self) -> MutexGuard<'_, OpenFile> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl OpenFile {
    /// If it has to be made, it is no more open to others than the file that it `replaces`.
    fn open(path: &Path, replaces: Option<&Metadata>) -> Result<Self, Error> {
        let (failed, mut options) = (Error::file("open", path), File::options());
        options.read(true).append(true).create(true);
        #[cfg(unix)]
        if let Some(old) = replaces {
            use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
            options.mode(old.mode() & 0o666);
        }
        let file = match options.open(path) {
            Err(error) if error.kind() == ErrorKind::PermissionDenied && replaces.is_some() => {
                std::thread::sleep(HANDOVER);
                options.open(path)
            }
            file => file,
        };
        let file = file.map_err(&failed)?;
        let found = file.metadata().map_err(&failed)?;
        let (is_regular, (_, inode)) = (found.is_file(), identity(&found));
        if is_regular && matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
            return Err(Error::EventFileLocked(path.to_owned()));
        }
        Ok(Self {
            path: path.to_owned(),
            file,
            is_regular,
            inode,
            end: End::default(),
            rotations: 0,
        })
    }

    /// Opens the file that has the name, if that is another one or none.
    pub(super) fn reopen_if_moved(&mut self) -> Result<(), Error> {
        let open = self.file.metadata().map_err(Error::file("add to", &self.path))?;
        let is_moved = match fs::metadata(&self.path) {
            Ok(named) => identity(&named) != identity(&open),
            Err(error) => error.kind() == ErrorKind::NotFound,
        };
        if self.is_regular && is_moved {
            self.sync()?;
            *self = Self { rotations: self.rotations + 1, ..Self::open(&self.path, Some(&open))? };
        }
        Ok(())
    }

    /// Moves to the end of the file that has the name, whatever has been done to it.
    pub(super) fn follow(&mut self) -> Result<(), Error> {
        self.reopen_if_moved()?;
        let length = self.file.metadata().map_err(Error::file("add to", &self.path))?.len();
        if self.is_regular && length != self.end.length {
            let is_cut = !self.has(&self.end);
            self.rotations += u64::from(is_cut);
            self.read_from(if is_cut { End::default() } else { self.end.clone() }, |_, _, _| {})?;
        }
        Ok(())
    }

    /// Whether this is the file that once had that `end`.
    pub(super) fn has(&self, end: &End) -> bool {
        let (mut file, mut found) = (&self.file, vec![0; end.last_line.len()]);
        let start = end.length.saturating_sub(found.len() as u64);
        file.seek(SeekFrom::Start(start)).and_then(|_| file.read_exact(&mut found)).is_ok()
            && found == end.last_line
    }

    /// Gives `each` line after `end`, with its offset and its bytes. Returns whether half a line had to be removed.
    pub(super) fn read_from(
        &mut self,
        mut end: End,
        mut each: impl FnMut(Line, u64, &[u8]),
    ) -> Result<bool, Error> {
        let (failed, mut lines) = (Error::file("add to", &self.path), BufReader::new(&self.file));
        lines.seek(SeekFrom::Start(end.length)).map_err(&failed)?;
        loop {
            let bytes = read_line(&mut lines).map_err(&failed)?;
            let is_whole = bytes.ends_with(b"\n");
            match serde_json::from_slice(&bytes) {
                Ok(line) if is_whole => each(line, end.length, &bytes),
                _ if !is_whole && is_left_by_a_crash(&bytes) => {
                    if !bytes.is_empty() {
                        self.file.set_len(end.length).map_err(&failed)?;
                    }
                    self.end = end;
                    return Ok(!bytes.is_empty());
                }
                _ => {
                    return Err(Error::NotAnEventFile {
                        path: self.path.clone(),
                        offset: end.length,
                    });
                }
            }
            end = End { length: end.length + bytes.len() as u64, last_line: bytes };
        }
    }

    pub(super) fn append(&mut self, line: Vec<u8>) -> Result<(), Error> {
        let start = self.end.length;
        if let Err(error) = self.file.write_all(&line) {
            // If this fails too, the next start removes the half line.
            let _ = self.file.set_len(start);
            return Err(Error::file("write to", &self.path)(error));
        }
        self.end = End { length: start + line.len() as u64, last_line: line };
        Ok(())
    }

    /// Waits until every line is on the disk.
    pub(super) fn sync(&self) -> Result<(), Error> {
        if self.is_regular {
            self.file.sync_data().map_err(Error::file("write to", &self.path))?;
        }
        Ok(())
    }

    /// Whether `wanted` is in its place in a rotated file beside this one: the one that it was written to, or a
    /// copy such as `events.jsonl.1`.
    pub(super) fn is_in_rotated_file(&self, wanted: &WrittenLine) -> bool {
        let path = fs::canonicalize(&self.path).unwrap_or_default();
        let name = path.file_name().unwrap_or_default().as_encoded_bytes();
        let has_it = |entry: fs::DirEntry| {
            let found = entry.metadata().ok().filter(Metadata::is_file)?;
            let is_copy = entry.file_name().as_encoded_bytes().starts_with(name);
            (is_copy || (cfg!(unix) && identity(&found).1 == wanted.inode)).then_some(())?;
            let mut lines = BufReader::new(File::open(entry.path()).ok()?);
            lines.seek(SeekFrom::Start(wanted.offset)).ok()?;
            let line: Line = serde_json::from_slice(&read_line(&mut lines).ok()?).ok()?;
            Some(line.id == wanted.id && line.stage() == wanted.stage)
        };
        let entries = path.parent().and_then(|folder| fs::read_dir(folder).ok());
        entries.into_iter().flatten().flatten().any(|entry| has_it(entry) == Some(true))
    }
}

fn read_line(lines: &mut impl BufRead) -> io::Result<Vec<u8>> {
    let mut line = Vec::new();
    lines.take(LONGEST_LINE).read_until(b'\n', &mut line).map(|_| line)
}

/// A crash may leave the start of a line, or zeros in place of one.
fn is_left_by_a_crash(bytes: &[u8]) -> bool {
    bytes.iter().zip(LINE_START).all(|(found, wanted)| found == wanted)
        || bytes.iter().all(|&byte| byte == 0)
}

/// A file's device and inode.
#[cfg(unix)]
fn identity(file: &Metadata) -> (u64, u64) {
    use std::os::unix::fs::MetadataExt;
    (file.dev(), file.ino())
}

/// Elsewhere the standard library gives nothing better than the length.
#[cfg(not(unix))]
fn identity(file: &Metadata) -> (u64, u64) {
    (file.len(), 0)
}

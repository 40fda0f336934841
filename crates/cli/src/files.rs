//! Reading the files that the user named.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::{Path, PathBuf};

use anomalon_io::{Options, Output, RawTable, Reader, Table};
use anyhow::{Context, Result};
use tempfile::{SpooledData, SpooledTempFile};

use crate::terminal::say;

/// A pipe's bytes are kept in memory up to this many, and past that in a temporary file.
const MOST_IN_MEMORY: usize = 16 << 20;
/// How Parquet begins, and gzip and zstd, which may hold it.
const MAY_HAVE_A_ZONE: [&[u8]; 3] = [b"PAR1", b"\x1f\x8b", b"\x28\xb5\x2f\xfd"];
/// Enough rows to tell which column is the time.
const ZONE_LOOKAHEAD: usize = 1000;

/// What to call `path` in a message.
pub(crate) fn label(path: &Path) -> String {
    if path == Path::new("-") { "standard input".to_owned() } else { path.display().to_string() }
}

/// An input that can be read more than once.
pub(crate) struct Source {
    pub label: String,
    pub bytes: u64,
    content: Content,
}

enum Content {
    Path(PathBuf),
    /// Folders, patterns or files that together are one table.
    Parts(Vec<PathBuf>),
    Memory(Vec<u8>),
    Temporary(File),
}

/// A table being read.
pub(crate) struct Opened<'a> {
    pub reader: Reader<'a>,
    /// A second handle on its file, which shares the first one's place in it.
    file: Option<File>,
}

/// Whether `path` is a file of the sort that is never a table by itself: Spark's `part-00000-…`, or
/// any in a `key=value` folder.
fn is_part(path: &Path) -> bool {
    let name = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let is_numbered = |rest: &str| rest.bytes().take_while(u8::is_ascii_digit).count() >= 5;
    let folder = if path.is_dir() { Some(path) } else { path.parent() };
    name(path).strip_prefix("part-").is_some_and(is_numbered)
        || folder.is_some_and(|own| name(own).contains('='))
}

/// Whether `path` is no file's name, and has a wildcard.
fn is_pattern(path: &Path) -> bool {
    !path.exists() && path.to_string_lossy().contains(['*', '?', '['])
}

/// `paths` without what anomalon has written, which a shell's pattern takes in on the next run. Such files are
/// read only if they are all that was named.
pub(crate) fn without_outputs(paths: &[PathBuf]) -> Vec<PathBuf> {
    let (outputs, data): (Vec<_>, Vec<_>) =
        paths.iter().cloned().partition(|path| Output::of(path).is_some());
    if data.is_empty() {
        return outputs;
    }
    for path in outputs {
        say("note", format_args!("passed over {}, which anomalon wrote", label(&path)));
    }
    data
}

impl Source {
    /// A table for each of `paths`, or one for them all if a shell has listed its parts.
    pub(crate) fn all(paths: &[PathBuf]) -> Result<Vec<Self>> {
        if paths.len() > 1 && paths.iter().all(|path| path.exists() && is_part(path)) {
            let label = label_all(paths);
            return Ok(vec![Self { label, bytes: 0, content: Content::Parts(paths.to_vec()) }]);
        }
        paths.iter().map(|path| Self::new(path)).collect()
    }

    pub(crate) fn new(path: &Path) -> Result<Self> {
        let keep = || match path == Path::new("-") {
            true => keep(io::stdin()),
            false if path.is_dir() || is_pattern(path) => {
                Ok((0, Content::Parts(vec![path.to_owned()])))
            }
            false => match path.metadata()? {
                file if file.is_file() => Ok((file.len(), Content::Path(path.to_owned()))),
                _ => keep(File::open(path)?),
            },
        };
        let (bytes, content) = keep().with_context(|| format!("cannot read {}", label(path)))?;
        Ok(Self { label: label(path), bytes, content })
    }

    /// The zone that is stored with its times. Only Parquet has one, and some other formats are slow to open.
    pub(crate) fn zone(&self, options: &Options) -> Option<String> {
        let is_likely = |start: &[u8]| MAY_HAVE_A_ZONE.iter().any(|mark| start.starts_with(mark));
        let is_likely_file = |mut input: &File| {
            let mut start = [0; 4];
            input.rewind().and_then(|()| input.read_exact(&mut start)).is_ok() && is_likely(&start)
        };
        let may_have_one = match &self.content {
            Content::Path(path) => is_likely_file(&File::open(path).ok()?),
            Content::Temporary(file) => is_likely_file(file),
            Content::Memory(bytes) => is_likely(bytes),
            Content::Parts(_) => true,
        };
        let mut options = options.clone();
        options.lookahead = Some(ZONE_LOOKAHEAD);
        may_have_one.then(|| Some(self.open(&options).ok()?.reader.zone()?.to_owned()))?
    }

    pub(crate) fn open(&self, options: &Options) -> Result<Opened<'_>> {
        let unreadable = || format!("cannot read {}", self.label);
        let (reader, file) = match &self.content {
            Content::Memory(bytes) => (Reader::new(Cursor::new(bytes), options), None),
            Content::Parts(paths) => (Reader::from_parts(paths, options), None),
            Content::Path(path) => from_file(File::open(path).with_context(unreadable)?, options),
            Content::Temporary(file) => {
                from_file(file.try_clone().with_context(unreadable)?, options)
            }
        };
        Ok(Opened { reader: reader.with_context(|| self.label.clone())?, file })
    }
}

fn from_file(
    file: File,
    options: &Options,
) -> (Result<Reader<'static>, anomalon_io::Error>, Option<File>) {
    let second = file.try_clone().ok();
    (Reader::from_file(file, options), second)
}

impl Opened<'_> {
    /// How many of its bytes have been read, where that can be told.
    pub(crate) fn position(&self) -> Option<u64> {
        self.file.as_ref()?.stream_position().ok()
    }
}

fn keep(mut pipe: impl Read) -> io::Result<(u64, Content)> {
    let mut copy = SpooledTempFile::new(MOST_IN_MEMORY);
    let count = io::copy(&mut pipe, &mut copy)?;
    Ok(match copy.into_inner() {
        SpooledData::InMemory(bytes) => (count, Content::Memory(bytes.into_inner())),
        SpooledData::OnDisk(file) => (count, Content::Temporary(file)),
    })
}

/// The folder that `path` is in.
pub(crate) fn folder(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Whether writing to `output` would destroy the file `input`.
pub(crate) fn is_same_file(input: &Path, output: &Path) -> bool {
    #[cfg(unix)]
    let identity = |path: &Path| {
        use std::os::unix::fs::MetadataExt;
        let path = if path == Path::new("-") { Path::new("/dev/stdin") } else { path };
        path.metadata().ok().filter(|file| file.is_file()).map(|file| (file.dev(), file.ino()))
    };
    #[cfg(not(unix))]
    let identity = |path: &Path| path.canonicalize().ok();
    identity(input).is_some_and(|input| Some(input) == identity(output))
}

/// Whether `file` is there already, as one of the parts of the folder or the pattern `input`.
pub(crate) fn is_among(file: &Path, input: &Path) -> bool {
    let Ok(file) = file.canonicalize() else { return false };
    let holds = |input: &Path| input.canonicalize().is_ok_and(|own| file.starts_with(own));
    match is_pattern(input) {
        true => glob::glob(&input.to_string_lossy())
            .into_iter()
            .flatten()
            .flatten()
            .any(|own| holds(&own)),
        false => input.is_dir() && holds(input),
    }
}

pub(crate) fn read(path: &Path, options: &Options) -> Result<Table> {
    Source::new(path)?.open(options)?.reader.into_table().with_context(|| label(path))
}

/// What to call `paths` in a message.
pub(crate) fn label_all(paths: &[PathBuf]) -> String {
    match paths {
        [] => String::new(),
        [path] => label(path),
        [first, others @ ..] => format!("{} and {} more", label(first), others.len()),
    }
}

/// The one table that `paths` hold. In a folder, only the `wanted` kind of anomalon's own files is read.
pub(crate) fn read_raw(
    paths: &[PathBuf],
    wanted: Option<Output>,
    options: &Options,
) -> Result<RawTable> {
    let table = match paths {
        [path] if path == Path::new("-") => RawTable::read(io::stdin(), options),
        [path] if !path.is_dir() && !is_pattern(path) => {
            let file = File::open(path).with_context(|| format!("cannot read {}", label(path)))?;
            RawTable::read(file, options)
        }
        _ => RawTable::from_parts(paths, wanted, options),
    };
    table.with_context(|| label_all(paths))
}

/// The column of `table` called `name`, in any case.
pub(crate) fn column<'a>(table: &'a RawTable, name: &str) -> Option<&'a str> {
    table.names().iter().map(String::as_str).find(|column| column.eq_ignore_ascii_case(name))
}

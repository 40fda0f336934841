//! Writing a file whole or not at all.

use std::fs::File;
use std::io::{self, BufWriter, ErrorKind, Seek, Write};
use std::path::{Path, PathBuf};

use crate::files::{folder, is_same_file};

/// As many links in a row as Linux follows.
const MOST_LINKS: usize = 40;

/// Where the bytes for a path go.
enum Target {
    /// A regular file, or none yet, at the end of any links.
    File(PathBuf),
    /// Standard output, which has been sent to a file. The events follow there.
    StandardOutput,
    /// A device, a pipe or an open descriptor, which has no name of its own to replace.
    Stream,
}

impl Target {
    fn of(path: &Path) -> Self {
        if is_same_file(path, Path::new("/dev/stdout")) {
            return Self::StandardOutput;
        } else if path.metadata().is_ok_and(|file| !file.is_file()) {
            return Self::Stream;
        }
        let mut path = path.to_owned();
        for _ in 0..MOST_LINKS {
            let holds_descriptors =
                |folder: PathBuf| folder.starts_with("/proc") || folder == Path::new("/dev/fd");
            if folder(&path).canonicalize().is_ok_and(holds_descriptors) {
                break;
            }
            match path.read_link() {
                Ok(link) => path = folder(&path).join(link),
                Err(_) => return Self::File(path),
            }
        }
        Self::Stream
    }
}

/// Whether writing to `path` would take the place of a file that has anything in it.
pub(crate) fn would_replace(path: &Path) -> bool {
    matches!(Target::of(path), Target::File(file) if file.metadata().is_ok_and(|file| file.len() > 0))
}

/// Has `fill` write what is to be at `path`. A file that is there stays as it is unless all of that succeeds.
pub(crate) fn write(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let fill = |out: &mut dyn Write| {
        let mut out = BufWriter::new(out);
        fill(&mut out).and_then(|()| out.flush())
    };
    match Target::of(path) {
        Target::File(path) => replace(&path, fill),
        Target::StandardOutput => fill(&mut io::stdout()),
        Target::Stream => fill(&mut File::options().append(true).open(path)?),
    }
}

fn replace(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    // Renaming would also replace a file that its owner has made read-only.
    let permissions = match File::options().write(true).open(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        old => Some(old?.metadata()?.permissions()),
    };
    // Made by hand so that it gets the usual permissions, not a temporary file's private ones. It is hidden, so
    // one that a crash leaves in a folder of inputs is not read.
    let beside = tempfile::Builder::new().prefix(".anomalon-").make_in(folder(path), |path| {
        File::options().read(true).write(true).create_new(true).open(path)
    });
    let is_locked = |error: &io::Error| {
        matches!(error.kind(), ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem)
    };
    let mut new = match beside {
        Err(error) if is_locked(&error) && permissions.is_some() => {
            let mut elsewhere = tempfile::tempfile()?;
            return fill(&mut elsewhere).and_then(|()| copy_over(&elsewhere, path));
        }
        new => new?,
    };
    permissions.map(|permissions| new.as_file().set_permissions(permissions)).transpose()?;
    fill(new.as_file_mut())?;
    new.as_file().sync_all()?;
    match new.persist(path) {
        Err(failed) if failed.error.kind() == ErrorKind::ResourceBusy => {
            copy_over(failed.file.as_file(), path)
        }
        renamed => renamed.map(drop).map_err(|failed| failed.error),
    }
}

/// For a file that may be written but not renamed over, as when it is mounted alone in a container.
fn copy_over(mut finished: &File, path: &Path) -> io::Result<()> {
    finished.rewind()?;
    io::copy(&mut finished, &mut File::create(path)?).map(drop)
}

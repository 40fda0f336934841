//! Reading the files that the user named.

use std::io::Read;
use std::path::Path;

use anomalon_io::{Columns, Sheet, Table};
use anyhow::{Context, Result};

use crate::args::ColumnArgs;

/// What to call `path` in a message.
pub(crate) fn label(path: &Path) -> String {
    if path == Path::new("-") { "standard input".to_owned() } else { path.display().to_string() }
}

fn bytes(path: &Path) -> Result<Vec<u8>> {
    let bytes = if path == Path::new("-") {
        let mut bytes = Vec::new();
        std::io::stdin().read_to_end(&mut bytes).map(|_| bytes)
    } else {
        std::fs::read(path)
    };
    bytes.with_context(|| format!("cannot read {}", label(path)))
}

pub(crate) fn read_sheet(path: &Path) -> Result<Sheet> {
    Sheet::read(&bytes(path)?).with_context(|| label(path))
}

pub(crate) fn read(path: &Path, asked: &ColumnArgs, by: Option<&String>) -> Result<Table> {
    let mut columns = Columns::default();
    (columns.time, columns.values, columns.by) =
        (asked.time.clone(), asked.value.clone(), by.cloned());
    anomalon_io::read(&bytes(path)?, &columns).with_context(|| label(path))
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

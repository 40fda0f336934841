//! Which files a folder or a pattern stands for, and the columns that their paths hold.

use std::collections::{BTreeMap, HashSet};
use std::io;
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;

use crate::Output;
use crate::read::Error;
use crate::read::error::escaped;
use crate::read::tally::counted;

/// What Hive, Spark, pandas and Polars call the folder of the rows whose key is missing.
const NO_VALUE: &str = "__HIVE_DEFAULT_PARTITION__";
/// Such tables keep old and deleted rows among their files, and only their logs say which.
const LOGS: [(&str, &str); 3] = [
    ("_delta_log", "a Delta table"),
    (".hoodie", "a Hudi table"),
    ("metadata/version-hint.text", "an Iceberg table"),
];

/// The files of `paths` in order, and a note on any that are passed over. What anomalon has written into a
/// folder is no data, unless the `wanted` kind of output is what is being read.
pub(super) fn find(
    paths: &[impl AsRef<Path>],
    wanted: Option<Output>,
) -> Result<(Vec<PathBuf>, Option<String>), Error> {
    let (mut files, mut folders) = (Vec::new(), HashSet::new());
    for path in paths.iter().map(AsRef::as_ref) {
        let before = files.len();
        match path.to_str().filter(|_| !path.exists()) {
            None => walk(path, &mut files, &mut folders)?,
            Some(pattern) => {
                for found in glob::glob(pattern).map_err(Error::damaged("the pattern"))? {
                    let found = found.map_err(Error::damaged("the pattern"))?;
                    if !is_hidden(&found) {
                        walk(&found, &mut files, &mut folders)?;
                    }
                }
            }
        }
        let is_data =
            |(file, _): &(PathBuf, u64)| Output::of(file).is_none_or(|kind| Some(kind) == wanted);
        if !path.is_file() {
            let found = files.split_off(before);
            files.extend(found.into_iter().filter(is_data));
        }
        if files.len() == before {
            let (what, reason) = match path.is_dir() {
                true => (
                    "the folder",
                    "it holds no file with anything in it, other than anomalon's own output",
                ),
                false => (
                    "the pattern",
                    "no file with anything in it matches, other than anomalon's own output",
                ),
            };
            return Err(Error::damaged(what)(reason));
        }
    }
    files.sort_by_cached_key(|(path, _)| (natural_order(path), path.clone()));
    files.dedup();

    // Manifests and notes lie among the parts, which are the sort of file that has most bytes.
    let mut bytes = BTreeMap::<String, u64>::new();
    files.iter().for_each(|(path, size)| *bytes.entry(extension(path)).or_default() += size);
    let usual = bytes.into_iter().max_by_key(|(_, bytes)| *bytes).unwrap_or_default().0;
    let (parts, others): (Vec<_>, Vec<_>) =
        files.into_iter().map(|(path, _)| path).partition(|path| extension(path) == usual);
    let note = others.first().map(|first| {
        let files = counted(others.len() as u64, "file");
        format!("passed over {files} of another sort than .{usual}, such as {}", first.display())
    });
    Ok((parts, note))
}

/// Adds each file in `path` that is not empty or hidden, with its size. Links may lead to one of the
/// `folders` that it has been through.
fn walk(
    path: &Path,
    files: &mut Vec<(PathBuf, u64)>,
    folders: &mut HashSet<PathBuf>,
) -> Result<(), Error> {
    let failed = |error: io::Error| Error::damaged("it")(error).in_part(&path.to_string_lossy());
    let metadata = path.metadata().map_err(failed)?;
    if metadata.is_file() && metadata.len() > 0 {
        files.push((path.to_owned(), metadata.len()));
    } else if metadata.is_dir() && folders.insert(path.canonicalize().map_err(failed)?) {
        if let Some(&(_, table)) = LOGS.iter().find(|(log, _)| path.join(log).exists()) {
            return Err(Error::NotText(table));
        }
        for entry in path.read_dir().map_err(failed)? {
            let inner = entry.map_err(failed)?.path();
            if !is_hidden(&inner) {
                walk(&inner, files, folders)?;
            }
        }
    }
    Ok(())
}

/// As Spark has it: `_SUCCESS`, `_temporary` and `.part-0.crc` are no data, but `_key=value` is.
fn is_hidden(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name.starts_with(['.', '~']) || (name.starts_with('_') && !name.contains('='))
}

/// That of `part.csv.gz` is `csv`. The number of a rotated `part.csv.1` is left out too.
fn extension(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let is_own = |end: &&str| !matches!(*end, "gz" | "zst") && end.starts_with(char::is_alphabetic);
    name.split('.').skip(1).filter(is_own).last().unwrap_or_default().to_owned()
}

/// A key that puts `part-2` before `part-10`.
fn natural_order(path: &Path) -> Vec<(usize, Vec<u8>)> {
    let bytes = path.as_os_str().as_encoded_bytes();
    let runs = bytes.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    runs.map(|run| (if run[0].is_ascii_digit() { run.len() } else { 0 }, run.to_vec())).collect()
}

/// The key and the value of each `key=value` folder that `file` is in.
pub(super) fn keys(file: &Path) -> Vec<(String, String)> {
    let decoded = |text: &str| escaped(&percent_decode_str(text).collect::<Vec<u8>>());
    let folders = file.parent().into_iter().flatten().map(|folder| folder.to_string_lossy());
    let pair = |folder: &str| {
        let (key, value) = folder.split_once('=').filter(|(key, _)| !key.is_empty())?;
        Some((decoded(key), if value == NO_VALUE { String::new() } else { decoded(value) }))
    };
    folders.filter_map(|folder| pair(&folder)).collect()
}

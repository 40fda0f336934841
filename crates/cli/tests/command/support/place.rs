//! Where a test keeps the files of `anomalon watch`.

use std::fs;
use std::path::{Path, PathBuf};

use super::{Run, run};

/// A temporary folder with a `state` folder and an `out.jsonl`.
pub(crate) struct Place(tempfile::TempDir);

impl Place {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn args(&self, more: &[&str]) -> Vec<String> {
        let name = |name: &str| self.path(name).to_str().unwrap().to_owned();
        let own =
            ["watch".into(), "--state".into(), name("state"), "--out".into(), name("out.jsonl")];
        own.into_iter().chain(more.iter().map(|&arg| arg.into())).collect()
    }

    pub(crate) fn run(&self, more: &[&str], input: &str) -> Run {
        run(&self.args(more).iter().map(String::as_str).collect::<Vec<_>>(), input)
    }

    /// The [`contents`] of the state folder, less the list of event lines, which grows between checkpoints.
    pub(crate) fn checkpoints(&self) -> Vec<(PathBuf, Vec<u8>)> {
        let mut files = contents(&self.path("state"));
        files.retain(|(path, _)| !path.ends_with("written"));
        files
    }

    pub(crate) fn out(&self) -> String {
        fs::read_to_string(self.path("out.jsonl")).unwrap_or_default()
    }
}

/// The path and the bytes of each file in `folder`.
pub(crate) fn contents(folder: &Path) -> Vec<(PathBuf, Vec<u8>)> {
    let mut files: Vec<_> =
        fs::read_dir(folder).unwrap().map(|file| file.unwrap().path()).collect();
    files.sort();
    files.into_iter().map(|path| (path.clone(), fs::read(path).unwrap())).collect()
}

//! `datasets/manifest.toml`.

use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use sha2::{Digest, Sha256};

const VERSION: u32 = 1;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Manifest {
    version: u32,
    dataset: Vec<Dataset>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Dataset {
    pub name: String,
    pub about: String,
    pub credit: String,
    pub terms: String,
    pub files: Vec<File>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct File {
    pub path: PathBuf,
    pub bytes: u64,
    sha256: String,
    pub url: String,
}

pub(super) fn read(path: &Path) -> Result<Vec<Dataset>> {
    let text =
        std::fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()))?;
    let manifest: Manifest = toml::from_str(&text).with_context(|| path.display().to_string())?;
    ensure!(
        manifest.version == VERSION,
        "{} has version {}, not {VERSION}",
        path.display(),
        manifest.version
    );
    for file in manifest.dataset.iter().flat_map(|dataset| &dataset.files) {
        let stays_inside = file.path.components().all(|part| matches!(part, Component::Normal(_)));
        ensure!(
            stays_inside,
            "{}: {} leads out of the data's folder",
            path.display(),
            file.path.display()
        );
    }
    Ok(manifest.dataset)
}

impl File {
    /// Says how `bytes` differ from the file as it was published, if they do.
    pub(super) fn verify(&self, bytes: &[u8]) -> Result<()> {
        ensure!(
            bytes.len() as u64 >= self.bytes,
            "it is cut off at {} of {} bytes",
            bytes.len(),
            self.bytes
        );
        let digest: String =
            Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect();
        ensure!(
            digest.eq_ignore_ascii_case(&self.sha256),
            "its SHA-256 is {digest}, not {}",
            self.sha256
        );
        Ok(())
    }
}

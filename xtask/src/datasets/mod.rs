//! `cargo xtask datasets`.

mod download;
mod manifest;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use indicatif::{ProgressBar, ProgressStyle};

use crate::repository::in_repository;
use crate::whole_file;
use download::Downloader;
use manifest::File;

pub(crate) const FOLDER: &str = "datasets/public";

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Only these datasets, such as nab, corpus or corpus/ausgrid [default: all]
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    /// Take the files from a local copy instead of downloading them
    #[arg(long, value_name = "DIR")]
    from: Option<PathBuf>,
    /// Where to put them [default: datasets/public]
    #[arg(long, value_name = "DIR")]
    to: Option<PathBuf>,
    /// The list of files [default: datasets/manifest.toml]
    #[arg(long, value_name = "FILE")]
    manifest: Option<PathBuf>,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let mut datasets = manifest::read(
        &args.manifest.clone().unwrap_or_else(|| in_repository("datasets/manifest.toml")),
    )?;
    let known: Vec<&str> = datasets.iter().map(|dataset| dataset.name.as_str()).collect();
    let is_in =
        |dataset: &str, name: &String| Path::new(dataset).starts_with(name) && !name.is_empty();
    if let Some(name) =
        args.names.iter().find(|name| !known.iter().any(|dataset| is_in(dataset, name)))
    {
        bail!("there is no dataset {name:?}; choose from {}", known.join(", "));
    }
    datasets.retain(|dataset| {
        args.names.is_empty() || args.names.iter().any(|name| is_in(&dataset.name, name))
    });

    let folder = args.to.clone().unwrap_or_else(|| in_repository(FOLDER));
    let style = ProgressStyle::with_template("{bar:30} {bytes}/{total_bytes} {wide_msg}")?;
    let progress =
        ProgressBar::new(datasets.iter().flat_map(|d| &d.files).map(|file| file.bytes).sum())
            .with_style(style);
    let downloader = Downloader::new();
    let mut done = 0;
    for dataset in &datasets {
        let mut fetched = 0;
        for file in &dataset.files {
            progress.set_message(file.path.display().to_string());
            if copy_in(&folder, file).is_err() {
                let bytes = match &args.from {
                    Some(source) => copy_in(source, file)?,
                    None => downloader.fetch(file, &progress)?,
                };
                whole_file::write(&folder.join(&file.path), &bytes)?;
                fetched += 1;
            }
            done += file.bytes;
            progress.set_position(done);
        }
        let manifest::Dataset { name, about, credit, terms, files } = dataset;
        let present = files.len() - fetched;
        progress.suspend(|| eprintln!("{name}: {fetched} files fetched, {present} already here\n  {about}\n  credit: {credit}; terms: {terms}"));
    }
    progress.finish_and_clear();
    Ok(())
}

/// The verified bytes of `file` as it stands in `folder`.
fn copy_in(folder: &Path, file: &File) -> Result<Vec<u8>> {
    let path = folder.join(&file.path);
    let bytes = std::fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?;
    file.verify(&bytes).with_context(|| format!("{} is not the published file", path.display()))?;
    Ok(bytes)
}

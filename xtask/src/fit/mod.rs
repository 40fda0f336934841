//! `cargo xtask fit`: trains the forecast's network on the corpus and on made-up series.

mod lessons;
mod synthetic;
mod training;

use std::path::PathBuf;

use anyhow::Result;
pub(crate) use training::{Curriculum, SEED};

use crate::repository::in_repository;
use crate::{datasets, whole_file};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Seeds the made-up series, the choice of rows, and the training
    #[arg(long, default_value_t = SEED)]
    seed: u64,
    /// Where the public data is [default: datasets/public]
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// Where to put the weights [default: crates/forecast/weights.bin]
    #[arg(long, value_name = "FILE")]
    to: Option<PathBuf>,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    eprintln!("gathering examples");
    let data = args.data.clone().unwrap_or_else(|| in_repository(datasets::FOLDER));
    let curriculum = Curriculum::gather(&data, args.seed)?;
    let [real, made_up] = curriculum.counts();
    eprintln!("training on {real} real rows and {made_up} made-up ones");
    let weights = curriculum.fit(|_| true)?;
    let path = args.to.clone().unwrap_or_else(|| in_repository("crates/forecast/weights.bin"));
    whole_file::write(&path, weights.as_bytes())?;
    eprintln!(
        "wrote the weights {}, of {} bytes, to {}",
        weights.name(),
        weights.as_bytes().len(),
        path.display()
    );
    Ok(())
}

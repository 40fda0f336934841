//! `cargo xtask fit`: trains the forecast's network, and the decision to page.

pub(crate) mod decision;
pub(crate) mod forecast;
mod synthetic;

use std::path::{Path, PathBuf};

use anomalon_evidence::Decide;
use anyhow::Result;

use crate::repository::in_repository;
use crate::{datasets, whole_file};

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum Model {
    /// The network that says what to expect
    Forecast,
    /// The trees that open events and page. They learn from the forecast that is built in, so fit them after it
    Decision,
}

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Which model
    model: Model,
    /// Seeds the made-up series, the choice of rows, and the training [default: that of the committed weights]
    #[arg(long)]
    seed: Option<u64>,
    /// Where the public data is [default: datasets/public]
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// Where to put the weights [default: weights.bin in crates/forecast or crates/evidence]
    #[arg(long, value_name = "FILE")]
    to: Option<PathBuf>,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    eprintln!("gathering examples");
    let data = args.data.clone().unwrap_or_else(|| in_repository(datasets::FOLDER));
    let ((name, bytes), path) = match args.model {
        Model::Forecast => (fit_forecast(&data, args.seed)?, "crates/forecast/weights.bin"),
        Model::Decision => (fit_decision(&data, args.seed)?, "crates/evidence/weights.bin"),
    };
    let path = args.to.clone().unwrap_or_else(|| in_repository(path));
    whole_file::write(&path, &bytes)?;
    eprintln!("wrote the weights {name}, of {} bytes, to {}", bytes.len(), path.display());
    Ok(())
}

fn fit_forecast(data: &Path, seed: Option<u64>) -> Result<(String, Vec<u8>)> {
    let curriculum = forecast::Curriculum::gather(data, seed.unwrap_or(forecast::SEED))?;
    let [real, made_up] = curriculum.counts();
    eprintln!("training on {real} real rows and {made_up} made-up ones");
    let weights = curriculum.fit(|_| true)?;
    Ok((weights.name(), weights.as_bytes().to_vec()))
}

fn fit_decision(data: &Path, seed: Option<u64>) -> Result<(String, Vec<u8>)> {
    let curriculum = decision::Curriculum::gather(data, seed.unwrap_or(decision::SEED))?;
    let [labelled, planted] = curriculum.counts();
    eprintln!("training on {labelled} labelled incidents and {planted} planted faults");
    let weights = curriculum.fit(|_, _| true)?;
    Ok((weights.name(), weights.as_bytes().to_vec()))
}

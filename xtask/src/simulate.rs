//! `cargo xtask simulate`.

use std::path::PathBuf;

use anomalon::simulate::Traffic;
use anomalon_suites::Case;
use anyhow::Result;

use crate::repository::in_repository;
use crate::whole_file;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Write seeds 1 to this
    #[arg(long, value_name = "N", default_value_t = crate::reproduce::SEEDS)]
    seeds: u64,
    /// Where to put them [default: datasets/simulated]
    #[arg(long, value_name = "DIR")]
    to: Option<PathBuf>,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let folder = args.to.clone().unwrap_or_else(|| in_repository("datasets/simulated"));
    for seed in 1..=args.seeds {
        let case = Case::simulated(&Traffic::default(), seed)?;
        let rows = case
            .input
            .rows()
            .zip(&case.types)
            .map(|((at, values), &number)| (at, values[0], number));
        let mut text = Vec::new();
        anomalon_io::write_simulation_csv(&mut text, case.input.header().clock, rows)?;
        let path = folder.join(format!("seed-{seed}.csv"));
        whole_file::write(&path, &text)?;
        eprintln!("wrote {}", path.display());
    }
    Ok(())
}

//! `anomalon explain`.

mod place;
mod words;

use std::io::Write;
use std::path::PathBuf;

use anomalon::{Note, Pipeline};
use anyhow::{Context, Result};
use clap::Args;

use crate::args::SeriesArgs;
use crate::files;
use crate::reading::ReadingArgs;
use crate::settings::{self, MethodArgs};
use crate::terminal::{allow_closed_pipe, say};

pub(crate) const HELP: &str = "\
Examples:
  anomalon explain traffic.csv --at \"2026-01-10 16:40\"
  anomalon explain traffic.csv --row 8200 --sensitivity 2
  anomalon explain fleet.csv --by host --peers --series web-3 --at 2026-01-10T16:40Z

Give it the options that you gave detect, and it explains that run.";

#[derive(Debug, Args)]
pub(crate) struct ExplainArgs {
    /// The table, as for detect; "-" is standard input
    #[arg(value_name = "FILE")]
    file: PathBuf,
    #[command(flatten)]
    place: place::PlaceArgs,
    #[command(flatten)]
    series: SeriesArgs,
    #[command(flatten)]
    method: MethodArgs,
    #[command(flatten, next_help_heading = "Reading (worked out if left out)")]
    reading: ReadingArgs,
}

pub(crate) fn run(args: &ExplainArgs) -> Result<()> {
    let mut config = settings::resolve(&args.method)?;
    let options = args.series.options(&args.reading);
    let (table, label) = (files::read(&args.file, &options)?, files::label(&args.file));
    table.notes.iter().for_each(|note| say("note", note));
    crate::reading::keep_zone(&mut config, [table.zone.clone()].into_iter());
    let (place, at) =
        place::find(&table.series, &args.place, &config.controls.tz).context(label.clone())?;

    let mut pipeline = Pipeline::new(&config)?.explaining(at.row);
    let detection = match args.series.peers.is_some() {
        true => pipeline.detect_among_peers(&table.series, &table.groups)?.swap_remove(place),
        false => pipeline.detect(&table.series[place]),
    };
    let detection = detection.context(label)?;
    let others = detection.notes.iter().filter(|note| !matches!(note, Note::Explained(_)));
    others.for_each(|note| say("note", note));
    let text = words::account(table.series[place].header(), &detection, at);
    allow_closed_pipe(std::io::stdout().write_all(text.as_bytes()))
}

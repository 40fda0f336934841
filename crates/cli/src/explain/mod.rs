//! `anomalon explain`.

mod place;
mod words;

use std::io::Write;
use std::path::PathBuf;

use anomalon::{Note, Pipeline};
use anyhow::{Context, Result};
use clap::Args;

use crate::args::ColumnArgs;
use crate::files;
use crate::peers::PeerArgs;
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
    /// Explain the row nearest to this time, such as "2026-01-10 16:40"
    #[arg(
        long,
        value_name = "TIME",
        allow_negative_numbers = true,
        required_unless_present = "row"
    )]
    at: Option<String>,
    /// Explain the row of this number, counted from 0 as detect does
    #[arg(long, value_name = "N", conflicts_with = "at")]
    row: Option<u64>,
    /// The series, if the table has several
    #[arg(long, value_name = "NAME")]
    series: Option<String>,

    #[command(flatten)]
    columns: ColumnArgs,
    /// Split a long table into one series for each name in this column, or in several
    #[arg(long, value_name = "COL", help_heading = "Columns")]
    by: Option<String>,
    #[command(flatten)]
    peers: PeerArgs,
    #[command(flatten)]
    method: MethodArgs,
    #[command(flatten, next_help_heading = "Reading (worked out if left out)")]
    reading: ReadingArgs,
}

pub(crate) fn run(args: &ExplainArgs) -> Result<()> {
    let mut config = settings::resolve(&args.method)?;
    let mut options = args.columns.options(&args.reading);
    (options.columns.by, options.columns.group) = (args.by.clone(), args.peers.labels());
    let (table, label) = (files::read(&args.file, &options)?, files::label(&args.file));
    table.notes.iter().for_each(|note| say("note", note));
    crate::reading::keep_zone(&mut config, [table.zone.clone()].into_iter());
    let (place, at) =
        place::find(&table.series, args, &config.controls.tz).context(label.clone())?;

    let mut pipeline = Pipeline::new(&config)?.explaining(at.row);
    let detection = match args.peers.is_on() {
        true => pipeline.detect_among_peers(&table.series, &table.groups)?.swap_remove(place),
        false => pipeline.detect(&table.series[place]),
    };
    let detection = detection.context(label)?;
    let others = detection.notes.iter().filter(|note| !matches!(note, Note::Explained(_)));
    others.for_each(|note| say("note", note));
    let text = words::account(table.series[place].header(), &detection, at);
    allow_closed_pipe(std::io::stdout().write_all(text.as_bytes()))
}

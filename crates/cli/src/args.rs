//! The command line as it is typed.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::reading::ReadingArgs;
use crate::settings::MethodArgs;
use crate::watch::{self, WatchArgs};

/// Finds anomalies in time series, and tells which kind each one is.
#[derive(Debug, Parser)]
#[command(name = "anomalon", version, after_help = HELP)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    /// Find the anomalies in tables, and group them by kind
    #[command(after_help = DETECT_HELP)]
    Detect(Box<DetectArgs>),
    /// Find anomalies as samples arrive, from standard input or Prometheus
    #[command(after_help = watch::HELP)]
    Watch(Box<WatchArgs>),
    /// Write traffic with known anomalies, as time,value,type
    #[command(after_help = SIMULATE_HELP)]
    Simulate(SimulateArgs),
    /// Score a --rows file against labels
    #[command(after_help = EVAL_HELP)]
    Eval(EvalArgs),
    /// Write a script that completes anomalon's options in a shell
    #[command(after_help = COMPLETIONS_HELP)]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

const HELP: &str = "\
Examples:
  anomalon detect metrics.csv --report out.html
  anomalon simulate --days 30 | anomalon detect -
  tail -F -n +1 metrics.csv | anomalon watch --state state
  anomalon help detect";

const COMPLETIONS_HELP: &str = "\
Examples:
  anomalon completions bash > ~/.local/share/bash-completion/completions/anomalon
  anomalon completions zsh > ~/.zfunc/_anomalon
  anomalon completions fish > ~/.config/fish/completions/anomalon.fish";

const DETECT_HELP: &str = "\
Examples:
  anomalon detect traffic.csv --report out.html
  anomalon detect fleet.csv --by host --value cpu --format jsonl
  anomalon detect traffic.csv --train 5d --clusters 8 --rows rows.csv
  anomalon detect january.xlsx --save-catalog kinds.toml
  anomalon detect february.xlsx --catalog kinds.toml
  anomalon simulate --days 30 | anomalon detect -

Exit status: 0 on success, 1 with --fail-on-anomaly if anything was found, 2 on bad input.";

const SIMULATE_HELP: &str = "\
Examples:
  anomalon simulate --days 30 --seed 7 > traffic.csv
  anomalon simulate --into mine.csv > mine-with-anomalies.csv

The type is 0 on normal rows, 1 to 16 in collective anomalies and 17 to 20 on points.";

const EVAL_HELP: &str = "\
Examples:
  anomalon detect traffic.csv --rows rows.csv
  anomalon eval rows.csv --labels traffic.csv
  anomalon eval rows.csv --labels outages.csv --format json

The rows file needs a score, alert or anomaly column, and may come from any detector. The labels
are a column with a cell for each row, or a list of start_row,end_row or of start,end times.";

#[derive(Debug, Args)]
pub(crate) struct EvalArgs {
    /// A detector's result for each row; "-" is standard input
    #[arg(value_name = "ROWS.csv")]
    pub rows: PathBuf,
    /// The truth
    #[arg(long, value_name = "FILE")]
    pub labels: PathBuf,
    /// The column of labels: 0, false, normal or empty for a normal row, and otherwise its type
    /// [default: guessed]
    #[arg(long, value_name = "COL")]
    pub label: Option<String>,
    /// The widest buffer for VUS, in rows
    #[arg(long, value_name = "ROWS", default_value_t = 100)]
    pub window: usize,
    /// The least alert that counts for NAB's fixed-threshold score
    #[arg(long, value_name = "ALERT", default_value_t = 0.5)]
    pub threshold: f64,
    /// How to print the figures
    #[arg(long, value_enum, default_value_t = EvalFormat::Table)]
    pub format: EvalFormat,

    #[command(flatten, next_help_heading = "Reading the labels")]
    pub reading: ReadingArgs,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
pub(crate) enum EvalFormat {
    Table,
    Json,
}

#[derive(Debug, Args)]
pub(crate) struct DetectArgs {
    /// Tables to read: CSV, TSV, JSON Lines, Parquet or xlsx, plain or in gzip; "-" is standard input
    #[arg(value_name = "FILE", required_unless_present = "show_config")]
    pub files: Vec<PathBuf>,

    #[command(flatten)]
    pub columns: ColumnArgs,
    /// Split a long table into one series for each name in this column, or in several
    #[arg(long, value_name = "COL", help_heading = "Columns")]
    pub by: Option<String>,

    #[command(flatten)]
    pub method: MethodArgs,

    /// How to print the events
    #[arg(long, value_enum, default_value_t = Format::Table, help_heading = "Output")]
    pub format: Format,
    /// Also write each row's expected value, band, alert and score
    #[arg(long, value_name = "FILE.csv", help_heading = "Output")]
    pub rows: Option<PathBuf>,
    /// Also write a page of plots, events and kinds, which works offline
    #[arg(long, value_name = "FILE.html", help_heading = "Output")]
    pub report: Option<PathBuf>,
    /// Say which known kind each event looks like, or that it is new
    #[arg(long, value_name = "FILE.toml", help_heading = "Kinds")]
    pub catalog: Option<PathBuf>,
    /// Save the kinds, those of --catalog and the new ones, for you to name
    #[arg(long, value_name = "FILE.toml", help_heading = "Kinds")]
    pub save_catalog: Option<PathBuf>,
    /// Exit with status 1 if anything was found
    #[arg(long, help_heading = "Output")]
    pub fail_on_anomaly: bool,
    /// Print every parameter as a configuration file, and stop
    #[arg(long, help_heading = "Output")]
    pub show_config: bool,

    #[command(flatten, next_help_heading = "Reading (worked out if left out)")]
    pub reading: ReadingArgs,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Columns")]
pub(crate) struct ColumnArgs {
    /// The column of times, by name or number; or several, as in date,hour [default: guessed]
    #[arg(long, value_name = "COL")]
    pub time: Option<String>,
    /// The columns of values; several are channels of one series [default: guessed]
    #[arg(long, value_name = "COL[,COL]", value_delimiter = ',')]
    pub value: Vec<String>,
}

impl ColumnArgs {
    pub(crate) fn options(&self, reading: &ReadingArgs) -> anomalon_io::Options {
        let mut options = reading.options();
        (options.columns.time, options.columns.values) = (self.time.clone(), self.value.clone());
        options
    }
}

#[derive(Debug, Clone, Copy, ValueEnum)]
pub(crate) enum Format {
    Table,
    Jsonl,
    Csv,
}

#[derive(Debug, Args)]
pub(crate) struct SimulateArgs {
    /// Days in all, the clean ones included, at one row a minute
    #[arg(long, value_name = "N", default_value_t = 105, conflicts_with = "into")]
    pub days: usize,
    /// The same seed gives the same series
    #[arg(long, value_name = "S", default_value_t = 0)]
    pub seed: u64,
    /// Opening days with no anomaly
    #[arg(long, value_name = "N", default_value_t = 5, conflicts_with = "into")]
    pub clean_days: usize,
    /// The shape of a day
    #[arg(long, value_enum, default_value_t = Curve::Residential, conflicts_with = "into")]
    pub curve: Curve,
    /// The standard deviation of the noise, which also sizes the anomalies [default: 0.02, or
    /// measured with --into]
    #[arg(long, value_name = "SIGMA", allow_negative_numbers = true)]
    pub noise: Option<f64>,
    /// One anomaly for every so many rows
    #[arg(long, value_name = "ROWS", default_value_t = 720)]
    pub every: usize,
    /// Put the anomalies into a series of your own, after its first fifth
    #[arg(long, value_name = "FILE")]
    pub into: Option<PathBuf>,

    #[command(flatten)]
    pub columns: ColumnArgs,
    #[command(flatten, next_help_heading = "Reading (worked out if left out)")]
    pub reading: ReadingArgs,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
pub(crate) enum Curve {
    Residential,
    Office,
    Commuter,
    Sine,
}

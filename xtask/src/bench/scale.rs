//! `anomalon detect` on long files: time in proportion to the rows, and memory that is not.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use super::memory::peak_megabytes;
use super::section::{Section, shown};
use crate::repository::in_repository;

pub(super) const HEADING: &str = "\n## From a file to events\n";

/// Days of one row a minute that make one million rows, and ten.
pub(super) const DAYS: [usize; 2] = [695, 6950];
pub(super) const RUNS: usize = 3;
const MOST_RATIO: f64 = 12.0;
const MOST_MEGABYTES: f64 = 200.0;
const MOST_REPORT_MEGABYTES: f64 = 10.0;
/// How often a running command's peak memory is read.
const POLL: Duration = Duration::from_millis(5);

pub(super) struct Cost {
    pub seconds: f64,
    pub megabytes: Option<f64>,
}

/// Builds the command, and says where it is.
pub(super) fn command() -> Result<PathBuf> {
    let (mut build, target) = (Command::new(env!("CARGO")), in_repository("target"));
    build.args(["build", "--release", "--package", "anomalon-cli", "--target-dir"]).arg(&target);
    ensure!(build.current_dir(in_repository("")).status()?.success(), "cannot build the command");
    Ok(target.join("release/anomalon"))
}

/// Its part of the page, and whether the targets were met.
pub(super) fn section() -> Result<Section> {
    let (folder, program) = (tempfile::tempdir()?, command()?);
    let anomalon = |args: &[&str]| {
        let mut command = Command::new(&program);
        command.current_dir(&folder).args(args).stdout(Stdio::null()).stderr(Stdio::null());
        command
    };

    let mut text = format!(
        "{HEADING}\n`cargo xtask bench --only scale` writes this section alone. It runs `anomalon detect` with the default \
         method on simulated traffic in CSV, and takes the shortest time and the highest peak of {RUNS} runs.\n\n\
         | rows | options | time | peak memory |\n|---|---|---|---|\n"
    );
    let mut measure = |days: usize, options: &[&str]| {
        let table = format!("{days}.csv");
        let file = File::create(folder.path().join(&table))?;
        cost(anomalon(&["simulate", "--days", &days.to_string()]).stdout(file))?;
        let Cost { seconds, megabytes } = over_runs(anomalon(&["detect", &table]).args(options))?;
        let memory = megabytes.map_or("–".to_owned(), |peak| format!("{peak:.0} MB"));
        let options = options.first().map_or("none".to_owned(), |option| format!("`{option}`"));
        text += &format!("| {} | {options} | {} | {memory} |\n", 1440 * days, shown(seconds));
        anyhow::Ok(Cost { seconds, megabytes })
    };
    let (short, long) = (measure(DAYS[0], &[])?, measure(DAYS[1], &[])?);
    measure(DAYS[0], &["--report", "report.html"])?;

    let (ratio, report) =
        (long.seconds / short.seconds, megabytes(&folder.path().join("report.html"))?);
    text += &format!(
        "\nTen times the rows took {ratio:.1} times as long; the targets are at most {MOST_RATIO} times, and under \
         {MOST_MEGABYTES} MB. The report was {report:.1} MB; its target is under {MOST_REPORT_MEGABYTES} MB.\n"
    );
    let verdict = || {
        ensure!(ratio <= MOST_RATIO, "ten times the rows took {ratio:.1} times as long");
        ensure!(
            long.megabytes.is_none_or(|own| own < MOST_MEGABYTES),
            "the long file took too much memory"
        );
        ensure!(report < MOST_REPORT_MEGABYTES, "the report is {report:.1} MB");
        Ok(())
    };
    Ok((text, verdict()))
}

/// The shortest time and the highest peak of several runs.
pub(super) fn over_runs(command: &mut Command) -> Result<Cost> {
    let runs: Vec<Cost> = (0..RUNS).map(|_| cost(command)).collect::<Result<_>>()?;
    let seconds = runs.iter().map(|run| run.seconds).fold(f64::INFINITY, f64::min);
    Ok(Cost { seconds, megabytes: runs.iter().filter_map(|run| run.megabytes).reduce(f64::max) })
}

pub(super) fn cost(command: &mut Command) -> Result<Cost> {
    let (start, mut child, mut megabytes) = (Instant::now(), command.spawn()?, None);
    loop {
        if let Some(status) = child.try_wait()? {
            ensure!(status.success(), "{command:?} failed");
            return Ok(Cost { seconds: start.elapsed().as_secs_f64(), megabytes });
        }
        megabytes = peak_megabytes(&child.id().to_string()).or(megabytes);
        std::thread::sleep(POLL);
    }
}

fn megabytes(path: &Path) -> Result<f64> {
    Ok(path.metadata()?.len() as f64 / 1e6)
}

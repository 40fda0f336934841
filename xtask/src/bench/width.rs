//! `anomalon detect` on many channels and on many peers: time and memory in proportion to their number.

use std::fmt::Write;
use std::process::{Command, Stdio};

use anyhow::{Result, ensure};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use super::scale::{RUNS, command, over_runs};
use super::section::{Section, shown};

pub(super) const HEADING: &str = "\n## Many channels, and many peers\n";

const WIDTHS: [usize; 2] = [100, 1000];
const ROWS: usize = 2016;
const MOST_RATIO: f64 = 12.0;

/// Its part of the page, and whether the targets were met.
pub(super) fn section() -> Result<Section> {
    let (folder, program) = (tempfile::tempdir()?, command()?);
    let path = folder.path().join("table.csv");
    let mut text = format!(
        "{HEADING}\n`cargo xtask bench --only width` writes this section alone. It runs `anomalon detect` on a week of five-minute rows that \
         follow one daily load, with an outage of a tenth of them: once as the channels of one series, and once as series with `--peers`. \
         It takes the shortest time and the highest peak of {RUNS} runs. The target is at most {MOST_RATIO} times the cost.\n\n\
         | | time for {0} | for {1} | times as long | peak memory for {0} | for {1} | times as much |\n|---|---|---|---|---|---|---|\n",
        WIDTHS[0], WIDTHS[1]
    );
    let mut worst: f64 = 0.0;
    for (name, options) in [("channels", &[][..]), ("peers", &["--by", "host", "--peers"])] {
        let measure = |width: usize| {
            std::fs::write(&path, table(width, !options.is_empty())?)?;
            let mut detect = Command::new(&program);
            detect
                .arg("detect")
                .arg(&path)
                .args(options)
                .stdout(Stdio::null())
                .stderr(Stdio::null());
            let cost = over_runs(&mut detect)?;
            anyhow::Ok((cost.seconds, cost.megabytes.unwrap_or(f64::NAN)))
        };
        let (few, many) = (measure(WIDTHS[0])?, measure(WIDTHS[1])?);
        let (time, memory) = (many.0 / few.0, many.1 / few.1);
        worst = worst.max(time).max(memory);
        writeln!(
            text,
            "| {name} | {} | {} | {time:.1} | {:.0} MB | {:.0} MB | {memory:.1} |",
            shown(few.0),
            shown(many.0),
            few.1,
            many.1
        )?;
    }
    let verdict = || {
        ensure!(worst <= MOST_RATIO, "ten times as many cost {worst:.1} times as much");
        Ok(())
    };
    Ok((text, verdict()))
}

/// CSV with so many columns of values, or as many hosts if it `is_long`.
fn table(width: usize, is_long: bool) -> Result<String> {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut noise = || rng.sample::<f64, _>(StandardNormal);
    let names: Vec<String> = (0..width).map(|place| format!("h{place}")).collect();
    let mut text =
        format!("time,{}", if is_long { "host,value".to_owned() } else { names.join(",") });
    let mut drift = 0.0;
    for row in 0..ROWS {
        drift = 0.98 * drift + 0.02 * noise();
        let load =
            (700.0 - 300.0 * (std::f64::consts::TAU * row as f64 / 288.0).cos()) * f64::exp(drift);
        for (place, name) in names.iter().enumerate() {
            let is_down = place % 10 == 0 && (1500..1512).contains(&row);
            let value = load
                * (1.0 + place as f64 / width as f64)
                * (1.0 + 0.015 * noise())
                * if is_down { 0.1 } else { 1.0 };
            if is_long || place == 0 {
                write!(text, "\n{}", 1_704_067_200 + 300 * row)?;
            }
            write!(
                text,
                "{}{},{value:.1}",
                if is_long { "," } else { "" },
                if is_long { name } else { "" }
            )?;
        }
    }
    Ok(text + "\n")
}

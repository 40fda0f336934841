//! What series that have ended cost a watcher. Ten times as many must not cost much over ten times as much.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use anomalon::{Clock, Config, Header, Mark, Pipeline, Time};
use anomalon_watch::{Options, Source, Watcher};
use anyhow::{Result, ensure};

use super::section::{Section, processor, shown};

pub(super) const HEADING: &str = "\n## Series that have ended\n";

const PODS: [u64; 2] = [200, 2000];
/// So many run at once, each for so many minutes. Even the first is not idle by the end of the longer run.
const AT_ONCE: u64 = 30;
const MINUTES: u64 = 120;
const TURNS: usize = 3;
/// The most that ten times the pods may cost.
const MOST: f64 = 12.0;

/// Its part of the page, and whether the target was met.
pub(super) fn section() -> Result<Section> {
    let (mut table, mut worst) = (String::new(), 0.0_f64);
    for (name, are_replaced, are_peers) in [
        ("Each is replaced", true, false),
        ("The same among peers", true, true),
        ("None is replaced, so each has a gap", false, false),
        ("The same among peers", false, true),
    ] {
        let mut best = [f64::INFINITY; 2];
        for (place, pods) in PODS.into_iter().enumerate().cycle().take(2 * TURNS) {
            best[place] = best[place].min(seconds(pods, are_replaced, are_peers)?);
        }
        let ratio = best[1] / best[0];
        worst = worst.max(ratio);
        table += &format!("| {name} | {} | {} | {ratio:.1} |\n", shown(best[0]), shown(best[1]));
    }
    let [few, many] = PODS;
    let text = format!(
        "{HEADING}\n`cargo xtask bench --only turnover` writes this section alone. One watcher takes one-minute pods that each live \
         for {MINUTES} minutes, {AT_ONCE} at a time. The times are the best of {TURNS}, and the target is a ratio of at most {MOST}. \
         Two things make a pod cost more in the longer run. A newcomer learns from up to 1,024 of its peers' rounds, and the \
         shorter run has fewer. And a silent series is looked at, ever less often, until it is idle. \
         Processor: {}.\n\n| pods | {few} | {many} | ratio |\n|---|---|---|---|\n{table}",
        processor(),
    );
    let verdict = || {
        ensure!(worst <= MOST, "ten times the ended series cost {worst:.1} times as much");
        Ok(())
    };
    Ok((text, verdict()))
}

/// How long a watcher takes over so many `pods`. Unless they `are_replaced`, each has a job of its own.
fn seconds(pods: u64, are_replaced: bool, are_peers: bool) -> Result<f64> {
    let (sender, source) = Source::channel("the benchmark");
    let options =
        if are_peers { Options::default().with_peers([""; 0]) } else { Options::default() };
    let watcher = Watcher::open(Pipeline::new(&Config::default())?, source, options, Vec::new())?;
    let header = |pod: u64| {
        let name =
            format!("load{{job=\"{}\",pod=\"web-{pod}\"}}", if are_replaced { 0 } else { pod });
        Arc::new(Header::new(name, ["load"], Clock::Utc))
    };
    let (headers, apart): (Vec<_>, _) = ((0..pods).map(header).collect(), MINUTES / AT_ONCE);
    let start = Instant::now();
    std::thread::spawn(move || {
        let running = |minute: u64| {
            (minute + apart).saturating_sub(MINUTES) / apart..pods.min(minute / apart + 1)
        };
        let rows = (0..pods * apart + MINUTES)
            .flat_map(|minute| running(minute).map(move |pod| (minute, pod)));
        (0..).zip(rows).try_for_each(|(row, (minute, pod))| {
            let time = Time::from_seconds(1_767_571_200 + 60 * minute as i64);
            let value = 100.0 + (row as f64).powi(2).sin();
            sender.send(&headers[pod as usize], Mark::new(row, Some(time)), &[value])
        })
    });
    let counts = watcher.run(&AtomicBool::new(false))?;
    ensure!(counts.samples_taken() == pods * MINUTES, "not every sample was judged");
    Ok(start.elapsed().as_secs_f64())
}

//! `cargo xtask bench`: our kernels beside other tools, on the same data and threads in one run.

mod fleet;
mod neighbours;
mod peers;
mod python;
mod scale;

use std::hint::black_box;
use std::time::Instant;

use anomalon::mpstream::{Distance, Profile, Sliding};
use anomalon::simulate::Traffic;
use anyhow::{Context, Result, ensure};

use crate::{in_repository, whole_file};
use peers::{Peers, Timed};

const RUNS: usize = 3;
const UPDATES: usize = 20_000;
/// History, window, and how many times as fast as `stumpy.stumpi` an update must be.
const STREAMS: [(usize, usize, f64); 2] = [(864, 96, 50.0), (8192, 256, 15.0)];
/// Rows, window, and how many times as fast as the faster peer a self-join must be.
const JOIN: (usize, usize, f64) = (65_536, 256, 2.0);
/// pyscamp answers in single precision.
const AGREEMENT: f64 = 1e-3;

struct Line {
    work: String,
    peer: &'static str,
    ours: f64,
    theirs: f64,
    target: f64,
}

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Only write this part of the page
    #[arg(long, value_enum)]
    only: Option<Part>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Part {
    /// The command on long files
    Scale,
    /// The memory of live series
    Fleet,
    /// A call from Python, and the sizing table
    Python,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let page = in_repository("docs/speed.md");
    let old = std::fs::read_to_string(&page).unwrap_or_default();
    let [first, second, third] = [scale::HEADING, fleet::HEADING, python::HEADING]
        .map(|heading| old.find(heading).unwrap_or(old.len()));
    let part = |part: Option<Part>, old: &str, measure: fn() -> Result<(String, Result<()>)>| {
        if args.only.is_none() || args.only == part {
            measure()
        } else {
            Ok((old.to_owned(), Ok(())))
        }
    };
    let parts = [
        part(None, &old[..first], kernels)?,
        part(Some(Part::Scale), &old[first..second], scale::section)?,
        part(Some(Part::Fleet), &old[second..third], fleet::section)?,
        part(Some(Part::Python), &old[third..], python::section)?,
    ];
    whole_file::write(
        &page,
        parts.iter().map(|part| part.0.as_str()).collect::<String>().as_bytes(),
    )?;
    parts.into_iter().try_for_each(|part| part.1)
}

/// Their part of the page, and whether they met their targets.
fn kernels() -> Result<(String, Result<()>)> {
    // First, while this process has held nothing else.
    let megabytes = neighbours::peak_megabytes()?;
    let peers = Peers::install()?;
    let values = Traffic::default().generate(1)?.values;
    let mut lines = Vec::new();
    let mut add = |work: String, peer, ours: &Timed, theirs: Timed, target| {
        let close = ours
            .distances
            .iter()
            .zip(&theirs.distances)
            .filter(|(a, b)| (*a - *b).abs() < AGREEMENT)
            .count();
        // The peers' exclusion zones differ from ours by a row, which changes the odd neighbour.
        ensure!(
            100 * close >= 99 * ours.distances.len(),
            "{work}: only {close} distances agree with {peer}'s"
        );
        eprintln!("{work}: {:.1} times as fast as {peer}", theirs.seconds / ours.seconds);
        lines.push(Line { work, peer, ours: ours.seconds, theirs: theirs.seconds, target });
        Ok(())
    };

    for (history, window, target) in STREAMS {
        let values = &values[..history + UPDATES];
        let theirs = peers.run("stumpi", values, &[1, window, history])?;
        let work = format!("One update, history {history}, window {window}");
        add(work, "stumpy.stumpi", &stream(values, window, history)?, theirs, target)?;
    }
    let (rows, window, target) = JOIN;
    for threads in 1..=std::thread::available_parallelism()?.get().min(2) {
        let ours = join(&values[..rows], window, threads)?;
        let on_threads = format!("{threads} thread{}", if threads > 1 { "s" } else { "" });
        for peer in ["pyscamp", "quickmp"] {
            let theirs = peers.run(peer, &values[..rows], &[threads, window])?;
            add(
                format!("Self-join of {rows}, window {window}, {on_threads}"),
                peer,
                &ours,
                theirs,
                target,
            )?;
        }
        let (work, ours, theirs) = neighbours::beside_scikit_learn(&peers, threads)?;
        add(format!("{work}, {on_threads}"), "scikit-learn", &ours, theirs, neighbours::TARGET)?;
    }

    let verdict = || {
        ensure!(
            megabytes.is_none_or(|own| own < neighbours::MOST_MEGABYTES),
            "the neighbour search took too much memory"
        );
        let missed = lines.iter().filter(|line| line.theirs / line.ours < line.target).count();
        ensure!(missed == 0, "{missed} of the ratios in docs/speed.md are below their targets");
        Ok(())
    };
    Ok((page(&lines) + &neighbours::section(megabytes)?, verdict()))
}

/// The most memory that a `process` has held, by its number or as `self`, where the system tells.
fn peak_megabytes(process: &str) -> Option<f64> {
    Some(resident_kibibytes(process, "VmHWM:")? * 1024.0 / 1e6)
}

fn resident_kibibytes(process: &str, field: &str) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kilobytes =
        status.lines().find_map(|line| line.strip_prefix(field)?.trim().strip_suffix(" kB"));
    kilobytes?.parse().ok()
}

fn fastest(run: impl Fn() -> Result<Timed>) -> Result<Timed> {
    let runs: Vec<Timed> = (0..RUNS).map(|_| run()).collect::<Result<_>>()?;
    runs.into_iter().min_by(|a, b| a.seconds.total_cmp(&b.seconds)).context("no run")
}

fn stream(values: &[f64], window: usize, history: usize) -> Result<Timed> {
    fastest(|| {
        let mut sliding = Sliding::new(window, history, Distance::ZNormalized)?;
        values[..history].iter().for_each(|&value| sliding.push(value));
        let start = Instant::now();
        values[history..].iter().for_each(|&value| black_box(&mut sliding).push(value));
        let seconds = start.elapsed().as_secs_f64() / (values.len() - history) as f64;
        Ok(Timed {
            seconds,
            distances: vec![sliding.nearest_earlier().context("no neighbour")?.distance],
        })
    })
}

fn join(values: &[f64], window: usize, threads: usize) -> Result<Timed> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
    fastest(|| {
        let start = Instant::now();
        let profile = pool.install(|| Profile::self_join(values, window, Distance::ZNormalized))?;
        let seconds = start.elapsed().as_secs_f64();
        Ok(Timed {
            seconds,
            distances: profile
                .neighbours()
                .iter()
                .map(|own| own.map_or(f64::NAN, |n| n.distance))
                .collect(),
        })
    })
}

fn page(lines: &[Line]) -> String {
    let processor = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let processor =
        processor.lines().find_map(|line| line.strip_prefix("model name")?.split(':').nth(1));
    let vectors =
        anomalon::scapa::VectorPath::available().last().map_or("portable", |path| path.name());
    let mut text = format!(
        "# Speed\n\n`cargo xtask bench` writes this page. It installs [the other tools](../benches/peers/requirements.txt) \
         from PyPI, which needs cmake and a C++ compiler. It runs each beside ours on the same simulated data and \
         threads, checks that the answers agree, and takes the best of {RUNS} runs with compiling left out.\n\n\
         Processor: {}, {vectors}.\n\n| work | against | theirs | ours | times as fast | target |\n|---|---|---|---|---|---|\n",
        processor.map_or(std::env::consts::ARCH, str::trim)
    );
    for Line { work, peer, ours, theirs, target } in lines {
        let [own, other] = [ours, theirs].map(|seconds| shown(*seconds));
        text +=
            &format!("| {work} | {peer} | {other} | {own} | {:.1} | {target} |\n", theirs / ours);
    }
    text
}

fn shown(seconds: f64) -> String {
    if seconds < 1e-3 { format!("{:.1} µs", seconds * 1e6) } else { format!("{seconds:.2} s") }
}

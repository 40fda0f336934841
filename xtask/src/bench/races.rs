//! Each piece of work, the tool that it is set against, and the ratio that it must reach.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::Command;

use anomalon::simulate::Traffic;
use anomalon_benches::{Timed, Work, c_means, narx, neighbours, profile, scapa, vus};
use anyhow::{Context, Result, ensure};

use super::peers::Peers;
use super::race::Agreement::{self, Mostly, Unrelated, Within};
use super::race::{Race, in_turns};
use super::scale::command;

/// The other matrix profiles' exclusion zones differ from ours by a row, which changes the odd
/// neighbour, and pyscamp answers in single precision.
const PROFILES: Agreement = Mostly(1e-3);
/// The paper's simulation.
const DAYS: usize = 105;
const FLEET_SERIES: u64 = 1000;
/// Three days to learn from, and two more.
const FLEET_DAYS: usize = 5;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Subject {
    Scapa,
    Narx,
    CMeans,
    Vus,
    Auto,
    Threads,
    Mpstream,
    Neighbours,
}

impl Subject {
    pub(super) fn races(self, peers: &Peers) -> Result<Vec<Race>> {
        let race = |work: &Work, against, agreement, target| {
            kernel(peers, work, against, 1, agreement, target)
        };
        let threads = 1..=std::thread::available_parallelism()?.get().min(2);
        let races = match self {
            Self::Scapa => vec![race(&scapa::work()?, "skchange", Within(0.0), 250.0)],
            Self::Narx => vec![race(&narx::work()?, "NumPy", Within(1e-9), 2.0)],
            Self::CMeans => vec![race(&c_means::work()?, "scikit-fuzzy", Within(1e-9), 15.0)],
            Self::Vus => vec![race(&vus::work()?, "tsb-ad", Within(1e-9), 100.0)],
            Self::Auto => vec![auto(peers)],
            Self::Threads => vec![fleet()],
            Self::Mpstream => {
                let mut races = vec![
                    race(&profile::updates(864, 96)?, "stumpy.stumpi", PROFILES, 50.0),
                    race(&profile::updates(8192, 256)?, "stumpy.stumpi", PROFILES, 15.0),
                ];
                let join = profile::self_join()?;
                for (count, tool) in threads.flat_map(|n| [(n, "pyscamp"), (n, "quickmp")]) {
                    races.push(kernel(peers, &join, tool, count, PROFILES, 2.0));
                }
                races
            }
            Self::Neighbours => {
                let work = neighbours::work()?;
                let on = |count| kernel(peers, &work, "scikit-learn", count, Within(1e-9), 1.5);
                threads.map(on).collect()
            }
        };
        races.into_iter().collect()
    }
}

fn kernel(
    peers: &Peers,
    work: &Work,
    against: &'static str,
    threads: usize,
    agreement: Agreement,
    target: f64,
) -> Result<Race> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
    let mut peer = peers.start(against, threads, &work.given)?;
    let run = &work.run;
    let (ours, theirs) = in_turns(agreement, || pool.install(run), || peer.run())
        .with_context(|| format!("{}, against {against}", work.name))?;
    let work =
        if threads == 1 { work.name.clone() } else { format!("{}, {threads} threads", work.name) };
    Ok(Race { work, against, agreement, target, ours, theirs })
}

/// The whole command, from its start to its last event, beside a matrix profile and nothing else.
fn auto(peers: &Peers) -> Result<Race> {
    let (program, table) = (command()?, tempfile::NamedTempFile::new()?);
    let mut simulate = Command::new(&program);
    simulate.args(["simulate", "--seed", "1", "--days", &DAYS.to_string()]);
    ensure!(simulate.stdout(table.reopen()?).status()?.success(), "cannot simulate");
    let (against, agreement, rows) = ("stumpy.stumpi", Unrelated, DAYS * 1440);
    let mut peer = peers.start(against, 1, &profile::updates(864, 96)?.given)?;
    let detect = || Timed::of(rows, || detect(&program, table.path(), 1, &[]));
    let (ours, theirs) = in_turns(agreement, detect, || peer.run())?;
    let work = format!("All of `auto`, {rows} rows of CSV to events, a row");
    Ok(Race { work, against, agreement, target: 25.0, ours, theirs })
}

/// The whole command on one long table, with the series' rows mixed as a database exports them.
fn fleet() -> Result<Race> {
    let (program, table) = (command()?, tempfile::NamedTempFile::new()?);
    let mut traffic = Traffic::default();
    (traffic.days, traffic.clean_days) = (FLEET_DAYS, 3);
    let series = (0..FLEET_SERIES).map(|seed| Ok(traffic.generate(seed)?.values));
    let series: Vec<Vec<f64>> = series.collect::<Result<_>>()?;
    let mut out = BufWriter::new(table.reopen()?);
    writeln!(out, "time,host,value")?;
    for row in 0..FLEET_DAYS * 1440 {
        for (host, values) in series.iter().enumerate() {
            writeln!(out, "{},host-{host},{:.5}", 1_767_225_600 + 60 * row, values[row])?;
        }
    }
    out.flush()?;
    let on = |threads| Timed::of(1, || detect(&program, table.path(), threads, &["--by", "host"]));
    let (against, agreement) = ("one thread", Within(0.0));
    let (ours, theirs) = in_turns(agreement, || on(2), || on(1))?;
    let work = format!("{FLEET_SERIES} series of {FLEET_DAYS} days, CSV to events, 2 threads");
    Ok(Race { work, against, agreement, target: 1.8, ours, theirs })
}

/// Runs `anomalon detect`, and gives a hash of the events that it prints.
fn detect(program: &Path, table: &Path, threads: usize, options: &[&str]) -> Result<Vec<f64>> {
    let mut detect = Command::new(program);
    detect.arg("detect").arg(table).args(["--format", "jsonl"]).args(options);
    let output = detect.env("RAYON_NUM_THREADS", threads.to_string()).output()?;
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    ensure!(!output.stdout.is_empty(), "it found no events");
    let mut hasher = DefaultHasher::new();
    output.stdout.hash(&mut hasher);
    Ok(vec![hasher.finish() as f64])
}

//! Any mix of steps, pauses, wrong clocks, restarts and rotations: every series is judged, and every event is
//! written once.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use anomalon_watch::anomalon::{Clock, Config, Event, Header, Mark, Pipeline, Time};
use anomalon_watch::{BoxError, Observer, Options, Source, Watcher};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use serde_json::Value;

const START: i64 = 1_767_571_200;
const MINUTES: i64 = 5000;
/// Each series has a spike in each of these minutes: in the midst of the bad luck, and after it.
const SPIKES: [i64; 2] = [2000, 4800];

/// A series, with its bad luck. Each stretch of that has its first minute and its number of rows.
#[derive(Debug, Clone)]
struct Host {
    step_minutes: i64,
    pause: (i64, i64),
    wrong_clock: (i64, i64),
    seconds_out: i64,
}

/// One run of the watcher.
#[derive(Debug, Clone)]
struct Life {
    /// The share of the input after which it stops, unless it crashes first, at the event with this number.
    reach: f64,
    crashes_at: Option<usize>,
    /// Whether it is given the input from the start, or only what it needs.
    replays: bool,
    /// The file is rotated after the event with this number.
    rotates_at: usize,
}

fn hosts() -> impl Strategy<Value = Vec<Host>> {
    let stretch = |most_rows: i64| (prop_oneof![Just(0), 0..300_i64, 2100..3000_i64], 0..most_rows);
    let offsets = [7200, 86_400, 315_360_000].into_iter().flat_map(|seconds| [seconds, -seconds]);
    let host =
        (select(vec![1, 2, 10]), stretch(40), stretch(30), select(offsets.collect::<Vec<_>>()));
    let host = host.prop_map(|(step_minutes, pause, wrong_clock, seconds_out)| Host {
        step_minutes,
        pause,
        wrong_clock,
        seconds_out,
    });
    prop::collection::vec(host, 1..5)
}

fn lives() -> impl Strategy<Value = Vec<Life>> {
    let reach = prop_oneof![0.0..0.08, 0.4..0.7, 0.0..1.0];
    let life = (reach, prop::option::of(0..4_usize), any::<bool>(), 0..5_usize);
    let life = life.prop_map(|(reach, crashes_at, replays, rotates_at)| Life {
        reach,
        crashes_at,
        replays,
        rotates_at,
    });
    prop::collection::vec(life, 0..6)
}

/// The place of the host, the time and the value of each row.
fn rows(hosts: &[Host]) -> Vec<(usize, i64, f64)> {
    let row = |minute: i64, place: usize, host: &Host| {
        let is_in =
            |(first, rows): (i64, i64)| (first..first + rows * host.step_minutes).contains(&minute);
        let time = START + 60 * minute + host.seconds_out * i64::from(is_in(host.wrong_clock));
        let noise = ((minute * 7 + place as i64) as f64).powi(2).sin();
        let value = 100.0 + noise + if SPIKES.contains(&minute) { 60.0 } else { 0.0 };
        (minute % host.step_minutes == 0 && !is_in(host.pause)).then_some((place, time, value))
    };
    let of_minute =
        |minute| hosts.iter().enumerate().filter_map(move |(place, host)| row(minute, place, host));
    // One more host goes on until the others are idle, so that all their events end.
    let last_host = (0..50).map(|hour| (hosts.len(), START + 60 * MINUTES + 3600 * hour, 0.0));
    (0..MINUTES).flat_map(of_minute).chain(last_host).collect()
}

struct Luck<'a> {
    life: &'a Life,
    folder: &'a Path,
    events: usize,
}

impl Observer for Luck<'_> {
    fn event(&mut self, _: &Event, _: Clock) -> Result<(), BoxError> {
        if self.life.rotates_at == self.events {
            let rotated = format!("out.jsonl.{}", std::fs::read_dir(self.folder)?.count());
            std::fs::rename(self.folder.join("out.jsonl"), self.folder.join(rotated))?;
        }
        self.events += 1;
        // The watcher then stops with no checkpoint, as at a crash.
        if self.life.crashes_at == Some(self.events - 1) { Err("crashed".into()) } else { Ok(()) }
    }
}

/// Runs one `life` on these `rows`. Returns whether it ended with a checkpoint.
fn run(folder: &Path, life: &Life, rows: &[(usize, i64, f64)]) -> bool {
    let options = Options::default()
        .with_state(folder.join("state"))
        .with_event_file(folder.join("out.jsonl"))
        .with_idle(Duration::from_hours(24))
        .with_checkpoint_every(Duration::from_millis(20));
    let (sender, source) = Source::channel("the test");
    let pipeline = Pipeline::new(&Config::default()).unwrap();
    let watcher =
        Watcher::open(pipeline, source, options, Luck { life, folder, events: 0 }).unwrap();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            rows.iter().enumerate().try_for_each(|(number, &(host, time, value))| {
                let header = Arc::new(Header::new(format!("h{host}"), ["load"], Clock::Utc));
                sender.send(
                    &header,
                    Mark::new(number as u64, Some(Time::from_seconds(time))),
                    &[value],
                )
            })
        });
        let outcome = watcher.run(&AtomicBool::new(false));
        outcome.inspect_err(|error| assert_eq!(error.to_string(), "crashed")).is_ok()
    })
}

/// The lines of the event file, and of all that have been rotated.
fn lines(folder: &Path) -> Vec<Value> {
    let files = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let text: String = files
        .filter(|path| path.is_file())
        .map(|path| std::fs::read_to_string(path).unwrap())
        .collect();
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: std::env::var("PROPTEST_CASES").map_or(40, |cases| cases.parse().unwrap()),
        rng_seed: RngSeed::Fixed(1),
        max_shrink_iters: 40,
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_series_is_judged_and_every_event_is_written_once(hosts in hosts(), mut lives in lives()) {
        let (folder, rows) = (tempfile::tempdir().unwrap(), rows(&hosts));
        lives.sort_by(|a, b| a.reach.total_cmp(&b.reach));
        lives.push(Life { reach: 1.0, crashes_at: None, replays: false, rotates_at: 1 });
        // After a crash it is not known how far the checkpoint had come, so all is given again.
        let mut needed_from = 0;
        for life in &lives {
            let (first, end) = (if life.replays { 0 } else { needed_from }, (life.reach * rows.len() as f64) as usize);
            needed_from = if run(folder.path(), life, &rows[first..end]) { end } else { 0 };
        }

        let lines = lines(folder.path());
        let mut statuses: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
        for line in &lines {
            statuses.entry(line["id"].as_str().unwrap()).or_default().push(line["status"].as_str().unwrap());
        }
        for (id, statuses) in statuses {
            let opened = statuses.iter().filter(|status| **status == "open").count();
            prop_assert!(opened == 1 && statuses.len() == 2, "{id}: {statuses:?}");
        }
        for (host, minute) in (0..hosts.len()).flat_map(|host| SPIKES.map(|minute| (host, minute))) {
            let time = jiff::Timestamp::from_second(START + 60 * minute).unwrap().to_string();
            let is_it = |line: &&Value| line["series"] == format!("h{host}") && line["status"] == "closed" && (line["start"].as_str()..=line["end"].as_str()).contains(&Some(&time));
            prop_assert_eq!(lines.iter().filter(is_it).count(), 1, "h{} at {}: {:#?}", host, time, lines);
        }
    }
}

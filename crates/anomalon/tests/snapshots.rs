//! Snapshots open in every later release, and damage is never taken for state.
//!
//! The files in `fixtures/snapshots` are never changed or removed. For a new version, add its own
//! with `SNAPSHOT_FIXTURES=N cargo test -p anomalon --test snapshots`.

mod support;

use std::path::PathBuf;

use anomalon::{Config, Error, Event, Input, Pipeline, Status, Stream};
use support::{add, cycle, every, noisy};

const NEWEST: u32 = 1;
/// Each fixture's name, its settings, and the rows that it has had.
const FIXTURES: [(&str, &str, usize); 7] = [
    ("warming-up", "", 150),
    ("auto", "", 920),
    ("controls", "[controls]\ntz = 'Asia/Tokyo'\nexclude = ['700..720']\ndirection = 'up'", 920),
    ("scapa", "method = 'scapa'\nscapa.max_len = 40\nscapa.collective_penalty = [30]", 920),
    ("bt", "preset = 'bt'\ntrain = 600\nscapa.max_len = 60", 920),
    ("mpstream", "method = 'mpstream'\nmpstream.history = 300\nscapa.max_len = 40", 920),
    ("fuzzy-spc", "method = 'fuzzy-spc'\nfuzzy_spc.reference = 300\nscapa.max_len = 40", 920),
];

/// Hourly rows. The first anomaly is under way at row 920, and the second comes after it.
fn input() -> Input {
    let mut values = noisy(1, 1700, |row| cycle(row, 24));
    add(&mut values, 900..940, 150.0);
    add(&mut values, 1400..1440, 250.0);
    every(3600, &values)
}

fn pipeline(settings: &str) -> Pipeline {
    let mut config = Config::default();
    config.merge_toml(settings).unwrap();
    Pipeline::new(&config).unwrap()
}

fn after(pipeline: &Pipeline, rows: usize) -> Stream {
    let input = input();
    let (mut stream, mut events) =
        (pipeline.start(input.header().clone()).unwrap(), Vec::<Event>::new());
    input.rows().take(rows).for_each(|(at, values)| stream.push(at, values, &mut events).unwrap());
    stream
}

fn fixture(version: u32, name: &str) -> PathBuf {
    format!("{}/tests/fixtures/snapshots/{version}-{name}.bin", env!("CARGO_MANIFEST_DIR")).into()
}

#[test]
fn every_version_opens_and_goes_on_from_what_it_knew() {
    for (name, settings, rows) in FIXTURES {
        let pipeline = pipeline(settings);
        if std::env::var("SNAPSHOT_FIXTURES") == Ok(NEWEST.to_string()) {
            std::fs::write(fixture(NEWEST, name), after(&pipeline, rows).snapshot().unwrap())
                .unwrap();
        }
        for version in 1..=NEWEST {
            let bytes = std::fs::read(fixture(version, name)).unwrap();
            let mut stream = pipeline.restore(&bytes).unwrap();
            let is_as_written = stream.snapshot().unwrap() == bytes;
            assert!(
                version < NEWEST || is_as_written,
                "{name}: the layout has changed, and needs a new version"
            );

            let mut events = Vec::<Event>::new();
            input()
                .rows()
                .skip(rows)
                .for_each(|(at, values)| stream.push(at, values, &mut events).unwrap());
            stream.finish(&mut events).unwrap();
            // A stream that had started afresh would know nothing of the first.
            for row in [905, 1405] {
                let covers = |e: &Event| {
                    e.status == Status::Closed && (e.start.row..=e.end.row).contains(&row)
                };
                assert!(events.iter().any(covers), "{name}, version {version}, row {row}");
            }
        }
    }
}

#[test]
fn any_cut_and_any_flipped_bit_is_reported() {
    let pipeline = pipeline("");
    let bytes = after(&pipeline, 20).snapshot().unwrap();
    for place in 0..bytes.len() {
        let mut flipped = bytes.clone();
        flipped[place] ^= 1 << (place % 8);
        for damaged in [&flipped, &bytes[..place]] {
            assert!(matches!(pipeline.restore(damaged), Err(Error::DamagedSnapshot(_))), "{place}");
        }
    }
}

#[test]
fn a_later_version_is_not_taken_for_damage() {
    let later = anomalon_core::state::seal(b"anomalon", NEWEST + 1, b"anything");
    assert!(matches!(pipeline("").restore(&later), Err(Error::SnapshotVersion { .. })));
}

#[test]
fn other_settings_are_named_unless_no_stream_uses_them() {
    let bytes = after(&pipeline("scapa.max_len = 60"), 700).snapshot().unwrap();
    let error = pipeline("controls.counter = true").restore(&bytes).err().unwrap().to_string();
    assert!(
        error.contains(
            "controls.counter was false and is now true; scapa.max_len was 60 and is now 250"
        ),
        "{error}"
    );
    assert!(pipeline("scapa.max_len = 60\nclusters.count = 3").restore(&bytes).is_ok());
}

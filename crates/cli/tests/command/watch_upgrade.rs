//! `anomalon watch` on the state that earlier releases left, and the first save after that.
//!
//! `fixtures/fleet-N` and `fixtures/query-N` hold a checkpoint and its `--out` file. N is its version, or the
//! release that wrote it. They are never changed. To store those of a new release, add it to `VERSIONS` and run
//! these tests once with `STORE_FIXTURES_WITH` set to the path of its `anomalon`.
#![cfg(unix)]

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use crate::support::fake_server::{answer, serve};
use crate::support::place::{Place, contents};
use crate::support::watching::{Process, eventually, hour_at, hourly_query};
use crate::support::{START, closed, command, lines, noise};
use serde_json::Value;

const VERSIONS: [&str; 3] = ["1", "2", "06bed33"];
/// The fixtures were stored after this many hours, and the tests go on to this many.
const STORED: usize = 1000;
const END: usize = 1800;
const FLEET: [&str; 4] = ["--by", "host", "--max-series", "4"];
const QUERY: &str = r#"load{host=~"\\w+"}"#;

/// `kinds` has an anomaly that is closed when the state is stored, then an unlike one and a like one.
/// `open` has one under way. `young` is still warming up. `paused` falls silent, and is back in the
/// last hour, or in `QUERY` just after it.
fn value(host: &str, hour: usize, is_query: bool) -> Option<f64> {
    let seed = 10_000 * host.as_bytes()[0] as usize + hour;
    let anomaly = match (host, hour) {
        ("young", ..900) | ("paused", 960..999) => return None,
        ("paused", 999..1010) if is_query => return None,
        ("kinds", 600..630 | 1400..1430) | ("open", 990..1020) | ("young", 1700) => 20.0,
        ("kinds", 1030..1060) => -30.0 * noise(seed + 1).abs(),
        _ => 0.0,
    };
    Some((1000.0 * (noise(seed) + anomaly)).round() / 1000.0)
}

/// Those hosts as a table, with a stray time, and a fifth host that finds no room.
fn table(hours: usize) -> String {
    let mut text = "time,host,cpu\n".to_owned();
    for hour in 0..hours {
        let extra = (950..955).contains(&hour).then_some("extra");
        for host in ["kinds", "open", "young", "paused"].into_iter().chain(extra) {
            let line = |value| format!("{},{host},{value}\n", START + 3600 * hour);
            text.extend(value(host, hour, false).map(line));
        }
        if hour == 800 {
            text += &format!("{},kinds,1\n", START + 3_000_000_000);
        }
    }
    text
}

/// The number of the row of `host` at `hour` in the table.
fn row_of(host: &str, hour: usize) -> usize {
    let start = format!("{},{host},", START + 3600 * hour);
    table(END).lines().skip(1).position(|line| line.starts_with(&start)).unwrap()
}

/// Runs `program` on `QUERY` up to hour `end`, which must take so many `samples`. Returns its log.
fn poll(mut program: Command, place: &Place, end: usize, samples: usize) -> String {
    let url = serve(|request| {
        answer(&request, &["kinds", "open", "young", "paused"], |host, time| {
            value(host, hour_at(time)?, true)
        })
    });
    let mut watch =
        Process::start(program.args(place.args(&[])).args(hourly_query(&url, QUERY, end)));
    watch.wait_for_samples(samples);
    assert_eq!(watch.signal("TERM"), Some(0));
    watch.err()
}

fn fixture(name: &str, version: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/fixtures/{name}-{version}"))
}

/// If asked to, stores the fixture that is missing: what `make` leaves with the given program.
fn store_if_asked(name: &str, version: &str, make: impl Fn(Command, &Place)) {
    let folder = fixture(name, version);
    let Some(program) = std::env::var_os("STORE_FIXTURES_WITH") else { return };
    if !folder.exists() {
        let place = Place::new();
        make(Command::new(program), &place);
        fs::create_dir(&folder).unwrap();
        fs::copy(place.path("state/checkpoint"), folder.join("checkpoint")).unwrap();
        fs::copy(place.path("out.jsonl"), folder.join("out.jsonl")).unwrap();
    }
}

fn stored_checkpoint(name: &str, version: &str) -> Vec<u8> {
    fs::read(fixture(name, version).join("checkpoint")).unwrap()
}

/// A place with the `--out` file of a fixture, and these `files` in its state folder.
fn place_with(name: &str, version: &str, files: &[(&str, &[u8])]) -> Place {
    let place = Place::new();
    fs::create_dir(place.path("state")).unwrap();
    fs::copy(fixture(name, version).join("out.jsonl"), place.path("out.jsonl")).unwrap();
    for (file, bytes) in files {
        fs::write(place.path("state").join(file), bytes).unwrap();
    }
    place
}

/// A place that is as that version left it.
fn restored(name: &str, version: &str) -> Place {
    let bytes = stored_checkpoint(name, version);
    place_with(name, version, &[("checkpoint", &bytes), ("checkpoint.copy", &bytes)])
}

fn state_file(place: &Place, name: &str) -> Option<Vec<u8>> {
    fs::read(place.path("state").join(name)).ok()
}

/// It follows the length of the first record and the eight bytes that mark one.
fn version_of(place: &Place, name: &str) -> u8 {
    state_file(place, name).unwrap()[16]
}

/// The `--out` file after an undisturbed run from the fleet's fixture to the end.
fn undisturbed(version: &str) -> String {
    let place = restored("fleet", version);
    assert_eq!(place.run(&FLEET, &table(END)).status, 0);
    place.out()
}

/// Checks what both kinds of fixture have in common. `row` gives the number of a host's row.
fn assert_goes_on(before: &str, after: &str, log: &str, row: impl Fn(&str, usize) -> usize) {
    let (stored, new) = (lines(before), lines(after.strip_prefix(before).unwrap()));
    let is_of = |event: &Value, host: &str| event["series"].as_str().unwrap().contains(host);
    let raised_at = |events: &[Value], host: &str, hours: std::ops::Range<usize>| {
        let rows = row(host, hours.start) as u64..row(host, hours.end) as u64;
        let is_it = |e: &&Value| is_of(e, host) && rows.contains(&e["alert_row"].as_u64().unwrap());
        events.iter().find(is_it).unwrap_or_else(|| panic!("{host} {hours:?}: {after}")).clone()
    };
    // The open event closes under its id, and is not opened again.
    let open = raised_at(&stored, "open", 990..991);
    let again: Vec<&Value> = new.iter().filter(|event| event["id"] == open["id"]).collect();
    assert!(matches!(again[..], [only] if only["status"] == "closed"), "{after}");
    assert_eq!(again[0]["start_row"], open["start_row"]);
    // The learned kind is still number 1, though an unlike event comes first.
    assert_eq!(raised_at(&closed(&stored), "kinds", 600..603)["cluster"], 1);
    assert!(raised_at(&closed(&new), "kinds", 1030..1035)["cluster"].as_u64().unwrap() > 1);
    assert_eq!(raised_at(&closed(&new), "kinds", 1400..1403)["cluster"], 1);
    // Only the series that was warming up ends a warm-up, and row numbers go on.
    let trained: Vec<&str> = log.lines().filter(|l| l.contains("learned from the first")).collect();
    assert!(matches!(trained[..], [only] if only.contains("young")), "{log}");
    assert_eq!(raised_at(&new, "young", 1700..1701)["start_row"], row("young", 1700));
    let gaps: Vec<Value> = closed(&new).into_iter().filter(|e| e["kind"] == "gap").collect();
    assert!(matches!(&gaps[..], [only] if only["start_row"] == row("paused", 959)), "{after}");
}

#[test]
fn a_stored_fleet_goes_on_whether_its_input_is_replayed_or_continued() {
    for version in VERSIONS {
        store_if_asked("fleet", version, |mut program, place| {
            let mut watch = Process::start(program.args(place.args(&FLEET)));
            watch.child.stdin.take().unwrap().write_all(table(STORED).as_bytes()).unwrap();
            assert_eq!(watch.wait(), Some(0));
        });
        let (first, whole) = (table(STORED), table(END));
        let rest = "time,host,cpu\n".to_owned() + &whole[first.len()..];
        let mut outs = Vec::new();
        for (input, skipped) in [(&rest, 0), (&whole, first.lines().count() - 1)] {
            let place = restored("fleet", version);
            let before = place.out();
            let done = place.run(&FLEET, input);
            // The one more is the sample of `paused` that was waiting for the next.
            let taken = format!("samples: {} taken", 4 * (END - STORED) + 1);
            let end = match skipped {
                0 => format!("{taken}\n"),
                _ => format!("{taken}, {skipped} skipped as seen before\n"),
            };
            assert!(done.status == 0 && done.err.ends_with(&end), "{}", done.err);
            assert!(!done.err.contains("rotated"), "{}", done.err);
            assert_goes_on(&before, &place.out(), &done.err, row_of);
            outs.push(place.out());
        }
        assert_eq!(outs[0], outs[1]);
    }
}

#[test]
fn a_stored_query_goes_on_from_its_next_step() {
    for version in VERSIONS {
        store_if_asked("query", version, |program, place| {
            poll(program, place, STORED, 3 * STORED + 100);
        });
        let place = restored("query", version);
        let before = place.out();
        let log = poll(command(), &place, END, 4 * (END - STORED));
        assert!(!log.contains("the query was"), "{log}");
        let row = |host: &str, hour: usize| hour - if host == "young" { 900 } else { 0 };
        assert_goes_on(&before, &place.out(), &log, row);
        let gap = lines(&before).into_iter().find(|event| event["kind"] == "gap").unwrap();
        assert!(closed(&lines(&place.out())).iter().any(|event| event["id"] == gap["id"]));
    }
}

#[test]
fn the_old_checkpoint_is_backed_up_once_and_the_backup_is_never_replaced() {
    let (place, old) = (restored("fleet", "1"), stored_checkpoint("fleet", "1"));
    let done = place.run(&FLEET, &table(1100));
    assert!(done.err.contains("is kept as") && done.err.contains("checkpoint.v1;"), "{}", done.err);
    assert_eq!([version_of(&place, "checkpoint"), version_of(&place, "checkpoint.copy")], [2, 2]);
    assert!(!place.run(&FLEET, &table(1200)).err.contains("is kept as"));

    // The old release is used for a while, and then there is a second upgrade.
    let other = stored_checkpoint("state", "1");
    fs::write(place.path("state/checkpoint"), &other).unwrap();
    assert_eq!(place.run(&[], "").status, 0);
    assert!(state_file(&place, "checkpoint.v1") == Some(old));
    assert!(state_file(&place, "checkpoint.v1-2") == Some(other));
}

#[test]
fn a_checkpoint_of_the_same_version_from_another_release_is_backed_up_too() {
    let place = restored("fleet", "2");
    assert_eq!(place.run(&FLEET, &table(1100)).status, 0);
    assert!(state_file(&place, "checkpoint.v2") == Some(stored_checkpoint("fleet", "2")));
}

#[test]
fn every_folder_that_an_interrupted_upgrade_can_leave_goes_on() {
    let (old, expected) = (&stored_checkpoint("fleet", "1")[..], undisturbed("1"));
    let upgraded = restored("fleet", "1");
    upgraded.run(&FLEET, &table(1100));
    let new = &state_file(&upgraded, "checkpoint").unwrap()[..];
    let (half_old, half_new) = (&old[..old.len() / 2], &new[..new.len() / 2]);
    let names = ["checkpoint", "checkpoint.copy", "checkpoint.v1", "checkpoint.new"];
    let steps = [
        [Some(old), Some(old), None, None],
        [Some(old), Some(old), None, Some(half_old)],
        [Some(old), Some(old), None, Some(old)],
        [Some(old), Some(old), Some(old), None],
        [Some(old), Some(old), Some(old), Some(half_new)],
        [Some(old), Some(old), Some(old), Some(new)],
        [Some(new), Some(old), Some(old), None],
        [Some(new), Some(old), Some(old), Some(half_new)],
        [Some(new), Some(new), Some(old), None],
        // Only one copy exists, or only one is sound.
        [Some(old), None, None, None],
        [None, Some(old), None, None],
        [None, Some(old), Some(old), Some(half_new)],
        [Some(new), None, Some(old), None],
        [Some(half_new), Some(old), Some(old), None],
        [Some(new), Some(half_old), Some(old), None],
    ];
    for (number, step) in steps.into_iter().enumerate() {
        let files: Vec<_> =
            names.into_iter().zip(step).filter_map(|(n, b)| Some((n, b?))).collect();
        let place = place_with("fleet", "1", &files);
        // Events are written before the checkpoint that covers them.
        fs::write(place.path("out.jsonl"), upgraded.out()).unwrap();
        let done = place.run(&FLEET, &table(END));
        assert_eq!((done.status, place.out()), (0, expected.clone()), "{number}: {}", done.err);
        assert!(state_file(&place, "checkpoint.v1").as_deref() == Some(old), "{number}");
        assert!(state_file(&place, "checkpoint.v1-2").is_none(), "{number}");
    }
}

#[test]
fn kills_during_the_upgrade_lose_and_repeat_nothing() {
    let (old, expected, whole) = (stored_checkpoint("fleet", "1"), undisturbed("1"), table(END));
    let options = [&FLEET[..], &["--checkpoint-every", "1ms"]].concat();
    let rest = "time,host,cpu\n".to_owned() + &whole[table(STORED).len()..];
    // Each round waits for one stage of the upgrade to show in the folder, and kills soon after.
    let stages: [fn(&Place) -> bool; 4] = [
        |_| true,
        |place| place.path("state/checkpoint.new").exists(),
        |place| place.path("state/checkpoint.v1").exists(),
        |place| version_of(place, "checkpoint") == 2,
    ];
    let mut versions_left = Vec::new();
    for round in 0..60 {
        let place = restored("fleet", "1");
        let mut life = Process::start(command().args(place.args(&options)));
        let mut pipe = life.child.stdin.take().unwrap();
        let rest = rest.clone();
        let writer = std::thread::spawn(move || (pipe.write_all(rest.as_bytes()), pipe));
        let start = Instant::now();
        while !stages[round % 4](&place) && version_of(&place, "checkpoint.copy") == 1 {
            assert!(start.elapsed() < Duration::from_secs(120), "{}", life.err());
            std::thread::sleep(Duration::from_micros(100));
        }
        let longest = if round % 4 == 0 { 0.05 } else { 0.003 };
        std::thread::sleep(Duration::from_secs_f64(longest * noise(round).powi(2)));
        drop(life);
        drop(writer.join().unwrap());

        versions_left.push(version_of(&place, "checkpoint"));
        let is_safe = |name: &str| state_file(&place, name).as_ref() == Some(&old);
        assert!(is_safe("checkpoint.v1") || is_safe("checkpoint") && is_safe("checkpoint.copy"));
        let done = place.run(&FLEET, &whole);
        assert_eq!((done.status, place.out()), (0, expected.clone()), "{round}: {}", done.err);
        assert!(is_safe("checkpoint.v1") && !done.err.contains("damaged"), "{}", done.err);
    }
    assert!(versions_left.contains(&1) && versions_left.contains(&2), "{versions_left:?}");
}

#[test]
fn a_damaged_copy_of_any_version_is_set_aside_and_two_stop_it() {
    type Harm = fn(&mut Vec<u8>);
    let harms: [Harm; 5] = [
        |b| b.truncate(b.len() - 1),
        |b| b[16] ^= 3,
        |b| b[40] ^= 1,
        |b| b[90_000] ^= 1,
        |b| b.push(0),
    ];
    for version in VERSIONS {
        let (sound, expected) = (stored_checkpoint("fleet", version), undisturbed(version));
        for harm in harms {
            let mut bad = sound.clone();
            harm(&mut bad);
            for (first, second) in [(&bad, &sound), (&sound, &bad), (&bad, &bad)] {
                let files =
                    [("checkpoint", &first[..]), ("checkpoint.copy", second), ("lock", &[])];
                let place = place_with("fleet", version, &files);
                let before = (contents(&place.path("state")), place.out());
                let done = place.run(&FLEET, &table(END));
                assert!(done.err.contains("is damaged"), "{}", done.err);
                if first == second {
                    assert_eq!(done.status, 2);
                    assert!(before == (contents(&place.path("state")), place.out()));
                    continue;
                }
                assert_eq!((done.status, place.out()), (0, expected.clone()));
                assert!(state_file(&place, "damaged-1").as_ref() == Some(&bad));
                assert!(
                    version != "1" || state_file(&place, "checkpoint.v1").as_ref() == Some(&sound)
                );
            }
        }
    }
}

#[test]
fn with_no_room_for_the_backup_the_only_copy_is_not_replaced() {
    let old = stored_checkpoint("fleet", "1");
    let place = place_with("fleet", "1", &[("checkpoint", &old), ("lock", &[])]);
    let before = place.checkpoints();
    let mut limited = Command::new("sh");
    // The limit is in blocks of 512 bytes.
    let script = format!("ulimit -f {}; exec \"$0\" \"$@\"", old.len() / 512 - 1);
    limited.args(["-c", &script, env!("CARGO_BIN_EXE_anomalon")]);
    let mut watch =
        Process::start(limited.args(place.args(&FLEET)).args(["--checkpoint-every", "1ms"]));
    let mut pipe = watch.child.stdin.take().unwrap();
    pipe.write_all(table(1100).as_bytes()).unwrap();
    eventually("the warning", || watch.err().contains("needs a backup first").then_some(()));
    drop(pipe);
    assert_eq!(watch.wait(), Some(2));
    assert!(place.checkpoints() == before);

    assert_eq!(place.run(&FLEET, &table(END)).status, 0);
    assert_eq!(place.out(), undisturbed("1"));
    assert!(state_file(&place, "checkpoint.v1") == Some(old));
}

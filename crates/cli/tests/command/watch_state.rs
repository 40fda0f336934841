//! `anomalon watch --state`: crashes, signals, full disks and damage.
#![cfg(unix)]

use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::support::place::{Place, contents};
use crate::support::watching::{Process, eventually};
use crate::support::{START, closed, command, hourly, lines, noise};

/// An anomaly that is closed by row 1,200, one that is under way then, and one after.
fn troubled(rows: usize) -> String {
    hourly(rows, |row| {
        if [600..630, 1190..1230, 1600..1610].iter().any(|r| r.contains(&row)) { 20.0 } else { 0.0 }
    })
}

fn unbroken(more: &[&str], input: &str) -> String {
    let place = Place::new();
    assert_eq!(place.run(more, input).status, 0);
    place.out()
}

#[test]
fn an_open_event_stays_open_and_the_input_may_go_on_or_start_again() {
    let (whole, first) = (troubled(2200), troubled(1200));
    let rest = "time,value\n".to_owned() + &whole[first.len()..];
    let overlapping = "time,value\n".to_owned() + &whole[troubled(1100).len()..];
    let expected = unbroken(&[], &whole);
    assert_eq!(closed(&lines(&expected)).len(), 3);
    for second in [&whole, &rest, &overlapping] {
        let place = Place::new();
        place.run(&[], &first);
        let last = lines(&place.out()).pop().unwrap();
        assert!(last["status"] == "open" && last["start_row"] == 1190);
        place.run(&[], second);
        assert_eq!(place.out(), expected);
        assert!(place.run(&[], &whole).err.contains("0 taken, 2200 skipped"));
        assert_eq!(place.out(), expected);
    }
}

/// Three series with anomalies, repeated times, holes, a stray time and a bad line.
fn rough(hours: usize) -> String {
    let mut text = "time,host,cpu\n".to_owned();
    for row in (0..3 * hours).filter(|row| row / 3 % 1700 < 1680) {
        let (hour, host) = (row / 3, row % 3);
        let value = noise(row)
            + if noise(100_000 * host + hour / 9) > 0.97 { 9.0 + noise(hour / 9) } else { 0.0 };
        let line = format!("{},h{host},{value}\n", START + 3600 * hour);
        text += &line.repeat(if hour % 50 == 7 { 3 } else { 1 });
        match row {
            5000 => text += &format!("{},h0,1\n", START + 3_000_000_000),
            7000 => text += "what\n",
            _ => {}
        }
    }
    text
}

#[test]
fn a_hundred_kills_change_nothing_in_the_file() {
    assert_kills_change_nothing(100);
}

#[test]
#[ignore = "takes a minute or two"]
fn a_thousand_kills_change_nothing_in_the_file() {
    assert_kills_change_nothing(1000);
}

fn assert_kills_change_nothing(kills: usize) {
    let (input, options) = (rough(9000), ["--by", "host", "--checkpoint-every", "10ms"]);
    let expected = unbroken(&options, &input);
    assert!(expected.lines().count() > 100);
    let place = Place::new();
    let (mut lengths, mut checkpoints) = (Vec::new(), Vec::new());
    for kill in 1..=kills {
        // Each life gets a little further, and is killed at work, with its input still open.
        let mut life = Process::start(command().args(place.args(&options)));
        let mut pipe = life.child.stdin.take().unwrap();
        let reach = (kill as f64 + noise(kill)) / (kills + 2) as f64 * input.len() as f64;
        pipe.write_all(&input.as_bytes()[..reach as usize]).unwrap();
        std::thread::sleep(Duration::from_secs_f64(0.08 * noise(kill + 500).abs()));
        assert!(life.child.try_wait().unwrap().is_none(), "{}", life.err());
        drop(life);
        lengths.push(place.out().len());
        checkpoints.push(fs::metadata(place.path("state/checkpoint")).map_or(0, |file| file.len()));
    }
    assert_eq!(place.run(&options, &input).status, 0);
    assert_eq!(place.out(), expected);
    assert!(lengths.is_sorted());
    lengths.dedup();
    checkpoints.dedup();
    assert!(lengths.len() > 10 && checkpoints.len() > 10, "the kills came before any work");
}

#[test]
fn a_signal_leaves_a_checkpoint_and_a_second_process_is_kept_out() {
    for signal in ["TERM", "INT"] {
        let place = Place::new();
        let mut first = Process::start(command().args(place.args(&[])));
        first.child.stdin.as_mut().unwrap().write_all(troubled(1191).as_bytes()).unwrap();
        eventually("the event", || place.out().contains("\"alert_row\":1190").then_some(()));
        let second = place.run(&[], "");
        assert!(second.status == 2 && second.err.contains("is locked"), "{}", second.err);
        assert_eq!(first.signal(signal), Some(0));
        assert!(place.run(&[], &troubled(1191)).err.contains("0 taken, 1191 skipped"));
    }
}

#[test]
fn a_damaged_checkpoint_is_reported_and_kept() {
    type Harm = fn(&mut Vec<u8>);
    let harms: [Harm; 5] =
        [|b| b.truncate(b.len() / 2), Vec::clear, |b| b[2] ^= 4, |b| b[9000] ^= 1, |b| b.push(0)];
    let (whole, first) = (troubled(2200), troubled(1200));
    let (rest, expected) =
        ("time,value\n".to_owned() + &whole[first.len()..], unbroken(&[], &whole));
    for harm in harms {
        for names in [&["checkpoint"][..], &["checkpoint.copy"], &["checkpoint", "checkpoint.copy"]]
        {
            let place = Place::new();
            place.run(&[], &first);
            let mut bytes = fs::read(place.path("state/checkpoint")).unwrap();
            harm(&mut bytes);
            names
                .iter()
                .for_each(|name| fs::write(place.path("state").join(name), &bytes).unwrap());
            let before = (contents(&place.path("state")), place.out());
            let done = place.run(&[], &rest);
            assert!(done.err.contains(&format!("{} is damaged", names[0])), "{}", done.err);
            if names.len() == 1 {
                assert_eq!((done.status, place.out()), (0, expected.clone()));
                assert_eq!(fs::read(place.path("state/damaged-1")).unwrap(), bytes);
            } else {
                assert!(
                    done.status == 2 && before == (contents(&place.path("state")), place.out())
                );
            }
        }
    }
}

/// Three hosts, of which `a` has an event open at hour 1,200 and another after.
fn three_hosts(hours: usize) -> String {
    let line = |row: usize| {
        let (hour, host) = (row / 3, ["a", "b", "c"][row % 3]);
        let is_high = host == "a" && [1190..1230, 1300..1310].iter().any(|r| r.contains(&hour));
        let value = noise(row) + if is_high { 20.0 } else { 0.0 };
        // One starts later, so that the histories differ in length.
        let has_started = host != "c" || hour >= 100;
        has_started.then(|| format!("{},{host},{value:.4}\n", START + 3600 * hour))
    };
    "time,host,cpu\n".to_owned() + &(0..3 * hours).filter_map(line).collect::<String>()
}

#[test]
fn changed_settings_go_on_and_relearn_only_if_they_affect_learning() {
    let first = Place::new();
    first.run(&["--by", "host"], &three_hosts(1200));
    let open = lines(&first.out()).pop().unwrap();
    assert!(open["status"] == "open" && open["series"] == "a", "{open}");
    for (option, value, relearns) in [
        ("--sensitivity", "1.2", false),
        ("--direction", "up", false),
        ("--min-size", "3", false),
        ("--exclude", "2026-01-06..2026-01-07", false),
        ("--tz", "Europe/Paris", true),
        ("--method", "scapa", true),
        ("--set", "seasonal.periods=[24]", true),
    ] {
        let place = Place::new();
        fs::create_dir(place.path("state")).unwrap();
        for name in ["state/checkpoint", "out.jsonl"] {
            fs::copy(first.path(name), place.path(name)).unwrap();
        }
        let options = ["--by", "host", option, value];
        let done = place.run(&options, &three_hosts(1700));
        assert!(done.err.contains("1500 taken, 3500 skipped"), "{option}: {}", done.err);
        assert_eq!(
            done.err.matches("learned again").count(),
            usize::from(relearns),
            "{}",
            done.err
        );
        assert_eq!(done.err.contains("3 series learned again from the last"), relearns);
        assert!(!done.err.contains("learned from the first"), "{option}: {}", done.err);
        // A new warm-up would still be under way at the second anomaly.
        let events = lines(&place.out());
        assert!(events.iter().any(|e| e["alert_row"] == 3800), "{option}: {}", place.out());
        assert!(closed(&events).iter().any(|e| e["id"] == open["id"]), "{option}");
        assert!(!place.run(&options, "").err.contains("learned again"), "{option}");
    }
}

#[test]
fn what_cannot_be_reconciled_is_refused_and_changes_nothing() {
    let place = Place::new();
    place.run(&["--counter"], &troubled(700));
    let before = contents(&place.path("state"));
    let prometheus = crate::support::fake_server::serve(|_| (400, String::new()));
    let two_channels = format!("time,host,rx,tx\n{START},value,1,2\n");
    for (options, input, words) in [
        (&[][..], troubled(800), "counter"),
        (
            &["--counter", "--prometheus", &prometheus, "--query", "up"],
            String::new(),
            "made from standard input",
        ),
        (&["--counter"], "value\n1\n2\n".to_owned(), "needs a column of times"),
        (&["--counter"], troubled(800).replace('Z', ""), "the state has value with"),
        (&["--counter", "--by", "host", "--value", "rx,tx"], two_channels, "the input has rx, tx"),
    ] {
        let done = place.run(options, &input);
        assert!(done.status == 2 && done.err.contains(words), "{words}: {}", done.err);
        assert!(contents(&place.path("state")) == before);
    }
}

#[test]
fn a_disk_with_no_room_loses_nothing_and_is_reported() {
    let (whole, first) = (troubled(2200), troubled(1200));
    let expected = unbroken(&[], &whole);
    // In blocks of 512 bytes: room for part of the next event, and for all but a checkpoint.
    for (blocks, words) in [(3, "cannot write to"), (20, "cannot write a checkpoint")] {
        let place = Place::new();
        place.run(&[], &first);
        let before = place.checkpoints();
        fs::write(place.path("in.csv"), &whole).unwrap();
        let mut limited = Command::new("sh");
        limited.args([
            "-c",
            &format!("ulimit -f {blocks}; exec \"$0\" \"$@\""),
            env!("CARGO_BIN_EXE_anomalon"),
        ]);
        let input = Stdio::from(fs::File::open(place.path("in.csv")).unwrap());
        let done = limited.args(place.args(&[])).stdin(input).output().unwrap();
        let err = String::from_utf8_lossy(&done.stderr);
        assert!(done.status.code() == Some(2) && err.contains(words), "{err}");
        assert!(place.checkpoints() == before && expected.starts_with(&place.out()));
        place.run(&[], &whole);
        assert_eq!(place.out(), expected);
    }
}

#[test]
fn the_out_file_may_be_torn_or_rotated_but_another_file_is_left_alone() {
    let (whole, first) = (troubled(2200), troubled(1200));
    let (expected, early) = (unbroken(&[], &whole), unbroken(&[], &first));
    let after = |text: &str| {
        let place = Place::new();
        place.run(&[], &first);
        fs::write(place.path("out.jsonl"), text).unwrap();
        (place.run(&[], &whole).status, place.out())
    };
    assert_eq!(after(&expected[..early.len() + 30]), (0, expected.clone()));
    assert_eq!(after(""), (0, expected[early.len()..].to_owned()));
    assert_eq!(after("my notes"), (2, "my notes".to_owned()));
}

/// `fixtures/state-1` is what version 1 left after `troubled(1200)`. It is never changed.
#[test]
fn a_version_1_folder_still_opens() {
    let place = Place::new();
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/state-1/checkpoint");
    fs::create_dir(place.path("state")).unwrap();
    fs::copy(fixture, place.path("state/checkpoint")).unwrap();
    let done = place.run(&[], &troubled(2200));
    assert!(done.err.contains("1000 taken, 1200 skipped"), "{}", done.err);
    let starts: Vec<_> =
        closed(&lines(&place.out())).iter().map(|e| e["start_row"].clone()).collect();
    assert_eq!(starts, [1190, 1600]);
}

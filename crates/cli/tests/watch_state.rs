//! `anomalon watch --state`: crashes, signals, full disks and damage.
#![cfg(unix)]

mod support;

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use support::watching::{Process, eventually};
use support::{START, closed, command, hourly, lines, noise, run};

struct Place(tempfile::TempDir);

impl Place {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn args(&self, more: &[&str]) -> Vec<String> {
        let name = |name: &str| self.path(name).to_str().unwrap().to_owned();
        let own =
            ["watch".into(), "--state".into(), name("state"), "--out".into(), name("out.jsonl")];
        own.into_iter().chain(more.iter().map(|&arg| arg.into())).collect()
    }

    fn run(&self, more: &[&str], input: &str) -> support::Run {
        run(&self.args(more).iter().map(String::as_str).collect::<Vec<_>>(), input)
    }

    fn out(&self) -> String {
        fs::read_to_string(self.path("out.jsonl")).unwrap_or_default()
    }
}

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
    let (input, options) = (rough(9000), ["--by", "host", "--checkpoint-every", "10ms"]);
    let expected = unbroken(&options, &input);
    assert!(expected.lines().count() > 100);
    let place = Place::new();
    let (mut lengths, mut checkpoints) = (Vec::new(), Vec::new());
    for kill in 1..=100 {
        // Each life gets a little further, and is killed at work, with its input still open.
        let mut life = Process::start(command().args(place.args(&options)));
        let mut pipe = life.child.stdin.take().unwrap();
        let reach = (kill as f64 + noise(kill)) / 102.0 * input.len() as f64;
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

fn contents(folder: &Path) -> Vec<(PathBuf, Vec<u8>)> {
    let mut files: Vec<_> =
        fs::read_dir(folder).unwrap().map(|file| file.unwrap().path()).collect();
    files.sort();
    files.into_iter().map(|path| (path.clone(), fs::read(path).unwrap())).collect()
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

#[test]
fn other_settings_or_another_source_are_refused() {
    let place = Place::new();
    place.run(&[], &troubled(700));
    let before = contents(&place.path("state"));
    let prometheus = support::fake_server::serve(|_| (400, String::new()));
    for (options, input, words) in [
        (&["--sensitivity", "2"][..], troubled(800), "controls.sensitivity was 1.0 and is now 2.0"),
        (
            &["--prometheus", &prometheus, "--query", "up"],
            String::new(),
            "made from standard input",
        ),
        (&[], "value\n1\n2\n".to_owned(), "needs a column of times"),
        (&[], troubled(800).replace('Z', ""), "the state has value with"),
    ] {
        let done = place.run(options, &input);
        assert!(done.status == 2 && done.err.contains(words), "{}", done.err);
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
        let before = contents(&place.path("state"));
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
        assert!(contents(&place.path("state")) == before && expected.starts_with(&place.out()));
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

/// `fixtures/state-1` is what version 1 left after `troubled(1200)`. Once that version is
/// released it is never changed; until then, `CHECKPOINT_FIXTURE=1` writes it again.
#[test]
fn a_version_1_folder_still_opens() {
    let place = Place::new();
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/state-1/checkpoint");
    if std::env::var("CHECKPOINT_FIXTURE").as_deref() == Ok("1") {
        let first = Place::new();
        first.run(&[], &troubled(1200));
        fs::copy(first.path("state/checkpoint"), &fixture).unwrap();
    }
    fs::create_dir(place.path("state")).unwrap();
    fs::copy(fixture, place.path("state/checkpoint")).unwrap();
    let done = place.run(&[], &troubled(2200));
    assert!(done.err.contains("1000 taken, 1200 skipped"), "{}", done.err);
    let starts: Vec<_> =
        closed(&lines(&place.out())).iter().map(|e| e["start_row"].clone()).collect();
    assert_eq!(starts, [1190, 1600]);
}

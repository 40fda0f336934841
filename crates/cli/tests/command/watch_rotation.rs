//! `--out` gets each event line once, however it is rotated and whatever was in it before.
#![cfg(unix)]

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::time::Duration;

use crate::support::fake_server::{answer, serve};
use crate::support::place::Place;
use crate::support::programs::shell;
use crate::support::watching::{Process, eventually, hour_at, hourly_query};
use crate::support::{command, hourly, lines, noise, run};

#[derive(Debug, Clone, Copy)]
enum Rotation {
    Rename,
    /// As when it is compressed.
    Delete,
    RenameAndCreate,
    CopyAndTruncate,
}

const ROTATIONS: [Rotation; 4] =
    [Rotation::Rename, Rotation::Delete, Rotation::RenameAndCreate, Rotation::CopyAndTruncate];

impl Rotation {
    /// Rotates the event file while nothing is being written, and returns what it had.
    fn apply(self, place: &Place) -> String {
        let text = place.out();
        let script = match self {
            Self::Rename => "mv out.jsonl old.jsonl",
            Self::Delete => "rm out.jsonl",
            Self::RenameAndCreate => "mv out.jsonl out.jsonl.1; touch out.jsonl",
            Self::CopyAndTruncate => "cp out.jsonl out.jsonl.1; : > out.jsonl",
        };
        shell(&place.path(""), script);
        text
    }
}

/// A spike of about this `size` every 300 rows from row 600.
fn spikes(rows: usize, size: f64) -> String {
    hourly(rows, |row| if row >= 600 && row % 300 == 0 { size * row as f64 / 600.0 } else { 0.0 })
}

fn unbroken(input: &str) -> String {
    let place = Place::new();
    assert_eq!(place.run(&[], input).status, 0);
    assert!(place.out().lines().count() >= 4);
    place.out()
}

/// A watcher that writes no checkpoint until it is asked to stop, and has taken so many of these `rows`.
fn live(place: &Place, rows: usize, taken: usize) -> Process {
    let options = ["--listen", "0", "--checkpoint-every", "1h"];
    let mut watch = Process::start(command().args(place.args(&options)));
    watch.write(&spikes(rows, 30.0));
    watch.wait_for_samples(taken);
    watch
}

#[test]
fn events_follow_the_name_with_or_without_state() {
    let whole = spikes(1790, 30.0);
    for (rotation, keeps_state) in ROTATIONS.into_iter().flat_map(|it| [(it, true), (it, false)]) {
        let place = Place::new();
        let mut args = place.args(&["--listen", "0", "--format", "jsonl"]);
        args.drain(1..if keeps_state { 1 } else { 3 });
        let (mut watch, mut rotated, mut sent) =
            (Process::start(command().args(args)), String::new(), 0);
        for rows in [1000, 1300] {
            let end = spikes(rows, 30.0).len();
            watch.write(&whole[std::mem::replace(&mut sent, end)..end]);
            watch.wait_for_samples(rows);
            assert!(!place.out().is_empty(), "{rotation:?}");
            rotated += &rotation.apply(&place);
        }
        watch.write(&whole[sent..]);
        watch.wait_for_samples(1790);
        let second = run(&["watch", "--out", place.path("out.jsonl").to_str().unwrap()], "");
        assert!(second.err.contains("another anomalon is writing"), "{}", second.err);
        assert_eq!(watch.signal("TERM"), Some(0));
        assert_eq!(lines(&(rotated + &place.out())), watch.events(), "{rotation:?}");
    }
}

#[test]
fn the_new_file_is_no_more_open_than_the_old() {
    let place = Place::new();
    let mut watch = live(&place, 700, 700);
    shell(&place.path(""), "chmod 600 out.jsonl; mv out.jsonl old.jsonl");
    assert_eq!(watch.signal("TERM"), Some(0));
    assert_eq!(fs::metadata(place.path("out.jsonl")).unwrap().permissions().mode() & 0o777, 0o600);
}

#[test]
fn rotations_before_and_after_a_crash_repeat_nothing() {
    let whole = spikes(2090, 30.0);
    let expected = unbroken(&whole);
    // The rows at the checkpoint: there is none, or the file was empty then, or it had lines.
    for (rotation, stored) in ROTATIONS.into_iter().flat_map(|it| [(it, 0), (it, 500), (it, 700)]) {
        let place = Place::new();
        if stored > 0 {
            place.run(&[], &spikes(stored, 30.0));
        }
        let mut watch = live(&place, 1000, 1000 - stored);
        let mut rotated = rotation.apply(&place);
        watch.write(&spikes(1300, 30.0)[spikes(1000, 30.0).len()..]);
        watch.wait_for_samples(1300 - stored);
        drop(watch);
        drop(live(&place, 1600, 1600 - stored));
        rotated += &rotation.apply(&place);
        // A checkpoint from before the replay has caught up.
        place.run(&[], &spikes(800, 30.0));
        assert_eq!(place.run(&[], &whole).status, 0);
        assert_eq!(rotated + &place.out(), expected, "{rotation:?} after {stored} rows");
        assert_eq!(fs::read_to_string(place.path("state/written")).unwrap().lines().count(), 1);
    }
}

#[test]
fn a_crash_in_the_middle_of_a_line_loses_and_repeats_nothing() {
    let whole = spikes(1490, 30.0);
    let expected = unbroken(&whole);
    let rotations = [None, Some(Rotation::Rename), Some(Rotation::CopyAndTruncate)];
    for (rotation, was_written) in rotations.into_iter().flat_map(|it| [(it, true), (it, false)]) {
        let place = Place::new();
        drop(live(&place, 1000, 1000));
        let log = fs::read_to_string(place.path("state/written")).unwrap();
        fs::write(place.path("state/written"), log.trim_end()).unwrap();
        if !was_written {
            shell(&place.path(""), "sed '$d' out.jsonl > less; cat less > out.jsonl");
        }
        let rotated = rotation.map(|rotation| rotation.apply(&place)).unwrap_or_default();
        place.run(&[], &whole);
        assert_eq!(rotated + &place.out(), expected, "{rotation:?}, {was_written}");
    }
}

#[test]
fn lines_that_a_power_cut_has_lost_are_written_again() {
    let whole = spikes(1490, 30.0);
    let expected = unbroken(&whole);
    for (stored, lines_kept) in [(500, 1), (700, 1), (700, 2)] {
        let place = Place::new();
        place.run(&[], &spikes(stored, 30.0));
        drop(live(&place, 1300, 1300 - stored));
        let kept: String = place.out().split_inclusive('\n').take(lines_kept).collect();
        fs::write(place.path("out.jsonl"), kept).unwrap();
        place.run(&[], &whole);
        assert_eq!(place.out(), expected);
    }
}

#[test]
fn another_runs_events_with_the_same_ids_leave_nothing_out() {
    let (theirs, ours) = (unbroken(&spikes(1490, 70.0)), unbroken(&spikes(1490, 30.0)));
    assert_eq!(lines(&theirs)[0]["id"], lines(&ours)[0]["id"]);
    let place = Place::new();
    let (out, mut expected) = (place.path("out.jsonl"), theirs.clone());
    fs::write(&out, &theirs).unwrap();
    for _ in 0..2 {
        let args = ["watch", "--format", "jsonl", "--out", out.to_str().unwrap()];
        let printed = run(&args, &spikes(1490, 30.0)).out;
        expected += &printed;
        assert!(printed.starts_with(&ours) && place.out() == expected);
    }

    // A new state folder, with a crash before its first checkpoint.
    fs::write(&out, &theirs).unwrap();
    drop(live(&place, 1000, 1000));
    place.run(&[], &spikes(1490, 30.0));
    assert_eq!(place.out(), theirs.clone() + &ours);

    // Another new one, on the same input, has nothing to add.
    fs::remove_dir_all(place.path("state")).unwrap();
    assert_eq!(place.run(&["--format", "jsonl"], &spikes(1490, 30.0)).out, ours);
    assert_eq!(place.out(), theirs.clone() + &ours);

    // Their lines come between two of our runs.
    let place = Place::new();
    place.run(&[], &spikes(700, 30.0));
    let early = place.out();
    fs::write(place.path("out.jsonl"), early.clone() + &theirs).unwrap();
    place.run(&[], &spikes(1490, 30.0));
    assert_eq!(place.out(), early.clone() + &theirs + &ours[early.len()..]);
}

/// `KILLS=1000` makes it a soak test.
#[test]
fn kills_and_rotations_at_any_moment_lose_and_repeat_nothing() {
    let kills = std::env::var("KILLS").map_or(60, |text| text.parse().unwrap());
    let is_spike = |row: usize| row > 600 && row % 40 == (20.0 * noise(row / 40).abs()) as usize;
    let input = hourly(900 + 100 * kills, |row| 30.0 * f64::from(is_spike(row)));
    let options =
        ["--method", "scapa", "--set", "scapa.calibrate=false", "--checkpoint-every", "20ms"];
    let (calm, place) = (Place::new(), Place::new());
    calm.run(&options, &input);
    assert!(calm.out().lines().count() > kills);
    let mut names = Vec::new();
    let mut rotate = || {
        let name = place.path(&format!("rotated-{}", names.len()));
        names.extend(fs::rename(place.path("out.jsonl"), &name).is_ok().then_some(name));
    };
    for kill in 1..=kills {
        let mut life = Process::start(command().args(place.args(&options)));
        life.write(&input.split_inclusive('\n').take(800 + 100 * kill).collect::<String>());
        if kill % 3 == 0 {
            eventually("a line", || (!place.out().is_empty()).then_some(()));
        }
        for turn in 0..2 {
            std::thread::sleep(Duration::from_secs_f64(0.04 * noise(2 * kill + turn).abs()));
            if noise(3 * kill + turn + 500) > 0.0 {
                rotate();
            }
        }
        assert!(life.child.try_wait().unwrap().is_none(), "{}", life.err());
    }
    assert_eq!(place.run(&options, &input).status, 0);
    let parts: Vec<String> = names.iter().map(|name| fs::read_to_string(name).unwrap()).collect();
    assert!(
        parts.iter().filter(|part| !part.is_empty()).count() > 3,
        "the kills came before any work"
    );
    assert!(parts.concat() + &place.out() == calm.out());
}

#[test]
fn queries_that_share_the_file_repeat_nothing_after_a_rotation_and_a_crash() {
    let url = serve(|request| {
        let value = |hour| noise(hour) + if hour % 300 == 0 { hour as f64 / 10.0 } else { 0.0 };
        answer(&request, &["a"], |_, time| hour_at(time).map(value))
    });
    let write = |place: &Place, ends: [usize; 2]| {
        let mut text = format!(
            "state = 'state'\nout = 'out.jsonl'\nlisten = '0'\ncheckpoint_every = '1h'\n[prometheus]\nurl = '{url}'\n"
        );
        for (name, end) in ["a", "b"].into_iter().zip(ends) {
            let [.., delay, _, history] = &hourly_query("", "", end)[..] else { unreachable!() };
            text += &format!(
                "[queries.{name}]\npromql = 'load'\nstep = '1h'\ndelay = '{delay}'\nhistory = '{history}'\n"
            );
        }
        fs::write(place.path("a.toml"), text).unwrap();
        place.path("a.toml").display().to_string()
    };
    let reach = |watch: &Process, ends: [usize; 2]| {
        for (name, end) in ["a", "b"].into_iter().zip(ends) {
            let latest = format!("anomalon_value{{host=\"a\",metric=\"load\",query=\"{name}\"}}");
            eventually(&latest, || watch.metric(&latest).filter(|&value| value == noise(end - 1)));
        }
    };
    let start = |place: &Place, ends| {
        let watch = Process::watch(&["--queries", &write(place, ends)]);
        reach(&watch, ends);
        watch
    };
    let sorted = |text: String| {
        let mut all: Vec<String> = text.lines().map(Into::into).collect();
        all.sort();
        all
    };
    let calm = Place::new();
    assert_eq!(start(&calm, [1790, 1790]).signal("TERM"), Some(0));
    assert!(calm.out().lines().count() >= 12);
    for rotation in ROTATIONS {
        let place = Place::new();
        let watch = start(&place, [1000, 1000]);
        let mut rotated = rotation.apply(&place);
        // A reload gives only the changed query a checkpoint.
        let text = fs::read_to_string(place.path("a.toml")).unwrap();
        let changed = fs::read_to_string(write(&place, [1000, 1300])).unwrap();
        let [(kept, _), (_, new)] =
            [&text, &changed].map(|it| it.split_once("[queries.b]").unwrap());
        fs::write(place.path("a.toml"), format!("{kept}[queries.b]{new}")).unwrap();
        watch.send("HUP");
        reach(&watch, [1000, 1300]);
        drop(watch);
        rotated += &rotation.apply(&place);
        assert_eq!(start(&place, [1790, 1790]).signal("TERM"), Some(0));
        assert_eq!(sorted(rotated + &place.out()), sorted(calm.out()), "{rotation:?}");
    }
}

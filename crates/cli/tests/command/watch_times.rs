//! `anomalon watch` on series whose clocks go wrong, or whose steps differ.

use std::ops::Range;

use crate::support::place::Place;
use crate::support::watching::{Process, now};
use crate::support::{START, closed, lines, noise, run, same_as_detect, watch};
use serde_json::Value;

const MINUTES: usize = 8000;
const FAULT: usize = 7000;
const HOUR: i64 = 3600;
const DAY: i64 = 24 * HOUR;
const DECADE: i64 = 3650 * DAY;

/// The line of `host` in this `minute`, with a clock that is `out` by so many seconds. It has a
/// daily cycle, and the first host falls by 90% at [`FAULT`].
fn line(minute: usize, host: usize, out: i64) -> String {
    let cycle = 100.0 + 30.0 * (minute as f64 * std::f64::consts::TAU / 1440.0).sin();
    let share = if host == 0 && (FAULT..FAULT + 20).contains(&minute) { 0.1 } else { 1.0 };
    let time = jiff::Timestamp::from_second((START + 60 * minute) as i64 + out).unwrap();
    format!("{time},h{host},{:.2}\n", share * cycle + 2.0 * noise(10_000 * host + minute))
}

fn table(minutes: Range<usize>, hosts: usize, out: impl Fn(usize, usize) -> i64) -> String {
    let cells = minutes.flat_map(|minute| (0..hosts).map(move |host| (minute, host)));
    let rows = cells.map(|(minute, host)| line(minute, host, out(minute, host)));
    "time,host,value\n".to_owned() + &rows.collect::<String>()
}

fn seconds(time: &Value) -> i64 {
    time.as_str().unwrap().parse::<jiff::Timestamp>().unwrap().as_second()
}

/// Checks that the fall is found `out` by so many seconds, that each event that opens ends once, and that
/// nothing else stands but a gap for rows that were set aside.
fn assert_only_the_fall(events: &[Value], out: i64, case: &str) {
    for open in events.iter().filter(|event| event["status"] == "open") {
        assert_eq!(
            events.iter().filter(|event| event["id"] == open["id"]).count(),
            2,
            "{case}: {open}"
        );
    }
    let mut stands = closed(events);
    stands.retain(|event| {
        event["kind"] != "gap" || seconds(&event["end"]) - seconds(&event["start"]) > 2 * HOUR - 60
    });
    let starts: Vec<_> =
        stands.iter().map(|event| (event["series"].as_str(), seconds(&event["start"]))).collect();
    assert_eq!(starts, [(Some("h0"), (START + 60 * FAULT) as i64 + out)], "{case}: {stands:?}");
}

#[test]
fn a_clock_that_is_wrong_for_a_while_hides_nothing_and_makes_nothing_up() {
    for (out, rows) in [
        (DECADE, 6),
        (DECADE, 200),
        (DAY, 6),
        (DAY, 100),
        (2 * HOUR, 20),
        (-DECADE, 50),
        (-DAY, 50),
    ] {
        // In the warm-up, and after it.
        for first in [1000, 6000] {
            let input = table(0..MINUTES, 1, |minute, _| {
                out * i64::from((first..first + rows).contains(&minute))
            });
            assert_only_the_fall(
                &watch(&["--by", "host"], &input),
                0,
                &format!("{out} s for {rows} from {first}"),
            );
        }
    }
}

#[test]
fn a_restart_at_any_point_of_a_wrong_clock_changes_no_line() {
    for (out, rows) in [(DECADE, 6), (2 * HOUR, 20)] {
        let clock = |minute: usize, _| out * i64::from((6000..6000 + rows).contains(&minute));
        let (whole, by) = (Place::new(), ["--by", "host"]);
        whole.run(&by, &table(0..MINUTES, 1, clock));
        assert_only_the_fall(&lines(&whole.out()), 0, "unbroken");
        let (replayed, continued, mut first) = (Place::new(), Place::new(), 0);
        for end in [6003, 6000 + rows, 6003 + rows, 6010 + rows, 6130, MINUTES] {
            replayed.run(&by, &table(0..end, 1, clock));
            continued.run(&by, &table(std::mem::replace(&mut first, end)..end, 1, clock));
        }
        assert_eq!((replayed.out(), continued.out()), (whole.out(), whole.out()), "{out}");
    }
}

#[test]
fn first_rows_with_a_lost_clock_give_no_event() {
    for out in [-(START as i64), DECADE] {
        for rows in [1, 3, 8, 150] {
            let input = table(0..MINUTES, 1, |minute, _| out * i64::from(minute < rows));
            let events = watch(&["--by", "host"], &input);
            assert!(
                events.iter().all(|event| event["kind"] != "gap"),
                "{out} for {rows}: {events:?}"
            );
            assert_only_the_fall(&events, 0, &format!("{out} for {rows}"));
        }
    }
}

#[test]
fn a_clock_that_is_put_back_for_good_is_followed_and_rows_sent_again_are_not() {
    for out in [-DAY, -DECADE] {
        let input = table(0..MINUTES, 1, |minute, _| out * i64::from(minute >= 5760));
        assert_only_the_fall(&watch(&["--by", "host"], &input), out, &out.to_string());
    }
    let once = table(0..MINUTES, 1, |_, _| 0);
    let again = |minutes| table(minutes, 1, |_, _| 0).split_once('\n').unwrap().1.to_owned();
    let twice = table(0..7500, 1, |_, _| 0) + &again(0..7500) + &again(6000..MINUTES);
    let ids = |input: &str| {
        watch(&["--by", "host"], input).iter().map(|event| event["id"].clone()).collect::<Vec<_>>()
    };
    assert_eq!(ids(&twice), ids(&once));
}

#[test]
fn a_clock_that_was_long_ahead_and_comes_right_hides_no_fall_even_at_a_restart() {
    let has_the_fall = |events: &[Value]| {
        let is_it = |event: &&Value| {
            (seconds(&event["start"])..=seconds(&event["end"]))
                .contains(&((START + 60 * FAULT) as i64))
        };
        closed(events)
            .iter()
            .filter(is_it)
            .any(|event| event["summary"].as_str().unwrap().contains("below"))
    };
    for (out, wrong) in [
        (HOUR, 4500..FAULT - 10),
        (2 * HOUR, 6800..FAULT - 10),
        (DAY, 0..FAULT - 100),
        (365 * DAY, 1500..2200),
    ] {
        let (clock, by) = (|minute, _| out * i64::from(wrong.contains(&minute)), ["--by", "host"]);
        assert!(has_the_fall(&watch(&by, &table(0..MINUTES, 1, clock))), "{out}");
        for first in [0, wrong.end] {
            let place = Place::new();
            place.run(&by, &table(0..wrong.end, 1, clock));
            place.run(&by, &table(first..MINUTES, 1, clock));
            let out = place.out();
            assert!(has_the_fall(&lines(&out)), "{wrong:?} from {first}");
            let again = place.run(&by, &table(0..MINUTES, 1, clock)).err;
            assert!(again.contains("samples: 0 taken") && place.out() == out, "{wrong:?}: {again}");
        }
    }
}

#[test]
fn a_wrong_clock_among_peers_blinds_none_of_them() {
    for (out, rows, hosts) in [(DECADE, 6, 0..1), (DAY, 60, 1..2), (2 * HOUR, 20, 0..4)] {
        let is_wrong =
            |minute, host| (6000..6000 + rows).contains(&minute) && hosts.contains(&host);
        let input = table(0..MINUTES, 4, |minute, host| out * i64::from(is_wrong(minute, host)));
        assert_only_the_fall(
            &watch(&["--by", "host", "--peers"], &input),
            0,
            &format!("{out} for {rows}"),
        );
    }
}

/// `fixtures/wrong-clock-2` is what version 2 left after the first 6,100 minutes of this input, all of which
/// it refused from the six wrong ones on. It is never changed.
#[test]
fn a_stored_series_that_a_wrong_clock_had_blinded_goes_on() {
    let clock = |minute: usize, _| DECADE * i64::from((6000..6006).contains(&minute));
    for first in [0, 6100] {
        let place = Place::new();
        std::fs::create_dir(place.path("state")).unwrap();
        std::fs::write(
            place.path("state/checkpoint"),
            include_bytes!("../fixtures/wrong-clock-2/checkpoint"),
        )
        .unwrap();
        place.run(&["--by", "host"], &table(first..MINUTES, 1, clock));
        assert_only_the_fall(&lines(&place.out()), 0, &format!("from {first}"));
    }
}

#[test]
fn a_slow_series_among_fast_ones_is_judged() {
    // The slowest is rarer than a series may be idle.
    for (step, fast_step) in [(3600, 60), (10 * 86_400, 4 * 3600)] {
        let mut input = "time,host,value\n".to_owned();
        for second in (0..240 * step).step_by(fast_step) {
            input.extend((0..20).map(|host| format!("{},h{host},{host}\n", START + second)));
            let share = if (210..213).contains(&(second / step)) { 0.1 } else { 1.0 };
            let slow =
                format!("{},orders,{}\n", START + second, share * 100.0 + noise(second / step));
            input.extend(second.is_multiple_of(step).then_some(slow));
        }
        let events = closed(&same_as_detect(&["--by", "host"], &input));
        assert!(
            matches!(&events[..], [only] if seconds(&only["start"]) == (START + 210 * step) as i64),
            "{events:?}"
        );
    }
}

#[test]
fn a_series_that_stops_is_noticed_beside_one_whose_clock_is_years_behind() {
    let input = table(0..600, 3, |_, host| if host == 0 { -DECADE } else { 0 });
    let kept =
        input.lines().enumerate().filter(|(place, line)| *place < 1500 || !line.contains(",h2,"));
    let mut gaps =
        watch(&["--by", "host"], &kept.map(|(_, line)| format!("{line}\n")).collect::<String>());
    gaps.retain(|event| event["kind"] == "gap");
    assert!(matches!(&gaps[..], [open, _] if open["series"] == "h2"), "{gaps:?}");
}

#[test]
fn input_that_has_stopped_is_a_trouble_even_after_a_restart() {
    let place = Place::new();
    let until = |ago: i64| move |_, _| now() - ago - (START + 60 * 300) as i64;
    let trouble = "anomalon_trouble{reason=\"input_stopped\"}";
    let options = ["--by", "host", "--listen", "0"];
    let start = || Process::start(crate::support::command().args(place.args(&options)));
    let (mut stopped, mut current) = (start(), Process::watch(&options));
    current.write(&table(0..300, 1, until(0)));
    stopped.write(&table(0..300, 1, until(2 * DAY)));
    stopped.wait_for_metric(trouble, 1.0);
    assert!(matches!(stopped.health(), (503, said) if said.contains("standard input has stopped")));
    assert_eq!(stopped.signal("TERM"), Some(0));

    let mut stopped = start();
    stopped.wait_for_metric(trouble, 1.0);
    assert_eq!((current.metric(trouble), current.health().0), (Some(0.0), 200));
    stopped.write(&table(290..300, 1, until(0)));
    stopped.wait_for_metric(trouble, 0.0);
    assert_eq!(stopped.health().0, 200);
}

#[test]
fn notes_on_many_series_are_summed_up_and_none_is_dropped() {
    let line = |row: usize| {
        format!("{},h{},{}\n", START + 3600 * (row / 9), row % 9, row as f64 + noise(row))
    };
    let said = run(
        &["watch", "--by", "host"],
        &("time,host,total\n".to_owned() + &(0..9 * 700).map(line).collect::<String>()),
    )
    .err;
    for words in ["running total", "learned from the first"] {
        let notes: Vec<&str> = said.lines().filter(|line| line.contains(words)).collect();
        assert!(matches!(notes[..], [only] if only.contains("for 8 more series")), "{said}");
    }
}

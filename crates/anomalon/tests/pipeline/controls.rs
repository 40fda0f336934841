//! The controls that operators have.

use crate::support::{START, add, at_times, cycle, every, noisy, outline};
use anomalon::EventKind::{Collective, Gap, Point};
use anomalon::{
    Clock, Config, Detection, Event, Header, Input, Mark, Note, Pipeline, Status, Time,
};

fn config(settings: &[(&str, &str)]) -> Config {
    let mut config = Config::default();
    settings.iter().for_each(|(key, value)| config.set(key, value).unwrap());
    config
}

fn detect(settings: &[(&str, &str)], input: &Input) -> Detection {
    Pipeline::new(&config(settings)).unwrap().detect(input).unwrap()
}

fn starts(detection: &Detection) -> Vec<u64> {
    detection.events.iter().map(|event| event.start.row).collect()
}

#[test]
fn sensitivity_moves_the_limit_of_every_method() {
    let mut values = noisy(1, 6000, |row| cycle(row, 48));
    for (row, size) in [(2000, 4.5), (3000, 7.0), (4000, 15.0), (5000, 60.0)] {
        values[row] = cycle(row, 48) + size;
    }
    let input = every(1800, &values);
    let at = |sensitivity| starts(&detect(&[("controls.sensitivity", sensitivity)], &input));
    assert_eq!(at("1"), [3000, 4000, 5000]);
    let alert =
        |sensitivity| detect(&[("controls.sensitivity", sensitivity)], &input).rows[3000].alert;
    assert!(alert("0.1") < alert("1") && alert("1") < alert("10"));
    for method in ["narx-scapa", "scapa", "mpstream", "fuzzy-spc"] {
        let flagged = |sensitivity| {
            let rows =
                detect(&[("method", method), ("controls.sensitivity", sensitivity)], &input).rows;
            rows.iter().filter(|row| row.anomaly).count()
        };
        assert!(flagged("0.1") < flagged("10"), "{method}");
    }
}

#[test]
fn direction_and_size_choose_the_events_and_their_alerts() {
    let mut values = noisy(1, 5000, |_| 100.0);
    add(&mut values, 1500..1560, 8.0);
    add(&mut values, 2500..2560, -8.0);
    (values[3500], values[4500]) = (130.0, 70.0);
    let input = every(300, &values);
    for (settings, wanted) in [
        (&[][..], &[1500, 2500, 3500, 4500][..]),
        (&[("controls.direction", "up")], &[1500, 3500]),
        (&[("controls.direction", "down")], &[2500, 4500]),
        (&[("controls.min_size", "20")], &[3500, 4500]),
        (&[("controls.min_percent", "20"), ("controls.direction", "down")], &[4500]),
        (&[("controls.min_size", "50")], &[]),
    ] {
        let detection = detect(settings, &input);
        assert_eq!(starts(&detection), wanted, "{settings:?}");
        for row in detection.rows.iter().filter(|row| row.alert > 0.0 || row.anomaly) {
            assert!(
                wanted.iter().any(|start| (*start..start + 130).contains(&row.at.row)),
                "{row:?}"
            );
        }
    }
}

#[test]
fn an_event_is_raised_when_it_reaches_the_least_size() {
    let mut values = noisy(1, 3000, |_| 0.0);
    add(&mut values, 2000..2060, 8.0);
    add(&mut values, 2040..2060, 30.0);
    let input = every(300, &values);
    let pipeline = Pipeline::new(&config(&[("controls.min_size", "20")])).unwrap();
    let (mut stream, mut events) =
        (pipeline.start(input.header().clone()).unwrap(), Vec::<Event>::new());
    input.rows().for_each(|(at, values)| stream.push(at, values, &mut events).unwrap());
    let seen: Vec<_> = events.iter().map(|e| (e.status, e.alert.row)).collect();
    assert_eq!(seen, [(Status::Open, 2040), (Status::Closed, 2040)]);
    assert_eq!(events[1].start.row, 2000);
}

#[test]
fn a_counter_gives_rates_with_no_spike_at_a_restart_or_after_a_hole() {
    let mut rates = noisy(1, 4000, |row| cycle(row, 288));
    rates[3300] += 20.0;
    let mut total = 0.0;
    let count = |(row, rate): (usize, &f64)| {
        total = if row == 2000 || row == 500 { 0.0 } else { total + 300.0 * rate };
        (300 * row as i64, if row == 2600 { f64::NAN } else { total })
    };
    let detection =
        detect(&[("controls.counter", "true")], &at_times(rates.iter().enumerate().map(count)));
    assert_eq!(outline(&detection), [(Point, 3300, 3300)]);
    assert!(detection.notes.contains(&Note::Restarts(2)));
    let rate = |row: usize| detection.rows[row].readings[0].value;
    assert!(
        rate(0).is_none()
            && rate(2000).is_none()
            && (rate(2001).unwrap() - rates[2001]).abs() < 1e-9
    );

    let steady: Vec<f64> = (0..20_000).map(|row| 1e3 + 0.1 * row as f64).collect();
    assert_eq!(outline(&detect(&[("controls.counter", "true")], &Input::from_values(&steady))), []);
}

#[test]
fn a_counters_wrong_polls_are_no_events_even_across_a_restore() {
    let mut rates = noisy(1, 3000, |row| cycle(row, 288));
    rates[2700..2730].fill(0.0);
    let mut totals: Vec<f64> =
        (1..=3000).map(|rows| 4e4 + rates[..rows].iter().sum::<f64>()).collect();
    for row in [1200, 1500, 1501, 1502, 2000] {
        totals[row] = totals[row - 1];
    }
    [1300, 1800, 1801].into_iter().for_each(|row| totals[row] = 0.0);
    let input = at_times((0..).map(|row| 300 * row).zip(totals));
    let detection = detect(&[("controls.counter", "true")], &input);
    assert!(
        matches!(outline(&detection)[..], [(_, 2700..=2704, 2729)]),
        "{:?}",
        outline(&detection)
    );
    assert!(!detection.notes.iter().any(|note| matches!(note, Note::Restarts(_))));

    let mut config = Config::default();
    config.controls.counter = true;
    let pipeline = Pipeline::new(&config).unwrap();
    let (mut stream, mut events) = (pipeline.start(input.header().clone()).unwrap(), Vec::new());
    for (at, values) in input.rows().take(2700) {
        stream.push(at, values, &mut events).unwrap();
        if [1300, 1501].contains(&at.row) {
            stream = pipeline.restore(&stream.snapshot().unwrap()).unwrap();
        }
    }
    assert!(events.is_empty(), "{events:?}");
}

/// Ten-minute rows with a sharp working day in Paris, over both of 2026's changes of the clock.
fn paris(clock: Clock) -> (Input, u64) {
    const SUMMER: std::ops::Range<i64> = 1_774_746_000..1_792_890_000;
    let first = START + 50 * 86_400;
    let mut input = Input::new(Header::new("paris", ["value"], clock));
    let spike = (SUMMER.end - first) as u64 / 600 + 30;
    for (row, noise) in (0..).zip(noisy(1, 260 * 144, |_| 0.0)) {
        let instant = first + 600 * row as i64;
        let wall = instant + if SUMMER.contains(&instant) { 7200 } else { 3600 };
        let is_working = (9..17).contains(&(wall / 3600 % 24));
        let value = noise
            + cycle(wall as usize / 600, 144)
            + if is_working || row == spike { 40.0 } else { 0.0 };
        let time = Time::from_seconds(if clock == Clock::Utc { instant } else { wall });
        input.push(Mark::new(row, Some(time)), &[value]).unwrap();
    }
    (input, spike)
}

#[test]
fn a_change_of_the_clock_is_no_event_in_its_zone() {
    let in_paris = [("controls.tz", "Europe/Paris")];
    for clock in [Clock::Utc, Clock::Civil] {
        let (input, spike) = paris(clock);
        assert_eq!(outline(&detect(&in_paris, &input)), [(Point, spike, spike)], "{clock:?}");

        // A stream cannot sort the repeated hour of a wall clock, and must still take it.
        let mut stream =
            Pipeline::new(&config(&in_paris)).unwrap().start(input.header().clone()).unwrap();
        let mut events = Vec::<Event>::new();
        input.rows().for_each(|(at, values)| stream.push(at, values, &mut events).unwrap());
        assert!(events.len() == 2 && events.iter().all(|event| event.start.row == spike));
    }
}

#[test]
fn with_no_zone_it_is_followed_within_a_day_and_the_zone_is_asked_for() {
    let (input, spike) = paris(Clock::Utc);
    let detection = detect(&[], &input);
    let advice: Vec<_> =
        detection.notes.iter().map(Note::to_string).filter(|own| own.contains("--tz")).collect();
    assert!(advice.len() == 2 && advice[0].contains("an hour earlier by 2026-03-"), "{advice:?}");
    assert!(advice[1].contains("an hour later by 2026-10-2"), "{advice:?}");
    // Each change is one event, and the spike is five hours after the second.
    let events = outline(&detection);
    assert!(events.len() == 2 && events.iter().all(|own| own.2 - own.1 <= 144), "{events:?}");
    assert!(detection.rows[spike as usize].anomaly);
}

#[test]
fn the_hour_that_spring_skips_is_no_gap() {
    let spring = 1_774_749_600 - START;
    let wall = |row: i64| spring + 60 * (row - 5000) + if row >= 5000 { 3600 } else { 0 };
    let mut input = Input::new(Header::new("test", ["value"], Clock::Civil));
    for (row, value) in (0..).zip(noisy(1, 6000, |_| 0.0)) {
        input
            .push(Mark::new(row as u64, Some(Time::from_seconds(START + wall(row)))), &[value])
            .unwrap();
    }
    assert_eq!(outline(&detect(&[], &input)), [(Gap, 4999, 5000)]);
    assert_eq!(outline(&detect(&[("controls.tz", "Europe/Paris")], &input)), []);
}

#[test]
fn times_beyond_any_zone_s_rules_are_taken_as_they_are() {
    let rows = (0..).map(|row| (1 << 50) + 3600 * row).zip(noisy(1, 700, |_| 0.0));
    assert_eq!(outline(&detect(&[("controls.tz", "Europe/Paris")], &at_times(rows))), []);
}

#[test]
fn what_is_excluded_is_neither_learned_nor_judged() {
    let mut values = noisy(1, 5000, |row| cycle(row, 288));
    values[288..576].iter_mut().for_each(|value| *value *= 5.0);
    add(&mut values, 2016..2880, 200.0);
    add(&mut values, 3000..3040, 8.0);
    let input = every(300, &values);
    for stretches in [
        "['2026-01-06', '2026-01-12..2026-01-14']",
        "['288..575', '2026-01-12T01:00+01:00..2026-01-14 23:55']",
    ] {
        let detection = detect(&[("controls.exclude", stretches)], &input);
        assert_eq!(outline(&detection), [(Collective, 3000, 3039)], "{stretches}");
        assert!(detection.notes.contains(&Note::LeftOut(1152)));
        assert!(detection.rows[3000..3005].iter().any(|row| row.alert >= 0.5));
        let row = &detection.rows[2016];
        assert_eq!((row.score, row.readings[0].value), (None, Some(values[2016])));
    }
}

#[test]
fn a_control_that_cannot_be_met_says_why() {
    for (key, value, words) in [
        ("controls.tz", "Paris", "a zone such as Europe/Paris"),
        ("controls.tz", "UTC", "the series has no dates"),
        ("controls.exclude", "['2026-01-02..5']", "FIRST..LAST"),
        ("controls.exclude", "['9..5']", "its start first"),
        ("controls.exclude", "['2026-01-02']", "row numbers"),
        ("controls.sensitivity", "0", "controls.sensitivity"),
        ("controls.min_size", "-1", "0 or more"),
    ] {
        let pipeline = Pipeline::new(&config(&[(key, value)]));
        let error =
            pipeline.and_then(|mut p| p.detect(&Input::from_values(&[0.0; 100]))).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn an_angle_that_wraps_has_no_event_at_north_and_its_fault_is_found_across_a_restore() {
    let heading = |row: usize| {
        355.0 + cycle(row, 288) - cycle(0, 288)
            + if (3000..3040).contains(&row) { 90.0 } else { 0.0 }
    };
    let values: Vec<f64> =
        noisy(1, 4000, heading).iter().map(|value| value.rem_euclid(360.0)).collect();
    assert!(values.iter().any(|&value| value < 1.0) && values.iter().any(|&value| value > 359.0));
    let (input, mut config) = (every(300, &values), Config::default());
    config.controls.wrap = 360.0;
    let mut pipeline = Pipeline::new(&config).unwrap();
    let detection = pipeline.detect(&input).unwrap();
    assert_eq!(outline(&detection), [(Collective, 3000, 3039)]);
    for reading in detection.rows.iter().filter(|row| !row.anomaly).map(|row| row.readings[0]) {
        assert!((reading.value.unwrap() - reading.expected.unwrap()).abs() < 6.0, "{reading:?}");
        assert!(reading.usual_high.unwrap() - reading.usual_low.unwrap() < 15.0, "{reading:?}");
    }

    let (mut stream, mut events) =
        (pipeline.start(input.header().clone()).unwrap(), Vec::<anomalon::Event>::new());
    for (at, values) in input.rows() {
        stream.push(at, values, &mut events).unwrap();
        if at.row == 3010 {
            stream = pipeline.restore(&stream.snapshot().unwrap()).unwrap();
        }
    }
    assert_eq!(events.last().unwrap().summary, detection.events[0].summary);
    config.controls.counter = true;
    assert!(Pipeline::new(&config).unwrap_err().to_string().contains("controls.wrap"));
}

#[test]
fn an_angle_that_seldom_passes_north_is_no_sudden_change_there() {
    let values: Vec<f64> =
        noisy(1, 4000, |_| 357.0).iter().map(|own| own.rem_euclid(360.0)).collect();
    let row = (2000..4000).find(|&row| values[row] < 5.0).unwrap();
    let mut config = Config::default();
    config.controls.wrap = 360.0;
    let mut pipeline = Pipeline::new(&config).unwrap().explaining(row as u64);
    let notes = pipeline.detect(&every(300, &values)).unwrap().notes;
    let Some(Note::Explained(found)) = notes.iter().find(|own| matches!(own, Note::Explained(_)))
    else {
        panic!()
    };
    let mut distances = found.sources.iter().map(|own| own.statistic.abs());
    assert!(found.sources.len() > 9 && distances.all(|own| own < 10.0), "{found:?}");
}

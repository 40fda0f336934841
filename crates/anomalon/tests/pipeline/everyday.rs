//! What the automatic method says of everyday series, and that each of its models keeps the invariants.
//! Whether it finds their faults is tested on many more stories, in `xtask`.

use std::f64::consts::{PI, TAU};

use crate::support::{at_times, detect, draw, every, noisy, outline};
use anomalon::{Config, Detection, Event, EventKind, Input, Note, Pipeline, Row, Sink};
use rand_distr::Uniform;

const DAY: i64 = 86_400;
const WEEK: [f64; 7] = [1.05, 1.10, 1.10, 1.05, 1.00, 0.75, 0.70];

/// Three years of days that grow by 4% a month, with a weekly and a yearly cycle.
fn orders() -> Vec<f64> {
    let year = |row: usize| 1.0 + 0.3 * (TAU * row as f64 / 365.25).sin();
    let level = |row: usize| 1000.0 * (0.04 * row as f64 / 30.44).exp() * WEEK[row % 7] * year(row);
    noisy(1, 1100, |_| 0.0)
        .iter()
        .enumerate()
        .map(|(row, z)| level(row) * (0.03 * z).exp())
        .collect()
}

/// Six days of minutes, on for 14 to 22 and off for 28 to 45, but on for four hours after row 7,000.
fn fridge() -> (Vec<f64>, usize) {
    let (mut states, mut stuck) = (Vec::new(), 0);
    for pair in draw(1, 400, Uniform::new(0.0, 1.0).unwrap()).chunks(2) {
        let is_stuck = stuck == 0 && states.len() > 7000;
        stuck = if is_stuck { states.len() } else { stuck };
        states.extend(vec![90.0; if is_stuck { 240 } else { 14 + (9.0 * pair[0]) as usize }]);
        states.extend(vec![2.0; 28 + (18.0 * pair[1]) as usize]);
    }
    (noisy(2, 8640, |row| states[row]), stuck)
}

/// Thirty nights at five minutes, with an hour's job from between 02:00 and 02:40 on those that it `runs`.
fn backups(runs: impl Fn(usize) -> bool) -> Vec<f64> {
    let is_on = |row: usize| {
        runs(row / 288) && (24..36).contains(&(row % 288).wrapping_sub(row / 288 * 4 % 9))
    };
    noisy(1, 30 * 288, |row| if is_on(row) { 85.0 } else { 5.0 })
}

/// Six days of minutes, whose floor rises from row 7,200.
fn heap() -> Vec<f64> {
    let (mut garbage, limits) = (0.0, draw(2, 8640, Uniform::new(480.0, 680.0).unwrap()));
    let mut limit = 600.0;
    let each = |(row, z): (usize, f64)| {
        garbage += 16.0 + 4.0 * z;
        if garbage > limit {
            (garbage, limit) = (0.0, limits[row]);
        }
        400.0 + garbage + row.saturating_sub(7200) as f64
    };
    noisy(1, 8640, |_| 0.0).into_iter().enumerate().map(each).collect()
}

/// Forty days at fifteen minutes, the 35th of which makes nothing.
fn solar() -> Vec<f64> {
    let skies = draw(1, 40, Uniform::new(0.3, 1.0).unwrap());
    let sun = |row: usize| {
        (PI * ((row % 96) as f64 - 52.0) / 56.0).cos().max(0.0) * f64::from(row / 96 != 34)
    };
    let each = |(row, z): (usize, &f64)| 4000.0 * sun(row) * skies[row / 96] * (1.0 + 0.05 * z);
    noisy(2, 40 * 96, |_| 0.0).iter().enumerate().map(each).collect()
}

fn notes(detection: &Detection) -> String {
    detection.notes.iter().map(|note| format!("{note}\n")).collect()
}

fn only_event(detection: &Detection) -> &Event {
    let [event] = &detection.events[..] else { panic!("{:#?}", outline(detection)) };
    event
}

#[test]
fn the_model_is_named_and_its_parts_are_those_of_the_series() {
    let detection = detect(&every(DAY, &orders()));
    let model = notes(&detection)
        .lines()
        .find_map(|own| own.strip_prefix("model: growing ").map(str::to_owned));
    let (percent, rest) = model.as_ref().and_then(|own| own.split_once('%')).unwrap();
    assert!((percent.parse::<f64>().unwrap() - 4.0).abs() < 0.5, "{model:?}");
    assert_eq!(rest, " a month, with a weekly and a yearly cycle");
    for row in &detection.rows[800..] {
        let (reading, growth) = (row.readings[0], (0.04 * row.at.row as f64 / 30.44).exp());
        let (trend, season) = (reading.trend.unwrap(), reading.season.unwrap());
        assert!((trend / (930.0 * growth) - 1.0).abs() < 0.08, "{row:?}");
        assert!(((trend + season) / reading.value.unwrap() - 1.0).abs() < 0.15, "{row:?}");
        // The band follows the level.
        let width = (reading.upper.unwrap() - reading.lower.unwrap()) / reading.expected.unwrap();
        assert!((0.2..0.5).contains(&width), "{row:?}");
    }
}

#[test]
fn a_state_that_lasts_too_long_is_said_so_from_its_start() {
    let (values, stuck) = fridge();
    let detection = detect(&every(60, &values));
    let event = only_event(&detection);
    assert_eq!((event.start.row as usize, event.end.row as usize), (stuck, stuck + 239));
    assert_eq!(event.summary, "on for 4 h, usually 14 to 22 min");
    assert!(detection.rows[stuck..stuck + 60].iter().any(|row| row.alert >= 0.5));
}

#[test]
fn a_job_that_does_not_start_is_said_so_unless_it_never_does_on_that_weekday() {
    let detection = detect(&every(300, &backups(|night| night != 23)));
    assert_eq!(
        only_event(&detection).summary,
        "did not start, as it usually does between 02:00 and 02:40"
    );
    assert!(notes(&detection).contains("model: on for 1 h, starting between 02:00 and 02:40"));

    let on_weekdays = detect(&every(300, &backups(|night| night % 7 < 5 && night != 23)));
    let nights = on_weekdays.events.iter().map(|event| event.start.row / 288);
    assert!(nights.filter(|&night| night >= 14).eq([23]), "{:?}", outline(&on_weekdays));
}

#[test]
fn a_leak_is_said_so_within_a_few_cycles() {
    let detection = detect(&every(60, &heap()));
    let first = &detection.events[0];
    assert!(
        (7200..7400).contains(&first.start.row) && first.summary.contains("as in a leak"),
        "{first:?}"
    );
}

#[test]
fn a_day_with_nothing_is_an_event_though_days_differ_widely() {
    let detection = detect(&every(900, &solar()));
    let event = only_event(&detection);
    assert!(
        event.start.row / 96 == 34 && event.summary.starts_with("fell to 0 from about"),
        "{event:?}"
    );
}

#[test]
fn a_holiday_is_expected_to_be_like_earlier_ones_and_an_event_on_one_names_it() {
    // From 5 January 2026, these are 14 February, 10 May, 20 August and 3 November.
    let (quiet, busy) = ([40, 125, 227, 302], 302 + 365);
    let dates = ["2026-02-14", "2026-05-10", "2026-08-20", "2026-11-03", "2027-11-03"];
    let level = |row: usize| {
        if quiet.contains(&row) {
            30.0
        } else if row == busy {
            400.0
        } else {
            100.0
        }
    };
    let input = every(DAY, &noisy(1, 700, level));
    let mut config = Config::default();
    config.controls.holidays = dates.map(|date| format!("{date} Fair Day")).into();
    let detection = Pipeline::new(&config).unwrap().detect(&input).unwrap();
    let event = only_event(&detection);
    assert_eq!(event.start.row, busy as u64);
    assert!(
        event.summary.ends_with(", on Fair Day") && (event.expected.unwrap() - 30.0).abs() < 5.0,
        "{event:?}"
    );
    assert_eq!(detect(&input).events.len(), 5);

    let error =
        Pipeline::new(&config).unwrap().detect(&Input::from_values(&[0.0; 20])).unwrap_err();
    assert!(
        error.to_string().contains("controls.holidays") && error.to_string().contains("no dates"),
        "{error}"
    );
}

#[test]
fn twelve_rows_are_judged_wherever_the_fault_is_and_a_note_says_what_they_cannot_show() {
    for (fault, slope) in (0..12).flat_map(|row| [(row, 0.0), (row, 3.0)]) {
        let values = noisy(fault as u64, 12, |row| {
            100.0 + slope * row as f64 + if row == fault { 60.0 } else { 0.0 }
        });
        let detection = detect(&every(DAY, &values));
        assert_eq!(
            outline(&detection),
            [(EventKind::Point, fault as u64, fault as u64)],
            "{slope}"
        );
        assert!(detection.notes.contains(&Note::FewRows(12)));
    }
    let clean =
        (0..40).filter(|&seed| detect(&every(DAY, &noisy(seed, 12, |_| 0.0))).events.is_empty());
    assert!(clean.count() >= 38);
}

#[test]
fn a_running_total_gets_a_hint_and_other_growth_does_not() {
    let mut total = 0.0;
    let totals: Vec<f64> =
        noisy(1, 300, |_| 10.0).iter().map(|own| (total += own, total).1).collect();
    assert!(notes(&detect(&every(60, &totals))).contains("--counter"));
    assert!(!notes(&detect(&every(DAY, &orders()))).contains("--counter"));
}

#[test]
fn the_band_of_a_percentage_keeps_to_it() {
    let values: Vec<f64> = noisy(1, 600, |_| 98.5).iter().map(|own| own.min(100.0)).collect();
    let rows = detect(&every(60, &values)).rows;
    assert!(rows[300..].iter().all(|row| row.readings[0].upper == Some(100.0)));
}

/// A series for each model, with a fault: its step and its values.
fn each_model() -> [(i64, Vec<f64>); 5] {
    let mut orders = orders();
    orders[900..903].iter_mut().for_each(|value| *value *= 0.4);
    (29..1100).step_by(365).for_each(|row| orders[row] *= 2.0);
    [
        (DAY, orders),
        (60, fridge().0),
        (300, backups(|night| night != 23)),
        (60, heap()),
        (900, solar()),
    ]
}

#[test]
fn no_model_depends_on_the_unit() {
    for (step, values) in each_model() {
        let events = |change: fn(f64) -> f64| {
            outline(&detect(&at_times(
                (0..).map(|row| row * step).zip(values.iter().copied().map(change)),
            )))
        };
        let plain = events(|own| own);
        assert!(!plain.is_empty());
        for change in [|own| own * 1e-30, |own| own * 1e30, |own| own + 1e9] as [fn(f64) -> f64; 3]
        {
            assert_eq!(events(change), plain, "{step}");
        }
    }
}

#[derive(Default, PartialEq)]
struct Told(Vec<Event>, Vec<Row>);

impl Sink for Told {
    fn event(&mut self, event: Event) {
        self.0.push(event);
    }

    fn row(&mut self, row: Row) {
        self.1.push(row);
    }
}

#[test]
fn every_model_goes_on_from_a_snapshot_as_it_would_have_and_stays_small() {
    let pipeline = Pipeline::new(&Config::default()).unwrap();
    for (step, values) in each_model() {
        let input = every(step, &values);
        let run = |restores_every: u64| {
            let (mut stream, mut told) =
                (pipeline.start(input.header().clone()).unwrap(), Told::default());
            for (at, values) in input.rows() {
                stream.push(at, values, &mut told).unwrap();
                if !stream.is_warming_up() && stream.rows().is_multiple_of(restores_every) {
                    let bytes = stream.snapshot().unwrap();
                    assert!(bytes.len() < 250_000, "{}", bytes.len());
                    stream = pipeline.restore(&bytes).unwrap();
                }
            }
            stream.finish(&mut told).unwrap();
            told
        };
        assert!(run(53) == run(u64::MAX), "{step}");
    }
}

#[test]
fn a_model_that_is_chosen_just_after_a_fault_does_not_take_that_for_the_level() {
    // The choice is made again at about row 1,230 of hours, and row 312 of days.
    for (step, ends) in [(3600, 1222..1234), (DAY, 304..316)] {
        for end in ends {
            let values =
                noisy(1, end + 100, |row| 20.0 * f64::from((end - 20..end).contains(&row)));
            let events = outline(&detect(&every(step, &values)));
            assert_eq!(events, [(EventKind::Collective, end as u64 - 20, end as u64 - 1)]);
        }
    }
}

#[test]
fn a_punctual_job_is_no_event_however_brief() {
    for (step, rows) in [(60, 1), (60, 12), (300, 1), (300, 12)] {
        let (day, sizes) = (DAY as usize / step, noisy(3, 21 * 1440, |_| 0.0));
        let job = |row: usize| {
            f64::from((30..30 + rows).contains(&(row % day))) * (200.0 + 10.0 * sizes[row])
        };
        let values = noisy(1, 21 * day, |row| {
            50.0 + 20.0 * (TAU * row as f64 / day as f64).sin() + job(row)
        });
        let events = outline(&detect(&every(step as i64, &values)));
        assert!(
            events.iter().all(|event| !(29..=31 + rows).contains(&(event.1 as usize % day))),
            "{step}, {rows}: {events:?}"
        );
    }
}

#[test]
fn the_usual_range_is_within_the_limits_and_a_count_is_no_percentage() {
    let shares: Vec<f64> = noisy(1, 2000, |_| 98.5).iter().map(|value| value.min(100.0)).collect();
    let counts = shares.iter().map(|value| value.round()).collect();
    // Five standard deviations of its logarithm reach 2,000.
    let river = noisy(2, 2000, |_| 0.0).iter().map(|z| 5.0 * (1.2 * z).exp()).collect();
    for (values, top) in
        [(shares, 100.0..=100.0), (counts, 100.5..=120.0), (river, 1000.0..=15_000.0)]
    {
        let detection = detect(&every(3600, &values));
        let edges = detection.rows[600..].iter().map(|row| {
            let r = row.readings[0];
            let edges =
                [Some(0.0), r.lower, r.usual_low, r.usual_high, r.upper].map(Option::unwrap);
            assert!(edges.is_sorted(), "{row:?}");
            edges[4]
        });
        let highest = edges.fold(0.0, f64::max);
        assert!(top.contains(&highest), "{highest}");
    }
}

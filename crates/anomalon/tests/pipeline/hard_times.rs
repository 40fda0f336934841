//! Times that break other detectors.

use crate::support::{add, at_times, cycle, detect, every, found, noisy, outline};
use anomalon::EventKind::{Collective, Gap, Point};
use anomalon::{Config, Note, Pipeline};

/// Ten days at five minutes, with a spike and a shift.
fn troubled() -> Vec<(i64, f64)> {
    let mut values = noisy(1, 2880, |row| cycle(row, 288));
    values[2000] += 12.0;
    add(&mut values, 2500..2540, -6.0);
    (0..).step_by(300).zip(values).collect()
}

#[test]
fn periods_come_from_the_real_step() {
    for (step, period) in [(600, 144), (3600, 24)] {
        let detection = detect(&every(step, &noisy(1, 3000, |row| cycle(row, period))));
        assert_eq!(outline(&detection), []);
        assert!(detection.notes.iter().any(|note| note.to_string() == "repeats every 1 d"));
    }
}

#[test]
fn jitter_changes_no_event() {
    let jittered =
        troubled().into_iter().map(|(time, value)| (time + (time / 300).pow(2) % 121 - 60, value));
    assert_eq!(
        outline(&detect(&at_times(jittered))),
        [(Point, 2000, 2000), (Collective, 2500, 2539)]
    );
}

#[test]
fn a_hole_of_days_is_one_gap_and_the_phase_holds() {
    for (first, days) in [(1500, 3), (1500, 400), (500, 3), (500, 4000)] {
        let mut rows = troubled();
        rows.drain(first..first + 100);
        rows[first..].iter_mut().for_each(|row| row.0 += days * 86_400);
        let gap = (Gap, first as u64 - 1, first as u64);
        let events = outline(&detect(&at_times(rows)));
        assert_eq!(events, [gap, (Point, 1900, 1900), (Collective, 2400, 2439)], "{days} days");
    }
}

#[test]
fn holes_that_are_a_habit_are_no_gaps() {
    let working_hours = troubled().into_iter().filter(|(time, _)| time % 86_400 >= 8 * 3600);
    let events = outline(&detect(&at_times(working_hours)));
    assert_eq!(events.iter().map(|event| event.0).collect::<Vec<_>>(), [Point, Collective]);
}

#[test]
fn a_repeated_hour_is_counted_and_every_row_is_judged() {
    let mut rows = troubled();
    let mut again = rows[1200..1212].to_vec();
    again[5].1 += 15.0;
    rows.splice(1212..1212, again);
    let detection = detect(&at_times(rows));
    assert_eq!(
        outline(&detection),
        [(Point, 1217, 1217), (Point, 2012, 2012), (Collective, 2512, 2551)]
    );
    assert!(detection.notes.contains(&Note::SharedSteps(12)));
    assert!(detection.rows.iter().map(|row| row.at.row).eq(0..2892));
}

#[test]
fn the_order_of_rows_changes_no_event() {
    let by_time = |rows: Vec<(i64, f64)>| {
        let detection = detect(&at_times(rows));
        assert_eq!(detection.rows.iter().filter(|row| row.cluster.is_some()).count(), 40);
        detection
            .events
            .into_iter()
            .map(|e| (e.id, e.start.time, e.end.time, e.summary))
            .collect::<Vec<_>>()
    };
    let mut shuffled = troubled();
    [10, 1999, 2520].into_iter().for_each(|row| shuffled.swap(row, row + 3));
    assert_eq!(by_time(shuffled), by_time(troubled()));
    assert_eq!(by_time(troubled().into_iter().rev().collect()), by_time(troubled()));
}

#[test]
fn a_time_centuries_out_is_set_aside() {
    for seconds in [15_000_000_000, -15_000_000_000] {
        let mut rows = troubled();
        rows[1000].0 = seconds;
        let detection = detect(&at_times(rows));
        assert_eq!(outline(&detection), [(Point, 2000, 2000), (Collective, 2500, 2539)]);
        assert!(detection.notes.contains(&Note::StrayTimes(vec![1000])));
        assert_eq!((detection.rows.len(), detection.rows[1000].score), (2880, None));
    }
}

#[test]
fn quiet_weekends_are_normal_once_two_weeks_have_been_seen() {
    for step in [300, 3600] {
        let day = 86_400 / step as usize;
        let level = |row: usize| cycle(row, day) * if row / day % 7 >= 5 { 0.5 } else { 1.0 };
        let mut values = noisy(1, 42 * day, level);
        values[40 * day + 9] += 15.0;
        let mut events = found(step, &values);
        events.retain(|event| event.1 >= 14 * day as u64);
        assert_eq!(events, [(Point, 40 * day as u64 + 9, 40 * day as u64 + 9)], "step {step}");
    }
}

/// Checks that in 23 days of rows `step` seconds apart, with quiet weekends, a fault is the only event after `days`.
fn assert_a_week_is_learned(step: usize, days: usize) {
    let day = 86_400 / step;
    let mut values =
        noisy(1, 23 * day, |row| cycle(row, day) - if row / day % 7 >= 5 { 15.0 } else { 0.0 });
    let fault = 20 * day + day / 2;
    add(&mut values, fault..fault + 100, -10.0);
    let mut pipeline = Pipeline::new(&Config::default()).unwrap().without_rows();
    let detection = pipeline.detect(&every(step as i64, &values)).unwrap();
    let notes: Vec<String> = detection.notes.iter().map(Note::to_string).collect();
    assert!(notes.contains(&"repeats every 1 d and every 7 d".to_owned()), "{notes:?}");
    let mut events = outline(&detection);
    // The first two weekends are news, and so is the odd row among so many.
    events.retain(|&(kind, first, _)| kind != Point && first as usize > days * day);
    assert_eq!(events, [(Collective, fault as u64, fault as u64 + 99)], "{step} s apart");
}

#[test]
fn a_week_is_learned_from_rows_too_close_for_a_profile_to_hold_one() {
    assert_a_week_is_learned(2, 15);
    assert_a_week_is_learned(10, 15);
}

//! What only the inside can see: that the history is the forecaster's own where it can be, and whole where not.

use std::f64::consts::TAU;

use anomalon_core::{Clock, Event, Header, Mark, Time};

use crate::forecast::held_history;
use crate::{Config, Pipeline};

const DAY: usize = 96;
/// Midnight on 1 January 2026.
const START: i64 = 1_767_225_600;

fn noise(row: usize) -> f64 {
    (1..=4).map(|k| (((row * k) as f64).sin() * 1e5).rem_euclid(1.0)).sum::<f64>() - 2.0
}

fn daily(row: usize) -> f64 {
    100.0 + 30.0 * (row as f64 * TAU / DAY as f64).sin()
}

/// Runs 125 days of quarter hours, and checks the history each day. Says for each whether the forecaster had
/// all of it, and whether the two were then the same to the last digit.
fn days(shape: impl Fn(usize) -> f64) -> Vec<(bool, bool)> {
    let pipeline = Pipeline::new(&Config::default()).unwrap();
    let mut stream = pipeline.start(Header::new("load", ["load"], Clock::Utc)).unwrap();
    let (values, mut days): (Vec<f64>, _) =
        ((0..125 * DAY).map(|row| shape(row) + noise(row)).collect(), Vec::new());
    for row in 0..values.len() {
        let at = Mark::new(row as u64, Some(Time::from_seconds(START + 900 * row as i64)));
        stream.push(at, &values[row..=row], &mut Vec::<Event>::new()).unwrap();
        let Some(engine) = stream.engine().filter(|_| row % DAY == 0) else { continue };
        let held = engine.history.rows();
        let given = values[..=row].iter().enumerate().filter(|own| own.1.is_finite());
        assert!(held.len() >= given.clone().count().min(8192), "row {row}");
        for ((slot, own), (place, value)) in held.iter().rev().zip(given.rev()) {
            assert!(*slot == place as u64 && (own[0] - value).abs() < 3.0, "{slot} at row {row}");
        }
        let own = engine.history.channels[0].to_vec();
        let theirs = held_history(engine.inputs.forecaster().unwrap(), 0, own.len() as u64);
        days.push((theirs.is_some(), theirs.is_some_and(|theirs| theirs.last(own.len()) == own)));
    }
    days
}

#[test]
fn a_plain_series_has_one_history() {
    assert!(days(daily).iter().all(|&day| day == (true, true)));
}

#[test]
fn what_the_forecaster_leaves_out_or_moves_stays_in_the_history() {
    let is_first = |row: usize| [31, 59, 90, 120].contains(&(row / DAY));
    let special_days = days(|row| daily(row) + 60.0 * f64::from(is_first(row)));
    let clock_change = days(|row| daily(if row < 20 * DAY { row } else { row - 4 }));
    let is_on = |row: usize| {
        row > 30 * DAY && (row + (9.0 * (row as f64 / 130.0).sin() + 9.0) as usize) % 37 < 5
    };
    let pulses = days(|row| 50.0 * f64::from(is_on(row)));
    for (name, days) in [("special", &special_days), ("clock", &clock_change), ("pulses", &pulses)]
    {
        assert!(days[0].0 && days.iter().any(|day| !day.0), "{name}");
    }
    assert_eq!(clock_change.last(), Some(&(true, true)));
    days(|row| if (3000..3500).contains(&row) { f64::NAN } else { daily(row) });
}

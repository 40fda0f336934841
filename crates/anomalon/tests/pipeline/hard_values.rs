//! Values that break other detectors.

use crate::support::{add, cycle, detect, draw, every, found, noisy, outline};
use anomalon::EventKind::{Collective, Gap, LevelShift, Point};
use anomalon::{Config, Note, Pipeline};
use rand_distr::{Poisson, StudentT};

#[test]
fn series_with_no_noise_have_no_events() {
    type Shape = fn(usize) -> f64;
    let shapes: [(&str, Shape); 7] = [
        ("pulses", |row| if row % 100 < 2 { 20.0 } else { 0.0 }),
        ("constant", |_| 7.3),
        ("ramp", |row| row as f64),
        ("fractional ramp", |row| 1e6 - 0.1 * row as f64),
        ("square", |row| if row % 288 < 100 { 80.0 } else { 20.0 }),
        ("cycle", |row| cycle(row, 288)),
        ("fractional cycle", |row| (row as f64 / 8.0).sin()),
    ];
    for (name, shape) in shapes {
        for len in [1000, 6000] {
            assert_eq!(found(300, &(0..len).map(shape).collect::<Vec<_>>()), [], "{name}, {len}");
        }
    }
}

const LEN: usize = 20_000;

/// Noise in which each value carries this `share` of the last.
fn carry(share: f64) -> Vec<f64> {
    let carried = |last: &mut f64, z: f64| {
        *last = share * *last + z;
        Some(*last)
    };
    noisy(3, LEN, |_| 0.0).into_iter().scan(0.0, carried).collect()
}

#[test]
fn correlated_noise_has_few_rows_in_events() {
    let flagged = detect(&every(60, &carry(0.95))).rows.iter().filter(|row| row.anomaly).count();
    assert!(flagged <= 60, "{flagged} rows");
}

#[test]
fn ordinary_noise_of_any_sort_is_left_alone() {
    let white = noisy(3, LEN, |_| 0.0);
    let growing =
        white.iter().enumerate().map(|(row, z)| (cycle(row, 1440) - 15.0) * (1.0 + 0.05 * z));
    for (name, values, most_events) in [
        ("white", white.clone(), 0),
        ("correlated", carry(0.95), 1),
        ("random walk", carry(1.0), 2),
        ("noise that grows with the level", growing.collect(), 1),
        ("noisy ramp", noisy(4, LEN, |row| 0.5 * row as f64), 0),
        ("small counts", draw(5, LEN, Poisson::new(0.3).unwrap()), 1),
        ("heavy tails", draw(6, LEN, StudentT::new(3.0).unwrap()), 10),
    ] {
        let detection = detect(&every(60, &values));
        let flagged = detection.rows.iter().filter(|row| row.anomaly).count();
        // The test above holds correlated noise to 60 too.
        let most_rows = if name == "correlated" { 100 } else { 60 };
        assert!(
            detection.events.len() <= most_events && flagged <= most_rows,
            "{name}: {:?}",
            outline(&detection)
        );
    }
}

#[test]
fn the_band_of_small_counts_is_not_negative() {
    let rows = detect(&every(60, &draw(5, 6000, Poisson::new(0.3).unwrap()))).rows;
    assert!(rows.iter().all(|row| row.readings[0].lower.unwrap() >= 0.0));
}

#[test]
fn a_change_in_the_last_decimal_place_is_at_most_a_weak_alert() {
    let mut values = vec![5.0; 4000];
    values[3000..].fill(5.001);
    let detection = detect(&every(300, &values));
    assert_eq!(detection.events.len(), 1);
    assert!(detection.rows.iter().all(|row| row.alert < 0.5));
}

#[test]
fn going_flat_for_good_is_one_event() {
    for (period, stuck) in [(usize::MAX, 20.0), (usize::MAX, 0.0), (288, 0.0), (288, 43.7)] {
        let mut values = noisy(1, 8000, |row| cycle(row, period));
        values[3000..].fill(stuck);
        let events = found(300, &values);
        assert!(
            matches!(events[..], [(LevelShift, 2995..=3005, _)]),
            "{period}, {stuck}: {events:?}"
        );
    }
}

#[test]
fn one_spike_among_zeros_has_no_echo() {
    for row in [900, 3000, 4900] {
        let mut values = vec![0.0; 5000];
        values[row] = 10.0;
        assert_eq!(found(60, &values), [(Point, row as u64, row as u64)]);
    }
}

#[test]
fn a_lasting_step_is_one_level_shift_and_later_anomalies_still_show() {
    let steps: [fn(f64) -> f64; 3] =
        [|level| 1.35 * level, |level| 0.65 * level, |level| level + 17.0];
    for (step, period) in [(300, 288), (60, 1440), (60, usize::MAX)] {
        for (which, change) in steps.into_iter().enumerate() {
            let level =
                |row| if row < 6000 { cycle(row, period) } else { change(cycle(row, period)) };
            let mut values = noisy(2, 16_000, level);
            add(&mut values, 7500..7560, 9.0);
            values[15_000] -= 12.0;
            let events = found(step, &values);
            let expected = matches!(
                events[..],
                [(LevelShift, 6000, _), (Collective, 7500, 7559), (Point, 15_000, 15_000)]
            );
            assert!(expected, "period {period}, step {which}: {events:?}");
        }
    }
}

#[test]
fn an_anomaly_on_top_of_a_step_is_not_learned_with_it() {
    let mut values = noisy(2, 6000, |row| cycle(row, 288) + if row < 3000 { 0.0 } else { 10.0 });
    values[3300..3450].iter_mut().step_by(2).for_each(|value| *value += 15.0);
    values[4000] += 8.0;
    let events = found(300, &values);
    assert!(matches!(events[..], [(LevelShift, 3000, _), (Point, 4000, 4000)]), "{events:?}");
}

#[test]
fn a_step_after_one_week_does_not_pass_for_a_weekly_cycle() {
    let events =
        found(300, &noisy(2, 9000, |row| cycle(row, 288) + if row < 2000 { 0.0 } else { 8.0 }));
    assert!(matches!(events[..], [(LevelShift, 2000, _)]), "{events:?}");
}

#[test]
fn a_step_in_a_short_series_is_found_in_hindsight() {
    let events = found(60, &noisy(2, 1500, |row| if row < 900 { 100.0 } else { 135.0 }));
    assert!(matches!(events[..], [(LevelShift, 900, _)]), "{events:?}");
}

#[test]
fn a_vast_spike_hides_nothing_after_it() {
    for spike in [100.0, 1e9, f64::MAX] {
        let mut values = noisy(1, 3000, |row| cycle(row, 288));
        values[2000] = 100.0 + spike;
        add(&mut values, 2012..2040, 5.0);
        add(&mut values, 2600..2630, -5.0);
        let events = found(300, &values);
        let covered =
            |row: u64| events.iter().any(|&(_, first, last)| (first..=last).contains(&row));
        assert!([2000, 2012, 2039, 2600, 2629].into_iter().all(covered), "{spike:e}: {events:?}");
        assert!(events.len() <= 3 && !covered(2050) && !covered(2640), "{spike:e}: {events:?}");
    }
}

#[test]
fn close_spikes_are_one_event_and_distant_ones_two() {
    let mut values = noisy(1, 3000, |_| 0.0);
    [2000, 2002, 2500, 2520].into_iter().for_each(|row| values[row] += 15.0);
    let events = found(300, &values);
    let expected = matches!(
        events[..],
        [(Collective, 1998..=2000, 2002..=2004), (Point, 2500, _), (Point, 2520, _)]
    );
    assert!(expected, "{events:?}");
}

#[test]
fn a_shift_or_a_spike_in_correlated_noise_is_one_event() {
    let mut last = 0.0;
    let carried = |z: f64| {
        last = 0.9 * last + z;
        last
    };
    let mut values: Vec<f64> = noisy(1, 5000, |_| 0.0).into_iter().map(carried).collect();
    values[3000] += 40.0;
    add(&mut values, 4000..4100, 25.0);
    assert_eq!(found(300, &values), [(Point, 3000, 3000), (Collective, 4000, 4099)]);
}

#[test]
fn an_outage_in_training_changes_no_later_event() {
    let mut values = noisy(1, 4000, |row| cycle(row, 288));
    add(&mut values, 1000..1050, 5.0);
    values[3000] += 9.0;
    let later = found(300, &values);
    assert_eq!(later, [(Collective, 1000, 1049), (Point, 3000, 3000)]);
    for (outage, kind) in [(0.0, Collective), (f64::NAN, Gap)] {
        values[400..500].fill(outage);
        let events = found(300, &values);
        assert_eq!((events[0].0, &events[1..]), (kind, &later[..]));
    }
}

#[test]
fn a_fault_of_a_few_rows_does_not_pass_for_the_noise_of_a_short_series() {
    for (rows, first) in [(150, 48), (288, 48), (500, 300)] {
        let mut values = crate::support::noisy(1, rows, |_| 100.0);
        crate::support::add(&mut values, first..first + 6, -30.0);
        let fault = (anomalon::EventKind::Collective, first as u64, first as u64 + 5);
        assert_eq!(crate::support::found(300, &values), [fault], "{rows} rows");
    }
}

#[test]
fn values_of_a_size_that_hides_their_faults_are_said() {
    for method in ["auto", "narx-scapa", "scapa", "mpstream", "fuzzy-spc"] {
        let mut config = Config::default();
        config.merge_toml(&format!("method = '{method}'")).unwrap();
        let said = |scale: f64, offset: f64| {
            let values: Vec<f64> =
                noisy(1, 600, |_| 50.0).iter().map(|value| value * scale + offset).collect();
            match Pipeline::new(&config).unwrap().detect(&every(60, &values)) {
                Ok(detection) => detection.notes.iter().map(Note::to_string).collect(),
                Err(error) => error.to_string(),
            }
        };
        assert!(
            said(1e200, 0.0).starts_with("no row could be judged: the values are too large"),
            "{method}"
        );
        assert!(said(1e-200, 0.0).contains("too small"), "{method}");
        for offset in [1e14, 1e16, -1e20] {
            assert!(said(1.0, offset).contains("too far from zero"), "{method} {offset:e}");
        }
        for (scale, offset) in [(1e80, 0.0), (1.0, 1e12), (0.0, 1e12), (1e-16, 0.3)] {
            assert!(!said(scale, offset).contains("too "), "{method} {scale:e} {offset:e}");
        }
    }
}

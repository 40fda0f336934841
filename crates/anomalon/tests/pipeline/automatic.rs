//! What the automatic method adds to a forecaster and SCAPA.

use std::f64::consts::TAU;

use crate::support::{add, cycle, detect, every, noisy, outline};
use anomalon::EventKind::{Collective, LevelShift, Point};
use anomalon::simulate::Clean;
use anomalon::{Clock, Config, Detection, Header, Input, Mark, Method, Note, Pipeline};
use rayon::prelude::*;

fn woken(detection: &Detection) -> Vec<u64> {
    detection.rows.iter().filter(|row| row.alert >= 0.5).map(|row| row.at.row).collect()
}

#[test]
fn clean_series_wake_hardly_anyone_with_times_or_without() {
    let kinds =
        [Clean::Gaussian, Clean::HeavyTailed, Clean::Counts, Clean::Correlated, Clean::Daily];
    kinds.into_par_iter().for_each(|kind| {
        let values = kind.generate(50_000, 11);
        for input in [every(60, &values), Input::from_values(&values)] {
            let detection = detect(&input);
            let flagged = detection.rows.iter().filter(|row| row.anomaly).count();
            assert!(
                woken(&detection).len() <= 3 && flagged <= 250,
                "{kind:?}: {:?}",
                outline(&detection)
            );
        }
    });
}

/// Beats whose length varies, so that no baseline fits them. Every beat in `odd` has a notch.
fn beats(odd: &[usize]) -> (Vec<f64>, Vec<u64>) {
    let (mut values, mut starts) = (Vec::new(), Vec::new());
    for (beat, jitter) in noisy(5, 200, |_| 0.0).into_iter().enumerate() {
        let len = (80.0 + 2.0 * jitter) as usize;
        let overtone = if odd.contains(&beat) { 50.0 } else { 0.0 };
        starts.extend(odd.contains(&beat).then_some(values.len() as u64));
        let phases = (0..len).map(|row| TAU * row as f64 / len as f64);
        values.extend(phases.map(|phase| {
            100.0 * phase.sin() + overtone * (1.0 - phase.cos()) * (2.0 * phase).sin() / 2.0
        }));
    }
    (noisy(6, values.len(), |row| 0.25 * values[row]), starts)
}

#[test]
fn a_change_of_shape_is_found_each_time_it_comes_and_scores_highest() {
    let (values, odd) = beats(&[120, 127, 134]);
    let detection = detect(&Input::from_values(&values));
    for &start in &odd {
        let event = detection.events.iter().find(|e| e.start.row < start + 80 && e.end.row > start);
        assert!(
            event.is_some_and(|e| e.evidence.contains(&"shape".into())),
            "{start}: {:?}",
            outline(&detection)
        );
    }
    // It takes a while to find that the baseline is out of step.
    assert!(
        detection.events.iter().filter(|e| e.start.row > 2500).count() == 3,
        "{:?}",
        outline(&detection)
    );
    assert!(woken(&detection).iter().any(|row| (odd[0]..odd[0] + 120).contains(row)));
    let top =
        detection.rows.iter().max_by(|a, b| a.score.unwrap().total_cmp(&b.score.unwrap())).unwrap();
    assert!(odd.iter().any(|&start| (start..start + 80).contains(&top.at.row)), "{top:?}");
}

/// Two of 24 channels shift at row 1500, and another has a spike at row 2400.
fn many_channels() -> Detection {
    let mut channels: Vec<Vec<f64>> =
        (0..24).map(|seed| noisy(seed, 3000, |row| cycle(row, 100))).collect();
    add(&mut channels[3], 1500..1560, 6.0);
    add(&mut channels[17], 1500..1560, -20.0);
    channels[9][2400] += 15.0;
    let mut input = Input::new(Header::new("fleet", (0..24).map(|c| format!("c{c}")), Clock::Rows));
    for row in 0..3000 {
        let values: Vec<f64> = channels.iter().map(|channel| channel[row]).collect();
        input.push(Mark::new(row as u64, None), &values).unwrap();
    }
    detect(&input)
}

#[test]
fn of_many_channels_only_those_at_fault_are_named() {
    let detection = many_channels();
    assert!(woken(&detection).iter().all(|&row| row >= 1500));
    assert_eq!(outline(&detection), [(Collective, 1500, 1559), (Point, 2400, 2400)]);
    assert_eq!(detection.events[0].channels, ["c3", "c17"]);
    assert_eq!(detection.events[0].main_channel.as_deref(), Some("c17"));
    assert_eq!(detection.events[1].channels, ["c9"]);
}

#[test]
fn a_lasting_change_wakes_once() {
    let values = noisy(2, 12_000, |row| cycle(row, 288) + if row < 3000 { 0.0 } else { 25.0 });
    let detection = detect(&every(300, &values));
    assert!(
        matches!(outline(&detection)[..], [(LevelShift, 3000, _)]),
        "{:?}",
        outline(&detection)
    );
    assert!(
        woken(&detection).iter().all(|row| (3000..3100).contains(row)),
        "{:?}",
        woken(&detection)
    );
    assert_eq!(woken(&detection)[0], 3000);
}

#[test]
fn a_fault_ends_when_the_series_comes_nearly_back() {
    let level = |row| match row {
        ..1900 => 0.0,
        1900..2000 => 3.0,
        2000..2200 => 100.0,
        _ => 4.0,
    };
    let input = every(300, &noisy(1, 5000, level));
    let detection = detect(&input);
    assert_eq!(outline(&detection), [(Collective, 2000, 2199)]);
    assert_eq!(detection.events[0].alert.row, 2000);

    let mut config = Config::default();
    config.method = Method::NarxScapa;
    let strict = Pipeline::new(&config).unwrap().detect(&input).unwrap();
    assert!(strict.events[0].start.row < 1910 && strict.events[0].end.row > 2300);
}

#[test]
fn with_no_times_it_waits_for_a_long_cycle_and_for_nothing_else() {
    let trained = |signal: fn(usize) -> f64| {
        let notes = detect(&Input::from_values(&noisy(1, 6000, signal))).notes;
        notes.into_iter().find_map(|note| match note {
            Note::Trained { rows, .. } => Some(rows),
            _ => None,
        })
    };
    assert_eq!(trained(|_| 0.0), Some(500));
    assert_eq!(trained(|row| cycle(row, 50)), Some(500));
    assert_eq!(trained(|row| row as f64), Some(1000));
    assert_eq!(trained(|row| cycle(row, 1440)), Some(4500));
}

#[test]
fn the_two_window_methods_can_be_sources_of_evidence() {
    let (values, odd) = beats(&[120]);
    for (key, name) in [("auto.mpstream", "mpstream"), ("auto.fuzzy_spc", "fuzzy-spc")] {
        let mut config = Config::default();
        let weight = |config: &Config| {
            let mut pipeline = Pipeline::new(config).unwrap().explaining(odd[0] + 70);
            let notes = pipeline.detect(&Input::from_values(&values)).unwrap().notes;
            let mut sources = notes.into_iter().flat_map(|note| match note {
                Note::Explained(diagnosis) => diagnosis.sources,
                _ => Vec::new(),
            });
            sources.find(|own| own.source == name).map(|own| own.weight)
        };
        assert_eq!(weight(&config), None);
        config.set(key, "true").unwrap();
        assert!(weight(&config) > Some(0.0), "{key} is worth no page");
    }
}

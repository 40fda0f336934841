//! Each metric against a hand calculation, another tool, or its plain twin. The checks against the
//! published NAB and VUS figures need public data, and are in `anomalon-suites`.

use std::time::Duration;

use anomalon_eval::{
    Agreement, Areas, Confusion, Error, EventCounts, IncidentCounts, Nab, NabProfile,
    flagged_by_type, runs,
};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn bits(text: &str) -> Vec<bool> {
    text.chars().map(|c| c == '#').collect()
}

#[test]
fn rates_by_row_and_by_type() {
    let confusion = Confusion::of(&bits("####......"), &bits("###.##....")).unwrap();
    assert_eq!((confusion.recall(), confusion.precision()), (Some(0.75), Some(0.6)));
    assert_eq!((confusion.false_alarm_rate(), confusion.f1()), (Some(2.0 / 6.0), Some(6.0 / 9.0)));
    assert_eq!(Confusion::of(&bits("#."), &bits("..")).unwrap().precision(), None);
    let uneven = Confusion::of(&bits("#."), &bits("."));
    assert!(matches!(uneven, Err(Error::Length { labels: 2, results: 1, .. })));
    let by_type = flagged_by_type(&["a", "a", "b"], &bits("#.#")).unwrap();
    assert_eq!((by_type["a"], by_type["b"]), (0.5, 1.0));
}

#[test]
fn events_and_their_delays() {
    let labels = bits("..###....##....#.");
    let flags_ = bits(".####..#..####...");
    let alerts = bits("...#...#....#....");
    let events = EventCounts::of(&labels, &flags_, &alerts).unwrap();
    assert_eq!((events.anomalies, events.found, events.events, events.correct), (3, 2, 3, 2));
    assert_eq!((&events.delays[..], events.median_delay()), (&[1, 3][..], Some(2.0)));
}

#[test]
fn areas_and_rand_indices_match_scikit_learn() {
    // The figures are from version 1.9.1.
    let scores = [0.9, 0.5, 0.5, 0.5, 0.3, 0.2, 0.2, f64::NAN];
    let areas = Areas::of(&bits("##..#..#"), &scores).unwrap().unwrap();
    assert!((areas.roc - 0.5625).abs() < 1e-12 && (areas.pr - 0.65).abs() < 1e-12);
    assert_eq!(Areas::of(&bits(".."), &[1.0, 2.0]), Ok(None));

    let types = [1, 1, 1, 2, 2, 2, 3, 3, 0, 0].map(|kind| (kind > 0).then_some(kind));
    let agreement = Agreement::of(types.into_iter().zip([7, 7, 4, 4, 4, 4, 7, 7, 4, 9]));
    assert!((agreement.rand().unwrap() - 0.6888888888889).abs() < 1e-12);
    assert!((agreement.adjusted_rand().unwrap() - 0.2354368932039).abs() < 1e-12);
    assert_eq!((agreement.accuracy(), agreement.matching()[&2]), (Some(0.5), 4));
}

#[test]
fn nab_rewards_early_alerts_and_charges_false_ones() {
    let score = |rows: &[usize], profile| {
        let mut alerts = vec![0.0; 1000];
        rows.iter().for_each(|&row| alerts[row] = 0.5);
        let mut nab = Nab::default();
        nab.add(&[100..=120, 400..=419], &alerts).unwrap();
        nab.score(profile, 0.5).unwrap()
    };
    // The first window is in the probation, and so are alerts before row 150.
    assert_eq!(score(&[], NabProfile::Standard), 0.0);
    assert_eq!(score(&[10, 110, 400, 410], NabProfile::Standard), 100.0);
    assert!((score(&[400, 900], NabProfile::Standard) - 94.5).abs() < 1e-9);
    assert!((score(&[400, 900], NabProfile::LowFalsePositives) - 89.0).abs() < 1e-9);
    assert!((50.0..60.0).contains(&score(&[419], NabProfile::Standard)));
    assert!((-1.0..0.0).contains(&score(&[420], NabProfile::Standard)));
    assert!(matches!(Nab::default().add(&[5..=20], &[0.0; 10]), Err(Error::Window { .. })));
}

/// VUS as its definition reads: every row, at every threshold, at every width.
fn plain_vus(labels: &[bool], scores: &[f64], window: usize) -> (f64, f64) {
    let (len, anomalies) = (labels.len(), runs(labels));
    let mut sorted = scores.to_vec();
    sorted.sort_by(|a, b| b.total_cmp(a));
    let (mut roc, mut pr) = (0.0, 0.0);
    for width in 0..=window {
        let mut weights = vec![0.0; len];
        let mut groups: Vec<(isize, isize)> = Vec::new();
        for rows in &anomalies {
            let (first, last, half) =
                (*rows.start() as isize, *rows.end() as isize, width as isize / 2);
            for row in (first - half).max(0)..=(last + half).min(len as isize - 1) {
                let distance = (first - row).max(row - last).max(0) as f64;
                weights[row as usize] += (1.0 - distance / width.max(1) as f64).sqrt();
            }
            match groups.last_mut() {
                Some(group) if group.1 >= first - half => group.1 = last + half,
                _ => groups.push((first - half, last + half)),
            }
        }
        let mut curve = vec![(0.0, 0.0, 1.0)];
        for level in 0..250 {
            let rank = if level == 249 {
                len - 1
            } else {
                (level as f64 * ((len - 1) as f64 / 249.0)) as usize
            };
            let flagged: Vec<usize> = (0..len).filter(|&row| scores[row] >= sorted[rank]).collect();
            let hits: f64 = flagged.iter().map(|&row| weights[row].min(1.0)).sum();
            let buffered: f64 =
                flagged.iter().filter(|&&row| !labels[row]).map(|&row| weights[row].min(1.0)).sum();
            let positives = labels.iter().filter(|&&label| label).count() as f64 + buffered / 2.0;
            let touched = groups
                .iter()
                .filter(|g| flagged.iter().any(|&row| (g.0..=g.1).contains(&(row as isize))));
            let found = (hits / positives).min(1.0) * touched.count() as f64 / groups.len() as f64;
            let count = flagged.len() as f64;
            curve.push((found, (count - hits) / (len as f64 - positives), hits / count));
        }
        pr += curve.windows(2).map(|c| (c[1].0 - c[0].0) * c[1].2).sum::<f64>();
        curve.push((1.0, 1.0, 0.0));
        roc += curve.windows(2).map(|c| (c[1].1 - c[0].1) * (c[1].0 + c[0].0) / 2.0).sum::<f64>();
    }
    (roc / (window + 1) as f64, pr / (window + 1) as f64)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn vus_equals_its_plain_twin(rows in prop::collection::vec((prop::bool::weighted(0.12), 0..40u8), 20..120), window in 0..20usize) {
        let (labels, scores): (Vec<bool>, Vec<f64>) = rows.into_iter().map(|(label, score)| (label, f64::from(score))).unzip();
        if let Some(areas) = Areas::vus(&labels, &scores, window).unwrap() {
            let (roc, pr) = plain_vus(&labels, &scores, window);
            prop_assert!((areas.roc - roc).abs() < 1e-12 && (areas.pr - pr).abs() < 1e-12);
        }
    }
}

#[test]
fn incidents_are_counted_whole_and_false_pages_once_in_a_while() {
    let at = |rows: &[usize]| (0..1000).map(|row| rows.contains(&row)).collect::<Vec<_>>();
    // One before the scoring starts, one in two runs, one that is missed, and one found just in time.
    let labels = at(&[100, 200, 201, 204, 300, 400]);
    let pages = at(&[50, 198, 297, 304, 309, 403]);
    let hourly = IncidentCounts::of(&labels, &pages, Duration::from_secs(3600)).unwrap();
    assert_eq!((hourly.incidents, &hourly.delays[..], hourly.false_pages), (3, &[0, 3][..], 2));
    assert_eq!(
        (hourly.f1(), hourly.false_pages_a_week()),
        (Some(4.0 / 7.0), Some(2.0 / (832.0 / 168.0)))
    );

    // At half an hour, three days are 144 rows, and the slack is 10.
    let finer = IncidentCounts::of(&labels, &pages, Duration::from_secs(1800)).unwrap();
    assert_eq!((finer.incidents, &finer.delays[..], finer.false_pages), (3, &[0, 4, 3][..], 1));
    assert_eq!([hourly, finer].into_iter().sum::<IncidentCounts>().found(), 5);
    assert!(IncidentCounts::of(&labels, &pages[1..], Duration::ZERO).is_err());
}

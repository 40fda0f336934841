//! No input causes a panic, or a result that contradicts itself.

use std::collections::HashSet;

use anomalon::{Error, EventKind, Input, Mark, Time, Train, Verdict};
use proptest::prelude::*;

use crate::series::{altered, planted, wild};
use crate::subjects::{each, each_pipeline, unless_too_short};
use crate::transcript::{Transcript, same};

/// Checks that there is a sound verdict for each row, and says whether any is an anomaly.
fn are_sound(verdicts: Option<Vec<Verdict>>, input: &Input) -> bool {
    let Some(verdicts) = verdicts else { return false };
    assert_eq!(verdicts.len(), input.rows().len());
    for verdict in &verdicts {
        let is_sound =
            (0.0..=1.0).contains(&verdict.alert) && verdict.score.is_none_or(f64::is_finite);
        assert!(is_sound, "{verdict:?}");
    }
    verdicts.iter().any(|verdict| verdict.anomaly)
}

#[test]
fn a_wild_series_gets_a_verdict_for_each_row() {
    each(|subject| {
        subject.for_any((any::<u64>(), 0..2500usize, 1..=3usize), |form, (seed, len, channels)| {
            let input = wild(seed, len, channels);
            are_sound(form.judge(&input), &input)
        });
    });
}

#[test]
fn so_does_a_degenerate_one() {
    let shapes: [fn(usize, f64) -> f64; 7] = [
        |_, _| f64::NAN,
        |_, _| 0.0,
        |_, _| f64::MAX,
        |row, _| [f64::MAX, f64::MIN][row % 2],
        |row, value| [value, f64::INFINITY, f64::NEG_INFINITY][row % 3],
        |_, value| value * 1e-320,
        |row, value| if row < 600 { f64::NAN } else { value },
    ];
    let input = planted();
    each(|subject| {
        let form = subject.form.small(Train::Auto, 60);
        for shape in shapes {
            for len in [0, 1, 2, 60, 900] {
                let input = altered(&input, len, shape);
                are_sound(form.judge(&input), &input);
            }
        }
    });
}

#[test]
fn rows_and_events_agree() {
    each_pipeline(|subject, _| {
        subject.for_any((any::<u64>(), 0..2500usize, 1..=3usize), |form, (seed, len, channels)| {
            let detection = form.recipe().build().detect(&wild(seed, len, channels));
            let Some(detection) = unless_too_short(detection) else { return false };
            let mut expected = vec![(false, None); len];
            for event in detection.events.iter().filter(|event| event.kind != EventKind::Gap) {
                assert!(event.start.row <= event.end.row.min(event.alert.row), "{event:?}");
                assert!(event.expected.is_some() && !event.summary.contains("NaN"), "{event:?}");
                let has_a_kind = matches!(event.kind, EventKind::Collective | EventKind::Discord);
                assert_eq!(event.cluster.is_some(), has_a_kind, "{event:?}");
                for row in &mut expected[event.start.row as usize..=event.end.row as usize] {
                    assert!(!row.0, "events overlap");
                    *row = (true, event.cluster.map(|assignment| assignment.cluster));
                }
            }
            assert!(detection.rows.iter().map(|row| (row.anomaly, row.cluster)).eq(expected));
            let ids: HashSet<_> = detection.events.iter().map(|event| &event.id).collect();
            assert_eq!(ids.len(), detection.events.len());
            detection.rows.iter().any(|row| row.anomaly)
        });
    });
}

#[test]
fn a_refused_row_changes_nothing() {
    let input = wild(1, 1500, 1);
    each_pipeline(|subject, _| {
        let pipeline = subject.form.small(Train::Auto, 250).recipe().build();
        let meddled = Transcript::of(&pipeline, &input, |stream, told| {
            let (at, values) = input.row(stream.rows() as usize - 1);
            let early = Mark::new(9, Some(Time::from_seconds(-1)));
            let mut push = |at, values| stream.push(at, values, told);
            assert!(matches!(push(early, values), Err(Error::OutOfOrder { row: 9, .. })));
            assert!(matches!(push(at, &[]), Err(Error::Input(_))));
            assert!(matches!(push(Mark::new(9, None), values), Err(Error::Input(_))));
        });
        let plain = Transcript::of(&pipeline, &input, |_, _| {}).unwrap();
        assert!(!plain.events.is_empty() && same(&meddled.unwrap(), &plain));
    });
}

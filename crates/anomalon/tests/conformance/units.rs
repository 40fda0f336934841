//! Scaling a series, or adding 1e9 to it, changes no event.

use std::collections::HashSet;

use anomalon::{EventKind, Input};

use crate::series::{ROWS, altered, planted};
use crate::subjects::{Form, each};
use crate::support::{cycle, every, found, noisy, outline};

/// Each is a scale and an offset.
const UNITS: [(f64, f64); 5] = [(1e-6, 0.0), (1e6, 0.0), (1.0, 1e9), (1e-80, 0.0), (1e80, 0.0)];

/// The kind, first row and last row of each event. Outside a pipeline, each flagged row is a point.
fn events(form: &Form, input: &Input) -> Vec<(EventKind, u64, u64)> {
    if let Form::Pipeline(recipe) = form {
        return outline(&recipe.build().detect(input).unwrap());
    }
    let flagged = (0..).zip(form.judge(input).unwrap()).filter(|(_, verdict)| verdict.anomaly);
    flagged.map(|(row, _)| (EventKind::Point, row, row)).collect()
}

/// The events of `form` on `input` in other units.
fn events_in(
    form: &Form,
    input: &Input,
    (scale, offset): (f64, f64),
) -> Vec<(EventKind, u64, u64)> {
    let mut form = form.clone();
    if let Form::Pipeline(recipe) = &mut form {
        // The one setting that is in the series' own unit.
        recipe.config.controls.min_size *= scale;
    }
    events(&form, &altered(input, usize::MAX, |_, value| value * scale + offset))
}

/// The share of rows that lie in events of both lists, or of neither.
fn agreement(lists: [&[(EventKind, u64, u64)]; 2]) -> f64 {
    let [one, other] = lists.map(|events| {
        events.iter().flat_map(|&(_, first, last)| first..=last).collect::<HashSet<u64>>()
    });
    1.0 - one.symmetric_difference(&other).count() as f64 / ROWS as f64
}

#[test]
fn for_every_subject_but_for_two_presets_as_published() {
    let input = planted();
    each(|subject| {
        let own = events(&subject.form, &input);
        assert!(!own.is_empty());
        for units @ (_, offset) in UNITS {
            let moved = events_in(&subject.form, &input, units);
            match subject.name {
                // Branco compares discords by the cosine of their raw values. Far from zero all
                // are alike, and none is new.
                "taxi" if offset != 0.0 => assert_eq!(moved, []),
                // With a point penalty of 2.5 many rows are borderline, and the rounding that other
                // units bring to the network's training tips the odd one.
                "skab" => assert!(agreement([&moved, &own]) > 0.99, "{units:?}"),
                _ => assert!(moved == own, "{units:?}: {moved:?}, and not {own:?}"),
            }
        }
        if subject.name == "skab" {
            // A power of two changes no bit of any mantissa.
            assert!(events_in(&subject.form, &input, (0.5_f64.powi(40), 0.0)) == own);
        }
    });
}

#[test]
fn for_the_default_method_on_many_types_of_anomaly() {
    let mut traffic = anomalon::simulate::Traffic::default();
    traffic.days = 12;
    let values = traffic.generate(5).unwrap().values;
    let events = found(60, &values);
    assert!(events.len() >= 12);
    for (scale, offset) in UNITS {
        let moved: Vec<f64> = values.iter().map(|value| value * scale + offset).collect();
        assert_eq!(found(60, &moved), events, "× {scale:e} + {offset:e}");
    }
}

#[test]
fn for_the_window_methods_on_a_change_of_shape() {
    let mut values = noisy(1, 4000, |row| cycle(row, 48));
    values[3010..3030].reverse();
    values[2000] = f64::NAN;
    let input = every(1800, &values);
    each(|subject| {
        if ["mpstream", "fuzzy-spc"].contains(&subject.name) {
            let own = events(&subject.form, &input);
            assert!(matches!(own[..], [(EventKind::Discord, 2960..=3010, 3029..=3080)]), "{own:?}");
            for units in UNITS {
                assert_eq!(events_in(&subject.form, &input, units), own, "{units:?}");
            }
        }
    });
}

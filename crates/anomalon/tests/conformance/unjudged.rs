//! Warm-up and missing data are stated outcomes, never a score of zero.

use anomalon::{Config, Error, EventKind, Input, Note, Pipeline, Train};

use crate::series::{ROWS, altered, finds_the_faults, planted};
use crate::subjects::{Form, each, each_pipeline};
use crate::support::{cycle, detect, every, noisy, outline};
use crate::transcript::Transcript;

/// A stretch with no data, between the faults.
const HOLE: std::ops::Range<usize> = 1900..2000;

fn is_missing(row: usize) -> bool {
    HOLE.contains(&row) || row % 701 == 350
}

#[test]
fn a_missing_value_has_no_score_and_hides_no_fault() {
    let blank = |row: usize| [f64::NAN, f64::INFINITY, f64::NEG_INFINITY][row % 3];
    let input =
        altered(&planted(), ROWS, |row, value| if is_missing(row) { blank(row) } else { value });
    each(|subject| {
        let verdicts = subject.form.judge(&input).unwrap();
        for (row, verdict) in verdicts.iter().enumerate().filter(|&(row, _)| is_missing(row)) {
            assert_eq!(verdict.score, None, "row {row}");
        }
        assert!(verdicts[ROWS - 1].score.is_some() && finds_the_faults(&verdicts));

        if let Form::Pipeline(recipe) = &subject.form {
            let events = recipe.build().detect(&input).unwrap().events;
            let gaps = events.iter().filter(|event| event.kind == EventKind::Gap);
            let gaps: Vec<_> =
                gaps.map(|gap| gap.start.row as usize + 1..gap.end.row as usize).collect();
            assert_eq!(gaps, [HOLE]);
        }
    });
}

#[test]
fn a_stream_gives_nothing_while_it_learns_and_then_says_what_it_learned_from() {
    let input = planted();
    each_pipeline(|_, recipe| {
        let mut silent = 0;
        let told = Transcript::of(&recipe.build(), &input, |stream, told| {
            assert!(stream.is_warming_up() || stream.latest().is_some());
            if stream.is_warming_up() {
                // The series has nothing in these rows that is worth an early page.
                assert!(told.rows.is_empty() && told.events.is_empty());
                silent += 1;
            }
        });
        let told = told.unwrap();
        let Some(&Note::Trained { rows, looked_back, .. }) = told.notes.first() else {
            panic!("{:?}", told.notes)
        };
        assert_eq!((rows, looked_back), (silent, recipe.config.train == Train::Auto));
        for row in &told.rows[..rows] {
            assert!(row.alert == 0.0 && (looked_back || row.score.is_none()), "{row:?}");
        }
    });
}

#[test]
fn one_row_is_too_few_to_score() {
    let input = altered(&planted(), 1, |_, value| value);
    each(|subject| {
        let score = subject.form.judge(&input).and_then(|verdicts| verdicts[0].score);
        assert_eq!(score, None);
    });
}

#[test]
fn the_first_score_is_no_zero_that_stands_in_for_none() {
    let input = planted();
    each(|subject| {
        let verdicts = subject.form.judge(&input).unwrap();
        let first = verdicts.iter().find_map(|verdict| verdict.score);
        assert!(first.is_some_and(|score| score != 0.0), "{first:?}");
    });
}

#[test]
fn many_missing_values_do_the_default_method_no_harm() {
    let mut values = noisy(1, 4000, |row| cycle(row, 288));
    values[3500] += 12.0;
    for row in (0..4000).step_by(7).chain(2000..2008).filter(|&row| row != 3500) {
        values[row] = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY][row % 3];
    }
    let detection = detect(&every(300, &values));
    assert_eq!(outline(&detection), [(EventKind::Point, 3500, 3500)]);
    for (row, value) in detection.rows.iter().zip(values) {
        assert_eq!(row.score.is_some(), value.is_finite());
    }
}

#[test]
fn too_few_rows_is_an_error_that_says_how_many_are_needed() {
    let mut pipeline = Pipeline::new(&Config::default()).unwrap();
    let values = noisy(1, 12, |_| 0.0);
    for len in [0, 1, 11] {
        let error = pipeline.detect(&Input::from_values(&values[..len])).unwrap_err();
        assert!(matches!(error, Error::TooFewRows { needed: 12, found, .. } if found == len));
    }
    assert_eq!(pipeline.detect(&Input::from_values(&values)).unwrap().rows.len(), 12);
}

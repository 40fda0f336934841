//! Restoring a snapshot and going on gives what an unbroken run gives.

use anomalon::Input;
use proptest::prelude::*;

use crate::series::{FAULTS, planted, wild};
use crate::subjects::{Form, Subject, each, unless_too_short};
use crate::transcript::{Transcript, same};

/// Checks that breaking off before each row in `cuts` changes nothing, and says whether there was
/// an anomaly to change.
fn goes_on_alike(form: &Form, input: &Input, cuts: &[usize]) -> bool {
    match form {
        Form::Pipeline(recipe) => {
            let [broken, whole] = [cuts, &[]].map(|cuts| {
                unless_too_short(Transcript::of(&recipe.build(), input, |stream, _| {
                    if cuts.contains(&(stream.rows() as usize)) {
                        *stream = recipe.build().restore(&stream.snapshot().unwrap()).unwrap();
                    }
                }))
            });
            assert!(same(&broken, &whole));
            whole.is_some_and(|told| told.rows.iter().any(|row| row.anomaly))
        }
        Form::Bare(bare) => {
            let [broken, whole] =
                [cuts, &[]].map(|cuts| unless_too_short(bare.run(input, cuts)).map(|run| run.0));
            assert!(broken == whole);
            whole.is_some_and(|verdicts| verdicts.iter().any(|verdict| verdict.anomaly))
        }
        Form::Batch(_) => unreachable!("a batch method has no state to save"),
    }
}

fn each_with_state(check: impl Fn(&Subject)) {
    each(|subject| {
        if !matches!(subject.form, Form::Batch(_)) {
            check(subject);
        }
    });
}

#[test]
fn a_snapshot_at_any_row_of_a_wild_series_changes_nothing() {
    each_with_state(|subject| {
        let cases = (any::<u64>(), prop::array::uniform3(1..1500usize), 1..=2usize);
        subject.for_any(cases, |form, (seed, cuts, channels)| {
            goes_on_alike(form, &wild(seed, 1500, channels), &cuts)
        });
    });
}

#[test]
fn nor_does_one_in_the_warm_up_or_around_a_fault() {
    let (input, fault) = (planted(), &FAULTS[0]);
    let cuts = [1, 150, 1500, fault.start, fault.start + 1, fault.start + 60, fault.end + 5];
    each_with_state(|subject| assert!(goes_on_alike(&subject.form, &input, &cuts)));
}

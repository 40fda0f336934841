//! Restoring a snapshot and going on gives what an unbroken run gives.

use anomalon::{Input, Method, Status};
use proptest::prelude::*;

use crate::series::{FAULTS, planted, wild};
use crate::subjects::{Form, Subject, each, each_pipeline, unless_too_short};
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

#[test]
fn under_another_method_and_zone_no_row_and_no_open_event_is_lost() {
    let methods =
        [Method::Auto, Method::NarxScapa, Method::Scapa, Method::Mpstream, Method::FuzzySpc];
    each_pipeline(|subject, _| {
        let cases =
            (any::<u64>(), 1..1500usize, 1..=2usize, prop::sample::select(methods.to_vec()));
        subject.for_any(cases, |form, (seed, cut, channels, method)| {
            let (input, mut other) = (wild(seed, 1500, channels), form.recipe().clone());
            other.config.method = method;
            if input.header().clock.has_calendar() && seed % 2 == 0 {
                other.config.controls.tz = "America/St_Johns".to_owned();
            }
            let told = Transcript::of(&form.recipe().build(), &input, |stream, _| {
                if stream.rows() == cut as u64 {
                    *stream = other.build().restore(&stream.snapshot().unwrap()).unwrap();
                }
            });
            let Some(told) = unless_too_short(told) else { return false };
            assert!(told.rows.iter().map(|row| row.at).eq(input.rows().map(|row| row.0)));
            let events = || told.events.iter().map(|(_, event)| event);
            // One that comes to nothing is named only if another closes after it.
            let last = events().filter(|e| e.status == Status::Closed && e.excerpt.is_some());
            let last = last.map(|event| event.start.row).max().unwrap_or(0);
            for open in events().filter(|event| event.end.row < last) {
                let mut closed = events().filter(|event| event.status == Status::Closed);
                assert!(closed.any(|e| e.id == open.id || e.merged.contains(&open.id)), "{open:?}");
            }
            last > 0
        });
    });
}

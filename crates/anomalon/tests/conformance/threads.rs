//! The same input gives the same output on any number of threads.

use std::fmt::Debug;

use anomalon::{Input, Train, fuzzy_spc, mpstream};

use crate::series::{FAULTS, planted, wild, with_faults};
use crate::subjects::{each, each_pipeline};
use crate::transcript::same;

/// What `work` gives, which must be the same on one thread as on four.
fn on_any_threads<T: Debug + Send>(work: impl Fn() -> T + Sync) -> T {
    let [one, four] = [1, 4].map(|threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(&work)
    });
    assert!(same(&one, &four));
    one
}

#[test]
fn for_one_series() {
    let input = planted();
    each(|subject| {
        let verdicts = on_any_threads(|| subject.form.judge(&input).unwrap());
        assert!(verdicts.iter().any(|verdict| verdict.anomaly));
    });
}

#[test]
fn for_many_that_are_clustered_together() {
    let inputs: Vec<Input> = (0..6).map(|seed| wild(seed, 1200, 1)).collect();
    each_pipeline(|subject, _| {
        let form = subject.form.small(Train::Auto, 250);
        let found = on_any_threads(|| form.recipe().build().detect_all(&inputs).unwrap());
        assert!(
            found.iter().flatten().flat_map(|d| &d.events).any(|event| event.cluster.is_some())
        );
    });
}

#[test]
fn for_the_searches_that_share_one_series_among_threads() {
    let values: Vec<f64> =
        with_faults(9000, 1, 3600, &FAULTS).rows().map(|(_, values)| values[0]).collect();
    let distance = mpstream::Distance::ZNormalized;
    on_any_threads(|| mpstream::Profile::self_join(&values, 24, distance).unwrap());
    on_any_threads(|| fuzzy_spc::Neighbours::of_windows(&values[..3000], 24, 6).unwrap());
}

//! The state of a stream stops growing. Its snapshot, which holds all that it knows, is the measure.

use crate::series::with_faults;
use crate::subjects::{Form, Subject, each};
use crate::transcript::Transcript;

/// At five minutes a row every store has filled by the first stretch, whatever seasons are looked for.
const STEP: i64 = 300;
const STRETCHES: [std::ops::Range<usize>; 2] = [10_000..16_000, 34_000..40_000];
/// A leak of two bits for each row between the stretches would be this many bytes.
const SLACK: usize = (STRETCHES[1].start - STRETCHES[0].start) / 4;

/// The sizes of its state in each stretch, if it has a state.
fn sizes(subject: &Subject) -> Option<[Vec<usize>; 2]> {
    let rows = STRETCHES[1].end;
    // At uneven intervals, or they would be a season.
    let starts = (2000..rows - 1000).step_by(1500).map(|at| at + at * at % 797);
    let faults: Vec<_> = starts.map(|first| first..first + 30).collect();
    let input = with_faults(rows, 1, STEP, &faults);
    let cuts: Vec<usize> = STRETCHES.into_iter().flat_map(|rows| rows.step_by(53)).collect();
    let (sizes, flags): (Vec<usize>, Vec<bool>) = match &subject.form {
        Form::Pipeline(recipe) => {
            let (mut recipe, mut sizes) = (recipe.clone(), Vec::new());
            // The 50 discords that `taxi` may store come and go, and outweigh the slack.
            recipe.config.mpstream.store = 2;
            let told = Transcript::of(&recipe.build(), &input, |stream, _| {
                if cuts.binary_search(&(stream.rows() as usize)).is_ok() {
                    sizes.push(stream.snapshot().unwrap().len());
                }
            });
            (sizes, told.unwrap().rows.iter().map(|row| row.anomaly).collect())
        }
        Form::Bare(bare) => {
            let (verdicts, sizes) = bare.run(&input, &cuts).unwrap();
            (sizes, verdicts.iter().map(|verdict| verdict.anomaly).collect())
        }
        Form::Batch(_) => return None,
    };
    assert!(flags[STRETCHES[0].end..STRETCHES[1].start].contains(&true));
    let (earlier, later) = sizes.split_at(cuts.len() / 2);
    Some([earlier, later].map(Vec::from))
}

/// The rows of an open event come and go, but a leak would raise the least size.
fn least(sizes: &[usize]) -> usize {
    *sizes.iter().min().unwrap()
}

#[test]
fn the_state_is_no_larger_after_more_rows_and_more_events() {
    each(|subject| {
        let Some([earlier, later]) = sizes(subject) else { return };
        // `bt` flags nearly every row of this series, so its least size is a matter of when an event happens to
        // close. Its greatest is that of the longest event, and a leak would raise that as much.
        let greatest = |sizes: &[usize]| *sizes.iter().max().unwrap();
        let size = if subject.name == "bt" { greatest } else { least };
        let (earlier, later) = (size(&earlier), size(&later));
        assert!(later < earlier + SLACK, "{earlier} bytes, and then {later}");
    });
}

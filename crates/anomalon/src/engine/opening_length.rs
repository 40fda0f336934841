//! How many rows to learn from, when the user has not said.

use anomalon_core::Span;
use anomalon_support::robust;

/// With no calendar, or steps so short that three days would be too long to wait.
const PLAIN_ROWS: usize = 500;
const SHORTEST_DAILY_STEP: Span = Span::from_seconds(30);
/// Three cycles give a majority that one anomaly cannot sway. From this step up the cycle is the
/// week, though no more rows are waited for than two weeks have at this step.
const SHORTEST_WEEKLY_STEP: Span = Span::from_seconds(600);
const FEWEST_ROWS: usize = 200;
/// A long cycle is waited for up to this many rows: three days of minutes, and a little over.
const MOST_FOR_A_CYCLE: usize = 5000;
/// The course of some rows is the medians of this many blocks of them.
const BLOCKS: usize = 8;
/// It is smooth if its bends are under this share of its spread. A random walk's are twice that,
/// and those of noise or a step larger still. It is straight if they are under the second share.
const SMOOTH: f64 = 0.45;
const STRAIGHT: f64 = 0.2;

pub(super) type CycleTest = fn(&[f64]) -> bool;

/// The rows to wait for at this `step`, which is `None` outside the calendar.
pub(super) fn rows(step: Option<Span>) -> usize {
    let rows = |days: f64, step: Span| (days * Span::DAY.ratio(step)).ceil() as usize;
    match step {
        Some(step) if step >= SHORTEST_WEEKLY_STEP => {
            rows(21.0, step).clamp(FEWEST_ROWS, rows(14.0, SHORTEST_WEEKLY_STEP))
        }
        Some(step) if step >= SHORTEST_DAILY_STEP => rows(3.0, step),
        _ => PLAIN_ROWS,
    }
}

/// The rows to wait for, now that the `wanted` rows have come, as `channels`. It is more if each
/// channel began smoothly, as on a long cycle that has yet to show its period, and the calendar gave no
/// hint of one.
pub(super) fn extended(
    wanted: usize,
    step: Option<Span>,
    channels: &[Vec<f64>],
    shows_a_cycle: CycleTest,
) -> usize {
    let is_unfinished = |values: &Vec<f64>| {
        // A ramp and the flank of a cycle begin alike.
        let is_ramp = wanted > PLAIN_ROWS && bends(values) < STRAIGHT;
        bends(&values[..PLAIN_ROWS.min(values.len())]) < SMOOTH
            && !is_ramp
            && !shows_a_cycle(values)
    };
    let has_hint = step.is_some_and(|step| step >= SHORTEST_DAILY_STEP);
    let waits = !has_hint && wanted < MOST_FOR_A_CYCLE && channels.iter().all(is_unfinished);
    if waits { wanted + PLAIN_ROWS } else { wanted }
}

/// The size of the second differences of the course of `values`, over its standard deviation.
fn bends(values: &[f64]) -> f64 {
    let blocks = values.chunks_exact((values.len() / BLOCKS).max(1));
    let course: Vec<f64> =
        blocks.filter_map(|block| robust::median(block.iter().copied())).collect();
    let mean = robust::mean(course.iter().copied()).unwrap_or(0.0);
    let bends = robust::mean(course.windows(3).map(|c| ((c[2] - c[1]) - (c[1] - c[0])).powi(2)));
    let spread = robust::mean(course.iter().map(|median| (median - mean).powi(2)));
    bends.zip(spread).map_or(f64::NAN, |(bends, spread)| (bends / spread).sqrt())
}

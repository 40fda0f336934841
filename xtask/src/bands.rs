//! How honest and how sharp a forecast's usual range is on one series, beside a plain forecast's.

use std::collections::VecDeque;

use anomalon::{Clock, Header, Input, Mark, Pipeline, Time};
use anomalon_support::robust;
use anyhow::Result;

use crate::corpus::Grid;

/// The share of ordinary rows that the range is to leave out.
const OUTSIDE: f64 = 0.01;
/// The first rows of a series that are used, and the errors that the plain forecast's range is taken from.
const ROWS: usize = 15_000;
const PAST_ERRORS: usize = 2000;

/// What is expected of a row, and the bottom and the top of its range.
type Band = [f64; 3];

/// The figures of a series, or their means: the logarithms of its interval score and of its mean error over the
/// plain forecast's, the share of rows outside its range, and the share that are in events or have no forecast.
pub(crate) type Figures = [f64; 4];

pub(crate) fn mean(all: &[Figures]) -> Figures {
    [0, 1, 2, 3].map(|figure| robust::mean(all.iter().map(|one| one[figure])).unwrap_or(f64::NAN))
}

/// The last value or the last cycle's, whichever has done better, with the quantiles of its past errors.
fn plain(grid: &Grid) -> Vec<Band> {
    let cycle = match grid.step {
        ..80_000 => (86_400.0 / grid.step as f64).round().max(2.0) as usize,
        80_000..500_000 => 7,
        500_000..2_000_000 => 52,
        _ => 12,
    };
    let fill = |last: &mut f64, &value: &f64| {
        *last = if value.is_nan() { *last } else { value };
        Some(*last)
    };
    let filled: Vec<f64> = grid.values.iter().scan(f64::NAN, fill).collect();
    let (mut totals, mut past, mut sorted) = ([(0.0, 0.0); 2], VecDeque::new(), Vec::<f64>::new());
    let mut bands = Vec::new();
    for (slot, &value) in grid.values.iter().enumerate() {
        let guesses =
            [1, cycle].map(|lag| slot.checked_sub(lag).map_or(f64::NAN, |then| filled[then]));
        let [of_last, of_cycle] = totals.map(|(sum, count): (f64, f64)| sum / count);
        let expected = guesses[usize::from(of_cycle < of_last)];
        let quantile = |share: f64| {
            let place = share * sorted.len().checked_sub(10).map(|_| sorted.len() - 1)? as f64;
            let (below, above) = (sorted[place as usize], sorted[place.ceil() as usize]);
            Some(expected + below + place.fract() * (above - below))
        };
        let [low, high] =
            [OUTSIDE / 2.0, 1.0 - OUTSIDE / 2.0].map(|share| quantile(share).unwrap_or(f64::NAN));
        bands.extend(value.is_finite().then_some([expected, low, high]));

        for (total, guess) in
            totals.iter_mut().zip(guesses).filter(|(_, guess)| (value - guess).is_finite())
        {
            *total = (total.0 + (value - guess).abs(), total.1 + 1.0);
        }
        past.push_back(value - expected);
        if let Some(&error) = past.back().filter(|error| error.is_finite()) {
            sorted.insert(sorted.partition_point(|&other| other < error), error);
        }
        if let Some(error) =
            (past.len() > PAST_ERRORS).then(|| past.pop_front()).flatten().filter(|e| e.is_finite())
        {
            sorted.remove(sorted.partition_point(|&other| other < error));
        }
    }
    bands
}

/// Those of `pipeline` on the later half of `rows`. All but the last are of the rows outside events.
pub(crate) fn figures(mut pipeline: Pipeline, rows: &[(i64, f64)]) -> Result<Figures> {
    let rows = &rows[..rows.len().min(ROWS)];
    let mut input = Input::new(Header::new("series", ["value"], Clock::Utc));
    for (row, &(time, value)) in (0..).zip(rows) {
        input.push(Mark::new(row, Some(Time::from_seconds(time))), &[value])?;
    }
    let late =
        pipeline.detect(&input)?.rows.into_iter().zip(plain(&Grid::of(rows))).skip(rows.len() / 2);
    let usable = |(row, plain): (anomalon::Row, Band)| {
        let reading = row.readings[0];
        let ours = [reading.expected?, reading.usual_low?, reading.usual_high?];
        (!row.anomaly && plain[1].is_finite()).then_some((reading.value?, [ours, plain]))
    };
    let used: Vec<(f64, [Band; 2])> = late.filter_map(usable).collect();
    let beyond = |value: f64, [_, low, high]: Band| (low - value).max(value - high).max(0.0);
    let mean = |whose: usize, loss: &dyn Fn(f64, Band) -> f64| {
        robust::mean(used.iter().map(|&(value, bands)| loss(value, bands[whose])))
            .unwrap_or(f64::NAN)
    };
    let against_plain = |loss: &dyn Fn(f64, Band) -> f64| {
        ((mean(0, loss) + 1e-12) / (mean(1, loss) + 1e-12)).clamp(0.1, 10.0).ln()
    };
    Ok([
        against_plain(&|value, band| band[2] - band[1] + 2.0 / OUTSIDE * beyond(value, band)),
        against_plain(&|value, band| (band[0] - value).abs()),
        mean(0, &|value, band| f64::from(beyond(value, band) > 0.0)),
        1.0 - used.len() as f64 / rows.len().div_ceil(2) as f64,
    ])
}

//! One channel as a weighted sum of a few others.

use anomalon_support::{robust, threads};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::{factor, solve};
use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};
use serde::{Deserialize, Serialize};

use super::selection::Correlations;

/// The fewest complete rows to fit to.
const FEWEST_ROWS: usize = 48;
/// A value, or an error, that is this many standard deviations out is not fitted to.
const OUTLIER: f64 = 5.0;
/// A relation is kept if a fit to the older half of the rows leaves at most this share of the newer
/// half's spread. Two channels that merely wander together for a while fail that.
const MOST_LEFT: f64 = 0.7;
/// No relation is taken to be more exact than this share of the channel's spread.
const FINEST: f64 = 1e-3;
/// A straight line is trusted less outside the range that it was fitted on, by this share of the distance.
const EXTRAPOLATION: f64 = 0.1;
/// Predictors are sought among runs of this many channels, which bounds the cost for each channel.
const NEIGHBOURHOOD: usize = 1024;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Regression {
    /// Each predictor's channel, centre and weight.
    terms: Vec<(usize, f64, f64)>,
    /// The channel's own centre, what is added to that, and the range of what was predicted from there.
    centre: f64,
    intercept: f64,
    range: (f64, f64),
    /// The standard deviation of its errors.
    scale: f64,
}

/// A column's median and its usual distance from that.
#[derive(Clone, Copy)]
struct Spread {
    centre: f64,
    scale: f64,
}

/// For each of `columns`, its relation to the others, if it has one.
pub(super) fn fit_all(columns: &[Vec<f64>]) -> Vec<Option<Regression>> {
    let (spreads, scores): (Vec<Spread>, Vec<Vec<f64>>) =
        threads::map(columns, |own| standardised(own)).unzip();
    let mut all = Vec::new();
    for run in scores.chunks(NEIGHBOURHOOD) {
        let (first, correlations) = (all.len(), Correlations::of(run));
        all.extend(threads::map(0..run.len(), |target| {
            let predictors: Vec<usize> =
                correlations.predictors(target).iter().map(|own| first + own).collect();
            Regression::fit(&scores, &spreads, first + target, &predictors)
        }));
    }
    all
}

/// `column` in standard scores, with outliers as NaN. All are NaN if it is flat, or has lately been missing.
fn standardised(column: &[f64]) -> (Spread, Vec<f64>) {
    let centre = robust::median(column.iter().copied()).unwrap_or(0.0);
    let is_live = column.iter().rev().take(column.len() / 8).any(|value| value.is_finite());
    // Nine in ten Gaussian values are within 1.645 standard deviations. A machine's two states both count.
    let reach = robust::quantile(column.iter().map(|value| (value - centre).abs()), 0.9);
    let scale = reach.filter(|_| is_live).map_or(f64::NAN, |reach| reach / 1.645);
    let score = |value: &f64| Some((value - centre) / scale).filter(|z| z.abs() <= OUTLIER);
    (
        Spread { centre, scale },
        column.iter().map(|value| score(value).unwrap_or(f64::NAN)).collect(),
    )
}

impl Regression {
    fn fit(
        scores: &[Vec<f64>],
        spreads: &[Spread],
        target: usize,
        predictors: &[usize],
    ) -> Option<Self> {
        predictors.first()?;
        // Each row is a one, the predictors and the target.
        let (mut cells, width) = (Vec::new(), predictors.len() + 2);
        for (row, &own) in scores[target].iter().enumerate() {
            cells.push(1.0);
            cells.extend(predictors.iter().map(|&channel| scores[channel][row]).chain([own]));
        }
        let rows: Vec<&[f64]> =
            cells.chunks_exact(width).filter(|row| row.iter().all(|z| z.is_finite())).collect();
        let (older, newer) = rows.split_at(rows.len() / 2);
        let trial = trimmed_fit(older).filter(|_| rows.len() >= FEWEST_ROWS)?;
        let targets = || newer.iter().map(|row| row[width - 1]);
        let middle = robust::median(targets())?;
        let held_out = size(newer.iter().map(|row| error(&trial, row)))?;
        if held_out >= MOST_LEFT * size(targets().map(|z| z - middle))? {
            return None;
        }

        let (weights, own) = (trimmed_fit(&rows)?, spreads[target]);
        let term = |(&channel, weight): (&usize, &f64)| {
            (channel, spreads[channel].centre, weight * own.scale / spreads[channel].scale)
        };
        let predicted =
            || rows.iter().map(|row| own.scale * (row[width - 1] - error(&weights, row)));
        Some(Self {
            terms: predictors.iter().zip(&weights[1..]).map(term).collect(),
            centre: own.centre,
            intercept: own.scale * weights[0],
            range: (predicted().fold(f64::NAN, f64::min), predicted().fold(f64::NAN, f64::max)),
            scale: own.scale
                * size(rows.iter().map(|row| error(&weights, row)))?.max(FINEST).max(held_out),
        })
    }

    pub(super) fn predictors(&self) -> impl Iterator<Item = usize> {
        self.terms.iter().map(|term| term.0)
    }

    /// How far `own` is from what the row's `values` imply, in standard deviations. NaN if one is missing.
    pub(super) fn residual(&self, own: f64, values: &[f64]) -> f64 {
        let parts =
            self.terms.iter().map(|&(channel, centre, weight)| weight * (values[channel] - centre));
        let predicted = self.intercept + parts.sum::<f64>();
        let outside = (self.range.0 - predicted).max(predicted - self.range.1).max(0.0);
        (own - self.centre - predicted) / (self.scale + EXTRAPOLATION * outside)
    }
}

/// The standard deviation of Gaussian `errors` that nine in ten of these are as small as.
fn size(errors: impl Iterator<Item = f64>) -> Option<f64> {
    Some(robust::quantile(errors.map(f64::abs), 0.9)? / 1.645)
}

/// The last cell of `row`, less the others times their `weights`.
fn error(weights: &[f64], row: &[f64]) -> f64 {
    row[weights.len()] - weights.iter().zip(row).map(|(weight, z)| weight * z).sum::<f64>()
}

/// Least squares, and then again without the rows that that fits badly.
fn trimmed_fit(rows: &[&[f64]]) -> Option<Vec<f64>> {
    let first = least_squares(rows)?;
    let usual = robust::mad_sigma(rows.iter().map(|row| error(&first, row)), 0.0)?.max(FINEST);
    let kept = rows.iter().copied().filter(|row| error(&first, row).abs() <= OUTLIER * usual);
    least_squares(&kept.collect::<Vec<_>>())
}

/// The weights that best give the last cell of each row from the others. There are at most five, of
/// standard scores, so the normal equations with a slight ridge are exact enough.
fn least_squares(rows: &[&[f64]]) -> Option<Vec<f64>> {
    let count = rows.first()?.len() - 1;
    let cells = Mat::from_fn(count + 1, rows.len(), |cell, row| rows[row][cell]);
    let mut equations = Mat::from_fn(count, count + 1, |a, b| if a == b { 1e-6 } else { 0.0 });
    matmul(&mut equations, Accum::Add, cells.subrows(0, count), cells.transpose(), 1.0, Par::Seq);
    let (mut products, mut weights) = equations.split_at_col_mut(count);
    let scratch = factor::cholesky_in_place_scratch::<f64>(count, Par::Seq, Default::default());
    let mut scratch = MemBuffer::new(scratch);
    let (stack, exact) = (MemStack::new(&mut scratch), Default::default());
    factor::cholesky_in_place(products.as_mut(), exact, Par::Seq, stack, Default::default())
        .ok()?;
    solve::solve_in_place(products.as_ref(), weights.as_mut(), Par::Seq, stack);
    Some(equations.col_as_slice(count).to_vec())
}

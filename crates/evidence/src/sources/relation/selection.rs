//! Choosing the few channels that best predict each channel, by forward selection.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};

/// The most predictors of a channel.
const MOST_PREDICTORS: usize = 4;
/// Each must explain this share of the variance that those before it leave.
const LEAST_GAIN: f64 = 0.1;
/// A channel of which the target, or the predictors so far, leave less than this share is a copy of them.
/// It would tell nothing, and would hide the relations that do.
const COPY: f64 = 1e-4;

/// The correlation of each pair of channels. Those of a channel that is constant or missing are zero.
pub(super) struct Correlations(Mat<f64>);

impl Correlations {
    /// Of `columns` of one length that are centred, and in which NaN is missing. There must be one.
    pub(super) fn of(columns: &[Vec<f64>]) -> Self {
        let length = |column: &Vec<f64>| {
            column.iter().filter(|z| z.is_finite()).map(|z| z * z).sum::<f64>().sqrt()
        };
        let (lengths, width): (Vec<f64>, _) = (columns.iter().map(length).collect(), columns.len());
        let units = Mat::from_fn(columns[0].len(), width, |row, channel| {
            Some(columns[channel][row] / lengths[channel]).filter(|z| z.is_finite()).unwrap_or(0.0)
        });
        let mut cells = Mat::zeros(width, width);
        matmul(&mut cells, Accum::Replace, units.transpose(), &units, 1.0, Par::Seq);
        Self(cells)
    }

    /// The channels to predict `target` from, the best first.
    pub(super) fn predictors(&self, target: usize) -> Vec<usize> {
        let (Self(cells), width) = (self, self.0.ncols());
        // What the predictors so far leave of each channel's variance, and of its covariance with the target.
        let mut covariances = cells.col_as_slice(target).to_vec();
        let is_copy = |channel: usize| 1.0 - covariances[channel].powi(2) < COPY;
        let variance = |channel| if is_copy(channel) { 0.0 } else { cells[(channel, channel)] };
        let mut variances: Vec<f64> = (0..width).map(variance).collect();
        // For each predictor, every channel's covariance with what the earlier ones leave of it, at unit variance.
        let (mut chosen, mut loadings) = (Vec::new(), Mat::zeros(width, MOST_PREDICTORS));
        while chosen.len() < MOST_PREDICTORS {
            let gains = (0..width)
                .filter(|&own| variances[own] > COPY)
                .map(|own| (own, covariances[own].powi(2) / variances[own]));
            let best = gains.max_by(|a, b| a.1.total_cmp(&b.1));
            let Some((best, _)) =
                best.filter(|own| own.1 > LEAST_GAIN * covariances[target].max(COPY))
            else {
                break;
            };
            let (mut left, length) = (cells.col(best).to_owned(), variances[best].sqrt());
            matmul(
                &mut left,
                Accum::Add,
                &loadings,
                loadings.row(best).transpose(),
                -1.0,
                Par::Seq,
            );
            for channel in 0..width {
                let loading = left[channel] / length;
                variances[channel] -= loading * loading;
                covariances[channel] -= loading * (left[target] / length);
                loadings[(channel, chosen.len())] = loading;
            }
            chosen.push(best);
        }
        chosen
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    fn noise(seed: u64) -> Vec<f64> {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        (0..501).map(|_| rng.random_range(-1.0..1.0)).collect()
    }

    #[test]
    fn the_correlations_are_those_of_the_plain_formula() {
        let columns: Vec<_> = (0..5).map(noise).collect();
        let product = |a: usize, b: usize| {
            columns[a].iter().zip(&columns[b]).map(|(a, b)| a * b).sum::<f64>()
        };
        let correlations = Correlations::of(&columns);
        for (a, b) in (0..5).flat_map(|a| (0..5).map(move |b| (a, b))) {
            let plain = product(a, b) / (product(a, a) * product(b, b)).sqrt();
            assert!((correlations.0[(a, b)] - plain).abs() < 1e-12);
        }
    }

    #[test]
    fn it_chooses_the_parts_of_a_sum_and_no_copy_or_constant() {
        let [a, b, other, error] = [1, 2, 3, 4].map(noise);
        let sum: Vec<f64> =
            (0..a.len()).map(|row| 2.0 * a[row] + b[row] + 0.1 * error[row]).collect();
        let (flat, missing) = (vec![0.0; a.len()], vec![f64::NAN; a.len()]);
        let correlations = Correlations::of(&[sum.clone(), other, a, sum, flat, b, missing]);
        assert_eq!(correlations.predictors(0), [2, 5]);
        for unrelated in [1, 4, 6] {
            assert_eq!(correlations.predictors(unrelated), [0; 0]);
        }
    }
}

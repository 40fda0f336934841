//! Choosing the few channels that best predict each channel, by forward selection.

/// The most predictors of a channel.
const MOST_PREDICTORS: usize = 4;
/// Each must explain this share of the variance that those before it leave.
const LEAST_GAIN: f64 = 0.1;
/// A channel of which the target, or the predictors so far, leave less than this share is a copy of them.
/// It would tell nothing, and would hide the relations that do.
const COPY: f64 = 1e-4;

/// The correlation of each pair of channels.
pub(super) struct Correlations {
    width: usize,
    /// Row after row. Those of a channel that is constant or missing are zero.
    cells: Vec<f32>,
}

impl Correlations {
    /// Of `columns` that are centred, and in which NaN is missing.
    pub(super) fn of(columns: &[Vec<f64>]) -> Self {
        let unit = |column: &Vec<f64>| -> Vec<f32> {
            let length = column.iter().filter(|z| z.is_finite()).map(|z| z * z).sum::<f64>().sqrt();
            column
                .iter()
                .map(|z| z / length)
                .map(|z| if z.is_finite() { z as f32 } else { 0.0 })
                .collect()
        };
        let (units, width): (Vec<_>, _) = (columns.iter().map(unit).collect(), columns.len());
        let mut cells = vec![0.0; width * width];
        for (a, b) in (0..width).flat_map(|a| (0..=a).map(move |b| (a, b))) {
            cells[a * width + b] = dot(&units[a], &units[b]);
            cells[b * width + a] = cells[a * width + b];
        }
        Self { width, cells }
    }

    fn row(&self, channel: usize) -> Vec<f64> {
        self.cells[channel * self.width..][..self.width].iter().copied().map(f64::from).collect()
    }

    /// The channels to predict `target` from, the best first.
    pub(super) fn predictors(&self, target: usize) -> Vec<usize> {
        // What the predictors so far leave of each channel's variance, and of its covariance with the target.
        let mut covariances = self.row(target);
        let mut variances: Vec<f64> = (0..self.width)
            .map(|own| {
                if 1.0 - covariances[own].powi(2) < COPY {
                    0.0
                } else {
                    self.cells[own * (self.width + 1)].into()
                }
            })
            .collect();
        let (mut chosen, mut factors) = (Vec::new(), Vec::<Vec<f64>>::new());
        while chosen.len() < MOST_PREDICTORS {
            let gains = (0..self.width)
                .filter(|&own| variances[own] > COPY)
                .map(|own| (own, covariances[own].powi(2) / variances[own]));
            let best = gains.max_by(|a, b| a.1.total_cmp(&b.1));
            let Some((best, _)) =
                best.filter(|own| own.1 > LEAST_GAIN * covariances[target].max(COPY))
            else {
                break;
            };
            // One more column of a Cholesky factor.
            let (mut factor, length) = (self.row(best), variances[best].sqrt());
            for earlier in &factors {
                factor
                    .iter_mut()
                    .zip(earlier)
                    .for_each(|(own, other)| *own -= earlier[best] * other);
            }
            factor.iter_mut().for_each(|own| *own /= length);
            for (own, part) in factor.iter().enumerate() {
                variances[own] -= part * part;
                covariances[own] -= part * factor[target];
            }
            chosen.push(best);
            factors.push(factor);
        }
        chosen
    }
}

/// In lanes that the compiler turns into vectors, with the same result on every processor.
fn dot(a: &[f32], b: &[f32]) -> f32 {
    let ((a_lanes, a_rest), (b_lanes, b_rest)) = (a.as_chunks::<16>(), b.as_chunks::<16>());
    let mut sums = [0.0; 16];
    for (a, b) in a_lanes.iter().zip(b_lanes) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.iter().sum::<f32>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f32>()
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
            assert!((correlations.row(a)[b] - plain).abs() < 1e-5);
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

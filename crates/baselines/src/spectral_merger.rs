//! The hierarchical spectral merger: anomalies are alike if their power lies at the same frequencies.

use std::f64::consts::PI;

use anomalon_core::{Assignment, Clusterer, Describer, Excerpt, StageError};
use anomalon_support::robust;

use crate::vectors::{checked_count, crisp, manhattan};

const FREQUENCIES: usize = 64;
/// The lag window is this long, or as long as the anomaly.
const BANDWIDTH: usize = 30;

/// Describes an anomaly by its spectral density, through Parzen's lag window and scaled to add up
/// to 1. That leaves out its level and its size.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Spectrum;

impl Describer for Spectrum {
    fn describe(&self, excerpts: &[Excerpt]) -> Vec<Vec<f64>> {
        excerpts
            .iter()
            .map(|excerpt| excerpt.residuals.iter().flat_map(|r| density(r)).collect())
            .collect()
    }
}

fn density(values: &[f64]) -> Vec<f64> {
    let mean = robust::mean(values.iter().copied()).unwrap_or(0.0);
    let centred: Vec<f64> =
        values.iter().map(|v| if v.is_finite() { v - mean } else { 0.0 }).collect();
    let bandwidth = BANDWIDTH.min(values.len());
    let windowed = |lag: usize| {
        let u = lag as f64 / bandwidth as f64;
        let parzen = if u <= 0.5 { 1.0 - 6.0 * u * u * (1.0 - u) } else { 2.0 * (1.0 - u).powi(3) };
        let sides = if lag == 0 { 1.0 } else { 2.0 };
        sides * parzen * centred.iter().zip(&centred[lag..]).map(|(a, b)| a * b).sum::<f64>()
    };
    let covariances: Vec<f64> = (0..bandwidth).map(windowed).collect();
    let power = |index: usize| {
        let frequency = PI * (index as f64 + 0.5) / FREQUENCIES as f64;
        covariances
            .iter()
            .enumerate()
            .map(|(lag, c)| c * (frequency * lag as f64).cos())
            .sum::<f64>()
    };
    let powers: Vec<f64> = (0..FREQUENCIES).map(power).collect();
    let total: f64 = powers.iter().sum();
    powers
        .iter()
        .map(|power| if total.is_normal() { power / total } else { 1.0 / FREQUENCIES as f64 })
        .collect()
}

/// Merges the two clusters whose spectra are nearest in total variation, gives the merged one the
/// mean spectrum of its members, and repeats. It takes time in the cube of the number of anomalies.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SpectralMerger {
    count: usize,
}

impl SpectralMerger {
    /// Merges until `count` clusters are left.
    pub fn new(count: usize) -> Self {
        Self { count }
    }
}

impl Clusterer for SpectralMerger {
    fn cluster(&mut self, descriptions: &[Vec<f64>]) -> Result<Vec<Assignment>, StageError> {
        let count = checked_count(descriptions, self.count)?;
        let mut clusters: Vec<(Vec<f64>, Vec<usize>)> =
            descriptions.iter().cloned().zip((0..).map(|member| vec![member])).collect();
        while clusters.len() > count {
            let pairs = (0..clusters.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
            let distances = pairs.map(|(a, b)| (manhattan(&clusters[a].0, &clusters[b].0), a, b));
            let Some((_, a, b)) = distances.min_by(|x, y| x.0.total_cmp(&y.0)) else { break };
            let (spectrum, members) = clusters.swap_remove(b);
            let share = members.len() as f64 / (members.len() + clusters[a].1.len()) as f64;
            clusters[a]
                .0
                .iter_mut()
                .zip(spectrum)
                .for_each(|(own, other)| *own += share * (other - *own));
            clusters[a].1.extend(members);
        }
        let mut labels = vec![0; descriptions.len()];
        for (label, (_, members)) in clusters.iter().enumerate() {
            members.iter().for_each(|&member| labels[member] = label);
        }
        Ok(crisp(labels))
    }
}

//! Anomalies of any length as vectors of one length.

use std::f64::consts::FRAC_PI_2;

use anomalon_core::{Describer, Excerpt, ParamError};
use anomalon_support::robust;

use crate::Error;

/// Stretched bins are even within about this many standard deviations of zero, and reach this far.
const EVEN_WITHIN: f64 = 2.0;
const REACH: f64 = 64.0;
/// What a factor of e in length, and in fading, counts for beside one bin's full range. Either is
/// then about as telling as a shift of one standard deviation. Chosen on simulated traffic.
const LENGTH_WEIGHT: f64 = 0.5;
const FADE_WEIGHT: f64 = 0.5;
/// In fewer rows than this, fading is only chance.
const FADE_ROWS: usize = 9;
/// The rows that make up the opening of an anomaly.
const OPENING_ROWS: usize = 30;

/// What is recorded for each bin.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "kebab-case")
)]
#[non_exhaustive]
pub enum Summary {
    /// The share of residuals in the bin or below it.
    Ecdf,
    /// The share of residuals in the bin.
    Histogram,
    /// The ECDF under the arcsine transform, from 0 to 1. Chance then moves every bin about equally, where it
    /// moves the middle of a plain ECDF most. That tells kinds apart from fewer examples.
    Arcsine,
}

/// Where the bins lie.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "kebab-case")
)]
#[non_exhaustive]
pub enum Spacing {
    /// Evenly in asinh(residual / 2σ), out to 64σ: fine near zero and coarse far from it. An
    /// anomaly's description then owes nothing to the others.
    Stretched,
    /// Evenly over ± the largest residual of all the anomalies, as published. One spike squashes
    /// every description, and it cannot be done online.
    Even,
}

/// How to describe an anomaly.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(default, deny_unknown_fields)
)]
#[non_exhaustive]
pub struct Description {
    /// What is recorded for each bin. Default: the ECDF.
    pub summary: Summary,
    /// Where the bins lie. Default: stretched.
    pub spacing: Spacing,
    /// How many bins there are. Default: 32.
    pub bins: usize,
    /// Whether to add the anomaly's length and how much it fades, which a distribution cannot
    /// show. They only help if anomalies come whole rather than in pieces. Default: true.
    pub shape: bool,
}

impl Default for Description {
    fn default() -> Self {
        Self { summary: Summary::Ecdf, spacing: Spacing::Stretched, bins: 32, shape: true }
    }
}

impl Description {
    /// As in He, Leslie and Grant: the ECDF at 20 even steps from −1 to 1.
    pub fn published() -> Self {
        Self { summary: Summary::Ecdf, spacing: Spacing::Even, bins: 20, shape: false }
    }

    /// Checks every parameter.
    ///
    /// # Errors
    ///
    /// With the first parameter that is impossible, and what it must be.
    pub fn check(&self) -> Result<(), ParamError> {
        ParamError::within("bins", self.bins, 2..=1000)
    }

    /// Describes one anomaly. With stretched bins its `residuals` are in standard deviations of
    /// ordinary noise; with even bins they are scaled to lie from −1 to 1. NaN is passed over.
    ///
    /// # Errors
    ///
    /// If a parameter is impossible.
    pub fn of(&self, residuals: &[f64]) -> Result<Vec<f64>, Error> {
        self.check()?;
        Ok(self.of_channels(&[residuals.to_vec()], 1))
    }

    /// Describes an anomaly that is still going on, from residuals in units of the excerpt's scales. It counts
    /// as at least 30 rows long, and as not fading until it has 60.
    pub fn so_far(&self, excerpt: &Excerpt) -> Vec<f64> {
        self.of_channels(&scaled(excerpt, &excerpt.scales, usize::MAX), OPENING_ROWS)
    }

    /// Describes an anomaly as it was [so far](Self::so_far) after its first 30 rows.
    pub fn opening(&self, excerpt: &Excerpt) -> Vec<f64> {
        self.of_channels(&scaled(excerpt, &excerpt.scales, OPENING_ROWS), OPENING_ROWS)
    }

    fn of_channels(&self, channels: &[Vec<f64>], least_rows: usize) -> Vec<f64> {
        let mut vector: Vec<f64> = channels.iter().flat_map(|c| self.distribution(c)).collect();
        if self.shape {
            let len = channels.iter().map(Vec::len).max().unwrap_or(0).max(1);
            let third = len.div_ceil(3);
            let size = |skip: usize| {
                let part =
                    channels.iter().flat_map(|channel| channel.iter().skip(skip).take(third));
                // Nothing counts as smaller than ordinary noise.
                robust::mean(part.map(|residual| residual.abs())).unwrap_or(0.0).max(0.8)
            };
            vector.push(LENGTH_WEIGHT * (len.max(least_rows) as f64).ln());
            let fade = if len < FADE_ROWS.max(2 * least_rows) {
                0.0
            } else {
                (size(0) / size(len - third)).ln()
            };
            vector.push(FADE_WEIGHT * fade);
        }
        vector
    }

    fn distribution(&self, residuals: &[f64]) -> Vec<f64> {
        let bins = self.bins.clamp(2, 1000);
        let mut present: Vec<f64> = residuals.iter().copied().filter(|r| !r.is_nan()).collect();
        if present.is_empty() {
            // A channel with no values shows no sign of trouble.
            present.push(0.0);
        }
        let mut counts = vec![0.0; bins];
        for residual in &present {
            let position = match self.spacing {
                Spacing::Even => *residual,
                Spacing::Stretched => {
                    (residual / EVEN_WITHIN).asinh() / (REACH / EVEN_WITHIN).asinh()
                }
            };
            // A bin includes its upper edge.
            let bin = ((position + 1.0) * bins as f64 / 2.0).ceil() as usize;
            counts[bin.clamp(1, bins) - 1] += 1.0;
        }
        if self.summary != Summary::Histogram {
            (1..bins).for_each(|bin| counts[bin] += counts[bin - 1]);
        }
        let shares = counts.iter().map(|count| count / present.len() as f64);
        match self.summary {
            Summary::Arcsine => shares.map(|share| share.sqrt().asin() / FRAC_PI_2).collect(),
            _ => shares.collect(),
        }
    }
}

impl Describer for Description {
    fn describe(&self, excerpts: &[Excerpt]) -> Vec<Vec<f64>> {
        let channels = excerpts.iter().map(|excerpt| excerpt.residuals.len()).max().unwrap_or(0);
        let largest = |channel: usize| {
            let all =
                excerpts.iter().filter_map(|excerpt| excerpt.residuals.get(channel)).flatten();
            all.fold(f64::MIN_POSITIVE, |largest, residual| largest.max(residual.abs()))
        };
        let largest: Vec<f64> = (0..channels).map(largest).collect();
        let describe = |excerpt: &Excerpt| {
            let units = if self.spacing == Spacing::Even { &largest } else { &excerpt.scales };
            self.of_channels(&scaled(excerpt, units, usize::MAX), 1)
        };
        excerpts.iter().map(describe).collect()
    }
}

/// At most so many `rows` of each channel's residuals, in its own of the `units`.
fn scaled(excerpt: &Excerpt, units: &[f64], rows: usize) -> Vec<Vec<f64>> {
    let scale = |(residuals, unit): (&Vec<f64>, &f64)| {
        residuals.iter().take(rows).map(|residual| residual / unit).collect()
    };
    excerpt.residuals.iter().zip(units).map(scale).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_published_ecdf_counts_values_at_or_below_each_edge() {
        let description = Description { bins: 4, ..Description::published() };
        let residuals = [-1.0, -0.5, 0.25, f64::NAN, 1.0];
        assert_eq!(description.of(&residuals).unwrap(), [0.5, 0.5, 0.75, 1.0]);
        let histogram = Description { summary: Summary::Histogram, ..description };
        assert_eq!(histogram.of(&residuals).unwrap(), [0.5, 0.0, 0.25, 0.25]);
    }

    #[test]
    fn only_even_bins_depend_on_the_other_anomalies() {
        let small = Excerpt::new(vec![vec![0.1, 0.2, 0.3]], vec![0.02]);
        let both = [small.clone(), Excerpt::new(vec![vec![50.0]], vec![0.02])];
        let changes = |d: Description| d.describe(&both)[0] != d.describe(&both[..1])[0];
        assert!(changes(Description::published()));
        assert!(!changes(Description::default()));
    }

    #[test]
    fn shape_tells_fading_from_growing() {
        let fading: Vec<f64> = (0..90).map(|i| f64::from(90 - i) / 9.0).collect();
        let growing: Vec<f64> = fading.iter().rev().copied().collect();
        let [fading, growing] = [fading, growing].map(|r| Description::default().of(&r).unwrap());
        assert_eq!(fading[..33], growing[..33]);
        assert!(fading[33] > 0.5 && growing[33] < -0.5);
    }
}

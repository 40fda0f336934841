//! Smooths one cycle of a profile only as far as its noise requires.
//!
//! Harmonics describe a smooth curve in few numbers, and Haar wavelets an edge or a spike. So the
//! harmonics that stand out from the noise are kept first, then the wavelets of what is left.

use crate::fourier::Fourier;

/// A harmonic is kept in part once its power is this many times the noise's, which noise alone
/// reaches once in 55.
const HARMONIC_BAR: f64 = 4.0;
/// The noise's power at a harmonic is averaged over this many on each side.
const NEIGHBOURS: usize = 8;
/// A wavelet is kept beyond this many standard deviations: the universal threshold √(2 ln n) for
/// a cycle of a few thousand rows.
const WAVELET_BAR: f64 = 4.0;
/// Wider features than 2⁴ rows are left to the harmonics.
const WAVELET_LEVELS: u32 = 4;

/// The smoothed `cycle`, and the share of its freedom that was kept, from 0 to 1. `noise` is a
/// sample of noise like that in `cycle`, and as long.
pub(crate) fn denoise(cycle: &[f64], noise: &[f64], fourier: &mut Fourier) -> (Vec<f64>, f64) {
    let (mut smooth, harmonics_kept) = keep_harmonics(cycle, noise, fourier);
    let rest: Vec<f64> = cycle.iter().zip(&smooth).map(|(value, smooth)| value - smooth).collect();
    let (sharp, wavelets_kept) = keep_wavelets(rest, noise.to_vec(), 0);
    smooth.iter_mut().zip(sharp).for_each(|(smooth, sharp)| *smooth += sharp);
    (smooth, (harmonics_kept + wavelets_kept).min(1.0))
}

fn keep_harmonics(cycle: &[f64], noise: &[f64], fourier: &mut Fourier) -> (Vec<f64>, f64) {
    let len = cycle.len();
    let mut spectrum = fourier.forward(cycle);
    let noise: Vec<f64> = fourier.forward(noise).iter().map(|c| c.norm_sqr()).collect();
    let mut kept = 0.0;
    for (index, harmonic) in spectrum.iter_mut().enumerate().skip(1) {
        let order = index.min(len - index);
        let near =
            &noise[order.saturating_sub(NEIGHBOURS).max(1)..=(order + NEIGHBOURS).min(len / 2)];
        let bar = HARMONIC_BAR * near.iter().sum::<f64>() / near.len() as f64;
        let power = harmonic.norm_sqr();
        // Strong harmonics lose next to nothing, and weak ones fade out without a jump.
        let gain = if power > bar { 1.0 - (bar / power).powi(2) } else { 0.0 };
        *harmonic *= gain;
        kept += gain;
    }
    (fourier.inverse(spectrum, len), kept / len as f64)
}

/// Hard thresholding of the Haar transform at every shift, from `level` up.
fn keep_wavelets(values: Vec<f64>, noise: Vec<f64>, level: u32) -> (Vec<f64>, f64) {
    let (len, reach) = (values.len(), 1 << level);
    if level == WAVELET_LEVELS || 2 * reach > len {
        return (threshold(values, &noise).0, 0.0);
    }
    let split = |values: &[f64]| -> (Vec<f64>, Vec<f64>) {
        let later = values[reach..].iter().chain(values);
        values.iter().zip(later).map(|(a, b)| ((a + b) / 2.0, (a - b) / 2.0)).unzip()
    };
    let ((means, details), (noise_means, noise_details)) = (split(&values), split(&noise));
    let (details, kept) = threshold(details, &noise_details);
    let (means, kept_above) = keep_wavelets(means, noise_means, level + 1);
    let join = |i: usize| {
        let earlier = i.checked_sub(reach).unwrap_or(i + len - reach);
        (means[i] + details[i] + means[earlier] - details[earlier]) / 2.0
    };
    ((0..len).map(join).collect(), (kept + kept_above) / 2.0)
}

/// Zeroes the `values` that `noise` could have made, and says what share is left.
fn threshold(mut values: Vec<f64>, noise: &[f64]) -> (Vec<f64>, f64) {
    let len = values.len() as f64;
    let bar = WAVELET_BAR * (noise.iter().map(|n| n * n).sum::<f64>() / len).sqrt();
    values.iter_mut().filter(|value| value.abs() <= bar).for_each(|value| *value = 0.0);
    let kept = values.iter().filter(|&&value| value != 0.0).count() as f64 / len;
    (values, kept)
}

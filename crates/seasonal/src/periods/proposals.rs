//! Rough periods worth testing. The periodogram is sharp for short periods and smooth waves; the
//! autocorrelation for long periods and for spiky cycles, whose power is spread over harmonics.

use anomalon_support::robust;

use crate::fourier::Fourier;

pub(super) const SHORTEST: f64 = 3.0;
const PEAKS_OF_EACH: usize = 4;
/// The periodogram of more values than this is fine enough with only the padding that the autocorrelation needs.
const MANY: usize = 16_384;
/// Lower peaks than these, in share of the power and in correlation, explain too little to keep.
const LEAST_POWER: f64 = 0.004;
const LEAST_CORRELATION: f64 = 0.05;

pub(super) fn propose(values: &[f64]) -> Vec<f64> {
    let Some(mean) = robust::mean(values.iter().copied()) else { return Vec::new() };
    let centred: Vec<f64> =
        values.iter().map(|v| if v.is_finite() { v - mean } else { 0.0 }).collect();
    let padding = if values.len() > MANY { values.len().div_ceil(2) } else { values.len() };
    let len = (values.len() + padding).next_power_of_two();
    let mut fourier = Fourier::new(len);
    let mut spectrum = fourier.forward(&centred);
    spectrum.iter_mut().for_each(|harmonic| *harmonic = harmonic.norm_sqr().into());
    let power: Vec<f64> = spectrum[..len / 2].iter().map(|harmonic| harmonic.re).collect();
    let covariance = fourier.inverse(spectrum, values.len().div_ceil(2));

    // A little past a third of the rows, so that a period of exactly a third is a peak.
    let longest = values.len() as f64 / 2.9;
    let total = covariance[0] * values.len() as f64 / 2.0;
    let waves = peaks(&power, LEAST_POWER * total).into_iter().map(|k| len as f64 / k);
    let lags = peaks(&covariance[..longest as usize], LEAST_CORRELATION * covariance[0]);
    let usable = |period: &f64| (super::SHORTEST..=longest).contains(period);
    let waves = waves.filter(usable).take(PEAKS_OF_EACH);
    waves.chain(lags.into_iter().filter(usable).take(PEAKS_OF_EACH)).collect()
}

/// The positions of the peaks above `least`, highest first, each placed by a parabola. A peak
/// counts only if the curve falls to half its height before getting any higher, on the left side:
/// ripples on a slope are not peaks.
fn peaks(curve: &[f64], least: f64) -> Vec<f64> {
    let mut found: Vec<(f64, f64)> = Vec::new();
    let mut valley = f64::INFINITY;
    let mut top: Option<usize> = None;
    let mut keep = |at: usize| {
        if let Some(&after) = curve.get(at + 1) {
            let (before, height) = (curve[at - 1], curve[at]);
            found.push((
                at as f64 + (after - before) / (4.0 * height - 2.0 * (before + after)),
                height,
            ));
        }
    };
    for (at, &height) in curve.iter().enumerate() {
        match top {
            Some(best) if height > curve[best] => top = Some(at),
            Some(best) if height < curve[best] / 2.0 => {
                keep(best);
                (top, valley) = (None, height);
            }
            Some(_) => {}
            None if height > least && height > 2.0 * valley && height > valley => top = Some(at),
            None => valley = valley.min(height),
        }
    }
    top.map(keep);
    found.sort_by(|a, b| b.1.total_cmp(&a.1));
    found.into_iter().map(|peak| peak.0).collect()
}

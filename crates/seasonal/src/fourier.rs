//! Discrete Fourier transforms of real series.

use rustfft::FftPlannerScalar;
use rustfft::num_complex::Complex64;

/// The transform of `values`, padded with zeros to `len`.
///
/// The scalar planner rounds alike on every processor, and these transforms are too rare for
/// their speed to matter.
pub(crate) fn forward(values: &[f64], len: usize) -> Vec<Complex64> {
    let mut buffer: Vec<Complex64> = values.iter().map(Complex64::from).collect();
    buffer.resize(len, Complex64::ZERO);
    FftPlannerScalar::new().plan_fft_forward(len).process(&mut buffer);
    buffer
}

/// The real series whose transform is `spectrum`.
pub(crate) fn inverse(mut spectrum: Vec<Complex64>) -> Vec<f64> {
    FftPlannerScalar::new().plan_fft_inverse(spectrum.len()).process(&mut spectrum);
    spectrum.iter().map(|value| value.re / spectrum.len() as f64).collect()
}

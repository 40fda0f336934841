//! Discrete Fourier transforms of real series.

use std::sync::Arc;

use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

/// Transforms of one length. Planning takes longer than a transform, so one plan serves both ways.
pub(crate) struct Fourier(Arc<dyn Fft<f64>>);

impl Fourier {
    pub(crate) fn new(len: usize) -> Self {
        Self(FftPlanner::new().plan_fft_forward(len))
    }

    /// The transform of `values`, padded with zeros.
    pub(crate) fn forward(&self, values: &[f64]) -> Vec<Complex64> {
        let mut buffer: Vec<Complex64> = values.iter().map(Complex64::from).collect();
        buffer.resize(self.0.len(), Complex64::ZERO);
        self.0.process(&mut buffer);
        buffer
    }

    /// The real series whose transform is `spectrum`.
    pub(crate) fn inverse(&self, mut spectrum: Vec<Complex64>) -> Vec<f64> {
        spectrum.iter_mut().for_each(|value| *value = value.conj());
        self.0.process(&mut spectrum);
        spectrum.iter().map(|value| value.re / spectrum.len() as f64).collect()
    }
}

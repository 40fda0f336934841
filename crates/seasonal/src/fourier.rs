//! Discrete Fourier transforms of real series.

use std::sync::Arc;

use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

/// Transforms of one length. Planning takes longer than a transform, so one plan serves both ways.
pub(crate) struct Fourier {
    plan: Arc<dyn Fft<f64>>,
    scratch: Vec<Complex64>,
}

impl Fourier {
    pub(crate) fn new(len: usize) -> Self {
        let plan = FftPlanner::new().plan_fft_forward(len);
        Self { scratch: vec![Complex64::ZERO; plan.get_inplace_scratch_len()], plan }
    }

    /// The transform of `values`, padded with zeros.
    pub(crate) fn forward(&mut self, values: &[f64]) -> Vec<Complex64> {
        let padded = values.iter().copied().chain(std::iter::repeat(0.0)).take(self.plan.len());
        let mut buffer: Vec<Complex64> = padded.map(Complex64::from).collect();
        self.plan.process_with_scratch(&mut buffer, &mut self.scratch);
        buffer
    }

    /// The first `count` values of the real series whose transform is `spectrum`.
    pub(crate) fn inverse(&mut self, mut spectrum: Vec<Complex64>, count: usize) -> Vec<f64> {
        spectrum.iter_mut().for_each(|value| *value = value.conj());
        self.plan.process_with_scratch(&mut spectrum, &mut self.scratch);
        spectrum[..count].iter().map(|value| value.re / spectrum.len() as f64).collect()
    }
}

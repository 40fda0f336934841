//! A segmenter for scores that already say where the limit is.

use anomalon_core::{Findings, SegmentModel, Segmenter, Series, StageError};

/// Flags each row in which a channel's score reaches `level`.
#[derive(Debug, Clone)]
pub(crate) struct Threshold {
    level: f64,
    /// The strength of a score at that level. It grows with the square of the score.
    strength: f64,
    findings: Findings,
}

impl Threshold {
    pub(crate) fn new(level: f64, strength: f64) -> Self {
        Self { level, strength, findings: Findings::default() }
    }
}

impl SegmentModel for Threshold {
    fn rows_needed(&self) -> usize {
        0
    }

    fn fit(&self, _training: &Series) -> Result<Box<dyn Segmenter>, StageError> {
        Ok(Box::new(self.clone()))
    }
}

impl Segmenter for Threshold {
    fn push(&mut self, scores: &[f64]) -> Result<&Findings, StageError> {
        let highest = scores.iter().copied().fold(f64::NAN, f64::max) / self.level;
        let channels = (0..scores.len()).filter(|&channel| scores[channel] >= self.level).collect();
        self.findings.decide_row(channels, highest, self.strength);
        Ok(&self.findings)
    }

    fn flush(&mut self) -> &Findings {
        self.findings.clear();
        &self.findings
    }
}

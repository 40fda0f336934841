//! A segmenter for scores that already say where the limit is.

use anomalon_core::{Findings, Segment, SegmentKind, SegmentModel, Segmenter, Series, StageError};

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
        let (row, findings) = (self.findings.settled, &mut self.findings);
        let highest = scores.iter().copied().fold(f64::NAN, f64::max) / self.level;
        let channels: Vec<usize> =
            (0..scores.len()).filter(|&channel| scores[channel] >= self.level).collect();
        let strength = self.strength * highest * highest;
        findings.open = (!channels.is_empty())
            .then(|| Segment::new(SegmentKind::Point, row..=row, channels, strength));
        findings.closed = findings.open.iter().cloned().collect();
        findings.score = highest.is_finite().then_some(highest);
        findings.settled += 1;
        Ok(findings)
    }

    fn flush(&mut self) -> &Findings {
        (self.findings.open, self.findings.score) = (None, None);
        self.findings.closed.clear();
        &self.findings
    }
}

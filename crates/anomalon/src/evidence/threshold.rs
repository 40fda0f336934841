//! A segmenter for scores that already say where the limit is.

use anomalon_core::{Findings, SegmentModel, Segmenter, Series, StageError};
use serde::{Deserialize, Serialize};

/// Raise it with any change to the fields of [`Threshold`], or of a type that it holds.
const STATE_VERSION: u32 = 1;
/// After a lasting change, a channel is flagged again once its score has been down for this many
/// rows. Until then the scorer is still getting used to the same change.
const SETTLING_ROWS: usize = 30;

/// Flags each row in which a channel's score reaches `level`.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Threshold {
    level: f64,
    /// The strength of a score at that level. It grows with the square of the score.
    strength: f64,
    /// For each channel, the quiet rows that it still has to show.
    settling: Vec<usize>,
    findings: Findings,
}

impl Threshold {
    pub(crate) fn new(level: f64, strength: f64) -> Self {
        Self { level, strength, settling: Vec::new(), findings: Findings::default() }
    }
}

impl SegmentModel for Threshold {
    fn rows_needed(&self) -> usize {
        0
    }

    fn fit(&self, _training: &Series) -> Result<Box<dyn Segmenter>, StageError> {
        Ok(Box::new(self.clone()))
    }

    fn restore(&self, state: &[u8]) -> Result<Box<dyn Segmenter>, StageError> {
        let saved: Self = anomalon_support::state::decode(state)?;
        Ok(Box::new(Self { level: self.level, strength: self.strength, ..saved }))
    }

    fn state_version(&self) -> u32 {
        STATE_VERSION
    }
}

impl Segmenter for Threshold {
    fn push(&mut self, scores: &[f64]) -> Result<&Findings, StageError> {
        let highest = scores.iter().copied().fold(f64::NAN, f64::max) / self.level;
        self.settling.resize(scores.len(), 0);
        let mut channels = Vec::new();
        for (channel, (&score, settling)) in scores.iter().zip(&mut self.settling).enumerate() {
            match (score >= self.level, *settling) {
                (true, 0) => channels.push(channel),
                (true, _) => *settling = SETTLING_ROWS,
                (false, left) => *settling = left.saturating_sub(1),
            }
        }
        self.findings.decide_row(channels, highest, self.strength);
        Ok(&self.findings)
    }

    fn adopt(&mut self, channel: usize, _scores: &[f64]) {
        if let Some(settling) = self.settling.get_mut(channel) {
            *settling = SETTLING_ROWS;
        }
    }

    fn flush(&mut self) -> &Findings {
        self.findings.clear();
        &self.findings
    }

    fn save(&self) -> Result<Vec<u8>, StageError> {
        anomalon_support::state::encode(self)
    }
}

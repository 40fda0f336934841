//! A source that the decision was not trained on, such as a user's own. It pages through the calibrator alone.

use anomalon_core::{EvidenceSource, ObservedRow, StageError};
use anomalon_support::state::{decode, encode};

use crate::finding::{Assessment, Basis, Context, Finding, Measurement, Share};
use crate::score::Ranking;
use crate::track::Track;

/// Raise it with any change to the fields of [`Learned`], or of a type that it holds.
const CALIBRATION_VERSION: u32 = 3;
/// Of the rows that are worth a page, one in so many is learned. Faults then hide no later one, and a lasting change
/// is still taken in.
const LEARNED: u64 = 16;

/// For each channel: its statistics, their ranks, and how many have been worth a page.
type Learned = Vec<(Track, Ranking, u64)>;

/// Such a source running on one series.
pub struct Added {
    source: Box<dyn EvidenceSource>,
    basis: Basis,
    weight: f64,
    context: Context,
    learned: Learned,
    statistics: Vec<f64>,
}

impl std::fmt::Debug for Added {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Added").field("basis", &self.basis).finish_non_exhaustive()
    }
}

impl Added {
    /// Starts `source` on a series. Its findings have this `basis`, and it has this `weight` in the score.
    pub fn new(
        source: Box<dyn EvidenceSource>,
        basis: Basis,
        weight: f64,
        context: Context,
    ) -> Self {
        let (learned, statistics) =
            (vec![Default::default(); context.channels], vec![f64::NAN; context.channels]);
        Self { source, basis, weight, context, learned, statistics }
    }

    /// Takes the next `row`, and adds what it makes of it to `assessment`.
    pub fn observe(&mut self, row: ObservedRow<'_>, assessment: &mut Assessment) {
        self.statistics.fill(f64::NAN);
        self.source.measure(row, &mut self.statistics);
        let rows = self.window();
        for (channel, (track, ranking, faults)) in self.learned.iter_mut().enumerate() {
            let statistic = Some(self.statistics[channel].clamp(0.0, f64::MAX));
            let statistic =
                statistic.filter(|own| !own.is_nan() && !row.channels[channel].value.is_nan());
            let resolution = self.source.resolution(channel).max(0.0);
            track.take(statistic, resolution, rows, self.context.memory());
            let amount = ranking.share(statistic, resolution, rows);
            assessment.shares.extend(amount.map(|own| Share {
                channel,
                rows,
                amount: self.weight * own,
            }));
            let margin = track.margin_alone(self.context);
            if let Some(margin) = margin.filter(|&own| own >= 0.0) {
                assessment.findings.push(Finding {
                    channels: vec![channel],
                    rows,
                    margin,
                    bases: vec![self.basis.clone()],
                });
                assessment.margin = assessment.margin.max(margin);
                *faults += 1;
                if !faults.is_multiple_of(LEARNED) {
                    track.calibrator.pass_over_latest();
                }
            }
        }
    }

    /// Its newest statistic, in the channel where that is rarest.
    pub fn explain(&self) -> Option<Measurement> {
        let measurement = |(channel, (track, ..)): (usize, &(Track, Ranking, u64))| {
            let statistic = track.scored().0?;
            Some(Measurement {
                source: self.source.name().to_owned(),
                channel: Some(channel),
                window: track.window,
                statistic,
                once_in: track.calibrator.once_in(track.window),
                weight: track.margin_alone(self.context).unwrap_or(0.0).max(0.0),
            })
        };
        let all = self.learned.iter().enumerate().filter_map(measurement);
        all.max_by(|a, b| a.once_in.unwrap_or(0.0).total_cmp(&b.once_in.unwrap_or(0.0)))
    }

    /// The rows that a finding covers.
    pub fn window(&self) -> usize {
        self.source.window().max(1)
    }

    /// The source itself, to be told of periods and lasting changes.
    pub fn source(&mut self) -> &mut dyn EvidenceSource {
        &mut *self.source
    }

    /// Its state.
    ///
    /// # Errors
    ///
    /// If the source cannot be saved.
    pub fn save(&self) -> Result<Vec<u8>, StageError> {
        encode(&(CALIBRATION_VERSION, encode(&self.learned)?, self.source.save()?))
    }

    /// Takes back the `state` that [`save`](Self::save) gave.
    ///
    /// # Errors
    ///
    /// If `state` is not such a state, or is that of another release.
    pub fn restore(mut self, state: &[u8]) -> Result<Self, StageError> {
        let (version, learned, own): (u32, Vec<u8>, Vec<u8>) = decode(state)?;
        if version != CALIBRATION_VERSION {
            return Err("its calibration is from another release".into());
        }
        self.learned = decode(&learned)?;
        self.source.restore(&own)?;
        Ok(self)
    }
}

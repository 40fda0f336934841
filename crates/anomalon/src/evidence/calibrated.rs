//! An added [`EvidenceSource`], joined to a calibrator for each channel.

use std::sync::Arc;

use anomalon_core::state::{decode, encode};
use anomalon_core::{EvidenceSource, Observation, ObservedRow, Span, StageError};
use serde::{Deserialize, Serialize};

use super::calibrator::Calibrator;
use super::source::{Basis, Context, Report, Share, Source, SourceModel};
use crate::forecast::Entry;

/// Raise it with any change to the fields of [`Learned`], or of a type that it holds.
const CALIBRATION_VERSION: u32 = 1;
/// A source alerts again within one event once its statistic has doubled.
const WORSE: f64 = 2.0;
/// The alert at the limit, and the one that it nears far beyond it.
const ALERTS: (f64, f64) = (0.5, 0.75);

/// The source that each series gets a copy of.
pub(crate) struct Prototype<S>(pub S);

impl<S: EvidenceSource + Clone + Sync + 'static> Prototype<S> {
    fn running(&self, context: Context<'_>) -> Calibrated<S> {
        Calibrated {
            source: self.0.clone(),
            name: self.0.name().into(),
            window: self.0.window().max(1),
            step: context.step,
            // Evidence grows with the square of a statistic.
            gain: context.sensitivity.sqrt(),
            learned: Learned {
                calibrators: vec![Calibrator::new(); context.channels],
                alerted: 0.0,
            },
            ratio: 0.0,
            observations: Vec::new(),
            statistics: vec![f64::NAN; context.channels],
        }
    }
}

impl<S: EvidenceSource + Clone + Sync + 'static> SourceModel for Prototype<S> {
    fn section(&self) -> String {
        format!("evidence source {}", self.0.name())
    }

    fn state_version(&self) -> u32 {
        self.0.state_version()
    }

    fn start(&self, context: Context<'_>) -> Box<dyn Source> {
        Box::new(self.running(context))
    }

    fn restore(&self, context: Context<'_>, state: &[u8]) -> Result<Box<dyn Source>, StageError> {
        let (version, learned, own): (u32, Vec<u8>, Vec<u8>) = decode(state)?;
        if version != CALIBRATION_VERSION {
            return Err("its calibration is from another release".into());
        }
        let mut running = Calibrated { learned: decode(&learned)?, ..self.running(context) };
        running.source.restore(&own)?;
        Ok(Box::new(running))
    }

    fn ablations(&self) -> Vec<(String, Option<Arc<dyn SourceModel>>)> {
        vec![(self.0.name().to_owned(), None)]
    }
}

#[derive(Serialize, Deserialize)]
struct Learned {
    calibrators: Vec<Calibrator>,
    /// The ratio at its last alert in the latest event, or zero.
    alerted: f64,
}

struct Calibrated<S> {
    source: S,
    name: Arc<str>,
    window: usize,
    step: Option<Span>,
    gain: f64,
    learned: Learned,
    /// The newest row's highest statistic, as a multiple of its limit.
    ratio: f64,
    observations: Vec<Observation>,
    statistics: Vec<f64>,
}

impl<S: EvidenceSource> Source for Calibrated<S> {
    fn observe(&mut self, entry: &Entry, _is_training: bool, report: &mut Report) {
        self.observations.clear();
        self.observations.extend(entry.cells.iter().map(|cell| cell.seen(&entry.head)));
        self.statistics.fill(f64::NAN);
        self.source.measure(ObservedRow::new(&self.observations, self.step), &mut self.statistics);

        self.ratio = 0.0;
        for (channel, calibrator) in self.learned.calibrators.iter_mut().enumerate() {
            let statistic = self.statistics[channel];
            if statistic.is_nan() || self.observations[channel].value.is_nan() {
                continue;
            }
            let Some(ratio) = calibrator.ratio(statistic, self.window) else { continue };
            report.shares.push(Share { channel, rows: 1, amount: ratio });
            let ratio = self.gain * ratio;
            if ratio > 1.0 {
                report.flag(channel, self.window, ratio * ratio, Basis::Source(self.name.clone()));
                self.ratio = self.ratio.max(ratio);
            }
        }
    }

    fn lag(&self) -> u64 {
        self.window as u64
    }

    fn alert(&mut self, _row: u64, is_new: bool) -> f64 {
        let alerted = &mut self.learned.alerted;
        *alerted = if is_new { 0.0 } else { *alerted };
        if self.ratio <= WORSE * *alerted {
            return 0.0;
        }
        *alerted = self.ratio;
        ALERTS.1 - (ALERTS.1 - ALERTS.0) / self.ratio
    }

    fn save(&self) -> Result<Vec<u8>, StageError> {
        encode(&(CALIBRATION_VERSION, encode(&self.learned)?, self.source.save()?))
    }
}

//! A statistic of one channel, run on every channel as a source of evidence.

use anomalon_core::state::{decode, encode};
use anomalon_core::{EvidenceSource, Forecast, Observation, ObservedRow, StageError};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::resolution::Resolution;

/// What a built-in source measures in one channel.
pub(crate) trait Statistic: Clone + Send + Sync + Serialize + DeserializeOwned {
    /// Raise it with any change to the statistic or to the fields, [`Resolution`]'s included.
    const STATE_VERSION: u32;

    /// Whether it is given residuals in place of values, where the forecast is complete. A trend or a
    /// machine's switch would otherwise be news to it.
    const IS_OF_THE_REMAINDER: bool = true;

    /// How many of the latest rows it speaks of.
    fn window(&self) -> usize;

    /// Takes the next row, whose value may be missing.
    fn measure(&mut self, seen: Observation) -> Option<f64>;

    /// Its resolution at `seen`, given that of a value and that of a mean of so many.
    fn resolution(&mut self, seen: Observation, of_mean: impl Fn(usize) -> f64) -> f64;

    /// Whether it has the parameters of `other`, if it has any that users can set.
    fn is_like(&self, _other: &Self) -> bool {
        true
    }

    fn set_periods(&mut self, _periods: &[f64], _rows: u64) {}

    /// Forgets what was usual before the last so many `rows`, which may be none.
    fn adopt(&mut self, _rows: usize) {}
}

#[derive(Clone)]
pub(crate) struct EachChannel<S> {
    name: &'static str,
    /// Until the first row there is only the one that the others are copied from.
    channels: Vec<(S, Resolution)>,
    resolutions: Vec<f64>,
}

impl<S: Statistic> EachChannel<S> {
    pub(crate) fn new(name: &'static str, statistic: S) -> Self {
        Self { name, channels: vec![(statistic, Resolution::default())], resolutions: Vec::new() }
    }
}

impl<S: Statistic> EvidenceSource for EachChannel<S> {
    fn name(&self) -> &str {
        self.name
    }

    fn window(&self) -> usize {
        self.channels[0].0.window()
    }

    fn measure(&mut self, row: ObservedRow<'_>, statistics: &mut [f64]) {
        if self.channels.len() < row.channels.len() {
            self.channels = vec![self.channels[0].clone(); row.channels.len()];
        }
        self.resolutions.resize(row.channels.len(), 0.0);
        for (channel, ((statistic, resolution), &seen)) in
            self.channels.iter_mut().zip(row.channels).enumerate()
        {
            let (given, seen) = (seen, if S::IS_OF_THE_REMAINDER { remainder(seen) } else { seen });
            statistics[channel] = statistic.measure(seen).unwrap_or(f64::NAN);
            self.resolutions[channel] =
                statistic.resolution(seen, |rows| resolution.of_mean(seen, rows));
            // An adjustment makes steps that the series never takes.
            resolution.observe(if given.forecast.is_complete { seen.value } else { given.value });
        }
    }

    fn resolution(&self, channel: usize) -> f64 {
        self.resolutions[channel]
    }

    fn set_periods(&mut self, periods: &[f64], rows: u64) {
        self.channels.iter_mut().for_each(|(own, _)| own.set_periods(periods, rows));
    }

    fn adopt(&mut self, channel: usize, rows: usize) {
        if let Some((statistic, resolution)) = self.channels.get_mut(channel) {
            statistic.adopt(rows);
            if rows == 0 {
                *resolution = Resolution::default();
            }
        }
    }

    fn save(&self) -> Result<Vec<u8>, StageError> {
        encode(&self.channels)
    }

    fn restore(&mut self, state: &[u8]) -> Result<(), StageError> {
        let channels: Vec<(S, Resolution)> = decode(state)?;
        if !channels.first().is_some_and(|(own, _)| own.is_like(&self.channels[0].0)) {
            return Err("its settings have changed".into());
        }
        self.channels = channels;
        Ok(())
    }

    fn state_version(&self) -> u32 {
        S::STATE_VERSION
    }
}

/// `seen` without what its forecaster has accounted for.
fn remainder(Observation { slot, value, forecast, .. }: Observation) -> Observation {
    match forecast.is_complete {
        true => {
            let none = Forecast::new(0.0).with_resolution(forecast.resolution / forecast.spread);
            Observation::new(slot, forecast.residual(value), none)
        }
        false => {
            let adjusted = forecast.with_baseline(forecast.baseline - forecast.adjustment);
            Observation::new(slot, value - forecast.adjustment, adjusted)
        }
    }
}

//! A statistic of one channel, run on every channel as a source of evidence.

use anomalon_core::{EvidenceSource, Forecast, Observation, ObservedRow, StageError};
use anomalon_support::state::{decode, encode};
use anomalon_support::threads;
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

    /// Whether some rows take it so long that its channels are worth sharing among threads.
    const IS_COSTLY: bool = false;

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
    /// The latest statistic of each, and its resolution.
    measured: Vec<(f64, f64)>,
}

impl<S: Statistic> EachChannel<S> {
    pub(crate) fn new(name: &'static str, statistic: S) -> Self {
        Self { name, channels: vec![(statistic, Resolution::default())], measured: Vec::new() }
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
        if self.measured.is_empty() {
            self.measured = vec![(f64::NAN, 0.0); row.channels.len()];
        }
        let measure = |channel: usize, (statistic, resolution): &mut (S, Resolution)| {
            let given = row.channels[channel];
            let seen = if S::IS_OF_THE_REMAINDER { remainder(given) } else { given };
            let own = statistic.measure(seen).unwrap_or(f64::NAN);
            let finest = statistic.resolution(seen, |rows| resolution.of_mean(seen, rows));
            // An adjustment makes steps that the series never takes.
            resolution.observe(if given.forecast.is_complete { seen.value } else { given.value });
            (own, finest)
        };
        if S::IS_COSTLY {
            threads::map_into(&mut self.channels, &mut self.measured, measure);
        } else {
            let channels = self.channels.iter_mut().zip(&mut self.measured).enumerate();
            channels.for_each(|(place, (channel, own))| *own = measure(place, channel));
        }
        statistics.iter_mut().zip(&self.measured).for_each(|(to, own)| *to = own.0);
    }

    fn resolution(&self, channel: usize) -> f64 {
        self.measured[channel].1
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
#[inline(always)]
fn remainder(Observation { slot, value, forecast, .. }: Observation) -> Observation {
    match forecast.is_complete {
        true => {
            let none = Forecast::new(0.0).with_resolution(forecast.resolution / forecast.spread);
            Observation::new(slot, forecast.residual(value), none)
        }
        false => {
            let mut adjusted = forecast.with_baseline(forecast.baseline - forecast.adjustment);
            adjusted.expected -= forecast.adjustment;
            Observation::new(slot, value - forecast.adjustment, adjusted)
        }
    }
}

//! What the segmenter judges each row by: a forecaster's residuals, or a scorer's scores.

use anomalon_core::{Forecast, Forecaster, Mark, Observation, Sample, Scorer, Series, robust};
use serde::{Deserialize, Serialize};

use super::tamed;
use crate::Error;
use crate::events::{Cell, Entry};
use crate::pipeline::Stages;

/// A hole reaches the stages as at most this many missing rows. By then their lags hold nothing of
/// what came before, and a hole of any length costs a bounded time.
const MOST_FILLED: u64 = 64;
/// A residual below this share of the training rows' range, or this many roundings of the value,
/// is zero. On a series with no noise, such residuals are all there is, and would set the scale.
const NEGLIGIBLE_SHARE: f64 = 1e-7;
const NEGLIGIBLE_ROUNDINGS: f64 = 32.0;

#[derive(Serialize, Deserialize)]
pub(super) struct Inputs {
    #[serde(skip)]
    forecaster: Option<Box<dyn Forecaster>>,
    #[serde(skip)]
    scorer: Option<Box<dyn Scorer>>,
    negligible: Vec<f64>,
    /// The first slot that the stages have not had.
    next_slot: u64,
    /// The values, forecasts and scores of the slot before it.
    values: Vec<f64>,
    forecasts: Vec<Forecast>,
    scores: Vec<f64>,
    /// Whether the forecaster has predicted that slot and not yet learned from it.
    is_waiting: bool,
}

/// What the stages saved of themselves.
#[derive(Serialize, Deserialize)]
pub(super) struct Saved {
    forecaster: Option<Vec<u8>>,
    scorer: Option<Vec<u8>>,
    pub segmenter: Vec<u8>,
}

impl Inputs {
    /// Fits the stages to `training`, and returns the entries of `rows`, each with its slot there
    /// and whether it is left out.
    pub(super) fn fit<'a>(
        stages: &Stages,
        training: &Series,
        rows: impl Iterator<Item = (Mark, u64, bool, &'a [f64])>,
    ) -> Result<(Self, Vec<Entry>), Error> {
        let channels = training.channels();
        let cells = training.len() * channels;
        let fitted = stages.forecaster.as_ref().map(|model| model.fit(training));
        let (forecaster, hindcast) = match fitted.transpose().map_err(Error::of("forecaster"))? {
            Some(fitted) => (Some(fitted.forecaster), fitted.hindcast),
            None => (None, vec![Forecast::new(0.0); cells]),
        };
        if hindcast.len() != cells {
            let found = hindcast.len();
            return Err(Error::of("forecaster")(format!(
                "its hindcast has {found} forecasts for {cells} values"
            )));
        }
        let scorer = stages.scorer.as_ref().map(|model| model.fit(training));
        let mut scorer = scorer.transpose().map_err(Error::of("scorer"))?;
        let mut scores = vec![f64::NAN; cells];
        if let Some(scorer) = &mut scorer {
            training
                .samples()
                .zip(scores.chunks_exact_mut(channels))
                .for_each(|(row, to)| scorer.score(row, to));
        }

        // The middle nine tenths, unless those are all the same.
        let range = |channel: usize| {
            let at = |p: f64| robust::quantile(training.channel(channel), p).unwrap_or(0.0);
            [0.05, 0.001]
                .map(|p| at(1.0 - p) - at(p))
                .into_iter()
                .find(|&range| range > 0.0)
                .unwrap_or(0.0)
        };
        let mut inputs = Self {
            forecaster,
            scorer,
            negligible: (0..channels).map(|channel| NEGLIGIBLE_SHARE * range(channel)).collect(),
            next_slot: training.len() as u64,
            values: vec![f64::NAN; channels],
            forecasts: vec![Forecast::new(0.0); channels],
            scores: vec![f64::NAN; channels],
            is_waiting: false,
        };
        let entry = |(at, slot, is_left_out, values): (Mark, u64, bool, &[f64])| {
            let place = slot as usize * channels..(slot as usize + 1) * channels;
            inputs.forecasts.copy_from_slice(&hindcast[place.clone()]);
            inputs.scores.copy_from_slice(&scores[place]);
            inputs.entry(at, slot, is_left_out, values)
        };
        let entries = rows.map(entry).collect();
        Ok((inputs, entries))
    }

    /// The state of these stages, with that of the `segmenter`.
    pub(super) fn save(&self, segmenter: Vec<u8>) -> Result<Saved, Error> {
        let forecaster = self.forecaster.as_ref().map(|stage| stage.save()).transpose();
        let scorer = self.scorer.as_ref().map(|stage| stage.save()).transpose();
        Ok(Saved {
            forecaster: forecaster.map_err(Error::of("forecaster"))?,
            scorer: scorer.map_err(Error::of("scorer"))?,
            segmenter,
        })
    }

    pub(super) fn restore(&mut self, stages: &Stages, saved: &Saved) -> Result<(), Error> {
        if (stages.forecaster.is_some(), stages.scorer.is_some())
            != (saved.forecaster.is_some(), saved.scorer.is_some())
        {
            return Err(Error::SettingsChanged("it had other stages".to_owned()));
        }
        let forecaster = stages.forecaster.as_ref().zip(saved.forecaster.as_ref());
        self.forecaster = forecaster
            .map(|(model, state)| model.restore(state))
            .transpose()
            .map_err(Error::of("forecaster"))?;
        let scorer = stages.scorer.as_ref().zip(saved.scorer.as_ref());
        self.scorer = scorer
            .map(|(model, state)| model.restore(state))
            .transpose()
            .map_err(Error::of("scorer"))?;
        Ok(())
    }

    pub(super) fn next_slot(&self) -> u64 {
        self.next_slot
    }

    pub(super) fn forecaster(&self) -> Option<&dyn Forecaster> {
        self.forecaster.as_deref()
    }

    /// The rows that each score covers, or `None` if they are residuals.
    pub(super) fn window(&self) -> Option<usize> {
        self.scorer.as_ref().map(|scorer| scorer.window().max(1))
    }

    /// Fails if the series so far is too short for the scorer to have said anything.
    pub(super) fn check_length(&self) -> Result<(), Error> {
        let (needed, found) = (
            self.scorer.as_ref().map_or(0, |scorer| scorer.rows_needed()),
            self.next_slot as usize,
        );
        if found < needed { Err(Error::TooFewRows { needed, found }) } else { Ok(()) }
    }

    /// The entry of a row at `slot`. A second row in a slot is set against the same forecast.
    pub(super) fn weigh(
        &mut self,
        at: Mark,
        slot: u64,
        is_left_out: bool,
        values: &[f64],
    ) -> Entry {
        if slot >= self.next_slot {
            for missing in self.next_slot..slot.min(self.next_slot + MOST_FILLED) {
                self.values.fill(f64::NAN);
                self.advance(missing);
                self.learn(&vec![false; values.len()]);
            }
            let seen =
                values.iter().map(|&value| if is_left_out { f64::NAN } else { tamed(value) });
            self.values.iter_mut().zip(seen).for_each(|(to, value)| *to = value);
            self.advance(slot);
        }
        self.entry(at, slot, is_left_out, values)
    }

    /// Lets the forecaster learn from the row just weighed, if it was the first in its slot.
    pub(super) fn learn(&mut self, flagged: &[bool]) {
        if let Some(forecaster) = &mut self.forecaster
            && std::mem::take(&mut self.is_waiting)
        {
            forecaster.learn(Sample::new(self.next_slot - 1, &self.values), flagged);
        }
    }

    /// Makes `change` the new normal of `channel`, and returns what the segmenter would then have
    /// been given for it, if that is any different.
    pub(super) fn adopt(&mut self, channel: usize, change: &[Observation]) -> Option<Vec<f64>> {
        let forecasts = self.forecaster.as_mut()?.adopt(channel, change)?;
        let residual = |(seen, forecast): (&Observation, Forecast)| {
            self.residual(channel, seen.value, forecast)
        };
        self.scorer.is_none().then(|| change.iter().zip(forecasts).map(residual).collect())
    }

    fn advance(&mut self, slot: u64) {
        let sample = Sample::new(slot, &self.values);
        if let Some(forecaster) = &mut self.forecaster {
            forecaster.predict(sample, &mut self.forecasts);
        }
        if let Some(scorer) = &mut self.scorer {
            scorer.score(sample, &mut self.scores);
        }
        self.next_slot = slot + 1;
        self.is_waiting = true;
    }

    fn entry(&self, at: Mark, slot: u64, is_left_out: bool, values: &[f64]) -> Entry {
        let cell = |(channel, &value): (usize, &f64)| {
            let forecast = self.forecasts[channel];
            let input = match self.scorer {
                _ if is_left_out => f64::NAN,
                Some(_) => self.scores[channel],
                None => self.residual(channel, tamed(value), forecast),
            };
            Cell::new(value, forecast, input)
        };
        Entry::new(at, slot, is_left_out, values.iter().enumerate().map(cell).collect())
    }

    fn residual(&self, channel: usize, value: f64, forecast: Forecast) -> f64 {
        let negligible =
            self.negligible[channel] + NEGLIGIBLE_ROUNDINGS * f64::EPSILON * value.abs();
        if (value - forecast.expected).abs() <= negligible { 0.0 } else { forecast.residual(value) }
    }
}

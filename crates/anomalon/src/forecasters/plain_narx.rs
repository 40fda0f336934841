//! The forecaster of He, Leslie and Grant: for each channel, one network on its own lags and the
//! time of day, trained once.

use anomalon_core::{
    Cadence, Fitted, Forecast, ForecastModel, Forecaster, Sample, Series, StageError,
};

use crate::narx::{Narx, Params, Predictor};

const MINUTES_PER_DAY: u64 = 1440;

pub(crate) struct PlainNarx(pub Params);

struct Running {
    predictors: Vec<Predictor>,
    cadence: Option<Cadence>,
}

/// The minute of the day, from 1. With no calendar, rows are taken as minutes from midnight.
fn minute(cadence: Option<Cadence>, slot: u64) -> f64 {
    let by_calendar = |cadence: Cadence| cadence.day_fraction(slot) * MINUTES_PER_DAY as f64;
    1.0 + cadence.map_or((slot % MINUTES_PER_DAY) as f64, by_calendar)
}

impl ForecastModel for PlainNarx {
    fn rows_needed(&self) -> usize {
        self.0.rows_needed()
    }

    fn fit(&self, training: &Series) -> Result<Fitted, StageError> {
        let cadence = training.cadence();
        let minutes: Vec<f64> =
            training.samples().map(|sample| minute(cadence, sample.slot)).collect();
        let predictors = (0..training.channels())
            .map(|channel| {
                Ok(Narx::fit(&self.0, &training.channel(channel), &[&minutes])?.predictor())
            })
            .collect::<Result<_, StageError>>()?;
        Ok(Fitted::replay(Running { predictors, cadence }, training))
    }
}

impl Forecaster for Running {
    fn predict(&mut self, sample: Sample<'_>, forecasts: &mut [Forecast]) {
        let minute = minute(self.cadence, sample.slot);
        for (predictor, forecast) in self.predictors.iter_mut().zip(forecasts) {
            let expected = predictor.predict(&[minute]).ok().filter(|_| predictor.is_ready());
            *forecast = expected.map_or(Forecast::NONE, Forecast::new);
        }
    }

    fn learn(&mut self, sample: Sample<'_>, flagged: &[bool]) {
        for ((predictor, &value), &flagged) in
            self.predictors.iter_mut().zip(sample.values).zip(flagged)
        {
            if flagged { predictor.replace() } else { predictor.observe(value) }
        }
    }
}

//! Plugs a forecaster of one's own into the pipeline: "the same as this time yesterday".
//!
//!     cargo run --release --example own_forecaster

use anomalon::simulate::Traffic;
use anomalon::{
    Config, Fitted, Forecast, ForecastModel, Forecaster, Input, Pipeline, Sample, Series,
    StageError, Train,
};

const DAY: usize = 1440;

/// The model holds the settings, and makes a forecaster for each series.
struct SameAsYesterday;

impl ForecastModel for SameAsYesterday {
    fn rows_needed(&self) -> usize {
        2 * DAY
    }

    fn fit(&self, training: &Series) -> Result<Fitted, StageError> {
        let yesterday = vec![vec![f64::NAN; training.channels()]; DAY];
        // There is nothing to estimate: running over the training rows is all the training it needs.
        Ok(Fitted::replay(Yesterday(yesterday), training))
    }
}

/// The last ordinary value of each channel at each minute of the day.
struct Yesterday(Vec<Vec<f64>>);

impl Forecaster for Yesterday {
    fn predict(&mut self, sample: Sample<'_>, forecasts: &mut [Forecast]) {
        for (forecast, &value) in forecasts.iter_mut().zip(&self.0[sample.slot as usize % DAY]) {
            *forecast = Forecast::new(value);
        }
    }

    fn learn(&mut self, sample: Sample<'_>, flagged: &[bool]) {
        let kept = &mut self.0[sample.slot as usize % DAY];
        for ((kept, &value), &flagged) in kept.iter_mut().zip(sample.values).zip(flagged) {
            if value.is_finite() && !flagged {
                *kept = value;
            }
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut traffic = Traffic::default();
    traffic.days = 15;
    let simulation = traffic.generate(1)?;

    let mut config = Config::default();
    config.train = Train::Rows(5 * DAY);
    let mut pipeline = Pipeline::new(&config)?.with_forecaster(SameAsYesterday);
    let detection = pipeline.detect(&Input::from_values(&simulation.values))?;

    for event in &detection.events {
        println!("rows {} to {}: {}", event.start.row, event.end.row, event.summary);
    }
    let is_found =
        |first: usize, last: usize| detection.rows[first..=last].iter().any(|row| row.anomaly);
    let found =
        simulation.anomalies.iter().filter(|placed| is_found(placed.first, placed.last)).count();
    println!("found {found} of the {} anomalies", simulation.anomalies.len());
    assert!(found >= 16);
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}

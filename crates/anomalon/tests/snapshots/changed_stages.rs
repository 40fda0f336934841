//! A stage can change its state with no copy of its old types.

use std::marker::PhantomData;

use anomalon::{Fitted, Forecast, ForecastModel, Forecaster, Pipeline, Sample, Series, StageError};
use anomalon_support::state::{decode, encode};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::going_on::{Rest, still_open};
use crate::stories::{pipeline, story};

/// The state of a forecaster that expects each hour to be like that hour on earlier days.
trait State: Default + Serialize + DeserializeOwned + Send + Sync + 'static {
    fn hours(&mut self) -> &mut [Option<f64>; 24];
}

#[derive(Default, Serialize, Deserialize)]
struct Before {
    hours: [Option<f64>; 24],
}

/// The same in a later release, with one more field.
#[derive(Default, Serialize, Deserialize)]
struct After {
    uses: u64,
    hours: [Option<f64>; 24],
}

impl State for Before {
    fn hours(&mut self) -> &mut [Option<f64>; 24] {
        &mut self.hours
    }
}

impl State for After {
    fn hours(&mut self) -> &mut [Option<f64>; 24] {
        self.uses += 1;
        &mut self.hours
    }
}

struct Model<S>(u32, PhantomData<S>);
struct Hourly<S>(S);

impl<S: State> ForecastModel for Model<S> {
    fn fit(&self, training: &Series) -> Result<Fitted, StageError> {
        Ok(Fitted::replay(Hourly(S::default()), training))
    }

    fn restore(&self, state: &[u8]) -> Result<Box<dyn Forecaster>, StageError> {
        Ok(Box::new(Hourly(decode::<S>(state)?)))
    }

    fn state_version(&self) -> u32 {
        self.0
    }
}

impl<S: State> Forecaster for Hourly<S> {
    fn predict(&mut self, sample: Sample<'_>, forecasts: &mut [Forecast]) {
        forecasts[0] =
            self.0.hours()[sample.slot as usize % 24].map_or(Forecast::NONE, Forecast::new);
    }

    fn learn(&mut self, sample: Sample<'_>, flagged: &[bool]) {
        if !flagged[0] && sample.values[0].is_finite() {
            let mean = self.0.hours()[sample.slot as usize % 24].get_or_insert(sample.values[0]);
            *mean += 0.2 * (sample.values[0] - *mean);
        }
    }

    fn save(&self) -> Result<Vec<u8>, StageError> {
        encode(&self.0)
    }
}

fn with<S: State>(version: u32) -> Pipeline {
    pipeline("").with_forecaster(Model::<S>(version, PhantomData))
}

#[test]
fn a_stage_gains_a_field_and_raises_its_version_and_an_old_snapshot_goes_on() {
    // The second is longer than the history, so the new forecaster counts its slots from a later one.
    for story in [story("auto"), story("long")] {
        let (stream, events) = story.until_cut(&with::<Before>(1));
        let (bytes, open) = (stream.snapshot().unwrap(), still_open(&events));
        assert_eq!(open.len(), 1);
        for (release, cause) in [
            (with::<Before>(1), None),
            (with::<After>(2), Some("the state of the forecaster had version 1 and now has 2")),
            (pipeline(""), Some("the forecaster was your own and is now built in")),
        ] {
            let rest = Rest::of(release.restore(&bytes).unwrap(), &story);
            assert_eq!(rest.relearned().map(|(_, cause)| cause), cause);
            rest.assert_nothing_is_lost(&story, &open);
            rest.assert_no_warm_up(&story);
            rest.assert_finds_the_faults(&story, 1);

            // Once it has learned again, it is stored and restored like any other.
            let again = release.restore(&bytes).unwrap().snapshot().unwrap();
            let again = Rest::of(release.restore(&again).unwrap(), &story);
            assert!(again.rows == rest.rows && again.relearned().is_none());
        }
    }
}

#[test]
fn so_does_one_whose_version_was_not_raised_if_its_state_does_not_fit() {
    let story = story("auto");
    let bytes = story.until_cut(&with::<Before>(1)).0.snapshot().unwrap();
    let rest = Rest::of(with::<After>(1).restore(&bytes).unwrap(), &story);
    assert!(
        rest.relearned().unwrap().1.starts_with("the state of the forecaster could not be read")
    );
    rest.assert_finds_the_faults(&story, 1);
}

//! SCAPA as a stage of the pipeline.

use anomalon_core::{Findings, Noise, SegmentModel, Segmenter, Series, StageError};

use crate::standardizer::FEWEST_VALUES;
use crate::{Params, Scapa};

/// Raise it with any change to the fields of [`Scapa`], or of a type that it holds.
const STATE_VERSION: u32 = 1;

impl SegmentModel for Params {
    fn rows_needed(&self) -> usize {
        if self.standardize { FEWEST_VALUES } else { 0 }
    }

    fn fit(&self, training: &Series) -> Result<Box<dyn Segmenter>, StageError> {
        let channels: Vec<_> = (0..training.channels()).map(|c| training.channel(c)).collect();
        let mut scapa = Scapa::fit(self, &channels)?;
        scapa.expect_replay(training.len());
        Ok(Box::new(scapa))
    }

    /// It goes on with the penalties and the patience of these parameters.
    #[cfg(feature = "snapshot")]
    fn restore(&self, state: &[u8]) -> Result<Box<dyn Segmenter>, StageError> {
        let mut scapa: Scapa = anomalon_support::state::decode(state)?;
        scapa.set_penalties(self);
        Ok(Box::new(scapa))
    }

    fn state_version(&self) -> u32 {
        STATE_VERSION
    }
}

impl Segmenter for Scapa {
    fn push(&mut self, values: &[f64]) -> Result<&Findings, StageError> {
        Ok(Scapa::push(self, values)?)
    }

    fn flush(&mut self) -> &Findings {
        Scapa::flush(self)
    }

    fn noise(&self, channel: usize) -> Option<Noise> {
        Scapa::noise(self, channel)
    }

    fn adopt(&mut self, channel: usize, values: &[f64]) {
        Scapa::adopt(self, channel, values);
    }

    #[cfg(feature = "snapshot")]
    fn save(&self) -> Result<Vec<u8>, StageError> {
        anomalon_support::state::encode(self)
    }
}

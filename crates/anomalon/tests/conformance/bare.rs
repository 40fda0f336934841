//! The algorithm crates' own streaming detectors, with no pipeline around them.

use anomalon::{Detector, Input, StageError, Verdict, fuzzy_spc, mpstream, scapa};
use anomalon_support::state::{decode, encode};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// The opening rows that a bare detector may learn from.
const TRAINING: usize = 300;

/// What the detectors have in common.
pub(crate) trait Algorithm: Serialize + DeserializeOwned {
    fn start(training: &[f64]) -> Result<Self, StageError>;
    fn next(&mut self, value: f64) -> Verdict;
}

impl Algorithm for scapa::Scapa {
    fn start(training: &[f64]) -> Result<Self, StageError> {
        Ok(Self::fit(&scapa::Params::default(), &[training])?)
    }

    fn next(&mut self, value: f64) -> Verdict {
        let findings = self.push(&[value]).unwrap();
        Verdict::new(findings.score.unwrap_or(f64::NAN), findings.open.is_some())
    }
}

impl Algorithm for mpstream::DiscordDetector {
    fn start(training: &[f64]) -> Result<Self, StageError> {
        Ok(Self::fit(&mpstream::Params::default(), training, None)?)
    }

    fn next(&mut self, value: f64) -> Verdict {
        let threshold = mpstream::Params::default().threshold();
        self.push(value).map(|score| Verdict::new(score, score >= threshold)).unwrap_or_default()
    }
}

impl Algorithm for fuzzy_spc::Monitor {
    fn start(_training: &[f64]) -> Result<Self, StageError> {
        Ok(Self::new(&fuzzy_spc::Params::default())?)
    }

    fn next(&mut self, value: f64) -> Verdict {
        self.push(value)
            .map(|found| Verdict::new(found.score, found.is_anomaly))
            .unwrap_or_default()
    }
}

/// A verdict for each row, and the size of the state at each row where it was saved.
type Run = (Vec<Verdict>, Vec<usize>);

/// An [`Algorithm`] on the first channel of a series.
#[derive(Clone, Copy)]
pub(crate) struct Bare(fn(&Input, &[usize]) -> Result<Run, StageError>);

impl Bare {
    pub(crate) fn of<A: Algorithm>() -> Self {
        Self(|input, cuts| {
            let values: Vec<f64> = input.rows().map(|(_, values)| values[0]).collect();
            let mut algorithm = A::start(&values[..TRAINING.min(values.len())])?;
            let (mut verdicts, mut sizes) = Run::default();
            for (row, value) in values.into_iter().enumerate() {
                if cuts.contains(&row) {
                    let state = encode(&algorithm).unwrap();
                    algorithm = decode(&state).unwrap();
                    sizes.push(state.len());
                }
                // An alert among the training rows would depend on the later ones.
                let mut verdict = algorithm.next(value);
                verdict.alert = if row < TRAINING { 0.0 } else { verdict.alert };
                verdicts.push(verdict);
            }
            Ok((verdicts, sizes))
        })
    }

    /// Runs over `input`. Before each row in `cuts`, the detector is saved and restored.
    pub(crate) fn run(self, input: &Input, cuts: &[usize]) -> Result<Run, StageError> {
        self.0(input, cuts)
    }
}

impl Detector for Bare {
    fn judge(&self, input: &Input, _train: usize) -> Result<Vec<Verdict>, StageError> {
        Ok(self.run(input, &[])?.0)
    }
}

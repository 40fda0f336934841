//! The method on a stream.

use crate::chart::{Chart, Score};
use crate::neighbours::{LARGEST, Nearest, squared_distance};
use crate::recent::{FEWEST_SCORES, MEMORY, RENEW_EVERY, Recent};
use crate::{Assessment, Error, Params};

/// Scores begin once the reference set spans this many windows. Before that, an ordinary window may
/// have nothing like it to be near.
const REFERENCE_WINDOWS: usize = 2;
/// A score below this share of the window's largest value is rounding, and counts as zero.
const ROUNDING: f64 = 1e-13;

/// Assesses the window that ends at each new value against a bounded set of earlier ones, and
/// renews its limits as it goes. A value takes time in proportion to `window × reference`.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "snapshot", derive(serde::Serialize, serde::Deserialize))]
pub struct Monitor {
    params: Params,
    window: usize,
    /// The reference windows' values and then the newest window's, after some that are too old.
    values: Vec<f64>,
    scores: Recent<Score>,
    chart: Option<Chart>,
}

impl Monitor {
    /// A monitor that has seen nothing yet.
    ///
    /// # Errors
    ///
    /// If a parameter is impossible.
    pub fn new(params: &Params) -> Result<Self, Error> {
        params.check()?;
        let window = params.rows();
        Ok(Self {
            params: params.clone(),
            window,
            values: Vec::new(),
            scores: Recent::default(),
            chart: None,
        })
    }

    /// The rows in a window.
    pub fn window(&self) -> usize {
        self.window
    }

    /// How many values it takes to give a first assessment, if none is missing.
    pub fn rows_needed(&self) -> usize {
        self.rows_to_score() + self.scores_needed()
    }

    fn rows_to_score(&self) -> usize {
        (REFERENCE_WINDOWS * self.window - self.window)
            .max(self.params.k)
            .min(self.params.reference)
            + 2 * self.window
            - 1
    }

    fn scores_needed(&self) -> usize {
        (2 * self.window).clamp(FEWEST_SCORES, MEMORY)
    }

    /// Takes the next value. There is no assessment during warm-up, or while the window holds a
    /// value that is not finite.
    pub fn push(&mut self, value: f64) -> Option<Assessment> {
        let span = self.params.reference + 2 * self.window - 1;
        if self.values.len() == 2 * span {
            self.values.drain(..span);
        }
        self.values.push(if value.is_finite() { value.clamp(-LARGEST, LARGEST) } else { f64::NAN });
        if self.values.len() < self.rows_to_score() {
            return None;
        }
        let score = self.score(&self.values[self.values.len().saturating_sub(span)..])?;
        let assessment = self.chart.as_ref().map(|chart| chart.assess(score));

        self.scores.push(score);
        let fresh = if self.chart.is_some() { RENEW_EVERY } else { 1 };
        if let Some(scores) = self.scores.due(self.scores_needed(), fresh) {
            self.chart = Chart::fit(scores, self.params.k, &self.params).ok();
        }
        assessment
    }

    fn score(&self, values: &[f64]) -> Option<Score> {
        let (earlier, newest) = values.split_at(values.len() - self.window);
        let mut nearest = Nearest::new(self.params.k);
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                for (index, other) in earlier.windows(self.window).enumerate() {
                    nearest.offer(squared_distance(newest, other), index);
                }
            },
        );
        let score = Score::of(&nearest.neighbours()).filter(|_| nearest.is_full())?;
        let rounding = ROUNDING
            * (self.window as f64).sqrt()
            * newest.iter().fold(0.0, |most, value| value.abs().max(most));
        Some(if score.mean > rounding { score } else { Score { mean: 0.0, error: 0.0 } })
    }
}

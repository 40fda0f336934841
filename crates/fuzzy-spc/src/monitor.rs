//! The method on a stream.

use std::ops::Range;

use anomalon_support::windows;

use crate::chart::{Chart, Score};
use crate::neighbours::LARGEST;
use crate::recent::{FEWEST_SCORES, MEMORY, RENEW_EVERY, Recent};
use crate::references::References;
use crate::{Assessment, Error, Params};

/// Scores begin once the reference set spans this many windows. Before that, an ordinary window may
/// have nothing like it to be near.
const REFERENCE_WINDOWS: usize = 2;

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
    #[doc(hidden)]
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

    /// Takes the next value. There is no assessment during warm-up, or of a value that is not finite. A
    /// window is compared on the values that it has.
    pub fn push(&mut self, value: f64) -> Option<Assessment> {
        let span = self.params.reference + 2 * self.window - 1;
        if self.values.len() == 2 * span {
            self.values.drain(..span);
        }
        self.values.push(usable(value));
        if self.values.len() < self.rows_to_score() || !value.is_finite() {
            return None;
        }
        let values = &self.values[self.values.len().saturating_sub(span)..];
        let (references, start) =
            (References::new(values, self.window), values.len() - self.window);
        let score = references
            .score(start, &references.nearest(start, self.earlier(start), self.params.k))?;
        let assessment = self.chart.as_ref().map(|chart| chart.assess(score));

        self.scores.push(score);
        let fresh = if self.chart.is_some() { RENEW_EVERY } else { 1 };
        if let Some(scores) = self.scores.due(self.scores_needed(), fresh) {
            let least_limit = windows::least_limit(
                values,
                self.window,
                self.chart.as_ref().map(|chart| chart.limit),
            );
            self.chart = Chart::fit(scores, self.params.k, &self.params, least_limit).ok();
        }
        assessment
    }

    /// The starts of the reference windows before the one at `start`.
    fn earlier(&self, start: usize) -> Range<usize> {
        let end = (start + 1).saturating_sub(self.window);
        end.saturating_sub(self.params.reference)..end
    }

    /// Assesses the opening windows of `values` against those on both sides of them. Each assessment comes
    /// with the row at which its window ends.
    #[doc(hidden)]
    pub fn look_back(&self, values: &[f64]) -> Vec<(usize, Assessment)> {
        let Params { k, reference, .. } = self.params;
        let opening = windows::opening_rows(self.rows_needed()).min(values.len());
        let values: Vec<f64> =
            values.iter().take(opening + reference + self.window).copied().map(usable).collect();
        let references = References::new(&values, self.window);

        // The limit is learned from one side at a time, since the windows at the ends have no more.
        let (mut one_sided, mut two_sided) = (Vec::new(), Vec::new());
        for row in (self.window - 1..opening).filter(|&row| values[row].is_finite()) {
            let start = row + 1 - self.window;
            let [earlier, later] = [self.earlier(start), row + 1..row + 1 + reference]
                .map(|others| references.nearest(start, others, k));
            let sides =
                [&earlier, &later].into_iter().filter_map(|side| references.score(start, side));
            one_sided
                .extend(sides.min_by(|a, b| a.mean.total_cmp(&b.mean)).map(|score| (row, score)));
            two_sided
                .extend(references.score(start, &earlier.merged(later)).map(|score| (row, score)));
        }
        let means: Vec<(usize, f64)> =
            one_sided.iter().map(|(row, score)| (*row, score.mean)).collect();
        let greatest = windows::ordinary(&means, self.window);
        let ordinary: Vec<Score> = one_sided
            .iter()
            .map(|&(_, score)| score)
            .filter(|score| score.mean <= greatest)
            .collect();
        let least_limit = windows::least_limit(&values, self.window, None);
        match Chart::fit(&ordinary, k, &self.params, least_limit) {
            Ok(chart) if !ordinary.is_empty() => {
                two_sided.into_iter().map(|(row, score)| (row, chart.assess(score))).collect()
            }
            _ => Vec::new(),
        }
    }
}

fn usable(value: f64) -> f64 {
    if value.is_finite() { value.clamp(-LARGEST, LARGEST) } else { f64::NAN }
}

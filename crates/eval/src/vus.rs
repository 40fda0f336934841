//! The volume under the surface of Paparrizos and others (2022), as TSB-AD 1.5 computes it.
//!
//! For each buffer width from 0 to the window, rows within half of it of an anomaly count as partly
//! anomalous if they are flagged, and recall is scaled by the share of anomalies that were touched.
//! The areas are then averaged over the widths.
//!
//! Each row is first given the index of the highest threshold that flags it. A width then costs one
//! pass over its buffers, in place of a pass over the series for each threshold.

use std::ops::RangeInclusive;

use crate::areas::ranked;
use crate::error::{Error, same_length};
use crate::{Areas, runs};

const THRESHOLDS: usize = 250;

/// An amount for each threshold, from the highest to the lowest.
type ByThreshold = [f64; THRESHOLDS];

impl Areas {
    /// VUS-ROC and VUS-PR, with buffers up to `window` rows wide, or as wide as the series. `None`
    /// unless there are both anomalous and normal rows.
    ///
    /// # Errors
    ///
    /// If there is not one score for each label.
    pub fn vus(labels: &[bool], scores: &[f64], window: usize) -> Result<Option<Self>, Error> {
        same_length(labels, scores)?;
        if !labels.contains(&true) || !labels.contains(&false) {
            return Ok(None);
        }
        let surface = Surface::new(labels, scores);
        let window = window.min(labels.len());
        let sum = |all: Self, one: Self| Self { roc: all.roc + one.roc, pr: all.pr + one.pr };
        let total =
            (0..=window).map(|width| surface.areas(width)).fold(Self { roc: 0.0, pr: 0.0 }, sum);
        let widths = (window + 1) as f64;
        Ok(Some(Self { roc: total.roc / widths, pr: total.pr / widths }))
    }
}

struct Surface {
    /// For each row, the first threshold that flags it.
    levels: Vec<u8>,
    /// Each anomaly's rows, and the first threshold that flags any of them.
    anomalies: Vec<(RangeInclusive<usize>, u8)>,
    /// The rows flagged, and the anomalous ones among them.
    flagged: ByThreshold,
    hits: ByThreshold,
}

fn accumulated(mut amounts: ByThreshold) -> ByThreshold {
    (1..THRESHOLDS).for_each(|level| amounts[level] += amounts[level - 1]);
    amounts
}

impl Surface {
    fn new(labels: &[bool], scores: &[f64]) -> Self {
        let mut sorted: Vec<f64> = scores.iter().map(|&score| ranked(score)).collect();
        sorted.sort_unstable_by(|a, b| b.total_cmp(a));
        // Evenly spaced ranks, rounded down just as NumPy's `linspace` leaves them.
        let step = (sorted.len() - 1) as f64 / (THRESHOLDS - 1) as f64;
        let mut thresholds: ByThreshold = std::array::from_fn(|level| {
            sorted[((level as f64 * step) as usize).min(sorted.len() - 1)]
        });
        thresholds[THRESHOLDS - 1] = sorted[sorted.len() - 1];

        let level =
            |&score: &f64| thresholds.partition_point(|&threshold| threshold > ranked(score)) as u8;
        let levels: Vec<u8> = scores.iter().map(level).collect();
        let (mut flagged, mut hits) = ([0.0; THRESHOLDS], [0.0; THRESHOLDS]);
        for (&level, &label) in levels.iter().zip(labels) {
            flagged[usize::from(level)] += 1.0;
            hits[usize::from(level)] += f64::from(label);
        }
        let with_level = |rows: RangeInclusive<usize>| {
            (rows.clone(), levels[rows].iter().copied().fold(u8::MAX, u8::min))
        };
        let anomalies = runs(labels).into_iter().map(with_level).collect();
        Self { levels, anomalies, flagged: accumulated(flagged), hits: accumulated(hits) }
    }

    /// The weight of the flagged buffer rows, and the share of anomalies touched. Anomalies whose
    /// buffers overlap count as one.
    fn buffers(&self, width: usize) -> (ByThreshold, ByThreshold) {
        let half = width / 2;
        let (mut weights, mut touched) = ([0.0; THRESHOLDS], [0.0; THRESHOLDS]);
        let mut groups = 0.0;
        let mut group: Option<u8> = None;
        // Every stretch of normal rows in turn: the one before each anomaly, and the one after all.
        for next in 0..=self.anomalies.len() {
            let (earlier, later) = self.anomalies.split_at(next);
            let from = earlier.last().map_or(0, |(rows, _)| rows.end() + 1);
            let to = later.first().map_or(self.levels.len(), |(rows, _)| *rows.start());
            let trailing = from..if earlier.is_empty() { from } else { to.min(from + half) };
            let leading =
                if later.is_empty() { to } else { to.saturating_sub(half).max(trailing.end) }..to;
            let mut weigh = |rows: std::ops::Range<usize>| {
                let each = |row: usize| {
                    // A weight is at least √½, so the two nearest anomalies on each side settle it.
                    let before = earlier.iter().rev().take(2).map(|(rows, _)| row - rows.end());
                    let after = later.iter().take(2).map(|(rows, _)| rows.start() - row);
                    let near = before.chain(after).filter(|&distance| distance <= half);
                    let weight: f64 =
                        near.map(|distance| (1.0 - distance as f64 / width as f64).sqrt()).sum();
                    weights[usize::from(self.levels[row])] += weight.min(1.0);
                    self.levels[row]
                };
                rows.map(each).fold(u8::MAX, u8::min)
            };
            let (trailing, leading) = (weigh(trailing), weigh(leading));
            group = group.map(|level| level.min(trailing));
            if let Some(level) = group.take_if(|_| later.is_empty() || to - from >= 2 * half) {
                touched[usize::from(level)] += 1.0;
                groups += 1.0;
            }
            group = later.first().map(|(_, own)| group.unwrap_or(u8::MAX).min(leading).min(*own));
        }
        (accumulated(weights), accumulated(touched).map(|count| count / groups))
    }

    fn areas(&self, width: usize) -> Areas {
        let (buffered, touched) = self.buffers(width);
        let mut areas = Areas { roc: 0.0, pr: 0.0 };
        let (mut last_found, mut last_false) = (0.0, 0.0);
        for level in 0..THRESHOLDS {
            let hits = self.hits[level] + buffered[level];
            let positives = self.hits[THRESHOLDS - 1] + buffered[level] / 2.0;
            let found = (hits / positives).min(1.0) * touched[level];
            let false_rate = (self.flagged[level] - hits) / (self.levels.len() as f64 - positives);
            areas.roc += (false_rate - last_false) * (found + last_found) / 2.0;
            areas.pr += (found - last_found) * hits / self.flagged[level];
            (last_found, last_false) = (found, false_rate);
        }
        areas.roc += (1.0 - last_false) * (1.0 + last_found) / 2.0;
        areas
    }
}

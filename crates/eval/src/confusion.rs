use std::collections::BTreeMap;

use crate::error::{Error, same_length};
use crate::runs::share;

/// Rows counted by their label and their flag. Add them up to pool several series.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Confusion {
    /// Anomalous and flagged.
    pub true_positives: usize,
    /// Normal but flagged.
    pub false_positives: usize,
    /// Anomalous but not flagged.
    pub false_negatives: usize,
    /// Normal and not flagged.
    pub true_negatives: usize,
}

impl Confusion {
    /// Counts the rows.
    ///
    /// # Errors
    ///
    /// If the slices differ in length.
    pub fn of(labels: &[bool], flags: &[bool]) -> Result<Self, Error> {
        same_length(labels, flags)?;
        let count = |pair| {
            labels.iter().copied().zip(flags.iter().copied()).filter(|&own| own == pair).count()
        };
        Ok(Self {
            true_positives: count((true, true)),
            false_positives: count((false, true)),
            false_negatives: count((true, false)),
            true_negatives: count((false, false)),
        })
    }

    /// The share of anomalous rows that were flagged: the true-positive rate.
    pub fn recall(self) -> Option<f64> {
        share(self.true_positives, self.true_positives + self.false_negatives)
    }

    /// The share of normal rows that were flagged: the false-positive rate.
    pub fn false_alarm_rate(self) -> Option<f64> {
        share(self.false_positives, self.false_positives + self.true_negatives)
    }

    /// The share of flagged rows that are anomalous.
    pub fn precision(self) -> Option<f64> {
        share(self.true_positives, self.true_positives + self.false_positives)
    }

    /// The harmonic mean of precision and recall.
    pub fn f1(self) -> Option<f64> {
        let hits = 2 * self.true_positives;
        share(hits, hits + self.false_positives + self.false_negatives)
    }
}

impl std::iter::Sum for Confusion {
    fn sum<I: Iterator<Item = Self>>(each: I) -> Self {
        each.fold(Self::default(), |all, one| Self {
            true_positives: all.true_positives + one.true_positives,
            false_positives: all.false_positives + one.false_positives,
            false_negatives: all.false_negatives + one.false_negatives,
            true_negatives: all.true_negatives + one.true_negatives,
        })
    }
}

/// For each of the rows' `types`, the share of its rows that were flagged.
///
/// # Errors
///
/// If the slices differ in length.
pub fn flagged_by_type<T: Ord + Clone>(
    types: &[T],
    flags: &[bool],
) -> Result<BTreeMap<T, f64>, Error> {
    same_length(types, flags)?;
    let mut counts: BTreeMap<&T, (f64, f64)> = BTreeMap::new();
    for (kind, &flag) in types.iter().zip(flags) {
        let (flagged, rows) = counts.entry(kind).or_default();
        (*flagged, *rows) = (*flagged + f64::from(flag), *rows + 1.0);
    }
    Ok(counts.into_iter().map(|(kind, (flagged, rows))| (kind.clone(), flagged / rows)).collect())
}

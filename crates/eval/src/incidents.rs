use core::time::Duration;
use std::ops::RangeInclusive;

use crate::error::{Error, same_length};
use crate::runs::{runs, share};

const HOUR: Duration = Duration::from_secs(3600);
/// A page may come this many rows before an incident's first label.
const EARLY_ROWS: usize = 2;

/// The two counts that an operator judges a detector by: the incidents that it woke someone for, and
/// the times that it woke someone for nothing. Add them up to pool several series.
///
/// An incident is a run of labelled rows, and runs within 10 rows of each other are one. It is found
/// if a page comes from 2 rows before its start to 10 after its end. Any other page is false, though
/// one within 30 rows of a counted one is not counted again. The first three days are not scored.
/// For rows an hour or more apart, 3 rows stand for the 10 and 6 for the 30, and the first 168 rows
/// are not scored.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct IncidentCounts {
    /// The labelled incidents.
    pub incidents: usize,
    /// For each that was found, the rows from its start to its first page.
    pub delays: Vec<usize>,
    /// The false pages.
    pub false_pages: usize,
    /// The weeks scored.
    pub weeks: f64,
}

impl IncidentCounts {
    /// Matches `pages` with `labels`, in a series whose rows are `step` apart.
    ///
    /// # Errors
    ///
    /// If the slices differ in length.
    pub fn of(labels: &[bool], pages: &[bool], step: Duration) -> Result<Self, Error> {
        same_length(labels, pages)?;
        let three_days = (72 * HOUR).div_duration_f64(step) as usize;
        let (unscored, slack, quiet) =
            if step >= HOUR { (168, 3, 6) } else { (three_days, 10, 30) };
        let pages: Vec<usize> = (unscored..pages.len()).filter(|&row| pages[row]).collect();
        let mut is_explained = vec![false; pages.len()];
        let weeks =
            labels.len().saturating_sub(unscored) as f64 * step.div_duration_f64(168 * HOUR);
        let mut counts = Self { weeks, ..Self::default() };
        for incident in incidents(labels, slack) {
            let (first, last) = incident.into_inner();
            let near = pages.partition_point(|&row| row + EARLY_ROWS < first)
                ..pages.partition_point(|&row| row <= last + slack);
            if first >= unscored {
                counts.incidents += 1;
                counts
                    .delays
                    .extend(pages[near.clone()].first().map(|row| row.saturating_sub(first)));
            }
            is_explained[near].fill(true);
        }
        let mut counted = None;
        for (&row, _) in pages.iter().zip(is_explained).filter(|(_, is_explained)| !is_explained) {
            if counted.is_none_or(|last| row - last > quiet) {
                (counts.false_pages, counted) = (counts.false_pages + 1, Some(row));
            }
        }
        Ok(counts)
    }

    /// How many incidents were found.
    pub fn found(&self) -> usize {
        self.delays.len()
    }

    /// The harmonic mean of the share of incidents found and the share of pages that were right.
    pub fn f1(&self) -> Option<f64> {
        share(2 * self.found(), self.incidents + self.found() + self.false_pages)
    }

    /// The false pages in a week of one series.
    pub fn false_pages_a_week(&self) -> Option<f64> {
        (self.weeks > 0.0).then(|| self.false_pages as f64 / self.weeks)
    }
}

/// The runs of `labels`, with those within `slack` rows of each other joined.
fn incidents(labels: &[bool], slack: usize) -> Vec<RangeInclusive<usize>> {
    let runs = runs(labels);
    let joined = runs.chunk_by(|a, b| b.start() - a.end() <= slack);
    joined.map(|runs| *runs[0].start()..=*runs[runs.len() - 1].end()).collect()
}

impl std::iter::Sum for IncidentCounts {
    fn sum<I: Iterator<Item = Self>>(each: I) -> Self {
        each.fold(Self::default(), |all, one| Self {
            incidents: all.incidents + one.incidents,
            delays: [all.delays, one.delays].concat(),
            false_pages: all.false_pages + one.false_pages,
            weeks: all.weeks + one.weeks,
        })
    }
}

//! From surprises to a verdict. It sees nothing else of the sources.
//!
//! The strongest surprise speaks for the row, once its source's discount is taken off. Noise with
//! heavy tails throws up lone spikes, while a fault seldom comes alone. So a surprise of one row has
//! to go further, unless one of a few rows corroborates it.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::evidence::{Surprise, UNREMARKABLE};

/// A lone row must be rarer by this power of ten, unless the rows around it are that rare themselves.
/// Chance corroborates one spike in so many, so both ways give as many false pages.
pub(super) const CORROBORATION: f64 = UNREMARKABLE.0;
/// A lone row waits this many more for that, which must come from a window of at most twice as many.
const WAIT: usize = 3;
/// An excursion beyond the budget is over after this many rows within it.
pub(crate) const QUIET_ROWS: u64 = 12;

/// How strange the newest row is, all sources considered.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Verdict {
    /// The powers of ten by which it is beyond the budget of false pages. From zero it is worth one.
    pub excess: f64,
    /// Whether a source for which it is so has also set a record.
    pub is_record: bool,
    /// The row at which the latest excursion beyond the budget began.
    pub onset: u64,
}

impl Default for Verdict {
    fn default() -> Self {
        Self { excess: f64::NEG_INFINITY, is_record: false, onset: 0 }
    }
}

/// A surprise with its discount taken off.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Finding {
    /// The place of its source.
    pub source: usize,
    pub channel: usize,
    /// The rows of its window, and those that have come since.
    pub rows: usize,
    pub age: usize,
    excess: f64,
    is_record: bool,
}

/// What is remembered from row to row.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Weighing {
    /// Lone rows that would be worth a page if they were corroborated.
    waiting: Vec<Finding>,
    /// For each channel, the last row that the segmenter flagged of a fault that was worth a page.
    flagged: BTreeMap<usize, u64>,
    /// For each length of window, the last row at which one was beyond the budget.
    latest: BTreeMap<usize, u64>,
    onset: u64,
}

impl Weighing {
    /// Raise it with any change to the fields, or to those of a type that it holds.
    pub(crate) const STATE_VERSION: u32 = 1;
    /// How many of the latest rows a later finding may cover, whatever its window.
    pub(super) const LAG: usize = WAIT + 1;

    /// The verdict on `row`, which has these `surprises` and whose channels may be `flagged`. The
    /// findings that are worth a page are added to `found`.
    pub(super) fn weigh(
        &mut self,
        row: u64,
        surprises: &[(usize, Surprise)],
        flagged: &[bool],
        found: &mut Vec<Finding>,
    ) -> Verdict {
        if surprises.is_empty() && self.waiting.is_empty() && !flagged.contains(&true) {
            return Verdict { onset: self.onset, ..Verdict::default() };
        }
        self.waiting.iter_mut().for_each(|lone| lone.age += 1);
        self.waiting.retain(|lone| lone.age <= WAIT);

        let mut strongest = f64::NEG_INFINITY;
        for &(source, Surprise { channel, rows, excess, is_record, .. }) in surprises {
            let mut finding = Finding { source, channel, rows, age: 0, excess, is_record };
            if rows == 1 {
                if excess >= 0.0 && !flagged[channel] && self.is_recovering(channel, row) {
                    continue;
                }
                self.waiting.extend((excess >= 0.0).then_some(finding));
                finding.excess -= CORROBORATION;
            }
            strongest = strongest.max(finding.excess);
            found.extend((finding.excess >= 0.0).then_some(finding));
        }
        if !self.waiting.is_empty() {
            let around = surprises.iter().map(|(_, own)| own);
            let around = around
                .filter(|own| (2..=2 * WAIT).contains(&own.rows) && own.rarity >= CORROBORATION);
            // A pooled surprise speaks for every channel.
            let disturbed: BTreeSet<_> =
                around.map(|own| (!own.is_pooled).then_some(own.channel)).collect();
            let is_corroborated = |lone: &&Finding| {
                disturbed.contains(&None) || disturbed.contains(&Some(lone.channel))
            };
            found.extend(self.waiting.iter().filter(is_corroborated));
        }

        let paging: BTreeSet<usize> = found.iter().map(|own| own.channel).collect();
        for channel in (0..flagged.len()).filter(|&channel| flagged[channel]) {
            if self.is_recovering(channel, row) || paging.contains(&channel) {
                self.flagged.insert(channel, row);
            }
        }
        found.iter().for_each(|finding| self.note_onset(row, finding));
        Verdict {
            excess: found.iter().map(|finding| finding.excess).fold(strongest, f64::max),
            is_record: found.iter().any(|finding| finding.is_record),
            onset: self.onset,
        }
    }

    /// Whether `channel` was in such a fault just before `row`. Its return to normal is sudden too.
    pub(super) fn is_recovering(&self, channel: usize, row: u64) -> bool {
        self.flagged.get(&channel).is_some_and(|last| (1..QUIET_ROWS).contains(&(row - last)))
    }

    /// A long window stays beyond the budget well after a fault, and must not hide the next. So a
    /// finding starts an excursion unless one that is no longer has been there lately.
    fn note_onset(&mut self, row: u64, finding: &Finding) {
        let is_recent = |(_, last): (_, &u64)| row - last < finding.rows as u64 + QUIET_ROWS;
        if !self.latest.range(..=finding.rows).any(is_recent) {
            self.onset = self.onset.max(finding.first(row));
        }
        self.latest.insert(finding.rows, row);
    }
}

impl Finding {
    /// The first row that it speaks of, when the newest is `row`.
    pub(super) fn first(&self, row: u64) -> u64 {
        (row + 1).saturating_sub((self.rows + self.age) as u64)
    }
}

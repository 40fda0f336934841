//! An even sample of a series' latest rows.

use serde::{Deserialize, Serialize};

/// The rows kept, and the most that each stands for: in all, nearly six days of minutes.
const ROWS: usize = 1024;
const WIDEST_STRIDE: usize = 8;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct RowSample {
    /// For each channel, its values, oldest first. NaN is one that is missing or not to be learned.
    pub columns: Vec<Vec<f64>>,
    /// The rows that are passed over after each that is kept, and those since the last.
    gap: usize,
    skipped: usize,
}

impl RowSample {
    pub(super) fn new(channels: usize) -> Self {
        Self { columns: vec![Vec::new(); channels], ..Self::default() }
    }

    pub(super) fn offer(&mut self, values: impl Iterator<Item = f64>) {
        if self.skipped < self.gap {
            self.skipped += 1;
            return;
        }
        self.skipped = 0;
        if self.columns[0].len() == ROWS {
            self.make_room();
        }
        self.columns.iter_mut().zip(values).for_each(|(column, value)| column.push(value));
    }

    /// Drops every other row until the stride is at its widest, and from then on the oldest.
    fn make_room(&mut self) {
        if self.gap + 1 < WIDEST_STRIDE {
            self.gap = 2 * self.gap + 1;
            for column in &mut self.columns {
                *column = column.iter().copied().step_by(2).collect();
            }
        } else {
            self.columns.iter_mut().for_each(|column| _ = column.drain(..ROWS / 16));
        }
    }
}

use crate::{Clock, Mark, Time};

/// What is known of a series before its first row.
#[derive(Debug, Clone, PartialEq, Eq)]
#[cfg_attr(feature = "snapshot", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Header {
    /// The name that its events carry. No stage sees it.
    pub name: String,
    /// The name of each channel.
    pub channels: Vec<String>,
    /// What its times mean.
    pub clock: Clock,
}

/// A row does not fit its series.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum InputError {
    /// The row has the wrong number of values.
    #[error("row {row} has {found} values, but the series has {expected} channels")]
    #[non_exhaustive]
    Channels {
        /// The row.
        row: u64,
        /// The number of channels.
        expected: usize,
        /// The number of values.
        found: usize,
    },
    /// The row has a time and the series has none, or the other way round.
    #[error("row {row} must have a time if, and only if, its series has a clock")]
    #[non_exhaustive]
    Time {
        /// The row.
        row: u64,
    },
}

impl Header {
    /// A series called `name`, with these `channels` and this `clock`.
    pub fn new(
        name: impl Into<String>,
        channels: impl IntoIterator<Item = impl Into<String>>,
        clock: Clock,
    ) -> Self {
        Self { name: name.into(), channels: channels.into_iter().map(Into::into).collect(), clock }
    }

    /// Checks that the row `values` at `at` can belong to this series.
    ///
    /// # Errors
    ///
    /// If the number of values is not that of the channels, or the row has a time and the series no
    /// clock, or the reverse.
    #[inline]
    #[doc(hidden)]
    pub fn admit(&self, at: Mark, values: &[f64]) -> Result<(), InputError> {
        let (row, expected, found) = (at.row, self.channels.len(), values.len());
        if found != expected {
            Err(InputError::Channels { row, expected, found })
        } else if at.time.is_some() == (self.clock == Clock::Rows) {
            Err(InputError::Time { row })
        } else {
            Ok(())
        }
    }
}

/// A whole series as it was read: its rows in any order, evenly spaced or not.
#[derive(Debug, Clone, PartialEq)]
pub struct Input {
    header: Header,
    rows: Vec<u64>,
    /// Empty if the series has no clock.
    times: Vec<Time>,
    values: Vec<f64>,
}

impl Input {
    /// A series with no rows yet.
    pub fn new(header: Header) -> Self {
        Self { header, rows: Vec::new(), times: Vec::new(), values: Vec::new() }
    }

    /// One evenly spaced channel with no times. The series and the channel are called `value`.
    pub fn from_values(values: &[f64]) -> Self {
        Self {
            header: Header::new("value", ["value"], Clock::Rows),
            rows: (0..values.len() as u64).collect(),
            times: Vec::new(),
            values: values.to_vec(),
        }
    }

    /// Adds a row: one value per channel, NaN where it is missing.
    ///
    /// # Errors
    ///
    /// As for [`Header::admit`]. The row is then not added.
    #[inline]
    pub fn push(&mut self, at: Mark, values: &[f64]) -> Result<(), InputError> {
        self.header.admit(at, values)?;
        self.rows.push(at.row);
        self.times.extend(at.time);
        self.values.extend_from_slice(values);
        Ok(())
    }

    /// The series' name, channels and clock.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The rows in the order they were added.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = (Mark, &[f64])> {
        (0..self.rows.len()).map(|index| self.row(index))
    }

    /// The row that was added after `index` others.
    ///
    /// # Panics
    ///
    /// If there are not so many.
    #[inline]
    pub fn row(&self, index: usize) -> (Mark, &[f64]) {
        let channels = self.header.channels.len();
        let at = Mark::new(self.rows[index], self.times.get(index).copied());
        (at, &self.values[index * channels..][..channels])
    }
}

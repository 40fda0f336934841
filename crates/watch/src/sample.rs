//! One row of one series.

use anomalon::{Mark, Time};

use crate::checkpoint::record::{SampleRecord, Text};

#[derive(Debug, Clone)]
pub(crate) struct Sample {
    pub at: Mark,
    /// One for each channel, NaN where it is missing.
    pub values: Vec<f64>,
}

impl Sample {
    pub(crate) fn from_record(record: SampleRecord) -> Self {
        Self {
            at: Mark::new(record.row, record.time.map(|time| Time::from_nanos(time.0))),
            values: record.values.into_iter().map(|value| value.0).collect(),
        }
    }

    pub(crate) fn to_record(&self) -> SampleRecord {
        SampleRecord {
            row: self.at.row,
            time: self.at.time.map(|time| Text(time.nanos())),
            values: self.values.iter().copied().map(Text).collect(),
        }
    }
}

use std::io::Read;

use anomalon_core::{Clock, Time};

use super::numbers::{Habit, Numbers};
use super::records::Records;
use super::sample::Sample;
use super::times::Times;
use super::{Options, ReadError, limits, source};

/// A table whose columns are asked for one by one, such as a detector's results or their labels.
/// A column goes by its name, or by its number from 1.
#[derive(Debug)]
pub struct Sheet {
    names: Vec<String>,
    lines: Vec<u64>,
    records: Records,
    habit: Habit,
    options: Options,
}

impl Sheet {
    /// Reads the table in `bytes`, in any format that a [`Reader`](super::Reader) takes.
    pub fn read(bytes: &[u8]) -> Result<Self, ReadError> {
        Self::read_with(bytes, &Options::default())
    }

    /// Reads the table in `input`, written as `options` say. Their columns are not used.
    pub fn read_with(input: impl Read, options: &Options) -> Result<Self, ReadError> {
        let mut source = source::open(input, options)?;
        let mut records = Records::default();
        while source.read(&mut records)? {
            limits::HELD_BYTES.check(records.bytes(), records.last().line)?;
        }
        if records.len() == 0 {
            return Err(ReadError::NoRows);
        }
        Ok(Self {
            names: Sample::new(source.names(), &records).names,
            lines: records.iter().map(|record| record.line).collect(),
            habit: source.habit(),
            options: options.clone(),
            records,
        })
    }

    /// The names of the columns.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The line of the file that each row is on, from 1.
    pub fn lines(&self) -> &[u64] {
        &self.lines
    }

    /// The cells of a column.
    pub fn text(&self, name: &str) -> Result<Vec<&str>, ReadError> {
        let sample = self.sample();
        Ok(sample.column(sample.position(name)?).collect())
    }

    /// A column of numbers, NaN where they are missing.
    pub fn numbers(&self, name: &str) -> Result<Vec<f64>, ReadError> {
        let sample = self.sample();
        let mut numbers =
            Numbers::of(&sample, &[sample.position(name)?], self.habit, &self.options)?;
        let mut values = Vec::with_capacity(self.lines.len());
        self.records.iter().try_for_each(|record| numbers.read(record, &mut values))?;
        Ok(values)
    }

    /// A column of times, and what they mean.
    pub fn times(&self, name: &str) -> Result<(Vec<Time>, Clock), ReadError> {
        let sample = self.sample();
        let columns = [sample.position(name)?];
        let decimal = Numbers::of(&sample, &[], self.habit, &self.options)?.decimal();
        let mut times = Times::of(&sample, &columns, decimal, &self.options)?;
        let all = self.records.iter().map(|record| times.read(record)).collect::<Result<_, _>>()?;
        Ok((all, times.clock()))
    }

    fn sample(&self) -> Sample<'_> {
        Sample::new(&self.names, &self.records)
    }
}

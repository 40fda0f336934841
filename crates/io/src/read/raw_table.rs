use std::io::Read;

use anomalon_core::{Clock, Time};

use super::numbers::{Habit, Numbers};
use super::records::Records;
use super::sample::Sample;
use super::times::Times;
use super::{Error, Options, formats};

/// A table whose columns are asked for one by one, such as a detector's results or their labels.
/// A column goes by its name, or by its number from 1.
#[derive(Debug, Clone)]
pub struct RawTable {
    names: Vec<String>,
    lines: Vec<u64>,
    records: Records,
    habit: Habit,
    options: Options,
}

impl RawTable {
    /// Reads the table in `input`, in any format that a [`Reader`](super::Reader) takes. The columns
    /// and the lookahead of `options` are not used.
    ///
    /// # Errors
    ///
    /// If the input cannot be read, has no rows, has a row that does not fit its columns, or is
    /// past a limit.
    pub fn read(input: impl Read, options: &Options) -> Result<Self, Error> {
        let mut source = formats::open(input, options)?;
        let mut records = Records::default();
        while source.read(&mut records)? {
            records.make_room(records.last().line)?;
        }
        if records.len() == 0 {
            return Err(Error::NoRows);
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
    ///
    /// # Errors
    ///
    /// If there is no such column, or there are two.
    pub fn text(&self, name: &str) -> Result<Vec<&str>, Error> {
        let sample = self.sample();
        Ok(sample.column(sample.position(name)?).collect())
    }

    /// A column of numbers, NaN where they are missing.
    ///
    /// # Errors
    ///
    /// As for [`text`](Self::text), or if a cell cannot be read as a number for certain.
    pub fn numbers(&self, name: &str) -> Result<Vec<f64>, Error> {
        let sample = self.sample();
        let mut numbers =
            Numbers::of(&sample, &[sample.position(name)?], &[], self.habit, &self.options)?;
        let mut values = Vec::with_capacity(self.lines.len());
        self.records.iter().try_for_each(|record| numbers.read(record, "", 0..1, &mut values))?;
        Ok(values)
    }

    /// A column of times, and what they mean.
    ///
    /// # Errors
    ///
    /// As for [`text`](Self::text), or if a cell cannot be read as a time for certain.
    pub fn times(&self, name: &str) -> Result<(Vec<Time>, Clock), Error> {
        let sample = self.sample();
        let columns = [sample.position(name)?];
        let decimal = Numbers::of(&sample, &[], &[], self.habit, &self.options)?.decimal();
        let mut times = Times::of(&sample, &columns, decimal, &self.options)?;
        let all =
            self.records.iter().map(|record| times.read(record, "")).collect::<Result<_, _>>()?;
        Ok((all, times.clock()))
    }

    fn sample(&self) -> Sample<'_> {
        Sample::new(&self.names, &self.records)
    }
}

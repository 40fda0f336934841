use std::io::Read;
use std::path::Path;

use anomalon_core::{Clock, Time};

use super::numbers::Numbers;
use super::parts::Parts;
use super::records::Records;
use super::sample::Sample;
use super::source::{Habit, Schema, Source};
use super::tally::line_text;
use super::times::Times;
use super::{Error, Options, formats, roles};
use crate::Output;

/// A table whose columns are asked for one by one, such as a detector's results or their labels.
/// A column goes by its name, or by its number from 1.
#[derive(Debug, Clone)]
pub struct RawTable {
    names: Vec<String>,
    schema: Schema,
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
        Self::of(formats::open(input, options)?, options)
    }

    /// Reads several files as one table, as [`Reader::from_parts`](super::Reader::from_parts) does. Files of
    /// anomalon's own in a folder are passed over, unless they are of the `wanted` kind.
    ///
    /// # Errors
    ///
    /// As for [`read`](Self::read), or if there is no file, or one has none of the others' columns.
    #[doc(hidden)]
    pub fn from_parts(
        paths: &[impl AsRef<Path>],
        wanted: Option<Output>,
        options: &Options,
    ) -> Result<Self, Error> {
        Self::of(Box::new(Parts::find(paths, wanted, options)?), options)
    }

    fn of(mut source: Box<dyn Source + '_>, options: &Options) -> Result<Self, Error> {
        let mut records = Records::default();
        while source.read(&mut records)? {
            records.make_room(records.last().line)?;
        }
        if records.len() == 0 {
            return Err(Error::NoRows);
        }
        Ok(Self {
            names: Sample::of(source.schema(), &records).names,
            schema: source.schema().clone(),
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

    /// Where the `row` is, such as "line 7" or "line 7 of part-2.csv".
    #[doc(hidden)]
    pub fn place(&self, row: usize) -> String {
        line_text(self.lines[row], &self.schema.parts)
    }

    /// The columns that a [`Reader`](super::Reader) would take the time from, or those that the options name.
    ///
    /// # Errors
    ///
    /// If the options name a column that is not there.
    #[doc(hidden)]
    pub fn time_columns(&self) -> Result<Vec<&str>, Error> {
        let sample = self.sample();
        self.options.columns.time.as_deref().map(|names| sample.positions(names)).transpose()?;
        let columns = roles::time_columns(&sample, &self.options.columns);
        Ok(columns.into_iter().map(|column| &*self.names[column]).collect())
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
        self.records
            .iter()
            .try_for_each(|record| numbers.read(record, "", 0..1, &mut values))
            .map_err(|error| error.located(&self.schema.parts))?;
        Ok(values)
    }

    /// A column of times, and what they mean.
    ///
    /// # Errors
    ///
    /// As for [`text`](Self::text), or if a cell cannot be read as a time for certain.
    pub fn times(&self, name: &str) -> Result<(Vec<Time>, Clock), Error> {
        self.times_from(&[name])
    }

    /// The same for times that are kept in several columns, such as a date and a time of day.
    ///
    /// # Errors
    ///
    /// As for [`times`](Self::times).
    #[doc(hidden)]
    pub fn times_from(&self, names: &[&str]) -> Result<(Vec<Time>, Clock), Error> {
        self.read_times(names).map_err(|error| error.located(&self.schema.parts))
    }

    fn read_times(&self, names: &[&str]) -> Result<(Vec<Time>, Clock), Error> {
        let sample = self.sample();
        let columns: Vec<usize> =
            names.iter().map(|name| sample.position(name)).collect::<Result<_, _>>()?;
        let decimal = Numbers::of(&sample, &[], &[], self.habit, &self.options)?.decimal();
        let mut times = Times::of(&sample, &columns, decimal, &self.options)?;
        let all =
            self.records.iter().map(|record| times.read(record, "")).collect::<Result<_, _>>()?;
        Ok((all, times.clock()))
    }

    fn sample(&self) -> Sample<'_> {
        Sample::of(&self.schema, &self.records)
    }
}

//! A table, one row at a time.

use std::collections::HashMap;
use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use anomalon_core::{Clock, Header, Mark};

use super::ahead::Ahead;
use super::numbers::{self, Numbers};
use super::parts::Parts;
use super::records::Records;
use super::roles::Roles;
use super::sample::Sample;
use super::source::{Kind, Source};
use super::tally::Tally;
use super::times::Times;
use super::{Error, Options, formats, limits};

/// One row of a table.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Entry<'a> {
    /// The number of its series. They count from 0, in the order they first appear.
    pub series: usize,
    /// That series. One from a long table is named by its cell; any other by its value column, or
    /// `series` if it has several.
    pub header: &'a Header,
    /// The row's cells in the columns of its [group](super::Columns::group), with `/` between.
    pub group: &'a str,
    /// The row's number and time.
    pub at: Mark,
    /// One value per channel, NaN where it is missing.
    pub values: &'a [f64],
}

/// Reads delimited text, JSON, Parquet or a workbook, any of them in gzip or zstd. The format is told
/// from the bytes.
///
/// It looks at [`Options::lookahead`] rows to work out the columns and their spellings. After those,
/// text is read a line at a time and never waits for more.
pub struct Reader<'a> {
    ahead: Ahead<'a>,
    roles: Roles,
    numbers: Numbers,
    times: Option<Times>,
    channels: Vec<String>,
    /// What the series are called, if a column with a name says.
    noun: Option<String>,
    headers: Vec<Header>,
    places: HashMap<String, usize>,
    rows: u64,
    empty_rows: Tally,
    /// Cells in columns that were left out because the lookahead had nothing in them.
    late_cells: Tally,
    /// The row in hand.
    record: Records,
    name: String,
    group: String,
    values: Vec<f64>,
}

impl fmt::Debug for Reader<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader")
            .field("channels", &self.channels)
            .field("rows", &self.rows)
            .finish_non_exhaustive()
    }
}

impl<'a> Reader<'a> {
    /// Starts on `input`. Parquet, workbooks and JSON documents are held in memory.
    ///
    /// # Errors
    ///
    /// If the input cannot be read or has no rows, if `options` name something that it lacks, or if
    /// its opening rows do not settle which columns to use and how they are spelled.
    pub fn new(input: impl Read + 'a, options: &Options) -> Result<Self, Error> {
        Self::start(formats::open(input, options)?, options)
    }

    /// Starts on the whole of `file`, which has to allow seeking. Parquet is read a page at a time.
    ///
    /// # Errors
    ///
    /// As for [`new`](Self::new).
    pub fn from_file(file: File, options: &Options) -> Result<Self, Error> {
        Self::start(formats::open_file(file, options)?, options)
    }

    /// Starts on several files as the parts of one table. Each of `paths` is a file, a folder, or a
    /// pattern such as `out/*.parquet`. Folders named `key=value` are columns.
    ///
    /// # Errors
    ///
    /// As for [`new`](Self::new), or if there is no file, or one has none of the others' columns.
    pub fn from_parts(paths: &[impl AsRef<Path>], options: &Options) -> Result<Self, Error> {
        Self::start(Box::new(Parts::find(paths, options)?), options)
    }

    fn start(source: Box<dyn Source + 'a>, options: &Options) -> Result<Self, Error> {
        Self::start_with(source, options, |sample| Roles::of(sample, &options.columns))
    }

    pub(super) fn start_with(
        source: Box<dyn Source + 'a>,
        options: &Options,
        roles: impl FnOnce(&Sample<'_>) -> Result<Roles, Error>,
    ) -> Result<Self, Error> {
        let mut ahead = Ahead::new(source, options.lookahead.unwrap_or(usize::MAX))?;
        let survey = options.lookahead.is_none().then(|| ahead.survey(&options.columns));
        let survey = survey.transpose()?.flatten();
        if ahead.held.len() == 0 {
            return Err(ahead.blame(Error::NoRows));
        }
        let sample = Sample::of(&*ahead.source, survey.as_ref().unwrap_or(&ahead.held));
        let located = |error: Error| error.located(sample.parts);
        let roles = roles(&sample).map_err(|error| ahead.blame(located(error)))?;
        let numbers = Numbers::of(&sample, &roles.values, &roles.by, ahead.source.habit(), options)
            .map_err(located)?;
        let times = (!roles.time.is_empty())
            .then(|| Times::of(&sample, &roles.time, numbers.decimal(), options).map_err(located))
            .transpose()?;
        let channels = match roles.values[..] {
            [only] if !sample.is_named[only] => vec!["value".to_owned()],
            _ => roles.values.iter().map(|&column| sample.names[column].clone()).collect(),
        };
        let last = roles.by.iter().rfind(|column| !roles.group.contains(column));
        Ok(Self {
            noun: last.filter(|&&own| sample.is_named[own]).map(|&own| sample.names[own].clone()),
            group: String::new(),
            name: if let [only] = &channels[..] { only.clone() } else { "series".to_owned() },
            ahead,
            roles,
            numbers,
            times,
            channels,
            headers: Vec::new(),
            places: HashMap::new(),
            rows: 0,
            empty_rows: Tally::default(),
            late_cells: Tally::default(),
            record: Records::default(),
            values: Vec::new(),
        })
    }

    /// The next row, or `None` at the end.
    ///
    /// # Errors
    ///
    /// If the row is at fault, the table is past a limit, or the input fails. After an error that
    /// [is in one row](Error::is_in_one_row), or a line that is too large, the next call goes on
    /// from the row after it.
    pub fn next_row(&mut self) -> Result<Option<Entry<'_>>, Error> {
        let read = self.advance().map_err(|error| error.located(self.ahead.source.parts()))?;
        Ok(read.map(|(series, at)| Entry {
            series,
            header: &self.headers[series],
            group: &self.group,
            at,
            values: &self.values,
        }))
    }

    /// Reads a row, and returns the number of its series and its place.
    fn advance(&mut self) -> Result<Option<(usize, Mark)>, Error> {
        let record = loop {
            self.record.truncate(0);
            if !self.ahead.read(&mut self.record).inspect_err(|_| self.rows += 1)? {
                return self.numbers.finish().map(|()| None);
            }
            match self.record.last() {
                // Without times, an empty row holds a place in the spacing and has to stay.
                record if record.is_unfilled() && self.times.is_some() => {
                    self.empty_rows.add(record.line);
                }
                record => break record,
            }
        };
        self.rows += 1;
        record.join(&self.roles.by, &mut self.name);
        record.join(&self.roles.group, &mut self.group);
        let time = self.times.as_mut().map(|times| times.read(record, &self.name)).transpose()?;
        self.values.clear();
        let name = if self.is_long() { &self.name[..] } else { "" };
        self.numbers.read(record, name, &mut self.values)?;
        for column in self.roles.unseen(record.len()) {
            let is_plain = self.ahead.source.kinds().get(column).is_none_or(|&k| k == Kind::Plain);
            if is_plain && !numbers::is_missing(record.cell(column)) {
                self.late_cells.add(record.line);
            }
        }

        let known = match self.is_long() {
            true => self.places.get(&self.name).copied(),
            false => self.headers.len().checked_sub(1),
        };
        let series = match known {
            Some(series) => series,
            None => {
                limits::SERIES.check(self.headers.len() + 1, record.line)?;
                let clock = self.times.as_ref().map_or(Clock::Rows, Times::clock);
                self.places.insert(self.name.clone(), self.headers.len());
                self.headers.push(Header::new(&self.name, &self.channels, clock));
                self.headers.len() - 1
            }
        };
        Ok(Some((series, Mark::new(self.rows - 1, time))))
    }

    /// Forgets the series so far, which are then numbered afresh. On an endless input whose series
    /// come and go, this keeps memory bounded.
    pub fn forget_series(&mut self) {
        if self.is_long() {
            self.headers.clear();
            self.places.clear();
        }
    }

    /// Whether a column names the series.
    pub fn is_long(&self) -> bool {
        !self.roles.by.is_empty()
    }

    /// The name of the column that tells the series of a group apart, such as `host`.
    pub fn series_column(&self) -> Option<&str> {
        self.noun.as_deref()
    }

    /// Sentences on what was guessed, and on what has been passed over, changed or missing so far.
    pub fn notes(&self) -> Vec<String> {
        let (mut notes, parts) = (self.ahead.source.notes(), self.ahead.source.parts());
        notes.extend(self.roles.guess.clone());
        notes.extend(self.empty_rows.note_among(parts, "passed over", "empty row", ""));
        let late = " in columns that began empty (--value takes them in)";
        notes.extend(self.late_cells.note_among(parts, "left out", "cell", late));
        notes.extend(self.times.iter().flat_map(Times::notes));
        notes.extend(self.numbers.notes(parts));
        notes
    }
}

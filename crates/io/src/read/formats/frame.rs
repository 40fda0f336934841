//! The rows of a table, without the titles, remarks, totals and further tables that people put around them.

use std::collections::VecDeque;
use std::ops::Range;

use super::datum::is_datum;
use super::first_table::{FEWEST_ROWS, is_break, is_heading};
use super::layout::{Layout, opening_lines};
use super::summary::is_summary;
use crate::read::ahead::Ahead;
use crate::read::numbers;
use crate::read::records::{Record, Records};
use crate::read::source::{Habit, Opened, Schema, Source};
use crate::read::tally::Tally;
use crate::read::{Error, Options, roles, times};

/// This many rows with no date, above the first dated row or below the last, may be totals and averages.
const MOST_UNDATED: usize = 5;

pub(super) struct Frame<'a> {
    ahead: Ahead<'a>,
    layout: Layout,
    /// The header as it was written, to know it again where files were joined.
    header: Vec<String>,
    /// The lines of empty rows, and the rows after them. Those that no row follows are dropped.
    empty: VecDeque<Range<u64>>,
    ready: Records,
    given: usize,
    /// The rows that wait for the next to show what they are.
    doubtful: Records,
    is_after_break: bool,
    /// How many rows there have been, and the time of the first.
    rows: usize,
    first_time: String,
    /// Whether the rows that are coming belong to another table.
    is_elsewhere: bool,
    elsewhere: Tally,
    undated: Tally,
    opening: Tally,
    asides: Tally,
    blanks: Tally,
}

impl<'a> Frame<'a> {
    pub(super) fn around(source: Box<dyn Source + 'a>, options: &Options) -> Opened<'a> {
        let mut ahead = Ahead::new(source, opening_lines(options))?;
        let layout = Layout::of(&ahead.held, ahead.source.habit())
            .ok_or_else(|| ahead.blame(Error::Empty))?;
        let mut opening = Tally::default();
        for place in (0..layout.start).filter(|&place| Some(place) != layout.header) {
            if !ahead.held.get(place).is_unfilled() {
                opening.add(ahead.held.get(place).line);
            }
        }
        let header = layout.header.map(|place| ahead.held.get(place));
        let header = header.iter().flat_map(|header| header.cells()).map(str::to_owned).collect();
        ahead.next = layout.start;
        Ok(Box::new(Self {
            ahead,
            layout,
            header,
            empty: VecDeque::new(),
            ready: Records::default(),
            given: 0,
            doubtful: Records::default(),
            is_after_break: false,
            rows: 0,
            first_time: String::new(),
            is_elsewhere: false,
            elsewhere: Tally::default(),
            undated: Tally::default(),
            opening,
            asides: Tally::default(),
            blanks: Tally::default(),
        }))
    }

    /// Whether `record`, which is not empty, is a remark, a total or the header again.
    fn is_aside(&self, record: Record<'_>) -> bool {
        let first = record.filled().next().unwrap_or_default();
        let is_narrow = record.len() < self.layout.fewest;
        let beside = (self.layout.most..record.len()).map(|column| record.cell(column));
        let is_undated =
            self.layout.time.is_some_and(|time| !record.cell(time).contains(char::is_numeric));
        let is_beside_the_table = match self.habit() {
            Habit::Typed => record.cells().take(self.layout.most).all(str::is_empty),
            _ => beside.into_iter().any(is_summary),
        };
        if is_beside_the_table || (is_undated && record.cells().any(is_summary)) {
            return true;
        } else if first.starts_with(|c: char| c.is_ascii_digit()) {
            return first.ends_with(char::is_alphabetic)
                && is_summary(first)
                && record.cell(self.layout.time.unwrap_or(0)) == first;
        } else if record.cell(0).starts_with("# ") || first.starts_with("```") {
            return true;
        }
        let Some(&leading) = self.layout.data_columns.first() else { return false };
        if is_datum(record.cell(leading)) {
            return false;
        }
        let is_in_data = !numbers::is_missing(record.cell(leading));
        let is_alone = is_in_data && self.layout.most > 1 && record.filled().count() == 1;
        (is_in_data && is_summary(first))
            || first.trim_end_matches(':').eq_ignore_ascii_case("total")
            || ((is_narrow || is_alone) && !record.cells().any(is_datum))
            || self.is_header(record)
    }

    fn is_header(&self, record: Record<'_>) -> bool {
        record.cells().eq(&self.header)
    }

    /// Whether `record`, which is under `heading`, begins another table, and is not a row under a remark.
    fn begins_table(&self, heading: Record<'_>, record: Record<'_>) -> bool {
        let shape = |cell: &str| (is_datum(cell), times::looks_like_date(cell));
        let is_alike = match self.layout.time {
            Some(time) => {
                let name = heading.cell(time);
                shape(record.cell(time)) == shape(&self.first_time)
                    && name != self.layout.schema.names[time]
                    && !roles::names_a_time(name)
            }
            None => self.layout.data_columns.iter().all(|&column| is_datum(record.cell(column))),
        };
        !is_alike || record.extent() > self.layout.most
    }

    /// Whether nothing waits, and `record` is so plainly the next row that [`sort`](Self::sort) need not see it.
    fn is_plain(&self, record: Record<'_>) -> bool {
        let is_figures = |column: usize| {
            matches!(record.cell(column).as_bytes(), [b'0'..=b'9', .., b'0'..=b'9'] | [b'0'..=b'9'])
        };
        let is_settled = self.rows > 0 && !self.is_elsewhere && !self.is_after_break;
        (is_settled && self.doubtful.len() == 0 && self.empty.is_empty())
            && (self.layout.fewest..=self.layout.most).contains(&record.len())
            && is_figures(0)
            && self.layout.time.is_none_or(|time| time == 0 || is_figures(time))
    }

    /// Passes over `record`, or puts it among those that are doubtful or ready.
    fn sort(&mut self, record: Record<'_>) {
        let was_after_break = self.is_after_break;
        let is_dated = record.cell(0).starts_with(|c: char| c.is_ascii_digit());
        self.is_after_break = !is_dated && is_break(record);
        if self.doubtful.len() == 1 && is_heading(self.doubtful.last()) && !record.is_unfilled() {
            self.is_elsewhere = self.begins_table(self.doubtful.last(), record);
            let tally = if self.is_elsewhere { &mut self.elsewhere } else { &mut self.asides };
            tally.add(self.doubtful.last().line);
            self.doubtful.truncate(0);
        }
        // Where files were joined, the first table goes on.
        self.is_elsewhere =
            self.is_elsewhere && (self.header.is_empty() || !self.is_header(record));
        let has_columns = self.layout.most > 1;
        if self.is_elsewhere {
            if !record.is_unfilled() {
                self.elsewhere.add(record.line);
            }
        } else if record.len() == 0 && has_columns {
            self.blanks.add(record.line);
        } else if self.is_empty(record) && (record.len() == 0 || has_columns) {
            // In a single column, a blank line is a row whose value is missing.
            match self.empty.back_mut().filter(|lines| lines.end == record.line) {
                Some(lines) => lines.end += 1,
                None => self.empty.push_back(record.line..record.line + 1),
            }
        } else if was_after_break
            && self.rows >= FEWEST_ROWS
            && is_heading(record)
            && !self.is_header(record)
        {
            self.drop_undated();
            self.doubtful.push(record);
        } else if self.is_aside(record) {
            self.asides.add(record.line);
        } else if self.is_undated(record) && self.doubtful.len() < MOST_UNDATED {
            self.doubtful.push(record);
        } else {
            if self.rows == 0 && !self.is_undated(record) {
                self.drop_undated();
                self.layout
                    .time
                    .map_or("", |time| record.cell(time))
                    .clone_into(&mut self.first_time);
            }
            self.release_doubtful();
            self.ready.push(record);
            self.rows += 1;
        }
    }

    /// Whether `record` has nothing, or in a dated table only such cells as `NA`.
    fn is_empty(&self, record: Record<'_>) -> bool {
        record.is_unfilled()
            || (self.layout.time.is_some() && record.cells().all(times::is_missing))
    }

    fn is_undated(&self, record: Record<'_>) -> bool {
        self.layout.time.is_some_and(|time| record.cell(time).is_empty())
            && self.layout.other_times.iter().all(|&time| record.cell(time).is_empty())
    }

    fn drop_undated(&mut self) {
        for record in self.doubtful.iter() {
            let tally = if is_heading(record) { &mut self.asides } else { &mut self.undated };
            tally.add(record.line);
        }
        self.doubtful.truncate(0);
    }

    /// Takes the doubtful rows for rows of the table, whose faults are then reported.
    fn release_doubtful(&mut self) {
        self.doubtful.iter().for_each(|record| self.ready.push(record));
        self.doubtful.truncate(0);
    }

    fn check_width(&self, record: Record<'_>) -> Result<(), Error> {
        // A workbook does not store the empty cells at the end of a row, and has notes beside it.
        let fits = record.len() >= self.layout.fewest && record.extent() <= self.layout.most;
        if fits || self.habit() == Habit::Typed {
            return Ok(());
        }
        Err(Error::Ragged { line: record.line, expected: self.layout.most, found: record.len() })
    }
}

impl Source for Frame<'_> {
    fn read(&mut self, into: &mut Records) -> Result<bool, Error> {
        while self.given == self.ready.len() {
            self.ready.truncate(0);
            self.given = 0;
            let before = into.len();
            match self.ahead.read(into).inspect_err(|_| into.truncate(before)) {
                Ok(true) if self.is_plain(into.last()) => {
                    self.rows += 1;
                    return Ok(true);
                }
                Ok(true) => {
                    self.sort(into.last());
                    into.truncate(before);
                }
                // A single row has no total.
                Ok(false) if self.rows < 2 && self.doubtful.len() > 0 => self.release_doubtful(),
                Ok(false) => {
                    self.drop_undated();
                    self.empty.drain(..).flatten().for_each(|line| self.blanks.add(line));
                    return Ok(false);
                }
                Err(error) if self.is_elsewhere && error.is_in_one_row() => {}
                Err(error) => return Err(error),
            }
        }
        if let Some(lines) = self.empty.front_mut() {
            into.end_row(lines.start);
            lines.start += 1;
            self.empty.pop_front_if(|lines| lines.is_empty());
            return Ok(true);
        }
        let record = self.ready.get(self.given);
        self.given += 1;
        self.check_width(record)?;
        into.push(record);
        Ok(true)
    }

    fn schema(&self) -> &Schema {
        &self.layout.schema
    }

    fn habit(&self) -> Habit {
        self.ahead.source.habit()
    }

    fn notes(&self) -> Vec<String> {
        let mut notes = self.ahead.source.notes();
        notes.extend(self.opening.note("passed over", "line", " of titles or units"));
        notes.extend(self.asides.note("passed over", "line", " of remarks, totals or names"));
        notes.extend(self.undated.note("left out", "row", " with no date, taken for totals"));
        notes.extend(self.elsewhere.note("left out", "line", " of further tables below the first"));
        notes.extend(self.blanks.note("passed over", "blank line", ""));
        notes
    }
}

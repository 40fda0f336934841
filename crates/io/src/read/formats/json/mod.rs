//! JSON into rows: one object to a line, or values of any shape that hold the rows.

mod columns;
mod document;
mod scan;
mod statuses;
mod value;

use std::borrow::Cow;

use serde::de::IgnoredAny;

use super::lines::{Lines, is_comment};
use crate::read::records::Records;
use crate::read::source::{Kind, Schema, Source};
use crate::read::tally::Tally;
use crate::read::{Error, limits};
use columns::Columns;
use document::Document;
use scan::Scan;
use statuses::Incomplete;

const MOST_NOTES: usize = 5;

pub(super) struct Json<'a> {
    lines: Lines<'a>,
    /// Whether a value may run over several lines. If not, a broken line costs only its own row.
    spans_lines: bool,
    /// Whether each value holds rows, instead of being one. The first value settles it.
    holds_rows: Option<bool>,
    document: Option<Document>,
    columns: Columns,
    comments: Tally,
    incomplete: Incomplete,
    has_rows: bool,
    notes: Vec<String>,
}

impl<'a> Json<'a> {
    pub(super) fn new(lines: Lines<'a>) -> Result<Self, Error> {
        let mut json = Self {
            lines,
            spans_lines: false,
            holds_rows: None,
            document: None,
            columns: Columns::default(),
            comments: Tally::default(),
            incomplete: Incomplete::default(),
            has_rows: false,
            notes: Vec::new(),
        };
        let (number, first) = json.next_line()?.ok_or(Error::Empty)?;
        let mut scan = Scan::default();
        scan.follow(&first, number)?;
        if scan.is_open() {
            // A pipe may have been joined in the middle of a line, and go on with whole ones.
            let is_whole = |line: &str| line.starts_with('{') && line.trim_end().ends_with('}');
            json.spans_lines =
                first.contains('[') || !json.look_at_next_line(is_whole)?.unwrap_or(false);
        }
        json.lines.put_back(vec![(number, first)]);
        Ok(json)
    }

    /// The next line that is neither blank nor a comment, and its number.
    fn next_line(&mut self) -> Result<Option<(u64, String)>, Error> {
        let mut line = String::new();
        while let Some(number) = self.lines.next(&mut line)? {
            if is_comment(&line) {
                self.comments.add(number);
            } else if !line.trim().is_empty() {
                return Ok(Some((number, line)));
            }
        }
        Ok(None)
    }

    fn look_at_next_line<T>(&mut self, look: impl Fn(&str) -> T) -> Result<Option<T>, Error> {
        let Some((number, line)) = self.next_line()? else { return Ok(None) };
        let seen = look(&line);
        self.lines.put_back(vec![(number, line)]);
        Ok(Some(seen))
    }

    /// The next value, which is sound JSON, and the line that it begins on.
    fn next_value(&mut self) -> Result<Option<(u64, String)>, Error> {
        let Some((first, mut text)) = self.next_line()? else { return Ok(None) };
        let (mut scan, mut last) = (Scan::default(), first);
        if let Cow::Owned(mended) = scan.follow(&text, first)? {
            text = mended;
        }
        while self.spans_lines
            && scan.is_open()
            && let Some((number, line)) = self.next_line()?
        {
            limits::JSON_BYTES.check(text.len() + (number - last) as usize + line.len(), number)?;
            text.extend((last..number).map(|_| '\n'));
            text.push_str(&scan.follow(&line, number)?);
            last = number;
        }
        let Err(error) = serde_json::from_str::<IgnoredAny>(&text) else {
            return Ok(Some((first, text)));
        };
        let (line, reason) = (first + error.line().saturating_sub(1) as u64, error.to_string());
        let reason =
            reason.replace(&format!(" at line {} column ", error.line()), " at character ");
        let is_row = !self.spans_lines
            && self.holds_rows != Some(true)
            && text.trim_start().starts_with('{');
        Err(match is_row || self.holds_rows == Some(false) {
            true => Error::NotJson { line, reason },
            false => Error::BadJson { line, reason },
        })
    }

    /// Fills the columns with the next row, and returns its line.
    fn next_row(&mut self) -> Result<Option<u64>, Error> {
        loop {
            if let Some(document) = &mut self.document {
                let line = document.next_row(&mut self.columns)?;
                document.statuses.drain(..).for_each(|status| self.incomplete.add(status));
                for note in document.notes.drain(..) {
                    if self.notes.len() < MOST_NOTES && !self.notes.contains(&note) {
                        self.notes.push(note);
                    }
                }
                if line.is_some() {
                    return Ok(line);
                }
                self.document = None;
            }
            let Some((line, text)) = self.next_value()? else { return Ok(None) };
            let value = text.trim_ascii();
            let mut is_one_of_many = true;
            if self.holds_rows.is_none() {
                let has_list = document::has_list(value);
                is_one_of_many = !has_list || self.look_at_next_line(|_| ())?.is_some();
                let first = value::items(value).next().map_or("", |(_, first)| first);
                let is_table = value.starts_with('[') && !value::is_scalar(first);
                let holds_rows = !is_one_of_many || is_table || value::holds_rows(value);
                if !holds_rows {
                    self.lines.expect_short_lines();
                }
                self.holds_rows = Some(holds_rows);
            }
            if self.holds_rows == Some(true) {
                self.document = Some(Document::new(text, line, is_one_of_many, &mut self.columns));
            } else if value.starts_with('{') {
                self.columns.cells.iter_mut().for_each(String::clear);
                self.columns.fill(value, "", 0);
                return Ok(Some(line));
            } else {
                return Err(Error::NotJson { line, reason: "it does not begin with {".to_owned() });
            }
        }
    }
}

impl Source for Json<'_> {
    fn read(&mut self, into: &mut Records) -> Result<bool, Error> {
        let Some(line) = self.next_row()? else {
            let lack = self.incomplete.note().filter(|_| !self.has_rows);
            return lack.map_or(Ok(false), |reason| Err(Error::NoValues { reason }));
        };
        self.has_rows = true;
        limits::COLUMNS.check(self.columns.cells.len(), line)?;
        limits::LINE_BYTES.check(self.columns.cells.iter().map(String::len).sum(), line)?;
        self.columns.cells.iter().for_each(|cell| into.push_cell(cell));
        into.end_row(line);
        Ok(true)
    }

    fn schema(&self) -> &Schema {
        &self.columns.schema
    }

    fn expect(&mut self, key: &str) {
        self.columns.place(key, 0, Kind::Plain);
    }

    fn notes(&self) -> Vec<String> {
        let comments = self.comments.note("passed over", "comment", "");
        let said = comments.into_iter().chain(self.incomplete.note());
        self.lines.notes().into_iter().chain(said).chain(self.notes.iter().cloned()).collect()
    }
}

//! Rows of text cells, packed into one string.

use std::hash::{DefaultHasher, Hash, Hasher};

use serde::{Deserialize, Serialize};

use super::{Error, limits};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Records {
    text: String,
    /// Where each cell ends in `text`.
    ends: Vec<usize>,
    /// Each row's line, and where it ends in `ends`.
    rows: Vec<(u64, usize)>,
}

/// One row. A blank line has no cells.
#[derive(Debug, Clone, Copy)]
pub(super) struct Record<'a> {
    pub line: u64,
    text: &'a str,
    start: usize,
    ends: &'a [usize],
}

impl Records {
    /// Adds a cell, without its padding, to the row being built.
    #[inline]
    pub(super) fn push_cell(&mut self, cell: &str) {
        let is_bare = matches!(cell.as_bytes(), [b'!'..=b'~', .., b'!'..=b'~'] | [b'!'..=b'~']);
        self.text.push_str(if is_bare {
            cell
        } else {
            cell.trim_matches(|c: char| c.is_whitespace() || c == '\0')
        });
        self.ends.push(self.text.len());
    }

    pub(super) fn end_row(&mut self, line: u64) {
        self.rows.push((line, self.ends.len()));
    }

    pub(super) fn push(&mut self, record: Record<'_>) {
        let (start, shift) = (record.start, self.text.len());
        self.text.push_str(&record.text[start..record.ends.last().copied().unwrap_or(start)]);
        self.ends.extend(record.ends.iter().map(|end| end - start + shift));
        self.end_row(record.line);
    }

    /// Keeps the first `rows` rows, and nothing of a row being built.
    #[inline]
    pub(super) fn truncate(&mut self, rows: usize) {
        self.rows.truncate(rows);
        self.ends.truncate(self.rows.last().map_or(0, |row| row.1));
        self.text.truncate(self.ends.last().copied().unwrap_or(0));
    }

    pub(super) fn len(&self) -> usize {
        self.rows.len()
    }

    pub(super) fn bytes(&self) -> usize {
        self.text.len() + size_of_val(&self.ends[..]) + size_of_val(&self.rows[..])
    }

    /// Makes room for another row of a table that is held whole. It fails at the limit, or if the
    /// memory runs out first.
    pub(super) fn make_room(&mut self, line: u64) -> Result<(), Error> {
        limits::HELD_BYTES.check(self.bytes(), line)?;
        (self.text.try_reserve(limits::LINE_BYTES.most))
            .and_then(|()| self.ends.try_reserve(limits::COLUMNS.most))
            .and_then(|()| self.rows.try_reserve(1))
            .map_err(|_| Error::damaged("the table")(format!("out of memory at line {line}")))
    }

    #[inline]
    pub(super) fn get(&self, row: usize) -> Record<'_> {
        let (line, end) = self.rows[row];
        let first = row.checked_sub(1).map_or(0, |before| self.rows[before].1);
        let start = first.checked_sub(1).map_or(0, |before| self.ends[before]);
        Record { line, text: &self.text, start, ends: &self.ends[first..end] }
    }

    pub(super) fn last(&self) -> Record<'_> {
        self.get(self.len() - 1)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Record<'_>> + Clone {
        (0..self.len()).map(|row| self.get(row))
    }
}

impl<'a> Record<'a> {
    /// Puts its cells in `columns` in `text`, with `/` between. With no columns, `text` is left alone.
    #[inline]
    pub(super) fn join(self, columns: &[usize], text: &mut String) {
        if let Some((&first, rest)) = columns.split_first() {
            text.replace_range(.., self.cell(first));
            rest.iter().for_each(|&column| text.extend(["/", self.cell(column)]));
        }
    }

    /// A number that stands for its cells in `columns`.
    pub(super) fn key(self, columns: &[usize]) -> u64 {
        let mut hasher = DefaultHasher::new();
        columns.iter().for_each(|&column| self.cell(column).hash(&mut hasher));
        hasher.finish()
    }

    pub(super) fn len(self) -> usize {
        self.ends.len()
    }

    /// The cell in `column`. Past the end of the row it is empty.
    #[inline]
    pub(super) fn cell(self, column: usize) -> &'a str {
        let Some(&end) = self.ends.get(column) else { return "" };
        &self.text[column.checked_sub(1).map_or(self.start, |before| self.ends[before])..end]
    }

    pub(super) fn cells(self) -> impl Iterator<Item = &'a str> + Clone {
        (0..self.len()).map(move |column| self.cell(column))
    }

    pub(super) fn filled(self) -> impl Iterator<Item = &'a str> + Clone {
        self.cells().filter(|cell| !cell.is_empty())
    }

    /// The number of cells up to the last that is filled.
    pub(super) fn extent(self) -> usize {
        (0..self.len()).rfind(|&column| !self.cell(column).is_empty()).map_or(0, |last| last + 1)
    }

    /// Whether none of its cells, if it has any, holds anything.
    pub(super) fn is_unfilled(self) -> bool {
        self.ends.last().is_none_or(|&end| end == self.start)
    }
}

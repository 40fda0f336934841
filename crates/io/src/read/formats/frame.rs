//! The rows of a table, without the titles, remarks and totals that people put around them.

use std::collections::VecDeque;

use super::datum::is_datum;
use super::layout::{Layout, opening_lines};
use crate::read::ahead::Ahead;
use crate::read::numbers::{self, Habit};
use crate::read::records::{Record, Records};
use crate::read::source::{Opened, Source};
use crate::read::tally::Tally;
use crate::read::{Error, Options, limits};

/// Words that begin a row of figures about the other rows.
const SUMMARIES: [&str; 16] = [
    "total",
    "totals",
    "subtotal",
    "grand total",
    "sum",
    "average",
    "avg",
    "mean",
    "median",
    "min",
    "max",
    "minimum",
    "maximum",
    "count",
    "summe",
    "gesamt",
];

pub(super) struct Frame<'a> {
    ahead: Ahead<'a>,
    layout: Layout,
    /// The header as it was written, to know it again where files were joined.
    header: Vec<String>,
    /// The lines of empty rows, and the row after them. Those that no row follows are dropped.
    empty: VecDeque<u64>,
    following: Records,
    opening: Tally,
    asides: Tally,
    blanks: Tally,
}

impl<'a> Frame<'a> {
    pub(super) fn around(source: Box<dyn Source + 'a>, options: &Options) -> Opened<'a> {
        let mut ahead = Ahead::new(source, Some(opening_lines(options)))?;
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
            following: Records::default(),
            opening,
            asides: Tally::default(),
            blanks: Tally::default(),
        }))
    }

    /// Whether `record`, which is not empty, is a remark, a total or the header again.
    fn is_aside(&self, record: Record<'_>) -> bool {
        let first = record.filled().next().unwrap_or_default();
        let is_narrow = record.len() < self.layout.fewest;
        if self.habit() == Habit::Typed && record.cells().take(self.layout.most).all(str::is_empty)
        {
            return true;
        } else if first.starts_with(|c: char| c.is_ascii_digit()) {
            return false;
        } else if record.cell(0).starts_with("# ") || first.starts_with("```") {
            return true;
        }
        let Some(&leading) = self.layout.data_columns.first() else { return false };
        if is_datum(record.cell(leading)) {
            return false;
        }
        let word = first.trim_end_matches(':');
        let is_in_data = !numbers::is_missing(record.cell(leading));
        let is_alone = is_in_data && self.layout.most > 1 && record.filled().count() == 1;
        (is_in_data && SUMMARIES.iter().any(|own| word.eq_ignore_ascii_case(own)))
            || word.eq_ignore_ascii_case("total")
            || ((is_narrow || is_alone) && !record.cells().any(is_datum))
            || record.cells().eq(&self.header)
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
        while self.following.len() == 0 {
            if !self.ahead.read(&mut self.following)? {
                self.empty.drain(..).for_each(|line| self.blanks.add(line));
                return Ok(false);
            }
            let record = self.following.last();
            // In a single column, a blank line is a row whose value is missing.
            if record.len() == 0 && self.layout.most > 1 {
                self.blanks.add(record.line);
            } else if record.is_unfilled() && (record.len() == 0 || self.layout.most > 1) {
                self.empty.push_back(record.line);
                limits::HELD_BYTES.check(size_of::<u64>() * self.empty.len(), record.line)?;
            } else if self.is_aside(record) {
                self.asides.add(record.line);
            } else {
                self.check_width(record).inspect_err(|_| self.following.truncate(0))?;
                break;
            }
            self.following.truncate(0);
        }
        match self.empty.pop_front() {
            Some(line) => into.end_row(line),
            None => {
                into.push(self.following.last());
                self.following.truncate(0);
            }
        }
        Ok(true)
    }

    fn names(&self) -> &[String] {
        &self.layout.names
    }

    fn habit(&self) -> Habit {
        self.ahead.source.habit()
    }

    fn notes(&self) -> Vec<String> {
        let mut notes = self.ahead.source.notes();
        notes.extend(self.opening.note("passed over", "line", " of titles or units"));
        notes.extend(self.asides.note("passed over", "line", " of remarks, totals or names"));
        notes.extend(self.blanks.note("passed over", "blank line", ""));
        notes
    }
}

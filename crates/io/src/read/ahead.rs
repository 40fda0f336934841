//! Reading ahead, so that rows can be studied before they are used.

use std::collections::VecDeque;

use super::records::{Record, Records};
use super::sample::Sample;
use super::source::Source;
use super::survey::{Spilled, Survey};
use super::{Columns, Error, roles};

/// Each row of a lookahead may take this many bytes, and all of them at least and at most this many.
const ROW_BYTES: usize = 256;
const FEWEST_BYTES: usize = 4 << 20;
const MOST_BYTES: usize = 32 << 20;
/// Reading ahead stops at this many faulty rows, as each of them has to be kept.
const MOST_FAULTS: usize = 100_000;

pub(super) struct Ahead<'a> {
    pub source: Box<dyn Source + 'a>,
    /// Emptied once all have been given.
    pub held: Records,
    /// The next of them to give.
    pub next: usize,
    /// The rows after those, if they were too many to hold, and how many came before `held`.
    spilled: Option<Spilled>,
    passed: usize,
    /// The rows at fault, each with the number of good ones before it.
    faults: VecDeque<(usize, Error)>,
    has_ended: bool,
}

impl<'a> Ahead<'a> {
    /// Holds up to `rows` rows of `source`.
    pub(super) fn new(source: Box<dyn Source + 'a>, rows: usize) -> Result<Self, Error> {
        let bytes = rows.saturating_mul(ROW_BYTES).clamp(FEWEST_BYTES, MOST_BYTES);
        let (held, faults) = (Records::default(), VecDeque::new());
        let mut ahead =
            Self { source, held, next: 0, spilled: None, passed: 0, faults, has_ended: false };
        while ahead.held.len() + ahead.faults.len() < rows.max(1) && ahead.hold(bytes)? {}
        Ok(ahead)
    }

    /// Reads all the other rows into a temporary file, and returns a sample of the whole table. It
    /// is `None` if there are no others.
    pub(super) fn survey(&mut self, asked: &Columns) -> Result<Option<Records>, Error> {
        if self.has_ended || self.held.len() == 0 {
            return Ok(None);
        }
        let time = roles::time_columns(&Sample::of(self.source.schema(), &self.held), asked);
        let mut survey = Survey::new(&self.held, time);
        let held = self.held.len();
        while self.fetch(survey.rows())? {
            (held..self.held.len()).try_for_each(|row| survey.add(self.held.get(row)))?;
            self.held.truncate(held);
        }
        let (sample, spilled) = survey.finish()?;
        self.spilled = Some(spilled);
        Ok(Some(sample))
    }

    /// Holds one more row, if those that are held have fewer than so many `bytes`. False if it should stop.
    fn hold(&mut self, bytes: usize) -> Result<bool, Error> {
        Ok(!self.has_ended && self.held.bytes() < bytes && self.fetch(self.held.len())?)
    }

    /// Holds the row after `before` good ones, or keeps its fault. False if it should stop.
    fn fetch(&mut self, before: usize) -> Result<bool, Error> {
        match self.source.read(&mut self.held) {
            Ok(is_read) => self.has_ended = !is_read,
            Err(fault) if fault.is_in_one_row() => self.faults.push_back((before, fault)),
            Err(error) => return Err(error),
        }
        Ok(!self.has_ended && self.faults.len() < MOST_FAULTS)
    }

    /// Holds more rows, until one of them has a new column. False if none does while there is room.
    pub(super) fn hold_until_wider(&mut self) -> Result<bool, Error> {
        let width = self.source.schema().names.len();
        while self.source.schema().names.len() == width && self.hold(FEWEST_BYTES)? {}
        Ok(self.source.schema().names.len() > width)
    }

    /// The row that [`read`](Self::read) will give next, for which it may have to wait.
    pub(super) fn peek(&mut self) -> Option<Record<'_>> {
        if self.next == self.held.len() && !self.has_ended && self.faults.is_empty() {
            let before = self.passed + self.next;
            let failure = self.fetch(before).err();
            self.faults.extend(failure.map(|error| (before, error)));
        }
        (self.next < self.held.len()).then(|| self.held.get(self.next))
    }

    /// The first row at fault, which may well be why the others make no sense; or else `error`.
    pub(super) fn blame(&self, error: Error) -> Error {
        self.faults.front().map_or(error, |(_, fault)| fault.clone())
    }

    /// As [`Source::read`].
    pub(super) fn read(&mut self, into: &mut Records) -> Result<bool, Error> {
        let given = self.passed + self.next;
        if let Some((_, fault)) = self.faults.pop_front_if(|(before, _)| *before <= given) {
            return Err(fault);
        }
        if self.next >= self.held.len() && self.held.len() > 0 {
            let block = self.spilled.as_mut().map(Spilled::next_block).transpose()?;
            (self.held, self.passed, self.next) = (block.unwrap_or_default(), given, 0);
        }
        if self.next < self.held.len() {
            into.push(self.held.get(self.next));
            self.next += 1;
            return Ok(true);
        }
        if self.has_ended { Ok(false) } else { self.source.read(into) }
    }
}

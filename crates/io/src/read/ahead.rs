//! Reading ahead, so that the opening rows can be studied before they are used.

use std::collections::VecDeque;

use super::records::Records;
use super::source::Source;
use super::{Error, limits};

/// Each row of a lookahead may take this many bytes, and all of them at least this many.
const ROW_BYTES: usize = 256;
const FEWEST_BYTES: usize = 4 << 20;

pub(super) struct Ahead<'a> {
    pub source: Box<dyn Source + 'a>,
    /// Emptied once all have been given.
    pub held: Records,
    /// The next of them to give.
    pub next: usize,
    /// The rows at fault, each with the number of good ones before it.
    faults: VecDeque<(usize, Error)>,
    has_ended: bool,
}

impl<'a> Ahead<'a> {
    /// Holds up to `rows` rows of `source`, or all of them.
    pub(super) fn new(
        mut source: Box<dyn Source + 'a>,
        rows: Option<usize>,
    ) -> Result<Self, Error> {
        let rows = rows.unwrap_or(usize::MAX).max(1);
        let bytes = rows.saturating_mul(ROW_BYTES).max(FEWEST_BYTES);
        let (mut held, mut faults, mut has_ended) = (Records::default(), VecDeque::new(), false);
        while !has_ended && held.len() + faults.len() < rows && held.bytes() < bytes {
            match source.read(&mut held) {
                Ok(true) => limits::HELD_BYTES.check(held.bytes(), held.last().line)?,
                Ok(false) => has_ended = true,
                Err(fault) if fault.is_in_one_row() => faults.push_back((held.len(), fault)),
                Err(error) => return Err(error),
            }
        }
        Ok(Self { source, held, next: 0, faults, has_ended })
    }

    /// The first row at fault, which may well be why the others make no sense; or else `error`.
    pub(super) fn blame(&self, error: Error) -> Error {
        self.faults.front().map_or(error, |(_, fault)| fault.clone())
    }

    /// As [`Source::read`].
    pub(super) fn read(&mut self, into: &mut Records) -> Result<bool, Error> {
        if let Some((_, fault)) = self.faults.pop_front_if(|(before, _)| *before <= self.next) {
            return Err(fault);
        }
        if self.next < self.held.len() {
            into.push(self.held.get(self.next));
            self.next += 1;
            return Ok(true);
        }
        if self.held.len() > 0 {
            self.held = Records::default();
        }
        if self.has_ended { Ok(false) } else { self.source.read(into) }
    }
}

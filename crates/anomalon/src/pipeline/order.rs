//! The rows of a whole series in order of time, with the strays set apart.

use std::borrow::Cow;
use std::ops::Range;

use anomalon_core::{Header, Input, Mark, Span};

use super::runs::Runs;
use crate::error::Error;
use crate::time::extent;

/// A whole series. If it has runs in storage, all its rows are in those.
pub(super) type Whole<'a> = (&'a Input, Option<&'a Runs>);

type Rows<'a> = Box<dyn Iterator<Item = (Mark, Cow<'a, [f64]>)> + Send + 'a>;

pub(super) struct Order<'a> {
    input: &'a Input,
    runs: Option<&'a Runs>,
    /// The indices of the rows, if they are in memory.
    indices: Vec<usize>,
    count: usize,
    /// The places in order of the rows that are no strays.
    kept: Range<usize>,
    /// How many rows were earlier than the row before.
    pub late: usize,
}

impl<'a> Order<'a> {
    pub(super) fn of((input, runs): Whole<'a>) -> Self {
        let time = |index: usize| input.row(index).0.time;
        let indices: Vec<usize> = (0..input.rows().len()).collect();
        let late = (1..indices.len()).filter(|&index| time(index) < time(index - 1)).count();
        let (count, late) = runs.map_or((indices.len(), late), |runs| (runs.count, runs.late));
        let mut order = Self { input, runs, indices, count, kept: 0..count, late };
        if order.is_backwards() {
            order.indices.reverse();
        }
        if late > 0 {
            order.indices.sort_by_key(|&index| time(index));
        }
        order.kept = extent::without_strays(count, || order.all().map(|(at, _)| at.time));
        order
    }

    pub(super) fn header(&self) -> &'a Header {
        self.input.header()
    }

    /// A file that runs backwards has its repeated times backwards too.
    fn is_backwards(&self) -> bool {
        2 * self.late > self.count
    }

    fn all(&self) -> Rows<'_> {
        let Some(runs) = self.runs else {
            let rows = self.indices.iter().map(|&index| self.input.row(index));
            return Box::new(rows.map(|(at, values)| (at, values.into())));
        };
        let mut rows = runs.merged().map(|(at, values)| (at, values.into())).peekable();
        if !self.is_backwards() {
            return Box::new(rows);
        }
        let mut alike = Vec::new();
        Box::new(std::iter::from_fn(move || {
            if alike.is_empty() {
                let time = rows.peek()?.0.time;
                alike.extend(std::iter::from_fn(|| rows.next_if(|(at, _)| at.time == time)));
            }
            alike.pop()
        }))
    }

    pub(super) fn kept(&self) -> Rows<'_> {
        self.kept_from(0)
    }

    /// Those after the first `count`.
    pub(super) fn kept_from(&self, count: usize) -> Rows<'_> {
        self.between(self.kept.start + count..self.kept.end)
    }

    pub(super) fn strays(&self) -> Rows<'_> {
        Box::new(self.between(0..self.kept.start).chain(self.between(self.kept.end..self.count)))
    }

    fn between(&self, places: Range<usize>) -> Rows<'_> {
        match places.is_empty() {
            true => Box::new(std::iter::empty()),
            false => Box::new(self.all().take(places.end).skip(places.start)),
        }
    }

    /// The usual time between rows. It fails if the series spans too many of those.
    pub(super) fn step(&self) -> Result<Option<Span>, Error> {
        let times = || self.kept().filter_map(|(at, _)| at.time);
        let step = extent::usual_step(times());
        match extent::oversized(step, times().next(), times().last()) {
            Some((step, span)) => Err(Error::GridTooLarge { step, span }),
            None => Ok(step),
        }
    }
}

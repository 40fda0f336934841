//! The rows of a whole series in order of time, with the strays set apart.

use std::ops::Range;

use anomalon_core::{Input, Mark, Span};

use crate::error::Error;
use crate::time::extent;

pub(super) struct Order<'a> {
    pub input: &'a Input,
    /// The indices of the rows, and the part of them that are no strays.
    indices: Vec<usize>,
    kept: Range<usize>,
    /// How many rows were earlier than the row before.
    pub late: usize,
}

impl<'a> Order<'a> {
    pub(super) fn of(input: &'a Input) -> Self {
        let time = |index: usize| input.row(index).0.time;
        let mut indices: Vec<usize> = (0..input.rows().len()).collect();
        let late = (1..indices.len()).filter(|&index| time(index) < time(index - 1)).count();
        if late > 0 {
            // A file that runs backwards has its repeated times backwards too.
            if 2 * late > indices.len() {
                indices.reverse();
            }
            indices.sort_by_key(|&index| time(index));
        }
        Self { input, kept: extent::without_strays(&indices, time), indices, late }
    }

    pub(super) fn kept(&self) -> impl DoubleEndedIterator<Item = (Mark, &'a [f64])> {
        self.indices[self.kept.clone()].iter().map(|&index| self.input.row(index))
    }

    pub(super) fn strays(&self) -> impl Iterator<Item = (Mark, &'a [f64])> {
        let (before, after) = (&self.indices[..self.kept.start], &self.indices[self.kept.end..]);
        before.iter().chain(after).map(|&index| self.input.row(index))
    }

    /// The usual time between rows. It fails if the series spans too many of those.
    pub(super) fn step(&self) -> Result<Option<Span>, Error> {
        let times = || self.kept().filter_map(|(at, _)| at.time);
        let step = extent::usual_step(times());
        match extent::oversized(step, times().next(), times().next_back()) {
            Some((step, span)) => Err(Error::GridTooLarge { step, span }),
            None => Ok(step),
        }
    }
}

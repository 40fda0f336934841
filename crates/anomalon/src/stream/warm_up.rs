//! Holding the opening rows, deciding when there are enough, and fitting the stages to them.

use anomalon_core::{Clock, Header, Mark, Series, Span, Time};
use serde::{Deserialize, Serialize};

use super::calendar::{Calendar, Placed};
use super::engine::{Engine, Opening};
use super::grid::Grid;
use super::inputs::Inputs;
use super::{opening_length, tamed};
use crate::events::SmallMark;
use crate::pipeline::Stages;
use crate::{Error, Note, Sink, Train};

/// The step is first read from this many rows.
const STEP_ROWS: usize = 100;
/// An automatic warm-up that has this many rows without enough values gives up.
const MOST_ROWS: usize = 1 << 20;
/// Holes may stretch the training rows over this many times as many slots, or this many.
const SLOTS_PER_ROW: u64 = 4;
const FEWEST_SLOTS: u64 = 1 << 16;

pub(super) struct WarmUp {
    stages: Stages,
    clock: Clock,
    /// As it was before the first row.
    calendar: Calendar,
    pub held: Held,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Held {
    marks: Vec<SmallMark>,
    values: Vec<f64>,
    with_values: usize,
    /// The rows with values that an automatic warm-up waits for, once the step is known.
    wanted: Option<usize>,
}

impl WarmUp {
    pub(super) fn new(stages: Stages, clock: Clock, calendar: Calendar) -> Self {
        Self { stages, clock, calendar, held: Held::default() }
    }

    pub(super) fn hold(&mut self, at: Mark, values: &[f64]) {
        // Doubling would make this the most that a series ever holds.
        if self.held.marks.len() == self.held.marks.capacity() {
            let rows = STEP_ROWS.max(self.held.marks.len() / 8);
            self.held.marks.reserve_exact(rows);
            self.held.values.reserve_exact(rows * values.len());
        }
        self.held.marks.push(at.into());
        self.held.values.extend_from_slice(values);
        self.held.with_values += usize::from(
            values.iter().any(|value| value.is_finite()) && !self.calendar.excludes(at),
        );
        if self.held.marks.len() == STEP_ROWS {
            self.held.wanted =
                Some(opening_length::rows(self.step()).max(self.stages.rows_needed()));
        }
        let is_automatic = self.stages.auto.is_some() && self.stages.train == Train::Auto;
        if is_automatic && self.held.wanted == Some(self.held.with_values) {
            let channel = |index: usize| {
                self.held.values[index..].iter().step_by(values.len()).map(|&v| tamed(v)).collect()
            };
            let channels: Vec<Vec<f64>> = (0..values.len()).map(channel).collect();
            self.held.wanted =
                Some(opening_length::extended(self.held.with_values, self.step(), &channels));
        }
    }

    /// Whether the row at `next` is the first after the warm-up. It depends on no later row.
    pub(super) fn ends_before(&self, next: Mark) -> bool {
        match self.stages.train {
            // Nothing is learned, but the step has to be known.
            _ if self.needs_no_training() => {
                self.clock == Clock::Rows || self.held.wanted.is_some()
            }
            Train::Auto => {
                self.held.wanted.is_some_and(|rows| self.held.with_values >= rows)
                    || self.held.marks.len() >= MOST_ROWS
            }
            Train::Rows(rows) => self.held.marks.len() >= rows,
            Train::Duration(span) => {
                let first = self.held.marks.first().and_then(|&mark| Mark::from(mark).time);
                first.zip(next.time).is_some_and(|(first, next)| next - first >= span)
            }
        }
    }

    fn needs_no_training(&self) -> bool {
        matches!(self.stages.train, Train::Auto | Train::Rows(0)) && self.stages.rows_needed() == 0
    }

    /// The places of the first `rows` rows, and the calendar after them.
    fn placed(&self, rows: usize) -> (Vec<Placed>, Calendar) {
        let mut calendar = self.calendar.clone();
        (self.held.marks[..rows].iter().map(|&at| calendar.place(at.into())).collect(), calendar)
    }

    fn grid(&self) -> Option<Grid> {
        let times: Vec<Time> =
            self.placed(self.held.marks.len()).0.iter().filter_map(|p| p.wall).collect();
        Grid::fit(&times, self.clock)
    }

    /// The time between rows, if they have times in the calendar.
    fn step(&self) -> Option<Span> {
        self.grid().map(|grid| grid.step).filter(|_| self.clock.has_calendar())
    }

    /// Fits the stages, and runs them over the rows held. `ended` says that no more will come.
    pub(super) fn start(
        &self,
        header: &Header,
        ended: bool,
        sink: &mut dyn Sink,
    ) -> Result<Engine, Error> {
        let trained = if self.needs_no_training() { 0 } else { self.held.marks.len() };
        let channels = header.channels.len();
        self.check_length(channels, trained, ended)?;
        let rows = || {
            self.held
                .marks
                .iter()
                .map(|&at| Mark::from(at))
                .zip(self.held.values.chunks_exact(channels))
        };

        let (placed, calendar) = self.placed(trained);
        let (slots, grid) = self.slots(&placed);
        let past = || {
            let places = slots.iter().zip(&placed).zip(rows());
            places.map(|((&slot, placed), (at, values))| (at, slot, placed.is_left_out, values))
        };
        let cadence = grid.and_then(Grid::cadence).filter(|_| self.clock.has_calendar());
        let mut even = vec![f64::NAN; slots.last().map_or(0, |&last| last as usize + 1) * channels];
        // Backwards, so that of the rows that share a slot the first is kept.
        for (_, slot, _, values) in past().rev().filter(|&(_, _, is_left_out, _)| !is_left_out) {
            let place = &mut even[slot as usize * channels..][..channels];
            place.iter_mut().zip(values).for_each(|(to, &value)| *to = tamed(value));
        }
        let training = series(channels, even)?.with_cadence(cadence);

        let (inputs, past) = Inputs::fit(&self.stages, &training, past())?;
        let given =
            past.iter().flat_map(|entry| entry.cells.iter().map(|cell| cell.input)).collect();
        let segmenter =
            self.stages.segmenter.fit(&series(channels, given)?).map_err(Error::of("segmenter"))?;

        let looked_back = self.stages.train == Train::Auto;
        if trained > 0 {
            let step = cadence.map(|cadence| cadence.step());
            sink.note(Note::Trained { rows: trained, step, looked_back });
        }
        let mut engine =
            Engine::new(&self.stages, header.clone(), (calendar, grid), inputs, segmenter);
        let opening = if looked_back { Opening::Searched } else { Opening::Trusted };
        engine.replay(past, opening, sink)?;
        for (at, values) in rows().skip(trained) {
            engine.push(at, values, sink)?;
        }
        Ok(engine)
    }

    fn check_length(&self, channels: usize, trained: usize, ended: bool) -> Result<(), Error> {
        let (train, needed, found) =
            (self.stages.train, self.stages.rows_needed(), self.held.with_values);
        match train {
            Train::Auto if found < needed => {
                Err(Error::TooFewRows { needed: needed.max(self.rows_to_score(channels)), found })
            }
            Train::Auto => Ok(()),
            _ if ended && !self.needs_no_training() => {
                Err(Error::NothingAfterTraining { train, found: trained })
            }
            _ if found < needed => Err(Error::TrainingTooShort { train, needed, found }),
            _ => Ok(()),
        }
    }

    /// What the scorer would need, so that an error asks for enough rows the first time.
    fn rows_to_score(&self, channels: usize) -> usize {
        let held = series(channels, self.held.values.iter().copied().map(tamed).collect()).ok();
        let fitted = self.stages.scorer.as_ref().zip(held).and_then(|(s, held)| s.fit(&held).ok());
        fitted.map_or(0, |scorer| scorer.rows_needed())
    }

    /// The slots of the `placed` rows, and the grid that later rows go on.
    ///
    /// The stages get the training rows evenly spaced, so one vast hole would take vast memory.
    /// A hole of many weeks loses whole ones, which keeps the phase of days and weeks. Working back
    /// from the newest row, holes are then cut short once an allowance is spent.
    fn slots(&self, placed: &[Placed]) -> (Vec<u64>, Option<Grid>) {
        let rows = placed.len();
        let Some(grid) = self.grid() else { return ((0..rows as u64).collect(), None) };
        let true_slots: Vec<u64> =
            placed.iter().filter_map(|placed| placed.wall).map(|t| grid.slot(t)).collect();
        let mut allowance = (SLOTS_PER_ROW * rows as u64).max(FEWEST_SLOTS);
        let week = 7.0 * Span::DAY.ratio(grid.step);
        // At coarser steps a year may be a period, and a hole of years is few slots anyway.
        let week = (self.clock.has_calendar() && grid.step < Span::DAY && week.fract() == 0.0)
            .then_some(week as u64);
        let mut steps = vec![0; rows];
        for row in (1..rows).rev() {
            let step = true_slots[row] - true_slots[row - 1];
            let step = week.filter(|&week| step > 2 * week).map_or(step, |week| week + step % week);
            steps[row] = step.min(allowance.max(1));
            allowance = allowance.saturating_sub(step);
        }
        let mut slot = 0;
        let slots: Vec<u64> = steps.into_iter().map(|step| (slot += step, slot).1).collect();
        (slots, Some(grid.later_by(true_slots.last().map_or(0, |last| last - slot))))
    }
}

fn series(channels: usize, values: Vec<f64>) -> Result<Series, Error> {
    Series::new(channels, values).ok_or_else(|| Error::of("time grid")("the rows are not whole"))
}

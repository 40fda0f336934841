//! A series after its warm-up: each row goes through the stages, and comes out once it is final.

mod closing;
mod raising;

use anomalon_core::{Header, Mark, Row, Segmenter};
use serde::{Deserialize, Serialize};

use super::calendar::Calendar;
use super::gaps::Gaps;
use super::grid::Grid;
use super::inputs::{Inputs, Saved};
use super::lasting_change;
use crate::auto::Lookout;
use crate::events::{Alerts, Entry, Episodes, Filter, Ledger, Reporter};
use crate::pipeline::Stages;
use crate::{Error, Note, Sink};

/// What is done with the training rows once the stages have been fitted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Opening {
    /// The user chose them to learn from, and they are not judged.
    Trusted,
    /// They are searched for anomalies, in hindsight.
    Searched,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Engine {
    calendar: Calendar,
    grid: Option<Grid>,
    inputs: Inputs,
    #[serde(skip, default = "not_yet_restored")]
    segmenter: Box<dyn Segmenter>,
    lookout: Option<Lookout>,
    gaps: Gaps,
    /// Whether a gap has been opened, and not yet closed.
    is_silent: bool,
    ledger: Ledger,
    episodes: Episodes,
    filter: Filter,
    alerts: Alerts,
    reporter: Reporter,
    /// The rows after which an episode is a lasting change, if such are adopted at all.
    shift_after: Option<u64>,
    /// While the training rows are searched, the last of them: nothing was known any sooner.
    hindsight: Option<Mark>,
    flagged: Vec<bool>,
    /// How many earlier rows had the newest row's time.
    repeat: u64,
    shared_steps: u64,
    left_out: u64,
}

fn not_yet_restored() -> Box<dyn Segmenter> {
    Box::new(crate::threshold::Threshold::new(f64::INFINITY, 1.0))
}

impl Engine {
    pub(super) fn new(
        stages: &Stages,
        header: Header,
        (calendar, grid): (Calendar, Option<Grid>),
        inputs: Inputs,
        segmenter: Box<dyn Segmenter>,
    ) -> Self {
        let (channels, window) = (header.channels.len(), inputs.window());
        let step = grid.map(|grid| grid.step).filter(|_| header.clock.has_calendar());
        let auto = stages.auto.as_ref();
        let lookout = auto.map(|params| {
            let sensitivity = stages.controls.sensitivity;
            Lookout::new(params, sensitivity, channels, inputs.forecaster(), inputs.next_slot())
        });
        Self {
            calendar,
            grid,
            inputs,
            segmenter,
            lookout,
            gaps: Gaps::default(),
            is_silent: false,
            ledger: Ledger::new(channels, auto.is_some()),
            episodes: Episodes::new(&stages.events, window),
            filter: Filter::new(&stages.controls),
            alerts: Alerts::default(),
            reporter: Reporter::new(header, step),
            shift_after: stages.events.join.then(|| lasting_change::rows(stages, step, window)),
            hindsight: None,
            flagged: vec![false; channels],
            repeat: 0,
            shared_steps: 0,
            left_out: 0,
        }
    }

    /// Takes the training rows through the segmenter.
    pub(super) fn replay(
        &mut self,
        past: Vec<Entry>,
        opening: Opening,
        sink: &mut dyn Sink,
    ) -> Result<(), Error> {
        let heads = past.iter().map(|entry| &entry.head).filter(|head| head.has_value);
        self.gaps = Gaps::knowing(&heads.map(|head| head.slot).collect::<Vec<_>>());
        self.hindsight = past.last().map(|entry| entry.head.at());
        for entry in past {
            if opening == Opening::Searched {
                self.judge(entry, sink)?;
            } else {
                self.segmenter.push(&entry.inputs()).map_err(Error::of("segmenter"))?;
                if entry.head.has_value {
                    self.gaps.arrive(entry.head.at(), entry.head.slot);
                }
                let entry = self.with_noise(entry);
                self.enter(entry);
                self.episodes.settle_all(self.ledger.end());
            }
            self.close_settled(sink);
        }
        if opening == Opening::Trusted {
            self.segmenter.flush();
        }
        self.hindsight = None;
        Ok(())
    }

    pub(super) fn push(
        &mut self,
        at: Mark,
        values: &[f64],
        sink: &mut dyn Sink,
    ) -> Result<(), Error> {
        let placed = self.calendar.place(at);
        let on_grid = self.grid.zip(placed.wall).map(|(grid, wall)| grid.slot(wall));
        let slot = on_grid.unwrap_or(self.inputs.next_slot());
        let entry = self.inputs.weigh(at, slot, placed.is_left_out, values);
        self.judge(entry, sink)?;
        self.inputs.learn(&self.flagged);
        if let Some(lookout) = &mut self.lookout {
            lookout.review(self.inputs.forecaster(), self.ledger.end());
        }
        self.adopt_if_due(sink)?;
        self.close_settled(sink);
        Ok(())
    }

    pub(super) fn finish(mut self, sink: &mut dyn Sink) -> Result<(), Error> {
        self.flush(false, sink)?;
        self.ledger.release(self.ledger.end(), sink);
        self.inputs.check_length()?;
        if let Some(last) = self.ledger.newest().filter(|head| !head.has_value)
            && let Some(gap) =
                self.gaps.until(last.slot + 1).and_then(|gap| self.real(gap, last.at()))
        {
            sink.event(self.reporter.gap(gap.before, gap.steps, self.raise(last.at())));
        }
        let periods = self.inputs.forecaster().map(|forecaster| forecaster.periods());
        if let Some(periods) = periods.filter(|periods| !periods.is_empty()) {
            sink.note(Note::Periods { periods, step: self.reporter.step });
        }
        if self.shared_steps > 0 {
            sink.note(Note::SharedSteps(self.shared_steps));
        }
        if self.left_out > 0 {
            sink.note(Note::LeftOut(self.left_out));
        }
        Ok(())
    }

    pub(super) fn latest(&self) -> Option<Row> {
        let mut row = self.ledger.newest_row()?;
        let running = self.episodes.running(self.ledger.end());
        (row.score, row.anomaly) = (None, running.is_some_and(|e| e.raised_index.is_some()));
        Some(row)
    }

    pub(super) fn save_stages(&self) -> Result<Saved, Error> {
        self.inputs.save(self.segmenter.save().map_err(Error::of("segmenter"))?)
    }

    /// Puts back what a snapshot of the engine itself leaves out.
    pub(super) fn restore_stages(
        &mut self,
        stages: &Stages,
        saved: &Saved,
        calendar: &Calendar,
    ) -> Result<(), Error> {
        self.inputs.restore(stages, saved)?;
        self.segmenter =
            stages.segmenter.restore(&saved.segmenter).map_err(Error::of("segmenter"))?;
        self.calendar.restore(calendar);
        self.ledger.share_noise();
        Ok(())
    }
}

//! All that the engine holds of a series after its warm-up.

use std::collections::VecDeque;
use std::sync::Arc;

use anomalon_core::{Header, Mark};

use super::inputs::Inputs;
use super::stages::Stages;
use super::timeline::Timeline;
use crate::decision::Decider;
use crate::events::{Bounds, Episodes, EventBuilder, Filter, Raise, RowBuffer, lasting_change};
use crate::evidence::{Basis, Context, Segments, SourceModel};
use crate::time::{Calendar, Grid, History};

/// A page that was given during the warm-up.
#[derive(Debug, Clone)]
pub(crate) struct EarlyPage {
    /// The index of its row.
    pub row: u64,
    pub alert: f64,
    /// The first row of the window that was worth it, that window's channel, and its evidence.
    pub first: u64,
    pub channel: usize,
    pub basis: Basis,
    /// What gives its event an id, if it opened one.
    pub raise: Option<Raise>,
}

pub(crate) struct Engine {
    pub stages: Arc<Stages>,

    pub timeline: Timeline,
    pub history: History,
    pub inputs: Inputs,
    pub segments: Segments,
    pub decider: Decider,
    /// The channels in which the segmenter finds the newest row anomalous.
    pub(super) flagged: Vec<bool>,

    pub buffer: RowBuffer,
    pub episodes: Episodes,
    pub(super) filter: Filter,
    pub(super) builder: EventBuilder,
    /// The rows after which an episode is a lasting change, if such are adopted at all.
    pub(super) shift_after: Option<u64>,
    /// While the training rows are searched, the last of them: nothing was known any sooner.
    pub(super) hindsight: Option<Mark>,
    /// Meanwhile, the pages that were given during the warm-up and whose rows are still to come.
    pub(super) early_pages: VecDeque<EarlyPage>,
    /// Whether it is the warm-up's stand-in, which raises only what is worth a page.
    pub(super) is_provisional: bool,
    /// How many rows of the series' peers the stand-in had before the series' own.
    pub(super) borrowed_rows: u64,
}

impl Engine {
    /// An engine that has had no row, and has no segmenter or source of evidence yet.
    pub(crate) fn new(
        stages: Arc<Stages>,
        header: Header,
        calendar: Calendar,
        grid: Option<Grid>,
        inputs: Inputs,
    ) -> Self {
        let channels = header.channels.len();
        let step = grid.map(|grid| grid.step).filter(|_| header.clock.has_calendar());
        let mut engine = Self {
            timeline: Timeline::new(calendar.clone(), grid),
            history: History::new(channels, step, stages.rows_needed()),

            inputs,
            segments: Segments::default(),
            decider: Decider::default(),
            flagged: vec![false; channels],
            buffer: RowBuffer::new(channels, grid.map(|grid| grid.step), stages.score_rule),
            episodes: Episodes::new(&stages.events),
            filter: Filter::new(&stages.controls),
            builder: EventBuilder::new(header, step, calendar),
            shift_after: None,
            hindsight: None,
            early_pages: VecDeque::new(),
            is_provisional: false,
            borrowed_rows: 0,
            stages,
        };
        engine.allow_for_the_scorer();
        engine.free_angles();
        engine
    }

    /// Sets the lengths that depend on the scorer's window, which is known once it is fitted.
    pub(super) fn allow_for_the_scorer(&mut self) {
        let (Stages { events, max_len, .. }, window) = (&*self.stages, self.inputs.window());
        self.episodes.set_window(window);
        let rows = || lasting_change::rows(events, *max_len, self.builder.step, window);
        self.shift_after = events.join.then(rows);
    }

    /// An angle has no bounds: its range may reach a little way into the turn before.
    pub(crate) fn free_angles(&mut self) {
        if self.stages.controls.wrap > 0.0 {
            self.buffer.bounds.fill(Bounds::NONE);
            self.builder.wrap = Some(self.stages.controls.wrap);
        }
    }

    /// False only while a restored stream waits for enough history to learn from.
    pub(crate) fn has_stages(&self) -> bool {
        self.segments.segmenter.is_some()
    }

    /// What a source of evidence may know of the series.
    pub(crate) fn context(&self) -> Context {
        let (channels, step) = (self.flagged.len(), self.builder.step);
        Context { channels, step, sensitivity: self.stages.controls.sensitivity }
    }

    /// The periods that the forecaster has found.
    pub(super) fn periods(&self) -> Vec<f64> {
        self.inputs.forecaster().map(|forecaster| forecaster.periods()).unwrap_or_default()
    }

    /// The built-in sources, if the method has them and they are wanted, and those `added`, ready for their first row.
    pub(super) fn start_sources<'a>(
        &self,
        built_in: bool,
        added: impl Iterator<Item = &'a SourceModel>,
    ) -> Decider {
        let assessor = self
            .stages
            .decision
            .as_ref()
            .filter(|_| built_in)
            .map(|model| model.start(self.context()));
        let mut decider =
            Decider::new(assessor, added.map(|model| model.start(self.context())).collect());
        decider.set_periods(&self.periods(), self.inputs.next_slot);
        decider
    }
}

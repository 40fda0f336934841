//! Paging during the warm-up.
//!
//! The stages need days of rows to know a daily cycle, but a gross fault cannot wait. So provisional
//! stages are fitted to the first twenty rows, and again to the first hundred, and go on learning. Only their pages are heard. When
//! the warm-up ends and its rows are searched in hindsight, each page is put back on its row.
//!
//! A series that joins a group of peers does not wait even that long. Its provisional stages are fitted
//! to rows of the others.

use std::sync::Arc;

use anomalon_core::{Event, EventKind, Mark, Row, Status};

use super::state::{EarlyPage, Engine};
use crate::decision::PAGE;
use crate::events::Raise;
use crate::evidence::{Basis, Evidence};
use crate::forecast::Comparison;
use crate::sink::Sink;

/// Keeps the events that open, and nothing else.
#[derive(Default)]
pub(super) struct Opened(pub Vec<Event>);

impl Sink for Opened {
    fn event(&mut self, event: Event) {
        if event.status == Status::Open && event.kind != EventKind::Gap {
            self.0.push(event);
        }
    }

    fn needs_results(&self) -> bool {
        false
    }
}

impl Engine {
    /// Judges a row provisionally. Returns its page, if it has one, and the event that that opens.
    pub(super) fn push_early(
        &mut self,
        at: Mark,
        values: &[f64],
        comparison: Option<Arc<Comparison>>,
    ) -> Option<(EarlyPage, Option<Event>)> {
        let mut opened = Opened::default();
        // A stage that fails will do so again when the warm-up ends, and be reported then.
        let verdict = self.push(at, values, comparison, &mut opened).ok()?;
        let alert = Some(self.buffer.newest()?.alert()).filter(|&alert| alert >= PAGE)?;
        let (window, bases) = verdict.windows.first()?;
        let basis = bases.first().unwrap_or(&Basis::BuiltIn(Evidence::Residual));
        let event = opened.0.pop();
        let raise = event.as_ref().map(|_| Raise { is_hindsight: true, ..self.raise(at) });
        let [first, row] =
            [window.first, window.last].map(|own| own.saturating_sub(self.borrowed_rows));
        let channel = window.channels[0];
        Some((EarlyPage { row, alert, first, channel, basis: basis.clone(), raise }, event))
    }

    /// The newest row as it was judged provisionally.
    pub(super) fn latest_early(&self) -> Option<Row> {
        let mut row = self.latest()?;
        row.alert = if row.alert >= PAGE { row.alert } else { 0.0 };
        Some(row)
    }
}

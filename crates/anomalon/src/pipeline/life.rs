//! What relates a whole series to those that were detected with it.

use anomalon_core::{Clock, Event, Mark, Span, Time};

use crate::engine::Ending;
use crate::fleet::Onset;

/// When a series had rows, whether or not they were enough to judge, and when its events opened.
#[derive(Default)]
pub(super) struct Life {
    /// The number of its table, its name and its group of peers.
    pub table: usize,
    pub name: String,
    pub group: String,
    pub has_several_channels: bool,
    pub clock: Option<Clock>,
    pub step: Option<Span>,
    pub span: Option<(Time, Time)>,
    pub ending: Option<Ending>,
    /// Each with the row at which it was raised.
    pub onsets: Vec<(Mark, Onset)>,
}

impl Life {
    pub(super) fn add_row(&mut self, time: Option<Time>) {
        self.span = time.map(|time| (self.span.map_or(time, |(first, _)| first), time));
    }

    pub(super) fn add_opening(&mut self, event: &Event) {
        let onset = self.clock.and_then(|clock| Onset::of(event, clock, self.step));
        self.onsets.extend(onset.map(|onset| (event.alert, onset)));
    }
}

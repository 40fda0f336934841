//! Spreading out the ends of warm-ups. Each takes as long as thousands of samples, and the series of one
//! query all come to theirs on the same step.

use anomalon_core::{Span, Time};

use super::record::Nanos;

/// For each second of a step, this many values may be learned from. That takes about a fifth of a core. The
/// limit is a count and not a time, so that a replay ends the same warm-ups on the same rows.
const VALUES_A_SECOND: f64 = 8000.0;
/// This many series may end theirs on any step, however short.
const FEWEST: usize = 8;

/// When the current step began, and how many series and values have been fitted in it.
#[derive(Debug, Default)]
pub(super) struct Fits(Option<(Time, usize, usize)>);

impl Fits {
    pub(super) fn from_record(record: Option<(Nanos, usize, usize)>) -> Self {
        Self(record.map(|(time, series, values)| (time.time(), series, values)))
    }

    pub(super) fn to_record(&self) -> Option<(Nanos, usize, usize)> {
        self.0.map(|(time, series, values)| (Nanos::of(time), series, values))
    }

    /// Whether a series with this `step` may learn from so many `values` at `time`. If so they are counted.
    pub(super) fn admit(&mut self, time: Time, step: Span, values: usize) -> bool {
        let current = self.0.filter(|&(start, ..)| (time - start).max(start - time) < step);
        let (start, series, before) = current.unwrap_or((time, 0, 0));
        let has_room = series < FEWEST
            || (before + values) as f64 <= VALUES_A_SECOND * step.ratio(Span::SECOND);
        if has_room {
            self.0 = Some((start, series + 1, before + values));
        }
        has_room
    }
}

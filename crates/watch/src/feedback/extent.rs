//! Whether an anomaly is like one that an operator has marked.
//!
//! That must be known at its first row, before its length or its shape is. So it counts as alike for as
//! long as it stays within what the marked one did, with some room.

use anomalon::{Event, Header, Mark, Reading, Span};

pub(crate) use crate::checkpoint::feedback_record::ExtentRecord as Extent;

/// It may go this many times as far, and last this many times as long and a few steps more.
const FURTHER: f64 = 1.5;
const LONGER: (u64, u64) = (2, 5);
/// An event has gone to a side if it reached this share of its size there.
const SIDE: f64 = 0.5;

impl Extent {
    /// Takes in all that is known of `event`, whose series has this `header` and `step`.
    pub(crate) fn add_event(&mut self, event: &Event, header: &Header, step: Option<Span>) {
        if self.channel != event.main_channel {
            *self = Self { channel: event.main_channel.clone(), ..Self::default() };
        }
        let place = header.channels.iter().position(|own| Some(own) == self.channel.as_ref());
        let residuals =
            place.zip(event.excerpt.as_ref()).and_then(|(place, own)| own.residuals.get(place));
        residuals.into_iter().flatten().for_each(|&own| self.add_residual(own));
        self.add_length(event.start, event.end, step);
    }

    /// Takes in a later row of the event, if it is outside its band.
    pub(crate) fn add_reading(&mut self, reading: &Reading) {
        let Some((value, expected)) = reading.value.zip(reading.expected) else { return };
        if !reading
            .lower
            .zip(reading.upper)
            .is_some_and(|(lower, upper)| (lower..=upper).contains(&value))
        {
            self.add_residual(value - expected);
        }
    }

    pub(crate) fn add_length(&mut self, start: Mark, end: Mark, step: Option<Span>) {
        let by_time = start
            .time
            .zip(end.time)
            .zip(step)
            .map(|((start, end), step)| (end - start).ratio(step) as u64);
        self.steps =
            self.steps.max(by_time.unwrap_or(end.row.saturating_sub(start.row)).saturating_add(1));
    }

    fn add_residual(&mut self, residual: f64) {
        (self.below.0, self.above.0) = (self.below.0.max(-residual), self.above.0.max(residual));
    }

    /// Whether `other` is in the same channel, goes the same way, and is not much larger.
    pub(crate) fn covers_size(&self, other: &Self) -> bool {
        let (below, above) = (self.below.0, self.above.0);
        let side = SIDE * below.max(above);
        self.channel == other.channel
            && (if other.above.0 >= other.below.0 { above } else { below }) >= side
            && other.below.0 <= side.max(FURTHER * below)
            && other.above.0 <= side.max(FURTHER * above)
    }

    /// The same, and it is not much longer.
    pub(crate) fn covers(&self, other: &Self) -> bool {
        self.covers_size(other)
            && other.steps <= self.steps.saturating_mul(LONGER.0).saturating_add(LONGER.1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::checkpoint::record::Text;

    fn extent(channel: &str, below: f64, above: f64, steps: u64) -> Extent {
        Extent { channel: Some(channel.to_owned()), below: Text(below), above: Text(above), steps }
    }

    #[test]
    fn a_like_event_is_covered_and_another_is_not() {
        let marked = extent("cpu", 1.0, 20.0, 10);
        assert!(
            marked.covers(&extent("cpu", 0.0, 8.0, 1))
                && marked.covers(&extent("cpu", 4.0, 29.0, 25))
        );
        for other in [
            extent("cpu", 5.0, 0.0, 1),
            extent("cpu", 0.0, 31.0, 1),
            extent("cpu", 0.0, 20.0, 26),
            extent("cpu", 15.0, 20.0, 3),
            extent("disk", 0.0, 20.0, 1),
        ] {
            assert!(!marked.covers(&other), "{other:?}");
        }
    }
}

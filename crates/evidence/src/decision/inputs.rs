//! What the decision is told of a row. No input has a unit, or depends on where the series' zero is.

use anomalon_core::{Forecast, Observation, Span};

use crate::calibrator::{Calibrator, FIGURES, SILENT, log_ratio};
use crate::channel::Channel;
use crate::finding::Context;
use crate::pool::{POOLED, Pool};
use crate::sources::{SOURCES, Source};

/// The groups of figures: one for each source of the channel, and one for each that is pooled.
pub(crate) const GROUPS: usize = SOURCES.len() + POOLED.len();
/// The inputs that follow those, in the order in which [`Candidate::of`] gives them.
const CONTEXT: [Trend; 17] = {
    use Trend::{Falling, Free, Rising};
    [
        Rising, Rising, Rising, Rising, Rising, Rising, Rising, Rising, Falling, Falling, Free,
        Free, Free, Free, Free, Free, Free,
    ]
};
/// The place of the logarithm of the series' age in rows.
const AGE: usize = GROUPS * FIGURES + 12;
/// How many inputs there are.
pub const INPUTS: usize = GROUPS * FIGURES + CONTEXT.len();

/// The two things that are decided.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Output {
    /// Whether to wake someone.
    Page,
    /// Whether to open an event.
    Event,
}

/// How an output may depend on an input.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Trend {
    /// It never falls as the input rises. So a larger fault never counts for less.
    Rising,
    /// It never rises.
    Falling,
    /// In any way.
    Free,
    /// Not at all.
    None,
}

impl Trend {
    /// That of `output` with the `input` in this place. A page owes nothing to the segmenter, which may be a user's own.
    pub fn of(input: usize, output: Output) -> Self {
        match input.checked_sub(GROUPS * FIGURES) {
            None if output == Output::Page && input / FIGURES == Source::Segment as usize => {
                Self::None
            }
            Some(0 | 1) if output == Output::Page => Self::None,
            None => Self::Rising,
            Some(place) => CONTEXT[place],
        }
    }
}

/// The source whose figures are in this `group`.
pub(crate) fn source_of(group: usize) -> Source {
    SOURCES.get(group).map_or_else(|| POOLED[group - SOURCES.len()].0, |own| own.0)
}

/// One channel of a row that has passed the gate.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Candidate {
    /// Its slot.
    pub slot: u64,
    /// Its channel.
    pub channel: usize,
    /// Its figures.
    pub inputs: [f32; INPUTS],
}

impl Candidate {
    /// The newest row of the `channel` in this `place`, which was `seen` so, and ends a segment of so many rows or of
    /// none. The series may have a `pool` of so many channels.
    pub(crate) fn of(
        (place, channel): (usize, &Channel),
        seen: Observation,
        segment_rows: u64,
        pool: Option<(&Pool, usize)>,
        context: Context,
    ) -> Self {
        let mut inputs = [SILENT; INPUTS];
        let (groups, rest) = inputs.split_at_mut(GROUPS * FIGURES);
        let tracks = channel.tracks.iter().chain(pool.iter().flat_map(|own| &own.0.0));
        for (figures, track) in groups.chunks_exact_mut(FIGURES).zip(tracks) {
            track
                .current()
                .and_then(Calibrator::figures)
                .iter()
                .for_each(|own| figures.copy_from_slice(own));
        }
        let size = |source| {
            channel.track(source).current().and_then(Calibrator::distance).map_or(0.0, f64::abs)
        };
        let usual = |source| channel.track(source).calibrator.usual().unwrap_or([f64::INFINITY; 3]);
        let (range, step) =
            (usual(Source::Range)[1], context.step.unwrap_or(Span::from_seconds(60)));
        // A job or a rush moves far, but little of that is beyond what its time of day usually has.
        let moved = size(Source::Change).max((seen.value - seen.forecast.expected).abs());
        let log = |count: f64| count.ln_1p() as f32;
        rest.copy_from_slice(&[
            log(size(Source::Segment)),
            log(segment_rows as f64),
            log_ratio(size(Source::Novelty), 1.0),
            log_ratio(channel.novelty_for_the_hours(seen), 1.0),
            log_ratio(size(Source::Schedule), moved).min(0.0),
            log_ratio(outside(seen), 1.0),
            log_ratio(size(Source::Change), usual(Source::Edge)[2].min(f64::MAX)),
            log_ratio(size(Source::Step), range),
            log(channel.recent_hole() as f64),
            log(pool.map_or(1, |own| own.1) as f64),
            log(step.ratio(Span::SECOND).max(60.0)),
            if seen.value < seen.forecast.expected { -1.0 } else { 1.0 },
            log((channel.rows as f64).min(context.memory())),
            log_ratio(usual(Source::Step)[0].min(f64::MAX), range),
            channel.track(Source::Step).calibrator.moving_share() as f32,
            channel.track(Source::Segment).calibrator.moving_share() as f32,
            log_ratio(usual(Source::Jump)[2].min(f64::MAX), usual(Source::Jump)[1]),
        ]);
        Self { slot: seen.slot, channel: place, inputs }
    }

    /// Whether the segmenter had it in a segment.
    pub fn is_in_a_segment(&self) -> bool {
        self.inputs[GROUPS * FIGURES] > 0.0
    }

    /// Whether it is a gross departure, and far beyond any in the 150 rows or more before it.
    pub fn is_unprecedented(&self) -> bool {
        let figures = |source: Source| &self.inputs[source as usize * FIGURES..];
        self.inputs[AGE] > 5.0
            && figures(Source::Spike)[0] > 3.0
            && [Source::Change, Source::Spike].map(|own| figures(own)[3] > 0.9) == [true; 2]
    }

    /// Takes away the figures of `source`.
    pub(crate) fn silence(&mut self, source: Source) {
        let groups = self.inputs.chunks_exact_mut(FIGURES).take(GROUPS).enumerate();
        groups.filter(|own| source_of(own.0) == source).for_each(|own| own.1.fill(SILENT));
    }
}

/// How many times further from the forecast a value is than the edge of its usual range on that side.
fn outside(Observation { value, forecast, .. }: Observation) -> f64 {
    let edge = forecast.usual.map(|[low, high]| if value < forecast.expected { low } else { high });
    edge.map_or(forecast.residual(value).abs() / Forecast::USUAL_SIGMAS, |edge| {
        (value - forecast.expected).abs() / ((edge - forecast.expected).abs() + forecast.resolution)
    })
}

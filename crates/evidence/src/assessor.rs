//! One series, one row at a time: sources, calibrators, the gate and the decision.

use std::sync::Arc;

use anomalon_core::{ObservedRow, Segment, StageError};
use anomalon_support::state::{decode, encode};
use anomalon_support::threads;

use crate::channel::Channel;
use crate::decision::{Candidate, Decide, GROUPS, Odds, Output, Weights, source_of};
use crate::finding::{Assessment, Basis, Context, Finding, Measurement};
use crate::pool::{Pool, furthest};
use crate::score::ScoreWeights;
use crate::sources::{Relation, SHAPES_KEPT, SOURCES, Source};
use crate::track::Track;

/// A channel pages once it has had this many rows. Before that, a job or a machine's other state may not have come yet.
const YOUNGEST: u64 = 110;
/// A source bears a finding out if it added at least this share of what the foremost did.
const BEARS_OUT: f32 = 0.5;

/// The built-in sources and the decision that weighs them, ready for any number of series.
#[derive(Clone)]
pub struct Model {
    decision: Arc<dyn Decide>,
    score_weights: ScoreWeights,
    silenced: Option<Source>,
}

impl std::fmt::Debug for Model {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Model").field("decision", &self.decision.name()).finish_non_exhaustive()
    }
}

impl Default for Model {
    fn default() -> Self {
        static BUILT_IN: std::sync::LazyLock<Arc<Weights>> = std::sync::LazyLock::new(Arc::default);
        Self { decision: BUILT_IN.clone(), score_weights: [1.0; 3], silenced: None }
    }
}

impl Model {
    /// The version of an [`Assessor`]'s saved state. It is raised with any change to a source or to its fields.
    pub const STATE_VERSION: u32 = 1;

    /// Decides by `decision` in place of the built-in weights.
    #[must_use]
    pub fn with_decision(self, decision: Arc<dyn Decide>) -> Self {
        Self { decision, ..self }
    }

    /// Weighs the parts of the score so.
    #[must_use]
    pub fn with_score_weights(self, score_weights: ScoreWeights) -> Self {
        Self { score_weights, ..self }
    }

    /// For each source, its name and this model with that source silent.
    pub fn ablations(&self) -> impl Iterator<Item = (&'static str, Self)> {
        SOURCES.iter().map(|own| (own.1, Self { silenced: Some(own.0), ..self.clone() }))
    }

    /// Starts on a series whose rows are still to come.
    pub fn start(&self, context: Context) -> Assessor {
        let channels = vec![Channel::new(context); context.channels];
        let several = (context.channels > 1).then(Box::default);
        Assessor { model: self.clone(), context, channels, several }
    }

    /// The assessor that [saved](Assessor::save) `state`. What it has learned holds under any weights.
    ///
    /// # Errors
    ///
    /// If `state` is not such a state.
    pub fn restore(&self, context: Context, state: &[u8]) -> Result<Assessor, StageError> {
        let (_weights, channels, several): (String, _, _) = decode(state)?;
        Ok(Assessor { model: self.clone(), context, channels, several })
    }
}

/// A [`Model`] running on one series.
#[derive(Debug)]
pub struct Assessor {
    model: Model,
    context: Context,
    channels: Vec<Channel>,
    several: Option<Box<(Relation, Pool)>>,
}

impl Assessor {
    /// Takes the next `row`, which a segmenter may have in a `segment`, and adds what it makes of it to `assessment`.
    ///
    /// # Panics
    ///
    /// If the row lacks a channel of the series.
    pub fn observe(
        &mut self,
        row: ObservedRow<'_>,
        segment: Option<&Segment>,
        assessment: &mut Assessment,
    ) {
        self.measure(row, segment);
        let (pool, &Model { score_weights, silenced, .. }) = (self.pool().is_some(), &self.model);
        for (place, (channel, &seen)) in self.channels.iter_mut().zip(row.channels).enumerate() {
            let tracks = &channel.tracks;
            let measured = |source: Source| match tracks[source as usize].scored() {
                (_, resolution, rows) if Some(source) == silenced => (None, resolution, rows),
                scored => scored,
            };
            channel.scoring.observe(
                place,
                measured,
                (!pool).then_some(score_weights),
                &mut assessment.shares,
            );
            assessment.departures.push(channel.departure(seen));
        }
        for place in self.gate() {
            let candidate = self.candidate(row, place, segment);
            let is_young = self.channels[place].rows < YOUNGEST;
            let page = if is_young { Odds::NONE } else { self.odds(&candidate, Output::Page) };
            let event = self.odds(&candidate, Output::Event);
            assessment.margin = assessment.margin.max(page.margin);
            // Until a channel has shown any noise, as in its first rows or while it is flat, only the segmenter can tell.
            let channel = &self.channels[place];
            let is_untried = is_in_a_segment(channel)
                && channel.track(Source::Spike).calibrator.moving_share() == 0.0;
            if page.margin.max(event.margin) >= 0.0 || is_untried {
                let parts = if page.margin >= 0.0 { page.parts } else { event.parts };
                assessment.findings.push(self.finding(place, page.margin, parts));
            }
            for (group, margin) in self.alone(place).filter(|own| own.1 >= 0.0) {
                let parts = std::array::from_fn(|own| f32::from(own == group));
                assessment.findings.push(self.finding(place, margin, parts));
                assessment.margin = assessment.margin.max(margin);
            }
        }
    }

    fn measure(&mut self, row: ObservedRow<'_>, segment: Option<&Segment>) {
        let (memory, count) = (self.context.memory(), self.channels.len());
        let relations = self.several.as_mut().map(|own| own.0.measure(row)).unwrap_or_default();
        let mut strengths = Vec::new();
        if let Some(Segment { channels, strength, .. }) = segment {
            strengths.resize(count, 0.0);
            channels.iter().for_each(|&own| strengths[own] = strength.max(1.0));
        }
        threads::for_each(count, &mut self.channels, |place, channel| {
            let relation = relations.get(place).copied().unwrap_or(f64::NAN);
            channel.observe(
                row.channels[place],
                relation,
                strengths.get(place).copied().unwrap_or(0.0),
                memory,
            );
        });
        self.several.iter_mut().for_each(|own| own.1.observe(&self.channels, memory));
    }

    /// The pool and how many channels are in it, if several have varied. An empty or constant one changes nothing.
    fn pool(&self) -> Option<(&Pool, usize)> {
        let count = || self.channels.iter().filter(|own| own.has_varied()).count();
        self.several.as_ref().map(|own| (&own.1, count())).filter(|own| own.1 > 1)
    }

    /// The channels that could matter in the newest row.
    fn gate(&self) -> Vec<usize> {
        let passes =
            |own: &Channel| own.tracks.iter().any(Track::stands_out) || is_in_a_segment(own);
        let mut passed: Vec<usize> =
            (0..self.channels.len()).filter(|&own| passes(&self.channels[own])).collect();
        for source in self.pool().iter().flat_map(|own| own.0.standing_out()) {
            let first = furthest(&self.channels, source).first().copied();
            passed.extend(first.filter(|own| !passed.contains(own)));
        }
        passed
    }

    fn candidate(
        &self,
        row: ObservedRow<'_>,
        place: usize,
        segment: Option<&Segment>,
    ) -> Candidate {
        let segment = segment.filter(|_| is_in_a_segment(&self.channels[place]));
        let mut candidate = Candidate::of(
            (place, &self.channels[place]),
            row.channels[place],
            segment.map_or(0, |own| own.last.saturating_sub(own.first) + 1),
            self.pool(),
            self.context,
        );
        self.model.silenced.into_iter().for_each(|source| candidate.silence(source));
        candidate
    }

    /// A higher sensitivity is as good as higher odds. False pages grow more slowly than the odds, which therefore grow
    /// faster than it.
    fn odds(&self, candidate: &Candidate, output: Output) -> Odds {
        let odds = self.model.decision.odds(candidate, output);
        Odds { margin: odds.margin + 1.5 * self.context.sensitivity.ln(), ..odds }
    }

    /// Hardly any labelled incident is only a new shape or a broken relation. So these two sources also page through their
    /// calibrators alone, where the segmenter has found nothing. Gives each one's group and margin.
    fn alone(&self, place: usize) -> impl Iterator<Item = (usize, f64)> {
        let is_heard = move |&(group, track): &(usize, &Track)| {
            let source = source_of(group);
            let is_untrained = track.stands_out()
                && match source {
                    Source::Shape => self.channels[place].rows >= SHAPES_KEPT as u64,
                    Source::Relation => {
                        group >= SOURCES.len()
                            && furthest(&self.channels, source).first() == Some(&place)
                    }
                    _ => false,
                };
            is_untrained
                && Some(source) != self.model.silenced
                && !self.channels[place].is_recovering()
        };
        self.tracks(place)
            .enumerate()
            .filter(is_heard)
            .filter_map(|(group, own)| Some((group, own.margin_alone(self.context)?)))
    }

    /// The figures of the channel in this `place`, and then those of the pool.
    fn tracks(&self, place: usize) -> impl Iterator<Item = &Track> {
        self.channels[place].tracks.iter().chain(self.pool().into_iter().flat_map(|own| &own.0.0))
    }

    /// It covers the window of the source that added most to the odds, unless a segment says where the anomaly is.
    fn finding(&self, place: usize, margin: f64, parts: [f32; GROUPS]) -> Finding {
        let is_placed = is_in_a_segment(&self.channels[place]);
        // Any fault gives the long windows that hold it a new shape and a new level.
        let is_an_echo =
            |group: usize| is_placed && matches!(source_of(group), Source::Shape | Source::Level);
        let mut high: Vec<_> = self
            .tracks(place)
            .enumerate()
            .filter(|own| own.1.is_high() && !is_an_echo(own.0))
            .collect();
        high.sort_by(|a, b| parts[b.0].total_cmp(&parts[a.0]));
        let (group, window) =
            high.first().map_or((Source::Spike as usize, 1), |own| (own.0, own.1.window));
        high.retain(|own| own.0 == group || parts[own.0] >= BEARS_OUT * parts[group]);
        // What the channels do together may lift any one of them.
        let (group, window) = high
            .iter()
            .find(|own| own.0 >= SOURCES.len())
            .map_or((group, window), |own| (own.0, own.1.window));
        let bases = high.iter().map(|own| Basis::BuiltIn(SOURCES[source_of(own.0) as usize].3));
        let mut channels = if group < SOURCES.len() {
            Vec::new()
        } else {
            furthest(&self.channels, source_of(group))
        };
        if channels.is_empty() {
            channels.push(place);
        }
        let rows = if is_placed { 1 } else { window };
        Finding { channels, rows, margin, bases: bases.collect() }
    }

    /// What each source made of the newest `row`, in the channel that came nearest to a page.
    pub fn explain(&self, row: ObservedRow<'_>) -> Vec<Measurement> {
        let odds =
            |place: usize| (place, self.odds(&self.candidate(row, place, None), Output::Page));
        let all =
            (0..self.channels.len()).filter(|&own| !row.channels[own].value.is_nan()).map(odds);
        let Some((channel, odds)) = all.max_by(|a, b| a.1.margin.total_cmp(&b.1.margin)) else {
            return Vec::new();
        };
        let measurement = |(group, track): (usize, &Track)| {
            let calibrator = track.current()?;
            Some(Measurement {
                source: SOURCES[source_of(group) as usize].1.to_owned(),
                channel: (group < SOURCES.len()).then_some(channel),
                window: track.window,
                statistic: calibrator.distance()?,
                once_in: calibrator.once_in(track.window),
                weight: odds.parts[group].into(),
            })
        };
        self.tracks(channel)
            .enumerate()
            .filter(|own| own.0 != Source::Segment as usize)
            .filter_map(measurement)
            .collect()
    }

    /// The most rows that a finding may cover.
    pub fn longest_window(&self) -> usize {
        self.channels[0].tracks.iter().map(|own| own.window).max().unwrap_or(1)
    }

    /// Takes the seasonal `periods` in slots, shortest first, that a forecaster has found in so many `rows`.
    pub fn set_periods(&mut self, periods: &[f64], rows: u64) {
        self.channels.iter_mut().for_each(|own| own.set_periods(periods, rows));
    }

    /// Takes the last `rows` rows of `channel` as its new normal, after a lasting change.
    pub fn adopt(&mut self, channel: usize, rows: usize) {
        self.channels[channel].adopt(rows);
        self.several.iter_mut().for_each(|own| own.0.adopt(channel));
    }

    /// Its state, with the name of its weights.
    ///
    /// # Errors
    ///
    /// If that cannot be encoded.
    pub fn save(&self) -> Result<Vec<u8>, StageError> {
        encode(&(self.model.decision.name(), &self.channels, &self.several))
    }
}

fn is_in_a_segment(channel: &Channel) -> bool {
    channel.track(Source::Segment).scored().0 > Some(0.0)
}

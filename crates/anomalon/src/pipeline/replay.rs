//! Many series at once, row by row, without holding them.

use std::sync::Arc;

use anomalon_core::{Header, Input, Mark, Row, Span};
use rayon::prelude::*;

use super::among_peers;
use super::build::Pipeline;
use super::collector::{Collector, Detection};
use super::detect::suggest_peers;
use crate::engine::{Stages, Stream};
use crate::error::Error;
use crate::fleet::Likeness;
use crate::time::extent::{self, Extent};

/// Rows are judged whenever this many values have come, each series on a thread of its own.
const BATCH: usize = 1 << 16;
/// A series is held until it has this many rows, which take less room than a running stream.
const FEWEST_ROWS: usize = 4096;

/// Finds what [`Pipeline::detect_all`] finds, in series whose rows arrive mixed together. Its
/// memory grows with the series and their events, but not with their rows.
///
/// That takes rows in order of time, with no strays. If a large input turns out otherwise, the
/// error is [`Error::NotStreamable`]: start again with [`holding`](Self::holding).
///
/// ```
/// use anomalon::{Clock, Config, Header, Mark, Pipeline, Replay, Row};
///
/// let mut pipeline = Pipeline::new(&Config::default())?;
/// let mut replay = Replay::new(&mut pipeline);
/// let series = replay.add(Header::new("load", ["load"], Clock::Rows), Vec::<Row>::new());
/// for row in 0..2000 {
///     let noise = ((row as f64).sin() * 1e5).fract();
///     replay.push(series, Mark::new(row, None), &[if row == 1500 { 40.0 } else { noise }])?;
/// }
/// let (detection, rows) = replay.finish()?.remove(series);
/// assert!(detection?.events.iter().any(|event| event.start.row == 1500));
/// assert_eq!(rows.len(), 2000);
/// # Ok::<(), anomalon::Error>(())
/// ```
pub struct Replay<'a, R> {
    pipeline: &'a mut Pipeline,
    lanes: Vec<Lane<R>>,
    holds_all: bool,
    /// The values that have come since the last batch, and whether there has been one.
    waiting: usize,
    has_begun: bool,
    likeness: Likeness,
}

/// One series.
struct Lane<R> {
    /// The name of its group, if it is judged among peers.
    group: Option<String>,
    pending: Input,
    extent: Extent,
    /// Its stream and its usual step, once it has enough rows.
    running: Option<(Stream, Option<Span>)>,
    collector: Collector<R>,
}

impl<R> std::fmt::Debug for Replay<'_, R> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Replay").field("series", &self.lanes.len()).finish_non_exhaustive()
    }
}

impl<'a, R: Extend<Row> + Send> Replay<'a, R> {
    /// A replay through `pipeline`, with no series yet.
    pub fn new(pipeline: &'a mut Pipeline) -> Self {
        Self {
            pipeline,
            lanes: Vec::new(),
            holds_all: false,
            waiting: 0,
            has_begun: false,
            likeness: Likeness::default(),
        }
    }

    /// A replay that holds every row until the end, and so takes them in any order.
    pub fn holding(pipeline: &'a mut Pipeline) -> Self {
        Self { holds_all: true, ..Self::new(pipeline) }
    }

    /// Adds a series, and returns its number. The result for each of its rows goes to `rows`, in
    /// order of time and strays last. [`Detection::clustered`] fills in their clusters.
    pub fn add(&mut self, header: Header, rows: R) -> usize {
        self.add_lane(header, None, rows)
    }

    /// The same for a series that is judged against the others of its `group` too, as by
    /// [`Pipeline::detect_among_peers`]. Its rows are held until the end, and may come in any order.
    pub fn add_peer(&mut self, header: Header, group: &str, rows: R) -> usize {
        self.add_lane(header, Some(group.to_owned()), rows)
    }

    fn add_lane(&mut self, header: Header, group: Option<String>, rows: R) -> usize {
        self.lanes.push(Lane {
            group,
            pending: Input::new(header),
            extent: Extent::default(),
            running: None,
            collector: Collector::new(rows),
        });
        self.lanes.len() - 1
    }

    /// Takes the next row of the series with that number.
    ///
    /// # Panics
    ///
    /// If no series has that number.
    ///
    /// # Errors
    ///
    /// If the row does not fit its series, or with [`Error::NotStreamable`].
    pub fn push(&mut self, series: usize, at: Mark, values: &[f64]) -> Result<(), Error> {
        self.lanes[series].pending.push(at, values)?;
        if self.lanes[series].group.is_some() {
            return Ok(());
        }
        self.lanes[series].extent.add(at.time);
        self.likeness.observe(series, at.time, values);
        self.waiting += values.len();
        if self.waiting >= BATCH && !self.holds_all {
            (self.waiting, self.has_begun) = (0, true);
            self.lanes
                .par_iter_mut()
                .with_max_len(1)
                .try_for_each(|lane| lane.advance(&self.pipeline.stages))?;
        }
        Ok(())
    }

    /// Ends every series and clusters their events together. For each, gives what was found or why
    /// it could not be searched, and its rows; [`Detection::rows`] is left empty.
    ///
    /// # Errors
    ///
    /// If the clustering fails, if peers cannot be compared, or with [`Error::NotStreamable`].
    #[expect(clippy::type_complexity, reason = "a name for the pair would say no more")]
    pub fn finish(mut self) -> Result<Vec<(Result<Detection, Error>, R)>, Error> {
        let stages = &self.pipeline.stages;
        let peers = self
            .lanes
            .iter_mut()
            .filter_map(|own| Some((&own.pending, own.group.as_deref()?, &mut own.collector)));
        let mut of_peers = among_peers::replay(stages, peers.collect())?.into_iter();
        let lanes = self
            .lanes
            .into_iter()
            .map(|own| (own.group.as_ref().and_then(|_| of_peers.next()), own));
        let finish = |(found, mut lane): (Option<Result<Detection, Error>>, Lane<R>)| {
            if let Some(found) = found {
                return Ok((found, lane.collector.rows));
            } else if self.has_begun {
                lane.advance(stages)?;
            }
            let found = match lane.running {
                None => lane.collector.replay(stages, &lane.pending),
                Some((_, step)) if !lane.extent.is_compact(step) => {
                    return Err(Error::NotStreamable);
                }
                Some((stream, _)) => {
                    stream.finish(&mut lane.collector).map_err(|_| Error::NotStreamable)?;
                    Ok(lane.collector.take_detection())
                }
            };
            Ok((found, lane.collector.rows))
        };
        let lanes: Vec<_> = lanes.collect();
        let mut results: Vec<_> =
            lanes.into_par_iter().with_max_len(1).map(finish).collect::<Result<_, _>>()?;
        suggest_peers(&self.likeness, results.iter_mut().map(|(found, _)| found));
        self.pipeline.relate(results.iter_mut().flat_map(|(found, _)| found).collect())?;
        Ok(results)
    }
}

impl<R: Extend<Row>> Lane<R> {
    /// Judges the rows that have come. If that fails, the series has to be held to say what
    /// becomes of all its rows.
    fn advance(&mut self, stages: &Arc<Stages>) -> Result<(), Error> {
        if self.group.is_some() {
            return Ok(());
        } else if !self.extent.is_in_order() {
            return Err(Error::NotStreamable);
        }
        let header = self.pending.header();
        if self.running.is_none() && self.pending.rows().len() >= FEWEST_ROWS {
            let step = extent::usual_step(self.pending.rows().filter_map(|(at, _)| at.time));
            self.running = Some((self.collector.start(stages, header, step)?, step));
        }
        if let Some((stream, _)) = &mut self.running {
            let judge = |(at, values)| stream.push(at, values, &mut self.collector);
            self.pending.rows().try_for_each(judge).map_err(|_| Error::NotStreamable)?;
            self.pending = Input::new(header.clone());
        }
        Ok(())
    }
}

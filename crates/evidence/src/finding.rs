//! What the sources are told of a series, and what they say of a row.

use std::sync::Arc;

use anomalon_core::Span;

/// The sorts of evidence that are built in.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Evidence {
    /// Its rows were too far from what was expected, or too noisy or too steady.
    Residual,
    /// A window was unlike the earlier ones.
    Shape,
    /// It went further than any earlier departure of the series.
    Record,
    /// Values were missing.
    Missing,
    /// A value was suddenly far from the last few.
    Change,
    /// Its rows were far from the series' usual level.
    Level,
    /// A channel was far from what the series' other channels implied.
    Relation,
    /// The series was far from what its peers implied.
    Peers,
}

impl Evidence {
    /// The name used in output.
    pub fn name(self) -> &'static str {
        match self {
            Self::Residual => "residual",
            Self::Shape => "shape",
            Self::Record => "record",
            Self::Missing => "missing",
            Self::Change => "change",
            Self::Level => "level",
            Self::Relation => "relation",
            Self::Peers => "peers",
        }
    }
}

/// What an event rests on.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Basis {
    /// A built-in source, or the segmenter.
    BuiltIn(Evidence),
    /// The added source of this name.
    Source(Arc<str>),
}

impl Basis {
    /// The name used in output.
    pub fn name(&self) -> &str {
        match self {
            Self::BuiltIn(evidence) => evidence.name(),
            Self::Source(name) => name,
        }
    }
}

/// What the sources are told of their series.
#[derive(Debug, Clone, Copy)]
pub struct Context {
    /// How many channels it has.
    pub channels: usize,
    /// The time between slots, if it has times in the calendar.
    pub step: Option<Span>,
    /// The odds of a fault are multiplied by this. At 1, plain noise gives under one false page a week.
    pub sensitivity: f64,
}

impl Context {
    /// The rows that a calibrator remembers: a week's, but enough for a 99th percentile, and no more than of minutes.
    pub(crate) fn memory(&self) -> f64 {
        self.step.map_or(f64::INFINITY, |step| 7.0 * Span::DAY.ratio(step)).clamp(500.0, 10_080.0)
    }
}

/// What the sources make of one row.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Assessment {
    /// What is worth an event.
    pub findings: Vec<Finding>,
    /// The highest [`Finding::margin`] of any channel that passed the gate, worth an event or not.
    pub margin: f64,
    /// One for each channel.
    pub departures: Vec<Departure>,
    /// What the row adds to the scores of the latest rows.
    pub shares: Vec<Share>,
}

impl Default for Assessment {
    fn default() -> Self {
        Self {
            findings: Vec::new(),
            margin: f64::NEG_INFINITY,
            departures: Vec::new(),
            shares: Vec::new(),
        }
    }
}

impl Assessment {
    /// Readies it for another row.
    pub fn clear(&mut self) {
        self.findings.clear();
        self.margin = f64::NEG_INFINITY;
        self.departures.clear();
        self.shares.clear();
    }
}

/// Something in the latest rows that is worth an event.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Finding {
    /// The channel that it was found in, or those that moved together, the furthest first.
    pub channels: Vec<usize>,
    /// How many of the latest rows it speaks of.
    pub rows: usize,
    /// The logarithm of the odds of an incident over those that a page needs. From zero it is worth one.
    pub margin: f64,
    /// What it rests on, the foremost first.
    pub bases: Vec<Basis>,
}

/// How far one channel of a row is from its forecast.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Departure {
    /// The value less what was expected, or zero if either is missing.
    pub error: f64,
    /// The largest error on that side that plain noise makes.
    pub noise: f64,
    /// Whether it is far larger than any that the channel has had.
    pub is_record: bool,
}

impl Departure {
    pub(crate) fn is_noise(&self) -> bool {
        self.error.abs() <= self.noise
    }
}

/// An amount to add to the score of each of the latest rows of a channel.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Share {
    /// The channel.
    pub channel: usize,
    /// How many rows get it.
    pub rows: usize,
    /// What each gets.
    pub amount: f64,
}

/// What one source of evidence made of a row.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Measurement {
    /// The source's name.
    pub source: String,
    /// The channel, or `None` if it is of all the channels together.
    pub channel: Option<usize>,
    /// How many of the latest rows the statistic is of.
    pub window: usize,
    /// The statistic.
    pub statistic: f64,
    /// One statistic in so many is as large. `None` until that has been learned.
    pub once_in: Option<f64>,
    /// What it added to the logarithm of the odds of an incident. It is negative if it spoke against one.
    pub weight: f64,
}

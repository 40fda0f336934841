//! What a calibrated source gives to fusion.

use std::sync::Arc;

/// The sorts of evidence that are built in.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Evidence {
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
    pub(crate) fn name(self) -> &'static str {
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
pub(crate) enum Basis {
    BuiltIn(Evidence),
    /// The added source of this name.
    Source(Arc<str>),
}

impl Basis {
    pub(crate) fn name(&self) -> &str {
        match self {
            Self::BuiltIn(evidence) => evidence.name(),
            Self::Source(name) => name,
        }
    }
}

/// What one source makes of the newest row of one channel.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Surprise {
    pub channel: usize,
    /// The latest rows that it speaks of.
    pub rows: usize,
    /// One block of rows in ten to this power is as strange.
    pub rarity: f64,
    /// The powers of ten by which that is beyond the budget of false pages, less the source's discount.
    pub excess: f64,
    pub is_record: bool,
    /// Whether it speaks of all the channels together. `channel` is then the one that is furthest out.
    pub is_pooled: bool,
    /// Whether it raises an event even if it is not worth a page.
    pub is_an_event: bool,
}

/// An amount to add to the score of each of the latest `rows` rows of a channel.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Share {
    pub channel: usize,
    pub rows: usize,
    pub amount: f64,
}

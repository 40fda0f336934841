//! What a calibrated source gives to fusion.

use std::sync::Arc;

use anomalon_core::Evidence;

/// What an event rests on.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Basis {
    BuiltIn(Evidence),
    /// The added source of this name.
    Source(Arc<str>),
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

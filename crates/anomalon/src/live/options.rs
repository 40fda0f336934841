//! What differs between the front ends.

use anomalon_core::Span;

/// How a [`Live`](super::Live) treats its series.
#[derive(Debug, Clone)]
pub struct Options {
    /// A sample may come this many steps late.
    pub reorder: usize,
    /// A series that has had no value for this long is forgotten.
    pub idle: Option<Span>,
    /// The samples of new series are refused while there are this many.
    pub max_series: usize,
    /// The step of a source that gives [every series at each step](super::Live::push_step).
    pub step: Option<Span>,
    /// Whether each series numbers its own rows in order of time, whatever numbers they came with.
    pub numbers_rows: bool,
    /// Whether warm-ups that are due together end over several steps, so that none takes long.
    pub spreads_fits: bool,
    /// Whether open events are given again as they grow.
    pub gives_updates: bool,
    /// Whether each report of a sample has its row as it was judged.
    pub gives_rows: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            reorder: 5,
            idle: None,
            max_series: usize::MAX,
            step: None,
            numbers_rows: false,
            spreads_fits: false,
            gives_updates: false,
            gives_rows: false,
        }
    }
}

//! What is wrong with a source just now.

use crate::observer::Observer;

/// Why a source is of no use at present. Each has a gauge of its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Trouble {
    Unreachable,
    Skipping,
    NoSeries,
    OnlyHistograms,
    InFuture,
    Stopped,
}

impl Trouble {
    pub(crate) const ALL: [Self; 6] = [
        Self::Unreachable,
        Self::Skipping,
        Self::NoSeries,
        Self::OnlyHistograms,
        Self::InFuture,
        Self::Stopped,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Unreachable => "query_failing",
            Self::Skipping => "skipping_steps",
            Self::NoSeries => "no_series",
            Self::OnlyHistograms => "only_histograms",
            Self::InFuture => "steps_in_future",
            Self::Stopped => "input_stopped",
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Health(pub Option<(Trouble, String)>);

impl Health {
    /// Says what is wrong `now`, if that is news. A server may word each skipped step's failure anew.
    pub(super) fn set(&mut self, now: Option<(Trouble, String)>, observer: &mut dyn Observer) {
        match (&self.0, &now) {
            (before, now) if before == now => {}
            (Some((Trouble::Skipping, _)), Some((Trouble::Skipping, _))) => {}
            (_, Some((Trouble::Unreachable, why))) => {
                observer.warning(&format!("{why}; trying again"))
            }
            (_, Some((_, why))) => observer.warning(why),
            (Some((Trouble::Unreachable, _)), None) => observer.note("Prometheus is back"),
            (Some((Trouble::Stopped, _)), None) => observer.note("samples are coming again"),
            (_, None) => observer.note("the query gives values again"),
        }
        self.0 = now;
    }
}

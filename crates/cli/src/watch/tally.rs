//! Counts of what has happened since the start, and word of what went wrong.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use crate::terminal::say;

/// This many refusals of each sort are spelled out, and then one at each power of ten.
const SPELLED_OUT: u64 = 5;

/// Why a sample was not judged.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Refusal {
    Unreadable,
    Late,
    StrayTime,
    TooManySeries,
    Failed,
}

impl Refusal {
    pub(super) const ALL: [Self; 5] =
        [Self::Unreadable, Self::Late, Self::StrayTime, Self::TooManySeries, Self::Failed];

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Unreadable => "unreadable",
            Self::Late => "late",
            Self::StrayTime => "stray_time",
            Self::TooManySeries => "too_many_series",
            Self::Failed => "failed",
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Tally {
    pub judged: u64,
    pub replayed: u64,
    pub events: u64,
    pub evicted: u64,
    pub failed_queries: u64,
    pub failed_checkpoints: u64,
    pub failed_notifications: Arc<AtomicU64>,
    refused: BTreeMap<Refusal, u64>,
}

impl Tally {
    pub(super) fn refused(&self, refusal: Refusal) -> u64 {
        self.refused.get(&refusal).copied().unwrap_or(0)
    }

    pub(super) fn refuse(&mut self, refusal: Refusal, why: impl Display) {
        let count = self.refused.entry(refusal).or_default();
        *count += 1;
        if *count < SPELLED_OUT {
            say("warning", why);
        } else if *count == SPELLED_OUT || 10u64.pow(count.ilog10()) == *count {
            say("warning", format_args!("{why} ({count} such so far; not all are shown)"));
        }
    }

    pub(super) fn sum_up(&self) {
        let mut parts = vec![format!("{} taken", self.judged)];
        parts.extend(
            (self.replayed > 0).then(|| format!("{} skipped as seen before", self.replayed)),
        );
        parts.extend(self.refused.iter().map(|(why, n)| format!("{n} refused ({})", why.name())));
        let evicted =
            (self.evicted > 0).then(|| format!("; {} idle series forgotten", self.evicted));
        say("note", format_args!("samples: {}{}", parts.join(", "), evicted.unwrap_or_default()));
    }
}

//! Counts of what has happened since the watcher was opened.

use anomalon::live::Refusal;

/// What a watcher has done since it was opened. Earlier runs on the same state are not included.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Counts {
    pub(crate) taken: u64,
    pub(crate) replayed: u64,
    pub(crate) in_maintenance: u64,
    pub(crate) events: u64,
    pub(crate) evicted: u64,
    pub(crate) failed_queries: u64,
    pub(crate) skipped_steps: u64,
    pub(crate) failed_checkpoints: u64,
    pub(crate) failed_notifications: u64,
    refused: [u64; Refusal::ALL.len()],
}

impl Counts {
    /// The samples that were given to a series' stream.
    pub fn samples_taken(&self) -> u64 {
        self.taken
    }

    /// The samples that were skipped because the checkpoint already covered them.
    pub fn samples_replayed(&self) -> u64 {
        self.replayed
    }

    /// The samples that were left out for any other reason, such as being late.
    pub fn samples_refused(&self) -> u64 {
        self.refused.iter().sum()
    }

    /// The events that were opened.
    pub fn events_opened(&self) -> u64 {
        self.events
    }

    pub(crate) fn refused(&self, reason: Refusal) -> u64 {
        self.refused[reason as usize]
    }

    /// Counts one refusal, and returns how many there have been for this `reason`.
    pub(crate) fn add_refusal(&mut self, reason: Refusal) -> u64 {
        self.refused[reason as usize] += 1;
        self.refused(reason)
    }

    /// The line that ends a run.
    pub(crate) fn summary(&self) -> String {
        let mut text = format!("samples: {} taken", self.taken);
        if self.replayed > 0 {
            text += &format!(", {} skipped as seen before", self.replayed);
        }
        if self.in_maintenance > 0 {
            text += &format!(", {} left out for maintenance", self.in_maintenance);
        }
        for reason in Refusal::ALL.into_iter().filter(|&reason| self.refused(reason) > 0) {
            text += &format!(", {} refused ({})", self.refused(reason), reason.name());
        }
        if self.skipped_steps > 0 {
            text += &format!("; {} steps skipped", self.skipped_steps);
        }
        if self.evicted > 0 {
            text += &format!("; {} idle series forgotten", self.evicted);
        }
        text
    }
}

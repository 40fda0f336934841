//! Provisional stages for a series that has no past, fitted to that of its peers.

use std::sync::Arc;

use anomalon_core::{Header, Mark, Time};

use super::early::Opened;
use super::peer_row::PeerHistory;
use super::stages::Stages;
use super::state::Engine;
use super::warm_up::WarmUp;
use crate::config::Train;
use crate::events::Bounds;
use crate::time::Calendar;

impl PeerHistory {
    /// An engine that has had these rows as if they were those of the series before its `first`.
    pub(super) fn engine(
        &self,
        stages: &Stages,
        header: &Header,
        calendar: &Calendar,
        first: Time,
    ) -> Option<Engine> {
        let rows = self.values.chunks_exact(header.channels.len());
        let count = rows.len();
        // The rows are pieces of several series, which no forecast could follow.
        let stages = Stages { forecaster: None, train: Train::Rows(count), ..stages.clone() };
        let mut warm_up = WarmUp::new(Arc::new(stages), header.clock, calendar.clone());
        for (place, values) in rows.enumerate() {
            let time = first + self.step.times(place as f64 - count as f64);
            warm_up.push(header, (Mark::new(u64::MAX, Some(time)), values, None));
        }
        let mut engine = warm_up.start(header, false, &mut Opened::default()).ok()?;
        engine.buffer.bounds.fill(Bounds::default());
        (engine.is_provisional, engine.borrowed_rows) = (true, count as u64);
        Some(engine)
    }
}

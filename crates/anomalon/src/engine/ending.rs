//! What is left of a series once it has ended: enough to report that others went on without it.

use anomalon_core::{Event, Mark, Time};

use super::state::Engine;
use super::timeline::Timeline;
use crate::events::{EventBuilder, Raise};
use crate::time::{Calendar, Gaps, Grid};

pub(crate) struct Ending {
    gaps: Gaps,
    grid: Option<Grid>,
    calendar: Calendar,
    builder: EventBuilder,
}

impl Ending {
    pub(super) fn of(
        Engine { timeline: Timeline { gaps, grid, calendar, .. }, builder, .. }: Engine,
    ) -> Self {
        Self { gaps, grid, calendar, builder }
    }

    /// The closed gap from the series' last value up to `time`, if that is long enough to be one.
    pub(crate) fn gap_until(&self, time: Time) -> Option<Event> {
        let grid = self.grid?;
        let gap = self.gaps.until(grid.slot(self.calendar.wall(time)).saturating_add(1))?;
        let skipped = self.calendar.skipped(gap.before.time?, time);
        let gap = gap.less(skipped.map_or(0, |span| span.ratio(grid.step) as u64))?;
        let at = Mark::new(gap.before.row, Some(time));
        Some(self.builder.gap(
            gap.before,
            gap.steps,
            Raise { seen: at, repeat: 0, raised: at, is_hindsight: false },
        ))
    }
}

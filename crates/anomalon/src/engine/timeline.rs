//! Where a series' rows lie in time, and the gaps between them.

use anomalon_core::{Event, Mark};

use crate::events::{EventBuilder, Raise};
use crate::forecast::Head;
use crate::time::{Calendar, Gap, Gaps, Grid};

pub(crate) struct Timeline {
    pub calendar: Calendar,
    pub grid: Option<Grid>,
    pub gaps: Gaps,
    /// Whether a gap has been opened, and not yet closed.
    pub is_silent: bool,
    /// How many earlier rows had the newest row's time.
    pub repeat: u64,
    /// The rows that fell in the slot of the one before, and those that were left out.
    pub shared_steps: u64,
    pub left_out: u64,
}

impl Timeline {
    pub(super) fn new(calendar: Calendar, grid: Option<Grid>) -> Self {
        Self {
            calendar,
            grid,
            gaps: Gaps::default(),
            is_silent: false,
            repeat: 0,
            shared_steps: 0,
            left_out: 0,
        }
    }

    /// Counts the row that has this `head`, after the one at the `last` mark and slot.
    pub(super) fn count(&mut self, head: &Head, last: Option<(Mark, u64)>) {
        let is_repeat =
            head.at.time.is_some() && last.is_some_and(|(at, _)| at.time == head.at.time);
        self.repeat = if is_repeat { self.repeat + 1 } else { 0 };
        self.shared_steps +=
            u64::from(last.is_some_and(|(_, slot)| slot == head.slot) && !head.is_left_out);
        self.left_out += u64::from(head.is_left_out);
    }

    /// The gap that the row with this `head` opens, as enough rows have come with no value, and the one that it closes.
    pub(super) fn track_gaps(
        &mut self,
        head: &Head,
        raise: Raise,
        builder: &EventBuilder,
    ) -> [Option<Event>; 2] {
        let gap = match head.has_value {
            true => self.gaps.arrive(head.at, head.slot),
            false if self.is_silent => None,
            false => self.gaps.until(head.slot + 1),
        };
        let Some(gap) = gap.and_then(|gap| self.real(gap, head.at)) else { return [None, None] };
        let was_open = std::mem::replace(&mut self.is_silent, !head.has_value);
        [
            (!was_open).then(|| builder.open_gap(gap.before, gap.steps, raise)),
            head.has_value.then(|| builder.gap(gap.before, gap.steps, raise)),
        ]
    }

    /// What is left of `gap`, which ends `at` that row, once a change of the clock is allowed for.
    pub(super) fn real(&self, gap: Gap, at: Mark) -> Option<Gap> {
        let skipped = gap.before.time.zip(at.time).and_then(|(a, b)| self.calendar.skipped(a, b));
        gap.less(skipped.zip(self.grid).map_or(0, |(span, grid)| span.ratio(grid.step) as u64))
    }
}

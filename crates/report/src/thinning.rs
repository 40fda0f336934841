//! Fewer points for a long series. Each run of rows keeps its lowest and its highest, so no spike
//! is lost, and runs are shorter within events.

use crate::trace::Point;

/// The length of a run, outside events and within them.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Pace {
    pub calm: usize,
    eventful: usize,
    /// Whether there is room to end a run wherever an event begins or ends.
    keeps_edges: bool,
}

impl Pace {
    /// The pace that brings `rows` rows down to about `points`. The rows `in_events` may have up to
    /// half of them, and the edges of those `events` a quarter.
    pub(crate) fn new(rows: usize, events: usize, in_events: usize, points: usize) -> Self {
        let run = |rows: usize, points: usize| {
            if rows <= points { 1 } else { (2 * rows).div_ceil(points.max(1)) }
        };
        if rows <= points {
            return Self { calm: 1, eventful: 1, keeps_edges: true };
        }
        let edges = Some(4 * events).filter(|&edges| edges <= points / 4);
        let left = points - in_events.min(points / 2) - edges.unwrap_or(0);
        Self {
            calm: run(rows, left),
            eventful: run(in_events.min(rows), points / 2),
            keeps_edges: edges.is_some(),
        }
    }
}

#[derive(Debug)]
pub(crate) struct Thinner {
    pace: Pace,
    kept: Vec<Point>,
    run: Vec<Point>,
    is_in_event: bool,
}

impl Thinner {
    pub(crate) fn new(pace: Pace) -> Self {
        Self { pace, kept: Vec::new(), run: Vec::new(), is_in_event: false }
    }

    pub(crate) fn push(&mut self, point: Point, is_in_event: bool) {
        if std::mem::replace(&mut self.is_in_event, is_in_event) != is_in_event
            && self.pace.keeps_edges
        {
            self.end_run();
        }
        self.run.push(point);
        if self.run.len() >= if is_in_event { self.pace.eventful } else { self.pace.calm } {
            self.end_run();
        }
    }

    fn end_run(&mut self) {
        let value = |place: &usize| self.run[*place].figures[0];
        let present = (0..self.run.len()).filter(|place| !value(place).is_nan());
        let by_value = |a: &usize, b: &usize| value(a).total_cmp(&value(b));
        match present.clone().min_by(by_value).zip(present.max_by(by_value)) {
            Some((low, high)) if low != high => {
                self.kept.extend([low.min(high), low.max(high)].map(|place| self.run[place]));
            }
            // A run with no value at all breaks the line.
            only => self.kept.extend(self.run.get(only.map_or(0, |(place, _)| place))),
        }
        self.run.clear();
    }

    pub(crate) fn finish(mut self) -> Vec<Point> {
        self.end_run();
        self.kept
    }
}

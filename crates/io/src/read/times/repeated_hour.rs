//! Which of its two passes a time means, in the hour that clocks repeat in autumn.

use std::collections::HashMap;

use anomalon_core::{Span, Time};

use crate::read::limits;

/// The latest time of each series, and its last step that was not zero.
#[derive(Debug, Default)]
pub(super) struct RepeatedHour(HashMap<String, (Time, Span)>);

impl RepeatedHour {
    /// Of the `earlier` and `later` moments that the next row of `series` can mean, the one that keeps
    /// its rows going the same way. The two are equal outside that hour.
    pub(super) fn settle(&mut self, series: &str, [earlier, later]: [Time; 2]) -> Time {
        let Some((latest, step)) = self.0.get_mut(series) else {
            // On an endless input, series come and go.
            if self.0.len() >= limits::SERIES.most {
                self.0.clear();
            }
            self.0.insert(series.to_owned(), (earlier, Span::from_nanos(0)));
            return earlier;
        };
        let is_falling = step.nanos() < 0 || (step.nanos() == 0 && *latest > later);
        let (first, second) = if is_falling { (later, earlier) } else { (earlier, later) };
        // Hourly rows show one reading twice. Closer ones that do so are a row written twice.
        let is_sparse = 2 * step.nanos().abs() > (later - earlier).nanos();
        let is_past = if first == *latest { is_sparse } else { (first < *latest) != is_falling };
        let time = if is_past { second } else { first };
        if time != *latest {
            (*step, *latest) = (time - *latest, time);
        }
        time
    }
}

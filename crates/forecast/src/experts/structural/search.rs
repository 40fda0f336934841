//! Choosing a design by its likelihood, one choice at a time.

use super::design::Design;
use super::trial::{ROUNDS, Stretch};
use crate::context::Context;

/// The best design near `start`. The interventions of `stretch` are then that design's.
///
/// Every design is judged with the same rows left out. Which those are depends on the design, so
/// the two are found in turn.
pub(super) fn search(stretch: &mut Stretch<'_>, start: Design) -> Design {
    let mut best = start;
    stretch.intervene(&best);
    for _ in 0..ROUNDS {
        let (before, mut cost) = (best.clone(), stretch.try_out(&best).cost);
        for choice in 0..best.choices() {
            for other in best.neighbours(choice, stretch.extent) {
                let own = stretch.try_out(&other).cost;
                // Designs that differ only by rounding must not be told apart by it.
                if own < cost - 0.01 {
                    (best, cost) = (other, own);
                }
            }
        }
        if best == before {
            break;
        }
        stretch.intervene(&best);
    }
    best
}

/// The calendar's periods and those that the profile has `found`, as far as so many `rows` can show them. `None` if
/// the profile has one that is much longer than a year of days, as its harmonics would be too few.
pub(super) fn periods_to_try(context: &Context, found: &[f64], rows: usize) -> Option<Vec<f64>> {
    let has_come_round = |period: &f64| period + (period / 2.0).min(30.0) + 4.0 <= rows as f64;
    let mut periods: Vec<f64> = context.calendar_periods().filter(has_come_round).collect();
    for &period in found {
        let is_known = periods.iter().any(|known| (period / known - 1.0).abs() < 0.05);
        // The profile may take month ends for a period, which they are not quite.
        let days = context.step().map(|step| period * step.ratio(anomalon_core::Span::DAY));
        let is_monthly =
            context.finds_periods() && days.is_some_and(|days| (29.5..31.5).contains(&days));
        periods.extend((!is_known && !is_monthly).then_some(period));
    }
    periods.sort_by(f64::total_cmp);
    periods.iter().all(|&period| period <= 400.0).then_some(periods)
}
